"""Asks the providers which of a card's processes have diagrams, and keeps their amplitudes.

A large process has thousands of flavour channels. Whether one has a diagram does not change under crossing, or when
like flavours are exchanged, so the providers hear of one channel of each such class.
"""

import contextlib
import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from golem_hooks import GolemError, NoDiagrams, Parameters, Plugins, Process, Tree, UnsupportedProcess, Virtual
from golem_plugin.cards.card import Card
from golem_plugin.cards.final_states import Channel, Codes, Expander, FinalState
from golem_plugin.cards.flavours import GLUON, MASS_KEYS, flavours_of
from golem_plugin.cards.lines import Line
from golem_plugin.flat import flat_points

_QUICK_LEGS = 6
_HIGGS = 25

Found = list[tuple[FinalState, int, list[Channel]]]
"""Final states, each with a power of alpha_s and the channels that have it."""
Resonance = tuple[int, Codes]
"""A particle, and the sorted codes of the legs that it decays to."""


class Catalogue:
    def __init__(self, card: Card, plugins: Plugins, builds: bool) -> None:
        self.card, self._plugins, self._builds = card, plugins, builds
        self.flavours = flavours_of(card.parameters)
        self.expander = Expander(self.flavours)
        self._trees: dict[Process, Tree | None] = {}
        self._powers: dict[Hashable, int | None] = {}
        self._without_resonances: set[Hashable] = set()
        self._removed: set[Resonance] = set()
        self._notes: dict[str, None] = {}

    def tree(self, process: Process) -> Tree | None:
        if process not in self._trees:
            try:
                self._trees[process] = self._plugins.tree(process, self.card.parameters)
            except NoDiagrams:
                self._trees[process] = None
        return self._trees[process]

    def virtual(self, process: Process) -> Virtual | None:
        parameters = self.card.parameters
        try:
            virtual = self._plugins.virtual(process, parameters, self.card.virtual.provider)
            # A provider may find only when it builds the loops that they cancel.
            if self._builds and virtual.loop_induced and not process.decays:
                energy = 100 + 2 * sum(parameters.mass(leg.pdg) for leg in process.legs)
                virtual.evaluate(flat_points(process, parameters, energy, 1), energy, 0.1)
        except NoDiagrams:
            return None
        return virtual

    def referee(self, process: Process) -> Virtual | None:
        if self.card.virtual.provider is None or not self.card.virtual.spot_check:
            return None
        try:
            return self._plugins.virtual(process, self.card.parameters)
        except UnsupportedProcess:
            return None

    def has_tree(self, process: Process) -> bool:
        return self._power(process, loop_induced=False) is not None

    def has_loop(self, process: Process) -> bool:
        return self._power(process, loop_induced=True) is not None

    def _power(self, process: Process, loop_induced: bool) -> int | None:
        """The power of alpha_s of a production's tree or loop; None if it has no diagram."""
        key = self._class_of(process, crossed=True), loop_induced, process.correction
        if key not in self._powers:
            amplitude = (self.virtual if loop_induced else self.tree)(production_of(process))
            self._powers[key] = amplitude.alpha_s_power if amplitude else None
        return self._powers[key]

    def _class_of(self, process: Process, crossed: bool) -> Hashable:
        """Equal for productions whose diagrams differ only in like flavours, the order of legs and, if so, crossing."""
        selection = process.selection
        products = (products for _, products in selection.removed)
        s_channels = [selection.no_s_channel, selection.off_shell, *selection.required, *products]
        named = frozenset(abs(code) for codes in (selection.forbidden, *s_channels) for code in codes)
        is_crossed = crossed and not any(s_channels)
        legs = [(code, False) for code in process.incoming]
        legs += [(self.flavours.anti(code), not is_crossed) for code in process.outgoing]
        quarks, others = ([leg for leg in legs if (abs(leg[0]) <= 6) == is_quark] for is_quark in (True, False))
        least = (
            min(tuple(sorted((table.get(code, code), side) for code, side in group)) for table in tables)
            for group, tables in zip((quarks, others), self.flavours.relabellings(named), strict=True)
        )
        return *least, process.alpha_s_power, process.orders, selection

    def search(self, line: Line, states: Sequence[FinalState]) -> tuple[bool, Found]:
        """Whether a line is loop-induced, and what it has.

        Without coupling orders, that is its highest power of alpha_s, as in MadGraph; with them, every power.
        """
        states = self._with_decays(line, self._above_threshold(line, states))
        found = [] if line.loop_induced else self._by_power(line, states, loop_induced=False)
        loop_induced = not found
        if loop_induced and not self._lacks_yukawa(line):
            found = self._by_power(line, self._without_trees(line, states), loop_induced=True)
        if not found:
            raise GolemError(f"no partonic channel of '{line}' has a diagram{self._why_none(line)}")
        self._note_yukawas(line, found)
        highest = max(power for _, power, _ in found)
        return loop_induced, [entry for entry in found if line.orders or entry[1] == highest]

    def _by_power(self, line: Line, states: Iterable[FinalState], loop_induced: bool) -> Found:
        found: Found = []
        for state in states:
            by_power: dict[int, list[Channel]] = {}
            for channel in state.channels:
                process = self._production(line, state, channel)
                for asked in self._powers_to_ask(process, loop_induced):
                    power = self._power(replace(process, alpha_s_power=asked), loop_induced)
                    if power is not None:
                        by_power.setdefault(power, []).append(channel)
            found += [(state, power, by_power[power]) for power in sorted(by_power)]
        return found

    def _production(self, line: Line, state: FinalState, channel: Channel) -> Process:
        outgoing, particles = state.codes + channel.partons, self.flavours.particles
        return Process(channel.incoming, outgoing, orders=line.orders, selection=line.selection, particles=particles)

    def _powers_to_ask(self, process: Process, loop_induced: bool) -> Sequence[int | None]:
        if self.card.alpha_s_power is not None or not process.orders:
            return [self.card.alpha_s_power]
        vertices = len(process.legs) - 2 * (not loop_induced)
        if self.card.parameters.model != "sm":
            return range(len(process.legs) + 3)
        gluons = (process.incoming + process.outgoing).count(GLUON)
        coloured = sum(leg.colour != 1 for leg in process.legs)
        strong = range(gluons, max(coloured - 2 * (not loop_induced), 0) + 1, 2)

        def admits(power: int, squared: bool) -> bool:
            powers = {"QCD": power, "QED": vertices * (1 + squared) - power}
            return all(order.admits(powers[order.name]) for order in process.orders if order.squared == squared)

        pairs = itertools.combinations_with_replacement([gs for gs in strong if admits(gs, squared=False)], 2)
        return sorted({sum(pair) // 2 for pair in pairs if admits(sum(pair), squared=True)})

    def _without_trees(self, line: Line, states: Sequence[FinalState]) -> list[FinalState]:
        """The channels that are loop-induced, whatever the line selects."""

        def has_tree(state: FinalState, channel: Channel) -> bool:
            return self.has_tree(replace(self._production(line, state, channel), orders=()))

        kept = [s._replace(channels=tuple(c for c in s.channels if not has_tree(s, c))) for s in states]
        if line.loop_induced and kept != list(states):
            if not any(state.channels for state in kept):
                assert line.bracket
                raise line.bracket.word.mistake("every channel of this process has a tree diagram: write [QCD]")
            self._notes[f"Of '{line}' only the channels that have no tree diagram are computed."] = None
        return kept

    def _note_yukawas(self, line: Line, found: Found) -> None:
        """Say so if a Higgs boson would couple to a b, c or tau that the line names, or to muons at its peak."""
        parameters = self.card.parameters
        if not isinstance(parameters, Parameters) or _HIGGS in line.selection.forbidden:
            return
        named = {abs(slot.codes[0]) for slot in line.incoming + line.outgoing if len(slot.codes) == 1}
        near_peak = (c.expression.simple for c in self.card.cuts if parameters.mZ < c.min < parameters.mH < c.max)
        sought = {abs(each.pdg) for cut in near_peak if cut and cut.function == "m" for each in cut.objects}

        def makes_higgs(fermion: int, state: FinalState, channel: Channel) -> bool:
            others = list(state.codes + channel.partons)
            if not {fermion, -fermion} <= set(others):
                return False
            others.remove(fermion)
            others.remove(-fermion)
            is_open = parameters.mH + sum(map(parameters.mass, others)) <= self.card.sqrt_s
            return is_open and self.has_tree(Process(channel.incoming, (_HIGGS, *others)))

        for fermion in sorted(named & ({4, 5, 15} | sought & {13})):
            if parameters.yukawa_mass(fermion):
                continue
            if _HIGGS in named or any(makes_higgs(fermion, s, each) for s, _, channels in found for each in channels):
                note = (
                    f"The {parameters.particles(fermion).name} is massless here, and a massless fermion has no Yukawa "
                    f"coupling, so the Higgs boson does not couple to it: set {MASS_KEYS[fermion]} under [parameters]."
                )
                self._notes[note] = None

    def _lacks_yukawa(self, line: Line) -> int:
        """The fermion, if the line is just a Higgs boson's coupling to one that has none; else 0."""
        legs = [slot.codes for slot in line.incoming + line.outgoing]
        if line.selection.required and all(set(codes) == {_HIGGS} for codes in line.selection.required):
            legs = [(_HIGGS,), *legs[len(line.incoming) :]]
        others, parameters = {abs(code) for codes in legs for code in codes} - {_HIGGS}, self.card.parameters
        if len(legs) != 3 or (_HIGGS,) not in legs or not isinstance(parameters, Parameters):
            return 0
        is_zero = others <= MASS_KEYS.keys() and not any(map(parameters.yukawa_mass, others))
        return max(others, default=0) * is_zero

    def _why_none(self, line: Line) -> str:
        if self.card.alpha_s_power is not None:
            return f" at alpha_s_power = {self.card.alpha_s_power}"
        if fermion := self._lacks_yukawa(line):
            return self._without_yukawa(fermion)
        conditions = ["coupling orders"] * bool(line.orders) + ["diagram selection"] * bool(line.selection)
        return f" that passes its {' and '.join(conditions)}" if conditions else ""

    def _above_threshold(self, line: Line, states: Sequence[FinalState]) -> list[FinalState]:
        card = self.card
        thresholds = [sum(map(card.parameters.mass, state.codes)) for state in states]
        if kept := [state for state, threshold in zip(states, thresholds, strict=True) if threshold <= card.sqrt_s]:
            return kept
        if card.is_width:
            raise GolemError(
                f"'{line}' is closed: its products weigh {min(thresholds):g} GeV, and {card.incoming[0]} "
                f"{card.sqrt_s:g}. Name the products of the one that is off shell, as in 'h > w+ e- ve~'"
            )
        in_tev = 1000 * card.sqrt_s > min(thresholds) and card.sqrt_s <= 100 and len(set(card.energies)) == 1
        cure = f"for {card.sqrt_s:g} TeV write sqrt_s = {1000 * card.sqrt_s:g}" if in_tev else "raise it in [beams]"
        raise GolemError(
            f"the collision energy, {card.sqrt_s:g} GeV, is below the threshold of '{line}', {min(thresholds):g} GeV. "
            f"Energies are in GeV: {cure}"
        )

    def _with_decays(self, line: Line, states: Sequence[FinalState]) -> list[FinalState]:
        """Without the decays that have no tree."""

        def exists(decay: Process | None) -> bool:
            return decay is None or (self.has_tree(decay) and all(map(exists, decay.decays)))

        kept = [state._replace(decays=tuple(tuple(filter(exists, d)) for d in state.decays)) for state in states]
        if not any(all(state.decays) for state in kept):
            decay = next(written[0] for written, left in zip(states[0].decays, kept[0].decays, strict=True) if not left)
            while decay and self.has_tree(decay):
                decay = next(step for step in decay.decays if not exists(step))
            assert decay
            why = self._without_yukawa(decay.outgoing[-1]) if decay.incoming == (_HIGGS,) else ""
            raise GolemError(f"the decay '{production_of(decay)}' of '{line}' has no tree diagram{why}")
        return [state for state in kept if all(state.decays)]

    def _without_yukawa(self, fermion: int) -> str:
        key = self.flavours.is_standard and MASS_KEYS.get(abs(fermion))
        return f": a massless fermion has no Yukawa coupling, so set {key} under [parameters]" if key else ""

    @contextlib.contextmanager
    def blaming(self, line: Line, part: str) -> Iterator[None]:
        """The refusal of a part of NLO names a process that the user never wrote; this says where it comes from."""
        try:
            yield
        except UnsupportedProcess as error:
            raise UnsupportedProcess(
                f"the NLO correction to '{line}' needs {part}, and {error}; set order = \"LO\""
            ) from error

    def without_new_resonances(self, real: Iterable[Process], born: Iterable[Process]) -> list[Process]:
        """Diagram removal (arXiv:0805.3067): drop the diagrams with a resonance that no Born process has.

        That is done for particles that have no width, or that are also outgoing legs, as the top quark is in t W.
        """
        known = {code for process in born for code, _ in self._resonances_of(process)}

        def without(process: Process) -> Process:
            new = {(code, products) for code, products in self._resonances_of(process) if code not in known}
            self._removed |= new
            selection = replace(process.selection, removed=process.selection.removed | new)
            return replace(process, selection=selection) if new else process

        return list(filter(self.has_tree, map(without, real)))

    def _resonances_of(self, process: Process) -> set[Resonance]:
        """The s-channels that can be on their mass shell, and that a width does not or should not regulate."""
        key = self._class_of(process, crossed=False)
        if key in self._without_resonances:
            return set()
        mass, width = self.card.parameters.mass, self.card.parameters.width
        tree, legs, found = self.tree(production_of(process)), process.incoming + process.outgoing, set()
        kinetic_energy = self.card.sqrt_s - sum(map(mass, process.outgoing))
        for line in {line for diagram in (tree.propagators if tree else ()) for line in diagram}:
            products = tuple(sorted(legs[leg] for leg in line.legs))
            is_s_channel = min(line.legs) >= len(process.incoming)
            is_sharp = not width(line.pdg) or line.pdg in map(abs, process.outgoing)
            if is_s_channel and is_sharp and 0 < mass(line.pdg) - sum(map(mass, products)) < kinetic_energy:
                is_particle = not any(self.flavours.balance([line.pdg], products))
                found.add((line.pdg if is_particle else self.flavours.anti(line.pdg), products))
        if not found:
            self._without_resonances.add(key)
        return found

    def caveats(self, born: Iterable[Process]) -> list[str]:
        """What the providers say against a selection, of one channel of each class."""
        classes = {
            self._class_of(process, crossed=True): production_of(process) for process in born if process.selection
        }
        affordable = (process for process in classes.values() if self._builds or len(process.legs) <= _QUICK_LEGS)
        said = (caveat for process in affordable for caveat in getattr(self.tree(process), "caveats", ()))
        return [f"{caveat[0].upper()}{caveat[1:]}." for caveat in itertools.islice(said, 1)]

    def notes(self) -> list[str]:
        name = self.flavours.particles
        removed = sorted(
            f"{name(code).name} > {' '.join(name(c).name for c in codes)}" for code, codes in self._removed
        )
        shown = ", ".join(removed[:4]) + f" and {len(removed) - 4} more" * (len(removed) > 4)
        removal = (
            f"Real emission holds resonances that the Born lacks ({shown}). Their diagrams are removed, which leaves "
            "out that process and its interference with this one, and is not gauge invariant."
        )
        return [*self._notes, *[removal] * bool(removed)]


def production_of(process: Process) -> Process:
    """The production alone, summed over helicities."""
    return replace(process, polarisations=(), decays=()) if process.polarisations or process.decays else process
