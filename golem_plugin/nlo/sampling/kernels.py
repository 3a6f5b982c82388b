"""The loops of the sampling that look up tables, which the tape cannot do. They are compiled for this processor."""

import ctypes
import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np
from llvmlite import ir

from golem_precision.simd.emitter import DOUBLE, INDEX, POINTER, Emitter, Value
from golem_precision.simd.machine import native_code

COPIES = 16
"""Of each lattice. Point n of a batch belongs to copy n mod COPIES."""
BINS = 32
"""Of each axis of a vegas grid."""

_BIN_BITS = 63 - BINS.bit_length() + 1
_EDGE = 1e-12  # by which points keep off the faces of the hypercube


def _compiled(pointers: int, integers: int) -> Callable[[Callable], Callable[..., None]]:
    """Turns a function that emits code into one of arrays and whole numbers, which is compiled on its first call."""

    def decorate(body: Callable) -> Callable[..., None]:
        def source() -> str:
            module, signature = ir.Module(), ir.FunctionType(ir.VoidType(), [POINTER] * pointers + [INDEX] * integers)
            emit = Emitter(ir.Function(module, signature, body.__name__), 1, False)
            body(emit, *emit.function.args)
            emit.ret_void()
            return str(module)

        @functools.cache
        def machine_code() -> Callable[..., None]:
            kind = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * pointers, *[ctypes.c_int64] * integers)
            return kind(native_code(f"sampling {body.__name__}", source, body.__name__, [Path(__file__)]))

        return lambda *given: machine_code()(*(array.ctypes.data for array in given[:pointers]), *given[pointers:])

    return decorate


@_compiled(6, 4)
def _draw(emit: Emitter, phases, steps, grid, r, jacobian, bins, dimensions, count, stride, first_bin) -> None:  # type: ignore[no-untyped-def]
    def one_axis(axis: Value) -> None:
        step, nodes = emit.read(emit.at(steps, axis, 8), INDEX), emit.at(grid, axis, 8 * (BINS + 1))
        shifts, row = emit.at(phases, axis, 8 * COPIES), emit.mul(axis, stride)
        offset = emit.add(first_bin, emit.mul(axis, INDEX(BINS)))

        def one_point(point: Value) -> None:
            shift = emit.read(emit.at(shifts, emit.urem(point, INDEX(COPIES)), 8), INDEX)
            phase = emit.add(shift, emit.mul(step, emit.udiv(point, INDEX(COPIES))))
            folded = emit.xor(phase, emit.ashr(phase, INDEX(63)))  # the tent map makes any integrand periodic
            place = emit.lshr(folded, INDEX(_BIN_BITS))
            within = emit.sitofp(emit.and_(folded, INDEX(2**_BIN_BITS - 1)), DOUBLE)
            within = emit.fadd(emit.fmul(within, DOUBLE((1 - 2e3 * _EDGE) / 2**_BIN_BITS)), DOUBLE(1e3 * _EDGE))
            low = emit.read(emit.at(nodes, place, 8), DOUBLE)
            width = emit.fsub(emit.read(emit.at(emit.at(nodes, place, 8), 8), DOUBLE), low)
            emit.write(emit.at(r, emit.add(row, point), 8), emit.fadd(low, emit.fmul(within, width)))
            emit.write(emit.at(bins, emit.add(row, point), 8), emit.add(offset, place))
            factor = emit.at(jacobian, point, 8)
            emit.write(factor, emit.fmul(emit.read(factor, DOUBLE), emit.fmul(width, DOUBLE(BINS))))

        emit.loop(count, one_point)

    emit.loop(dimensions, one_axis)


def draw(
    phases: np.ndarray,
    steps: np.ndarray,
    grid: np.ndarray,
    r: np.ndarray,
    jacobian: np.ndarray,
    bins: np.ndarray,
    first_bin: int,
) -> None:
    """Fill `r` with the lattice points that start at `phases` (dimensions, COPIES), stretched by a vegas grid.

    `jacobian` is multiplied by that of the grid, and `bins` gets the bin on each axis, counted from `first_bin`.
    """
    _draw(phases, steps, grid, r, jacobian, bins, *r.shape, r.strides[0] // 8, first_bin)


@_compiled(3, 2)
def _add_at(emit: Emitter, table, places, weights, rows, count) -> None:  # type: ignore[no-untyped-def]
    def one_point(point: Value) -> None:
        weight = emit.read(emit.at(weights, point, 8), DOUBLE)

        def one_row(row: Value) -> None:
            entry = emit.at(table, emit.read(emit.at(places, emit.add(emit.mul(row, count), point), 8), INDEX), 8)
            emit.write(entry, emit.fadd(emit.read(entry, DOUBLE), weight))

        emit.loop(rows, one_row)

    emit.loop(count, one_point)


def add_at(table: np.ndarray, places: np.ndarray, weights: np.ndarray) -> None:
    """Add each point's weight to a contiguous table at all of its `places` (rows, points), which must lie inside."""
    _add_at(table, np.ascontiguousarray(places, np.int64), np.ascontiguousarray(weights, float), *places.shape)


@_compiled(3, 2)
def _locate(emit: Emitter, values, edges, found, count, levels) -> None:  # type: ignore[no-untyped-def]
    def one_level(level: Value) -> None:
        step = emit.shl(INDEX(1), emit.sub(emit.sub(levels, level), INDEX(1)))

        def one_point(point: Value) -> None:
            below, value = emit.read(emit.at(found, point, 8), INDEX), emit.read(emit.at(values, point, 8), DOUBLE)
            edge = emit.read(emit.at(edges, emit.add(below, step), 8), DOUBLE)
            passed = emit.sext(emit.fcmp_ordered(">=", value, edge), INDEX)
            emit.write(emit.at(found, point, 8), emit.add(below, emit.and_(passed, step)))

        emit.loop(count, one_point)

    emit.loop(levels, one_level)


class Edges:
    """Rising edges, among which values are found by bisection."""

    def __init__(self, edges: np.ndarray) -> None:
        self._levels = len(edges).bit_length()
        self._table = np.full(2**self._levels, np.nan)
        self._table[1 : len(edges) + 1] = edges

    def passed(self, values: np.ndarray) -> np.ndarray:
        """How many edges are at or below each value; none for a NaN."""
        found = np.zeros(len(values), np.int64)
        _locate(np.ascontiguousarray(values, float), self._table, found, len(values), self._levels)
        return found
