import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicHermiteSpline

from golem_hooks import GolemError, Plugins
from golem_plugin import run
from golem_plugin.cards.card import Card
from golem_plugin.cards.keys import DEFAULT_PDF
from golem_plugin.pdf import coupling, densities
from golem_plugin.pdf.sets import find_set
from saved_as import ENCODINGS

REFERENCE = json.loads((Path(__file__).parents[1] / "reference/cross_sections/pdf_values.json").read_text())
X, Q = np.geomspace(2e-6, 0.9, 40), np.geomspace(1.5, 9000, 40)


def separated(separator):
    return lambda text: re.sub(r"(?m)(?<=\d) (?=[\d-])", separator, text).encode()


@pytest.fixture(scope="module")
def default():
    return Plugins().pdf(DEFAULT_PDF)


def test_the_default_grid_gives_lhapdfs_values(default):
    x, q, xf = (np.array([case[key] for case in REFERENCE["values"]]) for key in ("x", "Q", "xf"))
    rows = [5 if case["pid"] == 21 else case["pid"] + 5 for case in REFERENCE["values"]]
    # At x = 1 the grid holds 0, and the reference -2e-22 is rounding.
    assert default.xf(x, q)[rows, range(len(x))] == pytest.approx(xf, rel=1e-12, abs=1e-21)
    assert default.checksum == REFERENCE["pdf"]["sha256"]


def test_the_proton_has_its_valence_quarks(default):
    nodes, weights = np.polynomial.legendre.leggauss(400)
    log_x = (nodes - 1) / 2 * math.log(1e9)
    number = default.xf(np.exp(log_x), np.full(400, 100.0)) @ weights * math.log(1e9) / 2
    assert [number[5 + code] - number[5 - code] for code in (1, 2)] == pytest.approx([1, 2], abs=5e-3)


def test_the_default_coupling_is_the_references(default):
    expected = [0.1202882412, 0.118, 0.1076107746]
    assert default.alpha_s(np.array([80.385, 91.1876, 173.2])) == pytest.approx(expected, abs=1e-10)


def test_points_that_no_run_should_ask_for():
    xf = find_set(DEFAULT_PDF).xf
    assert np.isfinite(xf([1e-12, 0, 0.1, 0.1], [10, 10, 0, np.inf])).all()
    assert not xf([1.5], [10]).any()
    assert np.isnan(xf([np.nan, 0.1, 0.1], [10, np.nan, 10])).all(axis=0).tolist() == [True, True, False]
    assert xf([], 10).shape == (11, 0)
    assert np.array_equal(xf(X[::2], 91.0), xf(X[::2].copy(), np.full(20, 91.0)))


def test_running_through_thresholds_solves_the_equation():
    def slope(log_q2, a):
        n = 3 + (log_q2 > 2 * math.log(1.4)) + (log_q2 > 2 * math.log(4.75))
        return -(a**2) * ((33 - 2 * n) / (12 * math.pi) + a * (153 - 19 * n) / (24 * math.pi**2))

    scales = np.array([30, 4.7, 1.2])
    span = 2 * np.log([91.1876, 1.2])
    expected = solve_ivp(slope, span, [0.118], t_eval=2 * np.log(scales), rtol=1e-12, atol=1e-14).y[0]
    assert coupling.running(0.118, 91.1876, 3, 2, [1.4, 4.75])(scales) == pytest.approx(expected, rel=1e-7)


def test_alpha_s_comes_from_the_sets_table(toy_set):
    alpha_s = find_set(str(toy_set())).alpha_s
    knots, values = np.log(np.square([4.5, 10, 91.1876, 1000])), np.array([0.221, 0.18, 0.125, 0.09])
    steps = np.diff(values) / np.diff(knots)
    spline = CubicHermiteSpline(knots[:3], values[:3], [steps[0], *(steps[1:] + steps[:-1]) / 2])
    assert alpha_s(np.array([4.5, 7, 50])) == pytest.approx(spline(np.log([4.5**2, 49, 2500])), rel=1e-13)
    assert alpha_s(np.array([4.5 - 1e-9, 1.3**2 / 2, 1e9])) == pytest.approx([0.22, 0.38**2 / 0.3, 0.07])


def test_alpha_s_runs_if_the_set_has_no_table(toy_set):
    pdf = find_set(str(toy_set(extra="AlphaS_Type: ode\nAlphaS_MZ: 0.13\nAlphaS_OrderQCD: 0\n")))
    one_loop = 1 / (1 / 0.13 + 23 / (6 * math.pi) * math.log(1000 / 91.1876))
    assert pdf.alpha_s(np.array([1000])) == pytest.approx([one_loop], rel=1e-10)


