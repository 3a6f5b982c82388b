"""What a card's cuts make of partonic events, and what they tell phase space."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from golem_plugin.cards.card import Card, Histogram
from golem_plugin.cards.expressions import Expression
from golem_plugin.cards.objects import JET, Events, Object
from golem_plugin.nlo.channels import is_coloured
from golem_plugin.nlo.jets import find_jets, is_isolated
from golem_plugin.nlo.kinematics import Real, by_point
from golem_plugin.nlo.phase_space.space import Limits
from golem_plugin.nlo.phase_space.topologies import Legs

PHOTON = 22


class Accepted(NamedTuple):
    """The events of a batch that pass the cuts. A scale that is not a positive number is NaN."""

    points: np.ndarray
    momenta: np.ndarray
    events: Events
    renormalisation: Real
    factorisation: Real


def accept(card: Card, momenta: np.ndarray, wanted: np.ndarray | bool = True) -> Accepted:
    """Apply the cuts to events of any number of partons, of which only the `wanted` can pass."""
    particles, partons = np.split(momenta[2:], [len(card.codes)])
    passed = np.isfinite(momenta[:, 0].sum(axis=0)) & wanted
    jets = find_jets(partons, card.jets) if card.jets else partons[:0]
    if card.jets and (required := len(card.outgoing) - len(card.codes)):
        passed &= np.isfinite(jets[required - 1, 0])
    for code, photon in zip(card.codes, particles, strict=True):
        if code == PHOTON and card.isolation:
            passed &= is_isolated(photon, partons, card.isolation)
    events = Events(by_point(particles), card.codes, by_point(jets))
    for cut in card.cuts:
        values = cut.expression(events)
        passed &= (values >= cut.min) & (values <= cut.max)

    points = np.flatnonzero(passed)
    if len(points) < len(passed):
        momenta, jets = momenta.take(points, axis=-1), jets.take(points, axis=-1)
        events = Events(by_point(momenta[2 : 2 + len(card.codes)]), card.codes, by_point(jets))
    renormalisation = _scale(card.renormalisation, events)
    same = card.factorisation.form == card.renormalisation.form
    return Accepted(
        points, momenta, events, renormalisation, renormalisation if same else _scale(card.factorisation, events)
    )


def bin_of(histogram: Histogram, events: Events) -> np.ndarray:
    """0 is the underflow, and the last the overflow, which also takes NaN."""
    return np.searchsorted(histogram.edges, histogram.expression(events), side="right")


def _scale(expression: Expression, events: Events) -> Real:
    if expression.constant is not None:
        return expression.constant
    values = expression(events) if len(events) else np.zeros(0)
    return np.where((values > 0) & (values < np.inf), values, np.nan)


def limits(card: Card, radiating: bool) -> Limits:
    """The bounds that the cuts put on Born events, or, if `radiating`, on those from which real emission is made.

    Dipole maps keep the masses of colourless sets, but no transverse momentum.
    """
    codes = [*card.codes, *[JET] * (len(card.outgoing) - len(card.codes))]
    mass: dict[Legs, tuple[float, float]] = {}
    pt = {frozenset([leg]): card.jets.pt_min for leg, code in enumerate(codes, 2) if card.jets and code == JET}
    for cut in card.cuts:
        if cut.expression.simple is None:
            continue
        function, objects, _ = cut.expression.simple
        legs = _legs(objects, codes)
        if function == "m" and len(legs) > 1:
            if not (radiating and any(is_coloured(entry.pdg) or entry.pdg == JET for entry in objects)):
                low, high = mass.get(legs, (0.0, math.inf))
                mass[legs] = max(low, cut.min), min(high, cut.max)
        elif function == "pt":
            bounded = [legs] if legs else []
            if len(objects) == 1 and (len(codes) == 2 or objects[0].rank == codes.count(objects[0].pdg) - 1):
                bounded = [frozenset([leg]) for leg, code in enumerate(codes, 2) if code == objects[0].pdg]
            pt |= {legs: max(pt.get(legs, 0.0), cut.min) for legs in bounded}
    return Limits(mass, pt, strict_pt=not radiating)


def _legs(objects: Sequence[Object], codes: Sequence[int]) -> Legs:
    """The legs that are these objects in every Born event; none if that depends on their order in pt."""
    legs = frozenset(leg for leg, code in enumerate(codes, 2) if code in {entry.pdg for entry in objects})
    whole = {Object(code, rank) for code in {codes[leg - 2] for leg in legs} for rank in range(codes.count(code))}
    return legs if set(objects) == whole and len(objects) == len(legs) else frozenset()
