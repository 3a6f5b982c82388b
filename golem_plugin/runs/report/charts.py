"""Small charts as inline SVG. Matplotlib would add more time to a short run than its integration takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

_WIDTH, _LEFT, _RIGHT, _GAP, _BELOW = 520, 66, 20, 12, 42


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False

    @classmethod
    def around(cls, values: ArrayLike, log: bool = False) -> "Scale":
        """With a margin. A logarithmic scale passes over what is not positive."""
        z = np.ravel(values).astype(float)
        z = np.log10(z[np.isfinite(z) & (z > 0)]) if log else z[np.isfinite(z)]
        low, high = (z.min(), z.max()) if z.size else (0, 1)
        margin = max(0.07 * (high - low), 1e-4 * abs(high)) or 1
        return cls(10 ** (low - margin), 10 ** (high + margin), True) if log else cls(low - margin, high + margin)

    def fraction(self, values: ArrayLike) -> np.ndarray:
        z = np.append(np.asarray(values, dtype=float), [self.low, self.high])
        z = np.log(np.maximum(z, 1e-300)) if self.log else z
        return np.clip((z[:-2] - z[-2]) / (z[-1] - z[-2]), -0.1, 1.1)

    def ticks(self, most: int) -> list[float]:
        if self.log and self.high > 5 * self.low:
            powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            factors = (1, 2, 5) if len(powers) < 4 else (1,)
            marks = [factor * 10.0**power for power in powers[:: 1 + len(powers) // (most + 3)] for factor in factors]
        else:
            power = 10.0 ** math.floor(math.log10((self.high - self.low) / most))
            step = next(power * factor for factor in (1, 2, 5, 10, 20) if self.high - self.low <= most * power * factor)
            marks = [step * count for count in range(math.floor(self.low / step), math.ceil(self.high / step) + 1)]
        return [mark for mark in marks if self.low <= mark <= self.high]


@dataclass
class Panel:
    """`kind` is a CSS class of the page. A NaN leaves a gap."""

    x: Scale
    y: Scale
    label: str
    height: int
    marks: list[str] = field(default_factory=list)

    def line(self, x: ArrayLike, y: ArrayLike, kind: str) -> None:
        points = self._points(x, y)
        path = "".join(
            f"{'L' if before else 'M'}{point}" for before, point in zip(["", *points], points, strict=False) if point
        )
        self.marks.append(f'<path class="line {kind}" d="{path}"/>')

    def steps(self, edges: np.ndarray, values: np.ndarray, kind: str) -> None:
        self.line(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), kind)

    def band(self, edges: np.ndarray, low: np.ndarray, high: np.ndarray, kind: str) -> None:
        sides = [
            self._points(x, y) for x, y in [(edges[:-1], low), (edges[1:], low), (edges[1:], high), (edges[:-1], high)]
        ]
        path = "".join(f"M{'L'.join(corners)}Z" for corners in zip(*sides, strict=True) if all(corners))
        self.marks.append(f'<path class="band {kind}" d="{path}"/>')

    def bars(self, x: ArrayLike, values: np.ndarray, errors: np.ndarray, kind: str) -> None:
        ends = zip(self._points(x, values - errors), self._points(x, values + errors), strict=True)
        path = "".join(f"M{low}L{high}" for low, high in ends if low and high)
        self.marks.append(f'<path class="line bars {kind}" d="{path}"/>')

    def cells(self, x: np.ndarray, y: np.ndarray, shades: np.ndarray) -> None:
        """A map with the edges `x` and `y`. A shade is in [-1, 1], and a negative one has the colour of LO."""
        for (i, j), shade in np.ndenumerate(shades):
            corners = "L".join(self._points(x[[i, i + 1, i + 1, i]], y[[j, j, j + 1, j + 1]]))
            kind = "nlo" if shade > 0 else "lo"
            self.marks += [f'<path class="cell {kind}" opacity="{abs(shade):.2f}" d="M{corners}Z"/>'] * bool(shade)

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[str]:
        across, down = self.x.fraction(x) * (_WIDTH - _LEFT - _RIGHT), (1 - self.y.fraction(y)) * self.height
        return [f"{a:.1f} {b:.1f}" if math.isfinite(a + b) else "" for a, b in zip(across, down, strict=True)]


def chart(panels: Sequence[Panel], x_label: str) -> Markup:
    """The panels one above the other, on the first one's horizontal scale."""
    width, top, parts = _WIDTH - _LEFT - _RIGHT, 0, []
    marks = panels[0].x.ticks(7)
    columns = _LEFT + width * panels[0].x.fraction(marks)
    for panel in panels:
        top += _GAP
        ticks, box = (
            panel.y.ticks(max(panel.height // 36, 4)),
            f'x="{_LEFT}" y="{top}" width="{width}" height="{panel.height}"',
        )
        for tick, y in zip(ticks, top + panel.height * (1 - panel.y.fraction(ticks)), strict=True):
            parts.append(f'<path class="grid" d="M{_LEFT} {y:.1f}h{width}"/>')
            parts.append(f'<text x="{_LEFT - 5}" y="{y + 4:.1f}" text-anchor="end">{_tick(tick)}</text>')
        parts += [f'<path class="grid" d="M{x:.1f} {top}v{panel.height}"/>' for x in columns]
        parts.append(f'<svg {box}>{"".join(panel.marks)}</svg><rect class="frame" {box}/>')
        parts.append(
            f'<text transform="translate(12 {top + panel.height / 2}) rotate(-90)">{escape(panel.label)}</text>'
        )
        top += panel.height
    parts += [f'<text x="{x:.1f}" y="{top + 16}">{_tick(mark)}</text>' for mark, x in zip(marks, columns, strict=True)]
    parts.append(f'<text x="{_LEFT + width / 2}" y="{top + 36}">{escape(x_label[:70])}</text>')
    name = escape(f"{panels[0].label} against {x_label}")
    frame = f'viewBox="0 0 {_WIDTH} {top + _BELOW}" role="img" aria-label="{name}" text-anchor="middle"'
    return Markup(f"<svg {frame}>{''.join(parts)}</svg>")


def _tick(value: float) -> str:
    text = f"{value:.6g}"
    if value and not 1e-3 <= abs(value) < 1e5:
        mantissa, power = f"{value:.4e}".split("e")
        factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}·"
        text = f'{factor}10<tspan dy="-5" font-size="9">{int(power)}</tspan>'
    return text
