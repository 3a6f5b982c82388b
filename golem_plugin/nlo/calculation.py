"""A card's cross section as a sum of parts, each an integral that can be sampled in independent chunks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from golem_hooks import GolemError, Pdf, Plugins, Process
from golem_plugin.audit import AuditLog
from golem_plugin.cards.card import HADRONS, Card
from golem_plugin.nlo import sampling
from golem_plugin.nlo.beams import Beams
from golem_plugin.nlo.channels import Subprocesses, by_channel, is_coloured
from golem_plugin.nlo.divergences import check_infrared_safety, refuse_poles
from golem_plugin.nlo.integrands.base import Integrand, Setup
from golem_plugin.nlo.integrands.born import Born, Collinear, Loop
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.phase_space import adaptation
from golem_plugin.nlo.phase_space.adaptation import State
from golem_plugin.nlo.subtraction.dipoles import Dipole, find_dipoles
from golem_plugin.nlo.subtraction.splitting import GLUON
from golem_plugin.nlo.sums import Sums

_WARM_UP = (1, 1, 1, 2, 2, 3)
_WARM_UP_POINTS = 400  # for each sector and unit above
_WARM_UP_BUDGET = 4e6  # microseconds for each unit
_CHUNK_BUDGET = 1e5  # microseconds, above which a chunk's overhead is small


@dataclass(frozen=True)
class Part:
    name: str
    cost: float
    """A model of the microseconds that a point takes. It never comes from a clock, so that runs are reproducible."""
    channels: tuple[str, ...]
    warm_up: tuple[int, ...]
    """The points of each iteration that adapts the sampling. Their sums say nothing of the result or its variance."""
    min_points: int
    integrands: tuple[Integrand, ...]

    @classmethod
    def of(cls, name: str, integrands: Sequence[Integrand]) -> "Part":
        sectors = sum(integrand.maps for integrand in integrands)
        cost = sum(integrand.maps * integrand.cost for integrand in integrands) / sectors
        least = 4 * sampling.COPIES * sectors
        affordable = _WARM_UP_BUDGET / (10 if name == "virtual" else cost)  # the virtual part trains on the Born
        unit = max(least, min(int(affordable), _WARM_UP_POINTS * max(sectors, 4)))
        channels = tuple(dict.fromkeys(label for integrand in integrands for label in integrand.labels))
        warm_up = tuple(unit * n for n in _WARM_UP)
        return cls(name, cost, channels, warm_up, max(least, math.ceil(_CHUNK_BUDGET / cost)), tuple(integrands))


class Calculation:
    """The leading order is the part "born"; the next is the sum of all parts."""

    def __init__(
        self, card: Card, plugins: Plugins, pdf: Pdf | None, alpha_s: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        if len(card.outgoing) == 1 and not all(beam in HADRONS for beam in card.incoming):
            raise GolemError(
                f"'{card.process}' fixes the collision energy: name the decay products of its last particle"
            )
        subprocesses, beams = Subprocesses(card, plugins), Beams(card, pdf, alpha_s)
        self.setup = Setup(card, plugins, subprocesses, beams)
        self.loop_induced = subprocesses.loop_induced
        self.scale_factors, self.members = beams.scale_factors, beams.members
        self.processes = tuple(map(str, subprocesses.born))
        self._warnings: list[str] = []
        with np.errstate(all="ignore"):
            integrands = self._integrands()
        self.parts = {name: Part.of(name, channels) for name, channels in integrands.items() if channels}
        self.notes = (*self._notes(), *self._warnings)

    def prepare(self) -> None:
        """Make the providers build their amplitudes now, by a few weightless points of each channel."""
        random = np.random.default_rng(0)
        with np.errstate(all="ignore"):
            for integrand in (integrand for part in self.parts.values() for integrand in part.integrands):
                r = random.random((integrand.dimensions, 32))
                list(integrand.evaluate(integrand.generate(0, r), r, 0 * r[0], AuditLog()))

    def initial_state(self, name: str) -> dict[str, np.ndarray]:
        dimensions = max(integrand.dimensions for integrand in self.parts[name].integrands)
        return adaptation.initial_state(*self._sectors(name), dimensions)

    def sample(
        self, name: str, state: State, seed: np.random.SeedSequence | Sequence[int], points: int, train: bool = False
    ) -> Sums:
        """A function of its arguments alone. Only sums made with `train` can be given to `adapt`."""
        part = self.parts[name]
        with np.errstate(all="ignore"):
            return sampling.sample(part.integrands, part.channels, state, np.random.default_rng(seed), points, train)

    def adapt(self, name: str, state: State, sums: Sums) -> dict[str, np.ndarray]:
        return adaptation.adapt(state, sums.training, *self._sectors(name))

    def _sectors(self, name: str) -> tuple[list[int], list[float]]:
        integrands = self.parts[name].integrands
        return [integrand.maps for integrand in integrands], [integrand.cost for integrand in integrands]

    def _integrands(self) -> dict[str, Sequence[Integrand]]:
        setup, channels = self.setup, by_channel(self.setup.subprocesses.born)
        born = [(Loop if self.loop_induced else Born)(setup, processes) for processes in channels]
        for integrand, processes in zip(born, channels, strict=True):
            terms = [(process, tree.propagators) for process, tree in integrand.trees.items]
            refuse_poles(setup, terms or [(processes[0], integrand.diagrams)], real=False)
        coloured = any(leg.colour != 1 for leg in setup.subprocesses.born[0].legs)
        if setup.card.order == "LO" or self.loop_induced or not coloured:
            return {"born": born}

        dipoles = self._dipoles()
        real = [RealEmission(setup, {process: dipoles[process] for process in group}) for group in by_channel(dipoles)]
        for emission in real:
            refuse_poles(setup, [(process, tree.propagators) for process, tree in emission.trees.items], real=True)
        if real:
            self._warnings = check_infrared_safety(setup.card, max(real, key=lambda emission: len(emission.dipoles)))
        return {
            "born": born,
            "virtual": [Loop(setup, processes) for processes in channels],
            "collinear": [Collinear(setup, processes) for processes in channels if any(setup.beams.hadrons)],
            "real": real,
        }

    def _dipoles(self) -> dict[Process, list[Dipole]]:
        """The real processes with their dipoles. Refuses cards whose singularities cannot all cancel."""
        card, subprocesses = self.setup.card, self.setup.subprocesses
        for code, hadron in zip(subprocesses.born[0].incoming, self.setup.beams.hadrons, strict=True):
            if is_coloured(code) and not hadron:
                raise GolemError('incoming partons diverge at NLO without their hadron: write p, or set order = "LO"')
        flavours = card.parameters.light_flavours
        if (card.flavours or flavours) < flavours and any(GLUON in born.outgoing for born in subprocesses.born):
            raise GolemError(
                f"outgoing gluons split into all {flavours} massless quarks, so at NLO the jets cannot do with "
                f"flavours = {card.flavours}: for four flavours, set mb = 4.75 under [parameters]"
            )
        found = {process: find_dipoles(process, subprocesses, card.parameters) for process in subprocesses.real()}
        for process, dipoles in list(found.items()):
            foreign = [dipole.born for dipole in dipoles if not subprocesses.is_asked_for(dipole.born)]
            if subprocesses.names_partons and len(foreign) == len(dipoles):
                del found[process]
            elif foreign:
                raise GolemError(
                    f"the real correction {process} diverges where it looks like {foreign[0]}, which the card leaves "
                    'out: write j for each massless parton, or set order = "LO"'
                )
        return found

    def _notes(self) -> list[str]:
        card, notes = self.setup.card, []
        if self.loop_induced:
            notes.append("The process is loop-induced, so only its leading order is computed.")
        elif card.order == "NLO" and len(self.parts) == 1:
            notes.append("The process has no coloured leg, so it has no QCD correction at this order.")
        if "real" in self.parts:
            notes.append(
                f"Dipoles have alpha = {card.subtraction.alpha:g}, and real emission with 2 pi.pj < "
                f"{card.subtraction.technical_cut:g} s for a singular pair is left out with them."
            )
        return notes
