"""One- and two-point functions. With q = m1 (1 + a1 x) (1 + a2 x) they are sums over a1 and a2."""

from collections.abc import Callable

from golem_plugin.integrals.scalar.invariants import Edge
from golem_plugin.integrals.scalar.laurent import Laurent
from golem_plugin.integrals.scalar.logarithms import HALF, ONE, Phased, log_below, log_quotient
from golem_precision import Scalar, divide, log, subprogram


@subprogram
def a0(m2: Scalar, mu2: Scalar) -> Laurent:
    """A0 = m^2 (1/eps + 1 - log(m^2 / mu^2))."""
    return Laurent() if m2 == 0 else Laurent(0, 1, 1 - log_below(divide(m2, mu2))) * m2


@subprogram
def b0(p2: Scalar, m1: Scalar, m2: Scalar, mu2: Scalar) -> Laurent:
    """B0 = 1/eps + 2 - log(m1 / mu^2) - sum of a log a / (a - 1), for squared masses m1 and m2."""
    if m1 == 0 and m2 == 0:
        return Laurent() if p2 == 0 else Laurent(0, 1, 2 - log_below(divide(-p2, mu2)))
    if m1 == 0:
        m1, m2 = m2, m1
    terms = sum(_bubble_term(a) for _, a in Edge(p2, m1, m2).log.slopes)
    return Laurent(0, 1, 2 - log_below(divide(m1, mu2)) - terms)


@subprogram
def db0(p2: Scalar, m1: Scalar, m2: Scalar, mu2: Scalar) -> Laurent:
    """dB0/dp^2, the integral of x / ((1 + x)^2 q). It is infrared divergent on shell with a massless line."""
    if m1 == 0 and m2 == 0:
        return Laurent() if p2 == 0 else Laurent(finite=divide(-1, p2))
    if m1 == 0:
        m1, m2 = m2, m1
    if m2 == 0 and p2 == m1:
        return Laurent(0, 1, 2 - log(divide(m1, mu2))) / (-2 * m1)
    edge = Edge(p2, m1, m2)
    if edge.is_square:
        return Laurent(finite=divide(1, 6 * m1))
    return Laurent(finite=_divided_difference(_derivative_term, edge))


def b0_mass_derivative(edge: Edge) -> Scalar:
    """dB0/dm1 for a massive first line, the integral of -1 / ((1 + x) q)."""
    return divide(-1, 2 * edge.m1) if edge.is_square else -_divided_difference(_bubble_term, edge)


def _bubble_term(a: Phased) -> Scalar:
    return a.value * log_quotient(a)


def _derivative_term(a: Phased) -> Scalar:
    """The integral of a x / ((1 + x)^2 (1 + a x))."""
    return HALF if a == ONE else a.value * (1 - log_quotient(a)) / (a.value - 1)


def _divided_difference(term: Callable[[Phased], Scalar], edge: Edge) -> Scalar:
    """(term(a1) - term(a2)) / (m1 (a1 - a2)), for a term that vanishes at a = 0."""
    if edge.m2 == 0:
        return divide(term(Phased.below(edge.f) / Phased.below(edge.m1)), edge.f)
    return divide(term(edge.slopes[0]) - term(edge.slopes[1]), edge.root)
