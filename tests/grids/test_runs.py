"""The grids of whole runs, convolved by PineAPPL."""

import numpy as np
import pineappl
import pytest

from golem_hooks import GolemError, Plugins
from golem_plugin import run
from golem_plugin.cards.keys import DEFAULT_PDF
from golem_plugin.runs.merging import merge
from nlo_tools import INF, card, pull

OTHER_PDF = "NNPDF31_lo_as_0130"
LEPTON = {"pt(e+)": [25, INF], "abs(eta(e+))": [0, 2.5]}
CARDS = {
    "w": card("p p~ > e+ ve", 1960, scales={"renormalisation": 80}, histograms={"y(e+, ve)": [-2, -1, 0, 1, 2]}),
    "top_pair": card("p p > t t~", histograms={"pt(t)": [0, 100, 200, 400, INF]}),
    "deep_inelastic": card(
        "e- p > e- j",
        318,
        cuts={"Q2": [100, INF]},
        scales={"renormalisation": "sqrt(Q2)"},
        histograms={"x": [1e-3, 0.01, 0.1, 0.5]},
    ),
    "electroweak": card("p p > e+ ve", corrections=["qcd", "ew"], cuts=LEPTON, histograms={"eta(e+)": [-2.5, 1, 2.5]}),
    "z_jet": card(
        "p p > Z j",
        jets={"pt_min": 30},
        scales={"renormalisation": "HT/2", "factorisation": "mZ"},
        histograms={"pt(j1)": [30, 60, 200]},
    ),
}


def with_grids(name, error=0.01, seed=1, **changes):
    scales, integration = CARDS[name].get("scales", {}) | {"variations": 7}, {"relative_error": error, "seed": seed}
    return CARDS[name] | {"scales": scales, "grids": {"pineappl": True}, "integration": integration} | changes


def convolved(folder, name, factors=((1, 1),)):
    """Shape (factors, bins)."""
    pdf, (path,) = Plugins().pdf(name), folder.glob("grids/*.pineappl.lz4")
    grid = pineappl.grid.Grid.read(str(path))

    def density(code, x, q2):
        return pdf.xf_with_photon(np.array([x]), np.array([q2**0.5]))[{21: 5, 22: 11}.get(code, code + 5), 0]

    proton = pineappl.convolutions.Conv(pineappl.convolutions.ConvType(False, False), 2212)
    found = grid.convolve(
        [proton], [density], lambda q2: pdf.alpha_s(np.array([q2**0.5]))[0], xi=[(*x, 1) for x in factors]
    )
    return np.reshape(found, (-1, len(factors))).T


def bins_of(result):
    ((_, entry),) = result.data["histograms"].items()
    return entry["nlo"]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.validate] * (name not in ("w", "deep_inelastic"))) for name in CARDS]
)
def test_a_grid_gives_the_bins_of_its_run_at_every_scale(name, tmp_path):
    result = run(with_grids(name), tmp_path)
    found, expected = (
        convolved(tmp_path, DEFAULT_PDF, result.data["scale_factors"]),
        bins_of(result)["scales"]["variations"],
    )
    print(f"\n{name}: {np.abs(found / expected - 1).max():.1e}")
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize("name", ["w", pytest.param("top_pair", marks=pytest.mark.validate)])
def test_with_another_pdf_a_grid_gives_the_run_of_that_pdf(name, tmp_path):
    own = bins_of(run(with_grids(name, 2e-3), tmp_path))
    other = bins_of(run(CARDS[name] | {"beams": CARDS[name]["beams"] | {"pdf": OTHER_PDF}, "integration": {"seed": 2}}))
    assert (
        np.abs(pull((convolved(tmp_path, OTHER_PDF)[0], own["errors"]), (other["values"], other["errors"]))).max() < 3.5
    )
    assert np.abs(pull((own["values"], own["errors"]), (other["values"], other["errors"]))).max() > 10


def test_grids_follow_a_run_that_goes_on_and_runs_that_are_merged(tmp_path):
    run(with_grids("w"), tmp_path / "1")
    run(with_grids("w", 5e-4), tmp_path / "1")
    run(with_grids("w", seed=2), tmp_path / "2")
    merged = merge([tmp_path / "1", tmp_path / "2"], tmp_path / "both")
    np.testing.assert_allclose(convolved(tmp_path / "both", DEFAULT_PDF)[0], bins_of(merged)["values"], rtol=3e-4)


def test_grids_need_a_hadron_and_a_folder(tmp_path):
    with pytest.raises(GolemError, match="no hadron beam"):
        run(card("e+ e- > j j", 91, grids={"pineappl": True}), tmp_path)
    with pytest.raises(GolemError, match="needs a folder"):
        run(with_grids("w"))
