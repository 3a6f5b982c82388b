"""Event files of many processes: their records, their weights, their distributions, and their showers."""

import gzip
import tomllib
from collections import Counter
from xml.sax.saxutils import unescape

import numpy as np
import pyhepmc
import pylhe
import pytest

from event_tools import bins, make, measured, shower
from golem_plugin.cards.card import Card
from nlo_tools import EXAMPLES, INF, card, pull

JETS = {"pt_min": 30}
RAPIDITY = [0, 0.6, 1.2, 1.8, 2.4, INF]
PEAK = {"m(e+, e-)": [66, 116]}


def inclusive(process, observable, sqrt_s=13000, edges=RAPIDITY, **tables):
    return card(process, sqrt_s, histograms={observable: edges}, **tables)


CARDS = {
    "drell_yan": inclusive("p p > e+ e-", "abs(y(e+, e-))", cuts=PEAK),
    "z_jet": inclusive(
        "p p > e+ e- j", "abs(y(e+, e-))", cuts=PEAK, jets=JETS, events={"generation_cut": 10, "suppression": 30}
    ),
    "top_pair_higgs": inclusive("p p > t t~ H", "abs(y(H))", events={"hdamp": "HThat/4"}),
    "wz": inclusive("p p > W+ Z", "abs(y(W+, Z))", events={"hdamp": 100}),
    "dijets": inclusive("p p > j j", "abs(y(j1, j2))", jets={"pt_min": 100}, cuts={"pt(j1)": [150, INF]}),
    "single_top": inclusive("p p > t j $$ w+ w-", "abs(y(t))"),
    "ee_three_jets": inclusive("e+ e- > j j j", "abs(y(j1))", 91.1876, jets={"pt_min": 5, "radius": 0.7}),
    "ee_two_jets": inclusive("e+ e- > j j", "abs(y(j1))", 91.1876, jets={"required": 0, "radius": 1.0}),
    "ee_top_pair": inclusive("e+ e- > t t~", "abs(y(t))", 500),
    "w_sum": inclusive(["p p > l+ vl", "p p > l- vl~"], "abs(y(final))", scales={"renormalisation": 80}),
    "top_decays": inclusive("p p > t t~, (t > w+ b, w+ > e+ ve), t~ > w- b~", "abs(eta(e+))"),
    "higgs": inclusive("p p > H", "abs(y(H))", model="heft"),
    "diphoton": inclusive("p p > a a", "abs(y(a1, a2))", cuts={"pt(a2)": [25, INF], "pt(a1)": [40, INF]}, photons={}),
    "deep_inelastic": inclusive("e- p > e- j", "Q2", 318, [200, 400, 1000, INF], cuts={"Q2": [200, INF]}),
    "stop_pair": inclusive("p p > st st~", "abs(y(st))", model=str(EXAMPLES / "models" / "stop")),
    "w_jet_lo": inclusive("p p~ > e+ ve j", "y(e+)", 1960, [-INF, -1, 0, 1, INF], jets=JETS, order="LO"),
    "loop_induced": inclusive("p p > H H", "abs(y(H1, H2))"),
}
QUICK = ("drell_yan", "ee_two_jets", "w_jet_lo", "top_decays")
HIGHER_ORDERS = 0.1


