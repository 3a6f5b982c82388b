"""A channel at a point: its squared tree, and the parts of its one-loop amplitude that are not integrals."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from golem_hooks import NoDiagrams, UnsupportedProcess
from golem_plugin.amplitudes.crossing import Channel, loop_text, loops_of
from golem_plugin.amplitudes.diagrams import Diagrams, Joint, Loop
from golem_plugin.amplitudes.infrared import universal_poles
from golem_plugin.amplitudes.kinematics import Kinematics
from golem_plugin.amplitudes.loops import Family, Loops, Topology, may_diverge, numerator, rank_of
from golem_plugin.amplitudes.trees import Coloured, Currents, correlations, interference, spin_labels
from golem_plugin.amplitudes.wavefunctions import states
from golem_plugin.models import counterterms
from golem_plugin.models.colour import Colour, independent, overlap
from golem_plugin.models.lorentz import dot
from golem_plugin.models.model import CHI, GLUON, PHI, Masses, Model, W, Z, is_fermion, name, representation
from golem_plugin.models.standard_model import vertices
from golem_precision import Block, Scalar, contract, pack, select, sqrt

_log = logging.getLogger("golem_plugin")
_SECONDS_BETWEEN_REPORTS = 5


class OneLoop(NamedTuple):
    """A one-loop amplitude is `rational` + the sum over `numerators` of (result, monomial) times tensor integrals.

    With a Born there is one result, whose real part is 2 Re(M0* M1) in units of alpha_s / 2 pi. If it is loop-induced,
    the squared moduli of the results add up to (16 pi^2 |M1|)^2.
    """

    numerators: dict[Topology, Block]
    rational: list[Scalar]
    """R2, and the finite part of the renormalisation."""
    ultraviolet_pole: Scalar = 0
    born: Scalar = 0
    universal_double_pole: Scalar = 0
    universal_single_pole: Scalar = 0


class Point:
    """The diagrams of a channel with traced momenta and masses. Results are summed over all spins and colours."""

    def __init__(self, channel: Channel, momenta: np.ndarray, mass: Masses, counterterm_vertices: bool = False) -> None:
        self.channel, self.mass = channel, mass
        table = vertices(mass)
        if counterterm_vertices:
            table += list(counterterms.rational_vertices(mass, table))
            table += [v for quark in counterterms.heavy_quarks(mass) for v in counterterms.mass_insertions(mass, quark)]
        self.diagrams = Diagrams(Model(table), channel.fields)
        self.kinematics = Kinematics(momenta, [mass.real(field) for field in channel.fields])
        self.states = [states(field, p, mass.real(field)) for field, p in zip(channel.fields, momenta, strict=True)]

    def choose_states(self, numbers: Mapping[int, Scalar]) -> None:
        """Keep one state of each of these legs, whose number is known only when the program runs."""
        for leg, number in numbers.items():
            chosen = pack([[select(abs(number - n), 0, 1) for n in range(len(self.states[leg]))]])
            self.states[leg] = contract(("ch,hx->cx", chosen, self.states[leg]))

    def _is_mirror_symmetric(self, joints: Sequence[Joint]) -> bool:
        """Without gamma5 and widths, flipping the spins of all fermions conjugates an amplitude."""
        return not self.diagrams.reachable(joints) & {Z, W, CHI, PHI, *self.mass.scheme.unstable}

    def _currents(self, mirror: bool) -> tuple[Currents, int]:
        """The currents, and how often their spin states count. With `mirror`, one fermion has only its first state."""
        fermions = [leg for leg, field in enumerate(self.channel.fields) if is_fermion(field) and mirror]
        fixed = min(fermions, key=lambda leg: self.kinematics.masses[leg] != 0, default=None)
        kept = [block[:1] if leg == fixed else block for leg, block in enumerate(self.states)]
        return Currents(self.diagrams, self.mass, self.kinematics, kept), 2 if fermions else 1

    def _tree(self, may_mirror: bool = True) -> tuple[Coloured, int]:
        joints = self.diagrams.of_order(self.channel.gs)
        currents, count = self._currents(may_mirror and self._is_mirror_symmetric(joints))
        return currents.amplitude(joints), count

    def correlations(self, pairs: Sequence[tuple[int, int] | None]) -> list[Scalar]:
        """<M|Ti.Tj|M> for each pair of legs, and <M|M> for None."""
        born, count = self._tree()
        return [count * value for value in correlations(born, pairs)]

    def spin_correlations(self, gluon: int, vector: np.ndarray, others: Sequence[int]) -> list[Scalar]:
        """<M|T_gluon.Tj|M> for each other leg j, and then the same with `vector` as the gluon's only polarisation."""
        born, count = self._tree(may_mirror=all(component.imag == 0 for component in vector))
        spins = spin_labels(self.diagrams.all_legs)
        components = pack([-dot(vector, state) for state in self.states[gluon].scalars()])
        spec = f"c{spins},{spins[gluon]}->c{spins.replace(spins[gluon], '')}"
        polarised = Coloured(born.basis, contract((spec, born.values, components)))
        pairs = [(gluon, other) for other in others]
        return [count * value for amplitude in (born, polarised) for value in correlations(amplitude, pairs)]

    def correction(self, mu2: Scalar, born_from: "Point | None" = None) -> OneLoop:
        """The QCD correction, interfered with this point's Born, or with that of one with other external states."""
        channel, diagrams = self.channel, self.diagrams
        loops = loops_of(channel, diagrams)
        born_joints = diagrams.of_order(channel.gs)
        mirror = self._is_mirror_symmetric([*born_joints, *(joint for loop in loops for joint in loop)])
        currents, count = self._currents(mirror)
        tree = currents.amplitude(born_joints)
        born = tree if born_from is None else born_from._currents(mirror)[0].amplitude(born_joints)

        def interfered(insertion: str) -> Scalar:
            joints = diagrams.of_order(channel.loop_gs, insertion)
            return count * interference(born, currents.amplitude(joints)) if joints else 0

        square = count * interference(born, tree).real
        pole, finite = (part * square for part in counterterms.born_factor(self.mass, channel.fields, channel.gs, mu2))
        for quark in counterterms.heavy_quarks(self.mass):
            shift, derivative = counterterms.on_shell_quark(self.mass, quark, mu2), interfered(name(quark))
            pole, finite = pole + (shift.pole * derivative).real, finite + (shift.finite * derivative).real

        @cache
        def weight(colour: Colour) -> Block:
            """i <Born|colour>; the i is that of the loop measure."""
            overlaps = pack([[count * overlap(bra, colour)] for bra in born.basis])
            spins = spin_labels(diagrams.all_legs)
            return contract((f"c{spins},cr->{spins}r", born.values.conjugate().times_i(), overlaps))

        numerators = self._numerators(currents, loops, lambda _: weight, real=mirror)
        double, single = universal_poles(born, channel.fields, self.kinematics, self.mass, mu2)
        rational = (finite + interfered(counterterms.R2)).real
        return OneLoop(numerators, [rational], pole.real, square, count * double, count * single)

    def loop_induced(self) -> OneLoop:
        """One result for each spin state of the legs and each vector of an orthonormal colour basis."""
        currents, _ = self._currents(mirror=False)
        shape = [len(block) for block in self.states]
        each_state = pack(np.eye(int(np.prod(shape)), dtype=int).reshape(*shape, -1))
        basis: list[Colour] = []

        def weights(families: Sequence[Family]) -> Callable[[Colour], Block]:
            basis.extend(_orthogonal([colour for family in families for colour in family.colours.values()]))
            return cache(lambda colour: spread(colour).times_i())

        def spread(colour: Colour) -> Block:
            components = pack([overlap(vector, colour) / sqrt(overlap(vector, vector)) for vector in basis])
            return contract(("hr,c->hrc", each_state.reshape(-1, each_state.shape[-1]), components)).reshape(*shape, -1)

        numerators = self._numerators(currents, loops_of(self.channel, self.diagrams), weights)
        if not numerators:
            raise NoDiagrams(
                f"it has no tree diagram, and its one-loop diagrams with alpha_s_power = {self.channel.gs} vanish by "
                "colour or charge conjugation"
            )
        rational = [0] * (each_state.shape[-1] * len(basis))
        if joints := self.diagrams.of_order(self.channel.loop_gs, counterterms.R2):
            terms = zip(*currents.amplitude(joints), strict=True)
            spins = spin_labels(self.diagrams.all_legs)
            rational = list(contract(*((f"{spins},{spins}r->r", values, spread(colour)) for colour, values in terms)))
        return OneLoop(numerators, rational)

    def _numerators(
        self,
        currents: Currents,
        loops: Sequence[Loop],
        weights: Callable[[Sequence[Family]], Callable[[Colour], Block]],
        real: bool = False,
    ) -> dict[Topology, Block]:
        builder = Loops(currents)
        _refuse_electroweak_divergences(builder, loops)
        families = list(builder.families(loops))
        weight = weights(families)
        numerators, last_report = {}, time.monotonic()
        for done, family in enumerate(families):
            if time.monotonic() > last_report + _SECONDS_BETWEEN_REPORTS:
                _log.info("loop numerators: %d of %d", done, len(families))
                last_report = time.monotonic()
            if (polynomial := numerator(family, weight, real)) is not None:
                numerators[family.topology] = polynomial
        return numerators


