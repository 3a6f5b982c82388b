"""The layouts of the electroweak order: one for photons, with charges in place of colours, and one for gluons."""

import functools
from dataclasses import replace

import numpy as np

from golem_hooks import Process, Tree
from golem_plugin.nlo.channels import Subprocesses
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.phase_space.space import Bounds
from golem_plugin.nlo.subtraction.splitting import CF, PHOTON, TR, Branching, Parton

_COLOURS = 3


class SubleadingLayout(Layout):
    def __init__(self, base: Layout, term: Subprocesses) -> None:
        super().__init__(base.card, base.plugins, base.beams, term)
        self.base, self.notes = base, base.notes


class PhotonLayout(SubleadingLayout):
    boson, added_power = PHOTON, 0

    @property
    def coupling(self) -> float:
        return self.card.parameters.alpha_em

    def bounds(self, radiating: bool) -> Bounds:
        """A photon takes mass from a set of leptons, or adds to it by dressing."""
        found = super().bounds(radiating)
        return replace(found, mass={}) if radiating else found

    def partons(self, born: Process) -> tuple[Parton, ...]:
        """Charges count as outgoing. A photon that comes from a hadron is a parton too."""
        found = []
        for leg, particle in enumerate(born.legs):
            charge = float(particle.charge) * (1 if leg >= self.incoming else -1)
            if charge:
                found.append(Parton(leg, self.masses[leg], charge**2, 3 / 2 * charge**2, charge))
            elif particle.pdg == PHOTON and leg < self.incoming and self.collision.hadrons[leg]:
                found.append(Parton(leg, 0.0, 0.0, self._photon_gamma, 0.0))
        return tuple(found)

    @functools.cached_property
    def _photon_gamma(self) -> float:
        """-2/3 of the sum of the squared charges of the massless fermions."""
        parameters = self.card.parameters
        fermions = (each for each in parameters.particles if each.spin == 1 / 2 and each.pdg > 0)
        return -2 / 3 * float(sum(abs(f.colour) * f.charge**2 for f in fermions if not parameters.mass(f.pdg)))

    def strength(self, branching: Branching, fermion: int) -> float:
        squared = float(self.card.parameters.particles(fermion).charge) ** 2
        return self.coupling * squared * (_COLOURS / TR if branching is Branching.GLUON_TO_QUARK else 1 / CF)

    def spin_correlated(self, tree: Tree, momenta: np.ndarray, leg: int, vector: np.ndarray) -> tuple:
        return tree.photon_correlated(momenta, leg, vector, 1.0)  # type: ignore[attr-defined]

    def subtracts(self, real: Process, i: int, j: int, line: int) -> bool:
        return i < self.incoming and j >= self.term.first_parton
