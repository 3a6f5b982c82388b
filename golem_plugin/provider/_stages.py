"""The programs of a one-loop channel: its numerators, and their contraction with the tensor integrals."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.amplitudes.crossing import Channel
from golem_plugin.amplitudes.kinematics import Kinematics, members
from golem_plugin.amplitudes.loops import Topology, monomials, rank_of
from golem_plugin.amplitudes.passes import legs_in_turn
from golem_plugin.amplitudes.squared import OneLoop, Point
from golem_plugin.integrals.contour import Contour
from golem_plugin.integrals.reduction import Reduction
from golem_plugin.models.model import name
from golem_plugin.provider._shared import read_point, stored
from golem_plugin.provider._tree import _square_program
from golem_precision import (
    Block,
    Program,
    Scalar,
    abs2,
    call,
    contract,
    epsilon,
    maximum,
    pack,
    select,
    sqrt,
    trace,
    whole_run,
)

RESCALING = Fraction(11379, 10000)
"""No power of two, so that every rounding error changes."""

_TINY = Fraction(1, 10**290)
"""Added to a norm, so that an amplitude that is exactly zero passes its checks."""
_CONTOUR_SPARE = 1
"""Digits that the integrals need beyond those of the amplitude, for the cancellations between them."""
_CONTOUR_OFFSET = 0.05
"""The rescaled quadratures move by this share of their estimated error; the check's margin more than makes it up."""


class Contracted(NamedTuple):
    """A channel's values, summed over all states and with g_s = e = 1, and the relative errors that its checks see."""

    born: Scalar
    double_pole: Scalar
    single_pole: Scalar
    finite: Scalar
    gram: Scalar
    rescaling: Scalar
    poles: Scalar
    worst_integral: Scalar
    """The place, in the program's notes, of the integral that the Gram check blames most."""


def flatten(amplitude: OneLoop, notes: dict[str, Any]) -> list[Block]:
    """The runs of real numbers that make up an amplitude. The notes record their sizes, and where each number goes."""
    numerators, rational, *scalars = amplitude
    blocks = [pack([*scalars, *rational]), *numerators.values()]
    runs = list(map(whole_run, blocks))
    layouts = list(dict.fromkeys(block.layout for block in blocks))
    notes["topologies"], notes["sizes"] = list(numerators), list(map(len, runs))
    notes["layouts"] = [layout.places.tolist() for layout in layouts]
    notes["layout of run"] = [layouts.index(block.layout) for block in blocks]
    return runs


def unflatten(runs: Sequence[Block], notes: dict[str, Any]) -> OneLoop:
    layouts = [np.array(places) for places in notes["layouts"]]
    first, *polynomials = (run.at(layouts[number]) for run, number in zip(runs, notes["layout of run"], strict=True))
    topologies = (Topology(tuple(legs), tuple(fields)) for legs, fields in notes["topologies"])
    scalars, named = list(first.scalars()), len(OneLoop._fields) - 2
    return OneLoop(dict(zip(topologies, polynomials, strict=True)), scalars[named:], *scalars[:named])


def _inputs(channel: Channel) -> int:
    return 4 * len(channel.fields) + channel.scheme.size


@lru_cache(maxsize=64)
def numerator_program(channel: Channel) -> Program:
    """From (momenta, masses, mu^2, a row of `spin_passes`) to a flattened `OneLoop`."""
    notes: dict[str, Any] = {}

    def traced(inputs: list[Scalar]) -> list[Block]:
        momenta, mass, (mu2, *choices) = read_point(channel, inputs)
        point = Point(channel, momenta, mass, counterterm_vertices=True)
        point.choose_states(dict(zip(legs_in_turn(channel), choices, strict=True)))
        return flatten(point.loop_induced() if channel.loop_induced else point.correction(mu2), notes)

    inputs = _inputs(channel) + 1 + len(legs_in_turn(channel))
    return stored("loop numerators", channel, lambda: trace(traced, inputs, notes))


def loop_terms(
    channel: Channel, numerators: dict[Topology, Block], inputs: Sequence[Scalar], reduction: Reduction, poles: bool
) -> np.ndarray:
    """Each numerator contracted with its tensor integral, with the axes (topology, power of eps, result)."""
    momenta, mass, _ = read_point(channel, inputs)
    kinematics = Kinematics(momenta, [mass.real(field) for field in channel.fields])
    last = len(momenta) - 1
    ranks = {topology: rank_of(polynomial.shape[1]) for topology, polynomial in numerators.items()}
    terms = []
    for topology in sorted(ranks, key=lambda topology: len(topology.legs) - ranks[topology]):
        sides, fields = topology
        tensor = reduction.tensor(
            r=[list(kinematics.momentum(side)) for side in sides],
            P=[[kinematics.invariant(one ^ other) for other in sides] for one in sides],
            m2=[mass.squared(field) for field in fields],
            rank=ranks[topology],
            routes=[[(side >> leg & 1) - (side >> last) for leg in range(last)] for side in sides],
            labels=list(zip(sides, fields, strict=True)),
            poles=poles,
        )
        terms.append(contract(("em,rm->er", tensor, numerators[topology]), real=not channel.loop_induced).scalars())
    return np.array(terms, object) if terms else np.zeros((1, 3, 1), object)


def _rescaled(numerators: dict[Topology, Block]) -> dict[Topology, Block]:
    """Numerators that undo the rescaling of their integrals, which have the mass dimension 4 + rank - 2 N."""
    undone = {}
    for topology, polynomial in numerators.items():
        degrees = map(len, monomials(rank_of(polynomial.shape[1])))
        factors = pack([RESCALING ** (2 * len(topology.legs) - 4 - degree) for degree in degrees])
        undone[topology] = contract(("rm,m->rm", polynomial, factors))
    return undone


