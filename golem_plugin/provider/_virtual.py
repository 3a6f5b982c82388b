"""One-loop amplitudes on the precision ladder."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import AnyParameters, Attempt, Escalation, GolemError, Process, UnsupportedProcess, VirtualResult
from golem_plugin.amplitudes.crossing import loop_crossing, named_particles
from golem_plugin.amplitudes.diagrams import diagrams_of
from golem_plugin.amplitudes.orders import GS, E, less, orders_in
from golem_plugin.amplitudes.passes import spin_passes
from golem_plugin.flat import flat_points, typical_energy
from golem_plugin.provider._inputs import as_momenta, finite_points, positive, positive_column
from golem_plugin.provider._loop_program import (
    DOUBTFUL,
    FINITE,
    SIZE,
    WORST_INTEGRAL,
    calculation,
    check_at,
    vanishing,
    without_pole_check,
)
from golem_plugin.provider._native import one_point
from golem_plugin.provider._shared import CrossedAmplitude
from golem_plugin.provider._slices import in_slices
from golem_plugin.provider._stages import describe, integral_program, numerator_program
from golem_plugin.provider._tree import square_program
from golem_plugin.provider._twice import pass_program
from golem_plugin.provider._widths import without_widths
from golem_precision import Calculation, Outcome, Program, check_request, climb, run_double, run_double_double

_THOROUGH_FROM_DIGITS = 9
"""Where fewer are asked for, the rounding of QCD numerators is far below them."""


class VirtualAmplitude(CrossedAmplitude):
    """The `golem_hooks.Virtual` of a process. Its programs are traced or loaded when it is first evaluated."""

    def __init__(self, process: Process, parameters: AnyParameters) -> None:
        super().__init__(process, parameters, loop_crossing, process.correction)
        if process.correction == "qcd" and self._needs_electroweak_counterterms():
            electroweak = parameters.for_process(replace(process, correction="ew")) if self.loop_induced else parameters
            super().__init__(process, electroweak, loop_crossing, "ew")
        if self.parameters.width_scheme == "fixed" and (coloured := self._unstable_partons()):
            super().__init__(process, without_widths(parameters, coloured), loop_crossing, process.correction)
        self._given, self._describe = parameters, cache(self._integral_name)

    def _needs_electroweak_counterterms(self) -> bool:
        channel = self._crossing.literal
        if channel.loop_induced:
            return all(order[E] and order[GS] < 2 for order in channel.loop_orders)
        return len(channel.loop_products) > len(channel.products)

    def _unstable_partons(self) -> set[int]:
        """Those whose fixed width only the loops would see. It is dropped, since it breaks gauge invariance there."""
        channel = self._crossing.literal
        fields = channel.scheme.rules.fields
        coloured = {code for code in channel.scheme.unstable if fields[code].colour != 1}
        if not coloured or channel.loop_induced:
            return coloured
        diagrams = diagrams_of(channel)
        inner = {abs(line.field) for line in diagrams.below(diagrams.of_orders(orders_in(channel.products)))[1]}
        for code in sorted(coloured & inner):
            if not channel.scheme.has_complex_mass(code):
                raise UnsupportedProcess(
                    f"'{self.process}' has an inner {fields[code].name} with a width, whose QCD corrections need "
                    "width_scheme = 'complex-mass'"
                )
        return coloured - inner

    @property
    def loop_induced(self) -> bool:
        return self._crossing.literal.loop_induced

    @property
    def operations(self) -> int:
        return self._calculation.program.operations

    @cached_property
    def is_mixed(self) -> bool:
        """Whether the correction is also one of the other kind to another Born, and has its infrared poles too."""
        channel = self._crossing.literal
        step = channel.counting.step("ew" if channel.correction == "qcd" else "qcd")
        others = tuple((bra, less(loop, step)) for bra, loop in channel.loop_products if min(less(loop, step)) >= 0)
        if not others:
            return False
        legs = tuple(leg._replace(decays=False) for leg in channel.legs)
        interference = channel.tree._replace(legs=legs, products=others)
        momenta = self._generic_point()[0, : 4 * len(legs)].reshape(-1, 4).copy()
        momenta[len(self.process.incoming) :] *= -1
        shared = [*self._mass_inputs[: channel.scheme.size], 1, 1]
        return bool(run_double(square_program(interference), momenta.reshape(1, -1), shared)[0, 0])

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
        which = "_thorough_calculation" if digits >= _THOROUGH_FROM_DIGITS else "_calculation"
        is_single = count == 1 and ladder is None and which in vars(self)
        if is_single and (result := one_point(getattr(self, which), momenta, mu, alpha_s, shared, digits)):
            return result
        is_vetted = False

        def vet(extras: np.ndarray | None) -> None:
            """The program spots doubtful momenta for far less than NumPy takes."""
            nonlocal is_vetted
            if not is_vetted and (extras is None or np.count_nonzero(extras[:, DOUBTFUL])):
                finite_points(momenta, self.process, self.parameters)
                is_vetted = True

        def of_slice(rows: slice, threads: int | None) -> VirtualResult:
            points = self._points(momenta[rows], *(x[rows] if isinstance(x, np.ndarray) else x for x in (mu, alpha_s)))
            outcome = climb(getattr(self, which), points, shared, digits, ladder, threads, vet)
            born, double_pole, single_pole, finite = outcome.values.T[:SIZE]
            escalations = self._escalations(outcome, points, digits)
            return VirtualResult(
                born, double_pole, single_pole, finite, outcome.accuracy, outcome.rung, outcome.ok, escalations
            )

        if first_rung != "double" or which not in vars(self):  # before any long work
            vet(None)
        return in_slices(of_slice, count, getattr(self, which).program.operations)

    def _points(self, momenta: np.ndarray, mu: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        count, size = len(momenta), 4 * momenta.shape[1]
        points = np.empty((count, size + 2))
        points[:, :size], points[:, size], points[:, size + 1] = momenta.reshape(count, size), mu, alpha_s
        return points

    def _shared(self, gram_scale: float | None) -> list[float]:
        scale = 0.0 if gram_scale is None else positive_column(gram_scale, "gram_scale", 1)[0]
        return [*self._mass_inputs, scale]

    def _escalations(self, outcome: Outcome, points: np.ndarray, digits: int) -> list[Escalation]:
        found = []
        for row, attempts in outcome.attempts.items() if outcome.steps else ():
            point = points[row]
            steps = (
                Attempt(a.rung, float(a.values[FINITE]), a.accuracy, a.checks, a.failed, a.seconds) for a in attempts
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
                    integral=self._describe(int(outcome.extras[row, WORST_INTEGRAL]), digits >= _THOROUGH_FROM_DIGITS),
                )
            )
        return found

    def _integral_program(self, thorough: bool = False) -> Program:
        """The one that is in use. Both kinds have the same integrals."""
        channel = self._crossing.channel
        return (pass_program if thorough or channel.correction == "ew" else integral_program)(channel)

    def _integral_name(self, place: int, thorough: bool) -> str:
        integrals = self._integral_program(thorough).notes["integrals"]
        return describe(integrals[place], self._crossing.legs, self._crossing.channel) if integrals else ""

    @cached_property
    def _calculation(self) -> Calculation:
        return self._checked(thorough=False)

    @cached_property
    def _thorough_calculation(self) -> Calculation:
        return self._checked(thorough=True)

    def _checked(self, thorough: bool) -> Calculation:
        found = self._prepared(thorough)
        if self._vanishes:
            return vanishing(found)
        return without_pole_check(found) if self.caveats else found

    def _prepared(self, thorough: bool = False) -> Calculation:
        try:
            return calculation(self._wiring, thorough or self._crossing.literal.correction == "ew")
        except UnsupportedProcess as error:
            raise type(error)(f"'{self.process}' is not supported: {error}") from None

    def _generic_point(self) -> np.ndarray:
        energy = typical_energy(self.process, self.parameters)
        return self._points(flat_points(self.process, self.parameters, energy, 1), energy, 0.118)

    def _at_generic_point(self, check: str, enough: float) -> tuple[np.ndarray, np.ndarray] | None:
        """The outputs in double and in twice that precision, unless the check is below `enough` in the first."""
        arguments = self._prepared().program, self._generic_point(), [*self._shared(None), 0]
        double = run_double(*arguments)[0]
        return (double, run_double_double(*arguments)[0][0]) if check_at(double, check) > enough else None

    @cached_property
    def _vanishes(self) -> bool:
        """Whether a loop-induced value at a generic point is rounding noise, which falls with the precision.

        Such an amplitude (g g > Z, by the Landau-Yang theorem) would take every point up the whole ladder.
        """
        outputs = self._at_generic_point("rescaling", 1e-3) if self.loop_induced else None
        return bool(outputs and outputs[1][FINITE] <= 1e-24 * outputs[0][FINITE])

    @cached_property
    def caveats(self) -> Sequence[str]:
        """Poles that are wrong at a generic point, in twice the precision too, are wrong at every point.

        That is a refusal, but for the loops that join the quark lines of a process like vector-boson fusion with a
        jet: they belong to a kept and to a removed diagram at once.
        """
        is_new = self.process.features - {"polarisation", "decays"} or self.parameters.model != "sm"
        if not (is_new or self._needs_electroweak_counterterms()) or self._vanishes:
            return ()
        outputs = self._at_generic_point("poles", 1e-11)
        if not outputs or (miss := check_at(outputs[1], "poles")) < 1e-13:
            return ()
        expected = "zero" if self.loop_induced else "the universal infrared ones"
        failure = f"'{self.process}' fails the pole check: its poles differ from {expected} by {miss:.1e} of the result"
        if not self.process.selection:
            raise UnsupportedProcess(f"{failure}, so the model cannot be renormalised at this order")
        if not self._has_unassigned_loops():
            raise UnsupportedProcess(f"{failure}, since the selection of diagrams breaks gauge invariance")
        caveat = f"{failure}, since loops between its quark lines mix the kept diagrams with those that it removes"
        logging.getLogger("golem_plugin").warning("%s", caveat)
        return (caveat,)

    def _has_unassigned_loops(self) -> bool:
        """Whether the selection is one of colourless s-channels, which are also lines of QCD loops."""
        channel = self._crossing.literal
        fields, diagrams = channel.scheme.rules.fields, diagrams_of(channel)
        named = named_particles(replace(channel.selection, forbidden=frozenset()))
        in_loops = {abs(diagrams.particle(j.outgoing)) for loop in diagrams.loops(channel.loop_orders) for j in loop}
        is_qcd = channel.correction == "qcd" and not self.loop_induced
        return is_qcd and any(fields[code].colour == 1 for code in named & in_loops)

    def _stages(self) -> dict[str, int]:
        channel = self._crossing.channel
        passes = len(spin_passes(channel)) * (2 if channel.correction == "ew" else 1)
        numerators, integrals = (
            passes * each.operations for each in (numerator_program(channel), self._integral_program())
        )
        rest = self._calculation.program.operations - numerators - integrals
        return {"trees and numerators": numerators, "integrals and checks": integrals, "mass shells": rest}
