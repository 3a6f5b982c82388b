"""The parts of a one-loop amplitude that are not integrals: numerators, counterterms, and the poles to expect."""

import itertools
import logging
import time
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from golem_hooks import NoDiagrams, UnsupportedProcess
from golem_plugin.amplitudes.diagrams import Diagrams, Loop, loop_order
from golem_plugin.amplitudes.infrared import gluon_poles, photon_poles
from golem_plugin.amplitudes.numerators import Colours, Denominators, Family, Loops, Weight, numerator, rank_of
from golem_plugin.amplitudes.orders import GS, QCD, E, Order, grouped, highest, less, orders_in
from golem_plugin.amplitudes.squared import Point
from golem_plugin.amplitudes.trees import Coloured, interference, spin_labels
from golem_plugin.models.colour import Colour, independent, overlap
from golem_plugin.models.renormalisation import Counterterms
from golem_precision import Block, Scalar, contract, pack, pi, sqrt

_log = logging.getLogger("golem_plugin")
_SECONDS_BETWEEN_REPORTS = 5


class OneLoop(NamedTuple):
    """A one-loop amplitude is `rational` + the sum over `numerators` of (result, monomial) times tensor integrals.

    With a Born there is one result, whose real part is 2 Re(M0* M1) in units of alpha_s / 2 pi, or of alpha / 2 pi.
    If it is loop-induced, the squared moduli of the results add up to (16 pi^2 |M1|)^2.
    """

    numerators: dict[Denominators, Block]
    rational: list[Scalar]
    """R2, and the finite part of the renormalisation."""
    ultraviolet_pole: Scalar = 0
    born: Scalar = 0
    universal_double_pole: Scalar = 0
    universal_single_pole: Scalar = 0


def correction(point: Point, mu2: Scalar, born_from: Point | None = None) -> OneLoop:
    """The loops, interfered with the Born of this point or of one with other external states."""
    channel, diagrams = point.channel, point.diagrams
    loop_orders = channel.loop_orders
    loops = list(diagrams.loops(loop_orders))
    if channel.unitary:  # in that gauge the loops with no strong vertex could not be renormalised
        loops = [loop for loop in loops if any(joint.vertex.gs for joint in loop)]
    trees = diagrams.of_orders(orders_in(channel.products + channel.loop_products))
    mirror = point.is_mirror_symmetric({*trees, *itertools.chain(*loops)})
    currents, count = point.currents(mirror)
    born_currents = born_from.currents(mirror)[0] if born_from else currents
    unit = point.couplings(diagrams.counting.step(channel.correction))

    @cache
    def bra(order: Order) -> Coloured:
        """The trees that a loop of this order interferes with, times the couplings of both."""
        joints = diagrams.of_orders([tree for tree, loop in channel.loop_products if loop == order])
        factor = 1 if channel.powers else point.couplings(order) / unit
        return born_currents.amplitude(joints, lambda tree: point.couplings(tree) * factor)

    @cache
    def weight(colours: Colours) -> Block:
        """i <Born|colour>; the i is that of the loop measure."""
        spins = spin_labels(diagrams.all_legs)
        terms = [
            (
                f"c{spins},cr->{spins}r",
                tree.values.conjugate().times_i(),
                pack([[count * overlap(c, colour)] for c in tree.basis]),
            )
            for order, colour in colours
            if (tree := bra(order)).basis
        ]
        return contract(*terms) if terms else pack([0])

    builder = Loops(currents)
    counterterms = _counterterms(point, builder, loops, weight)
    numerators = _numerators(list(builder.families(loops)), weight, real=mirror)
    inserted = point.currents(mirror, Diagrams(channel, highest(loop_orders), counterterms))[0]

    # Each entry: the pole and the finite part of the counterterms, and the two universal poles.
    total = np.zeros(4, object)
    for order in (order for order in loop_orders if bra(order).basis):
        for place, insertion in enumerate(("pole", "finite")):
            total[place] += interference(
                bra(order), inserted.amplitude(inserted.diagrams.of_orders([order], insertion))
            )
        total[1] += _beyond_the_limits(point, mirror, bra(order), order)
        lower = less(order, diagrams.counting.step("qcd"))
        if (tree := currents.amplitude(diagrams.of_orders([lower]))).basis:
            factors = [point.values(factor) for factor in counterterms.factor(lower[GS])]
            total[:2] += np.array(factors, object) * interference(bra(order), tree)
            total[2:] += gluon_poles(point, bra(order), tree, mu2)
        if (tree := currents.amplitude(diagrams.of_orders([less(order, diagrams.counting.step("ew"))]))).basis:
            total[2:] += photon_poles(point, bra(order), tree, mu2, counterterms.photon_gamma)

    pole, finite, double, single = (count * value.real for value in total)
    squares = (
        interference(point.tree(born_currents, a), point.tree(currents, b)) for a, b in grouped(channel.products)
    )
    return OneLoop(numerators, [finite], pole, count * sum(squares).real, double, single)


