"""Exact coefficients and constants that the executors round."""

import math
from fractions import Fraction
from functools import cache

from golem_precision.exact import roundoff, split

BERNOULLI_RADIUS = {"real": math.log(2), "complex": 1.3}


@cache
def _bernoulli(n: int) -> Fraction:
    """B_n / (n + 1)!."""
    import mpmath  # slow to import, and not needed once the machine code is cached

    numerator, denominator = mpmath.bernfrac(n)
    return Fraction(int(numerator), int(denominator) * math.factorial(n + 1))


def bernoulli_coefficients(radius: float, bits: float) -> list[Fraction]:
    """The c_k of Li2(1 - exp(-u)) = u - u^2 / 4 + u^3 sum c_k u^2k that matter for |u| <= radius."""
    terms = math.ceil(bits / (2 * math.log2(2 * math.pi / radius)))
    return [_bernoulli(2 * k + 2) for k in range(terms)]


def _arc(x: Fraction, sign: int) -> Fraction:
    """artanh(x) for sign = 1 and arctan(x) for sign = -1, to 90 digits if x <= 1/2."""
    return Fraction(sum(sign**k * x ** (2 * k + 1) * 2**310 // (2 * k + 1) for k in range(155)), 2**310)


LOG_2 = 2 * _arc(Fraction(1, 3), 1)
ATAN_HALF = _arc(Fraction(1, 2), -1)
PI = 4 * (ATAN_HALF + _arc(Fraction(1, 3), -1))


def constant_words(text: str, words: int) -> list[float]:
    """A constant of a program, as a sum of doubles."""
    return split(PI if text == "pi" else roundoff(words) if text == "epsilon" else Fraction(text), words)
