"""Tensor integrals of any number of legs, traced: the decision tree of section 8, with pinched integrals shared."""

import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from math import factorial

from golem_plugin.integrals.contour import Contour
from golem_plugin.integrals.formulae import closed_forms, tensors
from golem_plugin.integrals.formulae.coefficients import Matrix
from golem_plugin.integrals.formulae.tensors import MINKOWSKI, Index, Metric
from golem_plugin.integrals.reduction import kinds
from golem_plugin.integrals.reduction.kinds import DOUBLE_POLE, FINITE, HIGHER, SINGLE_POLE, Integral, Lines, Placed
from golem_plugin.integrals.scalar import Laurent, c0, d0
from golem_plugin.integrals.scalar.invariants import Invariants
from golem_precision import Block, Scalar, epsilon, pack


def _lines(
    r: Matrix,
    P: Matrix,
    m2: Sequence[Scalar],
    routes: Sequence[Sequence[int]] | None = None,
    labels: Sequence[Hashable] | None = None,
) -> Lines:
    vectors = tuple(map(tuple, r))
    names = tuple(range(len(m2)) if labels is None else labels)
    keys = vectors if routes is None else tuple(map(tuple, routes))
    return Lines(Invariants(tuple(m2), tuple(map(tuple, P))), vectors, keys, names)


def extra_dimensional(r: Matrix, P: Matrix, m2: Sequence[Scalar], rank: int, power: int = 1) -> Block:
    """The integrals of `Reduction.tensor` with (mu^2)^power in the numerator, where k^2 = k_(4)^2 - mu^2.

    They are Gamma(power - eps) / Gamma(-eps) times those in n + 2 power dimensions, so only the ultraviolet pole of
    these is left. The result is one row of rational terms.
    """
    lines = _lines(r, P, m2)
    pole = closed_forms.ultraviolet_tensor(lines.loop, lines.r, MINKOWSKI, rank, power)
    return pack([-factorial(power - 1) * value for value in tensors.entries(pole, 4, rank).values()])


