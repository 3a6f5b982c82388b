"""Nothing in the folder of a run is lost: not to another card, a second run, a full disk or a damaged file."""

import errno
import io
import json
import os
import random
import re

import numpy as np
import pytest

from golem_hooks import GolemError
from golem_plugin import run
from golem_plugin.runs import checkpoint
from golem_plugin.runs.folder import Folder
from golem_plugin.runs.merging import merge


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


def longer(card, **settings):
    return card | {"integration": {"relative_error": 1e-12, "max_points": 120_000} | settings}


@pytest.fixture
def first(born_card, tmp_path):
    return run(born_card, tmp_path)


def test_a_finished_run_stays_as_it_is_or_goes_on_to_a_smaller_error(first, born_card, tmp_path):
    respelled = born_card | {"title": "again", "histograms": {"PZ(mu-)/E(mu-)": [-1, -0.5, 0, 0.5, 1]}}
    assert run(respelled, tmp_path).lo == first.lo
    goal = first.lo.error / first.lo.value / 1.5
    second = run(born_card | {"integration": {"relative_error": goal}}, tmp_path)
    assert second.lo.error <= goal * second.lo.value
    assert second.data["convergence"][0] == first.data["convergence"][0]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"beams": {"sqrt_s": 11}}, "beams.sqrt_s (10.0 against 11.0)"),
        ({"integration": {"seed": 2}}, "seed ([1] against [2])"),
        ({"histograms": {}}, "histograms"),
    ],
)
def test_another_card_overwrites_only_when_asked(first, born_card, tmp_path, change, named):
    before = contents(tmp_path)
    with pytest.raises(GolemError, match=re.escape(f"differs in {named}") + ".*--overwrite"):
        run(born_card | change, tmp_path)
    with pytest.raises(GolemError, match="unknown key"):
        run(born_card | {"mistake": 1}, tmp_path, overwrite=True)
    assert contents(tmp_path) == before
    assert run(born_card | change, tmp_path, overwrite=True).data == json.loads(contents(tmp_path)["result.json"])


def test_two_runs_cannot_share_a_folder(born_card, tmp_path):
    with Folder(tmp_path).locked(), pytest.raises(GolemError, match="another run is using"):
        run(born_card, tmp_path)
    assert not contents(tmp_path)


def test_a_full_disk_loses_nothing(first, born_card, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    for options in ({}, {"overwrite": True}):
        with pytest.raises(GolemError, match=r"cannot write .*checkpoint\.npz: No space left"):
            run(longer(born_card), tmp_path, **options)
        assert contents(tmp_path) == before


def test_a_folder_that_cannot_be_made(born_card, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(GolemError, match="cannot write to the folder"):
        run(born_card, tmp_path / "file" / "run")


def test_a_damaged_checkpoint_gives_way_to_its_copy(first, born_card, tmp_path, caplog):
    os.truncate(tmp_path / "checkpoint.npz", 1000)
    assert run(born_card, tmp_path).lo == first.lo
    assert "checkpoint.npz is damaged" in caplog.text


@pytest.mark.parametrize(
    ("harm", "cause"), [(lambda path: os.truncate(path, 0), "is damaged"), (os.remove, "no checkpoint")]
)
def test_without_a_checkpoint_the_result_is_left_alone(first, born_card, tmp_path, harm, cause):
    for path in tmp_path.glob("*.npz"):
        harm(path)
    before = contents(tmp_path)
    with pytest.raises(GolemError, match=cause):
        run(born_card, tmp_path)
    assert contents(tmp_path) == before


def test_a_flipped_bit_is_noticed_or_harmless(first, tmp_path):
    path, choices = tmp_path / "checkpoint.npz", random.Random(0)
    whole, expected, noticed = path.read_bytes(), checkpoint.dump(checkpoint.load(path)), 0
    for _ in range(100):
        damaged = bytearray(whole)
        damaged[choices.randrange(len(whole))] ^= 1 << choices.randrange(8)
        path.write_bytes(damaged)
        try:
            assert checkpoint.dump(checkpoint.load(path)) == expected
        except checkpoint.Damaged:
            noticed += 1
    assert noticed > 70


@pytest.mark.parametrize(
    ("content", "cause"),
    [(np.frombuffer(b'{"format_version": 3}', np.uint8), "later version"), (np.array([{}], dtype=object), "damaged")],
)
def test_later_formats_and_pickles_are_refused(tmp_path, content, cause):
    np.savez(archive := io.BytesIO(), run=content)
    (tmp_path / "checkpoint.npz").write_bytes(archive.getvalue())
    with pytest.raises(GolemError, match=cause):
        Folder(tmp_path).load()


def test_merging(born_card, tmp_path):
    a, b, c, other, both, whole = (tmp_path / name for name in ("a", "b", "c", "other", "both", "whole"))
    results = [run(born_card, a), run(longer(born_card, seed=2), b), run(born_card | {"integration": {"seed": 3}}, c)]
    run(born_card | {"parameters": {"mZ": 90}, "integration": {"seed": 4}}, other)
    merge([a, b], both)
    merged = merge([both, c], whole)
    points = np.array([result.data["parts"]["born"]["points"] for result in results])
    values, errors = np.array([result.lo for result in results]).T
    assert merged.lo == pytest.approx(
        (points @ values / points.sum(), np.linalg.norm(points * errors) / points.sum()), rel=1e-12
    )
    assert merged.data["seeds"] == [1, 2, 3]
    assert len(set(values)) == 3
    for folders, out, cause in [
        ([both, a], tmp_path / "new", "the same seed, 1"),
        ([a, other], tmp_path / "new", r"different physics: they differ in parameters\.mZ"),
        ([a, tmp_path], tmp_path / "new", "not the folder of a run"),
        ([a, b], a, "a folder of its own"),
        ([a, b], c, "holds results already"),
    ]:
        with pytest.raises(GolemError, match=cause):
            merge(folders, out)
