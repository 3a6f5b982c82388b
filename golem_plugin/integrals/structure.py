"""Which masses and invariants of a point vanish or are equal, exactly. That decides its formulae, and its poles."""

import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from golem_plugin.integrals.formulae.coefficients import minors
from golem_plugin.integrals.formulae.tensors import MINKOWSKI, difference
from golem_plugin.integrals.inputs import pairs
from golem_precision import Program, Scalar, maximum, run_double, run_double_double, trace

Given: TypeAlias = Literal["invariants", "S", "momenta"]
"""What a row holds after the real and the imaginary parts of the squared masses. Its last entry is mu^2."""

ZERO, ON_SHELL = -1, -2
_ROUNDING, _LAST_DIGITS = 1e-14, 5e-16


class Structure(NamedTuple):
    masses: tuple[int, ...]
    """For each line, the first line with the same mass, or ZERO."""
    widths: tuple[bool, ...]
    invariants: tuple[int, ...]
    """For each pair of lines: ZERO; ON_SHELL, between a massless line and a massive one; or the first pair with the
    same invariant, which is looked for only on the two sides of a light-like leg."""
    span: tuple[int, ...] = (0, 1, 2, 3)
    """The components in which the momenta are independent, if they are exceptional."""
    snapped: bool = False
    """Whether `invariants` holds only nearly: the momenta are yet to be moved there, or S has a rounded zero."""


def invariants(given: Given, lines: int, row: Sequence[Any]) -> list[Any]:
    """The P_ij of a row of traced numbers, or of fractions."""
    data = row[2 * lines :]
    if given == "invariants":
        return list(data[: len(pairs(lines))])
    if given == "S":
        return [data[k] + (row[i] + row[j]) for k, (i, j) in enumerate(pairs(lines))]
    return [square(difference(data[4 * i : 4 * i + 4], data[4 * j : 4 * j + 4])) for i, j in pairs(lines)]


def square(p: Sequence[Any]) -> Any:
    return sum(g * x * x for g, x in zip(MINKOWSKI, p, strict=True))


@cache
def _invariants_program(given: Given, lines: int, columns: int) -> Program:
    return trace(lambda row: invariants(given, lines, row), columns)


