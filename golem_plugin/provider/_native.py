"""Amplitudes as parts of a larger program, so that a point which passes in double precision needs no Python.

Nothing here knows a model: an amplitude is a program, and the numbers that all its points share.
"""

import math
import struct
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from golem_hooks import VirtualResult
from golem_plugin.provider._inputs import doubtful
from golem_precision import NO_ACCURACY, Program, Scalar, call, if_finite, pi, run_point, select, trace

if TYPE_CHECKING:
    from golem_plugin.provider._tree import TreeAmplitude
    from golem_plugin.provider._virtual import VirtualAmplitude

_LAURENT = 4  # the first values of a loop: the Born, two poles and the finite part
_DOUBTFUL = 1  # among its extras
_DOUBLE_DIGITS = 15
_PASSED, _IN_DOUBLE = np.array([True]), np.array(["double"], "U14")


class Traced(NamedTuple):
    values: list[Scalar]
    accuracy: Scalar
    """`NO_ACCURACY` wherever Python would refuse the point or flag it, and 0 for a tree that is in order."""


def shared_by_loop(virtual: "VirtualAmplitude") -> list[float]:
    return list(virtual._shared(None))


def shared_by_tree(tree: "TreeAmplitude") -> list[float]:
    return [*(tree.parameters.mass(leg.pdg) for leg in tree.process.all_legs), *tree._mass_inputs]


def traced_loop(
    virtual: "VirtualAmplitude", momenta: np.ndarray, mu: Scalar, alpha_s: Scalar, shared: Sequence[Scalar]
) -> Traced:
    """The Born, the double and single poles and the finite part."""
    calculation = virtual._calculation
    outputs = list(call(calculation.program, list(momenta.flat), [mu, alpha_s], shared, [0]))
    is_sound = select(mu, select(alpha_s, 1 - outputs[calculation.first_extra + _DOUBTFUL], 0), 0)
    return Traced(outputs[:_LAURENT], select(is_sound, calculation.accuracy(outputs), NO_ACCURACY))


def traced_tree(
    tree: "TreeAmplitude",
    program: Program,
    momenta: np.ndarray,
    alpha_s: Scalar,
    shared: Sequence[Scalar],
    vector: Sequence[Scalar] = (),
) -> Traced:
    """The outputs of one of the tree's programs, with their couplings."""
    masses, inputs = shared[: len(momenta)], shared[len(momenta) :]
    factor = Fraction(tree._factor) * (4 * pi() * alpha_s) ** tree.alpha_s_power
    values = [factor * value for value in call(program, list(momenta.flat), vector, inputs)]
    is_sound = select(alpha_s, 1 - doubtful(momenta, masses, tree.process), 0)
    return Traced(values, select(is_sound, if_finite([*values, alpha_s], 0), NO_ACCURACY))


class OnePoint:
    """`VirtualAmplitude.evaluate` for a single point that passes, without the arrays of the ladder."""

    def __init__(self, virtual: "VirtualAmplitude") -> None:
        size, shared = 4 * len(virtual.process.all_legs), shared_by_loop(virtual)

        def traced(inputs: list[Scalar]) -> list[Scalar]:
            momenta, (mu, alpha_s, *rest) = np.array(inputs[:size], object).reshape(-1, 4), inputs[size:]
            values, accuracy = traced_loop(virtual, momenta, mu, alpha_s, rest)
            return [*values, accuracy]

        self._program, self._shared = trace(traced, size + 2 + len(shared)), np.array(shared, float).tobytes()

    def __call__(self, momenta: np.ndarray, mu: object, alpha_s: object, digits: int) -> VirtualResult | None:
        """None if the point needs the ladder. `mu` and `alpha_s` are a float each, or an array of one."""
        if digits > _DOUBLE_DIGITS:
            return None
        scales = struct.pack("2d", *(x[0] if isinstance(x, np.ndarray) else x for x in (mu, alpha_s)))
        outputs = run_point(self._program, momenta.tobytes() + scales + self._shared)
        if not outputs[_LAURENT] <= math.pow(10, -digits):
            return None
        born, double_pole, single_pole, finite, accuracy = outputs[:, None]
        return VirtualResult(born, double_pole, single_pole, finite, accuracy, _IN_DOUBLE.copy(), _PASSED.copy(), [])
