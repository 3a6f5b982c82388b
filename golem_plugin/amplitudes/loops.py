"""Loop numerators as polynomials in the four-dimensional loop momentum q (open loops, arXiv:1111.5206).

Each loop is cut open and built vertex by vertex. It starts from its weight for every spin state of the legs, and the
states of a subtree are summed as soon as it is attached. Loops that end alike are added before they go on
(arXiv:1710.11452, sections 3 and 4).
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from golem_plugin.amplitudes.diagrams import Joint, Loop
from golem_plugin.amplitudes.kinematics import members
from golem_plugin.amplitudes.trees import OUT, Currents, attach, spin_labels
from golem_plugin.models import lorentz
from golem_plugin.models.colour import Colour, delta
from golem_plugin.models.model import Masses, anti, is_fermion, kind, representation
from golem_precision import Block, Scalar, contract, pack, subprogram

_IN, _LINK = OUT + 1, OUT + 2
_AXES = np.eye(4, dtype=int).astype(object)

Steps = tuple[Block, ...]
"""Factors of a loop, each with the axes (spin states of its subtrees, term in 1 or q^mu, line in, line out)."""


class Topology(NamedTuple):
    """Denominators (q + r_n)^2 - m_n^2: r_n is the momentum of `legs[n]`, m_n the mass of `fields[n]` (0: none)."""

    legs: tuple[int, ...]
    fields: tuple[int, ...]


class Family(NamedTuple):
    """The loops with one topology: the legs in their order along it, and the colour of each product of steps."""

    topology: Topology
    order: list[int]
    colours: dict[Steps, Colour]


@cache
def monomials(rank: int) -> tuple[tuple[int, ...], ...]:
    """The products of components of q up to a degree, in the order of the tensor integrals."""
    return tuple(m for r in range(rank + 1) for m in itertools.combinations_with_replacement(range(4), r))


def rank_of(size: int) -> int:
    return next(rank for rank in itertools.count() if len(monomials(rank)) >= size)


@cache
def _quotients(size: int, terms: int, rank: int) -> np.ndarray:
    """For each monomial up to `rank` and each of (1, q^mu), the place of their quotient among `size`, or -1."""
    table = np.full((len(monomials(rank)), terms), -1)
    for place, monomial in enumerate(monomials(rank)[:size]):
        for term, factor in enumerate([(), (0,), (1,), (2,), (3,)][:terms]):
            table[monomials(rank).index(tuple(sorted(monomial + factor))), term] = place
    return table


def _raises_rank(joint: Joint) -> bool:
    return is_fermion(joint.outgoing) or joint.vertex.structure in lorentz.LINEAR_IN_MOMENTA


def may_diverge(loop: Loop) -> bool:
    """Ultraviolet power counting."""
    return sum(map(_raises_rank, loop)) >= 2 * len(loop) - 4


@subprogram
def _vertex(
    structure: lorentz.Structure, couplings: lorentz.Couplings, slots: tuple[int, ...], momenta: lorentz.Momenta
) -> Block:
    """A vertex with q flowing from its last slot but one to its last. Axes: (branches, term, line in, line out)."""
    flows = [momenta]
    if structure in lorentz.LINEAR_IN_MOMENTA:
        flows += [[0 * q] * (len(slots) - 2) + [q, -q] for q in _AXES]
    terms = [structure(couplings, [k[slots.index(n)] for n in range(len(k))]).transpose(slots) for k in flows]
    return pack(np.stack(terms, axis=-3)).times_i()


@subprogram
def _propagator(spin: str, r: np.ndarray, mass: Scalar) -> Block:
    """The numerator of a propagator with momentum q + r. Axes: (term, line in, line out)."""
    terms = [lorentz.propagator_over_i(spin, r, mass)]
    if spin in ("fermion", "antifermion"):
        terms += [lorentz.propagator_over_i(spin, q, 0) for q in _AXES]
    return pack(terms).times_i()


class Loops:
    """Sorts loop diagrams into families, at a point."""

    def __init__(self, currents: Currents) -> None:
        self.currents = currents
        self._segments = cache(self._find_segments)

    def families(self, loops: Sequence[Loop]) -> Iterator[Family]:
        alike: dict[Topology, list[Loop]] = defaultdict(list)
        for loop in loops:
            if len(loop) == 2:  # bubbles come in both directions
                loop = min(loop, _opened(loop, 1, backwards=True), key=self._topology)
            alike[self._topology(loop)].append(loop)
        for topology, group in alike.items():
            if topology.fields == (0, 0) and self.currents.kinematics.invariant(topology.legs[1]) == 0:
                continue  # a bubble with no scale is zero
            cuts = itertools.product(range(len(group[0])), (False, True))
            cut = min(cuts, key=lambda cut: sum(self._cost(_opened(loop, *cut)) for loop in group))
            colours: dict[Steps, Colour] = defaultdict(Colour)
            for loop in group:
                factor = Fraction(self.currents.diagrams.loop_sign(loop), 2 if len(loop) == 2 else 1)
                for steps, colour in self._products(_opened(loop, *cut)):
                    colours[steps] += factor * colour
            first = _opened(group[0], *cut)
            order = [leg for joint in first for leg in members(joint.legs)]
            yield Family(self._topology(first), order, {steps: colour for steps, colour in colours.items() if colour})

    def _topology(self, loop: Loop) -> Topology:
        massive = self.currents.mass.scheme.massive
        fields = [Masses.owner(joint.outgoing) for joint in (loop[-1], *loop[:-1])]
        legs = itertools.accumulate((joint.legs for joint in loop[:-1]), or_, initial=0)
        return Topology(tuple(legs), tuple(field if field in massive else 0 for field in fields))

    def _cost(self, loop: Loop) -> int:
        """Roughly the work of building a loop in this order."""
        states = [math.prod(len(self.currents.states[leg]) for leg in members(joint.legs)) for joint in loop]
        cost = rank = 0
        for n, joint in enumerate(loop):
            rows = 4 if 0 < n < len(loop) - 1 else 1
            cost += math.prod(states[n:]) * rows * len(monomials(rank)) * (1 + _raises_rank(joint))
            rank += _raises_rank(joint)
        return cost

    def _products(self, loop: Loop) -> Iterator[tuple[Steps, Colour]]:
        """The steps of a loop and its colour, for each choice of colour structures in its subtrees."""
        conjugated = _is_mirror_image(loop)
        sign = (-1) ** sum(joint.vertex.structure is lorentz.ffv for joint in loop) if conjugated else 1
        befores = self._topology(loop).legs
        segments = [
            self._segments(j, before, j is loop[-1], conjugated) for j, before in zip(loop, befores, strict=True)
        ]
        closure = sign * delta(representation(loop[-1].outgoing), _IN, OUT)
        for choice in itertools.product(*segments):
            colour = reduce(_chained, (colour for colour, _ in choice)) * closure
            yield sum((steps for _, steps in choice), ()), colour

    def _find_segments(self, joint: Joint, before: int, is_last: bool, conjugated: bool) -> list[tuple[Colour, Steps]]:
        """A vertex of a loop and the propagator after it. `before` are the legs that joined the loop earlier."""
        momentum = self.currents.kinematics.momentum
        r = momentum(before | joint.legs)
        momenta = [*(momentum(branch.legs) for branch in joint.branches), momentum(before), -r]
        slots, field = (joint.turned().slots, anti(joint.outgoing)) if conjugated else (joint.slots, joint.outgoing)
        vertex = _vertex(joint.vertex.structure, joint.vertex.couplings, slots, momenta)
        propagator = _propagator(kind(field), r, self.currents.mass(field))
        segments: list[tuple[Colour, Steps]] = []
        for colour, branches in self.currents.colourings(joint, [_IN, OUT]):
            matrix = contract(attach(joint, vertex, branches, spin_labels(joint.legs) + "uyz", "uyz"))
            matrix = matrix.reshape(-1, *matrix.shape[-3:])
            if not is_fermion(field):
                steps = [contract(("huxy,yz->huxz", matrix, propagator[0]))]
            elif is_last:
                steps = [contract(("hxy,uyz->huxz", matrix[:, 0], propagator))]
            else:  # apart, so that the propagator comes after the sum over spins
                steps = [matrix, propagator[None]]
            segments.append((colour, tuple(steps)))
        return segments


def _opened(loop: Loop, start: int, backwards: bool) -> Loop:
    loop = loop[start:] + loop[:start]
    return tuple(joint.turned() for joint in reversed(loop)) if backwards else loop


def _chained(first: Colour, second: Colour) -> Colour:
    return first.renamed({OUT: _LINK}) * second.renamed({_IN: _LINK})


def _is_mirror_image(loop: Loop) -> bool:
    """An antifermion loop without gamma5 is the fermion loop times -1 for each vector (Furry), and shares its work."""
    return all(kind(j.outgoing) == "antifermion" and j.vertex.couplings[0] == j.vertex.couplings[1] for j in loop)


def numerator(family: Family, weight: Callable[[Colour], Block], real: bool = False) -> Block | None:
    """The weighted sum of a family's numerators, with the axes (result, monomial), or None if it is zero.

    `weight` gives a colour's weights, with an axis for the spin states of each leg and a last one for the results.
    """
    seeds = {steps: weight(colour) for steps, colour in family.colours.items()}
    seeds = {steps: seed for steps, seed in seeds.items() if seed.nonzero.any()}
    if not seeds:
        return None

    def start(steps: Steps) -> Block:
        """The weights times the unit matrix, with the axes (spins and results, monomial, row, column)."""
        seed = seeds[steps].transpose(*family.order, len(family.order)).reshape(-1, 1, 1)
        return seed.take(np.eye(steps[0].shape[2], dtype=int) - 1, axis=2)

    def open_loop(products: list[Steps], done: int) -> Block:
        """The sum of products that share their last `done` steps, without those."""
        if len(products[0]) == done:
            return start(products[0])
        by_step: dict[Block, list[Steps]] = defaultdict(list)
        for steps in products:
            by_step[steps[-1 - done]].append(steps)
        factors = [(open_loop(group, done + 1), step) for step, group in by_step.items()]
        rank = max(rank_of(chain.shape[1]) + (step.shape[1] > 1) for chain, step in factors)
        terms = []
        for chain, step in factors:
            shifted = chain.take(_quotients(chain.shape[1], step.shape[1], rank), axis=1)
            spec = "hHmuxy,huyz->Hmxz" if done else "hHmuxy,huyx->Hm"
            terms.append((spec, shifted.reshape(len(step), -1, *shifted.shape[1:]), step))
        return contract(*terms, real=real and not done)

    total = open_loop(list(seeds), 0)
    used = np.flatnonzero(total.nonzero.any(axis=0))
    return total[:, : len(monomials(rank_of(used[-1] + 1)))] if len(used) else None
