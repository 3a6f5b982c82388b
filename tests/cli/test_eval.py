"""`golem eval` with models, corrections and the process language, against the reference files as they are."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from golem_hooks import Parameters
from golem_plugin import Amplitude
from golem_plugin.cli import main
from golem_plugin.flat import flat_points

REFERENCE = Path(__file__).parents[1] / "reference/amplitudes"


@pytest.fixture
def evaluate(capsys):
    def points(*words):
        assert main(["eval", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)["points"]

    return points


@pytest.mark.parametrize(
    ("name", "options"),
    [("heft/gg_H", ["--model", "heft"]), ("ckm/usx_veep", []), ("ew/uux_emep_no_widths", ["--correction", "ew"])],
)
def test_reference_files(evaluate, name, options):
    reference = json.loads((REFERENCE / f"{name}.json").read_text())
    found = evaluate(reference["process"], REFERENCE / f"{name}.json", *options)
    for value in "born", "finite":
        assert [row[value] for row in found] == pytest.approx([row[value] for row in reference["points"]], rel=1e-8)


def test_a_decay_chain_from_a_table_with_an_slha_card(evaluate, tmp_path):
    process, parameters = "u u~ > t t~, t > W+{0} b", Parameters(mt=170, Gt=1.4)
    amplitude = Amplitude(process, parameters)
    momenta = flat_points(amplitude.process, parameters, 500, 2)
    np.savetxt(tmp_path / "points", momenta.reshape(-1, 4), fmt="%.9e")
    (tmp_path / "card").write_text("BLOCK SMINPUTS\n3 0.13\n6 170\nDECAY 6 1.5\n")
    found = evaluate(process, tmp_path / "points", "--slha", tmp_path / "card", "--set", "Gt=1.4", "--born")
    assert [row["born"] for row in found] == pytest.approx(amplitude.born(momenta, 0.13), rel=1e-7)


def test_a_ufo_model_takes_the_files_parameters_by_their_own_names(evaluate, tmp_path, capsys):
    process, model = "g g > go go", Path(__file__).parents[1] / "models/octets"
    amplitude = Amplitude(process, {"Mgo": 300, "dipole": 0}, model=model)
    momenta = flat_points(amplitude.process, amplitude.parameters, 900, 2)
    stated = {"model": "octets", "Mgo": 300, "dipole": 1}
    (tmp_path / "points").write_text(json.dumps({"parameters": stated, "points": momenta.tolist()}))
    found = evaluate(process, tmp_path / "points", "--model", model, "--set", "DIPOLE=0", "--born")
    assert [row["born"] for row in found] == pytest.approx(amplitude.born(momenta), rel=1e-12)

    assert main(["eval", "g g > t t~", str(tmp_path / "points")]) == 1
    assert "name its folder with --model" in capsys.readouterr().err


ROWS = "500 0 0 500\n500 0 0 -500\n500 300 0 400\n500 -300 0 -400\n"
TOPS = ROWS.replace("300", "240").replace("400", "320")


@pytest.mark.parametrize(
    ("process", "text", "advice", "cure"),
    [
        (
            "a a",
            re.sub(r"(?m)^500 (.*)", r"\1 500", ROWS),
            "name the columns in a header line such as: px py pz E",
            lambda text: ["px py pz E\n" + text],
        ),
        ("a a", re.sub(r"(?m)^(.+)", r"\1 91", ROWS), "name the columns", lambda text: ["E px py pz mu\n" + text]),
        ("a a", ROWS.replace("500 0 0 5", "500,0 0 0 5").replace("400", "400.0"), "use one of them", lambda _: [ROWS]),
        ("t t~", TOPS, "set the mass, as in --set mt=", lambda text: [text, "--set", "mt=300"]),
    ],
)
def test_the_cures_work(process, text, advice, cure, evaluate, tmp_path, capsys):
    (tmp_path / "points").write_text(text)
    assert main(["eval", f"u u~ > {process}", str(tmp_path / "points"), "--born"]) == 1
    assert advice in capsys.readouterr().err
    text, *options = cure(text)
    (tmp_path / "points").write_text(text)
    assert evaluate(f"u u~ > {process}", tmp_path / "points", "--born", *options)[0]["born"] > 0
