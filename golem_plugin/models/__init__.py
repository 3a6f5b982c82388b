"""Fields and Feynman rules as tables, the UFO reader, and the counterterms that follow from the rules."""

from collections.abc import Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from golem_hooks import AnyParameters, GolemError, ModelParameters, Parameters, did_you_mean

BUILT_IN = ("sm", "heft")


def load(
    model: str | PathLike[str] | None = None, parameters: AnyParameters | Mapping[str, Any] | None = None
) -> AnyParameters:
    """The parameters of a model, as they cross the hooks.

    `model` is "sm", "heft" or a UFO folder; None takes it from `parameters`, or else is "sm". A mapping has the
    fields of `Parameters`, or the external parameters of the UFO model and the settings of docs/models.md.
    """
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
    if not isinstance(model, str | PathLike):
        raise GolemError(f"the model is 'sm', 'heft' or the path of a UFO folder, not {model!r}")

    from golem_plugin.models.ufo.loading import load_folder  # slow to import, and seldom needed

    return load_folder(model, values)


def external_name(parameters: ModelParameters, block: str, *code: int) -> str | None:
    """The external parameter of a UFO model at this place in an SLHA card. Widths are in the block "decay"."""
    from golem_plugin.models.ufo import loading, source

    declared = loading.externals(source.read(Path(parameters.model)))
    return next((name for name, each in declared.items() if loading.place(each) == (block.lower(), code)), None)
