"""The card's cuts and histograms on events, as they were written and after the shower.

The card's particles are followed to their last copies, and jets are made of the partons that the shower leaves, without
the decay products of those particles. So both stages measure what fixed order does.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.cards.card import Card
from golem_plugin.cards.keys import DRESSING
from golem_plugin.cards.objects import BOTTOM, CHARGED_LEPTONS, PARTON, PHOTON
from golem_plugin.events import pythia
from golem_plugin.events.reading import Row
from golem_plugin.events.records import RESONANCE, STABLE
from golem_plugin.nlo.sampling.bins import Bins
from golem_plugin.nlo.selection import Reconstructed

_JETS, _B_JETS, _BATCH = 12, 6, 2000
_POWERS = {"anti-kt": -1, "cambridge-aachen": 0, "kt": 1}

Momentum = Sequence[float]


class Seen(NamedTuple):
    """The card's particles in an event, and all else that may end up in a jet."""

    particles: list[tuple[int, Momentum]]
    others: list[tuple[int, Momentum]]


def _is_parton(card: Card, code: int) -> bool:
    return card.parameters.particles(code).colour != 1 and not card.parameters.mass(code)


def as_written(card: Card, rows: Sequence[Row]) -> Seen:
    stable: list[tuple[int, Momentum]] = [(row.pdg, row.momentum) for row in rows if row.status == STABLE]
    return Seen(*([each for each in stable if _is_parton(card, each[0]) == wanted] for wanted in (False, True)))


def showered(card: Card, rows: Sequence[Row], record: Any) -> Seen:
    def momentum(place: int) -> tuple[int, Momentum]:
        entry = record[place]
        return entry.id(), (entry.e(), entry.px(), entry.py(), entry.pz())

    last: dict[int, int] = {}
    for number, row in enumerate(rows[2:], 3):
        parent = record[last[row.mother] if row.mother > 2 else 3]
        sisters = [other for other, each in enumerate(rows[2:], 3) if (each.mother, each.pdg) == (row.mother, row.pdg)]
        daughters = [place for place in parent.daughterList() if record[place].id() == row.pdg]
        if row.status == RESONANCE or not _is_parton(card, row.pdg):
            last[number] = _last_copy(record, daughters[sisters.index(number)])
    own = [place for number, place in last.items() if rows[number - 1].status == STABLE]
    taken = {*own, *(place for each in own for place in record[each].daughterListRecursive())}
    places = range(3, record.size())
    partons = [n for n in places if record[n].isFinalPartonLevel()] or [n for n in places if record[n].isFinal()]
    return Seen(list(map(momentum, own)), [momentum(place) for place in partons if place not in taken])


def _last_copy(record: Any, place: int) -> int:
    while not record[place].isFinalPartonLevel():
        same = [each for each in record[place].daughterList() if record[each].id() == record[place].id()]
        if not same:
            break
        place = same[0]
    return place


