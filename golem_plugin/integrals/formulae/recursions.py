"""The paper's reduction formulae, each written once for any rank.

T is the tensor of a loop in n dimensions, H the same in n + 2, and T_j that with line j pinched. A sum over nu runs
over the r indices `rest`, and takes that index out of the tensor beside it. For N <= 4 all of sections 5.1 and 5.2
follows from two relations of appendix D.1:

    T(mu, rest) = (n + 1 - N + r) V^mu H(rest) - sum_nu Q^(mu nu) H + sum_j C_j^mu T_j(rest)
    T(rest)     = (n + 1 - N + r) B H(rest)    - sum_nu V^nu H      + sum_j b_j T_j(rest)

Every function works on one order in eps. H has no infrared pole, so for those poles it is left out; its ultraviolet
pole is known, and meets the eps in n = 4 - 2 eps.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from golem_plugin.integrals.formulae.coefficients import Coefficients
from golem_plugin.integrals.formulae.products import Factor, sum_of_products, times_one
from golem_plugin.integrals.formulae.tensors import Index, each_of, entries, indices, packed, places
from golem_precision import Block, Scalar, select, subprogram

Tensor: TypeAlias = Mapping[Index, Scalar]
Blocks: TypeAlias = Sequence[Block | None]


class Higher(NamedTuple):
    """The finite part and the ultraviolet pole of H."""

    finite: Block | None = None
    pole: Block | None = None


def _over_indices(vector: Sequence[Scalar], tensor: Tensor, index: Index) -> Scalar:
    return sum(count * vector[nu] * tensor[rest] for nu, count, rest in each_of(index))


def _over_lines(weights: Sequence[Scalar], tensors: Sequence[Tensor], index: Index) -> Scalar:
    return sum(weight * tensor[index] for weight, tensor in zip(weights, tensors, strict=True))


def _by_axis(C: Sequence[Sequence[Scalar]]) -> list[Sequence[Scalar]]:
    return list(zip(*C, strict=True))


def _higher(c: Sequence[Any], T: Tensor, pinched: Sequence[Tensor], H: Tensor, pole: Tensor, index: Index) -> Scalar:
    """The second relation, solved for H: eqs. (i3np2) to (i3np23r2), (eqA40) and (eq1RELA) to (eq5RELA)."""
    b, _, V, _, (inverse_B,) = c
    bracket = inverse_B * T[index] + _over_indices(V, H, index) - _over_lines(b, pinched, index)
    return (bracket + 2 * pole[index]) * Fraction(1, 5 - len(b) + len(index))


@subprogram
def algebraic(
    coefficients: Coefficients, scalar: Scalar, pinched: Blocks, higher: Higher | None, rank: int
) -> Block | None:
    """T of a triangle or box from its scalar integral, with coefficients over the Gram determinant.

    This is the first relation with H(rest) put in from the second: eqs. (i3n1) to (eqA33ints), (eqA41) to (eqA44).
    `higher` brings the pole of H, and is None for the infrared poles.
    """
    c = _, C, V, Q, _ = coefficients.unpacked()
    T_j, C = [entries(block, len(V), rank - 1) for block in pinched], _by_axis(C)
    pole = entries(higher.pole if higher else None, len(V), rank - 2)
    T: dict[Index, Scalar] = {(): scalar}
    H = dict.fromkeys(pole, 0)
    for index in indices(len(V), rank):
        if index:
            rest, mu = index[:-1], index[-1]
            T[index] = V[mu] * T[rest] - _over_indices(Q[mu], H, rest) + _over_lines(C[mu], T_j, rest)
        if higher and index in H:
            H[index] = _higher(c, T, T_j, H, pole, index)
    return packed(T)


@subprogram
def algebraic_higher(
    coefficients: Coefficients, block: Block | None, pinched: Blocks, pole: Block | None, rank: int
) -> Block | None:
    """The finite part of H of a triangle or box, from that of T."""
    c, axes = coefficients.unpacked(), coefficients.C.shape[1]
    T, poles, *T_j = (entries(each, axes, rank) for each in (block, pole, *pinched))
    H: dict[Index, Scalar] = {}
    for index in T:
        H[index] = _higher(c, T, T_j, H, poles, index)
    return packed(H)


@subprogram
def box(coefficients: Coefficients, pinched: Blocks, higher: Higher, rank: int) -> Block | None:
    """T of a box from its basis integrals, free of the Gram determinant: eqs. (eqA40) to (eqA44)."""
    b, C, V, Q, _ = coefficients.unpacked()
    H, pole, *T_j = (entries(block, len(V), max(rank - 1, 0)) for block in (*higher, *pinched))
    C = _by_axis(C)
    T: dict[Index, Scalar] = {(): sum(b) * H[()] + _over_lines(b, T_j, ())}
    for index in indices(len(V), rank)[1:]:
        rest, mu = index[:-1], index[-1]
        raised = (1 + len(rest)) * H[rest] - 2 * pole[rest]
        T[index] = V[mu] * raised - _over_indices(Q[mu], H, rest) + _over_lines(C[mu], T_j, rest)
    return packed(T)


@subprogram
def pentagon(
    coefficients: Coefficients,
    pinched: Blocks,
    higher: Sequence[Higher],
    own_pole: Block | None,
    rank: int,
    symmetrise: bool,
) -> Block | None:
    """T of a pentagon from its boxes, free of its Gram determinant: eq. (eqONEOVERB15), and (eqA50) to (eqA55).

        T(mu, rest) = sum_j [C_j^mu T_j(rest) + (1 + (n - 4) / r) sum_nu (V^mu C_j^nu - b_j Q^(mu nu)) H_j]
                      + (n - 4) / r sum_nu Q^(mu nu) H

    The last term is rational, and starts at rank 6, where the pentagon's own H has the pole `own_pole`.
    Components do not depend on which index is mu. The paper's form factors are the mean over the choices.
    """
    b, C, V, Q, _ = coefficients.unpacked()
    T_j, C = [entries(block, len(V), max(rank - 1, 0)) for block in pinched], _by_axis(C)
    H_j = []
    for blocks in higher:
        finite, pole = (entries(block, len(V), rank - 2) for block in blocks)
        H_j.append({index: finite[index] - Fraction(2, len(index) + 1) * pole[index] for index in finite})
    bH = {
        index: _over_lines(b, H_j, index) + Fraction(2, len(index) + 1) * pole
        for index, pole in entries(own_pole, len(V), rank - 2).items()
    }
    CH = {
        index: sum(count * _over_lines(C[nu], H_j, rest) for nu, count, rest in each_of(index))
        for index in indices(len(V), rank - 1)
    }

    def entry(mu: int, rest: Index) -> Scalar:
        return _over_lines(C[mu], T_j, rest) + V[mu] * CH[rest] - _over_indices(Q[mu], bH, rest)

    return _raised(_over_lines(b, T_j, ()), _mean(entry) if symmetrise else _last(entry), len(V), rank)


def polygon(coefficients: Coefficients, pinched: Blocks, rank: int, plus: Block | None = None) -> Block | None:
    """T for N >= 6: eq. (TenRedNgeq6), and (EQdivetfin) with B = 0. A pentagon has the same terms, `plus` others.

    T = sum_j b_j T_j,    T(mu, rest) = sum_j C_j^mu T_j(rest)
    """
    axes, terms = coefficients.C.shape[1], []
    for j, T_j in enumerate(pinched):
        if T_j is not None:
            in_b, in_C, rests = _polygon_places(axes, rank, j)
            terms += [
                (Factor(weights, at), Factor(T_j, rests))
                for weights, at in [(coefficients.b, in_b), (coefficients.C, in_C)]
            ]
    if plus is not None:
        terms.append(times_one(plus, tuple(range(len(plus)))))
    return sum_of_products(terms)


@cache
def _polygon_places(axes: int, rank: int, j: int) -> tuple[Index, Index, Index]:
    """For each entry of T, the places of b_j, of C_j^mu and of T_j(rest)."""
    tensor, place = indices(axes, rank), places(axes, rank)
    in_b = tuple(-1 if index else j for index in tensor)
    in_C = tuple(j * axes + index[-1] if index else -1 for index in tensor)
    return in_b, in_C, tuple(place[index[:-1]] for index in tensor)


@subprogram
def partial_fractions(b: Block, pinched: Blocks, axes: int, rank: int) -> Block | None:
    """Eq. (EQdivetfin) for momenta that span too few dimensions: sum_j b_j (q_j^2 - m_j^2) = 1, under any numerator."""
    T_j, weights = [entries(block, axes, rank) for block in pinched], b.scalars().tolist()
    return packed({index: _over_lines(weights, T_j, index) for index in indices(axes, rank)})


@subprogram
def chosen(x: Scalar, a: Block | None, b: Block | None, axes: int, rank: int) -> Block | None:
    """The tensor a where x > 0, else b."""
    first, second = entries(a, axes, rank), entries(b, axes, rank)
    return packed({index: select(x, first[index], second[index]) for index in first})


def _last(entry: Callable[[int, Index], Scalar]) -> Callable[[Index], Scalar]:
    return lambda index: entry(index[-1], index[:-1])


def _mean(entry: Callable[[int, Index], Scalar]) -> Callable[[Index], Scalar]:
    return lambda index: sum(Fraction(count, len(index)) * entry(mu, rest) for mu, count, rest in each_of(index))


def _raised(scalar: Scalar, entry: Callable[[Index], Scalar], axes: int, rank: int) -> Block | None:
    return packed({index: entry(index) if index else scalar for index in indices(axes, rank)})
