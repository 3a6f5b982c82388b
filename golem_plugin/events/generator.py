"""Unweighted events, by hit or miss under an envelope.

A Born point is kept by its Born weight, and at NLO once more by B-bar / B, so that only few points need a loop. A
weight above its bound gives as many copies of the point as it is worth, which keeps every distribution exact.
"""

import functools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from golem_hooks import Process
from golem_plugin.events import sudakov
from golem_plugin.events.damping import Remnant
from golem_plugin.events.hardness import CUT_OFF
from golem_plugin.events.records import Labels, Records, records
from golem_plugin.events.sources import Drawn, Source, generation_card, suppression, with_sources
from golem_plugin.events.underlying import Emitter, Points, UnderlyingBorn
from golem_plugin.events.weights import Kind, summed, varied
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.integrands.base import grouped
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.layout import Layout, Passed
from golem_plugin.nlo.sampling.adaptation import State, cells_of
from golem_plugin.nlo.subtraction.regions import Region

_MOST_FOLDED = 12_000  # points of radiation that are evaluated at a time


class Envelope(NamedTuple):
    """All that the set-up has learnt."""

    states: Mapping[str, State]
    bounds: Mapping[str, np.ndarray]
    """In pb, on the weights of each cell of each part."""
    ratios: np.ndarray
    """The bound on B-bar / B for each Born sector; 1 for those that do not radiate."""
    folds: int = 1
    tables: Mapping[Hashable, np.ndarray] = {}
    """The bounds of the Sudakov factors, by `table_key`. That of None serves for any other."""


class Sample(NamedTuple):
    """The events of a chunk in random order, and what was counted on the way."""

    records: Records | None
    counts: Mapping[str, float]


def table_key(sector: int, born: UnderlyingBorn, emitter: Emitter) -> Hashable:
    return sector, emitter.leg, born.process.incoming[emitter.leg] if emitter.leg < 2 else 0


