"""Which legs of a process keep their width in its propagators."""

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

from golem_hooks._particles import Particle

if TYPE_CHECKING:
    from golem_hooks._process import Process


def stable_legs(process: "Process", mass: Callable[[int], float]) -> set[int]:
    """The codes, without signs, of the legs whose width is set to zero.

    That is all of them, but for an outgoing colourless boson of which a second one can resonate, as in
    e+ e- > Z mu+ mu-. The leg is then on its real mass shell, and the propagators have the width.
    """
    incoming = {abs(code) for code in process.incoming}
    bosons = [leg for leg in process.legs if leg.colour == 1 and leg.spin.denominator == 1 and mass(leg.pdg)]
    resonant = {abs(leg.pdg) for leg in bosons if abs(leg.pdg) not in incoming and may_resonate(leg, process, mass)}
    return {abs(leg.pdg) for leg in process.legs} - resonant


def may_resonate(boson: Particle, process: "Process", mass: Callable[[int], float]) -> bool:
    """Whether two outgoing fermions can be its decay products. The answer is the same with one more parton."""
    legs, first = process.legs, len(process.incoming)
    quark_lines = sum(abs(leg.colour) == 3 for leg in legs) // 2
    gluons = sum(leg.colour == 8 for leg in legs)
    power = process.alpha_s_power
    if boson.spin and power is not None and quark_lines > 1 and power < gluons + 2 * (quark_lines - 1):
        return True  # some quark lines are joined by a colourless boson

    has_free_quarks = quark_lines == 1 and all(leg.colour == 1 for leg in legs[:first])
    fermions = [leg for leg in legs[first:] if leg.spin.denominator == 2 and (leg.colour == 1 or has_free_quarks)]
    for one, other in itertools.combinations(fermions, 2):
        if boson.charge:
            fits = abs(one.charge + other.charge) == abs(boson.charge)
        else:
            fits = one.anti == other and bool(boson.spin or mass(one.pdg))
        if fits and mass(one.pdg) + mass(other.pdg) < mass(boson.pdg):
            return True
    return False
