"""How far a run is, and how long it will take: a bar on a terminal, and plain lines in a log."""

import contextlib
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator

from golem_plugin.runs.driver import Progress
from golem_plugin.runs.result_figures import duration, with_error

_log = logging.getLogger("golem_plugin")


class Forecast:
    """The time left, from the pace since the present phase began. A resumed run begins with a share already done."""

    def __init__(self, unit: str, wall_time: float | None) -> None:
        self.unit, self.wall_time = unit, wall_time or math.inf
        self.first: tuple[float, float] | None = None
        self.preparing = True

    def left(self, progress: Progress, seconds: float) -> float | None:
        """While the amplitudes are prepared, the share is of that alone."""
        preparing = progress.phase == "preparing"
        if self.first is None or preparing != self.preparing or progress.share < self.first[1]:
            self.first, self.preparing = (seconds, progress.share), preparing
        spent, gained = seconds - self.first[0], progress.share - self.first[1]
        if spent <= 0 or gained <= 0:
            return None
        return max(min(spent * (1 - progress.share) / gained, self.wall_time - seconds), 0)

    def describe(self, progress: Progress, seconds: float) -> str:
        state, left = progress.phase, self.left(progress, seconds)
        if progress.estimate is not None:
            state = f"{with_error(*progress.estimate)} {self.unit} from {progress.points} points"
        if left is None or progress.share >= 1:
            return state
        bound = "about" if progress.estimate is not None else "at least"  # until then, the variance is unknown
        return f"{state}; {bound} {duration(max(left, 1))} left"


class _Lines:
    """For a log file: a line for each phase and the first forecast, then ever fewer, down to one in five minutes."""

    def __init__(self, forecast: Forecast) -> None:
        self.forecast, self.began, self.due = forecast, time.monotonic(), 0.7
        self.stage: tuple | None = None

    def __call__(self, progress: Progress) -> None:
        seconds, stage = time.monotonic() - self.began, (progress.phase, progress.estimate is None)
        text = self.forecast.describe(progress, seconds)
        if seconds >= self.due or stage != self.stage:
            _log.info(f"{seconds:7.1f} s  {progress.share:4.0%}  {text}")
            least = 5 if text.endswith("left") else 0.7
            self.due, self.stage = seconds + min(max(least, seconds / 4), 300), stage


@contextlib.contextmanager
def shown(unit: str, wall_time: float | None) -> Iterator[Callable[[Progress], None]]:
    """Gives the function that the driver calls."""
    forecast, began = Forecast(unit, wall_time), time.monotonic()
    if not sys.stderr.isatty():
        yield _Lines(forecast)
        return

    from rich import console, progress

    columns = [progress.BarColumn(24), progress.TaskProgressColumn(), progress.TimeElapsedColumn()]
    columns.append(progress.TextColumn("{task.description}", markup=False))
    # No thread refreshes the bar: workers are forked while it is shown.
    with progress.Progress(*columns, console=console.Console(stderr=True), auto_refresh=False, transient=True) as bar:
        task, drawn = bar.add_task("preparing", total=1.001), 0.0  # at its total, the clock would stop

        def draw(state: Progress) -> None:
            nonlocal drawn
            seconds = time.monotonic() - began
            text, is_due = forecast.describe(state, seconds), seconds > drawn + 0.1
            bar.update(task, completed=state.share, description=text, refresh=is_due)
            drawn = seconds if is_due else drawn

        yield draw
