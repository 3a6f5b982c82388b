"""The particles of a UFO model, as they are declared."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from golem_plugin.files.text import brief
from golem_plugin.models.rules import CHI, PHI
from golem_plugin.models.ufo.source import Declaration, Source

_SPINS = {-1: "ghost", 1: "scalar", 2: "fermion", 3: "vector"}
_COLOURS = (1, 3, -3, 6, -6, 8)
_GOLDSTONE_FLAGS = ("goldstone", "GoldstoneBoson", "goldstoneboson")


class Species(NamedTuple):
    """`states` is 2 s + 1, or -1 for a ghost. `mass` and `width` name parameters."""

    code: int
    name: str
    anti_name: str
    states: int
    colour: int
    charge: Fraction
    mass: str
    width: str
    is_goldstone: bool
    unsupported: str

    @property
    def spin(self) -> str:
        return _SPINS.get(self.states, "scalar")

    @property
    def is_physical(self) -> bool:
        return self.states > 0 and not self.is_goldstone

    @property
    def anti(self) -> "Species":
        if self.name == self.anti_name:
            return self
        colour = self.colour if self.colour in (1, 8) else -self.colour
        names = {"name": self.anti_name, "anti_name": self.name}
        return self._replace(code=-self.code, colour=colour, charge=-self.charge, **names)  # type: ignore[arg-type]


class Spectrum(NamedTuple):
    """All species by their codes, antiparticles included, and the species that each declaration stands for."""

    by_code: dict[int, Species]
    declared: dict[Declaration, Species]


@lru_cache(maxsize=8)
def spectrum(source: Source) -> Spectrum:
    found = Spectrum({}, {})
    by_name: dict[str, Species] = {}
    for declaration in source.all("Particle"):
        own = _species(source, declaration)
        found.declared[declaration] = own.anti if declaration.anti_of else own
        for each in (own, own.anti):
            for known in (found.by_code.setdefault(each.code, each), by_name.setdefault(each.name, each)):
                if known != each:
                    raise declaration.error(f"{each.name} has the PDG code or the name of {known.name} ({known.code})")
    return found


def _species(source: Source, declaration: Declaration) -> Species:
    code, states, colour = (declaration.get(name, int) for name in ("pdg_code", "spin", "color"))
    name, anti_name = declaration.get("name", str), declaration.get("antiname", str)
    charge = Fraction(declaration.get("charge", int | float | Fraction)).limit_denominator(1000)
    if not 0 < abs(code) < 2**31 or colour not in _COLOURS or not (states == -1 or 0 < states < 10):
        raise declaration.error(f"{brief(name)} has no valid pdg_code, spin or color")
    for text in (name, anti_name):
        if not (0 < len(text) <= 40 and text.isprintable() and not set(text) & set(' <>&"/')):
            raise declaration.error(f"{brief(text)} cannot be the name of a particle")
    if name == anti_name and (charge or colour not in (1, 8) or code < 0):
        raise declaration.error(f"{name} is its own antiparticle, but has a charge, a colour or a negative code")

    mass, width = (
        source.find("Parameter", declaration.arguments.get(kind), declaration).get("name", str)
        for kind in ("mass", "width")
    )
    is_flagged = any(declaration.arguments.get(flag) for flag in _GOLDSTONE_FLAGS)
    is_goldstone = is_flagged or (abs(code) in (CHI, PHI) and states == 1 and mass.upper() in ("MZ", "MW"))
    obstacles = {
        f"spin {Fraction(states - 1, 2)}": states not in _SPINS,
        "the colour of a sextet": abs(colour) == 6,
        "a propagator of its own": bool(declaration.arguments.get("propagator")),
        "no propagator": not declaration.arguments.get("propagating", True),
    }
    own = name if code > 0 else anti_name
    unsupported = next((f"{own} has {what}" for what, applies in obstacles.items() if applies), "")
    return Species(code, name, anti_name, states, colour, charge, mass, width, is_goldstone, unsupported)
