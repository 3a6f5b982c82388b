"""Computing chunks in this process, in several on this machine, or on a cluster."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator, Mapping
from multiprocessing.connection import wait
from typing import Any

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.cluster import DaskWorkers
from golem_plugin.runs.ledger import Chunk
from golem_plugin.runs.plugins import Shipment
from golem_plugin.runs.pool import Pool, Workers, keep_freed_memory

_PATIENCE = 0.2  # seconds that a wait for workers may last, before the run looks at its clock
_MOST_DEATHS = 3


class ThisProcess(Workers):
    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation

    def map(self, chunks: Iterable[Chunk]) -> Iterator[tuple[str, Sums] | None]:
        return ((chunk.part, chunk.compute(self.calculation)) for chunk in chunks)


def start_workers(
    jobs: int, scheduler: Any, calculation: Calculation, card: Card, plugins: Plugins, description: Mapping[str, Any]
) -> Workers:
    """Forks inherit the prepared amplitudes, the plugins and a user's functions. Other workers are sent them."""
    if scheduler is not None:
        return DaskWorkers(scheduler, lambda: Shipment.of(calculation, card, plugins, description))
    if jobs == 1:
        return ThisProcess(calculation)
    calculation.prepare()
    if _forks():
        return LocalWorkers(jobs, "fork", calculation)
    return LocalWorkers(jobs, "spawn", Shipment.of(calculation, card, plugins, description))


def _forks() -> bool:
    """On Linux, unless the program has chosen another start method than Python's default."""
    default = "fork" if sys.version_info < (3, 14) else "forkserver"
    return sys.platform == "linux" and multiprocessing.get_start_method(allow_none=True) in (None, "fork", default)


class LocalWorkers(Pool):
    def __init__(self, jobs: int, start_method: str, work: Calculation | Shipment) -> None:
        self.context: Any = multiprocessing.get_context(start_method)
        self.work = work
        self.jobs, self.deaths = jobs, dict[int, int]()
        self.processes: dict[Any, Any] = {}  # by connection
        self.busy: dict[Any, tuple[int, Chunk]] = {}

    def capacity(self) -> int:
        return self.jobs

    def submit(self, place: int, chunk: Chunk) -> None:
        connection = next((idle for idle in self.processes if idle not in self.busy), None)
        if connection is None:
            connection, theirs = self.context.Pipe()
            process = self.context.Process(target=_serve, args=(theirs, self.work), daemon=True)
            process.start()
            self.processes[connection] = process
            theirs.close()
        self.busy[connection] = place, chunk
        with contextlib.suppress(OSError):  # `collect` sees that it is dead
            connection.send(chunk)

    def collect(self) -> dict[int, Sums]:
        ready = {}
        answered: list[Any] = wait(list(self.busy), _PATIENCE)
        for connection in answered:
            place, chunk = self.busy.pop(connection)
            try:
                ready[place] = answer = connection.recv()
            except (EOFError, OSError):
                self._replace(connection, place, chunk)
                continue
            if isinstance(answer, Exception):
                raise answer
            self.deaths.pop(place, None)
        return ready

    def _replace(self, connection: Any, place: int, chunk: Chunk) -> None:
        dead = self.processes.pop(connection)
        dead.join()
        self.deaths[place] = self.deaths.get(place, 0) + 1
        if self.deaths[place] == _MOST_DEATHS:
            cure = "if memory ran out, run again with fewer jobs"
            if dead.exitcode == 1 and isinstance(self.work, Shipment):
                cure = 'each worker imports your script, so put its call of run under if __name__ == "__main__":'
            raise GolemError(
                f"{_MOST_DEATHS} workers died on one chunk of the {chunk.part} part, the last with status "
                f"{dead.exitcode}; {cure}"
            )
        self.submit(place, chunk)

    def abandon(self) -> None:
        for connection, process in self.processes.items():
            process.kill()
            process.join()
            connection.close()
        self.processes, self.busy = {}, {}


def _serve(connection: Any, work: Calculation | Shipment) -> None:
    """A worker's life. Ctrl-C is the parent's business, and the worker does not outlive it."""

    def end_with_parent() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()
    keep_freed_memory()
    with contextlib.suppress(EOFError, OSError):
        while True:
            chunk = connection.recv()
            try:
                if isinstance(work, Shipment):
                    work = work.unpack()
                answer: Sums | Exception = chunk.compute(work)
            except GolemError as error:
                answer = GolemError(str(error))
            except Exception:
                answer = RuntimeError(f"a worker failed:\n{traceback.format_exc()}")
            connection.send(answer)
