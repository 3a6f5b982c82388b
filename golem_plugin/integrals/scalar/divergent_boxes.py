"""The 16 infrared-divergent boxes, numbered as by Ellis and Zanderighi, arXiv:0712.1851."""

from golem_plugin.integrals.scalar.invariants import Case, Invariants
from golem_plugin.integrals.scalar.laurent import Laurent
from golem_plugin.integrals.scalar.logarithms import HALF, Phased, dilog, dilog_sum, log_below, zeta2
from golem_plugin.integrals.scalar.rays import Logs, Pole
from golem_precision import Scalar, divide, log, sqrt


def _power(z: Phased, mu2: Scalar) -> Laurent:
    """(z / mu^2)^-eps / eps^2."""
    return Laurent(1).scaled(z.log - log(mu2))


def _massless(loop: Invariants, mu2: Scalar, legs: list[Scalar]) -> tuple[Laurent, Phased, Phased, list[Phased]]:
    """What boxes 1 to 4 have in common, then -s, -t and -p^2 of those `legs` that are off shell."""
    s, t = Phased.below(-loop.p[0][2]), Phased.below(-loop.p[1][3])
    off_shell = [Phased.below(-p2) for p2 in legs if p2 != 0]
    powers = _power(s, mu2) + _power(t, mu2) - sum(_power(p, mu2) for p in off_shell)
    return 2 * powers - (s / t).log ** 2, s, t, off_shell


def _opposite_collinear(loop: Invariants, mu2: Scalar) -> Laurent:
    """Box 3, and its limits 2 and 1: massless lines and P01 = P23 = 0."""
    p2, p4 = loop.p[1][2], loop.p[3][0]
    value, s, t, off_shell = _massless(loop, mu2, [p2, p4])
    value -= 2 * dilog_sum([(1, p / x) for p in off_shell for x in (s, t)])
    if len(off_shell) == 2:
        value += 2 * dilog(off_shell[0] * off_shell[1] / (s * t))
    else:
        value -= (6 - 4 * len(off_shell)) * zeta2()
    return value / (loop.p[0][2] * loop.p[1][3] - p2 * p4)


def _adjacent_collinear(loop: Invariants, mu2: Scalar) -> Laurent:
    """Box 4: massless lines and P01 = P12 = 0."""
    value, s, t, (p3, p4) = _massless(loop, mu2, [loop.p[2][3], loop.p[3][0]])
    value += _power(p3 * p4 / s, mu2) - 2 * dilog_sum([(1, p3 / t), (1, p4 / t)])
    return value / (loop.p[0][2] * loop.p[1][3])


def _adjacent_collinear_massive(loop: Invariants, mu2: Scalar) -> Laurent:
    """Boxes 6 to 8: P01 = P12 = 0, and only line 3 is massive. s, t and the legs are f_ij in units of its mass."""
    m = Phased.below(loop.m[3])
    s, t = Phased.below(loop.f(0, 2)) / m, Phased.below(loop.f(1, 3)) / m
    legs = [Phased.below(loop.f(i, 3)) / m for i in (0, 2) if not loop.on_shell(i, 3)]
    value = Laurent(2 - HALF * len(legs), -2 * t.log - s.log, 2 * s.log * t.log)
    for leg in legs:
        value += Laurent(0, leg.log, -leg.log * leg.log - 2 * dilog(leg / t))
    if len(legs) == 2:
        value -= dilog(legs[0] * legs[1] / s) + zeta2()
    else:
        value -= (3 - HALF * len(legs)) * zeta2()
    return value.scaled(m.log - log(mu2)) / (loop.f(0, 2) * loop.f(1, 3))


