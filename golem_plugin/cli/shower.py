"""`golem shower`: shower and hadronise a run's events with Pythia 8, and add them to its report."""

import argparse
import logging
import time
from pathlib import Path

from golem_plugin.cli.terminal import say, table

_log = logging.getLogger("golem_plugin")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="DIR", help="the folder of a run whose card has [events]")
    parser.add_argument("--events", metavar="N", help="shower only the first N")
    parser.add_argument("--seed", metavar="N", default=1, help="Pythia's seed (default: 1)")
    parser.add_argument(
        "--parton-level", action="store_true", help="no hadronisation, multiple interactions or primordial kt"
    )
    parser.add_argument(
        "--set", metavar="SETTING", action="append", default=[], help="one of Pythia's, such as '25:mayDecay = off'"
    )
    parser.add_argument("--no-hepmc", action="store_true", help="fill the histograms, and write no showered events")


def main(arguments: argparse.Namespace) -> None:
    from golem_plugin.cards import keys
    from golem_plugin.cli.summary import show_note
    from golem_plugin.events.pythia import PARTON_LEVEL
    from golem_plugin.runs.result_figures import STAGES, duration, with_error
    from golem_plugin.runs.showering import shower

    most = arguments.events and keys.check_value(keys.whole(1, 10**12), arguments.events, "--events")
    seed = keys.check_value(keys.whole(1, 900_000_000), arguments.seed, "--seed")
    settings = [*PARTON_LEVEL * arguments.parton_level, *map(str.strip, arguments.set)]
    began, due = time.monotonic(), 3.0

    def watch(done: int, count: int) -> None:
        nonlocal due
        if (seconds := time.monotonic() - began) > due:
            _log.info(
                f"{seconds:7.1f} s  {done} of {count} events; about {duration(seconds * (count / done - 1))} left"
            )
            due = seconds + min(max(seconds / 2, 5), 300)

    summary = shower(Path(arguments.run), most, seed, settings, not arguments.no_hepmc, watch)
    say(f"{summary['generator']} showered {summary['events']} events, of which {summary['failed']} failed.")
    say("Within the card's cuts:")
    table([[STAGES[name], f"{with_error(*each['total'])} pb"] for name, each in summary["stages"].items()], 2, indent=2)
    for note in summary["notes"]:
        show_note(f"Note: {note}")
    say(f"{'showered.hepmc.gz, ' * (not arguments.no_hepmc)}shower.json and report.html are in {arguments.run}")
