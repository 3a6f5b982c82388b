"""A finished run on its way to other tools, and scans."""

import csv
import json
import math
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from babyyoda import grogu

from golem_hooks import GolemError
from golem_plugin.cli import main
from golem_plugin.runs import run, scan
from golem_plugin.runs.folder import Folder
from golem_plugin.runs.result import Result

FIRST_FORMAT = Path(__file__).parents[1] / "reference" / "formats" / "1"
COSINE, SIGMA = "pz(mu-) / E(mu-)", 4 * math.pi * 0.01**2 / 3 * 0.389379e9
MUONS = {
    "process": "e+ e- > mu+ mu-",
    "order": "LO",
    "beams": {"sqrt_s": 10},
    "parameters": {"mZ": 9e5, "mW": 8e5, "alpha": 0.01},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    histograms = {COSINE: [-math.inf, -0.5, 0, 0.5, math.inf], f"{COSINE} vs phi(l+)": [[-1, 0.5, 1], [-4, -1, 0, 4]]}
    out = tmp_path_factory.mktemp("muons")
    run(MUONS | {"histograms": histograms, "scales": {"variations": 3}}, out)
    return out


def angular(edges):
    """The cross section of 1 + cos^2 in bins of the cosine."""
    return SIGMA / 100 * 3 / 8 * np.diff([c + c**3 / 3 for c in edges])


def test_a_histogram_in_two_dimensions_has_the_known_distribution(folder):
    found = Result.load(folder).histograms[f"{COSINE} vs phi(l+)"].lo
    expected = np.outer(angular([-1, 0.5, 1]), np.diff([-math.pi, -1, 0, math.pi]) / math.tau)
    assert [axis.label for axis in found.axes] == [COSINE, "phi(l+)"]
    assert (np.abs(found.values() - expected) < np.minimum(5 * np.sqrt(found.variances()), 0.1 * expected)).all()
    assert (folder / "report.html").read_text(encoding="utf-8").count('class="cell nlo"') == 6


def test_histograms_can_be_plotted_also_with_overflow_bins(folder):
    line, cells = (entry.lo for entry in Result.load(folder).histograms.values())
    figure, (first, second) = plt.subplots(2)
    assert line.plot(ax=first)[0].stairs.get_data().values == pytest.approx(line.values()[1:-1])
    assert cells.plot(ax=second, cbar=False).pcolormesh.get_array().sum() == pytest.approx(cells.values().sum())
    plt.close(figure)


@pytest.mark.filterwarnings("ignore:Unknown histogram type")
def test_yoda_files_hold_the_bins(folder):
    assert main(["export", str(folder), "--format", "yoda"]) == 0
    line, cells = (entry.lo for entry in Result.load(folder).histograms.values())
    objects = grogu.read(str(folder / "lo.yoda"))
    found = objects["/golem/pz_mum_E_mum"]
    bins = [found.underflow(), *found.d_bins, found.overflow()]
    assert [entry.sumW() for entry in bins] == pytest.approx(line.values(), rel=1e-11)
    assert [entry.sumW2() for entry in bins] == pytest.approx(line.variances(), rel=1e-11)
    assert "/golem/pz_mum_E_mum[MUR2_MUF2]" in objects
    squares = objects["/golem/pz_mum_E_mum_vs_phi_lp"].d_bins
    assert {(entry.d_xmin, entry.d_ymin): entry.sumW() for entry in squares}[0.5, -1] == pytest.approx(
        cells.values()[1, 1]
    )


def test_a_result_of_the_first_format_opens_whole_and_exports(tmp_path):
    result, stored = Result.load(FIRST_FORMAT), json.loads((FIRST_FORMAT / "result.json").read_text())
    assert result.data == stored and result.audit.records
    assert "hep-ph/9605323" in result.html()
    assert main(["export", str(FIRST_FORMAT), "--format", "csv", "--out", str(tmp_path / "top.csv")]) == 0
    rows = [row for row in csv.DictReader((tmp_path / "top.csv").read_text().splitlines()) if row["order"] == "nlo"]
    bins = stored["histograms"]["pt(t)"]
    assert [float(row["value"]) for row in rows] == [result.nlo.value, *bins["nlo"]["values"]]
    assert [float(row["x_high"]) for row in rows[1:]] == [float(edge) for edge in bins["edges"][1:]]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:900], "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace('"errors"', '"faults"'), "'errors' is missing"),
        (lambda text: text.replace('"values": [', '"values": [1,'), "not numbers of the shape"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 9'), "has format 9"),
    ],
)
def test_a_damaged_result_is_named(tmp_path, damage, cause):
    file = shutil.copytree(FIRST_FORMAT, tmp_path / "run") / "result.json"
    file.write_text(damage(file.read_text()))
    with pytest.raises(GolemError, match=cause):
        Result.load(file.parent)


