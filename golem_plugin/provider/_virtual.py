"""One-loop amplitudes on the precision ladder."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import Attempt, Escalation, GolemError, Parameters, Process, UnsupportedProcess, VirtualResult
from golem_plugin.amplitudes.crossing import loop_crossing
from golem_plugin.amplitudes.kinematics import on_shell
from golem_plugin.amplitudes.passes import spin_passes
from golem_plugin.flat import flat_points
from golem_plugin.models.lorentz import dot
from golem_plugin.models.model import Masses
from golem_plugin.provider._inputs import TOLERANCE, as_momenta, finite_points, positive, positive_column
from golem_plugin.provider._shared import CrossedAmplitude
from golem_plugin.provider._slices import in_slices
from golem_plugin.provider._stages import (
    RESCALING,
    Contracted,
    born_change,
    describe,
    integral_program,
    numerator_program,
    summed,
)
from golem_precision import (
    Calculation,
    Outcome,
    Program,
    Scalar,
    call,
    check_request,
    climb,
    pi,
    run_double,
    run_double_double,
    select,
    trace,
)

MARGINS = {"gram": 0.1, "rescaling": 50, "poles": 30}
"""The factor on each check's estimate of the error, calibrated against true errors: see docs/precision.md."""

_MOST_CONTOUR_DIGITS = 12

_BORN, _DOUBLE_POLE, _SINGLE_POLE, _FINITE, _SIZE = range(5)
_WORST_INTEGRAL, _DOUBTFUL = range(2)
_GROUPS = [[_BORN], [_FINITE, _SIZE], [_DOUBLE_POLE, _SINGLE_POLE, _FINITE, _SIZE]]


def _nudged(momenta: np.ndarray, nudge: Scalar) -> np.ndarray:
    """Each three-momentum moved by nudge times its energy, in fixed directions that have no special relation."""
    steps = [Fraction(pow(7, 5 + 3 * n, 1009) - 504, 504) for n in range(3 * len(momenta))]
    shifts = np.array(steps, object).reshape(-1, 3) * (momenta[:, :1] * nudge)
    return np.hstack([momenta[:, :1], momenta[:, 1:] + shifts])


