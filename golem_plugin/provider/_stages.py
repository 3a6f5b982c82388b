"""The programs of a one-loop channel: its numerators, and their contraction with the tensor integrals."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.amplitudes.channel import Channel, Inputs
from golem_plugin.amplitudes.corrections import OneLoop, correction, loop_induced
from golem_plugin.amplitudes.kinematics import Kinematics, members
from golem_plugin.amplitudes.numerators import Denominators, rank_of
from golem_plugin.amplitudes.passes import legs_in_turn
from golem_plugin.amplitudes.squared import Point
from golem_plugin.integrals.traced import Contour, Reduction, two_point
from golem_plugin.models.components import monomials
from golem_plugin.models.scheme import Values
from golem_plugin.provider._shared import stored
from golem_plugin.provider._tree import square_program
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

TINY = Fraction(1, 10**290)
"""Added to a norm, so that an amplitude that is exactly zero passes its checks."""
_CONTOUR_SPARE = 1
"""Digits that the integrals need beyond those of the amplitude, for the cancellations between them."""
_CONTOUR_OFFSET = 0.05
"""The rescaled quadratures move by this share of their estimated error; the check's margin more than makes it up."""


Numerators = dict[Denominators, Block]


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
    topologies = (Denominators(tuple(legs), tuple(fields)) for legs, fields in notes["topologies"])
    scalars, named = list(first.scalars()), len(OneLoop._fields) - 2
    return OneLoop(dict(zip(topologies, polynomials, strict=True)), scalars[named:], *scalars[:named])


def loop_point(channel: Channel, inputs: Inputs, mu2: Scalar) -> Point:
    """A point that can evaluate counterterms."""
    return Point(channel, inputs, Values(channel.scheme, inputs.model, mu2, two_point))


@lru_cache(maxsize=64)
def numerator_program(channel: Channel) -> Program:
    """From (`Inputs`, mu^2, a row of `spin_passes`) to a flattened `OneLoop`."""
    notes: dict[str, Any] = {}

    def traced(numbers: list[Scalar]) -> list[Block]:
        inputs, (mu2, *choices) = Inputs.read(channel, numbers)
        point = loop_point(channel, inputs, mu2)
        point.choose_states(dict(zip(legs_in_turn(channel), choices, strict=True)))
        return flatten(loop_induced(point) if channel.loop_induced else correction(point, mu2), notes)

    count = channel.input_count + 1 + len(legs_in_turn(channel))
    return stored("loop numerators", channel, lambda: trace(traced, count, notes))


def tensors_of(
    channel: Channel, numerators: Numerators, inputs: Inputs, reduction: Reduction, poles: bool
) -> Iterator[tuple[Denominators, Block]]:
    """The tensor integral for each numerator, with the axes (power of eps, monomial). Each is traced when it is due."""
    values = Values(channel.scheme, inputs.model)
    kinematics = Kinematics(inputs.momenta, [values.real(field) for field in channel.fields])
    last = len(channel.legs) - 1
    ranks = {topology: rank_of(polynomial.shape[1]) for topology, polynomial in numerators.items()}
    for topology in sorted(ranks, key=lambda topology: len(topology.legs) - ranks[topology]):
        sides, fields = topology
        tensor = reduction.tensor(
            r=[list(kinematics.momentum(side)) for side in sides],
            P=[[kinematics.invariant(one ^ other) for other in sides] for one in sides],
            m2=[values.squared(field) for field in fields],
            rank=ranks[topology],
            routes=[[(side >> leg & 1) - (side >> last) for leg in range(last)] for side in sides],
            labels=list(zip(sides, fields, strict=True)),
            poles=poles,
        )
        yield topology, tensor


def loop_term(channel: Channel, tensor: Block, polynomial: Block) -> np.ndarray:
    return contract(("em,rm->er", tensor, polynomial), real=not channel.loop_induced).scalars()


def term_table(terms: list[np.ndarray]) -> np.ndarray:
    return np.array(terms, object) if terms else np.zeros((1, 3, 1), object)


def loop_terms(
    channel: Channel, numerators: Numerators, inputs: Inputs, reduction: Reduction, poles: bool
) -> np.ndarray:
    """Each numerator contracted with its tensor integral, with the axes (topology, power of eps, result)."""
    tensors = tensors_of(channel, numerators, inputs, reduction, poles)
    return term_table([loop_term(channel, tensor, numerators[topology]) for topology, tensor in tensors])


def undoing(factor: Scalar, topology: Denominators, polynomial: Block) -> Block:
    """A numerator that undoes the rescaling of its integral, which has the mass dimension 4 + rank - 2 N."""
    degrees = map(len, monomials(rank_of(polynomial.shape[1])))
    factors = pack([factor ** (2 * len(topology.legs) - 4 - degree) for degree in degrees])
    return contract(("rm,m->rm", polynomial, factors))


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


