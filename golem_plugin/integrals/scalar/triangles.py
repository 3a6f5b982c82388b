"""The three-point function. Divergent triangles are numbered as by Ellis and Zanderighi, arXiv:0712.1851."""

from collections.abc import Sequence

from golem_plugin.integrals.scalar.bubbles import b0, b0_mass_derivative
from golem_plugin.integrals.scalar.faces import face
from golem_plugin.integrals.scalar.invariants import Case, Invariants, first_case
from golem_plugin.integrals.scalar.laurent import Laurent
from golem_plugin.integrals.scalar.logarithms import HALF, ONE, Phased, dilog, log_beside, log_quotient, zeta2
from golem_plugin.integrals.scalar.rays import Logs, Pole
from golem_precision import Scalar, divide, log, subprogram


@subprogram
def c0(p2: Sequence[Scalar], m2: Sequence[Scalar], mu2: Scalar) -> Laurent:
    """C0 for the invariants (P12, P23, P31) and three squared masses."""
    return triangle(Invariants.of(p2, m2), mu2)


def triangle(loop: Invariants, mu2: Scalar) -> Laurent:
    return first_case(_CASES, loop, mu2)


def _massless_collinear(loop: Invariants, mu2: Scalar) -> Laurent:
    """Triangles 1 and 2: the divided difference of (-s / mu^2)^-eps / eps^2 over the two other legs."""
    s, t = loop.p[0][2], loop.p[1][2]

    def power(s: Scalar) -> Laurent:
        return Laurent() if s == 0 else Laurent(1).scaled(Phased.below(divide(-s, mu2)).log)

    if s == t:
        return Laurent() if s == 0 else power(s).times(0, divide(-1, s))
    return (power(s) - power(t)) / (s - t)


def _massive_collinear(loop: Invariants, mu2: Scalar) -> Laurent:
    """Triangles 3 to 5: the divided difference of a function of y = 1 - s / m^2 over the two other legs."""
    m, s, t = loop.m[2], loop.p[0][2], loop.p[1][2]

    def ratio(s: Scalar) -> Phased:
        return Phased.below(m - s) / Phased.below(m)

    def primitive(s: Scalar) -> Laurent:
        if s == m:
            return Laurent(-HALF, 0, -HALF * zeta2())
        y = ratio(s)
        return Laurent(0, -y.log, dilog(y) + y.log * y.log)

    if s != t:
        value = (primitive(s) - primitive(t)) / (s - t)
    elif s == m:
        value = Laurent(0, -HALF, 1) / m
    else:
        y = ratio(s)
        value = Laurent(0, 1, y.value * log_quotient(y) - 2 * y.log) / (m - s)
    return value.scaled(Phased.below(divide(m, mu2)).log)


def _soft(loop: Invariants, mu2: Scalar) -> Laurent:
    """Triangle 6: the integral of (1 + x)^(2 eps) q^(-1 - eps) / (2 eps) along the edge of the massive lines."""
    edge = loop.edge(0, 1)
    if edge.is_square:
        return Laurent(0, 1, -log(divide(edge.m1, mu2))) / (2 * edge.m1)
    logs = 2 * Logs.linear(1, 1) - edge.log + Logs(log(mu2))
    return Laurent(0, Logs(1).integral(*edge.poles), logs.integral(*edge.poles)) / (2 * edge.root)


def _light_like(loop: Invariants, mu2: Scalar) -> Laurent:
    """With P01 = 0, F is linear in x0 - x1. What is left is the integral of -log(q02 / q12) / ((1 + x) (q02 - q12))."""
    (m0, m1, m2), s, t = loop.m, loop.p[0][2], loop.p[1][2]
    if s == t:
        if m0 == m1:
            return Laurent(finite=b0_mass_derivative(loop.edge(0, 2)))
        return Laurent(finite=(b0(s, m0, m2, mu2) - b0(s, m1, m2, mu2)).finite) / (m0 - m1)
    poles: list[Pole] = [(1, ONE)]
    if m0 == m1:
        poles.append((-1, None))
    elif (slope := (m0 - s) - (m1 - t)) != 0:
        b = divide(m0 - m1, slope)
        poles.append((-1, Phased.of(b, log_beside(b, 1))))  # the logarithm vanishes there, so either side will do
    return Laurent(finite=(loop.edge(0, 2).log - loop.edge(1, 2).log).integral(*poles)) / (t - s)


def _general(loop: Invariants, mu2: Scalar) -> Laurent:
    return Laurent(finite=-face((1, 1, 1), loop))


_CASES: list[Case] = [
    (lambda loop: loop.collinear(0, 1) and loop.m[2] == 0, _massless_collinear),
    (lambda loop: loop.collinear(0, 1), _massive_collinear),
    (lambda loop: loop.on_shell(2, 0) and loop.on_shell(2, 1), _soft),
    (lambda loop: loop.p[0][1] == 0, _light_like),
    (lambda loop: loop.m[2] == 0 or 0 not in loop.m, _general),
]
