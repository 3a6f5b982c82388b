"""What a loop's Lorentz structures alone decide: its ultraviolet pole, its R2, and a self-energy in full.

The pole is the logarithmically divergent term of the expansion in a large loop momentum. If its indices are summed in
d dimensions it is P(d) / eps. Four-dimensional numerators give P(4) / eps, and so miss R2 = -2 P'(4) (arXiv:1406.3030).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from golem_hooks import UnsupportedProcess
from golem_plugin.models.dirac import TRACE, averaged, simplified, with_metrics
from golem_plugin.models.structures import (
    LEFT,
    LOOP_MOMENTUM,
    MOMENTUM,
    RIGHT,
    Chain,
    Combination,
    Structure,
    Term,
    in_slot_order,
    product,
    substituted,
)

_LINE, _LEAVES, _ENTERS = 20, 35, 50
"""Plus the number of a line: its vector index, and its spinor indices at the two vertices."""
_MOST_SUMMED = 20
_EVERYTHING = 100


class Corner(NamedTuple):
    """A vertex, with its `slots` in the order (legs, line in, line out), and the line that leaves it."""

    structure: Structure
    slots: tuple[int, ...]
    spin: str
    is_massive: bool

    @property
    def degree(self) -> int:
        return self.structure.degree + (self.spin == "fermion")


Skeleton = tuple[Corner, ...]
"""Its legs are numbered along it. The last line has the momentum q, and is a boson unless all are fermions."""


class Factor(NamedTuple):
    """What multiplies a term: one of the couplings of each vertex, a power of the mass of each line, and an integral.

    The integral is (the name of a coefficient such as "B00", its part), or for the local terms ("", "pole" or "R2").
    """

    couplings: tuple[int, ...]
    masses: tuple[int, ...]
    integral: tuple[str, str]


Terms = dict[Factor, dict[Term, Any]]


class _Product(NamedTuple):
    """Part of a numerator. `softness` counts the masses and momenta that stand where q could."""

    term: Term
    couplings: tuple[int, ...] = ()
    masses: tuple[int, ...] = ()
    dimensions: int = 0
    softness: int = 0


def divergence(skeleton: Skeleton) -> int:
    """The superficial degree."""
    return 4 + sum(corner.degree - 2 for corner in skeleton)


@lru_cache(maxsize=50_000)
def terms(skeleton: Skeleton, legs: tuple[int, ...], in_full: bool) -> Terms:
    """The local terms of a loop, or all of one with one or two lines, without its factors of i.

    `legs` gives each leg along the loop its slot in the result, where the momentum of the last slot is eliminated.
    """
    last = len(legs) - 1
    table: dict[int, Combination] = {n: [(slot, 1)] for n, slot in enumerate(legs)}
    for n, slot in enumerate(legs):
        table[MOMENTUM + n] = [(MOMENTUM + slot, 1)] if slot < last else [(MOMENTUM + k, -1) for k in range(last)]
    found: Terms = defaultdict(lambda: defaultdict(int))
    for (factor, term), coefficient in (_in_full if in_full else _local)(skeleton).items():
        for renamed, weight in substituted(term.with_ends(dict(enumerate(legs))), table):
            oriented, sign = in_slot_order(renamed)
            for new, _, other in simplified(oriented):
                found[factor][new] += coefficient * weight * sign * other
    return {factor: {term: x for term, x in each.items() if x} for factor, each in found.items()}


@lru_cache(maxsize=20_000)
def _local(skeleton: Skeleton) -> dict[tuple[Factor, Term], Any]:
    degree = divergence(skeleton)
    series = _denominators(skeleton, degree)
    found: dict[tuple[Factor, Term], Any] = defaultdict(int)
    for part, x in _numerator(skeleton, degree).items():
        for (expansion, powers), y in series[degree - part.softness].items():
            masses = tuple(map(sum, zip(part.masses, powers, strict=True)))
            for term, more, z in averaged(product(part.term, expansion)[0]):
                at_four, slope = _near_four(part.dimensions + more)
                found[Factor(part.couplings, masses, ("", "pole")), term] += x * y * z * at_four
                found[Factor(part.couplings, masses, ("", "R2")), term] += x * y * z * slope
    return {key: x for key, x in found.items() if x}


@lru_cache(maxsize=20_000)
def _in_full(skeleton: Skeleton) -> dict[tuple[Factor, Term], Any]:
    """By the decomposition of Passarino and Veltman. The part "eps" of an integral is that in eps times it."""
    found: dict[tuple[Factor, Term], Any] = defaultdict(int)
    for part, x in _numerator(skeleton, _EVERYTHING).items():
        rank = part.term.labels.count(LOOP_MOMENTUM)
        for pairs in range(rank // 2 + 1):
            if len(skeleton) == 2 or rank == 2 * pairs:
                name = "AB"[len(skeleton) - 1] + ("00" * pairs + "1" * (rank - 2 * pairs) or "0")
                for term, more, y in with_metrics(part.term, pairs):
                    at_four, slope = _near_four(part.dimensions + more)
                    found[Factor(part.couplings, part.masses, (name, "plain")), term] += x * y * at_four
                    found[Factor(part.couplings, part.masses, (name, "eps")), term] += x * y * slope
    return {key: x for key, x in found.items() if x}


def _near_four(power: int) -> tuple[int, int]:
    """(4 - 2 eps)^power, to first order in eps."""
    return 4**power, -2 * power * 4**power // 4


def _offsets(skeleton: Skeleton) -> list[Combination]:
    """The momentum of each line, less q."""
    legs, offsets = 0, []
    for corner in skeleton[:-1]:
        legs += len(corner.slots) - 2
        offsets.append([(MOMENTUM + leg, 1) for leg in range(legs)])
    return [*offsets, []]


def _numerator(skeleton: Skeleton, most_softness: int) -> dict[_Product, Any]:
    products: dict[_Product, Any] = {_Product(Term()): 1}
    for n in range(len(skeleton)):
        for factors in (_vertex(skeleton, n), _propagator(skeleton, n)):
            products = _multiplied(products, factors, most_softness)
    if any(sum(len(tensor) == 4 for tensor in part.term.tensors) > 1 for part in products):
        raise UnsupportedProcess("it has a divergent loop with two epsilon tensors, whose scheme is not defined")
    return products


def _multiplied(
    products: dict[_Product, Any], factors: Iterable[tuple[_Product, Any]], most_softness: int
) -> dict[_Product, Any]:
    result: dict[_Product, Any] = defaultdict(int)
    for b, y in factors:
        for a, x in products.items():
            if (softness := a.softness + b.softness) <= most_softness:
                term, sign, more = product(a.term, b.term)
                key = _Product(term, a.couplings + b.couplings, a.masses + b.masses, a.dimensions + more, softness)
                result[key] += sign * x * y
    return {key: x for key, x in result.items() if x}


def _vertex(skeleton: Skeleton, n: int) -> Iterator[tuple[_Product, Any]]:
    """With its chains along the loop, and the labels of the loop."""
    structure, (*outer, entering, leaving), *_ = skeleton[n]
    first, before = sum(len(corner.slots) - 2 for corner in skeleton[:n]), (n - 1) % len(skeleton)
    legs = {slot: first + k for k, slot in enumerate(outer)}
    flows = [[(LOOP_MOMENTUM, 1), *offset] for offset in _offsets(skeleton)]
    table: dict[int, Combination] = {entering: [(_LINE + before, 1)], leaving: [(_LINE + n, 1)]}
    table |= {slot: [(leg, 1)] for slot, leg in legs.items()}
    table |= {MOMENTUM + slot: [(MOMENTUM + leg, 1)] for slot, leg in legs.items()}
    table |= {MOMENTUM + entering: flows[before], MOMENTUM + leaving: [(label, -1) for label, _ in flows[n]]}
    table |= {-k: [(-k - _MOST_SUMMED * n, 1)] for k in range(1, _MOST_SUMMED)}
    for number, polynomial in enumerate(structure.polynomials):
        for term, coefficient in polynomial:
            if len(term.chains) > 1:
                raise UnsupportedProcess("it has a four-fermion vertex in a divergent loop; those serve trees only")
            chains, sign = term.chains, 1
            if chains and (chains[0].row == entering or chains[0].column == leaving):
                chain, sign = chains[0].flipped()
                chains = (chain,)
            along = Term(term.tensors, chains).with_ends(legs | {entering: _ENTERS + before, leaving: _LEAVES + n})
            if len(skeleton) == 1 and skeleton[0].spin == "vector":
                table[leaving] = [(_LINE + 1, 1)]  # the propagator joins it to the other end
            for new, weight in substituted(along, table):
                softness = structure.degree - new.labels.count(LOOP_MOMENTUM)
                yield _Product(new, (number,), (), 0, softness), coefficient * sign * weight


def _propagator(skeleton: Skeleton, n: int) -> Iterator[tuple[_Product, Any]]:
    """The numerator over i. A vector's metric is in the index that its two vertices share."""
    spin = skeleton[n].spin
    if spin != "fermion":
        ends = ((_LINE, _LINE + 1),) if len(skeleton) == 1 and spin == "vector" else ()
        yield _Product(Term(ends), masses=(0,)), -1 if spin == "vector" else 1
        return
    row = TRACE if n == len(skeleton) - 1 else _ENTERS + n
    for side in (LEFT, RIGHT):
        for label, _ in [(LOOP_MOMENTUM, 1), *_offsets(skeleton)[n]]:
            term = Term((), (Chain(row, (label,), side, _LEAVES + n),))
            yield _Product(term, masses=(0,), softness=label != LOOP_MOMENTUM), 1
        if skeleton[n].is_massive:
            yield _Product(Term((), (Chain(row, (), side, _LEAVES + n),)), masses=(1,), softness=1), 1


def _denominators(skeleton: Skeleton, degree: int) -> list[dict[tuple[Term, tuple[int, ...]], Any]]:
    """The product of q^2 / ((q + r)^2 - m^2) by order in 1 / q, without the powers of q^2, and with those of masses.

    Each factor f obeys f = 1 + (m^2 - r^2 - 2 q.r) f / q^2.
    """
    series: list[dict] = [defaultdict(int) for _ in range(degree + 1)]
    series[0][Term(), (0,) * len(skeleton)] = 1
    for n, offset in enumerate(_offsets(skeleton)):
        steps = [(1, Term(((label, LOOP_MOMENTUM),)), 0, -2) for label, _ in offset]
        steps += [(2, Term(((a, b),)), 0, -1) for a, _ in offset for b, _ in offset]
        steps += [(2, Term(), 2, 1)] * skeleton[n].is_massive
        for order in range(1, degree + 1):
            for step, factor, power, weight in steps:
                for (term, masses), x in series[order - step].items() if step <= order else ():
                    raised = (*masses[:n], masses[n] + power, *masses[n + 1 :])
                    series[order][product(term, factor)[0], raised] += x * weight
    return series
