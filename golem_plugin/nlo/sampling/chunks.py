"""One chunk of points of one part: several randomly shifted copies of a lattice for each map of each sector."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from golem_plugin.audit import AuditLog
from golem_plugin.nlo.integrands.base import Sector, Task
from golem_plugin.nlo.sampling import adaptation, kernels, lattice
from golem_plugin.nlo.sampling.adaptation import State
from golem_plugin.nlo.sampling.kernels import BINS, COPIES
from golem_plugin.nlo.sampling.tally import Tally
from golem_plugin.nlo.sums import Sums

_BATCH = 388  # steps of a lattice that are evaluated at a time. A power of two would make rows collide in the cache.


class _Piece(NamedTuple):
    """A run of steps of one map's lattice. Each point stands for `share` of the chunk's points."""

    map: int
    phases: np.ndarray
    steps: np.ndarray
    length: int
    share: float


def sample(
    sectors: Sequence[Sector], state: State, tally: Tally, random: np.random.Generator, points: int, audited: bool
) -> Sums:
    """Lattice sizes are rounded, so about `points` are evaluated; the sums are scaled to exactly that number."""
    log, training = AuditLog() if audited else None, adaptation.empty_training(state)
    for number, (sector, cells) in enumerate(zip(sectors, adaptation.cells_of(sectors), strict=True)):
        task = Task(log, *state["control"][number])
        for batch in _batches(sector, state["effort"][cells], random, points):
            _evaluate(sector, batch, cells, state, task, tally, training)
        tally.close_sector()
        training["work"][number], training["products"][number] = task.work, task.moments
    return tally.sums(points, training | {"zones": tally.zones}, log)


def _batches(sector: Sector, effort: np.ndarray, random: np.random.Generator, points: int) -> Iterator[list[_Piece]]:
    full = _BATCH // (1 + sector.beams.rows // 24)
    batch, room = [], full
    for index, wanted in enumerate(points * effort / COPIES):
        lattices = math.ceil(wanted / lattice.LARGEST)
        size = lattice.nearest_size(wanted / lattices)
        steps, share = lattice.steps(size, sector.dimensions), points / (lattices * size * COPIES)
        for _ in range(lattices):
            shifts, start = random.integers(0, 2**64, (sector.dimensions, COPIES), np.uint64), 0
            while start < size:
                length = min(room, size - start)
                batch.append(_Piece(index, shifts + steps[:, None] * np.uint64(start), steps, length, share))
                start, room = start + length, room - length
                if not room:
                    yield batch
                    batch, room = [], full
    if batch:
        yield batch


def _evaluate(
    sector: Sector,
    batch: list[_Piece],
    cells: slice,
    state: State,
    task: Task,
    tally: Tally,
    training: dict[str, np.ndarray],
) -> None:
    """A map integrates the share a g / sum(a g) of its sector, where g are the densities of the maps."""
    ends = COPIES * np.cumsum([0, *(piece.length for piece in batch)])
    r, bins = np.empty((sector.dimensions, ends[-1])), np.empty((sector.dimensions, ends[-1]), np.int64)
    volume, events, shares = np.empty(ends[-1]), [], state["shares"][cells]
    for piece, start, stop in zip(batch, ends, ends[1:], strict=False):
        cell, here = cells.start + piece.map, slice(start, stop)
        volume[here] = piece.share * shares[piece.map]
        first_bin = cell * state["grids"].shape[1] * BINS
        kernels.draw(
            piece.phases, piece.steps, state["grids"][cell], r[:, here], volume[here], bins[:, here], first_bin
        )
        events.append(sector.generate(piece.map, r[:, here]))
    momenta = np.concatenate(events, axis=-1) if len(events) > 1 else events[0]
    volume = sector.volume(momenta, volume, shares)
    scores = tally.add(sector, sector.evaluate(momenta, r, volume, task), len(volume))
    adaptation.train(training, bins, scores, ends, [(cells.start + piece.map, piece.share) for piece in batch])
