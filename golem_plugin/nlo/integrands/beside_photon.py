"""Real emission of a quark near a photon, whose pole the isolation only cuts off.

A Born photon is split in two that keep its transverse momentum, and no other leg moves. The quark has the share t of
their scalar pt, and lies at (Delta y, Delta phi) = rho (cos alpha, sin alpha) from the photon, with rho < `CONE`.
"""

import math
from collections.abc import Sequence

import numpy as np

from golem_hooks import Process
from golem_plugin.cards.observables import Vector, delta_r, pt, rapidity
from golem_plugin.nlo.beams import Contribution
from golem_plugin.nlo.integrands.base import Task, family
from golem_plugin.nlo.integrands.born import Born
from golem_plugin.nlo.kinematics import Real, vector
from golem_plugin.nlo.layout import Layout, Passed
from golem_plugin.nlo.subtraction.counterterms import CONE, Partition
from golem_plugin.nlo.subtraction.jet_radiation import with_beams
from golem_plugin.nlo.subtraction.splitting import GLUON
from golem_precision import Scalar, sign
from golem_precision.batches import circle, cos_sin, exp, sqrt


class BesidePhoton(Born):
    """The first of several photons stands for them all. Its own random numbers are sqrt(t), rho and alpha."""

    lead = 3
    radiated = GLUON

    def __init__(self, layout: Layout, processes: Sequence[Process], partition: Partition) -> None:
        _, photon = partition.isolated[0]
        super().__init__(layout, processes, layout.space_before_splitting(photon))
        self.family, self.power = (id(layout.base), *family(layout.process)), self.power + layout.added_power
        self._split, self._merged = layout.program(_split, photon), layout.program(_merged, photon)
        self._share = layout.program(_share, partition)

    def generate(self, index: int, r: np.ndarray) -> np.ndarray:
        return self._split(super().generate(index, r), r[:3])

    def volume(self, momenta: np.ndarray, measure: Real, shares: np.ndarray) -> np.ndarray:
        born, radiative = self._merged(momenta)
        volume = super().volume(born, measure * radiative, shares)
        momenta[0, 0, ~(volume < np.inf)] = np.nan
        return volume

    def contributions(self, passed: Passed, r: np.ndarray, weight: np.ndarray, task: Task) -> list[Contribution]:
        return super().contributions(passed, r, weight * self._share(passed.production), task)


def _light_like(across: np.ndarray, y: Scalar) -> np.ndarray:
    size, ratio = sqrt(across @ across), exp(y)
    return vector(size * (ratio + 1 / ratio) / 2, *across, size * (ratio - 1 / ratio) / 2)


def _split(layout: Layout, leg: int, born: np.ndarray, r: np.ndarray) -> np.ndarray:
    parent, side, t = born[leg], sign(born[0, 3]), r[0] ** 2
    apart_in_y, apart_in_phi = np.array(circle(r[2] - 0.5)) * (CONE * r[1])
    (cos, sin), y = cos_sin(apart_in_phi), rapidity(Vector(*parent))
    along, aside = np.array([t * (t + (1 - t) * cos), t * (1 - t) * sin]) / (1 - 2 * t * (1 - t) * (1 - cos))
    quark = parent[1:3] * along + np.array([-parent[2], parent[1]]) * aside
    final = [*born, _light_like(quark, y + (1 - t) * apart_in_y * side)]
    final[leg] = _light_like(parent[1:3] - quark, y - t * apart_in_y * side)
    return with_beams(final[2:], side, layout.collision)


def _merged(layout: Layout, leg: int, real: np.ndarray) -> tuple[np.ndarray, Scalar]:
    """The Born event, and d^2pt dy / 16 pi^3 of the quark over the random numbers."""
    photon, quark, final = Vector(*real[leg]), Vector(*real[-1]), list(real[:-1])
    scalar_sum, across = pt(photon) + pt(quark), real[leg, 1:3] + real[-1, 1:3]
    t = pt(quark) / scalar_sum
    final[leg] = _light_like(across, (1 - t) * rapidity(photon) + t * rapidity(quark))
    of_numbers = 2 * sqrt(t) * CONE * math.tau * delta_r(photon, quark)
    volume = t * (1 - t) * scalar_sum**4 / (across @ across) * of_numbers / (16 * math.pi**3)
    return with_beams(final[2:], sign(real[0, 3]), layout.collision), volume


def _share(layout: Layout, partition: Partition, momenta: np.ndarray) -> Scalar:
    return len(partition.isolated) * partition.share(partition.isolated[:1], momenta)
