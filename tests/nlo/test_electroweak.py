"""Electroweak corrections in runs: their limits and poles, and whole cross sections where a choice must not matter."""

import math

import numpy as np
import pytest

from golem_hooks import GolemError
from golem_plugin import Amplitude, Parameters, integrands, run
from golem_plugin.flat import flat_points
from golem_plugin.nlo.electroweak.approximation import both_dipoles
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.subtraction import integrated
from golem_plugin.nlo.subtraction.splitting import CA, CF, coloured_parton
from golem_precision.batches import vectorised
from nlo_tools import INF, calculation, card, estimate, left_over, limits_of, pull


def leptons(*names):
    return {
        cut: window for name in names for cut, window in ((f"pt({name})", [10, INF]), (f"abs(eta({name}))", [0, 2.5]))
    }


def ew(process, sqrt_s=13000, **tables):
    return card(process, sqrt_s, **{"corrections": ["ew"], "scales": {"renormalisation": "HThat/2"}} | tables)


CARDS = {
    "w": ew("p p > e+ ve", cuts=leptons("e+")),
    "drell_yan": ew("p p > e+ e-", cuts=leptons("e+", "e-") | {"m(e+, e-)": [30, INF]}),
    "w_on_shell": ew("p p~ > W+", 1960),
    "zh": ew("p p > Z H"),
    "wz": ew("p p > W+ Z"),
    "ww": ew("p p > W+ W-"),
    "top_pair": ew("p p > t t~"),
    "z_photon": ew("p p > Z a", cuts={"pt(a)": [30, INF]}, photons={}, parameters={"ew_scheme": "alpha(0)"}),
}
QUICK = ("w", "drell_yan")
CASES = [pytest.param(name, marks=[pytest.mark.validate] * (name not in QUICK)) for name in CARDS]


def correction(tables, relative_error):
    """Over LO, with its error."""
    parts = run(tables | {"integration": {"relative_error": relative_error}}).data["parts"]
    born = parts.pop("born")["value"]
    assert not any(part["nans"] for part in parts.values())
    return sum(x["value"] for x in parts.values()) / born, math.hypot(*(x["error"] for x in parts.values())) / born


@pytest.mark.parametrize("name", CARDS)
def test_counterterms_cancel_real_emission_in_every_limit(name):
    calc, seen = calculation(CARDS[name] | {"subtraction": {"technical_cut": 1e-14}}), set()
    for sector in (each for each in calc.parts["ew_real"].sectors if isinstance(each, RealEmission)):
        is_interference = sector.regions[0].limit.born.orders and 22 not in sector.regions[0].limit.born.incoming
        for limit, numbers in limits_of(sector):
            if is_interference and limit == "collinear" and 5 not in (x.real.incoming[0] for x in sector.regions):
                continue  # an octet does not interfere with a singlet, so this Born is zero and the limit is finite
            left, events = left_over(sector, numbers)
            assert np.average(left, weights=events) < 1e-3, (str(sector.regions[0].real), limit)
            seen.add(limit)
    assert seen == {"soft", "collinear"}


@pytest.mark.parametrize("name", CASES)
def test_the_poles_of_the_loops_cancel_those_of_the_counterterms(name):
    """With those of gluons from the subleading Born, for top pairs."""
    calc, left = calculation(CARDS[name]), {}
    for sector in calc.parts["ew_virtual"].sectors:
        for process in sector.processes:
            layout, partons = sector.layout, sector.layout.partons(process)
            points, tree = flat_points(process, calc.card.parameters, 800, 3), layout.term.tree(process)
            if process.outgoing[1:] and (virtual := layout.term.virtual(process)):
                loop = virtual.evaluate(points, 70.0, 1.0, digits=9)
                left.setdefault(process.incoming, []).append(math.tau * np.array([loop.double_pole, loop.single_pole]))
            matrix = (tree.charge_correlated if layout.boson == 22 else tree.colour_correlated)(points, 1.0)
            ours = integrated.poles(partons, np.moveaxis(points, 0, -1), tree.born(points, 1.0), matrix.T, 70.0)
            left.setdefault(process.incoming, []).append(layout.coupling * np.array(ours))
    for incoming, terms in left.items() if name != "w_on_shell" else ():
        assert len(terms) > 1 and np.abs(sum(terms)).max() < 1e-7 * np.abs(terms).max(), incoming
    assert left


@pytest.mark.parametrize("name", CASES)
def test_the_correction_does_not_depend_on_alpha(name):
    error = 1e-3 if name == "w" else 2e-4 if name not in QUICK else 5e-4
    wide, narrow = (correction(CARDS[name] | {"subtraction": {"alpha": alpha}}, error) for alpha in (1, 0.1))
    print(f"\n{name}: {wide} and {narrow}")
    assert abs(pull(wide, narrow)) < 3


