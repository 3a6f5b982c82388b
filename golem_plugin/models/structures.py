"""Lorentz structures as sums of products of metrics, epsilon tensors and chains of gamma matrices.

Every place for a vector holds a label. n is the index of slot n of a vertex, MOMENTUM + n its incoming momentum, and
any other label below MOMENTUM an index that is summed. The metric (0, MOMENTUM + 1) is p_1 with slot 0's index.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from golem_plugin.models.symbols import ONE, Expression, Operand, expression, total

MOMENTUM, LOOP_MOMENTUM = 100, 200
LEFT, RIGHT = -1, 1
MOST_SLOTS = 10


class Chain(NamedTuple):
    """The bilinear (slot `row`)-bar gammas P_chirality (slot `column`), whatever the fermion numbers of the two."""

    row: int
    gammas: tuple[int, ...]
    chirality: int
    column: int

    def flipped(self) -> tuple["Chain", int]:
        """The same bilinear read backwards, and its sign (Denner et al., Nucl. Phys. B 387 (1992) 467)."""
        sign = (-1) ** len(self.gammas)
        return Chain(self.column, self.gammas[::-1], sign * self.chirality, self.row), sign


class Term(NamedTuple):
    """A product. A tensor with two labels is the metric, and one with four is i epsilon, with epsilon_0123 = 1."""

    tensors: tuple[tuple[int, ...], ...] = ()
    chains: tuple[Chain, ...] = ()

    @property
    def labels(self) -> list[int]:
        return [*itertools.chain(*self.tensors, *(chain.gammas for chain in self.chains))]

    @property
    def degree(self) -> int:
        """The power of momenta."""
        return sum(label >= MOMENTUM for label in self.labels)

    def with_labels(self, labels: Iterable[int]) -> "Term":
        new = iter(labels)
        tensors = tuple(tuple(itertools.islice(new, len(tensor))) for tensor in self.tensors)
        chains = [Chain(i, tuple(itertools.islice(new, len(gammas))), side, j) for i, gammas, side, j in self.chains]
        return Term(tensors, tuple(chains))

    def with_ends(self, names: Mapping[int, int]) -> "Term":
        chains = (Chain(names.get(i, i), gammas, side, names.get(j, j)) for i, gammas, side, j in self.chains)
        return Term(self.tensors, tuple(chains))


def permutation_sign(order: Sequence[int]) -> int:
    return (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))


@lru_cache(maxsize=200_000)
def contracted(term: Term) -> tuple[Term, int, int]:
    """With chains joined and metrics contracted: the term, its sign or 0, and its power of the dimension."""
    chains = _joined(term.chains)
    if chains is None:
        return term, 0, 0
    term, dimensions = Term(term.tensors, chains), 0
    while found := _summed_metric(term):
        place, old, new = found
        rest = Term(term.tensors[:place] + term.tensors[place + 1 :], term.chains)
        term = rest.with_labels(new if label == old else label for label in rest.labels)
        dimensions += old == new
    sign = 1
    for tensor in term.tensors:
        if len(tensor) == 4:
            sign *= permutation_sign(tensor) * (len(set(tensor)) == 4)
    tensors = sorted(tuple(sorted(tensor)) for tensor in term.tensors)
    return Term(tuple(tensors), tuple(sorted(term.chains))), sign, dimensions


def product(a: Term, b: Term) -> tuple[Term, int, int]:
    return contracted(Term(a.tensors + b.tensors, a.chains + b.chains))


def _joined(chains: tuple[Chain, ...]) -> tuple[Chain, ...] | None:
    """None if projectors annihilate. gamma5 anticommutes with every gamma matrix."""
    for (m, left), (n, right) in itertools.permutations(enumerate(chains), 2):
        if left.column == right.row:
            if left.chirality * (-1) ** len(right.gammas) != right.chirality:
                return None
            others = (chain for k, chain in enumerate(chains) if k not in (m, n))
            return _joined((*others, Chain(left.row, left.gammas + right.gammas, right.chirality, right.column)))
    return chains


def _summed_metric(term: Term) -> tuple[int, int, int] | None:
    labels = term.labels
    for place, tensor in enumerate(term.tensors):
        if len(tensor) == 2:
            for old, new in (tensor, tensor[::-1]):
                if old < MOMENTUM and labels.count(old) == 2:
                    return place, old, new
    return None


Combination = Sequence[tuple[int, int]]
"""A sum of labels with whole coefficients."""


def substituted(term: Term, table: Mapping[int, Combination]) -> Iterator[tuple[Term, int]]:
    """The terms that come from replacing labels by sums. Indices stay distinct."""
    for choice in itertools.product(*(table.get(label, [(label, 1)]) for label in term.labels)):
        new, factor, _ = contracted(term.with_labels(label for label, _ in choice))
        for _, coefficient in choice:
            factor *= coefficient
        if factor:
            yield new, factor


class Tensor:
    """A sum of terms with couplings, in four dimensions."""

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[Term, Expression]] = ()) -> None:
        alike = defaultdict(list)
        for term, coupling in terms:
            alike[term].append(coupling)
        sums = ((term, parts[0] if len(parts) == 1 else total(parts)) for term, parts in alike.items())
        self.terms = {term: coupling for term, coupling in sums if coupling}

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: "Tensor") -> "Tensor":
        return Tensor([*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: "Tensor") -> "Tensor":
        return self + other * -1

    def __mul__(self, other: "Tensor | Operand") -> "Tensor":
        if not isinstance(other, Tensor):
            return Tensor((term, coupling * other) for term, coupling in self.terms.items())
        return Tensor(
            (term, x * y * (sign * 4**dimensions))
            for a, x in self.terms.items()
            for b, y in other.terms.items()
            for term, sign, dimensions in [product(a, b)]
        )

    __rmul__ = __mul__


def scalar(coupling: Operand = 1) -> Tensor:
    return Tensor([(Term(), expression(coupling))])


def metric(a: int, b: int) -> Tensor:
    return scalar() * Tensor([(Term(((a, b),)), ONE)])


def momentum(slot: int, index: int) -> Tensor:
    return metric(index, MOMENTUM + slot)


def i_epsilon(*labels: int) -> Tensor:
    return scalar() * Tensor([(Term((labels,)), ONE)])


def bilinear(row: int, gammas: tuple[int, ...], column: int, left: Operand = 1, right: Operand = 1) -> Tensor:
    """gammas (left P_L + right P_R)."""
    sides = ((LEFT, left), (RIGHT, right))
    return Tensor((Term((), (Chain(row, gammas, side, column),)), expression(x)) for side, x in sides)


Polynomial = tuple[tuple[Term, Any], ...]


class Structure:
    """The Lorentz part of a vertex: a sum of terms with rational coefficients for each of its couplings.

    `sizes` has the number of components of each slot. Equal structures are one object.
    """

    __slots__ = ("degree", "polynomials", "sizes")

    def __init__(self, sizes: tuple[int, ...], polynomials: tuple[Polynomial, ...]) -> None:
        self.sizes, self.polynomials = sizes, polynomials
        self.degree = max(term.degree for polynomial in polynomials for term, _ in polynomial)

    def __repr__(self) -> str:
        return f"Structure({self.sizes}, {self.polynomials})"


_structure = cache(Structure)


def factorised(tensor: Tensor, sizes: tuple[int, ...]) -> tuple[Structure, tuple[Expression, ...]]:
    """A tensor that is not zero as a structure, and its couplings, of which no two are proportional."""
    by_coupling = defaultdict(list)
    for term, coupling in tensor.terms.items():
        factor, rest = coupling.normalised()
        by_coupling[rest].append((term, factor))
    pairs = []
    for coupling, terms in by_coupling.items():
        leading = min(terms)[1]
        pairs.append((tuple((term, factor / leading) for term, factor in sorted(terms)), coupling * leading))
    polynomials, couplings = zip(*sorted(pairs, key=lambda pair: pair[0]), strict=True)
    return _structure(sizes, polynomials), couplings


@lru_cache(maxsize=100_000)
def in_slot_order(term: Term) -> tuple[Term, int]:
    """With each chain read from its lower slot and summed indices named -1, -2, ...; and the sign."""
    chains, sign = [], 1
    for chain in term.chains:
        oriented, factor = chain.flipped() if chain.row > chain.column else (chain, 1)
        chains.append(oriented)
        sign *= factor
    term = Term(term.tensors, tuple(sorted(chains)))
    summed = [label for label in dict.fromkeys(term.labels[::-1]) if label < MOMENTUM and term.labels.count(label) == 2]
    names = {label: -1 - n for n, label in enumerate(summed)}
    renamed, factor, _ = contracted(term.with_labels(names.get(label, label) for label in term.labels))
    return renamed, sign * factor
