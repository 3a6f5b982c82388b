"""The partonic processes behind a card, as one `Subprocesses` for each final state.

In every process the card's other particles come first, in its order, and the massless partons last, sorted.
"""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from golem_hooks import STANDARD_PARTICLES, GolemError, Order, Plugins, Process, Selection, Tree, Virtual
from golem_plugin.cards.card import Card
from golem_plugin.cards.catalogue import Catalogue
from golem_plugin.cards.final_states import Channel, Codes, Decays, FinalState
from golem_plugin.cards.flavours import GLUON, partons_of, rank
from golem_plugin.cards.lines import HADRONS, Line

_KINDS = ("q", "q~", "g", "a")


def kind(code: int) -> str:
    """How the name of a channel shows an incoming leg."""
    if code == GLUON or abs(code) <= 6:
        return "g" if code == GLUON else "q" if code > 0 else "q~"
    return known.name if (known := STANDARD_PARTICLES.get(code)) else str(code)


class Shape(NamedTuple):
    """What the processes of one term share."""

    codes: Codes
    helicities: tuple[Codes, ...]
    """Those of the incoming legs, and then of `codes`."""
    decays: Decays
    jets: int
    power: int
    loop_induced: bool
    orders: tuple[Order, ...]
    selection: Selection

    @property
    def particles(self) -> Hashable:
        """The same for any order of the outgoing legs."""
        first = len(self.helicities) - len(self.codes)
        legs = Counter(zip(self.codes, self.helicities[first:], self.decays, strict=True))
        return self.helicities[:first], frozenset(legs.items())

    @property
    def key(self) -> Hashable:
        return self.particles, self.jets, self.power, self.loop_induced, self.orders, self.selection


