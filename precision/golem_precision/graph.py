"""The record of a trace: a graph of real operations in which equal expressions are one node.

A reference is the number of a node, negated for minus its value, or 0 for a structural zero.
"""

import itertools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from golem_precision.program import Op

INPUT, ADD, MULTIPLY, NEGATE, PACK, ELEMENT = range(-6, 0)
"""Kinds of node that are not instructions themselves; the others are values of `Op`."""


class Node(NamedTuple):
    kind: int
    operands: tuple[int, ...]
    data: Any = None
    size: int = 1
    """The slots that the value takes. ELEMENT picks one or more out of a run of them."""


_node_numbers = itertools.count(1)  # never reused, so a value that strays into another trace is noticed


class Graph:
    """Nodes in the order of their making, which is the order in which they will run."""

    def __init__(self) -> None:
        self.nodes: dict[int, Node] = {}
        self.rationals: dict[int, Fraction] = {}
        self.input_slots = 0
        self.takes_floats = False
        """Whether the program will run in double precision only, so that a float is as good as an exact constant."""
        self._known: dict[tuple, int] = {}

    def node(self, kind: int, operands: tuple[int, ...], data: Any = None, size: int = 1) -> int:
        key = (kind, operands, data, size)
        number = self._known.get(key)
        if number is None:
            number = self._known[key] = next(_node_numbers)
            self.nodes[number] = Node(kind, operands, data, size)
        return number

    def input(self, size: int = 1) -> int:
        self.input_slots += size
        return self.node(INPUT, (), self.input_slots - size, size)

    def constant(self, value: int | Fraction) -> int:
        number = self.node(Op.CONSTANT, (), str(abs(value)))
        if number not in self.rationals:
            self.rationals[number] = abs(Fraction(value))
        return number if value > 0 else -number if value else 0

    def rational(self, a: int) -> Fraction:
        return self.rationals[a] if a > 0 else -self.rationals[-a]

    def stored(self, a: int) -> int:
        """A node that holds the value itself, for instructions that cannot absorb a sign or a zero."""
        return a if a > 0 else self.node(NEGATE, (-a,)) if a else self.node(Op.CONSTANT, (), "0")

    def add(self, a: int, b: int) -> int:
        if not a or not b or a == -b:
            return a + b
        if abs(a) in self.rationals and abs(b) in self.rationals:
            return self.constant(self.rational(a) + self.rational(b))
        if abs(a) > abs(b):
            a, b = b, a
        return self.node(ADD, (a, b)) if a > 0 else -self.node(ADD, (-a, -b))

    def multiply(self, a: int, b: int) -> int:
        if not a or not b:
            return 0
        sign = 1 if (a > 0) == (b > 0) else -1
        a, b = abs(a), abs(b)
        rationals = self.rationals
        if a in rationals or b in rationals:
            if a in rationals and b in rationals:
                return sign * self.constant(rationals[a] * rationals[b])
            if rationals.get(a) == 1 or rationals.get(b) == 1:
                return sign * (b if a in rationals else a)
        return sign * self.node(MULTIPLY, (a, b) if a < b else (b, a))

    def divide(self, a: int, b: int) -> int:
        if not b:
            raise ZeroDivisionError("division by a structural zero")
        if abs(b) in self.rationals:
            return self.multiply(a, self.constant(1 / self.rational(b)))
        if not a:
            return 0
        sign = 1 if (a > 0) == (b > 0) else -1
        return sign * (self.constant(1) if abs(a) == abs(b) else self.node(Op.DIVIDE, (abs(a), abs(b))))

    def select(self, x: int, a: int, b: int) -> int:
        if a == b or not x:
            return b
        if abs(x) in self.rationals:
            return a if x > 0 else b
        if a <= 0 and b <= 0:
            return -self.select(x, -a, -b)
        return self.node(Op.SELECT, (self.stored(x), self.stored(a), self.stored(b)))

    def element(self, run: int, place: int) -> int:
        """The value at a signed place of a run, counted from 1; 0 is a structural zero."""
        if not place:
            return 0
        source = self.nodes[run]
        index = abs(place) - 1
        if source.kind == ELEMENT:
            run, index = source.operands[0], source.data + index
        value = source.operands[index] if source.kind == PACK else self.node(ELEMENT, (run,), index)
        return value if place > 0 else -value


_open: list[Graph] = []
_one_trace_at_a_time = threading.RLock()


@contextmanager
def recording() -> Iterator[Graph]:
    with _one_trace_at_a_time:
        _open.append(Graph())
        try:
            yield _open[-1]
        finally:
            _open.pop()


def current() -> Graph:
    if not _open:
        raise RuntimeError("traced numbers exist only inside `trace`")
    return _open[-1]
