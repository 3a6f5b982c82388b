"""The kinds of loop in the decision tree of section 8, each of which makes its tensor from those of smaller loops."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from golem_plugin.integrals.contour import Contour, box_coefficients
from golem_plugin.integrals.formulae import closed_forms, coefficients, recursions, tensors
from golem_plugin.integrals.formulae.recursions import Higher
from golem_plugin.integrals.formulae.tensors import MINKOWSKI, Metric, Vector, difference
from golem_plugin.integrals.scalar import Laurent
from golem_plugin.integrals.scalar.invariants import Invariants
from golem_precision import Block, Scalar, abs2, epsilon, maximum, select

DOUBLE_POLE, SINGLE_POLE, FINITE, HIGHER = range(4)
"""The parts of an integral: its infrared poles, its finite part, and the finite part in n + 2 dimensions."""


class Lines(NamedTuple):
    """The propagators of a loop."""

    loop: Invariants
    r: tuple[Vector, ...]
    routes: tuple[Vector, ...]
    """What tells equal momenta from different ones."""
    labels: tuple[Hashable, ...]

    def only(self, *order: int) -> "Lines":
        def picked(field: tuple) -> tuple:
            return tuple(field[i] for i in order)

        return Lines(self.loop.lines(*order), *map(picked, self[1:]))

    def key(self, origin: int, sign: int) -> Hashable:
        steps = (tuple(sign * x for x in difference(route, self.routes[origin])) for route in self.routes)
        return frozenset(Counter(zip(steps, self.loop.m, strict=True)).items())


class Shared(Protocol):
    """What the loops of one `Reduction` have in common."""

    mu2: Scalar
    contour: Contour | None
    metric: Metric
    span: tuple[int, ...]
    jitter: Iterator[int] | None

    def place(self, lines: Lines) -> "Placed": ...

    def scalar(self, loop: Invariants) -> Laurent: ...


class Placed(NamedTuple):
    """An integral as a loop sees it, whose k + r[origin] is `sign` times the integral's own k + r[0]."""

    integral: "Integral"
    lines: Lines
    origin: int
    sign: int

    def part(self, part: int, rank: int) -> Block | None:
        return self._moved(self.integral.part(part, rank), rank)

    def ultraviolet(self, rank: int, m: int) -> Block | None:
        if len(self.lines.r) > 4 and self.integral.metric != MINKOWSKI:
            return self._moved(self.integral.ultraviolet(rank), rank)
        return _ultraviolet(self.lines.loop, self.lines.r, self.integral.metric, rank, m)

    def higher(self, rank: int) -> Higher:
        return Higher(self.part(HIGHER, rank), self.ultraviolet(rank, 1)) if rank >= 0 else Higher()

    def _moved(self, block: Block | None, rank: int) -> Block | None:
        offset = difference(self.lines.r[self.origin], [self.sign * x for x in self.integral.r[0]])
        if block is None or rank == 0 or (self.sign == 1 and offset.count(0) == len(offset)):
            return block
        return tensors.moved(block, self.sign, offset, rank)


def _ultraviolet(loop: Invariants, r: Sequence[Vector], metric: Metric, rank: int, m: int) -> Block | None:
    count = len(r)
    excess = rank // 2 + m + 2 - count
    if excess < 0:
        return None
    if excess == 0:  # the pole knows no invariant, and one trace serves all loops
        loop = Invariants((0,) * count, ((0,) * count,) * count)
    return closed_forms.ultraviolet_tensor(loop, r, metric, rank, m)


class Integral(ABC):
    """A loop in the frame where its first momentum is zero. Each part is made when it is first wanted."""

    def __init__(self, reduction: Shared, lines: Lines) -> None:
        self.reduction, self.metric, self.loop = reduction, reduction.metric, lines.loop
        self.r = tuple(difference(r, lines.r[0]) for r in lines.r)
        self.lines = lines._replace(r=self.r)
        self.rank = -1
        """The highest in use. A tensor in n + 2 dimensions counts two more."""
        self.demand: Scalar = 1
        """The factor by which the first larger loop to use this one magnifies its errors."""
        self._uses_pinches = False
        self._parts: dict[int, tuple[int, Block | None]] = {}

    def part(self, part: int, rank: int) -> Block | None:
        """All ranks up to at least `rank`, or None for zero."""
        if self._parts.get(part, (-1,))[0] < rank:
            self.rank = max(self.rank, rank + 2 * (part == HIGHER))
            self._parts[part] = rank, self.make(part, rank)
        return self._parts[part][1]

    @cached_property
    def pinches(self) -> list[Placed]:
        lines = range(len(self.r))
        return [self.reduction.place(self.lines.only(*(i for i in lines if i != j))) for j in lines]

    def pinched(self, part: int, rank: int) -> list[Block | None]:
        self._uses_pinches = True
        return [pinch.part(part, rank) if rank >= 0 else None for pinch in self.pinches]

    @abstractmethod
    def make(self, part: int, rank: int) -> Block | None:
        """The part of all ranks up to `rank`."""

    def ultraviolet(self, rank: int) -> Block | None:
        """Of the form factors for N >= 5, where it is no polynomial of its own."""
        return None

    def loss(self, scale2: Scalar) -> Scalar:
        return 1

    def quadrature_error(self, scale2: Scalar) -> Scalar:
        """Relative, with what the pinched integrals bring."""
        if not self.reduction.contour or not self._uses_pinches:
            return 0
        return self.loss(scale2) * maximum(*(pinch.integral.quadrature_error(scale2) for pinch in self.pinches))


