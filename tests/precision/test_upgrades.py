"""Code that changes on disk under a running Python leaves nothing wrong in the cache."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import golem_plugin
from golem_precision import sources, store

FORMULA = """
import golem_precision as gp

def value():
    program = gp.cached_program("formula", lambda: gp.trace(lambda x: [x[0] * {factor}], 1))
    return gp.run_multiprecision(program, [[1.0]])[0, 0]
"""
UPGRADE = "pathlib.Path('golem_plugin/formula.py').write_text({new!r})"
USE = "from golem_plugin import formula"


@pytest.mark.parametrize("steps", [[USE, UPGRADE], ["import golem_plugin", UPGRADE, USE]])
def test_an_upgrade_under_an_open_python(steps, tmp_path):
    def python(*lines):
        script = "; ".join(["import pathlib", *lines, "print(float(formula.value()))"])
        environment = os.environ | {"GOLEM_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", script.format(new=FORMULA.format(factor=30))]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)

    (tmp_path / "golem_plugin").mkdir()
    shutil.copy(golem_plugin.__file__, tmp_path / "golem_plugin")
    (tmp_path / "golem_plugin/formula.py").write_text(FORMULA.format(factor=2))
    assert "changed after this Python imported them" in python(*steps).stderr
    fresh = python(USE)
    assert (fresh.stdout, fresh.stderr) == ("30.0\n", "")
    assert len(list((tmp_path / "cache").iterdir())) == 1


def test_any_file_of_an_installed_release_names_the_entries(tmp_path, monkeypatch):
    for package in "golem_hooks", "golem_plugin", "golem_precision":
        (tmp_path / package).mkdir()
    monkeypatch.setattr(sources, "__file__", str(tmp_path / "golem_precision/sources.py"))
    before = store.Entry("key", []).path
    (tmp_path / "golem_hooks/any.py").touch()
    sources.source_hash.cache_clear()
    assert store.Entry("key", []).path != before


def test_a_strangers_file_in_an_open_folder_is_not_run(tmp_path, monkeypatch):
    store.write_arrays(tmp_path / "entry", [np.arange(3)])
    monkeypatch.setattr(os, "fstat", lambda _: os.stat_result([0, 0, 0, 0, os.getuid() + 1, 0, 0, 0, 0, 0]))
    assert store.read_arrays(tmp_path / "entry") is not None
    Path(tmp_path).chmod(0o777)
    with pytest.warns(UserWarning, match="anyone may write"):
        assert store.read_arrays(tmp_path / "entry") is None
