"""The final states that a line's labels and decays stand for, as far as conservation laws and masses allow.

Whether they have diagrams is for the providers to say; see nlo/channels.py.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from golem_hooks import GolemError, Process
from golem_plugin.cards.flavours import GLUON, Flavours, rank
from golem_plugin.cards.lines import Line, Slot
from golem_plugin.files import brief

MOST_COMBINATIONS = 200_000

Codes = tuple[int, ...]
Decays = tuple[Process | None, ...]


class Channel(NamedTuple):
    """The flavours that no measurement tells apart: the incoming legs, and the outgoing massless partons, sorted."""

    incoming: Codes
    partons: Codes


class FinalState(NamedTuple):
    """The outgoing legs that are no massless partons, the number of those that are, and the ways to get there."""

    codes: Codes
    helicities: tuple[Codes, ...]
    jets: int
    channels: tuple[Channel, ...]
    decays: tuple[tuple[Process | None, ...], ...]
    """For each of `codes`, the decays that it may have; (None,) if it is stable."""

    def decay_choices(self) -> Iterator[Decays]:
        """One decay for each leg. Choices that differ only by an exchange of identical legs come once."""
        seen = set()
        for choice in itertools.product(*self.decays):
            if (key := frozenset(Counter(zip(self.codes, self.helicities, choice, strict=True)).items())) not in seen:
                seen.add(key)
                yield choice


class Expander:
    def __init__(self, flavours: Flavours) -> None:
        self._flavours = flavours
        self._by_balance = cache(self._sort_by_balance)
        self._decays: dict[int, list[Process]] = {}

    def final_states(self, line: Line) -> list[FinalState]:
        """Refuses a line that has none."""
        found = [state for state in self._states(line) if state.channels]
        if not found:
            if all(len(slot.codes) == 1 for slot in line.incoming + line.outgoing):
                incoming, outgoing = (tuple(slot.codes[0] for slot in side) for side in (line.incoming, line.outgoing))
                Process(incoming, outgoing, particles=self._flavours.particles)  # which checks the charge
            raise GolemError(f"no partonic channel of '{line}' conserves charge and quark flavour")
        conserves = self._flavours.conserves_leptons
        kept = [
            state._replace(channels=channels)
            for state in found
            if (channels := tuple(_where_leptons_allow(state, conserves)))
        ]
        if not kept:
            raise GolemError(f"no partonic channel of '{line}' has a diagram, since lepton flavour is conserved")
        if sum(math.prod(map(len, state.decays)) for state in kept) > MOST_COMBINATIONS:
            raise _too_many(line)
        return kept

    def channels(self, beams: Sequence[Codes], codes: Codes, *partons: tuple[Codes, ...]) -> Iterator[Channel]:
        """Those that conserve charge and quark flavour. Each of `partons` has the choices for every massless leg."""
        tables = [self._by_balance(choices) for choices in partons]
        for incoming in itertools.product(*beams):
            balance = self._flavours.balance(incoming, codes)
            allowed = dict.fromkeys(chosen for table in tables for chosen in table.get(balance, ()))
            yield from (Channel(incoming, chosen) for chosen in allowed)

    def _sort_by_balance(self, choices: tuple[Codes, ...]) -> dict[Codes, list[Codes]]:
        found: set[Codes] = {()}
        for codes in choices:
            found = {tuple(sorted((*others, code), key=rank)) for others in found for code in codes}
        table: dict[Codes, list[Codes]] = {}
        for partons in sorted(found, key=lambda partons: [*map(rank, partons)]):
            table.setdefault(self._flavours.balance(partons), []).append(partons)
        return table

    def _states(self, line: Line) -> Iterator[FinalState]:
        options = [self._options(slot) for slot in line.outgoing]
        if math.prod(map(len, options)) > MOST_COMBINATIONS:
            raise _too_many(line)
        grouped: dict[object, tuple[list[tuple[int, Codes]], dict[tuple[Codes, ...], None]]] = {}
        for choice in itertools.product(*options):
            legs = [(code, slot.helicities) for code, slot in zip(choice, line.outgoing, strict=True)]
            named = [(code, helicities) for code, helicities in legs if isinstance(code, int)]
            partons = tuple(sorted(codes for codes in choice if isinstance(codes, tuple)))
            grouped.setdefault(tuple(sorted(named)), (named, {}))[1][partons] = None
        beams = [slot.codes for slot in line.incoming]
        for named, ways in grouped.values():
            codes, helicities = tuple(code for code, _ in named), tuple(each for _, each in named)
            channels = tuple(self.channels(beams, codes, *ways))
            decays = self._assign_decays(line, codes) if channels else ()
            yield FinalState(codes, helicities, len(line.outgoing) - len(codes), channels, decays)

    def _options(self, slot: Slot) -> list[int | Codes]:
        """Each particle of a slot, with all its massless partons as one option."""
        partons = tuple(sorted(filter(self._flavours.is_parton, slot.codes)))
        return [*(code for code in slot.codes if code not in partons), *[partons] * bool(partons)]

    def _assign_decays(self, line: Line, codes: Codes) -> tuple[Decays, ...]:
        """As in MadGraph: as many decays as legs go to them in order, and otherwise each leg may have any of them."""
        written = [self._decays_of(decay) for decay in line.decays]
        parents = [{decay.incoming[0] for decay in decays} for decays in written]
        unstable = [place for place, code in enumerate(codes) if any(code in each for each in parents)]
        in_order = len(unstable) == len(written) and all(codes[i] in p for i, p in zip(unstable, parents, strict=True))
        assigned = []
        for place, code in enumerate(codes):
            fitting = [decays for decays, each in zip(written, parents, strict=True) if code in each]
            if in_order and place in unstable:
                fitting = [written[unstable.index(place)]]
            elif len(fitting) == codes.count(code):
                fitting = [fitting[codes[:place].count(code)]]
            own = dict.fromkeys(decay for decays in fitting for decay in decays if decay.incoming == (code,))
            assigned.append(tuple(own) or (None,))
        return tuple(assigned)

    def _decays_of(self, line: Line) -> list[Process]:
        if id(line) not in self._decays:
            self._decays[id(line)] = self._open_decays(line)
        return self._decays[id(line)]

    def _open_decays(self, line: Line) -> list[Process]:
        parent, mass = line.incoming[0], self._flavours.parameters.mass
        decays: list[Process] = []
        for state in self._states(line):
            for incoming, partons in _where_leptons_allow(state, self._flavours.conserves_leptons):
                if len(decays) + math.prod(map(len, state.decays)) > MOST_COMBINATIONS:
                    raise _too_many(line)
                decays += [self._decay(line, state, incoming, partons, choice) for choice in state.decay_choices()]
        if not decays:
            raise parent.word.mistake(f"no channel of this decay of {parent.name} conserves charge and flavour")
        if allowed := [decay for decay in decays if sum(map(mass, decay.outgoing)) < mass(decay.incoming[0])]:
            return allowed
        raise parent.word.mistake(
            f"{parent.name} is lighter than these products, and a decay chain puts each on its mass shell: name the "
            "products of the one that is off shell, as in 'h > w+ e- ve~'"
        )

    def _decay(self, line: Line, state: FinalState, parent: Codes, partons: Codes, choice: Decays) -> Process:
        """Its legs are sorted, so that the same decay from two clauses is one."""
        named = zip(state.codes, state.helicities, choice, strict=True)
        legs = [*sorted(named, key=lambda leg: (abs(leg[0]), leg[:2], str(leg[2]))), *((c, (), None) for c in partons)]
        return Process(
            parent,
            tuple(code for code, _, _ in legs),
            orders=line.orders,
            selection=line.selection,
            polarisations=((), *(helicities for _, helicities, _ in legs)),
            decays=tuple(decay for _, _, decay in legs),
            particles=self._flavours.particles,
        )

    def visible(self, state: FinalState) -> set[Codes]:
        """The codes of the stable particles for each choice of decays, with every massless parton as a gluon."""
        found = {(GLUON,) * state.jets}
        for code, decays in zip(state.codes, state.decays, strict=True):
            products = {self._stable(decay) if decay else (code,) for decay in decays}
            found = {tuple(sorted(others + each)) for others in found for each in products}
        return found

    def _stable(self, decay: Process) -> Codes:
        legs = decay.all_legs
        codes = (legs[place].pdg for place in decay.stable)
        return tuple(sorted(GLUON if self._flavours.is_parton(code) else code for code in codes))


def _where_leptons_allow(state: FinalState, conserves: Callable[[Codes, Codes], bool]) -> Iterator[Channel]:
    allowed = {incoming: conserves(incoming, state.codes) for incoming in {each.incoming for each in state.channels}}
    return (channel for channel in state.channels if allowed[channel.incoming])


def _too_many(line: Line) -> GolemError:
    return GolemError(
        f"the labels of {brief(str(line), 100)} stand for more than the limit of {MOST_COMBINATIONS} final states; "
        "give them fewer particles under [labels]"
    )