@pytest.mark.parametrize("way", [*ENCODINGS, ",", ";", "; "])
def test_a_set_is_the_same_however_it_is_saved(toy_set, way):
    clean, other = (
        find_set(str(toy_set())),
        find_set(str(toy_set(name="Other", save=ENCODINGS.get(way, separated(way))))),
    )
    assert np.array_equal(other.xf(X, Q), clean.xf(X, Q))
    assert np.array_equal(other.alpha_s(Q), clean.alpha_s(Q))
    assert (other.members, other.error_type) == (1, "replicas")


def test_every_way_to_name_a_set(toy_set, monkeypatch):
    folder = toy_set((1, 2, 3))
    (folder / "Toy_0002.dat").rename(folder / "TOY_0002.DAT.gz")
    monkeypatch.setenv("LHAPDF_DATA_PATH", f"{folder / 'none'}:{folder.parent}")
    central = find_set("Toy").xf(X, Q)
    for name in ("toy", folder, f"{folder}/", folder / "Toy.info", folder / "Toy_0000.dat"):
        assert find_set(str(name)).xf(X, Q, member=2) == pytest.approx(3 * central, rel=1e-6)
    for name in ("Toy/1", folder / "1", folder / "Toy_0001.dat"):
        assert find_set(str(name)).xf(X, Q) == pytest.approx(2 * central, rel=1e-6)


def beams(**settings):
    return {"process": "p p > H", "order": "LO", "beams": {"sqrt_s": 13000} | settings}


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("Toy_0000.dat", "1.30000000E+00", "1.3x", "line 5: '1.3x' is not a finite number"),
        ("Toy_0000.dat", "00\n---\n1.0", "00 1\n---\n1.0", "line 106: 12 values for 11 flavours"),
        ("Toy_0000.dat", "1.30000000E+00", "2.5", "rising knots"),
        ("Toy_0000.dat", "1.30000000E+00", "1.1 1.2", "cut short"),
        ("Toy_0000.dat", "---", "", "no '---' line"),
        ("Toy.info", "0.38, ", "", "one positive value in AlphaS_Vals for each"),
        ("Toy.info", "2212", "211", "not of the proton"),
    ],
)
def test_damaged_sets_are_named(toy_set, file, old, new, cause):
    folder = toy_set()
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(GolemError, match=re.escape(cause)):
        densities(Card.load(beams(pdf=folder)), Plugins())


def test_a_missing_set_or_member_is_named(toy_set):
    with pytest.raises(GolemError, match=r"no PDF set 'NNPDF31_nlo_as_0118'.*LHAPDF_DATA_PATH.*did you mean"):
        densities(Card.load(beams(pdf="NNPDF31_nlo_as_0118")), Plugins())
    with pytest.raises(GolemError, match="at least three members"):
        densities(Card.load(beams(pdf_errors=True)), Plugins())
    with pytest.raises(GolemError, match=r"lacks member 1: Toy_0001\.dat"):
        find_set(str(toy_set(extra="NumMembers: 3"))).xf(X, Q, member=1)


SHIFTS = np.array([0.1, -0.2, 0.05, 0.03])


@pytest.mark.parametrize(
    ("errors", "extra", "down", "up"),
    [
        ("replicas", "", SHIFTS.std(ddof=1), SHIFTS.std(ddof=1)),
        ("symmhessian", "", math.hypot(*SHIFTS), math.hypot(*SHIFTS)),
        ("hessian", "", 0.2, math.hypot(0.1, 0.05)),
        ("hessian+as", "ErrorConfLevel: 90", 0.2 / 1.644854, 0.1 / 1.644854),
    ],
)
def test_pdf_uncertainties(toy_set, errors, extra, down, up):
    """Each member is a multiple of the central one, so its cross section is the square of that multiple."""
    folder = toy_set([1, *np.sqrt(1 + SHIFTS)], errors, extra)
    card = {"process": "p p > e+ ve", "order": "LO", "beams": {"sqrt_s": 1000, "pdf": folder, "pdf_errors": True}}
    data = run(card | {"histograms": {"y(e+)": [-1, 0, 2]}, "integration": {"max_points": 2000}}).data
    for found, central in (data["lo"], "value"), (data["histograms"]["y(e+)"]["lo"], "values"):
        assert np.divide(found["pdf"]["down"], found[central]) == pytest.approx(down, rel=1e-5)
        assert np.divide(found["pdf"]["up"], found[central]) == pytest.approx(up, rel=1e-5)
    assert data["derived_parameters"]["alpha_s(mZ)"] == 0.125
