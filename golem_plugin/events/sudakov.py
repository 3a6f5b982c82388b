"""The hardest emission, by the veto algorithm (arXiv:0709.2092, section 4.4).

Each emitter's rate is bounded by a table over ln(kt^2 / s) and the variable that runs along a line of equal kt. Trial
emissions are a Poisson process under that table, so many are drawn and judged at once.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from golem_plugin.events.hardness import CUT_OFF
from golem_plugin.events.underlying import Emitter, Points, UnderlyingBorn
from golem_plugin.events.weights import Kind, draw_rows
from golem_plugin.nlo.beams import Beams
from golem_plugin.nlo.layout import Passed
from golem_plugin.nlo.subtraction.splitting import CA

_TOP, _ROWS, _COLUMNS = 16, 48, 6  # row n has ln(kt^2 / s) between _TOP - n - 1 and _TOP - n
_MARGIN, _LEAST_BOUND = 2.0, 0.01
_BATCH = 24_000  # trials that are drawn at a time
UNKNOWN = np.where(np.arange(_ROWS)[:, None] < _TOP - 4, _LEAST_BOUND, np.full(_COLUMNS, 20.0))
"""The table for an emitter that the set-up has not met."""


def coupling(beams: Beams, kt: np.ndarray) -> np.ndarray:
    """alpha_s with the soft-gluon factor of Catani, Marchesini and Webber, Nucl. Phys. B349 (1991) 635."""
    alpha_s, flavours = beams.alpha_s(kt), 3 + (kt > 1.5) + (kt > 5.0)
    return alpha_s * (1 + alpha_s / math.tau * (CA * (67 / 18 - math.pi**2 / 6) - 5 / 9 * flavours))


def largest_rates(born: UnderlyingBorn, emitter: Emitter, points: Points, random: np.random.Generator) -> np.ndarray:
    """In each cell of the table, from one trial for each point; -1 where there was none."""
    root, r = _root(points), random.random((3, len(points.volume)))
    kt = CUT_OFF * (born.layout.collision.root / (2 * CUT_OFF)) ** random.random(len(root))
    real, rates = born.rates(emitter, points, kt, r)
    total, table = np.zeros(len(kt)), np.full((_ROWS, _COLUMNS), -1.0)
    total[real.accepted.points] = rates.sum(axis=0)
    np.maximum.at(table, (_depth(kt, root).astype(int), (r[0] * _COLUMNS).astype(int)), total)
    return table


def bounds(largest: np.ndarray) -> np.ndarray:
    """Each row covers its neighbours too, and those below the softest trial continue the last one."""
    table = largest.copy()
    softest = max(np.flatnonzero((largest >= 0).all(axis=1)), default=_ROWS - 1)
    table[softest + 1 :] = np.maximum(table[softest + 1 :], _MARGIN * table[softest])
    padded = np.pad(table, [(1, 1), (0, 0)])
    return np.maximum(_MARGIN * np.maximum.reduce([padded[:-2], table, padded[2:]]), _LEAST_BOUND)


def hardest(
    born: UnderlyingBorn, points: Points, tables: Sequence[np.ndarray], random: np.random.Generator, counts: Counter
) -> Iterator[tuple[Kind | None, np.ndarray, Passed, np.ndarray, np.ndarray]]:
    """For each kind of emission: its events, the real events that hold them, their places there, and their kt.

    The kind is None for events with no emission above the cut-off.
    """
    size = len(points.volume)
    kt, winners, r = np.full(size, CUT_OFF), np.full(size, -1), np.zeros((3, size))
    for number, (emitter, table) in enumerate(zip(born.emitters, tables, strict=True)):
        for events, harder, numbers in _outbid(born, emitter, points, kt, table, random, counts):
            kt[events], winners[events], r[:, events] = harder, number, numbers

    if len(events := np.flatnonzero(winners < 0)):
        some = points.take(events)
        yield None, events, born.layout.passing(some.momenta, some.decays), np.arange(len(events)), kt[events]
    for number, emitter in enumerate(born.emitters):
        if len(events := np.flatnonzero(winners == number)):
            real, rates = born.rates(emitter, points.take(events), kt[events], r[:, events])
            rows, events, kinds = draw_rows(rates, random), real.of(events), emitter.kinds
            for row in np.unique(rows):
                places = np.flatnonzero(rows == row)
                yield kinds[row], events[places], real, places, kt[events[places]]


def _root(points: Points) -> np.ndarray:
    total = points.momenta[0] + points.momenta[1]
    return np.sqrt((total[0] + total[3]) * (total[0] - total[3]))


def _depth(kt: np.ndarray | float, root: np.ndarray) -> np.ndarray:
    """The place in the table, in rows from its top."""
    return np.clip(_TOP - 2 * np.log(kt / root), 0, _ROWS - 1e-9)


def _outbid(
    born: UnderlyingBorn,
    emitter: Emitter,
    points: Points,
    least: np.ndarray,
    table: np.ndarray,
    random: np.random.Generator,
    counts: Counter,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The events in which this emitter radiates above the kt `least`, with their kt and random numbers."""
    largest, root, edges = float(coupling(born.beams, np.array([CUT_OFF]))[0]), _root(points), np.arange(_ROWS + 1)
    exponent = np.append(0, np.cumsum(table.mean(axis=1))) * largest
    columns = (edges[:-1, None] + np.cumsum(table, axis=1) / table.sum(axis=1, keepdims=True)).ravel()
    reached, last = (np.interp(_depth(kt, root), edges, exponent) for kt in (born.layout.collision.root / 2, least))

    active = np.flatnonzero(reached < last)
    while len(active):
        trials = min(max(_BATCH // len(active), 8), 256)
        steps = reached[active, None] + random.standard_exponential((len(active), trials)).cumsum(axis=1)
        reached[active], inside = steps[:, -1], steps < last[active, None]
        events, depth = np.repeat(active, inside.sum(axis=1)), np.interp(steps[inside], exponent, edges)
        kt = root[events] * np.exp((_TOP - depth) / 2)
        kept = np.flatnonzero(random.random(len(kt)) * largest < coupling(born.beams, kt))
        events, kt, rows = events[kept], kt[kept], depth[kept].astype(int)

        r = random.random((3, len(kt)))
        cells = np.minimum(np.searchsorted(columns, rows + random.random(len(kt)), "right"), (rows + 1) * _COLUMNS - 1)
        r[0] = (cells % _COLUMNS + r[0]) / _COLUMNS
        chances = np.zeros(len(kt))
        if len(kt):
            real, rates = born.rates(emitter, points.take(events), kt, r)
            chances[real.accepted.points] = rates.sum(axis=0) / real.of(table.ravel()[cells])
        accepted = np.flatnonzero(random.random(len(kt)) < chances)
        done, first = np.unique(events[accepted], return_index=True)
        first = accepted[first]
        counts["radiation bound exceeded"] += int(np.count_nonzero(chances[first] > 1))
        yield done, kt[first], r[:, first]
        reached[done] = np.inf
        active = active[reached[active] < last[active]]
