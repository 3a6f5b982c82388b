"""The integrand of one sector on the deformed contour of section 7.1, as a program that takes the nodes for its points.

R^2 = z . Y . z / 2. The paper's deformation x_k = t_k - i lambda t_k^alpha (1 - t_k)^beta dR^2/dt_k is taken with
alpha = 1 and beta = 0, in all N parameters. It is then the same on both sides of a border between sectors, and does not
have to vanish there. Each parameter has its own lambda, which keeps its phase below pi/4 whatever the scales; with
that bound Im R^2 < 0 holds for complex masses too, so their parameters are deformed like the others.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement
from pathlib import Path

from golem_plugin.integrals.formulae import moments
from golem_plugin.integrals.formulae.coefficients import Matrix, minors
from golem_plugin.integrals.formulae.tensors import Index, dot
from golem_precision import Program, Scalar, cached_program, log, pi, trace

LARGEST_TANGENT = Fraction(19, 20)


def monomials(lines: int, degree: int) -> list[Index]:
    return list(combinations_with_replacement(range(lines), degree))


def _deformed(t: Sequence[Scalar], Y: Matrix, strength: Scalar) -> tuple[list[Scalar], Scalar]:
    """The point of eq. (cont_def) over (1, t), scaled to a sum of one, and its Jacobian."""
    z = [1, *t]
    x, derivatives = [], []
    for i, row in enumerate(Y):
        slopes, sizes = [y.real for y in row], [abs(y.real) + abs(y.imag) for y in row]
        scale = 1 / (dot(sizes, z) + Fraction(1, 10**100))
        tangent = strength * dot(slopes, z) * scale
        x.append(z[i] * (1 - 1j * tangent))
        derivatives.append(
            [
                (i == j) * (1 - 1j * tangent) - 1j * z[i] * scale * (strength * slopes[j] - tangent * sizes[j])
                for j in range(len(z))
            ]
        )
    lines, norm = tuple(range(len(z))), 1 / sum(x)
    return [x_i * norm for x_i in x], minors(derivatives)(lines, lines) * norm ** len(z)


def _log(z: Scalar) -> Scalar:
    """With the cut along the positive imaginary axis, which the bound on the phases keeps clear."""
    return log(1j * z) - 1j * pi() / 2


def _along_ray(R2: Scalar, A: Scalar, lines: int, rank: int) -> tuple[list[Scalar], list[Scalar]]:
    """From the point of a face to a vertex where R^2 vanishes: R^2(x) = (1 - x) (x A + (1 - x) R2).

    The integrals of 1 / R^2 and of log R^2, times the measure (1 - x)^(N - 2), and times x^a (1 - x)^k for each k and
    a + k equal to the rank or, for the logarithm, to two less.
    """
    inverse_R2, log_R2, log_A = 1 / R2, _log(R2), _log(A)
    b = A * inverse_R2 - 1
    N = moments.inverse_moments(b, 0, [(log_A - log_R2) * (1 / b)], rank + lines - 2)
    L = [(log_A - b * N[a] - moments.harmonic(a)) * Fraction(1, a) for a in range(1, len(N))]
    return (
        [inverse_R2 * moments.with_complement(N, rank - k, k + lines - 3) for k in range(rank + 1)],
        [moments.with_complement(L, rank - 2 - k, k + lines - 2) for k in range(rank - 1)],
    )


@cache
def integrand(lines: int, rank: int, on_ray: bool) -> Program:
    """The monomials of degree `rank` over R^2, and those of degree rank - 2 times log R^2, as pairs of real numbers.

    The inputs are t, the weight of the node, the strength of the deformation, and Y as pairs. With `on_ray`, Y_00 is
    zero and the parameter 0 is integrated in closed form.
    """
    dimensions = lines - 1 - on_ray

    def values(inputs: list[Scalar]) -> list[Scalar]:
        t, (weight, strength, *pairs) = inputs[:dimensions], inputs[dimensions:]
        flat = [re + 1j * im for re, im in zip(pairs[::2], pairs[1::2], strict=True)]
        Y = [[flat[min(i, j) * lines + max(i, j)] for j in range(on_ray, lines)] for i in range(on_ray, lines)]
        x, jacobian = _deformed(t, Y, strength * LARGEST_TANGENT)
        R2 = dot(x, [dot(row, x) for row in Y]) / 2
        if on_ray:
            inverse, logarithm = _along_ray(R2, dot(flat[1:lines], x), lines, rank)
        else:
            inverse, logarithm = [1 / R2] * (rank + 1), [_log(R2)] * (rank - 1)

        @cache
        def measure(labels: Index) -> Scalar:
            return measure(labels[:-1]) * x[labels[-1] - on_ray] if labels else weight * jacobian

        terms = [
            kernel[len(rest := labels[labels.count(0) if on_ray else 0 :])] * measure(rest)
            for kernel in (inverse, logarithm)
            for labels in monomials(lines, len(kernel) - 1)
        ]
        return [part for term in terms for part in (term.real, term.imag)]

    name = f"sector {lines} {rank} {on_ray}"
    return cached_program(name, lambda: trace(values, dimensions + 2 + 2 * lines**2), [Path(__file__).parents[1]])