def assert_sound(event):
    """Momentum and colour are conserved in the production and in each decay, and each tag is used."""
    particles = event.particles
    vertices = [([0, 1], [n for n, p in enumerate(particles) if (p.mother1, p.mother2) == (1, 2)])]
    vertices += [
        ([n], [m for m, p in enumerate(particles) if p.mother1 == p.mother2 == n + 1])
        for n, parent in enumerate(particles)
        if parent.status == 2
    ]
    for before, after in vertices:
        momenta = [
            np.sum([[getattr(particles[n], c) for c in ("e", "px", "py", "pz")] for n in side], axis=0)
            for side in (before, after)
        ]
        np.testing.assert_allclose(*momenta, atol=1e-8 * momenta[0][0])
        flow = Counter()
        for n in before + after:
            flow[particles[n].color1] += 1 if n in before else -1
            flow[particles[n].color2] -= 1 if n in before else -1
        assert not any(count for tag, count in flow.items() if tag)
    assert particles[0].pz > 0 > particles[1].pz and event.eventinfo.scale > 0
    for p in particles:
        assert abs(p.e**2 - p.px**2 - p.py**2 - p.pz**2 - p.m**2) < 1e-8 * p.e**2 + 1e-6
        assert p.id != 21 or 0 != p.color1 != p.color2 != 0
        assert not 0 < abs(p.id) < 7 or (bool(p.color1), bool(p.color2)) == (p.id > 0, p.id < 0)


def check(name, folder, count, showered):
    tables = CARDS[name]
    result, summary = make(tables, folder, count, 0.01)
    total, is_cut = result.nlo or result.lo, "generation_cut" in tables.get("events", {})
    weights = []
    for event in pylhe.LHEFile.fromfile(str(folder / "events.lhe.gz")).events:
        weights.append(event.eventinfo.weight)
        if len(weights) <= 2000:
            assert_sound(event)
    assert len(weights) == count and np.mean(weights) == pytest.approx(summary["cross_section"][0], rel=1e-7)
    if not is_cut:
        assert np.mean(weights) == pytest.approx(total.value, rel=1e-7) and len(set(np.abs(weights))) == 1
        assert abs(pull(summary["own_integral"], total)) < 3.5

    found = shower(folder, "--events", showered)
    print(f"\n{name}: Pythia failed on {found['failed']} of {showered}")
    assert found["failed"] <= 1e-3 * showered
    with pyhepmc.open(folder / "showered.hepmc.gz") as file:
        finals = [[p for p in event.particles if p.status == 1] for event in file]
    assert len(finals) == showered - found["failed"]
    assert all(sum(p.momentum.e for p in each) == pytest.approx(tables["beams"]["sqrt_s"], rel=1e-4) for each in finals)
    assert not any(abs(p.pid) < 7 or p.pid == 21 for each in finals for p in each)
    return result, summary


@pytest.mark.parametrize("name", QUICK)
def test_a_small_sample(name, tmp_path):
    check(name, tmp_path, 1500, 20 if name != "ee_two_jets" else 400)
    assert "after the shower" in (tmp_path / "report.html").read_text()


@pytest.mark.validate
@pytest.mark.parametrize("name", CARDS)
def test_a_sample_agrees_with_fixed_order_and_hadronises(name, tmp_path):
    result, summary = check(name, tmp_path, 10_000, 1000)
    ((label, entry),) = result.data["histograms"].items()
    ours, fixed = bins(measured(result, tmp_path)[label]), bins(entry["nlo"] or entry["lo"])
    ratios = np.round(ours[0][fixed[0] != 0] / fixed[0][fixed[0] != 0], 2)
    print(f"\n{name}: {summary['negative_share']:.1%} negative, {summary['counts']}, {ratios}, {summary['notes']}")
    allowed = HIGHER_ORDERS * bool(result.nlo) * np.abs(fixed[0]) + 3.5 * np.hypot(ours[1], fixed[1])
    assert (np.abs(ours[0] - fixed[0]) <= allowed + 3e-4 * fixed[0].sum()).all()


def test_the_header_holds_a_card_that_loads(tmp_path):
    result, _ = make(CARDS["w_jet_lo"] | {"title": "</golem> & <b>"}, tmp_path, 10)
    text = gzip.decompress((tmp_path / "events.lhe.gz").read_bytes()).decode()
    written = tomllib.loads(unescape(text.split("<golem ")[1].split(">", 1)[1].split("</golem>")[0]))
    assert written["title"] == "</golem> & <b>"
    assert Card.load(written).physics() == Card.load(result.data["card"]).physics()