class Stage:
    """Sums of the weights that pass the cuts, and of their squares, in the bins and in the total."""

    def __init__(self, card: Card) -> None:
        self._card, self._bins, definition = card, Bins(card.histograms), card.jets
        self._sums, self._events = np.zeros((2, self._bins.count + 2)), 0
        self._waiting: dict[tuple[int, ...], list[tuple[float, list[Momentum]]]] = {}
        self._selections: dict[tuple[int, ...], Reconstructed] = {}
        self._record = pythia.library().Event()
        shape = (_POWERS[definition.algorithm], definition.radius, definition.pt_min) if definition else (-1, 0.4, 1.0)
        self._finder = pythia.library().SlowJet(*shape, 25.0, 1, 2)
        self._finals = {
            tuple(sorted(c for c in each if c != PARTON)): each for each in card.analysis.vocabulary.finals[::-1]
        }

    def add(self, seen: Seen, weight: float) -> None:
        self._events += 1
        particles, others = self._dressed(seen)
        if not all(self._is_isolated(p, others) for code, p in particles if code == PHOTON):
            return
        final = self._finals[tuple(sorted(code for code, _ in particles))]
        left = list(particles)
        ordered = [left.pop([each for each, _ in left].index(code))[1] for code in final if code != PARTON]
        waiting = self._waiting.setdefault(final, [])
        waiting.append((weight, ordered + self._jets(particles, others)))
        if len(waiting) == _BATCH:
            self._flush(final)

    def _dressed(self, seen: Seen) -> Seen:
        particles, others = list(seen.particles), []
        leptons = [(n, p) for n, (code, p) in enumerate(particles) if code in CHARGED_LEPTONS]
        for code, p in seen.others:
            distance, n = min([(_distance(p, q), n) for n, q in leptons if code == PHOTON], default=(math.inf, 0))
            if distance < (DRESSING if (radius := self._card.analysis.dressing) is None else radius):
                particles[n] = particles[n][0], np.add(particles[n][1], p).tolist()
            else:
                others.append((code, p))
        return Seen(particles, others)

    def _is_isolated(self, photon: Momentum, others: Sequence[tuple[int, Momentum]]) -> bool:
        """Frixione's condition, hep-ph/9801442."""
        cone, inside = self._card.isolation, 0.0
        for r, pt in sorted((_distance(photon, p), math.hypot(*p[1:3])) for _, p in others) if cone else ():
            assert cone
            inside += pt
            profile = (
                (math.sin(r / 2) / math.sin(cone.radius / 2)) ** (2 * cone.exponent) if r < cone.radius else math.inf
            )
            if inside > cone.epsilon * math.hypot(*photon[1:3]) * profile:
                return False
        return True

    def _jets(
        self, particles: Sequence[tuple[int, Momentum]], others: Sequence[tuple[int, Momentum]]
    ) -> list[Momentum]:
        """The hardest jets, and then the hardest b jets, with NaN in the empty places."""
        definition = self._card.jets
        bottoms = [p for code, p in particles if definition and definition.b_jets and abs(code) == BOTTOM]
        self._record.clear()
        for e, x, y, z in [*bottoms, *(p for _, p in others)]:
            self._record.append(PARTON, 1, 0, 0, x, y, z, e, math.sqrt(max(e * e - x * x - y * y - z * z, 0)))
        self._finder.analyze(self._record)
        jets: tuple[list, list] = [], []
        for n in range(self._finder.sizeJet()):
            p, has_bottom = self._finder.p(n), bool(bottoms) and min(self._finder.constituents(n)) < len(bottoms)
            jets[has_bottom].append((p.e(), p.px(), p.py(), p.pz()))
        empty = [(math.nan,) * 4] * _JETS
        return (jets[0] + empty)[:_JETS] + (jets[1] + empty)[: self._b_places]

    @property
    def _b_places(self) -> int:
        return _B_JETS if self._card.jets and self._card.jets.b_jets else 0

    def _flush(self, final: tuple[int, ...]) -> None:
        weights, momenta = map(np.array, zip(*self._waiting.pop(final), strict=True))
        first, second = self._card.energies
        beams = np.broadcast_to([[first, 0, 0, first], [second, 0, 0, -second]], (len(weights), 2, 4))
        if final not in self._selections:
            self._selections[final] = Reconstructed(self._card, final, _JETS, self._b_places)
        with np.errstate(all="ignore"):
            accepted = self._selections[final](np.ascontiguousarray(np.hstack([beams, momenta]).transpose(1, 2, 0)))
        for sums, values in zip(self._sums, (weights[accepted.points], weights[accepted.points] ** 2), strict=True):
            sums[-1] += values.sum()
            for bins in self._bins.locate(accepted.observables).bins:
                sums += np.bincount(bins, values, len(sums))

    def summary(self) -> dict[str, Any]:
        """The mean weights, and their errors."""
        for final in list(self._waiting):
            self._flush(final)
        values, squares = self._sums / max(self._events, 1)
        errors, histograms, start = np.sqrt(np.abs(squares - values**2) / max(self._events, 1)), {}, 0
        for each in self._card.histograms:
            bins = slice(start, start + math.prod(len(edges) - 1 for edges in each.axes))
            histograms[each.label], start = (
                {"values": values[bins].tolist(), "errors": errors[bins].tolist()},
                bins.stop,
            )
        return {"total": [values[-1], errors[-1]], "histograms": histograms}


def _distance(p: Momentum, q: Momentum) -> float:
    (y1, phi1), (y2, phi2) = ((math.asinh(z / (math.hypot(x, y) or 1e-300)), math.atan2(y, x)) for _, x, y, z in (p, q))
    return math.hypot(y1 - y2, math.remainder(phi1 - phi2, math.tau))
