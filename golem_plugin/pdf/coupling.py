"""The running of alpha_s. The formulae are those of the Review of Particle Physics, "Quantum Chromodynamics"."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from golem_hooks import GolemError
from golem_plugin.pdf.splines import Curve, slopes

_LOWEST, _HIGHEST = 1.0, 1e8  # GeV; alpha_s is constant beyond
_LOWEST_CONTINUED = 0.1  # GeV; that for a set's own formula or table
_LARGEST = 2.0  # close to the Landau pole
_STEP = 0.01  # in log Q, which gives ten digits
_ZETA_3 = 1.2020569031595942


def beta_coefficients(n: int, loops: int) -> list[float]:
    """b0 to b3 of d a / d log Q^2 = -a^2 (b0 + b1 a + ...) for a = alpha_s / 4 pi and n flavours; zero past `loops`."""
    b3 = 149753 / 6 + 3564 * _ZETA_3 - (1078361 / 162 + 6508 / 27 * _ZETA_3) * n
    b3 += (50065 / 162 + 6472 / 81 * _ZETA_3) * n**2 + 1093 / 729 * n**3
    every = 11 - 2 * n / 3, 102 - 38 * n / 3, 2857 / 2 - 5033 * n / 18 + 325 * n**2 / 54, b3
    return [b * (order < loops) for order, b in enumerate(every)]


def _beta(alpha_s: float, b: Sequence[float]) -> float:
    """d alpha_s / d log Q in MSbar."""
    a = alpha_s / (4 * math.pi)
    return -2 * alpha_s * a * (b[0] + a * (b[1] + a * b[2] + a * a * b[3]))


def _decoupling(alpha_s: float, light: int, order: int) -> float:
    """alpha_s below a threshold over alpha_s above it, at the heavy quark's MSbar mass, to alpha_s^order."""
    a, c3 = alpha_s / math.pi, 564731 / 124416 - 82043 / 27648 * _ZETA_3 - 2633 / 31104 * light
    return 1 + 11 / 72 * a**2 * (order > 1) + c3 * a**3 * (order > 2)


def _steps(start: float, stop: float) -> np.ndarray:
    return np.linspace(math.log(start), math.log(stop), 2 + int(abs(math.log(stop / start)) / _STEP))


def running(
    value: float, scale: float, flavours: int, loops: int = 2, thresholds: Sequence[float] = (), matching: int = 0
) -> Curve:
    """The solution through alpha_s(scale) = value, with one more flavour above each threshold.

    There it is continuous, unless the order of `matching` is 2 or more.
    """

    def run_to(end: float) -> list[tuple[float, float, float]]:
        """log Q, alpha_s and its slope at each knot, by the classical Runge-Kutta method."""
        rows, a = [], value
        stops = {scale, end, *(mass for mass in thresholds if min(scale, end) < mass < max(scale, end))}
        for start, stop in itertools.pairwise(sorted(stops, reverse=end < scale)):
            n = flavours + sum(mass <= min(start, stop) for mass in thresholds)
            if start != scale:
                a = a * _decoupling(a, n, matching) if end < scale else a / _decoupling(a, n - 1, matching)
            b, knots = beta_coefficients(n, loops), _steps(start, stop).tolist()
            h = math.log(stop / start) / (len(knots) - 1)
            rows.append((knots[0], a, _beta(a, b)))
            for knot in knots[1:]:
                k1 = rows[-1][2]
                k2 = _beta(a + h * k1 / 2, b)
                k3 = _beta(a + h * k2 / 2, b)
                a += h * (k1 + 2 * k2 + 2 * k3 + _beta(a + h * k3, b)) / 6
                rows.append((knot, a, _beta(a, b)))
                if a > _LARGEST:
                    return rows
        return rows

    if not (0 < value < 1 and _LOWEST <= scale < _HIGHEST):
        raise GolemError(f"alpha_s = {value:g} at {scale:g} GeV is not a perturbative coupling")
    return Curve(*np.array(run_to(_LOWEST)[::-1] + run_to(_HIGHEST)).T)


def _expansion(t: np.ndarray, b: Sequence[float], loops: int) -> np.ndarray:
    """alpha_s in powers of 1 / t, for t = log(Q^2 / Lambda^2)."""
    c1, c2, c3, ell = b[1] / b[0], b[2] / b[0], b[3] / b[0], np.log(t)
    terms = [
        1,
        -c1 * ell,
        c1**2 * (ell**2 - ell - 1) + c2,
        c1**3 * (-(ell**3) + 5 / 2 * ell**2 + 2 * ell - 1 / 2) - 3 * c1 * c2 * ell + c3 / 2,
    ]
    return 4 * math.pi * sum(term / (b[0] * t) ** power for power, term in enumerate(terms[:loops], start=1))  # type: ignore[return-value]


def analytic(lambdas: Mapping[int, float], loops: int, thresholds: Mapping[int, float]) -> Curve:
    """From Lambda for each number of flavours. The fewest hold below the threshold of the next."""
    starts = [max(_LOWEST_CONTINUED, 1.5 * lambdas[min(lambdas)])]
    starts += [max(thresholds[n], starts[0]) for n in sorted(lambdas)[1:]]
    pieces = []
    for n, start, stop in zip(sorted(lambdas), starts, [*starts[1:], _HIGHEST], strict=True):
        if start < stop:
            knots, tiny = _steps(start, stop), 1e-20  # the imaginary step gives the derivative
            values = _expansion(2 * (knots + 1j * tiny - math.log(lambdas[n])), beta_coefficients(n, loops), loops)
            pieces.append([knots, values.real, values.imag / tiny])
    return Curve(*np.concatenate(pieces, axis=1))


def tabulated(scales: np.ndarray, values: np.ndarray) -> Curve:
    """From the table of an LHAPDF set, in which a repeated scale is a threshold. Below it, a power of Q."""
    knots = np.log(scales)
    power = math.log(values[1] / values[0]) / (knots[1] - knots[0])
    below = _steps(min(_LOWEST_CONTINUED, scales[0] / 2), scales[0])
    below[-1] = knots[0]
    continued = values[0] * np.exp(power * (below - knots[0]))
    pieces = [below, continued, power * continued], [knots, values, slopes(knots, values)]
    return Curve(*np.concatenate(pieces, axis=1))
