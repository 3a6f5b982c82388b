"""The weights of events: by flavour, to draw one, and with other scales and PDF members, once it is drawn."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from golem_hooks import Process
from golem_plugin.nlo.beams import Beams, Contribution
from golem_plugin.nlo.integrands.base import Entry


class Kind(NamedTuple):
    """The flavours of an event. `emitted` is the leg that was radiated, and `order` gives each leg's momentum."""

    process: Process
    order: tuple[int, ...]
    emitted: int | None = None


class Choices:
    """The kinds of event that a sum over flavours holds."""

    def __init__(self, terms: Iterable[tuple[Kind, int, tuple[int, ...], float]]) -> None:
        """Each term is a kind, the row of its amplitude, its incoming codes, and a coefficient."""
        self.kinds, rows, incoming, coefficients = zip(*terms, strict=True)
        self._rows = list(rows)
        self._flavours = tuple((pair,) for pair in zip(incoming, coefficients, strict=True))

    def apart(self, contribution: Contribution) -> Contribution:
        """With one row for each kind."""
        return contribution._replace(flavours=self._flavours, values=contribution.values[self._rows])


class Term(NamedTuple):
    """A part of the weights of some events. `owners` gives the event that each point of the entry belongs to."""

    owners: np.ndarray
    entry: Entry


def summed(terms: Sequence[Term], beams: Beams, events: int) -> np.ndarray:
    """Shape (weights, events)."""
    total = np.zeros((beams.rows, events))
    for owners, (accepted, power, contributions) in terms:
        rows = sum(beams.weights(contributions, accepted.renormalisation, power).values())
        total += [np.bincount(owners, row, events) for row in np.atleast_2d(rows)]
    return total


def varied(terms: Sequence[Term], beams: Beams, wanted: np.ndarray) -> np.ndarray:
    """The weights of the `wanted` events over their central one, as other `beams` have them. No amplitude is needed."""
    if beams.rows == 1 or not wanted.any():
        return np.ones((beams.rows, np.count_nonzero(wanted)))
    seen = [_seen_by(beams, term, points) for term in terms if len(points := np.flatnonzero(wanted[term.owners]))]
    rows = summed(seen, beams, len(wanted))[:, wanted]
    return np.nan_to_num(rows / rows[0], posinf=0, neginf=0)


def _seen_by(beams: Beams, term: Term, points: np.ndarray) -> Term:
    def some(values):  # type: ignore[no-untyped-def]
        return values[..., points] if np.ndim(values) else values

    accepted, power, contributions = term.entry
    legs = {side: leg for each in contributions for leg, side in enumerate(each.sides)}
    energies = beams.collision.energies
    sides = {side: beams.side(leg, some(side.fraction) * energies[leg], some(side.scale)) for side, leg in legs.items()}
    found = [
        Contribution(channel, [sides[side] for side in own], flavours, *map(some, values))
        for channel, own, flavours, *values in contributions
    ]
    accepted = accepted._replace(renormalisation=some(accepted.renormalisation))
    return Term(term.owners[points], Entry(accepted, power, found))


def draw_rows(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """One row for each column of these weights, which are not negative."""
    running = np.cumsum(weights, axis=0)
    return np.minimum((running <= random.random(weights.shape[1]) * running[-1]).sum(axis=0), len(weights) - 1)
