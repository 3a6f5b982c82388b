"""A traced point of the public functions: rescaled for the check, put on shell, or nudged off a degeneracy."""

from collections.abc import Sequence
from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from golem_plugin.integrals.formulae.coefficients import shortest_solutions
from golem_plugin.integrals.formulae.tensors import MINKOWSKI, Vector, combination, difference, dot
from golem_plugin.integrals.inputs import pairs
from golem_plugin.integrals.scalar.invariants import Invariants
from golem_plugin.integrals.structure import ON_SHELL, ZERO, Given, Structure, invariants, square
from golem_precision import Scalar, divide, epsilon, maximum, select, sqrt, subprogram

_Shells = dict[tuple[int, int], Scalar]
"""The values that some invariants are held at."""

_STEPS, _STEPS_WHEN_NUDGED = 2, 12
"""Of Newton's method, each of which doubles the digits to which the momenta are on shell."""
_NUDGE_POWER = 10
"""The formulae may magnify an error by this power of 1 / nudge."""


class Point(NamedTuple):
    loop: Invariants
    r: tuple[Vector, ...]
    """Empty unless momenta were given."""
    span: Sequence[int]
    mu2: Scalar
    scale2: Scalar
    """The largest squared mass, invariant or Euclidean momentum."""
    off_shell: Scalar
    """The relative error from momenta that did not reach their shells."""


def _generic(k: int) -> Fraction:
    """Numbers between -1 and 1 with no simple relation among them."""
    return Fraction(isqrt((k * k * k + 7 * k + 2) * 10**14 + 1) % 2003 - 1001, 1009) + Fraction(1, 3001 + k)


def _misses(r: Sequence[Vector], shells: _Shells) -> list[Scalar]:
    return [value - square(difference(r[i], r[j])) for (i, j), value in shells.items()]


@subprogram
def _towards_shells(r: tuple[Vector, ...], shells: _Shells) -> tuple[Vector, ...]:
    """The shortest step that puts the momenta on their shells to first order."""
    gradients = [
        [2 * ((k == i) - (k == j)) * g * x for k in range(len(r)) for g, x in zip(MINKOWSKI, p, strict=True)]
        for i, j in shells
        for p in [difference(r[i], r[j])]
    ]
    (step,) = shortest_solutions(gradients, [_misses(r, shells)])
    return tuple(tuple(x + step[4 * k + mu] for mu, x in enumerate(r_k)) for k, r_k in enumerate(r))


def _on_shells(r: tuple[Vector, ...], shells: _Shells, steps: int) -> tuple[tuple[Vector, ...], Scalar]:
    for _ in range(steps if shells else 0):
        r = _towards_shells(r, shells)
    return r, sum(map(abs, _misses(r, shells)))


def _invariants(r: Sequence[Vector]) -> list[Scalar]:
    return [square(difference(r[i], r[j])) for i, j in pairs(len(r))]


def _matrix(lines: int, values: Sequence[Scalar], shells: _Shells) -> tuple[Vector, ...]:
    P = dict(zip(_legs(lines), values, strict=True)) | shells
    return tuple(tuple(P.get((min(i, j), max(i, j)), 0) for j in range(lines)) for i in range(lines))


def _legs(lines: int) -> list[tuple[int, int]]:
    return [(i, j) for i, j in pairs(lines).tolist()]


