"""The inner loops of the interpolation, compiled: NumPy would gather 192 numbers a point, one array at a time.

No multiply-add is fused, so every processor gives the same bits.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from golem_precision.simd.machine import native_code

WIDTH = 12
"""A row of a table: the PDG codes -5 to 5 with the gluon for 0, and the photon."""

_BUCKETS, _BLOCK = 4096, 64
_AXIS = f"{{double, double, double, [{_BUCKETS} x i32], [0 x [18 x double]]}}"
_ROW = f"<{WIDTH} x double>"
_STENCIL = "{<4 x double>, i64}"
_GRID = "ptr %x, ptr %x.axis, ptr %q, ptr %q.axis, ptr %table, i64 %columns, i64 %stride"


def pack_axis(knots: np.ndarray, cubics: np.ndarray) -> np.ndarray:
    """Four piecewise cubics, of shape (intervals, power, 4), in the layout of `_AXIS`.

    That is the two ends, the number of equal buckets per unit, the first interval of each bucket, and for each interval
    its two edges and its cubics.
    """
    density = (_BUCKETS - 1) / (knots[-1] - knots[0])
    starts = knots[0] + (np.arange(_BUCKETS) - 1e-6) / density
    first = np.searchsorted(knots[1:-1], starts, side="right").astype(np.int32)
    intervals = np.column_stack([knots[:-1], np.append(knots[1:-1], np.inf), cubics.reshape(len(cubics), 16)])
    return np.concatenate([[knots[0], knots[-1], density], first.view(float), intervals.ravel()])


def _loop(name: str, count: str, body: str, step: int = 1) -> str:
    """`body` for `name` from 0 to below `count`, which is positive."""
    return f"""
  br label %{name}.begin
{name}.begin:
  br label %{name}.loop
{name}.loop:
  %{name} = phi i64 [0, %{name}.begin], [%{name}.next, %{name}.end]{body}
  br label %{name}.end
{name}.end:
  %{name}.next = add i64 %{name}, {step}
  %{name}.more = icmp slt i64 %{name}.next, %{count}
  br i1 %{name}.more, label %{name}.loop, label %{name}.done
{name}.done:"""


def _locate() -> str:
    """For each z, clamped to the axis, its interval and the four cubics there. `beyond` is set if one was clamped."""
    body = f"""
  %z.at = getelementptr double, ptr %z, i64 %point
  %given = load double, ptr %z.at
  %below = fcmp olt double %given, %low
  %raised = select i1 %below, double %low, double %given
  %above = fcmp ogt double %raised, %high
  %value = select i1 %above, double %high, double %raised
  %clamped = fcmp one double %value, %given
  br i1 %clamped, label %report, label %bucket, !prof !0
report:
  store i8 1, ptr %beyond
  br label %bucket
bucket:
  %offset = fsub double %value, %low
  %scaled = fmul double %offset, %density
  %is.number = fcmp ogt double %scaled, 0.0
  %number = select i1 %is.number, double %scaled, double 0.0
  %b = fptosi double %number to i64
  %first.at = getelementptr {_AXIS}, ptr %axis, i64 0, i32 3, i64 %b
  %first.short = load i32, ptr %first.at
  %first = zext i32 %first.short to i64
  br label %scan
scan:
  %i = phi i64 [%first, %bucket], [%i.next, %scan]
  %i.next = add i64 %i, 1
  %right.at = getelementptr {_AXIS}, ptr %axis, i64 0, i32 4, i64 %i, i64 1
  %right = load double, ptr %right.at
  %past = fcmp oge double %value, %right
  br i1 %past, label %scan, label %weigh, !prof !0
