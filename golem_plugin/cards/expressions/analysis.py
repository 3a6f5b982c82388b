"""The tables of a card that say what is measured: jets, photons, leptons, cuts, histograms and scales."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from golem_hooks import GolemError
from golem_plugin.cards import keys
from golem_plugin.cards.expressions import Expression, compile_expression
from golem_plugin.cards.objects import BOTTOM, Vocabulary
from golem_plugin.files import brief

MOST_OBSERVABLES = 200
MOST_BINS = 10_000


@dataclass(frozen=True)
class Jets:
    """`required` is the least number of jets; by default, one for each massless parton of the Born."""

    algorithm: str
    radius: float
    pt_min: float
    y_max: float
    eta_max: float = math.inf
    b_jets: bool = False
    required: int | None = None


@dataclass(frozen=True)
class Isolation:
    """The smooth cone around each photon. If `electromagnetic`, a second one keeps out other photons and leptons."""

    radius: float
    epsilon: float
    exponent: float
    electromagnetic: bool = False


@dataclass(frozen=True)
class Cut:
    """Keeps the events with min <= expression <= max."""

    expression: Expression
    min: float
    max: float


@dataclass(frozen=True)
class Histogram:
    """One or two expressions, each with the edges of its axis."""

    label: str
    expressions: tuple[Expression, ...]
    axes: tuple[tuple[float, ...], ...]

    @property
    def expression(self) -> Expression:
        return self.expressions[0]

    @property
    def edges(self) -> tuple:
        """As the card has them: a tuple of numbers, or two of those."""
        return self.axes[0] if len(self.axes) == 1 else self.axes

    @property
    def form(self) -> str:
        return " vs ".join(expression.form for expression in self.expressions)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`dressing` is the radius within which photons are added to charged leptons."""

    renormalisation: Expression
    factorisation: Expression
    jets: Jets | None
    isolation: Isolation | None
    dressing: float | None
    cuts: tuple[Cut, ...]
    histograms: tuple[Histogram, ...]
    vocabulary: Vocabulary


def windows(given: Any) -> dict[Any, tuple]:
    """The table [cuts], checked."""
    return _by_observable(given, "cuts", _window)


def binnings(given: Any) -> dict[Any, tuple]:
    """The table [histograms], checked."""
    found = _by_observable(given, "histograms", _axes)
    if sum(math.prod(len(edges) - 1 for edges in axes_of(entry)) for entry in found.values()) > MOST_BINS:
        raise GolemError(f"the histograms have more than the limit of {MOST_BINS} bins in all")
    return found


def axes_of(edges: Any) -> tuple:
    """A value of [histograms] as a tuple of one or two axes."""
    return tuple(edges) if keys.is_list(edges[0]) else (edges,)


def axis_labels(label: str) -> list[str]:
    """The halves of "pt(t) vs y(t)"."""
    return re.split(r"(?i)(?:\s+|(?<=\)))vs\.?\s+", label.strip())


def file_names(labels: Sequence[str]) -> list[str]:
    """Distinct names of letters and digits: pt(e+, e-) becomes pt_ep_em."""
    names: list[str] = []
    for label in labels:
        signed = re.sub(r"(?<=[A-Za-z])[+~-](?=\d*\s*[,;)+])", lambda sign: "pmx"["+-~".index(sign[0])], label)
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", signed))[:100] or "histogram"
        names.append(
            next(
                name
                for name in (stem, *(f"{stem}_{n}" for n in range(2, 999)))
                if name.lower() not in map(str.lower, names)
            )
        )
    return names


def _by_observable(given: Any, name: str, check: keys.Check) -> dict[Any, tuple]:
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


def _axes(value: Any) -> tuple:
    nested = isinstance(value, list | tuple) and len(value) == 2 and all(map(keys.is_list, value))
    return tuple(map(_edges, value)) if nested else _edges(value)


def _edges(value: Any) -> tuple[float, ...]:
    if keys.is_list(value) and len(value[: MOST_BINS + 2]) > MOST_BINS + 1:
        raise keys.Expected(f"within the limit of {MOST_BINS} bins")
    edges = tuple(map(keys.as_float, value)) if keys.is_list(value) else ()
    if len(edges) < 2 or not np.all(np.greater(edges[1:], edges[:-1])):
        raise keys.Expected("a list of at least two rising bin edges, or two such lists")
    return edges


def read_analysis(tables: Mapping[str, Any], vocabulary: Vocabulary) -> Analysis:
    """From a card's checked tables, in which both scales are filled in."""
    jets = Jets(**tables["jets"]) if "jets" in tables else None
    vocabulary = replace(vocabulary, clustered=jets is not None, tagged=bool(jets and jets.b_jets))
    if vocabulary.tagged and not any(abs(code) == BOTTOM for final in vocabulary.finals for code in final):
        raise GolemError("b_jets in [jets] needs massive b quarks in the final state: set mb = 4.75 under [parameters]")
    renormalisation, factorisation = (
        _scale(tables["scales"][name], vocabulary) for name in ("renormalisation", "factorisation")
    )
    histograms = tuple(_histogram(key, edges, vocabulary) for key, edges in tables["histograms"].items())
    if len({entry.label for entry in histograms}) < len(histograms):
        raise GolemError("[histograms] two functions have the same name, and results are listed by name; use def")
    radiates_photons = "ew" in (tables.get("corrections") or ())
    return Analysis(
        renormalisation,
        factorisation,
        jets,
        Isolation(**tables["photons"]) if "photons" in tables else None,
        tables["leptons"]["dressing"] if "leptons" in tables else keys.DRESSING if radiates_photons else None,
        tuple(Cut(compiled(key, "cuts", vocabulary), *window) for key, window in tables["cuts"].items()),
        histograms,
        vocabulary,
    )


def compiled(source: object, table: str, vocabulary: Vocabulary) -> Expression:
    """An entry of one of the card's tables, which a message names."""
    try:
        return compile_expression(source, vocabulary, plural=table == "cuts")
    except GolemError as error:
        raise GolemError(f"[{table}] {error}") from error.__cause__


def _scale(source: object, vocabulary: Vocabulary) -> Expression:
    scale = compiled(source, "scales", vocabulary)
    if scale.constant is not None and not 1 <= scale.constant < math.inf:
        raise GolemError(f"[scales] a scale must be at least 1 GeV, not {brief(scale.text)}")
    return scale


def _histogram(key: Any, edges: tuple, vocabulary: Vocabulary) -> Histogram:
    sources = axis_labels(key) if isinstance(key, str) else key if isinstance(key, tuple) else [key]
    if len(sources) != len(axes_of(edges)):
        raise GolemError(
            f"[histograms] {brief(key)} needs one list of edges for each expression; "
            'two dimensions are written "pt(t) vs y(t)" = [[0, 100, 200], [-2, 0, 2]]'
        )
    expressions = tuple(compiled(source, "histograms", vocabulary) for source in sources)
    label = key if isinstance(key, str) else " vs ".join(expression.text for expression in expressions)
    return Histogram(label, expressions, axes_of(edges))
