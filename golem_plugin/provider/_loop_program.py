"""The whole program of a one-loop process, as the ladder runs it."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from golem_plugin.amplitudes.kinematics import in_plane
from golem_plugin.amplitudes.passes import spin_passes
from golem_plugin.models.components import dot
from golem_plugin.provider._inputs import doubtful
from golem_plugin.provider._shared import Wiring
from golem_plugin.provider._stages import (
    RESCALING,
    Contracted,
    born_change,
    integral_program,
    numerator_program,
    summed,
)
from golem_plugin.provider._twice import contracted_twice
from golem_precision import Calculation, Program, Scalar, call, pi, select, trace

MARGINS = {"gram": 0.1, "rescaling": 50, "poles": 30}
"""The factor on each check's estimate of the error, calibrated against true errors: see docs/precision.md."""

BORN, DOUBLE_POLE, SINGLE_POLE, FINITE, SIZE = range(5)
WORST_INTEGRAL, DOUBTFUL = range(2)
_GROUPS = [[BORN], [FINITE, SIZE], [DOUBLE_POLE, SINGLE_POLE, FINITE, SIZE]]
_MOST_CONTOUR_DIGITS = 12


def check_at(outputs: np.ndarray, name: str) -> float:
    return outputs[SIZE + 1 + list(MARGINS).index(name)]


def _nudged(momenta: np.ndarray, nudge: Scalar) -> np.ndarray:
    """Each three-momentum moved by nudge times its energy, in fixed directions that have no special relation."""
    steps = [Fraction(pow(7, 5 + 3 * n, 1009) - 504, 504) for n in range(3 * len(momenta))]
    shifts = np.array(steps, object).reshape(-1, 3) * (momenta[:, :1] * nudge)
    return np.hstack([momenta[:, :1], momenta[:, 1:] + shifts])


def loop_program(wiring: Wiring, integrals: Program | None, rechecks_tree: bool = True) -> Program:
    """From (momenta, mu, alpha_s; shared numbers, Lambda, nudge) to the values, checks and extras.

    `integrals` has its own rescaling check, and reuses the numerators for it. Without it, everything is done twice.
    """
    process, channel = wiring.process, wiring.crossing.channel
    size, produced = 4 * len(process.all_legs), len(process.legs)

    def turned(momenta: np.ndarray, masses: Sequence[Scalar]) -> np.ndarray:
        return in_plane(momenta, masses, len(process.incoming)) if channel.is_planar else momenta

    def traced(numbers: list[Scalar]) -> list[Scalar]:
        mu, alpha_s, *shared, scale, nudge = numbers[size:]
        given, masses = _nudged(np.array(numbers[:size], object).reshape(-1, 4), nudge), wiring.masses(shared)
        slow = wiring.at_rest(given, masses)
        momenta = wiring.on_shell(slow, masses)
        inputs = wiring.inputs(turned(momenta, masses), shared, alpha_s)
        total = momenta[: len(process.incoming)].sum(axis=0)
        scale2 = select(scale, scale * scale, dot(total, total))
        point = [*inputs.flat, mu * mu]

        other_units = wiring.rescaled(shared, RESCALING)
        shells = wiring.masses(other_units)[:produced]
        moved = wiring.on_shell(slow[:produced] * RESCALING, shells)
        moved = moved if integrals else turned(moved, shells)  # the tree alone checks the rotation too
        rescaled = inputs._replace(momenta=wiring.crossed(moved), model=other_units[: len(inputs.model)])

        def one_pass(states: Sequence[int]) -> Contracted:
            if integrals:
                return Contracted(*call(integrals, point, [scale2], call(numerator_program(channel), point, states)))
            return contracted_twice(channel, inputs, rescaled, mu, scale2, states)

        result = summed([one_pass(states) for states in spin_passes(channel)])
        change = born_change(channel, result.born, rescaled) if integrals and rechecks_tree else 0

        couplings, alpha = wiring.couplings(shared, alpha_s), alpha_s if channel.correction == "qcd" else shared[-1]
        loop = couplings / (4 * pi()) ** 4 if channel.loop_induced else couplings * alpha / (2 * pi())
        laurent = (result.double_pole, result.single_pole, result.finite, result.born)
        checks = (result.gram, result.rescaling + change, result.poles)
        extras = (result.worst_integral, doubtful(given, masses, process))
        return [couplings * result.born, *(loop * value for value in laurent), *checks, *extras]

    return trace(traced, size + wiring.shared_count + 4)


@lru_cache(maxsize=512)
def calculation(wiring: Wiring, thorough: bool) -> Calculation:
    """If `thorough`, the numerators are done twice too, so that the rescaling check sees their rounding."""
    channel = wiring.crossing.channel

    def program(contour_digits: int | None = None) -> Program:
        if contour_digits:
            return loop_program(wiring, integral_program(channel, min(contour_digits, _MOST_CONTOUR_DIGITS)))
        return loop_program(wiring, None if thorough else integral_program(channel))

    return Calculation(program(), _GROUPS, MARGINS, program)


def vanishing(found: Calculation) -> Calculation:
    """The same for an amplitude that is known to be zero. A NaN stays one."""
    own, first = found.program, found.first_extra

    def zero(inputs: list[Scalar]) -> list[Scalar]:
        outputs = list(call(own, inputs))
        return [select(1 + abs(outputs[FINITE]), 0, outputs[FINITE])] * first + outputs[first:]

    return Calculation(trace(zero, own.inputs), _GROUPS, MARGINS)


def without_pole_check(found: Calculation) -> Calculation:
    return Calculation(found.program, _GROUPS, MARGINS | {"poles": 0}, found.contour)
