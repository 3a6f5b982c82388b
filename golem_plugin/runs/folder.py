"""The folder of a run: who may write to it, and what is in it."""

import contextlib
import json
import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import filelock

from golem_hooks import GolemError
from golem_plugin.cards.theory import read_parameters
from golem_plugin.files import write_atomically
from golem_plugin.grids import write_grids
from golem_plugin.runs import checkpoint
from golem_plugin.runs.ledger import Ledger
from golem_plugin.runs.result import Result
from golem_plugin.runs.result_figures import ORDERS, STAGES

_CHECKPOINTS = ("checkpoint.npz", "checkpoint.copy.npz")
_OUTPUTS = ("result.json", "report.html", "audit.json", "audit.jsonl")
_YODA = [f"{order}.yoda" for order in ORDERS | STAGES]
_DERIVED = (
    "events.json",
    "events.lhe.gz",
    "shower.json",
    "showered.hepmc.gz",
    "grids/*.pineappl.lz4",
    "result.csv",
    *_YODA,
)
_LOCK_SECONDS = 2  # the workers of a run that was just killed hold the lock a moment longer

_log = logging.getLogger("golem_plugin")


class Folder:
    def __init__(self, path: str | os.PathLike) -> None:
        self.path = Path(path)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The system holds the lock, and releases it however the process ends."""
        lock = filelock.FileLock(self.path / ".lock", timeout=_LOCK_SECONDS)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise GolemError(f"another run is using the folder {self.path}; wait for it, or choose another") from None
        except (OSError, NotImplementedError) as error:
            raise GolemError(f"cannot write to the folder {self.path}: {getattr(error, 'strerror', error)}") from None
        try:
            for name in (*_CHECKPOINTS, *_OUTPUTS, "events.*", "shower*"):
                for left_by_a_kill in self.path.glob(f".{name}.*.partial"):
                    left_by_a_kill.unlink()
            yield
        finally:
            lock.release()

    def files(self) -> list[Path]:
        """Those of a run that are here."""
        return [self.path / name for name in (*_OUTPUTS, *_CHECKPOINTS) if (self.path / name).exists()]

    def load(self) -> Ledger | None:
        """The checkpoint, or its copy if it is damaged; None if there is neither."""
        damage = []
        for path in [path for path in self.files() if path.name in _CHECKPOINTS]:
            try:
                ledger = checkpoint.load(path)
            except checkpoint.Damaged as error:
                damage.append(str(error))
                continue
            if damage:
                _log.warning(f"{damage[0]}; going on from {path.name}")
            return ledger
        if damage:
            raise checkpoint.Damaged(" and ".join(damage))
        return None

    def save(self, ledger: Ledger, result: Result | None, afresh: bool = False) -> None:
        """The checkpoint comes first, since all else follows from it. `afresh` drops what another run left."""
        content = checkpoint.dump(ledger)
        for name in _CHECKPOINTS:
            write_atomically(self.path / name, content)
        if afresh:
            for path in [path for pattern in _OUTPUTS + _DERIVED for path in self.path.glob(pattern)]:
                path.unlink()
            shutil.rmtree(self.path / "events.chunks", ignore_errors=True)
        if result is not None:
            card = ledger.description["card"]
            result.audit.write(
                self.path,
                parameters=read_parameters(card),
                provider=card["virtual"]["provider"],
                cross_section=result.nlo or result.lo,
            )
            write_atomically(self.path / "result.json", json.dumps(result.data, indent=1, allow_nan=False) + "\n")

    def save_grids(self, ledger: Ledger, result: Result) -> None:
        """If the run has them."""
        means = [sums.grids.scaled(1 / sums.points) for sums in ledger.counted.values() if sums.grids]
        if means and ledger.has_result:
            write_grids(self.path, result.data, sum(means[1:], means[0]))

    def save_report(self, result: Result | None = None) -> None:
        """With the events and the shower that are in the folder. Without a result, that is read from there too."""
        result = Result.load(self.path) if result is None else result._with_events(self.path)
        write_atomically(self.path / "report.html", result.html())
