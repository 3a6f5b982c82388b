"""Colour factors and splitting kernels."""

import math
from enum import Enum
from typing import NamedTuple

from golem_precision import Scalar

CF, CA, TR = 4 / 3, 3.0, 1 / 2
GLUON, PHOTON = 21, 22


class Parton(NamedTuple):
    """A leg of the Born that radiates. A massless one is a fermion, a gluon or an incoming photon."""

    leg: int
    mass: float
    casimir: float
    gamma: float = 0.0
    """The coefficient of its collinear pole."""
    charge: float | None = None
    """If it radiates photons: that of an outgoing leg, whose square is then the Casimir."""

    @property
    def is_gluon(self) -> bool:
        return not self.mass and self.casimir == CA

    @property
    def is_boson(self) -> bool:
        return self.is_gluon or self.charge == 0

    @property
    def shape(self) -> "Parton":
        """All that the kinematics of radiation depend on."""
        return Parton(self.leg, self.mass, 0.0)


class Branching(Enum):
    """parent > daughter + emitted. An incoming parent leaves its daughter in the Born; an outgoing one is in it."""

    QUARK_TO_QUARK = "q > q g"
    QUARK_TO_GLUON = "q > g q"
    GLUON_TO_QUARK = "g > q q~"
    GLUON_TO_GLUON = "g > g g"

    @property
    def emits_gluon(self) -> bool:
        return self in (Branching.QUARK_TO_QUARK, Branching.GLUON_TO_GLUON)


class Kernel(NamedTuple):
    """-g^{mu nu} `plain` + n^mu n^nu `spin`, with n the unit transverse vector. `epsilon` is the slope in eps."""

    plain: Scalar
    spin: Scalar = 0
    epsilon: Scalar = 0

    @property
    def average(self) -> Scalar:
        return self.plain + self.spin / 2


def gamma(is_gluon: bool, flavours: int) -> float:
    return 11 / 6 * CA - 2 / 3 * TR * flavours if is_gluon else 3 / 2 * CF


def gamma_prime(parton: Parton, flavours: int) -> float:
    if parton.is_gluon:
        return (67 / 9 - 2 * math.pi**2 / 3) * CA - 23 / 9 * TR * flavours
    return (13 / 2 - 2 * math.pi**2 / 3) * parton.casimir


def coloured_parton(leg: int, mass: float, casimir: float, flavours: int) -> Parton:
    return Parton(leg, mass, casimir, gamma(True, flavours) if casimir == CA and not mass else 3 / 2 * casimir)


def final_state_kernel(branching: Branching, t: Scalar) -> Kernel:
    """The emitted parton has the share t of the energy."""
    if branching is Branching.QUARK_TO_QUARK:
        return Kernel(CF * (2 / t - 2 + t))
    if branching is Branching.GLUON_TO_GLUON:
        return Kernel(2 * CA * (t / (1 - t) + (1 - t) / t), 4 * CA * t * (1 - t))
    return Kernel(TR, -4 * TR * t * (1 - t))


def initial_state_kernel(branching: Branching, xi: Scalar) -> Kernel:
    """The emitted parton has the share xi = 1 - z of the energy. The average is the Altarelli-Parisi function."""
    z = 1 - xi
    if branching is Branching.QUARK_TO_QUARK:
        return Kernel(CF * (1 + z * z) / xi, epsilon=-CF * xi)
    if branching is Branching.GLUON_TO_QUARK:
        return Kernel(TR * (1 - 2 * z * xi), epsilon=-2 * TR * z * xi)
    if branching is Branching.QUARK_TO_GLUON:
        return Kernel(CF * z, 4 * CF * xi / z, epsilon=-CF * z)
    return Kernel(2 * CA * (z / xi + z * xi), 4 * CA * xi / z)
