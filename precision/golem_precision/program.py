"""Programs: flat tapes of real arithmetic, which every executor runs alike.

A tape is an array of int32: an opcode, then its operands. Operands are slots of one workspace, and a slot holds one
real number a point. A program's slots lie above those of all that it calls, so every address is absolute.
"""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, cast

import numpy as np


class Op(IntEnum):
    """The instructions, each with its operands. An output may be the slot of an operand."""

    RETURN = 0
    DOT = 1  # out, added, subtracted, (a, b) for each: the sum of products a b
    SUM = 2  # out, added, subtracted, a for each
    COPY = 3  # count, (out, a) for each
    MOVE = 4  # out, a, count: copies a run of slots
    CONSTANT = 5  # out, constant
    DIVIDE = 6  # out, a, b
    SELECT = 7  # out, x, a, b: a where x > 0, else b (also where x is NaN)
    SQRT = 8  # out, a
    LOG = 9  # out, a
    EXP = 10  # out, a
    ATAN2 = 11  # out, y, x: in (-pi, pi]; a zero has no sign, and atan2(0, 0) = 0
    BERNOULLI = 12  # out, u: the sum of B_n u^(n+1) / (n+1)! = Li2(1 - exp(-u)), for |u| <= log 2
    COMPLEX_BERNOULLI = 13  # out, re u, im u: the same for |u| <= 1.3, into out and out + 1
    CALL = 14  # routine, guard: runs a program; with guard >= 0 it may be skipped if that slot is > 0 at no point
    CONTRACT = 15  # routine, out, a, b, accumulate: runs a kernel on three runs of slots
    EXTERNAL = 16  # routine, out, outputs, a, inputs: calls Python on a run of slots
    COMPILED = 17  # an address in two words: calls a program that is machine code; no stored tape has it


FUNCTION_OPERANDS = {Op.DIVIDE: 2, Op.SELECT: 3, Op.SQRT: 1, Op.LOG: 1, Op.EXP: 1, Op.ATAN2: 2}
FUNCTION_OPERANDS |= {Op.BERNOULLI: 1, Op.COMPLEX_BERNOULLI: 2}
"""The instructions that are a function of a few slots, with the number of those."""
ELEMENTARY = FUNCTION_OPERANDS.keys() - {Op.DIVIDE, Op.SQRT, Op.SELECT}
"""Those that take a series."""


@dataclass(frozen=True, eq=False)
class Kernel:
    """A sparse bilinear map: the number of rows, then each row as the operands of DOT.

    Its `out`, `a` and `b` are offsets into the three runs of slots that CONTRACT names.
    """

    code: np.ndarray
    products: int


External = Callable[[np.ndarray], np.ndarray]
"""A function from doubles of shape (points, inputs) to doubles of shape (points, outputs)."""


@dataclass(frozen=True, eq=False)
class Program:
    """A traced function of real numbers. Its inputs start at slot `base`, its outputs follow, and it ends at `end`.

    Constants are exact, as text: a fraction, "pi", or "epsilon" for the executor's unit roundoff.
    """

    code: np.ndarray
    base: int
    inputs: int
    outputs: int
    end: int
    operations: int
    """Multiply-adds and other instructions for one point, with those of every call."""
    constants: tuple[str, ...]
    constant_sites: np.ndarray
    """The places in `code` that hold an index into `constants`."""
    routines: tuple["Program | Kernel | External", ...]
    routine_sites: np.ndarray
    """The places in `code` that hold an index into `routines`."""
    notes: dict[str, Any] = field(default_factory=dict)
    """JSON data that describes the inputs and outputs to the caller, and is cached with the program."""

    @property
    def twin(self) -> "Program | None":
        """The program that this one does nothing but run twice: see `call_twice`."""
        return cast(Program, self.routines[0]) if self.notes.get("paired") else None

    @cached_property
    def tape(self) -> "Tape":
        return _link(self)


stored_programs: "weakref.WeakSet[Program]" = weakref.WeakSet()
"""Those that the disk cache holds."""


@dataclass(frozen=True)
class Tape:
    """A program and all that it calls, in one array. A routine is now its place in `code`, or in `externals`."""

    code: np.ndarray
    entry: int
    constants: tuple[str, ...]
    externals: tuple[External, ...]


def _link(program: Program) -> Tape:
    pieces: list[np.ndarray] = []
    places: dict[Any, int] = {}
    constants: dict[str, int] = {}
    externals: list[External] = []
    length = 0

    def place(routine: Program | Kernel | External) -> int:
        nonlocal length
        if routine in places:
            return places[routine]
        if not isinstance(routine, Program | Kernel):
            externals.append(routine)
            return places.setdefault(routine, len(externals) - 1)
        code = routine.code
        if isinstance(routine, Program):
            code = code.copy()
            targets = [place(callee) for callee in routine.routines]
            numbers = [constants.setdefault(text, len(constants)) for text in routine.constants]
            for sites, table in ((routine.routine_sites, targets), (routine.constant_sites, numbers)):
                code[sites] = np.array(table, np.int32)[code[sites]]
        places[routine] = length
        pieces.append(code)
        length += len(code)
        return places[routine]

    entry = place(program)
    return Tape(np.concatenate(pieces), entry, tuple(constants), tuple(externals))
