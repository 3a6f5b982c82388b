"""Feynman diagrams, generated recursively so that they share their subtrees."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from golem_plugin.amplitudes.channel import INCOMING, Channel
from golem_plugin.amplitudes.kinematics import members
from golem_plugin.amplitudes.orders import Order, added, highest, less, orders_in
from golem_plugin.models.renormalisation import Counterterms
from golem_plugin.models.rules import GLUON, PHOTON, Rules, Vertex


class Line(NamedTuple):
    """The sum of all subtrees that turn a set of legs into one field, with one order and perhaps a counterterm."""

    legs: int
    field: int
    order: Order
    insertion: str = ""
    required: frozenset[tuple[int, int]] = frozenset()
    """The s-channels in it that the selection asks for: the legs that each turns into, and its code."""


class Joint(NamedTuple):
    """A vertex where `branches` meet. They take its first `slots`; any others are the lines in and out of it."""

    vertex: Vertex
    slots: tuple[int, ...]
    branches: tuple[Line, ...]
    order: Order
    """That of the vertex and the branches together."""
    outgoing: int = 0
    """The field that leaves through the last slot."""

    @property
    def legs(self) -> int:
        return sum(branch.legs for branch in self.branches)

    @property
    def insertion(self) -> str:
        return self.vertex.insertion + "".join(branch.insertion for branch in self.branches)

    def without(self, branch: Line) -> "Joint":
        """A central vertex with the slot of one branch left open."""
        n = self.branches.index(branch)
        slots = (*self.slots[:n], *self.slots[n + 1 :], self.slots[n])
        return self._replace(slots=slots, branches=self.branches[:n] + self.branches[n + 1 :])


Loop = tuple[Joint, ...]


def loop_order(loop: Loop) -> Order:
    return added(*(joint.order for joint in loop))


@cache
def _subsets(legs: int) -> tuple[int, ...]:
    return tuple(subset for subset in range(1, legs + 1) if subset & legs == subset)


@cache
def _partitions(legs: int, parts: int) -> tuple[tuple[int, ...], ...]:
    """The ways to divide legs into unordered sets. The first set has the lowest leg."""
    if parts == 1:
        return ((legs,),)
    firsts = [first for first in _subsets(legs)[:-1] if first & legs & -legs]
    return tuple((first, *rest) for first in firsts for rest in _partitions(legs ^ first, parts - 1))


@cache
def _central_partitions(count: int, parts: int) -> list[tuple[int, ...]]:
    """Each tree has one vertex whose branches hold under half the legs, or half of them without leg 0."""
    every = _partitions((1 << count) - 1, parts)
    return [sets for sets in every if all(2 * legs.bit_count() + (legs & 1) <= count for legs in sets)]


class Diagrams:
    """The trees and loops of a channel that its selection keeps, up to the orders `most`."""

    def __init__(
        self, channel: Channel, most: Sequence[float] | None = None, counterterms: Counterterms | None = None
    ) -> None:
        self.channel, self.rules, self.counting = channel, channel.scheme.rules, channel.counting
        self.fields, self.all_legs = channel.fields, (1 << len(channel.legs)) - 1
        self._counterterms = counterterms
        self._most_fields = max(self.rules.most_fields, counterterms.most_fields if counterterms else 0)
        self._incoming = sum(1 << n for n, leg in enumerate(channel.legs) if leg.direction == INCOMING)
        self._fermions = sum(1 << n for n, field in enumerate(channel.particles) if field.spin == "fermion")
        self._required = {code for codes in channel.selection.required for code in codes}
        limits = most or (math.inf,) * len(channel.counted)
        self._is_low_enough = cache(lambda order: self.counting.may_grow_to(order, limits))
        self._sum = cache(added)
        self.lines, self._loop_joints, self._ends = (
            cache(self._lines),
            cache(self._find_loop_joints),
            cache(self._find_ends),
        )

    def anti(self, field: int) -> int:
        return self.rules.fields[field].anti

    def is_goldstone(self, field: int) -> bool:
        entry = self.rules.fields[field]
        return entry.spin == "scalar" and bool(entry.owner) and self.rules.fields[entry.owner].spin == "vector"

    def particle(self, field: int) -> int:
        """The code by which a selection knows a field: Goldstone bosons and ghosts go with their vector boson."""
        entry = self.rules.fields[field]
        if not entry.owner or not (self.is_goldstone(field) or entry.spin == "ghost"):
            return field
        return entry.owner if entry.charge == self.rules.fields[entry.owner].charge else self.anti(entry.owner)

    def is_forbidden(self, field: int) -> bool:
        return bool(self.channel.selection.forbidden) and abs(self.particle(field)) in self.channel.selection.forbidden

    def s_channel(self, legs: int, field: int) -> tuple[int, int] | None:
        """The outgoing legs that a line turns into, and the particle that does so, if it is an s-channel."""
        if not self._incoming or (legs & self._incoming) not in (0, self._incoming):
            return None
        if legs & self._incoming:
            return self.all_legs ^ legs, self.particle(field)
        return legs, self.particle(self.anti(field))

    def _allows(self, legs: int, field: int) -> bool:
        if not (self.channel.selection and (found := self.s_channel(legs, field))):
            return True
        products = (self.particle(self.anti(self.fields[leg])) for leg in members(found[0]))
        return self.channel.selection.allows_s_channel(found[1], products)

    def _keeps(self, legs: int, field: int) -> bool:
        is_absent = self.is_forbidden(field) or (self.channel.unitary and self.is_goldstone(field))
        return not is_absent and self._allows(legs, field)

    def _has_required(self, joints: Iterable[Joint], more: Iterable[tuple[int, int] | None] = ()) -> bool:
        if not self._required:
            return True
        found = {each for joint in joints for branch in joint.branches for each in branch.required}
        return self.channel.selection.has_required(code for _, code in found.union(filter(None, more)))

    def _keeps_loop(self, loop: Loop) -> bool:
        """A loop goes with the tree that is left without its gluon or photon, whose infrared poles it has."""
        if not (self.channel.selection and self._incoming):
            return True
        boson = GLUON if self.channel.correction == "qcd" else PHOTON
        cuts = [n + 1 for n, joint in enumerate(loop) if joint.outgoing == boson]
        for chain in (self.opened(loop, cut, False) for cut in cuts):
            sets = itertools.accumulate(joint.legs for joint in chain)
            lines = [(legs, joint.outgoing) for legs, joint in zip(sets, chain, strict=True)]
            inner = [(legs, field) for legs, field in lines if 2 <= legs.bit_count() <= len(self.fields) - 2]
            if all(self._allows(*line) for line in inner) and self._has_required(
                loop, itertools.starmap(self.s_channel, inner)
            ):
                return True
        return not cuts and self._has_required(loop)

    def _joints(self, branches: tuple[Line, ...], entering: tuple[int, ...], closed: bool) -> Iterator[Joint]:
        """The vertices for these branches and any entering loop line, with a slot left open unless `closed`."""
        fields = tuple([branch.field for branch in branches]) + entering
        placements = self.rules.complete(fields) if closed else self.rules.lacking_one(fields)
        if self._counterterms:
            insertions = sum(bool(branch.insertion) for branch in branches)
            if insertions > 1:
                return
            if not insertions and self._is_low_enough(self._sum(*(branch.order for branch in branches))):
                more = self._counterterms.complete(fields) if closed else self._counterterms.lacking_one(fields)
                placements = [*placements, *more]
        for vertex, slots in placements:
            order = self._sum(self.counting.of(vertex.order), *[branch.order for branch in branches])
            if self._is_low_enough(order):
                yield Joint(vertex, slots, branches, order, 0 if closed else self.anti(vertex.fields[slots[-1]]))

    def _branchings(self, partitions: Iterable[Sequence[int]]) -> Iterator[tuple[Line, ...]]:
        for sets in partitions:
            yield from itertools.product(*map(self.lines, sets))

    def _lines(self, legs: int) -> dict[Line, list[Joint]]:
        """Each line that the legs can make, with the last vertices of its subtrees."""
        if legs.bit_count() == 1:
            return {Line(legs, self.fields[legs.bit_length() - 1], self.counting.zero): []}
        found: dict[Line, list[Joint]] = defaultdict(list)

        def join(branches: tuple[Line, ...]) -> None:
            for joint in self._joints(branches, (), closed=False):
                if self._keeps(legs, joint.outgoing):
                    found[self._line(legs, joint)].append(joint)

        for parts in range(2, self._most_fields):
            for branches in self._branchings(_partitions(legs, parts)):
                join(branches)
        for line in list(found) if self._counterterms else ():  # two-point counterterms
            join((line,))
        return dict(found)

    def _line(self, legs: int, joint: Joint) -> Line:
        line = Line(legs, joint.outgoing, joint.order, joint.insertion)
        if not self._required:
            return line
        own = self.s_channel(legs, joint.outgoing)
        wanted = frozenset([own] if own and own[1] in self._required else [])
        return line._replace(required=wanted.union(*(branch.required for branch in joint.branches)))

    @cached_property
    def trees(self) -> list[Joint]:
        """The central vertices of all trees."""
        sizes = range(3, self._most_fields + 1)
        partitions = (sets for parts in sizes for sets in _central_partitions(len(self.fields), parts))
        joints = (joint for branches in self._branchings(partitions) for joint in self._joints(branches, (), True))
        return [joint for joint in joints if self._has_required([joint])]

    def of_orders(self, orders: Collection[Order], insertion: str = "") -> list[Joint]:
        """The central vertices of the trees with one of these orders and this counterterm."""
        return [joint for joint in self.trees if joint.order in orders and joint.insertion == insertion]

    def _find_loop_joints(self, legs: int) -> dict[int, list[Joint]]:
        """The vertices at which the legs can join a loop, by the line that enters.

        No branch holds all legs but one: the self-energies of the legs are left to the renormalisation.
        """
        found: dict[int, list[Joint]] = defaultdict(list)
        fewest = 2 if legs.bit_count() == len(self.fields) - 1 else 1
        partitions = (sets for parts in range(fewest, self._most_fields - 1) for sets in _partitions(legs, parts))
        for branches in self._branchings(partitions):
            if self._is_low_enough(self._sum(*(branch.order for branch in branches))):
                for entering in _loop_fields(self.rules, tuple(branch.field for branch in branches)):
                    joints = self._joints(branches, (entering,), closed=False)
                    found[entering] += [joint for joint in joints if not self.is_forbidden(joint.outgoing)]
        return dict(found)

    def _find_ends(self, legs: int, entering: int) -> Counter[tuple[int, Order]]:
        """In how many ways a loop line can take up these legs, by the line that it becomes and the order it gains."""
        if not legs:
            return Counter([(entering, self.counting.zero)])
        ends: Counter[tuple[int, Order]] = Counter()
        for first in _subsets(legs):
            for joint in self._loop_joints(first).get(entering, ()):
                for (last, rest), count in self._ends(legs ^ first, joint.outgoing).items():
                    if self._is_low_enough(order := self._sum(joint.order, rest)):
                        ends[last, order] += count
        return ends

    def _first_joints(self) -> Iterator[tuple[int, Joint]]:
        """A loop starts where leg 0 joins it. Loops with a single vertex are part of the counterterms."""
        for legs in _subsets(self.all_legs)[:-1:2]:
            for entering, joints in sorted(self._loop_joints(legs).items()):
                yield from ((entering, joint) for joint in joints)

    def loop_counts(self) -> Counter[Order]:
        """About how many loops there are of each order, heedless of conditions on their s-channels."""
        counts: Counter[Order] = Counter()
        for entering, joint in self._first_joints():
            for (last, order), count in self._ends(self.all_legs ^ joint.legs, joint.outgoing).items():
                if last == entering:
                    counts[self._sum(joint.order, order)] += count
        return Counter({order: (count + 1) // 2 for order, count in counts.items()})  # each came in both directions

    def loops(self, orders: Collection[Order]) -> Iterator[Loop]:
        """Every loop of these orders once, except that bubbles come in both directions."""
        for entering, joint in self._first_joints():
            for order in sorted(orders):
                for rest in self._chains(
                    self.all_legs ^ joint.legs, joint.outgoing, entering, less(order, joint.order)
                ):
                    if rest[0].legs <= rest[-1].legs and self._keeps_loop((joint, *rest)):
                        yield (joint, *rest)

    def _chains(self, legs: int, entering: int, closing: int, order: Order) -> Iterator[Loop]:
        if (closing, order) not in self._ends(legs, entering):
            return
        if not legs:
            yield ()
        for first in _subsets(legs):
            for joint in self._loop_joints(first).get(entering, ()):
                for rest in self._chains(legs ^ first, joint.outgoing, closing, less(order, joint.order)):
                    yield (joint, *rest)

    def opened(self, loop: Loop, start: int, backwards: bool) -> Loop:
        """The same loop from another vertex on, and perhaps passed the other way."""
        loop = loop[start:] + loop[:start]
        return tuple(map(self._turned, reversed(loop))) if backwards else loop

    def _turned(self, joint: Joint) -> Joint:
        *branches, entering, leaving = joint.slots
        outgoing = self.anti(joint.vertex.fields[entering])
        return Joint(joint.vertex, (*branches, leaving, entering), joint.branches, joint.order, outgoing)

    def below(self, joints: Iterable[Joint]) -> tuple[set[Vertex], set[Line]]:
        """The vertices of these joints and of their subtrees, and the inner lines of the subtrees."""
        vertices, lines, pending = set(), set(), list(joints)
        while pending:
            joint = pending.pop()
            vertices.add(joint.vertex)
            for branch in joint.branches:
                if branch not in lines and branch.legs.bit_count() > 1:
                    lines.add(branch)
                    pending += self.lines(branch.legs)[branch]
        return vertices, lines

    def sorting_sign(self, sets: Iterable[int]) -> int:
        """The sign of sorting the fermions of these sets of legs, each of which has its own sorted."""
        order = [leg for legs in sets for leg in members(legs & self._fermions)]
        return (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))

    def tree_sign(self, joint: Joint) -> int:
        """Fields anticommute: the one in the open slot moves to the front, and the branches follow in their order."""
        slots = (joint.slots[-1], *joint.slots[:-1])
        return self.rules.sign(joint.vertex, slots) * self.sorting_sign(branch.legs for branch in joint.branches)

    def loop_sign(self, loop: Loop) -> int:
        """That of the supertrace of the product of the vertices, the last one on the left."""
        sign = -1 if self.rules.fields[loop[-1].outgoing].spin in ("fermion", "ghost") else 1
        for joint in loop:
            sign *= self.rules.sign(joint.vertex, (joint.slots[-1], *joint.slots[:-1]))
        return sign * self.sorting_sign(branch.legs for joint in reversed(loop) for branch in joint.branches)


@lru_cache(maxsize=100_000)
def _loop_fields(rules: Rules, branches: tuple[int, ...]) -> list[int]:
    """The fields that can enter a vertex with these branches, and leave one slot open."""
    return [field for field in sorted(rules.fields) if rules.lacking_one((*branches, field))]


@lru_cache(maxsize=16)
def diagrams_of(channel: Channel) -> Diagrams:
    """The diagrams up to the orders that a channel needs."""
    return Diagrams(channel, highest(orders_in(channel.products + channel.loop_products)))
