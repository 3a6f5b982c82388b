"""Sectors with no subtraction: the leading order, and the regions of real emission that are not singular."""

from collections.abc import Sequence

import numpy as np

from golem_hooks import Process, Tree
from golem_plugin.nlo.beams import Contribution
from golem_plugin.nlo.integrands.base import Entry, FlavourSum, Sector, Task, cost
from golem_plugin.nlo.kinematics import Real, by_point
from golem_plugin.nlo.layout import Layout, Passed
from golem_plugin.nlo.phase_space.space import PhaseSpace
from golem_plugin.nlo.subtraction.counterterms import Partition, Peak
from golem_plugin.nlo.subtraction.splitting import GLUON, PHOTON


def tree_sum(layout: Layout, processes: Sequence[Process]) -> FlavourSum[tuple[Process, Tree]]:
    trees = ((process, layout.term.tree(process)) for process in processes)
    return FlavourSum(
        (tree.signature, (process, tree), process.incoming, layout.term.multiplicity(process))
        for process, tree in trees
        if tree
    )


class Born(Sector):
    radiated: int | None = None

    def __init__(self, layout: Layout, processes: Sequence[Process], space: PhaseSpace | None = None) -> None:
        super().__init__(layout, space or layout.space(False), processes[0], processes[0].incoming)
        self.processes = list(processes)
        self.trees = tree_sum(layout, [] if layout.term.loop_induced else processes)

    def evaluate(self, momenta: np.ndarray, r: np.ndarray, volume: np.ndarray, task: Task) -> list[Entry]:
        passed = self.layout.passing(momenta, r, self.radiated)
        if not len(passed.accepted.points):
            return []
        weight = passed.of(volume) * (passed.weight * self.beams.flux(passed.production))
        return [Entry(passed.accepted, self.power, self.contributions(passed, r, weight, task))]

    def contributions(self, passed: Passed, r: np.ndarray, weight: np.ndarray, task: Task) -> list[Contribution]:
        sides = self.beams.sides(passed.production, passed.accepted.factorisation)
        return [Contribution(self.channel, sides, self.trees.flavours, self.borns(passed, task) * weight)]

    def borns(self, passed: Passed, task: Task) -> np.ndarray:
        momenta = by_point(self.layout.for_amplitudes(passed))
        task.work += len(momenta) * sum(cost(tree, process) for process, tree in self.trees.items)
        return np.array([tree.born(momenta, 1.0) for _, tree in self.trees.items])


class Regular(Born):
    """Real emission near a peak that no Born has; with no `peak`, a process with no singular limit."""

    def __init__(self, layout: Layout, processes: Sequence[Process], partition: Partition, peak: Peak | None) -> None:
        diagrams = [diagram for _, tree in tree_sum(layout, processes).items for diagram in tree.propagators]
        if peak:
            mass = layout.card.parameters.mass
            lines = {
                line
                for diagram in diagrams
                for line in diagram
                if (line.legs, mass(line.pdg)) == (peak[0], peak[1].mass)
            }
            diagrams = [diagram for diagram in diagrams if lines & set(diagram)]
        if peak and peak[1].mass:
            codes = (processes[0].legs[leg].pdg if leg < layout.term.first_parton else GLUON for leg in sorted(peak[0]))
            charge = sum(processes[0].legs[leg].charge for leg in peak[0])
            parent = layout.card.parameters.particles(min(line.pdg for line in lines))
            self.resonance = (
                f"resonance: {(parent if parent.charge == charge else parent.anti).pdg} > {' '.join(map(str, codes))}"
            )
        super().__init__(layout, processes, layout.real_space(processes[0], diagrams))
        self.power += layout.added_power
        self.radiated = PHOTON if processes[0].outgoing[-1] == layout.boson == PHOTON else GLUON
        self._share = layout.program(_share, partition, peak) if peak else None

    def contributions(self, passed: Passed, r: np.ndarray, weight: np.ndarray, task: Task) -> list[Contribution]:
        share: Real = self._share(passed.production) if self._share else 1.0
        return super().contributions(passed, r, weight * share, task)


def _share(layout: Layout, partition: Partition, peak: Peak, momenta: np.ndarray) -> object:
    return partition.share([peak], momenta)
