"""`golem sherpa build` before it compiles anything."""

import pytest

from golem_hooks import GolemError
from golem_plugin.cli import main
from golem_plugin.sherpa.installation import find

FILES = (
    "bin/Sherpa",
    "lib64/SHERPA-MC/libPhasicProcess.so",
    "include/SHERPA-MC/PHASIC++/Process/Virtual_ME2_Base.H",
    "include/SHERPA-MC/ATOOLS/Org/Scoped_Settings.H",
)


@pytest.fixture
def prefix(tmp_path):
    folder = tmp_path / "env" / "lib" / "python3.12" / "site-packages"
    for name in FILES:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch(0o755)
    return folder


def test_a_sherpa_is_found_from_its_executable_its_prefix_or_its_environment(prefix):
    found = {find(path) for path in (prefix / "bin" / "Sherpa", prefix, prefix.parents[2])}
    assert [(each.include, each.libraries) for each in found] == [
        (prefix / "include/SHERPA-MC", prefix / "lib64/SHERPA-MC")
    ]


def test_what_is_missing_is_named(prefix, tmp_path, monkeypatch, capsys):
    def error(sherpa):
        assert main(["sherpa", "build", "--sherpa", str(sherpa), "--out", str(tmp_path / "out")]) == 1
        assert not (tmp_path / "out").exists()
        return capsys.readouterr().err

    assert "is no Sherpa" in error(tmp_path / "nowhere")
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert "'no-such-compiler' was not found" in error(prefix)
    (prefix / FILES[-1]).unlink()
    assert "needs Sherpa 3" in error(prefix)


def test_the_cures_for_a_sherpa_that_is_not_found(prefix, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    for given, advice in (None, "name one with --sherpa"), (tmp_path, "give its executable, or the folder that holds"):
        with pytest.raises(GolemError, match=advice):
            find(given)
    assert find(prefix / "bin" / "Sherpa").prefix == find(prefix).prefix == prefix