def _collinear(loop: Invariants, mu2: Scalar) -> Laurent:
    """Boxes 5 and 9 to 13, with lines 2 and 3 collinear: F = q(x) + x2 A(x) + x3 B(x), at x0 = 1 and x1 = x.

    The integrals over x2 and x3 leave that of -(1 + pi^2 eps^2 / 2) / eps q^eps (B^(-1-2eps) - A^(-1-2eps)) / (A - B).
    It has a soft pole at x = 0 if B(0) = 0, and at infinity if A is constant. Elsewhere it is expanded in eps.
    """
    a0, a1, b0, b1 = (loop.f(i, j) for j in (2, 3) for i in (0, 1))
    a, b = Phased.below(a0), Phased.below(b1)

    def end(mass: Scalar, f: Scalar, same: Phased, opposite: Phased) -> Laurent:
        """The terms of one end, where B / A or A / B tends to f / opposite."""
        t = (same if f == 0 else Phased.below(f)) / opposite
        value = Laurent(0, t.log, -HALF * t.log * t.log)
        if f != 0:
            return value - 2 * dilog(t)
        soft = _power(same * same / Phased.below(mass), mu2).times(HALF, 0, 3 * HALF * zeta2())
        return value + soft - 2 * zeta2()

    poles: list[Pole] = [(1, None if b0 == 0 else Phased.below(b0) / b)]  # d log(B / A)
    if a1 != 0:
        poles.append((-1, a / Phased.below(a1)))
    logs = Logs.linear(a0, a1) + Logs.linear(b0, b1) - loop.edge(0, 1).log - Logs(log(mu2))
    value = end(loop.m[0], b0, b, a) + end(loop.m[1], a1, a, b) + logs.integral(*poles)
    return value / (a0 * b1 - a1 * b0)


def _soft_massless(loop: Invariants, mu2: Scalar) -> Laurent:
    """Boxes 14 and 15: line 3 is soft between 0 and 2, and line 1 is massless: F = q(x) + x1 A(x) + f13 x1 x3.

    This is the integral of (-1/eps + log(q f13^2 / (A^2 mu^2))) / (2 f13 q), unless A = 0 makes line 1 soft as well.
    """
    edge, t = loop.edge(0, 2), Phased.below(loop.f(1, 3))
    both_soft = loop.on_shell(1, 0) and loop.on_shell(1, 2)
    if both_soft and edge.is_square:
        return _power(t, mu2).times(0, -1) / (t.value * edge.m1)
    value = _power(t if both_soft else t * t, mu2).times(0, -Logs(1).integral(*edge.poles))
    if not both_soft:
        value = HALF * (value + (edge.log - 2 * Logs.linear(loop.f(0, 1), loop.f(2, 1))).integral(*edge.poles))
    return value / (t.value * edge.root)


def _soft(loop: Invariants, mu2: Scalar) -> Laurent:
    """Box 16, after Beenakker and Denner, Nucl. Phys. B338 (1990) 349: line 3 is soft between 0 and 2."""

    def threshold_variable(i: int, j: int) -> Phased:
        """x with x + 1/x = f_ij / (m_i m_j); for real masses |x| <= 1 and Im x >= 0."""
        return roots[i] * roots[j] / Phased.below(loop.edge(i, j).factor[0])

    roots = [Phased.of(sqrt(m), HALF * log_below(m)) for m in loop.m[:3]]
    edge, t = loop.edge(0, 2), Phased.below(loop.f(1, 3))
    x, y, z = threshold_variable(0, 2), threshold_variable(0, 1), threshold_variable(1, 2)
    pole = _power(t * t / Phased.below(loop.m[1]), mu2).times(0, x.log)
    dilogs = [(-1, x * u * v) for u in (y, y.inverse()) for v in (z, z.inverse())]
    value = pole + dilog_sum([(1, x * x), *dilogs]) - y.log * y.log - z.log * z.log
    return value * divide(1, t.value * edge.root)


def _is_soft(loop: Invariants) -> bool:
    return loop.on_shell(3, 0) and loop.on_shell(3, 2)


DIVERGENT_BOXES: list[Case] = [
    (lambda loop: loop.collinear(0, 1) and loop.collinear(2, 3), _opposite_collinear),
    (lambda loop: loop.collinear(0, 1) and loop.collinear(1, 2) and loop.m[3] == 0, _adjacent_collinear),
    (lambda loop: loop.collinear(0, 1) and loop.collinear(1, 2), _adjacent_collinear_massive),
    (lambda loop: loop.collinear(2, 3), _collinear),
    (lambda loop: _is_soft(loop) and loop.m[1] == 0, _soft_massless),
    (_is_soft, _soft),
]
