"""A ledger as bytes: a NumPy .npz archive of plain arrays, one of which is JSON. docs/runs.md gives the format."""

import io
import json
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from golem_hooks import GolemError
from golem_plugin.audit import AuditLog
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.ledger import Ledger

FORMAT_VERSION = 1
_MOST_BYTES = 2**30
_PLAIN_FIELDS = ("description", "warm_up_rounds", "round", "done", "history", "seconds")


class Damaged(GolemError):
    """A checkpoint that cannot be read."""


def dump(ledger: Ledger) -> bytes:
    facts = {name: getattr(ledger, name) for name in _PLAIN_FIELDS} | {
        "format_version": FORMAT_VERSION,
        "parts": list(ledger.states),
        "plan": ledger.plan,
        "audits": {name: log.to_json() for name, log in ledger.audits.items()},
    }
    arrays: dict[str, np.ndarray] = {}
    for name, state in ledger.states.items():
        arrays |= {f"state/{name}/{key}": array for key, array in state.items()}
    for name, sums in ledger.sums.items():
        arrays |= {f"sums/{name}/{key}": array for key, array in sums.arrays().items()}
    arrays["run"] = np.frombuffer(json.dumps(facts | {"entries": list(arrays)}).encode(), np.uint8)
    archive = io.BytesIO()
    np.savez(archive, **arrays)  # type: ignore[arg-type]
    return archive.getvalue()


def load(path: Path) -> Ledger:
    try:
        groups: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(dict)
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            if sum(entry.file_size for entry in archive.zip.infolist()) > _MOST_BYTES or archive.zip.testzip():
                raise zipfile.BadZipFile("wrong size or checksum")
            facts = json.loads(archive["run"].tobytes())
            if facts["format_version"] > FORMAT_VERSION:
                raise GolemError(f"{path} has format {facts['format_version']}, from a later version of golem-plugin")
            for entry in facts["entries"]:
                kind, part, key = entry.split("/", 2)
                groups[kind, part][key] = archive[entry]
        return Ledger(
            **{name: facts[name] for name in _PLAIN_FIELDS},
            states={name: groups["state", name] for name in facts["parts"]},
            plan={name: (count, points) for name, (count, points) in facts["plan"].items()},
            sums={name: Sums.from_arrays(groups["sums", name]) for name in facts["parts"] if ("sums", name) in groups},
            audits={name: AuditLog.from_json(log) for name, log in facts["audits"].items()},
        )
    except (GolemError, PermissionError):
        raise
    except Exception as error:  # damaged bytes can fail in any layer
        raise Damaged(f"the checkpoint {path} is damaged ({str(error)[:80] or type(error).__name__})") from error