class Scaleless(Integral):
    """Zero, as the sum of two poles."""

    def make(self, part: int, rank: int) -> Block | None:
        pole = _ultraviolet(self.loop, self.r, self.metric, rank, 0) if part == SINGLE_POLE else None
        return None if pole is None else -pole


class ClosedForm(Integral):
    """Appendices A and B, with eq. (eq32)."""

    def __init__(self, reduction: Shared, lines: Lines, formula: closed_forms.Formula) -> None:
        super().__init__(reduction, lines)
        self.formula = formula

    def make(self, part: int, rank: int) -> Block | None:
        m = int(part == HIGHER)
        tables = closed_forms.tables(self.formula, self.loop, self.reduction.mu2, max(self.rank, rank + 2 * m))
        table = {} if part == DOUBLE_POLE else tables.infrared if part == SINGLE_POLE else tables.finite
        factors = self._jitter if part >= FINITE else (1,)
        return tensors.from_table(table, self.r, self.metric, rank, m, factors) if table else None

    @cached_property
    def _jitter(self) -> list[Scalar]:
        if self.reduction.jitter is None:
            return [1]
        start, step = next(self.reduction.jitter), 2 * epsilon() * self.loss(1)
        return [1 + ((start + k) * 2 % 5 - 2) * step for k in range(5)]

    def loss(self, scale2: Scalar) -> Scalar:
        return closed_forms.rounding_growth(self.formula, self.loop, self.rank)


class Algebraic(Integral):
    """Triangles and boxes from their scalar integrals, sections 5.1 and 5.2."""

    @cached_property
    def _coefficients(self) -> tuple[coefficients.Coefficients, list[Scalar]]:
        return coefficients.over_gram_determinant(self.loop, self.r, self.metric)

    @cached_property
    def scalar(self) -> Laurent:
        return self.reduction.scalar(self.loop)

    def make(self, part: int, rank: int) -> Block | None:
        if part == HIGHER:
            pole = _ultraviolet(self.loop, self.r, self.metric, rank, 1)
            own, pinched = self.part(FINITE, rank), self.pinched(FINITE, rank)
            return recursions.algebraic_higher(self._coefficients[0], own, pinched, pole, rank)
        if rank == 0:
            return tensors.packed({(): self.scalar[part]})
        pinched = self.pinched(part, rank - 1)
        if self.scalar[part] == 0 and pinched.count(None) == len(pinched):
            return None
        pole = _ultraviolet(self.loop, self.r, self.metric, rank - 2, 1) if rank >= 2 else None
        higher = Higher(pole=pole) if part == FINITE else None
        return recursions.algebraic(self._coefficients[0], self.scalar[part], pinched, higher, rank)

    def loss(self, scale2: Scalar) -> Scalar:
        return self._loss_at(scale2, self.rank) if self.rank else 1

    def _loss_at(self, scale2: Scalar, rank: int) -> Scalar:
        unit2 = scale2 if self.metric == MINKOWSKI else 1
        return coefficients.gram_loss(self.loop, *self._coefficients, scale2, unit2, rank)


