"""The partition of real emission into regions, and the soft and collinear limits of one region.

Counterterms are for alpha_s = 1, and multiply the phase space and the flux of the Born.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from golem_plugin.cards import observables
from golem_plugin.nlo.kinematics import Vector, dot
from golem_plugin.nlo.phase_space.shapes import Resonance
from golem_plugin.nlo.subtraction.radiation import Radiation
from golem_plugin.nlo.subtraction.ranges import COLLINEAR, SOFT
from golem_plugin.nlo.subtraction.splitting import Branching, Parton, final_state_kernel, initial_state_kernel
from golem_precision import Scalar, minimum
from golem_precision.batches import log, power

_POWER = 2  # of 1 / kt^2, in the claim of a region
_RESONANCE_REACH = 0.05  # the (m^2 / M^2 - 1)^2 at which a resonance claims as much as a pair with kt = M / 3
_PHOTON_REACH = 4.0  # the Delta R^4 within which a photon claims more of a quark than the beams do
CONE = 1.5  # the Delta R beyond which it claims nothing; below pi / 2, so that the pair is harder than the photon

Pair = tuple[int, int]
"""An emitted leg and its emitter."""
Peak = tuple[frozenset[int], Resonance]


class Partition(NamedTuple):
    """The regions of a real process: its singular pairs, and the peaks that only real emission has."""

    incoming: int
    first_parton: int
    between_hadrons: bool
    pairs: tuple[Pair, ...]
    peaks: tuple[Peak, ...] = ()
    isolated: tuple[Pair, ...] = ()
    """A quark and a photon, whose pole the isolation cuts off."""

    def claim(self, momenta: np.ndarray, i: int, j: int) -> Scalar:
        """An inverse power of the kt of leg i against leg j, as a jet algorithm for these beams has it."""
        k, p, total = momenta[i], momenta[j], momenta[: self.incoming].sum(axis=0)
        if not self.between_hadrons:
            return (dot(p, total) / (2 * dot(k, total) * dot(k, p))) ** _POWER
        across = k[1] ** 2 + k[2] ** 2
        if j >= self.incoming:
            return power((p[0] + p[3]) * (p[0] - p[3]) / across, _POWER / 2) / (2 * dot(k, p)) ** _POWER
        own, other = dot(k, p), dot(k, momenta[1 - j])
        return other / ((own + other) * across**_POWER)  # the two beams share it by rapidity

    def claims(self, momenta: np.ndarray) -> dict[Pair | Peak, Scalar]:
        """A region's share is its claim over the sum of all."""
        found: dict[Pair | Peak, Scalar] = {pair: self.claim(momenta, *pair) for pair in self.pairs}
        for i, j in self.pairs:
            if j >= self.first_parton and (j, i) not in self.pairs:  # a quark that is softer than its gluon
                found[i, j] += self.claim(momenta, j, i)
        for i, j in self.isolated:
            apart = observables.delta_r_squared(observables.Vector(*momenta[i]), observables.Vector(*momenta[j]))
            found[i, j] = _PHOTON_REACH * COLLINEAR(apart / CONE**2) * self.claim(momenta, i, j)
        for legs, peak in self.peaks:
            p = momenta[sorted(legs)].sum(axis=0)
            if peak.mass:
                distance = (dot(p, p) / peak.mass**2 - 1) ** 2 + (peak.width / peak.mass) ** 2
                found[legs, peak] = _RESONANCE_REACH / distance * (3 / peak.mass) ** (2 * _POWER)
            else:
                found[legs, peak] = dot(p, p) ** -_POWER  # more than the beams where kt exceeds the pair's mass
        return found

    def in_limits_of(self, emitted: int) -> "Partition":
        """All that matters where this leg is soft or collinear. Many partitions have it in common."""
        return self._replace(pairs=tuple(pair for pair in self.pairs if emitted in pair), peaks=(), isolated=())

    def share(self, regions: Sequence[Pair | Peak], momenta: np.ndarray) -> Scalar:
        claims = self.claims(momenta)
        return sum(claims[region] for region in regions) / sum(claims.values())


def eikonal(born: np.ndarray, partons: Sequence[Parton], k: Vector) -> dict[Pair, Scalar]:
    """The factor of each <M|Ti.Tj|M> in the soft limit, over 4 pi alpha_s."""
    inverse = {parton.leg: 1 / dot(born[parton.leg], k) for parton in partons}
    factors = {(i, i): -((mass * inverse[i]) ** 2) for i, mass, *_ in partons if mass}
    pairs = itertools.combinations(inverse, 2)
    return factors | {(i, j): -2 * dot(born[i], born[j]) * inverse[i] * inverse[j] for i, j in pairs}


class Limits(NamedTuple):
    """The factors of the Born amplitudes in the counterterms of a region."""

    soft: dict[Pair, Scalar]
    """Of the colour correlators, with the partons of the Born."""
    soft_collinear: Scalar
    """Of the Born, with its own partons."""
    plain: Scalar
    spin: Scalar
    """Of the Born and of its spin correlator. An incoming emitter's parton has its momentum over 1 - xi."""


def limits(radiation: Radiation, branching: Branching, partition: Partition) -> Limits:
    """The terms that the plus distributions in xi and in y subtract, with their signs."""
    born, ranges, emitter, t = radiation.born, radiation.ranges, radiation.emitter, radiation.t
    emitted, plain, spin, collinear = len(born.momenta), 0, 0, 0
    if not emitter.mass:
        collinear = COLLINEAR(radiation.w / ranges.alpha) / radiation.w * radiation.jacobian / math.tau
        if emitter.leg < born.incoming:
            kernel, factor = initial_state_kernel(branching, t * radiation.xi_max), radiation.xi_max
        else:
            kernel, is_symmetric = final_state_kernel(branching, t), (emitter.leg, emitted) in partition.pairs
            factor = 1 / (1 + (t / (1 - t)) ** (2 * _POWER)) if is_symmetric else 1
        plain, spin = -collinear * factor * kernel.plain, -collinear * factor * kernel.spin
    if not branching.emits_gluon:
        return Limits({}, 0, plain, spin)

    def soft(k: Vector) -> Scalar:
        """The profile in t, for a parton in this direction. The logarithm makes its reach that of `ranges`."""
        available = radiation.xi_max * k[0]
        reach = minimum(available, ranges.soft) if emitter.leg < born.incoming else available * ranges.alpha
        return SOFT(t * available / reach) / t + log(ranges.soft / reach)

    v, slope = radiation.angle(0)
    k = radiation.unit_vector(v)
    claims = {j: partition.claim(np.array([*born.momenta, k]), i, j) for i, j in partition.pairs if i == emitted}
    weight = soft(k) * claims[emitter.leg] / sum(claims.values()) * slope * radiation.jacobian / math.pi
    factors = {pair: -weight * factor for pair, factor in eikonal(born.momenta, ranges.partons, k).items()}
    return Limits(factors, 2 * emitter.casimir * soft(radiation.unit_vector(0)) * collinear, plain, spin)
