"""Single Feynman diagrams, for people to read and for phase space to follow."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from golem_plugin.amplitudes.diagrams import Diagrams, Joint, Line, Loop
from golem_plugin.amplitudes.kinematics import members
from golem_plugin.models.model import name


@dataclass(frozen=True)
class Subtree:
    """A line, and the subtrees that meet to make it. A leg has none."""

    legs: int
    field: int
    branches: tuple["Subtree", ...]

    def __str__(self) -> str:
        inside = " ".join(map(str, self.branches)) or members(self.legs)[0] + 1
        return f"{name(self.field)}({inside})"

    @property
    def lines(self) -> list[tuple[int, int]]:
        """The legs and the field of each internal line."""
        return [(self.legs, self.field)] * bool(self.branches) + [line for b in self.branches for line in b.lines]


@dataclass(frozen=True)
class Diagram:
    """The subtrees at the centre of a tree, or at each vertex of a loop whose lines are `loop`. Legs are incoming."""

    vertices: tuple[tuple[Subtree, ...], ...]
    loop: tuple[int, ...] = ()
    incoming: int = 2
    """How many of the first legs to draw on the left."""

    def __str__(self) -> str:
        """For example "[t(1) g(2)] -t- ...": each vertex in brackets, and the loop line that leaves it."""
        texts = [f"[{' '.join(map(str, subtrees))}]" for subtrees in self.vertices]
        return " ".join(f"{text} -{name(field)}-" for text, field in zip(texts, self.loop, strict=False)) or texts[0]

    @property
    def lines(self) -> list[tuple[int, int]]:
        return [line for subtrees in self.vertices for subtree in subtrees for line in subtree.lines]

    def svg(self) -> str:
        from golem_plugin.amplitudes.drawing import draw

        return draw(self)


def _subtrees(diagrams: Diagrams, line: Line) -> list[Subtree]:
    joints = diagrams.lines(line.legs)[line]
    choices = dict.fromkeys(branches for joint in joints for branches in _branchings(diagrams, joint)) or [()]
    return [Subtree(line.legs, line.field, branches) for branches in choices]


def _branchings(diagrams: Diagrams, joint: Joint) -> Iterator[tuple[Subtree, ...]]:
    return itertools.product(*(_subtrees(diagrams, branch) for branch in joint.branches))


def tree_diagrams(diagrams: Diagrams, gs: int) -> list[Diagram]:
    """The terms of a vertex with several colour structures count as one diagram."""
    centres = (branches for joint in diagrams.of_order(gs) for branches in _branchings(diagrams, joint))
    return [Diagram((branches,)) for branches in dict.fromkeys(centres)]


def loop_diagrams(diagrams: Diagrams, loops: list[Loop]) -> list[Diagram]:
    found: dict[Diagram, None] = {}
    for loop in loops:
        backwards = tuple(joint.turned().outgoing for joint in loop)
        for vertices in itertools.product(*(list(_branchings(diagrams, joint)) for joint in loop)):
            if len(loop) > 2 or Diagram(vertices, backwards) not in found:  # bubbles come in both directions
                found[Diagram(vertices, tuple(joint.outgoing for joint in loop))] = None
    return list(found)
