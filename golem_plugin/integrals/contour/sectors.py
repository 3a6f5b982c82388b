"""The numerical integration of section 7.1: the simplex is cut into sectors, each with a product Gauss rule.

Three things come before the paper's sectors. If R^2 vanishes at a real point, the simplex is cut into cones with that
apex, whose rays are integrated in closed form. What is left is cut where that integral has a branch point. And it is
cut at each stationary point of R^2 that is close to a threshold, normal or anomalous, as in eq. (critical_ts). All
that is singular then lies on the edge of a sector, where the nodes are dense.
"""

from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from golem_plugin.integrals.contour.deformation import integrand, monomials
from golem_plugin.integrals.formulae.closed_forms import simplex_moment
from golem_plugin.integrals.formulae.tensors import Index
from golem_precision import run_double

_NODES = (10, 14, 19, 26, 36, 50, 70, 98, 138, 194, 272, 380)
"""Along each axis, in the order in which the rules are tried."""
_POWERS = {True: 5, False: 2}
"""How the nodes crowd at the edge of a sector: on a ray the integrand is singular there."""
_BUDGET = 4_000_000
"""Nodes for one integral."""
_NEAR_THRESHOLD = 0.03
"""A stationary value of R^2, as a share of the sum of the moduli of its terms."""
ROUNDING = 3e-14
"""The least relative error that is claimed."""
_PIECE = 2048
"""Nodes at a time, whose results stay in the cache."""


class Quadrature(NamedTuple):
    values: np.ndarray
    """In the order of `integrals`."""
    change: np.ndarray
    """From the rules before the last to the last."""
    error: float
    """The largest relative one; that of a logarithm is relative to the pole beside it."""


@cache
def integrals(lines: int, rank: int) -> list[tuple[bool, Index]]:
    """Whether each is one of log R^2 or of 1 / R^2, and its Feynman parameters."""
    return [
        (of_log, labels)
        for of_log in (False, True)
        for r in range(rank + 1 - 2 * of_log)
        for labels in monomials(lines, r)
    ]


@cache
def volumes(lines: int, rank: int) -> np.ndarray:
    """The integrals of those Feynman parameters alone."""
    return np.array([simplex_moment(lines, labels) for _, labels in integrals(lines, rank)], float)


@cache
def _faces(lines: int) -> np.ndarray:
    """The lines of each edge, face and of the whole simplex, as rows of truth values."""
    return np.array([face for face in product((False, True), repeat=lines) if sum(face) > 1])


