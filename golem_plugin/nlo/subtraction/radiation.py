"""From a Born event and three random numbers to an event with one more massless parton, which comes last.

The emitted parton has the energy xi sqrt(s) / 2 in the partonic frame, with xi = t `xi_max`, and the angle to its
emitter is v = (1 - cos theta) / 2, a function of w. So t = 0 is soft, and for a massless emitter w = 0 is collinear.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from golem_plugin.nlo.kinematics import Rapidity, Vector, boost, only_if, unit, vector
from golem_plugin.nlo.phase_space.space import Collision
from golem_plugin.nlo.subtraction.ranges import Ranges
from golem_plugin.nlo.subtraction.splitting import Parton
from golem_precision import Scalar, maximum, minimum, sign
from golem_precision.batches import circle, exp, log, sqrt

MEASURE = 1 / (16 * math.pi**2)  # d^3k / (2 k0 (2 pi)^3) = s xi dxi dv (dphi / 2 pi) / 16 pi^2
_CROWDING = 2  # t and w go as this power of their random numbers at both ends, which flattens an inverse root
_BEAM_CROWDING = 4  # and w along a beam, where a cut that the recoil crosses adds a root of its own


def _crowded(r: Scalar, low: int, high: int) -> tuple[Scalar, Scalar]:
    """A number in [0, 1] that goes as these powers of r at its two ends, and its derivative."""
    ends = r**low + (1 - r) ** high
    return r**low / ends, (low * (1 - r) + high * r) * r ** (low - 1) * (1 - r) ** (high - 1) / ends**2


class Radiation(ABC):
    """Vectors are in the Born's partonic frame, but for the result of `event`."""

    xi_max: Scalar
    direction: Vector
    """The emitter's."""
    across: Vector
    """The unit vector at the emitted parton's azimuth."""
    energy: Scalar
    """The emitter's, in the frame where v is measured."""

    def __init__(self, ranges: Ranges, emitter: Parton, r: np.ndarray) -> None:
        self.ranges, self.born, self.emitter = ranges, ranges.born, emitter
        self.energy = self.born.momenta[emitter.leg, 0]
        is_beam = emitter.leg < self.born.incoming
        self.t, of_t = _crowded(r[0], _CROWDING, _CROWDING)
        self.w, of_w = _crowded(r[1], 1 if emitter.mass else _BEAM_CROWDING if is_beam else _CROWDING, _CROWDING)
        self.jacobian = of_t * of_w
        """dt dw, over the random numbers."""
        self.cos, self.sin = circle(r[2] - 0.5)
        self._placed: Scalar | None = None

    def place(self, t: Scalar, v: Scalar, jacobian: Scalar) -> None:
        """Put the radiation at t and v, for `event` alone. `jacobian` is dt dv over the caller's variables."""
        self.t, self._placed, self.jacobian = t, v, jacobian

    def scale(self, xi: Scalar) -> Scalar:
        """The slope of v at w = 0: the emitter's opening, in the frame where v is measured."""
        return self.ranges.opening(self.emitter.leg, xi)

    def angle(self, xi: Scalar) -> tuple[Scalar, Scalar]:
        """v and dv / dw. The points follow the collinear peak, or the dead cone of a massive emitter."""
        if self._placed is not None:
            return self._placed, 1
        if self.emitter.mass:
            cone = (self.emitter.mass / (2 * self.energy)) ** 2
            span = log(1 + 1 / cone)
            v = minimum(cone * (exp(self.w * span) - 1), 1)
            return v, (v + cone) * span
        scale = self.scale(xi)
        stretch = 1 / (1 - self.w + scale * self.w)
        return scale * self.w * stretch, scale * stretch**2

    def in_partonic_frame(self, p: Vector) -> Vector:
        """From the frame where a soft parton's v is measured."""
        return p

    def unit_vector(self, v: Scalar) -> Vector:
        """The light-like vector at the angle v to the emitter, with unit energy where that is measured."""
        three = self.direction * (1 - 2 * v) + self.across * (2 * sqrt(v * (1 - v)))
        return self.in_partonic_frame(vector(1, *three))

    def resolution(self) -> Scalar:
        """About 2 pi.pj / s of the emitter and the emitted parton. The technical cut is on this."""
        xi = self.t * self.xi_max
        return xi * (1 - self.t) * self.angle(xi)[0]

    @abstractmethod
    def event(self) -> tuple[np.ndarray, Scalar]:
        """The real event in the laboratory, and its phase space over that of the Born and the random numbers."""


