"""The formulae of a model's parameters and couplings, as expressions in its external parameters and in g_s."""

import ast
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from golem_hooks import GolemError, did_you_mean
from golem_plugin.files.text import brief
from golem_plugin.models.symbols import (
    ATOMS,
    ONE,
    PI,
    ZERO,
    Expression,
    I,
    bracket,
    call,
    expression,
    real,
    root,
    symbol,
    total,
)
from golem_plugin.models.ufo.numerical import FUNCTIONS, Numerical
from golem_plugin.models.ufo.source import Declaration, Source, syntax_tree

GS = "#gs"
_LONGEST_FORMULA = 200_000
_MOST_STEPS = 100_000
_MOST_NESTING, _MOST_CALLS, _DEEPEST_ATOM = 60, 8, 60
_MOST_POWER, _MOST_BITS, _MOST_TERMS = 200, 4096, 2000
_MODULES = ("cmath", "math", "np", "numpy")
_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


class FormulaError(Exception):
    """Its reader adds the file and the line."""


def parsed(text: str) -> ast.expr:
    if len(text) > _LONGEST_FORMULA:
        raise FormulaError(f"the formula is too long: it may have {_LONGEST_FORMULA} characters")
    try:
        return syntax_tree(" ".join(text.split()), "eval").body
    except SyntaxError as error:
        raise FormulaError(f"{brief(text)} is no formula: {error.msg}") from None


def operands(node: ast.expr, operators: tuple[type, ...]) -> Iterator[tuple[ast.expr, bool]]:
    """Those of a long sum or product, each with whether it follows the second operator."""
    found = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, operators):
        found.append((node.right, isinstance(node.op, operators[1])))
        node = node.left
    return reversed([*found, (node, False)])


def number(value: object) -> Expression:
    """Exactly as it is written in decimals."""
    if isinstance(value, complex):
        return number(value.real) + I * number(value.imag)
    if not isinstance(value, int | float | Fraction) or not -1e300 < value < 1e300:
        raise FormulaError(f"{brief(value)} is no finite number")
    return expression(Fraction(repr(value)) if isinstance(value, float) else value)


def is_strong_coupling(parameter: Declaration) -> bool:
    return parameter.get("name", str) in ("aS", "G") and parameter.get("nature", str) == "external"


class Formulae:
    """The external parameters in `vanishing` are zero, and every other one is a symbol."""

    def __init__(self, source: Source, vanishing: frozenset[str]) -> None:
        self._functions = {each.get("name", str): each for each in source.all("Function")}
        self._values: dict[str, Expression | GolemError] = {"ZERO": ZERO}
        self._couplings: dict[Declaration, Expression] = {}
        self._steps = 0
        internal = []
        for parameter in source.all("Parameter"):
            name = parameter.get("name", str)
            if parameter.get("nature", str) != "external":
                internal.append(parameter)
            elif is_strong_coupling(parameter):
                self._values[name] = symbol(GS) if name == "G" else symbol(GS) ** 2 / (4 * PI)
            else:
                self._values[name] = ZERO if name in vanishing else symbol(name)
        for parameter in internal:
            try:
                self._values[parameter.get("name", str)] = self._read(parameter)
            except _Undefined as error:  # harmless unless a mass or a coupling needs it
                self._values[parameter.get("name", str)] = error

    def parameter(self, name: str) -> Expression:
        if isinstance(value := self._values[name], GolemError):
            raise value
        return value

    def coupling(self, declaration: Declaration) -> Expression:
        if declaration not in self._couplings:
            self._couplings[declaration] = self._read(declaration)
        return self._couplings[declaration]

    def _read(self, declaration: Declaration) -> Expression:
        self._steps, value = 0, declaration.get("value", str | int | float | Fraction)
        try:
            return _compact(self._evaluate(parsed(value), {}, 0, 0) if isinstance(value, str) else number(value))
        except FormulaError as error:
            raise declaration.error(str(error)) from None
        except ZeroDivisionError:
            message = f"{declaration.get('name', str)} divides by zero with these parameters"
            raise _Undefined(f"{declaration.where}: {message}") from None

    def _evaluate(self, node: ast.expr, local: Mapping[str, Expression], depth: int, calls: int) -> Expression:
        self._steps += 1
        if depth > _MOST_NESTING or calls > _MOST_CALLS or self._steps > _MOST_STEPS:
            raise FormulaError("the formula is nested too deeply, or has too many steps")

        def inner(child: ast.expr) -> Expression:
            return self._evaluate(child, local, depth + 1, calls)

        match node:
            case ast.Constant(value=value):
                return number(value)
            case ast.Name(id=name):
                return local[name] if name in local else self._named(name)
            case ast.Attribute(value=ast.Name(id=module), attr="pi" | "e" as name) if module in _MODULES:
                return PI if name == "pi" else call("exp", ONE)
            case ast.Attribute(value=value, attr="real" | "imag" as part):
                return _function("re" if part == "real" else "im", [inner(value)])
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return -inner(operand) if isinstance(sign, ast.USub) else inner(operand)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return total(-inner(x) if minus else inner(x) for x, minus in operands(node, (ast.Add, ast.Sub)))
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                result = ONE
                for factor, divides in operands(node, (ast.Mult, ast.Div)):
                    result = _compact(result * _compact(inner(factor)) ** (-1 if divides else 1))
                return result
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return _power(_compact(inner(left)), inner(right))
            case ast.Compare(left=left, ops=[operator], comparators=[right]) if type(operator) in _COMPARISONS:
                return _function(_COMPARISONS[type(operator)], [inner(left), inner(right)])
            case ast.IfExp(test=test, body=body, orelse=orelse):
                if (condition := inner(test)).constant is not None:
                    return inner(body if condition else orelse)
                return _function("if", [condition, inner(body), inner(orelse)])
            case ast.Call(func=ast.Attribute(value=value, attr="conjugate"), args=[], keywords=[]):
                return _compact(inner(value)).conjugate()
            case ast.Call(func=ast.Attribute(value=ast.Name(id=module), attr=name), keywords=[]) if module in _MODULES:
                return _function(name, list(map(inner, node.args)))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name, list(map(inner, arguments)), depth, calls)
        raise FormulaError("a formula holds only numbers, parameters, arithmetic and functions; nothing else is run")

    def _named(self, name: str) -> Expression:
        if name not in self._values:
            if name == "pi":
                return PI
            raise FormulaError(f"{brief(name)} is no parameter declared before{did_you_mean(name, self._values)}")
        return self.parameter(name)

    def _call(self, name: str, arguments: list[Expression], depth: int, calls: int) -> Expression:
        if name not in self._functions:
            return _function(name, arguments)
        function = self._functions[name]
        names = function.get("arguments", str | list)
        names = [names] if isinstance(names, str) else function.each("arguments", str)
        if len(names) != len(arguments):
            raise FormulaError(f"{name} takes {len(names)} arguments, not {len(arguments)}")
        try:
            body = parsed(function.get("expression", str))
            return self._evaluate(body, dict(zip(names, map(_compact, arguments), strict=True)), depth + 1, calls + 1)
        except FormulaError as error:
            raise function.error(str(error)) from None


