"""The inputs of a UFO model. They go by the model's own names, and masses and widths also by those of the accord."""

import functools
import math
import re

from golem_hooks import GolemError, ModelParameters
from golem_plugin.blha.inputs import standard_input
from golem_plugin.blha.settings import Inputs, Settings
from golem_plugin.models import external_name, load

_BY_CODE = re.compile(r"(mass|width)\(([0-9]{1,9})\)", re.IGNORECASE)
_SMINPUTS = {"alpha": 1, "GF": 2}
_TOLERANCE = 1e-5  # of a value that the model derives, and a caller has printed


@functools.lru_cache(maxsize=4)
def defaults(folder: str) -> ModelParameters:
    parameters = load(folder)
    assert isinstance(parameters, ModelParameters)
    return parameters


def own_input(folder: str, spelling: str, value: complex) -> tuple[str, complex] | None:
    """An external parameter, alpha_s, or a mass or width that the model derives; None if it has no such thing."""
    model, word = defaults(folder), "".join(spelling.split())
    if value.imag or not math.isfinite(value.real):
        raise GolemError(f"{word} must be real and finite")
    if word in dict(model.external):
        return word, value.real
    name, _ = standard_input(word, value) or (word, value)
    if match := _BY_CODE.fullmatch(name):
        block, code = ("mass" if match[1].lower() == "mass" else "decay"), int(match[2])
        return (external_name(model, block, code) or name.lower(), value.real) if model.particles.get(code) else None
    if name in _SMINPUTS and value and (own := external_name(model, "sminputs", _SMINPUTS[name])):
        return own, 1 / value.real if name == "alpha" else value.real
    return (name, value.real) if name == "alpha_s" else None


def resolve_ufo(inputs: Inputs, settings: Settings) -> tuple[ModelParameters, dict[str, str]]:
    """The parameters, and the inputs that they do not honour, each with the reason."""
    if settings.stripped:
        raise GolemError("the couplings of a UFO model cannot be stripped")
    if settings.complex_angle:
        raise GolemError("a UFO model has fixed widths, and no complex masses")
    external = dict(defaults(settings.model).external)
    values: dict = {name: value.real for name, value in inputs.items() if name in external}
    values |= {"yukawa_scheme": settings.yukawa_scheme} | ({"param_card": settings.card} if settings.card else {})
    parameters = load(settings.model, values)
    assert isinstance(parameters, ModelParameters)
    ignored = {}
    for name, value in inputs.items():
        if match := _BY_CODE.fullmatch(name):
            derived = getattr(parameters, match[1])(int(match[2]))
            if not math.isclose(value.real, derived, rel_tol=_TOLERANCE):
                ignored[name] = f"the model makes it {derived:.9g}"
    return parameters, ignored