class Subprocesses:
    """The processes of one final state at one power of alpha_s, and their amplitudes."""

    def __init__(self, catalogue: Catalogue, shape: Shape, weight: float) -> None:
        self.catalogue, self.shape = catalogue, shape
        self.weight = weight
        """The share of the beams that has this term's helicities."""
        self.lines: list[Line] = []
        self.channels: set[Channel] = set()
        """Those that the lines ask for and that have a diagram."""
        self._card = card = catalogue.card
        self.codes, self.jets, self.decays = shape.codes, shape.jets, shape.decays
        self.power, self.loop_induced = shape.power, shape.loop_induced
        self.partons = partons_of(card.flavours or card.parameters.light_flavours)
        self.first_parton = len(card.incoming) + len(self.codes)

    def __str__(self) -> str:
        """The process with the card's beams, and with j for its massless partons."""
        first, any_born = len(self._card.incoming), self._process(min(self.channels))
        production = replace(any_born, selection=Selection(), orders=(), decays=())
        incoming, outgoing = (side.split() for side in str(production).split(" > "))
        beams = [beam if beam in HADRONS else leg for beam, leg in zip(self._card.incoming, incoming, strict=True)]
        _, comma, decays = str(any_born).partition(", ")
        return " ".join([*beams, ">", *outgoing[: self.first_parton - first], *"j" * self.jets]) + comma + decays

    @cached_property
    def mirrored(self) -> bool:
        """Whether a process stands also for the one with its incoming legs exchanged."""
        card = self._card
        beams = set(zip(card.incoming, card.energies, card.pdfs, strict=True))
        if card.is_width or len(beams) > 1 or not card.hadronic:
            return False
        return all((incoming[::-1], partons) in self.channels for incoming, partons in self.channels)

    @cached_property
    def born(self) -> list[Process]:
        return [self._process(channel) for channel in self._sorted(self.channels)]

    def check_loops(self, correction: str) -> None:
        """Refuse now, and without building them, the loops that no provider serves."""
        with self.catalogue.blaming(self.lines[0], "loops"):
            for process in self.born:
                self.catalogue.has_loop(replace(process, correction=correction))

    def real(self) -> list[Process]:
        """All that have one more parton and one more power of alpha_s, whatever flavours the card names."""
        return list(self._real)

    @cached_property
    def _real(self) -> list[Process]:
        partons = tuple(sorted({*self.partons, *(code for _, named in self.channels for code in named)}))
        beams = [self.partons if name in HADRONS else (self._code(name),) for name in self._card.incoming]
        channels = self.catalogue.expander.channels(beams, self.codes, (partons,) * (self.jets + 1))
        orders = raised(self.shape.orders, "QCD")
        candidates = (self._process(channel, self.power + 1, orders) for channel in self._sorted(channels))
        with self.catalogue.blaming(self.lines[0], "real emission"):
            return self.catalogue.without_new_resonances(filter(self.catalogue.has_tree, candidates), self.born)

    @cached_property
    def names_partons(self) -> bool:
        """Whether the card leaves out flavours that a proton or a jet can hold."""
        every = set(self.partons)
        for line in self.lines:
            beams = [slot for slot, name in zip(line.incoming, self._card.incoming, strict=True) if name in HADRONS]
            jets = [slot for slot in line.outgoing if any(map(self.catalogue.flavours.is_parton, slot.codes))]
            if all(every <= set(slot.codes) for slot in beams + jets):
                return False
        return True

    def is_asked_for(self, born: Process) -> bool:
        """For a Born process that has a diagram."""
        return not self.names_partons or (born.incoming, born.outgoing[len(self.codes) :]) in self.channels

    def tree(self, process: Process) -> Tree | None:
        return self.catalogue.tree(process)

    def virtual(self, process: Process, correction: str = "qcd") -> Virtual | None:
        return self.catalogue.virtual(replace(process, correction=correction))

    def referee(self, process: Process, correction: str = "qcd") -> Virtual | None:
        """The default provider's amplitude, if it is to spot-check those of a provider that the card names."""
        return self.catalogue.referee(replace(process, correction=correction))

    def in_order(self, codes: Sequence[int]) -> tuple[Process, tuple[int, ...]]:
        """The Born process with these legs, and for each of its legs the place in `codes`."""
        partons = sorted(range(self.first_parton, len(codes)), key=lambda leg: rank(codes[leg]))
        channel = Channel(tuple(codes[: len(self._card.incoming)]), tuple(codes[leg] for leg in partons))
        return self._process(channel), (*range(self.first_parton), *partons)

    def multiplicity(self, process: Process) -> float:
        """The factor of a process in the sum: 2 if it stands for its mirror image, times the beams' `weight`."""
        return self.weight * (2 if self.mirrored and process.incoming[0] != process.incoming[1] else 1)

    def label(self, *kinds: str) -> str:
        """The name of the channel with these kinds of incoming legs."""
        between_hadrons = all(beam in HADRONS for beam in self._card.incoming)
        return " ".join(sorted(kinds, key=_KINDS.index) if between_hadrons else kinds)

    def _code(self, name: str) -> int:
        return self._card.parameters.particles(name).pdg

    def _sorted(self, channels: Iterable[Channel]) -> list[Channel]:
        """In a fixed order, and without mirror images."""
        ranked = sorted(
            ([*map(rank, channel.incoming)], [*map(rank, channel.partons)], channel) for channel in channels
        )
        return [channel for beams, _, channel in ranked if not self.mirrored or beams[0] <= beams[1]]

    def _process(self, channel: Channel, power: int | None = None, orders: tuple[Order, ...] | None = None) -> Process:
        shape, partons = self.shape, len(channel.partons)
        return Process(
            channel.incoming,
            self.codes + channel.partons,
            self.power if power is None else power,
            orders=shape.orders if orders is None else orders,
            selection=shape.selection,
            polarisations=shape.helicities + ((),) * partons,
            decays=shape.decays + (None,) * partons,
            particles=self._card.parameters.particles,
        )


def raised(orders: Iterable[Order], coupling: str) -> tuple[Order, ...]:
    """The orders of real emission, which has one more vertex."""
    return tuple(o._replace(value=o.value + 1 + o.squared) if o.name == coupling else o for o in orders)


