"""A loop evaluated wholly twice, so that the rescaling check also sees the rounding of its numerators.

Both passes run the same programs, which lets a single point take them side by side.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from golem_plugin.amplitudes.channel import Channel, Inputs
from golem_plugin.integrals.traced import Reduction
from golem_plugin.provider._shared import stored
from golem_plugin.provider._stages import (
    RESCALING,
    TINY,
    Contracted,
    added_up,
    loop_term,
    numerator_program,
    size_of,
    tensors_of,
    term_changes,
    term_table,
    undoing,
    unflatten,
)
from golem_precision import Program, Scalar, call_twice, trace


@lru_cache(maxsize=64)
def pass_program(channel: Channel) -> Program:
    """From (`Inputs`, mu^2, Lambda^2, the factor of this pass), its numerators and those of the first pass.

    It gives `Contracted`, and then the finite part of each loop with the numerator of the first pass. Between the
    passes, those differ only by the noise of the integrals.
    """
    numerators, count = numerator_program(channel), channel.input_count + 3
    sizes, notes = numerators.notes["sizes"], dict[str, Any]()

    def traced(numbers: list[Any]) -> list[Scalar]:
        inputs, (mu2, scale2, factor) = Inputs.read(channel, numbers[:count])
        own, first = (unflatten(numbers[count + n * len(sizes) :][: len(sizes)], numerators.notes) for n in range(2))
        reduction, terms, probes = Reduction(mu2), [], []
        for topology, tensor in tensors_of(channel, own.numerators, inputs, reduction, poles=True):
            terms.append(loop_term(channel, tensor, own.numerators[topology]))
            probes.append(loop_term(channel, tensor[2:], undoing(factor, topology, first.numerators[topology])))
        result, finite = added_up(channel, own, term_table(terms), reduction, scale2, notes), term_table(probes)[:, 0]
        notes["loops"] = len(finite)
        return [*result, *(x.real for x in finite.flat), *(x.imag for x in finite.flat if channel.loop_induced)]

    return stored("loop integrals of one pass", channel, lambda: trace(traced, count, notes, 2 * sizes))


def contracted_twice(
    channel: Channel, inputs: Inputs, rescaled: Inputs, mu: Scalar, scale2: Scalar, states: Sequence[int]
) -> Contracted:
    points = [*inputs.flat, mu * mu], [*rescaled.flat, (RESCALING * mu) ** 2]
    first, second = call_twice(numerator_program(channel), (points[0], states), (points[1], states))
    rows = (points[0], [scale2, 1], first, first), (points[1], [RESCALING**2 * scale2, RESCALING], second, first)
    program, count = pass_program(channel), len(Contracted._fields)
    outputs = np.array([each.scalars() for each in call_twice(program, *rows)])
    result, again = (Contracted(*row[:count]) for row in outputs)
    loops = outputs[:, count:]
    if channel.loop_induced:
        real, imaginary = np.hsplit(loops, 2)
        loops = real + 1j * imaginary
    noise = term_changes(channel, result, *loops.reshape(2, program.notes["loops"], -1))
    return result._replace(rescaling=noise + _whole_change(channel, result, again))


def _whole_change(channel: Channel, result: Contracted, again: Contracted) -> Scalar:
    """Loop by loop, numerators would change far more than their sum does, whose gauge cancellations they share."""
    unit = RESCALING ** (2 * len(channel.legs) - 8)
    born, *laurent = (abs(new * unit - old) for new, old in zip(again[:4], result[:4], strict=True))
    return born / (abs(result.born) + TINY) + sum(laurent) / size_of(result)
