"""Running programs in SIMD doubles, double-doubles and longer sums of doubles.

The inputs of a program are the columns of `points`, then the `shared` numbers that all points have in common.
"""

import ctypes
import os
import weakref
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from golem_precision.exact import exact, split
from golem_precision.loading import Entry, Loaded
from golem_precision.program import Program

_ALIGNMENT = 512  # bytes in the widest vector
_PIECE_OPERATIONS = 2**28  # of one call to machine code, so that an interrupt is soon seen
_PIECE_NUMBERS = 2**16  # inputs copied for one call
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_int32), ctypes.c_int64)


def run_double(program: Program, points: ArrayLike, shared: ArrayLike = (), threads: int | None = None) -> np.ndarray:
    """The outputs, of shape (points, outputs). `threads` defaults to GOLEM_THREADS, or 1."""
    return _loaded(program, 1).run(np.asarray(points, float), np.asarray(shared, float), threads)


def run_double_double(
    program: Program, points: ArrayLike, shared: ArrayLike = (), threads: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Doubles `high` and `low` whose sums are the outputs. Inputs that are no doubles keep 31 digits."""
    results = run_expansion(program, 2, points, shared, threads)
    return results[..., 0], results[..., 1]


def run_expansion(
    program: Program, words: int, points: ArrayLike, shared: ArrayLike = (), threads: int | None = None
) -> np.ndarray:
    """The outputs as sums of two to five doubles, of shape (points, outputs, words)."""
    results = _loaded(program, words).run(_expanded(points, words), _expanded(shared, words), threads)
    return results.reshape(len(results), program.outputs, words)


def run_point(program: Program, inputs: bytes) -> np.ndarray:
    """The outputs at one point, whose inputs are the bytes of doubles, with as little Python as can be."""
    if len(inputs) != 8 * program.inputs or program.tape.externals:
        return run_double(program, np.frombuffer(inputs)[None])[0]
    entry = _loaded(program, 1).entry_for(1)
    workspace, outputs = _workspace(entry.doubles), (ctypes.c_double * program.outputs)()
    entry.run(entry.header, workspace.address, inputs, 1, program.inputs, None, outputs, None)
    _idle.append(workspace)
    return np.frombuffer(memoryview(outputs))


def _expanded(numbers: ArrayLike, words: int) -> np.ndarray:
    array = np.asarray(numbers)
    parts = np.zeros((*array.shape, words))
    if array.dtype.kind == "f":
        parts[..., 0] = array
    else:
        parts.reshape(-1, words)[:] = [split(exact(x), words) for x in array.ravel().tolist()] or 0
    return parts


def thread_count(threads: int | None = None) -> int:
    setting = os.environ.get("GOLEM_THREADS") or 1 if threads is None else threads
    if not str(setting).isdecimal() or int(setting) < 1:
        raise ValueError(f"the number of threads (GOLEM_THREADS) must be a positive whole number, not {setting!r}")
    return int(setting)


class _Workspace:
    def __init__(self, size: int) -> None:
        self.size = size
        memory = np.zeros(size + _ALIGNMENT // 8)
        self.doubles = memory[-memory.ctypes.data % _ALIGNMENT // 8 :][:size]
        self.address = self.doubles.ctypes.data


_idle: list[_Workspace] = []
"""Shared by all programs. A workspace is taken out while in use, so threads and nested runs each have their own."""


def _workspace(size: int) -> _Workspace:
    try:
        workspace = _idle.pop()
    except IndexError:
        return _Workspace(size)
    return workspace if workspace.size >= size else _Workspace(size)


class _Running(Loaded):
    """A loaded program, with the ways to run it from Python."""

    def run(self, points: np.ndarray, shared: np.ndarray, threads: int | None) -> np.ndarray:
        shape = points.shape[:-1] if self.words > 1 else points.shape
        if len(shape) != 2 or points.shape[1] * self.words + shared.size != self.inputs * self.words:
            raise ValueError(
                f"the program takes {self.inputs} inputs, not points {shape} and {shared.size // self.words} shared"
            )
        count = len(points)
        results = np.empty((count, self.outputs * self.words))
        if not results.size:
            return results
        entry, common = self.entry_for(count), shared.tobytes()
        lanes = entry.lanes
        if count <= lanes:
            self.run_piece(points, common, results, entry)
            return results
        workers = thread_count(threads)
        most = max(min(_PIECE_OPERATIONS // (self.operations + 1), _PIECE_NUMBERS // (self.inputs + 1)), lanes)
        pieces = workers * -(-count // (workers * most))  # the same number for each worker
        piece = -(-count // (pieces * lanes)) * lanes

        def run_from(start: int) -> None:
            self.run_piece(points[start : start + piece], common, results[start : start + piece], entry)

        for_each(run_from, range(0, count, piece), workers)
        return results

    def run_piece(self, points: np.ndarray, shared: bytes, results: np.ndarray, entry: Entry) -> None:
        workspace = _workspace(entry.doubles)
        errors: list[BaseException] = []
        callback = self.callback(workspace, entry.lanes, errors) if self.tape.externals else None
        target = ctypes.byref(ctypes.c_char.from_buffer(results.data))
        count, columns = points.shape[:2]
        entry.run(entry.header, workspace.address, points.tobytes(), count, columns, shared, target, callback)
        _idle.append(workspace)
        if errors:
            raise errors[0]

    def callback(self, workspace: _Workspace, lanes: int, errors: list[BaseException]) -> Any:
        """What an EXTERNAL instruction calls. An exception cannot cross machine code, and waits in `errors`."""
        slots = workspace.doubles[: self.slots * lanes].reshape(-1, lanes)

        def call_python(operands: Any, filled: int) -> None:
            routine, out, outputs, a, inputs = operands[:5]
            try:
                if not errors:
                    values = self.tape.externals[routine](slots[a : a + inputs, :filled].T.copy())
                    slots[out : out + outputs, :filled] = np.reshape(values, (filled, outputs)).T
                    slots[out : out + outputs, filled:] = slots[out : out + outputs, filled - 1 : filled]
            except BaseException as error:
                errors.append(error)

        return _CALLBACK(call_python)


def for_each(function: Callable[[int], None], items: range, workers: int) -> None:
    if workers == 1 or len(items) == 1:
        for item in items:
            function(item)
    else:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(function, items))


_programs: dict[int, "weakref.WeakKeyDictionary[Program, _Running]"] = defaultdict(weakref.WeakKeyDictionary)


def _loaded(program: Program, words: int) -> _Running:
    return _programs[words].get(program) or _programs[words].setdefault(program, _Running(program, words))