def _accurate_invariants(given: Given, lines: int, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each P_ij as the sum of a rounded value and what is left."""
    if given == "invariants" or rows.dtype == object or lines == 1:
        P = np.array(invariants(given, lines, list(rows.T)), rows.dtype).reshape(-1, len(rows)).T
        return P, np.zeros(P.shape)
    return run_double_double(_invariants_program(given, lines, rows.shape[1]), rows)


@cache
def _corners(lines: int) -> np.ndarray:
    """The pairs (ab, ac, bc) of all triangles, with ac before bc."""
    number = {frozenset(pair): k for k, pair in enumerate(pairs(lines).tolist())}
    triples = [(a, b, c) for a, b, c in permutations(range(lines), 3) if a < b]
    return np.array([[number[frozenset(p)] for p in combinations(t, 2)] for t in triples], int).reshape(-1, 3)


def _span(r: np.ndarray) -> tuple[int, ...]:
    """The independent components of one point's momenta, by exact elimination."""
    remaining = [[Fraction(x) - Fraction(axis[0]) for x in axis[1:]] for axis in r.T.tolist()]
    span = []
    for mu, row in enumerate(remaining):
        if (pivot := next((i for i, x in enumerate(row) if x), None)) is not None:
            span.append(mu)
            for later in remaining[mu + 1 :]:
                factor = later[pivot] / row[pivot]
                later[:] = [x - factor * y for x, y in zip(later, row, strict=True)]
    return tuple(span)


@cache
def _volume_program(lines: int) -> Program:
    """From the components of r_i - r_0 to their Euclidean Gram determinant, in units of the largest."""

    def volume(components: list[Scalar]) -> list[Scalar]:
        steps = np.reshape(components, (lines - 1, 4)) * (1 / maximum(*map(abs, components)))
        gram = steps @ steps.T if len(steps) < 4 else steps.T @ steps
        every = tuple(range(len(gram)))
        return [minors(gram.tolist(), symmetric=True)(every, every)]

    return trace(volume, 4 * (lines - 1))


def _missing_components(r: np.ndarray) -> np.ndarray:
    """For each point the bits of the components outside its span, if that is less than it could be."""
    missing, lines = np.zeros(len(r), int), r.shape[1]
    volumes = run_double(_volume_program(lines), (r[:, 1:] - r[:, :1]).reshape(len(r), -1))
    for point in np.flatnonzero(~(volumes >= 1e-12)):
        if len(span := _span(r[point])) < min(lines - 1, 4):
            missing[point] = 15 - sum(1 << mu for mu in span)
    return missing


def classify(given: Given, lines: int, rows: np.ndarray, on_shell: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """A row of codes for each point, for `by_structure`, and its rounded invariants."""
    re, im = np.asfortranarray(rows[:, :lines]), np.asfortranarray(rows[:, lines : 2 * lines])  # for long inner loops
    massless, widths = re == 0, im != 0
    masses = np.where(
        massless, ZERO, ((re[:, None] == re[:, :, None]) & (im[:, None] == im[:, :, None])).argmax(axis=2)
    )

    P, rest = map(np.asfortranarray, _accurate_invariants(given, lines, rows))
    i, j = pairs(lines).T
    shell = re[:, i] + re[:, j]
    has_shell = (massless[:, i] | massless[:, j]) & ~widths[:, i] & ~widths[:, j]
    zero, on = P == 0, has_shell & (shell == P) & (rest == 0)
    missing, snapped = np.zeros((2, len(rows)), int)
    if given == "S":  # -m_i^2 - m_j^2 is seldom a double
        nearly_zero = ~zero & ~massless[:, i] & ~massless[:, j] & (abs(P) <= _LAST_DIGITS * shell)
        zero, snapped = zero | nearly_zero, nearly_zero.any(axis=1)
    elif given == "momenta" and lines > 1:
        r = rows[:, 2 * lines : 6 * lines].reshape(-1, lines, 4)
        sizes = np.einsum("nim,nim->ni", *[r.astype(float, copy=False)] * 2)
        reach = (on_shell or _ROUNDING) * (sizes[:, i] + sizes[:, j])
        nearly_on = has_shell & ~on & ~zero & (abs(P - shell) <= reach)
        if on_shell:
            nearly_zero = ~zero & ~on & (abs(P) <= reach) & (~nearly_on | (shell == 0))
            zero, on, snapped = zero | nearly_zero, on | nearly_on, (nearly_zero | nearly_on).any(axis=1)
        elif nearly_on.any():
            warnings.warn(_NEARLY_ON_SHELL, stacklevel=5)
        if lines > 2:
            missing = _missing_components(r)

    codes = np.where(zero, ZERO, np.where(on, ON_SHELL, np.arange(len(i))))
    ab, ac, bc = _corners(lines).T
    twins = zero[:, ab] & (P[:, ac] == P[:, bc]) & (rest[:, ac] == rest[:, bc]) & (codes[:, ac] >= 0)
    for k in np.flatnonzero(twins.any(axis=0)):
        codes[twins[:, k], bc[k]] = np.minimum(codes[twins[:, k], bc[k]], ac[k])
    return np.column_stack([masses, widths, codes, missing, snapped]).astype(np.int8), P


_NEARLY_ON_SHELL = (
    "a leg beside a massless line is on shell only up to rounding. The momenta are taken as they are, so the integral "
    "has large logarithms in place of poles; pass on_shell=1e-12 to move them onto the shell"
)


def by_structure(lines: int, codes: np.ndarray) -> Iterator[tuple[Structure, np.ndarray | slice]]:
    """Each structure that occurs, with the points that have it."""
    groups: Sequence[np.ndarray | slice] = [slice(None)]
    if (codes != codes[0]).any():
        _, kinds = np.unique(np.ascontiguousarray(codes).view(f"V{codes.shape[1]}").ravel(), return_inverse=True)
        groups = np.split(kinds.argsort(kind="stable"), np.bincount(kinds).cumsum()[:-1])
    for points in groups:
        *row, missing, snapped = codes[points][0].tolist()
        span = tuple(mu for mu in range(4) if not missing >> mu & 1)
        widths = tuple(map(bool, row[lines : 2 * lines]))
        yield Structure(tuple(row[:lines]), widths, tuple(row[2 * lines :]), span, bool(snapped)), points


@cache
def canonical(structure: Structure) -> tuple[Structure, list[int]]:
    """One structure for all orders of the lines of a scalar integral, and the columns of a row in that order."""
    lines = len(structure.masses)
    number = {frozenset(pair): k for k, pair in enumerate(pairs(lines).tolist())}

    def source(k: int) -> int:
        return k if k < 0 or structure.invariants[k] == k else source(structure.invariants[k])

    def renumbered(classes: list[int]) -> tuple[int, ...]:
        return tuple(classes.index(x) if x >= 0 else x for x in classes)

    def reordered(order: tuple[int, ...]) -> tuple[Structure, list[int]]:
        legs = [number[frozenset((order[i], order[j]))] for i, j in pairs(lines)]
        masses, widths = [structure.masses[i] for i in order], tuple(structure.widths[i] for i in order)
        columns = [*order, *(lines + i for i in order), *(2 * lines + k for k in legs), 2 * lines + len(legs)]
        return Structure(renumbered(masses), widths, renumbered(list(map(source, legs)))), columns

    return min(map(reordered, permutations(range(lines))))
