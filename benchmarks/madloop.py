"""Electroweak loops in the C library, beside MadLoop's.

Each folder is a process folder of MadLoop's standalone output, with its objects linked into libmadloop.so. MadLoop
runs there, with the settings of its MadLoopParams.dat.
"""

import argparse
import ctypes
import os
from pathlib import Path

import numpy as np

from benchmarks import library, measure
from benchmarks.amplitudes import SQRT_S
from benchmarks.peers import address
from golem_hooks import Parameters, Process
from golem_plugin.flat import flat_points

_POINTS, _TO_SET_UP = 2000, 30  # MadLoop finds the vanishing helicities in its first points
_MASSES = {"mW": 80.419, "mZ": 91.188, "mt": 173.3}  # those of its model


def time_both(process: str, folder: Path, budget: float) -> dict[str, float]:
    """CPU seconds a point, taken in turns."""
    os.chdir(folder)
    madloop, card = ctypes.CDLL("./libmadloop.so"), b"param_card.dat"
    madloop.setpara_(card, ctypes.c_size_t(len(card)))
    momenta, answer = flat_points(Process.parse(process), Parameters(**_MASSES), SQRT_S, _POINTS, seed=1), np.zeros(400)

    def work(points: int) -> None:
        for point in momenta[:points]:
            madloop.ml5_0_sloopmatrix_(address(point), address(answer))

    work(_TO_SET_UP)
    if not answer[0] > 0:
        raise SystemExit(f"MadLoop in {folder} gives no Born for '{process}'")
    peer = work, measure.points_for(work, budget, 2, _POINTS)
    return library.time_channel(f"{process} [QED]", None, budget, {"peer": peer})


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.madloop", description=__doc__)
    parser.add_argument("channels", nargs="+", metavar="PROCESS=FOLDER", help='such as "u u~ > e- e+=P0_uux_emep"')
    parser.add_argument("--seconds", type=float, default=0.5, help="the CPU time of one timing")
    arguments, rows = parser.parse_args(), []
    for process, _, folder in (channel.rpartition("=") for channel in arguments.channels):
        times = measure.in_fresh_process(time_both, process, Path(folder), arguments.seconds)
        peer, single, batch = (1e3 * times[task] for task in ("peer", "single", "batch"))
        rows.append([f"`{process}`", peer, single, peer / single, batch, peer / batch])
    header = ["channel", "MadLoop", "one at a time", "ratio", "batch", "ratio"]
    measure.print_table("Electroweak loops, milliseconds a point", header, rows)


if __name__ == "__main__":
    main()
