"""Printing. Whatever came from a user's file is shown as text, and never acts on the terminal."""

import contextlib
import io
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence

from golem_plugin.files import plain


def say(text: str = "") -> None:
    print(plain(text))


def table(rows: Iterable[Sequence[object]], left: int = 1, indent: int = 0) -> None:
    """Print aligned columns, never wrapped or cut. The first `left` are flush left, and the others flush right."""
    cells = [[plain(str(cell)) for cell in row] for row in rows]
    widths = [max(len(row[i]) for row in cells if i < len(row)) for i in range(max(map(len, cells), default=0))]
    for row in cells:
        padded = (cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(row))
        print((" " * indent + "  ".join(padded)).rstrip())


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "warning: " if record.levelno >= logging.WARNING else ""
        with contextlib.suppress(OSError):  # a log on a full disk must not end the run
            print(label + plain(record.getMessage()), file=sys.stderr, flush=True)


@contextlib.contextmanager
def show_log() -> Iterator[None]:
    """Send progress and warnings to standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = _Lines()
    levels = {logger: logger.level for logger in map(logging.getLogger, ("golem_plugin", "golem_precision"))}
    for logger in levels:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: logging.getLogger("golem_plugin").warning(str(message))
            yield
    finally:
        for logger, level in levels.items():
            logger.removeHandler(handler)
            logger.setLevel(level)
