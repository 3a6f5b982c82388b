"""Fields and vertices: the tables that define a model."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from golem_plugin.models.colour import Colour
from golem_plugin.models.structures import Structure, Tensor, Term, factorised, in_slot_order, permutation_sign
from golem_plugin.models.symbols import ZERO, Expression, symbol

BOTTOM, TOP, GLUON, PHOTON, Z, W, HIGGS = 5, 6, 21, 22, 23, 24, 25
GHOST, CHI, PHI = 82, 250, 251  # the gluon's ghost, and the neutral and the positive Goldstone boson
QUARKS = range(1, 7)

SLOT = 10
"""In the colour of a vertex, its fields have the indices SLOT, SLOT + 1, ...; legs have their own numbers."""

Order = tuple[int, ...]
"""The powers of g_s and of e that are left out of a coupling, then the orders that the model declares."""


class Field(NamedTuple):
    """`spin` is "scalar", "fermion", "vector" or "ghost". `owner` is the particle whose mass it has, or 0 for none.

    A `unitary` vector has the propagator -g + p p / m^2; any other is in Feynman gauge.
    """

    code: int
    name: str
    anti: int
    spin: str
    colour: int
    charge: Fraction
    owner: int = 0
    unstable: bool = False
    unitary: bool = False

    @property
    def size(self) -> int:
        return 4 if self.spin in ("fermion", "vector") else 1

    @property
    def dimension(self) -> Fraction:
        return Fraction(3, 2) if self.spin == "fermion" else Fraction(1)


def mass_symbol(owner: int, kind: str = "mass") -> Expression:
    """The "mass" in couplings and numerators, the "real" one, the "squared" one of the denominator or its "pole"."""
    return symbol(f"{kind}({owner})") if owner else ZERO


@dataclass(frozen=True, eq=False)
class Vertex:
    """One term of a Feynman rule, with all fields incoming: i * structure(couplings) * colour * g_s^gs * e^e.

    The terms for one set of fields add up to a rule that is symmetric in identical fields. A vertex with an
    `insertion` is a counterterm. One that is `unsupported` says why, and serves only to find diagrams.
    """

    fields: tuple[int, ...]
    structure: Structure
    couplings: tuple[Expression, ...]
    colour: Colour
    order: Order
    insertion: str = ""
    unsupported: str = ""

    @property
    def gs(self) -> int:
        return self.order[0]

    @property
    def e(self) -> int:
        return self.order[1]

    @cached_property
    def tensor(self) -> Tensor:
        pairs = zip(self.structure.polynomials, self.couplings, strict=True)
        return Tensor((term, coupling * factor) for polynomial, coupling in pairs for term, factor in polynomial)

    @cached_property
    def is_vectorlike(self) -> bool:
        """Whether it is free of gamma5 and of the epsilon tensor."""
        terms = self.tensor.terms
        for term, coupling in terms.items():
            if any(len(tensor) == 4 for tensor in term.tensors):
                return False
            for n, chain in enumerate(term.chains):
                chains = (*term.chains[:n], chain._replace(chirality=-chain.chirality), *term.chains[n + 1 :])
                if terms.get(Term(term.tensors, chains)) != coupling:
                    return False
        return True


def make_vertex(
    fields: Sequence[Field], tensor: Tensor, colour: Colour, order: Order, insertion: str = "", unsupported: str = ""
) -> Iterator[Vertex]:
    """The vertex, unless it is zero."""
    tensor = Tensor(
        (new, coupling * sign) for term, coupling in tensor.terms.items() for new, sign in [in_slot_order(term)]
    )
    if tensor and colour:
        structure, couplings = factorised(tensor, tuple(field.size for field in fields))
        yield Vertex(tuple(field.code for field in fields), structure, couplings, colour, order, insertion, unsupported)


Placement = tuple[Vertex, tuple[int, ...]]
"""A vertex, and which of its slots each of a list of fields takes."""


def placed(vertex: Vertex, fields: Sequence[int]) -> Placement:
    """Each field takes the first free slot that fits, and any slots that are left come last."""
    free, slots = list(range(len(vertex.fields))), []
    for field in fields:
        slots.append(next(slot for slot in free if vertex.fields[slot] == field))
        free.remove(slots[-1])
    return vertex, (*slots, *free)


class Rules:
    """The fields of a model, and its vertices, looked up by fields in any order.

    `hierarchy` has the weight of each declared coupling order, and `limits` the most that a Born has unasked.
    """

    def __init__(
        self,
        fields: Iterable[Field],
        vertices: Iterable[Vertex],
        orders: Sequence[str],
        hierarchy: Mapping[str, int],
        limits: Mapping[str, int],
    ) -> None:
        self.fields = {field.code: field for field in sorted(fields)}
        self.vertices = list(vertices)
        self.orders, self.hierarchy, self.limits = ("gs", "e", *orders), dict(hierarchy), dict(limits)
        self.most_fields = max((len(vertex.fields) for vertex in self.vertices), default=3)
        self.complete, self.lacking_one = cache(self._complete), cache(self._lacking_one)

    @cached_property
    def _index(self) -> dict[tuple[int, tuple[int, ...]], list[Vertex]]:
        """By the number of fields that are lacking, and the sorted others."""
        index = defaultdict(list)
        for vertex in self.vertices:
            fields = tuple(sorted(vertex.fields))
            index[0, fields].append(vertex)
            for others in dict.fromkeys(itertools.combinations(fields, len(fields) - 1)):
                index[1, others].append(vertex)
        return dict(index)

    def _complete(self, fields: tuple[int, ...]) -> list[Placement]:
        return [placed(vertex, fields) for vertex in self._index.get((0, tuple(sorted(fields))), ())]

    def _lacking_one(self, fields: tuple[int, ...]) -> list[Placement]:
        return [placed(vertex, fields) for vertex in self._index.get((1, tuple(sorted(fields))), ())]

    def sign(self, vertex: Vertex, slots: Sequence[int]) -> int:
        """The sign of taking the fermions of a vertex in this order."""
        return permutation_sign([slot for slot in slots if self.fields[vertex.fields[slot]].spin == "fermion"])

    def order(self, **powers: int) -> Order:
        return tuple(powers.get(name, 0) for name in self.orders)

    @property
    def light_flavours(self) -> int:
        return sum(quark in self.fields and not self.fields[quark].owner for quark in QUARKS)
