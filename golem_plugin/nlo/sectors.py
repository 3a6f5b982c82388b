"""From the terms of a card to the sectors of its Born and of its QCD correction."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from golem_hooks import GolemError, Process
from golem_plugin.nlo.divergences import check_infrared_safety, is_plain, refuse_poles
from golem_plugin.nlo.integrands.base import Sector, family, grouped
from golem_plugin.nlo.integrands.beside_photon import BesidePhoton
from golem_plugin.nlo.integrands.born import Born, Regular
from golem_plugin.nlo.integrands.collinear import Collinear
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.integrands.virtual import Correction, LoopInduced
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.phase_space.shapes import Resonance
from golem_plugin.nlo.phase_space.topologies import Legs
from golem_plugin.nlo.subtraction.counterterms import Pair, Partition, Peak
from golem_plugin.nlo.subtraction.regions import Limit, Region, regions, singular_limits
from golem_plugin.nlo.subtraction.splitting import GLUON, PHOTON

PARTS = ("born", "virtual", "collinear", "real")

_HEAVY = 100.0  # GeV: in a hadron collision the beams' regions serve for the radiation of heavier legs


def find_sectors(layouts: Sequence[Layout]) -> tuple[dict[str, list[Sector]], list[str]]:
    """The sectors of each part that has any, and warnings. Refuses what diverges, and builds no amplitude."""
    found: dict[str, list[Sector]] = {name: [] for name in PARTS}
    warnings = []
    with np.errstate(all="ignore"):
        for layout in layouts:
            card, term, families = layout.card, layout.term, grouped(layout.term.born, family)
            refuse_poles(layout, term.born, real=False)
            found["born"] += [(LoopInduced if term.loop_induced else Born)(layout, each) for each in families]
            if (
                card.order == "LO"
                or "qcd" not in card.corrections
                or term.loop_induced
                or not layout.partons(term.born[0])
            ):
                continue
            reals = real_processes(layout)
            refuse_poles(layout, reals, real=True)
            term.check_loops("qcd")
            real = list(real_sectors([layout], reals))
            warnings += check_infrared_safety(layout, [sector for sector in real if isinstance(sector, RealEmission)])
            found["virtual"] += [Correction(layout, each) for each in families]
            found["collinear"] += [Collinear(layout, each) for each in families if any(layout.collision.hadrons)]
            found["real"] += real
    return {name: sectors for name, sectors in found.items() if sectors}, warnings


def real_processes(layout: Layout) -> dict[Process, dict[Pair, Limit]]:
    """With their singular limits. Refuses cards whose singularities cannot all cancel."""
    card, term, hadrons = layout.card, layout.term, layout.collision.hadrons
    for leg, is_hadron, mass in zip(layout.process.legs, hadrons, layout.masses, strict=False):
        if not is_hadron and not card.is_width and leg.colour != 1:
            raise GolemError('incoming partons diverge at NLO without their hadron: write p, or set order = "LO"')
        if not is_hadron and leg.pdg == 22 and any(hadrons):
            raise GolemError(
                'a photon beam splits into quarks at NLO, which needs its parton densities: set order = "LO"'
            )
        if mass and any(hadrons):
            raise GolemError(f"the beam of {leg.name} meets a hadron, and must have no mass")
    flavours = card.parameters.light_flavours
    if (card.flavours or flavours) < flavours and any(GLUON in born.outgoing for born in term.born):
        raise GolemError(
            f"outgoing gluons split into all {flavours} massless quarks, so at NLO the jets cannot do with "
            f"flavours = {card.flavours}: for four flavours, set mb = 4.75 under [parameters]"
        )

    alone = len(layout.process.outgoing) == 1
    emitters = [
        *hadrons,
        *(not alone and not (any(hadrons) and mass > _HEAVY) for mass in layout.masses[layout.incoming :]),
    ]
    found = {}
    for process in term.real():
        limits = singular_limits(process, term, emitters)
        foreign = [limit.born for limit in limits.values() if not term.is_asked_for(limit.born)]
        if term.names_partons and len(foreign) == len(limits):
            continue
        if foreign:
            raise GolemError(
                f"the real correction {process} diverges where it looks like {foreign[0]}, which the card leaves "
                'out: write j for each massless parton, or set order = "LO"'
            )
        found[process] = limits
    return found


def real_sectors(
    layouts: Sequence[Layout],
    reals: dict[Process, dict[Pair, Limit]],
    finish: Callable[[Region], Region] = lambda region: region,
) -> Iterator[Sector]:
    """A region has the layout whose power its Born has, and what is not singular has the first."""
    singular: list[Region] = []
    regular: list[tuple[Process, Partition, Peak | None]] = []
    beside_photons: list[tuple[Process, Partition]] = []
    peaks_of: dict[object, list[Peak]] = {}
    first, by_power = layouts[0], {layout.term.power: layout for layout in layouts}
    for process, limits in reals.items():
        signature = first.term.tree(process).signature  # type: ignore[union-attr]
        if signature not in peaks_of:
            peaks_of[signature] = _new_peaks(first, process) + _light_pair(first, process) * bool(limits)
        claimants = tuple(limits), tuple(peaks_of[signature]), _quark_and_photons(first, process) * bool(limits)
        partition = Partition(first.incoming, first.term.first_parton, first.between_hadrons, *claimants)
        beside_photons += [(process, partition)] * bool(partition.isolated)
        singular += map(finish, regions(process, limits, partition, first.term.mirrored))
        regular += [(process, partition, peak) for peak in partition.peaks or [None] * (not limits)]

    def layout_of(region: Region) -> Layout:
        return by_power[region.limit.born.alpha_s_power or 0]

    def alike(region: Region) -> object:
        (branching, born, order), partons = region.limit, layout_of(region).partons(region.limit.born)
        kinds = tuple(family(region.real)[leg] for leg in order)
        return kinds, family(born), partons, region.emitter, branching, region.partition

    yield from (RealEmission(layout_of(group[0]), group) for group in grouped(singular, alike))
    for group in grouped(regular, lambda entry: (family(entry[0]), *entry[1:])):
        yield Regular(first, [process for process, _, _ in group], *group[0][1:])
    for entries in grouped(beside_photons, lambda entry: (family(entry[0]), entry[1])):
        yield BesidePhoton(first, [process for process, _ in entries], entries[0][1])


def _quark_and_photons(layout: Layout, real: Process) -> tuple[Pair, ...]:
    """The radiated quark with each photon, where the Born has no jet and so no map that follows such a pair."""
    quark, codes = len(real.legs) - 1, real.incoming + real.outgoing
    is_quark = layout.boson == GLUON and codes[quark] != GLUON
    if layout.term.jets or not layout.between_hadrons or not is_quark or any(real.polarisations):
        return ()
    return tuple((quark, leg) for leg in range(layout.incoming, quark) if codes[leg] == PHOTON)


def _light_pair(layout: Layout, real: Process) -> list[Peak]:
    """The massless line of a 2 -> 2 Born, which its pt cuts keep heavy unless it recoils against a hard parton."""
    if not layout.between_hadrons or layout.term.jets or len(layout.masses) != 4 or layout.boson != GLUON:
        return []
    bounds, pair = layout.bounds(radiating=False), frozenset((2, 3))
    least = max(sum(layout.masses), bounds.mass.get(pair, (0.0,))[0])
    diagrams, mass = layout.term.tree(real).propagators, layout.card.parameters.mass  # type: ignore[union-attr]
    has_line = any(line.legs == pair and not mass(line.pdg) for diagram in diagrams for line in diagram)
    return [(pair, Resonance(0.0, 0.0))] * (has_line and least < max(bounds.pt.values(), default=0.0))


def _new_peaks(layout: Layout, real: Process) -> list[Peak]:
    """The resonances of a real process that decay to partons, in a way that no resonance of a Born does."""
    first = layout.term.first_parton

    def products(legs: Legs) -> tuple[Legs, int]:
        return frozenset(leg for leg in legs if leg < first), sum(leg >= first for leg in legs)

    if is_plain(layout, real) or real.outgoing[-1] == layout.boson == PHOTON:
        return []
    known = {(products(line.legs), peak) for line, peak in layout.space(True).peaks.items()}
    space = layout.real_space(real, layout.term.tree(real).propagators)  # type: ignore[union-attr]
    peaks = ((line.legs, peak) for line, peak in space.peaks.items() if max(line.legs) >= first)
    return list(
        dict.fromkeys(
            (legs, peak) for legs, peak in peaks if legs != space.outgoing and (products(legs), peak) not in known
        )
    )
