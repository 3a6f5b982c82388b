"""Feynman diagrams, generated recursively so that they share their subtrees."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from golem_plugin.amplitudes.kinematics import members
from golem_plugin.models.model import GHOST, Model, Vertex, anti, is_fermion


class Line(NamedTuple):
    """The sum of all subtrees that turn a set of legs into one field, with a power of g_s and perhaps a counterterm."""

    legs: int
    field: int
    gs: int = 0
    insertion: str = ""


class Joint(NamedTuple):
    """A vertex where `branches` meet. They take its first `slots`; any others are the lines in and out of it."""

    vertex: Vertex
    slots: tuple[int, ...]
    branches: tuple[Line, ...]

    @property
    def legs(self) -> int:
        return sum(branch.legs for branch in self.branches)

    @property
    def gs(self) -> int:
        return self.vertex.gs + sum(branch.gs for branch in self.branches)

    @property
    def insertion(self) -> str:
        return self.vertex.insertion + "".join(branch.insertion for branch in self.branches)

    @property
    def outgoing(self) -> int:
        """The field that leaves through the last slot."""
        return anti(self.vertex.fields[self.slots[-1]])

    def turned(self) -> "Joint":
        """A vertex of a loop, passed the other way."""
        return self._replace(slots=(*self.slots[:-2], self.slots[-1], self.slots[-2]))


Loop = tuple[Joint, ...]


def loop_gs(loop: Loop) -> int:
    return sum(joint.gs for joint in loop)


def _is_on_a_leg(loop: Loop) -> bool:
    is_self_energy = len(loop) == 2 and all(len(joint.branches) == 1 for joint in loop)
    return is_self_energy and any(joint.legs.bit_count() == 1 for joint in loop)


@cache
def _partitions(legs: int, parts: int) -> tuple[tuple[int, ...], ...]:
    """The ways to divide legs into unordered sets. The first set has the lowest leg."""
    if parts == 1:
        return ((legs,),)
    firsts = [first for first in range(1, legs) if first & legs == first and first & legs & -legs]
    return tuple((first, *rest) for first in firsts for rest in _partitions(legs ^ first, parts - 1))


class Diagrams:
    """All trees and loops of a model for some incoming fields."""

    def __init__(self, model: Model, fields: Sequence[int]) -> None:
        self.model, self.fields = model, tuple(fields)
        self.all_legs = (1 << len(fields)) - 1
        self.lines, self._loop_joints = cache(self._lines), cache(self._find_loop_joints)
        self.trees = [joint for joint in self._centres() if self._has_one_insertion_at_most(joint)]

    def _branches(self, sets: Sequence[int]) -> Iterator[tuple[Line, ...]]:
        return itertools.product(*map(self.lines, sets))

    @staticmethod
    def _has_one_insertion_at_most(joint: Joint) -> bool:
        return bool(joint.vertex.insertion) + sum(bool(branch.insertion) for branch in joint.branches) <= 1

    def _lines(self, legs: int) -> dict[Line, list[Joint]]:
        """Each line that the legs can make, with the last vertices of its subtrees."""
        if legs.bit_count() == 1:
            return {Line(legs, self.fields[legs.bit_length() - 1]): []}
        found: dict[Line, list[Joint]] = defaultdict(list)

        def join(branches: tuple[Line, ...]) -> None:
            for placement in self.model.lacking_one.get(tuple(branch.field for branch in branches), ()):
                if self._has_one_insertion_at_most(joint := Joint(*placement, branches)):
                    found[Line(legs, joint.outgoing, joint.gs, joint.insertion)].append(joint)

        for sets in _partitions(legs, 2) + _partitions(legs, 3):
            for branches in self._branches(sets):
                join(branches)
        for line in list(found):  # two-point counterterms
            join((line,))
        return dict(found)

    def _centres(self) -> Iterator[Joint]:
        """Each tree has one vertex whose branches hold under half the legs, or half of them without leg 0."""
        for sets in _partitions(self.all_legs, 3) + _partitions(self.all_legs, 4):
            if all(2 * legs.bit_count() + (legs & 1) <= len(self.fields) for legs in sets):
                for branches in self._branches(sets):
                    for placement in self.model.complete.get(tuple(branch.field for branch in branches), ()):
                        yield Joint(*placement, branches)

    def of_order(self, gs: int, insertion: str = "") -> list[Joint]:
        """The central vertices of the trees with this power of g_s and this counterterm."""
        return [joint for joint in self.trees if (joint.gs, joint.insertion) == (gs, insertion)]

    def _find_loop_joints(self, legs: int, entering: int) -> list[Joint]:
        """The vertices at which the legs can join a loop line."""
        joints = (
            Joint(*placement, branches)
            for sets in _partitions(legs, 1) + _partitions(legs, 2)
            for branches in self._branches(sets)
            for placement in self.model.lacking_one.get((*(branch.field for branch in branches), entering), ())
        )
        return [joint for joint in joints if not joint.insertion]

    def loops(self) -> Iterator[Loop]:
        """Every loop once, except that bubbles come in both directions.

        Tadpoles and self-energies of the legs are left to the renormalisation.
        """
        for size in range(2, len(self.fields) + 1):
            for first, *others in _partitions(self.all_legs, size):
                for order in itertools.permutations(others):
                    if order[0] <= order[-1]:
                        for field in sorted(self.model.fields):
                            yield from itertools.filterfalse(_is_on_a_leg, self._chains((first, *order), field, field))

    def _chains(self, sets: tuple[int, ...], entering: int, closing: int) -> Iterator[Loop]:
        for joint in self._loop_joints(sets[0], entering):
            if len(sets) > 1:
                yield from ((joint, *rest) for rest in self._chains(sets[1:], joint.outgoing, closing))
            elif joint.outgoing == closing:
                yield (joint,)

    def reachable(self, joints: Sequence[Joint]) -> set[int]:
        """The fields that occur at these vertices or in their subtrees, without their signs."""
        fields: set[int] = set()
        seen: set[Line] = set()
        pending = list(joints)
        while pending:
            joint = pending.pop()
            fields.update(map(abs, joint.vertex.fields))
            for branch in set(joint.branches) - seen:
                seen.add(branch)
                pending += self.lines(branch.legs)[branch]
        return fields

    def _order_sign(self, branches: Sequence[Line]) -> int:
        """The sign of sorting the fermions of these lines, each of which has its own sorted."""
        order = [leg for branch in branches for leg in members(branch.legs) if is_fermion(self.fields[leg])]
        return (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))

    def tree_sign(self, joint: Joint) -> int:
        return self._order_sign([branch for _, branch in sorted(zip(joint.slots, joint.branches, strict=False))])

    def loop_sign(self, loop: Loop) -> int:
        """-1 for a closed fermion or ghost line; open ones count as (antifermion, fermion) pairs."""
        bosons = [n for n, joint in enumerate(loop, 1) if not is_fermion(joint.outgoing)]
        start = bosons[0] if bosons else 0
        branches = [branch for joint in loop[start:] + loop[:start] for branch in joint.branches]
        line_starts = [branch.field for branch in branches if is_fermion(branch.field)][::2]
        is_closed = not bosons or abs(loop[0].outgoing) == GHOST
        return self._order_sign(branches) * (-1) ** (is_closed + sum(field > 0 for field in line_starts))
