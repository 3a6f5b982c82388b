"""The programs behind the public functions: their values, the Gram check and the rescaling check."""

from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import combinations_with_replacement
from math import prod
from pathlib import Path
from typing import NamedTuple

from golem_plugin.integrals import scalar
from golem_plugin.integrals.contour import Contour
from golem_plugin.integrals.formulae.tensors import MINKOWSKI, Index, indices, label_metric
from golem_plugin.integrals.formulae.two_point import one_point, two_point
from golem_plugin.integrals.reduction import Reduction
from golem_plugin.integrals.structure import Given, Structure
from golem_plugin.integrals.variations import Point, point
from golem_precision import Calculation, Program, Scalar, abs2, cached_program, epsilon, maximum, select, sqrt, trace

_FACTORS = (Fraction(1259, 1000), Fraction(863, 1000))
_MARGINS = {"gram": 1, "hierarchy": 1, "rescaling": 10}
_SMALLEST_NORM = Fraction(1, 10**260)
"""Below it the square of an error would underflow."""


class Entry(NamedTuple):
    """One value of a request: `weight` times the entry `place` of a tensor."""

    place: Index
    weight: Fraction
    group: object
    mass_dimension: int


class Request(NamedTuple):
    function: str
    """The public name, "scalar" for A0, B0, C0 and D0, or "derivatives" for those of the coefficients of B."""
    lines: int
    rank: int = 0
    """For `basis`, the number of labels."""
    m: int = 0
    """For `basis`, whose dimension is n + 2m."""
    apart: bool = False
    """Whether the ultraviolet and the single infrared pole take the places of the double and the single pole."""

    @property
    def is_scalar(self) -> bool:
        return self.function in ("scalar", "dB0")

    @property
    def may_diverge(self) -> bool:
        """In the ultraviolet. The form factors of a pentagon do from rank 4 on, though their sum does not."""
        lines = min(self.lines, 4) if self.function == "form_factors" else self.lines
        return self.rank * (self.function != "basis") + 2 * self.m + 4 >= 2 * lines

    @property
    def given(self) -> Given:
        return (
            "momenta"
            if self.function == "tensor"
            else "S"
            if self.function in ("basis", "form_factors")
            else "invariants"
        )


