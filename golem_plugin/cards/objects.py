"""What an expression can name: particles, labels, jets and the missing momentum."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from golem_hooks import GolemError, Observable, Particle, did_you_mean, particle
from golem_plugin.files import brief

PARTON, PHOTON, BOTTOM = 21, 22, 5
"""Every massless parton has the code of the gluon, since no observable can tell them apart."""
CHARGED_LEPTONS = frozenset([11, -11, 13, -13, 15, -15])
NEUTRINOS = frozenset([12, -12, 14, -14, 16, -16])

Kind = tuple[int, ...] | str
"""The PDG codes that a name stands for, or one of the following."""
JET, B_JET, MISSING, FINAL = "j", "bj", "met", "final"

_EVERY = {"jets": JET, "bjets": B_JET}
_STANDARD_CODES = [*range(-6, 0), *range(1, 7), *CHARGED_LEPTONS, *NEUTRINOS, 21, 22, 23, 24, -24, 25]
_STANDARD_NAMES = {particle(code).name.lower(): frozenset([code]) for code in _STANDARD_CODES}
_STANDARD_LABELS = {"l+": (-11, -13), "l-": (11, 13), "vl": (12, 14, 16), "vl~": (-12, -14, -16)}


def invisible_in(particles: Iterable[Particle]) -> frozenset[int]:
    """The neutrinos, and a model's own particles that have neither charge nor colour."""
    neutral = {entry.pdg for entry in particles if not entry.charge and entry.colour == 1}
    return NEUTRINOS | neutral.difference(_STANDARD_CODES)


class Object(NamedTuple):
    """The one of its kind that has `rank` others above it in transverse momentum; without a rank, each of them."""

    kind: Kind
    rank: int | None = 0

    @property
    def pdg(self) -> int:
        """The first of its codes, and 0 if it is no particle."""
        return 0 if isinstance(self.kind, str) else self.kind[0]


@dataclass(frozen=True)
class Vocabulary:
    """What an expression may name.

    `finals` has the codes of each Born final state of the card, after decays. `names` adds the particles of a model
    and the card's labels, in lower case. `incoming` has the codes of the beams.
    """

    finals: Sequence[tuple[int, ...]]
    constants: Mapping[str, float] = field(default_factory=dict)
    observables: Mapping[str, Observable] = field(default_factory=dict)
    names: Mapping[str, frozenset[int]] = field(default_factory=dict)
    invisible: frozenset[int] = NEUTRINOS
    incoming: tuple[int, ...] = (2212, 2212)
    clustered: bool = False
    """Whether the card has a [jets] table, and in `tagged` whether that asks for b jets."""
    tagged: bool = False

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """Every name, with those of its codes that some final state has."""
        names = _STANDARD_NAMES | {name: frozenset(codes) for name, codes in _STANDARD_LABELS.items()}
        names |= {name.lower(): frozenset(codes) for name, codes in self.names.items()}
        names = {"l": names["l+"] | names["l-"], "v": NEUTRINOS} | names
        seen = {code for final in self.finals for code in final} - {PARTON}
        particles = {name: tuple(sorted(codes & seen)) for name, codes in names.items()}
        special = {name: name for name in (B_JET, MISSING, FINAL)} | _EVERY
        return particles | {name: kind for name, kind in special.items() if not particles.get(name)} | {JET: JET}

    @cached_property
    def pattern(self) -> str:
        """Matches a name with its number. In `l+j1` and `l+ + j1` it takes the name that leaves a whole argument."""
        known = "|".join(map(re.escape, sorted(self.kinds, key=len, reverse=True)))
        return rf"(?:{known})(?:_?\d+)?(?=\s*(?:[,;)]|\+\s*[a-z]|\Z))|(?:(?:e|mu|ta|w|l)[+-]|[a-z]+~?)(?:_?\d+)?"

    def counts(self, kind: Kind) -> set[int]:
        """How many of a kind the Born final states have."""
        codes = {JET: (PARTON,), B_JET: (BOTTOM, -BOTTOM)}.get(kind) if isinstance(kind, str) else kind
        return {sum(code in codes for code in final) for final in self.finals} if codes else {1}

    def find(self, names: Sequence[str]) -> list[Object]:
        """Look up the arguments of one function, such as "e+", "l2" and "j1"."""
        split = [self._split(name) for name in names]
        objects = []
        for place, (name, entry) in enumerate(zip(names, split, strict=True)):
            listed, counts = split.count(entry), self.counts(entry.kind)
            if entry.rank is not None or name.lower() in _EVERY:
                objects.append(entry)
            elif entry.kind in (JET, B_JET):
                if listed not in {max(count, 1) for count in counts}:
                    raise GolemError(
                        f"{name!r} is ambiguous: write {name}1 for the hardest, {name}2 for the next, "
                        f"or {name}ets for each of them"
                    )
                objects.append(Object(entry.kind, split[:place].count(entry)))
            elif listed > max(counts):
                times, has = "twice" if listed == 2 else f"{listed} times", max(counts)
                raise GolemError(f"{name!r} is named {times}, and the process has {'one' if has == 1 else has}")
            else:
                objects.append(entry)
        return objects

    def _split(self, name: str) -> Object:
        stem, rank = name.lower(), None
        if stem not in self.kinds:
            numbered = (re.fullmatch(rf"({re.escape(known)})_?([1-9]\d?)", stem) for known in self.kinds)
            if match := max(filter(None, numbered), key=lambda match: len(match[1]), default=None):
                stem, rank = match[1], int(match[2]) - 1
        kind = self.kinds.get(stem)
        if not kind:
            visible = self._visible()
            raise GolemError(
                f"{brief(name)} is not among the final state's objects, which are {', '.join(visible) or 'none'} "
                f"(gluons and massless quarks are seen only as jets){did_you_mean(name, visible)}"
            )
        self.require(kind, repr(name))
        if rank is not None and stem in _EVERY:
            raise GolemError(f"{stem} stands for each of them, and takes no number: write {kind}{rank + 1}")
        if rank is not None and kind != JET and rank >= (most := max(self.counts(kind))):
            raise GolemError(f"there is no {name!r}: the process has only {most} of that particle")
        return Object(kind, rank)

    def require(self, kind: Kind, subject: str) -> None:
        """Refuse a kind that this card cannot have."""
        codes = {code for final in self.finals for code in final}
        if kind == JET and not self.clustered:
            raise GolemError(f"{subject} needs jets, so the card needs a [jets] table")
        if kind == B_JET and not codes & {BOTTOM, -BOTTOM}:
            raise GolemError(f"{subject} needs massive b quarks in the final state: set mb = 4.75 under [parameters]")
        if kind == B_JET and not self.tagged:
            raise GolemError(f"{subject} needs b jets: set b_jets = true under [jets]")
        if kind == MISSING and not codes & self.invisible:
            raise GolemError(f"{subject} needs a neutrino or another invisible particle in the final state")
        if kind == FINAL and codes == {PARTON}:
            raise GolemError(f"{subject} is the sum of the particles that are no partons, and the process has none")

    def name_of(self, code: int) -> str:
        return next((name for name, kind in self.kinds.items() if kind == (code,)), str(code))

    def _visible(self) -> list[str]:
        codes = dict.fromkeys(code for final in self.finals for code in final if code != PARTON)
        names = [particle(code).name if code in _STANDARD_CODES else self.name_of(code) for code in codes]
        return names + ["j1", "j2"] * self.clustered + ["bj1"] * self.tagged


