"""Reading the log that a run left in its folder, and replaying its points."""

import json
import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from golem_hooks import AnyParameters, GolemError, Plugins, Process
from golem_plugin.audit.log import POINTS_FILE, SUMMARY_FILE, AuditLog, Record
from golem_plugin.audit.verify import Finding, verify
from golem_plugin.files import MEGABYTE, read_text
from golem_plugin.models import load

_LIMIT = 200 * MEGABYTE
_REPLAY_BATCH = 50
_CLAIM = ("momenta", "mu", "alpha_s", "finite")
_PLAIN = re.compile(r"[\w~+ -]+>[\w~+ -]+")  # a process that is a list of its legs
_NUMBER = (int, float, type(None))
_ATTEMPT = {"rung": str, "finite": _NUMBER, "accuracy": _NUMBER, "failed": list}
_RECORD: dict[str, Any] = {
    "kind": str,
    "process": str,
    "digits": int,
    "rung": str,
    "ok": bool,
    "integral": str,
    "attempts": list,
}
_RECORD |= dict.fromkeys(("alpha_s_power", "mu", "alpha_s", "weight", "born", "finite", "accuracy"), _NUMBER)
_DAMAGE = (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError)

_log = logging.getLogger("golem_plugin")


class StoredLog(NamedTuple):
    log: AuditLog
    parameters: AnyParameters
    provider: str | None
    cross_section: tuple[float, float] | None


def read(folder: str | os.PathLike) -> StoredLog:
    summary = Path(folder, SUMMARY_FILE)
    if not summary.is_file():
        raise GolemError(
            f"{folder} holds no {SUMMARY_FILE}; give the folder that `golem run --out` wrote, or GOLEM_AUDIT named"
        )
    try:
        data = json.loads(read_text(summary, "the audit log", _LIMIT))
        log = AuditLog.from_json(data | {"records": []})
        total = data["cross_section"] or {"value": None}
        cross_section = None if total["value"] is None else (float(total["value"]), float(total["error"] or 0))
        provider = data["provider"] and str(data["provider"])
        stored = StoredLog(log, load(None, dict(data["parameters"])), provider, cross_section)
    except _DAMAGE as error:
        raise GolemError(f"the audit log {summary} is damaged: {_why(error)}") from None

    points = Path(folder, POINTS_FILE)
    lines = read_text(points, "the audit log", _LIMIT).split("\n")
    for number, line in enumerate(lines, 1):
        try:
            log.records += [_checked(json.loads(line))] if line.strip() else []
        except _DAMAGE as error:
            if number < len(lines):
                raise GolemError(f"the audit log {points} is damaged in line {number}: {_why(error)}") from None
            _log.warning("%s ends in the middle of line %d, which is left out", points, number)
    return stored


def _why(error: Exception) -> str:
    return f"{error} is missing" if isinstance(error, KeyError) else str(error)


def _checked(record: Record) -> Record:
    def check(entry: Record, types: dict[str, Any]) -> None:
        for name, kind in types.items():
            if not isinstance(entry[name], kind):
                raise ValueError(f"{name!r} has the wrong type")

    check(record, _RECORD)
    for attempt in record["attempts"]:
        check(attempt, _ATTEMPT)
    check({"parameters": {}} | record, {"parameters": dict})
    legs = len(record["process"].split()) - 1 if _PLAIN.fullmatch(record["process"]) else len(record["momenta"])
    if np.array(record["momenta"], float).shape != (legs, 4):
        raise ValueError("the momenta do not fit the process")
    return record


def replay(
    stored: StoredLog, records: Sequence[Record], plugins: Plugins, provider: str | None
) -> Iterator[tuple[Record, Finding]]:
    """Each record with what a higher rung finds. A point that is not finite cannot be evaluated, and is left out."""
    if provider is None and ":" in (stored.provider or ""):  # its argument may name a library: a log starts no code
        raise GolemError(f"the run used the provider {stored.provider!r}; choose one for the replay with --provider")
    is_claimant = provider in (None, stored.provider)
    alike = defaultdict(list)
    for record in records:
        if np.isfinite(np.array([*np.ravel(record["momenta"]), record["mu"], record["alpha_s"]], float)).all():
            own = load(None, record["parameters"]) if "parameters" in record else stored.parameters
            alike[record["process"], record["alpha_s_power"], record["digits"], record["rung"], own].append(record)
    for (process, power, digits, rung, parameters), group in alike.items():
        asked = Process.parse(process, power, particles=parameters.particles)
        virtual = plugins.virtual(asked, parameters, provider or stored.provider)
        for start in range(0, len(group), _REPLAY_BATCH):
            batch = group[start : start + _REPLAY_BATCH]
            _log.info("replaying %s, from %s: %d of %d done", process, rung, start, len(group))
            momenta, mu, alpha_s, finite = (np.array([each[name] for each in batch], float) for name in _CLAIM)
            found = verify(virtual, momenta, mu, alpha_s, finite, digits, rung, is_claimant)
            yield from zip(batch, found, strict=True)