def _beyond_the_limits(point: Point, mirror: bool, bra: Coloured, order: Order) -> Scalar:
    """Trees that have the couplings of a loop, as those with two effective vertices do in g g > H H."""
    if not (point.diagrams.rules.limits and order[E]):
        return 0
    diagrams = Diagrams(point.channel, (order[GS], order[E], *[np.inf] * (len(order) - 2)))
    joints = [joint for joint in diagrams.trees if joint.order[:2] == order[:2]]
    limits = [diagrams.rules.limits.get(name, np.inf) for name in point.channel.counted]
    beyond = [
        joint
        for joint in joints
        if any(x > max(limit, own) for x, limit, own in zip(joint.order, limits, order, strict=True))
    ]
    return 16 * pi() ** 2 * interference(bra, point.currents(mirror, diagrams)[0].amplitude(beyond))


def loop_induced(point: Point) -> OneLoop:
    """One result for each spin state of the legs and each vector of an orthonormal colour basis."""
    channel, orders = point.channel, point.channel.loop_orders
    loops = list(point.diagrams.loops(orders))
    builder = Loops(point.currents()[0])
    families = list(builder.families(loops))
    basis = _orthogonal([colour for family in families for each in family.colours.values() for _, colour in each])
    shape = [len(block) for block in point.states]
    each_state = pack(np.eye(int(np.prod(shape)), dtype=int))

    @cache
    def spread(colours: Colours) -> Block:
        components = [
            sum(overlap(vector, colour) * point.couplings(order) for order, colour in colours)
            / sqrt(overlap(vector, vector))
            for vector in basis
        ]
        return contract(("hr,c->hrc", each_state, pack(components))).reshape(*shape, -1)

    @cache
    def weight(colours: Colours) -> Block:
        return spread(colours).times_i()

    numerators = _numerators(families, weight) if basis else {}
    if not numerators:
        raise NoDiagrams(
            f"it has no tree diagram, and its one-loop diagrams with alpha_s_power = {orders[0][GS]} vanish by "
            "colour, chirality or charge conjugation"
        )
    diagrams = Diagrams(channel, highest(orders), _counterterms(point, builder, loops, weight))
    inserted, spins = point.currents(False, diagrams)[0], spin_labels(diagrams.all_legs)
    terms = [
        (f"{spins},{spins}r->r", values, spread(((order, colour),)))
        for order in orders
        for colour, values in inserted.amplitude(diagrams.of_orders([order], "finite")).terms
    ]
    return OneLoop(numerators, list(contract(*terms)) if terms else [0] * (len(each_state) * len(basis)))


def _numerators(families: Sequence[Family], weight: Weight, real: bool = False) -> dict[Denominators, Block]:
    numerators, last_report = {}, time.monotonic()
    for done, family in enumerate(families):
        if time.monotonic() > last_report + _SECONDS_BETWEEN_REPORTS:
            _log.info("loop numerators: %d of %d", done, len(families))
            last_report = time.monotonic()
        if (polynomial := numerator(family, weight, real)) is not None:
            numerators[family.denominators] = polynomial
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


def _counterterms(point: Point, builder: Loops, loops: Sequence[Loop], weight: Weight) -> Counterterms:
    """Those of QCD if they will do: if any other loop is ultraviolet finite, be it by colour or chirality."""
    channel, fields = point.channel, point.diagrams.rules.fields

    def rank(loop: Loop) -> int:
        polynomials = (numerator(family, weight) for family in builder.families([loop]))
        return max((rank_of(each.shape[1]) for each in polynomials if each is not None), default=-1)

    def refuse(loop: Loop, why: str) -> UnsupportedProcess:
        lines = " ".join(fields[joint.outgoing].name for joint in loop)
        is_mixed = len({tree[QCD] for tree, _ in channel.products}) > 1
        cure = "; its Born mixes several couplings, and orders such as QED=0 or NP=0 would choose among them"
        return UnsupportedProcess(f"it has a loop ({lines}) {why}{cure * is_mixed}")

    correction = channel.correction
    for loop in loops:
        lines = [fields[joint.outgoing] for joint in loop]
        if any(line.unitary for line in lines) and rank(loop) >= 0:
            raise refuse(loop, "with a massive vector boson for which the model has no Goldstone boson")
        is_qcd = all(line.colour != 1 for line in lines) and sum(joint.vertex.gs for joint in loop) >= 2
        if correction == "qcd" and not is_qcd and builder.may_diverge(loop) and rank(loop) >= 2 * len(loop) - 4:
            if not (loop_order(loop)[E] or channel.loop_induced):
                raise refuse(loop, "that is ultraviolet divergent, and in this model only QCD loops are renormalised")
            if channel.unitary:
                raise refuse(loop, "that is electroweak, and cannot be renormalised with this selection of diagrams")
            correction = "ew"
    most = point.diagrams.counting.declared_bounds(orders_in(channel.products + channel.loop_products))
    without = frozenset(abs(code) for code in fields if point.diagrams.is_forbidden(code))
    return Counterterms(channel.scheme, channel.fields, correction, most, without, channel.loop_induced)
