"""One member of a set at any x and Q: LHAPDF's interpolators and extrapolators (arXiv:1412.7420, section 3.4)."""

import numpy as np

from golem_hooks import GolemError
from golem_plugin.pdf.grids import COLUMNS, Grid
from golem_plugin.pdf.info import Info
from golem_plugin.pdf.kernel import interpolate
from golem_plugin.pdf.splines import Axis, Coordinate, logarithm

_INTERPOLATORS: dict[str, tuple[Coordinate, Coordinate, bool]] = {  # the coordinates of x and Q, and whether cubic
    "logcubic": (logarithm, logarithm, True),
    "log": (logarithm, logarithm, False),
    "cubic": (np.array, np.square, True),
    "linear": (np.array, np.square, False),
}
_FLOORS = {"0": None, "1": 0.0, "2": 1e-10, "false": None, "true": 0.0}
_FAR = 1e30  # the continuation stops at x = 1 / _FAR and Q = _FAR, so that it stays finite


class Member:
    def __init__(self, grid: Grid, info: Info) -> None:
        self.grid, self.name = grid, info.name
        self.interpolator = info.choice("Interpolator", _INTERPOLATORS, "logcubic")
        self.extrapolator = info.choice("Extrapolator", ("continuation", "nearest", "error"), "continuation")
        x_coordinate, q_coordinate, cubic = _INTERPOLATORS[self.interpolator]
        self._x, self._q = Axis(grid.x, x_coordinate, cubic), Axis(grid.q, q_coordinate, cubic)
        # In a subgrid with only two knots in Q, LHAPDF is linear in x too.
        subgrids = np.split(grid.q, np.flatnonzero(np.diff(grid.q) == 0) + 1)
        self._short = [(q[0], q[1] if q[1] < grid.q[-1] else np.inf) for q in subgrids if cubic and len(q) == 2]
        self._linear_x = Axis(grid.x, x_coordinate, False) if self._short else self._x
        floor = _FLOORS[info.choice("ForcePositive", _FLOORS, "0")]
        self._floors = None if floor is None else np.array([[floor * (code in grid.particles)] for code in COLUMNS])

    def __call__(self, x: np.ndarray, q: np.ndarray) -> np.ndarray:
        """x f, shape (WIDTH, points), at flat arrays of doubles. `q` may hold one value for all points."""
        values, any_beyond = self._interpolated(x, q)
        if any_beyond and self.extrapolator != "nearest":
            q = np.broadcast_to(q, x.shape)
            beyond = np.flatnonzero((x < self.grid.x[0]) | (x <= 1) & ((q < self.grid.q[0]) | (q > self.grid.q[-1])))
            if len(beyond):
                values[:, beyond] = self._extrapolated(x[beyond], q[beyond])
        if self._floors is not None:
            np.maximum(values, self._floors, out=values)
        if any_beyond or self.grid.x[-1] > 1:
            values[:, np.flatnonzero(x > 1)] = 0
        return values

    def _interpolated(self, x: np.ndarray, q: np.ndarray) -> tuple[np.ndarray, bool]:
        """Beyond the grid, the values of its edge."""
        u, v = self._x.coordinate(x), self._q.coordinate(q)
        values, any_beyond = interpolate(self.grid.table, u, self._x.packed, v, self._q.packed)
        for low, high in self._short:
            inside = np.broadcast_to(np.maximum(q, self.grid.q[0]), x.shape)
            inside = np.flatnonzero((low <= inside) & (inside < high))
            at = np.broadcast_to(v, x.shape)[inside]
            values[:, inside], _ = interpolate(self.grid.table, u[inside], self._linear_x.packed, at, self._q.packed)
        return values, any_beyond

    def _extrapolated(self, x: np.ndarray, q: np.ndarray) -> np.ndarray:
        if self.extrapolator == "error":
            raise GolemError(
                f"x = {x[0]:g}, Q = {q[0]:g} GeV is beyond the PDF's grid, and {self.name} has 'Extrapolator: error'; "
                "make it 'Extrapolator: continuation'"
            )
        return self._to_low_q(np.maximum(x, 1 / _FAR), np.clip(q, 0, _FAR))

    def _to_low_q(self, x: np.ndarray, q: np.ndarray) -> np.ndarray:
        """f(Q) = f(Qmin) r^(gamma r + 1 - r), with r = Q^2 / Qmin^2 and the anomalous dimension gamma at Qmin."""
        q_min = self.grid.q[0]
        values = self._to_low_x(x, np.maximum(q, q_min))
        if (low := q < q_min).any():
            edge, above = values[:, low], self._to_low_x(x[low], np.array([q_min * 1.01**0.5]))
            is_sizeable = np.abs(edge) >= 1e-5
            gamma = np.maximum((above - edge) / np.where(is_sizeable, 0.01 * edge, 1), -2.5)
            r = (q[low] / q_min) ** 2
            values[:, low] = edge * r ** (np.where(is_sizeable, gamma, 1) * r + 1 - r)
        return values

    def _to_low_x(self, x: np.ndarray, q: np.ndarray) -> np.ndarray:
        first, second = self.grid.x[:2]
        q = np.broadcast_to(q, x.shape)
        values = self._to_high_q(np.maximum(x, first), q)
        if (low := x < first).any():
            inner = self._to_high_q(np.full(low.sum(), second), q[low])
            values[:, low] = _continued(values[:, low], inner, np.log(x[low] / first) / np.log(second / first))
        return values

    def _to_high_q(self, x: np.ndarray, q: np.ndarray) -> np.ndarray:
        before, last = self.grid.q[-2:]
        values, _ = self._interpolated(x, np.minimum(q, last))
        if (high := q > last).any():
            inner, _ = self._interpolated(x[high], np.array([before]))
            values[:, high] = _continued(values[:, high], inner, np.log(q[high] / last) / np.log(before / last))
        return values


def _continued(edge: np.ndarray, inner: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The line through `edge` at t = 0 and `inner` at t = 1; that of the logarithms where both are well above zero."""
    is_positive = (edge > 1e-3) & (inner > 1e-3)
    ratio = np.divide(inner, edge, out=np.ones_like(edge), where=is_positive)
    return np.where(is_positive, edge * ratio**t, edge + t * (inner - edge))
