"""Checks on the points that a user hands in."""

import logging
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import AnyParameters, GolemError, Process
from golem_plugin.provider._slices import SLICE
from golem_precision import Program, Scalar, run_double, select, sqrt, trace

TOLERANCE = 1e-8
"""How far an energy or a sum of momenta may be off, relative to the total energy."""


def _floats(values: ArrayLike, what: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiuO":
            raise TypeError
        return array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise GolemError(f"{what} must be real numbers, in an array of regular shape") from None


def as_momenta(momenta: ArrayLike, process: Process) -> np.ndarray:
    """Momenta with the shape (points, legs, 4)."""
    array, legs = _floats(momenta, "the momenta"), len(process.all_legs)
    if array.ndim not in (2, 3) or array.shape[-2:] != (legs, 4):
        raise GolemError(f"'{process}' takes momenta of shape (points, {legs}, 4) or ({legs}, 4), not {array.shape}")
    return array.reshape(-1, legs, 4)


def positive_column(values: ArrayLike, what: str, points: int) -> np.ndarray:
    """A positive number, or one a point, as one a point."""
    if isinstance(values, float) and 0 < values < np.inf and points == 1:
        return np.array([values])
    array = _floats(values, what)
    if array.shape not in ((), (1,), (points,)):
        raise GolemError(f"{what} is a number or one a point, but it has the shape {array.shape} for {points} points")
    valid = (array > 0) & (array < np.inf)
    if not valid.all():
        raise GolemError(f"{what} must be positive and finite, not {array[~valid].flat[0]}")
    return np.broadcast_to(array, points)


def positive(values: ArrayLike, what: str, points: int) -> np.ndarray | float:
    """The same, but a plain number stays one, which is quicker for a single point."""
    if isinstance(values, float | int) and not isinstance(values, bool) and 0 < values < 1e300:
        return float(values)
    return positive_column(values, what, points)


def _balances(process: Process) -> list[tuple[list[int], list[int]]]:
    """The places of the momenta before and after the production, and before and after each decay."""
    incoming = len(process.incoming)
    production = list(range(incoming)), list(range(incoming, len(process.legs)))
    return [production, *(([step.parent], list(step.products)) for step in process.chain)]


def doubtful(momenta: np.ndarray, masses: Sequence[Scalar], process: Process) -> Scalar:
    """For traced momenta: 0 if `finite_points` is sure to pass them, and else 1."""
    gaps = [p[0] - sqrt(m * m + p[1:] @ p[1:]) for p, m in zip(momenta, masses, strict=True)]
    for before, after in _balances(process):
        gaps += list(momenta[before].sum(axis=0) - momenta[after].sum(axis=0))
    allowed = Fraction(TOLERANCE / 2) * momenta[: len(process.incoming), 0].sum()
    return select(allowed * allowed - sum(gap * gap for gap in gaps), 0, 1)


@lru_cache(maxsize=1024)
def _doubt_program(process: Process) -> Program:
    size = 4 * len(process.all_legs)
    return trace(lambda x: [doubtful(np.array(x[:size], object).reshape(-1, 4), x[size:], process)], size + size // 4)


def finite_points(momenta: np.ndarray, process: Process, parameters: AnyParameters) -> np.ndarray:
    """Which points are finite. Those have to be physical, and there has to be one."""
    finite, masses = np.ones(len(momenta), bool), [parameters.mass(leg.pdg) for leg in process.all_legs]
    for first in range(0, len(momenta), SLICE):
        part = momenta[first : first + SLICE]
        if np.count_nonzero(run_double(_doubt_program(process), part.reshape(len(part), -1), masses, 1)):
            finite[first : first + SLICE] = _physical(part, first, process, np.array(masses))
    if np.count_nonzero(finite) < len(finite):
        message = f"the momenta of point {np.argmin(finite)} are not finite: they hold NaN or infinity"
        if not finite.any():
            raise GolemError(message)
        logging.getLogger("golem_plugin").warning("%s; %d such points are flagged", message, np.count_nonzero(~finite))
    return finite


def _physical(momenta: np.ndarray, first: int, process: Process, masses: np.ndarray) -> np.ndarray:
    """The same for a slice that begins with point number `first`."""
    incoming, legs, balances = len(process.incoming), process.all_legs, _balances(process)
    p = np.ascontiguousarray(momenta.transpose(2, 1, 0))
    with np.errstate(all="ignore"):
        allowed = TOLERANCE * np.abs(p[0, :incoming]).sum(axis=0)
        off_shell = np.abs(p[0] - np.sqrt(p[1] ** 2 + p[2] ** 2 + p[3] ** 2 + masses[:, None] ** 2))
        lost = np.abs([p[:, before].sum(axis=1) - p[:, after].sum(axis=1) for before, after in balances]).max(axis=1)
    good = (off_shell.max(axis=0) < allowed) & (lost.max(axis=0) < allowed)
    if good.all():
        return good

    finite = np.isfinite(p).all(axis=(0, 1))
    for point in np.flatnonzero(finite & ~good)[:1]:
        leg = int(off_shell[:, point].argmax())
        energy, *three = momenta[point, leg]
        where = f"point {first + point}: leg {leg} ({legs[leg].name}, counting from 0)"
        if off_shell[leg, point] < allowed[point]:
            step = int(lost[:, point].argmax())
            hint = f", in '{process.chain[step - 1].process}'" if step else "; incoming legs come first"
            raise GolemError(f"point {first + point}: momentum is not conserved, by {lost[step, point]:.3g} GeV{hint}")
        if energy <= 0:
            raise GolemError(f"{where} has the energy {energy:.6g}; momenta are physical, as (E, px, py, pz)")
        squared = energy * energy - np.dot(three, three)
        raise GolemError(f"{where} is off shell: p^2 = {squared:.10g} GeV^2, but its mass is {masses[leg]:.10g} GeV")
    return finite
