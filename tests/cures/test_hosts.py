"""What a generator, or the build of a library for it, is told."""

import ctypes
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from golem_hooks import Parameters, Plugins, Process
from golem_plugin import run
from golem_plugin.audit.hosted import HostedLog
from golem_plugin.blha import callbacks
from golem_plugin.blha.dialects import DIALECTS
from golem_plugin.blha.session import Session
from golem_plugin.flat import flat_points
from nlo_tools import EXAMPLES, card, refused

STOP = EXAMPLES / "models" / "stop"
SHERPA = "MatrixElementSquareType CHsummed\nIRregularisation {}\nOperationMode CouplingsStrippedOff\n11 -11 -> 6 -6\n"
ORDERS = [
    ("21 21 -> 25 25", "order it with AmplitudeType LoopInduced", "AmplitudeType LoopInduced\n21 21 -> 25 25"),
    ("AmplitudeType LoopInduced\n2 -2 -> 23", "with AmplitudeType Loop", "AmplitudeType Loop\n2 -2 -> 23"),
    ("IRregularisation FDH2\n2 -2 -> 23", "use CDR or", "IRregularisation CDR\n2 -2 -> 23"),
    (
        "CorrectionType EW\nIRregularisation DRED\n2 -2 -> 11 -11",
        "use CDR",
        "CorrectionType EW\nIRregularisation CDR\n2 -2 -> 11 -11",
    ),
    (
        "CouplingPower NP 0\n2 -2 -> 6 -6",
        "name QCD, QED or a coupling order of a UFO model",
        "CouplingPower QCD 2\n2 -2 -> 6 -6",
    ),
]


def sign(golem, order, *options, advice=None):
    Path("order").write_text(order)
    return golem("blha", "sign", "order", "--strict", *options, advice=advice)


@pytest.mark.parametrize(("order", "advice", "cured"), ORDERS)
def test_an_order(order, advice, cured, golem):
    sign(golem, order, advice=advice)
    sign(golem, cured)


def test_mixed_quarks(golem):
    sign(golem, "2 -3 -> -11 12", advice="or sign with --dialect powheg")
    sign(golem, "2 -3 -> -11 12", "--dialect", "powheg")


def test_dred_in_sherpa(golem):
    assert "set LHOLE_IR_REGULARISATION: CDR" in sign(golem, SHERPA.format("DRED"), "--dialect", "sherpa")
    assert "LHOLE" not in sign(golem, SHERPA.format("CDR"), "--dialect", "sherpa")


def test_a_contract_that_would_replace_its_order(golem):
    Path("order.olc").write_text("2 -2 -> 23")
    golem("blha", "sign", "order.olc", advice="name its file with --out")
    golem("blha", "sign", "order.olc", "--out", "contract.olc")


def test_a_correlation_along_a_vector(tmp_path):
    """ol_evaluate_sc is the name in C of evaluate_along."""
    (tmp_path / "order").write_text("AmplitudeType sctree_polvect\n2 21 -> 2 21\n")
    session = Session(DIALECTS["openloops"])
    session.start(tmp_path / "order")
    channel = session.channel(1)
    p = flat_points(channel.process, channel.parameters, 100, 1)[0]
    with refused("call ol_evaluate_sc"):
        session.evaluate(1, p, 100, 0.118)
    assert np.any(channel.evaluate_along(p, 1, np.array([0, 1.0, 0, 0]), 0.118).values)


def test_a_library_is_built_and_named(golem, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    golem("blha", "build", "--out", "lib", advice="install one, or name it in CC")
    monkeypatch.setenv("CC", "cc")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "base_prefix", "static")
        patch.setitem(sysconfig.get_config_vars(), "LIBDIR", "static")
        package = f"libpython{sys.version_info.major}.{sys.version_info.minor}"
        said = golem("blha", "build", "--out", "lib", advice=f"install the system's package {package}")
        assert "use a Python that was configured with --enable-shared" in said
    with refused("run `golem blha build` again"):
        callbacks.install(0, callbacks.TABLE_VERSION + 1, "gosam", None)
    golem("blha", "build", "--out", "lib")
    (library,) = Path("lib").absolute().glob("libgolem_blha.*")
    assert ctypes.CDLL(str(library)).OLP_Start

    process = Process.parse("u u~ > Z")
    with refused("name the library, as in blha:"):
        Plugins().virtual(process, Parameters(), "blha:")


def test_a_generator_s_audit_in_the_folder_of_a_run(tmp_path):
    run(card("e+ e- > j j", 91), tmp_path)
    with refused("name another folder for the generator's"):
        HostedLog(tmp_path, None)
    assert HostedLog(tmp_path / "other", None).folder.is_dir()
