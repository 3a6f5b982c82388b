"""Decay chains in the narrow-width approximation: each resonance is on shell, and brings dPhi / (2 m Gamma)."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from golem_hooks import AnyParameters, Process
from golem_plugin.nlo.kinematics import boost
from golem_plugin.nlo.phase_space.space import Bounds, Collision, PhaseSpace
from golem_plugin.nlo.phase_space.topologies import Diagram, splittings_of
from golem_precision import Scalar
from golem_precision.batches import vectorised


class Decays:
    """The products follow their parent by a pure boost, so an event and its counter-event have the same decays."""

    def __init__(
        self,
        process: Process,
        parameters: AnyParameters,
        diagrams: Callable[[Process], Sequence[Diagram]],
        width: Callable[[int], float],
    ) -> None:
        self._legs, self._steps = len(process.legs), []
        for step in process.chain:
            masses = [parameters.mass(leg.pdg) for leg in step.process.legs]
            seen, at_rest = parameters.for_process(step.process), Collision((masses[0],), (False,))
            space = PhaseSpace(masses, diagrams(replace(step.process, decays=())), seen, at_rest, Bounds())
            self._steps.append((step.parent, space, masses[0], width(step.process.incoming[0])))
        self.dimensions = sum(space.dimensions for _, space, _, _ in self._steps)
        self.products = vectorised(self._products)
        """From the production's momenta and random numbers: those of the products, and their weight."""

    def _products(self, production: np.ndarray, r: np.ndarray) -> tuple[list, Scalar]:
        momenta, weight = list(production[: self._legs]), 1
        for parent, space, mass, width in self._steps:
            peaks = [line.legs for line in space.peaks]
            chosen = max(
                space.maps, key=lambda each: sum(node.legs in peaks for node in splittings_of(each.clusters[0]))
            )
            at_rest, r = space.event(chosen, r[: space.dimensions]), r[space.dimensions :]
            momenta += [boost(p, momenta[parent], mass) for p in at_rest[1:]]
            weight = weight / (2 * mass * width * space.densities(at_rest)[space.maps.index(chosen)])
        return momenta[self._legs :], weight
