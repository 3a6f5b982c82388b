"""A program made ready for machine code: how many points run together, and whether it is interpreted or compiled."""

import struct
import weakref
from typing import Any, NamedTuple

import numpy as np

from golem_precision.program import Op, Program
from golem_precision.series import constant_words

_CACHE_BYTES = 2**21
_OPERATIONS_A_WORD = 20_000
"""Compiling takes about as long, for each word of a tape, as it saves on so many operations of a batch."""
_ALONE = 15
"""It saves so many times as much on a single point."""


class Entry(NamedTuple):
    """All that a caller needs, in Python or in C, to run a program. `simd.interpreter.build` describes `run`."""

    run: Any
    """A ctypes function."""
    header: bytes
    lanes: int
    doubles: int
    """In the workspace, which is aligned to a slot."""
    owner: Any
    """Of the memory that the header points to."""


class Loaded:
    """For numbers of `words` doubles.

    A program in doubles is compiled once that would have paid for itself. Its results do not change by a bit.
    """

    def __init__(self, program: Program, words: int = 1) -> None:
        from golem_precision.simd import machine  # LLVM is slow to import

        self.words, self.tape, self.operations = words, program.tape, program.operations
        self.inputs, self.outputs, self.slots = program.inputs, program.outputs, program.end
        if self.tape.externals and words > 1:
            raise ValueError("a program that calls Python runs in double precision only")
        self._program, self._base = weakref.ref(program), program.base
        self._processor, self._interpreter = machine.host(), machine.interpreter
        self._constants = np.array([constant_words(text, words) for text in self.tape.constants])
        self._interpreted: dict[int, Entry] = {}
        self._compiled: dict[int, Entry | None] = {}
        self._unpaid = dict.fromkeys((1, self._processor.width), _OPERATIONS_A_WORD * len(self.tape.code))

    def entry_for(self, count: int) -> Entry:
        """For a run of `count` points."""
        lanes = 1 if count == 1 else self._processor.width
        self._unpaid[lanes] -= self.operations * (_ALONE if count == 1 else max(count, lanes))
        return (self._unpaid[lanes] < 0 and self.compiled(lanes)) or self.interpreted(self._lanes(count))

    def quickest(self, count: int) -> Entry:
        """For many runs of `count` points."""
        return self.compiled(1 if count == 1 else self._processor.width) or self.interpreted(self._lanes(count))

    def _lanes(self, count: int) -> int:
        """Four vectors a slot hide the latency of a sum, and eight share the cost of decoding if they fit the cache."""
        width = self._processor.width
        if count == 1 and self.words == 1:
            return 1
        if count * self.words <= 2 * width:
            return width
        wide = width * max(4 // self.words, 1)
        return 2 * wide if self.words == 1 and count >= 8 * wide and 16 * wide * self.slots <= _CACHE_BYTES else wide

    def interpreted(self, lanes: int) -> Entry:
        if lanes not in self._interpreted:
            self._interpreted[lanes] = self._entry(lanes, self.tape.code[self.tape.entry :], self.tape.code)
        return self._interpreted[lanes]

    def compiled(self, lanes: int) -> Entry | None:
        """For one lane or one vector; None where there is no compiler."""
        if lanes not in self._compiled:
            self._compiled[lanes] = self._compile(lanes) if self.words == 1 and not self.tape.externals else None
        return self._compiled[lanes]

    def _compile(self, lanes: int) -> Entry | None:
        from golem_precision.simd.compiler import compiler

        program, translator = self._program(), compiler(lanes, self._processor)
        code = program and translator and translator.compile(program)
        if not code:
            return None
        start = np.frombuffer(struct.pack("=iQi", Op.COMPILED, code.address, Op.RETURN), np.int32)
        return self._entry(lanes, start, start, code)

    def _entry(self, lanes: int, start: np.ndarray, tape: np.ndarray, code: object = None) -> Entry:
        arrays = start, tape, self._constants
        header = struct.pack("6Q", *(array.ctypes.data for array in arrays), self._base, self.inputs, self.outputs)
        run = self._interpreter(self.words, lanes, self._processor)
        return Entry(run, header, lanes, self.slots * self.words * lanes, (arrays, code))
