"""The integral T of 1 / (L Q) over three Feynman parameters, for a linear L - i0 and a quadratic Q - i0.

A finite triangle is -T with L = x0 + x1 + x2, and a finite box is a sum of T over faces of its simplex. Along a
direction n with Q(n) = 0 both Q = q + t A and L = l + t L(n) are linear, so that

    1 / (L Q) = d/dt log(Q / L) / P,    P = l A - L(n) q,

where P is a quadratic in the one variable that is left. All coefficients must have Im <= 0, except those of P.
"""

from collections.abc import Sequence

from golem_plugin.integrals.scalar.invariants import Invariants
from golem_plugin.integrals.scalar.logarithms import Phased, log_below, log_beside
from golem_plugin.integrals.scalar.rays import Logs, Quadratic
from golem_precision import Scalar, abs2, epsilon, log, pi, select, sign, subprogram


def face(linear: Sequence[Scalar], loop: Invariants) -> Scalar:
    """T for the coefficients of L, and the Feynman polynomial of three lines. If any is massless, the last must be."""
    if loop.m[2] != 0:
        return massive_faces(linear, [(1, loop)])
    # n is the corner of the massless line, and t runs from 0 to infinity.
    along = loop.f(0, 2), loop.f(1, 2)
    p = _denominator(linear[:2], linear[2], along, loop)
    logs = Logs.linear(*linear[:2]) + Logs.linear(*along) - Logs(log_below(linear[2])) - loop.edge(0, 1).log
    return logs.integral(*p.poles) / p.root


def massive_faces(linear: Sequence[Scalar], faces: Sequence[tuple[int, Invariants]]) -> Scalar:
    """The sum of c T over the (c, loop) of `faces`, whose Q differ only by multiples of x0 L, and so share P.

    Here n = (0, -r, 1) lies on the edge of lines 1 and 2, and may be complex. At x0 = 1 the variable y = x1 + r x2 maps
    the triangle onto the wedge between the rays y = x1 and y = r x2. By Stokes' theorem T is the integral of
    log(Q / L) / P along these rays, and a residue for each zero of P between them.
    """
    first = faces[0][1]
    base = first.edge(1, 2)
    r = base.slopes[0]
    slope = linear[2] - r.value * linear[1]
    along = [(loop.f(0, 2) - r.value * loop.f(0, 1), -base.root) for _, loop in faces]
    p = _denominator(linear[:2], slope, along[0], first)

    def ray(j: int) -> Logs:
        logs = sum((c * loop.edge(0, j).log for c, loop in faces), Logs())
        log_linear, weight = Logs.linear(linear[0], linear[j]), sum(c for c, _ in faces)
        return logs - weight * log_linear if weight else logs

    if r.log == 0:
        return (ray(2) - ray(1)).integral(*p.poles) / p.root
    total, turned = -ray(1).integral(*p.poles), []
    for (residue, b), side in zip(p.poles, p.sides, strict=True):
        # The zero -b is inside the wedge if b / r has crossed the cut.
        principal = log_beside((b / r).value, side * sign(r.value.real))
        turned.append((residue, Phased.of((b / r).value, principal)))
        jump = (principal - (b / r).log).imag
        winding = select(abs(jump) - pi(), sign(jump) * 2 * pi(), 0)
        y = -b.value
        positive = _sign_of_linear.where(abs(winding))(linear[0] + linear[1] * y, slope, y.imag, r.value.imag)
        for (c, _), (a0, a1) in zip(faces, along, strict=True):
            logarithm = _log_of_ratio.where(abs(winding))((a0 + a1 * y) / slope, positive)
            total += select(abs(winding), residue * c * 1j * winding * logarithm, 0)
    return (total + ray(2).integral(*turned)) / p.root


def _denominator(line: Sequence[Scalar], slope: Scalar, along: Sequence[Scalar], loop: Invariants) -> Quadratic:
    """P = l A - L(n) q. The -i0 of q puts real zeros on the right side, which matters only where L changes sign."""
    if slope == 0:
        raise ZeroDivisionError("L and Q both vanish at n")
    (l0, l1), (a0, a1) = line, along
    c0, c2 = l0 * a0 - slope * loop.m[0], l1 * a1 - slope * loop.m[1]
    if loop.m[2] != 0 and l0 != 0:
        # P(0) vanishes, for one, if both legs at line 0 are on shell. The two rays start alike, so T is smooth there.
        c0 = select(abs2(c0), c0, epsilon() ** 2 * l0 * a0)
    return Quadratic.of(c0, l0 * a1 + l1 * a0 - slope * loop.f(0, 1), c2, sign(slope.real))


@subprogram
def _sign_of_linear(at_zero: Scalar, slope: Scalar, imag_y: Scalar, imag_r: Scalar) -> Scalar:
    """Re L, over the size of its terms, at the real point x2 = Im y / Im r above y. For real r that point is n."""
    first, second = at_zero * abs(imag_r), slope * select(abs(imag_r), abs(imag_y), 1)
    return (first + second).real / (abs(first) + abs(second))


@subprogram
def _log_of_ratio(ratio: Scalar, positive: Scalar) -> Scalar:
    """log Q - log L from Q / L. Near the cut, Im(Q / L) and -Re L have the same sign, and only one can be noise."""
    side = sign(ratio.imag / abs(ratio) - positive)
    principal = log(sign(ratio.real) * ratio) if ratio.imag != 0 else log(abs2(ratio)) / 2
    return principal + 1j * select(ratio.real, 0, side * pi())
