"""The CPU time of whole runs to equal errors, beside an earlier commit.

python -m benchmarks.releases [--commit 919ef9f] [--longest SECONDS] [NAME...]

Each run is a fresh process with its programs cached, and counts from before the import to the result. One that is
stopped by --longest is marked with a star: its time after the warm-up is scaled by the square of the error it reached.
"""

import argparse
import functools
import json
import math
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

_JETS = {"jets": {"radius": 0.4, "pt_min": 30, "y_max": 4.4}}
_PEAK = {"m(e+, e-)": [66, 116]}
_LEPTONS = {"pt(e+)": [25, 1e9], "pt(e-)": [25, 1e9], "abs(eta(e+))": [0, 2.5], "abs(eta(e-))": [0, 2.5]}
_PHOTONS = {"pt(a3)": [20, 1e9]} | {f"abs(eta(a{n}))": [0, 2.5] for n in (1, 2, 3)}
_PHOTONS |= {f"deltaR(a{i}, a{j})": [0.4, 100] for i, j in ((1, 2), (1, 3), (2, 3))}

RUNS: dict[str, tuple[str, float, dict[str, Any]]] = {
    "drell_yan": ("p p > e+ e-", 1e-3, {"cuts": _PEAK | _LEPTONS, "scales": {"renormalisation": "mZ"}}),
    "z_jet": ("p p > e+ e- j", 1e-3, _JETS | {"cuts": _PEAK, "scales": {"renormalisation": "mZ"}}),
    "three_photons": ("p p > a a a", 3e-3, {"cuts": _PHOTONS, "photons": {"radius": 0.4}}),
    "dijets": ("p p > j j", 3e-3, _JETS | {"cuts": {"pt(j1)": [60, 1e9]}}),
    "top_pair_jet": ("p p > t t~ j", 3e-3, _JETS),
    "w_two_jets": ("p p > e+ ve j j", 5e-3, _JETS),
    "top_and_bottom_pairs": ("p p > t t~ b b~", 5e-3, {"parameters": {"mb": 4.75}}),
    "three_jets": ("p p > j j j", 2e-2, _JETS | {"cuts": {"pt(j1)": [60, 1e9]}}),
}
"""The process, the relative error, and the rest of the card."""


def card_of(name: str, seed: int = 1) -> dict[str, Any]:
    process, error, tables = RUNS[name]
    return {
        "process": process,
        "beams": {"sqrt_s": 13000},
        "integration": {"relative_error": error, "seed": seed},
    } | tables


def _time_amplitudes(clock: Counter[str]) -> Any:
    """Plugins whose amplitudes add their CPU time to the clock: that of their methods, and that of setting them up."""
    from golem_hooks import Plugins, hookimpl

    def timed(task: str, function: Callable, *arguments: Any, **keywords: Any) -> Any:
        start = time.process_time()
        try:
            return function(*arguments, **keywords)
        finally:
            clock[task] += time.process_time() - start

    class Timed:
        def __init__(self, amplitude: Any) -> None:
            self.amplitude = amplitude

        def __getattr__(self, name: str) -> Any:
            member = timed("set-up", getattr, self.amplitude, name)
            return functools.partial(timed, "methods", member) if callable(member) else member

    def made() -> Any:
        start = time.process_time()
        try:
            return Timed((yield))
        finally:
            clock["set-up"] += time.process_time() - start

    class Stopwatch:
        @hookimpl(wrapper=True)
        def golem_tree(self) -> Any:
            return (yield from made())

        @hookimpl(wrapper=True)
        def golem_virtual(self) -> Any:
            return (yield from made())

    plugins = Plugins()
    plugins.register(Stopwatch(), "stopwatch")
    return plugins


class Timing(NamedTuple):
    seconds: float
    """Of CPU, to the card's error."""
    in_amplitudes: float
    in_their_set_up: float
    """As shares. The first includes the second."""
    value: float
    error: float
    stopped: bool

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s{'*' * self.stopped}"


def _measure(name: str, longest: float, seed: int) -> Timing:
    """In this process, with whichever release it imports. With `longest` = 0 it only prepares the amplitudes."""
    start, clock, warm = time.process_time(), Counter[str](), []
    try:
        from golem_plugin.cards.card import Card
        from golem_plugin.runs import driver, setup, workers
    except ImportError:
        from golem_plugin.nlo.card import Card  # type: ignore[no-redef, import-not-found]
        from golem_plugin.nlo.runs import driver, setup, workers  # type: ignore[no-redef, import-not-found]

    def watch(progress: Any) -> None:
        if not progress.points:
            warm[:] = [time.process_time()]
        elif progress.estimate and time.process_time() > warm[0] + longest:
            signal.raise_signal(signal.SIGTERM)

    workers.keep_freed_memory()  # as `golem run` does
    plugins = _time_amplitudes(clock)
    card = Card.load(card_of(name, seed))
    if not longest:
        setup.prepare(card, plugins)[0].prepare()
        return Timing(time.process_time() - start, 0, 0, 0, 0, True)
    status, result = driver.drive(card, plugins, watch=watch)
    assert result is not None and result.nlo is not None
    end, (value, error), stopped = time.process_time(), result.nlo, status != "converged"
    growth = max(error / value / RUNS[name][1], 1) ** 2 if stopped else 1
    shares = sum(clock.values()) / (end - start), clock["set-up"] / (end - start)
    return Timing(warm[0] - start + (end - warm[0]) * growth, *shares, value, error, stopped)


def timed_run(name: str, installed: Path | None, longest: float, seed: int = 1) -> Timing:
    """After one process that fills the cache."""
    environment = os.environ | ({"PYTHONPATH": str(installed)} if installed else {})
    for seconds in (0, longest):
        command = [sys.executable, "-P", __file__, "--measure", "--longest", str(seconds), "--seed", str(seed), name]
        output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    return Timing(*json.loads(output))


def install(commit: str, folder: Path) -> Path:
    source = f"git+{Path(__file__).resolve().parents[1].as_uri()}@{commit}"
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder, source], check=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(RUNS), help=", ".join(RUNS))
    parser.add_argument("--commit", default="919ef9f", help="it needs the extra [shower] for its PDF")
    parser.add_argument("--longest", type=float, default=math.inf, help="CPU seconds of a run after its warm-up")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return print(json.dumps(_measure(arguments.names[0], arguments.longest, arguments.seed)))

    print(
        f"| process | error | {arguments.commit} | now | ratio | in amplitudes | in their set-up | NLO in pb | pull |"
    )
    print("| --- " * 9 + "|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        releases = install(arguments.commit, Path(folder)), None
        for name in arguments.names:
            old, new = (timed_run(name, release, arguments.longest, arguments.seed) for release in releases)
            ratios.append(old.seconds / new.seconds)
            process, error, _ = RUNS[name]
            pull = (new.value - old.value) / math.hypot(new.error, old.error)
            times = f"{old} | {new} | {ratios[-1]:.1f} | {new.in_amplitudes:.0%} | {new.in_their_set_up:.0%}"
            print(f"| `{process}` | {error:.1%} | {times} | {new.value:.5g} | {pull:+.1f} |", flush=True)
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.1f}.")


if __name__ == "__main__":
    main()
