"""Amplitudes as parts of a larger program, so that a point which passes in double precision needs no Python.

Nothing here knows a model: an amplitude is a program, and the numbers that all its points share.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from golem_hooks import VirtualResult
from golem_plugin.provider._inputs import doubtful
from golem_plugin.provider._loop_program import DOUBTFUL, SIZE
from golem_plugin.provider._shared import Wiring
from golem_precision import NO_ACCURACY, Calculation, Program, Scalar, call, if_finite, run_point, select, trace

DOUBLE_DIGITS = 15
_PASSED, _IN_DOUBLE = np.array([True]), np.array(["double"], "U14")


class Traced(NamedTuple):
    values: list[Scalar]
    accuracy: Scalar
    """`NO_ACCURACY` wherever Python would refuse the point or flag it, and 0 for a tree that is in order."""


def traced_loop(
    calculation: Calculation, momenta: np.ndarray, mu: Scalar, alpha_s: Scalar, shared: Sequence[Scalar]
) -> Traced:
    """The Born, the double and single poles and the finite part."""
    outputs = list(call(calculation.program, list(momenta.flat), [mu, alpha_s], shared, [0]))
    is_sound = select(mu, select(alpha_s, 1 - outputs[calculation.first_extra + DOUBTFUL], 0), 0)
    return Traced(outputs[:SIZE], select(is_sound, calculation.accuracy(outputs), NO_ACCURACY))


def traced_tree(
    wiring: Wiring,
    program: Program,
    momenta: np.ndarray,
    alpha_s: Scalar,
    shared: Sequence[Scalar],
    vector: Sequence[Scalar] = (),
) -> Traced:
    """The outputs of one of a tree's programs."""
    values = list(call(program, list(momenta.flat), vector, [alpha_s], shared))
    is_sound = select(alpha_s, 1 - doubtful(momenta, wiring.masses(shared), wiring.process), 0)
    return Traced(values, select(is_sound, if_finite([*values, alpha_s], 0), NO_ACCURACY))


@lru_cache(maxsize=512)
def _judged(calculation: Calculation, size: int) -> Program:
    def traced(inputs: list[Scalar]) -> list[Scalar]:
        mu, alpha_s, *shared = inputs[size:]
        values, accuracy = traced_loop(calculation, np.array(inputs[:size], object), mu, alpha_s, shared)
        return [*values, accuracy]

    return trace(traced, calculation.program.inputs - 1)


def one_point(
    calculation: Calculation, momenta: np.ndarray, mu: object, alpha_s: object, shared: Sequence[float], digits: int
) -> VirtualResult | None:
    """The result without the arrays of the ladder, or None if the point needs the ladder.

    `mu` and `alpha_s` are a float each, or an array of one.
    """
    if digits > DOUBLE_DIGITS:
        return None
    scales = [x[0] if isinstance(x, np.ndarray) else x for x in (mu, alpha_s)]
    numbers = struct.pack(f"{2 + len(shared)}d", *scales, *shared)
    outputs = run_point(_judged(calculation, momenta.size), momenta.tobytes() + numbers)
    if not outputs[SIZE] <= 10.0**-digits:
        return None
    born, double_pole, single_pole, finite, accuracy = outputs[:, None]
    return VirtualResult(born, double_pole, single_pole, finite, accuracy, _IN_DOUBLE.copy(), _PASSED.copy(), [])
