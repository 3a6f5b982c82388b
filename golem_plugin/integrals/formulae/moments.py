"""Integrals of x^a / q, x^a log q and x^a log q / q over 0 < x < 1, for q = 1 + b x + s x^2.

They obey recurrences in a. Run upwards from a closed form, these divide by b or s, and lose digits where q is nearly
constant. There they are run downwards instead, from a start that need not be right.
"""

from collections.abc import Sequence
from fractions import Fraction

from golem_precision import Scalar, divide, epsilon, select, sqrt, subprogram

DEPTH = 32
"""The steps that a downward recurrence has to forget its start. Each gains the factor 1 / |x| of the nearest root."""


def harmonic(n: int) -> Fraction:
    return sum((Fraction(1, k) for k in range(1, n + 1)), Fraction(0))


def with_complement(moments: Sequence[Scalar], a: int, k: int) -> Scalar:
    """The moment of x^a (1 - x)^k."""
    return moments[a] if k == 0 else with_complement(moments, a, k - 1) - with_complement(moments, a + 1, k - 1)


def is_flat(b: Scalar, s: Scalar = 0) -> Scalar:
    """Positive where a downward recurrence reaches the working precision."""
    gain = abs(b) if s == 0 else abs(b) / 2 + sqrt(abs(b) ** 2 / 4 + abs(s))
    return epsilon() - gain**DEPTH


def either(flat: Scalar, downwards: Sequence[Scalar], upwards: Sequence[Scalar]) -> list[Scalar]:
    return [select(flat, down, up) for down, up in zip(downwards, upwards, strict=False)]


def _downwards(b: Scalar, s: Scalar, sources: Sequence[Scalar]) -> list[Scalar]:
    """The solution of X_a + b X_(a+1) + s X_(a+2) = sources[a] that does not grow."""
    X: list[Scalar] = [0, 0]
    for source in reversed(sources):
        X.insert(0, source - b * X[0] - s * X[1])
    return X[:-2]


def _upwards(b: Scalar, s: Scalar, sources: Sequence[Scalar], start: Sequence[Scalar]) -> list[Scalar]:
    """The solution that begins with `start`: two values, or one if s is zero."""
    X, scale = list(start), divide(1, b if s == 0 else s)
    for a in range(len(sources) - len(start)):
        X.append((sources[a] - X[a] - (0 if s == 0 else b * X[a + 1])) * scale)
    return X


def _powers(count: int) -> list[Fraction]:
    return [Fraction(1, a + 1) for a in range(count)]


@subprogram
def flat_inverse(b: Scalar, s: Scalar, count: int) -> list[Scalar]:
    return _downwards(b, s, _powers(count + DEPTH))[:count]


def inverse_moments(b: Scalar, s: Scalar, start: Sequence[Scalar], count: int, first: int = 0) -> list[Scalar]:
    """The integrals of x^a / q for first <= a < count, given the first one (s = 0) or two in closed form."""
    if b == 0 and s == 0:
        return list(_powers(count)[first:])
    flat = is_flat(b, s)
    upwards = _upwards(b, s, _powers(count)[first:], start)
    return either(flat, flat_inverse.where(flat)(b, s, count)[first:], upwards)


def _logs_by_parts(b: Scalar, s: Scalar, log_end: Scalar, count: int, depth: int) -> list[Scalar]:
    N = _downwards(b, s, _powers(count + depth + 2))
    return [(log_end - b * N[a + 1] - 2 * s * N[a + 2]) * Fraction(1, a + 1) for a in range(count)]


@subprogram
def _flat_logs(b: Scalar, s: Scalar, log_end: Scalar, count: int) -> list[Scalar]:
    return _logs_by_parts(b, s, log_end, count, DEPTH)


def log_moments(b: Scalar, s: Scalar, end: Scalar, log_end: Scalar, count: int, first: Scalar = None) -> list[Scalar]:
    """The integrals L_a of x^a log q for a < count, given q(1) and its logarithm and, unless s is zero, L_0.

    By parts, a L_(a-1) + (a + 1) b L_a + (a + 2) s L_(a+1) = q(1) log q(1) - b / (a + 1) - 2 s / (a + 2).
    """
    if b == 0 and s == 0:
        return [0] * count
    L, scale = [] if s == 0 else [first], divide(1, b if s == 0 else s)
    for a in range(count - len(L)):
        known = end * log_end - b * Fraction(1, a + 1) - s * Fraction(2, a + 2) - (a * L[a - 1] if a else 0)
        L.append((known if s == 0 else known - (a + 1) * b * L[a]) * scale * Fraction(1, len(L) + 1))
    flat = is_flat(b, s)
    return either(flat, _flat_logs.where(flat)(b, s, log_end, count), L)


@subprogram
def _flat_line(b: Scalar, log_end: Scalar, count: int) -> tuple[list[Scalar], list[Scalar]]:
    logs = _logs_by_parts(b, 0, log_end, count + DEPTH, 0)
    return _downwards(b, 0, _powers(count + DEPTH + 2))[:count], _downwards(b, 0, logs)[:count]


def line_moments(b: Scalar, log_end: Scalar, count: int) -> tuple[list[Scalar], list[Scalar]]:
    """The integrals of x^a / q and of x^a log q / q for a < count, where q = 1 + b x."""
    if b == 0:
        return list(_powers(count)), [0] * count
    inverse = _upwards(b, 0, _powers(count), [log_end / b])
    logs = [(log_end - b * N) * Fraction(1, a + 1) for a, N in enumerate(inverse[1:])]
    quotients = _upwards(b, 0, [*logs, 0], [log_end * inverse[0] / 2])
    flat = is_flat(b)
    flat_powers, flat_quotients = _flat_line.where(flat)(b, log_end, count)
    return either(flat, flat_powers, inverse), either(flat, flat_quotients, quotients)
