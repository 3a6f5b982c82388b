"""Running a card: chunks, workers, checkpoints and results."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from golem_hooks import Plugins
    from golem_plugin.cards.card import Card, CardSource
    from golem_plugin.runs.result import Result

__all__ = ["run", "scan"]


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
    from golem_hooks import GolemError, Plugins
    from golem_plugin.cards.card import Card
    from golem_plugin.runs import scans

    tables, plugins = scans.tables_of(card), Plugins() if plugins is None else plugins
    if scans.has_scan(tables):
        raise GolemError("the card has a [scan] table, and so several results: call golem_plugin.scan in place of run")
    return _finished(Card.load(tables, plugins.observables()), plugins, out, jobs, scheduler, overwrite)


def scan(
    card: "CardSource",
    out: str | os.PathLike | None = None,
    *,
    jobs: int = 1,
    scheduler: Any = None,
    overwrite: bool = False,
    plugins: "Plugins | None" = None,
) -> "list[tuple[dict[str, Any], Result]]":
    """Run a card for each combination of the values in its table [scan], and give those values with each result.

    The arguments are those of `run`. Each point is a run of its own, in a folder inside `out`.

        for values, result in scan({"process": "p p > t t~", "beams": {"sqrt_s": 13000}, "scan": {"mt": [170, 175]}}):
            print(values["mt"], result.nlo)
    """
    from golem_hooks import Plugins
    from golem_plugin.runs import scans

    plugins, done = Plugins() if plugins is None else plugins, []
    for point in scans.scan_points(scans.tables_of(card), plugins.observables()):
        folder = None if out is None else os.path.join(out, point.name)
        done.append((point, _finished(point.card, plugins, folder, jobs, scheduler, overwrite)))
        if out is not None:
            scans.save_scan(out, done)
    return [(point.values, result) for point, result in done]


def _finished(
    card: "Card", plugins: "Plugins", out: str | os.PathLike | None, jobs: int, scheduler: Any, overwrite: bool
) -> "Result":
    import signal

    from golem_hooks import GolemError
    from golem_plugin.runs.driver import drive

    status, result = drive(card, plugins, out, jobs, scheduler, overwrite)
    if status in ("interrupted", "terminated"):
        signal.raise_signal(signal.SIGINT if status == "interrupted" else signal.SIGTERM)
    if result is None:
        raise GolemError(f"the run stopped ({status}) before it had a result" + "; run again to resume" * bool(out))
    return result
