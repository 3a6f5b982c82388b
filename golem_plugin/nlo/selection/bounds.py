"""What a card's cuts tell phase space."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from golem_plugin.cards.expressions.analysis import Analysis, Cut
from golem_plugin.cards.objects import B_JET, BOTTOM, FINAL, JET, MISSING, PARTON, Kind, Object
from golem_plugin.cards.observables import lepton_beam

Legs = frozenset[int]
Window = tuple[float, float]


@dataclass(frozen=True)
class Limits:
    """Bounds that every Born event within the cuts obeys. Legs are counted as in the momenta, incoming ones first."""

    mass: dict[Legs, Window] = field(default_factory=dict)
    pt: dict[Legs, float] = field(default_factory=dict)
    """The least transverse momentum of the sum of these legs."""
    transfer: dict[tuple[int, int], Window] = field(default_factory=dict)
    """-(p_in - p_out)^2 of an incoming and an outgoing leg."""


class _Reader:
    """Gathers the limits of one Born final state from the cuts on bare observables."""

    def __init__(self, analysis: Analysis, codes: Sequence[int]) -> None:
        self.analysis, self.limits = analysis, Limits()
        self.codes = dict(enumerate(codes, len(analysis.vocabulary.incoming)))
        required = analysis.jets.required if analysis.jets else None
        self.partons_are_jets = bool(analysis.jets) and (required is None or required >= codes.count(PARTON))
        self.bottoms_are_jets = any(map(self._needs_every_b_jet, analysis.cuts))

    def legs(self, kind: Kind) -> list[int]:
        """Those that are the objects of this kind in every Born event that passes."""
        codes: object = kind
        if kind in (JET, B_JET):
            resolved = self.partons_are_jets if kind == JET else self.bottoms_are_jets
            codes = () if not resolved else (PARTON,) if kind == JET else (BOTTOM, -BOTTOM)
        elif kind in (MISSING, FINAL):
            codes = self.analysis.vocabulary.invisible if kind == MISSING else set(self.codes.values()) - {PARTON}
        return [leg for leg, code in self.codes.items() if code in codes]  # type: ignore[operator]

    def _needs_every_b_jet(self, cut: Cut) -> bool:
        bottoms, simple = len(self.legs((BOTTOM, -BOTTOM))), cut.expression.simple
        if simple and simple.function == "nbjets":
            return cut.min > bottoms - 1
        return bool(simple and Object(B_JET, bottoms - 1) in simple.objects)

    def sets(self, objects: Sequence[Object]) -> list[Legs]:
        """The sets of legs that a cut on the sum of these objects bounds, whatever their order in pt."""
        options = []
        for kind in dict.fromkeys(entry.kind for entry in objects):
            legs, ranks = self.legs(kind), [entry.rank for entry in objects if entry.kind == kind]
            if kind in (MISSING, FINAL):
                options.append([tuple(legs)] * (len(ranks) == 1))
            elif set(ranks) == {None} or (len(ranks) == len(legs) and set(ranks) == set(range(len(legs)))):
                options.append(list(itertools.combinations(legs, len(ranks))))
            else:
                return []
        chosen = [[leg for legs in choice for leg in legs] for choice in itertools.product(*options)]
        return [frozenset(legs) for legs in chosen if legs and len(set(legs)) == len(legs)]

    def least_pt(self, sets: Sequence[Legs], least: float) -> None:
        self.limits.pt.update({legs: max(self.limits.pt.get(legs, 0.0), least) for legs in sets})

    def read(self, cut: Cut, function: str, objects: Sequence[Object]) -> None:
        if function == "m" and all(entry.kind != MISSING for entry in objects):
            for legs in self.sets(objects):
                if len(legs) > 1:
                    _narrow(self.limits.mass, legs, cut)
        elif function == "pt":
            self.least_pt(self.sets(objects), cut.min)
            if len(objects) == 1 and objects[0].kind not in (MISSING, FINAL):
                twins = self.legs(objects[0].kind)
                if len(self.codes) == 2 or objects[0].rank == len(twins) - 1:  # two legs balance; the last is softest
                    self.least_pt([frozenset([leg]) for leg in twins], cut.min)
        elif function == "q2" and (beam := lepton_beam(self.analysis.vocabulary)):
            scattered = self.legs(beam[1])
            if len(scattered) == 1:
                _narrow(self.limits.transfer, (beam[0], scattered[0]), cut)


def _narrow(windows: dict, key: object, cut: Cut) -> None:
    low, high = windows.get(key, (0.0, math.inf))
    windows[key] = max(low, cut.min), min(high, cut.max)


def find_limits(analysis: Analysis, codes: Sequence[int]) -> Limits:
    """For the Born final state with these codes."""
    reader = _Reader(analysis, codes)
    if analysis.jets:
        reader.least_pt([frozenset([leg]) for leg in reader.legs(JET) + reader.legs(B_JET)], analysis.jets.pt_min)
    for cut in analysis.cuts:
        if simple := cut.expression.simple:
            reader.read(cut, simple.function, simple.objects)
    return reader.limits
