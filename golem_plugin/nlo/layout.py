"""What all processes with one final state share: phase space, decays and cuts."""

import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from golem_hooks import GolemError, NoDiagrams, Plugins, Process, Propagator, Tree, UnsupportedProcess
from golem_plugin.cards.card import Card
from golem_plugin.cards.catalogue import production_of
from golem_plugin.nlo.beams import Beams
from golem_plugin.nlo.channels import Subprocesses
from golem_plugin.nlo.kinematics import Real, RestFrame, at_rest, dot
from golem_plugin.nlo.phase_space.decays import Decays
from golem_plugin.nlo.phase_space.space import Bounds, PhaseSpace
from golem_plugin.nlo.phase_space.topologies import Diagram, Legs
from golem_plugin.nlo.selection import PHOTON, Accepted, Selection
from golem_plugin.nlo.subtraction.ranges import Ranges
from golem_plugin.nlo.subtraction.splitting import CA, GLUON, Branching, Parton, coloured_parton
from golem_plugin.nlo.widths import total_width
from golem_precision.batches import sqrt, vectorised

_Z, _W = 23, 24


class Passed(NamedTuple):
    """The events of a batch that pass the cuts. A radiated parton is the last leg of `production`."""

    accepted: Accepted
    production: np.ndarray
    products: np.ndarray | None
    weight: Real
    """The phase space of the decays."""

    def of(self, values: np.ndarray) -> np.ndarray:
        """These events' share of an array over the whole batch."""
        points = self.accepted.points
        return values if len(points) == values.shape[-1] else values.take(points, axis=-1)