def _stationary_points(Y: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """Those of Re R^2 inside the edges, the faces and the simplex, in that order, with their relative values."""
    faces = _faces(len(Y))
    bordered = np.zeros((len(faces), len(Y) + 1, len(Y) + 1))
    bordered[:, :-1, :-1] = np.where(faces[:, :, None] & faces[:, None], Y.real, np.eye(len(Y)))
    bordered[:, :-1, -1] = bordered[:, -1, :-1] = faces
    regular = np.linalg.det(bordered) != 0
    faces, points = faces[regular], np.linalg.inv(bordered[regular])[:, :-1, -1] * faces[regular]
    inside = sorted(points[((points > 1e-9) == faces).all(axis=1)], key=np.count_nonzero)
    return [(point, (point @ Y.real @ point) / (point @ abs(Y) @ point + 1e-300)) for point in inside]


def _cones(vertices: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """The simplices that join a point, which comes first in each, to the faces that it does not lie on."""
    return [np.vstack([weights @ vertices, np.delete(vertices, i, 0)]) for i in np.flatnonzero(weights)]


def _null_points(Y: np.ndarray) -> list[np.ndarray]:
    """Where R^2 is zero: the massless vertices or, without any, a point between a vertex and a negative value."""
    unit = np.eye(len(Y))
    if massless := [unit[i] for i in range(len(Y)) if Y[i, i] == 0]:
        return massless
    for point, value in _stationary_points(Y):
        if value < 0 and not Y.imag.diagonal() @ point:
            vertex = unit[point.argmax()]
            low, high = point @ Y.real @ point, vertex @ Y.real @ vertex
            if high > 0:
                return [point + np.sqrt(low / (low - high)) * (vertex - point)]
    return []


def _of_one_sign(face: np.ndarray, slope: np.ndarray) -> list[np.ndarray]:
    """Parts of a face, on each of which the linear function `slope` keeps its sign."""
    values = face @ slope
    values[abs(values) < 1e-14 * (face @ abs(slope))] = 0
    low, high = values.argmin(), values.argmax()
    if not values[low] < 0 < values[high]:
        return [face]
    weights = np.zeros(len(face))
    weights[[low, high]] = np.array([values[high], -values[low]]) / (values[high] - values[low])
    return [part for cone in _cones(face, weights) for part in _of_one_sign(cone, slope)]


def _away_from_thresholds(vertices: np.ndarray, Y: np.ndarray, cuts: int = 3) -> list[np.ndarray]:
    near = [(abs(value), tuple(point)) for point, value in _stationary_points(vertices @ Y @ vertices.T)]
    if not cuts or not near or min(near)[0] > _NEAR_THRESHOLD:
        return [vertices]
    return [
        part for cone in _cones(vertices, np.array(min(near)[1])) for part in _away_from_thresholds(cone, Y, cuts - 1)
    ]


def _simplices(Y: np.ndarray) -> tuple[list[np.ndarray], bool]:
    """Their vertices, and whether R^2 is zero at the first of each."""
    whole = np.eye(len(Y))
    choices = [
        (apex, [part for cone in _cones(whole, apex) for part in _of_one_sign(cone[1:], Y.real @ apex)])
        for apex in _null_points(Y)
    ]
    if not choices:
        return _away_from_thresholds(whole, Y), False
    apex, faces = min(choices, key=lambda choice: len(choice[1]))
    return [np.vstack([apex, part]) for face in faces for part in _away_from_thresholds(face, Y)], True


@lru_cache(maxsize=16)
def _rule(nodes: int, dimensions: int, power: int) -> np.ndarray:
    """Rows of t, which is a power of Gauss's variable, and a weight."""
    u, weight = np.polynomial.legendre.leggauss(nodes)
    t, weight = ((u + 1) / 2) ** power, weight * power / 2 * ((u + 1) / 2) ** (power - 1)
    grid = np.indices((nodes,) * dimensions).reshape(dimensions, -1).T
    return np.column_stack([t[grid], weight[grid].prod(axis=1)])


@cache
def _factors(lines: int, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How the monomials of a simplex's own parameters make up those of the loop's, of this degree and below.

    The first array has the labels of the latter, filled up with `lines` for the factor 1. The second has all products
    of the former, and the third adds up those that are the same monomial.
    """
    wanted = [labels + (lines,) * (degree - r) for r in range(degree + 1) for labels in monomials(lines, r)]
    products = list(product(range(lines), repeat=degree))
    same = [[tuple(sorted(each)) == labels for labels in monomials(lines, degree)] for each in products]
    return np.array(wanted), np.array(products), np.array(same, float)


def _to_labels(vertices: np.ndarray, degree: int) -> np.ndarray:
    wanted, products, same = _factors(len(vertices), degree)
    linear = np.column_stack([vertices, np.ones(len(vertices))])
    return linear[products, wanted[:, None]].prod(axis=-1) @ same


class _Sector:
    """The part of a simplex where its first parameter (after the apex, on a ray) is the largest."""

    def __init__(self, vertices: np.ndarray, Y: np.ndarray, rank: int, on_ray: bool, deformed: bool) -> None:
        self.program, self.dimensions = integrand(len(Y), rank, on_ray), len(Y) - 1 - on_ray
        self.shared = np.append(deformed, (vertices @ Y @ vertices.T).view(float))
        self.maps = [abs(np.linalg.det(vertices)) * _to_labels(vertices, degree) for degree in (rank, rank - 2)]
        self.power = _POWERS[on_ray]
        self.level, self.values = 0, self._sums(0)
        self.refine()

    def _sums(self, level: int) -> np.ndarray:
        rule = _rule(_NODES[level], self.dimensions, self.power)
        pieces = (run_double(self.program, rule[i : i + _PIECE], self.shared, 1) for i in range(0, len(rule), _PIECE))
        sums = np.add.reduce([np.ones(len(piece)) @ piece for piece in pieces]).view(complex)
        first = self.maps[0].shape[1]
        return np.concatenate([self.maps[0] @ sums[:first], self.maps[1] @ sums[first:]])

    def next_cost(self) -> float:
        return _NODES[self.level + 1] ** self.dimensions if self.level + 1 < len(_NODES) else np.inf

    def refine(self) -> None:
        before, self.level = self.values, self.level + 1
        self.values = self._sums(self.level)
        self.change = self.values - before


def integrate(Y: np.ndarray, rank: int, tolerance: float) -> Quadrature:
    """The moments of R^2 = z . Y . z / 2 - i0 over the simplex. The worst sector is refined until all together pass."""
    lines, (simplices, on_ray) = len(Y), _simplices(Y)
    deformed = on_ray or any(value < 0 for _, value in _stationary_points(Y))
    orders = [[*range(on_ray), *range(k, lines), *range(on_ray, k)] for k in range(on_ray, lines)]
    sectors = [_Sector(vertices[order], Y, rank, on_ray, deformed) for vertices in simplices for order in orders]
    of_log, spent = np.array([each for each, _ in integrals(lines, rank)]), 0.0
    while True:
        values, changes = np.sum([each.values for each in sectors], axis=0), np.array([each.change for each in sectors])
        errors = abs(changes) / np.where(of_log, volumes(lines, rank), abs(values))
        errors = errors[:, errors.sum(axis=0).argmax()]
        error, worst = errors.sum() + ROUNDING, sectors[errors.argmax()]
        spent += worst.next_cost()
        if not error > max(tolerance, 2 * ROUNDING) or spent > _BUDGET:
            return Quadrature(values, changes.sum(axis=0), error)
        worst.refine()
