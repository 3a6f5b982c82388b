"""The Lorentz and colour structures of a UFO vertex.

UFO lists the particles of a vertex, and their momenta, as outgoing. Here the fields are their incoming antiparticles.
"""

import ast
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from golem_plugin.files.text import brief
from golem_plugin.models import colour
from golem_plugin.models.colour import CLOSED, Colour, chain, delta, i_f, trace
from golem_plugin.models.rules import SLOT
from golem_plugin.models.structures import MOMENTUM, Tensor, bilinear, i_epsilon, metric, momentum, scalar
from golem_plugin.models.symbols import I
from golem_plugin.models.ufo.formulae import FormulaError, number, operands, parsed

_MOST_NESTING, _MOST_PRODUCTS, _MOST_FACTORS, _MOST_SUMMED = 30, 20_000, 24, 19
_MOST_COLOUR_FACTORS = 8
_MOST_AXES = 10
"""Of the array in which a term is written out, with four components each."""
_SUMMED_COLOUR = 100


class Unsupported(Exception):
    """A valid structure that the amplitudes cannot use."""


_LORENTZ: dict[tuple[str, int], Callable[..., Tensor]] = {
    ("Metric", 2): metric,
    ("IdentityL", 2): metric,
    ("P", 2): lambda index, slot: momentum(slot, index) * -1,
    ("Epsilon", 4): lambda *indices: i_epsilon(*indices) * -I,
    ("Identity", 2): lambda i, j: bilinear(i, (), j),
    ("Gamma5", 2): lambda i, j: bilinear(i, (), j, -1, 1),
    ("ProjM", 2): lambda i, j: bilinear(i, (), j, 1, 0),
    ("ProjP", 2): lambda i, j: bilinear(i, (), j, 0, 1),
    ("Gamma", 3): lambda index, i, j: bilinear(i, (index,), j),
    ("PSlash", 3): lambda slot, i, j: bilinear(i, (MOMENTUM + slot,), j, -1, -1),
}
_OTHER_LORENTZ = ("Sigma", "C", "Mass", "Width", "OverMass2")
_OTHER_COLOUR = ("Epsilon", "EpsilonBar", "K6", "K6Bar", "T6")


def _indices(call: ast.Call, slots: int) -> list[int]:
    """Slots from 0, and summed indices as the negative numbers that they are."""
    found = []
    for argument in call.args:
        match argument:
            case ast.Constant(value=int(index)) if 0 < index <= slots:
                found.append(index - 1)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int(index))) if index > 0:
                found.append(-index)
            case _:
                raise FormulaError(f"an index is a negative whole number, or one of 1 to {slots}")
    return found


@lru_cache(maxsize=4096)
def lorentz_structure(text: str, spins: tuple[str, ...]) -> Tensor:
    tensor = _lorentz(parsed(text), len(spins), 0)
    vectors, fermions = ([n for n, spin in enumerate(spins) if spin == kind] for kind in ("vector", "fermion"))
    for term in tensor.terms:
        counts = Counter(label for label in term.labels if label < MOMENTUM)
        summed = [label for label in counts if label < 0]
        ends = sorted(end for each in term.chains for end in (each.row, each.column))
        is_paired = all(count == (2 if label < 0 else 1) for label, count in counts.items())
        if not is_paired or sorted(set(counts) - set(summed)) != vectors or ends != fermions:
            raise FormulaError(f"the indices of {brief(text)} do not fit its particles")
        longest = max((len(each.gammas) + 2 for each in term.chains), default=0)
        if max(len(vectors) + len(fermions) + term.degree, longest) > _MOST_AXES or len(summed) > _MOST_SUMMED:
            raise Unsupported("that has too many indices")
    return tensor


