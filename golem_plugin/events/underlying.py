"""One Born process with all that has it as its underlying Born: the NLO weight B-bar, and the rate of radiation."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from golem_hooks import Process
from golem_plugin.events.damping import Emissions, Singular
from golem_plugin.events.weights import Kind, Term
from golem_plugin.nlo.integrands.base import Entry, Task, grouped
from golem_plugin.nlo.integrands.born import Born
from golem_plugin.nlo.integrands.collinear import Collinear
from golem_plugin.nlo.integrands.virtual import Correction
from golem_plugin.nlo.layout import Layout, Passed
from golem_plugin.nlo.sampling import lattice
from golem_plugin.nlo.subtraction.regions import Region

_LOWEST_PDF_SCALE = {4: 2.5, 5: 7.0}  # GeV, by incoming quark: nearer to its threshold, its density is no divisor
_LOWEST_LIGHT_SCALE = 1.65


class Points(NamedTuple):
    """Born events: their production, the random numbers of their decays, and the phase space that each stands for."""

    momenta: np.ndarray
    decays: np.ndarray
    volume: np.ndarray

    def take(self, which: np.ndarray) -> "Points":
        return Points(*(values.take(which, axis=-1) for values in self))


class Emitter(NamedTuple):
    """A leg of the Born. It stands for the legs that are identical with it, whose places it takes by `exchanges`."""

    leg: int
    sectors: Sequence[Singular]
    exchanges: np.ndarray

    @property
    def kinds(self) -> list[Kind]:
        return [kind for sector in self.sectors for kind in sector.choices.kinds]

    def exchanged(self, momenta: np.ndarray, lots: np.ndarray) -> np.ndarray:
        if len(self.exchanges) == 1:
            return momenta.copy()
        order = self.exchanges[(lots * len(self.exchanges)).astype(int)].T
        return np.take_along_axis(momenta, order[:, None], axis=0)


class UnderlyingBorn:
    def __init__(self, layout: Layout, process: Process, regions: Sequence[Sequence[Region]]) -> None:
        """`regions` come in groups with one emitter and one branching."""
        self.layout, self.process, self.beams = layout, process, layout.beams
        self._born, self._virtual = Born(layout, [process]), Correction(layout, [process])
        self._collinear = Collinear(layout, [process]) if any(layout.collision.hadrons) else None
        sectors = grouped((Singular(layout, group) for group in regions), lambda sector: sector.emitter.leg)
        self.emitters = [Emitter(each[0].emitter.leg, each, self._exchanges(each[0].emitter.leg)) for each in sectors]
        self._lowest_scale = max(_LOWEST_PDF_SCALE.get(abs(code), _LOWEST_LIGHT_SCALE) for code in process.incoming)

    def _exchanges(self, leg: int) -> np.ndarray:
        """Orders of the Born's momenta that make the same event, one for each leg that can stand at `leg`."""
        process, first = self.process, self.layout.incoming
        helicities = process.polarisations or [()] * len(process.legs)
        decays = [None] * first + list(process.decays or [None] * len(process.outgoing))
        natures = [
            (place < first, particle.pdg, helicities[place], place if decays[place] else None)
            for place, particle in enumerate(process.legs)
        ]
        twins = [place for place, nature in enumerate(natures) if nature == natures[leg]]
        orders = np.tile(np.arange(len(natures)), (len(twins), 1))
        for order, twin in zip(orders, twins, strict=True):
            order[[leg, twin]] = twin, leg
        return orders if leg >= first or self.layout.term.mirrored else np.arange(len(natures))[None]

    def born_and_virtual(self, points: Points) -> list[Term]:
        r = np.concatenate([np.zeros((1, len(points.volume))), points.decays])
        sectors = self._born, self._virtual
        entries = (each.evaluate(points.momenta, r, points.volume, Task(None)) for each in sectors)
        return [Term(entry.accepted.points, entry) for entry in itertools.chain(*entries)]

    def radiative(self, points: Points, folds: int, random: np.random.Generator) -> list[Term]:
        """The rest of B-bar, arXiv:0709.2092 eq. (4.13), from a shifted lattice of `folds` points for each event."""
        owners = np.tile(np.arange(len(points.volume)), folds)
        momenta, decays, volume = points.take(owners)
        volume, entries = volume / folds, []

        def numbers(dimensions: int) -> np.ndarray:
            steps = lattice.steps(folds, dimensions)[:, None, None] / 2.0**64
            shifted = (random.random((dimensions, 1, len(points.volume))) + steps * np.arange(folds)[:, None]) % 1
            return np.abs(2 * shifted.reshape(dimensions, -1) - 1).clip(1e-12, 1 - 1e-12)

        if self._collinear:
            entries += self._collinear.evaluate(momenta, np.concatenate([numbers(1), decays]), volume, Task(None))
        for emitter in self.emitters:
            r = numbers(4)
            born = emitter.exchanged(momenta, r[3])
            emissions = Emissions(self.layout, born, emitter.sectors[0].anywhere(born, r[:3]), decays)
            real, counter = emissions.real, emissions.born
            if len(real.accepted.points):
                sides = self.beams.sides(real.production, real.accepted.factorisation)
                found = [sector.emitted(emissions, volume, sides) for sector in emitter.sectors]
                entries.append(Entry(real.accepted, emitter.sectors[0].power, found))
            for sector in emitter.sectors if len(counter.accepted.points) else ():
                entries.append(sector.counter_events(counter, counter.of(r), counter.of(volume), Task(None)))
        return [Term(owners[entry.accepted.points], entry) for entry in entries]

    def rates(self, emitter: Emitter, points: Points, kt: np.ndarray, r: np.ndarray) -> tuple[Passed, np.ndarray]:
        """The real events that pass, and Rs / B for each of the emitter's kinds, per alpha_s d ln kt^2 d^3r.

        Both have their parton densities at the scale kt.
        """
        momenta = emitter.exchanged(points.momenta, r[1])
        emissions = Emissions(self.layout, momenta, emitter.sectors[0].at_hardness(momenta, r, kt), points.decays)
        real, ones = emissions.real, np.ones(len(kt))
        if not len(real.accepted.points):
            return real, np.zeros((len(emitter.kinds), 0))
        scale, born = np.maximum(emissions.kt, self._lowest_scale), real.of(momenta)
        sides = self.beams.sides(real.production, scale)
        emitted = [each.choices.apart(each.emitted(emissions, ones, sides)) for each in emitter.sectors]
        squared = emissions.squared_born(self.layout.term.tree(self.process)) * real.weight * self.beams.flux(born)
        before = emitted[0]._replace(
            sides=self.beams.sides(born, scale), flavours=self._born.trees.flavours, values=squared[None]
        )
        rates = np.concatenate([self.beams.central(each) for each in emitted]) / self.beams.central(before)
        return real, np.where(np.isfinite(rates) & (rates > 0), rates, 0)