def test_each_scale_variation_equals_a_run_at_those_scales():
    varied = calculation(CARDS["drell_yan"] | {"scales": {"renormalisation": 91, "variations": 3}})
    single = calculation(CARDS["drell_yan"] | {"scales": {"renormalisation": 182}})
    for part in varied.parts:
        together, alone = (calc.sample(part, calc.initial_state(part), (1,), 256) for calc in (varied, single))
        assert together.total[1] == pytest.approx(alone.total[0], rel=1e-6), part


def test_both_corrections_are_added_and_multiplied(tmp_path):
    tables = CARDS["w"] | {"corrections": ["qcd", "ew"], "histograms": {"pt(e+)": [10, 35, 200, 1000]}}
    result = run(tables | {"integration": {"relative_error": 3e-3}}, tmp_path)
    lo, qcd, weak, added, product = (
        np.array(result.data["histograms"]["pt(e+)"][order]["values"])
        for order in ("lo", "nlo_qcd", "nlo_ew", "nlo", "nlo_multiplicative")
    )
    np.testing.assert_allclose(added, qcd + weak - lo)
    np.testing.assert_allclose(product, qcd * weak / lo)
    assert "NLO QCD x EW" in (tmp_path / "report.html").read_text()
    assert set(integrands(tables)) == set(result.data["parts"])


def test_photons_whose_channels_diverge_are_left_out_with_a_note():
    calc = calculation(ew("p p > e+ e-", cuts={"m(e+, e-)": [66, 116]}))
    assert "ew_born" not in calc.parts and any('add "pt(e' in note for note in calc.notes)
    assert "a a" in calculation(CARDS["drell_yan"]).parts["ew_born"].channels


def test_a_pdf_without_photons_gets_a_note():
    calc = calculation(CARDS["w"] | {"beams": {"sqrt_s": 13000, "pdf": "NNPDF31_lo_as_0118"}})
    assert calc.parts["ew_real"].channels == ("q q~",) and any("has no photon" in note for note in calc.notes)


def test_a_real_photon_needs_the_thomson_scheme():
    with pytest.raises(GolemError, match=r'set ew_scheme = "alpha\(0\)"'):
        calculation(CARDS["z_photon"] | {"parameters": {}})


def test_the_virtual_approximation_is_named_and_has_no_scale(tmp_path):
    tables = ew("e+ e- > mu+ mu-", 500, integration={"relative_error": 0.01})
    first = run(tables | {"scales": {"renormalisation": 500}}, tmp_path)
    second = run(tables | {"scales": {"renormalisation": 50}})
    assert list(first.data["parts"]) == ["born", "ew_virtual"] and "virtual approximation" in first.notes[0]
    assert "NLO EWvirt" in (tmp_path / "report.html").read_text()
    assert first.nlo.value == pytest.approx(second.nlo.value, rel=1e-6)
    assert abs(first.nlo.value / first.lo.value - 1) > 0.01


@pytest.mark.parametrize(
    "casimir, expected", [(CF, 2 * (5 - math.pi**2 / 2)), (CA, 2 * (50 / 9 - 16 / 9 * 2.5 / CA - math.pi**2 / 2))]
)
def test_massless_dipoles_have_their_known_integrals(casimir, expected):
    """hep-ph/9605323, eqs. (5.32) to (5.34), for five flavours."""
    parton = coloured_parton(2, 0.0, casimir, 5)
    found = vectorised(lambda s: both_dipoles(parton, parton, s, 1.0, 5))(np.ones(1))
    assert found[0] == pytest.approx(expected)


def test_the_insertion_operator_completes_the_loop_of_two_jets():
    """The correction is alpha_s / pi, of which the subtracted real emission has -CF alpha_s / 4 pi (hep-ph/9605323)."""
    amplitude, quark = Amplitude("e+ e- > u u~", Parameters()), coloured_parton(2, 0.0, CF, 5)
    loop = amplitude.evaluate(flat_points(amplitude.process, Parameters(), 200, 1), 50.0, 1.0)
    insertion = CF * vectorised(lambda s: both_dipoles(quark, quark, s, 50.0, 5))(np.full(1, 200.0**2))
    assert math.tau * loop.finite / loop.born + insertion - CF / 2 == pytest.approx(2)


@pytest.mark.validate
def test_drawing_the_loops_adds_no_bias():
    """The ratio of the electroweak loop to its Born varies much, so that its control variate hides little."""
    tables = CARDS["drell_yan"] | {"subtraction": {"alpha": 0.1}}
    calc = calculation(tables)
    every = calc.sample("ew_virtual", calc.initial_state("ew_virtual"), (5,), 400_000)
    part = run(tables | {"integration": {"relative_error": 3e-4}}).data["parts"]["ew_virtual"]
    assert abs(pull(estimate(every), (part["value"], part["error"]))) < 3
