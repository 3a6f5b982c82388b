"""A card's cross section as a sum of parts, each an integral that can be sampled in independent chunks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.grids import Filler, check_grids
from golem_plugin.nlo import channels, electroweak, sectors
from golem_plugin.nlo.beams import Beams
from golem_plugin.nlo.integrands.base import Sector, Task
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.sampling import adaptation, chunks
from golem_plugin.nlo.sampling.adaptation import State
from golem_plugin.nlo.sampling.bins import Bins
from golem_plugin.nlo.sampling.kernels import COPIES
from golem_plugin.nlo.sampling.tally import Tally
from golem_plugin.nlo.sums import Sums

_WARM_UP = {"born": (1, 1, 2, 0, 0), "virtual": (0, 0, 0, 0, 1), "collinear": (0, 0, 0, 0, 1), "real": (0, 0, 0, 1, 2)}
_PARTS = (*_WARM_UP, *(f"ew_{name}" for name in _WARM_UP))
_WARM_UP_POINTS = 2000  # for each cell and unit above
_WARM_UP_BUDGET = 2e5  # microseconds for each unit
_SECTOR_COST, _CELL_COST = 400, 60  # microseconds in each chunk, however few the points
_SHORTEST_CHUNK = 2e4
_LEAST_LAG = 1e-3  # of the bin that is furthest from its goal
SMALLEST_BIN = 1e-9
"""Of the total: the goal for a bin that is smaller is that for this one."""


@dataclass(frozen=True)
class Part:
    name: str
    sectors: tuple[Sector, ...]

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(sorted({label for sector in self.sectors for label in sector.channels}))

    @property
    def cells(self) -> int:
        return sum(len(sector.space.maps) for sector in self.sectors)

    def cost(self, state: State) -> float:
        """A model of the microseconds that a point takes. No clock enters, so that runs are reproducible."""
        return float(state["effort"] @ np.repeat(state["cost"], [len(sector.space.maps) for sector in self.sectors]))

    def min_points(self, state: State) -> int:
        """Of a chunk whose overhead is small."""
        overhead = _SECTOR_COST * len(self.sectors) + _CELL_COST * self.cells
        return max(2 * COPIES * self.cells, math.ceil(max(4 * overhead, _SHORTEST_CHUNK) / self.cost(state)))

    def warm_up(self, state: State) -> tuple[int, ...]:
        """The points of each round of the warm-up."""
        unit = max(
            2 * COPIES * self.cells, min(int(_WARM_UP_BUDGET / self.cost(state)), _WARM_UP_POINTS * max(self.cells, 2))
        )
        return tuple(unit * n for n in _WARM_UP[self.name.removeprefix("ew_")])


class Calculation:
    """The leading order is the part "born"; the next is the sum of all parts."""

    warm_up_rounds = len(_WARM_UP["born"])

    def __init__(self, card: Card, plugins: Plugins, builds: bool = True) -> None:
        """Unless it `builds`, loop-induced channels are kept even if their diagrams cancel."""
        if "scan" in card.tables:
            raise GolemError("a card with a [scan] is many cross sections: ask for one point of it")
        if card.grids:
            check_grids(card)
        card = replace(
            card, parameters=card.parameters.at_fixed_scale(card.renormalisation.constant or _typical_scale(card))
        )
        self.card, self.beams, self.bins = card, Beams(card, plugins), Bins(card.histograms)
        self.scale_factors, self.members = self.beams.scale_factors, self.beams.members
        terms = channels.terms(card, plugins, builds)
        self.layouts = [Layout(card, plugins, self.beams, term) for term in terms]
        self.loop_induced = all(term.loop_induced for term in terms)
        self.processes = tuple(str(process) for term in terms for process in term.born)
        found, warnings = sectors.find_sectors(self.layouts)
        corrected = [each for each in self.layouts if card.order == "NLO" and not each.term.loop_induced]
        with np.errstate(all="ignore"):
            for layout in corrected if "ew" in card.corrections else ():
                for name, sector in electroweak.find_sectors(layout):
                    found.setdefault(name, []).append(sector)
        found = dict(sorted(found.items(), key=lambda item: _PARTS.index(item[0])))
        self.parts = {name: Part(name, tuple(each)) for name, each in found.items()}
        own = (note for layout in self.layouts for note in layout.notes)
        self.notes = tuple(dict.fromkeys([*channels.notes(terms), *self._notes(), *own, *warnings]))

    def prepare(self) -> None:
        """Make the providers build their amplitudes now, by a few weightless points of each sector."""
        random = np.random.default_rng(0)
        with np.errstate(all="ignore"):
            for sector in (sector for part in self.parts.values() for sector in part.sectors):
                r = random.random((sector.dimensions, 64))
                sector.evaluate(sector.generate(0, r), r, 0 * r[0], Task(None))

    def initial_state(self, name: str) -> dict[str, np.ndarray]:
        return adaptation.initial_state(self.parts[name].sectors, self.bins)

    def sample(
        self, name: str, state: State, seed: np.random.SeedSequence | Sequence[int], points: int, train: bool = False
    ) -> Sums:
        """A function of its arguments alone. Points that only `train` the sampling are not audited."""
        part = self.parts[name]
        tally = Tally(self.beams, self.bins, part.channels, state)
        if self.card.grids and not train:
            tally.grids = Filler(self.card, alpha=int(name.startswith("ew")))
        with np.errstate(all="ignore"):
            return chunks.sample(part.sectors, state, tally, np.random.default_rng(seed), points, audited=not train)

    def adapt(self, states: Mapping[str, State], sums: Mapping[str, Sums]) -> dict[str, dict[str, np.ndarray]]:
        """The states after a round, in which the parts that have `training` in their sums got points."""
        found = {name: dict(state) for name, state in states.items()}
        trained = {name: each for name, each in sums.items() if each.training}
        for name, each in trained.items():
            found[name] = adaptation.adapt(states[name], each.training, self.parts[name].sectors)
            found[name]["values"] = np.append(each.histograms[0], each.total[0]) / each.points
        teachers = [(found[name], part.sectors) for name, part in self.parts.items() if name.endswith("born")]
        for name, part in self.parts.items():
            if name.endswith("virtual"):
                products = trained[name].training["products"] if name in trained else np.zeros((len(part.sectors), 3))
                found[name]["control"] = adaptation.control(found[name], products, part.sectors)
            if name.endswith("virtual") or not (name.endswith("born") or found[name]["sizes"].any()):
                found[name] = adaptation.following(found[name], part.sectors, teachers)
            found[name]["smooth"] = self.bins.smooth_zones(found["born"]["zones"]) & name.endswith("real")
            if self.card.integration.bin_error and self.bins.count:
                found[name]["importance"] = self._importance(found, sums.get(name))
        return found

    def _importance(self, states: Mapping[str, State], sums: Sums | None) -> np.ndarray:
        """One over the squared error that each bin, and the total, may have; more for those that lag behind."""
        goal, born = self.card.integration, states["born"]["values"]
        values = np.maximum(np.abs(born), np.abs(sum(state["values"] for state in states.values())))
        if not values[-1]:
            return states["born"]["importance"]
        allowed = np.maximum(values / values[-1], SMALLEST_BIN) * np.append(
            np.full(self.bins.count, goal.bin_error), goal.relative_error
        )
        importance = np.where(values > 0, allowed**-2.0, 0)
        if sums is not None and (lag := np.append(sums.histogram_variance, sums.variance[0]) * importance).any():
            importance *= np.sqrt(np.maximum(lag / lag.max(), _LEAST_LAG))
        return np.insert(importance / max(importance[-1], 1e-300), -1, 0.0)

    def _notes(self) -> list[str]:
        if self.loop_induced:
            return ["The process is loop-induced, so only its leading order is computed."]
        notes = []
        if self.card.order == "NLO" and "qcd" in self.card.corrections and "virtual" not in self.parts:
            notes.append("The process has no coloured leg, so it has no QCD correction at this order.")
        if self.card.order == "NLO" and any(layout.term.loop_induced for layout in self.layouts):
            notes.append("The loop-induced channels have only their leading order, which counts in both LO and NLO.")
        return notes


def _typical_scale(card: Card) -> float:
    """Where MSbar couplings other than alpha_s are fixed, if the renormalisation scale varies from event to event."""
    masses = sum(map(card.parameters.mass, card.codes))
    return card.sqrt_s if not card.hadronic else masses or card.parameters.mZ
