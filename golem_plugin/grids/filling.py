"""Spreading the weights of events over the nodes around them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from golem_plugin.cards.card import Card
from golem_plugin.grids.nodes import Stencil, axes_for
from golem_plugin.grids.sums import Box, Column, GridSums

_HELD_POINTS = 2**15  # for each set of columns: a box costs the same, however few points fall into it
_HADRONS = {"p": 2212, "p~": -2212}


class Filler:
    """Gathers the events of a chunk. A card without histograms gets one bin, for its total."""

    def __init__(self, card: Card) -> None:
        same = card.renormalisation.form == card.factorisation.form
        self._scales = (card.renormalisation.constant, card.factorisation.constant)[: 2 - same]
        self._beams = tuple(_HADRONS[beam] for beam in card.incoming if beam in _HADRONS)
        self._axes, self._histograms = axes_for(self._scales, len(self._beams)), card.histograms
        self._held: dict[tuple[Column, ...], list[np.ndarray]] = defaultdict(list)
        self._boxes: dict[tuple[Column, int], Box] = {}

    def add(self, accepted: Any, x: Sequence[np.ndarray], terms: Mapping[Column, np.ndarray]) -> None:
        """`accepted` is what the selection gave, and `x` has a row for each hadron, where its PDF is taken.

        A term is the coefficient of x f for each hadron, with a value for each accepted event.
        """
        scales = (accepted.renormalisation, accepted.factorisation)[: len(self._scales)]
        rows = np.array(np.broadcast_arrays(*scales, *x, *terms.values(), *accepted.observables))
        place, weights = np.split(rows[: len(self._axes) + len(terms)], [len(self._axes)])
        inside = (place > 0).all(axis=0) & (place[len(scales) :] <= 1).all(axis=0)
        held = self._held[tuple(terms)]
        held.append(rows[:, inside & np.isfinite(weights).all(axis=0) & weights.any(axis=0)])
        if sum(batch.shape[1] for batch in held) >= _HELD_POINTS:
            self._spread(tuple(terms))

    def sums(self) -> GridSums:
        for columns in list(self._held):
            self._spread(columns)
        return GridSums(self._scales, self._beams, dict(self._boxes))

    def _spread(self, columns: tuple[Column, ...]) -> None:
        rows = np.concatenate(self._held.pop(columns), axis=1)
        place, weights, observables = np.split(rows, np.cumsum([len(self._axes), len(columns)]))
        if not rows.size:
            return
        stencils = [axis.stencil(values) for axis, values in zip(self._axes, place, strict=True)]
        first, shares = np.array([stencil.first for stencil in stencils]), _products(stencils)
        widths, weights = [stencil.weights.shape[1] for stencil in stencils], np.ascontiguousarray(weights.T)
        for number, points in self._by_bin(observables):
            corner, values = _summed(first[:, points], widths, shares[points], weights[points])
            for column, coefficients in zip(columns, values, strict=True):
                box, key = Box(corner, coefficients), (column, number)
                self._boxes[key] = self._boxes[key] + box if key in self._boxes else box

    def _by_bin(self, observables: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each bin that has events, with their places."""
        if not self._histograms:
            yield 0, np.arange(observables.shape[1])
        rows, start = iter(observables), 0
        for histogram in self._histograms:
            shape = [len(edges) - 1 for edges in histogram.axes]
            bins = np.array([np.searchsorted(edges, next(rows), side="right") - 1 for edges in histogram.axes])
            (inside,) = np.nonzero(((bins >= 0) & (bins < np.array(shape)[:, None])).all(axis=0))
            flat = np.ravel_multi_index(tuple(bins[:, inside]), shape)
            order = np.argsort(flat, kind="stable")
            numbers, firsts = np.unique(flat[order], return_index=True)
            yield from zip((start + numbers).tolist(), np.split(inside[order], firsts[1:]), strict=False)
            start += math.prod(shape)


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
