"""The vertices of a UFO model as our tables have them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from golem_plugin.models import colour
from golem_plugin.models.colour import Colour
from golem_plugin.models.functions import chirality_at
from golem_plugin.models.rules import GLUON
from golem_plugin.models.structures import Tensor, scalar
from golem_plugin.models.symbols import ATOMS, ONE, Expression, I, symbol
from golem_plugin.models.ufo.algebra import Unsupported, colour_structure, lorentz_structure
from golem_plugin.models.ufo.formulae import GS, Formulae, FormulaError
from golem_plugin.models.ufo.source import Declaration, Source
from golem_plugin.models.ufo.species import Species, spectrum

UNIT = "#unit"
"""A symbol that is 1, and stands for a unit of mass in every coupling, so that all masses can be rescaled."""
_MOST_FIELDS = 10


class Rule(NamedTuple):
    """One colour and coupling order of a vertex, with incoming fields."""

    fields: tuple[Species, ...]
    tensor: Tensor
    colour: Colour
    gs: int
    orders: tuple[tuple[str, int], ...]
    unsupported: str
    declaration: Declaration

    @property
    def is_gauge_vertex(self) -> bool:
        """Whether it is one of a covariant derivative: gluons, two more fields, and a g_s for each gluon."""
        gluons, gs = sum(field.code == GLUON for field in self.fields), len(self.fields) - 2
        return gluons >= gs == self.gs and self.orders == (("QCD", gs),)


@lru_cache(maxsize=16)
def formulae_of(source: Source, vanishing: frozenset[str]) -> Formulae:
    return Formulae(source, vanishing)


@lru_cache(maxsize=16)
def written_rules(source: Source, vanishing: frozenset[str]) -> list[Rule]:
    formulae = formulae_of(source, vanishing)
    return [rule for vertex in source.all("Vertex") for rule in _rules(source, formulae, vertex)]


def _rules(source: Source, formulae: Formulae, vertex: Declaration) -> Iterator[Rule]:
    declared = spectrum(source).declared
    fields = tuple(declared[source.find("Particle", each, vertex)].anti for each in vertex.get("particles", list))
    colours = vertex.each("color", str)
    structures = [source.find("Lorentz", each, vertex) for each in vertex.get("lorentz", list)]
    if not 2 <= len(fields) <= _MOST_FIELDS:
        raise vertex.error(f"a vertex has 2 to {_MOST_FIELDS} particles, not {len(fields)}")
    if any(field.spin == "ghost" and field.colour != 1 for field in fields):
        return  # the gluon's ghost is ours

    terms: dict[tuple, list] = defaultdict(list)
    for place, reference in vertex.get("couplings", dict).items():
        match place:
            case (int(row), int(column)) if 0 <= row < len(colours) and 0 <= column < len(structures):
                coupling = source.find("Coupling", reference, vertex)
            case _:
                raise vertex.error(f"{place} names none of its colour and Lorentz structures")
        for gs, value in formulae.coupling(coupling).by_power(GS).items():
            try:
                _check(fields, value, gs)
                own_colour, tensor = _term(fields, vertex, colours[row], structures[column], value)
                terms[own_colour, gs, _orders(coupling), ""] += tensor.terms.items()
            except Unsupported as cause:
                reason = f"it needs the vertex {' '.join(field.anti.name for field in fields)}, and {cause}"
                terms[colour.ONE, max(gs, 0), _orders(coupling), reason] = list(scalar().terms.items())
    for (own_colour, gs, orders, reason), items in terms.items():
        yield Rule(fields, Tensor(items), own_colour, gs, orders, reason, vertex)


def _orders(coupling: Declaration) -> tuple[tuple[str, int], ...]:
    orders = coupling.get("order", dict)
    if not all(isinstance(name, str) and isinstance(n, int) and abs(n) < 100 for name, n in orders.items()):
        raise coupling.error("an order is a name and a small whole number, as in {'QCD': 1}")
    return tuple(sorted(item for item in orders.items() if item[1]))


def _check(fields: Sequence[Species], coupling: Expression, gs: int) -> None:
    for field in fields:
        if field.unsupported:
            raise Unsupported(field.unsupported)
    if len(fields) == 2:
        raise Unsupported("that has two particles only")
    if sum(field.charge for field in fields):
        raise Unsupported("that does not conserve the charge")
    if gs < 0 or any(ATOMS[key].symbols & {GS, "MU_R"} for key in coupling.keys):
        raise Unsupported("its coupling depends on MU_R, or on aS other than through a power")


def _term(
    fields: Sequence[Species], vertex: Declaration, colour_text: str, lorentz: Declaration, coupling: Expression
) -> tuple[Colour, Tensor]:
    """The coupling of a UFO vertex has the factor i that ours leaves out."""
    try:
        own_colour, phase = colour_structure(colour_text, tuple(field.colour for field in fields))
    except FormulaError as error:
        raise vertex.error(str(error)) from None
    try:
        tensor = lorentz_structure(lorentz.get("structure", str), tuple(field.spin for field in fields))
    except FormulaError as error:
        raise lorentz.error(f"{error} (it is used in {vertex.where})") from None
    value = coupling * I ** (phase + 3)
    dimension = len(fields) + sum(field.spin == "fermion" for field in fields) // 2
    units = {degree: value * symbol(UNIT) ** (4 - dimension - degree) for degree in {t.degree for t in tensor.terms}}
    return own_colour, Tensor((term, x * units[term.degree]) for term, x in tensor.terms.items())


def with_positive_masses(rule: Rule, negative: Sequence[int]) -> Tensor:
    """A fermion with a negative mass is replaced by i gamma5 times one with a positive mass."""
    slots = [n for n, field in enumerate(rule.fields) if field.spin == "fermion" and abs(field.code) in negative]
    if not slots or rule.unsupported:
        return rule.tensor
    return Tensor(
        (term, coupling * math.prod((I * chirality_at(term, slot) for slot in slots), start=ONE))
        for term, coupling in rule.tensor.terms.items()
    )
