"""Couplings as exact polynomials in atoms: named symbols, and functions of other polynomials.

Equal polynomials are equal objects, so that sums of loops cancel exactly. Powers may be negative.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from gmpy2 import is_square, isqrt, mpq

Monomial = tuple[tuple[str, int], ...]
"""The keys of atoms, sorted, with their powers."""


class Atom(NamedTuple):
    """A real symbol if it has no `arguments`. `labels` are further arguments that are no numbers."""

    name: str
    arguments: tuple["Expression", ...] = ()
    labels: tuple[Any, ...] = ()
    symbols: frozenset[str] = frozenset()
    depth: int = 0


ATOMS: dict[str, Atom] = {}
"""By key, which is a symbol's name or a hash of the content."""
_SQUARES: dict[str, Any] = {"#i": mpq(-1)}
"""The atoms whose squares are rational."""


class Expression:
    """A sum of monomials with rational coefficients."""

    __slots__ = ("_hash", "terms")

    def __init__(self, terms: Iterable[tuple[Monomial, Any]] = ()) -> None:
        total: dict[Monomial, Any] = {}
        for monomial, coefficient in terms:
            total[monomial] = total[monomial] + coefficient if monomial in total else coefficient
        self.terms = {monomial: coefficient for monomial, coefficient in total.items() if coefficient}
        self._hash = 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression | int) and self.terms == expression(other).terms

    def __hash__(self) -> int:
        self._hash = self._hash or hash(frozenset(self.terms.items()))
        return self._hash

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        products = (
            " ".join([str(coefficient), *(key if power == 1 else f"{key}^{power}" for key, power in monomial)])
            for monomial, coefficient in sorted(self.terms.items())
        )
        return " + ".join(products) or "0"

    def __add__(self, other: "Operand") -> "Expression":
        return Expression([*self.terms.items(), *expression(other).terms.items()])

    def __mul__(self, other: "Operand") -> "Expression":
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        return Expression(
            (monomial, x * y * factor)
            for a, x in self.terms.items()
            for b, y in expression(other).terms.items()
            for monomial, factor in [monomial_product(a, b)]
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: "Operand") -> "Expression":
        return self + -expression(other)

    def __rsub__(self, other: "Operand") -> "Expression":
        return -self + other

    def __truediv__(self, other: "Operand") -> "Expression":
        return self * expression(other) ** -1

    def __rtruediv__(self, other: "Operand") -> "Expression":
        return self**-1 * other

    def __pow__(self, power: int) -> "Expression":
        if power >= 0:
            return math.prod([self] * power, start=ONE)
        if not self:
            raise ZeroDivisionError
        ((monomial, coefficient),) = bracket(self).terms.items()
        inverse, factor = monomial_product((), tuple((key, -n) for key, n in monomial))
        return Expression([(inverse, factor / coefficient)]) ** -power

    @property
    def constant(self) -> Any:
        """Its value if it is rational, else None."""
        return self.terms.get((), mpq(0)) if self.terms.keys() <= {()} else None

    @property
    def keys(self) -> set[str]:
        return {key for monomial in self.terms for key, _ in monomial}

    @property
    def symbols(self) -> frozenset[str]:
        return frozenset().union(*(ATOMS[key].symbols for key in self.keys))

    def normalised(self) -> tuple[Any, "Expression"]:
        """A rational factor, and the rest, which is the same for all rational multiples."""
        factor = self.terms[min(self.terms)]
        return factor, self * (1 / factor)

    def by_power(self, name: str) -> dict[int, "Expression"]:
        """The coefficient of each power of a symbol."""
        found = defaultdict(list)
        for monomial, coefficient in self.terms.items():
            found[dict(monomial).get(name, 0)].append((tuple(x for x in monomial if x[0] != name), coefficient))
        return {power: Expression(terms) for power, terms in sorted(found.items())}

    def mapped(self, function: Callable[[str], "Expression"]) -> "Expression":
        """With each atom replaced by a function of its key."""
        return total(
            math.prod((function(key) ** power for key, power in monomial), start=expression(coefficient))
            for monomial, coefficient in self.terms.items()
        )

    def conjugate(self) -> "Expression":
        return self.mapped(_conjugate)

    def derivative(self, name: str) -> "Expression":
        return total(
            Expression([(monomial, power * coefficient)]) / atom(key) * _derivative(key, name)
            for monomial, coefficient in self.terms.items()
            for key, power in monomial
            if name in ATOMS[key].symbols
        )


