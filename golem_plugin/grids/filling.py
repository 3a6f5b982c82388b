"""Spreading the weights of events over the nodes around them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from golem_plugin.cards.card import Card
from golem_plugin.grids.nodes import Stencil, axes_for
from golem_plugin.grids.sums import Box, Column, GridSums

_HELD_POINTS = 2**15  # for each set of columns: a box costs the same, however few points fall into it
_HADRONS = {"p": 2212, "p~": -2212}


class _Held(NamedTuple):
    """Events that wait to be spread: rows of their scales, x and weights; and a pair (event, bin) for each entry."""

    rows: np.ndarray
    events: np.ndarray
    bins: np.ndarray


class Filler:
    """Gathers the events of a chunk. A card without histograms gets one bin, for its total."""

    def __init__(self, card: Card, alpha: int = 0) -> None:
        self.alpha = alpha
        """The power of alpha of its events, over that of the Born."""
        same = card.renormalisation.form == card.factorisation.form
        self._scales = (card.renormalisation.constant, card.factorisation.constant)[: 2 - same]
        self._beams = tuple(_HADRONS[beam] for beam in card.incoming if beam in _HADRONS)
        self._axes = axes_for(self._scales, len(self._beams))
        self._count = sum(math.prod(len(edges) - 1 for edges in each.axes) for each in card.histograms) or 1
        self._held: dict[tuple[Column, ...], list[_Held]] = defaultdict(list)
        self._boxes: dict[tuple[Column, int], Box] = {}

    def add(self, scales: Sequence, x: Sequence, terms: Mapping[Column, np.ndarray], bins: np.ndarray) -> None:
        """Events with their two scales, the x at which each hadron's PDF is taken, and the coefficients of its x f.

        Each row of `bins` gives a bin for each event. A number past the last bin stands for none.
        """
        rows = np.array(np.broadcast_arrays(*scales[: len(self._scales)], *x, *terms.values()))
        place, weights = np.split(rows, [len(self._axes)])
        inside = (place > 0).all(axis=0) & (place[len(self._scales) :] <= 1).all(axis=0)
        (kept,) = np.nonzero(inside & weights.any(axis=0) & (bins < self._count).any(axis=0))
        histograms, events = np.nonzero(bins[:, kept] < self._count)
        held = self._held[tuple(terms)]
        held.append(_Held(rows[:, kept], events, bins[histograms, kept[events]]))
        if sum(each.rows.shape[1] for each in held) >= _HELD_POINTS:
            self._spread(tuple(terms))

    def flush(self) -> None:
        """Spread all that waits, which frees its memory."""
        for columns in list(self._held):
            self._spread(columns)

    def sums(self) -> GridSums:
        self.flush()
        return GridSums(self._scales, self._beams, dict(self._boxes))

    def _spread(self, columns: tuple[Column, ...]) -> None:
        held = self._held.pop(columns)
        place, weights = np.split(np.concatenate([each.rows for each in held], axis=1), [len(self._axes)])
        if not weights.size:
            return
        starts = np.cumsum([0, *(each.rows.shape[1] for each in held)])
        events = np.concatenate([each.events + start for each, start in zip(held, starts, strict=False)])
        stencils = [axis.stencil(values) for axis, values in zip(self._axes, place, strict=True)]
        first, shares = np.array([stencil.first for stencil in stencils]), _products(stencils)
        widths, weights = [stencil.weights.shape[1] for stencil in stencils], np.ascontiguousarray(weights.T)
        for number, points in _by_bin(np.concatenate([each.bins for each in held]), events):
            corner, values = _summed(first[:, points], widths, shares[points], weights[points])
            for column, coefficients in zip(columns, values, strict=True):
                box, key = Box(corner, coefficients), (column, number)
                self._boxes[key] = self._boxes[key] + box if key in self._boxes else box


def _by_bin(bins: np.ndarray, events: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    order = np.argsort(bins.astype(np.int16), kind="stable")
    numbers, firsts = np.unique(bins[order], return_index=True)
    return zip(numbers.tolist(), np.split(events[order], firsts[1:]), strict=True)


def _products(stencils: Sequence[Stencil]) -> np.ndarray:
    """The weight of each node around each point, (points, nodes), with the last axis fastest."""
    shares = stencils[0].weights
    for stencil in stencils[1:]:
        shares = np.einsum("pi,pj->pij", shares, stencil.weights).reshape(len(shares), -1)
    return shares


def _summed(
    first: np.ndarray, widths: Sequence[int], shares: np.ndarray, weights: np.ndarray
) -> tuple[tuple[int, ...], np.ndarray]:
    """The corner of the box around the points, and (columns, *box): the sparse matrix of shares times the weights."""
    from scipy import sparse

    corner = first.min(axis=1)
    shape = (first.max(axis=1) - corner + widths).tolist()
    base = np.array(np.ravel_multi_index(tuple(first - corner[:, None]), shape), np.int32)
    around = np.array(np.ravel_multi_index(tuple(np.indices(widths).reshape(len(widths), -1)), shape), np.int32)
    starts = np.arange(len(base) + 1, dtype=np.int32) * len(around)
    matrix = sparse.csc_array((shares.ravel(), (base[:, None] + around).ravel(), starts), (math.prod(shape), len(base)))
    return tuple(corner.tolist()), np.ascontiguousarray((matrix @ weights).T).reshape(-1, *shape)
