"""The loop that feeds the interpreter from arrays whose last axis is the points, a whole vector at a time."""

import ctypes
from collections.abc import Callable
from functools import cache
from pathlib import Path

from llvmlite import ir

from golem_precision.simd.arithmetic import Double
from golem_precision.simd.emitter import DOUBLE, INDEX, POINTER, Emitter, Value
from golem_precision.simd.interpreter import _Interpreter
from golem_precision.simd.machine import host, native_code

_FIELDS = 4


def _build(lanes: int, has_fma: bool) -> ir.Module:
    """A module with run(header, work, arrays, count, results, points).

    The header is that of `interpreter.build`. Each of the `count` input arrays is four 64-bit numbers: its address, its
    rows, and the bytes between rows and between points. The results are contiguous, with the shape (outputs, points).
    """
    module = ir.Module()
    execute = _Interpreter(module, Double, lanes, has_fma).function
    signature = ir.FunctionType(ir.VoidType(), [POINTER, POINTER, POINTER, INDEX, POINTER, INDEX])
    emit = Emitter(ir.Function(module, signature, "run"), lanes, has_fma)
    header, work, arrays, count, results, points = emit.function.args
    tape = [emit.read(emit.at(header, i, 8), POINTER) for i in range(3)]
    base, inputs, outputs = (emit.read(emit.at(header, i, 8), INDEX) for i in range(3, 6))
    vector = 8 * lanes

    def one_vector(number: Value) -> None:
        first = emit.mul(number, INDEX(lanes))
        filled = emit.minimum(emit.sub(points, first), INDEX(lanes))
        whole = emit.icmp_signed("==", filled, INDEX(lanes))

        def read_array(i: Value, slots: Value) -> list[Value]:
            fields = emit.at(arrays, i, 8 * _FIELDS)
            rows, row_step, step = (emit.read(emit.at(fields, field, 8), INDEX) for field in range(1, _FIELDS))
            start = emit.at(emit.read(fields, POINTER), first, step)

            def read_row(row: Value) -> None:
                source, slot = emit.at(start, row, row_step), emit.at(slots, row, vector)

                def read_lane(lane: Value) -> None:  # spare lanes repeat the last point
                    point = emit.minimum(lane, emit.sub(filled, INDEX(1)))
                    emit.write(emit.at(slot, lane, 8), emit.read(emit.at(source, point, step), DOUBLE))

                with emit.if_else(emit.and_(whole, emit.icmp_signed("==", step, INDEX(8)))) as (dense, other):
                    with dense:
                        emit.write(slot, emit.read(source, emit.doubles, align=8))
                    with other, emit.if_else(emit.icmp_signed("==", step, INDEX(0))) as (shared, strided):
                        with shared:
                            emit.write(slot, emit.splat(emit.read(source, DOUBLE)))
                        with strided:
                            emit.loop(lanes, read_lane)

            emit.loop(rows, read_row)
            return [emit.at(slots, rows, vector)]

        def write_row(row: Value) -> None:
            slot = emit.at(work, emit.add(emit.add(base, inputs), row), vector)
            target = emit.at(results, emit.add(emit.mul(row, points), first), 8)

            def write_lane(lane: Value) -> None:
                emit.write(emit.at(target, lane, 8), emit.read(emit.at(slot, lane, 8), DOUBLE))

            with emit.if_else(whole) as (dense, partial):
                with dense:
                    emit.store(emit.read(slot, emit.doubles), emit.bitcast(target, emit.doubles.as_pointer()), align=8)
                with partial:
                    emit.loop(filled, write_lane)

        emit.loop(count, read_array, emit.at(work, base, vector))
        emit.call(execute, [*tape, work, POINTER(None), filled])
        emit.loop(outputs, write_row)

    emit.loop(emit.udiv(emit.add(points, INDEX(lanes - 1)), INDEX(lanes)), one_vector)
    emit.ret_void()
    return module


@cache
def row_runner(lanes: int) -> Callable[..., None]:
    pointer, integer, here = ctypes.c_void_p, ctypes.c_int64, Path(__file__).parent
    sources = [here, *(here.parent / f"{name}.py" for name in ("exact", "program", "series"))]
    address = native_code(f"rows {lanes}", lambda: str(_build(lanes, host().has_fma)), "run", sources)
    return ctypes.CFUNCTYPE(None, pointer, pointer, pointer, integer, pointer, integer)(address)
