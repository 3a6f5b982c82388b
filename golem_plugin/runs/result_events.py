"""What a run's events and their shower left in its folder, for the report and the exports."""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np

from golem_hooks import GolemError
from golem_plugin.files import MEGABYTE, read_text
from golem_plugin.runs.result_figures import STAGES, Data

DAMAGE = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError

_log = logging.getLogger("golem_plugin")


def read_events(folder: Path, data: Data) -> dict[str, Any]:
    """The contents of events.json and shower.json. One that does not fit the result is left out, with a warning."""
    found: dict[str, Any] = {}
    for name, checked in ("events", _sample), ("shower", _shower):
        file = folder / f"{name}.json"
        try:
            if file.exists():
                found[name] = checked(json.loads(read_text(file, "the file", 50 * MEGABYTE)), data)
        except (GolemError, *DAMAGE) as error:
            _log.warning(f"{file} is damaged or of another run, and is left out: {error!s:.200}")
    return found


def with_stages(data: Data, events: Data) -> Data:
    """The result with the stages of its shower as further orders."""
    stages = events.get("shower", {}).get("stages", {})
    histograms = {
        label: entry | {name: stage["histograms"][label] for name, stage in stages.items()}
        for label, entry in data["histograms"].items()
    }
    return {**data, **stages, "histograms": histograms}


def _sample(stored: Data, data: Data) -> dict[str, Any]:
    value, error = map(float, stored["cross_section"])
    facts = {"count": int(stored["count"]), "negative_share": float(stored["negative_share"])}
    return facts | {"value": value, "error": error, "order": str(stored["order"]), "notes": _texts(stored["notes"])}


def _shower(stored: Data, data: Data) -> dict[str, Any]:
    """Each stage in the shape of an order of result.json."""
    stages = {}
    for name in STAGES.keys() & stored["stages"].keys():
        stage, histograms = stored["stages"][name], {}
        for label, entry in data["histograms"].items():
            shape, bins = np.shape(entry["lo"]["values"]), stage["histograms"][label]
            histograms[label] = {
                key: np.array(bins[key], float).reshape(shape).tolist() for key in ("values", "errors")
            }
        value, error = map(float, stage["total"])
        stages[name] = {"value": value, "error": error, "histograms": histograms}
    facts = {"generator": str(stored["generator"]), "events": int(stored["events"]), "failed": int(stored["failed"])}
    return facts | {
        "stages": {name: stages[name] for name in STAGES if name in stages},
        "notes": _texts(stored["notes"]),
    }


def _texts(values: list) -> list[str]:
    return [str(value) for value in values]
