"""A channel at a point: its squared tree, with colour and spin correlations."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from golem_plugin.amplitudes.channel import Channel, Inputs
from golem_plugin.amplitudes.diagrams import Diagrams, Joint, diagrams_of
from golem_plugin.amplitudes.kinematics import Kinematics
from golem_plugin.amplitudes.orders import GS, E, Order, grouped, orders_in
from golem_plugin.amplitudes.symmetries import is_real, with_real_angle
from golem_plugin.amplitudes.trees import Coloured, Currents, colour_matrix, correlations, spin_labels
from golem_plugin.amplitudes.wavefunctions import mixed, states
from golem_plugin.models.colour import Colour, PlanarColour, Term, leading_norm
from golem_plugin.models.components import dot
from golem_plugin.models.rules import W, Z
from golem_plugin.models.scheme import Values
from golem_precision import Block, Scalar, contract, pack, select

_Pairs = Sequence[tuple[int, int] | None]


class Point:
    """The diagrams of a channel with traced inputs. Results are summed over all spins and colours."""

    def __init__(self, channel: Channel, inputs: Inputs, values: Values | None = None) -> None:
        self.channel, self.inputs, self.diagrams = channel, inputs, diagrams_of(channel)
        self.values = values or Values(channel.scheme, inputs.model)
        self.kinematics = Kinematics(inputs.momenta, [self.values.real(field) for field in channel.fields])
        self.states: list[Block] = []
        mixings = iter(inputs.mixings)
        for leg, field, p in zip(channel.legs, channel.particles, inputs.momenta, strict=True):
            block = states(leg, field.spin, p, self.values.real(leg.field))
            self.states.append(mixed(block, list(itertools.islice(mixings, len(block) ** 2))) if leg.decays else block)

    def choose_states(self, numbers: Mapping[int, Scalar]) -> None:
        """Keep one state of each of these legs, whose number is known only when the program runs."""
        for leg, number in numbers.items():
            chosen = pack([[select(abs(number - n), 0, 1) for n in range(len(self.states[leg]))]])
            self.states[leg] = contract(("ch,hx->cx", chosen, self.states[leg]))

    def couplings(self, order: Order) -> Scalar:
        """Those of an amplitude, unless all terms of the channel have the same and they are left out."""
        return 1 if self.channel.powers else self.inputs.gs ** order[GS] * self.inputs.e ** order[E]

    def is_mirror_symmetric(self, joints: Iterable[Joint]) -> bool:
        """Without gamma5, widths and complex couplings, flipping the spins of all fermions conjugates an amplitude."""
        if any(leg.helicities or leg.decays for leg in self.channel.legs):
            return False
        vertices, _ = self.diagrams.below(joints)
        fields = {field for vertex in vertices for field in vertex.fields}
        is_stable = all(self.values.squared(field).imag == 0 for field in fields)
        has_weak_bosons = self.channel.selection or fields & {W, -W, Z}
        scheme = self.channel.scheme if has_weak_bosons else with_real_angle(self.channel.scheme)
        return is_stable and all(is_real(scheme, vertex) for vertex in vertices)

    def currents(self, mirror: bool = False, diagrams: Diagrams | None = None) -> tuple[Currents, int]:
        """The currents, and how often their spin states count. With `mirror`, one fermion has only its first state."""
        fermions = [leg for leg, field in enumerate(self.channel.particles) if field.spin == "fermion" and mirror]
        fixed = min(fermions, key=lambda leg: self.kinematics.masses[leg] != 0, default=None)
        kept = [block[:1] if leg == fixed else block for leg, block in enumerate(self.states)]
        return Currents(diagrams or self.diagrams, self.values, self.kinematics, kept), 2 if fermions else 1

    def tree(self, currents: Currents, orders: Collection[Order]) -> Coloured:
        return currents.amplitude(self.diagrams.of_orders(orders), self.couplings)

    def _terms(self, may_mirror: bool = True) -> tuple[list[tuple[Coloured, Coloured]], int]:
        """The squared tree is so many times the sum of these products."""
        joints = self.diagrams.of_orders(orders_in(self.channel.products))
        currents, count = self.currents(may_mirror and self.is_mirror_symmetric(joints))
        groups = grouped(self.channel.products)
        trees = {orders: self.tree(currents, orders) for orders in dict.fromkeys(itertools.chain(*groups))}
        return [(trees[bras], trees[kets]) for bras, kets in groups if trees[bras].basis and trees[kets].basis], count

    def correlations(self, pairs: _Pairs) -> list[Scalar]:
        """<M|Ti.Tj|M> for each pair of legs, and <M|M> for None."""
        return _summed(*self._terms(), pairs)

    def spin_correlations(self, boson: int, vector: np.ndarray, pairs: _Pairs) -> list[Scalar]:
        """The `correlations`, and then the same with `vector` as the only polarisation of a gluon or photon."""
        terms, count = self._terms(may_mirror=all(component.imag == 0 for component in vector))
        spins = spin_labels(self.diagrams.all_legs)
        components = pack([-dot(vector, state) for state in self.states[boson].conjugate().scalars()])
        spec = f"c{spins},{spins[boson]}->c{spins.replace(spins[boson], '')}"

        def polarised(tree: Coloured) -> Coloured:
            return Coloured(tree.basis, contract((spec, tree.values, components)))

        polarised_terms = [(polarised(bra), polarised(ket)) for bra, ket in terms]
        return _summed(terms, count, pairs) + _summed(polarised_terms, count, pairs)

    def density(self, leg: int) -> np.ndarray:
        """The sum of M_h M_h'* over all but the states h and h' of one leg."""
        spins = spin_labels(self.diagrams.all_legs)
        spec = f"c{spins},c{spins.replace(spins[leg], 'h')}->{spins[leg]}h"
        total = np.zeros((len(self.states[leg]),) * 2, object)
        for bra, ket in self._terms(may_mirror=False)[0]:
            weighted = contract((f"cd,d{spins}->c{spins}", pack(colour_matrix(bra.basis, ket.basis)), ket.values))
            total += contract((spec, weighted, bra.values.conjugate())).scalars()
        return total

    def colour_flows(self) -> Iterator[tuple[Term, Scalar]]:
        """Each flow of colour through the tree, with its share of the square in the limit of many colours."""
        joints = self.diagrams.of_orders(orders_in(self.channel.products))
        physical, count = self.currents(self.is_mirror_symmetric(joints))
        currents = Currents(self.diagrams, self.values, self.kinematics, physical.states, PlanarColour)
        basis, values = currents.amplitude(joints, self.couplings)
        rows: dict[Term, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * len(basis))
        for place, colour in enumerate(basis):
            for term, weight in Colour(colour.terms).exact_terms():
                rows[term][place] = weight
        flows = sorted(rows)
        partial = contract(("fc,ch->fh", pack([rows[flow] for flow in flows]), values.reshape(len(basis), -1)))
        squares = contract(("fh,fh->f", partial.conjugate(), partial), real=True)
        return ((flow, count * leading_norm(flow) * square) for flow, square in zip(flows, squares, strict=True))


def _summed(terms: Sequence[tuple[Coloured, Coloured]], count: int, pairs: _Pairs) -> list[Scalar]:
    rows = [correlations(bra, ket, pairs) for bra, ket in terms]
    return [count * sum(row[n] for row in rows) for n in range(len(pairs))]
