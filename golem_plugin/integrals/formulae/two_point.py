"""The Passarino-Veltman coefficients of tadpoles and bubbles, and their derivatives by p^2, for self-energies.

With R^2 = m0 (1 - x) + m1 x - p^2 x (1 - x), the coefficient with 2 k indices 0 and n indices 1 is

    (-1)^n / (2^k k!) times the integral over 0 < x < 1 of x^n R^(2k) (1/eps + H_k - log(R^2 / mu^2)).

Each factor of R^2 = m0 (1 + b1 x) (1 + b2 x) is integrated apart, so nothing is divided by a small p^2, by a difference
of masses, or by the b1 - b2 that vanishes at the pseudo-threshold.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import factorial
from typing import NamedTuple

from golem_plugin.integrals.formulae import moments
from golem_plugin.integrals.formulae.moments import harmonic
from golem_plugin.integrals.scalar import Phased, log_below
from golem_plugin.integrals.scalar.invariants import Edge
from golem_plugin.integrals.scalar.logarithms import HALF, ONE, log_quotient
from golem_precision import Scalar, abs2, divide, log, pi, select, sqrt, subprogram


class Divergent(NamedTuple):
    """ultraviolet / eps_UV + infrared / eps_IR + finite."""

    ultraviolet: Scalar = 0
    infrared: Scalar = 0
    finite: Scalar = 0


def _sum(*terms: tuple[Scalar, Divergent]) -> Divergent:
    return Divergent(*(sum(weight * value[part] for weight, value in terms) for part in range(3)))


def _name(letter: str, k: int, n: int = 0) -> str:
    return letter + ("00" * k + "1" * n or "0")


def one_point(m: Scalar, mu2: Scalar, rank: int = 0) -> dict[str, Divergent]:
    """A0, A00, A0000, ... up to `rank`, for a squared mass."""
    logarithm = 0 if m == 0 else log_below(divide(m, mu2))
    poles = [divide(m ** (k + 1), 2**k * factorial(k + 1)) for k in range(rank // 2 + 1)]
    return {_name("A", k): Divergent(pole, 0, pole * (harmonic(k + 1) - logarithm)) for k, pole in enumerate(poles)}


@subprogram
def two_point(p2: Scalar, m0: Scalar, m1: Scalar, mu2: Scalar, rank: int = 2) -> dict[str, Divergent]:
    """B0, B1, B00, B11, ... up to `rank`, and dB0, dB1, ..., for the lines k^2 - m0 and (k + p)^2 - m1.

    A complex p2 is reached in a straight line from its real part + i0, so that a resonance lies on the second sheet.
    """
    plain, derivatives = _powers_of_x(p2, m0, m1, mu2, rank + 1)
    found = {}
    for n, derivative in enumerate(derivatives):
        found[_name("dB", 0, n)] = _sum(((-1) ** n, derivative))
    for k in range(rank // 2 + 1):
        if k:
            lower, plain = plain, _times_R2(plain, (m0, m1 - m0 - p2, p2), k)
        for n, value in enumerate(plain):
            found[_name("B", k, n)] = _sum(((-1) ** n, value))
            if k:  # dR^2 / dp^2 = x^2 - x
                found[_name("dB", k, n)] = _sum(((-1) ** n * HALF, lower[n + 2]), (-((-1) ** n) * HALF, lower[n + 1]))
    return found


def _times_R2(lower: Sequence[Divergent], R2: Sequence[Scalar], k: int) -> list[Divergent]:
    """From 2 k - 2 indices 0 to 2 k, given the coefficients of R^2 as a polynomial in x."""
    products = (_sum(*zip(R2, lower[n : n + 3], strict=True)) for n in range(len(lower) - 2))
    raised = (Divergent(pole, 0, finite + (pole + infrared) * Fraction(1, k)) for pole, infrared, finite in products)
    return [_sum((Fraction(1, 2 * k), value)) for value in raised]


def _powers_of_x(
    p2: Scalar, m0: Scalar, m1: Scalar, mu2: Scalar, count: int
) -> tuple[list[Divergent], list[Divergent]]:
    """The bubbles with x^n in the numerator for n < count, and their derivatives."""
    volumes = [Fraction(1, n + 1) for n in range(count)]
    if m0 == 0 and m1 != 0:
        mirrored = _powers_of_x(p2, m1, m0, mu2, count)
        plain, derivatives = ([_of_complement(values, n) for n in range(count)] for values in mirrored)
        return plain, derivatives
    if m0 == 0 and p2 == 0:
        return [Divergent(volume, -volume) for volume in volumes], [Divergent()] * count

    constant = (_continued(-p2.real, -p2) if m0 == 0 else Phased.below(m0)).log - log(mu2)
    of_complement = [-harmonic(n + 1) * volume for n, volume in enumerate(volumes)]
    if m0 == 0:  # R^2 = -p^2 x (1 - x)
        logs = [of_complement, [-volume * volume for volume in volumes]]
        derivatives = [Divergent(finite=divide(-volume, p2)) for volume in volumes]
    elif m1 == 0 and p2 == m0:  # R^2 = m0 (1 - x)^2
        logs = [of_complement, of_complement]
        pole = divide(-HALF, m0)
        derivatives = [Divergent(0, pole, pole * (2 * harmonic(n + 1) - constant)) for n in range(count)]
    elif m1 == 0:  # R^2 = (1 - x) (m0 - p^2 x)
        a = _continued(m0 - p2.real, m0 - p2) / Phased.below(m0)
        logs = [of_complement, _logs(a, count)]
        derivatives = [Divergent(finite=divide(value, m0)) for value in _inverses(a, count + 1)[1:]]
    else:
        slopes = _slopes(p2, m0, m1)
        logs = [_logs(a, count) for a in slopes]
        derivatives = [Divergent(finite=divide(value, m0)) for value in _over_both_factors(*slopes, count + 1)[1:]]
    plain = [Divergent(volume, 0, -volume * constant - a - b) for volume, a, b in zip(volumes, *logs, strict=True)]
    return plain, derivatives


def _continued(start: Scalar, end: Scalar) -> Phased:
    """`end`, with the logarithm that is continued from start - i0."""
    return Phased.below(start) if start == end else Phased.of(end, log_below(start) + log(end / start))


def _slopes(p2: Scalar, m0: Scalar, m1: Scalar) -> tuple[Phased, Phased]:
    """1 + b1 and 1 + b2 for two massive lines, as in `Edge.slopes`."""
    edge = Edge(p2.real, m0, m1)
    if p2.imag == 0:
        return edge.slopes
    start, root = edge.factor
    for threshold in ((sqrt(m0) + sqrt(m1)) ** 2, (sqrt(m0) - sqrt(m1)) ** 2):
        root *= sqrt((p2 - threshold) / (p2.real - threshold))
    f = m0 + m1 - p2
    h = _continued(start, select(abs2(f + root) - abs2(f - root), (f + root) / 2, 2 * m0 * m1 / (f - root)))
    return h / Phased.below(m0), Phased.below(m1) / h


def _of_complement(values: Sequence[Divergent], n: int) -> Divergent:
    """(1 - x)^n in place of x^n."""
    return Divergent(*(moments.with_complement(part, 0, n) for part in zip(*values, strict=True)))


def _logs(a: Phased, count: int) -> list[Scalar]:
    """The integrals of x^n log(1 + b x), where b = a - 1."""
    return moments.log_moments(a.value - 1, 0, a.value, a.log, count)


def _inverses(a: Phased, count: int) -> list[Scalar]:
    """The integrals of x^n / (1 + b x)."""
    return moments.inverse_moments(a.value - 1, 0, [log_quotient(a)], count)


def _over_both_factors(a1: Phased, a2: Phased, count: int) -> list[Scalar]:
    """The integrals of x^n (1 - x) / ((1 + b1 x) (1 + b2 x)), by a recurrence in the steeper factor."""
    if a1 == a2 == ONE:
        return [Fraction(1, (n + 1) * (n + 2)) for n in range(count)]
    b1, b2, ratio = a1.value - 1, a2.value - 1, a1 / a2
    first_is_steeper = abs2(b1) - abs2(b2)
    a = select(first_is_steeper, a1.value, a2.value)
    over_other = moments.either(first_is_steeper, _inverses(a2, count), _inverses(a1, count))

    # Near the threshold the ratio comes to 1 on the next sheet, where log / (ratio - 1) has a pole.
    quotient = select(abs(ratio.log.imag) - pi(), divide(ratio.log, ratio.value - 1), log_quotient(ratio))
    over_both, upwards = divide(quotient, a2.value), []
    for value in over_other:
        upwards.append((a * over_both - value) / (a - 1))
        over_both = (value - over_both) / (a - 1)

    flat = moments.is_flat(a - 1)
    series = moments.flat_inverse.where(flat)(b1 + b2, b1 * b2, count + 1)
    return moments.either(flat, [moments.with_complement(series, n, 1) for n in range(count)], upwards)