class _Undefined(GolemError):
    """A division by a parameter that is zero."""


def _compact(value: Expression) -> Expression:
    """With one term for each power of g_s, so that no product of sums is multiplied out."""
    if len(value.terms) > 1:
        value = total(bracket(part) * symbol(GS) ** power for power, part in value.by_power(GS).items())
    for monomial, x in value.terms.items():
        is_huge = max(x.numerator.bit_length(), x.denominator.bit_length()) > _MOST_BITS
        if is_huge or any(abs(power) > _MOST_POWER for _, power in monomial) or len(monomial) > _MOST_TERMS:
            raise FormulaError("the formula has too large a number or power")
        if any(ATOMS[key].depth > _DEEPEST_ATOM for key, _ in monomial):
            raise FormulaError("the formula is nested too deeply, with those of its parameters")
    return value


def _power(base: Expression, exponent: Expression) -> Expression:
    rational = exponent.constant
    if rational is None or rational.denominator > 2:
        return _function("pow", [base, exponent])
    if abs(rational) > _MOST_POWER:
        raise FormulaError("the formula has too large a number or power")
    factor, result = _square_root(base) if rational.denominator == 2 else base, ONE
    for _ in range(abs(rational.numerator)):
        result = _compact(result * factor)
    return result if rational >= 0 else 1 / result


def _square_root(value: Expression) -> Expression:
    """g_s and pi come out of the root, so that sqrt(4 pi alpha_s) is g_s."""
    if len(value.terms) != 1:
        return root(value)
    (monomial,) = value.terms
    halves = tuple((key, power // 2) for key, power in monomial if key in (GS, "#root_pi") and power % 2 == 0)
    outside = Expression([(halves, ONE.constant)])
    return outside * root(value / outside**2)


def _function(name: str, arguments: list[Expression]) -> Expression:
    match name, list(map(_compact, arguments)):
        case "complex", [x, y]:
            return x + I * y
        case "complex" | "float", [x]:
            return x
        case "complexconjugate" | "conjugate", [x]:
            return x.conjugate()
        case "re" | "im", [x]:
            part = x if name == "re" else -I * x
            return part if part == part.conjugate() else ZERO if part == -part.conjugate() else real(part)
        case "sqrt", [x]:
            return _square_root(x)
        case "pow", [x, y] if y.constant is not None and y.constant.denominator <= 2:
            return _power(x, y)
    if name not in FUNCTIONS or len(arguments) not in FUNCTIONS[name][1]:
        raise FormulaError(f"there is no function {brief(name)} of {len(arguments)} arguments; nothing else is run")
    result = call(name, *map(_compact, arguments))
    if all(argument.constant is not None for argument in arguments):  # such as cos(0)
        try:
            value = Numerical({})(result)
        except ArithmeticError:
            raise ZeroDivisionError from None
        if value.imag == 0 and abs(value) < 100 and value.real == math.floor(value.real):
            return expression(int(value.real))
    return result
