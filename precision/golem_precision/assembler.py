"""From a graph to a program: drop dead code, fuse sums of products, and reuse slots by liveness."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from golem_precision.graph import ADD, ELEMENT, INPUT, MULTIPLY, NEGATE, PACK, Graph, Node
from golem_precision.program import Op, Program

_Term = tuple[int, int]
"""A signed reference times a node, or times 1 if the second entry is 0."""

_MOST_BY_DEPTH = 1000
"""Instructions. In that order, a longer program would hold too many values at once."""
_IN_PLACE = {ADD, MULTIPLY, NEGATE, Op.DIVIDE, Op.SELECT, Op.SQRT, Op.LOG, Op.EXP, Op.ATAN2, Op.BERNOULLI}


def live_nodes(graph: Graph, outputs: Sequence[int]) -> Counter[int]:
    """How often each node that the outputs depend on is used."""
    uses = Counter(outputs)
    for number, node in reversed(graph.nodes.items()):
        if number in uses:
            for operand in node.operands:
                uses[abs(operand)] += 1
    if uses.keys() - graph.nodes.keys():
        raise RuntimeError("a number from another trace was used; hand it to the subprogram as an argument")
    return uses


def _fused_sums(nodes: dict[int, Node], uses: Counter[int]) -> dict[int, list[_Term]]:
    """The terms of each sum. It takes the place of the products and sums that only it uses, which leave `nodes`."""
    sums: dict[int, list[_Term]] = {}
    for number, node in list(nodes.items()):
        if node.kind == MULTIPLY:
            sums[number] = [(node.operands[0], node.operands[1])]
        elif node.kind == NEGATE:
            sums[number] = [(-node.operands[0], 0)]
        elif node.kind == ADD:
            sides = []
            for operand in node.operands:
                inner = sums.get(abs(operand)) if uses[abs(operand)] == 1 else None
                if inner is None or _is_difference(inner):
                    sides.append([(operand, 0)])
                else:
                    del sums[abs(operand)], nodes[abs(operand)]
                    sides.append(inner if operand > 0 else [(-a, b) for a, b in inner])
            shorter, longer = sorted(sides, key=len)
            longer += shorter
            sums[number] = longer
    return sums


def _is_difference(terms: list[_Term]) -> bool:
    """a - b is exact where a is near b, and would not be if it were reordered within a longer sum."""
    return len(terms) == 2 and not terms[0][1] and not terms[1][1] and terms[0][0] * terms[1][0] < 0


def _operands(node: Node, terms: list[_Term] | None) -> Sequence[int]:
    return [abs(x) for term in terms for x in term if x] if terms else node.operands


def _by_depth(nodes: dict[int, Node], sums: dict[int, list[_Term]]) -> dict[int, Node]:
    """Independent steps side by side, so that the processor need not wait for each result."""
    depth: dict[int, int] = {}
    for number, node in nodes.items():
        depth[number] = max((depth[operand] + 1 for operand in _operands(node, sums.get(number))), default=0)
    return dict(sorted(nodes.items(), key=lambda item: (depth[item[0]], item[1].kind >= 0 and item[1].kind)))


class _Slots:
    """Hands out runs of slots, the most recently freed first, which keeps the work in the cache."""

    def __init__(self, start: int) -> None:
        self.end = start
        self._free: dict[int, list[int]] = defaultdict(list)

    @staticmethod
    def _size_class(size: int) -> int:
        step = 1 << max(size.bit_length() - 2, 0)
        return size | (step - 1)

    def take(self, size: int) -> int:
        size = self._size_class(size)
        if self._free[size]:
            return self._free[size].pop()
        self.end += size
        return self.end - size

    def give_back(self, start: int, size: int) -> None:
        self._free[self._size_class(size)].append(start)


class _Tape:
    """The code of one program as it is written."""

    def __init__(self, nodes: dict[int, Node]) -> None:
        self.nodes = nodes
        self.code: list[int] = []
        self.slot: dict[int, int] = {}
        self.operations = 0
        self.constants: dict[str, int] = {}
        self.routines: dict[Any, int] = {}
        self.constant_sites: list[int] = []
        self.routine_sites: list[int] = []

    def sum(self, out: int, terms: list[_Term], one: int) -> None:
        slot = self.slot
        added, subtracted = [term for term in terms if term[0] > 0], [term for term in terms if term[0] < 0]
        if any(b for _, b in terms):
            op, operands = Op.DOT, [x for a, b in added + subtracted for x in (slot[abs(a)], slot[b or one])]
        else:
            op, operands = Op.SUM, [slot[abs(a)] for a, _ in added + subtracted]
        self.code += (op, out, len(added), len(subtracted), *operands)
        self.operations += len(terms)

    def copy(self, targets: Sequence[int], sources: Sequence[int]) -> None:
        singles: list[int] = []
        for target, source in zip(targets, sources, strict=True):
            size = self.nodes[source].size
            if target == self.slot[source]:
                continue
            if size == 1:
                singles += (target, self.slot[source])
            elif size:
                self.code += (Op.MOVE, target, self.slot[source], size)
        if singles:
            self.code += (Op.COPY, len(singles) // 2, *singles)

    def routine(self, op: Op, routine: Any, *operands: int) -> None:
        self.routine_sites.append(len(self.code) + 1)
        self.code += (op, self.routines.setdefault(routine, len(self.routines)), *operands)

    def instruction(self, out: int, node: Node) -> None:
        kind, operands, data, size = node
        slots = [self.slot[operand] for operand in operands]
        if kind == Op.CONSTANT:
            self.constant_sites.append(len(self.code) + 2)
            self.code += (kind, out, self.constants.setdefault(data, len(self.constants)))
        elif kind == PACK:
            self.copy(range(out, out + size), operands)
        elif kind == Op.CONTRACT:
            for term, kernel in enumerate(data):
                self.routine(Op.CONTRACT, kernel, out, slots[2 * term], slots[2 * term + 1], int(term > 0))
                self.operations += kernel.products
        elif kind == Op.CALL:  # an operand after the arguments is the guard
            callee, offsets = data
            self.copy([callee.base + offset for offset in offsets], operands[: len(offsets)])
            self.routine(Op.CALL, callee, slots[-1] if len(slots) > len(offsets) else -1)
            self.code += (Op.MOVE, out, callee.base + callee.inputs, size) if size else ()
            self.operations += callee.operations
        elif kind == Op.EXTERNAL:
            self.routine(Op.EXTERNAL, data, out, size, slots[0], self.nodes[operands[0]].size)
        else:
            self.code += (kind, out, *slots)
            self.operations += 1


def assemble(graph: Graph, outputs: Sequence[int], notes: dict[str, Any] | None = None) -> Program:
    """The program that leaves the values of the nodes `outputs` one after the other."""
    one = graph.constant(1)
    uses = live_nodes(graph, [one, *outputs])
    nodes = {number: graph.nodes[number] for number in [one, *sorted(uses)]}
    sums = _fused_sums(nodes, uses)
    nodes = _by_depth(nodes, sums) if len(nodes) <= _MOST_BY_DEPTH and not graph.takes_floats else nodes
    tape = _Tape(nodes)
    slot = tape.slot

    base = max((node.data[0].end for node in nodes.values() if node.kind == Op.CALL), default=0)
    homes = np.cumsum([base + graph.input_slots, *(nodes[output].size for output in outputs)]).tolist()
    fixed = dict(zip(outputs, homes, strict=False))
    fixed |= {number: base + node.data for number, node in nodes.items() if node.kind == INPUT}
    slots = _Slots(homes[-1])

    owner = {number: node.operands[0] for number, node in nodes.items() if node.kind == ELEMENT}
    last_reader = {}
    for number, node in nodes.items():
        for operand in _operands(node, sums.get(number)):
            last_reader[owner.get(operand, operand)] = number
    for kept in (one, *fixed):
        last_reader.pop(owner.get(kept, kept), None)
    dying: dict[int, list[int]] = defaultdict(list)
    for value, reader in last_reader.items():
        dying[reader].append(value)

    def free_operands(reader: int) -> None:
        for value in dying.pop(reader, ()):
            slots.give_back(slot[value], nodes[value].size)

    for number, node in nodes.items():
        if node.kind in _IN_PLACE:
            free_operands(number)
        if node.kind == ELEMENT:
            slot[number] = slot[owner[number]] + node.data
            continue
        slot[number] = fixed[number] if number in fixed else slots.take(node.size)
        if number in sums:
            tape.sum(slot[number], sums[number], one)
        elif node.kind != INPUT:
            tape.instruction(slot[number], node)
        free_operands(number)
    tape.copy(homes[:-1], outputs)

    return Program(
        code=np.array([*tape.code, Op.RETURN], np.int32),
        base=base,
        inputs=graph.input_slots,
        outputs=homes[-1] - homes[0],
        end=slots.end,
        operations=tape.operations,
        constants=tuple(tape.constants),
        constant_sites=np.array(tape.constant_sites, np.int32),
        routines=tuple(tape.routines),
        routine_sites=np.array(tape.routine_sites, np.int32),
        notes=notes if notes is not None else {},
    )
