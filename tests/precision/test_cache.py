"""The disk cache of programs."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import golem_precision as gp
from golem_precision import store


@pytest.fixture
def folder(tmp_path, monkeypatch):
    gp.run_double(gp.trace(lambda x: x, 1), [[1.0]])  # the interpreter is then in memory, and adds no file
    monkeypatch.setenv("GOLEM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@gp.subprogram
def norm(vector):
    return gp.contract(("a,a->", vector, vector))


class Builder:
    builds = 0

    def __call__(self):
        self.builds += 1
        return gp.trace(lambda x: [norm(gp.pack(x)).reshape(1)[0] / 4], 2, notes={"legs": [1, "two"]})


def assert_works(program):
    assert gp.run_double(program, [[6.0, 8.0]]).tolist() == [[25]]
    assert gp.run_multiprecision(program, [[6.0, 8.0]]).tolist() == [[25]]
    assert program.notes == {"legs": [1, "two"]}


def test_a_program_is_built_once(folder):
    build = Builder()
    for _ in range(2):
        assert_works(gp.cached_program("norm", build, []))
    assert build.builds == 1
    gp.cached_program("another", build, [])
    assert build.builds == 2


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:10], lambda b: b[:-1], lambda b: b[:90] + b"?" + b[91:]]
)
def test_a_damaged_file_is_replaced(folder, damage):
    build = Builder()
    gp.cached_program("norm", build, [])
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    for _ in range(2):
        assert_works(gp.cached_program("norm", build, []))
    assert build.builds == 2


def test_changed_source_makes_a_new_entry(folder, tmp_path):
    build, source = Builder(), tmp_path / "formula.py"
    for text in ("old", "new"):
        source.write_text(text)
        store.source_hash.cache_clear()
        gp.cached_program("norm", build, [source])
    assert build.builds == 2


def test_writers_at_once_leave_one_whole_file(folder):
    barrier, path = threading.Barrier(4), folder / "entry"

    def write_and_read(number):
        barrier.wait()
        store.write_arrays(path, [np.full(10**6, number)])
        return len(np.unique(store.read_arrays(path)[0]))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(write_and_read, range(4))) == [1] * 4
    assert list(folder.iterdir()) == [path]


def test_an_unwritable_cache_warns_once_with_a_cure(folder, monkeypatch):
    folder.write_text("a file where the folder should be")
    with pytest.warns(UserWarning, match="set GOLEM_CACHE to a writable") as caught:
        for key in ("one", "two"):
            assert_works(gp.cached_program(key, Builder(), []))
    assert len(caught) == 1
    monkeypatch.setenv("GOLEM_CACHE", str(folder.with_name("writable")))
    gp.cached_program("three", Builder(), [])
    assert any(folder.with_name("writable").iterdir())
