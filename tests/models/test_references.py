"""Amplitudes against OpenLoops and MadLoop: more masses, quark mixing, other models and electroweak loops."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from amplitude_tools import REFERENCE
from golem_plugin import Amplitude, Parameters
from model_tools import MORE_MODELS, public_model

QUICK = ("ckm/usx_veep", "heft/gg_H", "heft/uux_Hg", "massive/H_bbx", "sm/H_taptam", "sm/gg_ccx", "sm/t_bWp")
QUICK += ("ew/udx_veep_no_widths",)
COLUMNS = ("momenta", "mu", "born", "double_pole", "single_pole", "finite", "accuracy")
PLAIN = ("mZ", "mW", "mH", "mt", "mb", "GZ", "GW", "GH", "Gt")
MADGRAPH = {"MZ": "mZ", "MH": "mH", "MT": "mt", "MB": "mb", "MC": "mc", "MTA": "mtau"}


def cases(*folders):
    names = (f"{folder}/{path.stem}" for folder in folders for path in sorted((REFERENCE / folder).glob("*.json")))
    return [pytest.param(name, marks=() if name in QUICK else pytest.mark.validate) for name in names]


def read(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def assert_matches(amplitude, data):
    """To 1e-8, or the file's own accuracy. A pole that is zero is compared on the scale of the finite part."""
    column = {key: np.array([point.get(key, np.nan) for point in data["points"]]) for key in COLUMNS}
    np.testing.assert_allclose(amplitude.born(column["momenta"], alpha_s=0.118), column["born"], rtol=1e-10)
    if data.get("tree_only"):
        return
    values = amplitude.evaluate(column["momenta"], mu=column["mu"], alpha_s=0.118, digits=10)
    assert values.ok.all()
    for key in ("double_pole", "single_pole", "finite"):
        scale = np.where(abs(column[key]) > 1e-9 * abs(column["finite"]), column[key], column["finite"])
        differences = abs((getattr(values, key) - column[key]) / scale)
        print(f"{key}: {differences.max():.1e}")
        assert (differences < np.maximum(1e-8, column["accuracy"])).all(), key


@pytest.mark.parametrize("name", cases("heft", "ckm", "massive"))
def test_openloops(name):
    data = read(name)
    given = data["parameters"]
    ckm = None if given["ckm"] == "diagonal" else [[given["ckm"][up + down] for down in "dsb"] for up in "uct"]
    parameters = Parameters(**{key: given[key] for key in (*PLAIN, "alpha")}, ckm=ckm)
    model = "heft" if name.startswith("heft") else "sm"
    assert_matches(Amplitude(data["process"], parameters, data["orders"]["alpha_s"], model=model), data)


@pytest.mark.parametrize("name", cases("sm"))
def test_madloop(name):
    data = read(name)
    given = data["parameters"]
    alpha, mz2 = 1 / given["aEWM1"], given["MZ"] ** 2
    mw = math.sqrt(mz2 / 2 + math.sqrt(mz2**2 / 4 - math.pi * alpha * mz2 / (math.sqrt(2) * given["Gf"])))
    masses = {ours: given[theirs] for theirs, ours in MADGRAPH.items() if theirs in given}
    assert_matches(Amplitude(data["process"], Parameters(**masses, mW=mw, alpha=alpha, GZ=0, GW=0)), data)


def has_its_model(case):
    return MORE_MODELS or "package" in read(case.values[0])["model"]


@pytest.mark.parametrize("name", list(filter(has_its_model, cases("ufo"))))
def test_public_ufo_models(name):
    data = read(name)
    folder = public_model(Path(data["model"]["path"]).name)
    values = data["parameters"] | {"restriction": "none"}
    if "HC_" in name:
        values["matching"] = {"kHgg": 11 / 4}
    assert_matches(Amplitude(data["madgraph_process"], values, model=folder), data)


@pytest.mark.parametrize("name", cases("ew"))
def test_electroweak_loops(name):
    data = read(name)
    parameters = Parameters(**{key: data["parameters"][key] for key in (*PLAIN, "GF")})
    assert_matches(Amplitude(data["process"], parameters, correction="ew"), data)
