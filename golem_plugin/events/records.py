"""Events as the rows of a Les Houches record: particles with their mothers, colours and momenta."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from golem_hooks import Process, Propagator
from golem_plugin.events import colours
from golem_plugin.events.masses import SHOWER_MASSES, with_masses
from golem_plugin.events.weights import Kind
from golem_plugin.nlo.kinematics import dot
from golem_plugin.nlo.layout import Layout, Passed

INCOMING, STABLE, RESONANCE = -1, 1, 2
_FIRST_TAG = 501


class Labels(NamedTuple):
    """What each event has beside its particles. Events are the last axis."""

    weights: np.ndarray
    """The central one, which is +-1 unless the card asks for suppression, and then the variations."""
    scale: np.ndarray
    alpha_s: np.ndarray

    def take(self, which: np.ndarray) -> "Labels":
        return Labels(*(values.take(which, axis=-1) for values in self))


class Records(NamedTuple):
    """Events are the first axis of all but `templates`. Rows that an event does not have are zeros."""

    templates: np.ndarray
    """Shape (templates, rows, 6): the PDG code, the status, two mothers and two colour tags."""
    template: np.ndarray
    term: np.ndarray
    """The number, from 1, of the card's term."""
    momenta: np.ndarray
    """Shape (events, rows, 5): px, py, pz, E and the mass."""
    weights: np.ndarray
    scale: np.ndarray
    alpha_s: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Records":
        return Records(self.templates, *(values[which] for values in self[1:]))

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        rows, starts = max(each.momenta.shape[1] for each in parts), np.cumsum([0, *(len(x.templates) for x in parts)])

        def padded(values: np.ndarray) -> np.ndarray:
            return np.pad(values, [(0, 0), (0, rows - values.shape[1]), (0, 0)]) if values.shape[1] < rows else values

        shifted = [
            each._replace(
                templates=padded(each.templates), template=each.template + start, momenta=padded(each.momenta)
            )
            for each, start in zip(parts, starts, strict=False)
        ]
        return cls(*map(np.concatenate, zip(*shifted, strict=True)))


@dataclass(eq=False)
class _Row:
    pdg: int
    status: int
    places: tuple[int, ...]
    """Of the momenta that add up to its own."""
    tags: tuple[int, ...] = (0, 0)
    mother: "_Row | None" = None


class _Stage(NamedTuple):
    """The production or one decay, with the places of its legs among all momenta."""

    process: Process
    places: tuple[int, ...]


def records(
    layout: Layout,
    term: int,
    kind: Kind,
    passed: Passed,
    places: np.ndarray,
    labels: Labels,
    radiating: bool,
    random: np.random.Generator,
) -> Iterator[Records]:
    """Of the events at these `places` of `passed`, which are of one kind. `radiating` events are of an NLO sample."""
    process, parameters = kind.process, layout.card.parameters
    momenta = passed.production[list(kind.order)]
    momenta = (momenta if passed.products is None else np.concatenate([momenta, passed.products])).take(places, axis=-1)
    stages = [_Stage(process, tuple(range(len(process.legs))))]
    stages += [_Stage(replace(step.process, decays=()), (step.parent, *step.products)) for step in process.chain]
    choices = []
    for number, (own, where) in enumerate(stages):
        tree = None if layout.term.loop_induced and not number else layout.term.tree(own)
        seen = momenta[list(where)] if number else momenta
        choices += [
            colours.flows(own, tree, seen, random),
            colours.resonances(own, tree, parameters, seen, colourless=radiating and not number),
        ]
    masses = np.outer([parameters.mass(leg.pdg) for leg in process.all_legs], np.ones(len(places)))
    partons = list(range(layout.term.first_parton, len(process.legs)))
    wanted = [SHOWER_MASSES.get(abs(process.legs[leg].pdg), 0.0) for leg in partons]
    if any(wanted) and not layout.card.hadronic:
        momenta[partons], is_open = with_masses(momenta[partons], wanted)
        masses[partons] = np.outer(wanted, is_open)
    is_reversed = momenta[0, 3] < momenta[1, 3]
    numbers = [is_reversed.astype(int), *(choice.chosen for choice in choices)]
    codes = np.ravel_multi_index(numbers, [2, *(len(choice.options) for choice in choices)])
    order = np.argsort(codes, kind="stable")
    for events in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        chosen = [choice.options[choice.chosen[events[0]]] for choice in choices]
        rows = _rows(stages, chosen[::2], chosen[1::2], kind.emitted, is_reversed[events[0]])
        some, own_labels = momenta.take(events, axis=-1), labels.take(events)
        vectors = np.empty((len(events), len(rows), 5))
        for number, row in enumerate(rows):
            p = some[list(row.places)].sum(axis=0)
            vectors[:, number, :4] = p[[1, 2, 3, 0]].T
            vectors[:, number, 4] = (
                masses[row.places[0], events] if len(row.places) == 1 else np.sqrt(np.abs(dot(p, p)))
            )
        table = [(row.pdg, row.status, *_mothers(row, rows), *row.tags) for row in rows]
        zeros = np.zeros(len(events), int)
        yield Records(np.array([table]), zeros, zeros + term, vectors, own_labels.weights.T, *own_labels[1:])


