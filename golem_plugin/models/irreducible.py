"""The one-particle-irreducible loops of a model for a set of fields, summed symbolically."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, reduce
from operator import mul
from typing import Any, NamedTuple

from gmpy2 import mpq

from golem_hooks import UnsupportedProcess
from golem_plugin.models.colour import Colour
from golem_plugin.models.functions import Function
from golem_plugin.models.rules import GLUON, PHOTON, SLOT, Field, Order, Rules, Vertex, mass_symbol
from golem_plugin.models.skeletons import Corner, Factor, divergence, terms
from golem_plugin.models.structures import Tensor, Term
from golem_plugin.models.symbols import ONE, Expression

_LINK = 30
"""Plus the number of a line: its colour index."""


class Step(NamedTuple):
    """A vertex of a loop, with its `slots` in the order (legs, line in, line out), and the field that leaves it."""

    vertex: Vertex
    slots: tuple[int, ...]
    legs: tuple[int, ...]
    line: Field


class Loop(NamedTuple):
    steps: tuple[Step, ...]
    weight: Any
    order: Order

    @property
    def skeleton(self) -> tuple[Corner, ...]:
        return tuple(Corner(s.vertex.structure, s.slots, s.line.spin, bool(s.line.owner)) for s in self.steps)

    @property
    def colour(self) -> Colour:
        def named(n: int, step: Step) -> Colour:
            names = [*(SLOT + leg for leg in step.legs), _LINK + (n - 1) % len(self.steps), _LINK + n]
            return step.vertex.colour.renamed({SLOT + slot: name for slot, name in zip(step.slots, names, strict=True)})

        return reduce(mul, itertools.starmap(named, enumerate(self.steps)))


def added(a: Order, b: Order) -> Order:
    return tuple(x + y for x, y in zip(a, b, strict=True))


class Irreducible:
    """Finds the loops of some `lines` whose orders are at most `most`, and at least `least_gs` in g_s."""

    def __init__(self, rules: Rules, lines: Sequence[Field], most: Order, least_gs: int = 0) -> None:
        self.rules, self.most, self._least_gs = rules, most, least_gs
        self._lines = {field.code: field for field in lines}
        self.loops, self._steps = cache(self._find_loops), cache(self._find_steps)
        self.most_dimension = 4 + self._most_excess()

    def fits(self, order: Order) -> bool:
        return all(power <= most for power, most in zip(order, self.most, strict=True))

    def _most_excess(self) -> Fraction:
        """How far operators of higher dimension can raise the degree of divergence."""
        by_kind: dict[tuple[bool, ...], Fraction] = defaultdict(Fraction)
        for vertex in self.rules.vertices:
            excess = self.dimension(vertex.fields) + vertex.structure.degree - 4
            if excess > 0 and sum(field in self._lines for field in vertex.fields) > 1:
                times = min((most // n for n, most in zip(vertex.order, self.most, strict=True) if n > 0), default=4)
                kind = tuple(map(bool, vertex.order[3:]))
                by_kind[kind] = max(by_kind[kind], excess * min(times, 4))
        return sum(by_kind.values(), Fraction(0))

    def dimension(self, fields: Sequence[int]) -> Fraction:
        return sum((self.rules.fields[field].dimension for field in fields), Fraction(0))

    def _find_steps(self, fields: tuple[int, ...]) -> dict[int, list[tuple[Vertex, tuple[int, ...], Field]]]:
        """For each line that enters, the vertices at which these fields can join it, and the lines that leave."""
        found = defaultdict(list)
        for entering in self._lines:
            for vertex, slots in self.rules.lacking_one((*fields, entering)):
                leaving = self._lines.get(self.rules.fields[vertex.fields[slots[-1]]].anti)
                if leaving and self.fits(vertex.order):
                    found[entering].append((vertex, slots, leaving))
        return dict(found)

    def _find_loops(self, fields: tuple[int, ...]) -> list[Loop]:
        """The divergent ones. Those with one or two lines come in both directions, with half their weight."""
        found = []
        for groups in _cycles(len(fields), self.rules.most_fields - 2):
            tables = [self._steps(tuple(fields[leg] for leg in group)) for group in groups]
            for start in tables[0] if all(tables) else ():
                for steps, order in self._paths(groups, tables, start, start, (0,) * len(self.most)):
                    is_closed = all(step.line.spin in ("fermion", "ghost") for step in steps)
                    loop = Loop(steps, mpq(-1 if is_closed else 1, 2 if len(steps) < 3 else 1), order)
                    if order[0] >= self._least_gs and self._diverges(loop):
                        found.append(loop)
        return found

    def _paths(
        self, groups: Sequence[tuple[int, ...]], tables: Sequence[dict], entering: int, closing: int, order: Order
    ) -> Iterator[tuple[tuple[Step, ...], Order]]:
        for vertex, slots, line in tables[0].get(entering, ()):
            if (len(groups) > 1 or line.code == closing) and self.fits(reached := added(order, vertex.order)):
                step = Step(vertex, slots, groups[0], line)
                if len(groups) == 1:
                    yield (step,), reached
                else:
                    for rest, total in self._paths(groups[1:], tables[1:], line.code, closing, reached):
                        yield (step, *rest), total

    @staticmethod
    def _diverges(loop: Loop) -> bool:
        for step in loop.steps:
            if step.vertex.unsupported or (step.line.unitary and loop.colour):
                cause = step.vertex.unsupported or f"{step.line.name} is a massive vector with no Goldstone boson"
                raise UnsupportedProcess(
                    f"its loops cannot be renormalised: {cause}; '/ {step.line.name}' would leave that field out"
                )
        return divergence(loop.skeleton) >= 0

    def local(self, fields: tuple[int, ...], part: str, least_lines: int = 1) -> Function:
        """The ultraviolet "pole" of the loops, or their "R2"."""
        loops = [loop for loop in self.loops(fields) if len(loop.steps) >= least_lines]
        return self.summed(fields, loops, lambda _, integral: ONE * (integral[1] == part), in_full=False)

    def summed(
        self,
        fields: tuple[int, ...],
        loops: Sequence[Loop],
        integral: Callable[[Loop, tuple[str, str]], Expression],
        in_full: bool,
        masses: str = "mass",
    ) -> Function:
        """The sum of loops, given the value of each integral and which kind of mass stands in the numerators."""
        sums: dict[tuple[Order, Colour], dict[Term, list]] = defaultdict(lambda: defaultdict(list))
        for found in loops:
            if not (colour := found.colour):
                continue
            by_term = sums[found.order, colour]
            for loop in _readings(found, fields):
                legs = tuple(leg for step in loop.steps for leg in step.legs)
                weight = loop.weight * (-1) ** len(loop.steps)  # an i from each vertex and each propagator
                for factor, coefficients in terms(loop.skeleton, legs, in_full).items():
                    if coefficients and (value := integral(loop, factor.integral)):
                        monomials = (value * _couplings(loop, factor, masses)).terms.items()
                        for term, x in coefficients.items():
                            by_term[term] += [(monomial, weight * x * y) for monomial, y in monomials]
        tensors = {key: Tensor((term, Expression(x)) for term, x in each.items()) for key, each in sums.items()}
        return {key: tensor for key, tensor in tensors.items() if tensor}


def _couplings(loop: Loop, factor: Factor, kind: str) -> Expression:
    couplings = [step.vertex.couplings[n] for step, n in zip(loop.steps, factor.couplings, strict=True)]
    masses = [mass_symbol(step.line.owner, kind) ** n for step, n in zip(loop.steps, factor.masses, strict=True) if n]
    return math.prod([*couplings[1:], *masses], start=couplings[0])


def _readings(loop: Loop, fields: Sequence[int]) -> list[Loop]:
    """The loop, turned so that it ends in a boson. A trace with gamma5 is the mean of those that start at a vertex
    with no photon or gluon, which keeps the currents of these conserved.
    """
    steps = loop.steps
    starts = [n + 1 for n, step in enumerate(steps) if step.line.spin != "fermion"][-1:]
    if not starts and len(steps) > 2 and not all(step.vertex.is_vectorlike for step in steps):
        starts = [n for n, step in enumerate(steps) if any(fields[leg] not in (GLUON, PHOTON) for leg in step.legs)]
    return [Loop(steps[n:] + steps[:n], loop.weight / len(starts), loop.order) for n in starts] or [loop]


@cache
def _cycles(legs: int, most_together: int) -> list[tuple[tuple[int, ...], ...]]:
    """The ways to put groups of legs around a loop, in one direction."""

    def ordered(rest: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], ...]]:
        if not rest:
            yield ()
        for size in range(1, min(most_together, len(rest)) + 1):
            for group in itertools.combinations(rest, size):
                yield from ((group, *more) for more in ordered(tuple(leg for leg in rest if leg not in group)))

    return [groups for groups in ordered(tuple(range(legs))) if 0 in groups[0] and groups[1:2] <= groups[-1:]]
