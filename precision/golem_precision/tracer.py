"""Tracing functions into programs, and calling one program from another."""

import functools
import gc
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

import numpy as np

from golem_precision.assembler import assemble, live_nodes
from golem_precision.blocks import Block, Layout
from golem_precision.graph import ELEMENT, PACK, current, recording
from golem_precision.numbers import Number, Scalar, real_part
from golem_precision.program import External, Op, Program, stored_programs

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def trace(
    function: Callable[[list[Any]], Any], inputs: int, notes: dict[str, Any] | None = None, runs: Sequence[int] = ()
) -> Program:
    """The program of a function from a list of real numbers to a sequence of real numbers.

    `notes` become the program's; the function may still fill them in. Many numbers are quicker to trace in blocks: the
    list ends with one for each size in `runs`, and an output that is a `whole_run` stands for all its numbers.
    """
    collecting = gc.isenabled()
    gc.disable()  # a trace makes many objects and no cycles
    try:
        with recording() as graph:
            numbers = [Number(graph.input(), 0) for _ in range(inputs)]
            values = function([*numbers, *(Block(graph.input(size), _real_layout(size)) for size in runs)])
            return assemble(graph, _stored(values), notes)
    finally:
        if collecting:
            gc.enable()


def _stored(values: Sequence[Scalar | Block] | Block) -> list[int]:
    """Nodes that hold real values one after the other. A block stands for its whole run if it is just that."""
    if isinstance(values, Block) and values == whole_run(values):
        return [values.run]
    graph = current()
    return [node for x in values for node in (_stored(x) if isinstance(x, Block) else [graph.stored(real_part(x))])]


def whole_run(block: Block) -> Block:
    """The real numbers that a block is a view of."""
    return Block(block.run, _real_layout(current().nodes[block.run].size))


@functools.lru_cache(maxsize=256)
def _real_layout(size: int) -> Layout:
    return Layout(np.outer(np.arange(1, size + 1), [1, 0]))


def call(program: Program, *inputs: Sequence[Scalar] | Block) -> Block:
    """The outputs of a program, run inside the current trace on the inputs one after the other."""
    graph = current()
    operands = [node for values in inputs for node in _stored(values)]
    *offsets, total = np.cumsum([0, *(graph.nodes[node].size for node in operands)]).tolist()
    if total != program.inputs:
        raise ValueError(f"the program takes {program.inputs} inputs, not {total}")
    run = graph.node(Op.CALL, tuple(operands), (program, tuple(offsets)), program.outputs)
    return Block(run, _real_layout(program.outputs))


def call_twice(program: Program, *rows: Sequence[Sequence[Scalar] | Block]) -> tuple[Block, Block]:
    """As `call` with each of two rows of inputs.

    Compiled for a single point, the calls share the two lanes of a vector, and take little longer than one.
    """
    graph, size = current(), program.outputs
    both = call(_pair(program), *(values for row in rows for values in row)).run
    first, second = (Block(graph.node(ELEMENT, (both,), start, size), _real_layout(size)) for start in (0, size))
    return first, second


@functools.lru_cache(maxsize=128)
def _pair(program: Program) -> Program:
    wide = replace(program, end=2 * program.end)  # room for two lanes
    if program in stored_programs:
        stored_programs.add(wide)
    return trace(lambda rows: [call(wide, row) for row in rows], 0, {"paired": True}, [program.inputs] * 2)


def external(function: External, inputs: Sequence[Scalar], outputs: int) -> Block:
    """The outputs of a NumPy function, which the double executor calls with an array (points, inputs)."""
    graph = current()
    gathered = graph.node(PACK, tuple(graph.stored(real_part(x)) for x in inputs), None, len(inputs))
    return Block(graph.node(Op.EXTERNAL, (gathered,), function, outputs), _real_layout(outputs))


@dataclass(frozen=True, slots=True)
class _Nest:
    """A container in a structure: its type, its items, and the keys or shape to rebuild it with."""

    kind: type
    items: tuple
    extra: Hashable = None


class _NumberAt(NamedTuple):
    """Signed places among the nodes of a structure, counted from 1."""

    re: int
    im: int


class _BlockAt(NamedTuple):
    place: int
    layout: Layout
    size: int


