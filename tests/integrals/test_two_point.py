"""The traced bubble coefficients and their derivatives, against quadrature over the Feynman parameter."""

from math import factorial

import mpmath
import numpy as np
import pytest

from golem_plugin.integrals.traced import two_point
from golem_precision import run_double, trace

W, Z, TOP = 80.4**2 - 80.4j * 2.1, 91.2**2 - 91.2j * 2.5, 173.0**2 - 173j * 1.4
RANK, MU2 = 3, 900.0


def traced_values(*arguments):
    """Equal arguments are one expression, and zeros are structural."""
    numbers, names = [complex(z) for z in arguments], []

    def formula(x):
        places = [(numbers.index(z), z) for z in numbers]
        found = two_point(*(x[2 * k] + 1j * bool(z.imag) * x[2 * k + 1] if z else 0 for k, z in places), x[-1], RANK)
        names.extend(found)
        return [part for value in found.values() for order in value for part in (order.real, order.imag)]

    outputs = run_double(trace(formula, 7), np.array([[*np.array(numbers).view(float), MU2]]))
    return dict(zip(names, np.ascontiguousarray(outputs[0]).view(complex).reshape(-1, 3), strict=True))


def by_quadrature(name, p2, m0, m1):
    """The ultraviolet pole and the finite part, on a path that passes the zeros of R^2 on the side of the -i0."""
    n, k = name.count("1"), name.count("0") // 2
    t, weights = np.polynomial.legendre.leggauss(24)
    edges = np.concatenate([[0], 2.0 ** np.arange(-60, -4), np.linspace(1 / 16, 1 / 2, 30)])
    widths = np.diff(edges)[:, None] / 2
    half, weights = (edges[:-1, None] + widths * (t + 1)).ravel(), np.tile((widths * weights).ravel(), 2)
    u, v = np.concatenate([half, 1 - half]), np.concatenate([1 - half, half])

    strength = 0.5 / max(abs(p2), abs(m0), abs(m1))
    slope = (m1 - m0).real - p2.real * (v - u)
    shift = -1j * strength * u * v * slope
    x, y = u + shift, v - shift
    weights = (
        weights * (1 - 1j * strength * ((v - u) * slope + 2 * p2.real * u * v)) * (-x) ** n / (2**k * factorial(k))
    )
    R2 = m0 * y * y + m1 * x * x + (m0 + m1 - p2) * x * y
    logarithm = np.log(abs(R2) / MU2) + 1j * (np.angle(1j * R2) - np.pi / 2)
    if name[0] == "d":
        if k == 0:
            return 0, weights @ (x * y / R2)
        weights, k = -k * x * y * weights, k - 1
    return weights @ R2**k, weights @ (R2**k * (float(mpmath.harmonic(k)) - logarithm))


@pytest.mark.parametrize(
    "arguments",
    [
        *((p2, W, Z) for p2 in (0, 1e-7, -3e4, 125.0**2, 4e8)),
        *((p2, W, W) for p2 in (0, 1e-7, Z.real)),
        *((p2, 0, W) for p2 in (0, 2.5e-7, W.real, TOP.real)),
        *((p2, 9.0, 9.0) for p2 in (1e-9, 9.0, 35.0, 37.0, 1e5)),
        *((p2, 9.0, 0) for p2 in (0, 1e-9, 8.0, 50.0)),
        *((p2, 0, 0) for p2 in (-5.0, 5.0)),
        *((p2, 1.0, 16.0) for p2 in (0, 1e-9, 9.0, 9 + 1e-13, 9 - 1e-7, 24.0, 26.0)),  # 9 is the pseudo-threshold
        (0, 1.0, 1 + 1e-9),
        (1e-9, 1.0, 1 + 1e-9),
        (2.5e-7, 2.5e-7, Z),
        (2.5e-7, Z, 2.5e-7),
        (W.real, TOP, 22.0),
        (4.0, 4.0, 1e-10),
        *((Z, *masses) for masses in [(0, 0), (22.0, 22.0), (W, W), (Z, 125.0**2), (TOP, TOP), (22.0, 0), (0, TOP)]),
        *((TOP, *masses) for masses in [(W, 22.0), (22.0, W), (0, W), (TOP, Z)]),
    ],
    ids=str,
)
def test_bubbles_and_derivatives(arguments):
    for name, (ultraviolet, infrared, finite) in traced_values(*arguments).items():
        expected = by_quadrature(name, *arguments)
        assert infrared == 0
        assert abs(np.array([ultraviolet, finite]) - expected).max() < 1e-12 * max(map(abs, expected)), name


@pytest.mark.parametrize("m", [9.0, TOP])
def test_soft_poles_of_the_derivatives_on_shell(m):
    """A small mass lambda on the soft line stands for the pole: 1/eps = log(lambda^2 / mu^2)."""
    for order in (slice(None), slice(None, None, -1)):
        small = 1e-26 * m
        for name, (ultraviolet, infrared, finite) in traced_values(m, *(m, 0)[order]).items():
            if m.imag == 0:
                expected = by_quadrature(name, m, *(m, small)[order])
                found = ultraviolet, finite + infrared * np.log(small / MU2)
                assert found == pytest.approx(expected, rel=1e-10), name
            elif name == "dB0":
                assert (infrared, finite) == pytest.approx((-0.5 / m, (np.log(m / MU2) - 2) / (2 * m)), rel=1e-14)


def test_scaleless_bubbles_have_opposite_poles():
    found = traced_values(0, 0, 0)
    poles = {"B0": 1, "B1": -1 / 2, "B11": 1 / 3, "B111": -1 / 4, "dB00": -1 / 12, "dB001": 1 / 24}
    for name, values in found.items():
        assert values == pytest.approx([poles.get(name, 0), -poles.get(name, 0), 0]), name
