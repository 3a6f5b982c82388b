"""Phase space with the beams' momentum fractions, as a few maps that follow a process's diagrams.

Densities are with respect to dx1 dx2 dPhi_n. A cluster adds ds / 2 pi for its mass and dPhi_2 for its splitting. In a
hadron collision, clusters that stand side by side have (2 pi / S) dy for the first, and dpt^2 dy dphi / 32 pi^3 for
each of the others, as in arXiv:2302.10449.
"""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from golem_hooks import AnyParameters
from golem_plugin.nlo.kinematics import Rapidity, Vector, decay, dot, only_if, oriented, root_kallen, vector
from golem_plugin.nlo.phase_space import topologies
from golem_plugin.nlo.phase_space.shapes import Falling, Resonance, Spectrum, Transverse
from golem_plugin.nlo.phase_space.topologies import Cluster, Clusters, Diagram, Legs, Splitting, legs_of, splittings_of
from golem_precision import Scalar, maximum, minimum
from golem_precision.batches import circle, exp, log, power, sqrt, vectorised

_SOFT_SCALE = 1e-3  # of the collision energy: below it, densities stop rising
_RAPIDITY_WIDTH = 4.0
_WIDTHS_IN_REACH = 20
_LIGHT = 30.0  # GeV: a lighter pair from one line is collinear often enough to have a map of its own
_MOST_MAPS = 48


class Collision(NamedTuple):
    """The beams, or one particle at rest, whose energy is its mass."""

    energies: tuple[float, ...]
    hadrons: tuple[bool, ...]
    """Whether the momentum fraction of each is free."""
    mirrored: bool = False
    """Whether half of the events are turned upside down."""

    @property
    def root(self) -> float:
        return 2 * math.sqrt(math.prod(self.energies)) if len(self.energies) == 2 else self.energies[0]


@dataclass(frozen=True)
class Bounds:
    """What the cuts demand of sets of legs. No point is generated outside a window of mass."""

    mass: Mapping[Legs, tuple[float, float]] = field(default_factory=dict)
    pt: Mapping[Legs, float] = field(default_factory=dict)
    strict_pt: bool = True
    """If false, `pt` only sets the scale, and softer points are generated too."""
    transfer: float = 0.0
    """The least Q^2 of a space-like line, which only sets a scale."""


class Map(NamedTuple):
    clusters: Clusters
    below: bool = False
    """Whether it is for events with a pt below its cut, which pass only by radiating."""


