"""Running a card: chunks, workers, checkpoints and results."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from golem_hooks import Plugins
    from golem_plugin.cards.card import CardSource
    from golem_plugin.runs.result import Result

__all__ = ["run"]


def run(
    card: "CardSource",
    out: str | os.PathLike | None = None,
    *,
    jobs: int = 1,
    scheduler: Any = None,
    overwrite: bool = False,
    plugins: "Plugins | None" = None,
) -> "Result":
    """Compute the cross section of a card, given as the path of a TOML file or as a dict of its tables.

    With `out`, that folder gets the files that `golem run` writes, and a run that is already there is resumed.
    `scheduler` is the address of a Dask scheduler, or a `distributed.Client`. `plugins` replaces the installed ones.
    Ctrl-C and SIGTERM save the run, and then take their usual course.
    """
    import signal

    from golem_hooks import GolemError, Plugins
    from golem_plugin.cards.card import Card
    from golem_plugin.runs.driver import drive

    plugins = Plugins() if plugins is None else plugins
    status, result = drive(Card.load(card, plugins.observables()), plugins, out, jobs, scheduler, overwrite)
    if status in ("interrupted", "terminated"):
        signal.raise_signal(signal.SIGINT if status == "interrupted" else signal.SIGTERM)
    if result is None:
        raise GolemError(f"the run stopped ({status}) before it had a result" + "; run again to resume" * bool(out))
    return result
