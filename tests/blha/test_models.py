"""Quark mixing, masses, other models and electroweak loops, from the order to the values."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from golem_hooks import GolemError, Parameters
from golem_plugin import Amplitude
from golem_plugin.blha.dialects import DIALECTS
from golem_plugin.blha.session import IGNORED, SET, Session
from golem_plugin.cli import main
from golem_plugin.flat import flat_points

STOP = Path(__file__).parents[2] / "examples" / "models" / "stop"
MU, ALPHA_S = 150.0, 0.11


@pytest.fixture
def start(tmp_path):
    def started(order, before=()):
        (tmp_path / "order").write_text(order)
        session = Session(DIALECTS["gosam"])
        for name, value in dict(before).items():
            session.set_parameter(name, value)
        session.start(tmp_path / "order")
        return session

    return started


def at_a_point(session, label=1):
    channel = session.channel(label)
    momenta = flat_points(channel.process, channel.parameters, 1500, 1)[0]
    return momenta, np.array(session.evaluate(label, momenta, MU, ALPHA_S).values)


def equals(session, amplitude):
    momenta, values = at_a_point(session)
    result = amplitude.evaluate(momenta[None], MU, ALPHA_S)
    assert_allclose(values, np.ravel([result.double_pole, result.single_pole, result.finite, result.born]), rtol=1e-9)


def test_mixed_lines_are_refused_with_a_cure_and_then_take_the_elements_that_are_set(start):
    with pytest.raises(GolemError, match="order Model SMnondiag"):
        start("2 -3 -> -11 12")
    session = start("Model SMnondiag\n2 -3 -> -11 12\n2 -1 -> -11 12")
    for name, value in {"VV11": 0.6, "VV12": 0.8j, "CVDC": -0.8j, "VCS": 0.6}.items():
        assert session.set_parameter(name, value) == SET
    (momenta, mixed), (_, diagonal) = at_a_point(session, 1), at_a_point(session, 2)
    born = Amplitude("u d~ > e+ ve").born(momenta[None], ALPHA_S)[0]
    assert_allclose([mixed[3], diagonal[3], mixed[2] / diagonal[2]], [0.64 * born, 0.36 * born, 0.64 / 0.36])
    assert start("Model SMdiag\n2 -1 -> -11 12").set_parameter("VUD", 0.97) == IGNORED


def test_a_lepton_is_massive_if_the_order_lists_it(start):
    equals(
        start("MassiveParticles 6 15 23 24\n2 -2 -> 15 -15", {"mtau": 1.9}), Amplitude("u u~ > ta- ta+", {"mtau": 1.9})
    )
    assert start("2 -2 -> 15 -15", {"mtau": 1.9}).channel(1).masses == [0, 0, 0, 0]


def test_excluded_particles_are_in_no_diagram(start):
    equals(start("ExcludedParticles 22\n2 -2 -> 11 -11"), Amplitude("u u~ > e- e+ / a"))


def test_the_effective_higgs_coupling_with_its_couplings_stripped(start):
    """|M|^2 = alpha_s^2 mH^4 / (576 pi^2 v^2), with v = 2 mW sin(theta) / e."""
    head = "Model heft\nWidthScheme FixedWidth\nAlphasPower 2\nAlphaPower 1\n"
    equals(start(head + "21 21 -> 25"), Amplitude("g g > H", {"width_scheme": "fixed"}, model="heft"))
    _, values = at_a_point(start(head + "OperationMode CouplingsStrippedOff\n21 21 -> 25"))
    v2 = 4 * 80.385**2 * (1 - (80.385 / 91.1876) ** 2)
    assert values[3] == pytest.approx(125**4 / (576 * np.pi**2 * v2) / (4 * np.pi) ** 2, rel=1e-10)


@pytest.mark.parametrize(
    ("lines", "before"),
    [
        (f"Model ufo:{STOP}\nMst 600", {}),
        (f"UFOModel {STOP}\nmass(1000006) 600\nHostParameter unheard_of 1", {}),
        (f"UFOModel {STOP}\nHostParameter Mst 600\nCouplingPower NP 0\nCouplingPower QCD 2", {}),
        (f"UFOModel {STOP}\nParameterCard card", {}),
        (f"UFOModel {STOP}", {"Mst": 600}),
    ],
)
def test_a_ufo_model_takes_its_parameters_in_every_way(start, tmp_path, lines, before):
    (tmp_path / "card").write_text("BLOCK MASS\n 1000006 600\n")
    session = start(f"{lines}\n2 -2 -> 1000006 -1000006", before)
    equals(session, Amplitude("u u~ > st st~", {"Mst": 600}, model=STOP))
    assert [session.set_parameter(*call) for call in [("mass(1000006)", 700), ("mZ", 90), ("mass(1)", 1)]] == [1, 2, 2]
    assert session.channel(1).masses[2] == 700


def test_electroweak_poles_are_those_of_the_charge_correlators(start):
    """The double pole is -(alpha / 2 pi) B sum Qi^2, and charge conservation turns that into a sum over pairs."""
    order = "EWScheme alphaGF\nCorrectionType EW\n2 -2 -> 11 -11\nAmplitudeType chargeTree\n2 -2 -> 11 -11"
    with pytest.raises(GolemError, match="use CDR"):
        start("IRregularisation DRED\n" + order.partition("Amp")[0])
    session = start("IRregularisation CDR\n" + order)
    equals(session, Amplitude("u u~ > e- e+", correction="ew"))
    (_, loop), (_, pairs) = at_a_point(session, 1), at_a_point(session, 2)
    assert_allclose(pairs / loop[3], [-4 / 9, 2 / 3, -2 / 3, -2 / 3, 2 / 3, -1])
    assert loop[0] == pytest.approx(Parameters().alpha_em / np.pi * pairs.sum(), rel=1e-9)


def test_a_power_between_two_orders_is_their_interference(start):
    session = start(
        "AmplitudeType Tree\n" + "".join(f"AlphasPower {n}\nAlphaPower {2 - n}\n2 2 -> 2 2\n" for n in range(3))
    )
    momenta, parts = zip(*(at_a_point(session, label) for label in (1, 2, 3)), strict=True)
    whole = Amplitude("u u > u u QED<=2 QCD<=2").born(momenta[0][None], ALPHA_S)
    assert sum(parts) == pytest.approx(whole, rel=1e-10) and abs(parts[1][0]) > 1e-4 * whole[0]


def test_an_audit_keeps_out_of_the_folder_of_a_run(start, tmp_path):
    run = Path(__file__).parents[1] / "reference" / "formats" / "1"
    (tmp_path / "run").mkdir()
    for name in ("audit.json", "audit.jsonl"):
        (tmp_path / "run" / name).write_bytes((run / name).read_bytes())
    with pytest.raises(GolemError, match="name another folder"):
        start(f"AuditFolder {tmp_path / 'run'}\n2 -2 -> 11 -11")
    session = start(f"AuditFolder {tmp_path / 'another'}\n2 -2 -> 11 -11")
    at_a_point(session)
    session.finish()
    assert main(["audit", str(tmp_path / "another")]) == 0


def test_a_contract_does_not_replace_its_order_unless_told_to(tmp_path, capsys):
    (tmp_path / "order.olc").write_text("2 -2 -> 11 -11\n")
    assert main(["blha", "sign", str(tmp_path / "order.olc")]) == 1 and "--out" in capsys.readouterr().err
    assert main(["blha", "sign", str(tmp_path / "order.olc"), "--out", str(tmp_path / "order.olc")]) == 0
