"""From a UFO folder, its cards and a user's values to the parameters that cross the hooks."""

import logging
import math
import os
from collections.abc import Iterator, Mapping
from fractions import Fraction
from numbers import Real
from pathlib import Path
from typing import Any

from golem_hooks import GolemError, ModelParameters, Particle, Particles, did_you_mean
from golem_hooks._parameters import check_choice
from golem_hooks._particles import NEUTRINOS
from golem_plugin.files.slha import read_slha
from golem_plugin.files.text import brief
from golem_plugin.models.ufo import source as sources
from golem_plugin.models.ufo.formulae import FormulaError, number
from golem_plugin.models.ufo.scheme import UfoScheme, numerical, vanishing
from golem_plugin.models.ufo.source import Declaration, Source
from golem_plugin.models.ufo.species import Species, spectrum
from golem_plugin.models.ufo.vertices import formulae_of

SETTINGS = ("restriction", "param_card", "light_flavours", "yukawa_scheme", "coupling_scale", "matching")
_KEPT_ONE, _KEPT_ZERO = 0.9999999, 1e-90
"""How a restriction card writes a one, and at most a zero, that MadGraph shall not remove."""
_DERIVED_BLOCKS = ("mass", "qnumbers", "loop")
"""MadGraph writes entries into these that are no external parameters."""

Place = tuple[str, tuple[int, ...]]


def load_folder(model: str | os.PathLike[str], given: Mapping[str, Any]) -> ModelParameters:
    """The model's defaults give way to the restriction, that to the parameter card, and that to the named values."""
    folder, restriction = _folder(model, given.get("restriction"))
    source = sources.read(folder)
    named = _named(source, {name: value for name, value in given.items() if name not in SETTINGS})
    external = {name: _default(parameter) for name, parameter in externals(source).items()}
    restriction, card = _restriction(folder, restriction)
    if card:
        values = _from_card(source, card, named)
        external |= {name: 1.0 if x == _KEPT_ONE else x * (abs(x) > _KEPT_ZERO) for name, x in values.items()}
    if given.get("param_card") is not None:
        external |= _from_card(source, given["param_card"], named, reports=True)
    external |= _massless_quarks(source, given.get("light_flavours"), named) | named

    scale, scheme = given.get("coupling_scale"), given.get("yukawa_scheme", "on-shell")
    check_choice("yukawa_scheme", scheme, ("on-shell", "MSbar"))
    if scale is not None and _number("coupling_scale", scale) <= 0:
        raise GolemError(f"coupling_scale must be positive, not {scale!r}")
    if not isinstance(matching := given.get("matching", {}), Mapping):
        raise GolemError("matching gives c for each parameter with a factor 1 + c alpha_s / pi, as in {'kHgg': 2.75}")

    derived = dict(_derived(source, external))
    masses = tuple(_masses(source, external | derived))
    parameters = ModelParameters(
        model=str(folder),
        digest=source.digest,
        restriction=restriction,
        external=tuple(external.items()),
        derived=tuple(derived.items()),
        spectrum=masses,
        particles=_particles(source, {code for code, mass, _ in masses if mass}),
        yukawa_scheme=scheme,
        coupling_scale=scale and float(scale),
        matching=tuple(sorted(_named(source, matching).items())),
    )
    UfoScheme.from_parameters(parameters)  # so that a fault in any vertex is reported now
    return parameters


def _folder(model: str | os.PathLike[str], restriction: Any) -> tuple[Path, Any]:
    """As in MadGraph, "folder-name" is the folder with its restriction of that name."""
    text = os.path.expanduser(model)
    stem, _, suffix = text.rpartition("-")
    if text and os.path.isdir(text):
        return Path(text).resolve(), restriction
    if stem and os.path.isdir(stem) and restriction is None:
        return Path(stem).resolve(), suffix
    hint = did_you_mean(text, ("sm", "heft")) if len(text) < 10 else ""
    raise GolemError(f"the model is 'sm', 'heft' or a UFO folder, and {brief(text, 200)} is no folder{hint}")


def _restriction(folder: Path, name: Any) -> tuple[str | None, Path | None]:
    """Its name, and its card. restrict_default.dat applies unless another is named, or "none"."""
    cards = {path.name.removeprefix("restrict_").removesuffix(".dat"): path for path in folder.glob("restrict_*.dat")}
    if name is None:
        return ("default", cards["default"]) if "default" in cards else (None, None)
    short = str(name).removeprefix("restrict_").removesuffix(".dat")
    if short in cards:
        return short, cards[short]
    if short in ("none", "full"):
        return None, None
    choices = ", ".join(map(repr, [*sorted(cards), "none"]))
    raise GolemError(f"the model has no restriction {brief(name)}; it has {choices}{did_you_mean(short, cards)}")


def externals(source: Source) -> dict[str, Declaration]:
    found: dict[str, Declaration] = {}
    for parameter in source.all("Parameter"):
        name, nature = parameter.get("name", str), parameter.get("nature", str)
        if not name.isidentifier() or nature not in ("external", "internal"):
            raise parameter.error("a parameter needs a plain name, and the nature 'external' or 'internal'")
        if nature == "external" and found.setdefault(name, parameter) is not parameter:
            raise parameter.error(f"the external parameter {name} is declared twice")
    return found


