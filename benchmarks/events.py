"""The CPU time of an event with its writing, the time of the set-up, and the memory, as tables."""

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks import measure

_TOPS = {"process": "p p > t t~", "scales": {"renormalisation": "mt"}}
_DRELL_YAN = {"process": "p p > e+ e-", "cuts": {"m(e+, e-)": [66, 116]}, "scales": {"renormalisation": "mZ"}}
SAMPLES: dict[str, tuple[dict[str, Any], float, float | None]] = {
    "Drell-Yan": (_DRELL_YAN, 0.43, 33),
    "top pairs": (_TOPS, 0.44, 16),
    "top pairs, hdamp = mt": (_TOPS | {"events": {"hdamp": "mt"}}, 0.40, 22),
    "Higgs": ({"process": "p p > H", "model": "heft", "scales": {"renormalisation": "mH"}}, 0.23, 5),
    "Drell-Yan at LO": (_DRELL_YAN | {"order": "LO"}, 0.065, 2),
    "top pairs at LO": (_TOPS | {"order": "LO"}, 0.065, 2),
    "e+ e- j at LO": (_DRELL_YAN | {"process": "p p > e+ e- j", "order": "LO", "jets": {"pt_min": 30}}, 0.6, None),
}
"""The card, and the peer's ms an event and seconds of set-up on an AMD EPYC (Zen 4): POWHEG-BOX, and last Sherpa 3."""


def timed(name: str, count: int) -> tuple[float, float, float, float]:
    """Seconds of all that comes before the first chunk, ms an event after that, the negative share, and peak MB."""
    start, began = time.process_time(), []
    import golem_plugin
    from golem_plugin.runs import sample, workers

    def set_up(*arguments: Any, original: Any = sample.set_up) -> Any:
        found = original(*arguments)
        began.append(time.process_time())
        return found

    sample.set_up, tables = set_up, SAMPLES[name][0]
    workers.keep_freed_memory()  # as `golem run` does
    with tempfile.TemporaryDirectory() as folder:
        golem_plugin.run(
            tables | {"beams": {"sqrt_s": 13000}, "events": tables.get("events", {}) | {"count": count}}, folder
        )
        negative = json.loads(Path(folder, "events.json").read_text())["negative_share"]
    return began[0] - start, 1e3 * (time.process_time() - began[0]) / count, negative, measure.peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.events", description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    count, rows = parser.parse_args().count, []
    print(
        f"Measured on {measure.machine()}; the yardstick takes {measure.slowness():.2f} times as long as the peers'.\n"
    )
    for name, (_, theirs, their_set_up) in SAMPLES.items():
        measure.in_fresh_process(timed, name, 100)  # fills the cache
        set_up, each, negative, _ = measure.in_fresh_process(timed, name, count)
        rows.append([name, each, theirs, theirs / each, set_up, their_set_up, f"{negative:.2%}"])
    measure.print_table("Events", ["sample", "ms an event", "peer", "ratio", "set-up, s", "peer", "negative"], rows)
    peaks = [[n, measure.in_fresh_process(timed, "Drell-Yan", n)[3]] for n in (count, 10 * count)]
    measure.print_table("Memory", ["Drell-Yan events", "peak MB"], peaks)


if __name__ == "__main__":
    main()
