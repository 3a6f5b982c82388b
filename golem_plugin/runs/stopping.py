"""Stopping on Ctrl-C, SIGTERM or a limit of wall time, at a moment when nothing is lost."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType


class Stopped(BaseException):
    """Not an Exception, so that no guard around a plugin takes it for a fault."""


class Stop:
    """`status` is "interrupted", "terminated" or "wall time" once the run is to end."""

    def __init__(self, deadline: float | None) -> None:
        self.deadline, self.status, self._at_once = deadline, "", False

    def check(self) -> None:
        if not self.status and self.deadline is not None and time.monotonic() >= self.deadline:
            self.status = "wall time"
        if self.status:
            raise Stopped

    @contextlib.contextmanager
    def at_once(self) -> Iterator[None]:
        """Around work that changes nothing, and that a signal may therefore cut short."""
        self._at_once = True
        try:
            self.check()
            yield
        finally:
            self._at_once = False

    @contextlib.contextmanager
    def on_signals(self) -> Iterator[None]:
        statuses = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}

        def handle(number: int, frame: FrameType | None) -> None:
            self.status = self.status or statuses[signal.Signals(number)]
            if self._at_once:
                self._at_once = False
                raise Stopped

        in_main_thread = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, handle) for number in statuses if in_main_thread}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)
