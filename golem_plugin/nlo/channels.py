"""The partonic processes behind a card's p, p~ and j, and sums over their flavours.

In every process the card's other particles come first, in its order, and the massless partons last, sorted.
"""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from golem_hooks import GolemError, NoDiagrams, Plugins, Process, Tree, UnsupportedProcess, Virtual, particle
from golem_plugin.cards.card import HADRONS, Card
from golem_plugin.flat import flat_points
from golem_plugin.nlo.subtraction.splitting import GLUON

Item = TypeVar("Item")
_KINDS = ("q", "q~", "g")


def is_coloured(code: int) -> bool:
    return code == GLUON or abs(code) <= 6


def kind(code: int) -> str:
    return "g" if code == GLUON else particle(code).name if not is_coloured(code) else "q" if code > 0 else "q~"


def _rank(code: int) -> tuple[bool, bool, int]:
    return code == GLUON, code < 0, abs(code)


class Subprocesses:
    """Finds the processes of a card, and keeps their amplitudes."""

    def __init__(self, card: Card, plugins: Plugins) -> None:
        self._card, self._plugins = card, plugins
        self._trees: dict[Process, Tree | None] = {}
        quarks = range(1, (card.flavours or card.parameters.light_flavours) + 1)
        self.partons = (*quarks, *(-quark for quark in quarks), GLUON)
        self.first_parton = 2 + len(card.codes)
        self.mirrored = all(beam in HADRONS for beam in card.incoming)
        """Whether a process stands also for the one with its incoming legs exchanged."""
        self._named = Counter(particle(name).pdg for name in card.outgoing if name != "j") - Counter(card.codes)
        self._jets = len(card.outgoing) - len(card.codes)

        candidates = [process for process in self._candidates(self._jets) if self.is_asked_for(process)]
        asked = [replace(process, alpha_s_power=card.alpha_s_power) for process in candidates]
        powers = {process: tree.alpha_s_power for process in asked if (tree := self.tree(process))}
        self.loop_induced = not powers
        if self.loop_induced:
            powers = {process: loop.alpha_s_power for process in asked if (loop := self.virtual(process))}
        if not powers:
            order = "" if card.alpha_s_power is None else f" at alpha_s_power = {card.alpha_s_power}"
            reason = f"has a diagram{order}" if candidates else "conserves charge and quark flavour"
            raise GolemError(f"no partonic channel of '{card.process}' {reason}")
        self.power = max(powers.values())
        self.born = [replace(process, alpha_s_power=self.power) for process in powers if powers[process] == self.power]

    def real(self) -> list[Process]:
        """All that have one more parton and one more power of alpha_s, whatever flavours the card names."""
        candidates = (replace(process, alpha_s_power=self.power + 1) for process in self._candidates(self._jets + 1))
        return [process for process in candidates if self.tree(process)]

    @property
    def names_partons(self) -> bool:
        return bool(self._named)

    def is_asked_for(self, born: Process) -> bool:
        return self._named <= Counter(born.outgoing[self.first_parton - 2 :])

    def tree(self, process: Process) -> Tree | None:
        if process not in self._trees:
            try:
                self._trees[process] = self._plugins.tree(process, self._card.parameters)
            except NoDiagrams:
                self._trees[process] = None
        return self._trees[process]

    def virtual(self, process: Process) -> Virtual | None:
        parameters = self._card.parameters
        try:
            virtual = self._plugins.virtual(process, parameters, self._card.virtual.provider)
            if virtual.loop_induced:  # a provider may find only when it builds the loops that they cancel
                energy = 100 + 2 * sum(parameters.mass(leg.pdg) for leg in process.legs)
                virtual.evaluate(flat_points(process, parameters, energy, 1), energy, 0.1)
        except NoDiagrams:
            return None
        return virtual

    def referee(self, process: Process) -> Virtual | None:
        """The default provider's amplitude, if it is to spot-check those of a provider that the card names."""
        if self._card.virtual.provider is None or not self._card.virtual.spot_check:
            return None
        try:
            return self._plugins.virtual(process, self._card.parameters)
        except UnsupportedProcess:
            return None

    def in_order(self, codes: Sequence[int]) -> tuple[Process, tuple[int, ...]]:
        """The Born process with these legs, and for each of its legs the place in `codes`."""
        partons = sorted(range(self.first_parton, len(codes)), key=lambda leg: _rank(codes[leg]))
        order = (*range(self.first_parton), *partons)
        return Process(tuple(codes[:2]), tuple(codes[leg] for leg in order[2:]), self.power), order

    def multiplicity(self, process: Process) -> int:
        return 2 if self.mirrored and process.incoming[0] != process.incoming[1] else 1

    def label(self, first: str, second: str) -> str:
        """The name of the channel with these kinds of incoming legs."""
        return " ".join(sorted((first, second), key=_KINDS.index) if self.mirrored else (first, second))

    def _candidates(self, partons: int) -> Iterator[Process]:
        """The processes that conserve charge, and the number of quarks in each generation."""
        finals: dict[Hashable, list[tuple[int, ...]]] = {}
        flavours = sorted({*self.partons, *self._named}, key=_rank)
        for chosen in itertools.combinations_with_replacement(flavours, partons):
            finals.setdefault(_charges(self._card.codes + chosen), []).append(self._card.codes + chosen)
        beams = [self.partons if name in HADRONS else (particle(name).pdg,) for name in self._card.incoming]
        pairs = itertools.combinations_with_replacement(self.partons, 2) if self.mirrored else itertools.product(*beams)
        for incoming in pairs:
            yield from (Process(incoming, outgoing) for outgoing in finals.get(_charges(incoming), ()))


def _charges(codes: Sequence[int]) -> Hashable:
    generations = (sum(np.sign(code) for code in codes if abs(code) in (down, down + 1)) for down in (1, 3, 5))
    return sum(particle(code).charge for code in codes), *generations


def by_channel(processes: Iterable[Process]) -> list[list[Process]]:
    """Processes with the same kinds of incoming legs and as many gluons look alike, and are sampled together."""
    channels: dict[Hashable, list[Process]] = {}
    for process in processes:
        channels.setdefault((*map(kind, process.incoming), process.outgoing.count(GLUON)), []).append(process)
    return list(channels.values())


class FlavourSum(Generic[Item]):
    """A sum of terms for each pair of incoming flavours, in which equal terms are evaluated once."""

    def __init__(self, pairs: Sequence[tuple[int, ...]]) -> None:
        self._pairs = pairs
        self._places: dict[Hashable, int] = {}
        self.items: list[Item] = []
        self.coefficients = np.zeros((len(pairs), 0))

    def add(self, key: Hashable, item: Item, incoming: tuple[int, ...], coefficient: float) -> None:
        if key not in self._places:
            self._places[key] = len(self.items)
            self.items.append(item)
            self.coefficients = np.column_stack([self.coefficients, np.zeros(len(self._pairs))])
        self.coefficients[self._pairs.index(incoming), self._places[key]] += coefficient

    def combine(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """From a value (..., points) for each item, the sums (..., pairs, points)."""
        return self.coefficients @ np.stack(values, axis=-2)
