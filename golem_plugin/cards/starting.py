"""The cuts and histograms with which a new card starts: its cross section is finite, and positive at NLO."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from golem_plugin.cards.card import Card
from golem_plugin.cards.flavours import GLUON, MASS_KEYS, PHOTON
from golem_plugin.cards.lines import HADRONS, Line

Tables = dict[str, Any]

CHARGED_LEPTONS = (-11, 11, -13, 13, -15, 15)
NEUTRINOS = (12, -12, 14, -14, 16, -16)
_LEADING = 5 / 3
"""Equal cuts on two legs that balance at LO leave no room for soft radiation, and make NLO negative."""
_USUAL = {"mb": 4.75, "mc": 1.5, "mtau": 1.777, "mmu": 0.10566, "me": 0.000511, "Gt": 1.42, "GH": 0.00407}


def merged(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> Tables:
    """`changes` prevail, key by key."""
    inner = {name: tables.get(name, {}) | table for name, table in changes.items() if isinstance(table, dict)}
    return {**tables, **changes, **inner}


class Objects:
    """What the final states of a card hold, and names for it. `labels` are those that had to be made up."""

    def __init__(self, card: Card) -> None:
        self._card, self._kinds = card, card.analysis.vocabulary.kinds
        self.finals = card.analysis.vocabulary.finals
        self.seen = {code for final in self.finals for code in final}
        self.labels: dict[str, str] = {}

    def most(self, codes: Collection[int]) -> int:
        """How many of these one final state can have."""
        return max(sum(code in codes for code in final) for final in self.finals)

    def least(self, codes: Collection[int]) -> int:
        return min(sum(code in codes for code in final) for final in self.finals)

    def together(self, one: Collection[int], other: Collection[int]) -> bool:
        pairs = (pair for final in self.finals for pair in itertools.permutations(final, 2))
        return any(first in one and second in other for first, second in pairs)

    def name(self, codes: Collection[int], label: str = "") -> str:
        present, particles = tuple(sorted(self.seen & set(codes))), self._card.parameters.particles
        if len(present) == 1:
            return particles(present[0]).name
        if known := next((name for name, kind in self._kinds.items() if kind == present), None):
            return known
        while label in self._kinds:
            label += "_"
        self.labels[label] = " ".join(particles(code).name for code in present)
        return label


def beams(lines: Collection[str], is_width: bool, sqrt_s: object | None) -> Tables:
    """Today's LHC, HERA, or a linear collider. `lines` are the names of the beams."""
    hadrons = sum(name in HADRONS for name in lines)
    if sqrt_s is not None or is_width:
        return {} if sqrt_s is None else {"beams": {"sqrt_s": sqrt_s}}
    if hadrons == 1 and "a" not in lines:
        return {"beams": {"energies": [920 if name in HADRONS else 27.5 for name in lines]}}
    return {"beams": {"sqrt_s": 13600 if hadrons else 500}}


def analysis(card: Card) -> Tables:
    """The tables [jets], [photons], [cuts] and [histograms], and the [labels] that they need."""
    objects, pt = Objects(card), min(30, round(card.sqrt_s / 10, 1))
    jets, photons = objects.most([GLUON]), objects.most([PHOTON])
    is_inclusive = is_inclusive_dis(card) or (card.is_width and jets <= 2 and not photons and _has_no_gluon(card))
    tables: Tables = {}
    if jets and not is_inclusive:
        tables["jets"] = {"algorithm": "anti-kt", "radius": 0.4, "pt_min": pt, "y_max": 4.4}
    if photons:
        tables["photons"] = {"radius": 0.4, "epsilon": 1, "exponent": 1}
    if not (card.is_width and all(len(final) == 2 for final in objects.finals)):
        tables["cuts"] = (
            {"Q2": [150, math.inf]} if is_inclusive_dis(card) else _cuts(card, objects, pt, "jets" in tables)
        )
    if not card.is_width:
        tables["histograms"] = _histograms(objects, pt, "jets" in tables)
    return tables | ({"labels": objects.labels} if objects.labels else {})


def is_inclusive_dis(card: Card) -> bool:
    """A lepton scatters off one parton."""
    vocabulary = card.analysis.vocabulary
    is_dis = card.hadronic and any(abs(code) in range(11, 17) for code in vocabulary.incoming)
    return is_dis and all(len(final) == 2 and GLUON in final for final in vocabulary.finals)


