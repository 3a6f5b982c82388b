"""`golem eval` with models, corrections and the process language, against the reference files as they are."""

import json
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
