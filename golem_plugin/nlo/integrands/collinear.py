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
from golem_plugin.nlo.subtraction.splitting import GLUON, Parton
from golem_precision import Scalar


class Collinear(Born):
    """Each term counts for the channel of the partons that the beams give."""

    lead = 1
    overhead = 0.4

    def __init__(self, layout: Layout, processes: Sequence[Process]) -> None:
        super().__init__(layout, processes)
        self.power += 1
        self._partons, incoming = layout.partons(processes[0]), processes[0].incoming
        self._parents: dict[int, list[tuple[str, Flavours]]] = {}
        """For each hadron, the flavours that can turn into the Born's, by the channel that they make."""
        for leg in (leg for leg, is_hadron in enumerate(layout.collision.hadrons) if is_hadron):
            others = [code for code in layout.term.partons if (code == GLUON) != (incoming[leg] == GLUON)]
            self._parents[leg] = [
                (layout.term.label(*map(kind, _with(incoming, leg, codes[0]))), self._flavours(leg, codes))
                for codes in grouped(others, kind)
            ]
            self.channels += [channel for channel, _ in self._parents[leg]]

    def _flavours(self, leg: int, codes: Sequence[int]) -> Flavours:
        return tuple(
            tuple((_with(incoming, leg, code), share) for incoming, share in each for code in codes)
            for each in self.trees.flavours
        )

    def contributions(self, passed: Passed, r: np.ndarray, weight: np.ndarray, task: Task) -> list[Contribution]:
        momenta, mu, flavours = passed.production, passed.accepted.factorisation, self.trees.flavours
        sides, borns = self.beams.sides(momenta, mu), self.borns(passed, task) * (weight / math.tau)
        found, at_born = [], 0
        for leg, parents in self._parents.items():
            terms = self.layout.program(_remnant, self._partons, leg)(momenta, passed.of(r[0]), mu)
            stretched = _with(sides, leg, self.beams.side(leg, momenta[leg, 0] / terms.z, mu))
            at_born += terms.at_born
            found.append(Contribution(self.channel, stretched, flavours, *(terms.same[:, None] * borns)))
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
    return remnant(ranges, parton, fraction, r, mu, layout.card.parameters.light_flavours)