def _lorentz(node: ast.expr, slots: int, depth: int) -> Tensor:
    if depth > _MOST_NESTING:
        raise FormulaError("the structure is nested too deeply")

    def inner(child: ast.expr) -> Tensor:
        return _lorentz(child, slots, depth + 1)

    match node:
        case ast.Constant(value=value):
            return scalar(number(value))
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return inner(operand) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            parts = (inner(x) * (-1 if minus else 1) for x, minus in operands(node, (ast.Add, ast.Sub)))
            return Tensor(item for part in parts for item in part.terms.items())
        case ast.BinOp(op=ast.Mult() | ast.Div()):
            factors = operands(node, (ast.Mult, ast.Div))
            return _product([_inverse(inner(x)) if divides else inner(x) for x, divides in factors])
        case ast.BinOp(left=left, op=ast.Pow(), right=ast.Constant(value=int(power))) if 0 < power < _MOST_FACTORS:
            return _product([inner(left)] * power)
        case ast.Call(func=ast.Name(id="complex"), args=[real, imaginary]):
            return inner(real) + inner(imaginary) * I
        case ast.Call(func=ast.Name(id=name), args=arguments) if (name, len(arguments)) in _LORENTZ:
            indices = _indices(node, slots)
            if (name == "P" and indices[1] < 0) or (name == "PSlash" and indices[0] < 0):
                raise FormulaError(f"{name} needs the number of a particle")
            return _LORENTZ[name, len(arguments)](*indices)
        case ast.Call(func=ast.Name(id=name)) if name in _OTHER_LORENTZ:
            raise Unsupported(f"that has the Lorentz structure {name}")
        case ast.Name(id=name):
            raise Unsupported(f"that has the form factor {brief(name)}")
    raise FormulaError("a Lorentz structure holds only numbers, arithmetic and UFO's tensors; nothing else is run")


def _product(factors: Sequence[Tensor]) -> Tensor:
    result = scalar()
    for factor in factors:
        if len(result.terms) * len(factor.terms) > _MOST_PRODUCTS:
            raise FormulaError("the structure has too many terms")
        result = result * factor
        for term, coefficient in result.terms.items():
            is_huge = any(abs(x.numerator) + x.denominator > 1e100 for x in coefficient.terms.values())
            if is_huge or len(term.labels) + len(term.chains) > _MOST_FACTORS:
                raise FormulaError("the structure has too many factors, or too large a number")
    return result


def _inverse(tensor: Tensor) -> Tensor:
    if not tensor:
        raise FormulaError("the structure divides by zero")
    if tensor.terms.keys() != scalar().terms.keys():
        raise Unsupported("that divides by momenta")
    (value,) = tensor.terms.values()
    return scalar(value.conjugate() / (value * value.conjugate()))


class Phased(NamedTuple):
    """A colour structure times i to this power."""

    colour: Colour
    power: int = 0


@lru_cache(maxsize=4096)
def colour_structure(text: str, representations: tuple[int, ...]) -> Phased:
    """`representations` are those of the incoming fields."""
    factors = list(operands(parsed(text), (ast.Mult, ast.Div)))
    if len(factors) > _MOST_COLOUR_FACTORS:
        raise FormulaError("the colour structure has too many factors")
    result, power = colour.ONE, 0
    for node, divides in factors:
        factor = _colour_factor(node, representations, divides)
        result, power = result * factor.colour, power + factor.power
    for term, _ in result.terms:
        kinds = [(i, -3) for i, _, _ in term if i != CLOSED] + [(j, 3) for _, _, j in term if j != CLOSED]
        kinds += [(a, 8) for _, gluons, _ in term for a in gluons]
        if sorted(kinds) != [(SLOT + n, kind) for n, kind in enumerate(representations) if kind != 1]:
            raise FormulaError(f"the colour structure {brief(text)} does not fit its particles")
    return Phased(result, power % 4)


def _colour_factor(node: ast.expr, representations: tuple[int, ...], divides: bool) -> Phased:
    match node:
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() | ast.Call() as operand):
            factor = _colour_factor(operand, representations, divides)
            return Phased(-1 * factor.colour, factor.power)
        case ast.Constant(value=int() | float() as value) if value:
            return Phased((number(value) ** (-1 if divides else 1)).constant * colour.ONE)
        case ast.Call(func=ast.Name(id=name)) if name in _OTHER_COLOUR:
            raise Unsupported(f"that has the colour structure {name}")
        case ast.Call(func=ast.Name(id=name)) if not divides:
            slots = _indices(node, len(representations))
            indices: Any = [SLOT + slot if slot >= 0 else _SUMMED_COLOUR - slot for slot in slots]
            match name, indices:
                case "T", [*gluons, i, j]:
                    return Phased(chain(i, tuple(gluons), j))
                case "f", [a, b, c]:
                    return Phased(i_f(a, b, c), 3)
                case "d", [a, b, c]:
                    return Phased(2 * (trace(a, b, c) + trace(b, a, c)))
                case "Tr", [_, *_]:
                    return Phased(trace(*indices))
                case "Identity", [i, j] if max(slots) >= 0:
                    row = -representations[slots[0]] if slots[0] >= 0 else representations[slots[1]]
                    return Phased(delta(8 if abs(row) == 8 else row, i, j))
    raise FormulaError("a colour structure is a product of Identity, T, f and d; nothing else is run")
