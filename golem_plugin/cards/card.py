"""A run card, checked and complete. docs/cards.md describes every key."""

import dataclasses
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from golem_hooks import GolemError, Observable, Parameters, Process, particle, split_process
from golem_plugin.cards import keys
from golem_plugin.cards.expressions import Expression, Vocabulary, compile_expression
from golem_plugin.files import MEGABYTE, brief, read_text
from golem_plugin.files.toml import parse_toml

MOST_BYTES = MEGABYTE // 4
MOST_LEGS = 7
MOST_OBSERVABLES = 200
MOST_BINS = 10_000
HADRONS = ("p", "p~")

CardSource = str | os.PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class Jets:
    algorithm: str
    radius: float
    pt_min: float
    y_max: float


@dataclass(frozen=True)
class Isolation:
    """The smooth cone around each photon."""

    radius: float
    epsilon: float
    exponent: float


@dataclass(frozen=True)
class Subtraction:
    alpha: float
    technical_cut: float


@dataclass(frozen=True)
class Integration:
    relative_error: float
    seed: int
    max_points: int
    wall_time: float | None


@dataclass(frozen=True)
class VirtualSettings:
    provider: str | None
    digits: int
    ladder: tuple[str, ...] | None
    gram_scale: float | None
    spot_check: float


@dataclass(frozen=True)
class Cut:
    """Keeps the events with min <= expression <= max."""

    expression: Expression
    min: float
    max: float


@dataclass(frozen=True)
class Histogram:
    expression: Expression
    edges: tuple[float, ...]


@dataclass(frozen=True)
class Card:
    """`incoming` and `outgoing` hold proper particle names, and the labels "p", "p~" and "j"."""

    incoming: tuple[str, ...]
    outgoing: tuple[str, ...]
    order: str
    alpha_s_power: int | None
    flavours: int | None
    sqrt_s: float
    pdf: str
    pdf_errors: bool
    parameters: Parameters
    alpha_s: float | None
    """At mZ, in place of the PDF's."""
    renormalisation: Expression
    factorisation: Expression
    variations: int
    jets: Jets | None
    isolation: Isolation | None
    cuts: tuple[Cut, ...]
    histograms: tuple[Histogram, ...]
    subtraction: Subtraction
    integration: Integration
    virtual: VirtualSettings
    codes: tuple[int, ...]
    """The outgoing particles that are not massless partons: the `codes` of `Events`."""
    tables: Mapping[str, Any] = field(repr=False)
    """The card with every default filled in, which `load` takes back."""

    @classmethod
    def load(cls, source: CardSource, observables: Mapping[str, Observable] | None = None) -> "Card":
        """From the path of a TOML file, or from its tables. `observables` are the functions that plugins add."""
        return _build(
            read_tables(source) if isinstance(source, str | os.PathLike) else _complete(source), observables or {}
        )

    @property
    def process(self) -> str:
        return f"{' '.join(self.incoming)} > {' '.join(self.outgoing)}"

    @property
    def hadronic(self) -> bool:
        return any(beam in HADRONS for beam in self.incoming)

    def physics(self) -> dict[str, Any]:
        """All that two runs must share for their points to be added, apart from the PDF, which has a checksum."""
        tables = {name: table for name, table in self.tables.items() if name not in ("title", "integration")}
        scales = {"renormalisation": self.renormalisation.form, "factorisation": self.factorisation.form}
        return tables | {
            "beams": {"sqrt_s": self.sqrt_s, "pdf_errors": self.pdf_errors},
            "scales": tables["scales"] | scales,
            "cuts": sorted([cut.expression.form, cut.min, cut.max] for cut in self.cuts),
            "histograms": [[entry.expression.form, entry.edges] for entry in self.histograms],
            "virtual": dataclasses.asdict(self.virtual) | {"provider": self.virtual.provider or "golem"},
        }


def read_tables(path: str | os.PathLike) -> dict[str, Any]:
    """A card's file with its keys checked and its defaults filled in, which needs no plugin."""
    given = parse_toml(read_text(path, "the card", MOST_BYTES), f"the card {path}", keys.TOP)
    try:
        tables = _complete(given)
    except GolemError as error:
        raise GolemError(f"{path}: {error}") from None
    beside = Path(path).parent / tables["beams"]["pdf"]
    if os.path.exists(Path(path).parent / re.sub(r"/\d+$", "", tables["beams"]["pdf"])):  # "NAME/3" is a member
        tables["beams"]["pdf"] = os.path.abspath(beside)
    return tables


def _complete(given: Any) -> dict[str, Any]:
    entries = keys.by_name(given, [*keys.TOP, *keys.TABLES, "cuts", "histograms"], "the card")
    tables = keys.checked({name: entries.get(name) for name in keys.TOP}, keys.TOP, "the card")
    for name, table in keys.TABLES.items():
        if entries.get(name) is not None or name not in ("jets", "photons"):
            tables[name] = keys.checked({} if entries.get(name) is None else entries[name], table, f"[{name}]")
    if tables["process"] is None:
        raise GolemError('the card needs a process at its top, such as: process = "p p > e+ e-"')
    tables["process"] = " > ".join(map(" ".join, _labels(tables["process"])))
    if tables["beams"]["sqrt_s"] is None:
        raise GolemError("the card needs sqrt_s, the collision energy in GeV, under [beams]")
    tables["cuts"] = _by_observable(entries.get("cuts", {}), "cuts", _window)
    tables["histograms"] = _by_observable(entries.get("histograms", {}), "histograms", _edges)
    if sum(len(edges) - 1 for edges in tables["histograms"].values()) > MOST_BINS:
        raise GolemError(f"the histograms have more than the limit of {MOST_BINS} bins in all")
    return tables


