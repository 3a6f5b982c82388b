"""The plugin inside real Sherpa, on Sherpa's own model, PDF and dipoles unless a test says otherwise."""

import gzip
import json
import math
import re

import pytest

import golem_plugin
from golem_plugin.cli import main

pytestmark = pytest.mark.validate

MODEL = {"mt": 172.5, "mW": 80.379, "mH": 125.09, "GF": 1.16639e-5}
"""Sherpa's defaults, where they are not ours."""
STABLE = {"PARTICLE_DATA": {6: {"Width": 0}}}
"""As Sherpa requires of a top quark among the legs."""
Z_WINDOW = [["Mass", 11, -11, 66, 116]]
ONE_JET = [{"FastjetFinder": {"Algorithm": "antikt", "N": 1, "PTMin": 30, "DR": 0.4}}]


def nlo(strong, weak, part="BVIRS", **more):
    order = {"Order": {"QCD": strong, "EW": weak}, "NLO_Order": {"QCD": 1, "EW": 0}}
    return order | {"NLO_Mode": "Fixed_Order", "NLO_Part": part} | more


def at_scale(scale):
    return f"VAR{{sqr({scale})}}"


def own_run(sherpa, folder, process, sqrt_s, scale, error, order="NLO"):
    """`golem run` with Sherpa's parameters and PDF."""
    pdf = f'pdf = "{sherpa.share / "LHAPDF" / "PDF4LHC21_40_pdfas"}"' if process.startswith("p") else ""
    parameters = "".join(f"{name} = {value}\n" for name, value in MODEL.items())
    (folder / "card.toml").write_text(
        f'process = "{process}"\norder = "{order}"\n[beams]\nsqrt_s = {sqrt_s}\n{pdf}\n[parameters]\n{parameters}'
        f"[scales]\nrenormalisation = {scale}\nfactorisation = {scale}\n[integration]\nrelative_error = {error}\n"
    )
    result = golem_plugin.run(folder / "card.toml")
    return result.nlo if order == "NLO" else result.lo


def agree(theirs, ours, precision):
    error = math.hypot(theirs[1], ours.error)
    print(f"Sherpa {theirs[0]:.6g} +- {theirs[1]:.2g} pb, golem run {ours.value:.6g} +- {ours.error:.2g} pb")
    assert error < precision * ours.value and abs(theirs[0] - ours.value) < 3.5 * error


@pytest.mark.parametrize(
    ("process", "powers", "cuts", "more"),
    [
        ("93 93 -> 11 -11", (0, 2), Z_WINDOW, {}),
        ("93 93 -> -11 12 93", (1, 2), ONE_JET, {}),
        ("2 -1 -> -11 12 21", (1, 2), ONE_JET, {"CKM": {"Order": 3}}),  # Sherpa has no loop for the other elements
    ],
    ids=["Drell-Yan", "W + jet", "W + jet with mixing"],
)
def test_the_same_seed_gives_the_digits_of_sherpa_s_own_loops(sherpa, tmp_path, process, powers, cuts, more):
    def total(name):
        options = nlo(*powers, "BVI", Loop_Generator=name)
        return sherpa.run(tmp_path / name, process, options, SCALES="VAR{H_T2/4}", SELECTORS=cuts, **more).total

    assert total("Golem") == pytest.approx(total("Internal"), rel=1e-5)


def test_the_effective_higgs_coupling_gives_the_digits_of_sherpa_s_own_loop(sherpa, tmp_path):
    def total(name):
        options = nlo(2, 0, "BVI", Loop_Generator=name) | {"Order": {"QCD": 2, "EW": 0, "HEFT": 1}}
        settings = {"MODEL": "HEFT", "SCALES": at_scale(125), "PARTICLE_DATA": {25: {"Width": 0}}}
        return sherpa.run(tmp_path / name, "93 93 -> 25", options, **settings).total

    assert total("Golem") == pytest.approx(total("Internal"), rel=1e-5)


def test_a_channel_that_only_mixing_opens_has_the_correction_of_its_like(sherpa, tmp_path):
    """At fixed beams, and so with no PDF, c d~ differs from u d~ by its CKM element alone."""
    settings = {"SCALES": at_scale(80), "BEAM_ENERGIES": 40, "PDF_LIBRARY": "None", "CKM": {"Order": 3}}
    settings |= {"BEAMS": [-11, 12]}

    def k_factor(quark):
        process, born = f"-11 12 -> {quark} -1", {"Order": {"QCD": 0, "EW": 2}}
        options = {"lo": born, "nlo": nlo(0, 2, "BVI")}
        lo, bvi = (
            sherpa.run(tmp_path / f"{name}{quark}", process, each, 3000, **settings) for name, each in options.items()
        )
        return bvi.total[0] / lo.total[0]

    assert k_factor(4) == pytest.approx(k_factor(2), rel=5e-3) and k_factor(2) > 1.03


