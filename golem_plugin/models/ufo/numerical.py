"""The values of expressions at high precision, for what a traced program takes as inputs."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mpmath import MPContext

from golem_plugin.models.symbols import ATOMS, Expression

MP = MPContext()
MP.prec = 300
_STEP = MP.mpf(2) ** -80
_LARGEST = MP.mpf(10) ** 150
_LARGEST_EXPONENT = 10_000


def _bounded(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that grows exponentially in its last argument, if only in some direction."""

    def checked(*arguments: Any) -> Any:
        if abs(arguments[-1]) > _LARGEST_EXPONENT:
            raise OverflowError
        return function(*arguments)

    return checked


def _on_real_parts(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: MP.mpf(function(*(x.real for x in arguments)))


_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
FUNCTIONS: dict[str, tuple[Callable[..., Any], Sequence[int]]] = {
    **{name: (getattr(MP, name), [1]) for name in ("sqrt", "log10", "asin", "acos", "atan", "asinh", "acosh", "atanh")},
    **{name: (_bounded(getattr(MP, name)), [1]) for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: (_on_real_parts(function), [2]) for name, function in _COMPARISONS.items()},
    "==": (lambda x, y: MP.mpf(x == y), [2]),
    "!=": (lambda x, y: MP.mpf(x != y), [2]),
    "if": (lambda condition, x, y: x if condition else y, [3]),
    "log": (MP.log, [1, 2]),
    "pow": (_bounded(MP.power), [2]),
    "abs": (abs, [1]),
    "phase": (MP.arg, [1]),
    "atan2": (_on_real_parts(MP.atan2), [2]),
    "max": (_on_real_parts(max), range(2, 10)),
    "min": (_on_real_parts(min), range(2, 10)),
}
"""Each with the numbers of arguments that it takes."""
_TRACED: dict[str, Callable[..., Any]] = {
    "#i": lambda: MP.mpc(0, 1),
    "#root_pi": lambda: MP.sqrt(MP.pi),
    "bracket": lambda x: x,
    "conjugate": MP.conj,
    "real": MP.re,
}


class Numerical:
    """Raises ArithmeticError for a value that is not finite."""

    def __init__(self, symbols: Mapping[str, Any]) -> None:
        self._symbols = symbols
        self._known = {name: MP.mpf(value) for name, value in symbols.items()}

    def __call__(self, expression: Expression) -> Any:
        return MP.fsum(
            MP.fprod(self.atom(key) ** power for key, power in monomial) * int(x.numerator) / int(x.denominator)
            for monomial, x in expression.terms.items()
        )

    def atom(self, key: str) -> Any:
        if key not in self._known:
            value = self._evaluate(key)
            if not abs(value) < _LARGEST:
                raise OverflowError
            self._known[key] = value if value.imag else value.real
        return self._known[key]

    def _evaluate(self, key: str) -> Any:
        name, arguments, labels, *_ = ATOMS[key]
        if name == "slope":
            x = self._known[labels[0]]
            up, down = (Numerical({**self._symbols, labels[0]: x * (1 + step)}) for step in (_STEP, -_STEP))
            return (up(arguments[0]) - down(arguments[0])) / (2 * _STEP * x)
        if name == "if":
            return self(arguments[1] if self(arguments[0]) else arguments[2])
        return (_TRACED.get(name) or FUNCTIONS[name][0])(*map(self, arguments))


def is_traced(key: str) -> bool:
    """Whether a program computes this atom from its arguments. Any other is an input."""
    name, arguments, *_ = ATOMS[key]
    return name in _TRACED or (name == "sqrt" and arguments[0].constant is not None)
