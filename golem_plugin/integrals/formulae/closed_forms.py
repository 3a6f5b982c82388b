"""Integrals with Feynman parameters in the numerator that have closed forms free of Gram determinants.

These are the one- and two-point functions of appendix A, the divergent triangles of appendix B and their massive
relatives, and all ultraviolet poles. Each formula expects its special line first; z_0 is then 1 - the others.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, permutations
from math import factorial, prod
from typing import NamedTuple, TypeAlias

from golem_plugin.integrals.formulae import moments
from golem_plugin.integrals.formulae.coefficients import Matrix, kinematic_matrix
from golem_plugin.integrals.formulae.moments import harmonic
from golem_plugin.integrals.formulae.tensors import HALF, Index, Metric, Table, Vector, from_parameters, joined, packed
from golem_plugin.integrals.scalar import Laurent, a0, b0, c0, log_below
from golem_plugin.integrals.scalar.invariants import Invariants
from golem_precision import Block, Scalar, divide, maximum, select, subprogram

Integrals: TypeAlias = Callable[[int, Index], Scalar]
"""One order in eps of I_N^(n+2m)(labels), as a function of m and the labels."""
Formula: TypeAlias = Callable[[Invariants, Scalar, int], Callable[[Index], Laurent]]
"""From a loop, mu^2 and the most labels needed, I_N^n(labels) for labels other than 0. Its pole is the infrared one."""


def simplex_moment(lines: int, labels: Index) -> Fraction:
    """The integral of a product of Feynman parameters."""
    return Fraction(prod(factorial(labels.count(l)) for l in set(labels)), factorial(lines - 1 + len(labels)))


def _times_R2(integrals: Integrals, S: Matrix, m: int, labels: Index) -> Scalar:
    pairs = combinations_with_replacement(range(len(S)), 2)
    return -sum(
        S[i][j] * (HALF if i == j else 1) * integrals(m, joined(labels, i, j)) for i, j in pairs if S[i][j] != 0
    )


def ultraviolet(S: Matrix) -> Integrals:
    """The poles of Gamma(N - D/2) in eq. (isca_pinch)."""

    @cache
    def pole(m: int, labels: Index) -> Scalar:
        excess = m + 2 - len(S)
        if excess <= 0:
            return 0 if excess else (-1) ** len(S) * simplex_moment(len(S), labels)
        return _times_R2(pole, S, m - 1, labels) * Fraction(-1, excess)

    return pole


@subprogram
def ultraviolet_tensor(loop: Invariants, r: Sequence[Vector], metric: Metric, rank: int, m: int) -> Block | None:
    return packed(from_parameters(ultraviolet(kinematic_matrix(loop)), r, metric, rank, m))


def by_powers_of_R2(S: Matrix, known: Callable[[int, Index], Scalar], highest_m: int) -> Integrals:
    """Finite parts in any dimension, from those up to a `highest_m` >= N - 2 and for labels other than 0.

    Two more dimensions are a factor R^2 / (N - 1 - D/2).
    """
    pole = ultraviolet(S)

    @cache
    def finite(m: int, labels: Index) -> Scalar:
        if m > highest_m:
            return (_times_R2(finite, S, m - 1, labels) - pole(m, labels)) * Fraction(1, len(S) - 2 - m)
        if labels and labels[0] == 0:
            return finite(m, labels[1:]) - sum(finite(m, joined(labels[1:], l)) for l in range(1, len(S)))
        return known(m, labels)

    return finite


def tadpole(loop: Invariants, mu2: Scalar, rank: int) -> Callable[[Index], Laurent]:
    return lambda labels: Laurent(finite=a0(loop.m[0], mu2).finite)


def bubble(loop: Invariants, mu2: Scalar, rank: int) -> Callable[[Index], Laurent]:
    """I_2^n(z_1^a) = 1/eps - the integral of x^a log R^2, appendix A. Line 0 has a mass, if any has."""
    s, (m0, m1) = loop.p[0][1], loop.m
    edge = [-harmonic(a + 1) / (a + 1) for a in range(rank + 1)]  # of log(1 - x)
    if m0 == 0 and s == 0:
        return lambda labels: Laurent(single_pole=Fraction(-1, len(labels) + 1))
    constant = log_below(divide(-s if m0 == 0 else m0, mu2))
    if m0 == 0:
        logs = [value - Fraction(1, (a + 1) ** 2) for a, value in enumerate(edge)]
    elif m1 == 0:  # R^2 = (1 - x) (m0 - s x)
        rest = edge if s == m0 else moments.log_moments(divide(-s, m0), 0, *_ratio(m0 - s, m0), rank + 1)
        logs = [a + b for a, b in zip(edge, rest, strict=True)]
    else:
        first = None if s == 0 else -b0(s, m0, m1, mu2).finite - constant
        logs = moments.log_moments(*_slopes(loop), *_ratio(m1, m0), rank + 1, first)
    return lambda labels: Laurent(finite=-constant * Fraction(1, len(labels) + 1) - logs[len(labels)])


def _slopes(edge: Invariants) -> tuple[Scalar, Scalar]:
    """b and s in R^2 = m0 (1 + b x + s x^2), between two lines."""
    s, (m0, m1) = edge.p[0][1], edge.m
    return divide(m1 - m0 - s, m0), divide(s, m0)


def _ratio(end: Scalar, start: Scalar) -> tuple[Scalar, Scalar]:
    """(end - i0) / (start - i0) and its logarithm."""
    return divide(end, start), log_below(end) - log_below(start)


def _in_two_labels(labels: Index, in_u: Sequence[Scalar]) -> Scalar:
    """With z_1 = w (1 - u) and z_2 = w u, what the labels make of the moments in u."""
    return moments.with_complement(in_u, labels.count(2), labels.count(1))


def collinear(loop: Invariants, mu2: Scalar, rank: int) -> Callable[[Index], Laurent]:
    """Lines 1 and 2 are massless, with a light-like leg between them: R^2 = (1 - w) (m - w P), P = Y + u (X - Y).

    The moments in u of 1 / q and log q / q, with q = m - P, are the first two orders of the H_i of appendix B.
    """
    m, Y, X = loop.m[0], loop.p[0][1], loop.p[0][2]
    start, log_start = m - Y, log_below(divide(m - Y, mu2))
    inverse, quotients = moments.line_moments(divide(Y - X, start), _ratio(m - X, start)[1], rank + 1)
    N = [divide(value, start) for value in inverse]
    logs = [log_start * a + divide(b, start) for a, b in zip(N, quotients, strict=True)]
    if m == 0:
        finite = [[harmonic(k) * N[a] - logs[a] for a in range(k + 1)] for k in range(rank + 1)]
    else:
        log_m = log_below(divide(m, mu2))
        scalar = c0((Y, 0, X), loop.m, mu2).finite
        Phi = _massive_remainders(X, Y, m, N, scalar + 2 * logs[0] - log_m * N[0])
        finite = [
            [log_m * N[a] - 2 * logs[a] + sum(Phi[p][a] for p in range(k + 1)) for a in range(k + 1)]
            for k in range(rank + 1)
        ]
    return lambda labels: Laurent(0, _in_two_labels(labels, N), _in_two_labels(labels, finite[len(labels)]))


def _along_w(P: Scalar, m: Scalar, count: int) -> list[Scalar]:
    """The integrals of P w^p / (m - w P)."""
    if P == 0:
        return [0] * count
    b = divide(-P, m)
    return [-b * value for value in moments.inverse_moments(b, 0, [_ratio(m - P, m)[1] / b], count)]


def _massive_remainders(X: Scalar, Y: Scalar, m: Scalar, N: Sequence[Scalar], first: Scalar) -> list[list[Scalar]]:
    """Phi[p][a], the integrals of u^a w^p / (m - w P), from Phi[0][0] and the moments N of 1 / (m - P).

    By parts, with d = X - Y:  a Y Phi[p][a-1] + (a - p) d Phi[p][a] = edge(X, p) - [a = 0] edge(Y, p) - d N[a].
    """
    count, d = len(N), X - Y
    at_X, at_Y = _along_w(X, m, count), _along_w(Y, m, count)
    if d == 0:
        rows = [Fraction(1, p + 1) / m if Y == 0 else at_X[p] / Y for p in range(count)]
        return [[row * Fraction(1, a + 1) for a in range(count)] for row in rows]
    Phi: list[list[Scalar]] = [[] for _ in range(count)]
    for p, row in enumerate(Phi):
        for a in range(count):
            if a != p:
                row.append((at_X[p] - (a * Y * row[-1] if a else at_Y[p]) - d * N[a]) / d * Fraction(1, a - p))
            else:  # from (m - w P) / (m - w P) = 1
                row.append((m * Phi[p - 1][a - 1] - Fraction(1, p * p) - Y * row[-1]) / d if p else first)
    if Y == 0:
        return Phi
    flat = moments.is_flat(d / Y)
    return [moments.either(flat, *rows) for rows in zip(_flat_remainders.where(flat)(X, Y, m, at_X), Phi, strict=True)]


@subprogram
def _flat_remainders(X: Scalar, Y: Scalar, m: Scalar, at_X: Sequence[Scalar]) -> list[list[Scalar]]:
    count, b, step = len(at_X), (Y - X) / (m - Y), (X - Y) / Y
    N = moments.inverse_moments(b, 0, [_ratio(m - X, m - Y)[1] / b], count + moments.DEPTH + 1)
    Phi = []
    for p in range(count):
        row: list[Scalar] = [0]
        for a in range(count + moments.DEPTH, 0, -1):
            row.insert(0, (at_X[p] / Y + b / Y * N[a] - (a - p) * step * row[0]) * Fraction(1, a))
        Phi.append(row[:count])
    return Phi


def collinear_on_shell(loop: Invariants, mu2: Scalar, rank: int) -> Callable[[Index], Laurent]:
    """The same with X = Y = m: R^2 = m z_0^2."""
    m = loop.m[0]

    def integral(labels: Index) -> Laurent:
        k = len(labels)
        weight = simplex_moment(2, labels) * (k + 1) * HALF
        return Laurent(0, -weight, 2 * weight * (1 - harmonic(k))).scaled(log_below(divide(m, mu2))) / m

    return integral


def soft(loop: Invariants, mu2: Scalar, rank: int) -> Callable[[Index], Laurent]:
    """Line 0 is massless, between two massive lines on shell: R^2 = w^2 q(u), and only the scalar integral diverges."""
    scalar = c0((loop.m[1], loop.p[1][2], loop.m[2]), loop.m, mu2)
    b, s = _slopes(loop.lines(1, 2))
    start = [2 * scalar.single_pole * loop.m[1]]
    if s != 0:
        start.append((_ratio(loop.m[2], loop.m[1])[1] - b * start[0]) / (2 * s))
    N = moments.inverse_moments(b, s, start, rank + 1)
    return lambda labels: (
        Laurent(finite=divide(_in_two_labels(labels, N), -len(labels) * loop.m[1])) if labels else scalar
    )


def twin_lines(loop: Invariants, mu2: Scalar, rank: int) -> Callable[[Index], Laurent]:
    """Lines 1 and 2 have the same mass, and the invariants are (P, 0, P): G and S are singular, R^2 is a bubble's."""
    P, (m0, m, _) = loop.p[0][1], loop.m
    first = -c0((P, 0, P), loop.m, mu2).finite
    if m0 == 0:  # R^2 = w (m - P + P w)
        scale = m - P
        N = moments.inverse_moments(divide(P, scale), 0, [first * scale], rank + 1)
    else:
        scale, (b, s) = m0, _slopes(loop.lines(0, 1))
        start = [first * scale]
        if s != 0:
            start.append((log_below(divide(m, mu2)) + b0(P, m0, m, mu2).finite - b * start[0]) / (2 * s))
        N = moments.inverse_moments(b, s, start, rank + 2, first=1)
    return lambda labels: Laurent(finite=divide(-simplex_moment(2, labels) * N[len(labels)], scale))


