"""Lagrange interpolation on even nodes in the variables of APPLgrid (arXiv:0911.2985).

A function at a point is the sum of its values at four nodes times their weights. The nodes go on without end towards
small x and to both sides in the scale, so no point is ever outside the grid.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

_LAMBDA_SQUARED = 0.0625
_STRETCH = 10  # twice the usual, so that the tails of heavy final states keep three digits
_LEAST_SCALE = 0.5  # GeV; the variable ends at Lambda


class Stencil(NamedTuple):
    """For each point, the first of its nodes (points,) and the weights of all (points, nodes)."""

    first: np.ndarray
    weights: np.ndarray


class Axis(Protocol):
    def stencil(self, values: np.ndarray) -> Stencil: ...

    def nodes(self, numbers: np.ndarray) -> np.ndarray:
        """x, or the squared scale, at these nodes."""


def _cubic(position: np.ndarray, first: np.ndarray) -> np.ndarray:
    a = position - first
    b, c, d = a - 1, a - 2, a - 3
    return np.stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6], axis=-1)


def _y(x: np.ndarray) -> np.ndarray:
    return _STRETCH * (1 - x) - np.log(x)


class Fraction:
    """The momentum fraction. What is interpolated is f(x) / w(x), with w = (sqrt(x) / (1 - 0.99 x))^-3."""

    step = 0.4

    def stencil(self, values: np.ndarray) -> Stencil:
        """The weights turn f at the nodes into x f at the points."""
        position = _y(values) / self.step
        first = np.maximum(position.astype(int) - 1, 0)
        at_nodes = self._flattening(self.nodes(np.arange(first.max() + 4)))[first[:, None] + np.arange(4)]
        return Stencil(first, _cubic(position, first) * at_nodes * (values / self._flattening(values))[:, None])

    def nodes(self, numbers: np.ndarray) -> np.ndarray:
        y = numbers * self.step
        log_x = np.minimum(_STRETCH - y, 0)
        for _ in range(12):  # Newton's method, which comes from above since y is concave in log x
            log_x = log_x + (_y(np.exp(log_x)) - y) / (_STRETCH * np.exp(log_x) + 1)
        return np.exp(log_x)

    @staticmethod
    def _flattening(x: np.ndarray) -> np.ndarray:
        return (np.sqrt(x) / (1 - 0.99 * x)) ** 3


def _tau(scale: np.ndarray | float) -> np.ndarray:
    return np.log(np.log(np.square(scale) / _LAMBDA_SQUARED))


class Scale:
    origin = float(_tau(10))
    step = float(_tau(1e4) - origin) / 39

    def stencil(self, values: np.ndarray) -> Stencil:
        position = (_tau(np.maximum(values, _LEAST_SCALE)) - self.origin) / self.step
        first = np.floor(position).astype(int) - 1
        return Stencil(first, _cubic(position, first))

    def nodes(self, numbers: np.ndarray) -> np.ndarray:
        return _LAMBDA_SQUARED * np.exp(np.exp(self.origin + numbers * self.step))


@dataclass(frozen=True)
class FixedScale:
    scale: float

    def stencil(self, values: np.ndarray) -> Stencil:
        return Stencil(np.zeros(len(values), int), np.ones((len(values), 1)))

    def nodes(self, numbers: np.ndarray) -> np.ndarray:
        return np.full(len(numbers), math.pow(self.scale, 2))


def axes_for(scales: tuple[float | None, ...], hadrons: int) -> list[Axis]:
    """One for each distinct scale, which is None where it is dynamic, and then one for each hadron."""
    return [*(Scale() if scale is None else FixedScale(scale) for scale in scales), *[Fraction()] * hadrons]
