"""A result that a physicist would distrust says why, and the cure in its note works."""

import pytest

from golem_hooks import GolemError
from golem_plugin import run
from golem_plugin.cards.starting import merged
from nlo_tools import INF, card

LO, JETS, MASSIVE_B = {"order": "LO"}, {"jets": {"pt_min": 30}}, {"parameters": {"mb": 4.75}}


def rough(tables, *changes, error=0.03):
    for change in changes:
        tables = merged(tables, change)
    return run(tables | {"integration": {"relative_error": error}})


def said(result):
    return " ".join(result.notes)


def test_an_ordinary_run_has_no_note():
    assert rough(card("p p > e+ e-", cuts={"m(e+, e-)": [66, 116]})).notes == []


def test_a_resonance_in_real_emission_and_its_cure():
    tables = card("p p > t j", **JETS)
    whole = rough(tables, error=0.01)
    assert "near the resonance W- > j j" in said(whole)
    assert "add '$$ W-' to the process" in said(whole)
    assert whole.data["diagnostics"]["resonance: -24 > 21 21"] == pytest.approx(16, rel=0.15)
    cured = rough(tables, {"process": "p p > t j $$ W-"}, error=0.01)
    assert "resonance" not in said(cured)
    assert whole.nlo.value - cured.nlo.value == pytest.approx(16, abs=5)


def test_a_huge_k_factor_names_its_channel():
    assert "The channel q g gives" in said(rough(card("p p > t b~", **MASSIVE_B), error=0.1))


def test_a_negative_total_and_its_cure():
    tables = card("p p > j j", **JETS)
    equal = rough(tables, error=0.2)
    assert equal.nlo.value < 0
    assert "is negative" in said(equal)
    assert "raise the cut on the hardest by a third" in said(equal)
    assert rough(tables, {"cuts": {"pt(j1)": [40, INF]}}, error=0.2).nlo.value > 0


def test_a_higgs_boson_does_not_decay_to_massless_fermions():
    tables = card("e+ e- > mu+ mu- b b~", 240, **LO, parameters={"GH": 0.00407}, cuts={"m(mu+, mu-)": [80, 100]})
    massless = rough(tables, {"jets": {"pt_min": 5}, "cuts": {"m(j1, j2)": [120, 130]}})
    assert "no Yukawa coupling, so the Higgs boson does not couple to it: set mb" in said(massless)
    cured = rough(tables, MASSIVE_B, {"cuts": {"m(b, b~)": [120, 130]}})
    assert not cured.notes
    assert cured.lo.value > 50 * massless.lo.value


@pytest.mark.parametrize(("process", "key"), [("h > b b~", "mb"), ("h > ta+ ta-", "mtau"), ("h > mu+ mu-", "mmu")])
def test_a_width_that_needs_a_yukawa_coupling(process, key):
    with pytest.raises(GolemError, match=f"no Yukawa coupling, so set {key} under"):
        run({"process": process})
    assert rough({"process": process, "parameters": {key: 2}}, LO).lo.value > 0


def test_scales_beyond_the_grid():
    result = rough(card("p p > j j", 5e5, **LO, scales={"renormalisation": 1.2e5}, jets={"pt_min": 1.2e5}))
    assert "100% of the result comes from scales above the grid" in said(result)


def test_a_scale_that_is_sometimes_not_positive_and_its_cure():
    tables = card("p p > z j", **LO, **JETS, scales={"renormalisation": "pt(j1) - 40"})
    assert "bound it from below, as in max(HT/2, 10)" in said(result := rough(tables))
    assert all(part["nans"] <= part["accepted"] <= part["points"] for part in result.data["parts"].values())
    assert not rough(tables, {"scales": {"renormalisation": "max(pt(j1) - 40, 10)"}}).notes


def test_a_stable_w_has_a_real_coupling():
    assert rough(card("e+ e- > w+ w-", 500, **LO), error=1e-4).lo.value == pytest.approx(7.186, abs=2e-3)
    assert rough({"process": "t > b w+"}, LO).lo.value == pytest.approx(1.5018, abs=1e-4)


def test_an_inner_z_keeps_its_width_when_a_z_is_a_leg():
    """Near the pole, the rate is that of Z Z, times twice the share of this decay."""
    pair = rough(card("e+ e- > z vm vm~", 300, **LO), error=3e-3)
    chain = rough(card("e+ e- > z z", 300, **LO), error=3e-3).lo.value * rough({"process": "z > vm vm~"}).lo.value
    assert pair.lo.value == pytest.approx(2 * chain / 2.4952, rel=0.05)
    with pytest.raises(GolemError, match="diverges"):  # a photon that turns into massless b quarks
        rough(card("e+ e- > z b b~", 240, **LO))
    assert rough(card("e+ e- > z b b~", 240, **LO), JETS).lo.value > 0
