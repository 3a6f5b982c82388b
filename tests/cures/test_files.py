"""Files and options that the commands refuse, or remark on."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from golem_hooks import GolemError, Parameters
from golem_plugin import Amplitude
from golem_plugin.flat import flat_points
from nlo_tools import EXAMPLES
from toy_sets import write_set

STOP = EXAMPLES / "models" / "stop"
RUN_CARD = "1 = lpp1\n1 = lpp2\n6500 = ebeam1\n6500 = ebeam2\n"


def write(name, text):
    Path(name).write_text(text)
    return name


def test_decimal_commas_in_a_card(golem):
    text = Path("card.toml").read_text() + '[histograms]\n"E(mu-)" = [0; 2,5; 5.5]\n'
    golem("run", write("card.toml", text), "--dry-run", advice="write decimals with a point")
    golem("run", write("card.toml", text.replace("2,5", "2.5")), "--dry-run")


def test_the_arguments_of_golem_card(golem):
    golem("card", advice="name a process in quotes")
    golem("card", "p p > z", "--out", "card.toml", advice="choose another name")
    golem("card", "p p > z", "--out", "new.toml")
    golem("card", "--sqrt-s", 100, "--madgraph", write("proc", "generate p p > z"), advice="leave out the rest")
    golem("card", "--madgraph", "proc")


def test_madgraph_cards_that_are_missing_or_twice_there(golem):
    run, process = write("run", RUN_CARD), write("proc", "generate p p > z")
    golem("card", "--madgraph", run, advice="give the proc_card.dat as well")
    golem("card", "--madgraph", process, run, write("again", RUN_CARD), advice="both hold a run card; give one")
    golem("card", "--madgraph", process, run)


@pytest.mark.parametrize(
    ("text", "advice", "old", "new"),
    [
        ("define l+ =\ngenerate p p > l+ vl", "as in: define l+ = e+ mu+", "l+ =", "l+ = e+ mu+"),
        (RUN_CARD + "0,4 = jetradius\n30 = ptj\n", "write decimals with a point", "0,4", "0.4"),
    ],
)
def test_a_line_of_a_madgraph_card(text, advice, old, new, golem):
    others = [write("proc", "generate p p > z j [QCD]")] * ("generate" not in text)
    golem("card", "--madgraph", *others, write("file", text), advice=advice)
    golem("card", "--madgraph", *others, write("file", text.replace(old, new)))


def test_merged_multiplicities(golem):
    run = write("run", RUN_CARD + "30 = ptj\n3 = ickkw\n")
    both = write("proc", "generate p p > z [QCD]\nadd process p p > z j [QCD]")
    assert "run each with a card of its own" in golem("card", "--madgraph", both, run)
    for number, line in enumerate(("p p > z", "p p > z j")):
        golem("card", "--madgraph", write("proc", f"generate {line} [QCD]"), run, "--out", f"{number}.toml")
        assert "overlap" not in golem("run", f"{number}.toml", "--dry-run")


def test_a_pdf_that_is_not_installed(golem, monkeypatch, tmp_path):
    files = write("proc", "generate p p > z"), write("run", RUN_CARD + "lhapdf = pdlabel\n13100 = lhaid\n")
    said = golem("card", "--madgraph", *files, "--out", "z.toml")
    assert "install it, or delete its line for the default set" in said
    text = Path("z.toml").read_text()
    golem("run", write("default.toml", text.replace('pdf = "CT14nlo"', "")), "--dry-run")
    golem("run", "z.toml", "--dry-run", advice="CT14nlo")
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(write_set(tmp_path / "sets", "CT14nlo").parent))
    golem("run", "z.toml", "--dry-run")


def test_a_model_of_a_madgraph_card(golem):
    process = write("proc", "import model stop\ngenerate p p > st st~\nlaunch\nset Mst auto")
    golem("card", "--madgraph", process, advice="put its UFO folder beside the process card")
    shutil.copytree(STOP, "stop")
    assert "give Mst a number" in golem("card", "--madgraph", process)
    golem("card", "--madgraph", write("proc", Path("proc").read_text().replace("auto", "600")), "--out", "stop.toml")
    assert tomllib.loads(Path("stop.toml").read_text())["parameters"] == {"Mst": 600}


def test_a_width_that_is_left_to_be_computed(golem):
    write("param_card.dat", "Block mass\n 1000006 500\nDECAY 1000006 auto\n")
    text = f'process = "p p > st st~"\nmodel = "{STOP}"\n[beams]\nsqrt_s = 13000\n'
    text += '[parameters]\nparam_card = "param_card.dat"\n'
    golem("run", write("card.toml", text), "--dry-run", advice="give Wst a value")
    golem("run", write("card.toml", text + "Wst = 0\n"), "--dry-run")


def test_points_of_another_model(golem):
    amplitude = Amplitude("u u~ > t t~", {"model": str(STOP)})
    momenta = flat_points(amplitude.process, amplitude.parameters, 3000, 1)[0].tolist()
    points = write("points.json", json.dumps({"parameters": {"model": "stop"}, "points": [{"momenta": momenta}]}))
    golem("eval", "u u~ > t t~", points, "--born", advice="name its folder with --model")
    golem("eval", "u u~ > t t~", points, "--born", "--model", STOP)


EVENTS = """<LesHouchesEvents version="1.0">
<header><slha>
Block mass
  23 {mass}
</slha></header>
<init>
11 -11 50 50 0 0 0 0 3 1
1 0 1 1
</init>
<event>
4 1 1 100 0.0078 0.118
11 -1 0 0 0 0 0 0 50 50 0 0 9
-11 -1 0 0 0 0 0 0 -50 50 0 0 9
13 1 1 2 0 0 30 0 40 50 0 0 9
-13 1 1 2 0 0 -30 0 -40 50 0 0 9
</event>
</LesHouchesEvents>
"""


def test_events_with_a_damaged_header(golem):
    command = "eval", "e- e+ > mu- mu+", write("events.lhe", EVENTS.format(mass="ninety")), "--born", "--json"
    golem(*command, advice="mend it, or give the parameters with --slha")
    given = golem(*command, "--slha", write("slha", "Block mass\n 23 90\n"))
    write("events.lhe", EVENTS.format(mass=90))
    assert golem(*command).partition('"born"')[2][:15] == given.partition('"born"')[2][:15] != ""


def test_a_higgs_boson_and_massless_fermions():
    with pytest.raises(GolemError, match="give it a mass"):
        Amplitude("H > ta+ ta-")
    assert not Amplitude("H > ta+ ta-", Parameters(mtau=1.777)).loop_induced
