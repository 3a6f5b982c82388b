"""The diagrams of a channel one by one, for people to read and for phase space to follow."""

import itertools
from collections.abc import Iterator
from functools import cache

from golem_plugin.amplitudes.diagrams import Diagrams, Joint, Line
from golem_plugin.amplitudes.drawing import Diagram, Subtree
from golem_plugin.amplitudes.orders import orders_in


def _subtrees(diagrams: Diagrams, line: Line) -> list[Subtree]:
    joints = diagrams.lines(line.legs)[line]
    choices = dict.fromkeys(branches for joint in joints for branches in _branchings(diagrams, joint)) or [()]
    return [Subtree(line.legs, line.field, branches, diagrams.rules.fields[line.field].name) for branches in choices]


def _branchings(diagrams: Diagrams, joint: Joint) -> Iterator[tuple[Subtree, ...]]:
    return itertools.product(*(_subtrees(diagrams, branch) for branch in joint.branches))


def tree_diagrams(diagrams: Diagrams) -> list[Diagram]:
    """The terms of a vertex with several colour structures count as one diagram."""
    joints = diagrams.of_orders(orders_in(diagrams.channel.products))
    centres = (branches for joint in joints for branches in _branchings(diagrams, joint))
    return [Diagram((branches,), fields=diagrams.rules.fields) for branches in dict.fromkeys(centres)]


def loop_diagrams(diagrams: Diagrams) -> list[Diagram]:
    found: dict[Diagram, None] = {}
    for loop in diagrams.loops(diagrams.channel.loop_orders):
        lines = tuple(joint.outgoing for joint in loop)
        backwards = tuple(map(diagrams.anti, reversed(lines)))
        for vertices in itertools.product(*(list(_branchings(diagrams, joint)) for joint in loop)):
            if len(loop) > 2 or Diagram(vertices, backwards) not in found:  # bubbles come in both directions
                found[Diagram(vertices, lines, fields=diagrams.rules.fields)] = None
    return list(found)


def inner_lines(diagrams: Diagrams) -> list[tuple[tuple[int, int], ...]]:
    """For each tree, the legs and the particle of each of its inner lines. Trees with the same ones count once."""

    def at(joint: Joint) -> Iterator[tuple[tuple[int, int], ...]]:
        return (sum(choice, ()) for choice in itertools.product(*map(below, joint.branches)))

    @cache
    def below(line: Line) -> list[tuple[tuple[int, int], ...]]:
        own = (line.legs, abs(diagrams.particle(line.field)))
        found = (tuple(sorted((own, *lines))) for joint in diagrams.lines(line.legs)[line] for lines in at(joint))
        return list(dict.fromkeys(found)) or [()]

    joints = diagrams.of_orders(orders_in(diagrams.channel.products))
    return list(dict.fromkeys(tuple(sorted(lines)) for joint in joints for lines in at(joint)))
