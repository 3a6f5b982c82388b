"""A partonic process."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

from golem_hooks._errors import GolemError, did_you_mean
from golem_hooks._particles import STANDARD_PARTICLES, Particle, Particles
from golem_hooks._selection import Order, Selection
from golem_hooks.syntax import MOST_CHARACTERS, Clause, Word, read_process

CORRECTIONS = ("qcd", "ew")


def split_process(text: str) -> tuple[list[str], list[str]]:
    """The names on the two sides of a plain process string, not yet looked up."""
    if not isinstance(text, str) or len(text) > MOST_CHARACTERS:
        raise GolemError(f"a process is a string of at most {MOST_CHARACTERS} characters, such as 'g g > t t~'")
    arrow = " -> " if " -> " in " ".join(text.split()) else ">"
    sides = [side.split() for side in " ".join(text.split()).split(arrow)]
    if len(sides) != 2 or not all(sides):
        raise GolemError(f"the process {text!r} needs particles on both sides of one '>', as in 'g g > t t~'")
    return sides[0], sides[1]


class Decay(NamedTuple):
    """One step of a decay chain, with the places of its legs among the momenta of the whole process."""

    process: "Process"
    parent: int
    products: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Process:
    """The PDG codes of the legs, in the order of their momenta, and what is asked of the amplitude.

    `alpha_s_power` counts alpha_s in the squared Born (loop-induced: in the squared one-loop amplitude), without the
    decays. None asks for the highest power that has a diagram. With `orders` it picks that power out of the square of
    all diagrams that they admit, interference included, and None asks for the whole square.

    A plugin sees a process with any later field set only if it has declared that feature; see `features`.
    """

    incoming: tuple[int, ...]
    outgoing: tuple[int, ...]
    alpha_s_power: int | None = None
    _: KW_ONLY
    orders: tuple[Order, ...] = ()
    """Conditions on the Born. A coupling that none of them names is not limited."""
    selection: Selection = Selection()  # noqa: RUF009
    polarisations: tuple[tuple[int, ...], ...] = ()
    """Empty, or for each of `legs` the helicities that count, () for all. Those of a fermion are -1 and 1."""
    decays: tuple["Process | None", ...] = ()
    """Empty, or for each outgoing leg its decay or None. The momenta are then those of `all_legs`."""
    correction: str = "qcd"
    """The coupling that the loop adds: "qcd" or "ew"."""
    loop_induced: bool = False
    """Asks for the squared one-loop amplitude, which a process without a tree gives unasked."""
    particles: Particles = STANDARD_PARTICLES
    """The table in which the codes are looked up: that of the model's parameters."""

    @classmethod
    def parse(
        cls,
        text: str,
        alpha_s_power: int | None = None,
        *,
        particles: Particles = STANDARD_PARTICLES,
        correction: str | None = None,
    ) -> "Process":
        """Read one channel in MadGraph's language: "u u~ > e- e+ / a", "2 -2 -> 11 -11", "g g > t t~, t > b W+{0}"."""
        clause = read_process(text)
        if bracket := clause.bracket:
            if len(bracket.corrections) > 1:
                raise bracket.word.mistake("an amplitude has one correction: write [QCD] or [QED]")
            if correction not in (None, *bracket.corrections):
                raise bracket.word.mistake(f"the bracket contradicts the correction {correction!r}")
            correction = bracket.corrections[0]
        return replace(
            _resolve(clause, particles),
            alpha_s_power=alpha_s_power,
            correction="qcd" if correction is None else correction,
            loop_induced=bool(bracket and bracket.loop_induced),
        )

    def __post_init__(self) -> None:
        polarisations = tuple(tuple(sorted(set(helicities))) for helicities in self.polarisations)
        object.__setattr__(self, "polarisations", polarisations if any(polarisations) else ())
        object.__setattr__(self, "decays", tuple(self.decays) if any(self.decays) else ())
        object.__setattr__(self, "orders", tuple(sorted(self.orders)))
        if len(self.incoming) not in (1, 2) or not self.outgoing or len(self.legs) < 3:
            raise GolemError(f"'{self._plain}' needs one or two incoming particles, and at least three legs")
        first = len(self.incoming)
        before, after = (sum(leg.charge for leg in side) for side in (self.legs[:first], self.legs[first:]))
        if before != after:
            raise GolemError(
                f"'{self._plain}' breaks charge conservation: the charge is {before} before and {after} after"
            )
        power = self.alpha_s_power
        if power is not None and (not isinstance(power, Integral) or power < 0):
            raise GolemError(f"alpha_s_power must be a whole number, zero or more, not {power!r}")
        if self.correction not in CORRECTIONS:
            hint = did_you_mean(str(self.correction), CORRECTIONS)
            raise GolemError(f"the correction is 'qcd' or 'ew', not {self.correction!r}{hint}")
        if len(self.polarisations) not in (0, len(self.legs)) or len(self.decays) not in (0, len(self.outgoing)):
            raise GolemError(f"'{self._plain}' needs a polarisation for each leg and a decay for each outgoing one")
        for leg, helicities in zip(self.legs, self.polarisations, strict=False):
            check_helicities(leg, helicities)
        for code, decay in zip(self.outgoing, self.decays, strict=False):
            if decay and decay.incoming != (code,):
                raise GolemError(f"'{decay}' is no decay of {self.particles(code).name}")

    def __str__(self) -> str:
        """What `parse` reads back, given `particles` and `alpha_s_power`."""
        suffixes = [_braces(helicities) for helicities in self.polarisations] or [""] * len(self.legs)
        names = [leg.name + suffix for leg, suffix in zip(self.legs, suffixes, strict=True)]
        required, excluded = self.selection.written(lambda code: self.particles(code).name)
        text = f"{' '.join(names[: len(self.incoming)])} > {required}{' '.join(names[len(self.incoming) :])}{excluded}"
        text += "".join(f" {order}" for order in self.orders)
        if self.loop_induced or self.correction != "qcd":
            text += f" [{'noborn=' * self.loop_induced}{'QCD' if self.correction == 'qcd' else 'QED'}]"
        return ", ".join([text, *(f"({decay})" if decay.decays else str(decay) for decay in self.decays if decay)])

    def __repr__(self) -> str:
        later = ("orders", "selection", "polarisations", "decays", "correction", "loop_induced", "particles")
        given = [name for name in later if getattr(self, name) != getattr(Process, name)]
        shown = (f"{name}={getattr(self, name)!r}" for name in ("incoming", "outgoing", "alpha_s_power", *given))
        return f"Process({', '.join(shown)})"

    @property
    def _plain(self) -> str:
        sides = (self.incoming, self.outgoing)
        return " > ".join(" ".join(self.particles(code).name for code in side) for side in sides)

    @cached_property
    def legs(self) -> tuple[Particle, ...]:
        """The incoming and outgoing legs, without the products of decays."""
        return tuple(map(self.particles, self.incoming + self.outgoing))

    @cached_property
    def chain(self) -> tuple[Decay, ...]:
        """Every decay, depth first: a decay is followed by those of its products, and then by the next leg's."""
        steps: list[Decay] = []

        def follow(process: Process, places: Iterable[int]) -> None:
            for place, decay in zip(places, process.decays, strict=False):
                if decay:
                    start = len(self.legs) + sum(len(step.products) for step in steps)
                    steps.append(Decay(decay, place, tuple(range(start, start + len(decay.outgoing)))))
                    follow(decay, steps[-1].products)

        follow(self, range(len(self.incoming), len(self.legs)))
        return tuple(steps)

    @cached_property
    def all_legs(self) -> tuple[Particle, ...]:
        """`legs`, then the products of each step of `chain`: one for each momentum that an amplitude is given."""
        return self.legs + tuple(leg for step in self.chain for leg in step.process.legs[1:])

    @cached_property
    def stable(self) -> tuple[int, ...]:
        """The places in `all_legs` of the final state: all that neither come in nor decay."""
        parents = {step.parent for step in self.chain}
        return tuple(place for place in range(len(self.incoming), len(self.all_legs)) if place not in parents)

    @property
    def features(self) -> frozenset[str]:
        """What a plugin must understand, beyond the legs and `alpha_s_power`, to read this process rightly."""
        used = {
            "orders": self.orders,
            "selection": self.selection,
            "polarisation": self.polarisations,
            "decays": self.decays,
            "ew": self.correction == "ew",
            "loop_induced": self.loop_induced,
            "model": self.particles != STANDARD_PARTICLES,
        }
        own = frozenset(name for name, value in used.items() if value)
        return own.union(*(decay.features for decay in self.decays if decay))

    @property
    def initial_states(self) -> int:
        """The number of incoming colour and spin states, over which amplitudes are averaged.

        Of a polarised leg only the helicities that are asked for count.
        """
        chosen = self.polarisations or ((),) * len(self.legs)
        incoming = zip(self.legs[: len(self.incoming)], chosen, strict=False)
        return math.prod(abs(leg.colour) * (len(helicities) or leg.states) for leg, helicities in incoming)

    @property
    def identical_particle_divisor(self) -> int:
        """n! for each set of n identical outgoing particles, in the decays too; amplitudes are divided by it.

        Particles that differ in their polarisation or in their decay are not identical.
        """
        own = math.prod(map(math.factorial, Counter(self._outgoing_kinds()).values()))
        return own * math.prod(decay.identical_particle_divisor for decay in self.decays if decay)

    def _outgoing_kinds(self) -> list[Hashable]:
        """For each outgoing leg, all that can tell it from another."""
        helicities = self.polarisations[len(self.incoming) :] or ((),) * len(self.outgoing)
        fates = [
            decay and (frozenset(Counter(decay._outgoing_kinds()).items()), decay.selection, decay.orders)
            for decay in self.decays or (None,) * len(self.outgoing)
        ]
        return list(zip(self.outgoing, helicities, fates, strict=True))


