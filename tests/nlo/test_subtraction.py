"""Counterterms against the real emission that they mimic, and their integrals against the loops and quadrature."""

import math

import numpy as np
import pytest
from scipy.special import spence

from golem_plugin.flat import flat_points
from golem_plugin.nlo import sectors
from golem_plugin.nlo.integrands import real
from golem_plugin.nlo.integrands.beside_photon import BesidePhoton
from golem_plugin.nlo.kinematics import dot
from golem_plugin.nlo.subtraction import integrated
from golem_precision.batches import vectorised
from nlo_tools import EXAMPLES, INF, calculation, card, estimate, example, integrate, left_over, limits_of, pull

JETS = {"pt_min": 30}
CARDS = {
    **{name: example(name) for name in ["drell_yan", "top_pair", "diphoton", "wz", "ee_top_pair", "ee_three_jets"]},
    **{name: example(name) for name in ["dijets", "z_jet", "top_pair_higgs"]},
    "ee_top_pair_jet": card("e+ e- > t t~ j", 500, jets=JETS),
    "single_top": card("p p > t j"),
    "deep_inelastic": card("e- p > ve j", 300, jets=JETS),
    "top_decay": {"process": "t > b W+"},
    "higgs": card("p p > H", model="heft"),
    "stop_pair": card("p p > st st~", model=str(EXAMPLES / "models" / "stop")),
    "dark_matter": card("p p > xd xd~", model=str(EXAMPLES / "models" / "dark_matter")),
}
SLOW_LOOPS = {"dijets", "z_jet", "top_pair_higgs", "ee_top_pair_jet", "wz", "ee_three_jets", "single_top"}


def singular_sectors(tables):
    calc = calculation(tables | {"subtraction": {"technical_cut": 1e-14}})
    return [sector for sector in calc.parts["real"].sectors if isinstance(sector, real.RealEmission)]


@pytest.mark.parametrize("name", CARDS)
def test_counterterms_cancel_real_emission_in_every_limit(name):
    seen = set()
    for sector in singular_sectors(CARDS[name]):
        for limit, numbers in limits_of(sector):
            left, _ = left_over(sector, numbers)
            assert np.quantile(left, 0.9) < 5e-3 and np.median(left) < 5e-4, (str(sector.regions[0].real), limit)
            seen.add(limit)
    assert seen == ({"soft"} if name == "ee_top_pair" else {"soft", "collinear"})


def test_every_pair_of_partons_gives_the_soft_limit_its_share(monkeypatch):
    """With one pair left out the limit is missed, so the test above can fail."""
    monkeypatch.setattr(
        real, "reduced", lambda partons, own, factors, whole=real.reduced: whole(partons, own, factors | {(0, 2): 0})
    )
    sector = next(each for each in singular_sectors(CARDS["top_pair"]) if "soft" in dict(limits_of(each)))
    assert np.median(left_over(sector, dict(limits_of(sector))["soft"])[0]) > 0.05


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.validate] * (name in SLOW_LOOPS)) for name in CARDS]
)
def test_the_poles_of_the_loops_cancel_those_of_the_counterterms(name):
    calc = calculation(CARDS[name])
    for sector in calc.parts["virtual"].sectors:
        layout = sector.layout
        for process, tree, virtual, _ in sector.loops.items:
            points, partons = flat_points(process, calc.card.parameters, calc.card.sqrt_s, 3), layout.partons(process)
            momenta, correlated = np.moveaxis(points, 0, -1), np.moveaxis(tree.colour_correlated(points, 1.0), 0, -1)
            finite = vectorised(
                lambda p, mu, matrix, layout=layout, partons=partons: finite_part(layout, partons, p, mu, matrix)
            )
            remainders = []
            for mu in (70.0, 210.0):
                loop = virtual.evaluate(points, mu, 1.0, digits=9)
                ours = [*integrated.poles(partons, momenta, loop.born, correlated, mu), finite(momenta, mu, correlated)]
                total = (2 * np.pi * np.array([loop.double_pole, loop.single_pole, loop.finite]) + ours) / loop.born
                np.testing.assert_allclose(total[:2], 0, atol=1e-7, err_msg=str(process))
                remainders.append(total[2])
            # What is left depends on mu as the running of alpha_s demands, which the scale variations rely on.
            np.testing.assert_allclose(np.diff(remainders, axis=0), tree.alpha_s_power * 23 / 6 * np.log(9), atol=1e-6)


