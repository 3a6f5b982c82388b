"""Symmetric tensors of all ranks up to some highest one, stored one after the other in a block.

The same code serves two spaces. In Minkowski space the entries are components. In the space of labels, where r_l is
the l-th unit vector and the metric lives on one further axis, they are the paper's form factors.
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, cycle
from math import comb
from typing import TypeAlias

import numpy as np

from golem_plugin.integrals.formulae.products import sum_of_products, times_one
from golem_precision import Block, Scalar, contract, pack, subprogram

Index: TypeAlias = tuple[int, ...]
"""Sorted indices, or sorted labels of Feynman parameters."""
Vector: TypeAlias = tuple[Scalar, ...]
Metric: TypeAlias = tuple[int, ...]
"""Its diagonal."""
Table: TypeAlias = Mapping[tuple[int, Index], Scalar]
"""One order in eps of the integrals I_N^(n+2m)(labels), by (m, labels). What is absent is zero."""

MINKOWSKI: Metric = (1, -1, -1, -1)
HALF = Fraction(1, 2)


def label_metric(lines: int) -> Metric:
    return (0,) * lines + (1,)


@cache
def indices(axes: int, rank: int) -> tuple[Index, ...]:
    """The order of the entries of a block."""
    return tuple(i for r in range(rank + 1) for i in combinations_with_replacement(range(axes), r))


@cache
def places(axes: int, rank: int) -> dict[Index, int]:
    return {index: place for place, index in enumerate(indices(axes, rank))}


def entries(block: Block | None, axes: int, rank: int) -> dict[Index, Scalar]:
    """The ranks up to `rank` of a block, or of the zero tensor."""
    wanted = indices(axes, rank)
    if block is None:
        return dict.fromkeys(wanted, 0)
    return dict(zip(wanted, block[: len(wanted)].scalars().tolist(), strict=True))


def packed(tensor: Mapping[Index, Scalar]) -> Block | None:
    """The inverse of `entries`."""
    return pack(list(tensor.values())) if any(value != 0 for value in tensor.values()) else None


@cache
def each_of(index: Index) -> tuple[tuple[int, int, Index], ...]:
    """Each distinct entry of an index, how often it occurs, and the index without one of it."""
    return tuple((nu, index.count(nu), index[:k] + index[k + 1 :]) for k, nu in enumerate(index) if nu not in index[:k])


def joined(index: Index, *more: int) -> Index:
    return tuple(sorted(index + more))


def difference(a: Sequence[Scalar], b: Sequence[Scalar]) -> Vector:
    return tuple(x - y for x, y in zip(a, b, strict=True))


def dot(a: Sequence[Scalar], b: Sequence[Scalar]) -> Scalar:
    return sum(x * y for x, y in zip(a, b, strict=True))


def combination(weights: Sequence[Scalar], vectors: Sequence[Vector]) -> Vector:
    return tuple(dot(weights, axis) for axis in zip(*vectors, strict=True))


def from_parameters(
    integral: Callable[[int, Index], Scalar], r: Sequence[Vector], metric: Metric, rank: int, m: int = 0
) -> dict[Index, Scalar]:
    """The tensor in n + 2m dimensions from `integral(m, labels)`, by eq. (eq32), taken one index at a time."""

    @cache
    def part(m: int, labels: Index, index: Index) -> Scalar:
        if not index:
            return integral(m, labels)
        rest, mu = index[:-1], index[-1]
        total = -sum(r_l[mu] * part(m, joined(labels, l), rest) for l, r_l in enumerate(r) if r_l[mu] != 0)
        if metric[mu] and mu in rest:
            total -= HALF * metric[mu] * rest.count(mu) * part(m + 1, labels, rest[:-1])
        return total

    return {index: part(m, (), index) for index in indices(len(metric), rank)}


@subprogram
def from_table(
    table: Table, r: Sequence[Vector], metric: Metric, rank: int, m: int = 0, factors: Sequence[Scalar] = (1,)
) -> Block | None:
    """The entries of the table take the `factors` in turn."""
    values = {key: value * factor for (key, value), factor in zip(table.items(), cycle(factors))}
    return packed(from_parameters(lambda m, labels: values.get((m, labels), 0), r, metric, rank, m))


def moved(block: Block, sign: int, offset: Vector, rank: int) -> Block:
    """The tensor of sign * k - offset from that of k."""
    axes = len(offset)
    block = block.at(block.layout.places[: len(indices(axes, rank))] * _signs(axes, rank, sign))
    for mu, step in enumerate(offset):
        if step != 0:
            in_binomials, in_tensor = _binomial_places(axes, rank, mu)
            block = contract(("km,km->m", _binomials(-step, rank).take(in_binomials), block.take(in_tensor)))
    return block


@cache
def _signs(axes: int, rank: int, sign: int) -> np.ndarray:
    return np.array([[sign ** len(index)] for index in indices(axes, rank)])


@subprogram
def _binomials(step: Scalar, rank: int) -> Block:
    """The terms of (1 + step)^power, by power and by the power k of the step."""
    return pack([comb(power, k) * step**k for power in range(rank + 1) for k in range(rank + 1)])


@cache
def _binomial_places(axes: int, rank: int, mu: int) -> tuple[np.ndarray, np.ndarray]:
    """For each k and entry: the place among the `_binomials`, and that of the entry without k of its indices mu."""
    found = np.full((2, rank + 1, len(indices(axes, rank))), -1)
    for column, index in enumerate(indices(axes, rank)):
        power, start = index.count(mu), bisect_left(index, mu)
        for k in range(power + 1):
            found[:, k, column] = power * (rank + 1) + k, places(axes, rank)[index[:start] + index[start + k :]]
    return found[0], found[1]


def laurent(orders: Sequence[Sequence[Block | None]], axes: int, rank: int) -> Block:
    """One row for each order in eps, which is the sum of its blocks."""
    size, rows = len(indices(axes, rank)), len(orders)
    terms = [(row, block) for row, order in enumerate(orders) for block in order if block is not None]
    if len(terms) == 1:
        ((only, block),) = terms
        return block[:size].reshape(1, -1).take([-(row != only) for row in range(rows)])
    in_row = [(-1,) * size * row + tuple(range(size)) + (-1,) * size * (rows - 1 - row) for row in range(rows)]
    total = sum_of_products([times_one(block, in_row[row]) for row, block in terms])
    return (pack([0] * size * rows) if total is None else total).reshape(rows, size)
