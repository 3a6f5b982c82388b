"""Vertices and propagators as arrays of traced numbers.

A vertex has one axis for each slot (of length 1 for a scalar) and lower vector indices. Spinors are in the chiral
basis, left-handed components first. Every fermion is a column spinor chi, and psi-bar is chi^T C, so that Dirac and
Majorana fields have the same rules. An array is the coefficient of the product of its fields in the order of the slots.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from golem_plugin.models.structures import LEFT, MOMENTUM, RIGHT, Structure, Term, permutation_sign
from golem_precision import Scalar
from golem_precision.numbers import exact

Couplings = tuple[Scalar, ...]
Momenta = Sequence[np.ndarray]

_METRIC = np.diag([1, -1, -1, -1])
METRIC = _METRIC.astype(object)
_PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_GAMMA = np.array([np.block([[0 * s, s], [s if mu == 0 else -s, 0 * s]]) for mu, s in enumerate(_PAULI)])
_GAMMA_LOWER = np.einsum("mn,nij->mij", _METRIC, _GAMMA)
_C = (1j * _GAMMA[2] @ _GAMMA[0]).real.astype(int)
_PROJECTORS = {LEFT: np.diag([1, 1, 0, 0]), RIGHT: np.diag([0, 0, 1, 1])}
_I_EPSILON = np.zeros((4, 4, 4, 4), complex)
for _order in itertools.permutations(range(4)):
    _I_EPSILON[_order] = 1j * permutation_sign(_order)

_Factors = tuple[tuple[int, int], ...]
"""A product of components of momenta, each (slot, upper index)."""
_Entry = tuple[tuple[_Factors, Fraction, bool], ...]
"""A sum of such products, each with a coefficient and whether that is imaginary."""
_Table = dict[tuple[int, ...], dict[int, _Entry]]
"""For each place in an array, what multiplies each coupling."""


def dot(p: np.ndarray, q: np.ndarray) -> Scalar:
    return p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]


@cache
def monomials(rank: int) -> tuple[tuple[int, ...], ...]:
    """The products of components of the loop momentum up to a degree, in the order of the tensor integrals."""
    return tuple(m for r in range(rank + 1) for m in itertools.combinations_with_replacement(range(4), r))


def vertex_array(structure: Structure, couplings: Couplings, momenta: Momenta) -> np.ndarray:
    """The vertex divided by i, for incoming momenta."""
    return _filled(_table(structure, -1, -1), (1, *structure.sizes), couplings, momenta)[0]


@cache
def loop_rank(structure: Structure, entering: int, leaving: int) -> int:
    """The degree in a loop momentum that flows between two slots."""
    highest = max((place[0] for place in _table(structure, entering, leaving)), default=0)
    return len(monomials(structure.degree)[highest])


def loop_array(structure: Structure, couplings: Couplings, momenta: Momenta, entering: int, leaving: int) -> np.ndarray:
    """The vertex with q added to one momentum and taken from another. Its first axis runs over `monomials` of q."""
    size = len(monomials(loop_rank(structure, entering, leaving)))
    return _filled(_table(structure, entering, leaving), (size, *structure.sizes), couplings, momenta)


def propagator_over_i(spin: str, p: np.ndarray, mass: Scalar, unitary: bool = False) -> np.ndarray:
    """The numerator of a propagator, with the axes (vertex that it leaves, vertex that it enters)."""
    if spin == "fermion":
        gamma = np.frompyfunc(lambda entry: exact(entry) if entry.imag else int(entry.real), 1, 1)(_GAMMA_LOWER)
        numerator = gamma.transpose(1, 2, 0) @ p + np.eye(4, dtype=int).astype(object) * mass
        return _C.astype(object) @ numerator.T  # the transpose of (p-slash + m) C^-1
    if spin != "vector":
        return np.array([[1]], object)
    return np.multiply.outer(p / mass, p / mass) - METRIC if unitary else -METRIC


def _filled(table: _Table, shape: tuple[int, ...], couplings: Couplings, momenta: Momenta) -> np.ndarray:
    @cache
    def value(number: int, entry: _Entry) -> Scalar:
        parts: list[Scalar] = [0, 0]
        for factors, coefficient, imaginary in entry:
            parts[imaginary] += coefficient * math.prod(momenta[slot][mu] for slot, mu in factors)
        return (parts[0] + exact(1j) * parts[1]) * couplings[number]

    array = np.zeros(shape, object)
    for place, entries in table.items():
        array[place] = sum(value(number, entry) for number, entry in entries.items())
    return array


@cache
def _table(structure: Structure, entering: int, leaving: int) -> _Table:
    flow = {entering: 1, leaving: -1}
    places = {monomial: place for place, monomial in enumerate(monomials(structure.degree))}
    sums: dict[tuple[Any, ...], Any] = defaultdict(int)
    for number, polynomial in enumerate(structure.polynomials):
        for term, coefficient in polynomial:
            for indices, factors, value in _components(term, structure.sizes):
                weight = coefficient * int(value.imag or value.real)
                for is_q in itertools.product(*([0, 1] if slot in flow else [0] for slot, _ in factors)):
                    of_q = list(itertools.compress(factors, is_q))
                    rest = tuple(sorted(factor for factor, taken in zip(factors, is_q, strict=True) if not taken))
                    place = (places[tuple(sorted(mu for _, mu in of_q))], *indices)
                    sums[place, number, rest, bool(value.imag)] += weight * math.prod(flow[slot] for slot, _ in of_q)
    table: _Table = defaultdict(lambda: defaultdict(tuple))
    for (place, number, rest, imaginary), weight in sorted(sums.items()):
        if weight:
            table[place][number] += ((rest, Fraction(int(weight.numerator), int(weight.denominator)), imaginary),)
    return table


@cache
def _components(term: Term, sizes: tuple[int, ...]) -> list[tuple[tuple[int, ...], _Factors, complex]]:
    """The entries of a term that are not zero: the index of each slot, components of momenta, and a whole number."""
    operands: list[Any] = []
    unused = itertools.count(len(sizes))
    axes, momenta = [], {}
    first_axes: dict[int, int] = {}
    for label in term.labels:
        axes.append(label if 0 <= label < len(sizes) else next(unused))
        if label >= MOMENTUM:
            momenta[axes[-1]] = label - MOMENTUM
        elif label in first_axes:
            operands += [_METRIC, [first_axes[label], axes[-1]]]
        first_axes[label] = axes[-1]

    named = term.with_labels(axes)
    for tensor in named.tensors:
        operands += [_METRIC if len(tensor) == 2 else _I_EPSILON, list(tensor)]
    for row, gammas, chirality, column in named.chains:
        matrix = _C
        for _ in gammas:
            matrix = np.einsum("i...j,mjk->i...mk", matrix, _GAMMA_LOWER)
        operands += [matrix @ _PROJECTORS[chirality], [row, *gammas, column]]
    for slot, size in enumerate(sizes):
        operands += [np.ones(size), [slot]]

    sign = permutation_sign([end for chain in term.chains for end in (chain.row, chain.column)])
    array = sign * np.einsum(*operands, [*range(len(sizes)), *momenta], optimize=len(first_axes) > 6)
    found = []
    for place in np.argwhere(array).tolist():
        factors = tuple(zip(momenta.values(), place[len(sizes) :], strict=True))
        value = complex(array[tuple(place)])
        found += [(tuple(place[: len(sizes)]), factors, part) for part in (value.real + 0j, value.imag * 1j) if part]
    return found
