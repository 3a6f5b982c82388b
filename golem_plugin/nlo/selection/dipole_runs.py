"""The selection as the dipole integrands call it."""

import functools
from typing import NamedTuple

import numpy as np

from golem_plugin.cards.card import Card
from golem_plugin.cards.expressions.analysis import Analysis, Histogram
from golem_plugin.cards.objects import PARTON
from golem_plugin.nlo.channels import is_coloured
from golem_plugin.nlo.kinematics import Real
from golem_plugin.nlo.phase_space.space import Limits
from golem_plugin.nlo.selection import Selection


class Accepted(NamedTuple):
    points: np.ndarray
    momenta: np.ndarray
    events: dict[str, list[np.ndarray]]
    renormalisation: Real
    factorisation: Real


class _Holder(NamedTuple):
    analysis: Analysis


@functools.lru_cache(maxsize=16)
def _selection(analysis: Analysis, codes: tuple[int, ...]) -> Selection:
    return Selection(_Holder(analysis), codes)  # type: ignore[arg-type]


def _codes(card: Card, outgoing: int) -> tuple[int, ...]:
    return (*card.codes, *[PARTON] * (outgoing - len(card.codes)))


def accept(card: Card, momenta: np.ndarray, wanted: np.ndarray | bool = True) -> Accepted:
    points, *scales, rows = _selection(card.analysis, _codes(card, len(momenta) - 2))(momenta)
    if wanted is not True:
        kept = np.broadcast_to(wanted, momenta.shape[-1])[points]
        points, rows, scales = points[kept], rows[:, kept], [s[kept] if np.ndim(s) else s for s in scales]  # type: ignore[index]
    values = iter(rows)
    events = {histogram.label: [next(values) for _ in histogram.axes] for histogram in card.histograms}
    return Accepted(points, momenta.take(points, axis=-1), events, *scales)


def bin_of(histogram: Histogram, events: dict[str, list[np.ndarray]]) -> np.ndarray:
    return np.searchsorted(histogram.axes[0], events[histogram.label][0], side="right")


def limits(card: Card, radiating: bool) -> Limits:
    codes = _codes(card, len(card.outgoing))
    found = _selection(card.analysis, codes).limits
    coloured = {leg for leg, code in enumerate(codes, 2) if is_coloured(code)}
    mass = {legs: window for legs, window in found.mass.items() if not (radiating and legs & coloured)}
    return Limits(mass, found.pt, strict_pt=not radiating)
