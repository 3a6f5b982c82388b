"""Electroweak corrections in per cent, beside those that other programs' authors have published."""

import itertools

import numpy as np
import pytest

from golem_plugin import run
from nlo_tools import INF, card, pull

pytestmark = pytest.mark.validate

PINEAPPL = {"mW": 80.419, "GW": 2.09291, "mZ": 91.176, "GZ": 2.49877, "mt": 172.5, "GF": 1.16639e-5}
"""The parameters of Carrazza, Nocera, Schwan and Zaro (arXiv:2008.12789), whose PDF is our default."""
POLES = {"mZ": 91.1535, "GZ": 2.4943, "mW": 80.358, "GW": 2.0843}
"""For the on-shell values 91.1876, 2.4952, 80.385 and 2.085."""


def ew(process, sqrt_s=13000, **tables):
    return card(process, sqrt_s, **{"corrections": ["ew"]} | tables)


def test_the_corrections_to_w_production_are_madgraph_s():
    """In per cent, from the tutorial of PineAPPL's command line (NNPDF), whose PDF, CT18NNLO, has no photon."""
    published = [-1.25, -1.13, -1.04, -0.92, -0.85, -0.81, -0.83, -1.01]
    widths = {"GW": 2.084, "GZ": 2.4943, "GH": 0.00407468, "Gt": 1.37758}
    tables = ew(
        "p p > mu+ vm",
        beams={"sqrt_s": 7000, "pdf": "NNPDF31_nnlo_as_0118_luxqed"},
        parameters={"mW": 80.352, "mZ": 91.1535, "mt": 172.5} | widths,
        scales={"renormalisation": 80.352},
        cuts={"pt(mu+)": [20, INF], "abs(eta(mu+))": [2, 4.5]},
        histograms={"abs(eta(mu+))": [2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 4, 4.5]},
        integration={"relative_error": 2e-4},
    )
    (histogram,) = run(tables).histograms.values()
    found = 100 * (histogram.nlo.values() / histogram.lo.values() - 1)
    assert found == pytest.approx(published, abs=0.1)


def drell_yan(masses):
    return ew(
        "p p > e+ e-",
        7000,
        parameters=PINEAPPL,
        scales={"renormalisation": 91.176},
        cuts={"pt(l)": [25, INF], "abs(eta(l))": [0, 2.5], "m(e+, e-)": list(masses)},
        integration={"relative_error": 3e-4},
    )


MASSES = itertools.pairwise([116, 130, 150, 170, 190, 210, 230, 250, 300, 400, 500, 700, 1000])
DRELL_YAN = [-5.26, -4.29, -3.64, -3.21, -2.91, -2.85, -2.62, -2.75, -3.11, -3.65, -4.68, -6.75]


@pytest.mark.parametrize(("masses", "published"), list(zip(MASSES, DRELL_YAN, strict=True)))
def test_drell_yan_at_high_mass(masses, published):
    """From that paper's appendix, where a a > e+ e- is part of LO."""
    result = run(drell_yan(masses))
    found = 100 * (result.nlo.value / (result.lo.value + result.data["parts"]["ew_born"]["value"]) - 1)
    assert found == pytest.approx(published, abs=0.2)


def test_drell_yan_above_a_tev():
    """There the paper's table and figure differ by a point. This is from a longer run of MadGraph5_aMC@NLO 3.5.7."""
    assert abs(pull(run(drell_yan([1000, INF])).nlo, (1.1464e-3, 7e-7))) < 3


@pytest.mark.parametrize(
    ("observable", "edges", "published"),
    [
        ("m(t, t~)", [345, 400, 470, 550, 650, 800, 1100, 1600], [1.09, -0.33, -0.77, -1.15, -1.37, -2.08, -2.91]),
        ("abs(y(t))", [0, 0.4, 0.8, 1.2, 1.6, 2.5], [-0.41, -0.60, -0.36, -0.22, 0.08]),
    ],
)
def test_top_pairs(observable, edges, published):
    """Relative to NLO QCD, from the curves of that paper's figures, which show a noise of their own."""
    tables = card(
        "p p > t t~",
        8000,
        corrections=["qcd", "ew"],
        parameters=PINEAPPL,
        scales={"renormalisation": "(mt(t) + mt(t~)) / 4"},
        histograms={observable: edges},
        integration={"bin_error": 2e-3},
    )
    histogram = run(tables).data["histograms"][observable]
    found = 100 * (np.divide(histogram["nlo"]["values"], histogram["nlo_qcd"]["values"]) - 1)
    assert found == pytest.approx(published, abs=0.3)


def test_z_h_with_bare_muons():
    """HAWK 2.0.1 (Denner, Dittmaier, Kallweit and Mueck) has no b quarks in the proton, and the DIS scheme for QED."""
    tables = ew(
        "p p > mu+ mu- H",
        parameters=POLES | {"GF": 1.1663787e-5, "mt": 172.5, "mb": 4.92, "mmu": 0.1056583715},
        scales={"renormalisation": 216.153},
        leptons={"dressing": 0},
        cuts={"pt(l)": [15, INF], "abs(y(l))": [0, 2.5], "m(mu+, mu-)": [75, 105]},
        integration={"relative_error": 4e-4},
    )
    result = run(tables)
    assert 100 * (result.nlo.value / result.lo.value - 1) == pytest.approx(-9.231, abs=0.2)


def test_w_z_production():
    """The benchmarks of MulBos (Le, Dao and others), in the pole approximation and the DIS scheme for QED."""
    apart = {"deltaR(e+, mu+)": [0.3, INF], "deltaR(e+, mu-)": [0.3, INF], "deltaR(mu+, mu-)": [0.2, INF]}
    tables = ew(
        "p p > W+ Z, W+ > e+ ve, Z > mu+ mu-",
        parameters={"GF": 1.16637e-5, "mt": 173},
        scales={"renormalisation": 85.7863},
        cuts={"pt(e+)": [20, INF], "pt(l)": [15, INF], "abs(y(l))": [0, 2.5], "mtw(e+, ve)": [30, INF]} | apart,
        integration={"relative_error": 3e-4},
    )
    result = run(tables)
    parts = [part["channels"] for name, part in result.data["parts"].items() if name != "born"]
    quarks = 100 * sum(part["q q~"]["value"] for part in parts) / result.lo.value
    photons = 100 * (result.nlo.value / result.lo.value - 1) - quarks
    assert (quarks, photons) == pytest.approx((-1.37, 1.65), abs=0.2)
