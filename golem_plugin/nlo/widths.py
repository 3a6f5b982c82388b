"""The total width of a particle that a decay chain needs."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from golem_hooks import AnyParameters, GolemError, Process
from golem_plugin.nlo.kinematics import root_kallen

_HIGGS = 25
_WIDTH_KEYS = {6: "Gt", 23: "GZ", 24: "GW", _HIGGS: "GH"}


def width_key(code: int, parameters: AnyParameters) -> str:
    is_built_in = parameters.model in ("sm", "heft") and abs(code) in _WIDTH_KEYS
    return _WIDTH_KEYS[abs(code)] if is_built_in else f"the width of {parameters.particles(code).name}"


def total_width(code: int, parameters: AnyParameters, tree_of: Callable[[Process], Any], notes: list[str]) -> float:
    """The card's, or else the sum over the two-body decays at tree level, with a note."""
    if width := parameters.width(code):
        return width
    particles, mass, parent = parameters.particles, parameters.mass(code), parameters.particles(code)
    cure = f"set {width_key(code, parameters)} under [parameters]"
    for pair in itertools.combinations_with_replacement(particles, 2):
        masses = [parameters.mass(each.pdg) for each in pair]
        if sum(masses) >= mass or sum(each.charge for each in pair) != parent.charge or code == _HIGGS:
            continue
        if tree := tree_of(Process((code,), tuple(each.pdg for each in pair), particles=particles)):
            if tree.alpha_s_power:
                raise GolemError(f"{parent.name} decays by the strong force, so its width needs a scale: {cure}")
            p = root_kallen(mass**2, *np.square(masses)) / (2 * mass)
            products = [[math.hypot(m, p), 0, 0, side * p] for m, side in zip(masses, (1, -1), strict=True)]
            width += float(tree.born(np.array([[[mass, 0, 0, 0], *products]]), 1.0)[0]) * p / (8 * math.pi * mass**2)
    if not width:
        raise GolemError(f"a decay chain needs the total width of {parent.name}: {cure}")
    note = (
        f"The total width of {parent.name} is taken as {width:.5g} GeV, its two-body width at LO; to change it, {cure}."
    )
    notes += [note] * (code > 0 or parent.anti.name not in " ".join(notes))
    return width