def _has_no_gluon(card: Card) -> bool:
    """Beyond the two of h > g g."""
    states = (state for states in card.final_states for state in states)
    return all(not state.codes or GLUON not in partons for state in states for _, partons in state.channels)


def _cuts(card: Card, objects: Objects, pt: float, has_jets: bool) -> dict[str, list[float]]:
    cuts: dict[str, list[float]] = {}
    leptons = objects.most(CHARGED_LEPTONS) and objects.name(CHARGED_LEPTONS, "lepton")
    photon = objects.most([PHOTON]) and objects.name([PHOTON])
    for name in filter(None, [photon] if card.is_width else [leptons, photon]):
        cuts |= {f"pt({name})": [min(pt, 25), math.inf], f"abs(eta({name}))": [0, 2.5]}
    is_z = objects.most(CHARGED_LEPTONS) == 2 and not objects.most(NEUTRINOS) and all(map(_is_plain, card.lines))
    for code in (11, 13, 15):
        if objects.together([code], [-code]):
            window = [66, 116] if is_z and set(card.incoming) <= set(HADRONS) else [min(pt, 10), math.inf]
            cuts[f"m({objects.name([-code])}, {objects.name([code])})"] = window  # type: ignore[assignment]
    for other, codes in (photon, [PHOTON]), (leptons, CHARGED_LEPTONS):
        if objects.together([PHOTON], codes):
            cuts[f"deltaR({photon}, {other})"] = [0.4, math.inf]
    if card.hadronic and objects.seen <= {GLUON, PHOTON} and (photon or has_jets):
        hardest = f"{photon}{'1' * (objects.most([PHOTON]) > 1)}" if photon else "j1"
        cuts[f"pt({hardest})"] = [round(_LEADING * pt, 1), math.inf]
    return cuts


def _is_plain(line: Line) -> bool:
    return not line.decays and not line.selection.required and 23 not in line.selection.forbidden


def _histograms(objects: Objects, pt: float, has_jets: bool) -> dict[str, list[float]]:
    edges = [round(pt * factor, 1) for factor in (1, 1.5, 2, 3, 5, 8)]
    rapidities = [0, 0.5, 1, 1.5, 2, 2.5]
    is_pair = all(len(final) == 2 for final in objects.finals)  # a soft gluon decides which of the two leads
    if has_jets and objects.least([GLUON]):
        central = "j1, j2" if is_pair and objects.seen == {GLUON} else "j1"
        return {"pt(j1)": edges, f"abs(y({central}))": rapidities}
    visible = [code for code in objects.finals[0] if code != GLUON and code not in NEUTRINOS]
    groups = [*([code] for code in visible), CHARGED_LEPTONS[::2], CHARGED_LEPTONS]
    codes = next((codes for codes in groups if objects.least(codes)), None)
    if codes is None or all(len(final) == 1 for final in objects.finals):
        return {"abs(y(final))": rapidities} if objects.seen != {GLUON} else {}
    first = objects.name(codes, "lepton" + "+" * (len(codes) == 3)) + "1" * (objects.most(codes) > 1)
    central = "final" if is_pair and objects.most(codes) > 1 else first
    return {f"pt({first})": [0, *edges], f"abs(y({central}))": rapidities}


def parameter_choices(named: Collection[int], decaying: Collection[int]) -> Iterator[dict[str, float]]:
    """Values for [parameters] under which a process may run that has legs with these codes, the likeliest first.

    A b or c quark that is named gets its mass, and so does a lepton if a Higgs boson is to decay to it. A top quark
    or Higgs boson gets its width if it is `decaying` or resonates.
    """
    codes = set(map(abs, named))
    quarks = ["mb", "mc"] if 4 in codes else ["mb"] * (5 in codes)
    leptons = [MASS_KEYS[code] for code in (11, 13, 15) if code in codes]
    choices = [quarks, [], ["mb"], [*quarks, *leptons]]
    needed = {"Gt" for code in decaying if abs(code) == 6} | {"GH" for code in decaying if code == 25}
    for widths in ([], ["Gt"], ["GH"], ["Gt", "GH"]):
        for masses in dict.fromkeys(map(tuple, choices)) if needed <= set(widths) else ():
            yield {name: _USUAL[name] for name in (*masses, *widths)}
