"""The example plugin, installed by pip as a stranger's would be, and the example host."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import golem_plugin
from golem_hooks import Parameters, Plugins, Process, UnsupportedProcess
from golem_plugin.cli import main
from golem_plugin.conformance import check_provider

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", folder]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, EXAMPLES / "drell_yan_plugin"], check=True)
    return folder


@pytest.fixture
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)


def test_it_is_listed_and_declines_what_it_does_not_know(installed, capsys):
    assert main(["providers"]) == 0
    assert "drell_yan" in capsys.readouterr().out
    for process, parameters, reason in [
        ("g g > t t~", Parameters(), "drell_yan declines"),
        ("u s~ > ve e+", Parameters(), "drell_yan declines"),
        ("b b~ > e- e+", Parameters(mb=4.75), "massless quarks"),
    ]:
        with pytest.raises(UnsupportedProcess, match=reason):
            Plugins().virtual(Process.parse(process), parameters, "drell_yan")


@pytest.mark.parametrize(
    "process", ["u u~ > e- e+", "d~ d > mu+ mu-", "u u~ > ve~ ve", "d~ u > ve e+", "s c~ > e- ve~"]
)
@pytest.mark.parametrize("scheme", ["complex-mass", "fixed"])
def test_the_closed_form_conforms(installed, process, scheme):
    checks = check_provider("drell_yan", process, Parameters(width_scheme=scheme), sqrt_s=88.0)
    assert len(checks) == 8 and all(check.deviation < 1e-10 for check in checks), checks


def test_a_card_that_names_it_gives_the_built_in_cross_section(installed, tmp_path):
    card = {"process": "p p > e+ e-", "beams": {"sqrt_s": 13000}, "cuts": {"m(e+, e-)": [66, 116]}}
    built_in = golem_plugin.run(card)
    example = golem_plugin.run(card | {"virtual": {"provider": "drell_yan"}}, out=tmp_path)
    assert example.nlo.value == pytest.approx(built_in.nlo.value, abs=3 * built_in.nlo.error)
    theirs, ours = (result.data["parts"]["virtual"] for result in (example, built_in))
    assert theirs["value"] == pytest.approx(ours["value"], abs=3 * np.hypot(theirs["error"], ours["error"]))
    assert json.loads((tmp_path / "audit.json").read_text())["provider"] == "drell_yan"


def test_an_integrand_of_one_s_own_gives_the_textbook_cross_section(capsys):
    runpy.run_path(str(EXAMPLES / "own_integrand.py"))
    _, born, _, error, *_ = capsys.readouterr().out.split()

    p, s = Parameters(), 500.0**2
    sin2, beta = p.sin2_theta_w, np.sqrt(1 - 4 * p.mt**2 / s)
    z = s / (s - p.mZ**2 + 1j * p.mZ * p.GZ) / (sin2 * (1 - sin2))
    electron = np.array([sin2 - 1 / 2, sin2]) * z
    vector, axial = -2 / 3 + electron * (1 / 4 - 2 / 3 * sin2), electron / 4
    shape = np.mean(abs(vector) ** 2 * beta * (3 - beta**2) / 2 + abs(axial) ** 2 * beta**3)
    assert float(born) == pytest.approx(0.3893793721e9 * 4 * np.pi * p.alpha_em**2 / s * shape, abs=3 * float(error))
    assert float(error) < 1e-3 * float(born)


def test_vegas_on_the_four_parts_gives_the_drell_yan_of_mcfm(capsys):
    runpy.run_path(str(EXAMPLES / "own_vegas.py"))
    *parts, (_, total, _, error, _) = map(str.split, capsys.readouterr().out.splitlines())
    assert [part[0] for part in parts] == ["born", "virtual", "collinear", "real"]
    assert float(total) == pytest.approx(1869.85, abs=3 * np.hypot(float(error), 0.36)) and float(error) < 2