def test_a_scan_runs_every_combination_and_keeps_its_earlier_points(tmp_path):
    found = scan(MUONS | {"scan": {"sqrt_s": [10, 20], "parameters": {"alpha": [0.01, 0.02]}}}, tmp_path)
    assert [tuple(values.values()) for values, _ in found] == [(10, 0.01), (10, 0.02), (20, 0.01), (20, 0.02)]
    expected = [SIGMA / 100 * factor for factor in (1, 4, 1 / 4, 1)]
    assert [result.lo.value for _, result in found] == pytest.approx(expected, rel=3e-3)
    rows = list(csv.DictReader((tmp_path / "scan.csv").read_text().splitlines()))
    assert [float(row["lo"]) for row in rows] == [result.lo.value for _, result in found]
    assert (tmp_path / "scan.html").read_text(encoding="utf-8").count("<figure>") == 2
    assert Result.load(tmp_path / "sqrt_s=20,parameters.alpha=0.01").lo == found[2][1].lo
    with pytest.raises(GolemError, match="holds a scan"):
        Result.load(tmp_path)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({}, "is empty"),
        ({"mt": 170}, "must be a list"),
        ({"mt": [170, 170]}, "same value twice"),
        ({"mt": [170], "parameters.MT": [175]}, "same key twice"),
        ({"mtop": [170]}, "did you mean 'mt'"),
        ({"radius": [0.4]}, "jets.radius or photons.radius"),
        ({"mt": [170, -1]}, "with mt = -1"),
        ({"mt": range(1, 100), "mH": range(1, 100)}, "past the limit"),
    ],
)
def test_a_scan_is_checked_before_anything_runs(table, cause, tmp_path):
    with pytest.raises(GolemError, match=cause):
        scan(MUONS | {"scan": table}, tmp_path)
    assert not list(tmp_path.iterdir())


def test_run_does_not_pass_over_a_scan():
    with pytest.raises(GolemError, match=r"call golem_plugin\.scan"):
        run(MUONS | {"scan": {"mt": [170]}})


def test_a_shower_is_drawn_and_exported_beside_fixed_order(tmp_path, caplog):
    out = shutil.copytree(FIRST_FORMAT, tmp_path / "run")
    bins = Result.load(out).data["histograms"]["pt(t)"]["lo"]
    stage = {"total": [7.0, 0.1], "histograms": {"pt(t)": {key: bins[key] for key in ("values", "errors")}}}
    shower = {"generator": "<b>", "events": 9, "failed": 0, "notes": [], "stages": {"showered": stage}}
    (out / "shower.json").write_text(json.dumps(shower))
    (out / "events.json").write_text("{")
    Folder(out).save_report()
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count('class="line showered"') == 2 and "7.00 ± 0.10 pb" in page and "&lt;b&gt;" in page
    assert "events.json is damaged" in caplog.text
    assert main(["export", str(out), "--format", "csv"]) == 0
    assert "total,showered,,,,,7.0,0.1" in (out / "result.csv").read_text()
