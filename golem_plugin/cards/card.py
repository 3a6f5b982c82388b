"""A run card, checked and complete. docs/cards.md describes every key."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from golem_hooks import AnyParameters, GolemError, Observable
from golem_hooks.syntax import Bracket, read_process
from golem_plugin.cards import beams, keys, theory
from golem_plugin.cards.expressions import Expression, analysis
from golem_plugin.cards.expressions.analysis import Analysis, Cut, Histogram, Isolation, Jets, read_analysis
from golem_plugin.cards.final_states import Expander, FinalState
from golem_plugin.cards.flavours import GLUON, Flavours, flavours_of
from golem_plugin.cards.lines import (
    HADRONS,
    Labels,
    Line,
    LineReader,
    label_texts,
    normal_form,
    read_labels,
    windowless,
)
from golem_plugin.cards.objects import CHARGED_LEPTONS, Vocabulary, invisible_in
from golem_plugin.files import MEGABYTE, read_text
from golem_plugin.files.toml import parse_toml

MOST_BYTES = MEGABYTE // 4
_NO_PHYSICS = ("title", "version", "integration", "events", "grids", "scan")

CardSource = str | os.PathLike | Mapping[str, Any]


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
    bin_error: float | None = None


@dataclass(frozen=True)
class VirtualSettings:
    provider: str | None
    digits: int
    ladder: tuple[str, ...] | None
    gram_scale: float | None
    spot_check: float


@dataclass(frozen=True)
class EventSettings:
    """`hdamp` is in GeV. `generation_cut` and `suppression` are transverse momenta of the Born's jets."""

    count: int
    hdamp: Expression | None
    generation_cut: float | None
    suppression: float | None


@dataclass(frozen=True)
class Card:
    lines: tuple[Line, ...] = field(repr=False)
    """The processes that are added up."""
    final_states: tuple[tuple[FinalState, ...], ...] = field(repr=False)
    """Those of each line."""
    incoming: tuple[str, ...]
    """The beams, as "p", "p~" or proper particle names; for a width, the one particle that decays."""
    order: str
    corrections: tuple[str, ...]
    alpha_s_power: int | None
    flavours: int | None
    sqrt_s: float
    """For a width, the mass of the particle."""
    energies: tuple[float, ...]
    """One for each of `incoming`. The first beam runs along +z."""
    polarisation: tuple[float, ...]
    pdfs: tuple[str, ...]
    pdf_errors: bool
    parameters: AnyParameters
    alpha_s: float | None
    """At mZ, in place of the PDF's."""
    alpha_s_flavours: int | None
    renormalisation: Expression
    factorisation: Expression
    variations: int
    jets: Jets | None
    isolation: Isolation | None
    cuts: tuple[Cut, ...]
    histograms: tuple[Histogram, ...]
    analysis: Analysis = field(repr=False)
    subtraction: Subtraction
    integration: Integration
    virtual: VirtualSettings
    events: EventSettings | None
    grids: bool
    notes: tuple[str, ...]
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
        return "  +  ".join(map(str, self.lines))

    @property
    def outgoing(self) -> tuple[str, ...]:
        """The particles and labels that the first line produces."""
        return tuple(slot.name for slot in self.lines[0].outgoing)

    @property
    def codes(self) -> tuple[int, ...]:
        """The legs of the first final state that are no massless partons."""
        return self.final_states[0][0].codes

    @property
    def hadronic(self) -> bool:
        return any(beam in HADRONS for beam in self.incoming)

    @property
    def is_width(self) -> bool:
        return len(self.incoming) == 1

    @property
    def pdf(self) -> str:
        """The set of the first hadron."""
        return self.pdfs[self.hadronic and self.incoming[0] not in HADRONS]

    def physics(self) -> dict[str, Any]:
        """All that two runs must share for their points to be added, apart from the PDF, which has a checksum."""
        tables = {name: table for name, table in self.tables.items() if name not in _NO_PHYSICS}
        scales = {"renormalisation": self.renormalisation.form, "factorisation": self.factorisation.form}
        return tables | {
            **theory.physics(self.tables, self.parameters),
            "beams": {name: value for name, value in tables["beams"].items() if name != "pdf"},
            "scales": tables["scales"] | scales,
            "cuts": sorted([cut.expression.form, cut.min, cut.max] for cut in self.cuts),
            "histograms": [[entry.form, entry.edges] for entry in self.histograms],
            "virtual": dataclasses.asdict(self.virtual) | {"provider": self.virtual.provider or "golem"},
        }


