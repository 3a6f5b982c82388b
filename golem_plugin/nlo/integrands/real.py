"""One singular region of real emission less its counterterms, which all have the Born event that it is made from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from golem_hooks import Process, Tree
from golem_plugin.nlo.beams import Contribution
from golem_plugin.nlo.integrands.base import Entry, FlavourSum, Sector, Task, correlated, cost, reduced
from golem_plugin.nlo.kinematics import by_point, vector
from golem_plugin.nlo.layout import Layout, Passed
from golem_plugin.nlo.subtraction.counterterms import Partition, limits
from golem_plugin.nlo.subtraction.jet_radiation import FromBeamPastJets, WithinJet
from golem_plugin.nlo.subtraction.radiation import FromBeam, FromFinalState, Radiation
from golem_plugin.nlo.subtraction.regions import Region
from golem_plugin.nlo.subtraction.splitting import GLUON, PHOTON, Branching, Parton
from golem_precision import Scalar

_FEWEST_LEGS_TO_DRAW = 5  # of real processes that cost so much that a point has only one of them


class Amplitudes(NamedTuple):
    process: Process
    real: Tree
    places: tuple[int, ...]
    """For each leg of the real process, its place in the sector's events."""
    born_process: Process
    born: Tree
    symmetry: float
    """The Born's divisor for identical particles, over that of the real process."""
    strength: float
    """Of the collinear limit."""


class _Factors(NamedTuple):
    """Those of the Born amplitudes in a counter-event."""

    own: Scalar
    colour: Scalar
    plain: Scalar
    spin: Scalar
    across: Scalar
    """The vector of the spin correlator."""
    z: Scalar


class RealEmission(Sector):
    """Its own random numbers make the radiation, and the fourth draws one of the sector's amplitudes."""

    lead = 4
    overhead = 0.55

    def __init__(self, layout: Layout, regions: Sequence[Region]) -> None:
        first, term = regions[0], layout.term
        super().__init__(layout, layout.space(True), first.limit.born, beams_of(first))
        self.regions, self.power = list(regions), self.power + layout.added_power
        self.radiated = PHOTON if first.real.legs[first.limit.order[-1]].pdg == PHOTON else GLUON
        self.amplitudes: FlavourSum[Amplitudes] = FlavourSum(
            ((each.real.signature, each.places), each, beams_of(region), region.count * term.multiplicity(region.real))
            for region in regions
            for each in [amplitudes_of(layout, region)]
        )
        self.partons = layout.partons(first.limit.born)
        self.emitter = next(parton for parton in self.partons if parton.leg == first.emitter)
        self._emits_gluon = first.limit.branching.emits_gluon
        self._draws = len(first.real.legs) >= _FEWEST_LEGS_TO_DRAW and len(self.amplitudes.items) > 1
        shape = tuple(parton.shape for parton in self.partons)
        self.radiate = layout.program(_event, shape, first.emitter)
        self._share = layout.program(_share, first.partition, first.emitter)
        in_limits = first.partition.in_limits_of(len(first.limit.born.legs))
        self._factors = layout.program(_factors, self.partons, first.emitter, first.limit.branching, in_limits)

    def evaluate(self, momenta: np.ndarray, r: np.ndarray, volume: np.ndarray, task: Task) -> list[Entry]:
        real, radiative, resolution = self.radiate(momenta, r[:3])
        unresolved = resolution < self.layout.card.subtraction.technical_cut
        momenta[0, 0, unresolved] = real[0, 0, unresolved] = np.nan
        event, counter = self.layout.passing(real, r, self.radiated), self.layout.passing(momenta, r)
        entries = []
        if len(event.accepted.points):
            entries.append(self._events(event, event.of(r[3]), event.of(volume * radiative), task))
        if len(counter.accepted.points):
            entries.append(self.counter_events(counter, counter.of(r[:4]), counter.of(volume), task))
        return entries

    def drawn(self, lots: np.ndarray) -> Iterator[tuple[int, Amplitudes, np.ndarray | slice]]:
        """Each amplitude that has points, with them. The vegas grid of the lots learns which matter."""
        if not self._draws:
            yield from ((n, each, slice(None)) for n, each in enumerate(self.amplitudes.items))
            return
        drawn = (lots * len(self.amplitudes.items)).astype(np.int32)
        for n, each in enumerate(self.amplitudes.items):
            if len(points := np.flatnonzero(drawn == n)):
                yield n, each, points

    def weight(self, passed: Passed, volume: np.ndarray) -> np.ndarray:
        draws = len(self.amplitudes.items) if self._draws else 1
        return volume * (draws * passed.weight * self.beams.flux(passed.production))

    def squared(self, passed: Passed, lots: np.ndarray, task: Task) -> np.ndarray:
        """The region's share of the squared amplitudes, shape (amplitudes, points)."""
        momenta, values = self.layout.for_amplitudes(passed), np.zeros((len(self.amplitudes.items), len(lots)))
        for n, each, points in self.drawn(lots):
            some = _at(momenta, points)
            if each.places != tuple(range(len(each.places))):
                some = some[[*each.places, *range(len(each.places), len(some))]]
            values[n, points] = each.real.born(by_point(some), 1.0)
            task.work += some.shape[-1] * cost(each.real, each.process)
        return values * self._share(passed.production)

    def _events(self, passed: Passed, lots: np.ndarray, volume: np.ndarray, task: Task) -> Entry:
        values = self.squared(passed, lots, task) * self.weight(passed, volume)
        sides = self.beams.sides(passed.production, passed.accepted.factorisation)
        return Entry(passed.accepted, self.power, [Contribution(self.channel, sides, self.amplitudes.flavours, values)])

    def counter_events(self, passed: Passed, r: np.ndarray, volume: np.ndarray, task: Task) -> Entry:
        factors, leg = self._factors(passed.production, r[:3]), self.emitter.leg
        momenta, across = self.layout.for_amplitudes(passed), self.layout.in_helicity_frame(passed, factors.across)
        soft, collinear = np.zeros((2, len(self.amplitudes.items), len(volume)))
        for n, each, points in self.drawn(r[3]):
            some, born, colours = by_point(_at(momenta, points)), None, 0.0
            if len(factors.colour) or not self.emitter.is_boson:
                born, colours = correlated(each.born, some, self.partons, _at(factors.colour, points))
            if self.emitter.is_boson:
                born, spin = self.layout.spin_correlated(each.born, some, leg, _at(across, points).T)
                collinear[n, points] = factors.spin[points] * spin * (each.symmetry * each.strength)
            collinear[n, points] += factors.plain[points] * born * (each.symmetry * each.strength)
            soft[n, points] = (factors.own[points] * born + colours) * (each.symmetry * self.layout.coupling)
            task.work += (
                len(some)
                * cost(each.born, each.born_process)
                * (1 + bool(len(factors.colour)) + 2 * self.emitter.is_boson)
            )

        weight, mu, flavours = self.weight(passed, volume), passed.accepted.factorisation, self.amplitudes.flavours
        sides = self.beams.sides(passed.production, mu)
        if leg >= self.layout.incoming or not self.layout.collision.hadrons[leg]:
            return Entry(
                passed.accepted, self.power, [Contribution(self.channel, sides, flavours, (soft + collinear) * weight)]
            )
        stretched = [*sides]
        stretched[leg] = self.beams.side(
            leg, np.minimum(passed.production[leg, 0] / factors.z, self.layout.collision.energies[leg]), mu
        )
        found = [Contribution(self.channel, stretched, flavours, collinear * weight * (stretched[leg].fraction < 1))]
        if self._emits_gluon:
            found.append(Contribution(self.channel, sides, flavours, soft * weight))
        return Entry(passed.accepted, self.power, found)