class Switched(Algebraic):
    """The same, but from the numerical basis integrals of section 7.1 where the Gram check of section 8 fails."""

    def __init__(self, reduction: Shared, lines: Lines) -> None:
        super().__init__(reduction, lines)
        assert reduction.contour is not None
        self.contour = reduction.contour
        self._error: Scalar = 0
        self._magnification: Scalar = 1
        """Of the errors of a box's basis integrals, once its form factors are made of them."""

    @cached_property
    def wanted(self) -> Scalar:
        if self.contour.scale2 is None:
            return 1
        of_scalar = select(1 + abs2(self.scalar.finite), 0, 1)  # its closed form can be 0 / 0
        of_pinches = sum(each.wanted for each, *_ in self.pinches if self.rank and isinstance(each, Switched))
        return (
            self.contour.wanted(self.demand * self._loss_at(self.contour.scale2, self.rank + 1))
            + of_scalar
            + of_pinches
        )

    @cached_property
    def _by_S(self) -> tuple[coefficients.Coefficients, Scalar]:
        found = box_coefficients(self.loop, self.r, self.metric)
        self._add_error(select(self.wanted, coefficients.residual(self.loop, found[0], self.r) / found[1], 0))
        return found

    def _add_error(self, error: Scalar) -> None:
        self._error = maximum(self._error, error) if self._error != 0 else error

    def make(self, part: int, rank: int) -> Block | None:
        numerical = self._numerical(part, rank)
        if self.wanted == 1:
            return numerical
        return recursions.chosen(self.wanted, numerical, super().make(part, rank), len(self.metric), rank)

    def _numerical(self, part: int, rank: int) -> Block | None:
        if len(self.r) == 4 and part != HIGHER:
            lower, self._magnification = max(rank - 1, 0), 3 * self._by_S[1]
            pole = _ultraviolet(self.loop, self.r, self.metric, lower, 1)
            higher = Higher(self._numerical(HIGHER, lower), pole) if part == FINITE else Higher()
            return recursions.box(self._by_S[0], self.pinched(part, lower), higher, rank)
        if part < FINITE:
            return None
        m = int(part == HIGHER)
        highest = rank + 2 * (m + 3 - len(self.r))
        table, error = self.contour.integrate(
            self.loop, self.reduction.mu2, highest, self.wanted, self.demand * self._magnification
        )
        self._add_error(error)
        return tensors.from_table(table, self.r, self.metric, rank, m)

    def loss(self, scale2: Scalar) -> Scalar:
        if self.wanted == 1:
            return self._magnification
        return select(self.wanted, self._magnification, super().loss(scale2))

    def quadrature_error(self, scale2: Scalar) -> Scalar:
        return super().quadrature_error(scale2) + self._error * self.loss(scale2)


class Reducible(Integral):
    """A sum of pinched integrals, with no basis integral of its own."""

    @cached_property
    @abstractmethod
    def _coefficients(self) -> tuple[coefficients.Coefficients, Scalar]:
        """With the factor by which they magnify rounding errors."""

    def pinched(self, part: int, rank: int) -> list[Block | None]:
        for integral, *_ in self.pinches:
            if self.reduction.contour and integral.rank < 0:
                integral.demand = self.demand * self._coefficients[1]
        return super().pinched(part, rank)

    def loss(self, scale2: Scalar) -> Scalar:
        return self._coefficients[1]


class Pentagon(Reducible):
    """Section 6."""

    def __init__(self, reduction: Shared, lines: Lines) -> None:
        super().__init__(reduction, lines)
        # At rank 5, another frame would give other form factors, valid but not the paper's.
        if self.metric != MINKOWSKI:
            self.r, self.lines = lines.r, lines

    @cached_property
    def _coefficients(self) -> tuple[coefficients.Coefficients, Scalar]:
        return coefficients.from_kinematic_matrix(self.loop, self.r, self.metric)

    def _from_boxes(
        self, pinched: list[Block | None], higher: list[Higher], pole: Block | None, rank: int
    ) -> Block | None:
        if all(block is None for blocks in (pinched, *higher) for block in blocks):
            return None
        return recursions.pentagon(self._coefficients[0], pinched, higher, pole, rank, self.metric != MINKOWSKI)

    def make(self, part: int, rank: int) -> Block | None:
        pinched = self.pinched(part, max(rank - 1, 0))
        higher = [pinch.higher(rank - 2) if part == FINITE else Higher() for pinch in self.pinches]
        pole = _ultraviolet(self.loop, self.r, self.metric, rank - 2, 1) if part == FINITE else None
        if self.metric != MINKOWSKI:
            return self._from_boxes(pinched, higher, pole, rank)
        of_higher = self._from_boxes([None] * len(pinched), higher, pole, rank)
        return recursions.polygon(self._coefficients[0], pinched, rank, plus=of_higher)

    def ultraviolet(self, rank: int) -> Block | None:
        """The form factors B and C have poles, which cancel in the components."""
        if rank < 4:
            return None
        higher = [Higher(finite=pinch.ultraviolet(rank - 2, 1)) for pinch in self.pinches]
        return self._from_boxes([pinch.ultraviolet(rank - 1, 0) for pinch in self.pinches], higher, None, rank)


class Polygon(Reducible):
    """Six lines and more, section 4."""

    @cached_property
    def _coefficients(self) -> tuple[coefficients.Coefficients, Scalar]:
        return coefficients.from_pseudo_inverse(self.loop, self.r, self.reduction.span)

    def make(self, part: int, rank: int) -> Block | None:
        pinched = self.pinched(part, max(rank - 1, 0))
        return None if pinched.count(None) == len(pinched) else recursions.polygon(self._coefficients[0], pinched, rank)


class Exceptional(Polygon):
    """More lines than the dimensions of their momenta can hold apart."""

    def make(self, part: int, rank: int) -> Block | None:
        return recursions.partial_fractions(self._coefficients[0].b, self.pinched(part, rank), len(self.metric), rank)