def _is_soft(loop: Invariants) -> bool:
    return loop.on_shell(0, 1) and loop.on_shell(0, 2) and 0 not in loop.m[1:]


def _has_twins(loop: Invariants) -> bool:
    twins = loop.m[1] == loop.m[2] != 0 and loop.p[1][2] == 0 and loop.p[0][1] == loop.p[0][2]
    return twins and not loop.on_shell(0, 1)


_TRIANGLES: list[tuple[Callable[[Invariants], bool], Formula]] = [
    (lambda loop: loop.collinear(1, 2) and loop.m[0] not in loop.p[0][1:] and loop.p[0][2] != 0, collinear),
    (lambda loop: loop.collinear(1, 2) and loop.m[0] != 0 and loop.p[0][1:] == (0, 0), collinear),
    (lambda loop: loop.collinear(1, 2) and loop.m[0] != 0 and loop.p[0][1:] == (loop.m[0],) * 2, collinear_on_shell),
    (_is_soft, soft),
    (_has_twins, twin_lines),
]


def closed_form(loop: Invariants) -> tuple[Formula, Index] | None:
    """The formula that this loop has, if any, and the order of lines that it expects."""
    if len(loop.m) <= 2:
        return (tadpole, (0,)) if len(loop.m) == 1 else (bubble, (1, 0) if loop.m[0] == 0 else (0, 1))
    if len(loop.m) == 3:
        for applies, formula in _TRIANGLES:
            for order in permutations(range(3)):
                if applies(loop.lines(*order)):
                    return formula, order
    return None


