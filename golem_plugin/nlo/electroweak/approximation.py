"""The virtual approximation of arXiv:1511.08692: loops, with the insertion operator I in place of real emission.

I is that of Catani, Dittmaier, Seymour and Trocsanyi (hep-ph/0201036, CDST), eq. (6.16) with kappa = 0, for incoming
legs too. A massive leg of any spin counts as a fermion.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from golem_hooks import Process
from golem_plugin.nlo.integrands.base import reduced
from golem_plugin.nlo.integrands.virtual import Correction
from golem_plugin.nlo.kinematics import dot
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.subtraction.integrated import li2
from golem_plugin.nlo.subtraction.splitting import CA, TR, Parton
from golem_precision import Scalar
from golem_precision.batches import log, sqrt

_ZETA2 = math.pi**2 / 6


class VirtualApproximation(Correction):
    def __init__(self, layout: Layout, processes: Sequence[Process]) -> None:
        super().__init__(layout, processes)
        self._integrated = layout.program(_insertion, self._partons)


def _insertion(layout: Layout, partons: tuple[Parton, ...], momenta: np.ndarray, mu: Scalar) -> tuple:
    flavours, factors = layout.card.parameters.light_flavours, {}
    for first, second in itertools.combinations(partons, 2):
        s = 2 * dot(momenta[first.leg], momenta[second.leg])
        factors[first.leg, second.leg] = -both_dipoles(first, second, s, mu, flavours) * layout.coupling / math.tau
    return reduced(partons, 0 * mu, factors)


def both_dipoles(first: Parton, second: Parton, s: Scalar, mu: Scalar, flavours: int) -> Scalar:
    """The finite part of the two dipoles of a pair with s = 2 p1.p2, each over its emitter's Casimir."""
    double, single, finite = _eikonal(s, first.mass, second.mass)
    for emitter, spectator in (first, second), (second, first):
        single += 1.0 if emitter.mass else emitter.gamma / emitter.casimir
        finite += _collinear(emitter, spectator.mass, s, flavours)
    of_mu = log(mu * mu / s)
    return finite + single * of_mu + double * of_mu**2 / 2


def _rho2(s: Scalar, mj: float, mk: float) -> tuple[Scalar, list[Scalar]]:
    """The relative velocity, and rho^2, rho_j^2 and rho_k^2 of CDST (5.30)."""
    v = sqrt(1 - (2 * mj * mk / s) ** 2)
    slow = (2 * mj * mk / s) ** 2 / (1 + v)  # 1 - v
    return v, [(slow + shift) / (1 + v + shift) for shift in (0.0, 2 * mj**2 / s, 2 * mk**2 / s)]


def _eikonal(s: Scalar, mj: float, mk: float) -> tuple[Scalar, Scalar, Scalar]:
    """The poles and the finite part of twice V^(S), CDST (6.20), for mu^2 = s."""
    if not mj and not mk:
        return 2.0, 0.0, 0.0
    recoil = log(s / (s + mj**2 + mk**2))
    if mj and mk:
        v, (both, first, second) = _rho2(s, mj, mk)
        return 0.0, log(both) / v, (-(log(first) ** 2 + log(second) ** 2) / 2 - 2 * _ZETA2 - log(both) * recoil) / v
    of_mass = log((mj + mk) ** 2 / s)
    return 1.0, of_mass, -(of_mass**2) / 2 - _ZETA2 - (2 * of_mass + recoil) * recoil


def _collinear(emitter: Parton, mk: float, s: Scalar, flavours: int) -> Scalar:
    """V^(NS) of CDST (6.21) to (6.26), and the constants that go with it in (6.16)."""
    mj, g = emitter.mass, emitter.gamma / emitter.casimir
    q2 = s + mj**2 + mk**2
    q, share = sqrt(q2), s / q2
    k = 67 / 18 - 10 / 9 * TR * flavours / CA if emitter.is_gluon else 7 / 2
    found = g * (1 + log(share)) + k - 3 * _ZETA2 + (log(mj**2 / s) / 2 - 2 if mj else 0)
    if mj and mk:
        v, (both, first, second) = _rho2(s, mj, mk)
        dilogs = log(both) * log(1 + both) + 2 * li2(both) - li2(1 - first) - li2(1 - second) - _ZETA2
        logs = log(1 - mk / q) - 2 * log(((q - mk) ** 2 - mj**2) / q2) - 2 * mj**2 / s * log(mj / (q - mk))
        return found + dilogs / v + logs - mk / (q - mk) + 2 * mk * (2 * mk - q) / s + 3 * _ZETA2
    found += _ZETA2 - li2(share) if mj or mk else 0
    if mj:
        return found - 2 * log(share) - mj**2 / s * log(mj**2 / q2)
    if mk and emitter.is_gluon:
        found -= 2 / 3 * mk**2 / s * (2 * TR * flavours / CA - 1) * log(2 * mk / (q + mk))
    return found - 2 * g * (log(1 - mk / q) + mk / (q + mk)) if mk else found
