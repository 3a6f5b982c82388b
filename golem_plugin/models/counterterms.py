"""What completes loops with four-dimensional numerators: the rational R2 vertices, and renormalisation.

All are in units of g_s^2 / 16 pi^2, in the 't Hooft-Veltman scheme. The R2 vertices are those of arXiv:0903.0356.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from golem_plugin.models import lorentz
from golem_plugin.models.colour import CF, N, delta, trace
from golem_plugin.models.model import GLUON, QUARKS, Masses, Vertex, name
from golem_plugin.models.standard_model import A, B, C, D, yukawa
from golem_precision import Scalar, divide, log

R2 = "R2"
_FLAVOURS = len(QUARKS)


class Constant(NamedTuple):
    """A renormalisation constant: pole / eps + finite."""

    pole: Scalar
    finite: Scalar


def heavy_quarks(mass: Masses) -> list[int]:
    return [quark for quark in QUARKS if quark in mass.scheme.massive]


def beta0(mass: Masses) -> Fraction:
    """11 - 2 nf / 3, for the massless flavours."""
    return Fraction(11 * N - 2 * (_FLAVOURS - len(heavy_quarks(mass))), 3)


def on_shell_quark(mass: Masses, quark: int, mu2: Scalar) -> Constant:
    """delta m / m, which is also delta Z of the field: -CF (3 / eps + 4 + 3 log(mu^2 / m^2))."""
    return Constant(-3 * CF, -CF * (4 + 3 * log(mu2 / mass.squared(quark))))


def born_factor(mass: Masses, legs: Sequence[int], gs: int, mu2: Scalar) -> Constant:
    """gs delta g / g + (sum of delta Z over the legs) / 2, which multiplies the Born.

    alpha_s is MSbar for the massless quarks. A heavy quark is subtracted at zero momentum, so that its share of
    delta g / g is minus its share of the gluon's delta Z / 2. The delta Z of massless fields are scaleless.
    """
    pole, finite = -gs * beta0(mass) / 2, 0
    for quark in heavy_quarks(mass):
        decoupled = Fraction(gs - legs.count(GLUON), 3)
        external = Fraction(legs.count(quark) + legs.count(-quark), 2)
        field = on_shell_quark(mass, quark, mu2)
        pole += decoupled + external * field.pole
        finite += decoupled * log(mu2 / mass.squared(quark)).real + external * field.finite
    return Constant(pole, finite)


def mass_insertions(mass: Masses, quark: int) -> Iterator[Vertex]:
    """m d/dm of the Lagrangian: the diagrams with one of these are multiplied by delta m / m."""
    yield Vertex((-quark, quark), lorentz.ff, (0, -mass(quark)), delta(3, A, B), gs=2, insertion=name(quark))
    for vertex in yukawa(mass, lambda fermion: mass(fermion) if fermion == quark else 0):
        yield replace(vertex, gs=2, insertion=name(quark))


def rational_vertices(mass: Masses, tree_vertices: Sequence[Vertex]) -> Iterator[Vertex]:
    quark_vertices = [vertex for vertex in tree_vertices if abs(vertex.fields[0]) in QUARKS]
    electroweak = [vertex for vertex in quark_vertices if not vertex.gs]
    for vertex in (*_open_quark_lines(mass, quark_vertices), *_gluons(mass, tree_vertices), *_mixed(mass, electroweak)):
        yield replace(vertex, insertion=R2)


def _scaled(vertex: Vertex, factor: Fraction) -> Vertex:
    return replace(vertex, couplings=tuple(factor * coupling for coupling in vertex.couplings), gs=vertex.gs + 2)


def _open_quark_lines(mass: Masses, quark_vertices: Sequence[Vertex]) -> Iterator[Vertex]:
    for quark in QUARKS:
        yield Vertex((-quark, quark), lorentz.ff, (-CF, 2 * CF * mass(quark)), delta(3, A, B), gs=2)
    for vertex in quark_vertices:
        yield _scaled(vertex, -2 * CF if vertex.structure is lorentz.ffv else -4 * CF)


def _gluons(mass: Masses, tree_vertices: Sequence[Vertex]) -> Iterator[Vertex]:
    squared_masses = sum(mass(quark) ** 2 for quark in QUARKS)
    self_energy = (Fraction(N, 2) + Fraction(_FLAVOURS, 3), -2 * squared_masses, Fraction(-N, 3))
    yield Vertex((GLUON,) * 2, lorentz.vv, self_energy, delta(8, A, B), gs=2)

    (three_gluons,) = (vertex for vertex in tree_vertices if vertex.fields == (GLUON,) * 3)
    yield _scaled(three_gluons, -Fraction(11 * N + 8 * _FLAVOURS, 12))

    pairings = [(A, B, C, D), (A, C, B, D), (A, D, B, C)]
    first, second, third = (delta(8, a, b) * delta(8, c, d) for a, b, c, d in pairings)
    for metrics, (a, b, c, d) in zip([(1, 0, 0), (0, 1, 0), (0, 0, 1)], pairings, strict=True):
        crossed = trace(a, c, b, d) + trace(a, d, b, c)
        adjacent = trace(a, b, c, d) + trace(a, b, d, c) + trace(b, a, c, d) + trace(b, a, d, c)
        colour = (7 * N + 6 * _FLAVOURS) * adjacent - (16 * N + 10 * _FLAVOURS) * crossed - (first + second + third)
        yield Vertex((GLUON,) * 4, lorentz.vvvv, metrics, Fraction(1, 3) * colour, gs=4)


def _mixed(mass: Masses, electroweak: Sequence[Vertex]) -> Iterator[Vertex]:
    """Closed quark loops with gluons and one or two electroweak bosons.

    The terms with an epsilon tensor do not depend on masses, and cancel within each doublet as the anomaly does.
    """
    gluon_pair = delta(8, A, B)
    for vertex in electroweak:
        (antiquark, quark, boson), (left, right) = vertex.fields, vertex.couplings
        if antiquark == -quark and vertex.structure is lorentz.ffs:
            yield Vertex((GLUON, GLUON, boson), lorentz.vv_scalars, (mass(quark) * (left + right),), gluon_pair, 2)
        elif antiquark == -quark:
            symmetric = trace(A, B, C) + trace(A, C, B)
            yield Vertex((GLUON, GLUON, GLUON, boson), lorentz.vvvv, (divide(left + right, 3),) * 3, symmetric, 3)

    for one, other in itertools.product(electroweak, repeat=2):
        closes = one.fields[:2] == (-other.fields[1], -other.fields[0]) and one.structure is other.structure
        if closes and one.fields[2] <= other.fields[2]:
            fields = (GLUON, GLUON, one.fields[2], other.fields[2])
            (l1, r1), (l2, r2) = one.couplings, other.couplings
            if one.structure is lorentz.ffs:
                yield Vertex(fields, lorentz.vv_scalars, (-(l1 * r2 + r1 * l2),), gluon_pair, 2)
            else:
                yield Vertex(fields, lorentz.vvvv, (divide(l1 * l2 + r1 * r2, 3),) * 3, gluon_pair, 2)
