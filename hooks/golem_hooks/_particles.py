"""Particles, and the table of a model. Those of the Standard Model have MadGraph's names and their PDG codes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from golem_hooks._errors import GolemError, did_you_mean

NEUTRINOS = (12, 14, 16)
_CASIMIRS = {1: Fraction(0), 3: Fraction(4, 3), 6: Fraction(10, 3), 8: Fraction(3)}
_LONG_NAMES = {"gluon": "g", "photon": "a", "gamma": "a", "higgs": "H", "top": "t", "tau-": "ta-", "tau+": "ta+"}
_SUPERSYMMETRIC_NAMES = {
    **dict(zip(["dl", "ul", "sl", "cl", "b1", "t1"], range(1000001, 1000007), strict=True)),
    **dict(zip(["dr", "ur", "sr", "cr", "b2", "t2"], range(2000001, 2000007), strict=True)),
    **dict(zip(["el-", "sve", "mul-", "svm", "ta1-", "svt"], range(1000011, 1000017), strict=True)),
    **{"er-": 2000011, "mur-": 2000013, "ta2-": 2000015, "go": 1000021, "x1+": 1000024, "x2+": 1000037},
    **{"n1": 1000022, "n2": 1000023, "n3": 1000025, "n4": 1000035, "h2": 35, "h3": 36, "h+": 37},
}
"""MadGraph gives these to the codes, whatever a model calls them."""


@dataclass(frozen=True)
class Particle:
    """A particle that can be a leg of a process. `colour` is 1, 3, -3 or 8.

    `states` counts the spin states over which an incoming one is averaged. `anti_name` is `name` if it is its own
    antiparticle.
    """

    name: str
    pdg: int
    charge: Fraction
    spin: Fraction
    colour: int
    anti_name: str = field(default="", compare=False, repr=False)
    states: int = field(default=2, compare=False, repr=False)

    @property
    def anti(self) -> "Particle":
        if not self.anti_name:
            return STANDARD_PARTICLES.get(-self.pdg) or self
        if self.anti_name == self.name:
            return self
        colour = self.colour if self.colour in (1, 8) else -self.colour
        return replace(
            self, name=self.anti_name, anti_name=self.name, pdg=-self.pdg, charge=-self.charge, colour=colour
        )

    @property
    def casimir(self) -> Fraction:
        return _CASIMIRS[abs(self.colour)]


@dataclass(frozen=True, repr=False)
class Particles:
    """The particles of a model, antiparticles included. Call it with a name or a PDG code to look one up."""

    entries: tuple[Particle, ...]

    def __iter__(self) -> Iterator[Particle]:
        return iter(self.entries)

    def __repr__(self) -> str:
        return f"Particles({' '.join(entry.name for entry in self)})"

    def __hash__(self) -> int:
        return len(self.entries)

    @cached_property
    def _by_key(self) -> dict[str | int, Particle]:
        """The model's own spelling wins over another letter case, and that over the usual name of the code."""
        codes = {entry.pdg: entry for entry in self}
        usual = {entry.name.lower(): codes[entry.pdg] for entry in _standard_model() if entry.pdg in codes}
        for name, code in _SUPERSYMMETRIC_NAMES.items():
            if code in codes:
                opposite = name[:-1] + {"+": "-", "-": "+"}[name[-1]] if name[-1] in "+-" else f"{name}~"
                usual |= {name: codes[code], opposite: codes[code].anti}
        any_case = {text: entry for entry in self for text in (entry.name.lower(), str(entry.pdg))}
        return {**usual, **any_case, **{entry.name: entry for entry in self}, **codes}  # type: ignore[dict-item]

    def get(self, name: str | int) -> Particle | None:
        return self._by_key.get(name) or self._by_key.get(str(name).lower())

    def __call__(self, name: str | int) -> Particle:
        """The particle with this name, in any letter case, or with this PDG code."""
        if found := self.get(name):
            return found
        text = str(name).lower()
        if text in ("p", "p~", "j"):
            raise GolemError(
                f"{name!r} stands for several particles, which only a run card allows; name one, such as 'g'"
            )
        hint = did_you_mean(_LONG_NAMES.get(text, text.replace("bar", "~")), (entry.name for entry in self))
        raise GolemError(f"unknown particle {str(name)[:40]!r}{hint}")


def _standard_model() -> list[Particle]:
    zero, half, one = Fraction(0), Fraction(1, 2), Fraction(1)
    table = [
        Particle("g", 21, zero, one, 8, "g"),
        Particle("a", 22, zero, one, 1, "a"),
        Particle("Z", 23, zero, one, 1, "Z", states=3),
        Particle("W+", 24, one, one, 1, "W-", states=3),
        Particle("H", 25, zero, zero, 1, "H", states=1),
    ]
    for pdg, quark in enumerate("duscbt", start=1):
        table.append(Particle(quark, pdg, Fraction(-1 if pdg % 2 else 2, 3), half, 3, f"{quark}~"))
    for pdg, lepton, neutrino in [(11, "e", "ve"), (13, "mu", "vm"), (15, "ta", "vt")]:
        table.append(Particle(f"{lepton}-", pdg, -one, half, 1, f"{lepton}+"))
        table.append(Particle(neutrino, pdg + 1, zero, half, 1, f"{neutrino}~", states=1))
    return list(dict.fromkeys(each for entry in table for each in (entry, entry.anti)))


STANDARD_PARTICLES = Particles(tuple(_standard_model()))


def particle(name: str | int) -> Particle:
    """The particle of the Standard Model with this name, in any letter case, or with this PDG code."""
    return STANDARD_PARTICLES(name)