def _by_observable(given: Any, name: str, check: keys.Check) -> dict[Any, tuple[float, ...]]:
    if not isinstance(given, Mapping):
        raise GolemError(f'[{name}] must be a table of lines such as "pt(j1)" = [30, 100], not {brief(given)}')
    if len(given) > MOST_OBSERVABLES:
        raise GolemError(f"[{name}] has more than the limit of {MOST_OBSERVABLES} entries")
    return {key: keys.check_value(check, value, f"{brief(key)} in [{name}]") for key, value in given.items()}


def _window(value: Any) -> tuple[float, ...]:
    bounds = tuple(map(keys.as_float, value)) if keys.is_list(value) and len(value) == 2 else ()
    if not (bounds and bounds[0] <= bounds[1]):
        raise keys.Expected("[min, max] with min <= max, where inf is no bound")
    return bounds


def _edges(value: Any) -> tuple[float, ...]:
    if keys.is_list(value) and len(value[: MOST_BINS + 2]) > MOST_BINS + 1:
        raise keys.Expected(f"within the limit of {MOST_BINS} bins")
    edges = tuple(map(keys.as_float, value)) if keys.is_list(value) else ()
    if len(edges) < 2 or not np.all(np.greater(edges[1:], edges[:-1])):
        raise keys.Expected("a list of at least two rising bin edges")
    return edges


def _labels(process: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    incoming, outgoing = (
        tuple(name.lower() if name.lower() in (*HADRONS, "j") else particle(name).name for name in side)
        for side in split_process(process)
    )
    if len(incoming) != 2 or "j" in incoming or set(outgoing) & set(HADRONS):
        raise GolemError(f"{brief(process)} needs two beams (p, p~ or particles) before '>', and particles or j after")
    if len(incoming + outgoing) > MOST_LEGS:
        raise GolemError(f"{brief(process)} has {len(incoming + outgoing)} legs, past the limit of {MOST_LEGS}")
    if not set(incoming + outgoing) & {*HADRONS, "j"}:
        Process.parse(process)  # which checks the charge
    return incoming, outgoing


def _default_scale(incoming: tuple[str, ...], outgoing: tuple[str, ...]) -> str:
    if not set(incoming) & set(HADRONS):
        return "sqrt_s"
    if "j" not in outgoing and all(particle(name).colour == 1 for name in outgoing):
        return f"m({', '.join(outgoing)})"
    return "HT/2"


def _build(tables: dict[str, Any], observables: Mapping[str, Observable]) -> Card:
    incoming, outgoing = _labels(tables["process"])
    parameters = Parameters(**{name: value for name, value in tables["parameters"].items() if name != "alpha_s"})
    if (tables["flavours"] or 0) > parameters.light_flavours:
        raise GolemError("flavours = 5 needs a massless b quark, and mb is set")
    named = [particle(name) for name in outgoing if name != "j"]
    codes = tuple(leg.pdg for leg in named if leg.colour == 1 or parameters.mass(leg.pdg))
    constants = {name: getattr(parameters, name) for name in ("mZ", "mW", "mH", "mt", "mb")}
    jets = len(outgoing) - len(codes) if "jets" in tables else None
    vocabulary = Vocabulary(codes, jets, constants | {"sqrt_s": tables["beams"]["sqrt_s"]}, observables)

    def expression(source: object, table: str) -> Expression:
        try:
            return compile_expression(source, vocabulary)
        except GolemError as error:
            raise GolemError(f"[{table}] {error}") from error.__cause__

    scales, scale_names = tables["scales"], ("renormalisation", "factorisation")
    given = [scales[name] for name in scale_names if scales[name] is not None]
    if not given and not codes and jets is None and set(incoming) & set(HADRONS):
        raise GolemError("the cross section diverges without a cut on the jets: add a [jets] table with pt_min = 30")
    for name in scale_names:
        if scales[name] is None:
            scales[name] = given[0] if given else _default_scale(incoming, outgoing)
    renormalisation, factorisation = (expression(scales[name], "scales") for name in scale_names)
    for scale in (renormalisation, factorisation):
        if scale.constant is not None and not 1 <= scale.constant < math.inf:
            raise GolemError(f"[scales] a scale must be at least 1 GeV, not {brief(scale.text)}")
    histograms = tuple(Histogram(expression(key, "histograms"), edges) for key, edges in tables["histograms"].items())
    if len({entry.expression.text for entry in histograms}) < len(histograms):
        raise GolemError("[histograms] two functions have the same name, and results are listed by name; use def")
    return Card(
        incoming=incoming,
        outgoing=outgoing,
        order=tables["order"],
        alpha_s_power=tables["alpha_s_power"],
        flavours=tables["flavours"],
        **tables["beams"],
        parameters=parameters,
        alpha_s=tables["parameters"]["alpha_s"],
        renormalisation=renormalisation,
        factorisation=factorisation,
        variations=scales["variations"],
        jets=Jets(**tables["jets"]) if "jets" in tables else None,
        isolation=Isolation(**tables["photons"]) if "photons" in tables else None,
        cuts=tuple(Cut(expression(key, "cuts"), *window) for key, window in tables["cuts"].items()),
        histograms=histograms,
        subtraction=Subtraction(**tables["subtraction"]),
        integration=Integration(**tables["integration"]),
        virtual=VirtualSettings(**tables["virtual"]),
        codes=codes,
        tables=tables,
    )