def test_top_pairs_at_a_lepton_collider_agree_with_our_run(sherpa, tmp_path):
    """At mZ, since above the top mass Sherpa runs alpha_s with six flavours."""
    beams = {"BEAMS": [11, -11], "BEAM_ENERGIES": 250, "PDF_LIBRARY": "None"}
    theirs = sherpa.run(tmp_path, "11 -11 -> 6 -6", nlo(0, 2), 5000, SCALES=at_scale(91.1876), **beams, **STABLE)
    agree(theirs.total, own_run(sherpa, tmp_path, "e+ e- > t t~", 500, 91.1876, 3e-4), 2e-3)


def test_top_pairs_at_the_lhc_agree_with_our_run(sherpa, tmp_path):
    theirs = sherpa.run(tmp_path, "93 93 -> 6 -6", nlo(2, 0), 12000, SCALES=at_scale(172.5), **STABLE)
    agree(theirs.total, own_run(sherpa, tmp_path, "p p > t t~", 13000, 172.5, 2e-3), 7e-3)


def test_a_loop_induced_process_agrees_with_our_run(sherpa, tmp_path):
    options = {"Order": {"QCD": 2, "EW": 2}, "ME_Generator": "Internal"}
    stable = {25: {"Width": 0}}
    theirs = sherpa.run(tmp_path, "93 93 -> 25 25", options, 6000, SCALES=at_scale(250), PARTICLE_DATA=stable)
    agree(theirs.total, own_run(sherpa, tmp_path, "p p > H H", 13000, 250, 2e-3, "LO"), 1e-2)


@pytest.mark.parametrize("width", [0, 2.085])
def test_w_pairs_have_sherpa_s_born_and_poles_whatever_its_mixing_angle(sherpa, tmp_path, width):
    checks = {"CHECK_BORN": True, "CHECK_POLES": True, "CHECK_THRESHOLD": 1e-7}
    settings = {"SCALES": at_scale(160), "PARTICLE_DATA": {24: {"Width": width}, 6: {"Width": 0}}, "AMEGIC": checks}
    outcome = sherpa.run(tmp_path, "2 -2 -> 24 -24", nlo(0, 2, "BVI", ME_Generator="Amegic"), **settings)
    assert outcome.total[0] > 0 and not re.search("Born: |poles do not match|Double poles|Single poles", outcome.log)


def test_a_merged_sample_gives_events_and_an_audit(sherpa, tmp_path, capsys):
    options = {"Order": {"QCD": 0, "EW": 2}, "NLO_Order": {"QCD": 1, "EW": 0}, "NLO_Mode": "MC@NLO", "CKKW": 20}
    options |= {"ME_Generator": "Amegic", "RS_ME_Generator": "Comix"}
    settings = {"SHOWER_GENERATOR": "CSS", "EVENTS": 50, "SELECTORS": Z_WINDOW, "GOLEM": {"AUDIT": "audit"}}
    outcome = sherpa.run(tmp_path, "93 93 -> 11 -11 93{1}", options, 100, EVENT_GENERATION_MODE="Weighted", **settings)
    assert {name[:3] for name in outcome.parts} == {"2_2", "2_3", "2_4"} and "Event 50 " in outcome.log
    log = json.loads((tmp_path / "audit" / "audit.json").read_text())
    assert {len(name.split()) for name in log["channels"]} == {5, 6} and log["points"]["double"] > 1000
    assert main(["audit", str(tmp_path / "audit"), "--replay"]) == 0 and not log["failed"]


def test_mc_at_nlo_events_of_top_pairs(sherpa, tmp_path):
    options = {"Order": {"QCD": 2, "EW": 0}, "NLO_Order": {"QCD": 1, "EW": 0}, "NLO_Mode": "MC@NLO"}
    options |= {"ME_Generator": "Amegic", "RS_ME_Generator": "Comix"}
    settings = {"SHOWER_GENERATOR": "CSS", "EVENTS": 100, "EVENT_OUTPUT": ["LHEF[events]"]}
    settings |= {"PARTICLE_DATA": {6: {"Width": 0}}, "SCALES": "METS{sqr(172.5)}{sqr(172.5)}{sqr(172.5)}"}
    settings["AMEGIC"] = {"CHECK_BORN": True, "CHECK_POLES": True, "CHECK_THRESHOLD": 1e-7}
    outcome = sherpa.run(tmp_path, "93 93 -> 6 -6", options, 500, **settings)
    # While it makes events, Sherpa also compares Borns at points where it has not asked for the loop.
    integration = outcome.log.partition("Userhook")[0]
    assert 600 < outcome.total[0] < 900 and "(BVI) : " in integration and "Born: " not in integration
    assert not re.search("Double poles|Single poles", outcome.log)
    (events,) = (path.read_bytes() for path in tmp_path.glob("events.lhe*"))
    assert (gzip.decompress(events) if events.startswith(b"\x1f\x8b") else events).count(b"</event>") == 100


