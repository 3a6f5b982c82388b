"""Clocks, fresh processes and tables."""

import ctypes
import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")
REPEATS = 3
_YARDSTICK_THERE = 0.0175


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def points_for(work: Callable[[int], object], budget: float, least: int, most: int) -> int:
    """How many points `work` gets through in about `budget` seconds."""
    points = least
    while points < most and (spent := seconds(lambda: work(points))) < budget / 2:  # noqa: B023
        points = least * int(points / least * min(16, budget / max(spent, 1e-9)))
    return min(points, most)


def best_times(tasks: dict[str, tuple[Callable[[int], object], int]]) -> dict[str, float]:
    """CPU seconds a point of each (work, points). They take turns, so that a busy spell meets them all."""
    best = dict.fromkeys(tasks, np.inf)
    for _ in range(REPEATS):
        for name, (work, points) in tasks.items():
            best[name] = min(best[name], seconds(lambda: work(points)) / points)  # noqa: B023
    return best


def in_fresh_process(function: Callable[..., Result], *arguments: Any) -> Result:
    """Nothing is loaded there yet, its peak memory is its own, and a Fortran STOP ends only that process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _keep_tables_clean) as pool:
        return pool.submit(function, *arguments).result()


def _keep_tables_clean() -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def peak_rate() -> float:
    """The multiply-adds a second of a matrix product in NumPy's BLAS, which comes close to what a core can do."""
    matrix = np.ones((1024, 1024))
    return 1024**3 / min(seconds(lambda: matrix @ matrix) for _ in range(5))


def compiled(compiler: str, source: str, *flags: str) -> ctypes.CDLL:
    """A timing loop of this folder, as a loaded library."""
    with tempfile.TemporaryDirectory() as folder:
        command = [compiler, "-O2", "-shared", "-fPIC", str(Path(__file__).with_name(source)), "-o", "loop.so", *flags]
        subprocess.run(command, cwd=folder, check=True)
        return ctypes.CDLL(f"{folder}/loop.so")


def slowness() -> float:
    """The time of a fixed piece of scalar arithmetic, over its time on the machine where the peers were timed."""
    work = compiled("cc", "yardstick.c", "-lm").work
    return min(seconds(work) for _ in range(10)) / _YARDSTICK_THERE


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text().splitlines() if Path("/proc/cpuinfo").exists() else []
    fields = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in info)}
    vectors = [name for name in ("avx512f", "avx2") if name in fields.get("flags", "").split()]
    name = fields.get("model name", platform.processor() or platform.machine())
    return f"{name} ({', '.join([*vectors[:1], f'{os.cpu_count()} cores'])}), Python {platform.python_version()}"


def cell(value: object) -> str:
    """Three significant digits, without an exponent; None is a dash."""
    if isinstance(value, float):
        return np.format_float_positional(value, 3, unique=False, fractional=False, trim="-")
    return "–" if value is None else str(value)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A column with no value, such as that of a missing peer, is left out."""
    table = list(rows)
    kept = [i for i in range(len(header)) if any(row[i] not in (None, "") for row in table)]
    lines = [[cell(row[i]) for i in kept] for row in (header, ["---", *["---:"] * (len(header) - 1)], *table)]
    print(f"### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return None if numerator is None or not denominator else numerator / denominator


def micro(time: float | None) -> float | None:
    return ratio(time, 1e-6)