weigh:
  %left.at = getelementptr double, ptr %right.at, i64 -1
  %left = load double, ptr %left.at
  %distance = fsub double %value, %left
  %lane = insertelement <4 x double> undef, double %distance, i32 0
  %t = shufflevector <4 x double> %lane, <4 x double> undef, <4 x i32> zeroinitializer
  %cubics.at = getelementptr double, ptr %right.at, i64 1
  %cubics = load [4 x <4 x double>], ptr %cubics.at, align 8
  %w3 = extractvalue [4 x <4 x double>] %cubics, 3"""
    for power in 2, 1, 0:  # Horner's rule
        body += f"""
  %c{power} = extractvalue [4 x <4 x double>] %cubics, {power}
  %tw{power} = fmul <4 x double> %t, %w{power + 1}
  %w{power} = fadd <4 x double> %c{power}, %tw{power}"""
    body += f"""
  %w.at = getelementptr {_STENCIL}, ptr %stencils, i64 %point, i32 0
  store <4 x double> %w0, ptr %w.at
  %i.at = getelementptr {_STENCIL}, ptr %stencils, i64 %point, i32 1
  store i64 %i, ptr %i.at"""
    return f"""
!0 = !{{!"branch_weights", i32 1, i32 50}}
define private void @locate(i64 %points, ptr %z, ptr %axis, ptr %stencils, ptr %beyond) {{
  %head = load [3 x double], ptr %axis
  %low = extractvalue [3 x double] %head, 0
  %high = extractvalue [3 x double] %head, 1
  %density = extractvalue [3 x double] %head, 2{_loop("point", "points", body)}
  ret void
}}"""


def _stencil(z: str, place: str) -> str:
    """Load the interval `z`.i and the weights `z`.w."""
    return f"""
  %{z}.stencil.at = getelementptr {_STENCIL}, ptr %{z}.stencils, i64 {place}
  %{z}.stencil = load {_STENCIL}, ptr %{z}.stencil.at
  %{z}.w = extractvalue {_STENCIL} %{z}.stencil, 0
  %{z}.i = extractvalue {_STENCIL} %{z}.stencil, 1"""


def _weighted(total: str, weights: str, terms: list[str]) -> str:
    """`total` = the sum over k of weights[k] terms[k]."""
    sums = [f"%{total}.term0", f"%{total}.sum1", f"%{total}.sum2", f"%{total}"]
    code = ""
    for k, term in enumerate(terms):
        lanes = ", ".join([f"i32 {k}"] * WIDTH)
        code += f"""
  %{total}.w{k} = shufflevector <4 x double> %{weights}, <4 x double> undef, <{WIDTH} x i32> <{lanes}>
  %{total}.term{k} = fmul {_ROW} %{total}.w{k}, %{term}"""
        code += f"\n  {sums[k]} = fadd {_ROW} {sums[k - 1]}, %{total}.term{k}" * (k > 0)
    return code


def _four_rows(total: str, weights: str, table: str, first: str) -> str:
    """`total` = the sum over k of weights[k] table[first + k]."""
    loads = "".join(
        f"""
  %{total}.row{k}.at = getelementptr [{WIDTH} x double], ptr %{table}, i64 %{first}, i64 {k * WIDTH}
  %{total}.row{k} = load {_ROW}, ptr %{total}.row{k}.at, align 8"""
        for k in range(4)
    )
    return loads + _weighted(total, weights, [f"{total}.row{k}" for k in range(4)])


def _along_q(total: str, row: str, shift: int = 0) -> str:
    return f"""
  %{total}.x = add i64 %{row}, {shift}
  %{total}.start = mul i64 %{total}.x, %columns
  %{total}.first = add i64 %{total}.start, %q.i{_four_rows(total, "q.w", "table", f"{total}.first")}"""


def _store_flavours() -> str:
    return "".join(
        f"""
  %offset{f} = mul i64 %stride, {f}
  %out{f}.at = getelementptr double, ptr %out.at, i64 %offset{f}
  %out{f} = extractelement {_ROW} %xf, i32 {f}
  store double %out{f}, ptr %out{f}.at"""
        for f in range(WIDTH)
    )


def _module(arguments: str, located: str, body: str, first: str = "") -> str:
    """The function `run`: `first`, then `body` at each point. It returns whether a point was beyond an axis.

    The coordinates `located` get their stencils a block at a time: two short loops keep the processor busier than one.
    """
    block = f"""
  %remaining = sub i64 %points, %start
  %is.last = icmp slt i64 %remaining, {_BLOCK}
  %count = select i1 %is.last, i64 %remaining, i64 {_BLOCK}
  %out.block = getelementptr double, ptr %out, i64 %start"""
    for z in located:
        block += f"""
  %{z}.block = getelementptr double, ptr %{z}, i64 %start
  call void @locate(i64 %count, ptr %{z}.block, ptr %{z}.axis, ptr %{z}.stencils, ptr %beyond)"""
    point = "\n  %out.at = getelementptr double, ptr %out.block, i64 %point"
    block += _loop("point", "count", point + "".join(_stencil(z, "%point") for z in located) + body)
    return f"""{_locate()}
