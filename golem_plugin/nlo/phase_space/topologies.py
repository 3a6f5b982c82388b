"""What phase space takes from the propagators of diagrams: clusters of legs, and how each splits."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from golem_hooks import Propagator

Legs = frozenset[int]
Diagram = Sequence[Propagator]


@dataclass(frozen=True)
class Splitting:
    """A set of outgoing legs that divides in two. A part is one leg, or divides again."""

    first: "Splitting | int"
    second: "Splitting | int"
    exchange: float | None = None
    """The mass of the space-like line that leaves `first` on the side of leg 0, if there is one."""

    @cached_property
    def legs(self) -> Legs:
        return legs_of(self.first) | legs_of(self.second)


Cluster = Splitting | int
Clusters = tuple[Cluster, ...]
"""One cluster holds the whole final state. Of several, each has a pt and a rapidity, and the first takes the recoil."""


def legs_of(cluster: Cluster) -> Legs:
    return cluster.legs if isinstance(cluster, Splitting) else frozenset([cluster])


def splittings_of(cluster: Cluster) -> list[Splitting]:
    """Each after its own parts."""
    if isinstance(cluster, int):
        return []
    return [*splittings_of(cluster.first), *splittings_of(cluster.second), cluster]


def time_like(diagrams: Iterable[Diagram], outgoing: Legs) -> set[Propagator]:
    return {line for diagram in diagrams for line in diagram if line.legs <= outgoing}


def whole_map(diagram: Diagram, outgoing: Legs, mass: Callable[[int], float]) -> Clusters:
    """The tree of a diagram. Space-like lines peel clusters off one by one, from the side of leg 1."""
    exchanges = {outgoing - line.legs: mass(line.pdg) for line in diagram if not line.legs <= outgoing}
    clusters = {line.legs for line in diagram if line.legs <= outgoing}
    return (_split(outgoing, clusters, {legs: mass for legs, mass in exchanges.items() if legs}),)


def transverse_maps(clusters: set[Legs], outgoing: Legs) -> Iterator[Clusters]:
    """The largest of these clusters side by side, each in turn as the one that takes the recoil."""
    parts = [_split(legs, clusters, {}) for legs in _largest(outgoing, clusters)]
    for recoiler in range(len(parts) if len(parts) > 2 else 1):
        yield parts[recoiler], *parts[:recoiler], *parts[recoiler + 1 :]


def are_nested(clusters: Iterable[Legs]) -> bool:
    return all(a <= b or b <= a or not a & b for a, b in itertools.combinations(clusters, 2))


def _largest(legs: Legs, clusters: set[Legs]) -> list[Legs]:
    inside = {part for part in clusters if part < legs} | {frozenset([leg]) for leg in legs}
    return sorted((part for part in inside if not any(part < other for other in inside)), key=min)


def _split(legs: Legs, clusters: set[Legs], exchanges: Mapping[Legs, float]) -> Cluster:
    if len(legs) == 1:
        return min(legs)
    if first := max((part for part in exchanges if part < legs), key=len, default=None):
        return Splitting(_split(first, clusters, exchanges), _split(legs - first, clusters, {}), exchanges[first])
    return functools.reduce(Splitting, (_split(part, clusters, {}) for part in _largest(legs, clusters)))
