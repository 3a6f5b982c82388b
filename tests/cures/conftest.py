from pathlib import Path

import pytest

from golem_plugin.cli import main

CARD = 'process = "e+ e- > mu+ mu-"\norder = "LO"\n[beams]\nsqrt_s = 10\n'


@pytest.fixture
def golem(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that has card.toml, and gives what it printed. With `advice`, it must be refused."""
    monkeypatch.chdir(tmp_path)
    Path("card.toml").write_text(CARD)

    def golem(*words, advice=None):
        status = main(list(map(str, words)))
        printed = " ".join(" ".join(capsys.readouterr()).split())
        assert status == (advice is not None), printed
        assert advice is None or advice in printed
        return printed

    return golem
