"""Radiation between two hadrons that leaves the jets where they are, so that their cuts see no recoil.

The beams take up what the final state gains, and phase space is d^2pt dy for each leg, with dy for one that recoils.
"""

from collections.abc import Sequence

import numpy as np

from golem_plugin.nlo.kinematics import Rapidity, Vector, at_rest, boost, dot, only_if, vector
from golem_plugin.nlo.phase_space.space import Collision
from golem_plugin.nlo.subtraction.radiation import MEASURE, FromBeam, Radiation
from golem_plugin.nlo.subtraction.ranges import Ranges
from golem_plugin.nlo.subtraction.splitting import Parton
from golem_precision import Scalar, sign
from golem_precision.batches import sqrt


def with_beams(final: Sequence[Vector], side: Scalar, collision: Collision) -> np.ndarray:
    """The event that has this final state. `side` is the sign of the first beam's pz."""
    total = np.sum(final, axis=0)
    energies = (total[0] + side * total[3]) / 2, (total[0] - side * total[3]) / 2
    beams = zip(energies, (side, -side), collision.energies, strict=True)
    return np.array([*(vector(only_if(most - energy, energy), 0, 0, z * energy) for energy, z, most in beams), *final])


def _in_laboratory(radiation: Radiation, final: Sequence[Vector], collision: Collision) -> np.ndarray:
    """The event, from its final state in the Born's partonic frame."""
    return with_beams([radiation.born.rapidity.add(p) for p in final], sign(radiation.born.momenta[0, 3]), collision)


class FromBeamPastJets(FromBeam):
    """The legs in `recoiling` take all the recoil, and keep their mass and rapidity."""

    def __init__(self, ranges: Ranges, emitter: Parton, r: np.ndarray, collision: Collision, recoiling: range) -> None:
        super().__init__(ranges, emitter, r, collision)
        self._recoiling, product = recoiling, self.born.s / collision.root**2
        self.xi_max = (1 + product) / (1 + 2 * product)

    def scale(self, xi: Scalar) -> Scalar:
        return super().scale(xi) * (1 - xi)

    def event(self) -> tuple[np.ndarray, Scalar]:
        """The emitted parton has xi / (1 - xi) of the Born's beam energy, at the angle v in the Born's frame."""
        born, xi = self.born, self.t * self.xi_max
        (v, slope), share = self.angle(xi), xi / (1 - xi)
        emitted = self.unit_vector(v) * (share * born.root / 2)

        before = born.momenta[self._recoiling].sum(axis=0)
        mass, across = sqrt(dot(before, before)), before[1:3] - emitted[1:3]
        was, becomes = (vector(sqrt(mass**2 + pt @ pt), *pt, 0) for pt in (before[1:3], across))
        drift, final = Rapidity.of(before, was[0]), list(born.momenta)
        for leg in self._recoiling:
            final[leg] = drift.add(boost(at_rest(drift.remove(final[leg]), was, mass), becomes, mass))
        volume = MEASURE * born.s * share / (1 - xi) ** 2 * self.xi_max * slope * self.jacobian
        return _in_laboratory(self, [*final[2:], emitted], self.collision), volume


class WithinJet(Radiation):
    """The emitter and the emitted parton together keep the emitter's pt and rapidity, and no other leg moves.

    In the frame where that rapidity is 0, their momenta have the lengths (1 - t) kappa and t kappa, at the angle v.
    """

    def __init__(self, ranges: Ranges, emitter: Parton, r: np.ndarray, collision: Collision) -> None:
        super().__init__(ranges, emitter, r)
        self.collision, p = collision, self.born.momenta[emitter.leg]
        self._pt = sqrt(p[1] ** 2 + p[2] ** 2)
        self.energy = sqrt(self._pt**2 + emitter.mass**2) if emitter.mass else self._pt
        self._drift, self.xi_max = Rapidity.of(p, self.energy), 2 * self._pt / self.born.root
        self.direction = x, y, _ = vector(p[1], p[2], 0) * (1 / self._pt)
        self.across = vector(y * self.sin, -x * self.sin, self.cos * sign(self.born.momenta[0, 3]))

    def in_partonic_frame(self, p: Vector) -> Vector:
        return self._drift.add(p)

    def scale(self, xi: Scalar) -> Scalar:
        return self.ranges.opening(self.emitter.leg) * self._drift.cosh**2

    def event(self) -> tuple[np.ndarray, Scalar]:
        t, pt, mass, (v, slope) = self.t, self._pt, self.emitter.mass, self.angle(0)
        kappa = pt / sqrt(1 - 4 * t * (1 - t) * v)
        along = t * (1 - 2 * (1 - t) * v) * kappa**2 / pt
        kt = 2 * t * (1 - t) * sqrt(v * (1 - v)) * kappa**2 / pt
        energy = sqrt(((1 - t) * kappa) ** 2 + mass**2) if mass else (1 - t) * kappa
        emitted = vector(t * kappa, *(self.direction * along + self.across * kt))
        final = [*self.born.momenta, self._drift.add(emitted)]
        final[self.emitter.leg] = self._drift.add(vector(energy, *(self.direction * pt - emitted[1:])))
        volume = 4 * MEASURE * (1 + t * kappa / energy) * kappa**5 * t * (1 - t) ** 2 / pt**3 * slope * self.jacobian
        return _in_laboratory(self, final[2:], self.collision), volume