def _mothers(row: _Row, rows: list[_Row]) -> tuple[int, int]:
    if row.status == INCOMING:
        return 0, 0
    return (rows.index(row.mother) + 1,) * 2 if row.mother else (1, 2)


def _rows(
    stages: Sequence[_Stage],
    flows: Sequence[np.ndarray],
    resonances: Sequence[Sequence[Propagator]],
    emitted: int | None,
    is_reversed: bool,
) -> list[_Row]:
    """The beam along +z is first, mothers come before their daughters, and the emitted parton is last."""
    whole, fresh = stages[0].process, itertools.count(_FIRST_TAG)
    legs = [_Row(leg.pdg, STABLE if place > 1 else INCOMING, (place,)) for place, leg in enumerate(whole.all_legs)]
    rows = legs[1::-1] if is_reversed else legs[:2]
    for (process, places), flow, lines in zip(stages, flows, resonances, strict=True):
        own, first = [legs[place] for place in places], len(process.incoming)
        parent = own[0] if first == 1 else None
        tags = {0: 0} | (dict(zip(flow[0].tolist(), parent.tags, strict=True)) if parent else {})
        for row, pair in zip(own, flow.tolist(), strict=True):
            row.tags = tuple(tags[line] if line in tags else tags.setdefault(line, next(fresh)) for line in pair)
        for row in own[first:]:
            row.mother = parent
        if parent:
            parent.status = RESONANCE
        for line in lines:  # the larger come first
            rows += _resonance(process, line.pdg, [own[leg] for leg in sorted(line.legs)])
        rows += own[first:]
    return sorted(rows, key=lambda row: emitted is not None and row is legs[emitted])


def _resonance(process: Process, code: int, daughters: Sequence[_Row]) -> list[_Row]:
    """Its row, which becomes the daughters' mother; none if the colour flow does not run through it."""
    colour, anticolour = ({row.tags[side] for row in daughters} - {0} for side in (0, 1))
    left = sorted(colour - anticolour), sorted(anticolour - colour)
    representation = {(0, 0): 1, (1, 0): 3, (0, 1): -3, (1, 1): 8}.get((len(left[0]), len(left[1])))
    charge, particle = sum(process.particles(row.pdg).charge for row in daughters), process.particles(code)
    for each in particle, particle.anti:
        if (each.charge, each.colour) == (charge, representation):
            places = tuple(row.places[0] for row in daughters)
            row = _Row(each.pdg, RESONANCE, places, tuple(max(tags, default=0) for tags in left), daughters[0].mother)
            for daughter in daughters:
                daughter.mother = row
            return [row]
    return []