class FromBeam(Radiation):
    """The final state keeps its mass and takes the recoil. Between two hadrons it keeps its rapidity too."""

    def __init__(self, ranges: Ranges, emitter: Parton, r: np.ndarray, collision: Collision) -> None:
        super().__init__(ranges, emitter, r)
        self.collision, born = collision, self.born
        self.xi_max = 1 - born.s / collision.root**2
        self.direction = vector(0, 0, sign(born.momenta[emitter.leg, 3]))
        x, y = unit(born.momenta[-1, 1:3]) if len(born.momenta) > 3 else (1, 0)
        self.across = vector(x * self.cos - y * self.sin, y * self.cos + x * self.sin, 0)

    def event(self) -> tuple[np.ndarray, Scalar]:
        """arXiv:0709.2092, section 5.1."""
        born, leg, xi = self.born, self.emitter.leg, self.t * self.xi_max
        (v, slope), z = self.angle(xi), 1 - xi
        growth = sqrt((1 - xi * v) / (z * (z + xi * v))) if all(self.collision.hadrons) else 1 / z
        own, other = born.momenta[leg] * growth, born.momenta[1 - leg] * (1 / (z * growth))
        kt = xi * sqrt(v * (1 - v) * born.s / z)
        emitted = own * (xi * (1 - v)) + other * (xi * v) + vector(0, *self.across * kt)

        transverse_mass = sqrt(born.s + kt * kt)
        kick = vector(transverse_mass, *-self.across * kt)
        drift = Rapidity.of(born.rapidity.add(own + other - emitted), transverse_mass)
        final = [drift.add(boost(p, kick, born.root)) for p in born.momenta[2:]]
        beams = [born.rapidity.add(p) for p in ((own, other) if leg == 0 else (other, own))]
        volume = MEASURE * born.s * xi / (z * z) * self.xi_max * slope * self.jacobian
        for beam, energy, is_hadron in zip(beams, self.collision.energies, self.collision.hadrons, strict=True):
            beam[0] = only_if(energy - beam[0], beam[0]) if is_hadron else beam[0]
        return np.array([*beams, *final, born.rapidity.add(emitted)]), volume


class FromFinalState(Radiation):
    """The other outgoing legs keep their mass M and their direction, and the beams are untouched.

    v is measured in the rest frame of the emitter and those legs, where the three-body phase space is a product.
    """

    def __init__(self, ranges: Ranges, emitter: Parton, r: np.ndarray, recoil_mass: float | None) -> None:
        super().__init__(ranges, emitter, r)
        born, mass, p = self.born, emitter.mass, self.born.momenta[emitter.leg]
        room = 2 * p[0] * born.root - 2 * mass**2  # s - M^2 - m^2
        self._recoil = sqrt(maximum(born.s - mass**2 - room, 0)) if recoil_mass is None else recoil_mass
        self.xi_max = (room - 2 * mass * self._recoil) / born.s
        self.direction = x, y, z = unit(p[1:])
        pt = sqrt(x * x + y * y)  # the azimuth is counted from the plane with the beams
        self.across = vector(-x * z, -y * z, pt * pt) * (self.cos / pt) + vector(y, -x, 0) * (self.sin / pt)

    def scale(self, xi: Scalar) -> Scalar:
        return super().scale(xi) * (1 - xi)

    def _momentum(self, excess: Scalar) -> Scalar:
        """lambda^(1/2), for a squared mass that is `excess` above (m + M)^2."""
        return sqrt(excess * (excess + 4 * self.emitter.mass * self._recoil)) if self.emitter.mass else excess

    def event(self) -> tuple[np.ndarray, Scalar]:
        born, mass, xi = self.born, self.emitter.mass, self.t * self.xi_max
        (v, slope), rest = self.angle(xi), born.s * (1 - xi)
        before, after = (self._momentum(share * self.xi_max * born.s) for share in (1, 1 - self.t))
        doubled = rest + self._recoil**2 - mass**2  # twice the product of the recoil with all but the emitted parton
        overlap = xi * born.s * (doubled + after * (1 - 2 * v)) / (4 * rest)  # the same with the emitted parton, once
        energy = (doubled / 2 + overlap) / born.root
        momentum = sqrt(energy**2 - self._recoil**2) if self._recoil != 0 else energy

        k0 = xi * born.root / 2
        kt, along = k0 * after * sqrt(v * (1 - v) / rest) / momentum, (overlap - k0 * energy) / momentum
        emitted = vector(k0, *(self.direction * along + self.across * kt))
        growth = (energy + momentum) / (born.root - born.momenta[self.emitter.leg, 0] + before / (2 * born.root))
        cosh, sinh = (growth + 1 / growth) / 2, (growth - 1 / growth) / 2

        def recoiling(p: Vector) -> Vector:
            parallel = p[1:] @ self.direction
            shift = (cosh - 1) * parallel - sinh * p[0]
            return vector(cosh * p[0] - sinh * parallel, *(p[1:] + self.direction * shift))

        momenta = [*born.momenta[: born.incoming], *map(recoiling, born.momenta[born.incoming :]), emitted]
        momenta[self.emitter.leg] = vector(born.root - energy, *self.direction * momentum) - emitted
        volume = MEASURE * born.s * xi * after / (before * (1 - xi)) * self.xi_max * slope * self.jacobian
        return np.array([born.rapidity.add(p) for p in momenta]), volume
