"""The time of a point in the C library, with a new mu and alpha_s for each and every check on."""

import ctypes
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks import measure
from benchmarks.amplitudes import ALPHA_S, MU, SQRT_S, openloops_for
from benchmarks.measure import micro, ratio
from benchmarks.peers import address
from golem_hooks import GolemError, Parameters, Process
from golem_plugin import Amplitude
from golem_plugin.blha.build import build
from golem_plugin.flat import flat_points

TUNED_OPENLOOPS = {
    "u u~ > e- e+": 28.1,
    "u u~ > e- e+ g": 581.0,
    "g g > t t~": 1180.0,
    "g g > g g": 4380.0,
    "u d~ > ve e+ g g": 3840.0,
    "g g > t t~ g": 29600.0,
    "g g > Z Z": 4900.0,
    "g g > t t~ b b~": 284000.0,
}
"""Microseconds a point of OpenLoops 2.0 beta, built with -O2 -march=native, on one core of an AMD EPYC (Zen 4)."""

_MOST_POINTS, _LEAST_BATCH = 2**14, 64
_LOOP, _TREE = 1, 2  # the labels


def _started(folder: Path, amplitude: Amplitude) -> ctypes.CDLL:
    library, process = ctypes.CDLL(str(build(folder))), amplitude.process
    line = " ".join(map(str, [*process.incoming, "->", *process.outgoing]))
    kinds = ["LoopInduced"] if amplitude.loop_induced else ["Loop", "Tree"]
    order = [f"AccuracyTarget 1e-6\nAmplitudeType {kind}\n{line}\n" for kind in kinds]
    (folder / "order.lh").write_text(f"CorrectionType {process.correction.upper()}\n" + "".join(order))
    library.OLP_Start(bytes(folder / "order.lh"), ctypes.byref(status := ctypes.c_int()))
    if status.value != 1:
        raise GolemError(f"the library does not start for '{process}'")
    return library


def time_channel(process: str, openloops: Path | None, budget: float, others: dict | None = None) -> dict[str, float]:
    """CPU seconds a point, by task, and in all for the first point. `others` are tasks to time in turn with ours."""
    amplitude, random = Amplitude(Process.parse(process), Parameters()), np.random.default_rng(1)
    momenta = flat_points(amplitude.process, amplitude.parameters, SQRT_S, _MOST_POINTS, seed=1)
    packed = np.dstack([momenta, np.zeros(momenta.shape[:2])])
    mu, alpha_s = (value * random.uniform(0.8, 1.2, _MOST_POINTS) for value in (MU, ALPHA_S))
    results, accuracies = np.empty((_MOST_POINTS, 4)), np.zeros(_MOST_POINTS)
    with tempfile.TemporaryDirectory() as folder:
        library = _started(Path(folder), amplitude)
    one_at_a_time = measure.compiled("cc", "library_loop.c").one_at_a_time

    def single(label: int) -> Callable[[int], object]:
        functions = library.OLP_SetParameter, library.OLP_EvalSubProcess2
        points = address(packed), packed[0].size, address(mu), address(alpha_s)
        return lambda n: one_at_a_time(*functions, label, *points, n, address(accuracies))

    def batch(n: int) -> None:
        library.golem_evaluate_batch(_LOOP, n, *map(address, (packed, mu, alpha_s, results)), 4, address(accuracies))

    first = measure.seconds(lambda: single(_LOOP)(1))
    works = {"single": (single(_LOOP), 8), "batch": (batch, _LEAST_BATCH)}
    if not amplitude.loop_induced:
        works["tree"] = single(_TREE), 8
    if openloops and (peer := openloops_for(openloops, amplitude)):
        given = peer.pack(momenta)
        works["peer"] = lambda n: peer.loop(given[:n]), 2
    tasks = dict(others or {})
    for name, (work, least) in works.items():
        work(least)
        tasks[name] = work, measure.points_for(work, budget, least, _MOST_POINTS)
    times = measure.best_times(tasks)
    batch(tasks["batch"][1])
    if not (accuracies <= 1e-6).all():
        raise GolemError(f"a point of '{process}' missed its accuracy")
    return times | {"first": first}


def report(channels: Sequence[str], openloops: Path | None, budget: float) -> None:
    """Without the peer, its stored times are carried over by the yardstick, but never lengthened."""
    slower, rows = measure.slowness(), []
    for channel in channels:
        print(f"timing the library for {channel}", file=sys.stderr)
        times = measure.in_fresh_process(time_channel, channel, openloops, budget)
        single, batch, stored = micro(times["single"]), micro(times["batch"]), TUNED_OPENLOOPS.get(channel)
        peer = micro(times.get("peer")) if openloops else stored and stored * min(slower, 1)
        loops = [peer, single, ratio(peer, single), batch, ratio(peer, batch)]
        rows.append([f"`{channel}`", *loops, micro(times.get("tree")), times["first"]])
    header = ["channel", "OpenLoops", "one at a time", "ratio", "batch", "ratio", "tree", "first point, seconds"]
    if compared := [row for row in rows if row[1]]:
        single, batch = (f"**{measure.cell(statistics.geometric_mean(row[i] for row in compared))}**" for i in (3, 5))
        rows.append([f"**geometric mean of {len(compared)}**", "", "", single, "", batch, "", ""])
    measure.print_table("The C library, microseconds a point", header, rows)
    if not openloops:
        print(f"The yardstick takes {slower:.2f} times as long here as where OpenLoops was timed.\n")
