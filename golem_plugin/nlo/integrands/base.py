"""What the integrands have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from golem_hooks import Plugins, Process, Tree
from golem_plugin.audit import AuditLog
from golem_plugin.cards.card import Card
from golem_plugin.nlo.beams import Beams
from golem_plugin.nlo.channels import FlavourSum, Subprocesses, kind
from golem_plugin.nlo.phase_space.space import Limits, PhaseSpace
from golem_plugin.nlo.phase_space.topologies import Diagram
from golem_plugin.nlo.selection import Accepted


@dataclass(frozen=True)
class Setup:
    card: Card
    plugins: Plugins
    subprocesses: Subprocesses
    beams: Beams

    def space(self, process: Process, diagrams: Iterable[Diagram], limits: Limits) -> PhaseSpace:
        parameters = self.card.parameters.for_process(process)
        masses = [parameters.mass(leg.pdg) for leg in process.legs]
        distinct = list(dict.fromkeys(map(tuple, diagrams)))
        return PhaseSpace(masses, distinct, parameters, self.card.sqrt_s, self.beams.hadrons, limits)

    def trees(self, processes: Sequence[Process]) -> FlavourSum[tuple[Process, Tree]]:
        terms: FlavourSum[tuple[Process, Tree]] = FlavourSum(incoming_pairs(processes))
        for process in processes:
            if tree := self.subprocesses.tree(process):
                terms.add(tree.signature, (process, tree), process.incoming, self.subprocesses.multiplicity(process))
        return terms


class Entry(NamedTuple):
    """Events or counter-events, with their weights (weights, points) in pb."""

    accepted: Accepted
    weights: np.ndarray
    channels: Mapping[str, np.ndarray] | None = None
    """The central weight by channel, unless all of it belongs to the integrand's own."""


class Integrand(ABC):
    """One channel's integrand, with the maps that sample it."""

    maps: int
    dimensions: int
    """The random numbers of a point. The last ones may be left over by `generate`, for `evaluate`."""
    cost: float
    """A model of the microseconds that a point takes."""
    batch = 4096
    """The points that are evaluated at a time."""

    def __init__(self, setup: Setup, processes: Sequence[Process]) -> None:
        self.setup, self.pairs = setup, incoming_pairs(processes)
        self.label = setup.subprocesses.label(*map(kind, processes[0].incoming))
        self.labels = [self.label]

    @abstractmethod
    def generate(self, index: int, r: np.ndarray) -> np.ndarray:
        """Events by one of the maps, from random numbers of the shape (dimensions, points)."""

    @abstractmethod
    def densities(self, momenta: np.ndarray) -> np.ndarray:
        """Of every map, shape (maps, points)."""

    @abstractmethod
    def evaluate(self, momenta: np.ndarray, r: np.ndarray, volume: np.ndarray, log: AuditLog | None) -> Iterator[Entry]:
        """`volume` is the phase space that each point stands for. There is no `log` while the sampling is trained."""


def incoming_pairs(processes: Iterable[Process]) -> list[tuple[int, ...]]:
    return list(dict.fromkeys(process.incoming for process in processes))


def fold(luminosity: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The sum over pairs of incoming flavours."""
    return np.einsum("vpn,pn->vn", luminosity, values)


def tree_cost(process: Process, tree: Tree) -> float:
    return 0.1 + 0.02 * 2 ** len(process.outgoing) * len(tree.propagators)
