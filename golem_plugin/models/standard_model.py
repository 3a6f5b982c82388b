"""The Feynman rules of the Standard Model in Feynman gauge, with a diagonal CKM matrix.

The electroweak ones are those of A. Denner, arXiv:0709.1075, appendix A. The gluon couples as D = d - i T^a G^a.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

from golem_hooks import particle
from golem_plugin.models import lorentz
from golem_plugin.models.colour import chain, delta, i_f
from golem_plugin.models.model import (
    CHI,
    GHOST,
    GLUON,
    HIGGS,
    PHI,
    PHOTON,
    QUARKS,
    SLOT,
    Masses,
    Vertex,
    W,
    Z,
    representation,
)
from golem_precision import Scalar, sqrt

DOUBLETS = ((2, 1), (4, 3), (6, 5), (12, 11), (14, 13), (16, 15))
A, B, C, D, E = range(SLOT, SLOT + 5)


def vertices(mass: Masses) -> list[Vertex]:
    return [*_qcd(), *_fermion_gauge(mass), *yukawa(mass, mass), *_electroweak_bosons(mass)]


def _mixing(mass: Masses) -> tuple[Scalar, Scalar]:
    """The sine and cosine of the weak mixing angle."""
    c = mass(W) / mass(Z)
    return sqrt(1 - c * c), c


def _qcd() -> Iterator[Vertex]:
    for quark in QUARKS:
        yield Vertex((-quark, quark, GLUON), lorentz.ffv, (1, 1), chain(A, (C,), B), gs=1)
    yield Vertex((GLUON,) * 3, lorentz.vvv, (-1,), i_f(A, B, C), gs=1)
    yield Vertex((-GHOST, GLUON, GHOST), lorentz.ghost, (-1,), i_f(A, B, C), gs=1)
    yield Vertex((GLUON,) * 4, lorentz.vvvv, (0, 1, -1), i_f(A, B, E) * i_f(C, D, E), gs=2)
    yield Vertex((GLUON,) * 4, lorentz.vvvv, (1, 0, -1), i_f(A, C, E) * i_f(B, D, E), gs=2)
    yield Vertex((GLUON,) * 4, lorentz.vvvv, (1, -1, 0), i_f(A, D, E) * i_f(B, C, E), gs=2)


def _fermion_gauge(mass: Masses) -> Iterator[Vertex]:
    s, c = _mixing(mass)
    for up, down in DOUBLETS:
        colour = delta(representation(up), A, B)
        for f, isospin in ((up, Fraction(1, 2)), (down, Fraction(-1, 2))):
            charge = particle(f).charge
            yield Vertex((-f, f, PHOTON), lorentz.ffv, (-charge, -charge), colour)
            yield Vertex((-f, f, Z), lorentz.ffv, ((isospin - s * s * charge) / (s * c), -s / c * charge), colour)
        for fields in ((-up, down, W), (-down, up, -W)):
            yield Vertex(fields, lorentz.ffv, (1 / (sqrt(2) * s), 0), colour)


def yukawa(mass: Masses, fermion_mass: Callable[[int], Scalar]) -> Iterator[Vertex]:
    """The couplings of fermions to scalars, which are linear in `fermion_mass`."""
    s, _ = _mixing(mass)
    vev = 2 * s * mass(W)
    for up, down in DOUBLETS:
        colour = delta(representation(up), A, B)
        y_up, y_down = fermion_mass(up) / vev, fermion_mass(down) / vev
        for f, y, twice_isospin in ((up, y_up, 1), (down, y_down, -1)):
            yield Vertex((-f, f, HIGGS), lorentz.ffs, (-y, -y), colour)
            yield Vertex((-f, f, CHI), lorentz.ffs, (-1j * twice_isospin * y, 1j * twice_isospin * y), colour)
        yield Vertex((-up, down, PHI), lorentz.ffs, (sqrt(2) * y_up, -sqrt(2) * y_down), colour)
        yield Vertex((-down, up, -PHI), lorentz.ffs, (-sqrt(2) * y_down, sqrt(2) * y_up), colour)


def _electroweak_bosons(mass: Masses) -> Iterator[Vertex]:
    s, c = _mixing(mass)
    mw, H = mass(W), HIGGS
    cubic = -(mass(H) ** 2) / (2 * s * mw)
    quartic = cubic / (2 * s * mw)
    z_phi = (s * s - c * c) / (2 * s * c)
    signs = (1, -1)
    tables: dict[lorentz.Structure, dict[tuple[int, ...], Scalar]] = {
        lorentz.vvv: {(PHOTON, W, -W): 1, (Z, W, -W): -c / s},
        lorentz.vss: {
            (Z, CHI, H): -1j / (2 * s * c),
            (PHOTON, PHI, -PHI): -1,
            (Z, PHI, -PHI): -z_phi,
            **{(q * W, -q * PHI, H): -q / (2 * s) for q in signs},
            **{(q * W, -q * PHI, CHI): -1j / (2 * s) for q in signs},
        },
        lorentz.vv_scalars: {
            (Z, Z, H): mw / (s * c * c),
            (W, -W, H): mw / s,
            **{(q * W, Z, -q * PHI): -mw * s / c for q in signs},
            **{(q * W, PHOTON, -q * PHI): -mw for q in signs},
            **{(W, -W, *pair): 1 / (2 * s * s) for pair in ((H, H), (CHI, CHI), (PHI, -PHI))},
            **{(Z, Z, *pair): 1 / (2 * s * s * c * c) for pair in ((H, H), (CHI, CHI))},
            (Z, Z, PHI, -PHI): 2 * z_phi * z_phi,
            (PHOTON, Z, PHI, -PHI): 2 * z_phi,
            (PHOTON, PHOTON, PHI, -PHI): 2,
            **{(q * W, v, -q * PHI, H): -1 / (2 * x) for q in signs for v, x in ((Z, c), (PHOTON, s))},
            **{(q * W, v, -q * PHI, CHI): -1j * q / (2 * x) for q in signs for v, x in ((Z, c), (PHOTON, s))},
        },
        lorentz.scalars: {
            (H, H, H): 3 * cubic,
            (H, CHI, CHI): cubic,
            (H, PHI, -PHI): cubic,
            (H, H, H, H): 3 * quartic,
            (CHI, CHI, CHI, CHI): 3 * quartic,
            (H, H, CHI, CHI): quartic,
            (H, H, PHI, -PHI): quartic,
            (CHI, CHI, PHI, -PHI): quartic,
            (PHI, PHI, -PHI, -PHI): 2 * quartic,
        },
    }
    for structure, table in tables.items():
        for fields, coupling in table.items():
            yield Vertex(fields, structure, (coupling,))
    four_vectors: dict[tuple[int, ...], Scalar] = {
        (W, W, -W, -W): 1 / (s * s),
        (W, -W, Z, Z): -c * c / (s * s),
        (W, -W, PHOTON, Z): c / s,
        (W, -W, PHOTON, PHOTON): -1,
    }
    for fields, coupling in four_vectors.items():
        yield Vertex(fields, lorentz.vvvv, (2 * coupling, -coupling, -coupling))
