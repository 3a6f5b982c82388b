"""Measure speed and memory, and print the Markdown tables of docs/performance.md."""

import argparse
import os
import sys
import tempfile
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "GOLEM_THREADS"):  # before NumPy starts its threads
    os.environ[variable] = "1"

from benchmarks import amplitudes, contour, library, measure, peers, runs, scaling, tensors  # noqa: E402
from golem_hooks import GolemError, Process  # noqa: E402

PARTS = ("library", "amplitudes", "tensors", "contour", "scaling", "runs")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=(*PARTS, "preparation"), help="default: all but preparation")
    parser.add_argument(
        "--channels", nargs="+", metavar="PROCESS", help="any processes; --only amplitudes unless named"
    )
    parser.add_argument("--runs", nargs="+", choices=runs.RUNS, help="implies --only runs")
    parser.add_argument("--openloops", type=Path, metavar="PATH", help="libopenloops.so, or a folder that holds it")
    parser.add_argument("--collier", type=Path, metavar="DIR", help="a folder with libcollier.so and collier.mod")
    parser.add_argument("--seconds", type=float, default=0.4, help="the CPU time of one timing (default: 0.4)")
    return parser.parse_args()


def main() -> None:
    arguments = parse()
    implied = [part for part, given in (("amplitudes", arguments.channels), ("runs", arguments.runs)) if given]
    parts = arguments.only or implied or PARTS
    channels = [str(Process.parse(c)) for c in arguments.channels or (*amplitudes.CHANNELS, *amplitudes.OTHER_CHANNELS)]
    for place, name in ((arguments.openloops, "libopenloops.so"), (arguments.collier, "libcollier.so")):
        if place:
            peers.find(place, name)

    print(f"Measured on {measure.machine()}.\n")
    if "library" in parts:
        library.report(
            channels if arguments.channels else list(library.TUNED_OPENLOOPS), arguments.openloops, arguments.seconds
        )
    if "amplitudes" in parts:
        timings = []
        for channel in channels:
            print(f"timing {channel}", file=sys.stderr)
            measure.in_fresh_process(amplitudes.prepare, channel)  # fills the cache
            timings.append(
                measure.in_fresh_process(amplitudes.time_channel, channel, arguments.openloops, arguments.seconds)
            )
        amplitudes.report(timings)
    if "tensors" in parts:
        tensors.report(arguments.collier, arguments.seconds)
    if "contour" in parts:
        contour.report()
    if "scaling" in parts:
        scaling.report()
    if "runs" in parts:
        runs.report(arguments.runs or list(runs.RUNS))
    if "preparation" in parts:
        timings = []
        for channel in channels:
            with tempfile.TemporaryDirectory() as os.environ["GOLEM_CACHE"]:
                timings.append(measure.in_fresh_process(amplitudes.prepare, channel))
        amplitudes.report_preparation(timings)


if __name__ == "__main__":
    try:
        main()
    except (GolemError, BrokenProcessPool) as error:
        sys.exit(f"error: {error}")
