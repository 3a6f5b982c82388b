"""What a card's jets, cuts, scales and histograms make of partonic events, as one program on the SIMD tape."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from golem_hooks import GolemError
from golem_plugin.cards.card import Card
from golem_plugin.cards.expressions import Expression
from golem_plugin.cards.expressions.analysis import Analysis
from golem_plugin.cards.objects import BOTTOM, CHARGED_LEPTONS, PARTON, PHOTON
from golem_plugin.cards.observables import BatchCall, Candidate, Event, Vector, choose, hardest_first, total
from golem_plugin.nlo.selection.bounds import Limits, find_limits
from golem_plugin.nlo.selection.jets import Clustering, find_jets, is_jet
from golem_plugin.nlo.selection.photons import dress, is_isolated
from golem_precision import Scalar, select
from golem_precision.batches import nan, vectorised

__all__ = ["PHOTON", "Accepted", "Limits", "Reconstructed", "Selection"]

_HUGE = 1e300
_LEAST_SCALE = 1e-3  # GeV; far above the rounding of a sum of momenta that vanishes
_TELLING_POINTS = 32
_Legs = list[tuple[int, Vector]]


class Accepted(NamedTuple):
    """The events of a batch that pass the cuts. A scale is a float if it is constant, and NaN if it is not positive.

    `observables` (rows, passed) has a row for each axis of each histogram, with NaN where there is no value.
    """

    points: np.ndarray
    renormalisation: np.ndarray | float
    factorisation: np.ndarray | float
    observables: np.ndarray


class Selection:
    """For events whose stable final particles have these PDG codes, with 21 for every massless parton.

    A `real` event has one parton or photon more than its Born; without the argument, the card's final states tell.
    """

    def __init__(self, card: Card, codes: Sequence[int], real: bool | None = None) -> None:
        self.analysis: Analysis = card.analysis
        self.codes = tuple(codes)
        self.born = _born_codes(self.codes, self.analysis.vocabulary.finals, real)
        self._calls: dict[tuple, Callable[[np.ndarray], np.ndarray]] = {}
        self._program, self._arguments = vectorised(self._measure), vectorised(self._python_arguments)
        self._scales = self.analysis.renormalisation, self.analysis.factorisation
        self._axes = [axis for histogram in self.analysis.histograms for axis in histogram.expressions]
        expressions = [*self._scales, *self._axes, *(cut.expression for cut in self.analysis.cuts)]
        self._calls_python = any(expression.calls_python for expression in expressions)

    def __call__(self, momenta: np.ndarray) -> Accepted:
        """`momenta` (legs, 4, points) are in the laboratory, the incoming ones first. An event with a NaN fails."""
        if self._calls_python:
            candidates, answers = self._ask_python(momenta)
            passed, rows = self._program(momenta.take(candidates, axis=-1), answers)
        else:
            passed, rows = self._program(momenta)
        points = np.flatnonzero(passed > 0)
        rows = rows if len(points) == len(passed) else rows.take(points, axis=1)
        scales = dict(zip(self._dynamic_scales, rows, strict=False))
        if self.born == self.codes and len(points) >= _TELLING_POINTS:
            self._refuse_vanishing(scales)
        renormalisation, factorisation = (scales.get(scale.form, scale.constant or np.nan) for scale in self._scales)
        points = candidates[points] if self._calls_python else points
        return Accepted(points, renormalisation, factorisation, rows[len(scales) :])

    @cached_property
    def limits(self) -> Limits:
        """What the cuts demand of Born events."""
        return find_limits(self.analysis, self.born)

    @property
    def operations(self) -> int:
        """Of the program, for one point; known after the first call."""
        return self._program.operations + self._arguments.operations

    @cached_property
    def _dynamic_scales(self) -> dict[str, Expression]:
        return {scale.form: scale for scale in self._scales if scale.constant is None}

    def _refuse_vanishing(self, scales: dict[str, np.ndarray]) -> None:
        for form, values in scales.items():
            if not values[0] > _LEAST_SCALE and not (values > _LEAST_SCALE).any():
                text = self._dynamic_scales[form].text
                raise GolemError(
                    f"[scales] {text!r} is zero, negative or without a value in every Born event, which has no "
                    'radiation to recoil against or to make another jet: use a scale such as "HThat/2"'
                )

    def _measure(self, momenta: np.ndarray, answers: Any = ()) -> tuple[Scalar, list[Scalar]]:
        """Whether an event passes, and its scales and observables, given the values of the Python functions."""
        known: dict[tuple, Scalar] = {}

        def answer(name: str, function: Callable, vectors: Sequence[Vector]) -> Scalar:
            key = name, *vectors
            return known[key] if key in known else known.setdefault(key, answers[len(known)])

        event, passed = self.reconstruct(momenta, answer)
        for cut in self.analysis.cuts:
            passed = passed * cut.expression.within(event, cut.min, cut.max)
        return passed, self._values(event)

    def _values(self, event: Event) -> list[Scalar]:
        scales = [scale.value(event) for scale in self._dynamic_scales.values()]
        positive = [select(scale, select(_HUGE - scale, scale, nan()), nan()) for scale in scales]
        return positive + [axis.value(event) for axis in self._axes]

    def _python_arguments(self, momenta: np.ndarray) -> tuple[Any, ...]:
        """Whether an event passes the cuts that need no Python, and the momenta for each call of a Python function."""
        self._calls = {}

        def note(name: str, function: Callable, vectors: Sequence[Vector]) -> Scalar:
            self._calls.setdefault((name, *vectors), function)
            return nan()

        event, passed = self.reconstruct(momenta, note)
        for cut in self.analysis.cuts:
            within = cut.expression.within(event, cut.min, cut.max)
            passed = passed if cut.expression.calls_python else passed * within
        self._values(event)
        return passed, *(np.array(key[1:], object).reshape(-1, 4) for key in self._calls)

    def _ask_python(self, momenta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        passed, *arguments = self._arguments(momenta)
        candidates = np.flatnonzero(passed > 0)
        answers = np.empty((len(arguments), len(candidates)))
        for row, function, vectors in zip(answers, self._calls.values(), arguments, strict=True):
            if len(candidates):
                row[:] = function(vectors.take(candidates, axis=-1).transpose(2, 0, 1))
        return candidates, answers

    def reconstruct(self, momenta: np.ndarray, call: BatchCall) -> tuple[Event, Scalar]:
        """The objects of a traced event, and the condition that it has the jets and isolated photons of its Born."""
        vectors = [Vector(*p) for p in momenta]
        incoming, outgoing = (
            vectors[: -len(self.codes)],
            list(zip(self.codes, vectors[-len(self.codes) :], strict=True)),
        )
        particles, enough_photons = self._dressed([leg for leg in outgoing if leg[0] != PARTON])
        partons = [p for code, p in outgoing if code == PARTON]
        jets, b_jets, enough_jets = self._clustered(partons, particles)
        finite = select(_HUGE - sum(momenta.flat) ** 2, 1, 0)
        passed = finite * enough_photons * enough_jets * self._isolated(particles, partons)
        return Event(self.analysis.vocabulary, incoming, outgoing, particles, jets, b_jets, call), passed

    def _dressed(self, particles: _Legs) -> tuple[_Legs, Scalar]:
        """The Born's particles: leptons with the photons near them, and the hardest of the other photons."""
        photons, wanted = [p for code, p in particles if code == PHOTON], self.born.count(PHOTON)
        if not photons or (len(photons) == wanted and not self.analysis.dressing):
            return particles, 1
        leptons, left = [p for code, p in particles if code in CHARGED_LEPTONS], list(map(Candidate, photons))
        if self.analysis.dressing:
            leptons, left = dress(leptons, photons, self.analysis.dressing)
        kept = hardest_first(left)[:wanted] if len(left) > wanted else left
        enough = select(sum(photon.present for photon in kept) - wanted + 1, 1, 0)
        dressed, hardest = iter(leptons), (photon.p for photon in kept)
        others = [(code, next(dressed) if code in CHARGED_LEPTONS else p) for code, p in particles if code != PHOTON]
        return others + [(PHOTON, p) for p in hardest], enough

    def _clustered(self, partons: list[Vector], particles: _Legs) -> Clustering:
        definition = self.analysis.jets
        if definition is None:
            return Clustering([], [], 1)
        bottoms = [p for code, p in particles if definition.b_jets and abs(code) == BOTTOM]
        return find_jets(partons, bottoms, definition, self._required_jets)

    @property
    def _required_jets(self) -> int:
        definition = self.analysis.jets
        if definition is None:
            return 0
        return self.born.count(PARTON) if definition.required is None else definition.required

    def _isolated(self, particles: _Legs, partons: list[Vector]) -> Scalar:
        cone, isolated = self.analysis.isolation, 1
        for place, (code, photon) in enumerate(particles):
            if cone and code == PHOTON:
                isolated = isolated * is_isolated(photon, partons, cone)
                if cone.electromagnetic:
                    others = particles[:place] + particles[place + 1 :]
                    showering = [p for other, p in others if other == PHOTON or other in CHARGED_LEPTONS]
                    isolated = isolated * is_isolated(photon, showering, cone)
        return isolated


