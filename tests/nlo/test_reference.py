"""Totals and histograms against MCFM. With `-s`, the long runs print the table of docs/integrator.md."""

import json
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chi2

from golem_plugin import run
from nlo_tools import INF, card, pull

FILES = Path(__file__).parents[1] / "reference" / "cross_sections"
PEAK = {"m(e+, e-)": [66, 116]}
POSITRON = {"pt(e+)": [25, INF], "abs(eta(e+))": [0, 2.5]}
SETUPS = {
    "pp_epem_inclusive": {"cuts": PEAK},
    "pp_epem_fiducial": {"cuts": PEAK | POSITRON | {"pt(e-)": [25, INF], "abs(eta(e-))": [0, 2.5]}},
    "pp_epve_inclusive": {},
    "pp_epve_fiducial": {"cuts": POSITRON | {"pt(ve)": [25, INF]}},
    "pp_ttbar": {},
    "pp_epem_jet": {"cuts": PEAK, "jets": {"algorithm": "anti-kt", "radius": 0.4, "pt_min": 30, "y_max": 4.4}},
}
OBSERVABLES = {
    "pt_e-": "pt(e-)",
    "pt_e+": "pt(e+)",
    "abs_eta_e+": "abs(eta(e+))",
    "abs_y_ll": "abs(y(e+, e-))",
    "m_ll": "m(e+, e-)",
    "pt_ll": "pt(e+, e-)",
    "pt_j1": "pt(j1)",
    "abs_y_j1": "abs(y(j1))",
    "pt_t": "pt(t)",
    "m_tt": "m(t, t~)",
    "abs_y_t": "abs(y(t))",
}


def compare(name, relative_error, order="NLO"):
    reference = json.loads((FILES / f"{name}.json").read_text())
    tables = card(
        reference["process"],
        order=order,
        parameters={"width_scheme": "fixed"},
        scales={"renormalisation": reference["scales"]["muR"], "factorisation": reference["scales"]["muF"]},
        histograms={OBSERVABLES[entry["name"]]: entry["edges"] for entry in reference["histograms"]},
        integration={"relative_error": relative_error},
        **SETUPS[name],
    )
    start = time.process_time()
    result = run(tables).data
    seconds = time.process_time() - start
    assert result["precision"]["failed"] == 0 and not any(part["nans"] for part in result["parts"].values())

    for level in ("lo", "nlo") if order == "NLO" else ("lo",):
        ours, theirs = ((source[level]["value"], source[level]["error"]) for source in (result, reference))
        pulls = []
        for entry in reference["histograms"]:
            bins = result["histograms"][OBSERVABLES[entry["name"]]][level], entry[level]
            values, errors = (np.array([side[key] for side in bins]) for key in ("values", "errors"))
            filled = errors[1] > 0
            np.testing.assert_allclose(values[0, ~filled], 0, atol=1e-4 * ours[0])
            pulls += list(pull(*zip(values[:, filled], errors[:, filled], strict=True)))
        squares = float(np.sum(np.square(pulls)))
        print(
            f"\n{name} {level}: {ours[0]:.6g} +- {ours[1]:.2g}, MCFM {theirs[0]} +- {theirs[1]}, "
            f"pull {pull(ours, theirs):+.1f}, chi2 {squares:.1f} / {len(pulls)}, {seconds:.1f} s"
        )
        assert ours[1] <= relative_error * ours[0]
        assert abs(pull(ours, theirs)) < 3
        assert not pulls or chi2.sf(squares, len(pulls)) > 1e-3


@pytest.mark.parametrize("name", SETUPS)
def test_leading_order(name):
    compare(name, 1e-3, "LO")


@pytest.mark.parametrize("name", ["pp_epem_inclusive", "pp_epve_inclusive", "pp_ttbar"])
def test_inclusive_cross_sections_at_nlo(name):
    compare(name, 1e-3)


@pytest.mark.validate
@pytest.mark.parametrize("name", SETUPS)
def test_every_reference_at_nlo(name):
    compare(name, {"pp_epem_jet": 2e-3, "pp_epem_fiducial": 7e-4, "pp_epve_fiducial": 7e-4}.get(name, 1e-4))


def test_gluon_fusion_in_the_effective_theory_agrees_with_sherpa():
    """Sherpa 3.0.3, at mu = mH."""
    result = run(card("p p > H", model="heft", scales={"renormalisation": 125}))
    assert abs(pull(result.lo, (13.1966, 0.0072))) < 3 and abs(pull(result.nlo, (30.2966, 0.034))) < 3


@pytest.mark.validate
def test_a_higgs_boson_with_two_jets_is_mcfm_s():
    """Row g.3 of arXiv:1405.0301, whose own NLO value is 6% higher. MCFM 6.8 was run with the same set-up."""
    tables = card(
        "p p > H j j",
        model="heft",
        beams={"sqrt_s": 13000, "pdf": str(Path(__file__).parents[1] / "reference/published_table/MSTW2008nlo68cl")},
        parameters={"mZ": 91.188, "mW": 80.419, "GF": 1.16639e-5},
        scales={"renormalisation": "HThat/2"},
        jets={"radius": 0.5, "pt_min": 30, "eta_max": 4},
        integration={"relative_error": 0.005},
    )
    result = run(tables)
    assert abs(pull(result.lo, (3.0175, 0.0020))) < 3 and abs(pull(result.nlo, (4.837, 0.018))) < 3
