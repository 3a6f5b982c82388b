"""A run from its card to its result."""

import contextlib
import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, cast

from golem_hooks import GolemError, Plugins
from golem_plugin.cards import keys
from golem_plugin.cards.card import Card
from golem_plugin.events.sources import check_card
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.checkpoint import Damaged
from golem_plugin.runs.folder import Folder
from golem_plugin.runs.ledger import Chunk, Estimate, Ledger
from golem_plugin.runs.planning import Planner
from golem_plugin.runs.result import Result, summarise
from golem_plugin.runs.sample import Job, make_events
from golem_plugin.runs.setup import differences, prepare
from golem_plugin.runs.stopping import Stop, Stopped
from golem_plugin.runs.workers import Workers, start_workers

MOST_JOBS = 1024
_SAVE_SECONDS = 1.0
_SAVE_SHARE = 0.01  # of the run's time, at most
_WAYS_ON = "nothing was changed; choose another folder, or start afresh with --overwrite"

_log = logging.getLogger("golem_plugin")


class Progress(NamedTuple):
    """`share` is of the whole run's modelled time. The phase is "preparing", "warming up" or "integrating".

    While it is "making events", the share is of that alone.
    """

    phase: str
    share: float
    points: int
    estimate: Estimate | None


class Outcome(NamedTuple):
    """`result` is None if the run was stopped before the Born had a point."""

    status: str
    result: Result | None


def drive(
    card: Card,
    plugins: Plugins,
    out: str | os.PathLike | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    overwrite: bool = False,
    watch: Callable[[Progress], None] = lambda progress: None,
) -> Outcome:
    jobs = keys.check_value(keys.whole(1, MOST_JOBS), jobs, "jobs")
    if jobs > 1 and scheduler is not None:
        raise GolemError("give jobs or a scheduler, not both: a cluster has its own number of workers")
    began, wall_time = time.monotonic(), card.integration.wall_time
    stop, folder = Stop(wall_time and began + wall_time), None if out is None else Folder(out)
    if card.events:
        check_card(card)
    if folder is None and (card.events or card.grids):
        table = "events" if card.events else "grids"
        raise GolemError(f"[{table}] are written to files, so the run needs a folder: give it one as out")
    watch(Progress("preparing", 0.0, 0, None))
    calculation, description = prepare(card, plugins)
    with contextlib.ExitStack() as stack:
        ledger = Ledger.start(calculation, description)
        if folder:
            stack.enter_context(folder.locked())
            ledger = ledger if overwrite else _resumed(folder, ledger)
        workers = start_workers(jobs, scheduler, calculation, card, plugins, description)
        stack.enter_context(stop.on_signals())
        run = _Run(calculation, ledger, folder, began - ledger.seconds, afresh=overwrite)
        with contextlib.closing(workers):
            status = run.integrate(workers, stop, watch)
            result = run.save(status)
            if folder and result:
                folder.save_grids(ledger, result)
            if folder and card.events and status in ("converged", "max points"):
                status = run.make_events(workers, stop, watch) or status
        if folder and result:
            result = result._with_events(folder.path)
            folder.save_report(result)
        return Outcome(status, result)


def _resumed(folder: Folder, fresh: Ledger) -> Ledger:
    """The folder's ledger if it is of this card; the fresh one if the folder has no run."""
    try:
        old = folder.load()
    except Damaged as error:
        raise GolemError(f"{error}; {_WAYS_ON}") from None
    if old is None:
        if found := folder.files():
            raise GolemError(f"{folder.path} holds {found[0].name}, and no checkpoint to resume from; {_WAYS_ON}")
        return fresh
    before, now = ({"seed": each.description["seeds"]} | each.description["physics"] for each in (old, fresh))
    if changes := differences(before, now):
        raise GolemError(
            f"{folder.path} holds the run of another card, which differs in {', '.join(changes[:4])}; {_WAYS_ON}"
        )
    shapes = [
        {(part, key): a.shape for part in each.states for key, a in each.states[part].items()} for each in (old, fresh)
    ]
    if not shapes[0]:  # a checkpoint of version 1
        old.states, old.warm_up_rounds = fresh.states, fresh.warm_up_rounds
    elif shapes[0] != shapes[1]:
        raise GolemError(
            f"version {old.description['version']} began the run in {folder.path} with other grids; {_WAYS_ON}"
        )
    _log.info(f"resuming the run in {folder.path} " + (f"from {old.points} points" if old.points else "in its warm-up"))
    old.description = fresh.description
    return old


class _Run:
    def __init__(
        self, calculation: Calculation, ledger: Ledger, folder: Folder | None, began: float, afresh: bool
    ) -> None:
        self.calculation, self.ledger, self.folder = calculation, ledger, folder
        self.began, self.afresh = began, afresh
        self.save_at = time.monotonic() + _SAVE_SECONDS

    def integrate(self, workers: Workers, stop: Stop, watch: Callable[[Progress], None]) -> str:
        """Work until the goal or a stop, and say which it was."""
        ledger = self.ledger
        try:
            while not (verdict := (planner := Planner(ledger, self.calculation)).verdict()):
                ledger.plan = ledger.plan or planner.plan()
                arrivals, count = workers.map(ledger.chunks()), sum(count for count, _ in ledger.plan.values())
                while ledger.done < count and not planner.verdict():
                    if arrival := self.wait(arrivals, stop):
                        ledger.add(*arrival)
                        if time.monotonic() > self.save_at:
                            self.save("running")
                    watch(self.progress(planner))
                if ledger.done == count:
                    ledger.close_round(self.calculation)
            return verdict
        except Stopped:
            return stop.status

    def make_events(self, workers: Workers, stop: Stop, watch: Callable[[Progress], None]) -> str:
        """Give the reason if they were stopped."""
        assert self.folder

        def compute(jobs: Iterable[Job]) -> Iterator[Any]:
            arrivals, end = workers.map(cast(Iterable[Chunk], jobs)), ("", None)
            while True:
                with stop.at_once():
                    arrival = next(arrivals, end)
                if arrival is end:
                    return
                if arrival:
                    yield arrival[1]

        def progress(share: float) -> None:
            watch(Progress("making events", share, self.ledger.points, None))

        workers.abandon()
        try:
            total = self.ledger.estimate()
            make_events(self.folder.path, self.calculation, self.ledger.description, total, compute, progress)
        except Stopped:
            _log.warning(f"the run stopped ({stop.status}) before its events were written; the same command goes on")
            return stop.status
        return ""

    def wait(self, arrivals: Iterator[tuple[str, Sums] | None], stop: Stop) -> tuple[str, Sums] | None:
        try:
            with stop.at_once():
                return next(arrivals)
        except Exception:
            if self.ledger.has_result:
                self.save("running")
            raise

    def progress(self, planner: Planner) -> Progress:
        ledger = self.ledger
        estimate = ledger.estimate() if ledger.has_result or ledger.sums.keys() == ledger.states.keys() else None
        return Progress("warming up" if ledger.warming_up else "integrating", planner.share(), ledger.points, estimate)

    def save(self, status: str) -> Result | None:
        start = time.monotonic()
        self.ledger.seconds = start - self.began
        result = summarise(self.ledger, status) if self.ledger.has_result or "born" in self.ledger.sums else None
        if self.folder and (self.ledger.round or self.ledger.done or self.ledger.dipoles):
            self.folder.save(self.ledger, result, self.afresh)
            self.afresh = False
        self.save_at = time.monotonic() + max(_SAVE_SECONDS, min((time.monotonic() - start) / _SAVE_SHARE, 300))
        return result
