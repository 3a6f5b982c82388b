"""The masses and invariants of a loop, and its Feynman polynomial F = sum of m_i^2 x_i^2 + sum of f_ij x_i x_j - i0."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from golem_plugin.integrals.scalar.laurent import Laurent
from golem_plugin.integrals.scalar.logarithms import HALF, ONE, Phased
from golem_plugin.integrals.scalar.rays import Logs, Pole, aligned_root
from golem_precision import Scalar, epsilon, select, sqrt


@dataclass(frozen=True)
class Edge:
    """F between two lines: q(x) = m1 + f x + m2 x^2 - i0 = m1 (1 + a1 x) (1 + a2 x). Masses are squared."""

    p2: Scalar
    m1: Scalar
    m2: Scalar

    @cached_property
    def _light_and_heavy(self) -> tuple[Scalar, Scalar]:
        if self.m1 == 0 or self.m2 == 0:
            return 0, self.m1 + self.m2
        excess = (self.m1 - self.m2).real
        return select(excess, self.m2, self.m1), select(excess, self.m1, self.m2)

    @cached_property
    def f(self) -> Scalar:
        light, heavy = self._light_and_heavy
        return heavy - self.p2 + light

    @cached_property
    def factor(self) -> tuple[Scalar, Scalar]:
        """h = m1 a1, and the root m1 (a1 - a2) of the discriminant.

        With Im h <= 0 each factor of q = (m1 + h x) (h + m2 x) / h stays below the real axis, so logarithms add up.
        Of two real solutions it is the larger that takes the -i0.
        """
        if self.p2 == 0:
            return self.m1, self.m1 - self.m2
        light, heavy = self._light_and_heavy
        root = aligned_root((heavy - light - self.p2) ** 2 - 4 * self.p2 * light, self.f)
        large = (self.f + root) * HALF
        if self.f.imag == 0:
            return large, root
        small = self.m1 * self.m2 / large
        return select(root.imag, small, large), select(root.imag, -root, root)

    @property
    def root(self) -> Scalar:
        return self.factor[1]

    @cached_property
    def slopes(self) -> tuple[Phased, Phased]:
        """a1 and a2, for two massive lines."""
        h = Phased.below(self.factor[0])
        return h / Phased.below(self.m1), Phased.below(self.m2) / h

    @property
    def poles(self) -> tuple[Pole, Pole]:
        """The partial fractions of root / q."""
        return (1, self.slopes[0].inverse()), (-1, self.slopes[1].inverse())

    @property
    def log(self) -> Logs:
        if self.m1 == 0:
            return Logs(power=1) + Logs.linear(self.f, self.m2)
        if self.m2 == 0:
            return Logs.linear(self.m1, self.f)
        return Logs(Phased.below(self.m1).log, slopes=tuple((1, a) for a in self.slopes))

    @property
    def is_square(self) -> bool:
        """Whether q = m1 (1 + x)^2."""
        return self.m1 != 0 and self.m2 != 0 and self.slopes == (ONE, ONE)


class Invariants(NamedTuple):
    """Squared masses m, and p[i][j] = (r_i - r_j)^2. Lines count from 0."""

    m: tuple[Scalar, ...]
    p: tuple[tuple[Scalar, ...], ...]

    @staticmethod
    def of(p2: Sequence[Scalar], m2: Sequence[Scalar]) -> "Invariants":
        """From invariants in the order of LoopTools."""
        n = len(m2)
        pairs = [(i, (i + 1) % n) for i in range(n)] + [(0, 2), (1, 3)] * (n == 4)
        table = {frozenset(pair): value for pair, value in zip(pairs, p2, strict=True)}
        return Invariants(tuple(m2), tuple(tuple(table.get(frozenset((i, j)), 0) for j in range(n)) for i in range(n)))

    def lines(self, *order: int) -> "Invariants":
        """The loop of these lines, in this order."""
        return Invariants(tuple(self.m[i] for i in order), tuple(tuple(self.p[i][j] for j in order) for i in order))

    def edge(self, i: int, j: int) -> Edge:
        return Edge(self.p[i][j], self.m[i], self.m[j])

    def f(self, i: int, j: int) -> Scalar:
        return self.edge(i, j).f

    def on_shell(self, i: int, j: int) -> bool:
        """Whether line i is massless, and the leg between it and line j is on the mass shell of j."""
        return self.m[i] == 0 and self.p[i][j] == self.m[j]

    def collinear(self, i: int, j: int) -> bool:
        return self.on_shell(i, j) and self.m[j] == 0


Case = tuple[Callable[[Invariants], bool], Callable[[Invariants, Scalar], Laurent]]
"""A condition on the structure, and the formula that holds for a loop, and mu^2, whose lines are ordered to meet it."""


def first_case(cases: Sequence[Case], loop: Invariants, mu2: Scalar) -> Laurent:
    """The formula of the first case that some order of the lines meets; NaN if it is singular in all such orders.

    A formula may have several cases, of which the earlier name the orders that make it cheaper.
    """
    orders = [loop.lines(*order) for order in permutations(range(len(loop.m)))]
    formula = next(formula for applies, formula in cases if any(map(applies, orders)))
    for order in (order for applies, f in cases if f is formula for order in orders if applies(order)):
        with suppress(ZeroDivisionError):
            return formula(order, mu2)
    nan = sqrt(-epsilon()) * (1 + 1j)
    return Laurent(nan, nan, nan)
