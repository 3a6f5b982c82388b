"""What stands in the way of a run, a merge, an audit or a shower."""

import importlib.metadata
import itertools
import json
import multiprocessing
import os
import signal
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from golem_hooks import Plugins, hookimpl
from golem_plugin import Result, run, scan
from golem_plugin.cards.card import Card
from golem_plugin.runs.driver import drive
from golem_plugin.runs.folder import Folder
from nlo_tools import INF, card, refused

MUONS = card("e+ e- > mu+ mu-", 10, order="LO")
LOCAL = {
    "host": "127.0.0.1",
    "scheduler_port": 0,
    "dashboard_address": "127.0.0.1:0",
    "n_workers": 1,
    "threads_per_worker": 1,
}


def append(text):
    Path("card.toml").write_text(Path("card.toml").read_text() + text)


def test_a_folder_with_another_run(golem):
    golem("run", "card.toml", "--out", "one")
    append("[parameters]\nmZ = 80.5\n")
    golem("run", "card.toml", "--out", "one", advice="choose another folder, or start afresh with --overwrite")
    golem("run", "card.toml", "--out", "two")
    golem("run", "card.toml", "--out", "one", "--overwrite")


def test_a_folder_in_use(tmp_path):
    with Folder(tmp_path / "one").locked():
        with refused("wait for it, or choose another"):
            run(MUONS, tmp_path / "one")
        other = run(MUONS, tmp_path / "two")
    assert run(MUONS, tmp_path / "one").lo == other.lo


def interrupt(progress):
    if progress.phase == "warming up":
        signal.raise_signal(signal.SIGINT)


def test_a_merge(golem):
    for seed in (1, 2):
        golem("run", "card.toml", "--out", seed, "--seed", seed)
    with refused("run again to resume"):
        run(MUONS | {"integration": {"seed": 3, "wall_time": 1e-9}}, "3")
    drive(Card.load(MUONS | {"integration": {"seed": 3}}), Plugins(), "3", watch=interrupt)
    golem("merge", 1, 2, 3, "--out", "sum", advice="resume it first, or leave it out")
    golem("merge", 1, 2, "--out", "sum")
    golem("run", "card.toml", "--out", 3, "--seed", 3)
    golem("merge", 1, 2, 3, "--out", "sum", advice="choose another folder, or replace them with --overwrite")
    golem("merge", 1, 2, 3, "--out", "other")
    golem("merge", 1, 2, 3, "--out", "sum", "--overwrite")
    assert Result.load("sum").lo == Result.load("other").lo


def test_a_run_that_stopped_at_its_most_points(golem):
    append("[integration]\nrelative_error = 5e-7\nmax_points = 1e3\n")
    assert "raise max_points to go on" in golem("run", "card.toml", "--out", "out")
    Path("card.toml").write_text(Path("card.toml").read_text().replace("1e3", "1e9"))
    assert "max_points" not in golem("run", "card.toml", "--out", "out")


def test_a_scan(tmp_path):
    tables = MUONS | {"scan": {"sqrt_s": [10, 20]}}
    with refused("call golem_plugin.scan in place of run"):
        run(tables, tmp_path)
    results = [result.lo for _, result in scan(tables, tmp_path)]
    with refused("give one of the folders in it"):
        Result.load(tmp_path)
    assert [Result.load(folder).lo for folder in sorted(tmp_path.glob("*/"))] == results


def test_an_ambiguous_scan():
    tables = card("e+ e- > j j", 91, order="LO", jets={"pt_min": 5})
    with refused("write jets.radius or photons.radius"):
        scan(tables | {"scan": {"radius": [0.4]}})
    assert len(scan(tables | {"scan": {"jets.radius": [0.4]}})) == 1


def test_events_with_no_folder(tmp_path):
    with refused("give it one as out"):
        run(MUONS | {"events": {"count": 10}})
    run(MUONS | {"events": {"count": 10}}, tmp_path)
    assert (tmp_path / "events.lhe.gz").exists()


class Fatal:
    """An observable that ends any process but the main one, as a lack of memory would."""

    @hookimpl
    def golem_observables(self):
        def fatal(p):
            if multiprocessing.parent_process():
                os.kill(os.getpid(), signal.SIGKILL)
            return p[:, 0]

        return {"fatal": fatal}


def test_workers_that_die():
    plugins, tables = Plugins(), MUONS | {"cuts": {"fatal(mu-)": [0, INF]}}
    plugins.register(Fatal(), "fatal")
    with refused("run again with fewer jobs"):
        run(tables, plugins=plugins, jobs=2)
    assert run(tables, plugins=plugins).lo.value > 0


