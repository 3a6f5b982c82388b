"""The reduction coefficients of section 4, from the matrix S or from the momenta.

With y_l = -r_l they are b = S^-1 1, B = sum of b_j, V = b . y, C_j = (S^-1 y)_j and Q = y . S^-1 . y + g / 2. Up to
signs, V, C and 2 Q are the paper's calligraphic V, C and T.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from golem_plugin.integrals.formulae.tensors import HALF, MINKOWSKI, Index, Metric, Vector, combination, difference, dot
from golem_plugin.integrals.scalar.invariants import Invariants
from golem_precision import Block, Scalar, abs2, divide, pack, select, sqrt, subprogram

Matrix: TypeAlias = Sequence[Sequence[Scalar]]


class Coefficients(NamedTuple):
    """In blocks, so that the recursions are traced once for all loops of a kind."""

    b: Block
    C: Block
    """By line and axis."""
    V: Block | None = None
    Q: Block | None = None
    inverse_B: Block | None = None

    def unpacked(self) -> list[Any]:
        return [None if block is None else block.scalars().tolist() for block in self]


def kinematic_matrix(loop: Invariants) -> list[list[Scalar]]:
    """S_ij = (r_i - r_j)^2 - m_i^2 - m_j^2, eq. (eqDEFS)."""
    lines = range(len(loop.m))
    return [[-loop.f(min(i, j), max(i, j)) if i != j else -2 * loop.m[i] for j in lines] for i in lines]


def minors(matrix: Matrix, symmetric: bool = False) -> Callable[[Index, Index], Scalar]:
    """The determinant of some rows and columns, by Laplace's expansion: it keeps zeros, and needs no pivots."""

    @cache
    def minor(rows: Index, columns: Index) -> Scalar:
        if symmetric and columns < rows:
            return minor(columns, rows)
        terms = (
            (-1) ** k * matrix[rows[0]][j] * minor(rows[1:], columns[:k] + columns[k + 1 :])
            for k, j in enumerate(columns)
        )
        return sum(terms) if rows else 1

    return minor


def inverse(matrix: Matrix) -> list[list[Scalar]]:
    """Of a symmetric matrix."""
    lines, minor = tuple(range(len(matrix))), minors(matrix, symmetric=True)
    scale = divide(1, minor(lines, lines))
    others = [lines[:i] + lines[i + 1 :] for i in lines]
    return [[(-1) ** (i + j) * minor(others[i], others[j]) * scale for j in lines] for i in lines]


def shortest_solutions(rows: Matrix, sides: Matrix) -> list[list[Scalar]]:
    """For each right-hand side y, the shortest x with R x = y. That is R^T (R R^T)^-1 y, as in eq. (e8).

    R R^T is not formed, which would square the condition number; the rows are orthogonalised instead.
    """
    orthogonal: list[Sequence[Scalar]] = []
    duals: list[list[Scalar]] = []
    targets: list[list[Scalar]] = []
    for i, row in enumerate(rows):
        target = [side[i] for side in sides]
        for earlier, dual, its_target in zip(orthogonal, duals, targets, strict=True):
            overlap = dot(row, dual)
            row = [x - overlap * y for x, y in zip(row, earlier, strict=True)]
            target = [x - overlap * y for x, y in zip(target, its_target, strict=True)]
        scale = divide(1, sum(map(abs2, row)))
        orthogonal.append(row)
        duals.append([x.conjugate() * scale for x in row])
        targets.append(target)

    def solution(k: int) -> list[Scalar]:
        x: list[Scalar] = [0] * len(rows[0])
        for row, dual, target in reversed(list(zip(orthogonal, duals, targets, strict=True))):
            missing = target[k] - dot(row, x)
            x = [a + missing * b for a, b in zip(x, dual, strict=True)]
        return x

    return [solution(k) for k in range(len(sides))]


def _coefficients(*fields: Sequence) -> Coefficients:
    """Views of one block, which is handed on in one piece."""
    flat = [
        [x for row in field for x in row] if isinstance(field[0], list | tuple) else list(field) for field in fields
    ]
    block, start, views = pack([x for field in flat for x in field]), 0, []
    for field, values in zip(fields, flat, strict=True):
        view = block[start : start + len(values)]
        views.append(view.reshape(len(field), -1) if isinstance(field[0], list | tuple) else view)
        start += len(values)
    return Coefficients(*views)


def _quadratic_form(C: Sequence[Vector], r: Sequence[Vector], metric: Metric) -> list[list[Scalar]]:
    """Q = g / 2 - sum of C_j r_j, eq. (eqTDEFN), which is symmetric."""
    axes = range(len(metric))

    def entry(mu: int, nu: int) -> Scalar:
        return HALF * metric[mu] * (mu == nu) - sum(C_j[mu] * r_j[nu] for C_j, r_j in zip(C, r, strict=True))

    return [[entry(min(mu, nu), max(mu, nu)) for nu in axes] for mu in axes]


def _size(z: Scalar) -> Scalar:
    """Within a factor of the modulus, and cheaper."""
    return abs(z.real) + abs(z.imag)


