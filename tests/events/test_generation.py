"""What events do not depend on, their further weights, their bounds, and what is refused."""

import gzip
import json
import re

import numpy as np
import pytest

from event_tools import make, shower
from golem_hooks import GolemError, Plugins
from golem_plugin import Result, run
from golem_plugin.cli import main
from golem_plugin.events import envelope, reading
from golem_plugin.runs import sample
from golem_plugin.runs.stopping import Stopped
from nlo_tools import INF, card, pull
from toy_sets import ScaledMembers

DRELL_YAN = card("p p > e+ e-", cuts={"m(e+, e-)": [66, 116]}, scales={"renormalisation": "mZ"})
TOPS_AT_LO = card("p p > t t~", order="LO")


def weights_in(folder):
    return np.array([event.weights for event in reading.events(folder / "events.lhe.gz")])


def test_the_file_is_the_same_with_workers_and_after_a_stop(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "_MOST_IN_A_CHUNK", 300)
    make(DRELL_YAN, tmp_path / "one", 1000)
    make(DRELL_YAN, tmp_path / "two", 1000, jobs=2)

    def stopping(path, chunk, save=sample._save):
        save(path, chunk)
        if path.stem == "1":
            raise Stopped

    with monkeypatch.context() as patch, pytest.raises(FileNotFoundError):
        patch.setattr(sample, "_save", stopping)
        make(DRELL_YAN, tmp_path / "stopped", 1000)
    _, second = sorted((tmp_path / "stopped").glob("events.chunks/*/*.npz"))
    second.write_bytes(second.read_bytes()[:500])
    make(DRELL_YAN, tmp_path / "stopped", 1000)
    assert len({(tmp_path / name / "events.lhe.gz").read_bytes() for name in ("one", "two", "stopped")}) == 1
    assert not (tmp_path / "stopped" / "events.chunks").exists()


def test_events_are_added_to_a_finished_run_and_made_anew_only_if_they_would_differ(tmp_path):
    run(TOPS_AT_LO | {"integration": {"relative_error": 0.01}}, tmp_path)
    make(TOPS_AT_LO, tmp_path, 50)
    shower(tmp_path, "--parton-level", "--events", 2)
    make(TOPS_AT_LO, tmp_path, 50)
    assert (tmp_path / "showered.hepmc.gz").exists()
    make(TOPS_AT_LO, tmp_path, 60)
    assert len(weights_in(tmp_path)) == 60 and not (tmp_path / "shower.json").exists()
    assert "60 LO events" in Result.load(tmp_path).html()


@pytest.mark.parametrize("tables", [TOPS_AT_LO, DRELL_YAN | {"events": {"hdamp": 30}}], ids=["LO", "NLO"])
def test_scale_weights_give_the_runs_at_those_scales(tables, tmp_path):
    scales = tables.get("scales", {"renormalisation": "mt"})
    result, _ = make(tables | {"scales": scales | {"variations": 7}}, tmp_path, 6000, 1e-3)
    weights, total = weights_in(tmp_path), result.data["nlo"] or result.data["lo"]
    assert np.array_equal(weights[:, 0], weights[:, 1]) and len(reading.weight_names(tmp_path / "events.lhe.gz")) == 7
    shifts, expected = weights[:, 2:] - weights[:, :1], np.array(total["scales"]["variations"][1:]) - total["value"]
    errors = shifts.std(axis=0) / np.sqrt(len(shifts)) + 1e-3 * np.abs(expected)
    assert (np.abs(expected) > 5 * errors).all() and np.abs(
        pull((shifts.mean(axis=0), errors), (expected, 0))
    ).max() < 3.5


def test_pdf_weights_are_those_of_the_members(tmp_path):
    plugins = Plugins()
    plugins.register(ScaledMembers(), "scaled")
    beams = {"sqrt_s": 13000, "pdf": "scaled", "pdf_errors": True}
    make(DRELL_YAN | {"beams": beams, "events": {"hdamp": 30}}, tmp_path, 500, plugins=plugins)
    weights = weights_in(tmp_path)
    np.testing.assert_allclose(weights[:, 1:], weights[:, :1] * [1, 4, 9], rtol=1e-6)


def test_bounds_that_are_too_low_change_no_distribution_and_are_reported(tmp_path, monkeypatch):
    tables = TOPS_AT_LO | {"histograms": {"pt(t)": [0, 60, 120, 200, INF]}}
    monkeypatch.setattr(envelope, "bounds_on", lambda samples, _: np.array([each.mean() / 2 for each in samples]))
    result, summary = make(tables, tmp_path, 8000, 1e-3)
    assert "repeat the point of another" in summary["notes"][0]
    pts = [np.hypot(*event.rows[2].momentum[1:3]) for event in reading.events(tmp_path / "events.lhe.gz")]
    expected = np.array(result.data["histograms"]["pt(t)"]["lo"]["values"]) / result.lo.value * len(pts)
    assert (np.abs(np.histogram(pts, [0, 60, 120, 200, 1e4])[0] - expected) < 3.5 * np.sqrt(3 * expected)).all()


