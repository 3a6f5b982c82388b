"""golem run"""

import argparse
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from golem_plugin.cli.terminal import say

if TYPE_CHECKING:
    from golem_hooks import Plugins
    from golem_plugin.cards.card import Card
    from golem_plugin.runs.driver import Outcome
    from golem_plugin.runs.scans import ScanPoint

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
    parser.add_argument(
        "--dry-run", action="store_true", help="check the card and list its channels; integrate nothing"
    )
    parser.add_argument("--slha", metavar="FILE", help="a param_card, for the parameters that the card does not set")
    overrides = parser.add_argument_group("in place of the card's values")
    overrides.add_argument("--seed", metavar="N")
    overrides.add_argument("--relative-error", metavar="X")
    overrides.add_argument("--wall-time", metavar="TIME", help="stop after this long: 600, 90m, 12h or 11:30:00")
    overrides.add_argument("--provider", metavar="NAME", help="the plugin that gives the loop amplitudes")


def main(arguments: argparse.Namespace) -> int:
    from golem_hooks import Plugins
    from golem_plugin.cards.card import Card, read_tables
    from golem_plugin.runs import scans

    tables = read_tables(arguments.card, slha=arguments.slha)
    for key, table in _OVERRIDES.items():
        if getattr(arguments, key) is not None:
            tables[table] = tables[table] | {key: getattr(arguments, key)}
    plugins = Plugins()
    out = Path(arguments.out or Path("runs", Path(arguments.card.removesuffix(".gz")).stem))
    points = scans.scan_points(tables, plugins.observables()) if scans.has_scan(tables) else []
    card = points[0].card if points else Card.load(tables, plugins.observables())
    if arguments.dry_run:
        from golem_plugin.cli.preview import describe

        if points:
            say(f"A scan of {len(points)} points, of which the first has {scans.described(points[0].values)}:")
        say("\n".join(describe(card, plugins)))
        return 0
    if points:
        return _scan(points, plugins, out, arguments)

    from golem_plugin.cli.summary import show

    status, result = _drive(card, plugins, out, arguments)
    if result is not None:
        show(result, out)
    return _EXIT_STATUS.get(status, 0)


def _drive(card: "Card", plugins: "Plugins", out: Path, arguments: argparse.Namespace) -> "Outcome":
    from golem_plugin.cli._progress import shown
    from golem_plugin.runs.driver import drive
    from golem_plugin.runs.workers import keep_freed_memory

    keep_freed_memory()
    _log.info(f"preparing {card.process} at {card.sqrt_s:g} GeV")
    with shown("GeV" if card.is_width else "pb", card.integration.wall_time) as watch:
        outcome = drive(card, plugins, out, arguments.jobs, arguments.scheduler, arguments.overwrite, watch)
    if outcome.result is None:
        say(f"Stopped ({outcome.status}) before the first result. The same command resumes the run in {out}.")
    return outcome


def _scan(points: Sequence["ScanPoint"], plugins: "Plugins", out: Path, arguments: argparse.Namespace) -> int:
    from golem_plugin.cli.summary import show_scan
    from golem_plugin.runs import scans

    done, status = [], ""
    for number, point in enumerate(points, 1):
        _log.info(f"point {number} of {len(points)}: {scans.described(point.values)}")
        status, result = _drive(point.card, plugins, out / point.name, arguments)
        if result is not None:
            done.append((point, result))
            scans.save_scan(out, done)
        if status in _EXIT_STATUS:
            break
    if done:
        show_scan(done, len(points), out)
    return _EXIT_STATUS.get(status, 0)
