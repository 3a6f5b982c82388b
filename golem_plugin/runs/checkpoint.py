"""A ledger as bytes: a NumPy .npz archive of plain arrays, one of which is JSON. docs/runs.md gives the format."""

import io
import json
import zipfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from golem_hooks import GolemError
from golem_plugin.audit import AuditLog
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.ledger import Ledger

FORMAT_VERSION = 2
_MOST_BYTES = 2**30
_PLAIN_FIELDS = ("description", "warm_up_rounds", "round", "done", "history", "seconds")

Groups = dict[tuple[str, str], dict[str, np.ndarray]]


class Damaged(GolemError):
    """A checkpoint that cannot be read."""


def dump(ledger: Ledger) -> bytes:
    facts = {name: getattr(ledger, name) for name in _PLAIN_FIELDS} | {
        "format_version": FORMAT_VERSION,
        "parts": list(ledger.states),
        "plan": ledger.plan,
        "provisional": ledger.provisional,
        "audits": {name: log.to_json() for name, log in ledger.audits.items()},
        "dipole_audits": {name: sums.audit.to_json() for name, sums in ledger.dipoles.items() if sums.audit},
    }
    arrays: dict[str, np.ndarray] = {}
    for name, state in ledger.states.items():
        arrays |= {f"state/{name}/{key}": array for key, array in state.items()}
    for kind, parts in ("sums", ledger.sums), ("dipoles", ledger.dipoles):
        arrays |= {f"{kind}/{name}/{key}": array for name in parts for key, array in parts[name].arrays().items()}
    arrays["run"] = np.frombuffer(json.dumps(facts | {"entries": list(arrays)}).encode(), np.uint8)
    archive = io.BytesIO()
    np.savez(archive, **arrays)  # type: ignore[arg-type]
    return archive.getvalue()


def load(path: Path) -> Ledger:
    try:
        groups: Groups = defaultdict(dict)
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            if sum(entry.file_size for entry in archive.zip.infolist()) > _MOST_BYTES or archive.zip.testzip():
                raise zipfile.BadZipFile("wrong size or checksum")
            facts = json.loads(archive["run"].tobytes())
            if facts["format_version"] > FORMAT_VERSION:
                raise GolemError(f"{path} has format {facts['format_version']}, from a later version of golem-plugin")
            for entry in facts["entries"]:
                kind, part, key = entry.split("/", 2)
                groups[kind, part][key] = archive[entry]
        return _from_version_1(facts, groups) if facts["format_version"] == 1 else _ledger(facts, groups)
    except (GolemError, PermissionError):
        raise
    except Exception as error:  # damaged bytes can fail in any layer
        raise Damaged(f"the checkpoint {path} is damaged ({str(error)[:80] or type(error).__name__})") from error


def _ledger(facts: dict[str, Any], groups: Groups) -> Ledger:
    return Ledger(
        **{name: facts[name] for name in (*_PLAIN_FIELDS, "provisional")},
        states={name: groups["state", name] for name in facts["parts"]},
        plan={name: (count, points) for name, (count, points) in facts["plan"].items()},
        sums=_sums(facts, groups, "sums", {}),
        audits={name: AuditLog.from_json(log) for name, log in facts["audits"].items()},
        dipoles=_sums(facts, groups, "dipoles", facts["dipole_audits"]),
    )


def _sums(facts: dict[str, Any], groups: Groups, kind: str, audits: dict[str, Any]) -> dict[str, Sums]:
    return {
        name: Sums.from_arrays(groups[kind, name], AuditLog.from_json(audits[name]) if name in audits else None)
        for name in facts["parts"]
        if (kind, name) in groups
    }


def _from_version_1(facts: dict[str, Any], groups: Groups) -> Ledger:
    """Its sums, which dipole subtraction made, are kept beside the new ones. Its grids do not fit today's maps."""
    description, history = facts["description"], facts["history"]
    ledger = Ledger(description, {name: {} for name in facts["parts"]}, 0, history=history, seconds=facts["seconds"])
    found = _sums(facts, groups, "sums", facts["audits"]) if facts["round"] >= facts["warm_up_rounds"] else {}
    labels = description["physics"]["channels"]
    for name, sums in found.items():
        order = np.argsort(labels[name])
        ledger.dipoles[name] = replace(
            sums, channels=sums.channels[order], channel_variance=sums.channel_variance[order]
        )
    description["physics"]["channels"] = {name: sorted(each) for name, each in labels.items()}
    if ledger.has_result and facts["done"]:
        history.append(ledger.step())
    return ledger
