"""The log of a run that another generator makes with our library. Its weights are the generator's secret."""

import math
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from golem_hooks import AnyParameters, GolemError, Process, VirtualResult
from golem_plugin.audit.log import SUMMARY_FILE, AuditLog
from golem_plugin.audit.stored import read
from golem_plugin.audit.tally import BINS_A_DIGIT, Tally

_SECONDS_BETWEEN_WRITES = 60


class _Subject(NamedTuple):
    process: Process
    parameters: AnyParameters
    digits: int


class HostedLog:
    """Adds to the log that the folder holds, so that the parallel jobs and the stages of a generator share one."""

    def __init__(self, folder: Path, provider: str | None) -> None:
        self.folder, self.provider = folder, provider
        self._subjects: dict[int, _Subject] = {}
        self._unwritten, self._written_at = AuditLog(hosted=True), time.monotonic()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with self._lock:
                self._stored()
        except OSError as error:
            raise GolemError(f"the audit cannot be written to {folder}: {error.strerror}") from None

    def introduce(self, label: int, process: Process, parameters: AnyParameters, digits: int) -> None:
        self._subjects[label] = _Subject(process, parameters, digits)

    def add(
        self,
        label: int,
        momenta: np.ndarray,
        mu: float,
        alpha_s: float,
        result: VirtualResult,
        parameters: AnyParameters,
        seconds: float,
    ) -> None:
        """One point, with the parameters of its own: a generator may change them from point to point."""
        process, _, digits = self._subjects[label]
        log = AuditLog.of(result, process, momenta[None], mu, alpha_s, math.nan, digits, seconds)
        log.records = [record | {"parameters": parameters.as_dict()} for record in log.records]
        self._unwritten.merge(log)
        if time.monotonic() - self._written_at > _SECONDS_BETWEEN_WRITES:
            self.write()

    def count(self, label: int, by_digits: np.ndarray) -> None:
        """Points that passed in double precision, by their estimated digits in quarters."""
        if label in self._subjects and by_digits.any():
            bins = Counter({f"{i / BINS_A_DIGIT:g}": int(by_digits[i]) for i in np.flatnonzero(by_digits)})
            tally = Tally(Counter(double=bins.total()), digits_before=bins, digits_after=bins)
            process, _, digits = self._subjects[label]
            self._unwritten.merge(AuditLog({str(process): tally}, digits=digits))

    def write(self) -> None:
        if self._unwritten.channels:
            with self._lock:
                log = self._stored()
                log.merge(self._unwritten)
                log.write(self.folder, next(iter(self._subjects.values())).parameters, self.provider)
        self._unwritten, self._written_at = AuditLog(hosted=True), time.monotonic()

    @property
    def _lock(self) -> FileLock:
        return FileLock(self.folder / ".audit.lock")

    def _stored(self) -> AuditLog:
        if not (self.folder / SUMMARY_FILE).exists():
            return AuditLog(hosted=True)
        log = read(self.folder).log
        if not log.hosted:
            raise GolemError(f"{self.folder} holds the audit of a `golem run`; name another folder for the generator's")
        return log
