"""Elementary functions without branches, for either arithmetic. Each series is as long as its precision needs."""

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import TypeVar

from llvmlite import ir

from golem_precision.exact import split
from golem_precision.series import ATAN_HALF, BERNOULLI_RADIUS, LOG_2, PI, bernoulli_coefficients
from golem_precision.simd.arithmetic import Double, Real
from golem_precision.simd.emitter import DOUBLE, POINTER, Value

R = TypeVar("R", bound=Real)

_MANTISSA_BITS = 52
_BIAS = 1023
_INTEGER_SHIFT = 3 * 2**51
"""Added to a double, this rounds it to an integer and leaves that in the lowest bits."""


def _fold(step: Callable[..., Sequence[R]], coefficients: Sequence[Fraction], *state: R) -> Sequence[R]:
    """`state = step(c, *state)` for each coefficient from the last, as a loop over a table."""
    emit, kind, words = state[0].emit, type(state[0]), state[0].words
    numbers = [part for c in reversed(coefficients) for part in split(c, words)]
    table = ir.GlobalVariable(emit.module, ir.ArrayType(DOUBLE, len(numbers)), emit.module.get_unique_name("series"))
    table.initializer, table.global_constant, table.linkage = table.value_type(numbers), True, "private"

    def reals(parts: Sequence[Value]) -> list[R]:
        return [kind(emit, *parts[i : i + words]) for i in range(0, len(parts), words)]

    def body(i: Value, *parts: Value) -> list[Value]:
        entry = emit.at(emit.bitcast(table, POINTER), i, 8 * words)
        c = kind(emit, *(emit.splat(emit.read(emit.at(entry, word, 8), DOUBLE)) for word in range(words)))
        return [part for x in step(c, *reals(parts)) for part in x.parts]

    return reals(emit.loop(len(coefficients), body, *(part for x in state for part in x.parts)))


def _polynomial(x: R, coefficients: Sequence[Fraction]) -> R:
    if x.words == 1:  # two chains, each half as long
        square, constants = x * x, list(map(x.like, coefficients))
        even, odd = (reduce(lambda total, c: total.multiply_add(square, c), constants[n::2][::-1]) for n in range(2))
        return odd.multiply_add(x, even)
    return _fold(lambda c, total: [total.multiply_add(x, c)], coefficients[:-1], x.like(coefficients[-1]))[0]


def _series(x: R, coefficient: Callable[[int], Fraction], radius: float) -> R:
    """sum coefficient(k) x^k for |x| <= radius, good enough to be multiplied by x and added to 1."""
    needed = itertools.takewhile(lambda k: abs(coefficient(k)) * radius ** (k + 1) > x.epsilon / 16, itertools.count())
    return _polynomial(x, [coefficient(k) for k in needed])


def _power_of_two(exponent: Double) -> Double:
    emit = exponent.emit
    bits = emit.bitcast((exponent + (_INTEGER_SHIFT + _BIAS)).parts[0], emit.integers)
    return Double(emit, emit.bitcast(emit.shl(bits, emit.integers([_MANTISSA_BITS] * emit.lanes)), emit.doubles))


def _exponent(x: Double) -> Double:
    """floor(log2 x) for a positive normal x."""
    emit = x.emit
    bits = emit.lshr(emit.bitcast(x.parts[0], emit.integers), emit.integers([_MANTISSA_BITS] * emit.lanes))
    shifted = emit.or_(bits, emit.bitcast(x.like(_INTEGER_SHIFT).parts[0], emit.integers))
    return Double(emit, emit.bitcast(shifted, emit.doubles)) - (_INTEGER_SHIFT + _BIAS)


def _rounded(x: Double) -> Double:
    return x + _INTEGER_SHIFT - _INTEGER_SHIFT