class Generator:
    def __init__(self, run: Calculation) -> None:
        plugins = run.layouts[0].plugins
        whole = Calculation(generation_card(run.card, plugins), plugins)
        self.calculation, self.beams = with_sources(whole), run.beams
        self._regions: dict[tuple[Layout, Process], list[list[Region]]] = {}
        for sector in whole.parts["real"].sectors if "real" in whole.parts else ():
            for group in grouped(sector.regions, lambda x: x.limit.born) if isinstance(sector, RealEmission) else ():
                self._regions.setdefault((sector.layout, group[0].limit.born), []).append(group)
        self._radiating = (
            {sector.layout for sector in whole.parts["virtual"].sectors} if "virtual" in whole.parts else ()
        )
        self.underlying = functools.cache(self._underlying)

    def sources(self, part: str) -> list[tuple[Source, slice]]:
        """With their cells."""
        sectors = self.calculation.parts[part].sectors
        return list(zip(cast(Sequence[Source], sectors), cells_of(sectors), strict=True))

    def radiates(self, part: str, source: Source) -> bool:
        return part == "born" and source.layout in self._radiating

    def _underlying(self, source: Source, row: int) -> UnderlyingBorn:
        process = source.choices.kinds[row].process
        return UnderlyingBorn(source.layout, process, self._regions.get((source.layout, process), []))

    def drawn(
        self, part: str, envelope: Envelope, exposure: float, random: np.random.Generator, counts: Counter
    ) -> Iterator[tuple[int, Source, Drawn]]:
        """The points of each source that pass the first hit or miss, for `exposure` events a pb."""
        for number, (source, cells) in enumerate(self.sources(part)):
            radiates, bounds = self.radiates(part, source), envelope.bounds[part][cells]
            wanted = exposure * bounds * (envelope.ratios[number] if radiates else 1)
            beams, state, found = None if radiates else self.beams, envelope.states[part], []
            for index, count in enumerate((wanted + random.random(len(wanted))).astype(int)):
                for trials in source.trials(state, cells, index, count, random, even=radiates):
                    counts["not finite"] += trials.nans
                    found.append(source.hits(trials, bounds[index], beams, random))
            if found and len((joined := Drawn(*(np.concatenate(x, axis=-1) for x in zip(*found, strict=True)))).rows):
                yield number, source, joined

    def by_flavour(self, source: Source, drawn: Drawn, folds: int) -> Iterator[tuple[UnderlyingBorn, Drawn, Points]]:
        decays = source.layout.decays.dimensions if source.layout.decays else 0
        for row in np.unique(drawn.rows):
            members = np.flatnonzero(drawn.rows == row)
            for batch in np.array_split(members, -(-len(members) * folds // _MOST_FOLDED)):
                some = drawn.take(batch)
                yield (
                    self.underlying(source, row),
                    some,
                    Points(some.momenta, some.r[len(some.r) - decays :], some.volume),
                )

    def sample(self, envelope: Envelope, exposure: float, seed: Sequence[int]) -> Sample:
        """A function of its arguments alone."""
        random, counts, found = np.random.default_rng(seed), Counter[str](), list[Records]()
        with np.errstate(all="ignore"):
            for part in self.calculation.parts:
                for number, source, drawn in self.drawn(part, envelope, exposure, random, counts):
                    if self.radiates(part, source):
                        events = self._radiated(number, source, drawn, envelope, random, counts)
                    else:
                        events = self._as_they_are(part, source, drawn, random, counts)
                    term, is_nlo = self.calculation.layouts.index(source.layout) + 1, source.layout in self._radiating
                    for each in events:
                        found += records(source.layout, term, *each, is_nlo, random)
        joined = Records.joined(found) if found else None
        return Sample(joined and joined.take(random.permutation(len(joined.template))), dict(counts))

    def _as_they_are(
        self, part: str, source: Source, drawn: Drawn, random: np.random.Generator, counts: Counter
    ) -> Iterator[tuple[Kind, Passed, np.ndarray, Labels]]:
        """Leading-order events and remnants."""
        layout, boost = source.layout, 1 / suppression(source.layout, drawn.momenta)
        copies = _copies(drawn.excess * np.sign(drawn.weight), boost, random, counts)
        events = np.repeat(np.arange(len(copies)), copies)
        if isinstance(source.sector, Remnant):
            emissions = source.sector.emissions(drawn.momenta, drawn.r)
            passed, scale = emissions.real, np.maximum(emissions.kt, CUT_OFF)
        else:
            passed = layout.passing(drawn.momenta, drawn.r, source.radiated)
            scale = passed.accepted.factorisation + 0 * boost
            if part == "real":
                pts = np.hypot(*np.moveaxis(drawn.momenta[layout.term.first_parton :, 1:3], 1, 0))
                scale = np.maximum(pts.min(axis=0), CUT_OFF)
        counts["remnants"] += len(events) * (part == "real")
        alpha_s = self.beams.alpha_s(passed.accepted.renormalisation) + 0 * boost
        labels = Labels(drawn.variations * np.sign(drawn.weight) * boost, scale, alpha_s)
        for row in np.unique(drawn.rows[events]):
            places = events[drawn.rows[events] == row]
            yield source.choices.kinds[row], passed, places, labels.take(places)

    def _radiated(
        self,
        number: int,
        source: Source,
        drawn: Drawn,
        envelope: Envelope,
        random: np.random.Generator,
        counts: Counter,
    ) -> Iterator[tuple[Kind, Passed, np.ndarray, Labels]]:
        """Events with the weight B-bar and their hardest emission, arXiv:0709.2092 eq. (4.17)."""
        kept: dict[UnderlyingBorn, list[tuple[np.ndarray, ...]]] = {}
        for born, some, points in self.by_flavour(source, drawn, envelope.folds):
            terms = born.born_and_virtual(points) + born.radiative(points, envelope.folds, random)
            ratio = summed(terms, born.beams, len(some.rows))[0] / some.weight
            counts["not finite"] += int(np.count_nonzero(~np.isfinite(ratio)))
            worth = np.where(np.isfinite(ratio), some.excess * ratio / envelope.ratios[number], 0)
            boost = 1 / suppression(source.layout, some.momenta)
            copies = _copies(worth, boost, random, counts)
            hits = np.flatnonzero(copies)
            weights = varied(terms, self.beams, copies > 0) * (np.sign(worth) * boost)[hits]
            kept.setdefault(born, []).append(
                tuple(np.repeat(x, copies[hits], -1) for x in (*points.take(hits), weights))
            )
        for born, batches in kept.items():
            *columns, weights = (np.concatenate(each, axis=-1) for each in zip(*batches, strict=True))
            points = Points(*columns)
            if not len(points.volume):
                continue
            scales = source.layout.passing(points.momenta, points.decays).accepted.renormalisation
            labels = Labels(weights, points.volume, self.beams.alpha_s(scales) + 0 * points.volume)
            tables = [
                envelope.tables.get(table_key(number, born, each), envelope.tables[None]) for each in born.emitters
            ]
            unchanged = Kind(born.process, tuple(range(len(born.process.legs))))
            for kind, events, passed, places, kt in sudakov.hardest(born, points, tables, random, counts):
                counts["no emission"] += len(events) * (kind is None)
                yield kind or unchanged, passed, places, labels.take(events)._replace(scale=kt)


def _copies(worth: np.ndarray, boost: np.ndarray, random: np.random.Generator, counts: Counter) -> np.ndarray:
    """How many events each point gives, which is on average the size of its `worth`."""
    copies = (np.abs(worth) + random.random(len(worth))).astype(int)
    counts["expected"] += np.abs(worth).sum()
    counts["sum"] += worth @ boost
    counts["variance"] += worth**2 @ boost**2
    counts["events"] += int(copies.sum())
    counts["repeats"] += int(np.maximum(copies - 1, 0).sum())
    return copies
