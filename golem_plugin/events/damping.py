"""Real emission as R = Rs + Rf: the singular part, which the Sudakov factor exponentiates, and a finite remnant.

    Rs = min(R, c B) h^2 / (h^2 + kt^2)

where the real event and its Born both pass the cuts, and 0 elsewhere. c is a multiple of the collinear limit of R / B,
which keeps that ratio bounded near zeros of the Born. It grows as kt falls, so that Rs = R in every singular limit.
"""

import math
from collections.abc import Sequence

import numpy as np

from golem_plugin.events import hardness
from golem_plugin.events.hardness import Radiated
from golem_plugin.events.weights import Choices, Kind
from golem_plugin.nlo.beams import Contribution, Side
from golem_plugin.nlo.integrands.base import Entry, Task
from golem_plugin.nlo.integrands.real import RealEmission, amplitudes_of, beams_of
from golem_plugin.nlo.kinematics import by_point
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.subtraction.regions import Region
from golem_plugin.nlo.subtraction.splitting import GLUON, final_state_kernel, initial_state_kernel

_MOST_OVER_LIMIT = 5.0
_SOFT_SHARE = 0.1  # of the Born's energy: below this kt, the multiple grows as 1 / kt


class Emissions:
    """A batch of Born events with a real event each. The last of the random numbers `r` make the decays."""

    def __init__(self, layout: Layout, born: np.ndarray, radiated: Radiated, r: np.ndarray) -> None:
        unresolved = radiated.resolution < layout.card.subtraction.technical_cut
        born[0, 0, unresolved] = radiated.momenta[0, 0, unresolved] = np.nan
        self.layout, self.size = layout, len(unresolved)
        self.born, self.real = layout.passing(born, r), layout.passing(radiated.momenta, r, GLUON)
        self.volume, self.kt, self.fraction, self.root = (
            self.real.of(values) for values in (radiated.volume, radiated.kt, radiated.fraction, radiated.root)
        )
        self._borns: dict[object, np.ndarray] = {}

    def from_born(self, values: np.ndarray) -> np.ndarray:
        """Values of the Born events that pass, at the real events that pass; 0 where the Born fails."""
        spread = np.zeros(self.size)
        spread[self.born.accepted.points] = values
        return self.real.of(spread)

    def squared_born(self, tree) -> np.ndarray:  # type: ignore[no-untyped-def]
        if tree.signature not in self._borns:
            momenta = by_point(self.layout.for_amplitudes(self.born))
            self._borns[tree.signature] = self.from_born(tree.born(momenta, 1.0) if len(momenta) else np.zeros(0))
        return self._borns[tree.signature]

    def damping(self) -> np.ndarray | float:
        """A varying hdamp is the one observable of the card that makes events."""
        settings = self.layout.card.events
        if not settings or settings.hdamp is None:
            return 1.0
        h = settings.hdamp.constant or self.from_born(np.nan_to_num(self.born.accepted.observables[0]))
        return h * h / (h * h + self.kt**2)


class Damped(RealEmission):
    """Singular regions that share their emitter and their branching."""

    def __init__(self, layout: Layout, regions: Sequence[Region]) -> None:
        super().__init__(layout, regions)
        shape = tuple(parton.shape for parton in self.partons)
        self.anywhere = layout.program(hardness.anywhere, shape, self.emitter.leg)
        self.at_hardness = layout.program(hardness.at_hardness, shape, self.emitter.leg)
        rows = {(each.real.signature, each.places): row for row, each in enumerate(self.amplitudes.items)}
        self.choices = Choices(
            (
                Kind(region.real, each.places, region.limit.order[-1]),
                rows[each.real.signature, each.places],
                beams_of(region),
                region.count * layout.term.multiplicity(region.real),
            )
            for region in regions
            for each in [amplitudes_of(layout, region)]
        )

    def singular(self, emissions: Emissions, squared: np.ndarray) -> np.ndarray:
        """Rs from R, for each amplitude."""
        fraction, branching = emissions.fraction, self.regions[0].limit.branching
        if self.emitter.leg < self.layout.incoming:
            kernel = initial_state_kernel(branching, fraction).average / (1 - fraction)
        else:
            kernel = final_state_kernel(branching, fraction).average
        limit = 8 * math.pi * fraction * kernel / emissions.kt**2
        most = _MOST_OVER_LIMIT * (1 + _SOFT_SHARE * emissions.root / emissions.kt) * limit
        caps = np.abs([emissions.squared_born(each.born) * each.symmetry for each in self.amplitudes.items]) * most
        return np.clip(squared, -caps, caps) * emissions.damping()

    def contribution(
        self, emissions: Emissions, values: np.ndarray, volume: np.ndarray, sides: Sequence[Side]
    ) -> Contribution:
        """`volume` is that of the Born events, over the whole batch."""
        weight = self.weight(emissions.real, emissions.real.of(volume) * emissions.volume)
        return Contribution(self.channel, sides, self.amplitudes.flavours, values * weight)


class Singular(Damped):
    """Those of one Born process. Every point has all of their amplitudes."""

    def __init__(self, layout: Layout, regions: Sequence[Region]) -> None:
        super().__init__(layout, regions)
        self._draws = False

    def emitted(self, emissions: Emissions, volume: np.ndarray, sides: Sequence[Side]) -> Contribution:
        squared = self.squared(emissions.real, emissions.kt, Task(None))
        return self.contribution(emissions, self.singular(emissions, squared), volume, sides)


class Remnant(Damped):
    """The integrand R - Rs, whose points become events as they are."""

    def emissions(self, momenta: np.ndarray, r: np.ndarray) -> Emissions:
        return Emissions(self.layout, momenta.copy(), self.anywhere(momenta, r[:3]), r)

    def evaluate(self, momenta: np.ndarray, r: np.ndarray, volume: np.ndarray, task: Task) -> list[Entry]:
        emissions = self.emissions(momenta, r)
        real = emissions.real
        if not len(real.accepted.points):
            return []
        squared = self.squared(real, real.of(r[3]), task)
        sides = self.beams.sides(real.production, real.accepted.factorisation)
        found = self.contribution(emissions, squared - self.singular(emissions, squared), volume, sides)
        return [Entry(real.accepted, self.power, [found])]