class Reduction:
    """All the loops of one calculation. An integral that recurs, in any order, routing or direction, is done once.

    It is done again if it is later wanted at a higher rank, so ask in the order of increasing N - rank.

    `span` names the components in which the momenta are independent, if they span fewer than four dimensions. A loop
    whose very structure makes a determinant vanish, and which has no closed form, raises ZeroDivisionError.

    `jitter` is for the second evaluation of a rescaling check. Bubbles and other closed forms are pure numbers, which
    are rounded alike in any unit; their last digits are then changed, so that the check sees how far such errors grow.
    """

    def __init__(
        self,
        mu2: Scalar,
        contour: Contour | None = None,
        metric: Metric = MINKOWSKI,
        span: Sequence[int] = range(4),
        jitter: bool = False,
    ) -> None:
        self.mu2, self.contour, self.metric, self.span = mu2, contour, metric, tuple(span)
        self.jitter: Iterator[int] | None = itertools.count() if jitter else None
        self._integrals: dict[Hashable, Integral] = {}
        self._numbers: dict[Scalar, int] = {}

    def tensor(
        self,
        r: Matrix,
        P: Matrix,
        m2: Sequence[Scalar],
        rank: int,
        routes: Sequence[Sequence[int]] | None = None,
        labels: Sequence[Hashable] | None = None,
        poles: bool = True,
        m: int = 0,
    ) -> Block:
        """The integrals of k^mu1 ... k^mur / prod((k + r_i)^2 - m2_i) for all ranks up to `rank`, in n + 2m dimensions.

        The rows are the double pole, the single pole and the finite part, and the columns are `tensors.indices`.
        P[i][j] is (r_i - r_j)^2. `routes` gives each r_i as whole multiples of independent external momenta, by which
        loops are recognised as equal; without it only equal expressions are. `labels` name the lines in `gram_losses`.
        """
        placed = self.place(_lines(r, P, m2, routes, labels))
        orders: list[list[Block | None]] = [[], [], [placed.part(HIGHER if m else FINITE, rank)]]
        poles = poles and not isinstance(placed.integral, kinds.Scaleless)
        if poles:
            orders[SINGLE_POLE].append(placed.ultraviolet(rank, m))
        if poles and not m:
            for order in (DOUBLE_POLE, SINGLE_POLE):
                orders[order].append(placed.part(order, rank))
        return tensors.laurent(orders, len(self.metric), rank)

    def poles_apart(self, r: Matrix, P: Matrix, m2: Sequence[Scalar], rank: int, m: int = 0) -> Block:
        """As `tensor`, but the rows are the ultraviolet pole, the single infrared pole and the finite part."""
        placed = self.place(_lines(r, P, m2))
        ultraviolet = placed.ultraviolet(rank, m)
        if isinstance(placed.integral, kinds.Scaleless):
            infrared = None if ultraviolet is None else -ultraviolet
        else:
            infrared = None if m else placed.part(SINGLE_POLE, rank)
        finite = placed.part(HIGHER if m else FINITE, rank)
        return tensors.laurent([[ultraviolet], [infrared], [finite]], len(self.metric), rank)

    def gram_losses(self, scale2: Scalar) -> list[tuple[tuple[Hashable, ...], Scalar]]:
        """The labels of each integral so far that can lose digits, and the factor by which its rounding errors grow.

        With a contour, the error of the quadrature is counted in, in units of the roundoff.
        """
        used = [each for each in self._integrals.values() if each.rank >= 0]
        losses = ((each.lines.labels, each.loss(scale2) + each.quadrature_error(scale2) / epsilon()) for each in used)
        return [(labels, loss) for labels, loss in losses if loss != 1]

    @property
    def is_numerical(self) -> bool:
        """Whether all so far comes from quadrature, with no closed form."""
        used = (each for each in self._integrals.values() if each.rank >= 0)
        return all(isinstance(each, kinds.Switched) and each.wanted == 1 for each in used)

    def place(self, lines: Lines) -> Placed:
        for origin in range(len(lines.r)):
            for sign in (1, -1):
                if (known := self._integrals.get(lines.key(origin, sign))) is not None:
                    return Placed(known, lines, origin, sign)
        kind, order = self._kind(lines.loop)
        self._integrals[lines.key(order[0], 1)] = integral = kind(self, lines.only(*order))
        return Placed(integral, lines, order[0], 1)

    def _kind(self, loop: Invariants) -> tuple[Callable[["Reduction", Lines], Integral], Index]:
        """How to do a loop, and in which order of its lines."""
        count = len(loop.m)
        if all(x == 0 for row in (loop.m, *loop.p) for x in row):
            return kinds.Scaleless, tuple(range(count))
        if closed := closed_forms.closed_form(loop):
            return partial(kinds.ClosedForm, formula=closed[0]), closed[1]
        if len(self.span) < 4 and count >= len(self.span) + 2:
            return kinds.Exceptional, tuple(range(count))
        if self.contour and (count == 4 or (count == 3 and not any(self.scalar(loop)[:FINITE]))):
            return kinds.Switched, tuple(range(count))
        return {3: kinds.Algebraic, 4: kinds.Algebraic, 5: kinds.Pentagon}.get(count, kinds.Polygon), tuple(
            range(count)
        )

    def scalar(self, loop: Invariants) -> Laurent:
        """C0 or D0, in one order of the lines for all loops with these invariants and masses."""
        count = len(loop.m)
        pairs = [(i, (i + 1) % count) for i in range(count)] + [(0, 2), (1, 3)] * (count == 4)
        m, *p = ([self._numbers.setdefault(x, len(self._numbers)) for x in row] for row in (loop.m, *loop.p))
        order = min(
            itertools.permutations(range(count)), key=lambda o: ([m[i] for i in o], [p[o[i]][o[j]] for i, j in pairs])
        )
        loop = loop.lines(*order)
        return (c0 if count == 3 else d0)(tuple(loop.p[i][j] for i, j in pairs), loop.m, self.mu2)