@pytest.mark.parametrize(
    ("process", "settings", "reason"),
    [
        ("93 93 -> 11 -11", {"EW_SCHEME": "UserDefined", "SIN2THETAW": 0.25}, "the W and Z masses make it 0.223"),
        ("11 -11 -> 3 -3", {"PARTICLE_DATA": {3: {"Massive": True}}, "BEAMS": [11, -11]}, "massless here"),
        ("93 93 -> 11 -11", {"MODEL": "SMGold"}, "the model SMGold is not built in"),
    ],
)
def test_a_model_that_is_not_ours_stops_sherpa_with_the_reason(sherpa, tmp_path, process, settings, reason):
    outcome = sherpa.run(tmp_path, process, nlo(0, 2, "BVI"), SCALES=at_scale(91), **settings)
    assert outcome.status != 0 and reason in outcome.log and " pb +- " not in outcome.log


UNMAPPED = {"KFACTOR_ALLOW_MAPPING": False, "AMEGIC": {"ALLOW_MAPPING": 0}}
ONE_ITERATION = {"PSI": {"ITMIN": 400, "NOPT": 0, "MAXOPT": 1}}
"""The same seed then gives the same points to every integrand."""


def electroweak(sherpa, folder, process, powers, cuts, **settings):
    """Gives the function that runs the Born, its `EWVirt`, or fixed order with Amegic's own dipoles."""
    settings = UNMAPPED | STABLE | ONE_ITERATION | {"SCALES": at_scale(300), "SELECTORS": cuts} | settings
    born = {"Order": {"QCD": powers[0], "EW": powers[1]}, "ME_Generator": "Amegic"}
    fixed_order = nlo(*powers, "BVI") | born | {"NLO_Order": {"QCD": 0, "EW": 1}}
    dipoles = {"NLO_IMODE": "I", "NLO_SUBTRACTION_MODE": "QCD+QED", "DIPOLES": {"SCHEME": "CS"}}
    kinds = {"born": (born, {}), "approximation": (born, {"KFACTOR": "EWVirt"}), "fixed order": (fixed_order, dipoles)}
    return lambda kind, **more: sherpa.run(
        folder / kind[0], process, kinds[kind][0] | more, **settings | kinds[kind][1]
    )


def test_the_electroweak_approximation_is_the_loop_with_sherpa_s_own_dipoles(sherpa, tmp_path):
    run = electroweak(sherpa, tmp_path, "2 -2 -> 11 -11", (0, 2), [["Mass", 11, -11, 500, 5000]])
    born, ours, theirs = (run(kind, Integrator="Rambo").total[0] for kind in ("born", "approximation", "fixed order"))
    assert ours == pytest.approx(theirs, rel=2e-5) and abs(ours / born - 1) > 0.02


def test_the_electroweak_approximation_of_top_pairs_is_that_of_our_run(sherpa, tmp_path):
    points = {"ITMIN": 40_000, "NOPT": 0, "MAXOPT": 1}
    run = electroweak(sherpa, tmp_path, "2 -2 -> 6 -6", (2, 0), [["Mass", 6, -6, 1500, 13000]], PSI=points)
    pdf = str(sherpa.share / "LHAPDF" / "PDF4LHC21_40_pdfas")
    tables = {"process": "u u~ > t t~", "corrections": ["ew"], "parameters": MODEL, "scales": {"renormalisation": 300}}
    tables |= {"beams": {"sqrt_s": 13000, "particles": ["p", "p"], "pdf": pdf}, "cuts": {"m(t, t~)": [1500, 13000]}}
    own, ratio = golem_plugin.run(tables), run("approximation").total[0] / run("born").total[0]
    print(f"EWVirt over LO: Sherpa {ratio:.4f}, golem run {own.nlo.value / own.lo.value:.4f}")
    assert ratio == pytest.approx(own.nlo.value / own.lo.value, abs=5e-3) and ratio < 0.98
    assert "use KFACTOR: EWVirt" in run("fixed order").log


def test_the_cure_for_a_missing_compiler(sherpa, tmp_path, monkeypatch, capsys):
    command = ["sherpa", "build", "--sherpa", str(sherpa.prefix), "--out", str(tmp_path)]
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert main(command) == 1 and "install one, or name it in CXX" in capsys.readouterr().err
    monkeypatch.setenv("CXX", "g++")
    assert main(command) == 0 and "Put `Loop_Generator: Golem`" in capsys.readouterr().out
