"""The integrands that events are drawn from: the Born, and the real emission that no Born takes."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from golem_hooks import GolemError, Plugins, Process
from golem_plugin.cards.card import Card
from golem_plugin.events.damping import Remnant
from golem_plugin.events.weights import Choices, Kind, Term, draw_rows, varied
from golem_plugin.nlo.beams import Beams, Contribution
from golem_plugin.nlo.calculation import Calculation, Part
from golem_plugin.nlo.integrands.base import Entry, Sector, Task
from golem_plugin.nlo.integrands.born import Born
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.integrands.virtual import LoopInduced
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.sampling.adaptation import State

_BATCH = 6200
_EVEN_SHARE = 0.02  # of the proposals, since B-bar of a rare flavour can be far above its Born


def check_card(card: Card) -> None:
    """Refuse, before anything is computed, a table [events] that cannot be served."""
    assert card.events
    settings, least = card.events, card.jets.pt_min if card.jets else 0
    has_jets = any(state.jets for states in card.final_states for state in states)
    if card.is_width:
        raise GolemError("[events] needs two beams, and this card is a decay width: remove the table")
    if card.order == "NLO" and "ew" in card.corrections:
        raise GolemError('[events] have QCD corrections only: set corrections = ["qcd"], or remove the table')
    if settings.hdamp is not None and card.order == "LO":
        raise GolemError("[events] hdamp damps real emission, which a card at LO does not have: remove the key")
    if settings.hdamp is not None and settings.hdamp.constant is not None and not settings.hdamp.constant > 0:
        raise GolemError("[events] hdamp must be positive; leave it out for no damping")
    for key in ("generation_cut", "suppression"):
        if getattr(settings, key) and not (has_jets and least):
            raise GolemError(f"[events] {key} is for a process with jets, and a pt_min under [jets]: remove the key")
    if settings.generation_cut and settings.generation_cut > least:
        raise GolemError(f"[events] generation_cut must not be above the pt_min of [jets], which is {least:g}")


def generation_card(card: Card, plugins: Plugins) -> Card:
    """The card whose cross section the events add up to, with central weights only."""
    assert card.events
    tables: dict[str, Any] = {name: table for name, table in card.tables.items() if name != "grids"}
    tables["integration"] = {key: value for key, value in tables["integration"].items() if key != "bin_error"}
    hdamp = card.events.hdamp
    tables["histograms"] = {hdamp.text: [0, 1]} if hdamp and hdamp.constant is None else {}
    if card.events.generation_cut:
        tables["jets"] = tables["jets"] | {"pt_min": card.events.generation_cut}
    return replace(Card.load(tables, plugins.observables()), variations=1, pdf_errors=False)


def suppression(layout: Layout, momenta: np.ndarray) -> np.ndarray:
    """The product of pt^2 / (pt^2 + suppression^2) over the jets of the Born, by which events are made rarer."""
    card = layout.card
    if not (card.events and card.events.suppression and card.jets):
        return np.ones(momenta.shape[-1])
    squares = np.sort((momenta[layout.term.first_parton :, 1:3] ** 2).sum(axis=1), axis=0)[::-1][: layout.term.jets]
    squares = np.maximum(squares, card.jets.pt_min**2)
    return np.prod(squares / (squares + card.events.suppression**2), axis=0)


class Trials(NamedTuple):
    """A batch of points of one map, and of those that pass the cuts the weights in pb, with a row for each kind."""

    momenta: np.ndarray
    r: np.ndarray
    volume: np.ndarray
    entry: Entry
    weights: np.ndarray
    nans: int


class Drawn(NamedTuple):
    """Points that hit, each with the row of its kind. Points are the last axis."""

    momenta: np.ndarray
    r: np.ndarray
    volume: np.ndarray
    rows: np.ndarray
    weight: np.ndarray
    """That of its kind."""
    excess: np.ndarray
    """By how many times its weight exceeds the bound, or 1."""
    variations: np.ndarray

    def take(self, which: np.ndarray) -> "Drawn":
        return Drawn(*(values.take(which, axis=-1) for values in self))


class Source:
    """A sector, suppressed as the card asks, with its flavours apart. The sampling takes it for the sector itself."""

    def __init__(self, sector: Sector) -> None:
        self.sector, self.layout = sector, sector.layout
        self.choices = sector.choices if isinstance(sector, Remnant) else _choices(cast(Born, sector))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.sector, name)

    def volume(self, momenta: np.ndarray, *arguments: Any) -> np.ndarray:
        volume = self.sector.volume(momenta, *arguments)
        return volume * suppression(self.layout, momenta) if self.layout.card.events.suppression else volume  # type: ignore[union-attr]

    def trials(
        self, state: State, cells: slice, index: int, count: int, random: np.random.Generator, even: bool
    ) -> Iterator[Trials]:
        """`count` independent points of a map. Their mean weight is its part of the sector's integral.

        With `even`, weights are only proposals: positive, and not too small for any flavour.
        """
        sector, shares = self.sector, state["shares"][cells]
        nodes = state["grids"][cells][index, : sector.dimensions]
        bins, widths = nodes.shape[1] - 1, np.diff(nodes, append=1).ravel()
        for start in range(0, count, _BATCH):
            r = (random.random((len(nodes), min(_BATCH, count - start))) * (1 - 2e-12) + 1e-12) * bins
            whole = r.astype(np.intp)
            places = whole + (bins + 1) * np.arange(len(nodes))[:, None]
            stretch = widths.take(places)
            r = nodes.take(places) + (r - whole) * stretch
            momenta = sector.generate(index, r)
            volume = self.volume(momenta, shares[index] * bins ** len(nodes) * stretch.prod(axis=0), shares)
            for accepted, power, (summed,) in sector.evaluate(momenta, r, volume, Task(None)):
                apart: Contribution = self.choices.apart(summed)
                weights = sector.beams.central(apart) * sector.beams.alpha_s(accepted.renormalisation) ** power
                spoilt = ~np.isfinite(weights.sum(axis=0))
                weights[:, spoilt] = 0
                weights = np.abs(weights) + _EVEN_SHARE * np.abs(weights).mean(axis=0) if even else weights
                yield Trials(momenta, r, volume, Entry(accepted, power, [apart]), weights, int(spoilt.sum()))

    def hits(self, trials: Trials, bound: float, beams: Beams | None, random: np.random.Generator) -> Drawn:
        """The variations are those of `beams`, if any are given."""
        sizes, (accepted, _, (apart,)) = np.abs(trials.weights).sum(axis=0) / bound, trials.entry
        is_hit = random.random(len(sizes)) < sizes
        hits = np.flatnonzero(is_hit)
        rows, variations = draw_rows(np.abs(trials.weights[:, hits]), random), np.ones((1, len(hits)))
        if beams and beams.rows > 1:
            own = np.zeros(apart.values.shape)
            own[rows, hits] = apart.values[rows, hits]
            entry = trials.entry._replace(contributions=[apart._replace(values=own)])
            variations = varied([Term(np.arange(len(sizes)), entry)], beams, is_hit)
        momenta, r, volume = (values.take(accepted.points[hits], axis=-1) for values in trials[:3])
        return Drawn(momenta, r, volume, rows, trials.weights[rows, hits], np.maximum(sizes[hits], 1), variations)


def _choices(sector: Born) -> Choices:
    term = sector.layout.term

    def signature(process: Process) -> object:
        return getattr((term.virtual if term.loop_induced else term.tree)(process), "signature", None)

    items: list = sector.loops.items if isinstance(sector, LoopInduced) else sector.trees.items
    rows = {signature(item[0]): row for row, item in enumerate(items)}
    return Choices(
        (Kind(each, tuple(range(len(each.legs)))), rows[signature(each)], each.incoming, term.multiplicity(each))
        for each in sector.processes
    )


def with_sources(calculation: Calculation) -> Calculation:
    """A calculation whose parts are "born" and, at NLO, the remnants of "real"."""

    def source(sector: Sector) -> Any:
        return Source(Remnant(sector.layout, sector.regions) if isinstance(sector, RealEmission) else sector)

    found = copy.copy(calculation)
    parts = (calculation.parts[name] for name in ("born", "real") if name in calculation.parts)
    found.parts = {part.name: Part(part.name, tuple(map(source, part.sectors))) for part in parts}
    return found
