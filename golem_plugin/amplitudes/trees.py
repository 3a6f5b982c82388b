"""Tree amplitudes from off-shell currents (Berends and Giele, Nucl. Phys. B 306 (1988) 759), and their squares."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from golem_plugin.amplitudes.diagrams import Diagrams, Joint, Line
from golem_plugin.amplitudes.kinematics import Kinematics, members
from golem_plugin.models import lorentz
from golem_plugin.models.colour import Colour, delta, exchange, independent, overlap
from golem_plugin.models.model import SLOT, Masses, kind, representation
from golem_precision import Block, Scalar, contract, pack, subprogram

OUT = 20
"""The colour index at the open end of a line."""

_Einsum = tuple[str, Block, Block]


class Coloured(NamedTuple):
    """The sum over c of basis[c] * values[c]. After c, the values have an axis for the states of each leg."""

    basis: list[Colour]
    values: Block


def spin_labels(legs: int) -> str:
    return "".join("ABCDEFGHIJ"[leg] for leg in members(legs))


@subprogram
def _vertex(structure: lorentz.Structure, couplings: lorentz.Couplings, momenta: lorentz.Momenta) -> Block:
    return pack(structure(couplings, momenta)).times_i()


@subprogram
def _propagator(spin: str, p: np.ndarray, mass: Scalar, denominator: Scalar) -> Block:
    inverse = 1 / denominator
    if spin in ("vector", "scalar"):
        return pack(lorentz.propagator_over_i(spin, p, mass) * inverse).times_i()
    return pack(lorentz.propagator_over_i(spin, p * inverse, mass * inverse)).times_i()


class Currents:
    """The values of lines and trees at a point. A current has the axes (colour, states of each leg, component)."""

    def __init__(self, diagrams: Diagrams, mass: Masses, kinematics: Kinematics, states: Sequence[Block]) -> None:
        self.diagrams, self.mass, self.kinematics, self.states = diagrams, mass, kinematics, states
        self.current = cache(self._current)

    def _current(self, line: Line) -> Coloured:
        joints = self.diagrams.lines(line.legs)[line]
        if not joints:
            (leg,) = members(line.legs)
            return Coloured([delta(representation(line.field), OUT, leg)], self.states[leg][None])
        basis, values = self._sum(joints, spin_labels(line.legs) + "z")
        denominator = self.kinematics.invariant(line.legs, self.mass.squared(line.field))
        p = self.kinematics.momentum(line.legs)
        propagator = _propagator(kind(line.field), p, self.mass(line.field), denominator)
        spins = spin_labels(line.legs)
        return Coloured(basis, contract((f"c{spins}y,yz->c{spins}z", values, propagator)))

    def amplitude(self, centres: Sequence[Joint]) -> Coloured:
        """i M: the sum of the trees with these central vertices."""
        return self._sum(centres, spin_labels(self.diagrams.all_legs))

    def colourings(self, joint: Joint, open_ends: Sequence[int]) -> Iterator[tuple[Colour, list[Block]]]:
        """For each choice of the branches' colour structures: the colour with the vertex, and the branches' values."""
        ends = {SLOT + slot: end for slot, end in zip(joint.slots[len(joint.branches) :], open_ends, strict=False)}
        for choice in itertools.product(*(zip(*self.current(branch), strict=True) for branch in joint.branches)):
            colour = joint.vertex.colour
            for slot, (branch_colour, _) in zip(joint.slots, choice, strict=False):
                colour = colour * branch_colour.renamed({OUT: SLOT + slot})
            yield colour.renamed(ends), [values for _, values in choice]

    def _sum(self, joints: Sequence[Joint], labels: str) -> Coloured:
        """Add up vertices with their branches, on as few colour structures as span them."""
        by_colour: dict[Colour, list[_Einsum]] = defaultdict(list)
        for joint in joints:
            incoming = [self.kinematics.momentum(branch.legs) for branch in joint.branches]
            by_slot = dict(zip(joint.slots, [*incoming, -self.kinematics.momentum(joint.legs)], strict=False))
            momenta = [by_slot[slot] for slot in sorted(by_slot)]
            vertex = _vertex(joint.vertex.structure, joint.vertex.couplings, momenta)
            for colour, branches in self.colourings(joint, [OUT]):
                signed = vertex if self.diagrams.tree_sign(joint) > 0 else -vertex
                by_colour[colour].append(attach(joint, signed.transpose(*joint.slots), branches, labels))
        sums = [contract(*terms) for terms in by_colour.values()]
        if len(sums) == 1:
            return Coloured(list(by_colour), sums[0][None])
        basis, coordinates = independent(by_colour)
        terms = [(f"c,{labels}->c{labels}", pack(row), part) for row, part in zip(coordinates, sums, strict=True)]
        return Coloured(basis, contract(*terms))


def attach(joint: Joint, vertex: Block, branches: Sequence[Block], result: str, others: str = "z") -> _Einsum:
    """Contract the first axes of a vertex with its branches, small ones first. The last step is left to the caller.

    `others` labels the remaining axes of the vertex, and `result` those of the outcome.
    """
    ends = "klmn"[: len(branches)]
    labels = (ends + others)[: len(vertex.shape)]
    *early, last = sorted(range(len(branches)), key=lambda n: np.prod(branches[n].shape[:-1]))
    for n in early:
        spins = spin_labels(joint.branches[n].legs)
        reduced = spins + labels.replace(ends[n], "")
        vertex, labels = contract((f"{labels},{spins}{ends[n]}->{reduced}", vertex, branches[n])), reduced
    return f"{labels},{spin_labels(joint.branches[last].legs)}{ends[last]}->{result}", vertex, branches[last]


def colour_matrix(bras: Sequence[Colour], kets: Sequence[Colour]) -> list[list[Scalar]]:
    return [[overlap(bra, ket) for ket in kets] for bra in bras]


def _by_colour(amplitude: Coloured) -> Block:
    return amplitude.values.reshape(len(amplitude.basis), -1)


def interference(bra: Coloured, ket: Coloured) -> Scalar:
    """<bra|ket>, summed over colours and spins."""
    weighted = contract(("cd,dh->ch", pack(colour_matrix(bra.basis, ket.basis)), _by_colour(ket)))
    return contract(("ch,ch->", _by_colour(bra).conjugate(), weighted))[()]


def correlations(amplitude: Coloured, pairs: Sequence[tuple[int, int] | None]) -> list[Scalar]:
    """<M|Ti.Tj|M> for each pair of different legs, and <M|M> for None."""
    basis, values = amplitude.basis, _by_colour(amplitude)
    rows, columns = np.triu_indices(len(basis))
    density = contract(("ph,ph->p", values.take(rows).conjugate(), values.take(columns)), real=True)
    matrices = []
    for pair in pairs:
        kets = [exchange(ket, *pair) for ket in basis] if pair else basis
        matrices.append([(1 if c == d else 2) * overlap(basis[c], kets[d]) for c, d in zip(rows, columns, strict=True)])
    return list(contract(("np,p->n", pack(matrices), density)))
