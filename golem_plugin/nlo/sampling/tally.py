"""The sums of one chunk.

Errors come from the scatter between the copies of the lattices, so they hold for points that are not independent, and
for an event with its counter-event.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from golem_plugin.audit import AuditLog
from golem_plugin.grids import Filler
from golem_plugin.nlo.beams import Beams
from golem_plugin.nlo.integrands.base import Entry, Sector
from golem_plugin.nlo.sampling.bins import Bins, Located
from golem_plugin.nlo.sampling.gridding import fill_grids
from golem_plugin.nlo.sampling.kernels import COPIES, add_at
from golem_plugin.nlo.sums import Sums


class _Fill(NamedTuple):
    """Weights (weights, n) for the bins (histograms, n), from these points of the batch."""

    points: np.ndarray
    bins: np.ndarray
    weights: np.ndarray
    events: np.ndarray | slice = slice(None)
    shares: np.ndarray | float = 1.0
    """Where a ramp moves weights: the events of the first entry that they are of, and their shares of those."""


class Tally:
    def __init__(self, beams: Beams, bins: Bins, channels: Sequence[str], state: Mapping[str, np.ndarray]) -> None:
        self._beams, self._bins, self._labels = beams, bins, list(channels)
        self._importance, self._smooth = state["importance"], state["smooth"]
        self._drawn = self._accepted = self._nans = 0
        self.grids: Filler | None = None
        self._diagnostics: Counter[str] = Counter()
        self._sector = np.zeros((beams.rows + len(channels), COPIES))
        self._sums, self._variances = np.zeros((2, len(self._sector)))
        self._central = np.zeros((bins.count + 1, COPIES))
        self._varied = np.zeros((beams.rows, bins.count + 1))
        self.zones = np.zeros(bins.zones)

    def add(self, sector: Sector, entries: Sequence[Entry], size: int) -> np.ndarray:
        """Add a batch, and give each point's share of the error that the sampling is to lower.

        A point with any weight that is not finite is left out whole, since its other terms would not cancel.
        """
        by_channel = [
            self._beams.weights(each.contributions, each.accepted.renormalisation, each.power) for each in entries
        ]
        total, seen = np.zeros((self._beams.rows, size)), np.zeros(size, bool)
        weights = [sum(list(each.values())[1:], next(iter(each.values()))) for each in by_channel]
        for entry, values in zip(entries, weights, strict=True):
            seen[entry.accepted.points] = True
            for row, part in zip(total, values, strict=True):
                add_at(row, entry.accepted.points[None], part)
        self._drawn, self._accepted = self._drawn + size, self._accepted + int(np.count_nonzero(seen))
        spoilt = np.zeros(size, bool)
        if not np.isfinite(total.sum()):
            spoilt = ~np.isfinite(total.sum(axis=0))
            self._nans += int(spoilt.sum())
            total[:, spoilt] = 0
            for entry, values, channels in zip(entries, weights, by_channel, strict=True):
                self._diagnostics["scale not positive"] += int(
                    np.isnan(entry.accepted.renormalisation * entry.accepted.factorisation).sum()
                )
                for array in (values, *channels.values()):
                    array[:, spoilt[entry.accepted.points]] = 0

        self._sector[: len(total)] += total.reshape(len(total), -1, COPIES).sum(axis=1)
        for entry, values, channels in zip(entries, weights, by_channel, strict=True):
            self._diagnose(sector, entry, values[0])
            for label, rows in channels.items():
                add_at(
                    self._sector[len(total) + self._labels.index(label)], entry.accepted.points[None] % COPIES, rows[0]
                )
        fills = self._fill(entries, weights, size) if self._bins.count and entries else []
        if self.grids:
            self._fill_grids(self.grids, entries, fills, ~spoilt)
        return self._score(total[0], fills[: len(entries)]) if fills else np.abs(total[0])

    def _fill_grids(self, grids: Filler, entries: Sequence[Entry], fills: Sequence[_Fill], sound: np.ndarray) -> None:
        """With no histogram, every event is in the one bin of the total."""
        points = (entry.accepted.points for entry in entries)
        for n, fill in enumerate(fills or [_Fill(each, 0 * each[None], each) for each in points]):
            entry = entries[n if n < len(entries) else 0]
            fill_grids(grids, entry, fill.events, fill.shares * sound[fill.points], fill.bins)

    def _diagnose(self, sector: Sector, entry: Entry, weights: np.ndarray) -> None:
        if sector.resonance:
            self._diagnostics[sector.resonance] += weights.sum()
        beyond: dict[str, np.ndarray | bool] = {}
        for side in entry.contributions[0].sides:
            (least_x, _), (least_q, most_q) = (getattr(side.pdf, name, (0, np.inf)) for name in ("x_range", "q_range"))
            tests = {
                "x below": side.fraction < least_x,
                "q below": side.scale < least_q,
                "q above": side.scale > most_q,
            }
            beyond |= {name: beyond.get(name, False) | found for name, found in tests.items() if np.any(found)}
        for name, found in beyond.items():
            self._diagnostics[f"pdf: {name}"] += np.sum(weights * found)

    def _fill(self, entries: Sequence[Entry], weights: Sequence[np.ndarray], size: int) -> list[_Fill]:
        located = [self._bins.locate(entry.accepted.observables) for entry in entries]
        fills = [
            _Fill(entry.accepted.points, at.bins, values)
            for entry, at, values in zip(entries, located, weights, strict=True)
        ]
        add_at(self.zones, located[0].zones, weights[0][0])
        moved = self._smoothed(entries, located[1], fills[0], size) if len(entries) == 2 and self._smooth.any() else []
        for points, bins, values, *_ in fills + moved:
            add_at(self._central, bins * COPIES + points % COPIES, values[0])
            for row, varied in zip(self._varied[1:], values[1:], strict=True):
                add_at(row, bins, varied)
        return fills + moved

    def _smoothed(self, entries: Sequence[Entry], at: Located, events: _Fill, size: int) -> list[_Fill]:
        """Put close events into the bin of their counter-event, and give what the ramps move across the edges."""
        event, counter = (entry.accepted for entry in entries)
        places = np.full(size, -1)
        places[event.points] = np.arange(len(event.points))
        found = self._bins.transfers(self._smooth, event.observables, counter.observables, at, places[counter.points])
        histogram, close, below, share = found
        side = np.rint(share).astype(int)
        events.bins[histogram, close] = below + side
        moved, points = events.weights[:, close] * (share - side), events.points[close]
        return [
            _Fill(points, below[None], -moved, close, side - share),
            _Fill(points, below[None] + 1, moved, close, share - side),
        ]

    def _score(self, total: np.ndarray, fills: Sequence[_Fill]) -> np.ndarray:
        """The root of the point's squared weights in the total and in its bins, each times its importance."""
        if not self._importance[:-2].any():
            return np.abs(total)
        squares = self._importance[-1] * total * total
        bins, weights = np.full((2, len(fills[0].bins), len(total)), self._bins.count), np.zeros((2, len(total)))
        for n, (points, places, values, *_) in enumerate(fills):
            bins[n][:, points], weights[n, points] = places, values[0]
            squares[points] += self._importance[places].sum(axis=0) * values[0] ** 2
        if len(fills) == 2:
            squares += 2 * weights[0] * weights[1] * (self._importance[bins[0]] * (bins[0] == bins[1])).sum(axis=0)
        return np.sqrt(np.abs(squares))

    def close_sector(self) -> None:
        """Sectors are independent, so each adds its own variance."""
        if self.grids:
            self.grids.flush()
        sums, variances = _sum_and_variance(self._sector)
        self._sums, self._variances, self._sector = self._sums + sums, self._variances + variances, 0 * self._sector

    def sums(self, points: int, training: Mapping[str, np.ndarray], audit: AuditLog | None) -> Sums:
        rows, histograms = self._beams.rows, self._varied[:, :-1].copy()
        histograms[0], bin_variances = _sum_and_variance(self._central[:-1])
        diagnostics = {name: float(value) for name, value in self._diagnostics.items() if value}
        accepted, nans = (-(-count * points // max(self._drawn, 1)) for count in (self._accepted, self._nans))
        return Sums(
            points,
            accepted,  # both counts are shares of `points`
            nans,
            self._sums[:rows],
            self._variances[:rows],
            self._sums[rows:],
            self._variances[rows:],
            histograms,
            bin_variances,
            diagnostics,
            training,
            audit,
            self.grids.sums() if self.grids else None,
        )


def _sum_and_variance(by_copy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return by_copy.sum(axis=-1), COPIES * by_copy.var(axis=-1, ddof=1)
