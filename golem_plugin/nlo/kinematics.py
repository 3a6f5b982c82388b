"""Four-vectors on the tape.

A traced vector is an array (4,) of (E, px, py, pz), and an event (legs, 4). In a batch the points are a last axis.
Incoming legs come first, and lie along z. A point outside phase space has NaN momenta.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from golem_precision import Scalar, select, sign
from golem_precision.batches import circle, nan, sqrt

Vector: TypeAlias = np.ndarray
Real = np.ndarray | float
"""One number a point, or one for all."""


def vector(*components: Scalar) -> Vector:
    return np.array(components, object)


def dot(p: Vector, q: Vector) -> Scalar:
    return p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]


def root_kallen(s: Scalar, first: Scalar, second: Scalar) -> Scalar:
    """The root of lambda(s, m1^2, m2^2)."""
    if first == 0 or second == 0:
        return s - first - second
    return sqrt((s - first - second) ** 2 - 4 * first * second)


def only_if(positive: Scalar, value: Scalar) -> Scalar:
    return select(positive, value, nan())


def boost(p: Vector, frame: Vector, mass: Scalar) -> Vector:
    """From the rest frame of `frame` to where that has this momentum."""
    energy = (frame[0] * p[0] + frame[1:] @ p[1:]) * (1 / mass)
    return vector(energy, *(p[1:] + frame[1:] * ((p[0] + energy) * (1 / (frame[0] + mass)))))


def at_rest(p: Vector, frame: Vector, mass: Scalar) -> Vector:
    """The inverse of `boost`."""
    return boost(p, vector(frame[0], *-frame[1:]), mass)


class Rapidity(NamedTuple):
    """A boost along z."""

    cosh: Scalar
    sinh: Scalar

    @classmethod
    def of(cls, p: Vector, transverse_mass: Scalar) -> "Rapidity":
        return cls(p[0] / transverse_mass, p[3] / transverse_mass)

    def add(self, p: Vector) -> Vector:
        return vector(self.cosh * p[0] + self.sinh * p[3], p[1], p[2], self.cosh * p[3] + self.sinh * p[0])

    def remove(self, p: Vector) -> Vector:
        return Rapidity(self.cosh, -self.sinh).add(p)


class RestFrame:
    """An event in the rest frame of its incoming legs, which have the energy `root` there."""

    def __init__(self, momenta: np.ndarray, incoming: int) -> None:
        total = momenta[:incoming].sum(axis=0)
        self.incoming, self.s = incoming, (total[0] + total[3]) * (total[0] - total[3])
        self.root = sqrt(self.s)
        self.rapidity = Rapidity.of(total, self.root)
        self.momenta = np.array([self.rapidity.remove(p) for p in momenta])


def unit(three: Vector) -> Vector:
    return three * (1 / sqrt(three @ three))


def decay(parent: Vector, s: Scalar, first: Scalar, second: Scalar, axis: Vector, w: Scalar, turn: Scalar) -> Vector:
    """The first product of a two-body decay, given the three squared masses.

    In the parent's rest frame it has w = (1 - cos theta) / 2 and the azimuth 2 pi `turn` about `axis`.
    """
    mass = sqrt(s)
    n = unit(at_rest(axis, parent, mass)[1:])
    energy, momentum = (s + first - second) / (2 * mass), root_kallen(s, first, second) / (2 * mass)
    across, (cos, sin), side = 2 * momentum * sqrt(w * (1 - w)), circle(turn), sign(n[2])
    x, y, z = across * cos, across * sin, -side * momentum * (1 - 2 * w)

    # The reflection that takes -side e_z to n is never degenerate.
    step = (x * n[0] + y * n[1]) / (1 + side * n[2]) + side * z
    return boost(vector(energy, x - step * n[0], y - step * n[1], z - step * (n[2] + side)), parent, mass)


def oriented(momenta: np.ndarray, r: Scalar, mirrored: bool) -> np.ndarray:
    """An event turned about z by a random angle and, if `mirrored`, upside down for half of the values of r."""
    side = sign(0.5 - r) if mirrored else 1
    cos, sin = circle(2 * r - 1 + side / 2 if mirrored else r - 0.5)
    return np.array([vector(e, cos * x - sin * y, side * (sin * x + cos * y), side * z) for e, x, y, z in momenta])


def by_point(momenta: np.ndarray) -> np.ndarray:
    """A view of a batch with the points first, as the hooks take it."""
    return momenta.transpose(2, 0, 1)
