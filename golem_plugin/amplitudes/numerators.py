"""Loop numerators as polynomials in the four-dimensional loop momentum q (open loops, arXiv:1111.5206).

Each loop is cut open and built vertex by vertex. It starts from its weight for every spin state of the legs, and the
states of a subtree are summed as soon as it is attached. Loops that end alike are added before they go on
(arXiv:1710.11452, sections 3 and 4).
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from golem_plugin.amplitudes.diagrams import Joint, Loop, loop_order
from golem_plugin.amplitudes.kinematics import members
from golem_plugin.amplitudes.orders import Order
from golem_plugin.amplitudes.trees import OUT, Currents, attach, spin_labels, vertex_block
from golem_plugin.models.colour import Colour, delta
from golem_plugin.models.components import Couplings, Momenta, loop_array, loop_rank, monomials, propagator_over_i
from golem_plugin.models.structures import Structure
from golem_precision import Block, Scalar, contract, pack, subprogram

_IN, _LINK = OUT + 1, OUT + 2
_AXES = np.eye(4, dtype=int).astype(object)

Steps = tuple[Block, ...]
"""Factors of a loop, each with the axes (spin states of its subtrees, monomial in q, line in, line out)."""
Colours = tuple[tuple[Order, Colour], ...]
"""The colour of each order."""
Weight = Callable[[Colours], Block]
"""What a numerator is summed against. It has an axis for the states of each leg, and a last one for the results."""


class Denominators(NamedTuple):
    """(q + r_n)^2 - m_n^2: r_n is the momentum of `legs[n]`, and m_n the mass of `fields[n]` (0: none)."""

    legs: tuple[int, ...]
    fields: tuple[int, ...]


class Family(NamedTuple):
    """The loops with the same denominators: the legs in their order along them, and the colours of each product."""

    denominators: Denominators
    legs: list[int]
    colours: dict[Steps, Colours]


def rank_of(size: int) -> int:
    return next(rank for rank in itertools.count() if len(monomials(rank)) >= size)


@cache
def _quotients(size: int, terms: int, rank: int) -> np.ndarray:
    """For each monomial up to `rank` and each of the first `terms`, the place of their quotient among `size`, or -1."""
    places = {monomial: place for place, monomial in enumerate(monomials(rank))}
    table = np.full((len(places), terms), -1)
    for place, monomial in enumerate(monomials(rank)[:size]):
        for term, factor in enumerate(monomials(rank)[:terms]):
            table[places[tuple(sorted(monomial + factor))], term] = place
    return table


@subprogram
def _vertex(structure: Structure, couplings: Couplings, momenta: Momenta, entering: int, leaving: int) -> Block:
    return pack(loop_array(structure, couplings, momenta, entering, leaving)).times_i()


@subprogram
def _propagator(spin: str, r: np.ndarray, mass: Scalar) -> Block:
    """The numerator of a Feynman-gauge propagator with momentum q + r. Axes: (monomial, line in, line out)."""
    terms = [propagator_over_i(spin, r, mass)]
    if spin == "fermion":
        terms += [propagator_over_i(spin, q, 0) for q in _AXES]
    return pack(terms).times_i()


class Loops:
    """Sorts loop diagrams into families, at a point."""

    def __init__(self, currents: Currents) -> None:
        self.currents, self._diagrams = currents, currents.diagrams
        self._fields = currents.diagrams.rules.fields
        self._segments, self._states = cache(self._find_segments), cache(currents.state_count)

    def _rank(self, joint: Joint) -> int:
        """The degree in q of a vertex and the propagator after it."""
        return loop_rank(joint.vertex.structure, *joint.slots[-2:]) + (self._fields[joint.outgoing].spin == "fermion")

    def may_diverge(self, loop: Loop) -> bool:
        """Ultraviolet power counting."""
        return sum(map(self._rank, loop)) >= 2 * len(loop) - 4

    def families(self, loops: Iterable[Loop]) -> Iterator[Family]:
        opened = self._diagrams.opened
        alike: dict[Denominators, list[Loop]] = defaultdict(list)
        for loop in loops:
            if len(loop) == 2:  # bubbles come in both directions
                loop = min(loop, opened(loop, 1, backwards=True), key=self._denominators)
            alike[self._denominators(loop)].append(loop)
        for denominators, group in alike.items():
            if denominators.fields == (0, 0) and self.currents.kinematics.invariant(denominators.legs[1]) == 0:
                continue  # a bubble with no scale is zero
            cut = self._cheapest_cut(group)
            first = opened(group[0], *cut)
            legs = [leg for joint in first for leg in members(joint.legs)]
            yield Family(self._denominators(first), legs, self._colours(opened(loop, *cut) for loop in group))

    def _colours(self, loops: Iterable[Loop]) -> dict[Steps, Colours]:
        sums: dict[Steps, dict[Order, list]] = defaultdict(lambda: defaultdict(list))
        for loop in loops:
            factor, order = Fraction(self._diagrams.loop_sign(loop), 2 if len(loop) == 2 else 1), loop_order(loop)
            for steps, colour, sign in self._products(loop):
                sums[steps][order] += colour.scaled_terms(sign * factor)
        colours = {
            steps: [(order, Colour(terms)) for order, terms in by_order.items()] for steps, by_order in sums.items()
        }
        return {steps: kept for steps, pairs in colours.items() if (kept := tuple(pair for pair in pairs if pair[1]))}

    def _denominators(self, loop: Loop) -> Denominators:
        fields = [self._fields[joint.outgoing].owner for joint in (loop[-1], *loop[:-1])]
        legs = itertools.accumulate((joint.legs for joint in loop[:-1]), or_, initial=0)
        return Denominators(tuple(legs), tuple(fields))

    def _cheapest_cut(self, group: list[Loop]) -> tuple[int, bool]:
        """Where to open the loops, and whether to pass them backwards."""
        size = len(group[0])
        shapes = Counter(tuple(self._shape(joint) for joint in loop) for loop in group)

        def cost(cut: tuple[int, bool]) -> int:
            places = [(cut[0] + n) % size for n in range(size)][:: -1 if cut[1] else 1]
            return sum(count * _cost([shape[n] for n in places], cut[1]) for shape, count in shapes.items())

        return min(itertools.product(range(size), (False, True)), key=cost)

    def _shape(self, joint: Joint) -> tuple[int, int, int]:
        """The states of a vertex's subtrees, and its degree in q with the leaving and with the entering line."""
        entering = self._fields[joint.vertex.fields[joint.slots[-2]]]
        backwards = loop_rank(joint.vertex.structure, *joint.slots[-2:]) + (entering.spin == "fermion")
        return self._states(joint.legs), self._rank(joint), backwards

    def _products(self, loop: Loop) -> Iterator[tuple[Steps, Colour, int]]:
        """The steps of a loop, its colour and a sign, for each choice of colour structures in its subtrees."""
        befores = self._denominators(loop).legs
        segments = [
            self._segments(joint, before, joint is loop[-1]) for joint, before in zip(loop, befores, strict=True)
        ]
        sign = math.prod(sign for sign, _ in segments)
        closure = delta(self._fields[loop[-1].outgoing].colour, _IN, OUT)
        for choice in itertools.product(*(choices for _, choices in segments)):
            colour = reduce(_chained, (colour for colour, _ in choice)) * closure
            yield sum((steps for _, steps in choice), ()), colour, sign

    def _vertex(self, joint: Joint, before: int) -> Block:
        """Axes: (branches, monomial, line in, line out). `before` are the legs that joined the loop earlier."""
        momentum, slots, structure = self.currents.kinematics.momentum, joint.slots, joint.vertex.structure
        couplings = self.currents.couplings(joint)
        if structure.degree:
            flows = [
                *(momentum(branch.legs) for branch in joint.branches),
                momentum(before),
                -momentum(before | joint.legs),
            ]
            block = _vertex(structure, couplings, [flows[slots.index(n)] for n in range(len(slots))], *slots[-2:])
        else:
            block = vertex_block(structure, couplings, tuple)[None]
        axes = [slot + 1 for slot in slots]
        return block.transpose(*axes[:-2], 0, *axes[-2:])

    def _find_segments(self, joint: Joint, before: int, is_last: bool) -> tuple[int, list[tuple[Colour, Steps]]]:
        """A vertex of a loop and the propagator after it, up to a sign.

        With the sign taken out, a fermion without gamma5 has the same steps as its antifermion (Furry).
        """
        vertex, field = self._vertex(joint, before), self._fields[joint.outgoing]
        places = vertex.layout.places
        sign = -1 if (places[places != 0][:1] < 0).any() else 1
        r = self.currents.kinematics.momentum(before | joint.legs)
        propagator = _propagator(field.spin, r, self.currents.values.mass(field.code))
        segments: list[tuple[Colour, Steps]] = []
        for colour, branches in self.currents.colourings(joint, [_IN, OUT]):
            signed = vertex if sign > 0 else -vertex
            matrix = contract(attach(joint, signed, branches, spin_labels(joint.legs) + "uyz", "uyz"))
            matrix = matrix.reshape(-1, *matrix.shape[-3:])
            if field.spin != "fermion":
                steps = [contract(("huxy,yz->huxz", matrix, propagator[0]))]
            elif is_last and matrix.shape[1] == 1:
                steps = [contract(("hxy,uyz->huxz", matrix[:, 0], propagator))]
            else:  # apart, so that the propagator comes after the sum over spins
                steps = [matrix, propagator[None]]
            segments.append((colour, tuple(steps)))
        return sign, segments