class VirtualAmplitude(CrossedAmplitude):
    """The `golem_hooks.Virtual` of a process. Its programs are traced or loaded when it is first evaluated."""

    def __init__(self, process: Process, parameters: Parameters) -> None:
        super().__init__(process, parameters, loop_crossing)
        self._describe = cache(self._integral_name)

    @property
    def loop_induced(self) -> bool:
        return self._crossing.literal.loop_induced

    def evaluate(
        self,
        momenta: ArrayLike,
        mu: ArrayLike,
        alpha_s: ArrayLike,
        digits: int = 6,
        ladder: Sequence[str] | None = None,
        gram_scale: float | None = None,
    ) -> VirtualResult:
        momenta = as_momenta(momenta, self.process)
        count, shared = len(momenta), self._shared(gram_scale)
        mu, alpha_s = positive(mu, "mu", count), positive(alpha_s, "alpha_s", count)
        try:
            first_rung = check_request(digits, ladder)[0]
        except ValueError as error:
            raise GolemError(str(error)) from None
        is_vetted = False

        def vet(extras: np.ndarray | None) -> None:
            """The program spots doubtful momenta for far less than NumPy takes."""
            nonlocal is_vetted
            if not is_vetted and (extras is None or np.count_nonzero(extras[:, _DOUBTFUL])):
                finite_points(momenta, self.process, self.parameters)
                is_vetted = True

        def of_slice(rows: slice, threads: int | None) -> VirtualResult:
            points = self._points(momenta[rows], *(x[rows] if isinstance(x, np.ndarray) else x for x in (mu, alpha_s)))
            outcome = climb(self._calculation, points, shared, digits, ladder, threads, vet)
            born, double_pole, single_pole, finite = outcome.values.T[:_SIZE]
            escalations = self._escalations(outcome, points, digits)
            return VirtualResult(
                born, double_pole, single_pole, finite, outcome.accuracy, outcome.rung, outcome.ok, escalations
            )

        if first_rung != "double" or "_calculation" not in vars(self):  # before any long work
            vet(None)
        return in_slices(of_slice, count, self._calculation.program.operations)

    def _points(self, momenta: np.ndarray, mu: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        count, size = len(momenta), 4 * momenta.shape[1]
        points = np.empty((count, size + 2))
        points[:, :size], points[:, size], points[:, size + 1] = momenta.reshape(count, size), mu, alpha_s
        return points

    def _shared(self, gram_scale: float | None) -> list[float]:
        scale = 0.0 if gram_scale is None else positive_column(gram_scale, "gram_scale", 1)[0]
        return [*self._mass_inputs, self.parameters.alpha_em, scale]

    def _escalations(self, outcome: Outcome, points: np.ndarray, digits: int) -> list[Escalation]:
        found = []
        for row, attempts in outcome.attempts.items() if outcome.steps else ():
            point = points[row]
            steps = (
                Attempt(a.rung, float(a.values[_FINITE]), a.accuracy, a.checks, a.failed, a.seconds) for a in attempts
            )
            found.append(
                Escalation(
                    process=str(self.process),
                    point=row,
                    momenta=point[:-2].reshape(-1, 4).copy(),
                    mu=float(point[-2]),
                    alpha_s=float(point[-1]),
                    digits=digits,
                    attempts=tuple(steps),
                    ok=bool(outcome.ok[row]),
                    integral=self._describe(int(outcome.extras[row, _WORST_INTEGRAL])),
                )
            )
        return found

    def _integral_name(self, place: int) -> str:
        integrals = integral_program(self._crossing.channel).notes["integrals"]
        return describe(integrals[place], self._crossing.legs) if integrals else ""

    @cached_property
    def _calculation(self) -> Calculation:
        try:
            integrals = integral_program(self._crossing.channel)
        except UnsupportedProcess as error:
            raise type(error)(f"'{self.process}' is not supported: {error}") from None

        def contour(digits: int) -> Program:
            return self._program(integral_program(self._crossing.channel, min(digits, _MOST_CONTOUR_DIGITS)))

        calculation = Calculation(self._program(integrals), _GROUPS, MARGINS, contour)
        if self.loop_induced and self._vanishes(calculation):
            own, first = calculation.program, calculation.first_extra

            def zero(inputs: list[Scalar]) -> list[Scalar]:
                outputs = list(call(own, inputs))
                return [select(1 + abs(outputs[_FINITE]), 0, outputs[_FINITE])] * first + outputs[first:]  # keeps a NaN

            return Calculation(trace(zero, own.inputs), _GROUPS, MARGINS)
        return calculation

    def _vanishes(self, calculation: Calculation) -> bool:
        """Whether the value at a generic point is rounding noise, which falls with the precision.

        Such an amplitude (g g > Z, by the Landau-Yang theorem) would take every point up the whole ladder.
        """
        energy = 100 + 2 * sum(self.parameters.mass(leg.pdg) for leg in self.process.legs)
        point = self._points(flat_points(self.process, self.parameters, energy, 1), energy, 1)
        shared = [*self._shared(None), 0]
        double = run_double(calculation.program, point, shared)[0]
        if not double[_SIZE + 1 + list(MARGINS).index("rescaling")] > 1e-3:
            return False
        return run_double_double(calculation.program, point, shared)[0][0, _FINITE] <= 1e-24 * double[_FINITE]

    def _program(self, integrals: Program, check_tree: bool = True) -> Program:
        """From (momenta, mu, alpha_s; masses, alpha, Lambda, nudge) to the values, checks and extras."""
        channel, legs = self._crossing.channel, self.process.incoming + self.process.outgoing
        size = 4 * len(legs)

        def traced(inputs: list[Scalar]) -> list[Scalar]:
            mu, alpha_s, *masses, alpha, scale, nudge = inputs[size:]
            given = _nudged(np.array(inputs[:size], object).reshape(-1, 4), nudge)

            def restored(factor: Fraction | int) -> tuple[np.ndarray, list[Scalar]]:
                scaled = [factor * m for m in masses]
                mass = Masses(channel.scheme, scaled)
                momenta = on_shell(given * factor, [mass.real(leg) for leg in legs], len(self.process.incoming))
                return momenta, [*self._crossed(momenta), *scaled]

            momenta, point = restored(1)
            point.append(mu * mu)
            total = momenta[: len(self.process.incoming)].sum(axis=0)
            scale2 = select(scale, scale * scale, dot(total, total))
            numerators = (call(numerator_program(channel), point, states) for states in spin_passes(channel))
            result = summed([Contracted(*call(integrals, point, [scale2], each)) for each in numerators])

            couplings = (4 * pi() * alpha_s) ** channel.gs * (4 * pi() * alpha) ** channel.e / self._states
            loop = couplings / (4 * pi()) ** 4 if channel.loop_induced else couplings * alpha_s / (2 * pi())
            laurent = (result.double_pole, result.single_pole, result.finite, result.born)
            tree = born_change(channel, result.born, restored(RESCALING)[1]) if check_tree else 0
            moved = sum(map(abs, (momenta - given).flat))
            extras = (result.worst_integral, select(Fraction(TOLERANCE / 4) * total[0] - moved, 0, 1))
            checks = (result.gram, result.rescaling + tree, result.poles)
            return [couplings * result.born, *(loop * value for value in laurent), *checks, *extras]

        return trace(traced, size + channel.scheme.size + 5)

    def _stages(self) -> dict[str, int]:
        channel = self._crossing.channel
        passes = len(spin_passes(channel))
        numerators, integrals = (passes * stage(channel).operations for stage in (numerator_program, integral_program))
        rest = self._calculation.program.operations - numerators - integrals
        return {"trees and numerators": numerators, "integrals and checks": integrals, "mass shells": rest}