@cache
def entries(request: Request) -> list[Entry]:
    """In the space of labels, index N stands for the metric: twice in a form factor B, and four times in a C."""
    function, lines, rank, m, _ = request
    dimension = 4 - 2 * lines - 2 * (function in ("dB0", "derivatives"))
    if function == "tensor":
        return [Entry(index, Fraction(1), len(index), dimension + len(index)) for index in indices(4, rank)]

    def with_metrics(count: int, metrics: int) -> list[tuple[Index, Fraction]]:
        weight = Fraction(1, prod(range(1, 2 * metrics, 2)))
        labels = range(function in ("coefficients", "derivatives"), lines)  # Passarino and Veltman have r_0 = 0
        return [(ls + (lines,) * 2 * metrics, weight) for ls in combinations_with_replacement(labels, count)]

    if function == "basis":  # from the tensor in n or n + 2 dimensions, by eq. (eq32)
        sign = (-1) ** rank * (-2) ** (m // 2)
        return [Entry(index, sign * weight, index, dimension + 2 * m) for index, weight in with_metrics(rank, m // 2)]
    return [
        Entry(index, weight, (r, metrics), dimension + 2 * metrics)
        for r in range(rank + 1)
        for metrics in range(r // 2 + 1)
        for index, weight in with_metrics(r - 2 * metrics, metrics)
    ]


def coefficient_name(request: Request, place: Index) -> str:
    """Such as C0012, for the labels 1 and 2 and one metric tensor."""
    digits = sorted(str(label % request.lines) for label in place) or ["0"]
    return "d" * (request.function in ("dB0", "derivatives")) + "ABCD"[request.lines - 1] + "".join(digits)


def not_a_number() -> Scalar:
    return sqrt(-epsilon())


def _scalar(request: Request, at: Point) -> scalar.Laurent:
    (m, p), mu2 = at.loop, at.mu2
    if request.lines > 2:
        return Reduction(mu2).scalar(at.loop)
    if request.lines == 1:
        return scalar.a0(m[0], mu2)
    return (scalar.db0 if request.function == "dB0" else scalar.b0)(p[0][1], m[0], m[1], mu2)


def _self_energy_coefficients(request: Request, at: Point) -> list[list[Scalar]]:
    (m, p), mu2, rank = at.loop, at.mu2, request.rank
    found = one_point(m[0], mu2, rank) if request.lines == 1 else two_point(p[0][1], m[0], m[1], mu2, rank)
    values = [found[coefficient_name(request, entry.place)] for entry in entries(request)]
    return [list(x) if request.apart else [0, x.ultraviolet + x.infrared, x.finite] for x in values]


def _evaluate(
    request: Request, at: Point, contour: Contour | None, is_check: bool
) -> tuple[list[list[Scalar]], Scalar, Scalar]:
    """The three orders of each entry, and the factors by which Gram determinants and hierarchies make errors grow."""
    if request.given == "invariants" and request.lines <= 2 and (request.apart or not request.is_scalar):
        return _self_energy_coefficients(request, at), 1, _hierarchy(request, at)
    if request.is_scalar and (contour is None or request.lines <= 2):
        return [list(_scalar(request, at))], 1, _hierarchy(request, at)
    units = [[int(i == j) for j in range(request.lines + 1)] for i in range(request.lines)]
    if request.function == "coefficients":
        units[0][0] = 0
    metric = MINKOWSKI if at.r else label_metric(request.lines)
    reduction = Reduction(at.mu2, contour, metric, at.span, jitter=is_check)
    poles = not is_check or len(entries(request)) == 1
    wanted = entries(request)
    rank = len(wanted[-1].place)
    loop, m = (at.r or units, at.loop.p, at.loop.m), min(request.m, 1)
    block = (
        reduction.poles_apart(*loop, rank, m)
        if request.apart
        else reduction.tensor(*loop, rank, units, poles=poles, m=m)
    )
    columns = dict(zip(indices(len(reduction.metric), rank), block.scalars().T.tolist(), strict=True))
    losses = [loss for _, loss in reduction.gram_losses(at.scale2)]
    largest = select(1 + sum(losses), maximum(1, *losses), not_a_number())
    values = [[entry.weight * x for x in columns[entry.place]] for entry in wanted]
    return values, largest, 1 if reduction.is_numerical else _hierarchy(request, at)


def _hierarchy(request: Request, at: Point) -> Scalar:
    """What rescaling cannot see. Beyond the scalar integrals, it is the Gram check that looks at close invariants."""
    legs = [P for i, row in enumerate(at.loop.p) for P in row[:i] if P != 0]
    if legs and (request.rank or request.given != "invariants"):
        sizes = list(map(abs, legs))
        legs = [maximum(*(-size for size in sizes)), -2 * maximum(*sizes)]  # the extremes, apart from each other
    return scalar.hierarchy(legs, at.loop.m)


@cache
def _groups(request: Request) -> list[list[int]]:
    groups: dict[object, list[int]] = {}
    for k, entry in enumerate(entries(request)):
        groups.setdefault(entry.group, []).append(k)
    return list(groups.values())


def _disagreement(request: Request, values: list[list[Scalar]], changes: list[list[Scalar]]) -> Scalar:
    """The largest relative change of a group. Only the groups after the first may be zero, as momenta can be."""
    squares: list[Scalar] = []
    for group in _groups(request):
        norm, change = (sum(abs2(x) for k in group for x in rows[k]) for rows in (values, changes))
        if norm != 0:
            vanishing = select(norm + change, 1, 0) if squares and request.function == "tensor" else not_a_number()
            squares.append(select(norm - _SMALLEST_NORM, change / norm, vanishing))
    return sqrt(select(1 + sum(squares), maximum(0, *squares), not_a_number()))


def _outputs(request: Request, structure: Structure, nudged: bool, digits: int | None, inputs: list[Scalar]) -> list:
    """With `digits`, the variant for the contour rung."""
    *row, nudge = inputs
    is_scalar = len(entries(request)) == 1

    def evaluate(factor: Fraction | int) -> tuple[list[list[Scalar]], list[Scalar]]:
        at = point(request.given, structure, row, factor, nudge if nudged else 0)
        contour = None
        if digits is not None:
            switch = at.scale2 if request.lines > 4 else None
            spare = 1.0 if request.lines > 4 or request.rank > 3 else 0.5  # those are sums of basis integrals
            contour = Contour(switch, digits, spare, offset=0 if factor == 1 else 0.25)
        values, loss, hierarchy = _evaluate(request, at, contour, is_check=factor != 1)
        return values, [loss * (epsilon() + at.off_shell), hierarchy * epsilon()]

    try:
        values, checks = evaluate(1)
        changes: list[list[Scalar]] = [[] for _ in values]
        for factor in _FACTORS[: 1 + is_scalar]:  # one number agrees with another by chance more often than many do
            for entry, own, other, change in zip(entries(request), values, evaluate(factor)[0], changes, strict=True):
                back = factor**-entry.mass_dimension
                change += [a - back * b for a, b in zip(own, other, strict=True)][0 if is_scalar else 2 :]
    except ZeroDivisionError:  # the structure itself is degenerate, and only a nudge can help
        return [not_a_number()] * (6 * len(entries(request)) + len(_MARGINS))
    parts = [part for value in values for x in value for part in (x.real, x.imag)]
    return [*parts, *checks, _disagreement(request, values, changes)]


def _program(request: Request, structure: Structure, columns: int, nudged: bool, digits: int | None = None) -> Program:
    def build() -> Program:
        return trace(partial(_outputs, request, structure, nudged, digits), columns + 1)

    return cached_program(f"integral {request} {structure} {nudged} {digits}", build, [Path(__file__).parent])


@lru_cache(maxsize=1024)
def calculation(request: Request, structure: Structure, columns: int) -> Calculation:
    program = partial(_program, request, structure, columns)
    groups = [[6 * k + part for k in group for part in range(6)] for group in _groups(request)]
    return Calculation(program(False), groups, _MARGINS, partial(program, False), nudged=partial(program, True))
