"""Tree amplitudes from off-shell currents (Berends and Giele, Nucl. Phys. B 306 (1988) 759), and their squares."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from golem_hooks import UnsupportedProcess
from golem_plugin.amplitudes.diagrams import Diagrams, Joint, Line
from golem_plugin.amplitudes.kinematics import Kinematics, members
from golem_plugin.amplitudes.orders import Order
from golem_plugin.models.colour import Colour, delta, exchange, independent, overlap
from golem_plugin.models.components import Couplings, Momenta, propagator_over_i, vertex_array
from golem_plugin.models.rules import SLOT
from golem_plugin.models.scheme import Values
from golem_plugin.models.structures import Structure
from golem_precision import Block, Scalar, contract, pack, select, sqrt, subprogram

OUT = 20
"""The colour index at the open end of a line."""
ON_SHELL_WIDTHS = 15
"""How far from its pole an s-channel counts as on shell, as by MadGraph's default."""

_Einsum = tuple[str, Block, Block]


class Coloured(NamedTuple):
    """The sum over c of basis[c] * values[c]. After c, the values have an axis for the states of each leg.

    A sum that vanishes by colour has no basis.
    """

    basis: list[Colour]
    values: Block

    @property
    def terms(self) -> Iterator[tuple[Colour, Block]]:
        return zip(self.basis, self.values, strict=False)


def spin_labels(legs: int) -> str:
    return "".join("ABCDEFGHIJ"[leg] for leg in members(legs))


@subprogram
def _vertex(structure: Structure, couplings: Couplings, momenta: Momenta) -> Block:
    return pack(vertex_array(structure, couplings, momenta)).times_i()


def vertex_block(structure: Structure, couplings: Couplings, momenta: Callable[[], Momenta]) -> Block:
    """A vertex that has no momenta is one block, wherever it stands."""
    return _vertex(structure, couplings, momenta() if structure.degree else ())


@subprogram
def _propagator(spin: str, p: np.ndarray, mass: Scalar, inverse: Scalar, unitary: bool) -> Block:
    if spin == "fermion":
        return pack(propagator_over_i(spin, p * inverse, mass * inverse)).times_i()
    return pack(propagator_over_i(spin, p, mass, unitary) * inverse).times_i()


class Currents:
    """The values of lines and trees at a point. A current has the axes (colour, states of each leg, component)."""

    def __init__(
        self,
        diagrams: Diagrams,
        values: Values,
        kinematics: Kinematics,
        states: Sequence[Block],
        group: type[Colour] = Colour,
    ) -> None:
        self.diagrams, self.values, self.kinematics, self.states = diagrams, values, kinematics, states
        self._group, self._fields = group, diagrams.rules.fields
        self.current = cache(self._current)

    def _current(self, line: Line) -> Coloured:
        joints = self.diagrams.lines(line.legs)[line]
        if not joints:
            (leg,) = members(line.legs)
            return Coloured(
                [self._group(delta(self._fields[line.field].colour, OUT, leg).terms)], self.states[leg][None]
            )
        spins = spin_labels(line.legs)
        basis, values = self._sum(joints, spins + "z")
        return Coloured(
            basis, contract((f"c{spins}y,yz->c{spins}z", values, self._propagator(line))) if basis else values
        )

    def _propagator(self, line: Line) -> Block:
        field, channel = self._fields[line.field], self.diagrams.channel
        inverse = 1 / self.kinematics.invariant(line.legs, self.values.squared(line.field))
        s_channel = self.diagrams.s_channel(line.legs, line.field)
        if s_channel and s_channel[1] in channel.selection.off_shell and field.unstable:
            mass = self.values.real(line.field)
            width = -self.values.squared(line.field).imag / mass
            distance = abs(sqrt(abs(self.kinematics.invariant(line.legs))) - mass)
            inverse = select(distance - ON_SHELL_WIDTHS * width, inverse, 0)
        unitary = field.spin == "vector" and bool(field.unitary or (channel.unitary and field.owner))
        p = self.kinematics.momentum(line.legs)
        return _propagator(field.spin, p, self.values.mass(line.field), inverse, unitary)

    def amplitude(self, centres: Sequence[Joint], factor: Callable[[Order], Scalar] = lambda order: 1) -> Coloured:
        """i M: the sum of the trees with these central vertices, each times a factor for its order.

        Vertices that share their largest branch are added up before it is attached, while they have few spin states.
        """
        sharing: dict[Line, list[Joint]] = defaultdict(list)
        for joint in centres:
            last = max(joint.branches, key=lambda line: (_size(self.current(line).values[:1]), line.legs))
            sharing[last].append(joint.without(last))
        by_colour: dict[Colour, list[_Einsum]] = defaultdict(list)
        spins = spin_labels(self.diagrams.all_legs)
        for last, joints in sharing.items():
            others = self.diagrams.all_legs ^ last.legs
            rest = self._sum(joints, spin_labels(others) + "z", factor)
            spec = f"{spin_labels(last.legs)}z,{spin_labels(others)}z->{spins}"
            sign = self.diagrams.sorting_sign([last.legs, others])
            for (colour, values), (its_colour, its_values) in itertools.product(self.current(last).terms, rest.terms):
                if product := colour * its_colour:
                    by_colour[product].append((spec, values if sign > 0 else -values, its_values))
        return _on_a_basis(by_colour, spins)

    def state_count(self, legs: int) -> int:
        return math.prod(len(self.states[leg]) for leg in members(legs))

    def couplings(self, joint: Joint) -> Couplings:
        if joint.vertex.unsupported:
            raise UnsupportedProcess(joint.vertex.unsupported)
        return self.values.couplings(joint.vertex)

    def colourings(self, joint: Joint, open_ends: Sequence[int]) -> Iterator[tuple[Colour, list[Block]]]:
        """For each choice of the branches' colour structures: the colour with the vertex, and the branches' values."""
        ends = {SLOT + slot: end for slot, end in zip(joint.slots[len(joint.branches) :], open_ends, strict=False)}
        currents = [self.current(branch) for branch in joint.branches]
        for choice in itertools.product(*(current.terms for current in currents)):
            colour = joint.vertex.colour
            for slot, (branch_colour, _) in zip(joint.slots, choice, strict=False):
                colour = branch_colour.renamed({OUT: SLOT + slot}) * colour
            if colour:
                yield colour.renamed(ends), [values for _, values in choice]

    def _momenta(self, joint: Joint) -> Momenta:
        """The incoming momentum of each slot."""
        incoming = [self.kinematics.momentum(branch.legs) for branch in joint.branches]
        by_slot = dict(zip(joint.slots, [*incoming, -self.kinematics.momentum(joint.legs)], strict=False))
        return [by_slot[slot] for slot in sorted(by_slot)]

    def _sum(self, joints: Sequence[Joint], labels: str, factor: Callable[[Order], Scalar] = lambda _: 1) -> Coloured:
        """Add up vertices with their branches."""
        by_colour: dict[Colour, list[_Einsum]] = defaultdict(list)
        for joint in joints:
            couplings = tuple(coupling * factor(joint.order) for coupling in self.couplings(joint))
            vertex = vertex_block(joint.vertex.structure, couplings, partial(self._momenta, joint))
            signed = (vertex if self.diagrams.tree_sign(joint) > 0 else -vertex).transpose(*joint.slots)
            for colour, branches in self.colourings(joint, [OUT]):
                by_colour[colour].append(attach(joint, signed, branches, labels))
        return _on_a_basis(by_colour, labels)