@dataclass(frozen=True)
class Events:
    """What a Python function in a card is given: momenta (E, px, py, pz) in the laboratory.

    `events["e+"]`, `events["l2"]`, `events["j1"]` and `events["met"]` are (points, 4). `particles`
    (points, len(codes), 4) are all but the massless partons, which are seen only as `jets` (points, jets, 4): those
    that pass the jet cuts, hardest first, and NaN where there are no more. `b_jets` are alike.
    """

    particles: np.ndarray
    codes: tuple[int, ...]
    jets: np.ndarray
    b_jets: np.ndarray
    vocabulary: Vocabulary = field(repr=False)

    def __len__(self) -> int:
        return len(self.particles)

    def __getitem__(self, name: str) -> np.ndarray:
        if re.fullmatch(r"j(_?[1-9]\d?)?", name.lower()):  # a function may ask for a jet that no event has
            return self._ranked(self.jets, int(name[1:].lstrip("_") or 1) - 1)
        ((kind, rank),) = self.vocabulary.find([name])
        if kind == FINAL:
            return self.particles.sum(axis=1)
        if kind == MISSING:
            _, px, py, _ = self._of(self.vocabulary.invisible).sum(axis=1).T
            return np.column_stack([np.hypot(px, py), px, py, 0 * px])
        if rank is None and (isinstance(kind, str) or max(self.vocabulary.counts(kind)) > 1):
            stem = kind if isinstance(kind, str) else name
            raise GolemError(f"{name!r} is ambiguous: write {stem}1 for the hardest, {stem}2 for the next")
        if isinstance(kind, str):
            return self._ranked(self.b_jets, rank or 0)
        twins = self._of(frozenset(kind))
        # Where two balance each other, rounding must not order an event and its counter-event differently.
        hardness = np.hypot(twins[..., 1], twins[..., 2]) * (1 - 1e-12 * np.arange(twins.shape[1]))
        order = np.argsort(-hardness, axis=1, kind="stable")
        return self._ranked(np.take_along_axis(twins, order[..., None], axis=1), rank or 0)

    def _of(self, codes: frozenset[int]) -> np.ndarray:
        return self.particles[:, [place for place, code in enumerate(self.codes) if code in codes]]

    def _ranked(self, vectors: np.ndarray, rank: int) -> np.ndarray:
        return vectors[:, rank] if rank < vectors.shape[1] else np.full((len(self), 4), np.nan)