def read_tables(path: str | os.PathLike, slha: str | os.PathLike | None = None) -> dict[str, Any]:
    """A card's file with its keys checked and its defaults filled in. `slha` replaces its SLHA file."""
    given = parse_toml(read_text(path, "the card", MOST_BYTES), f"the card {path}", keys.TOP)
    try:
        return _complete(given, Path(path).parent, slha and os.path.abspath(slha))
    except GolemError as error:
        raise GolemError(f"{path}: {error}") from None


def _complete(given: Any, folder: Path | None = None, slha: object = None) -> dict[str, Any]:
    """`folder` is where the card lies: files that are found there are named by their whole path."""
    entries = keys.by_name(given, [*keys.TOP, *keys.TABLES, "labels", "cuts", "histograms", "scan"], "the card")
    entries = {name: entry for name, entry in entries.items() if entry is not None}
    tables = keys.checked({name: entries.get(name) for name in keys.TOP}, keys.TOP, "the card")
    for name, table in keys.TABLES.items():
        if name == "parameters":
            theory.complete(tables, entries.get(name, {}), folder, slha)
        elif name in entries or name not in keys.OPTIONAL_TABLES:
            tables[name] = keys.checked(entries.get(name, {}), table, f"[{name}]")
    if tables["process"] is None:
        raise GolemError('the card needs a process at its top, such as: process = "p p > e+ e-"')
    if labels := label_texts(entries.get("labels", {})):
        tables["labels"] = labels
    clauses = [read_process(text) for text in _texts(tables)]
    _read_brackets(tables, [clause.bracket for clause in clauses])
    beams.complete(tables["beams"], len(clauses[0].incoming) == 1, folder)
    if "events" in tables and tables["events"]["count"] is None:
        raise GolemError("[events] needs the number of events, such as: count = 100000")
    if "scan" in entries:
        tables["scan"] = entries["scan"]
    tables["cuts"] = analysis.windows(entries.get("cuts", {}))
    tables["histograms"] = analysis.binnings(entries.get("histograms", {}))
    return tables


def _texts(tables: Mapping[str, Any]) -> tuple[str, ...]:
    return (tables["process"],) if isinstance(tables["process"], str) else tables["process"]


def _read_brackets(tables: dict[str, Any], brackets: Sequence[Bracket | None]) -> None:
    """Put what the brackets say into `order` and `corrections`, which all lines share."""
    for bracket in filter(None, brackets):
        if bracket.mode in ("loonly", "tree"):
            if not all(other and other.mode in ("loonly", "tree", "noborn", "sqrvirt") for other in brackets):
                raise bracket.word.mistake("all lines of a card have one order: give this line a card of its own")
            tables["order"] = "LO"
        elif not bracket.loop_induced and tables.setdefault("corrections", bracket.corrections) != bracket.corrections:
            asked = list(tables["corrections"])
            raise bracket.word.mistake(f"the card asks for the corrections {asked} elsewhere; leave this bracket out")
    if tables.get("corrections") == ("qcd",):
        del tables["corrections"]


def _read_lines(tables: dict[str, Any], flavours: Flavours) -> tuple[tuple[Line, ...], Labels]:
    light = flavours.parameters.light_flavours
    if (tables["flavours"] or 0) > light:
        heavy = flavours.particles(light + 1).name
        raise GolemError(f"flavours = {tables['flavours']} needs a massless {heavy} quark, and m{heavy} is set")
    labels = read_labels(tables.get("labels", {}), tables["flavours"] or light, flavours.particles)
    texts = tuple(normal_form(text, flavours.particles) for text in _texts(tables))
    tables["process"] = texts if len(texts) > 1 else texts[0]
    return tuple(map(LineReader(labels, flavours).read, texts)), labels


def _flavours_in(labels: Labels, flavours: Flavours) -> int:
    """The number of quarks in p and j."""
    quarks = [abs(code) for name in "pj" for code in labels[name] if flavours.is_parton(code) and code != GLUON]
    return max(quarks, default=flavours.parameters.light_flavours)


