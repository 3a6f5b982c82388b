"""Logarithms and dilogarithms that know their sheet, so that no finite number has to stand in for i0."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from math import prod

from golem_precision import (
    Program,
    Scalar,
    abs2,
    atan2,
    bernoulli_series,
    call,
    divide,
    log,
    maximum,
    pi,
    select,
    subprogram,
    trace,
)

HALF = Fraction(1, 2)
_TOGETHER = 4
"""Dilogarithms in one program, whose long chains of steps then overlap."""


def zeta2() -> Scalar:
    return pi() * pi() / 6


def log_beside(z: Scalar, side: Scalar) -> Scalar:
    """log z, where a z that lies exactly on the cut counts as z + i0 for side = 1, and as z - i0 for side = -1."""
    if z == 0:
        raise ZeroDivisionError("logarithm of a structural zero")
    if z.imag == 0:
        return log(abs(z)) + 1j * select(-z, side * pi(), 0)
    half_plane = select(z.imag, 1, select(-z.imag, -1, side))
    return log(abs2(z)) / 2 + 1j * half_plane * atan2(abs(z.imag), z.real)


def log_below(z: Scalar) -> Scalar:
    """log(z - i0) for Im z <= 0. An imaginary part that rounding has made positive does no harm."""
    if z.imag == 0:
        return log_beside(z, -1)
    return log(abs2(z)) / 2 - 1j * atan2(abs(z.imag), z.real)


@dataclass(frozen=True)
class Phased:
    """A product of powers of numbers, each with a chosen logarithm: a point on the Riemann surface of log.

    The factors are kept apart, so that equal ones cancel and a number is recognised as the inverse of another.
    """

    powers: Mapping[tuple[Scalar, Scalar], int] = field(default_factory=dict)

    @staticmethod
    def of(value: Scalar, logarithm: Scalar) -> "Phased":
        return Phased({} if logarithm == 0 else {(value, logarithm): 1})

    @staticmethod
    def below(z: Scalar) -> "Phased":
        """z - i0, for Im z <= 0."""
        return Phased.of(z, log_below(z))

    @property
    def value(self) -> Scalar:
        numerator = prod(z**power for (z, _), power in self.powers.items() if power > 0)
        return divide(numerator, prod(z**-power for (z, _), power in self.powers.items() if power < 0))

    @property
    def log(self) -> Scalar:
        return sum(power * logarithm for (_, logarithm), power in self.powers.items())

    def inverse(self) -> "Phased":
        return Phased({factor: -power for factor, power in self.powers.items()})

    def __mul__(self, other: "Phased") -> "Phased":
        powers = {f: self.powers.get(f, 0) + other.powers.get(f, 0) for f in (*self.powers, *other.powers)}
        return Phased({factor: power for factor, power in powers.items() if power})

    def __truediv__(self, other: "Phased") -> "Phased":
        return self * other.inverse()

    def __hash__(self) -> int:
        return hash(frozenset(self.powers.items()))


ONE = Phased()


def dilog(z: Phased) -> Scalar:
    """Li2(1 - z) as an analytic function of log z, for |Im log z| <= 2 pi, and up to 3 pi where |z| <= 1.

    This is Li2(1 - z) + eta log(1 - z) of the literature. The edges of the strip are reached from inside it.
    """
    return dilog_sum([(1, z)])


def li2(z: Scalar, side: Scalar = 1) -> Scalar:
    """Li2(z), which on the cut z > 1 is Li2(z + side i0)."""
    return zeta2() if z == 1 else dilog(Phased.of(1 - z, log_beside(1 - z, -side)))


def dilog_sum(terms: list[tuple[int, Phased]]) -> Scalar:
    """The sum of c dilog(z), with one dilogarithm for both z and 1/z."""
    coefficients: dict[Phased, int] = {}
    total = 0
    for c, z in terms:
        if z.inverse() in coefficients:
            total -= c * HALF * z.log * z.log
            c, z = -c, z.inverse()
        coefficients[z] = coefficients.get(z, 0) + c
    alike: dict[tuple[bool, bool], list[Phased]] = {}
    for z in (z for z, c in coefficients.items() if c and z != ONE):
        alike.setdefault((z.value.imag != 0, z.value.imag != 0 or z.log.imag != 0), []).append(z)
    for kind, numbers in alike.items():
        for few in (numbers[n : n + _TOGETHER] for n in range(0, len(numbers), _TOGETHER)):
            inputs = [part for z in few for x in (z.value, z.log) for part in (x.real, x.imag)]
            values = call(_dilog_program(len(few), *kind), inputs).scalars().reshape(-1, 2)
            total += sum(coefficients[z] * (re + 1j * im * kind[1]) for z, (re, im) in zip(few, values, strict=True))
    return total


@cache
def _dilog_program(count: int, has_complex_z: bool, has_complex_log: bool) -> Program:
    """From the real and imaginary parts of each z and its logarithm to those of its `dilog`."""

    def traced(inputs: list[Scalar]) -> list[Scalar]:
        rows = (inputs[4 * n : 4 * n + 4] for n in range(count))
        arguments = [(a + 1j * b * has_complex_z, c + 1j * d * has_complex_log) for a, b, c, d in rows]
        values = _complex_dilogs(arguments) if has_complex_z else [_dilog_series(*each) for each in arguments]
        return [part for value in values for part in (value.real, value.imag)]

    return trace(traced, 4 * count)


def _complex_dilogs(arguments: list[tuple[Scalar, Scalar]]) -> list[Scalar]:
    """Roots of real quadratics are complex by structure, yet real in whole regions, where the real series is faster."""
    is_complex = [abs(z.imag) for z, _ in arguments]
    on_axis = _each_series.where(sum(select(x, 0, 1) for x in is_complex))([(z.real, w) for z, w in arguments])
    off_axis = _each_series.where(sum(is_complex))(arguments)
    return list(map(select, is_complex, off_axis, on_axis))


@subprogram
def _each_series(arguments: list[tuple[Scalar, Scalar]]) -> list[Scalar]:
    return [_dilog_series(z, w) for z, w in arguments]


def _dilog_series(z: Scalar, w: Scalar) -> Scalar:
    """dilog(z) with w = log z. After z -> 1/z has brought z into the unit disc, log(1 - z) is off its cut."""
    real = z.imag == 0
    # Past |Im w| = 2 pi the function is wanted from inside the disc, even if rounding puts |z| = 1 outside.
    outside = abs(z) - 1 if real else w.real - maximum(abs(w.imag) - 2 * pi(), 0)
    z, v = select(outside, 1 / z, z), select(outside, -w, w)
    near_one = z.real - HALF
    winding = v.imag if real else select(v.imag - pi(), 2 * pi(), select(-v.imag - pi(), -2 * pi(), 0))
    log_complement = log(1 - z)
    series = bernoulli_series(-select(near_one, v - 1j * winding, log_complement))
    sheet = select(abs(winding) - 1, 1j * winding * log_complement, 0)
    inside = select(near_one, series - sheet, zeta2() - series - v * log_complement)
    return select(outside, -inside - HALF * w * w, inside)


def log_quotient(z: Phased) -> Scalar:
    """log z / (z - 1) for |Im log z| <= pi, without cancellation near z = 1."""
    if z == ONE:
        return 1
    value = z.value
    d = value - 1
    if d.imag == 0:
        accurate = log(value)
    else:
        excess = d.real * (2 + d.real) + d.imag * d.imag
        rounded = (1 + excess) - 1  # log(1 + x) / x hardly feels that x was rounded
        log_modulus = excess * select(abs(rounded), log(1 + excess) / rounded, 1) / 2
        accurate = log_modulus + 1j * atan2(value.imag, value.real)
    near_one = HALF * HALF - abs2(d)
    return select(near_one, select(abs2(d), accurate / d, 1), z.log / d)
