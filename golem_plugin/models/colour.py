"""Exact SU(3) colour algebra on products of generators, with Tr(T^a T^b) = delta^ab / 2."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from gmpy2 import mpq

N = 3
CF = Fraction(N * N - 1, 2 * N)

Chain = tuple[int, tuple[int, ...], int]
"""(i, (a, b, ...), j) is (T^a T^b ...)_ij, or the trace if i and j are CLOSED. Indices are numbers."""
Term = tuple[Chain, ...]
CLOSED = -1
_EXCHANGED = 99


class Colour:
    """A sum of products of chains. In a product of two, the indices that they share are summed."""

    __slots__ = ("terms",)
    has_singlet = False
    """Whether a gluon is one of U(3), so that its Fierz identity has no term in 1 / N."""

    def __init__(self, terms: Iterable[tuple[Term, Any]] = ()) -> None:
        total: dict[Term, Any] = defaultdict(int)
        for term, factor in terms:
            for reduced, weight in _reduced(term, self.has_singlet):
                total[reduced] += factor * weight
        self.terms = frozenset(item for item in total.items() if item[1])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Colour) and self.has_singlet == other.has_singlet and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(self.terms)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: "Colour") -> "Colour":
        return Colour([*self.terms, *other.terms])

    def __sub__(self, other: "Colour") -> "Colour":
        return self + -1 * other

    def __rmul__(self, factor: int | Fraction) -> "Colour":
        return type(self)(self.scaled_terms(factor))

    def scaled_terms(self, factor: int | Fraction) -> list[tuple[Term, Any]]:
        exact = mpq(factor)
        return [(term, weight * exact) for term, weight in self.terms]

    def exact_terms(self) -> list[tuple[Term, Fraction]]:
        return [(term, _exact(weight)) for term, weight in self.terms]

    def __mul__(self, other: "Colour") -> "Colour":
        return _product(self, other)

    def renamed(self, names: Mapping[int, int]) -> "Colour":
        return _renamed(self, tuple(names.items()))


class PlanarColour(Colour):
    """The same for many colours, where each term is a flow. A product has the type of its first factor."""

    __slots__ = ()
    has_singlet = True


def leading_norm(term: Term) -> Fraction:
    """<term|term> for many colours: N for each line of colour, and 1/2 for each generator."""
    generators = sum(len(gluons) for _, gluons, _ in term)
    return Fraction(N ** (generators + sum(i != CLOSED for i, _, _ in term)), 2**generators)


def colour_lines(term: Term) -> list[tuple[int, int]]:
    """The lines of a flow, each as the leg that brings its colour in and the leg that brings its anticolour in."""
    lines: list[tuple[int, int]] = []
    for i, gluons, j in term:
        legs = (*gluons, gluons[0]) if i == CLOSED else (i, *gluons, j)
        lines += zip(legs[1:], legs, strict=False)
    return lines


def chain(i: int, gluons: tuple[int, ...], j: int) -> Colour:
    return Colour([(((i, gluons, j),), mpq(1))])


def trace(*gluons: int) -> Colour:
    return chain(CLOSED, gluons, CLOSED)


def i_f(a: int, b: int, c: int) -> Colour:
    """i f^abc = 2 Tr([T^a, T^b] T^c)."""
    return 2 * (trace(a, b, c) - trace(b, a, c))


def delta(representation: int, i: int, j: int) -> Colour:
    """The identity; for a triplet, i is the row index."""
    if abs(representation) == 3:
        return chain(i, (), j) if representation > 0 else chain(j, (), i)
    return 2 * trace(i, j) if representation == 8 else ONE


@lru_cache(maxsize=100_000)
def _product(a: Colour, b: Colour) -> Colour:
    return type(a)((left + right, x * y) for left, x in a.terms for right, y in b.terms)


@lru_cache(maxsize=100_000)
def _renamed(colour: Colour, names: tuple[tuple[int, int], ...]) -> Colour:
    table = dict(names)
    return type(colour)((_renamed_term(term, table), weight) for term, weight in colour.terms)


def _renamed_term(term: Term, names: Mapping[int, int]) -> Term:
    new = names.get
    return tuple([(new(i, i), tuple([new(a, a) for a in gluons]), new(j, j)) for i, gluons, j in term])


@lru_cache(maxsize=500_000)
def _reduced(term: Term, has_singlet: bool = False) -> tuple[tuple[Term, Any], ...]:
    """A product of chains as a sum of products in canonical form, in which no index is repeated."""
    rewritten = _summed_once(term, has_singlet)
    if rewritten is None:
        return ((tuple(sorted(map(_least_rotation, term))), 1),)
    total: dict[Term, Any] = defaultdict(int)
    for simpler, factor in rewritten:
        for reduced, weight in _reduced(simpler, has_singlet):
            total[reduced] += factor * weight
    return tuple(total.items())


def _least_rotation(link: Chain) -> Chain:
    i, gluons, j = link
    first = gluons.index(min(gluons)) if i == CLOSED else 0
    return i, gluons[first:] + gluons[:first], j


def _summed_once(term: Term, has_singlet: bool) -> list[tuple[Term, Any]] | None:
    """Sum over one repeated index, or return None if there is none."""
    for n, (i, gluons, j) in enumerate(term):
        rest = term[:n] + term[n + 1 :]
        if i == CLOSED and len(gluons) < 2 - has_singlet:
            return [] if gluons else [(rest, N)]
        if i == j != CLOSED:
            return [((*rest, (CLOSED, gluons, CLOSED)), 1)]
        for m, (k, more, l) in enumerate(rest):
            if j == k != CLOSED:
                return [((*rest[:m], *rest[m + 1 :], (i, gluons + more, l)), 1)]
    seen: dict[int, tuple[int, int]] = {}
    for n, (_, gluons, _) in enumerate(term):
        for place, a in enumerate(gluons):
            if a in seen:
                return _fierz(term, *seen[a], n, place)[: 2 - has_singlet]
            seen[a] = n, place
    return None


def _fierz(term: Term, n: int, p: int, m: int, q: int) -> list[tuple[Term, Any]]:
    """T^a_ij T^a_kl = (delta_il delta_kj - delta_ij delta_kl / N) / 2, at place p of chain n and q of chain m."""
    rest = tuple(link for k, link in enumerate(term) if k not in (n, m))
    (i, first, j), (k, second, l) = term[n], term[m]
    a, b, c, d = first[:p], first[p + 1 :], second[:q], second[q + 1 :]
    crossed: Term
    straight: Term = ((i, a + b, j), (k, c + d, l))
    if n == m:
        between = first[p + 1 : q]
        crossed, straight = ((i, a + d, j), (CLOSED, between, CLOSED)), ((i, a + between + d, j),)
    elif k == CLOSED:
        crossed = ((i, a + d + c + b, j),)
    elif i == CLOSED:
        crossed = ((k, c + b + a + d, l),)
    else:
        crossed = ((i, a + d, l), (k, c + b, j))
    return [(rest + crossed, mpq(1, 2)), (rest + straight, mpq(-1, 2 * N))]


ONE = Colour([((), mpq(1))])


def _exact(value: Any) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def overlap(bra: Colour, ket: Colour) -> Fraction:
    """<bra|ket>, summed over all indices."""
    return _exact(sum(weight * _overlap_with_term(bra, term) for term, weight in ket.terms))


@lru_cache(maxsize=500_000)
def _overlap_with_term(bra: Colour, ket: Term) -> Any:
    # Naming the indices in the order of the ket leaves few distinct sums to do.
    order = [index for i, gluons, j in ket for index in (i, *gluons, j) if index != CLOSED]
    names = {index: new for new, index in enumerate(order)}
    conjugate = tuple((j, gluons[::-1], i) for i, gluons, j in _renamed_term(ket, names))
    return sum(x * y for term, x in bra.terms for _, y in _reduced(conjugate + _renamed_term(term, names)))


def exchange(colour: Colour, i: int, j: int) -> Colour:
    """Ti.Tj |colour>, for two different legs (hep-ph/9605323, section 3.2)."""
    return Colour(
        (twice, weight * x * y)
        for term, weight in colour.terms
        for once, x in _charge(term, i)
        for twice, y in _charge(once, j)
    )


def _charge(term: Term, leg: int) -> list[tuple[Term, int]]:
    """The colour charge of one leg: a generator joins the end of a chain, or commutes with that of a gluon."""
    emissions = []
    for n, (i, gluons, j) in enumerate(term):
        places = [(0, -1)] if i == leg else [(len(gluons), 1)] if j == leg else []
        if leg in gluons:
            places = [(gluons.index(leg), 1), (gluons.index(leg) + 1, -1)]
        for place, sign in places:
            link = (i, (*gluons[:place], _EXCHANGED, *gluons[place:]), j)
            emissions.append(((*term[:n], link, *term[n + 1 :]), sign))
    return emissions


def independent(colours: Iterable[Colour]) -> tuple[list[Colour], list[list[Fraction]]]:
    """A linearly independent subset that spans the colours, and each colour's coordinates in it."""
    basis: list[Colour] = []
    eliminated: list[tuple[Term, dict[Term, Any], dict[int, Any]]] = []  # pivot, vector, its coordinates
    rows = []
    for colour in colours:
        remainder: dict[Term, Any] = defaultdict(int, colour.terms)
        row: dict[int, Any] = defaultdict(int)
        for pivot, vector, coordinates in eliminated:
            if remainder.get(pivot):
                factor = remainder[pivot] / vector[pivot]
                for term, weight in vector.items():
                    remainder[term] -= factor * weight
                for k, weight in coordinates.items():
                    row[k] += factor * weight
        if vector := {term: weight for term, weight in remainder.items() if weight}:
            eliminated.append((min(vector), vector, {k: -x for k, x in row.items() if x} | {len(basis): 1}))
            row = {len(basis): 1}
            basis.append(colour)
        rows.append(row)
    return basis, [[_exact(row.get(k, 0)) for k in range(len(basis))] for row in rows]