def added_up(
    channel: Channel, amplitude: OneLoop, terms: np.ndarray, reduction: Reduction, scale2: Scalar, notes: dict[str, Any]
) -> Contracted:
    """An amplitude with its `loop_terms`, and no rescaling check yet."""
    double, single, loops = terms.sum(axis=0)
    single, finite = single + amplitude.ultraviolet_pole, loops + amplitude.rational
    magnitude = _norm(finite)
    size = maximum(magnitude, abs(amplitude.born)) + TINY
    poles = (_norm(double - amplitude.universal_double_pole) + _norm(single - amplitude.universal_single_pole)) / size

    losses = reduction.gram_losses(scale2)
    notes["integrals"] = [propagators for propagators, _ in losses]
    loss, worst = _worst([loss for _, loss in losses])
    if channel.loop_induced:
        return Contracted(0, 0, 0, magnitude * magnitude, loss * epsilon(), 0, 2 * poles, worst)
    return Contracted(amplitude.born, double[0], single[0], finite[0], loss * epsilon(), 0, poles, worst)


def size_of(result: Contracted) -> Scalar:
    return maximum(abs(result.finite), abs(result.born)) + TINY


def term_changes(channel: Channel, result: Contracted, terms: np.ndarray, again: np.ndarray) -> Scalar:
    """Relative to the result, and added in modulus: two sums agree by chance far more often than all their terms."""
    changes = sum(_norm(new - old) + epsilon() * _norm(old) for old, new in zip(terms, again, strict=True))
    return 2 * changes / (sqrt(result.finite) + TINY) if channel.loop_induced else changes / size_of(result)


def contracted(
    channel: Channel,
    amplitude: OneLoop,
    numbers: Sequence[Scalar],
    notes: dict[str, Any],
    contour_digits: int | None = None,
) -> Contracted:
    """Add the loops to an amplitude and check the sum. `numbers` are (`Inputs`, mu^2, Lambda^2).

    With `contour_digits`, the basis integrals whose Gram check fails at that many digits come from quadrature.
    """
    inputs, (mu2, scale2) = Inputs.read(channel, numbers)

    def reduction_at(factor: Fraction | int, offset: float) -> Reduction:
        contour = contour_digits and Contour(scale2 * factor**2, contour_digits + _CONTOUR_SPARE, offset=offset)
        return Reduction(mu2 * factor**2, contour or None)

    reduction = reduction_at(1, 0)
    terms = loop_terms(channel, amplitude.numerators, inputs, reduction, poles=True)
    result = added_up(channel, amplitude, terms, reduction, scale2, notes)
    rescaled = inputs.rescaled(channel.scheme, RESCALING)
    undone = {topology: undoing(RESCALING, topology, each) for topology, each in amplitude.numerators.items()}
    again = loop_terms(channel, undone, rescaled, reduction_at(RESCALING, _CONTOUR_OFFSET), poles=False)
    return result._replace(rescaling=term_changes(channel, result, terms[:, 2], again[:, 2]))


def summed(passes: Sequence[Contracted]) -> Contracted:
    """The squares of a loop-induced amplitude's passes, which have the same integrals, added up."""
    if len(passes) == 1:
        return passes[0]
    finite = sum(each.finite for each in passes)
    rescaling = sum(each.rescaling * each.finite for each in passes) / (finite + TINY)
    poles = sum(each.poles * each.finite for each in passes) / (finite + TINY)
    return passes[0]._replace(finite=finite, rescaling=rescaling, poles=poles)


def born_change(channel: Channel, born: Scalar, rescaled: Inputs) -> Scalar:
    """The rescaling check of the tree, which sees the errors of momenta and propagators that all numerators share."""
    if channel.loop_induced:
        return 0
    (again,) = call(square_program(channel.tree), rescaled.flat)
    return abs(again * RESCALING ** (2 * len(channel.fields) - 8) - born) / (abs(born) + TINY)


def describe(lines: Sequence[tuple[int, int]], legs: Sequence[int], channel: Channel) -> str:
    """An integral by the legs at its corners, counted from 1, and by its masses: "box 1|3|4 5|2 (0 t t 0)"."""
    sides = sorted(side for side, _ in lines)
    ends = [*sides[1:], (1 << len(legs)) - 1 ^ sides[0]]
    corners = (sorted(legs[n] + 1 for n in members(start ^ end)) for start, end in zip(sides, ends, strict=True))
    masses = " ".join(channel.scheme.rules.fields[field].name if field else "0" for _, field in sorted(lines))
    shape = ("tadpole", "bubble", "triangle", "box", "pentagon", "hexagon", "heptagon")[len(lines) - 1]
    return f"{shape} {'|'.join(' '.join(map(str, corner)) for corner in corners)} ({masses})"


def trace_integrals(
    channel: Channel, function: Callable[[OneLoop, list[Scalar]], Contracted], notes: dict[str, Any] | None = None
) -> Program:
    """From (`Inputs`, mu^2, Lambda^2) and the outputs of the numerator program to `Contracted`."""
    numerators, own = numerator_program(channel), channel.input_count + 2
    sizes = numerators.notes["sizes"]
    return trace(lambda x: function(unflatten(x[own:], numerators.notes), x[:own]), own, notes, sizes)


@lru_cache(maxsize=64)
def integral_program(channel: Channel, contour_digits: int | None = None) -> Program:
    notes: dict[str, Any] = {}
    function = partial(contracted, channel, notes=notes, contour_digits=contour_digits)
    numerator_program(channel)  # first, so that each stage reports its own time
    stage = f"contour integrals for {contour_digits} digits" if contour_digits else "loop integrals"
    return stored(stage, channel, lambda: trace_integrals(channel, function, notes))
