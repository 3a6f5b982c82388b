"""The cuts of a run_card.dat. At LO they are on partons, which is the same as on jets whose radius is `drjj`."""

import itertools
import math
import re

from golem_plugin.cards.card import Card
from golem_plugin.cards.flavours import GLUON, PHOTON
from golem_plugin.cards.madgraph.run_card import NO_BOUND, RunCard
from golem_plugin.cards.starting import CHARGED_LEPTONS, NEUTRINOS, Objects, Tables
from golem_plugin.files import number

_KINDS = {"j": (GLUON,), "b": (5, -5), "a": (PHOTON,), "l": CHARGED_LEPTONS}
_PAIRS = ("jj", "bb", "ll", "aa", "bj", "aj", "jl", "ab", "bl", "al")
_ALGORITHMS = {-1: "anti-kt", 0: "cambridge-aachen", 1: "kt"}
_LEAST_RADIUS = 1e-3


def analysis_of(run: RunCard, card: Card, remarks: list[str]) -> Tables:
    """The tables [jets], [photons] and [cuts], and the [labels] that they need."""
    reader = _Cuts(run, card, remarks)
    tables = {"jets": reader.jets(), "photons": reader.isolation()}
    reader.singles()
    reader.pairs()
    reader.leptons()
    reader.by_code()
    labels = {name: text for name, text in reader.objects.labels.items() if any(name in cut for cut in reader.cuts)}
    tables |= {"cuts": reader.cuts, "labels": labels}
    return {name: table for name, table in tables.items() if table}