def place(parameter: Declaration) -> Place:
    """The block and the code of an external parameter in a card."""
    return parameter.get("lhablock", str).lower(), tuple(parameter.each("lhacode", int))


def _default(parameter: Declaration) -> float:
    value = parameter.get("value", int | float | Fraction | str)
    try:
        return float(number(float(value)).constant)
    except (ValueError, FormulaError):
        raise parameter.error(f"the value of an external parameter is a real number, not {brief(value)}") from None


def _number(name: str, value: Any) -> float:
    is_real: bool = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_real and -1e100 < value < 1e100):
        raise GolemError(f"{name} must be a finite real number, not {brief(value)}")
    return float(value)


def _named(source: Source, given: Mapping[str, Any]) -> dict[str, float]:
    """Under the model's own spelling. Any letter case will do where it leaves no doubt."""
    known, found = externals(source), {}
    declared = {each.get("name", str): each for each in source.all("Parameter")}
    for name, value in given.items():
        alike = [name] if name in declared else [own for own in declared if own.lower() == str(name).lower()]
        if len(alike) != 1:
            hint = did_you_mean(str(name), [*known, *SETTINGS])
            raise GolemError(f"the model has no parameter {brief(name)}{hint}")
        if alike[0] not in known:
            formula = brief(declared[alike[0]].arguments.get("value"))
            raise GolemError(f"{alike[0]} cannot be set: the model derives it, as {formula}")
        if alike[0] in found:
            raise GolemError(f"{alike[0]} is given twice")
        found[alike[0]] = _number(alike[0], value)
    return found


def _from_card(source: Source, path: Any, named: Mapping[str, float], reports: bool = False) -> dict[str, float]:
    if not isinstance(path, str | os.PathLike):
        raise GolemError(f"param_card is the path of an SLHA file, not {brief(path)}")
    card, found = read_slha(path), {}
    places = {name: place(parameter) for name, parameter in externals(source).items()}
    for name, (block, code) in places.items():
        if block == "decay" and len(code) == 1 and card.widths.get(code[0], 0) is None and name not in named:
            raise GolemError(f"{path}: DECAY {code[0]} is 'auto', and widths are not computed; give {name} a value")
        if (code or block != "decay") and (value := card.value(block, *code)) is not None:
            found[name] = value
    entries = ((block, code) for block, table in card.blocks.items() for code in table)
    unknown = [entry for entry in entries if entry not in places.values() and not entry[0].startswith(_DERIVED_BLOCKS)]
    if reports and not found:
        raise GolemError(f"{path} has no parameter of this model")
    if reports and unknown:
        texts = ", ".join(" ".join(map(str, (block.upper(), *code))) for block, code in unknown[:8])
        logging.getLogger("golem_plugin").warning("%s: the model has no parameter for %s", path, texts)
    return found


def _massless_quarks(source: Source, flavours: Any, named: Mapping[str, float]) -> dict[str, float]:
    """Zero for the masses and Yukawa masses of the first quarks, which many models leave at a few MeV."""
    check_choice("light_flavours", flavours, (None, 3, 4, 5))
    places = {(block, (quark,)) for block in ("mass", "yukawa") for quark in range(1, 1 + (flavours or 0))}
    zeros = {name: 0.0 for name, parameter in externals(source).items() if place(parameter) in places}
    for name in zeros:
        if named.get(name) and place(externals(source)[name])[0] == "mass":
            raise GolemError(f"{name} = {named[name]:g} contradicts light_flavours = {flavours}")
    return zeros


def _derived(source: Source, external: Mapping[str, float]) -> Iterator[tuple[str, float]]:
    """The internal parameters that are finite and real."""
    formulae, value = formulae_of(source, vanishing(external)), numerical(external)
    for parameter in source.all("Parameter"):
        if (name := parameter.get("name", str)) not in external:
            try:
                result = complex(value(formulae.parameter(name)))
            except (ArithmeticError, GolemError):
                continue
            if math.isfinite(result.real) and abs(result.imag) <= 1e-12 * abs(result.real):
                yield name, result.real


def _masses(source: Source, values: Mapping[str, float]) -> Iterator[tuple[int, float, float]]:
    declared = {each.get("name", str): each for each in source.all("Parameter")}
    for code, species in sorted(spectrum(source).by_code.items()):
        if code > 0 and species.is_physical:
            for kind, name in (("mass", species.mass), ("width", species.width)):
                if name not in values:
                    raise declared[name].error(f"{name}, the {kind} of {species.name}, is not a finite real number")
            mass, width = abs(values[species.mass]), values[species.width]
            if width < 0 <= values[species.mass]:
                raise GolemError(f"{species.width}, the width of {species.name}, is negative: {width:g}")
            yield code, mass, abs(width) if mass else 0.0


def _particles(source: Source, massive: set[int]) -> Particles:
    def states(species: Species) -> int:
        if abs(species.code) in massive or species.states == 1:
            return species.states
        return 1 if abs(species.code) in NEUTRINOS and species.name != species.anti_name else 2

    return Particles(
        tuple(
            Particle(s.name, s.code, s.charge, Fraction(s.states - 1, 2), s.colour, s.anti_name, states(s))
            for s in spectrum(source).by_code.values()
            if s.is_physical
        )
    )