def finite_part(layout, partons, momenta, mu, correlated):
    own, factors = integrated.soft_virtual(layout.ranges(partons, momenta), mu, 5)
    born = correlated[partons[0].leg, partons[0].leg] / partons[0].casimir
    return own * born + sum(factor * correlated[pair] for pair, factor in factors.items())


def test_the_dilogarithm():
    x = np.concatenate([-np.geomspace(1e-9, 1e9, 50), np.linspace(1e-3, 1, 50)])
    np.testing.assert_allclose(vectorised(integrated.li2)(x), spence(1 - x), rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("same", [False, True])
def test_the_eikonal_integral_of_massive_legs_equals_its_quadrature(same):
    """In d dimensions the energy gives -1 / 2 eps, and the angles have the measure (2 sin theta sin phi)^(-2 eps)."""
    p, q = np.array([5.0, 1.0, -2.0, 3.0]), np.array([3.0, -2.0, 0.5, 1.0])
    q = p if same else q
    mp, mq, reach = math.sqrt(dot(p, p)), math.sqrt(dot(q, q)), 0.7
    axis, across = p[1:] / np.linalg.norm(p[1:]), np.cross(p[1:], np.cross(q[1:] + same, p[1:]))
    nodes, weights = np.polynomial.legendre.leggauss(400)
    angles = np.pi * (1 + np.sin(np.pi / 2 * nodes)) / 2
    weights = weights * np.pi**2 / 4 * np.cos(np.pi / 2 * nodes)
    theta, phi = np.meshgrid(angles, angles)
    k = np.multiply.outer(np.cos(theta), axis) + np.multiply.outer(
        np.sin(theta) * np.cos(phi), across / np.linalg.norm(across)
    )
    eikonal = dot(p, q) / ((p[0] - k @ p[1:]) * (q[0] - k @ q[1:])) * np.sin(theta) / (2 * np.pi)
    expected = weights @ (eikonal * (reach + 2 * np.log(np.sin(theta) * np.sin(phi)))) @ weights

    def traced(p, q):
        return integrated.eikonal_integral(p, p if same else q, mp, mq, reach)

    assert vectorised(traced)(p[:, None], q[:, None])[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("process", "cuts", "regions"),
    [
        ("p p > a a", {"pt(a1)": [40, INF], "pt(a2)": [25, INF], "m(a1, a2)": [60, 120]}, "_quark_and_photons"),
        ("p p > z a, z > e+ e-", {"pt(a)": [25, INF], "pt(e+)": [30, INF]}, "_quark_and_photons"),
        ("p p > e+ e-", {"pt(e+)": [20, INF], "pt(e-)": [10, INF], "m(e+, e-)": [15, 30]}, "_light_pair"),
    ],
)
def test_a_finite_region_counts_as_it_does_within_those_of_the_beams(process, cuts, regions, monkeypatch):
    def real():
        calc = calculation(card(process, cuts=cuts, photons={"radius": 0.3}))
        sums = integrate(calc, "real", 600_000, chunks=2)
        return estimate(sums), {type(sector).__name__ for sector in calc.parts["real"].sectors}

    own, kinds = real()
    original = getattr(sectors, regions)
    monkeypatch.setattr(sectors, regions, lambda *arguments: original(*arguments)[:0])
    shared, fewer = real()
    assert len(kinds - fewer) == 1
    assert abs(pull(own, shared)) < 3.5 and max(own[1], shared[1]) < 0.02 * abs(own[0])


def test_a_quark_beside_a_photon_may_lift_a_b_jet_over_its_cut():
    tables = card("p p > a b b~", jets=JETS | {"b_jets": True}, photons={}, parameters={"mb": 4.75})
    calc = calculation(tables | {"cuts": {"pt(a)": [25, INF], "nbjets": [2, INF]}})
    sector = next(each for each in calc.parts["real"].sectors if isinstance(each, BesidePhoton))
    r = np.random.default_rng(1).random((sector.dimensions, 500))
    for index in range(len(sector.space.maps)):
        b_quarks = sector.generate(index, r)[3:5]
        assert np.all(np.nanmin(np.hypot(b_quarks[:, 1], b_quarks[:, 2]), axis=1) < 25)