Operand = Expression | int | Fraction
_OPERANDS = (Expression, int, Fraction, mpq)


def expression(value: Operand) -> Expression:
    return value if isinstance(value, Expression) else Expression([((), mpq(value))])


def total(expressions: Iterable[Expression]) -> Expression:
    return Expression(term for each in expressions for term in each.terms.items())


@lru_cache(maxsize=200_000)
def monomial_product(a: Monomial, b: Monomial) -> tuple[Monomial, Any]:
    """The product, and the rational factor that squares of roots leave."""
    powers, factor = dict(a), mpq(1)
    for key, power in b:
        powers[key] = powers.get(key, 0) + power
        if key in _SQUARES:
            squares, powers[key] = divmod(powers[key], 2)
            factor *= _SQUARES[key] ** squares
    return tuple(sorted(item for item in powers.items() if item[1])), factor


def atom(key: str) -> Expression:
    return Expression([(((key, 1),), mpq(1))])


def symbol(name: str) -> Expression:
    ATOMS.setdefault(name, Atom(name, symbols=frozenset([name])))
    return atom(name)


def call(function: str, *arguments: Expression, labels: tuple[Any, ...] = ()) -> Expression:
    """A function that is left unevaluated."""
    key = f"{function}#{hashlib.blake2b(repr((arguments, labels)).encode(), digest_size=8).hexdigest()}"
    if key not in ATOMS:
        symbols = frozenset().union(*(argument.symbols for argument in arguments))
        depth = 1 + max((ATOMS[inner].depth for argument in arguments for inner in argument.keys), default=0)
        ATOMS[key] = Atom(function, arguments, labels, symbols, depth)
    return atom(key)


def bracket(value: Expression) -> Expression:
    """A sum as a single atom, so that products with it are not multiplied out."""
    if len(value.terms) < 2:
        return value
    factor, rest = value.normalised()
    return call("bracket", rest) * factor


def real(value: Expression) -> Expression:
    return call("real", value) if value.constant is None else value


def root(value: Operand) -> Expression:
    """The square root; that of a rational number is simplified."""
    rational = expression(value).constant
    if rational is None:
        return call("sqrt", expression(value))
    if rational < 0:
        return I * root(-rational)
    whole, outside = rational.numerator * rational.denominator, 1 / mpq(rational.denominator)
    if is_square(whole):
        return expression(isqrt(whole) * outside)
    for prime in (2, 3, 5):
        while whole % prime**2 == 0:
            whole, outside = whole // prime**2, outside * prime
    result = call("sqrt", expression(whole))
    _SQUARES.update(dict.fromkeys(result.keys, mpq(whole)))
    return result * outside


def atoms_in(expressions: Iterable[Expression], enters: Callable[[str], bool]) -> Iterator[str]:
    """The key of each atom once, and of those in the arguments of an atom that one `enters`."""
    pending, seen = [key for each in expressions for key in each.keys], set()
    while pending:
        if (key := pending.pop()) not in seen:
            seen.add(key)
            yield key
            if enters(key):
                pending += [inner for argument in ATOMS[key].arguments for inner in argument.keys]


@lru_cache(maxsize=100_000)
def _conjugate(key: str) -> Expression:
    name, arguments, *_ = ATOMS[key]
    if key == "#i":
        return -I
    if not arguments or key in _SQUARES or name in ("real", "abs"):
        return atom(key)
    if name == "bracket":
        return bracket(arguments[0].conjugate())
    return arguments[0] if name == "conjugate" else call("conjugate", atom(key))


@lru_cache(maxsize=100_000)
def _derivative(key: str, name: str) -> Expression:
    """The derivative of an atom by a real symbol. That of a general function is left to be taken numerically."""
    function, arguments, *_ = ATOMS[key]
    if not arguments:
        return ONE
    if function not in ("bracket", "conjugate", "real", "sqrt"):
        return call("slope", atom(key), labels=(name,))
    inner = bracket(arguments[0].derivative(name))
    if function == "sqrt":
        return inner / (2 * atom(key))
    return inner if function == "bracket" else real(inner) if function == "real" else inner.conjugate()


ATOMS.update({"#i": Atom("#i"), "#root_pi": Atom("#root_pi")})
ZERO, ONE, I, ROOT_PI = Expression(), expression(1), atom("#i"), atom("#root_pi")
PI = ROOT_PI**2
