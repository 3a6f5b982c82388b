"""LHAPDF's cubic Hermite interpolation (arXiv:1412.7420, section 3.4.1)."""

from dataclasses import dataclass

import numpy as np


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


@dataclass(frozen=True)
class Curve:
    """A function of the scale Q, cubic in log Q between its knots and constant beyond them."""

    knots: np.ndarray
    cubics: np.ndarray

    def __call__(self, q: np.ndarray) -> np.ndarray:
        q = np.asarray(q, dtype=float)
        if q.size > 1 and not any(q.strides):
            return np.full(q.shape, self(q.flat[0]))
        z = np.clip(np.log(np.maximum(q, 1e-300)), self.knots[0], self.knots[-1])
        interval = np.searchsorted(self.knots[:-1], z, side="right") - 1
        a, b, c, d = self.cubics.take(interval, axis=1)
        t = z - self.knots[interval]
        return a + t * (b + t * (c + t * d))


@dataclass(frozen=True)
class Axis:
    """One direction of a grid. In interval i the interpolation is a weighted sum over the knots i - 1 to i + 2."""

    low: float
    high: float
    edges: np.ndarray
    """The logarithm of each interval's left knot, padded with infinity to a power of two for bisection."""
    weights: np.ndarray
    """The cubics of the four weights, shape (intervals, power, knot)."""

    @classmethod
    def through(cls, points: np.ndarray) -> "Axis":
        knots, intervals = np.log(points), np.arange(len(points) - 1)
        # Interpolating a comb with a tooth at every fourth knot gives the weight of the one tooth in each stencil.
        combs = (np.arange(len(knots)) % 4 == np.arange(4)[:, None]).astype(float)
        cubics = hermite(knots, combs, slopes(knots, combs))
        weights = cubics[:, (intervals[:, None] + np.arange(-1, 3)) % 4, intervals[:, None]].transpose(1, 0, 2)
        edges = np.full(2 ** len(intervals).bit_length(), np.inf)
        edges[intervals] = knots[:-1]
        return cls(points[0], points[-1], edges, np.ascontiguousarray(weights))
