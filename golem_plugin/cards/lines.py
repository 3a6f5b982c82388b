"""The process lines of a card, with their labels looked up."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from golem_hooks import AnyParameters, GolemError, Order, Particles, Selection, did_you_mean
from golem_hooks._process import check_helicities, nothing_to_decay, read_selection
from golem_hooks.syntax import Bracket, Clause, Leg, Word, read_process
from golem_plugin.cards import keys
from golem_plugin.cards.flavours import Flavours, partons_of
from golem_plugin.files import brief

HADRONS = ("p", "p~")
MOST_LABELS, MOST_LEGS, MOST_STABLE = 100, 9, 20

_LEPTON_LABELS = {"l+": (-11, -13), "l-": (11, 13), "vl": (12, 14, 16), "vl~": (-12, -14, -16)}
_LABEL_NAME = re.compile(r"[a-z_][a-z0-9_+~-]{0,39}")

Labels = Mapping[str, tuple[int, ...]]


class Slot(NamedTuple):
    """A leg as it is written: any one of `codes`. `name` is the particle's proper name, or the label."""

    name: str
    codes: tuple[int, ...]
    helicities: tuple[int, ...]
    word: Word


@dataclass(frozen=True)
class Line:
    """A production or a decay, with the decays of its own legs."""

    incoming: tuple[Slot, ...]
    outgoing: tuple[Slot, ...]
    orders: tuple[Order, ...]
    selection: Selection
    bracket: Bracket | None
    decays: tuple["Line", ...]

    def __str__(self) -> str:
        """The whole line that this is part of."""
        return self.incoming[0].word.source

    @property
    def loop_induced(self) -> bool:
        return bool(self.bracket and self.bracket.loop_induced)

    @property
    def stable_legs(self) -> int:
        """The most particles that its final state can have."""
        products = [[decay.stable_legs for decay in self.decays if decay.applies_to(slot)] for slot in self.outgoing]
        return sum(max(counts, default=1) for counts in products)

    def applies_to(self, slot: Slot) -> bool:
        return not set(self.incoming[0].codes).isdisjoint(slot.codes)


def normal_form(text: str, particles: Particles) -> str:
    """A line of plain particles, p and j, with its names spelled properly. Any other line stays as it is."""
    sides = [side.split() for side in re.split(r" -> |>", text)]
    spelled = {word: word.lower() for side in sides for word in side if word.lower() in (*HADRONS, "j")}
    spelled |= {word: found.name for side in sides for word in side if (found := particles.get(word))}
    is_plain = len(sides) == 2 and all(word in spelled for side in sides for word in side)
    return " > ".join(" ".join(map(spelled.__getitem__, side)) for side in sides) if is_plain else text


def label_texts(given: Any) -> dict[str, str]:
    """The table [labels], checked: each name in lower case, with the names that it stands for."""
    if not isinstance(given, Mapping) or len(given) > MOST_LABELS:
        raise GolemError(f'[labels] must be a table of at most {MOST_LABELS} lines such as wpm = "w+ w-"')
    texts = {}
    for written, value in given.items():
        name = written.strip().lower() if isinstance(written, str) else ""
        if not _LABEL_NAME.fullmatch(name) or name == "p~":
            raise GolemError(f"[labels] {brief(written)} cannot be a label: start with a letter, and use no spaces")
        if name in texts:
            raise GolemError(f"{name} is given twice in [labels], where letter case does not matter")
        if keys.is_list(value) and all(isinstance(each, str | int) for each in value[:1000]):
            value = " ".join(map(str, value[:1000]))
        texts[name] = " ".join(keys.check_value(keys.text, value, f"{name} in [labels]").replace(",", " ").split())
    return texts


def read_labels(texts: Mapping[str, str], flavours: int, particles: Particles) -> Labels:
    """MadGraph's labels and then the card's, in order: a definition sees the earlier ones, as in p = "p b b~"."""
    usual = {"p": partons_of(flavours), "j": partons_of(flavours), **_LEPTON_LABELS}
    labels = {name: tuple(filter(particles.get, codes)) for name, codes in usual.items()}
    labels = {name: codes for name, codes in labels.items() if codes and not particles.get(name)}
    for name, text in texts.items():
        if taken := particles.get(name):
            raise GolemError(f"[labels] {name} is the particle {taken.name}; choose another name for the label")
        try:
            labels[name] = tuple(dict.fromkeys(c for word in text.split() for c in _codes(word, labels, particles)))
        except GolemError as error:
            later = any(word.lower() in texts.keys() - labels.keys() for word in text.split())
            raise GolemError(f"[labels] {name}: {error}" + "; define a label above its use" * later) from None
    return labels


