"""The counterterms that follow from the rules, against published tables and closed forms."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from golem_hooks import Parameters, UnsupportedProcess
from golem_plugin.integrals.traced import two_point
from golem_plugin.models import load
from golem_plugin.models.colour import CF, N, delta, trace
from golem_plugin.models.functions import canonical, on_basis, scaled, summed, tree_function
from golem_plugin.models.irreducible import Irreducible, added
from golem_plugin.models.on_shell import by_order, parts
from golem_plugin.models.renormalisation import Counterterms
from golem_plugin.models.rules import CHI, GLUON, HIGGS, PHI, PHOTON, QUARKS, TOP, W, Z, mass_symbol
from golem_plugin.models.scheme import Values
from golem_plugin.models.schemes import scheme_of
from golem_plugin.models.standard_model import A, B, C, D
from golem_plugin.models.structures import LEFT, MOMENTUM, RIGHT, bilinear, metric, momentum
from golem_plugin.models.symbols import ONE, ZERO, expression, total
from golem_precision import run_double
from golem_precision import trace as traced
from model_tools import DARK_MATTER, OCTETS, STOP, edited

FLAVOURS = len(QUARKS)
RULES = scheme_of(Parameters(mb=4.75)).rules
LOOPS = Irreducible(RULES, [field for field in RULES.fields.values() if field.colour != 1], (4, 2, 4, 2), least_gs=2)
STRONG = RULES.order(gs=2, QCD=2)
PAIRINGS = [metric(0, 1) * metric(2, 3), metric(0, 2) * metric(1, 3), metric(0, 3) * metric(1, 2)]
ALL_PAIRINGS = PAIRINGS[0] + PAIRINGS[1] + PAIRINGS[2]


def mass(quark):
    return mass_symbol(RULES.fields[quark].owner)


def vertex(fields, tensor, colour, gs, e=0):
    return {(RULES.order(gs=gs, QCD=gs, e=e, QED=e), colour): canonical(tensor, tuple(range(len(fields))))}


def times_tree(fields, factor):
    tree = scaled(tree_function(RULES, fields), expression(factor))
    return {(added(order, STRONG), colour): tensor for (order, colour), tensor in tree.items()}


def chiral_couplings(antiquark, quark, boson):
    """(left, right)."""
    terms = [tensor.terms for tensor in tree_function(RULES, (antiquark, quark, boson)).values()]
    return [total(x for each in terms for t, x in each.items() if t.chains[0].chirality == s) for s in (LEFT, RIGHT)]


def is_vector(boson):
    return RULES.fields[boson].spin == "vector"


def published_r2():
    """The R2 vertices of Draggiotis, Garzelli, Papadopoulos and Pittau, arXiv:0903.0356, for lambda_HV = 1."""
    for quark in (1, 2, 5, 6):
        tensor = bilinear(0, (MOMENTUM + 1,), 1) * -CF + bilinear(0, (), 1) * (2 * CF * mass(quark))
        yield (-quark, quark), [vertex((-quark, quark), tensor, delta(3, A, B), gs=2)]
    for fields in sorted({each.fields for each in RULES.vertices if abs(each.fields[0]) in (1, 2, 5, 6)}):
        yield fields, [times_tree(fields, -2 * CF if is_vector(fields[2]) else -4 * CF)]

    transverse = metric(0, 1) * metric(MOMENTUM, MOMENTUM) * (Fraction(N, 2) + Fraction(FLAVOURS, 3))
    tensor = transverse - metric(0, 1) * (2 * total(mass(q) ** 2 for q in QUARKS)) - momentum(0, 0) * momentum(0, 1)
    yield (GLUON,) * 2, [vertex((GLUON,) * 2, tensor, delta(8, A, B), gs=2)]
    yield (GLUON,) * 3, [times_tree((GLUON,) * 3, -Fraction(11 * N + 8 * FLAVOURS, 12))]

    orders = [(A, B, C, D), (A, C, B, D), (A, D, B, C)]
    first, second, third = (delta(8, a, b) * delta(8, c, d) for a, b, c, d in orders)
    four_gluons = []
    for metrics, (a, b, c, d) in zip(PAIRINGS, orders, strict=True):
        crossed = trace(a, c, b, d) + trace(a, d, b, c)
        adjacent = trace(a, b, c, d) + trace(a, b, d, c) + trace(b, a, c, d) + trace(b, a, d, c)
        colour = (7 * N + 6 * FLAVOURS) * adjacent - (16 * N + 10 * FLAVOURS) * crossed - (first + second + third)
        four_gluons.append(vertex((GLUON,) * 4, metrics, Fraction(1, 3) * colour, gs=4))
    yield (GLUON,) * 4, four_gluons
    yield from closed_quark_loops()


def closed_quark_loops():
    """The terms with an epsilon tensor cancel within each doublet, as the anomaly does."""
    for boson in (HIGGS, CHI):
        fields = (GLUON, GLUON, boson)
        coupling = total(mass(q) * total(chiral_couplings(-q, q, boson)) for q in QUARKS)
        yield fields, [vertex(fields, metric(0, 1) * coupling, delta(8, A, B), gs=2, e=1)]
    for boson in (PHOTON, Z):
        fields = (GLUON, GLUON, GLUON, boson)
        coupling = total(total(chiral_couplings(-q, q, boson)) for q in QUARKS) / 3
        yield fields[1:], []
        yield fields, [vertex(fields, ALL_PAIRINGS * coupling, trace(A, B, C) + trace(A, C, B), gs=3, e=1)]
    pairs = [(PHOTON, PHOTON), (PHOTON, Z), (Z, Z), (W, -W), (HIGGS, HIGGS), (CHI, CHI), (HIGGS, CHI), (PHI, -PHI)]
    for one, other in pairs:
        tensor = ZERO * metric(0, 1)
        for q, r in itertools.product(QUARKS, repeat=2):
            (l1, r1), (l2, r2) = chiral_couplings(-q, r, one), chiral_couplings(-r, q, other)
            tensor += (
                ALL_PAIRINGS * ((l1 * l2 + r1 * r2) / 3) if is_vector(one) else metric(0, 1) * -(l1 * r2 + r1 * l2)
            )
        yield (GLUON, GLUON, one, other), [vertex((GLUON, GLUON, one, other), tensor, delta(8, A, B), gs=2, e=2)]


@pytest.mark.parametrize(("fields", "published"), list(published_r2()), ids=lambda x: str(x) * isinstance(x, tuple))
def test_r2_vertices_of_qcd(fields, published):
    assert not on_basis(summed([scaled(LOOPS.local(fields, "R2"), -ONE), *published]))


def evaluated(parameters, expressions, mu, correction="qcd"):
    scheme = scheme_of(parameters, correction)

    def values(x):
        value = Values(scheme, x[1:], x[0], two_point)
        return [value(each).real + 0 * x[0] for each in expressions]

    return run_double(traced(values, 1 + scheme.size), np.array([[mu * mu, *scheme.inputs(parameters)]]))[0]


@pytest.mark.parametrize(("gs", "gluons", "tops"), [(2, 2, 2), (2, 0, 2), (3, 5, 0), (0, 0, 1)])
def test_on_shell_top_and_decoupled_alpha_s(gs, gluons, tops):
    p, mu = Parameters(), 91.0
    logarithm = math.log(mu**2 / p.mt**2)
    pole = -gs * (11 - 10 / 3) / 2 + (gs - gluons) / 3 - 2 * tops
    finite = (gs - gluons) / 3 * logarithm - tops * 2 / 3 * (4 + 3 * logarithm)
    factor = Counterterms(scheme_of(p), [GLUON] * gluons + [TOP] * tops + [1, -1]).factor(gs)
    np.testing.assert_allclose(evaluated(p, factor, mu), [pole, finite], atol=1e-12)


def test_on_shell_scalar_triplet():
    """delta Z vanishes in Feynman gauge, and delta m^2 / m^2 = -CF (3 / eps + 7 + 3 log(mu^2 / m^2))."""
    p, mu, stop = load(STOP), 91.0, 1000006
    on_shell = Counterterms(scheme_of(p), [stop, -stop, GLUON], most=(3, 0, 3, 0, 0))._on_shell
    shift, field = (
        parts(by_order(constant, 5)[2, 0, 2, 0, 0])
        for constant in (on_shell.mass(stop), on_shell.field(stop, stop)[LEFT])
    )
    expected = [-2, -2 / 3 * (7 + 3 * math.log(mu**2 / 500**2)), 0, 0]
    np.testing.assert_allclose(
        evaluated(p, [shift.pole, shift.finite, field.pole, field.finite], mu), expected, atol=1e-12
    )


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        ("sm", (21, 21, 21, 21)),
        ("sm", (-6, 6, 25)),
        ("sm", (-6, 5, 24)),
        (STOP, (-1000006, 21, 21, 1000006)),
        (DARK_MATTER, (-6, 6, 54)),
        (DARK_MATTER, (-6, 6, 55)),
        (OCTETS, (21, 1000021, 1000021)),
        (OCTETS, (21, 21, 9000021, 9000021)),
        (OCTETS, (-2, 2, 21)),
    ],
    ids=lambda x: getattr(x, "name", str(x)),
)
def test_masses_fields_and_g_s_absorb_the_poles_of_gauge_and_yukawa_vertices(model, fields):
    scheme = scheme_of(load(model))
    most = scheme.rules.order(gs=4, e=1, QCD=4, QED=1, DMS=1, DMV=1)
    counterterms = Counterterms(scheme, [*fields, 21], most=most)
    assert counterterms._loops.local(fields, "pole")
    assert not counterterms._remaining_pole(fields)


def test_a_gluon_coupling_that_breaks_gauge_invariance_is_refused(tmp_path):
    folder = edited(STOP, tmp_path, "couplings.py", '"-complex(0,1)*G"', '"-2*complex(0,1)*G"')
    counterterms = Counterterms(scheme_of(load(folder)), [21, 1000006, -1000006], most=(3, 0, 3, 0, 0))
    with pytest.raises(UnsupportedProcess, match=r"cannot be renormalised.*not gauge invariant"):
        counterterms.complete((21, 1000006, -1000006))


def test_the_charge_has_the_beta_function_of_the_standard_model():
    """The ultraviolet pole of delta e / e is (4/3 of the sum of Nc Q^2, less 7) / 2, in every scheme."""
    for name in ("Gmu", "alpha(mZ)", "alpha(0)"):
        p = Parameters(ew_scheme=name, GZ=0, GW=0)
        charge = Counterterms(scheme_of(p, "ew"), [11, -11, 22], "ew")._electroweak.charge
        (share,) = by_order(charge, 4).values()
        poles = evaluated(p, [parts(share).pole, parts(share).ultraviolet], 100.0, "ew")
        np.testing.assert_allclose(poles, (4 / 3 * 8 - 7) / 2, rtol=1e-12)
