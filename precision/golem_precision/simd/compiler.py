"""Compiled programs in memory and on disk.

A program of the disk cache is compiled apart from its callers, which share its code. That code is cached too.
"""

import contextlib
import ctypes
import hashlib
import mmap
import os
import weakref
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from golem_precision.program import Kernel, Program, stored_programs
from golem_precision.simd import x86
from golem_precision.simd.machine import Processor, _compiling
from golem_precision.simd.writer import Routine, Writer, pair_code
from golem_precision.store import Entry

_LARGE_PAGE = 2**21
_HERE = Path(__file__).parent
_SOURCES = [_HERE, *(_HERE.parent / f"{name}.py" for name in ("exact", "program", "series"))]


class Compiled(NamedTuple):
    address: int
    functions: int
    """How often a run needs an elementary function."""
    owner: list[Any]
    """What has to stay alive while the code is in use."""


class Compiler:
    """For slots of `lanes` doubles."""

    def __init__(self, lanes: int, has_avx512: bool) -> None:
        self.lanes, self.has_avx512 = lanes, has_avx512
        self._known: weakref.WeakKeyDictionary[Program, Compiled] = weakref.WeakKeyDictionary()

    def compile(self, program: Program) -> Compiled | None:
        """None where the system allows no new machine code."""
        with _compiling, contextlib.suppress(OSError):
            return self._compiled(program)
        return None

    def serve_pair(self, pair: Program, run: Any, header: bytes, owner: Any) -> None:
        """Leave a pair to the function `run`, whose header is that of its twin in two lanes."""
        addresses = (ctypes.cast(each, ctypes.c_void_p).value or 0 for each in (run, ctypes.c_char_p(header)))
        with _compiling, contextlib.suppress(OSError):
            if pair not in self._known:
                self._known[pair] = _placed(memoryview(pair_code(pair, *addresses)), Routine(0, 0), [header, owner])

    def words_to_compile(self, program: Program) -> int:
        """The length of the tapes that have no code yet, in memory or on disk."""
        missing: set[Any] = set()

        def visit(routine: Any) -> None:
            if self.lanes == 1 and getattr(routine, "twin", None):
                return
            if routine not in missing and (isinstance(routine, Kernel) or not self._loaded(routine)):
                missing.add(routine)
                for callee in getattr(routine, "routines", ()):
                    visit(callee)

        with _compiling, contextlib.suppress(OSError):
            visit(program)
        return sum(len(routine.code) for routine in missing)

    def _entry(self, program: Program) -> Entry:
        tape = program.tape
        content = hashlib.sha256(tape.code.data).hexdigest(), tape.entry, tape.constants
        return Entry(f"machine code {self.lanes} {self.has_avx512} {content}", _SOURCES)

    def _loaded(self, program: Program) -> Compiled | None:
        if program not in self._known and program in stored_programs and (arrays := self._entry(program).read()):
            code, numbers = arrays
            self._known[program] = _placed(code.data, Routine(*numbers.tolist()), [])
        return self._known.get(program)

    def _compiled(self, program: Program) -> Compiled:
        if compiled := self._loaded(program):
            return compiled
        is_stored, callees = program in stored_programs, []

        def outside(callee: Program) -> Routine | None:
            if is_stored or not (callee in stored_programs or (callee.twin and callee in self._known)):
                return None
            callees.append(self._compiled(callee))
            return Routine(callees[-1].address, callees[-1].functions, is_outside=True)

        writer = Writer(x86.Vectors(self.lanes, self.has_avx512), outside)
        main = writer.program(program)
        if is_stored:
            self._entry(program).write([np.frombuffer(writer.code, np.uint8), np.array([main.place, main.functions])])
        self._known[program] = _placed(memoryview(writer.code), main, callees)
        return self._known[program]


@cache
def compiler(lanes: int, processor: Processor) -> Compiler | None:
    """None for a processor or a system that the code is not written for."""
    has_avx512 = processor.width == 8
    needed = {"+avx2", "+fma", *(("+avx512dq", "+avx512vl") if has_avx512 else ())}
    is_served = os.name == "posix" and needed <= set(processor.features.split(","))
    return Compiler(lanes, has_avx512) if is_served else None


def _placed(code: memoryview, main: Routine, needed: list[Any]) -> Compiled:
    """The code in memory that can be run and not written; in large pages if it is long and the system has them."""
    size = len(code) if len(code) < _LARGE_PAGE else len(code) + -len(code) % _LARGE_PAGE
    memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    with contextlib.suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    memory.write(code)
    origin = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    protect = ctypes.CDLL(None, use_errno=True).mprotect
    if protect(ctypes.c_void_p(origin), ctypes.c_size_t(size), mmap.PROT_READ | mmap.PROT_EXEC):
        raise OSError(ctypes.get_errno(), "machine code cannot be made executable")
    return Compiled(origin + main.place, main.functions, [memory, *needed])
