"""golem run"""

import argparse
import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from golem_plugin.cli.terminal import say

if TYPE_CHECKING:
    from golem_plugin.runs.driver import Progress

_EXIT_STATUS = {"interrupted": 130, "terminated": 143}
_OVERRIDES = {"seed": "integration", "relative_error": "integration", "wall_time": "integration", "provider": "virtual"}

_log = logging.getLogger("golem_plugin")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("card", metavar="CARD", help="a TOML file; `golem card` writes one to start from")
    parser.add_argument(
        "--out", metavar="DIR", help="the folder for the results, in which a run is resumed (default: runs/CARD)"
    )
    parser.add_argument("--jobs", "-j", metavar="N", type=int, default=1, help="processes on this machine (default: 1)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="compute on the Dask cluster with this scheduler")
    parser.add_argument("--overwrite", action="store_true", help="discard the run that is in the folder")
    overrides = parser.add_argument_group("in place of the card's values")
    overrides.add_argument("--seed", metavar="N")
    overrides.add_argument("--relative-error", metavar="X")
    overrides.add_argument("--wall-time", metavar="TIME", help="stop after this long: 600, 90m, 12h or 11:30:00")
    overrides.add_argument("--provider", metavar="NAME", help="the plugin that gives the loop amplitudes")


def main(arguments: argparse.Namespace) -> int:
    from golem_hooks import Plugins
    from golem_plugin.cards.card import Card, read_tables

    tables = read_tables(arguments.card)
    for key, table in _OVERRIDES.items():
        if getattr(arguments, key) is not None:
            tables[table] = tables[table] | {key: getattr(arguments, key)}
    plugins = Plugins()
    card = Card.load(tables, plugins.observables())

    from golem_plugin.cli.summary import show
    from golem_plugin.runs.driver import drive
    from golem_plugin.runs.workers import keep_freed_memory

    keep_freed_memory()
    out = arguments.out or Path("runs", Path(arguments.card.removesuffix(".gz")).stem)
    _log.info(f"preparing {card.process} at {card.sqrt_s:g} GeV")
    with _bar() if sys.stderr.isatty() else contextlib.nullcontext(_Lines()) as watch:
        status, result = drive(card, plugins, out, arguments.jobs, arguments.scheduler, arguments.overwrite, watch)
    if result is None:
        say(f"Stopped ({status}) before the first result. The same command resumes the run in {out}.")
    else:
        show(result, out)
    return _EXIT_STATUS.get(status, 0)


def _describe(progress: "Progress") -> str:
    from golem_plugin.runs.result import with_error

    if progress.estimate is None:
        return "warming up" if progress.warming_up else "integrating"
    return f"{with_error(*progress.estimate)} pb from {progress.points} points"


class _Lines:
    """Progress for a log file: plain lines, which thin out to one in five minutes."""

    def __init__(self) -> None:
        self.began, self.due, self.warming_up = time.monotonic(), 0.0, True

    def __call__(self, progress: "Progress") -> None:
        seconds, warming_up = time.monotonic() - self.began, progress.estimate is None
        if seconds >= self.due or warming_up != self.warming_up:
            self.due, self.warming_up = seconds + min(max(5, seconds / 4), 300), warming_up
            _log.info(f"{seconds:7.1f} s  {progress.share:4.0%}  {_describe(progress)}")


@contextlib.contextmanager
def _bar() -> Iterator[Callable[["Progress"], None]]:
    from rich import console, progress

    columns = [progress.BarColumn(24), progress.TaskProgressColumn(), progress.TimeElapsedColumn()]
    columns.append(progress.TextColumn("{task.description}", markup=False))
    # No thread refreshes the bar: workers are forked while it is shown.
    with progress.Progress(*columns, console=console.Console(stderr=True), auto_refresh=False, transient=True) as bar:
        task = bar.add_task("preparing", total=1.001)  # at its total, the clock would stop
        yield lambda state: bar.update(task, completed=state.share, description=_describe(state), refresh=True)