class _Cuts:
    def __init__(self, run: RunCard, card: Card, remarks: list[str]) -> None:
        self.run, self.card, self.objects = run, card, Objects(card)
        self.cuts: dict[str, list[float]] = {}
        self.is_nlo_card = "jetalgo" in run.values
        self.cut_kinds = {kind for kind, codes in _KINDS.items() if self.objects.most(codes)}
        self.produced_jets = min(state.jets for states in card.final_states for state in states)
        self.spares_decays = not run.flag("cut_decays", default=True) and any(line.decays for line in card.lines)
        if self.spares_decays:
            self._spare_decays(remarks)
        jet_flavours = run.number("maxjetflavor", default=card.parameters.light_flavours)
        if jet_flavours != card.parameters.light_flavours and self.cut_kinds & {"j", "b"}:
            run.leave("maxjetflavor")

    def _spare_decays(self, remarks: list[str]) -> None:
        """With cut_decays off, MadGraph cuts only on the legs of the production."""
        states = [state for states in self.card.final_states for state in states]
        stable = [
            [c for c, d in zip(s.codes, s.decays, strict=True) if d == (None,)] + [GLUON] * s.jets for s in states
        ]
        for kind in sorted(self.cut_kinds):
            produced = max(sum(code in _KINDS[kind] for code in codes) for codes in stable)
            if not produced:
                self.cut_kinds.remove(kind)
            elif produced < self.objects.most(_KINDS[kind]):
                remarks.append(f"The cuts on {kind} apply to decay products too, although cut_decays is off.")

    def name(self, kind: str) -> str:
        return "jets" if kind == "j" else self.objects.name(_KINDS[kind], {"b": "bottom", "l": "lepton"}.get(kind, ""))

    def ranked(self, kind: str, rank: int) -> str:
        return f"{'j' if kind == 'j' else self.name(kind)}{rank}"

    def bound(self, expression: str | None, low: str | None, high: str | None = None) -> None:
        """A minimum of 0 and a negative maximum are no cuts. Without an expression, the process lacks the objects."""
        least = max(self.run.number(low), 0) if low else 0
        most = self.run.number(high, default=-1) if high else -1
        most = most if 0 <= most < NO_BOUND else math.inf
        if expression and (least or most < math.inf):
            self.add(expression, least, most)

    def add(self, expression: str, least: float, most: float = math.inf) -> None:
        before = self.cuts.get(expression, [0, math.inf])
        self.cuts[expression] = [max(least, before[0]), min(most, before[1])]

    def jets(self) -> Tables:
        run = self.run
        pt, eta, merging = run.number("ptj"), run.number("etaj", default=-1), run.number("xqcut")
        algorithm, radius = run.number("jetalgo", default=-1), run.number("jetradius", "drjj", default=0.4)
        if "j" not in self.cut_kinds or not run.values.keys() & {"ptj", "etaj", "drjj", "jetradius", "xqcut"}:
            return {}
        if merging > 0:  # what auto_ptj_mjj does; the cut on the kt measure itself is left
            run.leave("xqcut")
            pt = max(pt, merging)
            if self.objects.most([GLUON]) > 1:
                self.add("m(jets, jets)", merging)
        if algorithm not in _ALGORITHMS:
            run.leave("jetalgo")
        jets: Tables = {"algorithm": _ALGORITHMS.get(int(algorithm), "kt"), "radius": max(radius, _LEAST_RADIUS)}
        jets |= {"pt_min": max(pt, 0)} if run.values.keys() & {"ptj", "xqcut"} else {}
        return jets | ({"eta_max": eta} if eta > 0 else {})

    def isolation(self) -> Tables:
        run, photon = self.run, self.name("a") if "a" in self.cut_kinds else None
        isolation = {
            "radius": run.number("r0gamma", default=0.4),
            "epsilon": run.number("epsgamma", default=1),
            "exponent": run.number("xn", default=1),
            "electromagnetic": run.flag("isoem"),
        }
        pt, _ = run.number("ptgmin"), run.text("etagamma")
        if not photon or pt <= 0:
            return {}
        self.add(f"pt({photon})", pt)
        self.bound(f"abs(eta({photon}))", None, "etagamma")
        run.values = {name: value for name, value in run.values.items() if name not in ("pta", "draj")}  # overruled
        return isolation

    def singles(self) -> None:
        for kind, codes in _KINDS.items():
            name = self.name(kind) if kind in self.cut_kinds else None
            self.bound(name and f"pt({name})", f"pt{kind}" if kind != "j" else None, f"pt{kind}max")
            self.bound(name and f"abs(eta({name}))", f"eta{kind}min", f"eta{kind}" if kind != "j" else None)
            count = self.objects.most(codes) if name or kind != "j" else 0
            self.bound(f"pt({self.ranked(kind, 1)})" if count else None, f"xpt{kind}")
            for rank in range(1, 5) if kind in "jl" else ():
                expression = f"pt({self.ranked(kind, rank)})" if rank <= count else None
                self.bound(expression, f"pt{kind}{rank}min", f"pt{kind}{rank}max")
        jets = self.objects.most([GLUON]) * ("j" in self.cut_kinds)
        self.bound("sum(pt(jets))" if jets else None, "htjmin", "htjmax")
        if "b" not in self.cut_kinds:
            self.bound("sum(pt(jets))" if jets else None, "ihtmin", "ihtmax")
        for count in (2, 3, 4):
            leading = " + ".join(f"pt(j{rank + 1})" for rank in range(count))
            self.bound(leading if jets >= count else None, f"ht{count}min", f"ht{count}max")
        self.bound("MET" if self.objects.most(NEUTRINOS) else None, "misset", "missetmax")

    def pairs(self) -> None:
        for pair in _PAIRS:
            applies = set(pair) <= self.cut_kinds and self.objects.together(*(_KINDS[kind] for kind in pair))
            names = ", ".join(map(self.name, pair)) if applies else None
            if pair != "ll" or not self.is_nlo_card:
                self.bound(names and f"deltaR({names})", f"dr{pair}" if pair != "jj" else None, f"dr{pair}max")
            if pair in ("jj", "bb", "aa"):
                self.bound(names and f"m({names})", f"mm{pair}", f"mm{pair}max")

    def leptons(self) -> None:
        """The cuts on pairs of opposite charge, and on all leptons together."""
        objects = self.objects
        same_flavour = [("m", "mmll", "mmllmax"), ("m", "mll_sf", None), ("deltaR", "drll_sf", None)]
        any_flavour = [("m", "mll", None), *[("deltaR", "drll", None)] * self.is_nlo_card]
        for positive, negative in itertools.product(CHARGED_LEPTONS[::2], CHARGED_LEPTONS[1::2]):
            applies = "l" in self.cut_kinds and objects.together([positive], [negative])
            names = applies and f"{objects.name([positive])}, {objects.name([negative])}"
            for function, low, high in any_flavour + same_flavour * (positive == -negative):
                self.bound(f"{function}({names})" if applies else None, low, high)
        leptons = (*CHARGED_LEPTONS, *NEUTRINOS)
        count = objects.most(leptons)
        if not count or objects.least(leptons) == count:
            everything = ", ".join([objects.name(leptons, "leptonic")] * count) if count > 1 else None
            self.bound(everything and f"m({everything})", "mmnl", "mmnlmax")
            if count <= 2:
                self.bound(everything and f"pt({everything})", "ptllmin", "ptllmax")

    def by_code(self) -> None:
        """Entries such as {6: 100} = pt_min_pdg, which hold for a particle and its antiparticle."""
        for (function, name), end in itertools.product([("pt({})", "pt"), ("abs(eta({}))", "eta")], ("min", "max")):
            key = f"{name}_{end}_pdg"
            entries = [
                re.fullmatch(r"\s*([0-9]{1,9})\s*:\s*(\S+)\s*", e)
                for e in self.run.values.get(key, "").strip("{} ").split(",")
            ]
            values = {int(entry[1]): number(entry[2]) for entry in entries if entry}
            if not all(entries) or None in values.values():
                continue
            self.run.text(key)
            for code, value in values.items():
                for present in sorted(self.objects.seen & {code, -code}):
                    bounds = (value or 0, math.inf) if end == "min" else (0, value or 0)
                    self.add(function.format(self.objects.name([present])), *bounds)
