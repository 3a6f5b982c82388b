"""What the counterterms along the beams and those of the parton densities leave, in the MSbar scheme."""

import math
from collections.abc import Sequence

import numpy as np

from golem_hooks import Process
from golem_plugin.nlo.beams import Contribution, Flavours
from golem_plugin.nlo.channels import kind
from golem_plugin.nlo.integrands.base import Task, grouped
from golem_plugin.nlo.integrands.born import Born
from golem_plugin.nlo.layout import Layout, Passed
from golem_plugin.nlo.subtraction.integrated import Remnant, remnant
from golem_plugin.nlo.subtraction.splitting import GLUON, Branching, Parton
from golem_precision import Scalar


class Collinear(Born):
    """Each term counts for the channel of the partons that the beams give."""

    lead = 1
    overhead = 0.4

    def __init__(
        self, layout: Layout, processes: Sequence[Process], beams: Sequence[int] = (), diagonal: bool = True
    ) -> None:
        """`beams` are the partons of a hadron, if not the term's. `diagonal` are the terms with the Born's own."""
        super().__init__(layout, processes)
        self.power, self._diagonal = self.power + layout.added_power, diagonal
        self._partons, incoming = layout.partons(processes[0]), processes[0].incoming
        self.legs = [each.leg for each in self._partons if each.leg < 2 and layout.collision.hadrons[each.leg]]
        self._parents: dict[int, list[tuple[str, Flavours]]] = {}
        """For each of those legs, the flavours that can turn into the Born's, by the channel that they make."""
        quarks = [code for code in layout.term.partons if code != GLUON]
        bosons = [layout.boson] * (layout.boson in (beams or layout.term.partons))
        for leg in self.legs:
            self._parents[leg] = [
                (layout.term.label(*map(kind, _with(incoming, leg, codes[0]))), self._flavours(leg, codes))
                for codes in grouped(quarks if incoming[leg] == layout.boson else bosons, kind)
            ]
            self.channels += [channel for channel, _ in self._parents[leg]]

    def _flavours(self, leg: int, parents: Sequence[int]) -> Flavours:
        def strength(parent: int, daughter: int) -> float:
            if parent == self.layout.boson:
                return self.layout.strength(Branching.GLUON_TO_QUARK, daughter)
            return self.layout.strength(Branching.QUARK_TO_GLUON, parent)

        return tuple(
            tuple(
                (_with(incoming, leg, code), share * strength(code, incoming[leg]))
                for incoming, share in each
                for code in parents
            )
            for each in self.trees.flavours
        )

    def contributions(self, passed: Passed, r: np.ndarray, weight: np.ndarray, task: Task) -> list[Contribution]:
        momenta, mu, flavours = passed.production, passed.accepted.factorisation, self.trees.flavours
        sides, borns = self.beams.sides(momenta, mu), self.borns(passed, task) * (weight / math.tau)
        found, at_born = [], 0
        for leg, parents in self._parents.items():
            terms = self.layout.program(_remnant, self._partons, leg)(momenta, passed.of(r[0]), mu)
            stretched = _with(sides, leg, self.beams.side(leg, momenta[leg, 0] / terms.z, mu))
            at_born += terms.at_born * (self.layout.coupling * self._diagonal)
            same = self.layout.strength(Branching.QUARK_TO_QUARK, self.processes[0].incoming[leg]) * self._diagonal
            found.append(Contribution(self.channel, stretched, flavours, *(same * terms.same[:, None] * borns)))
            found += [
                Contribution(channel, stretched, each, *(terms.other[:, None] * borns)) for channel, each in parents
            ]
        return [Contribution(self.channel, sides, flavours, *(np.asarray(at_born)[:, None] * borns)), *found]


def _with(pair: Sequence, leg: int, value: object) -> tuple:
    return (*pair[:leg], value, *pair[leg + 1 :])


def _remnant(
    layout: Layout, partons: tuple[Parton, ...], leg: int, momenta: np.ndarray, r: Scalar, mu: Scalar
) -> Remnant:
    ranges = layout.ranges(partons, momenta)
    parton, fraction = (
        next(each for each in partons if each.leg == leg),
        momenta[leg, 0] / layout.collision.energies[leg],
    )
    return remnant(ranges, parton, fraction, r, mu)
