"""Making and showering events for the tests."""

import json
from pathlib import Path

import numpy as np

from golem_plugin import run
from golem_plugin.cards.card import Card
from golem_plugin.cli import main
from golem_plugin.events import measuring, reading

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


def measured(result, folder):
    """The card's histograms of the events as they were written."""
    card = Card.load(result.data["card"])
    stage = measuring.Stage(card)
    for rows, weights in reading.events(Path(folder, "events.lhe.gz")):
        stage.add(measuring.as_written(card, rows), weights[0])
    return stage.summary()["histograms"]
