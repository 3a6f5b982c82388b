"""A program made ready for machine code: how many points run together, and whether it is interpreted or compiled."""

import struct
import weakref
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from golem_precision.program import Op, Program, stored_programs
from golem_precision.series import constant_words

if TYPE_CHECKING:
    from golem_precision.simd.compiler import Compiler

_CACHE_BYTES = 2**21
_OPERATIONS_A_WORD = 20_000
"""Compiling takes about as long, for each word of a tape, as it saves on so many operations of a batch."""
_ALONE = 15
"""It saves so many times as much on a single point."""
_LOADING = 50
"""Loading compiled code from the disk is so many times quicker than compiling."""
_MOST_WORDS = 2**24
"""Of a tape that is compiled. Longer code takes over 20 seconds to write, and fits no processor's cache."""
_FEWEST_OPERATIONS, _OPERATIONS_A_FUNCTION = 700, 100
"""With less, a compiled vector waits for its divisions and logarithms, where the interpreter overlaps eight."""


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
        self.header = self._header(self.tape.code[self.tape.entry :], self.tape.code)
        """For the interpreter, with any number of lanes."""
        self._interpreted: dict[int, Entry] = {}
        self._compiled: dict[int, Entry | None] = {}
        self._saving = dict.fromkeys((1, self._processor.width), 0.0)
        """What compiling would have saved so far, in words that could have been compiled meanwhile."""
        self._cost: dict[int, int] = {}

    def entry_for(self, count: int) -> Entry:
        """For a run of `count` points."""
        return self.compiled_for(count) or self.interpreted(self._lanes(count))

    def compiled_for(self, count: int) -> Entry | None:
        """The same, or None while the interpreter is the better choice."""
        lanes = 1 if count == 1 else self._processor.width
        return self.compiled(lanes) if self._pays(lanes, count) else None

    def _pays(self, lanes: int, count: int) -> bool:
        if lanes in self._compiled:
            return True
        self._saving[lanes] += self.operations * (_ALONE if count == 1 else max(count, lanes)) / _OPERATIONS_A_WORD
        if self._saving[lanes] * _LOADING < len(self.tape.code):
            return False
        if lanes not in self._cost:
            self._cost[lanes] = self._words_to_compile(lanes)
        return self._saving[lanes] >= self._cost[lanes]

    def _words_to_compile(self, lanes: int) -> int:
        program, compiler = self._program(), self._compiler(lanes)
        if not (compiler and program):
            return 0
        twins = _twins(program).values() if lanes == 1 else ()
        return compiler.words_to_compile(program) + sum(Loaded(twin)._words_to_compile(2) for twin in twins)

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
            self._interpreted[lanes] = self._entry(lanes, self.header, self.tape)
        return self._interpreted[lanes]

    def compiled(self, lanes: int) -> Entry | None:
        """For one lane, two or one vector; None where there is no compiler, or the interpreter is quicker."""
        if lanes not in self._compiled:
            self._compiled[lanes] = self._compile(lanes)
        return self._compiled[lanes]

    def _compiler(self, lanes: int) -> "Compiler | None":
        is_unfit = len(self.tape.code) > _MOST_WORDS or (lanes > 2 and self.operations < _FEWEST_OPERATIONS)
        if self.words > 1 or self.tape.externals or is_unfit:
            return None
        from golem_precision.simd.compiler import compiler

        return compiler(lanes, self._processor)

    def _compile(self, lanes: int) -> Entry | None:
        program, compiler = self._program(), self._compiler(lanes)
        if not (compiler and program):
            return None
        for pair, twin in _twins(program).items() if lanes == 1 else ():
            if entry := Loaded(twin).compiled(2):
                compiler.serve_pair(pair, entry.run, entry.header, entry.owner)
        code = compiler.compile(program)
        if not code or (lanes > 2 and code.functions * _OPERATIONS_A_FUNCTION > self.operations):
            return None
        start = np.frombuffer(struct.pack("=iQi", Op.COMPILED, code.address, Op.RETURN), np.int32)
        return self._entry(lanes, self._header(start, start), (start, code))

    def _header(self, start: np.ndarray, code: np.ndarray) -> bytes:
        addresses = (array.ctypes.data for array in (start, code, self._constants))
        return struct.pack("6Q", *addresses, self._base, self.inputs, self.outputs)

    def _entry(self, lanes: int, header: bytes, code: object) -> Entry:
        run = self._interpreter(self.words, lanes, self._processor)
        return Entry(run, header, lanes, self.slots * self.words * lanes, (code, self._constants))


def _twins(program: Program) -> dict[Program, Program]:
    """The pairs that it runs outside stored ones, each with what it runs twice."""
    if program.twin:
        return {program: program.twin}
    callees = (each for each in program.routines if isinstance(each, Program) and each not in stored_programs)
    return {pair: twin for callee in callees for pair, twin in _twins(callee).items()}
