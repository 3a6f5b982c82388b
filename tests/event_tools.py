"""Making and showering events for the tests."""

import json
from pathlib import Path

import numpy as np

from golem_plugin import run
from golem_plugin.cli import main

QUIET_SHOWER = ["--parton-level", "--no-hepmc"]


def make(tables, folder, count, relative_error=0.01, **options):
    """The run's result, and its events.json."""
    events = {"count": count} | tables.get("events", {})
    result = run(tables | {"events": events, "integration": {"relative_error": relative_error}}, folder, **options)
    return result, json.loads(Path(folder, "events.json").read_text())


def shower(folder, *arguments):
    assert main(["shower", str(folder), *map(str, arguments)]) == 0
    return json.loads(Path(folder, "shower.json").read_text())


def bins(histogram):
    return np.array(histogram["values"]), np.array(histogram["errors"])
