"""The CPU time of whole runs to equal errors, beside an earlier commit.

python -m benchmarks.releases [--commit 919ef9f] [NAME...]

Each run is a fresh process with its programs cached, and counts from before the import to the result.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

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


def _time_amplitudes(clock: list[float]) -> Any:
    """Plugins whose amplitudes add their CPU time to the clock."""
    from golem_hooks import Plugins, hookimpl

    class Timed:
        def __init__(self, amplitude: Any) -> None:
            self.amplitude = amplitude

        def __getattr__(self, name: str) -> Any:
            member = getattr(self.amplitude, name)

            def timed(*arguments: Any, **keywords: Any) -> Any:
                start = time.process_time()
                values = member(*arguments, **keywords)
                clock[0] += time.process_time() - start
                return values

            return timed if callable(member) else member

    class Stopwatch:
        @hookimpl(wrapper=True)
        def golem_tree(self) -> Any:
            return Timed((yield))

        @hookimpl(wrapper=True)
        def golem_virtual(self) -> Any:
            return Timed((yield))

    plugins = Plugins()
    plugins.register(Stopwatch(), "stopwatch")
    return plugins


def _measure(name: str, fill_cache: bool) -> None:
    start, clock = time.process_time(), [0.0]
    import golem_plugin

    if fill_cache:  # workers start with all amplitudes prepared
        card = card_of(name) | {"integration": {"wall_time": 1e-3}}
        try:
            golem_plugin.run(card, jobs=2)
        except golem_plugin.GolemError as error:
            assert "before it had a result" in str(error), error
        return
    nlo = golem_plugin.run(card_of(name), plugins=_time_amplitudes(clock)).nlo
    print(json.dumps([time.process_time() - start, clock[0], *nlo]))


def timed_run(name: str, installed: Path | None) -> list[float]:
    """CPU seconds in all and in amplitudes, the cross section, and its error."""
    environment = os.environ | ({"PYTHONPATH": str(installed)} if installed else {})
    for flags in (["--fill-cache"], []):
        command = [sys.executable, "-P", __file__, "--measure", name, *flags]
        output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    return json.loads(output)


def install(commit: str, folder: Path) -> Path:
    source = f"git+{Path(__file__).resolve().parents[1].as_uri()}@{commit}"
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder, source], check=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(RUNS), help=", ".join(RUNS))
    parser.add_argument("--commit", default="919ef9f", help="it needs the extra [shower] for its PDF")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    parser.add_argument("--fill-cache", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return _measure(arguments.measure, arguments.fill_cache)

    print(
        f"| process | error | {arguments.commit} | now | ratio | in amplitudes | NLO in pb | pull |\n"
        + "| --- " * 8
        + "|"
    )
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        earlier = install(arguments.commit, Path(folder))
        for name in arguments.names:
            (before, _, *old), (now, amplitudes, *new) = timed_run(name, earlier), timed_run(name, None)
            ratios.append(before / now)
            process, error, _ = RUNS[name]
            pull = (new[0] - old[0]) / math.hypot(new[1], old[1])
            times = f"{before:.1f} s | {now:.1f} s | {ratios[-1]:.1f} | {amplitudes / now:.0%}"
            print(f"| `{process}` | {error:.1%} | {times} | {new[0]:.5g} | {pull:+.1f} |", flush=True)
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.1f}.")


if __name__ == "__main__":
    main()