def _orthogonal(colours: Sequence[Colour]) -> list[Colour]:
    """An orthogonal basis of the span of the colours, by Gram and Schmidt."""
    basis: list[Colour] = []
    for colour in independent(colours)[0]:
        for vector in basis:
            colour = colour - overlap(vector, colour) / overlap(vector, vector) * vector
        if overlap(colour, colour):
            basis.append(colour)
    return basis


def _refuse_electroweak_divergences(builder: Loops, loops: Sequence[Loop]) -> None:
    """The counterterms are those of QCD, so any other loop has to be ultraviolet finite, if only by chirality."""
    shape = [len(block) for block in builder.currents.states]
    every_state = pack(np.full((*shape, 1), Fraction(1)))
    for loop in loops:
        fields = [joint.outgoing for joint in loop]
        is_qcd = all(representation(field) != 1 for field in fields) and any(GLUON in j.vertex.fields for j in loop)
        if is_qcd or not may_diverge(loop):
            continue
        for family in builder.families([loop]):
            polynomial = numerator(family, lambda _: every_state)
            if polynomial is not None and rank_of(polynomial.shape[1]) >= 2 * len(loop) - 4:
                raise UnsupportedProcess(
                    f"it has an ultraviolet-divergent electroweak loop ({loop_text(loop)}), "
                    "and electroweak corrections are not supported"
                )
