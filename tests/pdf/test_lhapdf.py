"""Sets are read and found as LHAPDF 6.5.3 reads and finds them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from golem_hooks import GolemError, Plugins
from golem_plugin.pdf import search
from golem_plugin.pdf.sets import find_set
from toy_sets import CODES, COUPLINGS, GRIDS, TABLE, density, write_set

REFERENCE = json.loads((Path(__file__).parents[1] / "reference/pdf/lhapdf.json").read_text())
X, Q, SCALES = (np.array(REFERENCE[key]) for key in ("x", "Q", "scales"))
SHIPPED = re.findall(r"\| `(NNPDF\w+)` \|.*`(\w{64})`", (search.SHIPPED / "README.md").read_text())


@pytest.fixture(autouse=True)
def no_installed_sets(monkeypatch):
    for variable in "LHAPDF_DATA_PATH", "LHAPATH", "CONDA_PREFIX":
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("PATH", "")


@pytest.mark.parametrize("name", GRIDS)
def test_interpolation_and_extrapolation(name, tmp_path):
    pdf = find_set(str(write_set(tmp_path, name, GRIDS[name])))
    values = pdf.xf_with_photon(X, Q)
    for code, expected in REFERENCE["xf"][name].items():
        assert values[CODES.index(int(code))] == pytest.approx(expected, rel=1e-10, abs=1e-15)
    assert pdf.alpha_s(SCALES) == pytest.approx(REFERENCE["alpha_s"][name], rel=1e-10)
    for scale in set(Q):
        assert np.array_equal(pdf.xf(X[scale == Q], scale), values[:11, scale == Q])


@pytest.mark.parametrize("name", COUPLINGS)
def test_alpha_s_with_no_table(name, tmp_path):
    """LHAPDF's coefficients have seven digits, and the steps of its solver are coarse below 2 GeV."""
    found = find_set(str(write_set(tmp_path, name, COUPLINGS[name]))).alpha_s(SCALES)
    tolerance = np.where(SCALES < 2, 3e-3, 2e-5) if name.startswith("ode") else 5e-6
    assert np.all(np.abs(found / REFERENCE["alpha_s"][name] - 1) < tolerance)


def test_a_large_batch_has_the_values_of_its_points():
    pdf, random = find_set("NNPDF31_lo_as_0118"), np.random.default_rng(1)
    x, q = 10 ** random.uniform(-10, 0, (2, 96)), 10 ** random.uniform(0, 6, 96)
    one_by_one = [[pdf.xf(each, scale) for each, scale in zip(row, q, strict=True)] for row in x]
    assert pdf.xf(x, q) == pytest.approx(np.moveaxis(one_by_one, -1, 0), rel=1e-13)


def test_what_a_set_says_of_itself(tmp_path):
    pdf = find_set(str(write_set(tmp_path, "Toy", TABLE + "SetIndex: 700")))
    assert (pdf.x_range, pdf.q_range, pdf.lhapdf_id, pdf.has_photon) == ((1e-5, 1), (1.3, 1e4), 700, True)
    assert pdf.xf_with_photon(1e-5, 10)[11] == pytest.approx(density(22, 1e-5, 10))
    assert not find_set("NNPDF31_lo_as_0130").has_photon


def test_the_checksum_tells_ways_of_interpolating_apart(tmp_path):
    plain, linear = (find_set(str(write_set(tmp_path, name, GRIDS[name]))) for name in ("plain", "linear"))
    assert plain.checksum != linear.checksum


def test_lists_with_an_item_a_line(tmp_path):
    items = re.sub(r" \[(.*)\]", lambda found: "\n  - " + found[1].replace(", ", "  # next\n  - "), TABLE)
    description = 'SetDesc: "set #1, whose\n  Interpolator: is a word of this text"\n'
    for name, text in ("indented", description + items), ("flush", items.replace("  -", "-") + "MZ:\n  91.2\n"):
        found = find_set(str(write_set(tmp_path, name, text))).alpha_s(SCALES)
        assert found == pytest.approx(REFERENCE["alpha_s"]["plain"], rel=1e-10)


