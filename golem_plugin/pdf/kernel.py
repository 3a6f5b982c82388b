"""The inner loop of the PDF interpolation, compiled: NumPy would gather 176 numbers a point, one array at a time."""

import ctypes
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from golem_plugin.pdf.splines import Axis
from golem_precision.simd.machine import native_code

FLAVOURS = 11
WIDTH = 12
"""A row of a table is the flavours, padded to whole vectors."""

_STENCIL = """
; The interval of z, by bisection, and the weights of its four knots, by Horner's rule.
define private {i64, <4 x double>} @stencil(double %z, ptr %edges, i64 %size, ptr %cubics) {
start:
  br label %bisect
bisect:
  %low = phi i64 [0, %start], [%i, %bisect]
  %span = phi i64 [%size, %start], [%half, %bisect]
  %half = lshr i64 %span, 1
  %middle = add i64 %low, %half
  %edge.at = getelementptr double, ptr %edges, i64 %middle
  %edge = load double, ptr %edge.at
  %above = fcmp oge double %z, %edge
  %i = select i1 %above, i64 %middle, i64 %low, !unpredictable !{}
  %again = icmp ugt i64 %half, 1
  br i1 %again, label %bisect, label %weigh
weigh:
  %left.at = getelementptr double, ptr %edges, i64 %i
  %left = load double, ptr %left.at
  %distance = fsub double %z, %left
  %first = insertelement <4 x double> undef, double %distance, i32 0
  %t = shufflevector <4 x double> %first, <4 x double> undef, <4 x i32> zeroinitializer
  %cubic.at = getelementptr [4 x <4 x double>], ptr %cubics, i64 %i
  %cubic = load [4 x <4 x double>], ptr %cubic.at, align 8
  %w3 = extractvalue [4 x <4 x double>] %cubic, 3
"""
_HORNER = """
  %c{power} = extractvalue [4 x <4 x double>] %cubic, {power}
  %tw{power} = fmul <4 x double> %t, %w{above}
  %w{power} = fadd <4 x double> %c{power}, %tw{power}
"""
_LOOP = """
  %partial = insertvalue {i64, <4 x double>} undef, i64 %i, 0
  %result = insertvalue {i64, <4 x double>} %partial, <4 x double> %w0, 1
  ret {i64, <4 x double>} %result
}

; out[flavour, point] = sum over a, b of wx[a] wq[b] table[ix + a, iq + b, flavour]
define void @interpolate(i64 %points, ptr %table, i64 %columns, ptr %out,
    ptr %x, i64 %x.step, ptr %x.edges, i64 %x.size, ptr %x.cubics,
    ptr %q, i64 %q.step, ptr %q.edges, i64 %q.size, ptr %q.cubics) {
start:
  br label %loop
loop:
  %point = phi i64 [0, %start], [%next, %loop]
"""
_LOCATE = """
  %{z}.index = mul i64 %point, %{z}.step
  %{z}.at = getelementptr double, ptr %{z}, i64 %{z}.index
  %{z}.value = load double, ptr %{z}.at
  %{z}.stencil = call {{i64, <4 x double>}} @stencil(double %{z}.value, ptr %{z}.edges, i64 %{z}.size, ptr %{z}.cubics)
  %i{z} = extractvalue {{i64, <4 x double>}} %{z}.stencil, 0
  %w{z} = extractvalue {{i64, <4 x double>}} %{z}.stencil, 1
"""
_ROW = """
  %ix{a} = add i64 %ix, {a}
  %start{a} = mul i64 %ix{a}, %columns
  %row{a} = add i64 %start{a}, %iq
"""
_KNOT = """
  %knot{a}{b}.at = getelementptr [12 x double], ptr %table, i64 %row{a}, i64 {offset}
  %knot{a}{b} = load <12 x double>, ptr %knot{a}{b}.at, align 8
"""
_ADD = """
  %{total}.w{k} = shufflevector <4 x double> %{weights}, <4 x double> undef, <12 x i32> <{lanes}>
  %{total}.term{k} = fmul <12 x double> %{total}.w{k}, %{term}
  %{total}{k} = fadd <12 x double> {before}, %{total}.term{k}
"""
_STORE = """
  %offset{f} = mul i64 %points, {f}
  %index{f} = add i64 %offset{f}, %point
  %out{f}.at = getelementptr double, ptr %out, i64 %index{f}
  %out{f} = extractelement <12 x double> %xf3, i32 {f}
  store double %out{f}, ptr %out{f}.at
"""
_END = """
  %next = add i64 %point, 1
  %more = icmp slt i64 %next, %points
  br i1 %more, label %loop, label %done
done:
  ret void
}
"""


def _source() -> str:
    def weighted_sum(total: str, weights: str, terms: list[str]) -> list[str]:
        sums = ["zeroinitializer", *(f"%{total}{k}" for k in range(3))]
        lanes = [", ".join([f"i32 {k}"] * WIDTH) for k in range(4)]
        return [
            _ADD.format(total=total, weights=weights, k=k, term=terms[k], before=sums[k], lanes=lanes[k])
            for k in range(4)
        ]

    lines = [_STENCIL, *(_HORNER.format(power=power, above=power + 1) for power in (2, 1, 0)), _LOOP]
    lines += [_LOCATE.format(z="x"), _LOCATE.format(z="q")]
    for a in range(4):
        lines += [_ROW.format(a=a), *(_KNOT.format(a=a, b=b, offset=b * WIDTH) for b in range(4))]
        lines += weighted_sum(f"along{a}.", "wq", [f"knot{a}{b}" for b in range(4)])
    lines += weighted_sum("xf", "wx", [f"along{a}.3" for a in range(4)])
    return "".join([*lines, *(_STORE.format(f=f) for f in range(FLAVOURS)), _END])


@cache
def _compiled() -> Callable[..., None]:
    integer, pointer = ctypes.c_int64, ctypes.c_void_p
    signature = ctypes.CFUNCTYPE(None, *[integer, pointer] * 2, *[pointer, integer, pointer, integer, pointer] * 2)
    return signature(native_code("PDF interpolation", _source, "interpolate", [Path(__file__)]))


def interpolate(table: np.ndarray, x_axis: Axis, q_axis: Axis, x: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Shape (FLAVOURS, points). `table` is (x knots + 2, q knots + 2, WIDTH), with a border of zeros."""
    out = np.empty((FLAVOURS, len(x)))
    logarithms, arguments = [], []
    for axis, z in (x_axis, x), (q_axis, q):
        step = int(z.strides[0] != 0)
        logarithms.append(np.log(np.clip(z if step else z[:1], axis.low, axis.high)))
        arguments += [
            logarithms[-1].ctypes.data,
            step,
            axis.edges.ctypes.data,
            len(axis.edges),
            axis.weights.ctypes.data,
        ]
    if len(x):
        _compiled()(len(x), table.ctypes.data, table.shape[1], out.ctypes.data, *arguments)
    return out
