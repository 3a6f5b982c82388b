"""The bins of a card's histograms, laid end to end. One more, at the end, takes all that falls outside.

An event and its counter-event that lie close together on the two sides of an edge would each put a huge weight into its
bin. So their difference is counted with a ramp in place of the edge's step, which changes the bins only at third order
in its width wherever the Born spectrum is smooth. Edges where it is not stay sharp.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.nlo.sampling.kernels import Edges

_RAMP = 0.05  # half the width of the ramp, over that of the narrower bin beside it
_CLOSE = 0.5  # the largest distance of a pair that is smoothed, over that half width
_STEEPEST = 1.5  # the ratio of the Born on the two sides of an edge that still counts as smooth


class Located(NamedTuple):
    """Both have a row for each histogram. An edge has the zones 2n and 2n + 1 beside it; other points have the last."""

    bins: np.ndarray
    zones: np.ndarray


class Bins:
    def __init__(self, histograms: Sequence[Any]) -> None:
        self.count = sum(math.prod(len(edges) - 1 for edges in each.axes) for each in histograms)
        edges: list[tuple[float, float, int]] = []
        self._lookups, self._rows, start, row = [], [], 0, 0
        for axes in (each.axes for each in histograms):
            shape = [len(axis) - 1 for axis in axes]
            places = np.pad(start + np.arange(math.prod(shape)).reshape(shape), 1, constant_values=self.count)
            zones = np.full(places.shape, -1)
            if len(axes) == 1:
                widths, inner = np.diff(axes[0]), np.array(axes[0][1:-1])
                ramps = np.nan_to_num(_RAMP * np.minimum(widths[1:], widths[:-1]), posinf=0)
                refined = (inner[:, None] + (1 + _CLOSE) * ramps[:, None] * [-1, 0, 1]).ravel()
                axes = ([axes[0][0], *refined, axes[0][-1]],)
                places = np.array([self.count, *np.repeat(places[1:-1], 3)[1:-1], self.count])
                beside = [[2 * n, 2 * n + 1, -1] for n in range(len(edges), len(edges) + len(inner))]
                zones = np.array([-1, -1, *(zone for three in beside for zone in three), -1])
                edges += [(edge, ramp, start + n) for n, (edge, ramp) in enumerate(zip(inner, ramps, strict=True))]
            self._lookups.append(([Edges(np.array(axis)) for axis in axes], places, zones))
            self._rows.append(row)
            start, row = start + math.prod(shape), row + len(axes)
        self.zones = 2 * len(edges) + 1
        self._edges, self._ramps, self._below = np.reshape(edges, (-1, 3)).T

    def locate(self, observables: np.ndarray) -> Located:
        found = Located(*np.empty((2, len(self._lookups), observables.shape[1]), np.int64))
        for n, (row, (axes, places, zones)) in enumerate(zip(self._rows, self._lookups, strict=True)):
            index = axes[0].passed(observables[row])
            index = index if len(axes) == 1 else index * places.shape[1] + axes[1].passed(observables[row + 1])
            places.take(index, out=found.bins[n], mode="clip")
            (zones % self.zones).take(index, out=found.zones[n], mode="clip")
        return found

    def smooth_zones(self, born: np.ndarray) -> np.ndarray:
        """Which zones lie at an edge with a ramp, given the Born's weights in all."""
        below, above = born[:-1].reshape(-1, 2).T
        return np.append(np.repeat((below < _STEEPEST * above) & (above < _STEEPEST * below), 2), False)

    def transfers(
        self, smooth: np.ndarray, event: np.ndarray, counter: np.ndarray, at: Located, partner: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """For close pairs at a smooth edge: the histogram, the event, the bin below the edge, and the share above it.

        `event` and `counter` are observables, `at` is where the counter-events are, and `partner` their events or -1.
        """
        histogram, points = np.nonzero(smooth[at.zones] & (partner >= 0))
        rows, zone, events = np.array(self._rows)[histogram], at.zones[histogram, points], partner[points]
        edge, ramp = self._edges[zone // 2], self._ramps[zone // 2]
        first, second = (event[rows, events] - edge) / ramp, (counter[rows, points] - edge) / ramp
        share = zone % 2 + (first.clip(-1, 1) - second.clip(-1, 1)) / 2
        close = np.abs(first - second) < _CLOSE
        return histogram[close], events[close], self._below[zone // 2].astype(int)[close], share[close]
