"""Refusing a card whose cross section is infinite, before any of it is integrated.

Cuts are arbitrary expressions, so they are probed: phase space is sampled at its very edges, and a card diverges if it
accepts an event in which a propagator that no counterterm subtracts is on its pole.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from golem_hooks import GolemError, Process, Propagator
from golem_plugin.cards.catalogue import production_of
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.kinematics import dot
from golem_plugin.nlo.layout import Layout, distinct, outside_the_loop
from golem_plugin.nlo.phase_space.space import PhaseSpace
from golem_plugin.nlo.phase_space.topologies import Diagram, time_like
from golem_plugin.nlo.sampling.bins import Bins
from golem_plugin.nlo.selection import PHOTON
from golem_plugin.nlo.subtraction.counterterms import Pair
from golem_plugin.nlo.subtraction.splitting import GLUON
from golem_plugin.nlo.widths import width_key

_PROBES = 2048
_ON_POLE = 1e-13  # of S
_SOFT_FERMION = 1e-3  # of the partonic energy
_UNSAFE = 0.02  # of the accepted events in a limit, which may differ from their Born events


def refuse_poles(layout: Layout, processes: Iterable[Process], real: bool) -> None:
    """Check the Born or the real processes of a term."""
    if not layout.process.outgoing[1:] and not all(layout.collision.hadrons):
        raise GolemError(f"'{layout.term}' fixes the collision energy: name the decay products of its last particle")
    pairs: dict[Pair, tuple[Process, Diagram]] = {}
    for process, diagrams in _with_diagrams(layout, processes):
        _refuse_widthless(layout, process, diagrams, real)
        for pair, diagram in _singular_pairs(layout, process, diagrams, real):
            if not _is_cut_away(layout, pair, real):
                pairs.setdefault(pair, (process, diagram))
    if not pairs:
        return
    any_process = next(iter(pairs.values()))[0]
    space = _space(layout, any_process, distinct(diagram for _, diagram in pairs.values()), real)
    for momenta in _accepted_edges(layout, space, real):
        total = momenta[: layout.incoming].sum(axis=0)
        for (i, j), (process, _) in sorted(pairs.items(), key=lambda item: item[0][0] < layout.incoming):
            on_pole = 2 * dot(momenta[i], momenta[j]) < _ON_POLE * layout.card.sqrt_s**2
            for leg in (i, j):
                if leg >= layout.incoming and process.legs[leg].spin != 1:  # a soft fermion is integrable
                    on_pole &= dot(momenta[leg], total) > _SOFT_FERMION * dot(total, total)
            if on_pole.any():
                raise GolemError(f"the cross section diverges in {process}{_advice(layout, process, i, j)}")


def _with_diagrams(layout: Layout, processes: Iterable[Process]) -> list[tuple[Process, Sequence[Diagram]]]:
    if layout.term.loop_induced:
        return [(process, outside_the_loop(process)) for process in processes]
    productions = map(production_of, reversed(list(processes)))
    trees = {tree.signature: (each, tree) for each in productions if (tree := layout.term.tree(each))}
    return [(process, tree.propagators) for process, tree in reversed(trees.values()) if not is_plain(layout, process)]


def is_plain(layout: Layout, process: Process) -> bool:
    """Whether it is real emission of quarks and gluons alone, with no resonance and no pole that is not subtracted."""
    is_strong = process.alpha_s_power == len(process.legs) - 2 and len(process.legs) > len(layout.masses)
    parameters = layout.card.parameters
    return is_strong and parameters.model == "sm" and not parameters.for_process(process).width(6)


def _space(layout: Layout, process: Process, diagrams: Sequence[Diagram], real: bool) -> PhaseSpace:
    bounds, parameters = replace(layout.bounds(real), strict_pt=False), layout.card.parameters.for_process(process)
    return PhaseSpace(layout.masses + [0.0] * real, diagrams, parameters, layout.collision, bounds)


def _singular_pairs(
    layout: Layout, process: Process, diagrams: Sequence[Diagram], real: bool
) -> Iterator[tuple[Pair, Diagram]]:
    """The pairs of legs that meet in a propagator whose pole lies on the edge of phase space."""
    card, legs, masses = layout.card, process.legs, layout.masses + [0.0] * real
    if layout.term.loop_induced and not any(masses):
        yield (0, 1), diagrams[0]  # nothing stops the flux from growing at low energy
    lines: dict[Propagator, Diagram] = {line: diagram for diagram in reversed(diagrams) for line in diagram}
    for line, diagram in lines.items():
        for side in (line.legs, frozenset(range(len(legs))) - line.legs):
            if len(side) != 2 or max(side) < layout.incoming:
                continue
            i, j = sorted(side)
            light, heavy = sorted((masses[i], masses[j]))
            subtracted = real and layout.subtracts(process, i, j, line.pdg)
            isolated = (
                card.isolation and i >= layout.incoming and legs[i].pdg == PHOTON and j >= layout.term.first_parton
            )
            if not light and card.parameters.mass(line.pdg) == heavy and not subtracted and not isolated:
                yield (i, j), diagram


def _is_cut_away(layout: Layout, pair: Pair, real: bool) -> bool:
    """What bare cuts show without a probe."""
    bounds, (i, j), first = layout.bounds(real), pair, layout.term.first_parton
    if bounds.mass.get(frozenset(pair), (0.0,))[0] > layout.masses[i] + [*layout.masses, 0.0][j]:
        return True
    is_hard = [leg < layout.incoming or bounds.pt.get(frozenset([leg]), 0) > 0 for leg in pair]
    if real:
        return i < layout.incoming <= j < first and all(is_hard)
    return all(is_hard) and j >= layout.incoming and (i < layout.incoming or i >= first)


def _accepted_edges(layout: Layout, space: PhaseSpace, real: bool) -> Iterator[np.ndarray]:
    random = np.random.default_rng(0)
    for generate in space.generators:
        r, edge = random.random((2, space.dimensions, _PROBES))
        near = 1e-7 ** (1 + r)
        momenta = generate(np.where(edge < 0.2, near, np.where(edge > 0.85, 1 - near, r)))
        decaying = random.random((layout.decays.dimensions if layout.decays else 0, _PROBES))
        yield layout.passing(momenta, decaying, GLUON if real else None).production


def _advice(layout: Layout, process: Process, i: int, j: int) -> str:
    codes, first, incoming = process.incoming + process.outgoing, layout.term.first_parton, layout.incoming
    one, other = process.legs[i].name, process.legs[j].name
    if j < incoming:
        return (
            ' at low energy: add a cut on the mass or the pt of the final state under [cuts], such as "HT" = [20, inf]'
        )
    if j < first and i < incoming:
        twins = process.outgoing.count(codes[j])
        name = f"{other}{twins}" if twins > 1 else other
        return f' where {other} is soft or along a beam: add "pt({name})" = [20, inf] under [cuts]'
    if j < first and PHOTON in (codes[i], codes[j]):
        cuts = f'"pt(a)" = [20, inf] and "deltaR({one}, {other})" = [0.4, inf]'
        return f" where the photon is soft or collinear: add {cuts} under [cuts]"
    if j < first:
        return f' where {one} {other} has no mass: add "m({one}, {other})" = [10, inf] under [cuts]'
    if i >= incoming and codes[i] == PHOTON:
        return " where a quark is collinear to a photon: add a [photons] table with radius = 0.4 to isolate it"
    if first == len(layout.masses) or (layout.card.jets and layout.card.jets.pt_min):  # no cut on jets can help
        return f" where {one} and {other} are collinear, which is a singularity of QED: choose a higher alpha_s_power"
    return " where a jet is soft or collinear: add a [jets] table with pt_min = 30"


def _refuse_widthless(layout: Layout, process: Process, diagrams: Sequence[Diagram], real: bool) -> None:
    parameters, outgoing = layout.card.parameters.for_process(process), range(layout.incoming, len(process.legs))
    space = functools.cache(lambda: _space(layout, process, (), real))
    for line in sorted(time_like(diagrams, frozenset(outgoing)), key=lambda line: (line.pdg, sorted(line.legs))):
        mass = parameters.mass(line.pdg)
        if not mass or parameters.width(line.pdg) or not space().reaches(line.legs, mass):
            continue
        if mass < _least_mass_of_jets(layout, sum(leg >= layout.term.first_parton for leg in line.legs) - real):
            continue
        products, parent = [process.legs[leg] for leg in sorted(line.legs)], process.particles(line.pdg)
        parent = parent if parent.charge == sum(product.charge for product in products) else parent.anti
        if abs(line.pdg) in map(abs, process.selection.off_shell):
            continue
        if any(abs(leg.pdg) == line.pdg for leg in process.legs):
            cure = f"name the decay products in place of the {parent.name}, which as a leg has no width"
        else:
            cure = f"set {width_key(line.pdg, parameters)} under [parameters], which keeps the resonance in the result"
        raise GolemError(
            f"{f'the real correction {process} to ' if real else ''}'{layout.term}' runs through the resonance "
            f"{parent.name} > {' '.join(product.name for product in products)}, which has no width, so it diverges: "
            f"{cure}; or add '$$ {parent.name}' to the process, which leaves out its diagrams"
        )


def _least_mass_of_jets(layout: Layout, count: int) -> float:
    """Two partons that make two jets are at least the radius apart, so m^2 >= 2 pt^2 (1 - cos R)."""
    jets = layout.card.jets
    if not jets or count < 2 or jets.required is not None:
        return 0.0
    return 2 * jets.pt_min * math.sin(min(jets.radius, math.pi) / 2)


def check_infrared_safety(layout: Layout, sectors: Sequence[RealEmission]) -> list[str]:
    """Warn of cuts and histograms that tell an event in a singular limit from its Born event.

    Cuts that err in one direction only are refused: there nothing cancels, not even on average.
    """
    card, random, unsafe = layout.card, np.random.default_rng(0), {}
    bins = Bins(card.histograms)
    for sector in {sector.emitter.leg: sector for sector in sectors}.values():
        for limit in [[1e-3], [0.6, 1e-8 ** (1 / (4 if sector.emitter.leg < layout.incoming else 2))]][
            : 1 if sector.emitter.mass else 2
        ]:
            r = random.random((sector.dimensions, _PROBES // 4))
            r[: len(limit)] = np.reshape(limit, (-1, 1))
            born = sector.generate(0, r)
            real = sector.radiate(born, r[:3])[0]
            born[0, 0, ~np.isfinite(real.sum(axis=(0, 1)))] = np.nan
            first, second = layout.passing(real, r, sector.radiated).accepted, layout.passing(born, r).accepted
            both, in_first, in_second = np.intersect1d(first.points, second.points, return_indices=True)
            fewer, more = sorted(len(accepted.points) - len(both) for accepted in (first, second))
            if more > _UNSAFE * len(both) + 20 and not fewer:
                raise GolemError(
                    "the cross section diverges, since a soft or collinear parton changes whether an event passes the "
                    "cuts: give [jets] a pt_min above 0, and put no bound right at the value that every Born event has"
                )
            if fewer > _UNSAFE * len(both) + 2:
                unsafe["The cuts are"] = True
            moved = (
                bins.locate(first.observables[:, in_first]).bins != bins.locate(second.observables[:, in_second]).bins
            )
            for histogram, count in zip(card.histograms, moved.sum(axis=1), strict=True):
                if count > _UNSAFE * len(both) + 2:
                    unsafe[f"The histogram of {histogram.label} is"] = True
    return [f"{subject} not infrared safe, so the result there depends on the technical cut." for subject in unsafe]