@pytest.mark.parametrize(("errors", "members"), [("hessian+as*mb", 7), ("hessian+as+mc*mb", 5), ("hessian+$as*#mb", 9)])
def test_members_that_vary_parameters_are_no_pdf_errors(errors, members, tmp_path):
    pdf = find_set(str(write_set(tmp_path, "Toy", f"{TABLE}ErrorType: {errors}\nNumMembers: 11")))
    assert (pdf.error_type, pdf.members) == ("hessian", members)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Interpolator: quintic", "Interpolator in .* must be one of logcubic, log, cubic, linear, not 'quintic'"),
        ("AlphaS_Type: fit", "AlphaS_Type in .* must be one of"),
        ("ForcePositive: 3", "ForcePositive in .* must be one of"),
        ("AlphaS_Type: analytic\nAlphaS_Lambda5: 165", "each Lambda in GeV"),
        ("AlphaS_Type: ode\nAlphaS_Reference: 0.3", "needs its scale as AlphaS_MassReference"),
        ("Extrapolator: error", "beyond the PDF's grid.*make it 'Extrapolator: continuation'"),
    ],
)
def test_what_cannot_be_followed_is_refused(line, cause, tmp_path):
    with pytest.raises(GolemError, match=cause):
        find_set(str(write_set(tmp_path, "Toy", TABLE + line))).xf(X, Q)


@pytest.mark.parametrize(("name", "checksum"), SHIPPED)
def test_the_shipped_grids_are_unchanged(name, checksum):
    pdf = Plugins().pdf(name)
    assert (len(SHIPPED), pdf.checksum, pdf.notes) == (4, checksum, [])
    assert Plugins().pdf(str(pdf.lhapdf_id)).checksum == checksum


def test_the_places_where_lhapdf_looks(tmp_path, monkeypatch):
    write_set(tmp_path / "data", "Toy")
    assert find_set("Toy") is None
    monkeypatch.setenv("LHAPATH", str(tmp_path / "data"))
    assert find_set("Toy").name == "Toy"
    monkeypatch.delenv("LHAPATH")
    (tmp_path / "lhapdf-config").write_text(f"#!/bin/sh\necho {tmp_path / 'data'}\n")
    (tmp_path / "lhapdf-config").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "data/lhapdf.conf").write_text("Extrapolator: nearest\nAlphaS_Type: analytic\n")
    assert find_set("Toy").extrapolator == "nearest"
    monkeypatch.setenv("LHAPDF_DATA_PATH", f"{tmp_path}::")
    assert find_set("Toy") is None


def test_sets_by_number(tmp_path, monkeypatch):
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path))
    for name, more in ("Own", "SetIndex: 700\nNumMembers: 2"), ("Listed", "NumMembers: 2"):
        folder = write_set(tmp_path, name, TABLE + more)
        (folder / f"{name}_0001.dat").write_text("# another\n" + (folder / f"{name}_0000.dat").read_text())
    (tmp_path / "pdfsets.index").write_text("800 Listed 1\n900 Absent 1\n")
    for number, name in (700, "Own"), (701, "Own/1"), (800, "Listed"), (801, "Listed/1"):
        pdf, named = find_set(str(number)), find_set(name)
        assert (pdf.checksum, pdf.members, pdf.lhapdf_id) == (named.checksum, named.members, number)
    for number, cause in (
        (702, "no installed PDF set has"),
        (900, "Absent, which is not"),
        (306000, "NNPDF31_nnlo_hess"),
    ):
        assert find_set(str(number)) is None
        assert cause in str(search.not_found(str(number)))


def test_the_cures_work(tmp_path, monkeypatch):
    folder = write_set(tmp_path, "Toy", TABLE + "Extrapolator: error\n")
    with pytest.raises(GolemError, match="make it 'Extrapolator: continuation'"):
        find_set(str(folder)).xf(X, Q)
    info = (folder / "Toy.info").read_text()
    (folder / "Toy.info").write_text(info.replace("Extrapolator: error", "Extrapolator: continuation"))
    assert find_set(str(folder)).xf(X, Q)[5] == pytest.approx(REFERENCE["xf"]["plain"]["21"])

    grid = (folder / "Toy_0000.dat").rename(tmp_path / "grid.txt")
    with pytest.raises(GolemError, match=r"NAME_0000\.dat"):
        find_set(str(grid))
    assert find_set(str(grid.rename(folder / "Toy_0000.dat"))).name == "Toy"

    assert find_set("Toy") is None
    advice = "give the path of an unpacked LHAPDF set, or put its folder into one of LHAPDF_DATA_PATH"
    assert advice in str(search.not_found("Toy"))
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path))
    assert find_set("Toy").name == "Toy"
