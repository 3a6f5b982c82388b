"""Momenta and invariants of sets of legs, good frames, and the nearest point that is exactly on shell."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np

from golem_plugin.models.components import dot
from golem_precision import Scalar, select, sqrt, subprogram

_select_each = np.frompyfunc(select, 3, 1)


@cache
def members(legs: int) -> tuple[int, ...]:
    return tuple(leg for leg in range(legs.bit_length()) if legs >> leg & 1)


class Kinematics:
    """Incoming momenta that sum to zero. An invariant is one expression, whichever side of a line asks for it."""

    def __init__(self, momenta: np.ndarray, masses: Sequence[Scalar]) -> None:
        self.momenta, self.masses = momenta, masses
        self._all = (1 << len(masses)) - 1
        self.momentum, self.invariant = cache(self._momentum), cache(self._invariant)
        self.twice_dot = cache(self._twice_dot)

    def _smaller_side(self, legs: int) -> int:
        return min(legs, self._all ^ legs, key=lambda side: (side.bit_count(), side))

    def _momentum(self, legs: int) -> np.ndarray:
        side = self._smaller_side(legs)
        total = sum((self.momenta[leg] for leg in members(side)), np.zeros(4, object))
        return total if side == legs else -total

    def _twice_dot(self, i: int, j: int) -> Scalar:
        p, q = self.momenta[i], self.momenta[j]
        if self.masses[i] == 0 == self.masses[j]:  # through the directions, which keeps the digits of a small angle
            angle = p[1:] / p[0] - q[1:] / q[0]
            return p[0] * q[0] * (angle @ angle)
        return 2 * dot(p, q)

    def _invariant(self, legs: int, minus: Scalar = 0) -> Scalar:
        """The squared momentum of the legs, less a squared mass."""
        side = members(self._smaller_side(legs))
        on_shell = sum(self.masses[leg] * self.masses[leg] for leg in side) - minus
        return on_shell + sum(self.twice_dot(i, j) for i, j in itertools.combinations(side, 2))


def at_rest(
    momenta: np.ndarray, masses: Sequence[Scalar], incoming: int, vectors: Sequence[Sequence[Scalar]] = ()
) -> np.ndarray:
    """Physical momenta, followed by any other `vectors`, in a frame where the incoming legs are at rest or slow.

    Up to half the speed of light a boost would save no digit, and the point stays as it is.
    """
    given = np.array([*momenta, *vectors], object)
    total = momenta[:incoming].sum(axis=0)
    is_fast = 4 * (total[1:] @ total[1:]) - total[0] * total[0]
    return _select_each(is_fast, _boosted.where(is_fast)(given, list(masses), incoming), given)


@subprogram
def _boosted(vectors: np.ndarray, masses: Sequence[Scalar], incoming: int) -> np.ndarray:
    """The boost along n, the direction of the incoming sum P, which multiplies v0 +- v.n by (P- / P+)^(+-1/2).

    The smaller of a momentum's E +- p.n has lost its digits, and is taken from the mass shell: p+ p- = m^2 + pT^2.
    """
    total = vectors[:incoming, 1:].sum(axis=0)
    n = total / sqrt(total @ total)
    along = vectors[:, 1:] @ n
    across = vectors[:, 1:] - np.outer(along, n)  # a fused multiply-add, rounded once
    across = across - np.outer(across @ n, n)  # what the rounding of `along` has left
    plus, minus = vectors[:, 0] + along, vectors[:, 0] - along
    for leg, mass in enumerate(masses):
        product = mass * mass + across[leg] @ across[leg]
        large = sqrt(product + along[leg] * along[leg]) + abs(along[leg])
        small = product / large
        plus[leg], minus[leg] = select(along[leg], large, small), select(along[leg], small, large)
    factor = sqrt(minus[:incoming].sum() / plus[:incoming].sum())
    plus, minus = plus * (factor / 2), minus * (1 / (2 * factor))
    return np.column_stack([plus + minus, across + np.outer(plus - minus, n)])


def in_plane(momenta: np.ndarray, masses: Sequence[Scalar], incoming: int) -> np.ndarray:
    """Three or four momenta from `on_shell`, boosted to their rest frame and turned into the plane y = 0.

    There every entry of a spinor or a current is real or imaginary, and a loop takes two to four times less arithmetic.
    The first leg that moves lies along z. The boost is a plain one, for a point that has been through `at_rest`.
    """
    total = momenta[incoming:].sum(axis=0)
    mass = sqrt(dot(total, total))
    three = [p[1:] + total[1:] * ((p[1:] @ total[1:] / (total[0] + mass) - p[0]) / mass) for p in momenta]
    first = three[0 if incoming == 2 else 1]
    length = sqrt(first @ first)
    axis = _select_each(length, first / length, [0, 0, 1])
    sides = [0, 0, 1, -1] if len(momenta) == 4 else [0, 0, 0]
    rows = []
    for p, m, side in zip(three, masses, sides, strict=True):
        normal = np.roll(p, 2) * np.roll(axis, 1) - np.roll(p, 1) * np.roll(axis, 2)
        x, z = side * sqrt(normal @ normal), p @ axis
        rows.append([sqrt(m * m + x * x + z * z), x, 0, z])
    return np.array(rows, object)


def on_shell(momenta: np.ndarray, masses: Sequence[Scalar], incoming: int) -> np.ndarray:
    """Physical momenta, put on their mass shells with momentum conserved, to the working precision.

    In a scattering the outgoing three-momenta stay as they are, which keeps soft, collinear and threshold
    configurations intact, and the beams take up the difference. In a decay the two hardest products do.
    """
    p = np.array([[sqrt(m * m + k[1:] @ k[1:]), *k[1:]] for k, m in zip(momenta, masses, strict=True)], object)
    if incoming == 2:
        return np.array([*_split(p[2:].sum(axis=0), p[0], *masses[:2]), *p[2:]])
    best, best_weight = p, 0
    for i, j in itertools.combinations(range(1, len(p)), 2):
        candidate = p.copy()
        candidate[[i, j]] = _split(p[0] - (p[1:].sum(axis=0) - p[i] - p[j]), p[i], masses[i], masses[j])
        weight = dot(p[i], p[j]) - masses[i] * masses[j]
        better = 1 if best is p else weight - best_weight
        best = _select_each(better, candidate, best)
        best_weight = select(better, weight, best_weight)
    return best


def _split(total: np.ndarray, guide: np.ndarray, m1: Scalar, m2: Scalar) -> list[np.ndarray]:
    """Two on-shell momenta that add up to `total`, the first pointing along `guide` in the rest frame."""
    s = dot(total, total)
    if m1 == 0:
        first = guide * ((s - m2 * m2) / (2 * dot(guide, total)))
    else:
        share = (s + m1 * m1 - m2 * m2) / (2 * s)
        across = guide - total * (dot(guide, total) / s)
        first = total * share + across * sqrt((m1 * m1 - share * share * s) / dot(across, across))
    return [first, total - first]
