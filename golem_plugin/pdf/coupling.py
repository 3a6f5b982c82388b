"""The running of alpha_s."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from golem_hooks import GolemError
from golem_plugin.pdf.splines import Curve, hermite, slopes

_LOWEST, _HIGHEST = 1.0, 1e8  # GeV; alpha_s is constant beyond
_STEP = 0.01  # in log Q, which gives ten digits


def beta(alpha_s: float, flavours: int, loops: int) -> float:
    """d alpha_s / d log Q in MSbar (Review of Particle Physics, "Quantum Chromodynamics", eq. 9.3)."""
    a, n = alpha_s / (4 * math.pi), flavours
    b0, b1, b2 = 11 - 2 * n / 3, 102 - 38 * n / 3, 2857 / 2 - 5033 * n / 18 + 325 * n**2 / 54
    return -2 * alpha_s * a * (b0 + a * (b1 * (loops > 1) + a * b2 * (loops > 2)))


def running(value: float, scale: float, flavours: int, loops: int = 2, thresholds: Sequence[float] = ()) -> Curve:
    """The solution through alpha_s(scale) = value, with one more flavour above each threshold, continuous there."""

    def run_to(end: float) -> list[tuple[float, float, float]]:
        """log Q, alpha_s and its slope at each knot, by the classical Runge-Kutta method."""
        rows, a = [], value
        stops = {scale, end, *(mass for mass in thresholds if min(scale, end) < mass < max(scale, end))}
        for start, stop in itertools.pairwise(sorted(stops, reverse=end < scale)):
            n = flavours + sum(mass <= min(start, stop) for mass in thresholds)
            steps = 1 + int(abs(math.log(stop / start)) / _STEP)
            knots, h = np.linspace(math.log(start), math.log(stop), steps + 1), math.log(stop / start) / steps
            rows.append((knots[0], a, beta(a, n, loops)))
            for knot in knots[1:]:
                k1 = rows[-1][2]
                k2 = beta(a + h * k1 / 2, n, loops)
                k3 = beta(a + h * k2 / 2, n, loops)
                a += h * (k1 + 2 * k2 + 2 * k3 + beta(a + h * k3, n, loops)) / 6
                rows.append((knot, a, beta(a, n, loops)))
                if a > 2:  # close to the Landau pole
                    return rows
        return rows

    if not (0 < value < 1 and _LOWEST <= scale < _HIGHEST):
        raise GolemError(f"alpha_s = {value:g} at {scale:g} GeV is not a perturbative coupling")
    knots, values, derivatives = np.array(run_to(_LOWEST)[::-1] + run_to(_HIGHEST)).T
    return Curve(knots, hermite(knots, values, derivatives))


def tabulated(scales: np.ndarray, values: np.ndarray) -> Curve:
    """From the table of an LHAPDF set, in which a repeated scale is a threshold."""
    knots = np.log(scales)
    return Curve(knots, hermite(knots, values, slopes(knots, values)))
