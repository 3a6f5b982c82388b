import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest

from golem_hooks import Plugins
from golem_plugin import __version__
from golem_plugin.cards.card import Card
from golem_plugin.cli import COMMANDS, main
from golem_plugin.cli.card import starting_card
from golem_plugin.runs.setup import prepare

REFERENCE = Path(__file__).parents[1] / "reference/amplitudes/uux_emep.json"
POINTS = json.loads(REFERENCE.read_text())["points"]
GOLEM = [sys.executable, "-m", "golem_plugin.cli"]
CARD = 'process = "e+ e- > mu+ mu-"\n[beams]\nsqrt_s = 10\n'


@pytest.fixture
def golem(capsys, tmp_path, monkeypatch):
    """Runs a command in a scratch folder that has card.toml, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    Path("card.toml").write_text(CARD)

    def golem(*words, status=0):
        assert main(list(map(str, words))) == status
        return capsys.readouterr()

    return golem


def test_help_loads_nothing_heavy():
    script = "import sys; from golem_plugin.cli import main; main([]); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert set(COMMANDS) <= set(printed)
    assert not {"numpy", "pluggy", "rich", "importlib.metadata"} & set(printed)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_its_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: golem {command}" in capsys.readouterr().out


def test_version_and_providers(golem):
    assert golem("--version").out == f"golem {__version__}\n"
    assert golem("providers").out.splitlines()[1].split() == ["golem", "golem-plugin", __version__, "loops,", "trees"]


def test_eval_takes_parameters_and_scales_from_the_file(golem):
    found = json.loads(golem("eval", "u u~ > e- e+", REFERENCE, "--json").out)
    for name in ("mu", "born", "double_pole", "single_pole", "finite"):
        assert [point[name] for point in found["points"]] == pytest.approx([p[name] for p in POINTS], rel=1e-10, abs=0)
    table = golem("eval", "2 -2 > 11 -11", REFERENCE, "--alpha-s", "0.236", "--set", "MT=170").out
    assert "mt = 170" in table
    assert float(table.splitlines()[-1].split()[6]) == pytest.approx(2 * POINTS[-1]["finite"], rel=1e-9, abs=0)


@pytest.mark.parametrize("digits", [8, 10])
def test_printed_momenta_are_put_back_on_shell(golem, digits):
    np.savetxt("points.txt", POINTS[0]["momenta"], f"%.{digits}g")
    printed = golem(
        "eval", "u u~ > e- e+", "points.txt", "--mu", POINTS[0]["mu"], "--set", f"alpha={1 / 132.2338}", "--json"
    )
    assert "1 of 1 points were put back on shell" in printed.err
    assert json.loads(printed.out)["points"][0]["finite"] == pytest.approx(
        POINTS[0]["finite"], rel=10.0 ** (2 - digits), abs=0
    )


def test_eval_keeps_every_digit(golem):
    np.savetxt("points.txt", POINTS[0]["momenta"])
    (point,) = json.loads(
        golem("eval", "u u~ > e- e+", "points.txt", "--digits", 30, "--alpha-s", 0.125, "--json").out
    )["points"]
    with mpmath.workdps(40):
        ratio = mpmath.mpf(point["double_pole"]) / mpmath.mpf(point["born"])
        assert abs(ratio * 6 * mpmath.pi + 1) < 1e-29  # -2 CF alpha_s / 2 pi


def test_diagrams(golem):
    assert golem("diagrams", "g g > t t~", "--loops", 0).out.count("\n") == 1 + 3
    golem("diagrams", "g g > t t~", "--loops", 0, "--out", "page.html")
    assert Path("page.html").read_text(encoding="utf-8").count("<svg") == 3


@pytest.mark.parametrize(
    "process", ["p p > e+ e-", "p p > a a", "p p~ > t t~", "e+ e- > j j", "p p > e+ e- a", "p p > Z j"]
)
def test_a_starting_card_is_accepted(process, tmp_path):
    (tmp_path / "card.toml").write_text(starting_card(process))
    calculation, _ = prepare(Card.load(tmp_path / "card.toml"), Plugins())
    assert "real" in calculation.parts


def test_run_and_merge(golem):
    printed = golem("run", "card.toml")
    assert "preparing" in printed.err
    assert "100%" in printed.err.splitlines()[-1]
    assert not {"\r", "\x1b"} & set(printed.err + printed.out)
    golem("run", "card.toml", "--seed", 2, "--out", "second")
    assert "K factor" in golem("merge", "runs/card", "second", "--out", "both").out
    assert json.loads(Path("both/result.json").read_text())["seeds"] == [1, 2]


def test_markup_from_a_card_is_shown_as_text(golem):
    Path("title.toml").write_text('title = "[bold red]x[/] \\u001b[2J\\u0007"\n' + CARD)
    assert "[bold red]x[/] \\x1b[2J\\x07\n" in golem("run", "title.toml").out
    Path("pdf.toml").write_text('process = "p p > H"\n[beams]\nsqrt_s = 500\npdf = "\\u001b[2J"')
    assert "\x1b" not in golem("run", "pdf.toml", status=1).err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "crad.toml"], "did you mean 'card.toml'?"),
        (["run", "card.toml", "--jobs", 0], "jobs must be a whole number from 1"),
        (["run", "card.toml", "--wall-time", "soon"], '"12h"'),
        (["run", "card.toml", "--scheduler", "nonsense://127.0.0.1:1"], "cannot reach a Dask scheduler"),
        (["card", "p p > H", "--out", "card.toml"], "exists already"),
        (["card", "p p > tt~"], "did you mean 't~'?"),
        (["eval", "u u > e- e+", REFERENCE], "charge conservation"),
        (["eval", "u u~ > t t~", REFERENCE], "point 1: leg 3 (t) is off shell"),
        (["eval", "u u~ > e- e+", REFERENCE, "--set", "mtop=1"], "did you mean 'mt'?"),
        (["eval", "u u~ > e- e+", REFERENCE, "--mu", "0"], "--mu must be a number above 0"),
        (["eval", "u u~ > e- e+", REFERENCE, "--digits", "1e9"], "from 1 to 100"),
        (["eval", "u u~ > e- e+", "card.toml"], "neither JSON nor LHE"),
    ],
)
def test_mistakes_get_one_line(golem, words, cause):
    last = [line for line in golem(*words, status=1).err.splitlines() if not line.startswith(" ")][-1]
    assert last.startswith("golem: error: ")
    assert cause in last
    assert Path("card.toml").read_text() == CARD


def test_ctrl_c_on_a_terminal_with_an_unwritable_cache(tmp_path):
    (tmp_path / "card.toml").write_text(CARD)
    environment = os.environ | {"GOLEM_CACHE": str(tmp_path / "card.toml" / "cache"), "TERM": "xterm"}
    screen, terminal = pty.openpty()
    command = [*GOLEM, "run", "card.toml", "--relative-error", "1e-15", "--jobs", "2", "--wall-time", "300"]
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=terminal, start_new_session=True
    ) as process:
        os.close(terminal)
        shown = b""
        while b" pb from " not in shown:
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        assert b"The run was interrupted" in process.stdout.read()
    os.close(screen)
    assert process.returncode == 130
    assert b"warning: cannot write to the cache" in shown
    assert json.loads((tmp_path / "runs/card/result.json").read_text())["status"] == "interrupted"
