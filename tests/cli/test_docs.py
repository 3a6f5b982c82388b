"""Every command and snippet of the README and the manual runs as written."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from golem_plugin.cards.card import Card

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
INSTALLING = re.compile(r"(?m)^(make|pip|git|source|python3? -m (venv|pip)) .*$")  # test_install.py runs those


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"))
    return [(language, code) for language, code in found if language in languages]


def by_page(test):
    return pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)(test)


@by_page
def test_commands_and_snippets(page, tmp_path, monkeypatch):
    for name in ("benchmarks", "examples", "tests/reference"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "snippet"}
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            subprocess.run(["bash", "-euo", "pipefail", "-c", INSTALLING.sub("", code)], check=True, timeout=900)


@by_page
def test_cards(page):
    for _, code in blocks(page, "toml"):
        tables = tomllib.loads(code)
        if "project" not in tables:
            assert Card.load({"process": "p p > e+ e-", "beams": {"sqrt_s": 13000}} | tables).sqrt_s > 0


@by_page
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
