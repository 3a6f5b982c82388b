"""An event as cuts, histograms and scales see it, and the functions of its momenta. All is traced for the tape.

The tape has no branches: a condition is a number that is 1 or 0, and what is absent is NaN.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from golem_plugin.cards.objects import B_JET, BOTTOM, FINAL, JET, MISSING, PARTON, Kind, Vocabulary
from golem_precision import Scalar, atan2, divide, log, select, sqrt
from golem_precision.batches import nan


class Vector(NamedTuple):
    e: Scalar
    x: Scalar
    y: Scalar
    z: Scalar


class Candidate(NamedTuple):
    """A momentum, with the condition that the event has it."""

    p: Vector
    present: Scalar = 1


BatchCall = Callable[[str, Callable[[np.ndarray], np.ndarray], Sequence[Vector]], Scalar]
"""The value of a named Python function of an array (points, vectors, 4), which runs between two programs."""


def absent() -> Vector:
    return Vector(*[nan()] * 4)


def is_number(x: Scalar) -> Scalar:
    """Positive unless x is NaN."""
    return x * x + 1


def total(vectors: Iterable[Vector]) -> Vector:
    return Vector(*map(sum, zip(Vector(0, 0, 0, 0), *vectors, strict=True)))


def choose(condition: Scalar, p: Vector, q: Vector) -> Vector:
    return Vector(*(select(condition, a, b) for a, b in zip(p, q, strict=True)))


def dot(p: Vector, q: Vector) -> Scalar:
    return p.e * q.e - p.z * q.z - p.x * q.x - p.y * q.y


def root(x: Scalar) -> Scalar:
    """Of a square that rounding may have made negative."""
    return sqrt(select(-x, 0, x))


def ratio(a: Scalar, b: Scalar) -> Scalar:
    return nan() if b == 0 else divide(a, b)


def pt_squared(p: Vector) -> Scalar:
    return p.x * p.x + p.y * p.y


def pt(p: Vector) -> Scalar:
    return sqrt(pt_squared(p))


def mass(p: Vector) -> Scalar:
    return root(dot(p, p))


def transverse_mass(p: Vector) -> Scalar:
    """sqrt(m^2 + pt^2)."""
    return root((p.e - p.z) * (p.e + p.z))


def rapidity(p: Vector) -> Scalar:
    return divide(log(ratio(p.e + p.z, p.e - p.z)), 2)


def pseudorapidity(p: Vector) -> Scalar:
    size = log(ratio(sqrt(pt_squared(p) + p.z * p.z) + abs(p.z), pt(p)))
    return select(p.z, size, -size)


def azimuth(p: Vector) -> Scalar:
    return atan2(p.y, p.x)


def delta_phi(p: Vector, q: Vector) -> Scalar:
    """The angle between two momenta in the transverse plane, in [0, pi]."""
    return atan2(abs(p.x * q.y - p.y * q.x), p.x * q.x + p.y * q.y)


def delta_y(p: Vector, q: Vector) -> Scalar:
    return abs(rapidity(p) - rapidity(q))


def delta_eta(p: Vector, q: Vector) -> Scalar:
    return abs(pseudorapidity(p) - pseudorapidity(q))


def delta_r_squared(p: Vector, q: Vector) -> Scalar:
    return (rapidity(p) - rapidity(q)) ** 2 + delta_phi(p, q) ** 2


def delta_r(p: Vector, q: Vector) -> Scalar:
    """The distance in rapidity and azimuth."""
    return sqrt(delta_r_squared(p, q))


def w_transverse_mass(p: Vector, q: Vector) -> Scalar:
    """sqrt(2 pt pt' (1 - cos dphi)), as measured for a lepton and a neutrino."""
    return root(2 * (pt(p) * pt(q) - p.x * q.x - p.y * q.y))


def hardest_first(candidates: Sequence[Candidate]) -> list[Candidate]:
    """By falling pt, and the absent ones last. The tape drops whatever of this sorting network nobody reads."""
    # Where two balance each other, rounding must not order an event and its counter-event differently.
    rows = [
        (select(present, pt_squared(p) * (1 - 2e-12 * place), -1), present, *p)
        for place, (p, present) in enumerate(candidates)
    ]
    for first in range(len(rows)):
        for second in range(first + 1, len(rows)):
            pairs, swap = list(zip(rows[first], rows[second], strict=True)), rows[second][0] - rows[first][0]
            rows[first] = tuple(select(swap, b, a) for a, b in pairs)
            rows[second] = tuple(select(swap, a, b) for a, b in pairs)
    return [Candidate(Vector(*p), present) for _, present, *p in rows]


@dataclass(frozen=True)
class Event:
    """`particles` are those of the Born that are no partons, and `outgoing` is all before clustering and dressing."""

    vocabulary: Vocabulary
    incoming: Sequence[Vector]
    outgoing: Sequence[tuple[int, Vector]]
    particles: Sequence[tuple[int, Vector]]
    jets: Sequence[Candidate]
    b_jets: Sequence[Candidate]
    call: BatchCall

    def all_of(self, kind: Kind) -> Sequence[Candidate]:
        """In no special order."""
        if kind in (JET, B_JET):
            return self.jets if kind == JET else self.b_jets
        if kind == FINAL:
            return [Candidate(total(p for _, p in self.particles))]
        if kind == MISSING:
            lost = total(p for code, p in self.particles if code in self.vocabulary.invisible)
            return [Candidate(Vector(pt(lost), lost.x, lost.y, 0))]
        return [Candidate(p) for code, p in self.particles if code in kind]  # type: ignore[operator]

    def ranked(self, kind: Kind) -> list[Candidate]:
        """By falling pt, with NaN for the momenta of those that are absent."""
        return [Candidate(choose(present, p, absent()), present) for p, present in hardest_first(self.all_of(kind))]


def scalar_sum(event: Event) -> Scalar:
    """HT: the transverse masses of the particles outside jets, plus the transverse momenta of the jets."""
    outside = [p for code, p in event.particles if not (event.vocabulary.tagged and abs(code) == BOTTOM)]
    jets = [select(present, pt(p), 0) for p, present in (*event.jets, *event.b_jets)]
    return sum(map(transverse_mass, outside)) + sum(jets)


def partonic_scalar_sum(event: Event) -> Scalar:
    """HThat: the transverse masses of all that goes out, before clustering."""
    return sum(pt(p) if code == PARTON else transverse_mass(p) for code, p in event.outgoing)


def lepton_beam(vocabulary: Vocabulary) -> tuple[int, tuple[int, int]] | None:
    """In deep-inelastic scattering, the place of the lepton beam and the codes of the lepton that it can turn into."""
    places = [place for place, code in enumerate(vocabulary.incoming) if 11 <= abs(code) <= 16]
    if len(vocabulary.incoming) != 2 or len(places) != 1:
        return None
    code = vocabulary.incoming[places[0]]
    partner = abs(code) + (1 if code % 2 else -1)
    return places[0], (code, partner if code > 0 else -partner)


def _scattering(event: Event) -> tuple[Vector, Vector, Vector]:
    """The lepton beam k, the scattered lepton k' (the hardest, if there are several), and the incoming parton."""
    place, codes = lepton_beam(event.vocabulary) or (0, ())
    scattered = event.ranked(codes)
    return event.incoming[place], scattered[0].p if scattered else absent(), event.incoming[1 - place]


def virtuality(event: Event) -> Scalar:
    """Q^2 = -(k - k')^2."""
    k, scattered, _ = _scattering(event)
    q = Vector(*(a - b for a, b in zip(k, scattered, strict=True)))
    return pt_squared(q) - (q.e - q.z) * (q.e + q.z)


def inelasticity(event: Event) -> Scalar:
    """y = P.q / P.k, in which the parton can stand for the proton."""
    k, scattered, parton = _scattering(event)
    return 1 - dot(parton, scattered) / dot(parton, k)


def bjorken_x(event: Event) -> Scalar:
    """x = Q^2 / (2 P.q) = Q^2 / (y s)."""
    return virtuality(event) / (inelasticity(event) * event.vocabulary.constants["sqrt_s"] ** 2)


def within(x: Scalar, low: float, high: float) -> Scalar:
    """The condition low <= x <= high, which NaN fails."""
    passed = select(is_number(x), 1, 0) if low < np.inf and high > -np.inf else 0
    if np.isfinite(low):
        passed = select(low - x, 0, passed)
    return select(x - high, 0, passed) if np.isfinite(high) else passed
