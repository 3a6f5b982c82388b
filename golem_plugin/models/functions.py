"""Vertex functions: sums of Lorentz tensors by coupling order and colour, for one list of fields."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from golem_plugin.models.colour import Colour, delta, independent
from golem_plugin.models.dirac import simplified
from golem_plugin.models.rules import SLOT, Order, Rules, mass_symbol
from golem_plugin.models.structures import (
    MOMENTUM,
    Combination,
    Tensor,
    Term,
    bilinear,
    in_slot_order,
    metric,
    momentum,
    scalar,
    substituted,
)
from golem_plugin.models.symbols import Expression, Monomial

Function = dict[tuple[Order, Colour], Tensor]
"""i times the sum of tensor * colour. The momentum of the last slot is eliminated, and gamma matrices are sorted."""


def summed(functions: Iterable[Function]) -> Function:
    terms: dict[tuple[Order, Colour], list] = defaultdict(list)
    for function in functions:
        for key, tensor in function.items():
            terms[key] += tensor.terms.items()
    return {key: tensor for key, each in terms.items() if (tensor := Tensor(each))}


def mapped(function: Function, change: Callable[[Expression], Expression]) -> Function:
    """With a change to each coupling."""
    tensors = {key: Tensor((term, change(x)) for term, x in tensor.terms.items()) for key, tensor in function.items()}
    return {key: tensor for key, tensor in tensors.items() if tensor}


def scaled(function: Function, factor: Expression) -> Function:
    return mapped(function, lambda coupling: coupling * factor)


def chirality_at(term: Term, slot: int) -> int:
    """Which part of the spinor in this slot a term takes."""
    chain = next(chain for chain in term.chains if slot in (chain.row, chain.column))
    return chain.chirality if chain.column == slot else chain.flipped()[0].chirality


def on_slot(function: Function, slot: int, chirality: int) -> Function:
    """With a projector on the fermion in one slot."""
    return {
        key: Tensor((term, x) for term, x in tensor.terms.items() if chirality_at(term, slot) == chirality)
        for key, tensor in function.items()
    }


def on_basis(function: Function) -> Function:
    """The same function, on as few colours as span it."""
    colours: dict[Order, dict[tuple[Term, Monomial], list]] = defaultdict(lambda: defaultdict(list))
    for (order, colour), tensor in function.items():
        for term, coupling in tensor.terms.items():
            for monomial, x in coupling.terms.items():
                colours[order][term, monomial] += [(product, x * y) for product, y in colour.terms]

    found: dict[tuple[Order, Colour], list] = defaultdict(list)
    for order, table in colours.items():
        sums = {key: colour for key in sorted(table) if (colour := Colour(table[key]))}
        leading = {key: min(colour.terms)[1] for key, colour in sums.items()}
        normalised = {key: 1 / leading[key] * colour for key, colour in sums.items()}
        distinct = list(dict.fromkeys(normalised.values()))
        basis, rows = independent(distinct)
        coordinates = dict(zip(distinct, rows, strict=True))
        for (term, monomial), colour in normalised.items():
            for vector, x in zip(basis, coordinates[colour], strict=True):
                found[order, vector].append((term, Expression([(monomial, leading[term, monomial] * x)])))
    return {key: tensor for key, terms in found.items() if (tensor := Tensor(terms))}


def ratio(function: Function, other: Function) -> Expression:
    """The factor between two functions that are proportional, and have one colour."""
    (tensor,), (unit,) = on_basis(function).values(), on_basis(other).values()
    term = min(unit.terms)
    return tensor.terms[term] / unit.terms[term]


def conserved(rules: Rules, fields: Sequence[int]) -> bool:
    """Whether charge, colour and statistics allow a vertex of these fields."""
    table = [rules.fields[field] for field in fields]
    triality = sum(field.colour // 3 for field in table if abs(field.colour) == 3)
    if triality % 3 or sum(field.spin == "fermion" for field in table) % 2:
        return False
    return sum(field.colour != 1 for field in table) != 1 and not sum(field.charge for field in table)


def tree_function(rules: Rules, fields: tuple[int, ...], gauge_fixing: bool = True) -> Function:
    """The sum of the model's vertices; for a field and its antiparticle, the inverse propagator."""
    if len(fields) == 2:
        own = rules.fields[fields[0]]
        if own.anti != fields[1]:
            return {}
        key = (rules.order(), delta(own.colour, SLOT + 1, SLOT))
        return {key: canonical(_inverse_propagator(own.spin, mass_symbol(own.owner), gauge_fixing), (0, 1))}
    return summed(
        {(vertex.order, vertex.colour.renamed({SLOT + slot: SLOT + n for n, slot in enumerate(slots)})): tensor}
        for vertex, slots in rules.complete(fields)
        if not vertex.unsupported
        for tensor in [canonical(vertex.tensor, slots)]
    )


def _inverse_propagator(spin: str, mass: Expression, gauge_fixing: bool) -> Tensor:
    if spin == "fermion":
        return bilinear(1, (MOMENTUM,), 0) - bilinear(1, (), 0) * mass
    denominator = metric(MOMENTUM, MOMENTUM) - scalar(mass * mass)
    if spin != "vector":
        return denominator
    return momentum(0, 0) * momentum(0, 1) * (not gauge_fixing) - denominator * metric(0, 1)


def canonical(tensor: Tensor, slots: tuple[int, ...]) -> Tensor:
    """With slot `slots[n]` renamed n, in the form of a `Function`."""
    names, last = {slot: n for n, slot in enumerate(slots)}, len(slots) - 1
    table: dict[int, Combination] = {slot: [(n, 1)] for slot, n in names.items()}
    table |= {MOMENTUM + slot: [(MOMENTUM + n, 1)] for slot, n in names.items()}
    table[MOMENTUM + slots[last]] = [(MOMENTUM + n, -1) for n in range(last)]
    terms: list[tuple[Term, Any]] = []
    for term, coupling in tensor.terms.items():
        for renamed, weight in substituted(term.with_ends(names), table):
            oriented, sign = in_slot_order(renamed)
            terms += [(new, coupling * (weight * sign * x * 4**d)) for new, d, x in simplified(oriented)]
    return Tensor(terms)
