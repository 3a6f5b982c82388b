"""The time of a point of a one-loop amplitude and of its tree, and where that time goes."""

import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks import measure
from benchmarks.measure import micro, print_table, ratio
from benchmarks.peers import OpenLoops
from golem_hooks import GolemError, Plugins, Process
from golem_plugin import Amplitude
from golem_plugin.flat import flat_points
from golem_plugin.provider._profile import stage_runs

CHANNELS = (
    *("u u~ > e- e+", "u u~ > t t~", "u u~ > W+ W-", "g g > t t~", "g g > g g", "u d~ > ve e+ g", "u u~ > e- e+ g"),
    *("g g > t t~ H", "g g > t t~ g", "g g > g g g", "u d~ > ve e+ g g", "u u~ > t t~ t t~", "g g > H H"),
)
OTHER_CHANNELS = ("u u~ > a a", "u u~ > g g", "u u~ > t t~ H", "g g > Z Z")
"""Left out of the mean, to show whether its gain is general."""

SQRT_S, MU, ALPHA_S = 1000.0, 173.2, 0.118
_MOST_POINTS, _LEAST_BATCH = 2**15, 128


@dataclass
class Timing:
    process: str
    ready: float
    """Wall seconds from the process string to its first value."""
    megabytes: float = 0.0
    times: dict[str, float] = field(default_factory=dict)
    """CPU seconds a point, by task."""
    stages: dict[str, float] = field(default_factory=dict)
    operations: dict[str, int] = field(default_factory=dict)
    escalated: float = 0.0
    difference: float | None = None
    """The median relative difference of the finite part from OpenLoops'."""


def _prepared(process: str) -> tuple[Amplitude, Timing]:
    start = time.perf_counter()
    amplitude = Amplitude(process)
    amplitude.evaluate(flat_points(amplitude.process, amplitude.parameters, SQRT_S, 1), MU, ALPHA_S)
    return amplitude, Timing(process, time.perf_counter() - start, measure.peak_megabytes())


def prepare(process: str) -> Timing:
    return _prepared(process)[1]


