"""Formulae that run in double precision only, on arrays whose last axis is the points."""

import contextlib
import math
import struct
import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from golem_precision import numbers
from golem_precision.graph import current
from golem_precision.loading import Loaded
from golem_precision.numbers import Number, Scalar, select
from golem_precision.program import Program
from golem_precision.tracer import trace

_LANES = 64
_ROUNDING = 3 * 2**51  # added to a double, this rounds it to a whole number
_local = threading.local()


class vectorised:
    """A function of traced numbers as a function of batches. It is traced once for each shape of its arguments.

    An argument (..., points) arrives as an array (...) of traced numbers, and a plain number, which all points share,
    as one traced number. The function gives a number, an array or list of them, or a tuple of those, and each comes
    back with the points as its last axis. Floats may be constants.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._traced: dict[tuple, _Traced] = {}
        self.operations = 0
        """Of the program that ran last, for one point."""

    def __call__(self, *arguments: Any) -> Any:
        arrays = [np.asarray(argument, float) for argument in arguments]
        shapes = tuple(array.shape[:-1] for array in arrays)
        traced = self._traced.get(shapes) or self._traced.setdefault(shapes, _Traced(self._function, shapes))
        self.operations = traced.program.operations
        return traced.run(arrays)


class _Traced:
    def __init__(self, function: Callable[..., Any], shapes: tuple[tuple[int, ...], ...]) -> None:
        from golem_precision.simd.rows import row_runner  # LLVM is slow to import

        self._rows = [math.prod(shape) for shape in shapes]
        self._results: list[tuple[slice, tuple[int, ...]]] = []

        def flat(inputs: list[Scalar]) -> list[Scalar]:
            current().takes_floats = True
            pieces = np.split(np.array(inputs, object), np.cumsum(self._rows))
            result = function(*(piece.reshape(shape)[()] for piece, shape in zip(pieces, shapes, strict=False)))
            self._kind = type(result) if isinstance(result, tuple) else None
            outputs: list[Scalar] = []
            for values in (np.array(entry, object) for entry in (result if self._kind else [result])):
                self._results.append((slice(len(outputs), len(outputs) + values.size), values.shape))
                outputs += values.flat
            return outputs

        self.program: Program = trace(flat, sum(self._rows))
        self._loaded, self._runner = Loaded(self.program), row_runner
        self._pack = struct.Struct(f"{4 * len(shapes)}q").pack

    def run(self, arrays: list[np.ndarray]) -> Any:
        lengths = {array.shape[-1] for array in arrays if array.ndim} - {1}
        if len(lengths) > 1:
            raise ValueError(f"the arguments have different numbers of points: {sorted(lengths)}")
        points = lengths.pop() if lengths else 1
        results = np.empty((self.program.outputs, points))
        if results.size:
            tables = [array.reshape(rows, -1 if rows else 0) for array, rows in zip(arrays, self._rows, strict=True)]
            fields: list[int] = []
            for table in tables:
                fields += table.ctypes.data, len(table), table.strides[0], table.strides[1] * (table.shape[1] > 1)
            compiled = self._loaded.compiled_for(max(points, 2))
            header, lanes = (compiled.header, compiled.lanes) if compiled else (self._loaded.header, _LANES)
            work = _workspace(self.program.end * max(lanes, _LANES))
            self._runner(lanes)(header, work, self._pack(*fields), len(tables), results.ctypes.data, points)
        values = [results[rows].reshape(*shape, points) for rows, shape in self._results]
        return values[0] if self._kind is None else tuple(values) if self._kind is tuple else self._kind(*values)


def _workspace(size: int) -> int:
    """The address of this thread's workspace, aligned to a whole slot."""
    if getattr(_local, "size", 0) < size:
        _local.size, _local.memory = size, np.zeros(size + _LANES)
        _local.address = _local.memory.ctypes.data + -_local.memory.ctypes.data % (8 * _LANES)
    return _local.address


def nan() -> Scalar:
    return numbers.sqrt(-1)


def _folding(traced: Callable[..., Scalar], plain: Callable[..., float]) -> Callable[..., Scalar]:
    """A function of real numbers that is worked out when tracing, if its arguments are constants."""

    def function(*arguments: Scalar) -> Scalar:
        if not any(isinstance(argument, Number) for argument in arguments):
            with contextlib.suppress(ValueError, OverflowError):
                return plain(*arguments)
        return traced(*arguments)

    return function


sqrt, log = _folding(numbers.sqrt, math.sqrt), _folding(numbers.log, math.log)
exp, atan2 = _folding(numbers.exp, math.exp), _folding(numbers.atan2, math.atan2)


def power(x: Scalar, exponent: Scalar) -> Scalar:
    """For x >= 0. Whole multiples of a quarter need no logarithm."""
    if isinstance(exponent, int | float | Fraction) and (4 * exponent) % 1 == 0:
        return x ** int(exponent) if exponent % 1 == 0 else power(sqrt(x), 2 * exponent)
    return exp(exponent * log(x))


def circle(turn: Scalar) -> tuple[Scalar, Scalar]:
    """cos and sin of 2 pi `turn`, for |turn| <= 1/2, by Taylor's series for half the angle."""
    half = math.pi * turn
    square, cos, sin = half * half, 0, 0
    for k in reversed(range(11)):
        cos = cos * square + Fraction((-1) ** k, math.factorial(2 * k))
        sin = sin * square + Fraction((-1) ** k, math.factorial(2 * k + 1))
    sin = sin * half
    return (cos - sin) * (cos + sin), 2 * sin * cos


def cos_sin(angle: Scalar) -> tuple[Scalar, Scalar]:
    """For any angle."""
    turn = angle / math.tau
    shifted = turn + _ROUNDING
    nearest = select(shifted, shifted, 0) - _ROUNDING  # `select` keeps the two sums from being fused into one
    return circle(turn - nearest)
