"""The Feynman rules of the Standard Model in Feynman gauge, and of the effective Higgs-gluon coupling.

The electroweak ones are those of A. Denner, arXiv:0709.1075, appendix A. The gluon couples as D = d - i T^a G^a.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from golem_hooks import particle
from golem_plugin.models import colour
from golem_plugin.models.colour import Colour, chain, delta, i_f
from golem_plugin.models.rules import CHI, GHOST, GLUON, HIGGS, PHI, PHOTON, QUARKS, SLOT, W, Z, mass_symbol
from golem_plugin.models.structures import MOMENTUM, Tensor, bilinear, metric, momentum, scalar
from golem_plugin.models.symbols import PI, Expression, I, Operand, root, symbol

GHOST_A, GHOST_Z, GHOST_PLUS, GHOST_MINUS = 83, 84, 85, 86
UPS, DOWNS, LEPTONS = (2, 4, 6), (1, 3, 5), (11, 13, 15)
A, B, C, D, E = range(SLOT, SLOT + 5)

MW, MZ, MH = (mass_symbol(boson) for boson in (W, Z, HIGGS))
COSINE = MW / MZ
SINE = root(1 - COSINE**2)
VEV = 2 * SINE * MW
"""Times e."""
TADPOLE, WILSON = "tadpole", "wilson"
"""The symbols of t / v, which is zero but for its counterterm, and of the Hgg coupling over alpha_s / 3 pi v."""


class Rule(NamedTuple):
    """A vertex as it is written down. `effective` counts Higgs-gluon vertices."""

    fields: tuple[int, ...]
    tensor: Tensor
    colour: Colour = colour.ONE
    gs: int = 0
    effective: int = 0


def _gamma(left: Operand, right: Operand) -> Tensor:
    return bilinear(0, (2,), 1, left, right)


def _three_vectors() -> Tensor:
    cyclic = ((0, 1, 2), (1, 2, 0), (2, 0, 1))
    return sum((metric(a, b) * (momentum(a, c) - momentum(b, c)) for a, b, c in cyclic), Tensor())


def _four_vectors(a: int, b: int, c: int) -> Tensor:
    return metric(0, 1) * metric(2, 3) * a + metric(0, 2) * metric(1, 3) * b + metric(0, 3) * metric(1, 2) * c


def gluon_vertices() -> Iterator[Rule]:
    yield Rule((GLUON,) * 3, _three_vectors() * -1, i_f(A, B, C), gs=1)
    yield Rule((GLUON,) * 4, _four_vectors(0, 1, -1), i_f(A, B, E) * i_f(C, D, E), gs=2)
    yield Rule((GLUON,) * 4, _four_vectors(1, 0, -1), i_f(A, C, E) * i_f(B, D, E), gs=2)
    yield Rule((GLUON,) * 4, _four_vectors(1, -1, 0), i_f(A, D, E) * i_f(B, C, E), gs=2)


def ghost_vertex(ghost: int = GHOST) -> Rule:
    return Rule((-ghost, GLUON, ghost), momentum(0, 1) * -1, i_f(A, B, C), gs=1)


def qcd() -> Iterator[Rule]:
    for quark in QUARKS:
        yield Rule((-quark, quark, GLUON), _gamma(1, 1), chain(A, (C,), B), gs=1)
    yield from gluon_vertices()
    yield ghost_vertex()


def effective_higgs() -> Iterator[Rule]:
    """alpha_s / 12 pi G^2 log(1 + H / v), to second order in H: the vertices of -G^2 / 4, times -C and C / v."""
    strength = symbol(WILSON) / (12 * PI**2 * VEV)
    two_gluons = metric(0, 1) * metric(MOMENTUM, MOMENTUM + 1) - momentum(1, 0) * momentum(0, 1)
    for rule in (Rule((GLUON,) * 2, two_gluons, delta(8, A, B)), *gluon_vertices()):
        for higgses, factor in (((HIGGS,), -strength), ((HIGGS, HIGGS), strength / VEV)):
            yield Rule(rule.fields + higgses, rule.tensor * factor, rule.colour, rule.gs + 2, effective=1)


def fermions(yukawa_mass: Mapping[int, Expression], ckm: Mapping[tuple[int, int], Expression]) -> Iterator[Rule]:
    """The couplings of fermions to electroweak bosons. `ckm` is by the codes of the up and the down quark."""
    s, c = SINE, COSINE
    y = {f: yukawa_mass.get(f, 0) / VEV for f in (*QUARKS, *range(11, 17))}
    for f in y:
        charge, isospin = particle(f).charge, Fraction(-1 if f % 2 else 1, 2)
        unit = delta(particle(f).colour, A, B)
        yield Rule((-f, f, PHOTON), _gamma(-charge, -charge), unit)
        yield Rule((-f, f, Z), _gamma((isospin - s * s * charge) / (s * c), -s / c * charge), unit)
        yield Rule((-f, f, HIGGS), bilinear(0, (), 1) * -y[f], unit)
        yield Rule((-f, f, CHI), bilinear(0, (), 1, -1, 1) * (2 * isospin * I * y[f]), unit)

    doublets: dict[tuple[int, int], Expression] = {(lepton + 1, lepton): root(1) for lepton in LEPTONS}
    for (up, down), v in {**ckm, **doublets}.items():
        unit = delta(particle(up).colour, A, B)
        yield Rule((-up, down, W), _gamma(v / (root(2) * s), 0), unit)
        yield Rule((-down, up, -W), _gamma(v.conjugate() / (root(2) * s), 0), unit)
        yield Rule((-up, down, PHI), bilinear(0, (), 1, y[up], -y[down]) * (root(2) * v), unit)
        yield Rule((-down, up, -PHI), bilinear(0, (), 1, -y[down], y[up]) * (root(2) * v.conjugate()), unit)


def electroweak_bosons() -> Iterator[Rule]:
    s, c, H = SINE, COSINE, HIGGS
    cubic = -(MH**2 + symbol(TADPOLE)) / VEV
    quartic = cubic / VEV
    z_phi = (s * s - c * c) / (2 * s * c)
    signs = (1, -1)
    three_vectors = {(PHOTON, W, -W): 1, (Z, W, -W): -c / s}
    four_vectors = {
        (W, W, -W, -W): 1 / (s * s),
        (W, -W, Z, Z): -c * c / (s * s),
        (W, -W, PHOTON, Z): c / s,
        (W, -W, PHOTON, PHOTON): -1,
    }
    one_vector = {
        (Z, CHI, H): -I / (2 * s * c),
        (PHOTON, PHI, -PHI): -1,
        (Z, PHI, -PHI): -z_phi,
        **{(q * W, -q * PHI, H): -q / (2 * s) for q in signs},
        **{(q * W, -q * PHI, CHI): -I / (2 * s) for q in signs},
    }
    two_vectors: dict[tuple[int, ...], Operand] = {
        (Z, Z, H): MW / (s * c * c),
        (W, -W, H): MW / s,
        **{(q * W, Z, -q * PHI): -MW * s / c for q in signs},
        **{(q * W, PHOTON, -q * PHI): -MW for q in signs},
        **{(W, -W, *pair): 1 / (2 * s * s) for pair in ((H, H), (CHI, CHI), (PHI, -PHI))},
        **{(Z, Z, *pair): 1 / (2 * s * s * c * c) for pair in ((H, H), (CHI, CHI))},
        (Z, Z, PHI, -PHI): 2 * z_phi * z_phi,
        (PHOTON, Z, PHI, -PHI): 2 * z_phi,
        (PHOTON, PHOTON, PHI, -PHI): 2,
        **{(q * W, v, -q * PHI, H): -1 / (2 * x) for q in signs for v, x in ((Z, c), (PHOTON, s))},
        **{(q * W, v, -q * PHI, CHI): -I * q / (2 * x) for q in signs for v, x in ((Z, c), (PHOTON, s))},
    }
    scalars = {
        (H, H, H): 3 * cubic,
        (H, CHI, CHI): cubic,
        (H, PHI, -PHI): cubic,
        (H, H, H, H): 3 * quartic,
        (CHI, CHI, CHI, CHI): 3 * quartic,
        (H, H, CHI, CHI): quartic,
        (H, H, PHI, -PHI): quartic,
        (CHI, CHI, PHI, -PHI): quartic,
        (PHI, PHI, -PHI, -PHI): 2 * quartic,
    }
    yield from _rules(_three_vectors(), three_vectors)
    yield from _rules(_four_vectors(2, -1, -1), four_vectors)
    yield from _rules(momentum(1, 0) - momentum(2, 0), one_vector)
    yield from _rules(metric(0, 1), two_vectors)
    yield from _rules(scalar(), scalars)


def electroweak_ghosts() -> Iterator[Rule]:
    """(boson, antighost, ghost). GHOST_PLUS has the charge of the W+, and its antighost the opposite one."""
    s, c = SINE, COSINE
    with_vector: dict[tuple[int, ...], Operand] = {}
    with_scalar: dict[tuple[int, ...], Operand] = {(HIGGS, -GHOST_Z, GHOST_Z): -MW / (2 * s * c * c)}
    for q, ghost, opposite in ((1, GHOST_PLUS, GHOST_MINUS), (-1, GHOST_MINUS, GHOST_PLUS)):
        for vector, neutral, coupling in ((PHOTON, GHOST_A, root(1)), (Z, GHOST_Z, -c / s)):
            with_vector[vector, -ghost, ghost] = q * coupling
            with_vector[q * W, -neutral, opposite] = q * coupling
            with_vector[q * W, -ghost, neutral] = -q * coupling
        with_scalar[HIGGS, -ghost, ghost] = -MW / (2 * s)
        with_scalar[CHI, -ghost, ghost] = -q * I * MW / (2 * s)
        with_scalar[q * PHI, -GHOST_Z, opposite] = MW / (2 * s * c)
        with_scalar[q * PHI, -ghost, GHOST_Z] = MW * (s * s - c * c) / (2 * s * c)
        with_scalar[q * PHI, -ghost, GHOST_A] = MW
    yield from _rules(momentum(1, 0), with_vector)
    yield from _rules(scalar(), with_scalar)


def _rules(tensor: Tensor, couplings: Mapping) -> Iterator[Rule]:
    return (Rule(fields, tensor * coupling) for fields, coupling in couplings.items())
