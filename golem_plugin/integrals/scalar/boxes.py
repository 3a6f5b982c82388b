"""The four-point function.

A finite box is the integral of 1 / F^2. If F(n) = 0, then L = n . grad F is constant along n, and 1 / F^2 is the
derivative of -1 / (L F) in that direction. So D0 is the sum of n_i T(L, F) over the faces x_i = 0, with the T of
`faces.py`, provided that the coefficients of L lie in one half-plane. The cases differ in their choice of n.
"""

from collections.abc import Sequence

from golem_plugin.integrals.scalar.divergent_boxes import DIVERGENT_BOXES
from golem_plugin.integrals.scalar.faces import face, massive_faces
from golem_plugin.integrals.scalar.invariants import Case, Invariants, first_case
from golem_plugin.integrals.scalar.laurent import Laurent
from golem_plugin.integrals.scalar.rays import aligned_root
from golem_plugin.integrals.scalar.triangles import triangle
from golem_precision import Scalar, select, sign, subprogram


@subprogram
def d0(p2: Sequence[Scalar], m2: Sequence[Scalar], mu2: Scalar) -> Laurent:
    """D0 for the invariants (P12, P23, P34, P41, P13, P24) and four squared masses."""
    return first_case(_CASES, Invariants.of(p2, m2), mu2)


def _partial_fractions(loop: Invariants, mu2: Scalar) -> Laurent:
    """Lines 0 and 3 carry the same momentum, with different masses."""
    return (triangle(loop.lines(0, 1, 2), mu2) - triangle(loop.lines(3, 1, 2), mu2)) / (loop.m[0] - loop.m[3])


def _massless_line(loop: Invariants, mu2: Scalar) -> Laurent:
    """n = (0, 0, 0, 1)."""
    return Laurent(finite=face([loop.f(i, 3) for i in range(3)], loop.lines(0, 1, 2)))


def _light_like_leg(loop: Invariants, mu2: Scalar) -> Laurent:
    """n = (1, 0, 0, -1) or its negative, for P03 = 0. All coefficients of L have the same imaginary part."""
    splitting = loop.m[0] - loop.m[3]
    direction = select(splitting.imag, -1, 1)
    linear = [direction * (splitting + shift) for shift in (0, *(loop.p[3][j] - loop.p[0][j] for j in (1, 2)))]
    return Laurent(finite=direction * massive_faces(linear, [(1, loop.lines(3, 1, 2)), (-1, loop.lines(0, 1, 2))]))


def _general(loop: Invariants, mu2: Scalar) -> Laurent:
    """L = (1, 1, 1, z) or its negative. With Y the Hessian of F, n = Y^-1 L, and z solves L . Y^-1 . L = 0."""
    hessian = [[2 * loop.m[i] if i == j else loop.f(i, j) for j in range(4)] for i in range(4)]
    adjugate = [[_cofactor(hessian, min(i, j), max(i, j)) for j in range(4)] for i in range(4)]
    determinant = sum(y * c for y, c in zip(hessian[0], adjugate[0], strict=True))
    sums = [sum(row[:3]) for row in adjugate]
    c0, c1, c2 = sum(sums[:3]), sums[3], adjugate[3][3]
    z = -(c1 + aligned_root(c1 * c1 - c0 * c2, c1)) / c2
    n = [total + z * row[3] for total, row in zip(sums, adjugate, strict=True)]
    # A real z gets -i0 / n_3 from the -i0 of F. That matters if n lies inside the simplex.
    direction = select(abs(z.imag), -sign(z.imag), sign((n[3] / determinant).real))
    value = -n[3] * triangle(loop.lines(0, 1, 2), mu2)
    for i in range(3):
        value += (
            n[i] * direction * _face((direction * z, direction, direction), loop.lines(3, (i + 1) % 3, (i + 2) % 3))
        )
    return value / determinant


@subprogram
def _face(linear: Sequence[Scalar], loop: Invariants) -> Scalar:
    return face(linear, loop)


def _cofactor(matrix: list[list[Scalar]], row: int, column: int) -> Scalar:
    a, b, c = ([x for j, x in enumerate(line) if j != column] for i, line in enumerate(matrix) if i != row)
    return (-1) ** (row + column) * sum(a[j] * (b[j - 2] * c[j - 1] - b[j - 1] * c[j - 2]) for j in range(3))


def _same_momentum(loop: Invariants) -> bool:
    return loop.p[0] == loop.p[3]


def _is_exchange_between_massless_legs(loop: Invariants) -> bool:
    """The massive line 1 has light-like legs to the massless lines 2 and 3, as a W or Z between two quarks has.

    In any other order a zero of P comes within (m / s)^2 of a zero of L, which costs eight digits at 20 TeV.
    """
    return loop.m[2] == loop.m[3] == loop.p[1][2] == loop.p[1][3] == 0


_CASES: list[Case] = [
    (lambda loop: _same_momentum(loop) and loop.m[0] != loop.m[3], _partial_fractions),
    *DIVERGENT_BOXES,
    (_is_exchange_between_massless_legs, _massless_line),
    (lambda loop: loop.m[3] == 0 and loop.m[2] == 0, _massless_line),
    (lambda loop: loop.m[3] == 0 and loop.p[1][2] == 0, _massless_line),  # r = 1 saves the complex roots
    (lambda loop: loop.m[3] == 0, _massless_line),
    (lambda loop: loop.p[0][3] == 0 and loop.p[1][2] == 0, _light_like_leg),
    (lambda loop: loop.p[0][3] == 0, _light_like_leg),
    (lambda loop: True, _general),
]
