"""Colour flows in the limit of many colours, and the resonances that a shower is to keep."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from golem_hooks import AnyParameters, Process, Propagator, Tree
from golem_plugin.events.weights import draw_rows
from golem_plugin.nlo.kinematics import by_point, dot
from golem_plugin.nlo.phase_space.topologies import time_like

_WIDTHS = 15  # within which a line counts as resonant


class Choice(NamedTuple):
    """Some options, and the number of the one that each event has."""

    options: Sequence
    chosen: np.ndarray


def flows(process: Process, tree: Tree | None, momenta: np.ndarray, random: np.random.Generator) -> Choice:
    """Each option has the colour and the anticolour line of every leg. Without a tree's weights, all are as likely."""
    if tree is not None and hasattr(tree, "colour_flows") and any(leg.colour != 1 for leg in process.legs):
        lines, weights = tree.colour_flows(by_point(momenta))
        return Choice(lines, draw_rows(np.nan_to_num(weights.T), random))
    options = _planar_flows(tuple(leg.colour for leg in process.legs), len(process.incoming))
    return Choice(options, random.integers(len(options), size=momenta.shape[-1:]))


@functools.cache
def _planar_flows(colours: tuple[int, ...], incoming: int) -> list[np.ndarray]:
    """The ways to join the legs that have the fewest closed rings of gluons."""
    ends = [
        (leg, side)
        for leg, colour in enumerate(colours)
        for side in {1: (), 3: (0,), -3: (1,), 8: (0, 1)}[colour]  # 0 is the colour, and 1 the anticolour
    ]
    starts = [(leg, side) for leg, side in ends if side == (leg < incoming)]
    found: dict[int, list[np.ndarray]] = {}
    for stops in itertools.permutations(end for end in ends if end not in starts):
        following = {start[0]: stop[0] for start, stop in zip(starts, stops, strict=True)}
        if all(leg != other for leg, other in following.items()):
            lines = np.zeros((len(colours), 2), int)
            for number, (start, stop) in enumerate(zip(starts, stops, strict=True), 1):
                lines[start] = lines[stop] = number
            found.setdefault(_rings(following), []).append(lines)
    return found[min(found)]


def _rings(following: dict[int, int]) -> int:
    left, rings = dict(following), 0
    while left:
        leg = first = next(iter(left))
        while leg in left:
            leg = left.pop(leg)
        rings += leg == first
    return rings


def resonances(
    process: Process, tree: Tree | None, parameters: AnyParameters, momenta: np.ndarray, colourless: bool
) -> Choice:
    """Each option is a set of lines of one diagram: for each event, of the diagram that is most resonant.

    A boson that decays to two massless particles without colour counts at any mass. `colourless` leaves out the lines
    with a coloured product, whose radiation is not generated within them.
    """
    parameters, first = parameters.for_process(process), len(process.incoming)
    outgoing = frozenset(range(first, len(process.legs)))

    def is_colourless(line: Propagator) -> bool:
        return all(process.legs[leg].colour == 1 for leg in line.legs)

    @functools.cache
    def nearness(line: Propagator) -> np.ndarray:
        p, mass, width = momenta[sorted(line.legs)].sum(axis=0), parameters.mass(line.pdg), parameters.width(line.pdg)
        distance = np.hypot(dot(p, p) / mass**2 - 1, width / mass)
        is_pair = len(line.legs) == 2 and not any(parameters.mass(process.legs[leg].pdg) for leg in line.legs)
        return ((is_pair and is_colourless(line)) | (distance < 2 * _WIDTHS * width / mass)) * np.log1p(1 / distance)

    def resonant(diagram: Sequence[Propagator]) -> tuple[Propagator, ...]:
        lines = (line for line in time_like([diagram], outgoing) if parameters.width(line.pdg))
        kept = (
            line for line in lines if (is_colourless(line) or not colourless) and (first > 1 or line.legs != outgoing)
        )
        return tuple(sorted(kept, key=lambda line: (-len(line.legs), sorted(line.legs), line.pdg)))

    candidates = [lines for lines in dict.fromkeys(map(resonant, tree.propagators if tree else ())) if lines]
    if not candidates:
        return Choice([()], np.zeros(momenta.shape[-1], int))
    best = np.argmax([np.sum([*map(nearness, lines)], axis=0) for lines in candidates], axis=0)
    options: list[tuple[Propagator, ...]] = []
    chosen = np.zeros(len(best), int)
    for number in np.unique(best):
        events, lines = np.flatnonzero(best == number), candidates[number]
        bits = sum((nearness(line)[events] > 0) << place for place, line in enumerate(lines))
        patterns, which = np.unique(bits, return_inverse=True)
        chosen[events] = len(options) + which
        options += [tuple(line for place, line in enumerate(lines) if pattern >> place & 1) for pattern in patterns]
    return Choice(options, chosen)
