"""The universal infrared poles of a one-loop amplitude (Catani, Dittmaier and Trocsanyi, hep-ph/0011222).

They serve only to check the poles that the loops give.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction

from golem_plugin.amplitudes.kinematics import Kinematics
from golem_plugin.amplitudes.trees import Coloured, correlations
from golem_plugin.models.colour import CF, N
from golem_plugin.models.counterterms import beta0
from golem_plugin.models.model import GLUON, Masses, representation
from golem_precision import Scalar, log, sqrt


def universal_poles(
    born: Coloured, fields: Sequence[int], kinematics: Kinematics, mass: Masses, mu2: Scalar
) -> tuple[Scalar, Scalar]:
    """The coefficients of 1/eps^2 and 1/eps in 2 Re(M0* M1), in units of alpha_s / 2 pi."""
    coloured = [leg for leg, field in enumerate(fields) if representation(field) != 1]
    pairs = list(itertools.combinations(coloured, 2))
    square, *correlated = correlations(born, [None, *pairs])
    double = single = 0
    for leg in coloured:
        if fields[leg] == GLUON:
            casimir, collinear = Fraction(N), beta0(mass) / 2
        else:
            casimir, collinear = (CF, 3 * CF / 2) if kinematics.masses[leg] == 0 else (Fraction(0), CF)
        double, single = double - casimir * square, single - collinear * square
    for (i, j), correlation in zip(pairs, correlated, strict=True):
        masses = kinematics.masses[i], kinematics.masses[j]
        single += correlation * _soft_logarithm(abs(kinematics.twice_dot(i, j)), *masses, mu2)
    return double, single


def _soft_logarithm(s: Scalar, m1: Scalar, m2: Scalar, mu2: Scalar) -> Scalar:
    """What multiplies Ti.Tj / eps for one unordered pair, with s = |2 pi.pj|."""
    if m1 == 0 or m2 == 0:
        return 2 * log(mu2 / s) if m1 == m2 else log(mu2 * (m1 + m2) ** 2 / (s * s))
    ratio = 2 * m1 * m2 / s
    velocity = sqrt((1 - ratio) * (1 + ratio))
    return 2 * log(ratio / (1 + velocity)) / velocity
