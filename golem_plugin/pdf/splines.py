"""LHAPDF's cubic Hermite interpolation (arXiv:1412.7420, section 3.4.1)."""

from collections.abc import Callable

import numpy as np

from golem_plugin.pdf.kernel import evaluate_curve, pack_axis

Coordinate = Callable[[np.ndarray], np.ndarray]


def slopes(knots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """At each knot the mean of the two adjacent difference quotients; `values` has the knots on its last axis.

    A repeated knot is a threshold: there, as at both ends, the slope is one-sided.
    """
    widths = np.diff(knots)
    quotients = np.diff(values) / np.where(widths > 0, widths, np.inf)
    sides = np.append(widths > 0, 0) + np.append(0, widths > 0)
    edge = np.zeros((*values.shape[:-1], 1))
    return (np.concatenate([quotients, edge], axis=-1) + np.concatenate([edge, quotients], axis=-1)) / sides


def hermite(knots: np.ndarray, values: np.ndarray, derivatives: np.ndarray) -> np.ndarray:
    """The cubic of each interval in powers of the distance from its left knot, shape (4, ..., intervals)."""
    widths = np.diff(knots)
    widths = np.where(widths > 0, widths, 1)
    mean, left, right = np.diff(values) / widths, derivatives[..., :-1], derivatives[..., 1:]
    return np.array(
        [values[..., :-1], left, (3 * mean - 2 * left - right) / widths, (left + right - 2 * mean) / widths**2]
    )


def logarithm(z: np.ndarray) -> np.ndarray:
    """A new array, in which zero and less are far below every knot."""
    positive = np.maximum(z, 1e-300)
    return np.log(positive, out=positive)


class Curve:
    """A function of the scale Q, cubic in log Q between its knots and constant beyond them."""

    def __init__(self, knots: np.ndarray, values: np.ndarray, derivatives: np.ndarray) -> None:
        cubics = np.zeros((len(knots) - 1, 4, 4))
        cubics[..., 0] = hermite(knots, values, derivatives).T
        self._axis = pack_axis(knots, cubics)

    def __call__(self, q: np.ndarray) -> np.ndarray:
        q = np.asarray(q, dtype=float)
        if q.size > 1 and not any(q.strides):
            return np.full(q.shape, self(q.flat[0]))
        return evaluate_curve(logarithm(q.ravel()), self._axis).reshape(q.shape)


class Axis:
    """One direction of a grid. In interval i the interpolation is a weighted sum over the knots i - 1 to i + 2.

    It is cubic or linear in `coordinate`, which gives a new array.
    """

    def __init__(self, points: np.ndarray, coordinate: Coordinate, cubic: bool) -> None:
        self.points, self.coordinate = points, coordinate
        knots, intervals = coordinate(points), np.arange(len(points) - 1)
        # Interpolating a comb with a tooth at every fourth knot gives the weight of the one tooth in each stencil.
        combs = (np.arange(len(knots)) % 4 == np.arange(4)[:, None]).astype(float)
        cubics = hermite(knots, combs, slopes(knots, combs))
        if not cubic:
            cubics[1], cubics[2:] = np.diff(combs) / np.where(np.diff(knots) > 0, np.diff(knots), 1), 0
        weights = cubics[:, (intervals[:, None] + np.arange(-1, 3)) % 4, intervals[:, None]].transpose(1, 0, 2)
        self.packed = pack_axis(knots, weights)
