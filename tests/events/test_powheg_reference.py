"""Distributions against those of POWHEG-BOX, before and after the shower."""

import json
from pathlib import Path

import numpy as np
import pytest

from event_tools import QUIET_SHOWER, bins, make, measured, shower
from nlo_tools import INF, card, pull

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "events" / "powheg.json").read_text())["processes"]
TOLERANCES = {
    **dict.fromkeys(["abs(y(e+, e-))", "m(e+, e-)", "abs(y(H))"], ((INF, 0.01),)),
    **dict.fromkeys(["abs(y(t, t~))", "m(t, t~)"], ((INF, 0.03),)),
    "pt(t)": ((250, 0.04), (INF, 0.08)),
    "pt(e-)": ((40, 0.03), (50, 0.05), (INF, 0.12)),
    "pt(e+, e-)": ((3, 0.3), (150, 0.1), (INF, 0.25)),
    "pt(t, t~)": ((10, 0.3), (INF, 0.15)),
    "pt(H)": ((10, 0.3), (INF, 0.15)),
}
"""Up to each upper edge, between two programs that differ in their mappings. The softest bins of a recoil are added."""
SHOWERED = 0.1
QED_OFF = [f"{side}Shower:QEDshowerBy{by} = off" for side in ("Time", "Space") for by in "QL"]


def tables_of(name):
    reference = REFERENCE[name]
    setup, histograms = reference["setup"], reference["les_houches"] | reference.get("showered", {})
    tables = card(
        setup["process"],
        parameters={"width_scheme": "fixed"},
        scales={"renormalisation": setup["scale"]},
        cuts=setup.get("cuts", {}),
        jets={"pt_min": 10, "y_max": 4.5},
        histograms={label: entry["edges"] for label, entry in histograms.items() if "njets" not in label},
        events={"hdamp": "mt"} if "hdamp" in name else {},
    )
    return tables | ({"model": "heft", "parameters": {"heft_rescaling": True}} if "higgs" in name else {})


def agree(label, ours, theirs, least=0.0):
    edges, limits = np.array(theirs["edges"]), TOLERANCES.get(label, ((INF, 0),))
    tolerance = np.array([max(least, next(share for top, share in limits if edge <= top)) for edge in edges[1:]])
    soft = np.count_nonzero(tolerance == 0.3)
    (a, da), (b, db) = (
        (np.append(v[:soft].sum(), v[soft:]), np.append(np.hypot.reduce(e[:soft]), e[soft:])) if soft else (v, e)
        for v, e in map(bins, (ours, theirs))
    )
    allowed = tolerance[max(soft - 1, 0) :] * np.abs(b) + 3 * np.hypot(da, db)
    ratios = np.round(a[b != 0] / b[b != 0], 2).tolist()
    print(f"{label}: ratios {ratios}, {np.max(np.abs(a - b) / allowed):.2f} of the allowed difference")
    return (np.abs(a - b) <= allowed).all()


@pytest.mark.parametrize("count", [20_000, pytest.param(200_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("name", REFERENCE)
def test_les_houches_events(name, count, tmp_path):
    tables, reference = tables_of(name), REFERENCE[name]
    result, summary = make(tables, tmp_path, count, 1e-3)
    total = reference["nlo_total_pb"]
    assert abs(pull(summary["cross_section"], (total["value"], total["error"]))) < 3
    assert abs(pull(summary["own_integral"], result.nlo)) < 3.5
    assert summary["negative_share"] < 0.02 and not summary["notes"]
    print(f"\n{name}: {summary}")

    found = measured(result, tmp_path)
    assert not [label for label, each in reference["les_houches"].items() if not agree(label, found[label], each)]


@pytest.mark.validate
@pytest.mark.parametrize("name", [name for name in REFERENCE if "showered" in REFERENCE[name]])
def test_showered_events(name, tmp_path):
    make(tables_of(name), tmp_path, 30_000, 1e-3)
    settings = [*QED_OFF, "TimeShower:QEDshowerByGamma = off", "6:mayDecay = off"]
    summary = shower(tmp_path, *QUIET_SHOWER, *(word for each in settings for word in ("--set", each)))
    found, theirs = summary["stages"]["showered"]["histograms"], REFERENCE[name]["showered"]
    assert summary["failed"] == 0
    assert not [label for label, each in found.items() if not agree(label, each, theirs[label], SHOWERED)]
