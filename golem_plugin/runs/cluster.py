"""Computing chunks on a Dask cluster."""

import concurrent.futures
import contextlib
import copy
import functools
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

from golem_hooks import GolemError
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.ledger import Chunk
from golem_plugin.runs.plugins import Shipment
from golem_plugin.runs.pool import Pool, keep_freed_memory

_CONNECT_SECONDS, _FETCH_SECONDS, _POLL_SECONDS = 10, 60, 0.02
_MOST_DEATHS = 5

_log = logging.getLogger("golem_plugin")
_one_at_a_time = threading.Lock()  # threads of one worker would only fight for the interpreter
_prepared: dict[str, Calculation] = {}


class DaskWorkers(Pool):
    """`scheduler` is an address, or a `distributed.Client` that stays open afterwards."""

    def __init__(self, scheduler: Any, pack: Callable[[], Shipment]) -> None:
        try:
            import distributed
        except ImportError:
            raise GolemError("a scheduler needs Dask: install this package with its extra, [dask]") from None
        self.distributed, self.owned = distributed, isinstance(scheduler, str)
        if self.owned and not scheduler.strip():
            raise GolemError("the scheduler's address is empty")
        try:
            self.client = (
                distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self.owned
                else scheduler
            )
        except (OSError, ValueError, TypeError) as error:
            raise GolemError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        self.futures: dict[Any, tuple[int, Chunk, int]] = {}
        self.workers, self.counted_at, self.shipment = -1, -1e9, None
        try:
            shipment = pack()  # only now, as it takes time and the address may be wrong
            self.key, call = shipment.key, functools.partial(copy.copy, shipment)
            with self._connection():  # a task of its own, so that it is sent once, and again only if its holders die
                self.shipment = self.client.submit(call, key=f"golem-shipment-{uuid.uuid4().hex}")
        except BaseException:
            self.close()
            raise

    def capacity(self) -> int:
        if time.monotonic() > self.counted_at + 2:
            with self._connection():
                workers, self.counted_at = len(self.client.nthreads()), time.monotonic()
            if workers != self.workers:
                _log.info(f"Dask workers: {workers}" if workers else "waiting for Dask workers")
            self.workers = workers
        return 2 * max(self.workers, 1) + 2

    def submit(self, place: int, chunk: Chunk, deaths: int = 0) -> None:
        with self._connection():
            call = functools.partial(_compute, self.key, chunk)  # whole, or Dask looks inside for keys
            future = self.client.submit(call, self.shipment, key=f"golem-{chunk.part}-{uuid.uuid4().hex}")
        self.futures[future] = place, chunk, deaths

    def collect(self) -> dict[int, Sums]:
        ready = {}
        time.sleep(_POLL_SECONDS)
        with self._connection():
            for future in [future for future in self.futures if future.done()]:
                place, chunk, deaths = self.futures[future]
                try:
                    ready[place] = future.result(timeout=_FETCH_SECONDS)
                except TimeoutError:  # the worker died with the result, and Dask computes it again
                    continue
                except self.distributed.KilledWorker:
                    if deaths == _MOST_DEATHS:
                        raise GolemError(f"Dask workers keep dying on one chunk of the {chunk.part} part") from None
                    self.submit(place, chunk, deaths + 1)
                del self.futures[future]
        return ready

    @contextlib.contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except GolemError:
            raise
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | concurrent.futures.CancelledError):
                raise
            raise GolemError(f"lost the Dask scheduler ({type(error).__name__}); run again to resume") from None

    def abandon(self) -> None:
        self.futures.clear()  # Dask drops a task when its future goes

    def close(self) -> None:
        self.abandon()
        self.shipment = None
        if self.owned:
            self.client.close()


def _compute(key: str, chunk: Chunk, shipment: Shipment) -> Sums:
    """Runs on a worker, which keeps the last few calculations that it has prepared."""
    with _one_at_a_time:
        if key not in _prepared:
            keep_freed_memory()
            calculation = shipment.unpack()
            for stale in list(_prepared)[:-3]:
                del _prepared[stale]
            _prepared[key] = calculation
        return chunk.compute(_prepared[key])
