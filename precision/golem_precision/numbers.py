"""Abstract numbers, over which a formula is written once for every precision."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce, wraps
from typing import Any, TypeAlias

import numpy as np

from golem_precision.graph import Graph, current
from golem_precision.program import Op

Scalar: TypeAlias = Any
"""A `Number`, or an exact constant: int, Fraction, or a complex literal with whole parts such as -2j."""

_Parts = tuple[int, int]


def parts(value: Scalar) -> _Parts:
    """References to the real and imaginary parts."""
    if type(value) is Number:
        return value.re, value.im
    if isinstance(value, int | Fraction):
        return (current().constant(value) if value else 0), 0
    if isinstance(value, float) and current().takes_floats:
        return current().constant(Fraction(min(max(value, -1e300), 1e300))), 0
    if isinstance(value, float | complex | np.number) and value.real % 1 == 0 == value.imag % 1:
        return current().constant(int(value.real)), current().constant(int(value.imag))
    raise TypeError(f"{value!r} is not an exact constant; a float would cap every precision at 16 digits")


def number(re: int, im: int = 0) -> Scalar:
    """The value with these parts. Real rational ones become plain Python numbers again."""
    if im:
        return Number(re, im)
    if not re:
        return 0
    graph = current()
    return graph.rational(re) if abs(re) in graph.rationals else Number(re, 0)


def _sum(graph: Graph, a: _Parts, b: _Parts) -> _Parts:
    return graph.add(a[0], b[0]), graph.add(a[1], b[1])


def _difference(graph: Graph, a: _Parts, b: _Parts) -> _Parts:
    return graph.add(a[0], -b[0]), graph.add(a[1], -b[1])


def _product(graph: Graph, a: _Parts, b: _Parts) -> _Parts:
    times = graph.multiply
    if not a[1] and not b[1]:
        return times(a[0], b[0]), 0
    return graph.add(times(a[0], b[0]), -times(a[1], b[1])), graph.add(times(a[0], b[1]), times(a[1], b[0]))


def _quotient(graph: Graph, a: _Parts, b: _Parts) -> _Parts:
    if not b[1]:
        return graph.divide(a[0], b[0]), graph.divide(a[1], b[0])
    if not b[0]:
        return graph.divide(a[1], b[1]), -graph.divide(a[0], b[1])
    if a == b:
        return graph.constant(1), 0
    conjugate = (b[0], -b[1])
    return _quotient(graph, _product(graph, a, conjugate), _product(graph, b, conjugate))


def _operators(rule: Callable[[Graph, _Parts, _Parts], _Parts]) -> tuple[Callable, Callable]:
    """The method for `number op other`, and the one for `other op number`."""
    operands = (Number, int, Fraction, complex, float, np.number)

    def forward(self: "Number", other: Scalar) -> Scalar:
        if not isinstance(other, operands):
            return NotImplemented
        return number(*rule(current(), (self.re, self.im), parts(other)))

    def reflected(self: "Number", other: Scalar) -> Scalar:
        if not isinstance(other, operands):
            return NotImplemented
        return number(*rule(current(), parts(other), (self.re, self.im)))

    return forward, reflected


class Number:
    """A traced complex number. Either part may be structurally zero, so real values cost only real arithmetic.

    `==` asks whether two numbers are the same expression. What depends on values goes through `select`.
    """

    __slots__ = ("im", "re")
    __add__: Callable[..., Any]
    __radd__: Callable[..., Any]
    __sub__: Callable[..., Any]
    __rsub__: Callable[..., Any]
    __mul__: Callable[..., Any]
    __rmul__: Callable[..., Any]
    __truediv__: Callable[..., Any]
    __rtruediv__: Callable[..., Any]

    def __init__(self, re: int, im: int) -> None:
        self.re, self.im = re, im

    @property
    def real(self) -> Scalar:
        return number(self.re)

    @property
    def imag(self) -> Scalar:
        return number(self.im)

    def conjugate(self) -> "Number":
        return Number(self.re, -self.im)

    def __neg__(self) -> "Number":
        return Number(-self.re, -self.im)

    def __pos__(self) -> "Number":
        return self

    def __abs__(self) -> Scalar:
        if self.re and self.im:
            return sqrt(abs2(self))
        x = number(abs(self.re + self.im))
        return select(x, x, -x)

    def __pow__(self, power: int) -> Scalar:
        if power < 0:
            return 1 / self**-power
        if power < 2:
            return self if power else Fraction(1)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def __eq__(self, other: object) -> bool:
        return type(other) is Number and self.re == other.re and self.im == other.im

    def __hash__(self) -> int:
        return hash((self.re, self.im))

    def __repr__(self) -> str:
        return f"Number({self.re}, {self.im})"


Number.__add__, Number.__radd__ = _operators(_sum)
Number.__sub__, Number.__rsub__ = _operators(_difference)
Number.__mul__, Number.__rmul__ = _operators(_product)
Number.__truediv__, Number.__rtruediv__ = _operators(_quotient)


def exact(value: Scalar) -> Scalar:
    """A complex literal as a traced number, whose products with fractions stay exact."""
    return number(*parts(value))


def _traced(function: Callable[[Scalar], Scalar]) -> Callable[[Scalar], Scalar]:
    """Hand complex literals on as `Number`s, whose parts are exact."""
    return wraps(function)(lambda z: function(exact(z)))


def _instruction(op: Op, *operands: Scalar, size: int = 1) -> int:
    graph = current()
    return graph.node(op, tuple(graph.stored(real_part(x)) for x in operands), None, size)


def real_part(x: Scalar) -> int:
    """The reference of a value that has to be real."""
    re, im = parts(x)
    if im:
        raise TypeError("a structurally real number is needed here")
    return re


def pi() -> Scalar:
    return Number(current().node(Op.CONSTANT, (), "pi"), 0)


def epsilon() -> Scalar:
    """The unit roundoff of the executor that runs the program."""
    return Number(current().node(Op.CONSTANT, (), "epsilon"), 0)


def divide(a: Scalar, b: Scalar) -> Scalar:
    """a / b, exact also for two Python constants."""
    return number(*_quotient(current(), parts(a), parts(b)))


def select(x: Scalar, a: Scalar, b: Scalar) -> Scalar:
    """a where x > 0, else b."""
    graph, test = current(), real_part(x)
    return number(*(graph.select(test, *pair) for pair in zip(parts(a), parts(b), strict=True)))


def sign(x: Scalar) -> Scalar:
    """+1 where x > 0, else -1."""
    return select(x, 1, -1)


def maximum(*values: Scalar) -> Scalar:
    """The largest of real values. A NaN may be lost; to keep one, add instead."""
    return reduce(lambda a, b: select(a - b, a, b), values)


def minimum(*values: Scalar) -> Scalar:
    """The least of real values. A NaN may be lost, as in `maximum`."""
    return reduce(lambda a, b: select(a - b, b, a), values)


@_traced
def abs2(z: Scalar) -> Scalar:
    return z.real * z.real + z.imag * z.imag


@_traced
def sqrt(z: Scalar) -> Scalar:
    """The root of a real z >= 0, or the principal root of a complex z, with Im z = 0 above the cut."""
    x, y = z.real, z.imag
    if y == 0:
        return x if x in (0, 1) else Number(_instruction(Op.SQRT, x), 0)
    large = sqrt((abs(z) + abs(x)) / 2)
    small = select(large, divide(abs(y), 2 * large), large)
    return select(x, large, small) + select(x, small, large) * -sign(-y) * 1j


@_traced
def log(z: Scalar) -> Scalar:
    """The logarithm of a real z > 0, or the principal one of a complex z, with Im z = 0 above the cut."""
    if z.imag == 0:
        return 0 if z == 1 else Number(_instruction(Op.LOG, z), 0)
    return log(abs2(z)) / 2 + 1j * atan2(z.imag, z.real)


def exp(x: Scalar) -> Scalar:
    return Fraction(1) if x == 0 else Number(_instruction(Op.EXP, x), 0)


def atan2(y: Scalar, x: Scalar) -> Scalar:
    return select(-x, pi(), 0) if y == 0 else Number(_instruction(Op.ATAN2, y, x), 0)


@_traced
def bernoulli_series(u: Scalar) -> Scalar:
    """Li2(1 - exp(-u)) = sum of B_n u^(n+1) / (n+1)!, for real |u| <= log 2 or complex |u| <= 1.3."""
    if u.imag == 0:
        return 0 if u == 0 else Number(_instruction(Op.BERNOULLI, u), 0)
    pair = _instruction(Op.COMPLEX_BERNOULLI, u.real, u.imag, size=2)
    return Number(current().element(pair, 1), current().element(pair, 2))
