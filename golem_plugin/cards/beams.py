"""A card's [beams]: what collides, and how."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from golem_hooks import GolemError
from golem_plugin.cards import keys
from golem_plugin.cards.flavours import PHOTON, Flavours
from golem_plugin.cards.lines import HADRONS, Line, Slot

_CHARGED_LEPTONS = (11, 13, 15)
_LEAST_USUAL_ENERGY = 101  # of hadrons: a number up to 100 is more likely meant in TeV


class Collision(NamedTuple):
    """The fields of a `Card` with these names."""

    incoming: tuple[str, ...]
    sqrt_s: float
    energies: tuple[float, ...]
    polarisation: tuple[float, ...]
    pdfs: tuple[str, ...]


def complete(table: dict[str, Any], is_width: bool, folder: Path | None) -> None:
    """Bring the checked table to its one normal form."""
    if not is_width and (table["sqrt_s"] is None) == ("energies" not in table):
        if table["sqrt_s"] is None:
            raise GolemError("the card needs sqrt_s, the collision energy in GeV, under [beams]")
        raise GolemError("give sqrt_s or energies in [beams], not both: each follows from the other")
    if len(set(table.get("energies", ()))) == 1:
        table["sqrt_s"] = 2 * table.pop("energies")[0]
    if table.get("polarisation") == (0, 0):
        del table["polarisation"]

    def located(pdf: str) -> str:
        is_beside = folder and os.path.exists(folder / re.sub(r"/\d+$", "", pdf))  # "NAME/3" is a member
        return os.path.abspath(folder / pdf) if folder and is_beside else pdf

    table["pdf"] = located(table["pdf"]) if isinstance(table["pdf"], str) else tuple(map(located, table["pdf"]))


def read(table: Mapping[str, Any], lines: Sequence[Line], flavours: Flavours) -> Collision:
    for line in lines:
        if len(line.incoming) != len(lines[0].incoming):
            raise line.incoming[0].word.mistake("a card adds up cross sections or widths, and not both")
    if len(lines[0].incoming) == 1:
        return _decay(table, [line.incoming[0] for line in lines], flavours)
    names = table.get("particles", (None, None))
    incoming = tuple(_beam(names[side], [line.incoming[side] for line in lines], flavours) for side in (0, 1))
    energies = table.get("energies") or (table["sqrt_s"] / 2,) * 2
    polarisation = table.get("polarisation", (0.0, 0.0))
    for side, beam in enumerate(incoming):
        if polarisation[side] and (beam in HADRONS or abs(flavours.particles(beam).pdg) not in _CHARGED_LEPTONS):
            raise GolemError(f"polarisation in [beams] is for charged leptons, so that of the beam {beam} must be 0")
        for slot in (line.incoming[side] for line in lines):
            if slot.helicities and polarisation[side]:
                raise slot.word.mistake("this beam has its polarisation in [beams]; leave out that or the braces")
    pdfs = (table["pdf"],) * 2 if isinstance(table["pdf"], str) else table["pdf"]
    if len(set(pdfs)) > 1 and not set(incoming) <= set(HADRONS):
        raise GolemError("two sets for pdf in [beams] need two hadron beams; name one set")
    return Collision(incoming, table["sqrt_s"] or 2 * math.sqrt(math.prod(energies)), energies, polarisation, pdfs)


def _beam(given: str | None, slots: Sequence[Slot], flavours: Flavours) -> str:
    """A beam is a proton if any line has several partons in its place; single partons then come from it too."""
    hadrons = [slot.name if slot.name in HADRONS else "p" for slot in slots if slot.name in HADRONS or slot.codes[1:]]
    if given is None:
        beam = hadrons[0] if hadrons else flavours.particles(slots[0].codes[0]).name
    else:
        beam = given.lower() if given.lower() in HADRONS else flavours.particles(given).name
    for slot in slots:
        if beam not in HADRONS:
            if slot.codes != (flavours.particles(beam).pdg,):
                raise slot.word.mistake(f"this beam is {beam} elsewhere in the card, and all lines share their beams")
            continue
        if slot.name == "p~" != beam or (slot.name == "p" != beam and given is None):
            raise slot.word.mistake(f"this beam is {beam} elsewhere in the card, and all lines share their beams")
        for code in (code for code in slot.codes if not flavours.is_parton(code)):
            name = flavours.particles(code).name
            if code == PHOTON:
                raise slot.word.mistake('photons in the proton enter with corrections = ["qcd", "ew"], not as a leg')
            if abs(code) in (4, 5):
                quark = name.rstrip("~")
                raise slot.word.mistake(
                    f"a massive {name} is no parton of the proton: set m{quark} = 0, or leave it out"
                )
            raise slot.word.mistake(f"a beam is one particle, or a proton with its partons, and {name} is none of them")
    return beam


def _decay(table: Mapping[str, Any], parents: Sequence[Slot], flavours: Flavours) -> Collision:
    for parent in parents:
        if parent.codes != parents[0].codes:
            raise parent.word.mistake(f"a card adds up the widths of one particle, and the first is {parents[0].name}")
    particle = flavours.particles(parents[0].codes[0])
    mass = flavours.parameters.mass(particle.pdg)
    if not mass:
        raise parents[0].word.mistake(f"{particle.name} is massless, so it has no width; a collision needs two beams")
    defaults = keys.checked({}, keys.TABLES["beams"], "[beams]")
    if table != defaults:
        raise GolemError(f"the width of {particle.name} is computed at rest: leave [beams] out, or name two beams")
    return Collision((particle.name,), mass, (mass,), (0.0,), (table["pdf"],))


def notes(collision: Collision, flavours: Flavours) -> list[str]:
    """Beams that are seldom meant as they are written."""
    if len(collision.incoming) == 1:
        return []
    named = [flavours.particles(beam) for beam in collision.incoming if beam not in HADRONS]
    if partons := [beam.name for beam in named if flavours.is_parton(beam.pdg)]:
        return [
            f"The incoming {' and '.join(dict.fromkeys(partons))} has the whole energy of its beam, with no PDF. "
            'To take it from a proton, write p for it under [beams], as in particles = ["p", "p"].'
        ]
    if len(named) == 2 and collision.pdfs[0] != keys.DEFAULT_PDF:
        return ["No beam is a hadron, so the pdf in [beams] is not used, and neither is its alpha_s."]
    if not named and collision.sqrt_s < _LEAST_USUAL_ENERGY:
        return [f"The collision energy is {collision.sqrt_s:g} GeV, not TeV."]
    return []
