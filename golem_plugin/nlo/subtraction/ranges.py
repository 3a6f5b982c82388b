"""How far the counterterms reach: the free parameters xi_cut and delta of FKS, chosen for each Born event.

A counterterm fades out smoothly. Its integral is that of a sharp cut with the same logarithmic moment.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from golem_plugin.nlo.kinematics import RestFrame, dot
from golem_plugin.nlo.subtraction.splitting import Parton
from golem_precision import Scalar, select
from golem_precision.batches import sqrt


class Fade(NamedTuple):
    """(1 - x^m)^k for x < 1."""

    m: int
    k: int

    def __call__(self, x: Scalar) -> Scalar:
        return select(1 - x, (1 - x**self.m) ** self.k, 0)

    @property
    def sharp(self) -> float:
        """The c for which the integral of (fade(x) - theta(x < c)) dx / x is zero."""
        return math.exp(-sum(1 / n for n in range(1, self.k + 1)) / self.m)


SOFT, COLLINEAR = Fade(1, 1), Fade(2, 1)

# Tuned for the variance of processes with jets. No result depends on them.
_JET_SOFTNESS = 0.5  # of s / pt^2, for each jet
_SOFT_REACH = 0.1  # of the softness, in 1 / xi^2
_JET_CONE = 1.0  # the Delta R within which a jet between hadrons radiates as in its collinear limit


class Ranges:
    """Radiation resembles its limits while it is softer than the softest jet. `alpha` shrinks them all."""

    def __init__(self, born: RestFrame, partons: Sequence[Parton], alpha: float, between_hadrons: bool) -> None:
        self.born, self.partons, self.alpha, self.between_hadrons = born, partons, alpha, between_hadrons
        jets = [born.momenta[leg] for leg, mass, *_ in partons if leg >= born.incoming and not mass]
        inverse = sum(1 / (p[1] ** 2 + p[2] ** 2 + 1) for p in jets) if between_hadrons else 0  # 1 GeV^2 bounds it
        self.softness = 1 + _JET_SOFTNESS * born.s * inverse
        """s over the squared pt of radiation that competes with the Born."""
        self.soft = alpha / sqrt(1 + self.softness * _SOFT_REACH)
        """The share xi of the beam energy at which the soft counterterms have faded out."""
        self.xi_cut = self.soft * SOFT.sharp

    def opening(self, leg: int, xi: Scalar = 0) -> Scalar:
        """The (1 - cos theta) / 2 within which a massless leg radiates as in its collinear limit.

        For a beam that is a fixed pt. An outgoing leg has the room that the other massless partons leave.
        """
        if leg < self.born.incoming:
            return (1 - xi) / (1 - xi + xi * xi * self.softness)
        p = self.born.momenta[leg]
        others = [self.born.momenta[other.leg] for other in self.partons if other.leg != leg and not other.mass]
        if self.between_hadrons:
            return (_JET_CONE / 2) ** 2 * (p[1] ** 2 + p[2] ** 2) / p[0] ** 2
        return 1 / sum(2 * p[0] * q[0] / dot(p, q) for q in others) if others else 1

    def collinear_cut(self, leg: int, xi: Scalar = 0) -> Scalar:
        """delta / 2."""
        return self.opening(leg, xi) * (self.alpha * COLLINEAR.sharp)
