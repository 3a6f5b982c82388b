"""Refusing a card whose cross section is infinite, before any of it is integrated.

Cuts are arbitrary expressions, so they are probed: phase space is sampled at its very edges, and a card diverges if it
accepts an event in which a propagator that no dipole subtracts is on its pole.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from golem_hooks import GolemError, Process, particle
from golem_plugin.cards.card import Card
from golem_plugin.nlo.channels import is_coloured
from golem_plugin.nlo.integrands.base import Setup
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.kinematics import dot, orient
from golem_plugin.nlo.phase_space.topologies import Diagram, time_like
from golem_plugin.nlo.selection import PHOTON, accept, bin_of, limits

_PROBES = 2048
_MOST_TOPOLOGIES = 24
_ON_POLE = 1e-13  # of S
_SOFT_FERMION = 1e-3  # of the partonic energy
_UNSAFE = 0.02  # of the accepted events in a limit, which may differ from their Born events
_WIDTH_KEYS = {6: "Gt", 23: "GZ", 24: "GW", 25: "GH"}


def refuse_poles(setup: Setup, terms: Sequence[tuple[Process, Sequence[Diagram]]], real: bool) -> None:
    """Check processes of one channel, each given with its diagrams."""
    pairs: dict[tuple[int, int], Process] = {}
    for process, diagrams in terms:
        _refuse_widthless(setup, process, diagrams, real)
        pairs |= dict.fromkeys(_singular_pairs(setup, process, diagrams, real), process)
    if not pairs:
        return
    everything = [diagram for _, diagrams in terms for diagram in diagrams]
    for momenta in _accepted_edges(setup, terms[0][0], everything, real):
        total = momenta[0] + momenta[1]
        for (i, j), process in sorted(pairs.items(), key=lambda item: item[0][0] < 2):
            on_pole = 2 * dot(momenta[i], momenta[j]) < _ON_POLE * setup.card.sqrt_s**2
            for leg in (i, j):
                if leg >= 2 and process.legs[leg].spin != 1:  # a soft fermion is integrable
                    on_pole &= dot(momenta[leg], total) > _SOFT_FERMION * dot(total, total)
            if on_pole.any():
                raise GolemError(f"the cross section diverges in {process}{_advice(setup, process, i, j)}")


def _singular_pairs(
    setup: Setup, process: Process, diagrams: Sequence[Diagram], real: bool
) -> Iterator[tuple[int, int]]:
    """The pairs of legs that meet in a propagator whose pole lies on the edge of phase space."""
    card, codes = setup.card, process.incoming + process.outgoing
    if setup.subprocesses.loop_induced and not any(map(card.parameters.mass, codes)):
        yield 0, 1  # nothing stops the flux from growing at low energy
    for line in dict.fromkeys(line for diagram in diagrams for line in diagram):
        for side in (line.legs, frozenset(range(len(codes))) - line.legs):
            if len(side) != 2 or max(side) < 2:
                continue
            i, j = sorted(side)
            light, heavy = sorted(card.parameters.mass(codes[leg]) for leg in side)
            subtracted = real and all(map(is_coloured, (codes[i], codes[j], line.pdg)))
            isolated = card.isolation and i >= 2 and codes[i] == PHOTON and j >= setup.subprocesses.first_parton
            if not light and card.parameters.mass(line.pdg) == heavy and not subtracted and not isolated:
                yield i, j


def _accepted_edges(setup: Setup, process: Process, diagrams: Sequence[Diagram], real: bool) -> Iterator[np.ndarray]:
    space = setup.space(process, diagrams, replace(limits(setup.card, real), strict_pt=False))
    random = np.random.default_rng(0)
    for topology in space.topologies[:_MOST_TOPOLOGIES]:
        r, edge = random.random((2, space.dimensions + 1, _PROBES))
        near = 1e-7 ** (1 + r[:-1])
        r[:-1] = np.where(edge[:-1] < 0.2, near, np.where(edge[:-1] > 0.85, 1 - near, r[:-1]))
        momenta = space.generate(topology, r[:-1])
        orient(momenta, r[-1], setup.subprocesses.mirrored)
        yield accept(setup.card, momenta).momenta


def _advice(setup: Setup, process: Process, i: int, j: int) -> str:
    codes, first_parton = process.incoming + process.outgoing, setup.subprocesses.first_parton
    one, other = process.legs[i].name, process.legs[j].name
    if j < 2:
        return (
            ' at low energy: add a cut on the mass or the pt of the final state under [cuts], such as "HT" = [20, inf]'
        )
    if j < first_parton and i < 2:
        name = f"{other}{codes[2:].count(codes[j])}" if codes[2:].count(codes[j]) > 1 else other
        return f' where {other} is soft or along a beam: add "pt({name})" = [20, inf] under [cuts]'
    if j < first_parton and PHOTON in (codes[i], codes[j]):
        cuts = f'"pt(a)" = [20, inf] and "deltaR({one}, {other})" = [0.4, inf]'
        return f" where the photon is soft or collinear: add {cuts} under [cuts]"
    if j < first_parton:
        return f' where {one} {other} has no mass: add "m({one}, {other})" = [10, inf] under [cuts]'
    if i >= 2 and codes[i] == PHOTON:
        return " where a quark is collinear to a photon: add a [photons] table with radius = 0.4 to isolate it"
    if setup.card.jets and setup.card.jets.pt_min:
        return f" where {one} and {other} are collinear, which is a singularity of QED: choose a higher alpha_s_power"
    return " where a jet is soft or collinear: add a [jets] table with pt_min = 30"


def _refuse_widthless(setup: Setup, process: Process, diagrams: Sequence[Diagram], real: bool) -> None:
    parameters = setup.card.parameters.for_process(process)
    space = setup.space(process, (), limits(setup.card, real))
    for line in sorted(time_like(diagrams), key=lambda line: (line.pdg, sorted(line.legs))):
        mass = parameters.mass(line.pdg)
        if not mass or parameters.width(line.pdg) or not space.reaches(line.legs, mass):
            continue
        products = [process.legs[leg] for leg in sorted(line.legs)]
        ways = []
        if real and any(abs(product.pdg) == 5 for product in products) and not parameters.mb:
            ways.append("set flavours = 4 at the top of the card, which leaves b quarks out of the beams and jets")
        if any(abs(leg.pdg) == line.pdg for leg in process.legs):
            ways.append(
                f"name the decay products in place of the {particle(line.pdg).name}, which as a leg has no width"
            )
        elif line.pdg in _WIDTH_KEYS:
            ways.append(f"set {_WIDTH_KEYS[line.pdg]} under [parameters], which keeps the resonance in the result")
        raise GolemError(
            f"{'the real correction' if real else 'the process'} {process} runs through the resonance "
            f"{particle(line.pdg).name} > {' '.join(product.name for product in products)}, which has no width, "
            f"so it diverges: {'; or '.join(ways) or 'cut the resonance out'}"
        )


def check_infrared_safety(card: Card, channel: RealEmission) -> list[str]:
    """Warn of cuts and histograms that tell an event in a singular limit from its Born event.

    Cuts that err in one direction only are refused: there nothing cancels, not even on average.
    """
    random, unsafe = np.random.default_rng(0), {}
    for real, born in channel.near_limits(random, _PROBES // 4):
        sound = np.isfinite(real.sum(axis=(0, 1)))
        first, second = accept(card, real, sound), accept(card, born, sound)
        both, in_first, in_second = np.intersect1d(first.points, second.points, return_indices=True)
        fewer, more = sorted(len(accepted.points) - len(both) for accepted in (first, second))
        if more > _UNSAFE * len(both) + 20 and not fewer:
            raise GolemError(
                "the cross section diverges, since a soft or collinear parton changes whether an event passes the "
                "cuts: give [jets] a pt_min above 0, and put no bound right at the value that every Born event has"
            )
        if fewer > _UNSAFE * len(both) + 2:
            unsafe["The cuts are"] = True
        for histogram in card.histograms:
            moved = bin_of(histogram, first.events)[in_first] != bin_of(histogram, second.events)[in_second]
            if moved.sum() > _UNSAFE * len(both) + 2:
                unsafe[f"The histogram of {histogram.expression.text} is"] = True
    return [f"{subject} not infrared safe, so the result there depends on the technical cut." for subject in unsafe]