def time_channel(process: str, openloops: Path | None, budget: float) -> Timing:
    amplitude, timing = _prepared(process)
    momenta = flat_points(amplitude.process, amplitude.parameters, SQRT_S, _MOST_POINTS, seed=1)
    tasks: dict[str, tuple[Callable[[int], object], int]] = {}

    def add(name: str, work: Callable[[int], object], least: int, share: float) -> int:
        work(least)  # loads, and compiles the interpreter
        tasks[name] = work, measure.points_for(work, share * budget, least, _MOST_POINTS)
        return tasks[name][1]

    batch = add("loop", lambda n: amplitude.evaluate(momenta[:n], MU, ALPHA_S), _LEAST_BATCH, 1)
    tasks["double"] = lambda n: amplitude.evaluate(momenta[:n], MU, ALPHA_S, ladder=["double"]), batch
    result = amplitude.evaluate(momenta[:batch], MU, ALPHA_S)
    add("single", lambda n: [amplitude.evaluate(point, MU, ALPHA_S).ok for point in momenta[:n]], 2, 1 / 2)
    if not amplitude.loop_induced:
        tree = Plugins().tree(amplitude.process, amplitude.parameters)
        add("tree", lambda n: tree.born(momenta[:n], ALPHA_S), _LEAST_BATCH, 1 / 8)
    timing.megabytes, timing.escalated = measure.peak_megabytes(), float(np.mean(result.rung != "double"))

    if openloops and (peer := openloops_for(openloops, amplitude)):
        packed = peer.pack(momenta)
        checked = min(add("peer loop", lambda n: peer.loop(packed[:n]), 2, 1), 16)
        timing.difference = float(np.median(np.abs(peer.loop(packed[:checked])[:, 1] / result.finite[:checked] - 1)))
        if not amplitude.loop_induced:
            add("peer tree", lambda n: peer.tree(packed[:n]), _LEAST_BATCH, 1 / 8)
    timing.times = measure.best_times(tasks)
    timing.operations = amplitude._stages()
    timing.stages = _stage_times(amplitude, momenta[: max(_LEAST_BATCH, batch // 4)], timing.times)
    return timing


def openloops_for(place: Path, amplitude: Amplitude) -> OpenLoops | None:
    process = Process(amplitude.process.incoming, amplitude.process.outgoing, amplitude.alpha_s_power)
    try:
        return OpenLoops(place, process, amplitude.parameters, amplitude.loop_induced, MU, ALPHA_S)
    except GolemError as error:
        print(error, file=sys.stderr)
        return None


def _stage_times(amplitude: Amplitude, momenta: np.ndarray, times: dict[str, float]) -> dict[str, float]:
    """Each stage's time is that of the program up to its end, less that of the program before it."""
    runs = stage_runs(amplitude._virtual, momenta, MU)
    ends = measure.best_times({name: (lambda _, run=run: run(), len(momenta)) for name, run in runs.items()})
    ends |= {"the rest": times["double"], "escalation": times["loop"]}
    return dict(zip(ends, np.diff(np.maximum.accumulate([0, *ends.values()])).tolist(), strict=True))


def report_preparation(timings: Sequence[Timing]) -> None:
    rows = ([f"`{t.process}`", t.ready, round(t.megabytes)] for t in timings)
    print_table("Preparation from nothing", ["channel", "seconds", "peak MB"], rows)


def report(timings: Sequence[Timing]) -> None:
    _report_speed(timings)
    _report_shares("Time by stage", {t.process: t.stages for t in timings})
    _report_shares("Operations by stage", {t.process: t.operations for t in timings})
    peak, rows = measure.peak_rate(), []
    for t in timings:
        operations = sum(t.operations.values())
        shares = f"{operations / t.times['double'] / peak:.0%}", f"{t.escalated:.1%}"
        rows.append([f"`{t.process}`", f"{operations:,}", *shares, t.ready, round(t.megabytes)])
    header = ["channel", "operations a point", "share of peak", "points escalated", "seconds to load", "peak MB"]
    print_table("Work and memory", header, rows)
    print(f"The peak is {peak / 1e9:.1f} multiply-adds a nanosecond.\n")


def _report_speed(timings: Sequence[Timing]) -> None:
    def row(t: Timing) -> list:
        loop, single, tree = (t.times.get(task) for task in ("loop", "single", "tree"))
        peer, peer_tree = t.times.get("peer loop"), t.times.get("peer tree")
        loops = [micro(loop), micro(peer), ratio(peer, loop), micro(single), ratio(peer, single)]
        return [f"`{t.process}`", *loops, micro(tree), micro(peer_tree), ratio(peer_tree, tree)]

    header = ["channel", "loop", "OpenLoops", "ratio", "one at a time", "ratio", "tree", "OpenLoops", "ratio"]
    rows = [row(t) for t in timings if t.process in CHANNELS]
    ratios = [[each[i] for each in rows if each[i]] if name == "ratio" else [] for i, name in enumerate(header)]
    if any(ratios):
        means = [f"**{measure.cell(statistics.geometric_mean(column))}**" if column else "" for column in ratios]
        rows.append([f"**geometric mean of {max(map(len, ratios))}**", *means[1:]])
    print_table("Microseconds a point", header, rows + [row(t) for t in timings if t.process not in CHANNELS])
    if differences := [t.difference for t in timings if t.difference is not None]:
        print(f"The largest median difference of a finite part from OpenLoops' is {max(differences):.0e}.\n")


def _report_shares(title: str, by_process: dict[str, dict]) -> None:
    stages = list(dict.fromkeys(stage for parts in by_process.values() for stage in parts))
    rows = (
        [f"`{process}`", *(f"{parts.get(stage, 0) / sum(parts.values()):.0%}" for stage in stages)]
        for process, parts in by_process.items()
    )
    print_table(title, ["channel", *stages], rows)
