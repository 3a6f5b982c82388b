"""Gamma matrices and averages over the loop momentum in d dimensions.

Results are lists of (term, power of d, coefficient). gamma5 anticommutes. In a trace it stays where the chain ends,
which is the reading point of Korner, Kreimer and Schilcher, Z. Phys. C 54 (1992) 503.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from gmpy2 import mpq

from golem_hooks import UnsupportedProcess
from golem_plugin.models.structures import LOOP_MOMENTUM, MOMENTUM, Chain, Term, contracted

TRACE = 99
"""The row of a chain that is closed."""
_PAIR = 80
"""The first of the indices that an average sums."""

Sum = tuple[tuple[Term, int, Any], ...]


def _collected(terms: Iterable[tuple[Term, int, Any]]) -> Sum:
    total: dict[tuple[Term, int], Any] = defaultdict(int)
    for term, dimensions, coefficient in terms:
        total[term, dimensions] += coefficient
    return tuple((term, dimensions, x) for (term, dimensions), x in total.items() if x)


@lru_cache(maxsize=200_000)
def simplified(term: Term) -> Sum:
    """With all sums over indices done, traces taken, and the gamma matrices of each chain sorted."""
    term, sign, dimensions = contracted(term)
    if not sign:
        return ()
    for n, chain in enumerate(term.chains):
        if (rewritten := _rewritten(chain)) is not None:
            others = term.chains[:n] + term.chains[n + 1 :]
            return _collected(
                (new, dimensions + more, sign * factor * weight)
                for tensors, chains, factor in rewritten
                for new, more, weight in simplified(Term(term.tensors + tensors, others + chains))
            )
    return ((term, dimensions, sign),)


def _rewritten(chain: Chain) -> list[tuple[tuple[tuple[int, ...], ...], tuple[Chain, ...], Any]] | None:
    """One step of {gamma_a, gamma_b} = 2 g_ab, or the trace of a sorted chain. None if nothing is left to do."""
    gammas = chain.gammas
    if chain.row == TRACE and len(gammas) % 2:
        return []
    for n, (a, b) in enumerate(itertools.pairwise(gammas)):
        if a >= b:
            shorter = chain._replace(gammas=gammas[:n] + gammas[n + 2 :])
            swapped = chain._replace(gammas=(*gammas[:n], b, a, *gammas[n + 2 :]))
            return [(((a, a),), (shorter,), 1)] if a == b else [(((a, b),), (shorter,), 2), ((), (swapped,), -1)]
    if chain.row != TRACE:
        return None
    if len(gammas) > 4:
        raise UnsupportedProcess("its counterterms need the trace of gamma5 with more than four gamma matrices")
    even: list = [(pairs, (), 2 * sign) for pairs, sign in pairings(gammas)]
    return even + [((gammas,), (), 2 * chain.chirality)] * (len(gammas) == 4)  # tr(a b c d gamma5) = 4 i epsilon


def pairings(items: Sequence[int]) -> Iterator[tuple[tuple[tuple[int, ...], ...], int]]:
    """The ways to pair all items, each with the sign of its permutation."""
    if not items:
        yield (), 1
    for n in range(1, len(items)):
        for pairs, sign in pairings([*items[1:n], *items[n + 1 :]]):
            yield ((items[0], items[n]), *pairs), sign * (-1) ** (n - 1)


@lru_cache(maxsize=200_000)
def with_metrics(term: Term, pairs: int) -> Sum:
    """The loop momenta of a term replaced by every distinct product of this many metrics, and the first momentum."""
    labels = term.labels
    places = [n for n, label in enumerate(labels) if label == LOOP_MOMENTUM]
    terms: list[tuple[Term, int, Any]] = []
    for paired in itertools.combinations(places, 2 * pairs):
        for pairing, _ in pairings(paired):
            names = dict.fromkeys(places, MOMENTUM) | {n: _PAIR + k for k, pair in enumerate(pairing) for n in pair}
            terms += simplified(term.with_labels(names.get(n, label) for n, label in enumerate(labels)))
    return _collected(terms)


def averaged(term: Term) -> Iterator[tuple[Term, int, Any]]:
    """The average over the directions of the loop momentum, with the weight 1 / (4 6 8 ...) of four dimensions."""
    pairs, is_odd = divmod(term.labels.count(LOOP_MOMENTUM), 2)
    weight = mpq(1, 2**pairs * math.factorial(pairs + 1))
    return ((new, dimensions, weight * x) for new, dimensions, x in (() if is_odd else with_metrics(term, pairs)))
