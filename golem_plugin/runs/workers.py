"""Computing chunks in this process, or in several on this machine."""

import contextlib
import ctypes
import itertools
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from multiprocessing.connection import wait
from typing import Any

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.ledger import Chunk
from golem_plugin.runs.setup import prepare

_PATIENCE = 0.2  # seconds that a wait for workers may last, before the run looks at its clock
_MOST_DEATHS = 3


class Workers(ABC):
    """Takes chunks in order and gives their sums back in that order. Subclasses say where they are computed."""

    @abstractmethod
    def map(self, chunks: Iterable[Chunk]) -> Iterator[tuple[str, Sums] | None]:
        """Each chunk's part and sums, and None whenever there was nothing to give. Memory is bounded."""

    def close(self) -> None:  # noqa: B027
        """Abandon what is under way."""


class Pool(Workers):
    """Workers that compute several chunks at a time, and finish them in any order."""

    @abstractmethod
    def capacity(self) -> int:
        """How many chunks may be under way."""

    @abstractmethod
    def submit(self, place: int, chunk: Chunk) -> None:
        """Start a chunk, which `collect` will report under its place in the order."""

    @abstractmethod
    def collect(self) -> dict[int, Sums]:
        """Those that are ready, after a short wait at most."""

    def map(self, chunks: Iterable[Chunk]) -> Iterator[tuple[str, Sums] | None]:
        waiting, parts, ready = enumerate(chunks), dict[int, str](), dict[int, Sums]()
        while True:
            capacity = self.capacity()
            room = min(capacity - (len(parts) - len(ready)), 8 * capacity - len(parts))
            for place, chunk in itertools.islice(waiting, max(room, 0)):
                parts[place] = chunk.part
                self.submit(place, chunk)
            if not parts:
                return
            if (first := next(iter(parts))) in ready:
                yield parts.pop(first), ready.pop(first)
            else:
                ready |= self.collect()
                yield None


class ThisProcess(Workers):
    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation

    def map(self, chunks: Iterable[Chunk]) -> Iterator[tuple[str, Sums] | None]:
        return ((chunk.part, chunk.compute(self.calculation)) for chunk in chunks)


class Processes(Pool):
    """On Linux the workers are forks, which inherit the prepared amplitudes and a user's functions as they are."""

    def __init__(self, jobs: int, calculation: Calculation, card: Card) -> None:
        self.forks = sys.platform == "linux"
        self.context: Any = multiprocessing.get_context("fork" if self.forks else "spawn")
        calculation.prepare()
        self.work = calculation if self.forks else card.tables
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
            raise GolemError(
                f"{_MOST_DEATHS} workers died on one chunk of the {chunk.part} part, the last with status "
                f"{dead.exitcode}; if memory ran out, run again with fewer jobs"
            )
        self.submit(place, chunk)

    def close(self) -> None:
        for connection, process in self.processes.items():
            process.kill()
            process.join()
            connection.close()


def _serve(connection: Any, work: Calculation | dict) -> None:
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
                if isinstance(work, dict):
                    work, _ = prepare_from(work)
                answer: Sums | Exception = chunk.compute(work)
            except GolemError as error:
                answer = GolemError(str(error))
            except Exception:
                answer = RuntimeError(f"a worker failed:\n{traceback.format_exc()}")
            connection.send(answer)


def prepare_from(tables: dict) -> tuple[Calculation, dict[str, Any]]:
    """Prepare in a worker that starts from nothing, with the plugins that are installed there."""
    plugins = Plugins()
    return prepare(Card.load(tables, plugins.observables()), plugins)


def keep_freed_memory() -> None:
    """Stop glibc from handing each freed array back to the system, only to fault its pages in for the next batch."""
    if mallopt := sys.platform == "linux" and getattr(ctypes.CDLL(None), "mallopt", None):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 2**28)
        mallopt(mmap_threshold, 2**25)
