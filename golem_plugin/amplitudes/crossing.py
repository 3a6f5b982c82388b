"""From a process to the amplitude that it shares with its crossings and with equivalent flavours."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from golem_hooks import NoDiagrams, Process, UnsupportedProcess
from golem_plugin.amplitudes.diagrams import Diagrams, Loop, loop_gs
from golem_plugin.models.model import (
    CHI,
    PHI,
    PHOTON,
    TOP,
    Masses,
    Model,
    Scheme,
    W,
    Z,
    anti,
    is_fermion,
    name,
    representation,
)
from golem_plugin.models.standard_model import vertices
from golem_precision.graph import recording
from golem_precision.numbers import Number

MOST_TREE_LEGS, MOST_LOOP_LEGS = 7, 6

_Families = Sequence[tuple[int, ...]]
"""Groups of flavours that can be exchanged as wholes."""


class Channel(NamedTuple):
    """What a program depends on. `gs` is the power of g_s in the tree, or in the loop if it is loop-induced."""

    fields: tuple[int, ...]
    gs: int
    scheme: Scheme
    loop_induced: bool = False

    @property
    def loop_gs(self) -> int:
        return self.gs if self.loop_induced else self.gs + 2

    @property
    def e(self) -> int:
        """The power of the electric charge."""
        return len(self.fields) - self.loop_gs


@dataclass(frozen=True)
class Crossing:
    """A process with all legs incoming. `literal` has its own flavours and order, `channel` the shared ones."""

    literal: Channel
    exchangeable: tuple[_Families, ...]
    conjugable: bool

    @cached_property
    def _equivalents(self) -> list[tuple[int, ...]]:
        options = [list(_relabellings(families, self.literal.fields)) for families in self.exchangeable]
        tables = [
            {old: new for table in choice for old, new in table.items()} for choice in itertools.product(*options)
        ]
        found = [tuple(table.get(field, field) for field in self.literal.fields) for table in tables]
        return found + [tuple(map(anti, fields)) for fields in found if self.conjugable]

    @property
    def signature(self) -> Channel:
        """The same for processes that are equal leg by leg."""
        return self.literal._replace(fields=min(self._equivalents))

    @cached_property
    def channel(self) -> Channel:
        return self.literal._replace(fields=tuple(min(map(sorted, self._equivalents))))

    @cached_property
    def legs(self) -> list[int]:
        """For each field of the channel, the leg of the process."""
        fields = min(self._equivalents, key=sorted)
        return sorted(range(len(fields)), key=fields.__getitem__)


def _relabellings(families: _Families, fields: Sequence[int]) -> Iterator[dict[int, int]]:
    """The ways to move the families that occur to the first places."""
    present = [family for family in families if set(family) & set(map(abs, fields))]
    for order in itertools.permutations(present):
        pairs = zip(itertools.chain(*order), itertools.chain(*families), strict=False)
        yield {sign * old: sign * new for old, new in pairs for sign in (1, -1)}


@cache
def _skeleton(scheme: Scheme) -> Model:
    """The model for finding diagrams, whose couplings are never evaluated."""
    with recording() as graph:
        return Model(vertices(Masses(scheme, [Number(graph.input(), 0) for _ in range(scheme.size)])))


@lru_cache(maxsize=64)
def diagrams_of(fields: tuple[int, ...], scheme: Scheme) -> Diagrams:
    return Diagrams(_skeleton(scheme), fields)


def loops_of(channel: Channel, diagrams: Diagrams) -> list[Loop]:
    return [loop for loop in diagrams.loops() if loop_gs(loop) == channel.loop_gs]


def _incoming(process: Process, most_legs: int, what: str) -> tuple[int, ...]:
    if len(process.legs) > most_legs:
        raise UnsupportedProcess(f"'{process}' has {len(process.legs)} legs; {what} are limited to {most_legs}")
    return (*process.incoming, *map(anti, process.outgoing))


def tree_crossing(process: Process, scheme: Scheme) -> Crossing:
    diagrams = diagrams_of(_incoming(process, MOST_TREE_LEGS, "trees"), scheme)
    powers = sorted({joint.gs for joint in diagrams.trees})
    if not powers:
        raise NoDiagrams(f"'{process}' has no tree diagram")
    gs = powers[-1] if process.alpha_s_power is None else process.alpha_s_power
    if gs not in powers:
        raise NoDiagrams(f"'{process}' has no Born with alpha_s_power = {gs}; it has {' and '.join(map(str, powers))}")

    # Flavours are alike as far as the bosons that can reach them do not tell them apart, in the loops either.
    bosons = diagrams.reachable(diagrams.of_order(gs))
    only_gluons_between_quarks = gs == sum(representation(field) != 1 for field in diagrams.fields) - 2
    massless = [quark for quark in range(1, TOP) if quark not in scheme.massive]
    quarks: list[_Families] = [[(1, 2), (3, 4)]]
    if only_gluons_between_quarks and not bosons & {W, PHI}:
        classes = [massless[::2], massless[1::2]] if bosons & {PHOTON, Z} else [massless]
        quarks = [[(quark,) for quark in flavours] for flavours in classes]
    conjugable = only_gluons_between_quarks and not bosons & {W, PHI, Z, CHI}
    return Crossing(Channel(diagrams.fields, gs, scheme), (*quarks, _LEPTONS), conjugable)


_LEPTONS = [(11, 12), (13, 14), (15, 16)]


def loop_crossing(process: Process, scheme: Scheme) -> Crossing:
    """The crossing of a one-loop amplitude, if it is one that QCD renormalisation completes."""
    diagrams = diagrams_of(_incoming(process, MOST_LOOP_LEGS, "one-loop amplitudes"), scheme)
    if not diagrams.trees:
        return _loop_induced_crossing(process, diagrams, scheme)
    crossing = tree_crossing(process, scheme)
    gs = crossing.literal.gs
    if any(joint.gs > gs for joint in diagrams.trees):
        raise UnsupportedProcess(
            f"the QCD correction to '{process}' with alpha_s_power = {gs} cannot be told apart from the electroweak "
            "correction to its Born with more gluons, and electroweak corrections are not supported"
        )
    has_unstable_top = TOP in scheme.unstable and TOP in diagrams.reachable(diagrams.of_order(gs))
    if has_unstable_top and not scheme.complex_masses:
        raise UnsupportedProcess(
            f"'{process}' has a top quark with a width, whose QCD corrections need width_scheme = 'complex-mass'"
        )
    return crossing


def _loop_induced_crossing(process: Process, diagrams: Diagrams, scheme: Scheme) -> Crossing:
    powers = set(map(loop_gs, diagrams.loops()))
    gs = max(powers, default=0) if process.alpha_s_power is None else process.alpha_s_power
    if not powers:
        charges = " (the CKM matrix is diagonal)" * any(map(is_fermion, diagrams.fields))
        raise NoDiagrams(f"'{process}' has no tree diagram and no one-loop diagram{charges}")
    if gs not in powers:
        raise NoDiagrams(f"'{process}' is loop-induced, and has no diagram with alpha_s_power = {gs}")
    return Crossing(Channel(diagrams.fields, gs, scheme, True), ([(1, 2), (3, 4)], _LEPTONS), False)


def loop_text(loop: Loop) -> str:
    return " ".join(name(joint.outgoing) for joint in loop)
