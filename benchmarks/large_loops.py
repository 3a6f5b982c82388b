"""Prepare, time and verify seven-leg and electroweak loops, and print the Markdown tables of docs/performance.md."""

import argparse
import resource
import time

import numpy as np

from benchmarks import measure
from golem_plugin import Amplitude
from golem_plugin.amplitudes.estimates import estimate
from golem_plugin.flat import flat_points

CHANNELS = (
    "u d~ > ve e+ g g g",
    "g g > ve e+ u~ d g",
    "u u~ > a a a a a",
    "u d~ > W+ g g g g",
    "u u~ > t t~ g g H",
    "u u~ > t t~ a H H",
    "u u~ > t t~ g H H",
    "u u~ > s s~ a a a",
    "u u~ > e- e+ [QED]",
    "u u~ > W+ W- [QED]",
    "u u~ > ve e+ mu- vm~ [QED]",
)
MU, ALPHA_S, DIGITS = 173.2, 0.118, (6, 10)
_ENERGIES = {"qcd": (1500.0,), "ew": (500.0, 1500.0, 3000.0, 10_000.0, 20_000.0)}
_BATCH = 32


def row(process: str, points: int) -> list[object]:
    """Errors are those of double precision, against double-double. Multiprecision checks its worst points."""
    start = time.process_time()
    amplitude = Amplitude(process)
    operations = amplitude._virtual.operations
    seconds, megabytes = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    correction, parameters = amplitude.process.correction, amplitude.parameters
    energies = _ENERGIES[correction]
    momenta = np.concatenate(
        [flat_points(amplitude.process, parameters, e, -(-points // len(energies)), n) for n, e in enumerate(energies)]
    )

    amplitude.evaluate(momenta[:_BATCH], MU, ALPHA_S, ladder=["double"])
    start = time.process_time()
    double = amplitude.evaluate(momenta, MU, ALPHA_S, ladder=["double"])
    milliseconds = 1e3 * (time.process_time() - start) / len(momenta)
    truth = amplitude.evaluate(momenta, MU, ALPHA_S, ladder=["double-double"])
    coupling = ALPHA_S if correction == "qcd" else parameters.alpha_em
    sizes = np.maximum(abs(truth.finite), abs(truth.born) * coupling / (2 * np.pi))
    errors = abs(double.finite - truth.finite) / sizes
    unsettled = momenta[truth.accuracy > 10.0 ** -max(DIGITS)]
    failed = np.sum(~amplitude.evaluate(unsettled, MU, ALPHA_S, max(DIGITS)).ok) if len(unsettled) else 0
    known = double.accuracy < 0.1
    excess = np.where(known, errors / double.accuracy, 0)
    worst = np.union1d(np.argsort(excess)[-4:], np.argsort(errors * known)[-4:])
    exact = amplitude.evaluate(momenta[worst], MU, ALPHA_S, 14, ["multiprecision"])
    return [
        f"`{process}`",
        seconds,
        megabytes,
        str(estimate(amplitude._virtual._crossing.channel)).removeprefix("about "),
        operations,
        milliseconds,
        len(momenta),
        *(int(np.sum(double.accuracy <= 10.0**-digits)) for digits in DIGITS),
        sum(int(np.sum((double.accuracy <= 10.0**-digits) & (errors > 10.0**-digits))) for digits in DIGITS),
        float(excess.max()),
        float(np.max(abs(truth.finite[worst] - exact.finite) / sizes[worst])),
        int(failed),
    ]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.large_loops", description=__doc__)
    parser.add_argument("--channels", nargs="+", default=CHANNELS, metavar="PROCESS")
    parser.add_argument("--points", type=int, default=1000, help="flat points for each channel")
    arguments = parser.parse_args()
    print(f"Measured on {measure.machine()}. Point GOLEM_CACHE at an empty folder to time the preparation.\n")
    header = ["channel", "ready, s", "MB", "estimate", "operations", "ms a point", "points"]
    header += [
        *(f"ok at {digits}" for digits in DIGITS),
        "missed",
        "largest error / accuracy",
        "double-double's error",
        "failed",
    ]
    rows = (measure.in_fresh_process(row, process, arguments.points) for process in arguments.channels)
    measure.print_table("Large loops", header, rows)


if __name__ == "__main__":
    main()