def _codes(name: str, labels: Labels, particles: Particles) -> tuple[int, ...]:
    if name.lower() in labels:
        return labels[name.lower()]
    if found := particles.get(name):
        return (found.pdg,)
    try:
        return (particles(name).pdg,)
    except GolemError as error:
        if name.lower() == "p~":
            raise GolemError(f"{name!r} is a beam, and nothing else") from None
        near = did_you_mean(name, [*labels, *(entry.name for entry in particles)])
        is_label = any(near.endswith(f"{label!r}?") for label in labels if len(label) > 1)
        cause = f"unknown particle {name[:40]!r}{near}" if is_label else str(error)
        raise GolemError(f"{cause} (a label of your own is defined under [labels])") from None


def windowless(lines: Sequence[Line], parameters: AnyParameters) -> list[str]:
    """A note if "$" names a particle that has no width."""
    codes = sorted({abs(code) for line in lines for code in line.selection.off_shell if not parameters.width(code)})
    names = " and ".join(parameters.particles(code).name for code in codes)
    note = f"'$' removes a window of 15 widths, so it removes nothing of {names}: set a width, or write '$$'."
    return [note] * bool(codes)


class LineReader:
    def __init__(self, labels: Labels, flavours: Flavours) -> None:
        self._labels, self._flavours, self._particles = labels, flavours, flavours.particles

    def read(self, text: str) -> Line:
        line = self._line(read_process(text), is_decay=False)
        legs = len(line.incoming + line.outgoing)
        if len(line.incoming) > 2:
            raise line.incoming[2].word.mistake("a process has two beams, or one particle that decays, before its '>'")
        if len(line.incoming) == 1 and (len(line.incoming[0].codes) > 1 or legs < 3):
            raise line.incoming[0].word.mistake(
                "a process needs two beams (p, p~ or particles) before '>', or one particle and its decay products"
            )
        if legs > MOST_LEGS:
            raise GolemError(f"{brief(text, 100)} has {legs} legs, past the limit of {MOST_LEGS}")
        if line.stable_legs > MOST_STABLE:
            raise GolemError(f"{brief(text, 100)} has {line.stable_legs} final legs, past the limit of {MOST_STABLE}")
        if line.bracket and line.bracket.mode == "real":
            raise line.bracket.word.mistake("real emission alone is no cross section: write [QCD] for all of NLO")
        return line

    def _line(self, clause: Clause, is_decay: bool) -> Line:
        line = Line(
            tuple(self._slot(leg, is_beam=not is_decay) for leg in clause.incoming),
            tuple(slot for leg in clause.outgoing for slot in self._repeated(leg)),
            tuple(sorted(clause.orders)),
            read_selection(clause, self._look_up),
            clause.bracket,
            tuple(self._line(decay, is_decay=True) for decay in clause.decays),
        )
        for order, word in clause.orders.items():
            if self._flavours.parameters.model == "sm" and order.name not in ("QCD", "QED"):
                raise word.mistake(f"the Standard Model has the coupling orders QCD and QED, and no {order.name}")
        for decay in line.decays:
            parent = decay.incoming[0]
            if not any(map(decay.applies_to, line.outgoing)):
                raise nothing_to_decay(parent.word)
            if not all(map(self._flavours.parameters.mass, parent.codes)):
                raise parent.word.mistake(f"{parent.name} is massless here, so it cannot decay; see [parameters]")
            if len(decay.outgoing) < 2:
                raise decay.outgoing[0].word.mistake("a decay needs at least two products")
            if len(decay.outgoing) >= MOST_LEGS:
                raise parent.word.mistake(f"this decay has more than the limit of {MOST_LEGS} legs")
        return line

    def _repeated(self, leg: Leg) -> Sequence[Slot]:
        """MadGraph's "2j" is "j j"."""
        name, match = leg.name, re.fullmatch(r"([1-9])([A-Za-z].*)", leg.name.text)
        if not match or self._particles.get(name.text):
            return [self._slot(leg, is_beam=False)]
        single = Word(match[2], name.kind, name.start + 1, name.source)
        return [self._slot(Leg(single, leg.helicities, leg.braces), is_beam=False)] * int(match[1])

    def _slot(self, leg: Leg, is_beam: bool) -> Slot:
        name = leg.name.text.lower()
        codes = self._labels["p"] if is_beam and name == "p~" else self._look_up(leg.name)
        for code in codes if leg.braces else ():
            assert leg.braces
            if self._flavours.is_parton(code):
                raise leg.braces.mistake("a run sums over the helicities of gluons and massless quarks")
            try:
                check_helicities(self._particles(code), leg.helicities)
            except GolemError as error:
                raise leg.braces.mistake(error) from None
        is_label = name in self._labels or name == "p~"
        return Slot(name if is_label else self._particles(codes[0]).name, codes, leg.helicities, leg.name)

    def _look_up(self, word: Word) -> tuple[int, ...]:
        try:
            return _codes(word.text, self._labels, self._particles)
        except GolemError as error:
            raise word.mistake(error) from None