class PhaseSpace:
    """`masses` are those of all legs. The last random number of a point orients it, and no amplitude depends on it."""

    def __init__(
        self,
        masses: Sequence[float],
        diagrams: Sequence[Diagram],
        parameters: AnyParameters,
        collision: Collision,
        bounds: Bounds,
    ) -> None:
        self._masses, self._collision, self._bounds, self._root = masses, collision, bounds, collision.root
        self._incoming = len(collision.energies)
        self.outgoing = frozenset(range(self._incoming, len(masses)))
        self._soft = (_SOFT_SCALE * self._root) ** 2
        self.peaks = {
            line: Resonance(mass, width)
            for line in sorted(topologies.time_like(diagrams, self.outgoing), key=lambda x: (sorted(x.legs), x.pdg))
            for mass, width in [(parameters.mass(line.pdg), parameters.width(line.pdg))]
            if width and self.reaches(line.legs, mass, _WIDTHS_IN_REACH * width)
        }
        maps = dict.fromkeys(each for diagram in diagrams or [()] for each in self._maps(diagram, parameters))
        self.maps = [Map(clusters) for clusters in sorted(maps, key=self._idle_splittings)[:_MOST_MAPS]]
        if not bounds.strict_pt:
            self.maps += [
                Map(each, True) for each, _ in self.maps if any(self._cut(each, n) for n in range(1, len(each)))
            ]
        self.dimensions = 3 * len(self.outgoing) - 4 + sum(collision.hadrons) + (len(self.outgoing) == 1)
        self.generators = [vectorised(functools.partial(self.event, each)) for each in self.maps]
        """For each map, events from random numbers of the shape (dimensions, points)."""
        self.mixed_density = vectorised(lambda momenta, shares: np.dot(shares, self.densities(momenta)))

    def reaches(self, legs: Legs, mass: float, margin: float = 0.0) -> bool:
        """Whether the mass of these legs varies, and can come within `margin` of this value."""
        low, high = self._window(legs)
        return (legs != self.outgoing or any(self._collision.hadrons)) and low - margin < mass < high + margin

    def _maps(self, diagram: Diagram, parameters: AnyParameters) -> Iterator[Clusters]:
        """In a hadron collision a map follows the diagram's resonances, the cuts on masses, and one collinear pair."""
        kept = {line.legs for line in diagram if line in self.peaks}
        for legs in self._bounds.mass:
            kept |= {legs} if topologies.are_nested([*kept, legs]) else set()
        if self._collision.hadrons != (True, True) or self.outgoing in kept or len(self.outgoing) == 1:
            yield topologies.whole_map(diagram, self.outgoing, parameters.mass)
            return
        yield from topologies.transverse_maps(kept, self.outgoing)
        for line in diagram:
            is_pair = len(line.legs) == 2 and line.legs < self.outgoing and topologies.are_nested([*kept, line.legs])
            if is_pair and parameters.mass(line.pdg) + self._window(line.legs)[0] < _LIGHT:
                yield from topologies.transverse_maps(kept | {line.legs}, self.outgoing)

    def _idle_splittings(self, clusters: Clusters) -> int:
        """Those that follow no resonance. Maps with many are the first to be left out."""
        return sum(not self._spectrum(node.legs).resonances for each in clusters for node in splittings_of(each))

    def event(self, chosen: Map, r: np.ndarray) -> np.ndarray:
        clusters = chosen.clusters
        numbers, nodes = iter(r), [node for cluster in clusters for node in splittings_of(cluster)]
        squares: dict[Cluster, Scalar] = {leg: self._masses[leg] ** 2 for leg in self.outgoing}
        for node in nodes:
            low, high = self._mass_range(node.legs, squares[node.first], squares[node.second])
            squares[node] = self._spectrum(node.legs).sample(next(numbers), low, high) if low != high else low

        if len(clusters) > 1:
            beams, parts = self._side_by_side(chosen, squares, numbers)
        else:
            beams = self._beams(squares[clusters[0]], numbers)
            parts = [np.sum(beams, axis=0)]
        vectors, total = dict(zip(clusters, parts, strict=True)), np.sum(beams, axis=0)
        for node in reversed(nodes):
            parent, three, polar = (
                vectors[node],
                (squares[node], squares[node.first], squares[node.second]),
                next(numbers),
            )
            is_whole = node.legs == self.outgoing
            axis = vector(1, 0, 0, 1) if is_whole or node.exchange is not None else total
            if node.exchange is not None:
                nearest, span = self._exchange_range(node.exchange, dot(beams[0], parent), *three)
                polar = minimum(nearest * (exp(polar * log(1 + span / nearest)) - 1) / span, 1)
            vectors[node.first] = decay(parent, *three, axis, polar, 0 if is_whole else next(numbers) - 0.5)
            vectors[node.second] = parent - vectors[node.first]
        momenta = np.array([*beams, *(vectors[leg] for leg in sorted(self.outgoing))])
        return oriented(momenta, r[self.dimensions - 1], self._collision.mirrored)

    def densities(self, momenta: np.ndarray) -> list[Scalar]:
        """Of each map, at this event."""

        @functools.cache
        def momentum(legs: Legs) -> Vector:
            return momenta[sorted(legs)].sum(axis=0)

        def square(cluster: Cluster) -> Scalar:
            if isinstance(cluster, int):
                return self._masses[cluster] ** 2
            return s if cluster.legs == self.outgoing else abs(dot(momentum(cluster.legs), momentum(cluster.legs)))

        @functools.cache
        def splitting(node: Splitting) -> Scalar:
            three = square(node), square(node.first), square(node.second)
            density = 8 * math.pi * three[0] / root_kallen(*three)
            if node.exchange is not None:
                nearest, span = self._exchange_range(node.exchange, dot(momenta[0], momentum(node.legs)), *three)
                transfer = 2 * dot(momenta[0], momentum(legs_of(node.first))) - three[1]
                density *= span / ((self._softened(node.exchange) + maximum(transfer, 0)) * log(1 + span / nearest))
            low, high = self._mass_range(node.legs, *three[1:])
            return (
                density if low == high else density * math.tau * self._spectrum(node.legs).density(three[0], low, high)
            )

        hadrons, total = sum(self._collision.hadrons), self._root**2
        s = 4 * momenta[0, 0] * momenta[1, 0] if hadrons else total
        beams = total / math.tau / (log(total / s) if hadrons == 2 else 1) if hadrons else 1
        found = []
        for chosen in self.maps:
            clusters = chosen.clusters
            vectors, squares = [momentum(legs_of(each)) for each in clusters], list(map(square, clusters))
            inner = (splitting(node) for each in clusters for node in splittings_of(each))
            found.append(math.prod([beams, *self._side_by_side_densities(chosen, vectors, squares), *inner]))
        return found

    def _window(self, legs: Legs) -> tuple[float, float]:
        low, high = self._bounds.mass.get(legs, (0.0, math.inf))
        inside, outside = (sum(self._masses[leg] for leg in part) for part in (legs, self.outgoing - legs))
        return max(low, inside), min(high, self._root - outside)

    def _spectrum(self, legs: Legs) -> Spectrum:
        hardest = max(self._bounds.pt.values(), default=0.0) if legs == self.outgoing else 0.0
        continuum = Falling(self._soft + 4 * hardest**2, 1.25 if any(self._collision.hadrons) else 0.75)
        return Spectrum(continuum, tuple(peak for line, peak in self.peaks.items() if line.legs == legs))

    def _mass_range(self, legs: Legs, first: Scalar, second: Scalar) -> tuple[Scalar, Scalar]:
        """The two ends are one expression where the beams fix the mass."""
        threshold, (low, high) = sqrt(first) + sqrt(second), self._window(legs)
        if legs == self.outgoing and not any(self._collision.hadrons):
            return (only_if(self._root - threshold, self._root**2),) * 2
        least = maximum(low, threshold)
        return only_if(high - least, least * least), high**2

    def _beams(self, s: Scalar, numbers: Iterator[Scalar]) -> list[Vector]:
        """The incoming legs, for x1 x2 = s / S."""
        (*energies,), hadrons = self._collision.energies, self._collision.hadrons
        if self._incoming == 1:
            return [vector(self._root, 0, 0, 0)]
        if not any(hadrons):  # with their masses, and in the frame that massless beams of these energies would give
            first, second = (mass**2 for mass in self._masses[:2])
            pz, energy = root_kallen(self._root**2, first, second), self._root**2 + first - second
            forward = vector(energy, 0, 0, pz) / (2 * self._root)
            frame = Rapidity(sum(energies) / self._root, (energies[0] - energies[1]) / self._root)
            return [frame.add(forward), frame.add(vector(self._root, 0, 0, 0) - forward)]
        product = only_if(self._root**2 - s, s / self._root**2)
        x1 = power(product, next(numbers)) if all(hadrons) else product if hadrons[0] else 1
        return [vector(1, 0, 0, 1) * (x1 * energies[0]), vector(1, 0, 0, -1) * (product / x1 * energies[1])]

    def _softened(self, mass: float) -> float:
        return mass**2 + max(self._soft, self._bounds.transfer)

    def _exchange_range(self, mass: float, beam_parent: Scalar, s: Scalar, first: Scalar, second: Scalar) -> tuple:
        """m^2 - t, softened, in the forward direction, and how much more it is in the backward one."""
        root = root_kallen(s, first, second)
        forward = first * (4 * beam_parent / (s + first - second + root) - 1)
        return self._softened(mass) + forward, 2 * beam_parent * root / s

    def _cut(self, clusters: Clusters, place: int) -> float:
        """On the pt of a cluster. Of two, each is bound by the cuts on both."""
        return max(self._bounds.pt.get(legs, 0.0) for legs in _balanced(clusters, place))

    def _transverse_shape(self, chosen: Map, place: int) -> Transverse:
        parts, cut = _balanced(chosen.clusters, place), self._cut(chosen.clusters, place)
        masses = [[self._window(legs)[0], *(peak.mass for peak in self._spectrum(legs).resonances)] for legs in parts]
        tail = Falling(self._soft + min(map(max, masses)) ** 2 / 2, 1.5)
        cuts = sum(bool(self._cut(chosen.clusters, n)) for n in range(1, len(chosen.clusters)))
        return Transverse(tail, cut**2, max(self._root / 2, 1.001 * cut) ** 2, 1 / cuts if cut and chosen.below else 0)

    def _reach(self, first: Scalar, second: Scalar) -> Scalar:
        """tanh(Delta y / width) where two systems with these squared transverse masses take all the energy."""
        cosh = (self._root**2 - first - second) / (2 * sqrt(first * second))
        ratio = power(only_if(cosh - 1, cosh + sqrt(cosh * cosh - 1)), 2 / _RAPIDITY_WIDTH)
        return (ratio - 1) / (ratio + 1)

    def _side_by_side(
        self, chosen: Map, squares: Mapping[Cluster, Scalar], numbers: Iterator[Scalar]
    ) -> tuple[list[Vector], list[Vector]]:
        """The beams and the clusters. Each rapidity is drawn about that of all the clusters before it."""
        clusters, across = chosen.clusters, [np.zeros(2, object)]
        for place in range(1, len(clusters)):
            pt = sqrt(self._transverse_shape(chosen, place).sample(next(numbers)))
            across.append(np.array(circle(next(numbers) - 0.5) if place > 1 else (1, 0), object) * pt)
            across[0] = across[0] - across[-1]
        transverse = [squares[cluster] + pt @ pt for cluster, pt in zip(clusters, across, strict=True)]
        plus, minus = [sqrt(transverse[0])], [sqrt(transverse[0])]  # E + pz and E - pz
        for square in transverse[1:]:
            tanh = (2 * next(numbers) - 1) * self._reach(sum(plus) * sum(minus), square)
            ratio = power((1 + tanh) / (1 - tanh), _RAPIDITY_WIDTH / 2) * sqrt(sum(plus) / sum(minus))
            plus, minus = [*plus, sqrt(square) * ratio], [*minus, sqrt(square) / ratio]
        beams = self._beams(sum(plus) * sum(minus), numbers)
        forward, backward = beams[0][0] / sum(plus), beams[1][0] / sum(minus)
        return beams, [
            vector(up * forward + down * backward, *pt, up * forward - down * backward)
            for up, down, pt in zip(plus, minus, across, strict=True)
        ]

    def _side_by_side_densities(self, chosen: Map, vectors: list[Vector], squares: list[Scalar]) -> Iterator[Scalar]:
        before = vectors[0]
        for place, p in enumerate(vectors[1:], 1):
            pt2, plus, minus = p[1] * p[1] + p[2] * p[2], before[0] + before[3], before[0] - before[3]
            ratio = power(abs((p[0] + p[3]) * minus / ((p[0] - p[3]) * plus)), 1 / _RAPIDITY_WIDTH)
            reach = self._reach(plus * minus, squares[place] + pt2)
            in_rapidity = 2 / ((ratio + 2 + 1 / ratio) * _RAPIDITY_WIDTH * reach)
            yield 16 * math.pi**2 * self._transverse_shape(chosen, place).density(pt2) * in_rapidity
            before = before + p


def _balanced(clusters: Clusters, place: int) -> list[Legs]:
    """The clusters that have the same pt as this one."""
    return [legs_of(each) for each in (clusters if len(clusters) == 2 else [clusters[place]])]