def _at(values: np.ndarray, points: np.ndarray | slice) -> np.ndarray:
    return values if isinstance(points, slice) else values.take(points, axis=-1)


def beams_of(region: Region) -> tuple[int, ...]:
    """The real process's beams, in the order of the Born's."""
    return tuple(region.real.incoming[leg] for leg in region.limit.order[: len(region.real.incoming)])


def amplitudes_of(layout: Layout, region: Region) -> Amplitudes:
    real, (branching, born, order) = region.real, region.limit
    symmetry = born.identical_particle_divisor / real.identical_particle_divisor
    places = tuple(map(order.index, range(len(order))))
    strength = layout.strength(branching, real.legs[order[region.emitter if branching.emits_gluon else -1]].pdg)
    return Amplitudes(real, layout.term.tree(real), places, born, layout.term.tree(born), symmetry, strength)  # type: ignore[arg-type]


def radiation_of(
    layout: Layout, partons: tuple[Parton, ...], leg: int, momenta: np.ndarray, r: np.ndarray
) -> Radiation:
    ranges = layout.ranges(partons, momenta)
    emitter = next(parton for parton in partons if parton.leg == leg)
    particles = range(layout.incoming, layout.term.first_parton)
    if layout.between_hadrons and layout.boson == GLUON:  # a photon leaves the mass of its resonance as it is
        if leg >= layout.incoming:
            return WithinJet(ranges, emitter, r, layout.collision)
        if layout.term.jets and (len(particles) > 1 or any(layout.masses[place] for place in particles)):
            return FromBeamPastJets(ranges, emitter, r, layout.collision, particles)
    if leg < layout.incoming:
        return FromBeam(ranges, emitter, r, layout.collision)
    others = [mass for place, mass in enumerate(layout.masses) if place >= layout.incoming and place != leg]
    return FromFinalState(ranges, emitter, r, others[0] if len(others) == 1 else None)


def _event(layout: Layout, partons: tuple[Parton, ...], leg: int, momenta: np.ndarray, r: np.ndarray) -> tuple:
    radiation = radiation_of(layout, partons, leg, momenta, r)
    return *radiation.event(), radiation.resolution()


def _share(layout: Layout, partition: Partition, leg: int, real: np.ndarray) -> Scalar:
    return partition.share([(len(real) - 1, leg)], real)


def _factors(
    layout: Layout,
    partons: tuple[Parton, ...],
    leg: int,
    branching: Branching,
    partition: Partition,
    momenta: np.ndarray,
    r: np.ndarray,
) -> _Factors:
    radiation = radiation_of(layout, partons, leg, momenta, r)
    soft, soft_collinear, plain, spin = limits(radiation, branching, partition)
    across = radiation.born.rapidity.add(radiation.in_partonic_frame(vector(0, *radiation.across)))
    return _Factors(*reduced(partons, soft_collinear, soft), plain, spin, across, 1 - radiation.t * radiation.xi_max)