def terms(card: Card, plugins: Plugins, builds: bool = True) -> list[Subprocesses]:
    """The terms whose sum is the card's cross section. A process that several lines ask for counts once.

    Unless it `builds` programs, the search keeps the loop-induced channels whose diagrams cancel.
    """
    catalogue, found = Catalogue(card, plugins, builds), dict[Hashable, Subprocesses]()
    for line, states in zip(card.lines, card.final_states, strict=True):
        loop_induced, by_power = catalogue.search(line, states)
        for state, power, channels in by_power:
            for (beams, weight), decays in itertools.product(_beam_states(card, line, state), state.decay_choices()):
                helicities = beams + state.helicities
                shape = Shape(
                    state.codes, helicities, decays, state.jets, power, loop_induced, line.orders, line.selection
                )
                if shape.key not in found:
                    found[shape.key] = Subprocesses(catalogue, shape, weight)
                found[shape.key].lines.append(line)
                found[shape.key].channels.update(channels)
    if not found:
        raise GolemError(
            f"'{card.process}' vanishes for this polarisation: massless leptons annihilate left with right"
        )
    return list(found.values())


def _beam_states(card: Card, line: Line, state: FinalState) -> Iterator[tuple[tuple[Codes, ...], float]]:
    """The helicities of the incoming legs, with their weights: (1 + h P) / 2 for a beam of polarisation P."""
    options = [
        [((h,), (1 + h * degree) / 2) for h in (-1, 1)] if degree else [(slot.helicities, 1.0)]
        for slot, degree in zip(line.incoming, card.polarisation, strict=True)
    ]
    first, last = state.channels[0].incoming[0], state.channels[0].incoming[-1]
    annihilates = (
        first == -last
        and card.parameters.model == "sm"
        and not card.hadronic
        and not any(card.parameters.named_values.get(name) for name in ("me", "mmu", "mtau"))
        and not {abs(first), abs(first) + 1} & set(map(abs, state.codes))
    )
    for choice in itertools.product(*options):
        helicities, weight = tuple(each for each, _ in choice), math.prod(share for _, share in choice)
        is_forbidden = annihilates and abs(first) in (11, 13, 15) and helicities in (((-1,), (-1,)), ((1,), (1,)))
        if weight and not is_forbidden:
            yield helicities, weight


def notes(found: Sequence[Subprocesses]) -> list[str]:
    """What a physicist should know of how the card was read. Real emission must have been asked for, if it is run."""
    catalogue = found[0].catalogue
    trees = (process for term in _productions(found) if not term.loop_induced for process in term.born)
    return [*catalogue.card.notes, *_overlaps(found), *catalogue.caveats(trees), *catalogue.notes()]


def _productions(found: Sequence[Subprocesses]) -> list[Subprocesses]:
    """One of each set of terms that differ only in their decays."""
    distinct: dict[Hashable, Subprocesses] = {}
    for term in found:
        distinct.setdefault(term.shape._replace(decays=()), term)
    return list(distinct.values())


def _overlaps(found: Sequence[Subprocesses]) -> list[str]:
    by_particles: dict[Hashable, list[Subprocesses]] = {}
    for term in found:
        by_particles.setdefault(term.shape.particles, []).append(term)
    said: dict[str, str] = {}
    for one, other in (pair for group in by_particles.values() for pair in itertools.combinations(group, 2)):
        both = f"'{one.lines[0]}' and '{other.lines[0]}'"
        if one.jets != other.jets and one.loop_induced == other.loop_induced:
            said.setdefault(
                "jets",
                f"{both} overlap: each is inclusive in further jets, and nothing merges them, so their sum counts "
                "events twice. Run each multiplicity with a card of its own.",
            )
        elif one.jets == other.jets and one.power == other.power and one.channels & other.channels:
            said.setdefault(
                "diagrams",
                f"{both} select diagrams of the same channels: their sum counts twice those that both have, and "
                "lacks the interference of the others.",
            )
    return list(said.values())
