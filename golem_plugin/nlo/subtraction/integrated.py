"""The integrals of the counterterms, in units of alpha_s / 2 pi (4 pi)^eps / Gamma(1 - eps).

Their poles cancel those of the loops and of the parton densities. The finite parts are those of arXiv:0709.2092,
section 2.4, with the massive eikonal integrals of arXiv:0908.4272, appendix A.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from golem_plugin.nlo.kinematics import Vector, dot
from golem_plugin.nlo.subtraction.ranges import Ranges
from golem_plugin.nlo.subtraction.splitting import Branching, Parton, gamma_prime, initial_state_kernel
from golem_precision import Scalar, bernoulli_series, maximum, select
from golem_precision.batches import log, power, sqrt

_ZETA2 = math.pi**2 / 6


def poles(partons: Sequence[Parton], momenta: np.ndarray, born: np.ndarray, correlated: np.ndarray, mu: Scalar) -> list:
    """The double and the single pole, for a batch (legs, 4, points) with <M|Ti.Tj|M> as (legs, legs, points)."""
    double = born * sum(parton.casimir for parton in partons if not parton.mass)
    single = born * sum(parton.casimir if parton.mass else parton.gamma for parton in partons)
    for (i, mi, *_), (j, mj, *_) in itertools.combinations(partons, 2):
        s = 2 * dot(momenta[i], momenta[j])
        if mi and mj:
            v = np.sqrt(1 - (2 * mi * mj / s) ** 2)
            single -= correlated[i, j] * 2 * np.log(2 * mi * mj / (s * (1 + v))) / v
        else:
            single -= correlated[i, j] * 2 * np.log(mu * (mi or mj or mu) / s)
    return [double, single]


def li2(x: Scalar) -> Scalar:
    """For x <= 1, by the series in log(1 - x) after a reflection or an inversion."""
    rest = maximum(1 - x, 1e-300)
    of_x, of_rest = log(abs(x)), log(rest)
    series = bernoulli_series(select(x - 0.5, -of_x, select(-1 - x, of_x - of_rest, -of_rest)))
    return select(x - 0.5, _ZETA2 - of_x * of_rest - series, select(-1 - x, -_ZETA2 - of_x**2 / 2 - series, series))


def _speed(p: Vector, mass: float) -> tuple[Scalar, Scalar]:
    """beta, and (1 + beta) / (1 - beta)."""
    beta = maximum(sqrt(p[1:] @ p[1:]) / p[0], 1e-7)
    return beta, (1 + beta) / select(beta - 0.5, (mass / p[0]) ** 2 / (1 + beta), 1 - beta)


def eikonal_integral(p: Vector, q: Vector, mp: float, mq: float, reach: Scalar) -> Scalar:
    """The finite part of I_pq, for reach = log(xi_cut^2 s / mu^2). For a leg with itself, q is p."""
    if p is q:
        beta, ratio = _speed(p, mp)
        return reach - log(ratio) / beta
    if mp and not mq:
        return eikonal_integral(q, p, mq, mp, reach)
    product = dot(p, q)
    if not mq:
        v = product / (2 * p[0] * q[0])
        return (reach + log(v)) ** 2 / 2 - _ZETA2 + li2(1 - v)
    if not mp:
        beta, ratio = _speed(q, mq)
        near = product / ((1 + beta) * p[0] * q[0])
        logs = reach**2 / 4 + reach * log(product / (mq * p[0])) - log(ratio) ** 2 / 4 + log(near * ratio) ** 2 / 2
        return logs - _ZETA2 / 2 - li2(1 - 1 / near) + li2(1 - near * ratio)

    v = sqrt(1 - (mp * mq / product) ** 2)
    scale = (1 + v) * product / mp**2  # for which scale p - q is light-like
    nu = (scale**2 * mp**2 - mq**2) / (2 * (scale * p[0] - q[0]))

    def end(energy: Scalar, beta: Scalar, ratio: Scalar) -> Scalar:
        plus = energy * (1 + beta) / nu
        return log(ratio) ** 2 + 4 * li2(1 - plus) + 4 * li2(1 - plus / ratio)

    ends = end(scale * p[0], *_speed(p, mp)) - end(q[0], *_speed(q, mq))
    return (log((1 + v) * product / (mp * mq)) * reach + ends / 4) / v


def soft_virtual(ranges: Ranges, mu: Scalar, flavours: int) -> tuple[Scalar, dict[tuple[int, int], Scalar]]:
    """The factors of the Born and of each <M|Ti.Tj|M>, for a factorisation scale that equals the partonic energy."""
    born, partons = ranges.born, ranges.partons
    momenta, of_s, of_cut = list(born.momenta), log(born.s / mu**2), log(ranges.xi_cut)
    own: Scalar = 0
    for parton in (parton for parton in partons if not parton.mass):
        casimir, anomalous = parton.casimir, parton.gamma
        if parton.leg < born.incoming:
            own -= of_s * (anomalous + 2 * casimir * of_cut)
            continue
        of_energy, of_angle = log(2 * momenta[parton.leg][0] / born.root), log(ranges.collinear_cut(parton.leg))
        own += gamma_prime(parton, flavours) - (of_s + of_angle) * (anomalous - 2 * casimir * (of_energy - of_cut))
        own += 2 * casimir * (of_energy**2 - of_cut**2) - 2 * anomalous * of_energy
    return own, {
        (i, j): -(1 + (i != j)) * eikonal_integral(momenta[i], momenta[j], mi, mj, of_s + 2 * of_cut)
        for (i, mi, *_), (j, mj, *_) in itertools.combinations_with_replacement(partons, 2)
        if mi or i != j
    }


class Remnant(NamedTuple):
    """The collinear remnant of one beam: factors of the Born, each with its slope in log mu_F^2.

    `same` and `other` have the colour factors of QCD, for photons too.
    """

    z: Scalar
    at_born: list[Scalar]
    """With the Born's own parton."""
    same: list[Scalar]
    """With that flavour, at its momentum over z."""
    other: list[Scalar]
    """With the gluon if the Born has a quark, and with each quark if it has a gluon."""


def remnant(ranges: Ranges, parton: Parton, fraction: Scalar, r: Scalar, mu: Scalar) -> Remnant:
    """The convolution over z is sampled by r, from z = 1 down to the momentum fraction of the Born's parton."""
    span = -log(fraction)
    z, of_s = power(fraction, r * r), log(ranges.born.s / mu**2)
    xi, jacobian = maximum(1 - z, 1e-15), 2 * r * span * z
    angle = of_s + log(ranges.collinear_cut(parton.leg))
    logarithm = of_s + log(ranges.collinear_cut(parton.leg, xi) * xi * xi / z)

    def convolved(branching: Branching) -> list[Scalar]:
        kernel = initial_state_kernel(branching, xi)
        return [jacobian * (kernel.average * logarithm - kernel.epsilon), -jacobian * kernel.average]

    of_end, of_cut, twice = log(1 - fraction), log(ranges.xi_cut), 2 * parton.casimir
    anomalous = parton.gamma
    plus = angle * (of_end - of_cut) + of_end**2 - of_cut**2 - jacobian * (angle + 2 * log(xi)) / xi
    at_born = [twice * plus + of_s * (anomalous + twice * of_cut), twice * (jacobian / xi - of_end) - anomalous]
    if parton.is_boson:
        return Remnant(z, at_born, convolved(Branching.GLUON_TO_GLUON), convolved(Branching.QUARK_TO_GLUON))
    return Remnant(z, at_born, convolved(Branching.QUARK_TO_QUARK), convolved(Branching.GLUON_TO_QUARK))