def _default_scale(incoming: Sequence[str], lines: Sequence[Line], is_colourless: bool) -> str:
    if not set(incoming) & set(HADRONS):
        return "sqrt_s"
    outgoing = lines[0].outgoing
    if len(lines) > 1 or lines[0].decays or any(len(slot.codes) > 1 and slot.name != "j" for slot in outgoing):
        return "m(final)" if is_colourless else "HThat/2"
    return f"m({', '.join(slot.name for slot in outgoing)})" if is_colourless else "HT/2"


def _build(tables: dict[str, Any], observables: Mapping[str, Observable]) -> Card:
    parameters = theory.read_parameters(tables)
    flavours = flavours_of(parameters)
    lines, labels = _read_lines(tables, flavours)
    collision = beams.read(tables["beams"], lines, flavours)
    expander = Expander(flavours)
    final_states = tuple(tuple(expander.final_states(line)) for line in lines)
    finals = sorted({final for states in final_states for state in states for final in expander.visible(state)})
    seen = {code for final in finals for code in final}

    constants = parameters.named_values | {"sqrt_s": collision.sqrt_s}
    if len(finals) == 1 and not lines[0].decays:  # Python functions see the particles in the order of the process
        finals = [final_states[0][0].codes + (GLUON,) * final_states[0][0].jets]
    names = {entry.name: frozenset([entry.pdg]) for entry in flavours.particles}
    names |= {name: frozenset(codes) for name, codes in labels.items() if name not in ("p", "j")}
    incoming = tuple({"p": 2212, "p~": -2212}.get(name) or flavours.particles(name).pdg for name in collision.incoming)
    vocabulary = Vocabulary(finals, constants, observables, names, invisible_in(flavours.particles), incoming)

    scales, scale_names = tables["scales"], ("renormalisation", "factorisation")
    given = [scales[name] for name in scale_names if scales[name] is not None]
    has_only_jets = all(not state.codes for states in final_states for state in states)
    if not given and has_only_jets and "jets" not in tables and set(collision.incoming) & set(HADRONS):
        raise GolemError("the cross section diverges without a cut on the jets: add a [jets] table with pt_min = 30")
    is_colourless = all(flavours.particles(code).colour == 1 for code in seen)
    for name in scale_names:
        if scales[name] is None:
            scales[name] = given[0] if given else _default_scale(collision.incoming, lines, is_colourless)
    measured = read_analysis(tables, vocabulary)
    bare = {code for final in finals for code in final} & CHARGED_LEPTONS if measured.dressing == 0 else ()
    if "ew" in (tables.get("corrections") or ()) and not all(map(parameters.mass, bare)):
        raise GolemError(
            "with dressing = 0, a massless lepton has no finite electroweak correction: "
            "set its mass under [parameters], as in mmu = 0.10566"
        )
    events = tables.get("events")
    hdamp = None
    if events and events["hdamp"] is not None:
        hdamp = analysis.compiled(events["hdamp"], "events", measured.vocabulary)
    return Card(
        lines=lines,
        final_states=final_states,
        **collision._asdict(),
        order=tables["order"],
        corrections=tables.get("corrections", ("qcd",)),
        alpha_s_power=tables["alpha_s_power"],
        flavours=_flavours_in(labels, flavours) if tables.get("labels", {}).keys() & {"p", "j"} else tables["flavours"],
        pdf_errors=tables["beams"]["pdf_errors"],
        parameters=parameters,
        alpha_s=tables["parameters"]["alpha_s"],
        alpha_s_flavours=tables["parameters"].get("alpha_s_flavours"),
        renormalisation=measured.renormalisation,
        factorisation=measured.factorisation,
        variations=scales["variations"],
        jets=measured.jets,
        isolation=measured.isolation,
        cuts=measured.cuts,
        histograms=measured.histograms,
        analysis=measured,
        subtraction=Subtraction(**tables["subtraction"]),
        integration=Integration(**tables["integration"]),
        virtual=VirtualSettings(**tables["virtual"]),
        events=events and EventSettings(**events | {"hdamp": hdamp}),
        grids=tables.get("grids", {}).get("pineappl", False),
        notes=(*theory.notes(tables), *beams.notes(collision, flavours), *windowless(lines, parameters)),
        tables=tables,
    )
