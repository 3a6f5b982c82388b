"""Fields and Feynman rules as tables, the UFO reader, and the counterterms that follow from the rules."""

from collections.abc import Mapping
from dataclasses import fields, replace
from os import PathLike
from typing import Any

from golem_hooks import GolemError, Parameters, did_you_mean
from golem_hooks._model import AnyParameters, ModelParameters

BUILT_IN = ("sm", "heft")


def load(
    model: str | PathLike[str] | None = None, parameters: AnyParameters | Mapping[str, Any] | None = None
) -> AnyParameters:
    """The parameters of a model, as they cross the hooks.

    `model` is "sm", "heft" or a UFO folder; None takes it from `parameters`, or else is "sm". A mapping has the
    fields of `Parameters`, or the external parameters of the UFO model and the settings of docs/models.md.
    """
    if not isinstance(model, str | PathLike | None):
        raise GolemError(f"the model is 'sm', 'heft' or the path of a UFO folder, not {model!r}")
    if isinstance(parameters, ModelParameters):
        return parameters if model is None else load(model, parameters.as_dict())
    if isinstance(parameters, Parameters):
        if model is None or model in BUILT_IN:
            return replace(parameters, model=str(model or parameters.model))
        if parameters != Parameters():
            raise GolemError(f"the model {str(model)!r} takes a dict with its own parameter names, not Parameters")
        parameters = None
    if not isinstance(parameters, Mapping | None):
        raise GolemError(f"the parameters must be a Parameters object or a dict, not {type(parameters).__name__}")

    values = dict(parameters or {})
    named = values.pop("model", "sm")
    model = named if model is None else model
    if model in BUILT_IN:
        known = [field.name for field in fields(Parameters)]
        for name in values:
            if name not in known:
                raise GolemError(f"the model {model!r} has no parameter {name!r}{did_you_mean(str(name), known)}")
        return Parameters(model=str(model), **values)
    raise GolemError(f"unknown model {str(model)!r}")
