"""Programs as straight x86-64 code, written in about two microseconds an operation, where LLVM takes eighty.

The code does the interpreter's operations in the interpreter's order, so the results are the same to the last bit. It
leaves the elementary functions to the interpreter. Each routine is compiled once, whichever programs call it.
"""

import contextlib
import ctypes
import mmap
import os
import weakref
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import zip_longest
from typing import Any, NamedTuple

from golem_precision.program import FUNCTION_OPERANDS, Kernel, Op, Program
from golem_precision.series import constant_words
from golem_precision.simd import x86
from golem_precision.simd.machine import Processor, _compiling
from golem_precision.simd.x86 import RAX, RBP, RBX, RCX, RDI, RDX, RSI

_KERNEL_RUNS = (RDI, RSI, RDX)
"""The registers that point at a kernel's runs: out, a and b."""
_BIAS = 128
"""They point this many slots in, so that short offsets, which are signed, reach twice as far."""
_MOST_UNROLLED = 24
_LINE, _AHEAD, _LARGE_PAGE = 64, 2048, 2**21  # bytes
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
    out_origin, a_origin, b_origin = (run - 8 * bias for run in runs)
    a = [8 * slot + a_origin for slot in code[at + 3 : end : 2]] if factors == 2 else [0] * (added + subtracted)
    b = [8 * slot + b_origin for slot in code[at + 2 + factors : end : factors]]
    return _Row(8 * out + out_origin, list(zip([plus] * added + [minus] * subtracted, a, b, strict=True))), end


class _Writer:
    """The code of some routines, one after the other."""

    def __init__(self, vectors: x86.Vectors) -> None:
        self.vectors = vectors
        self.most_rows = vectors.registers * 3 // 8
        self.code = bytearray()
        self.prefetched = 0
        self.calls: list[tuple[int, Any, bool]] = []
        """Where the address of a routine is still to be written."""
        self.tapes: list[Any] = []
        """The single instructions that the code hands to the interpreter."""

    def look_ahead(self) -> None:
        """Processors fetch code from far memory one line at a time, unless they are asked for it as for data."""
        while self.prefetched < len(self.code):
            self.code += x86.prefetch(self.prefetched + _AHEAD - len(self.code))
            self.prefetched += _LINE

    def sums(self, rows: Sequence[_Row], accumulate: bool = False) -> None:
        """Independent rows advance together, each in a register, and the other registers hold factors that recur."""
        vectors, code = self.vectors, self.code
        head, place, on_memory = vectors.head, vectors.place, vectors.on_memory
        for total, row in enumerate(rows):
            code += on_memory(x86.LOAD, total, row.out) if accumulate else vectors.zero(total)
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
                    code += on_memory(form, total, b, total)
                    continue
                if a not in held and (b in held or uses[b] > uses[a]):
                    a, b = b, a
                register = held.pop(a, None)
                if register is None:
                    register = free.pop() if free else held.pop(next(iter(held)))  # the one that has waited longest
                    code += head(x86.LOAD, register) + place(register & 7, a)
                if b in held:
                    code += vectors.on_registers(form, total, register, held[b])
                else:
                    code += head(form, total, register) + place(total & 7, b)
                uses[a] -= 1
                uses[b] -= 1
                if uses[a]:
                    held[a] = register
                else:
                    free.append(register)
        for total, row in enumerate(rows):
            code += on_memory(x86.STORE, total, row.out)

    def kernel(self, kernel: Kernel, accumulate: bool) -> None:
        code, at, rows = kernel.code.tolist(), 1, []
        while at < len(code):
            row, at = _read_row(code, at, 2, _KERNEL_RUNS, _BIAS)
            rows.append(row)
            if len(rows) == self.most_rows or at == len(code):
                self.sums(rows, accumulate)
                rows = []
        self.code += x86.RETURN

    def program(self, program: Program) -> None:
        """A C function of the workspace and the interpreter's `execute`, which it keeps in RBX and RBP."""
        self.code += x86.push(RBX, RBP, RAX) + x86.move(RBX, RDI) + x86.move(RBP, RSI)  # RAX aligns the stack
        waiting: list[_Row] = []
        unwritten: set[int] = set()
        for op, operands in _instructions(program.code.tolist()):
            is_row = isinstance(operands, _Row)
            can_join = is_row and not any(a in unwritten or b in unwritten for _, a, b in operands.terms)
            if waiting and (not can_join or len(waiting) == self.most_rows):
                self.sums(waiting)
                waiting, unwritten = [], set()
            if is_row:
                waiting.append(operands)
                unwritten.add(operands.out)
            else:
                self.instruction(program, op, operands)
        self.sums(waiting)
        self.code += x86.pop(RAX, RBP, RBX) + x86.RETURN

    def instruction(self, program: Program, op: int, operands: list[int]) -> None:
        vectors, places = self.vectors, [8 * slot + RBX for slot in operands]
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
            case Op.CALL:
                arguments = x86.move(RDI, RBX) + x86.move(RSI, RBP)
                if operands[1] >= 0:
                    self.code += vectors.skip_unless_positive(places[1], len(arguments + _CALL))
                self.call(program.routines[operands[0]], arguments)
            case Op.CONTRACT:
                runs = zip(_KERNEL_RUNS, operands[1:4], strict=True)
                arguments = b"".join(x86.point_at(run, RBX, (slot + _BIAS) * vectors.size) for run, slot in runs)
                self.call(program.routines[operands[0]], arguments, bool(operands[4]))
            case _:
                self.tapes.append((ctypes.c_int32 * (len(operands) + 2))(op, *operands, Op.RETURN))
                self.code += x86.set_to(RDI, ctypes.addressof(self.tapes[-1])) + x86.move(RCX, RBX) + x86.CALL_RBP

    def store(self, out: int, into_register_0: bytes) -> None:
        self.code += into_register_0 + self.vectors.on_memory(x86.STORE, 0, out)

    def copy(self, targets: Sequence[int], sources: Sequence[int]) -> None:
        for target, source in zip(targets, sources, strict=True):
            self.store(target, self.vectors.on_memory(x86.LOAD, 0, source))

    def move(self, out: int, a: int, count: int) -> None:
        if count <= _MOST_UNROLLED:
            self.copy(*(range(8 * slot + RBX, 8 * (slot + count), 8) for slot in (out, a)))
        else:
            size = self.vectors.size
            self.code += x86.point_at(RDI, RBX, out * size) + x86.point_at(RSI, RBX, a * size)
            self.code += x86.set_to(RCX, count * size) + x86.COPY_BYTES

    def call(self, routine: Any, arguments: bytes, accumulate: bool = False) -> None:
        self.code += arguments + _CALL
        self.calls.append((len(self.code) - len(x86.CALL_RAX) - 8, routine, accumulate))


