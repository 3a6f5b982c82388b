"""Files of phase-space points: JSON, text tables and Les Houches events."""

import dataclasses
import json
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from golem_hooks import GolemError, Parameters, Process
from golem_plugin.files.given_points import COMPONENTS, Points
from golem_plugin.files.les_houches import read_events
from golem_plugin.files.tables import read_table
from golem_plugin.files.text import MEGABYTE, brief, number, read_text

MOST_BYTES = 100 * MEGABYTE

_PARAMETERS = {each.name.lower(): each.name for each in dataclasses.fields(Parameters)}
_PARAMETERS |= {"yukawa_mass_t": "ymt", "yukawa_mass_b": "ymb"}
_JSON_START = re.compile(r'(?m)^[ \t]*+(?=\{\s*+["}]|\[\s*+(?:[\[\]{]|[-+.\d]++[,eEdD]))')
_FORTRAN_EXPONENT = re.compile(r"[dD](?<=\d.)(?=[+-]?\d++\s*+[,\]}])")


def read_points(path: str | os.PathLike, process: Process) -> Points:
    """The format is told from the content. Legs that the file labels are put into the order of the process."""
    text = read_text(path, "the point file", MOST_BYTES)
    try:
        return parse_points(text, process)
    except GolemError as error:
        raise GolemError(f"{path}: {error}") from None


def parse_points(text: str, process: Process) -> Points:
    if not text.strip():
        raise GolemError("it is empty")
    start = _JSON_START.search(text[:4000])
    if re.search(r"(?i)<(?:event|leshouchesevents)[\s>]", text[:MEGABYTE]):
        points = read_events(text, process)
    elif start:
        points = _read_json("\n" * text.count("\n", 0, start.end()) + text[start.end() :], process)
    else:
        points = read_table(text, process)
    if not len(points.momenta):
        raise GolemError("it holds no points")
    return points


def _read_json(text: str, process: Process) -> Points:
    documents, decoder = [], json.JSONDecoder(object_pairs_hook=_LowerCase, parse_int=float)
    text, place = _FORTRAN_EXPONENT.sub("e", text), 0
    try:
        while more := re.compile(r"\S").search(text, place):  # one document, or one a line
            document, place = decoder.raw_decode(text, more.start())
            documents.append(document)
    except (json.JSONDecodeError, RecursionError) as error:
        raise GolemError(f"it is not valid JSON: {error}") from None
    content = documents[0] if len(documents) == 1 else documents
    top: dict = content if isinstance(content, dict) else {"points": content}
    entries = top.get("points", top.get("momenta"))
    if not isinstance(entries, list):
        raise GolemError('it needs a list of points, on its own or under "points" or "momenta"')
    first = entries[0] if entries else []
    if (isinstance(first, dict) and "px" in first) or (
        isinstance(first, list) and len(first) == 4 and not isinstance(first[0], list | dict)
    ):
        entries = [entries]
    given = top["parameters"] if isinstance(top.get("parameters"), dict) else _LowerCase([])
    entries = [entry if isinstance(entry, dict) else {"momenta": entry} for entry in entries]
    places = [f"point {place}" for place in range(1, len(entries) + 1)]
    momenta = [_json_momenta(entry.get("momenta"), process, at) for entry, at in zip(entries, places, strict=True)]

    def column(name: str) -> np.ndarray | None:
        shared = top.get(name, given.get(name))
        shared = shared if isinstance(shared, list) and len(shared) == len(entries) else [shared] * len(entries)
        values = [entry.get(name, default) for entry, default in zip(entries, shared, strict=True)]
        if all(value is None for value in values):
            return None
        return np.array([_json_number(value, f"{name} of {at}") for value, at in zip(values, places, strict=True)])

    points = Points(np.array(momenta), places, column("mu"), column("alpha_s"))
    points.named, points.parameters = given.as_written, _standard_parameters(given)
    if isinstance(stated := top.get("process"), str) and stated.lower().split() != str(process).lower().split():
        points.notes.append(
            f"The file says that it is for {brief(stated)}; its legs are taken in the order of '{process}'."
        )
    return points


def _standard_parameters(given: dict[str, Any]) -> dict[str, Any]:
    found = {name: given[key] for key, name in _PARAMETERS.items() if given.get(key) is not None}
    if given.get("complex_mass_scheme") is False:
        found.setdefault("width_scheme", "fixed")
    if "alpha" in found and "GF" in found and str(given.get("scheme")).lower() == "gmu":
        del found["alpha"]  # which follows from it
    if found.get("ckm") == "diagonal":
        del found["ckm"]
    elif isinstance(found.get("ckm"), dict):
        found["ckm"] = [[found["ckm"].get(up + down) for down in "dsb"] for up in "uct"]
    for mass in "mt", "mb":
        if f"y{mass}" in found and found[f"y{mass}"] == found.get(mass):
            del found[f"y{mass}"]  # so that it follows a mass that is set
    return found


class _LowerCase(dict[str, Any]):
    """A JSON object with its keys in lower case. A model's names may differ in their case alone."""

    def __init__(self, pairs: Sequence[tuple[str, Any]]) -> None:
        super().__init__((key.lower(), value) for key, value in pairs)
        self.as_written = dict(pairs)


def _json_momenta(legs: Any, process: Process, at: str) -> list[list[float]]:
    count = len(process.all_legs)
    if isinstance(legs, list) and len(legs) == 4 * count and not isinstance(legs[0], list | dict):
        legs = [legs[start : start + 4] for start in range(0, 4 * count, 4)]
    if not isinstance(legs, list) or len(legs) != count:
        found = f"has {len(legs)} entries" if isinstance(legs, list) else 'has no list of "momenta"'
        raise GolemError(f"{at} {found}, and '{process}' needs {count} momenta")
    legs = [[leg.get(name) for name in COMPONENTS] if isinstance(leg, dict) else leg for leg in legs]
    for leg in legs:
        if not isinstance(leg, list) or len(leg) != 4:
            raise GolemError(f"in {at}, {brief(leg)} is not a momentum [E, px, py, pz]")
    return [[_json_number(value, f"a momentum of {at}") for value in leg] for leg in legs]


def _json_number(value: Any, what: str) -> float:
    found = number(value.strip()) if isinstance(value, str) else value
    if not isinstance(found, float):
        raise GolemError(f"{what} needs a number, not {'nothing' if value is None else brief(value)}")
    return found
