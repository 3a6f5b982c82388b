"""The universal infrared poles of a one-loop amplitude (Catani, Dittmaier and Trocsanyi, hep-ph/0011222).

They serve only to check the poles that the loops give. Each function gives the coefficients of 1/eps^2 and 1/eps in
2 Re(M0* M1), in units of alpha_s / 2 pi or alpha / 2 pi, for the interference of two trees.
"""

import itertools
from collections.abc import Mapping
from fractions import Fraction

from golem_plugin.amplitudes.squared import Point
from golem_plugin.amplitudes.trees import Coloured, correlations
from golem_plugin.models.colour import CF, N
from golem_plugin.models.rules import GLUON, PHOTON
from golem_precision import Scalar, log, sqrt

_Poles = tuple[Scalar, Scalar]


def gluon_poles(point: Point, bra: Coloured, ket: Coloured, mu2: Scalar) -> _Poles:
    particles = point.channel.particles
    casimirs = {leg: Fraction(N) if p.colour == 8 else CF for leg, p in enumerate(particles) if p.colour != 1}
    pairs = list(itertools.combinations(casimirs, 2))
    square, *correlated = correlations(bra, ket, [None, *pairs])
    gamma = Fraction(11 * N - 2 * point.diagrams.rules.light_flavours, 6)
    return _poles(point, GLUON, gamma, casimirs, square, dict(zip(pairs, correlated, strict=True)), mu2)


def photon_poles(point: Point, bra: Coloured, ket: Coloured, mu2: Scalar, gamma: Scalar) -> _Poles:
    """`gamma` is the collinear constant of a photon, which depends on the scheme of alpha."""
    charges = {leg: p.charge for leg, p in enumerate(point.channel.particles) if p.charge}
    (square,) = correlations(bra, ket, [None])
    correlated = {(i, j): charges[i] * charges[j] * square for i, j in itertools.combinations(charges, 2)}
    return _poles(point, PHOTON, gamma, {leg: q * q for leg, q in charges.items()}, square, correlated, mu2)


def _poles(
    point: Point,
    boson: int,
    boson_gamma: Scalar,
    casimirs: Mapping[int, Fraction],
    square: Scalar,
    correlated: Mapping[tuple[int, int], Scalar],
    mu2: Scalar,
) -> _Poles:
    kinematics = point.kinematics
    double = gamma = Fraction(0)
    for leg, field in enumerate(point.channel.particles):
        casimir, is_massless = casimirs.get(leg, 0), kinematics.masses[leg] == 0
        double += casimir * is_massless
        if field.code == boson:
            gamma += boson_gamma
        else:
            gamma += casimir * (Fraction(3, 2) if is_massless and field.spin == "fermion" else 2 if is_massless else 1)
    single = -gamma * square
    for (i, j), correlation in correlated.items():
        masses = kinematics.masses[i], kinematics.masses[j]
        single += correlation * _soft_logarithm(abs(kinematics.twice_dot(i, j)), *masses, mu2)
    return -double * square, single


def _soft_logarithm(s: Scalar, m1: Scalar, m2: Scalar, mu2: Scalar) -> Scalar:
    """What multiplies Ti.Tj / eps for one unordered pair, with s = |2 pi.pj|."""
    if m1 == 0 or m2 == 0:
        return 2 * log(mu2 / s) if m1 == m2 else log(mu2 * (m1 + m2) ** 2 / (s * s))
    ratio = 2 * m1 * m2 / s
    velocity = sqrt((1 - ratio) * (1 + ratio))
    return 2 * log(ratio / (1 + velocity)) / velocity