_CALL = x86.set_to(RAX, 0) + x86.CALL_RAX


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


class Compiled(NamedTuple):
    address: int
    owner: list[Any]
    """What has to stay alive while the code is in use."""


class Compiler:
    """For slots of `lanes` doubles."""

    def __init__(self, lanes: int, processor: Processor) -> None:
        self.lanes, self.processor = lanes, processor
        self._known: dict[bool, weakref.WeakKeyDictionary[Any, Compiled]] = defaultdict(weakref.WeakKeyDictionary)
        """By whether the routine adds to its outputs, which only a kernel can."""

    def compile(self, program: Program) -> Compiled | None:
        """None where the system allows no new machine code."""
        with _compiling, contextlib.suppress(OSError):
            if program not in self._known[False]:
                self._add(program)
        return self._known[False].get(program)

    def _add(self, program: Program) -> None:
        writer = _Writer(x86.Vectors(self.lanes, self.processor.width == 8))
        starts = {(program, False): 0}
        writer.program(program)
        for _, routine, accumulate in writer.calls:  # which grow meanwhile
            if routine not in self._known[accumulate] and (routine, accumulate) not in starts:
                starts[routine, accumulate] = len(writer.code)
                writer.kernel(routine, accumulate) if isinstance(routine, Kernel) else writer.program(routine)

        memory = _pages(len(writer.code))
        origin, owner = ctypes.addressof(ctypes.c_char.from_buffer(memory)), [memory, writer.tapes]
        new = {key: Compiled(origin + start, owner) for key, start in starts.items()}
        earlier = {}
        for site, routine, accumulate in writer.calls:
            callee = new.get((routine, accumulate))
            if callee is None:
                callee = earlier[routine, accumulate] = self._known[accumulate][routine]
            writer.code[site : site + 8] = callee.address.to_bytes(8, "little")
        owner += earlier.values()
        memory.write(writer.code)
        _make_executable(origin, len(memory))
        for (routine, accumulate), compiled in new.items():
            self._known[accumulate][routine] = compiled


@cache
def compiler(lanes: int, processor: Processor) -> Compiler | None:
    """None for a processor or a system that the code is not written for."""
    needed = {"+avx2", "+fma", *(("+avx512dq", "+avx512vl") if processor.width == 8 else ())}
    return Compiler(lanes, processor) if os.name == "posix" and needed <= set(processor.features.split(",")) else None


def _pages(size: int) -> mmap.mmap:
    """Large ones for long code, if the system has them."""
    if size < _LARGE_PAGE:
        return mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    memory = mmap.mmap(-1, size + -size % _LARGE_PAGE, mmap.MAP_PRIVATE)
    with contextlib.suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    return memory


def _make_executable(address: int, size: int) -> None:
    protect = ctypes.CDLL(None, use_errno=True).mprotect
    if protect(ctypes.c_void_p(address), ctypes.c_size_t(size), mmap.PROT_READ | mmap.PROT_EXEC):
        raise OSError(ctypes.get_errno(), "machine code cannot be made executable")