@subprogram
def from_kinematic_matrix(loop: Invariants, r: Sequence[Vector], metric: Metric) -> tuple[Coefficients, Scalar]:
    """Eqs. (bsinv), (e2) and (eqVDEF), and the factor by which the terms of det S cancel."""
    S = kinematic_matrix(loop)
    return from_inverse(S, inverse(S), r, metric)


def from_inverse(S: Matrix, S_inverse: Matrix, r: Sequence[Vector], metric: Metric) -> tuple[Coefficients, Scalar]:
    b = [sum(row) for row in S_inverse]
    C = [combination([-x for x in row], r) for row in S_inverse]
    V = combination([-x for x in b], r)
    lines = range(len(S))
    cancellation = sum(_size(S[i][j] * S_inverse[i][j]) for i in lines for j in range(i + 1))
    return _coefficients(b, C, V, _quadratic_form(C, r, metric)), divide(cancellation, len(S))


@subprogram
def residual(loop: Invariants, coefficients: Coefficients, r: Sequence[Vector]) -> Scalar:
    """By how much b and C miss their equations S b = 1 and S C = y, relative to the right-hand sides."""
    b, C, *_ = coefficients.unpacked()
    S, size = kinematic_matrix(loop), sum(abs(x) for r_j in r for x in r_j)
    misses = (x + y for row, r_j in zip(S, r, strict=True) for x, y in zip(combination(row, C), r_j, strict=True))
    return sum(_size(dot(row, b) - 1) for row in S) + select(size, divide(sum(map(_size, misses)), size or 1), 0)


@subprogram
def over_gram_determinant(loop: Invariants, r: Sequence[Vector], metric: Metric) -> tuple[Coefficients, list[Scalar]]:
    """b / B, C - b V / B, V / B, Q - V V / B and 1 / B, from eqs. (e3), (bdef1) and (bdef2).

    By eq. (detSGrel) these have det G for their denominator, and stay finite where det S vanishes. The diagonal of
    G^-1 comes with them, for `gram_loss`.
    """
    lines = range(len(loop.m))
    a = max(lines, key=lambda i: loop.p[i].count(0))  # det G cancels least as seen from a light-like leg
    others = [i for i in lines if i != a]
    P = loop.p[a]
    G_inverse = inverse([[P[min(i, j)] - loop.p[i][j] + P[max(i, j)] for j in others] for i in others])
    delta_V = [P[i] - (loop.m[i] - loop.m[a]) for i in others]
    b = [dot(row, delta_V) for row in G_inverse]
    inverse_B = dot(b, delta_V) - 2 * loop.m[a]
    C = [combination(row, [difference(r[i], r[a]) for i in others]) for row in G_inverse]
    b.insert(a, 1 - sum(b))
    C.insert(a, combination([-1] * len(C), C))
    V = combination([-x for x in b], r)
    diagonal = [row[i] for i, row in enumerate(G_inverse)]
    return _coefficients(b, C, V, _quadratic_form(C, r, metric), [inverse_B]), diagonal


@subprogram
def gram_loss(
    loop: Invariants, coefficients: Coefficients, diagonal: Sequence[Scalar], scale2: Scalar, unit2: Scalar, rank: int
) -> Scalar:
    """The check of section 8, as the factor by which rounding errors grow on the way to a rank.

    The first step cancels terms of the sizes of b / B and S / G. Each further one multiplies the errors by V / B, and
    every second one by 1 / (B Lambda^2). `unit2` is the square of a typical component of r.
    """
    b, _, V, _, (inverse_B,) = coefficients.unpacked()
    sizes = sum(_size(x) for i, row in enumerate(kinematic_matrix(loop)) for x in row[: i + 1])
    first_step = sum(map(_size, b)) + divide(sizes, len(b)) * sum(map(abs, diagonal))
    return first_step * sqrt(1 + sum(map(abs2, V)) / unit2 + _size(inverse_B) / scale2) ** (rank - 1)


@subprogram
def from_pseudo_inverse(loop: Invariants, r: Sequence[Vector], span: Sequence[int]) -> tuple[Coefficients, Scalar]:
    """The shortest solutions (bgeneral) and (e9) to (e11), with B = 0, and how far the terms of eq. (bdef2) cancel.

    r[0] is zero. The basis E of eq. (e7) is such that R holds the components `span` of the momenta; C has a meaning
    only if these are all four.
    """
    delta_V = [P - (m - loop.m[0]) for P, m in zip(loop.p[0][1:], loop.m[1:], strict=True)]
    rows = [*([r_i[mu] for r_i in r[1:]] for mu in span), delta_V]
    units = [[int(i == j) for j in range(len(rows))] for i in range(len(rows))]
    *duals, b = ([-sum(x), *x] for x in shortest_solutions(rows, units))
    C: Matrix = (
        [[HALF * g * x for g, x in zip(MINKOWSKI, line, strict=True)] for line in zip(*duals, strict=True)]
        if len(span) == 4
        else [[0]]
    )
    sizes = [_size(P) + _size(m - loop.m[0]) for P, m in zip(loop.p[0], loop.m, strict=True)]
    return _coefficients(b, C), dot(list(map(_size, b)), sizes)