class Reconstructed(Selection):
    """For showered events, whose jets are clustered, leptons dressed and photons isolated already.

    `codes` are those of the Born, with a 21 for each of its partons. The momenta are the beams, the particles that are
    no partons, and then places for `jets` jets and `b_jets` b jets in any order, with NaN in those that are empty.
    """

    def __init__(self, card: Card, codes: Sequence[int], jets: int = 0, b_jets: int = 0) -> None:
        super().__init__(card, codes, real=False)
        self._places = jets, b_jets
        self._dynamic_scales = {}

    def reconstruct(self, momenta: np.ndarray, call: BatchCall) -> tuple[Event, Scalar]:
        codes, definition = [code for code in self.codes if code != PARTON], self.analysis.jets
        ends = len(momenta) - np.cumsum([self._places[1], self._places[0], len(codes)])[::-1]
        incoming, seen, *clustered = ([Vector(*p) for p in part] for part in np.split(momenta, ends))
        jets, b_jets = (
            [Candidate(p, select(p.e, is_jet(p, definition), 0)) for p in part] if definition else []
            for part in clustered
        )
        particles = list(zip(codes, seen, strict=True))
        outside = [(code, p) for code, p in particles if not (b_jets and abs(code) == BOTTOM)]
        outgoing = outside + [(PARTON, choose(p.e, p, total([]))) for part in clustered for p in part]
        enough = select(sum(jet.present for jet in jets) - self._required_jets + 1, 1, 0)
        passed = enough * select(_HUGE - sum(total(seen)) ** 2, 1, 0)
        return Event(self.analysis.vocabulary, incoming, outgoing, particles, jets, b_jets, call), passed


def _born_codes(codes: tuple[int, ...], finals: Sequence[tuple[int, ...]], real: bool | None) -> tuple[int, ...]:
    """The codes without the last parton or photon, if that was radiated."""
    known = {tuple(sorted(final)) for final in finals}
    if real is False or (real is None and tuple(sorted(codes)) in known):
        return codes
    lasts = [max(i for i, other in enumerate(codes) if other == code) for code in (PARTON, PHOTON) if code in codes]
    without = [codes[:last] + codes[last + 1 :] for last in sorted(lasts, reverse=True)]
    if not without:
        raise GolemError(f"the final state {codes} is neither one of the card's nor a real correction to one")
    return next((born for born in without if tuple(sorted(born)) in known), without[0])