def _size(block: Block) -> int:
    """The spin states of a current that chirality leaves. Complex ones count twice."""
    return int(np.count_nonzero(block.layout.places.any(axis=-2)))


def _on_a_basis(by_colour: dict[Colour, list[_Einsum]], labels: str) -> Coloured:
    """A sum of products, on as few colour structures as span them."""
    sums = [contract(*terms) for terms in by_colour.values()]
    if len(sums) < 2:
        return Coloured(list(by_colour), sums[0][None] if sums else pack([0]))
    basis, coordinates = independent(by_colour)
    terms = [(f"c,{labels}->c{labels}", pack(row), part) for row, part in zip(coordinates, sums, strict=True)]
    return Coloured(basis, contract(*terms))


def attach(joint: Joint, vertex: Block, branches: Sequence[Block], result: str, others: str = "z") -> _Einsum:
    """Contract the first axes of a vertex with its branches, small ones first. The last step is left to the caller.

    `others` labels the remaining axes of the vertex, and `result` those of the outcome.
    """
    ends = "klmnopqr"[: len(branches)]
    labels = (ends + others)[: len(vertex.shape)]
    *early, last = sorted(range(len(branches)), key=lambda n: _size(branches[n]))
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
    if not bra.basis or not ket.basis:
        return 0
    weighted = contract(("cd,dh->ch", pack(colour_matrix(bra.basis, ket.basis)), _by_colour(ket)))
    return contract(("ch,ch->", _by_colour(bra).conjugate(), weighted))[()]


def correlations(bra: Coloured, ket: Coloured, pairs: Sequence[tuple[int, int] | None]) -> list[Scalar]:
    """The real part of <bra|Ti.Tj|ket> for each pair of different legs, and of <bra|ket> for None."""
    if not bra.basis or not ket.basis:
        return [0] * len(pairs)
    sizes = len(bra.basis), len(ket.basis)
    rows, columns = np.triu_indices(sizes[0]) if bra == ket else np.indices(sizes).reshape(2, -1)
    counts = np.where((rows != columns) & (bra == ket), 2, 1).tolist()
    density = contract(("ph,ph->p", _by_colour(bra).take(rows).conjugate(), _by_colour(ket).take(columns)), real=True)
    matrices = []
    for pair in pairs:
        kets = [exchange(colour, *pair) for colour in ket.basis] if pair else ket.basis
        matrices.append([n * overlap(bra.basis[c], kets[d]) for n, c, d in zip(counts, rows, columns, strict=True)])
    return list(contract(("np,p->n", pack(matrices), density)))
