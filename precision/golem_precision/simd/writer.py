"""Programs as straight x86-64 code, written in about three microseconds an operation, where LLVM takes eighty.

The code does the interpreter's operations in the interpreter's order, so the results are the same to the last bit. It
leaves the elementary functions to the interpreter.
"""

import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, zip_longest
from typing import Any, NamedTuple

from golem_precision.program import ELEMENTARY, FUNCTION_OPERANDS, Kernel, Op, Program
from golem_precision.series import constant_words
from golem_precision.simd import x86
from golem_precision.simd.x86 import R8, R9, R10, R11, RAX, RBP, RBX, RCX, RDI, RDX, RSI

_KERNEL_RUNS = (RDI, RSI, RDX)
"""The registers that point at a kernel's runs: out, a and b."""
_BIAS = 128
"""They point this many slots in, so that short offsets, which are signed, reach twice as far."""
_SPARE, _WORTH_A_REGISTER = (R8, R9, R10, R11), 4  # uses
_WINDOW = ~(255 << 4)
"""Rounds a place down to a multiple of the 256 slots that short offsets reach."""
_MOST_UNROLLED = 12
_LINE, _AHEAD = 64, 2048  # bytes
_OPERANDS: dict[int, int] = {Op.MOVE: 3, Op.CONSTANT: 2, Op.CALL: 2, Op.CONTRACT: 5}
_OPERANDS |= {op: 1 + count for op, count in FUNCTION_OPERANDS.items()}

_Term = tuple[x86.Form, int, int]
"""An operation and the places of its factors. A plain sum has only the second, and 0 for the first."""


class _Row(NamedTuple):
    out: int
    terms: list[_Term]


def _read_row(code: Sequence[int], at: int, factors: int, runs: Sequence[int], bias: int = 0) -> tuple[_Row, int]:
    """The operands of DOT or SUM, and where they end."""
    out, added, subtracted = code[at : at + 3]
    end = at + 3 + factors * (added + subtracted)
    plus, minus = (x86.ADD_PRODUCT, x86.SUBTRACT_PRODUCT) if factors == 2 else (x86.ADD, x86.SUBTRACT)
    out_origin, a_origin, b_origin = (run - 16 * bias for run in runs)
    a = [16 * slot + a_origin for slot in code[at + 3 : end : 2]] if factors == 2 else [0] * (added + subtracted)
    b = [16 * slot + b_origin for slot in code[at + 2 + factors : end : factors]]
    return _Row(16 * out + out_origin, list(zip([plus] * added + [minus] * subtracted, a, b, strict=True))), end


class Routine(NamedTuple):
    place: int
    """In the writer's code, or an address if it lies outside."""
    functions: int
    """How often a run of it needs an elementary function."""
    is_outside: bool = False