def _norm(values: np.ndarray) -> Scalar:
    return abs(values[0]) if len(values) == 1 else sqrt(sum(map(abs2, values)))


def _worst(losses: Sequence[Scalar]) -> tuple[Scalar, Scalar]:
    """The largest loss and its place. A NaN counts as the largest."""
    largest: Scalar = 1
    place: Scalar = 0
    for number, loss in enumerate(losses):
        stays = select(largest, largest - loss, 1)
        largest, place = select(stays, largest, loss), select(stays, place, number)
    return largest, place


def contracted(
    channel: Channel,
    amplitude: OneLoop,
    inputs: Sequence[Scalar],
    notes: dict[str, Any],
    contour_digits: int | None = None,
) -> Contracted:
    """Add the loops to an amplitude and check the sum. `inputs` are (momenta, masses, mu^2, Lambda^2).

    With `contour_digits`, the basis integrals whose Gram check fails at that many digits come from quadrature.
    """
    mu2, scale2 = inputs[-2:]

    def reduction_at(factor: Fraction | int, offset: float) -> Reduction:
        contour = contour_digits and Contour(scale2 * factor**2, contour_digits + _CONTOUR_SPARE, offset=offset)
        return Reduction(mu2 * factor**2, contour or None)

    reduction = reduction_at(1, 0)
    terms = loop_terms(channel, amplitude.numerators, inputs, reduction, poles=True)
    double, single, loops = terms.sum(axis=0)
    single, finite = single + amplitude.ultraviolet_pole, loops + amplitude.rational
    magnitude = _norm(finite)
    size = maximum(magnitude, amplitude.born) + _TINY
    poles = (_norm(double - amplitude.universal_double_pole) + _norm(single - amplitude.universal_single_pole)) / size

    # Two sums agree by chance far more often than all of their terms do.
    rescaled, undone = [RESCALING * x for x in inputs], _rescaled(amplitude.numerators)
    again = loop_terms(channel, undone, rescaled, reduction_at(RESCALING, _CONTOUR_OFFSET), poles=False)
    changes = (_norm(new - old) + epsilon() * _norm(old) for old, new in zip(terms[:, 2], again[:, 2], strict=True))
    rescaling = sum(changes) / size

    losses = reduction.gram_losses(scale2)
    notes["integrals"] = [propagators for propagators, _ in losses]
    loss, worst = _worst([loss for _, loss in losses])
    if channel.loop_induced:
        return Contracted(0, 0, 0, magnitude * magnitude, loss * epsilon(), 2 * rescaling, 2 * poles, worst)
    return Contracted(amplitude.born, double[0], single[0], finite[0], loss * epsilon(), rescaling, poles, worst)


def summed(passes: Sequence[Contracted]) -> Contracted:
    """The squares of a loop-induced amplitude's passes, which have the same integrals, added up."""
    if len(passes) == 1:
        return passes[0]
    finite = sum(each.finite for each in passes)
    rescaling = sum(each.rescaling * each.finite for each in passes) / (finite + _TINY)
    poles = sum(each.poles * each.finite for each in passes) / (finite + _TINY)
    return passes[0]._replace(finite=finite, rescaling=rescaling, poles=poles)


def born_change(channel: Channel, born: Scalar, rescaled_point: Sequence[Scalar]) -> Scalar:
    """The rescaling check of the tree, which sees the errors of momenta and propagators that all numerators share."""
    if channel.loop_induced:
        return 0
    (again,) = call(_square_program(channel, False), rescaled_point)
    return abs(again * RESCALING ** (2 * len(channel.fields) - 8) - born) / (abs(born) + _TINY)


def describe(lines: Sequence[tuple[int, int]], legs: Sequence[int]) -> str:
    """An integral by the legs at its corners, counted from 1, and by its masses: "box 1|3|4 5|2 (0 t t 0)"."""
    sides = sorted(side for side, _ in lines)
    ends = [*sides[1:], (1 << len(legs)) - 1 ^ sides[0]]
    corners = (sorted(legs[n] + 1 for n in members(start ^ end)) for start, end in zip(sides, ends, strict=True))
    masses = " ".join(name(field) if field else "0" for _, field in sorted(lines))
    shape = ("tadpole", "bubble", "triangle", "box", "pentagon", "hexagon")[len(lines) - 1]
    return f"{shape} {'|'.join(' '.join(map(str, corner)) for corner in corners)} ({masses})"


def trace_integrals(
    channel: Channel, function: Callable[[OneLoop, list[Scalar]], Contracted], notes: dict[str, Any] | None = None
) -> Program:
    """From (momenta, masses, mu^2, Lambda^2) and the outputs of the numerator program to `Contracted`."""
    numerators, own = numerator_program(channel), _inputs(channel) + 2
    sizes = numerators.notes["sizes"]
    return trace(lambda x: function(unflatten(x[own:], numerators.notes), x[:own]), own, notes, sizes)


@lru_cache(maxsize=64)
def integral_program(channel: Channel, contour_digits: int | None = None) -> Program:
    notes: dict[str, Any] = {}
    function = partial(contracted, channel, notes=notes, contour_digits=contour_digits)
    numerator_program(channel)  # first, so that each stage reports its own time
    stage = f"contour integrals for {contour_digits} digits" if contour_digits else "loop integrals"
    return stored(stage, channel, lambda: trace_integrals(channel, function, notes), integrals=True)
