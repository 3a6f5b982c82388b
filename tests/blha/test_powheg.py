"""The calls of POWHEG-BOX, replayed from Fortran: its options, contracts that GoSam signed, and its momenta."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from golem_hooks import Parameters, Plugins, Process
from golem_plugin.cli import main
from golem_plugin.flat import flat_points

MODEL = Parameters(mZ=91.2, mW=80.42, mH=125.5, mt=172.0, GZ=2.44, GW=2.05, alpha=0.0075467722, width_scheme="fixed")
MODULI = {"UD": 0.974, "US": 0.225, "UB": 0.0035, "CD": 0.2249, "CS": 0.973, "CB": 0.041}
MODULI |= {"TD": 0.0086, "TS": 0.04, "TB": 0.999}
OPTIONS = {
    **{"Nf": 5, "alpha": MODEL.alpha, "GF": 1.16639e-5, "mZ": MODEL.mZ, "mW": MODEL.mW, "mH": MODEL.mH},
    **{"mC": 1.5, "mB": 4.6, "mBMS": 4.6, "mT": MODEL.mt, "me": 0.000511, "mmu": 0.1057, "mtau": 1.777},
    **{"wZ": MODEL.GZ, "wW": MODEL.GW, "wH": 0.004, "wB": 0, "wT": 1.5, "wtau": 0},
    **{name: value for pair, value in MODULI.items() for name in (f"V{pair}", f"CV{pair[::-1]}")},
}
NO_MIXING = {name: float(pair in ("UD", "CS", "TB")) for pair in MODULI for name in (f"V{pair}", f"CV{pair[::-1]}")}
MU = 70.0


def contract(strong, weak, *processes):
    """With the labels from the last process to the first, and from 0."""
    head = ["IRregularisation CDR", "MatrixElementSquareType CHaveraged", f"AlphaPower {weak}", f"AlphasPower {strong}"]
    rows = [f"{line} | OK" for line in head] + [f"{line} | 1 {i}" for i, line in enumerate(reversed(processes))][::-1]
    return "\n".join(["#@OLP OTHER 1.0", *rows, ""])


def option(name, value):
    return f"option {name}={value}" if name == "Nf" else f"option {name}={value:.10f}"


def call(label, momenta, masses):
    return " ".join(map(str, [label, len(masses), MU, *np.column_stack([momenta, masses]).ravel()]))


def point(text, parameters=MODEL, seed=1):
    process = Process.parse(text)
    return flat_points(process, parameters, 600, 1, seed)[0], [parameters.mass(leg.pdg) for leg in process.legs]


def stripped(text, momenta, parameters=MODEL):
    """What the hooks give, at alpha_s = 1 and with g_s = e = 1 in the Born."""
    virtual = Plugins().virtual(Process.parse(text), parameters)
    result = virtual.evaluate(momenta[None], MU, 1.0)
    couplings = (4 * np.pi) ** (len(momenta) - 2) * parameters.alpha_em ** (len(momenta) - 2 - virtual.alpha_s_power)
    return np.ravel([result.double_pole, result.single_pole, result.finite, result.born]) / couplings


@pytest.fixture(scope="module")
def program(built, tmp_path_factory):
    library, executable = built("powheg"), tmp_path_factory.mktemp("powheg") / "pwhg_main"
    linking = [f"-L{library}", f"-Wl,-rpath,{library}", "-lgolem_blha"]
    subprocess.run(["gfortran", Path(__file__).with_name("powheg.f90"), "-o", executable, *linking], check=True)
    return executable


@pytest.fixture
def powheg(program, tmp_path):
    def run(text, calls, **changes):
        (tmp_path / "orderfile.olc").write_text(text)
        script = [
            *(option(*each) for each in (OPTIONS | changes).items() if each[1] is not None),
            "start orderfile.olc",
            *calls,
            "",
        ]
        done = subprocess.run(program, input="\n".join(script), capture_output=True, text=True, cwd=tmp_path)
        return done.returncode, np.array(done.stdout.split(), float).reshape(-1, 4), done.stderr.splitlines()

    return run


def test_a_higgs_off_its_pole_beside_massless_b_quarks(powheg):
    """All 37 options are sent, with Nf = 5 beside a b mass. The fifth slot has the pole mass."""
    assert len(OPTIONS) == 37
    cases = [("b b~ > H Z", 0, 125.5), ("u u~ > H Z", 1, 125.51), ("u u~ > H Z", 1, 310.0)]
    points = [point(text, replace(MODEL, mH=mass))[0] for text, _, mass in cases]
    calls = [call(label, p, [0, 0, MODEL.mH, MODEL.mZ]) for (_, label, _), p in zip(cases, points, strict=True)]
    status, results, messages = powheg(contract(0, 2, "2 -2 -> 25 23", "5 -5 -> 25 23"), calls)
    expected = [stripped(text, p, replace(MODEL, mH=mass)) for (text, _, mass), p in zip(cases, points, strict=True)]
    assert_allclose(results, expected, rtol=1e-9)
    assert status == 0 and len(messages) == 1 and "five massless flavours" in messages[0]


def test_mixed_lines_and_a_massive_b_that_is_no_parton(powheg):
    massive = replace(MODEL, mb=OPTIONS["mB"])
    momenta, masses = point("u d~ > W+ b b~", massive)
    lines = contract(2, 1, "4 -1 -> 24 5 -5", "2 -3 -> 24 5 -5", "2 -1 -> 24 5 -5")
    status, results, messages = powheg(lines, [call(label, momenta, masses) for label in range(3)], mH=0)
    diagonal = stripped("u d~ > W+ b b~", momenta, massive)
    assert_allclose(results, [MODULI[pair] ** 2 * diagonal for pair in ("UD", "US", "CD")], rtol=1e-9)
    assert status == 0 and len(messages) == 1 and "b mass of 4.6" in messages[0]


@pytest.mark.validate
@pytest.mark.parametrize(
    ("text", "line", "powers", "mb", "mixing"),
    [
        ("u g > e+ ve b b~ d", "2 21 -> -11 12 5 -5 3", (3, 2), OPTIONS["mB"], MODULI["US"] ** 2),
        ("d~ g > e+ ve mu- vm~ d~", "-1 21 -> -11 12 13 -14 -1", (1, 4), 0, None),
    ],
)
def test_seven_legs(powheg, text, line, powers, mb, mixing):
    model = replace(MODEL, mb=mb)
    momenta, masses = point(text, model)
    status, results, _ = powheg(contract(*powers, line), [call(0, momenta, masses)], **({} if mixing else NO_MIXING))
    assert status == 0
    assert_allclose(results[0], (mixing or 1) * stripped(text, momenta, model), rtol=1e-6)


def test_widths_are_fixed_and_a_zero_element_gives_zero(powheg):
    momenta, masses = point("u d~ > e+ ve")
    lines = contract(0, 2, "2 -3 -> -11 12", "2 -1 -> -11 12")
    status, results, _ = powheg(lines, [call(label, momenta, masses) for label in range(2)], **NO_MIXING)
    assert_allclose(results, [stripped("u d~ > e+ ve", momenta), np.zeros(4)], rtol=1e-9)
    assert status == 0


def test_a_top_mass_of_zero_takes_the_closed_loops_out_at_any_point(powheg):
    """Z + jet then has the K factor of W + jet, which has no closed loop."""
    momenta, masses = point("u u~ > Z g")
    calls = [line for mass in (0, MODEL.mt, 0) for line in (option("mT", mass), call(0, momenta, masses))]
    status, (without, with_top, again), _ = powheg(contract(1, 1, "2 -2 -> 23 21"), calls, mT=0)
    charged = stripped("u d~ > W+ g", momenta, Parameters(mW=MODEL.mZ, mZ=120))
    assert_allclose(without / without[3], charged / charged[3], rtol=1e-8)
    assert_allclose(with_top, stripped("u u~ > Z g", momenta), rtol=1e-9)
    assert status == 0 and (again == without).all() and abs(with_top[2] / without[2] - 1) > 1e-4


def test_a_process_without_a_born_has_the_unit_that_powheg_restores(powheg):
    momenta, masses = point("g g > H H")
    status, results, _ = powheg(contract("NONE", 1, "21 21 -> 25 25"), [call(0, momenta, masses)], mB=0)
    restored = (
        results[0, 2] * (4 * np.pi * MODEL.alpha) ** 2 * (4 * np.pi * 0.1) ** 2 * 8 * np.pi / (16 * np.pi**2) ** 2
    )
    expected = Plugins().virtual(Process.parse("g g > H H"), MODEL).evaluate(momenta[None], MU, 0.1).finite[0]
    assert status == 0 and restored == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("lines", "changes", "label", "cause"),
    [
        ("2 -2 -> 25 23", {"Nf": 3}, 0, "Nf = 3 cannot be served"),
        ("2 -2 -> 25 23", {"mZ": -1}, 0, "must be positive"),
        ("2 -2 -> 25 23", {"mH": 0}, 0, "that particle is a leg"),
        ("2 -2 -> 25 23", {"mZ": 95}, 0, "its mass is set to 95"),
        ("2 -2 -> 25 23", {}, 4, "no label 4"),
        ("2 -2 -> 25 9000005", {}, 0, "line 6, '2 -2 -> 25 9000005'"),
    ],
)
def test_what_cannot_be_served_stops_the_program_with_one_line(powheg, lines, changes, label, cause):
    status, results, messages = powheg(contract(0, 2, lines), [call(label, *point("u u~ > H Z"))], **changes)
    errors = [message for message in messages if "serving" not in message]
    assert status == 1 and not len(results) and len(errors) == 1 and cause in errors[0]


def test_a_point_that_is_not_finite_is_counted_and_stops_nothing(powheg):
    momenta, masses = point("u u~ > H Z")
    status, results, messages = powheg(
        contract(0, 2, "2 -2 -> 25 23"), [call(0, momenta * np.nan, masses), call(0, momenta, masses)]
    )
    assert status == 0 and np.isnan(results[0]).all() and np.isfinite(results[1]).all()
    assert "missed their accuracy: 1" in messages[-1]


def test_its_order_is_signed_from_zero_with_the_mixed_lines(tmp_path):
    order = " AlphasPower   0\n AlphaPower   2\n  -1   2 -> -11  12\n  -3   2 -> -11  12\n"
    for text, options in (" # Created by POWHEG-BOX\n" + order, []), (order, ["--dialect", "powheg"]):
        (tmp_path / "orderfile.lh").write_text(text)
        assert main(["blha", "sign", str(tmp_path / "orderfile.lh"), "--strict", *options]) == 0
        assert (tmp_path / "orderfile.olc").read_text().endswith("12 | 1 0\n-3 2 -> -11 12 | 1 1\n")


def test_the_jobs_of_a_run_add_to_one_audit(powheg, tmp_path, monkeypatch, capsys):
    """Each job has points that pass and, at 15 digits, points that escalate, each with a Higgs mass of its own."""
    monkeypatch.setenv("GOLEM_AUDIT", str(tmp_path / "audit"))
    lines = contract(0, 2, "2 -2 -> 25 23") + "AccuracyTarget 1e-15 | OK\n1 -1 -> 25 23 | 1 1\n"
    points = [point("u u~ > H Z", replace(MODEL, mH=mass)) for mass in (110, 140, 170)]
    for _ in range(2):
        assert powheg(lines, [call(label, *each) for label in (0, 1) for each in points])[0] == 0
    channels = json.loads((tmp_path / "audit" / "audit.json").read_text())["channels"]
    assert channels["u u~ > H Z"]["points"] == {"double": 6} and channels["d d~ > H Z"]["points"] == {
        "double-double": 6
    }
    assert main(["audit", str(tmp_path / "audit"), "--replay", "--plot", str(tmp_path / "plot.svg")]) == 0
    output = capsys.readouterr().out
    assert "Another generator" in output and "6 confirmed, 0 wrong" in output and " pb" not in output


def test_a_shipped_process_leaves_out_what_its_gosam_set_up_does(powheg, tmp_path):
    (tmp_path / "gosam.rc").write_text("# true=iprop[Z,0,0];\nqgraf.verbatim=\\\ntrue=iprop[phim,phip, A,0,0];\n")
    momenta, masses = point("u u~ > e- e+")
    status, results, messages = powheg(contract(0, 2, "2 -2 -> 11 -11"), [call(0, momenta, masses)])
    assert_allclose(results[0], stripped("u u~ > e- e+ / a", momenta), rtol=1e-9)
    assert status == 0 and messages[0].endswith("no inner a")


def test_four_flavours_need_no_b_mass_if_the_set_up_leaves_the_b_out(powheg, tmp_path):
    """Few options are sent, as for W W j. Only the pole of the gluon knows of the number of flavours."""
    unsent = dict.fromkeys(OPTIONS.keys() - {"alpha", "GF", "mZ", "mW", "mH", "wZ", "wW"}) | {"Nf": 4}
    momenta, masses = point("u d~ > W+ g")
    arguments = contract(1, 1, "2 -1 -> 24 21"), [call(0, momenta, masses)]
    assert "Nf = 4 cannot be served" in powheg(*arguments, **unsent)[2][0]
    (tmp_path / "gosam.rc").write_text("qgraf.verbatim=true=iprop[T,B,0,0];\nfilter.nlo=no_boxes\n")
    status, results, messages = powheg(*arguments, **unsent)
    assert status == 0 and "filter.nlo in gosam.rc is not applied" in messages[0]
    assert messages[1].endswith("four massless flavours; no inner b t")
    five = stripped("u d~ > W+ g", momenta, replace(MODEL, mt=np.inf))
    assert_allclose(results[0], five - [0, five[3] / (6 * np.pi), 0, 0], rtol=1e-9)
