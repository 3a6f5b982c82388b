"""A card's `model` and [parameters]."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from golem_hooks import AnyParameters, GolemError, ModelParameters
from golem_plugin import models
from golem_plugin.cards import keys
from golem_plugin.files import brief
from golem_plugin.files.slha import read_slha
from golem_plugin.files.slha_inputs import standard_model

_KEYS = keys.TABLES["parameters"]
_OWN = ("alpha_s", "alpha_s_flavours", "slha")
"""The keys of [parameters] that are the card's, and not the model's."""


def beside(path: str, folder: Path | None) -> str:
    """The whole path of a file that lies beside the card; any other path as it is."""
    return os.path.abspath(folder / path) if folder and os.path.exists(folder / path) else path


def complete(tables: dict[str, Any], given: Any, folder: Path | None, slha: object = None) -> None:
    """Check the model's name and the parameters that are `given`, and put both into `tables`."""
    model = tables.pop("model", "sm")
    if slha and isinstance(given, Mapping):
        given = {name: value for name, value in given.items() if str(name).lower() != "slha"} | {"slha": slha}
    if model.lower() in models.BUILT_IN:
        tables |= {} if model.lower() == "sm" else {"model": model.lower()}
        tables["parameters"] = _standard(keys.by_name(given, list(_KEYS), "[parameters]"), folder)
        return
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise GolemError(f"[parameters] must be a table of names and values, not {brief(given)}")
    own = {name: value for name, value in given.items() if name.lower() in _OWN}
    parameters = keys.checked(own, {name: _KEYS[name] for name in _OWN}, "[parameters]")
    if "slha" in parameters:
        parameters["slha"] = beside(parameters["slha"], folder)
    if isinstance(given.get("param_card"), str):
        given = {**given, "param_card": beside(given["param_card"], folder)}
    unrestricted = beside(model.rpartition("-")[0] or model, folder)  # "NAME-restriction", as in MadGraph
    is_restricted = beside(model, folder) == model and "-" in model and os.path.isabs(unrestricted)
    tables["model"] = f"{unrestricted}-{model.rpartition('-')[2]}" if is_restricted else beside(model, folder)
    tables["parameters"] = parameters | {name: value for name, value in given.items() if name not in own}


def _standard(given: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    """The card's own values prevail over those of its SLHA file."""
    given = {name: value for name, value in given.items() if value is not None}
    if "slha" in given:
        path = beside(keys.check_value(keys.text, given["slha"], "slha in [parameters]"), folder)
        inputs = standard_model(read_slha(path))
        replaced = ("alpha", "GF") if given.keys() & {"alpha", "GF"} else ()
        given = {name: value for name, value in inputs.parameters.items() if name not in replaced} | given
        given["slha"] = path
    return keys.checked(given, _KEYS, "[parameters]")


def read_parameters(tables: Mapping[str, Any]) -> AnyParameters:
    """From a card's completed tables, or from their copy in a result."""
    model, given = tables.get("model", "sm"), tables["parameters"]
    values = {name: value for name, value in given.items() if name not in _OWN}
    if model not in models.BUILT_IN and "slha" in given:
        values["param_card"] = given["slha"]
    return models.load(model, values)


def notes(tables: Mapping[str, Any]) -> list[str]:
    """What an SLHA file holds and the run does not use."""
    if "slha" not in tables["parameters"] or tables.get("model", "sm") not in models.BUILT_IN:
        return []
    return standard_model(read_slha(tables["parameters"]["slha"])).notes


def physics(tables: Mapping[str, Any], parameters: AnyParameters) -> dict[str, Any]:
    """The model and its parameters by their contents, wherever their files lie."""
    if not isinstance(parameters, ModelParameters):
        return {"parameters": {name: value for name, value in tables["parameters"].items() if name != "slha"}}
    values = {name: value for name, value in parameters.as_dict().items() if name != "model"}
    coupling = {name: value for name, value in tables["parameters"].items() if name in ("alpha_s", "alpha_s_flavours")}
    return {"model": parameters.digest, "parameters": values | coupling}
