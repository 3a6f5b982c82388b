"""What goes up the ladder, and what comes back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from golem_precision.numbers import Scalar, epsilon, maximum, select
from golem_precision.program import Program

NO_ACCURACY = 10**300


class Calculation:
    """A program that checks itself.

    Its inputs are the columns of the points, the shared numbers, and a `nudge`: 0, or a tiny number by which it is to
    move the point in a fixed generic direction. Its outputs are the values, an estimate of their relative error for
    each check, and any extras.

    `groups` lists the values that share a norm, and `checks` gives each check's name and the margin that multiplies
    its estimate. `contour(digits)` builds a variant that does not divide by Gram determinants, or None if there is
    none; it is expected to reach at most `contour_digits`. `nudged()` builds a variant to be used whenever the nudge is
    not 0, for a program that cannot move its point itself. Both have the inputs and outputs of the program.
    """

    def __init__(
        self,
        program: Program,
        groups: Sequence[Sequence[int]],
        checks: Mapping[str, float],
        contour: Callable[[int], Program | None] | None = None,
        contour_digits: int = 8,
        nudged: Callable[[], Program] | None = None,
    ) -> None:
        self.program = program
        self.groups = [list(group) for group in groups if len(group)]
        self.values = max((max(group) + 1 for group in self.groups), default=0)
        self.checks = tuple(checks)
        self.margins = np.array(list(checks.values()), float)
        self.first_extra = self.values + len(checks)
        self.contour = cache(contour or (lambda digits: None))
        self.contour_digits = contour_digits
        self.nudged = cache(nudged or (lambda: program))
        if not checks or self.first_extra > program.outputs:
            raise ValueError(f"{program.outputs} outputs cannot hold {self.values} values and the checks {self.checks}")

    def accuracy(self, outputs: Sequence[Scalar]) -> Scalar:
        """What the ladder makes of the traced outputs of `program`, with `NO_ACCURACY` in place of NaN."""
        estimates = outputs[self.values : self.first_extra]
        errors = [abs(estimate) * Fraction(margin) for estimate, margin in zip(estimates, self.margins, strict=True)]
        return if_finite(outputs[: self.first_extra], maximum(epsilon(), *errors))


def if_finite(values: Sequence[Scalar], accuracy: Scalar) -> Scalar:
    """The accuracy, or `NO_ACCURACY` if a traced value is NaN or infinite."""
    return select(NO_ACCURACY - abs(sum(values)), accuracy, NO_ACCURACY)


class Step(NamedTuple):
    """One rung's results for some points of a batch. Every array has a row for each of `points`."""

    rung: str
    points: np.ndarray
    values: np.ndarray
    accuracy: np.ndarray
    check_names: tuple[str, ...]
    checks: np.ndarray
    extras: np.ndarray
    seconds: float
    """For each point."""


class Attempt(NamedTuple):
    """One point on one rung. The checks include their margins."""

    rung: str
    values: np.ndarray
    accuracy: float
    checks: dict[str, float]
    failed: tuple[str, ...]
    seconds: float
    extras: np.ndarray


@dataclass
class Outcome:
    """One row a point. A point that is not `ok` has its most accurate attempt, or its last if none has a digit.

    `extras` are from the first rung.
    """

    values: np.ndarray
    accuracy: np.ndarray
    rung: np.ndarray
    ok: np.ndarray
    extras: np.ndarray
    tolerance: float
    steps: Sequence[Step] = ()

    @cached_property
    def attempts(self) -> dict[int, tuple[Attempt, ...]]:
        """For each point that the first rung did not settle."""
        attempts: dict[int, tuple[Attempt, ...]] = {}
        for step in self.steps:
            rows = zip(step.values, step.accuracy.tolist(), step.checks.tolist(), step.extras, strict=True)
            for point, (values, accuracy, errors, extras) in zip(step.points.tolist(), rows, strict=True):
                checks = dict(zip(step.check_names, errors, strict=True))
                failed = tuple(name for name, error in checks.items() if not error <= self.tolerance)
                attempt = Attempt(step.rung, values, accuracy, checks, failed, step.seconds, extras)
                attempts[point] = (*attempts.get(point, ()), attempt)
        return attempts