class Tables(NamedTuple):
    infrared: Table
    """The single poles."""
    finite: Table


def _finite_parts(loop: Invariants, mu2: Scalar, rank: int, lowest: Callable[[Index], Laurent]) -> Integrals:
    """In any dimension, from those in n."""
    S = kinematic_matrix(loop)
    if len(S) <= 2:
        return by_powers_of_R2(S, lambda m, labels: lowest(labels).finite, 0)
    edge = loop.lines(1, 2)
    pinched, pole = _finite_parts(edge, mu2, rank, bubble(edge, mu2, rank)), ultraviolet(S)

    def known(m: int, labels: Index) -> Scalar:
        """The first relation of `recursions`, times row 0 of S."""
        if m == 0:
            return lowest(labels).finite
        row = sum(S[0][l] * finite(m - 1, joined(labels, l)) for l in range(3))
        bracket = row - pinched(m - 1, tuple(l - 1 for l in labels)) + 2 * pole(m, labels)
        return bracket * Fraction(1, 2 * m + len(labels))

    finite = by_powers_of_R2(S, known, rank)
    return finite


def table_keys(lines: int, rank: int) -> list[tuple[int, Index]]:
    """What eq. (eq32) needs up to this rank, in the frame where r_0 is zero."""
    return [
        (m, labels)
        for m in range(rank // 2 + 1)
        for count in range(rank - 2 * m + 1)
        for labels in combinations_with_replacement(range(1, lines), count)
    ]


@subprogram
def tables(formula: Formula, loop: Invariants, mu2: Scalar, rank: int) -> Tables:
    lowest = cache(formula(loop, mu2, rank))
    finite, keys = _finite_parts(loop, mu2, rank, lowest), table_keys(len(loop.m), rank)
    infrared = {(m, labels): pole for m, labels in keys if m == 0 and (pole := lowest(labels).single_pole) != 0}
    return Tables(infrared, {key: value for key in keys if (value := finite(*key)) != 0})


@subprogram
def rounding_growth(formula: Formula, loop: Invariants, rank: int) -> Scalar:
    """What the upward recurrences lose where the downward ones do not apply: a small leg between unequal masses."""
    if formula is collinear and loop.m[0] != 0:
        (_, Y, X), m = loop.p[0], loop.m[0]
        if X == Y:
            return 1
        growth = (1 + abs(m) / abs(X - Y)) ** (rank + 1)
        return growth if Y == 0 else select(moments.is_flat((X - Y) / Y), 1, growth)
    line = loop.lines(1, 2) if formula is soft else loop.lines(0, 1) if formula in (bubble, twin_lines) else None
    if line is None or 0 in line.m or line.p[0][1] == 0 or line.m[0] == line.m[1]:
        return 1
    b, s = _slopes(line)
    return select(moments.is_flat(b, s), 1, maximum(abs(b / s), 1 / abs(s) if rank else 1, 1) ** rank)
