"""A card and a seed give the same numbers however the run is shared out, stopped or killed."""

import json
import multiprocessing
import os
import random
import signal
import time
import tracemalloc

import pytest
from distributed import Client, LocalCluster

from golem_hooks import GolemError, Plugins
from golem_plugin import run
from golem_plugin.audit import log
from golem_plugin.cards.card import Card
from golem_plugin.runs import driver

CARD = {
    "process": "e+ e- > j j",
    "beams": {"sqrt_s": 100},
    "scales": {"variations": 3},
    "jets": {"pt_min": 10},
    "histograms": {"pt(j1)": [10, 20, 30, 40, 50]},
    "integration": {"relative_error": 1e-9, "max_points": 150_000},
    "virtual": {"digits": 14},  # so that many points are escalated
}


def numbers(folder):
    """The result and the audit, without their timings."""

    def untimed(text):
        return json.loads(text, object_hook=lambda table: {key: table[key] for key in table if key != "seconds"})

    points = [untimed(line) for line in (folder / "audit.jsonl").read_text().splitlines()]
    return untimed((folder / "result.json").read_text()), untimed((folder / "audit.json").read_text()), points


def drive(folder, watch, **options):
    return driver.drive(Card.load(CARD), Plugins(), folder, watch=watch, **options)


def once_integrating(action):
    """A watcher that acts once, when the first result is there."""
    waiting = [action]
    return lambda progress: waiting.pop()() if waiting and progress.estimate else None


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one_job")
    result = run(CARD, folder)
    assert result.data["precision"]["points"]["double-double"] > 100
    assert len(result.data["convergence"]) > 1
    return numbers(folder)


def test_two_jobs_of_which_one_is_killed(expected, tmp_path):
    before = set(multiprocessing.active_children())
    drive(tmp_path, once_integrating(lambda: (set(multiprocessing.active_children()) - before).pop().kill()), jobs=2)
    assert numbers(tmp_path) == expected
    assert set(multiprocessing.active_children()) == before


def test_a_dask_cluster_whole_and_with_a_worker_killed(expected, tmp_path):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        run(CARD, tmp_path / "whole", scheduler=cluster.scheduler_address)
        with Client(cluster) as client:
            victim = min(client.run(os.getpid).values())
            drive(tmp_path / "killed", once_integrating(lambda: os.kill(victim, signal.SIGKILL)), scheduler=client)
            assert victim not in client.run(os.getpid).values()
    assert numbers(tmp_path / "whole") == numbers(tmp_path / "killed") == expected


def drive_until_killed(folder, moments):
    """A moment is a report of progress, or the start of a step in saving."""

    def counted(action):
        def act(*arguments):
            nonlocal moments
            if (moments := moments - 1) < 0:
                signal.raise_signal(signal.SIGKILL)
            return action(*arguments)

        return act

    os.fsync, os.replace = counted(os.fsync), counted(os.replace)
    drive(folder, counted(lambda progress: None))


def test_twenty_kills_at_random_moments(expected, tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "_SAVE_SECONDS", 0)  # save after every chunk, so that some kills land in a write
    monkeypatch.setattr(driver, "_SAVE_SHARE", 1e9)
    context, moments, kills, folders = multiprocessing.get_context("fork"), random.Random(1), 0, [tmp_path / "0"]
    while kills < 20:
        child = context.Process(target=drive_until_killed, args=(folders[-1], moments.randrange(25)))
        child.start()
        child.join()
        assert child.exitcode in (0, -signal.SIGKILL)
        if child.exitcode:
            kills += 1
        else:
            folders.append(tmp_path / str(len(folders)))
    run(CARD, folders[-1])
    assert all(numbers(folder) == expected for folder in folders)
    assert not list(tmp_path.glob("*/.*partial"))


@pytest.mark.parametrize(
    ("stop", "status", "jobs"), [(signal.SIGINT, "interrupted", 1), (signal.SIGTERM, "terminated", 2)]
)
def test_a_signal_leaves_the_result_so_far(expected, tmp_path, stop, status, jobs):
    handler = signal.getsignal(stop)
    outcome = drive(tmp_path, once_integrating(lambda: signal.raise_signal(stop)), jobs=jobs)
    assert outcome.status == numbers(tmp_path)[0]["status"] == status
    assert outcome.result.nlo.error > expected[0]["nlo"]["error"]
    assert "the same command resumes it" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert signal.getsignal(stop) is handler
    run(CARD, tmp_path)
    assert numbers(tmp_path) == expected


def test_the_wall_time(born_card, monkeypatch):
    with pytest.raises(GolemError, match=r"stopped \(wall time\) before it had a result"):
        run(born_card | {"integration": {"wall_time": 1e-6}})
    card, clock = Card.load(born_card | {"integration": {"relative_error": 1e-15, "wall_time": "1h"}}), time.monotonic
    later = once_integrating(lambda: monkeypatch.setattr(time, "monotonic", lambda: clock() + 3600))
    assert driver.drive(card, Plugins(), watch=later).result.data["status"] == "wall time"


def test_a_scheduler_and_jobs_exclude_each_other(born_card):
    with pytest.raises(GolemError, match="not both"):
        run(born_card, jobs=2, scheduler="tcp://127.0.0.1:1")


@pytest.mark.validate
def test_ten_times_the_points_take_no_more_memory(tmp_path):
    def peak(points):
        tracemalloc.start()
        run(CARD | {"integration": {"relative_error": 1e-9, "max_points": points}}, tmp_path / str(points))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(1000)  # which prepares the amplitudes
    assert peak(10_000_000) < 1.1 * peak(1_000_000)
    assert len(numbers(tmp_path / "10000000")[2]) <= log.MOST_BY_IMPACT + log.MOST_BY_DIGITS
