"""`golem export`: write the totals and histograms of a run as YODA or CSV."""

import argparse
import math
from pathlib import Path

from golem_plugin.cli.terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="DIR", help="the folder of a run")
    parser.add_argument("--format", type=str.lower, choices=["yoda", "csv"], required=True)
    parser.add_argument(
        "--out",
        metavar="PATH",
        help="a folder for the files (default: DIR), or one .yoda or .csv file; a .yoda file gets the highest order",
    )


def main(arguments: argparse.Namespace) -> None:
    from golem_hooks import GolemError
    from golem_plugin.files import write_atomically
    from golem_plugin.runs import result_figures as figures
    from golem_plugin.runs.export import FORMATS
    from golem_plugin.runs.result import Result
    from golem_plugin.runs.result_events import with_stages

    result, source = Result.load(arguments.run), Path(arguments.run)
    data = with_stages(result.data, result._events)
    texts = FORMATS[arguments.format](data)
    out = Path(arguments.out) if arguments.out else source if source.is_dir() else source.parent
    files = {out / name: text for name, text in texts.items()}
    if out.suffix[1:].lower() in FORMATS and not out.is_dir():
        if out.suffix[1:].lower() != arguments.format:
            raise GolemError(f"{out} does not end in .{arguments.format}, which is the format asked for")
        files = {out: texts.get(f"{figures.best_order(data)}.yoda") or texts["result.csv"]}
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text)
        say(f"wrote {path}")
    for label, histogram in data["histograms"].items() if arguments.format == "yoda" else ():
        axes = figures.axes(histogram)
        if len(axes) == 2 and any(math.isinf(edge) for edges in axes for edge in edges):
            say(f"Note: YODA's text has no overflow in two dimensions, so only the total of {label} has those bins.")
    if data["status"] not in ("converged", "merged"):
        say(f"Note: the run has not reached its error ({data['status']}).")
    for note in data["notes"]:
        say(f"Note: {note}")