def point(given: Given, structure: Structure, row: Sequence[Scalar], factor: Fraction | int, nudge: Scalar) -> Point:
    """The point of a row, with all momenta and masses times `factor`.

    Unless they are what is given, the row has the rounded invariants before mu^2: a double cannot always find them from
    the rest.
    """
    lines, legs = len(structure.masses), _legs(len(structure.masses))
    momenta = range(2 * lines, 6 * lines if given == "momenta" else 0)
    row = [x * factor ** (1 if k in momenta else 2) for k, x in enumerate(row)]
    P, miss = invariants(given, lines, row), 0
    codes = dict(zip(legs, structure.invariants, strict=True))
    blur = 0
    if structure.snapped and given == "S":
        # A rounded zero is taken for zero. The rescaled point moves its masses by as much, to see if that matters.
        massive = [k != ZERO for k in structure.masses]
        near_zeros = {
            (i, j): x for (i, j), x in zip(legs, P, strict=True) if codes[i, j] == ZERO and massive[i] and massive[j]
        }
        if nudge != 0:
            codes |= {leg: legs.index(leg) for leg in near_zeros}
        elif factor != 1:
            blur = sum(abs(x) / (row[i] + row[j]) for (i, j), x in near_zeros.items())
    m2 = tuple(
        0 if k == ZERO else row[k] * (1 + blur * (1 + _generic(k) / 2)) + 1j * width * row[lines + k]
        for k, width in zip(structure.masses, structure.widths, strict=True)
    )
    r = tuple(tuple(row[k : k + 4]) for k in momenta[::4])
    shells: _Shells = {(i, j): m2[i] + m2[j] if code == ON_SHELL else 0 for (i, j), code in codes.items() if code < 0}
    steps = [difference(r_i, r[0]) for r_i in r]
    scale2 = maximum(0, *map(abs, (*P, *m2)), *(dot(step, step) for step in steps))
    scale2 = select(scale2, scale2, row[-1])

    if structure.snapped and r:
        r, miss = _on_shells(r, shells, _STEPS if nudge == 0 else _STEPS_WHEN_NUDGED)
        P = _invariants(r)
    elif given != "invariants":
        is_double = epsilon() - Fraction(1, 10**20)
        P = [select(is_double, rounded, x) for rounded, x in zip(row[-1 - len(legs) : -1], P, strict=True)]
    for k, code in enumerate(structure.invariants):
        if 0 <= code < k:
            P[k] = P[code]
        elif factor != 1:  # a last digit, so that numbers which rounding has made equal come apart
            P[k] *= 1 + 2 * (-1) ** k * epsilon()
    found = Point(Invariants(m2, _matrix(lines, P, shells)), r, structure.span, row[-1], scale2, divide(miss, scale2))
    return found if nudge == 0 else _nudged(found, shells, nudge)


def _nudged(at: Point, shells: _Shells, nudge: Scalar) -> Point:
    """A generic point nearby, with the same poles."""
    (m2, matrix), r, lines = at.loop, at.r, len(at.loop.m)
    if len(at.span) <= 1 and 0 not in m2:  # partial fractions do all, once the masses and momenta differ
        direction = combination([_generic(k) for k in range(lines)], [difference(r_k, r[0]) for r_k in r])
        r = tuple(combination([1, nudge * _generic(2 * lines + k)], [r_k, direction]) for k, r_k in enumerate(r))
        m2 = tuple(m * (1 + nudge * _generic(lines + k)) for k, m in enumerate(m2))
        light_like = shells if len(shells) == len(_legs(lines)) else {}
        return at._replace(loop=Invariants(m2, _matrix(lines, _invariants(r), light_like)), r=r)

    shells = {(i, j): value for (i, j), value in shells.items() if 0 in (m2[i], m2[j]) and value == m2[i] + m2[j]}
    if lines <= 4 or not r:
        P = [matrix[i][j] + nudge * at.scale2 * _generic(k) for k, (i, j) in enumerate(_legs(lines))]
    else:  # the formulae for more lines hold only for momenta in four dimensions
        size = nudge * sqrt(at.scale2)
        r = tuple(tuple(x + size * _generic(4 * k + mu) for mu, x in enumerate(r_k)) for k, r_k in enumerate(r))
        r, miss = _on_shells(r, shells, _STEPS_WHEN_NUDGED)
        P, at = _invariants(r), at._replace(off_shell=divide(miss, at.scale2 * nudge**_NUDGE_POWER))
    return at._replace(loop=Invariants(m2, _matrix(lines, P, shells)), r=r, span=range(4))
