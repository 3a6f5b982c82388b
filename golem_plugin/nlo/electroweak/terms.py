"""The partonic processes of a term that have one more power of alpha."""

import functools
import itertools
from collections.abc import Iterable
from dataclasses import replace

from golem_hooks import Order, Process, Virtual
from golem_plugin.cards.final_states import Channel
from golem_plugin.cards.flavours import GLUON, PHOTON
from golem_plugin.nlo.channels import Shape, Subprocesses, raised

_ANY = (Order("QED", "<=", 99),)  # with an order, a power of alpha_s takes interferences too


class _Borns(Subprocesses):
    """Those of a shape that have a diagram, with the parameters that electroweak loops see."""

    def __init__(self, term: Subprocesses, shape: Shape, candidates: Iterable[Channel]) -> None:
        super().__init__(term.catalogue, shape, term.weight)
        self.lines, self.mirrored = term.lines, term.mirrored
        self.channels = {each for each in candidates if self.catalogue.has_tree(self._process(each))}

    def _process(self, channel: Channel, power: int | None = None, orders: tuple[Order, ...] | None = None) -> Process:
        return replace(super()._process(channel, power, orders), correction="ew")


class _Leading(_Borns):
    def virtual(self, process: Process, correction: str = "ew") -> Virtual | None:
        return super().virtual(process, correction)

    def referee(self, process: Process, correction: str = "ew") -> Virtual | None:
        return super().referee(process, correction)


class _Subleading(_Borns):
    """The electroweak loops of a leading Born hold the QCD loops of the same channel's subleading one."""

    leading: frozenset[Channel] = frozenset()

    def _is_leading(self, process: Process) -> bool:
        return (process.incoming, process.outgoing[len(self.codes) :]) in self.leading

    def virtual(self, process: Process, correction: str = "qcd") -> Virtual | None:
        return None if self._is_leading(process) else super().virtual(process, correction)

    def referee(self, process: Process, correction: str = "qcd") -> Virtual | None:
        return None if self._is_leading(process) else super().referee(process, correction)


class Orders:
    """The Borns of a term's order, those with alpha in place of one alpha_s, and real emission from both."""

    def __init__(self, term: Subprocesses, photon_beams: bool) -> None:
        self._term, self._orders = term, raised(term.shape.orders, "QED") or _ANY
        self.beams = (*term.partons, *[PHOTON] * photon_beams)
        """What a hadron holds."""
        candidates = set(self._channels(()) if photon_beams else ())
        candidates = term.channels | {each for each in candidates if PHOTON in each.incoming}
        self.leading = _Leading(term, term.shape, candidates)
        lower = term.shape._replace(power=term.power - 1, orders=self._orders)
        self.subleading = _Subleading(term, lower, candidates if term.power else ())
        self.subleading.leading = frozenset(self.leading.channels)

    def _channels(self, *partons: tuple[int, ...]) -> Iterable[Channel]:
        choices = tuple(each for each in partons if each)
        return self._term.catalogue.expander.channels([self.beams] * 2, self._term.codes, choices)

    def check_loops(self) -> None:
        with self._term.catalogue.blaming(self._term.lines[0], "electroweak loops"):
            for process in self.leading.born:
                self._term.catalogue.has_loop(process)

    @functools.cached_property
    def real(self) -> list[Process]:
        """For a term with no jet. The photon, quark or gluon that is emitted is the last leg."""
        term, catalogue = self.leading, self._term.catalogue
        with_photon = [Channel(each.incoming, (PHOTON,)) for each in term.channels]
        with_parton = [
            each
            for each in self._channels(term.partons)
            if self.subleading.channels or (PHOTON in each.incoming and each.partons != (GLUON,))
        ]
        channels = term._sorted(itertools.chain(with_photon, with_parton))
        candidates = (term._process(channel, term.power, self._orders) for channel in channels)
        with catalogue.blaming(term.lines[0], "real emission"):
            return catalogue.without_new_resonances(filter(catalogue.has_tree, candidates), term.born)