class Writer:
    """Each routine follows those that it calls. The code runs at any address.

    `outside` gives the programs that are compiled apart, and None for any other.
    """

    def __init__(self, vectors: x86.Vectors, outside: Callable[[Program], Routine | None]) -> None:
        self.vectors, self.outside = vectors, outside
        self.widest = x86.Vectors(max(vectors.lanes, 4), vectors.is_evex)
        self.near: dict[int, int] = {}
        """The places of the present stretch, each from a register close to it if there is one."""
        self.most_rows = vectors.registers * 3 // 8
        self.code, self.prefetched = bytearray(), 0
        self.routines: dict[tuple[Any, bool], Routine] = {}
        """By whether it adds to its outputs, which only a kernel can."""

    def callee(self, routine: Any, accumulate: bool = False) -> Routine:
        if (routine, accumulate) not in self.routines:
            if isinstance(routine, Kernel):
                self.routines[routine, accumulate] = self.kernel(routine, accumulate)
            else:
                self.routines[routine, accumulate] = self.outside(routine) or self.program(routine)
        return self.routines[routine, accumulate]

    def for_interpreter(self, op: int, operands: list[int]) -> Routine:
        """A tape of one instruction, as data among the code."""
        self.code += bytes(-len(self.code) % 4)
        start = len(self.code)
        self.code += struct.pack(f"{len(operands) + 2}i", op, *operands, Op.RETURN)
        return Routine(start, 1)

    def needed_by(self, program: Program, op: int, operands: Any) -> Routine | None:
        if op in (Op.CALL, Op.CONTRACT):
            return self.callee(program.routines[operands[0]], op == Op.CONTRACT and bool(operands[4]))
        return self.for_interpreter(op, operands) if op in ELEMENTARY else None

    def look_ahead(self) -> None:
        """Processors fetch code from far memory one line at a time, unless they are asked for it as for data."""
        while self.prefetched < len(self.code):
            self.code += x86.prefetch(self.prefetched + _AHEAD - len(self.code))
            self.prefetched += _LINE

    def sums(self, rows: Sequence[_Row], accumulate: bool = False) -> None:
        """Independent rows advance together, each in a register, and the other registers hold factors that recur."""
        vectors, code = self.vectors, self.code
        on_memory, near = vectors.on_memory, self.near
        for total, row in enumerate(rows):
            code += on_memory(x86.LOAD, total, near[row.out]) if accumulate else vectors.zero(total)
        uses = Counter([factor for row in rows for _, a, b in row.terms for factor in (a, b)])
        held: dict[int, int] = {}
        free = list(range(len(rows), vectors.registers))
        for turn in zip_longest(*(row.terms for row in rows)):
            self.look_ahead()
            for total, term in enumerate(turn):
                if term is None:
                    continue
                form, a, b = term
                if not a:
                    code += on_memory(form, total, near[b], total)
                    continue
                if a not in held and (b in held or uses[b] > uses[a]):
                    a, b = b, a
                register = held.pop(a, None)
                if register is None:
                    register = free.pop() if free else held.pop(next(iter(held)))  # the one that has waited longest
                    code += on_memory(x86.LOAD, register, near[a])
                if b in held:
                    code += vectors.on_registers(form, total, register, held[b])
                else:
                    code += on_memory(form, total, near[b], register)
                uses[a] -= 1
                uses[b] -= 1
                if uses[a]:
                    held[a] = register
                else:
                    free.append(register)
        for total, row in enumerate(rows):
            code += on_memory(x86.STORE, total, near[row.out])

    def point_near(self, places: Iterable[int]) -> None:
        """Aim the spare registers at the windows that most of these places lie in."""
        counts, windows = Counter(places), Counter[int]()
        for place, count in counts.items():
            windows[(place + 16 * _BIAS) & _WINDOW] += count
        busy = [window for window, count in windows.most_common() if window >> 4 and count >= _WORTH_A_REGISTER]
        shifts = {}
        for window, register in zip(busy, _SPARE if self.vectors.is_evex else (), strict=False):
            self.code += x86.point_at(register, window & 15, (window >> 4) * self.vectors.size)
            shifts[window] = register - window
        self.near = {place: place + shifts.get((place + 16 * _BIAS) & _WINDOW, 0) for place in counts}

    def kernel(self, kernel: Kernel, accumulate: bool) -> Routine:
        start, code, at, rows = len(self.code), kernel.code.tolist(), 1, []
        while at < len(code):
            row, at = _read_row(code, at, 2, _KERNEL_RUNS, _BIAS)
            rows.append(row)
        self.stretch(None, [(Op.DOT, row) for row in rows], accumulate)
        self.code += x86.RETURN
        return Routine(start, 0)

    def program(self, program: Program) -> Routine:
        """A C function of the workspace and the interpreter's `execute`, which it keeps in RBX and RBP."""
        steps = [(*each, self.needed_by(program, *each)) for each in _instructions(program.code.tolist())]
        start = self.prefetched = len(self.code)
        self.code += x86.push(RBX, RBP, RAX) + x86.move(RBX, RDI) + x86.move(RBP, RSI)  # RAX aligns the stack
        for needed, group in groupby(steps, lambda step: step[2]):
            if needed:
                for op, operands, _ in group:
                    self.call(op, operands, needed)
            else:
                self.stretch(program, [step[:2] for step in group])
        is_narrow = self.vectors.lanes < self.widest.lanes and any(op == Op.MOVE for op, *_ in steps)
        self.code += x86.ZERO_UPPER * is_narrow + x86.pop(RAX, RBP, RBX) + x86.RETURN
        return Routine(start, sum(needed.functions for *_, needed in steps if needed))

    def stretch(self, program: Any, steps: Sequence[tuple[int, Any]], accumulate: bool = False) -> None:
        """Instructions with no call among them."""
        self.point_near(place for step in steps for place in _places(*step))
        waiting: list[_Row] = []
        unwritten: set[int] = set()
        for op, operands in steps:
            is_row = isinstance(operands, _Row)
            can_join = is_row and not (program and any(a in unwritten or b in unwritten for _, a, b in operands.terms))
            if waiting and (not can_join or len(waiting) == self.most_rows):
                self.sums(waiting, accumulate)
                waiting, unwritten = [], set()
            if is_row:
                waiting.append(operands)
                unwritten.add(operands.out)
            else:
                self.look_ahead()
                self.instruction(program, op, operands)
        self.sums(waiting, accumulate)

    def instruction(self, program: Program, op: int, operands: list[int]) -> None:
        vectors, places = self.vectors, [self.near[place] for place in _places(op, operands)]
        match op:
            case Op.COPY:
                self.copy(places[::2], places[1::2])
            case Op.MOVE:
                self.move(*operands)
            case Op.CONSTANT:
                self.store(places[0], vectors.constant(*constant_words(program.constants[operands[1]], 1)))
            case Op.DIVIDE:
                out, a, b = places
                self.store(out, vectors.on_memory(x86.LOAD, 0, a) + vectors.on_memory(x86.DIVIDE, 0, b))
            case Op.SQRT:
                self.store(places[0], vectors.zero(0) + vectors.on_memory(x86.SQRT, 0, places[1]))
            case Op.SELECT:
                self.store(places[0], vectors.select(*places[1:]))

    def store(self, out: int, into_register_0: bytes) -> None:
        self.code += into_register_0 + self.vectors.on_memory(x86.STORE, 0, out)

    def copy(self, targets: Sequence[int], sources: Sequence[int]) -> None:
        for target, source in zip(targets, sources, strict=True):
            self.store(target, self.vectors.on_memory(x86.LOAD, 0, source))

    def move(self, out: int, a: int, count: int) -> None:
        """Several slots at a time if a register holds them. The last step may repeat some."""
        size, wide = self.vectors.size, self.widest
        step = wide.size // size
        if count < max(step, 3):
            self.copy(*(range(16 * slot + RBX, 16 * (slot + count), 16) for slot in (out, a)))
            return
        self.code += x86.point_at(RDI, RBX, out * size) + x86.point_at(RSI, RBX, a * size)
        if count > _MOST_UNROLLED * step:
            self.code += x86.set_to(RCX, count * size) + x86.COPY_BYTES
            return
        for n in range(count // step):
            self.code += wide.on_memory(x86.LOAD, 0, 16 * n + RSI) + wide.on_memory(x86.STORE, 0, 16 * n + RDI)
        if count % step:
            last = (count - step) * size
            self.code += x86.point_at(RDI, RDI, last) + x86.point_at(RSI, RSI, last)
            self.code += wide.on_memory(x86.LOAD, 0, RSI) + wide.on_memory(x86.STORE, 0, RDI)

    def call(self, op: int, operands: list[int], callee: Routine) -> None:
        if op == Op.CONTRACT:
            for run, slot in zip(_KERNEL_RUNS, operands[1:4], strict=True):
                self.code += x86.point_at(run, RBX, (slot + _BIAS) * self.vectors.size)
            self.jump_to(callee)
        elif op == Op.CALL:
            self.code += x86.move(RDI, RBX) + x86.move(RSI, RBP)
            if operands[1] < 0:
                self.jump_to(callee)
            else:
                self.code += self.vectors.skip_unless_positive(16 * operands[1] + RBX)
                start = len(self.code)
                self.jump_to(callee)
                self.code[start - 1] = len(self.code) - start
        else:
            self.code += x86.point_at_code(RDI, callee.place - len(self.code)) + x86.move(RCX, RBX) + x86.CALL_RBP

    def jump_to(self, callee: Routine) -> None:
        place = callee.place
        self.code += x86.set_to(RAX, place) + x86.CALL_RAX if callee.is_outside else x86.call(place - len(self.code))


def pair_code(pair: Program, run: int, header: int) -> bytes:
    """What stands for the pair of `call_twice` in one lane: a call of the interpreter's `run` on two rows of slots."""
    inputs, outputs = 8 * pair.base, 8 * (pair.base + pair.inputs)
    code = x86.move(RSI, RDI) + x86.set_to(RDI, header) + x86.point_at(RDX, RSI, inputs)
    code += x86.set_to(RCX, 2) + x86.set_to(R8, pair.inputs // 2)
    code += x86.point_at(RAX, RSI, outputs) + x86.push(RAX, RAX, RAX)  # the last is the argument that counts
    return code + x86.set_to(RAX, run) + x86.CALL_RAX + x86.pop(RAX, RAX, RAX) + x86.RETURN


def _places(op: int, operands: Any) -> list[int]:
    """Those that an instruction reads or writes one by one."""
    if isinstance(operands, _Row):
        return [operands.out, *(place for _, *factors in operands.terms for place in factors)]
    return [16 * slot + RBX for slot in operands[: 0 if op == Op.MOVE else 1 if op == Op.CONSTANT else None]]


def _instructions(code: list[int]) -> Iterator[tuple[int, Any]]:
    """Each instruction with its row or its operands."""
    at = 0
    while (op := code[at]) != Op.RETURN:
        operands: Any
        if op in (Op.DOT, Op.SUM):
            operands, at = _read_row(code, at + 1, 2 if op == Op.DOT else 1, (RBX,) * 3)
        else:
            first, count = (at + 2, 2 * code[at + 1]) if op == Op.COPY else (at + 1, _OPERANDS[op])
            operands, at = code[first : first + count], first + count
        yield op, operands