def check_helicities(leg: Particle, helicities: Sequence[int]) -> None:
    possible = (0,) if leg.spin == 0 else (-1, 1) if leg.spin != 1 or leg.states == 2 else (-1, 0, 1)
    if not set(helicities) <= set(possible):
        there = ", ".join(_braces((helicity,)) for helicity in possible)
        raise GolemError(f"{leg.name} cannot have the polarisation {_braces(helicities)}: it has {there}")


def _braces(helicities: Sequence[int]) -> str:
    signs = "".join({-1: "-", 0: "0", 1: "+"}.get(helicity, str(helicity)) for helicity in helicities)
    return signs and "{" + {"-+": "T", "-0+": "0T"}.get(signs, signs) + "}"


def read_selection(clause: Clause, codes: Callable[[Word], Sequence[int]]) -> Selection:
    """`codes` gives the particles that a name stands for."""

    def union(words: Iterable[Word]) -> frozenset[int]:
        return frozenset(code for word in words for code in codes(word))

    def choices(words: Iterable[Word]) -> set[tuple[int, ...]]:
        found: set[tuple[int, ...]] = {()}
        for word in words:
            found = {tuple(sorted((*others, code))) for others in found for code in codes(word)}
            if len(found) > 10_000:
                raise word.mistake("these names stand for more than the limit of 10000 combinations")
        return found

    return Selection(
        forbidden=frozenset(map(abs, union(clause.forbidden))),
        no_s_channel=union(clause.no_s_channel),
        off_shell=union(clause.off_shell),
        required=frozenset(choice for words in clause.required for choice in choices(words)),
        removed=frozenset(
            (code, choice) for word, products in clause.removed for code in codes(word) for choice in choices(products)
        ),
    )