define i64 @run(i64 %points, ptr %out, {arguments}) {{
  %x.stencils = alloca [{_BLOCK} x {_STENCIL}]
  %q.stencils = alloca [{_BLOCK} x {_STENCIL}]
  %beyond = alloca i64
  store i64 0, ptr %beyond{first}{_loop("start", "points", block, _BLOCK)}
  %answer = load i64, ptr %beyond
  ret i64 %answer
}}"""


def _pairs() -> str:
    """out[flavour, point] = the sum over a and b of wx[a] wq[b] table[ix + a, iq + b, flavour]."""
    along_q = "".join(_along_q(f"along{a}", "x.i", a) for a in range(4))
    along_x = _weighted("xf", "x.w", [f"along{a}" for a in range(4)])
    return _module(_GRID, "xq", along_q + along_x + _store_flavours())


def _one_scale() -> str:
    """The same sums, with that over b done once for each of the table's rows, into `line`."""
    store = f"""
  %line.at = getelementptr [{WIDTH} x double], ptr %line, i64 %row
  store {_ROW} %along, ptr %line.at, align 8"""
    first = "\n  call void @locate(i64 1, ptr %q, ptr %q.axis, ptr %q.stencils, ptr %beyond)" + _stencil("q", "0")
    first += _loop("row", "rows", _along_q("along", "row") + store)
    along_x = _four_rows("xf", "x.w", "line", "x.i")
    return _module(f"{_GRID}, ptr %line, i64 %rows", "x", along_x + _store_flavours(), first)


def _curve() -> str:
    """out[point] = the first cubic of the axis."""
    store = "\n  %value = extractelement <4 x double> %q.w, i32 0\n  store double %value, ptr %out.at"
    return _module("ptr %q, ptr %q.axis", "q", store)


@cache
def _compiled(source: Callable[[], str], arguments: int) -> Callable[..., int]:
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * arguments)  # an i64 is passed as a pointer is
    return signature(native_code(f"PDF interpolation {source.__name__}", source, "run", [Path(__file__)]))


def _call(source: Callable[[], str], points: int, *arguments: np.ndarray | int) -> bool:
    words = [each if isinstance(each, int) else each.ctypes.data for each in arguments]
    return points > 0 and bool(_compiled(source, 1 + len(words))(points, *words))


def interpolate(
    table: np.ndarray, x: np.ndarray, x_axis: np.ndarray, q: np.ndarray, q_axis: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The values, shape (WIDTH, points), and whether a point was beyond an axis and got the value of its end.

    `table` is (x knots + 2, q knots + 2, WIDTH), with a border of zeros. `x` and `q` are contiguous doubles in the
    coordinates of their axes, and `q` may be one for all points.
    """
    points, (rows, columns, _) = len(x), table.shape
    stride = points + 8 * (points % 64 == 0)  # or the rows would compete for one set of the processor's cache
    out = np.empty((WIDTH, stride))
    arguments = out, x, x_axis, q, q_axis, table, columns, stride
    if len(q) == points:
        return out[:, :points], _call(_pairs, points, *arguments)
    return out[:, :points], _call(_one_scale, points, *arguments, np.empty((rows, WIDTH)), rows)


def evaluate_curve(z: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The first cubic of an axis at the contiguous doubles `z`, which it overwrites."""
    _call(_curve, z.size, z, z, axis)
    return z