def test_a_cluster(tmp_path, monkeypatch):
    with LocalCluster(processes=False, protocol="tcp", **LOCAL) as cluster, Client(cluster) as client:
        with refused("give jobs or a scheduler, not both"):
            run(MUONS, jobs=2, scheduler=client)
        expected = run(MUONS, scheduler=client).lo
        submit, calls = client.submit, itertools.count()

        def lost(*arguments, **options):
            if next(calls) == 3:
                raise ConnectionResetError
            return submit(*arguments, **options)

        with (
            monkeypatch.context() as patch,
            refused("lost the Dask scheduler (ConnectionResetError); run again to resume"),
        ):
            patch.setattr(client, "submit", lost)
            run(MUONS, tmp_path, scheduler=client)
        assert run(MUONS, tmp_path, scheduler=client).lo == expected == run(MUONS, jobs=2).lo


@pytest.mark.parametrize(
    ("module", "extra", "table", "command"),
    [
        ("distributed", "dask", "", ["run", "card.toml", "--scheduler", "tcp://127.0.0.1:1"]),
        ("pineappl", "grids", "[grids]\npineappl = true\n", ["run", "card.toml"]),
        ("pythia8mc", "shower", "[events]\ncount = 5\n", ["shower", "out"]),
        ("pyhepmc", "shower", "[events]\ncount = 5\n", ["shower", "out"]),
    ],
)
def test_the_extra_that_is_named_has_what_is_missing(module, extra, table, command, golem, monkeypatch):
    Path("card.toml").write_text(f'process = "p p > z"\norder = "LO"\n[beams]\nsqrt_s = 13000\n{table}')
    if extra == "shower":
        golem("run", "card.toml", "--out", "out")
    monkeypatch.setitem(sys.modules, module, None)
    golem(*command, advice=f"install this package with its extra, [{extra}]")
    assert any(module in line and f"extra == '{extra}'" in line for line in importlib.metadata.requires("golem-plugin"))


def test_an_audit(golem):
    Path("card.toml").write_text('process = "e+ e- > j j"\n[beams]\nsqrt_s = 91\n')
    golem("run", "card.toml", "--out", "out")
    golem("audit", ".", advice="give the folder that `golem run --out` wrote")
    log = json.loads(Path("out/audit.json").read_text())
    Path("out/audit.json").write_text(json.dumps(log | {"format_version": log["format_version"] + 1}))
    golem("audit", "out", advice="from a newer golem-plugin; upgrade")
    Path("out/audit.json").write_text(json.dumps(log | {"provider": "blha:libother.so"}))
    golem("audit", "out", "--replay", advice="choose one for the replay with --provider")
    golem("audit", "out", "--replay", "--provider", "golem")


def test_a_shower_with_no_events_or_damaged_ones(golem):
    golem("run", "card.toml", "--out", "out")
    golem("shower", "out", advice="add [events] with count = 10000 to the card, and run it again")
    append("[events]\ncount = 10000\n")
    golem("run", "card.toml", "--out", "out")
    events = Path("out/events.lhe.gz")
    events.write_bytes(events.read_bytes()[:900])
    golem("shower", "out", "--events", 5, advice="remove it, and `golem run` writes it again")
    events.unlink()
    golem("run", "card.toml", "--out", "out")
    golem("shower", "out", "--events", 5)


def test_a_shower_of_events_that_were_made_within_the_cuts(golem):
    def notes(tables, events):
        run(tables | {"events": {"count": 5} | events, "integration": {"relative_error": 0.05}}, "out", overwrite=True)
        return golem("shower", "out", "--parton-level", "--no-hepmc")

    tables = card("p p > z j", order="LO", jets={"pt_min": 30})
    said = notes(tables | {"cuts": {"abs(y(z))": [0, 2]}}, {})
    assert "Use looser cuts than you study" in said and "Set a lower generation_cut under [events]" in said
    assert "are missing" not in notes(tables, {"generation_cut": 10})


def test_a_stable_coloured_particle(golem):
    model = {"model": str(Path(__file__).parents[1] / "models" / "octets"), "integration": {"relative_error": 0.05}}
    run(card("p p > o o", order="LO", events={"count": 5}, **model), "out")
    golem("shower", "out", advice="give its decay in the card's process, or use --parton-level")
    golem("shower", "out", "--parton-level")