def _structure(value: Any, places: dict[int, int]) -> Hashable:
    """What a nested value is, apart from the traced values in it, whose distinct nodes are numbered in `places`."""
    kind = type(value)
    if kind is Number:
        re, im = value.re, value.im
        return _NumberAt(
            re and places.setdefault(abs(re), len(places) + 1) * (1 if re > 0 else -1),
            im and places.setdefault(abs(im), len(places) + 1) * (1 if im > 0 else -1),
        )
    if kind is Block:
        return _BlockAt(places.setdefault(value.run, len(places) + 1), value.layout, current().nodes[value.run].size)
    if isinstance(value, tuple | list):
        return _Nest(kind, tuple([_structure(item, places) for item in value]))
    if isinstance(value, dict):
        return _Nest(dict, tuple([_structure(item, places) for item in value.values()]), tuple(value))
    if isinstance(value, np.ndarray):
        return _Nest(np.ndarray, tuple([_structure(item, places) for item in value.ravel().tolist()]), value.shape)
    return value


def _rebuild(structure: Any, reference: Callable[[int], int], block: Callable[[_BlockAt], Block]) -> Any:
    """The inverse of `_structure`, with other traced values."""
    kind = type(structure)
    if kind is _NumberAt:
        return Number(reference(structure.re), reference(structure.im))
    if kind is _BlockAt:
        return block(structure)
    if kind is not _Nest:
        return structure
    items = [_rebuild(item, reference, block) for item in structure.items]
    if structure.kind is dict:
        return dict(zip(structure.extra, items, strict=True))
    if structure.kind is np.ndarray:
        return np.array(items, dtype=object).reshape(structure.extra)
    return structure.kind(items) if structure.kind in (tuple, list) else structure.kind(*items)


@functools.lru_cache(maxsize=4096)
def _shifted(layout: Layout, offset: int) -> Layout:
    return Layout(layout.places + np.sign(layout.places) * offset)


class _Traced(NamedTuple):
    """A function traced for one structure of its arguments."""

    program: Program
    used: list[int]
    """Which nodes of the arguments the program reads, and in `input_offsets` where it expects them."""
    input_offsets: tuple[int, ...]
    result: Hashable
    output_offsets: list[int]


class subprogram(Generic[Arguments, Result]):
    """Trace a function once for each structure of its arguments, and call the program wherever it is used.

    Arguments and results are nested tuples, lists, dicts and arrays of scalars and blocks. The structure says which
    parts are zero or equal; anything else in the arguments is static, and has to be hashable.
    """

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._traced: dict[Hashable, _Traced] = {}

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return self._call(1, args, kwargs)

    def where(self, x: Scalar) -> Callable[Arguments, Result]:
        """The same call, which may be skipped where x > 0 does not hold. Its results are then arbitrary."""
        return lambda *args, **kwargs: self._call(x, args, kwargs)

    def _call(self, guard: Scalar, args: tuple, kwargs: dict) -> Result:
        graph = current()
        places: dict[int, int] = {}
        arguments = _structure((args, kwargs), places)
        nodes = list(places)
        if arguments not in self._traced:
            self._traced[arguments] = self._trace(arguments, [graph.nodes[node].size for node in nodes])
        program, used, input_offsets, result, offsets = self._traced[arguments]

        operands = [nodes[i] for i in used] + ([graph.stored(real_part(guard))] if isinstance(guard, Number) else [])
        run = graph.node(Op.CALL, tuple(operands), (program, input_offsets), program.outputs)
        return _rebuild(
            result,
            lambda place: place and graph.element(run, offsets[abs(place) - 1] + 1) * (1 if place > 0 else -1),
            lambda at: Block(run, _shifted(at.layout, offsets[at.place - 1])),
        )

    def _trace(self, arguments: Hashable, sizes: list[int]) -> _Traced:
        with recording() as graph:
            inputs = [0, *map(graph.input, sizes)]
            args, kwargs = _rebuild(
                arguments,
                lambda place: inputs[place] if place > 0 else -inputs[-place],
                lambda at: Block(inputs[at.place], at.layout),
            )
            places: dict[int, int] = {}
            result = _structure(self._function(*args, **kwargs), places)
            outputs = list(places)
            live = live_nodes(graph, outputs)
            used = [i for i, node in enumerate(inputs[1:]) if node in live]
            input_offsets = tuple(graph.nodes[inputs[i + 1]].data for i in used)
            output_offsets = np.cumsum([0, *(graph.nodes[node].size for node in outputs)]).tolist()
            return _Traced(assemble(graph, outputs), used, input_offsets, result, output_offsets)