def _resolve(clause: Clause, particles: Particles) -> Process:
    """The one channel that a clause names, with its decays."""

    def look_up(word: Word) -> Particle:
        try:
            return particles(word.text)
        except GolemError as error:
            raise word.mistake(error) from None

    legs = clause.incoming + clause.outgoing
    for leg in legs:
        named = look_up(leg.name)
        try:
            check_helicities(named, leg.helicities)
        except GolemError as error:
            raise (leg.braces or leg.name).mistake(error) from None
    incoming, outgoing = (tuple(look_up(leg.name).pdg for leg in side) for side in (clause.incoming, clause.outgoing))

    decays: list[Process | None] = [None] * len(outgoing)
    by_parent: dict[int, list[Clause]] = {}
    for decay in clause.decays:
        by_parent.setdefault(look_up(decay.incoming[0].name).pdg, []).append(decay)
    for code, written in by_parent.items():
        places, parent = [place for place, other in enumerate(outgoing) if other == code], written[-1].incoming[0].name
        if not places:
            raise nothing_to_decay(parent)
        if len(written) not in (1, len(places)):
            raise parent.mistake(f"one channel has one decay for each {parent.text}, or one for them all")
        for place, decay in zip(places, written * len(places), strict=False):
            decays[place] = _resolve(decay, particles)
    return Process(
        incoming,
        outgoing,
        orders=tuple(clause.orders),
        selection=read_selection(clause, lambda word: [look_up(word).pdg]),
        polarisations=tuple(leg.helicities for leg in legs),
        decays=tuple(decays),
        particles=particles,
    )


def nothing_to_decay(parent: Word) -> GolemError:
    return parent.mistake(
        f"no {parent.text[:40]} is produced that could decay; the decay of a decay product goes in parentheses with "
        "its parent's, as in 'g g > t t~, (t > w+ b, w+ > e+ ve)'"
    )