class Layout:
    """That of a term of the card. Legs are those of its Born processes."""

    boson, added_power = GLUON, 1
    """What its legs radiate, and the power of alpha_s that this adds."""

    def __init__(self, card: Card, plugins: Plugins, beams: Beams, term: Subprocesses) -> None:
        self.card, self.plugins, self.beams, self.term = card, plugins, beams, term
        self.notes: list[str] = []
        self.base = self
        """The layout of the card's own Born, where this one is of another order."""
        self.process = born = term.born[0]
        self.incoming, self.collision = len(born.incoming), beams.collision._replace(mirrored=term.mirrored)
        self.between_hadrons = self.collision.hadrons == (True, True)
        self.masses = [card.parameters.mass(leg.pdg) for leg in born.legs]
        width = functools.cache(lambda code: total_width(code, card.parameters, self._tree_or_none, self.notes))
        self.decays = Decays(born, card.parameters, self._decay_diagrams, width) if born.decays else None
        self.decay_power = sum(self._decay_tree(step.process).alpha_s_power for step in born.chain)
        self._programs: dict[Hashable, vectorised] = {}
        self.selection = functools.cache(self._selection)
        self.space = functools.cache(self._space)
        self._frame = self._helicity_frame()

    def _tree_or_none(self, process: Process) -> object:
        try:
            return self.plugins.tree(process, self.card.parameters)
        except (NoDiagrams, UnsupportedProcess):
            return None

    def _decay_tree(self, decay: Process) -> Tree:
        if (tree := self.term.tree(replace(decay, decays=()))) is None:
            raise GolemError(f"the decay '{decay}' has no tree diagram")
        return tree

    def _decay_diagrams(self, decay: Process) -> Sequence[Diagram]:
        return self._decay_tree(decay).propagators

    def _selection(self, radiated: int | None = None) -> Selection:
        """For Born events, or for those with a radiated parton or photon."""
        legs = [self.process.all_legs[place] for place in self.process.stable]
        codes = [GLUON if leg.colour != 1 and not self.card.parameters.mass(leg.pdg) else leg.pdg for leg in legs]
        return Selection(self.card, [*codes, radiated] if radiated else codes, real=bool(radiated))

    @functools.cached_property
    def diagrams(self) -> list[Diagram]:
        """Of all Born processes."""
        if self.term.loop_induced:
            return distinct(diagram for process in self.term.born for diagram in outside_the_loop(process))
        trees = {tree.signature: tree for tree in map(self.term.tree, map(production_of, self.term.born)) if tree}
        return distinct(diagram for tree in trees.values() for diagram in tree.propagators)

    def bounds(self, radiating: bool) -> Bounds:
        """What the cuts demand of the production's legs in a Born event, or in one that is to radiate.

        Radiation keeps the masses of colourless sets, but no transverse momentum.
        """
        limits, legs = self.selection().limits, self.process.legs
        places = dict(enumerate(self.process.stable, self.incoming))

        def produced(stable: Legs) -> Legs:
            found = frozenset(places[leg] for leg in stable)
            return found if max(found) < len(legs) else frozenset()

        mass = {produced(each): window for each, window in limits.mass.items() if produced(each)}
        if radiating:
            mass = {each: window for each, window in mass.items() if all(legs[leg].colour == 1 for leg in each)}
        pt = {produced(each): least for each, least in limits.pt.items() if produced(each)}
        return Bounds(mass, pt, not radiating, max((low for low, _ in limits.transfer.values()), default=0.0))

    def _space(self, radiating: bool) -> PhaseSpace:
        parameters = self.card.parameters.for_process(self.process)
        return PhaseSpace(self.masses, self.diagrams, parameters, self.collision, self.bounds(radiating))

    def space_before_splitting(self, leg: int) -> PhaseSpace:
        """For Born events in which this leg is to lose some of its pt, and no other leg moves.

        Coloured legs have no bounds, since the radiation may join their jets.
        """
        bounds, parameters = self.bounds(radiating=False), self.card.parameters.for_process(self.process)
        changed = {leg, *(place for place, each in enumerate(self.process.legs) if each.colour != 1)}
        mass = {legs: window for legs, window in bounds.mass.items() if not legs & changed}
        pt = {legs: least for legs, least in bounds.pt.items() if not legs & changed or legs == {leg}}
        return PhaseSpace(self.masses, self.diagrams, parameters, self.collision, replace(bounds, mass=mass, pt=pt))

    def real_space(self, process: Process, diagrams: Iterable[Diagram]) -> PhaseSpace:
        """For events with one more parton, which are drawn by these diagrams and not by radiation from a Born."""
        bounds = self.bounds(radiating=True)
        parameters = self.card.parameters.for_process(process)
        return PhaseSpace([*self.masses, 0.0], distinct(diagrams), parameters, self.collision, bounds)

    def partons(self, born: Process) -> tuple[Parton, ...]:
        flavours = self.card.parameters.light_flavours
        coloured = ((leg, particle) for leg, particle in enumerate(born.legs) if particle.colour != 1)
        return tuple(coloured_parton(leg, self.masses[leg], float(each.casimir), flavours) for leg, each in coloured)

    @property
    def coupling(self) -> float:
        """Of the boson, in weights that are for alpha_s = 1."""
        return 1.0

    def strength(self, branching: Branching, fermion: int) -> float:
        """The factor on QCD's kernel for a branching that has this fermion."""
        return 1.0

    def spin_correlated(self, tree: Tree, momenta: np.ndarray, leg: int, vector: np.ndarray) -> tuple:
        """The Born, and the same with this vector as the polarisation of a boson. Points come first."""
        return tuple(values[:, leg] / CA for values in tree.spin_correlated(momenta, leg, vector, 1.0))

    def subtracts(self, real: Process, i: int, j: int, line: int) -> bool:
        """Whether there is a counterterm for the pole of this particle's line between two legs, i < j."""
        return all(each.colour != 1 for each in (real.legs[i], real.legs[j], real.particles(line)))

    def ranges(self, partons: Sequence[Parton], born: np.ndarray) -> Ranges:
        return Ranges(RestFrame(born, self.incoming), partons, self.card.subtraction.alpha, self.between_hadrons)

    def program(self, function: Callable, *structure: Hashable) -> vectorised:
        """`function(layout, *structure, *arrays)` on the tape, traced once for all sectors that ask for it."""
        key = function, structure
        if key not in self._programs:
            self._programs[key] = vectorised(functools.partial(function, self, *structure))
        return self._programs[key]

    def passing(self, production: np.ndarray, r: np.ndarray, radiated: int | None = None) -> Passed:
        """The last of the random numbers `r` make the decays."""
        products, weight, stable = None, 1.0, production
        if self.decays:
            products, weight = self.decays.products(production, r[-self.decays.dimensions :])
            legs = len(self.masses)
            rows = [*production[:legs], *products]
            stable = np.array(
                [*production[: self.incoming], *(rows[leg] for leg in self.process.stable), *production[legs:]]
            )
        accepted = self.selection(radiated)(stable)
        of = Passed(accepted, production, products, weight).of
        return Passed(accepted, of(production), *((of(products), of(weight)) if self.decays else (None, 1.0)))  # type: ignore[arg-type]

    def for_amplitudes(self, passed: Passed, centred: bool = False) -> np.ndarray:
        """All momenta, in the frame that defines helicities. Where none does, `centred` asks for the partonic one."""
        momenta = passed.production if passed.products is None else np.concatenate([passed.production, passed.products])
        frame = tuple(range(self.incoming)) if self._frame is None and centred else self._frame
        return self.program(_at_rest, frame)(momenta) if frame else momenta

    def in_helicity_frame(self, passed: Passed, vector: np.ndarray) -> np.ndarray:
        if not self._frame:
            return vector
        return self.program(_at_rest, self._frame)(np.concatenate([passed.production, vector[None]]))[-1]

    def _helicity_frame(self) -> tuple[int, ...] | None:
        """The legs whose rest frame it is; () for the laboratory, and None if no helicity depends on the frame."""
        processes = [self.process, *(step.process for step in self.process.chain)]
        legs = (
            leg
            for each in processes
            for leg, helicities in zip(each.legs, each.polarisations, strict=False)
            if helicities
        )
        if not any(self.card.parameters.mass(leg.pdg) for leg in legs):
            return None
        if self.card.is_width:
            return ()
        if self.card.order == "LO" or self.term.loop_induced or not self.card.hadronic:
            return tuple(range(self.incoming))
        if not self.term.jets and len(self.term.codes) > 1:
            return tuple(range(self.incoming, self.term.first_parton))
        self.notes.append(
            "Helicities are defined in the laboratory, since radiation along a beam changes the partonic frame; "
            'with order = "LO" they are defined in that frame.'
        )
        return ()