def _cost(shapes: list[tuple[int, int, int]], backwards: bool) -> int:
    """Roughly the work of building a loop in this order."""
    cost = rank = 0
    for n, (_, *degrees) in enumerate(shapes):
        rows = 4 if 0 < n < len(shapes) - 1 else 1
        states = math.prod(shape[0] for shape in shapes[n:])
        cost += states * rows * len(monomials(rank)) * (1 + degrees[backwards])
        rank += degrees[backwards]
    return cost


def _chained(first: Colour, second: Colour) -> Colour:
    return first.renamed({OUT: _LINK}) * second.renamed({_IN: _LINK})


def numerator(family: Family, weight: Weight, real: bool = False) -> Block | None:
    """The weighted sum of a family's numerators, with the axes (result, monomial), or None if it is zero."""
    seeds = {steps: weight(colours) for steps, colours in family.colours.items()}
    seeds = {steps: seed for steps, seed in seeds.items() if seed.nonzero.any()}
    if not seeds:
        return None

    def start(steps: Steps) -> Block:
        """The weights times the unit matrix, with the axes (spins and results, monomial, row, column)."""
        seed = seeds[steps].transpose(*family.legs, len(family.legs)).reshape(-1, 1, 1)
        return seed.take(np.eye(steps[0].shape[2], dtype=int) - 1, axis=2)

    def open_loop(products: list[Steps], done: int) -> Block:
        """The sum of products that share their last `done` steps, without those."""
        if len(products[0]) == done:
            return start(products[0])
        by_step: dict[Block, list[Steps]] = defaultdict(list)
        for steps in products:
            by_step[steps[-1 - done]].append(steps)
        factors = [(open_loop(group, done + 1), step) for step, group in by_step.items()]
        rank = max(rank_of(chain.shape[1]) + rank_of(step.shape[1]) for chain, step in factors)
        terms = []
        for chain, step in factors:
            shifted = chain.take(_quotients(chain.shape[1], step.shape[1], rank), axis=1)
            spec = "hHmuxy,huyz->Hmxz" if done else "hHmuxy,huyx->Hm"
            terms.append((spec, shifted.reshape(len(step), -1, *shifted.shape[1:]), step))
        return contract(*terms, real=real and not done)

    total = open_loop(list(seeds), 0)
    used = np.flatnonzero(total.nonzero.any(axis=0))
    return total[:, : len(monomials(rank_of(used[-1] + 1)))] if len(used) else None
