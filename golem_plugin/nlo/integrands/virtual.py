"""Sectors with loops: the virtual correction with the integrated counterterms, and loop-induced processes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from golem_hooks import GolemError, Process, Tree, Virtual
from golem_plugin.audit import AuditLog
from golem_plugin.nlo.beams import Contribution
from golem_plugin.nlo.integrands.base import FlavourSum, Task, correlated, cost, reduced
from golem_plugin.nlo.integrands.born import Born
from golem_plugin.nlo.kinematics import by_point
from golem_plugin.nlo.layout import Layout, Passed
from golem_plugin.nlo.subtraction.integrated import soft_virtual
from golem_plugin.nlo.subtraction.splitting import Parton, gamma
from golem_precision import Scalar

_EVEN_SHARE = 0.1  # of the loops, which go to any point however small its Born
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Loop(NamedTuple):
    process: Process
    tree: Tree | None
    virtual: Virtual | None
    referee: Virtual | None


class LoopInduced(Born):
    def __init__(self, layout: Layout, processes: Sequence[Process]) -> None:
        super().__init__(layout, processes)
        term = layout.term
        loops = (
            _Loop(each, None if term.loop_induced else term.tree(each), term.virtual(each), term.referee(each))
            for each in processes
        )
        self.loops = FlavourSum(
            (
                tuple(getattr(x, "signature", None) for x in loop[1:]),
                loop,
                loop.process.incoming,
                term.multiplicity(loop.process),
            )
            for loop in loops
        )

    def contributions(self, passed: Passed, r: np.ndarray, weight: np.ndarray, task: Task) -> list[Contribution]:
        sides = self.beams.sides(passed.production, passed.accepted.factorisation)
        found = Contribution(self.channel, sides, self.loops.flavours, np.tile(weight, (len(self.loops.items), 1)))
        momenta, mu = self.layout.for_amplitudes(passed, centred=True), self._mu(passed)
        for loop, values, luminous in zip(self.loops.items, found.values, self.beams.central(found), strict=True):
            values *= self._finite(loop, momenta, mu, luminous, task)
        return [found]

    def _mu(self, passed: Passed) -> np.ndarray:
        """Points with no scale get NaN from alpha_s later."""
        mu = np.nan_to_num(passed.accepted.renormalisation, nan=self.layout.card.sqrt_s)
        return np.broadcast_to(mu, passed.accepted.points.shape)

    def _finite(self, loop: _Loop, momenta: np.ndarray, mu: np.ndarray, weights: np.ndarray, task: Task) -> np.ndarray:
        """For alpha_s = 1. The audit hears of the points with their `weights`."""
        if loop.virtual is None:
            return np.zeros(len(mu))
        settings, alpha_s = self.layout.card.virtual, self.beams.alpha_s(mu)
        values = (task.log or AuditLog()).evaluate(
            loop.virtual,
            loop.process,
            by_point(momenta),
            mu,
            alpha_s,
            np.nan_to_num(weights),
            digits=settings.digits,
            ladder=settings.ladder,
            gram_scale=settings.gram_scale,
            spot_check=settings.spot_check if task.log else 0.0,
            referee=loop.referee,
        )
        if task.log and len(values.escalations) and weights.any():
            self.layout.plugins.announce(values.escalations)
        task.work += len(mu) * cost(loop.virtual, loop.process, loop=True)
        return np.asarray(values.finite, float) / alpha_s**self.power


class Correction(LoopInduced):
    """Every point has the Born times `task.ratio`. Some, drawn by weight, also have the rest of the correction."""

    lead = 1
    overhead = 0.2

    def __init__(self, layout: Layout, processes: Sequence[Process]) -> None:
        super().__init__(layout, processes)
        self.power += layout.added_power
        mixed = [loop.process for loop in self.loops.items if getattr(loop.virtual, "is_mixed", False)]
        if mixed and layout is layout.base:
            raise GolemError(
                f"the correction to {mixed[0]} at this order has photon radiation as well as gluon radiation, which a "
                'run cannot subtract together: take the highest power of alpha_s, or set order = "LO"'
            )
        self._partons = layout.partons(processes[0])
        self._integrated = layout.program(_integrated, self._partons)

    def costs(self) -> tuple[float, float]:
        """Of a point without a loop, and of one loop."""
        trees = sum(cost(loop.tree, loop.process) for loop in self.loops.items)
        return self.overhead + trees, 1 + max(cost(loop.virtual, loop.process, loop=True) for loop in self.loops.items)

    def contributions(self, passed: Passed, r: np.ndarray, weight: np.ndarray, task: Task) -> list[Contribution]:
        momenta, mu = self.layout.for_amplitudes(passed, centred=True), self._mu(passed)
        sides, flavours = self.beams.sides(passed.production, passed.accepted.factorisation), self.loops.flavours
        borns = np.array([loop.tree.born(by_point(momenta), 1.0) for loop in self.loops.items if loop.tree])
        luminous = self.beams.central(Contribution(self.channel, sides, flavours, np.tile(weight, (len(borns), 1))))
        task.work += len(mu) * (self.costs()[0] - self.overhead)

        sizes = np.nan_to_num(np.abs(borns * luminous), posinf=0)
        even = 1.0 if self.layout.card.integration.bin_error else _EVEN_SHARE  # bins in the tails have small weights
        sizes = (1 - even) * sizes + even * sizes.mean(axis=1, keepdims=True) + 1e-3 * sizes.mean() + 1e-300
        chances, lots = np.minimum(task.rate * sizes / sizes.sum(axis=0).mean(), 1), passed.of(r[0])
        values = task.ratio * borns
        for n, loop in enumerate(self.loops.items):
            chances[n] = chances[n] if loop.virtual else 1
            chosen = np.flatnonzero((lots + n * _GOLDEN) % 1 < chances[n])
            if not len(chosen):
                continue
            chance, born, some = chances[n, chosen], borns[n, chosen], momenta.take(chosen, axis=-1)
            virtual = self._finite(loop, some, mu[chosen], luminous[n, chosen] / chance, task)
            own, factors = self._integrated(passed.production.take(chosen, axis=-1), mu[chosen])
            virtual += own * born + correlated(loop.tree, by_point(some), self._partons, factors)[1]  # type: ignore[arg-type]
            values[n, chosen] += (virtual - task.ratio * born) / chance
            products = np.nan_to_num([born * born, born * virtual, virtual * virtual], posinf=0, neginf=0)
            task.moments += products @ np.nan_to_num(luminous[n, chosen] ** 2 / (chance * sizes[n, chosen]))

        running = (
            self.layout.added_power
            * (self.power - 1)
            * gamma(True, self.layout.card.parameters.light_flavours)
            / math.tau
        )
        return [Contribution(self.channel, sides, flavours, values * weight, None, borns * (running * weight))]


def _integrated(layout: Layout, partons: tuple[Parton, ...], momenta: np.ndarray, mu: Scalar) -> tuple:
    ranges = layout.ranges(partons, momenta)
    own, factors = reduced(partons, *soft_virtual(ranges, mu, layout.card.parameters.light_flavours))
    return (own + 0 * mu) * layout.coupling / math.tau, [factor / math.tau for factor in factors]