def log(x: R) -> R:
    """With x = 2^n (1 + f) and s = f / (2 + f): log x = n log 2 + 2 artanh s, where 2 s = f - s f."""
    shift = x.leading.like(-64).replaced(x.compare("<", 1), 64)  # away from both ends of the range
    shifted = x.scaled(_power_of_two(shift))
    n = _exponent(shifted.leading * math.sqrt(2))
    f = shifted.scaled(_power_of_two(-n)) - 1
    s = f / (f + 2)
    square = s * s
    tail = _series(square, lambda k: Fraction(2, 2 * k + 3), 0.03)
    value = x.like(n - shift).multiply_add(LOG_2, s.multiply_add(square.multiply_add(tail, -f), f))
    special = x.like(math.nan).replaced(x.compare("==", 0), -math.inf).replaced(x.compare(">", 0), math.inf)
    return special.replaced(x.emit.and_(x.compare(">", 0), x.compare("<", math.inf)), value)


def exp(x: R) -> R:
    """exp x = 2^n exp r, with |r| <= log(2) / 2."""
    x = x.replaced(x.compare(">", 800), 800).replaced(x.compare("<", -800), -800)
    n = _rounded(x.leading * (1 / LOG_2))
    head = Fraction(round(LOG_2 * 2**32), 2**32)  # n times this is exact
    r = x.like(n).multiply_add(head - LOG_2, x - n * head)
    value = r.multiply_add(_series(r, lambda k: Fraction(1, math.factorial(k + 1)), 0.35), 1)
    half = _rounded(n * 0.5)  # 2^n itself may be out of range
    return value.scaled(_power_of_two(half)).scaled(_power_of_two(n - half))


def atan2(y: R, x: R) -> R:
    """In the first octant, arctan t = arctan c + arctan((t - c) / (1 + c t)) with c = 0, 1/2 or 1."""
    across, up = abs(x), abs(y)
    steep = (up - across).compare(">", 0)
    small, large = up.replaced(steep, across), across.replaced(steep, up)
    centre, offset = x.leading.like(0), x.like(0)
    for start, c, arc in ((0.3, 0.5, ATAN_HALF), (0.72, 1.0, PI / 4)):
        beyond = small.compare(">", large.leading * start)
        centre, offset = centre.replaced(beyond, c), offset.replaced(beyond, arc)
    t = (small - large.scaled(centre)) / (large + small.scaled(centre))
    square = t * t
    angle = offset + (t * square).multiply_add(_series(square, lambda k: Fraction(-((-1) ** k), 2 * k + 3), 0.09), t)
    angle = angle.replaced((up + across).compare("==", 0), 0)
    angle = angle.replaced(steep, -angle + PI / 2)
    angle = angle.replaced(x.compare("<", 0), -angle + PI)
    return angle.replaced(y.compare("<", 0), -angle)


def bernoulli(u: R) -> R:
    """Li2(1 - exp(-u)) = u + u^2 (-1/4 + u P(u^2))."""
    square = u * u
    tail = _polynomial(square, bernoulli_coefficients(BERNOULLI_RADIUS["real"], -math.log2(u.epsilon)))
    return square.multiply_add(u.multiply_add(tail, -0.25), u)


def complex_bernoulli(re: R, im: R) -> tuple[R, R]:
    """The same. P(z) = a z + b is the remainder of P on division by the real quadratic whose root is z = u^2."""

    def multiply_add(x: tuple[R, R], y: tuple[R, R], z: tuple[R | float, R | float]) -> tuple[R, R]:
        return (
            x[0].multiply_add(y[0], x[1].multiply_add(-y[1], z[0])),
            x[0].multiply_add(y[1], x[1].multiply_add(y[0], z[1])),
        )

    u = re, im
    z = (re - im) * (re + im), (re * im).scaled(2)
    trace, norm = z[0].scaled(2), z[0].multiply_add(z[0], z[1] * z[1])
    coefficients = bernoulli_coefficients(BERNOULLI_RADIUS["complex"], -math.log2(re.epsilon))
    a, b = _fold(lambda c, a, b: [a.multiply_add(trace, b), a.multiply_add(-norm, c)], coefficients, *[re.like(0)] * 2)
    tail = a.multiply_add(z[0], b), a * z[1]
    return multiply_add(z, multiply_add(u, tail, (-0.25, 0)), u)
