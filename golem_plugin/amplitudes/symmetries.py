"""Symmetries of a table of vertices, by which processes share a program or a program halves its work."""

import itertools
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache, lru_cache

from golem_plugin.models.rules import Vertex
from golem_plugin.models.scheme import Scheme, Values
from golem_plugin.models.standard_scheme import StandardScheme
from golem_precision.graph import recording
from golem_precision.numbers import Number

Families = tuple[tuple[int, ...], ...]
"""Groups of flavours that can be exchanged as wholes."""

LEPTON_DOUBLETS = ((11, 12), (13, 14), (15, 16))
QUARK_DOUBLETS = ((1, 2), (3, 4))
QUARK_FLAVOURS = ((1,), (2,), (3,), (4,), (5,))


@cache
def with_real_angle(scheme: Scheme) -> Scheme:
    """Without W and Z lines, a complex mixing angle enters through the vev alone, as a phase common to all diagrams."""
    return replace(scheme, complex_angle=False) if isinstance(scheme, StandardScheme) else scheme


@cache
def is_real(scheme: Scheme, vertex: Vertex) -> bool:
    """Whether a vertex is free of gamma5, epsilon tensors and complex couplings."""
    if vertex.unsupported or not vertex.is_vectorlike:
        return False
    with recording() as graph:
        values = Values(scheme, [Number(graph.input(), 0) for _ in range(scheme.size)])
        return all(coupling.imag == 0 for coupling in values.couplings(vertex))


@lru_cache(maxsize=256)
def _vertices(scheme: Scheme, colourless: frozenset[int] | None) -> list[Vertex]:
    """Those among coloured fields and these others, without their signs. None stands for all."""
    fields = scheme.rules.fields
    present = {
        code for code, field in fields.items() if colourless is None or field.colour != 1 or abs(code) in colourless
    }
    return [vertex for vertex in scheme.rules.vertices if present.issuperset(vertex.fields)]


@lru_cache(maxsize=256)
def conserves_charge_conjugation(scheme: Scheme, colourless: frozenset[int]) -> bool:
    """Real vertices are symmetric under PT, and so under C."""
    return all(is_real(with_real_angle(scheme), vertex) for vertex in _vertices(scheme, colourless))


@lru_cache(maxsize=1024)
def exchangeable(scheme: Scheme, candidates: Families, colourless: frozenset[int] | None = None) -> list[Families]:
    """The candidates, sorted into classes of massless families that no vertex tells apart."""
    fields, vertices = scheme.rules.fields, _vertices(scheme, colourless)
    classes: list[list[tuple[int, ...]]] = []
    for family in candidates:
        if all(code in fields and not fields[code].owner for code in family):
            alike = (each for each in classes if _is_symmetry(vertices, each[0], family))
            if home := next(alike, None):
                home.append(family)
            else:
                classes.append([family])
    return [tuple(each) for each in classes if len(each) > 1]


def _is_symmetry(vertices: Sequence[Vertex], one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    swap = {sign * a: sign * b for a, b in zip(one + other, other + one, strict=True) for sign in (1, -1)}
    concerned = [vertex for vertex in vertices if swap.keys() & set(vertex.fields)]

    def table(names: dict[int, int]) -> Counter[Hashable]:
        return Counter(
            (tuple(names.get(field, field) for field in v.fields), v.structure, v.couplings, v.colour, v.order)
            for v in concerned
        )

    return table({}) == table(swap)


def relabellings(classes: Sequence[Families], fields: Sequence[int]) -> list[tuple[int, ...]]:
    """The fields, in all the ways to move the families that occur to the first places of their classes."""
    occurring = set(map(abs, fields))
    options = []
    for families in classes:
        present = [family for family in families if occurring.intersection(family)]
        places = list(itertools.chain(*families))
        options.append(
            [list(zip(itertools.chain(*order), places, strict=False)) for order in itertools.permutations(present)]
        )
    found = []
    for choice in itertools.product(*options):
        names = {sign * old: sign * new for old, new in itertools.chain(*choice) for sign in (1, -1)}
        found.append(tuple([names.get(field, field) for field in fields]))
    return found