def test_bounds_leave_at_most_the_allowed_share_above_them():
    random = np.random.default_rng(1)
    samples = [random.exponential(size, 20_000) for size in (1, 10)]
    bounds = envelope.bounds_on(samples, 0.011)
    excess = sum(np.maximum(each - bound, 0).mean() for each, bound in zip(samples, bounds, strict=True))
    assert 0.005 < excess <= 0.011 and bounds[1] == pytest.approx(10 * bounds[0], rel=0.1)


def test_colour_flows_follow_their_amplitudes(tmp_path):
    """In g g > t t~ the top has the first gluon's colour with the chance u^2 / (t^2 + u^2), for t and u less m^2."""
    make(TOPS_AT_LO, tmp_path, 4000)
    blocks = re.findall(
        r"<event>\n.*\n(21 .*)\n(21 .*)\n(.*)\n", gzip.decompress((tmp_path / "events.lhe.gz").read_bytes()).decode()
    )
    first, second, top = (np.array([row.split() for row in rows], float) for rows in zip(*blocks, strict=True))
    t, u = (gluon[:, 9] * top[:, 9] - gluon[:, 8] * top[:, 8] for gluon in (first, second))
    chance, taken = u**2 / (t**2 + u**2), top[:, 4] == first[:, 4]
    for part in chance < 0.3, chance > 0.7:
        assert taken[part].mean() == pytest.approx(chance[part].mean(), abs=3.5 * 0.4 / np.sqrt(part.sum()))


@pytest.mark.parametrize(
    "tables, cause",
    [
        ({"process": "t > b W+"}, "decay width"),
        (DRELL_YAN | {"corrections": ["qcd", "ew"]}, "QCD corrections only"),
        (TOPS_AT_LO | {"events": {"hdamp": 100}}, "damps real emission"),
        (DRELL_YAN | {"events": {"hdamp": 0}}, "must be positive"),
        (DRELL_YAN | {"events": {"suppression": 50}}, "for a process with jets"),
        (card("p p > Z j", jets={"pt_min": 30}, events={"generation_cut": 40}), "must not be above"),
        (TOPS_AT_LO | {"cuts": {"m(t, t~)": [14000, INF]}}, "no Born point passes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_served_is_refused(tables, cause, tmp_path):
    with pytest.raises(GolemError, match=cause):
        make(tables, tmp_path, 10)


def test_events_need_a_folder():
    with pytest.raises(GolemError, match="needs a folder"):
        run(TOPS_AT_LO | {"events": {"count": 10}})


def test_the_shower_refuses_what_it_would_ignore(tmp_path, capsys):
    def refusal(*arguments):
        assert main(["shower", str(tmp_path), *arguments]) == 1
        return capsys.readouterr().err

    run(DRELL_YAN | {"integration": {"relative_error": 0.01}}, tmp_path)
    assert "has no events" in refusal()
    make(DRELL_YAN, tmp_path, 20)
    assert "does not know the setting" in refusal("--set", "Tune:ppp = 14")
    assert "matching is built in" in refusal("--set", "POWHEG:veto = 1")
    assert "--events must be" in refusal("--events", "0")
    whole = (tmp_path / "events.lhe.gz").read_bytes()
    (tmp_path / "events.lhe.gz").write_bytes(whole[:-900])
    assert "is damaged" in refusal() and not list(tmp_path.glob("*shower*"))


def test_the_veto_keeps_the_shower_below_the_hardest_emission(tmp_path):
    """A shower that started at the top unchecked would double the share of pairs with a large pt."""
    make(DRELL_YAN | {"histograms": {"pt(e+, e-)": [0, 45, INF]}}, tmp_path, 2500)
    shower(tmp_path, "--parton-level", "--no-hepmc")
    stages = json.loads((tmp_path / "shower.json").read_text())["stages"]
    before, after = (stages[name]["histograms"]["pt(e+, e-)"]["values"][1] for name in ("les_houches", "showered"))
    assert 0.95 < after / before < 1.35


def test_a_stable_top_quark_is_not_hadronised(tmp_path, capsys):
    """Pythia would never return."""
    make(TOPS_AT_LO, tmp_path, 5)
    assert main(["shower", str(tmp_path), "--set", "6:mayDecay = off"]) == 1
    assert "--parton-level" in capsys.readouterr().err
    assert not shower(tmp_path, "--set", "6:mayDecay = off", "--parton-level")["failed"]