def _at_rest(layout: Layout, legs: tuple[int, ...], momenta: np.ndarray) -> list:
    frame = momenta[list(legs)].sum(axis=0)
    if legs[0] == 0:
        frame[1:3] = 0
    return [at_rest(p, frame, sqrt(dot(frame, frame))) for p in momenta]


def distinct(diagrams: Iterable[Diagram]) -> list[Diagram]:
    return list(dict.fromkeys(map(tuple, diagrams)))


def outside_the_loop(process: Process) -> list[Diagram]:
    """Lines that a loop-induced process may have: bosons that decay to its leptons, and branchings of its partons."""
    codes, first = process.incoming + process.outgoing, len(process.incoming)
    decays, branchings = [], []
    for i, j in itertools.combinations(range(len(codes)), 2):
        legs = frozenset(range(1, len(codes))) - {j} if i == 0 else frozenset((i, j))
        if i >= first and codes[i] * codes[j] < 0 and (abs(codes[i]) + 1) // 2 == (abs(codes[j]) + 1) // 2 in (6, 7, 8):
            bosons = (_W,) if codes[i] + codes[j] else (_Z, PHOTON) if codes[i] % 2 else (_Z,)
            decays.append([Propagator(legs, boson) for boson in bosons])
        are_partons = j >= first and all(code == GLUON or abs(code) < 6 for code in (codes[i], codes[j]))
        if are_partons and (GLUON in (codes[i], codes[j]) or codes[i] == (codes[j] if i < first else -codes[j])):
            branchings.append([Propagator(legs, GLUON)])
    together = [[*one, *other] for one, other in itertools.combinations(decays, 2) if not one[0].legs & other[0].legs]
    return [*(together or decays or [[]]), *branchings]
