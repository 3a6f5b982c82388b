"""A batch of events as cuts, histograms and scales see it, and the kinematic functions of its momenta."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from golem_hooks import GolemError, did_you_mean, particle
from golem_plugin.files import brief

JET = 0
"""Stands for a jet where a PDG code is expected."""


class Object(NamedTuple):
    """A particle or a jet: the one of this code that has `rank` others above it in transverse momentum."""

    pdg: int
    rank: int = 0


@dataclass(frozen=True)
class Events:
    """Momenta (E, px, py, pz) in the laboratory. `events["e+"]`, `events["a2"]` and `events["j1"]` are (points, 4).

    `particles` (points, len(codes), 4) are all but the massless partons, which are seen only as `jets`
    (points, jets, 4): those that pass the jet cuts, hardest first, and NaN where there are no more.
    """

    particles: np.ndarray
    codes: tuple[int, ...]
    jets: np.ndarray
    _ordered: dict[int, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.particles)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.momentum(*find_objects([name], self.codes, jets=1))

    def momentum(self, *objects: Object) -> np.ndarray:
        """The sum of the objects' momenta."""
        first, *rest = map(self._single, objects)
        return sum(rest, first)

    def _single(self, wanted: Object) -> np.ndarray:
        if wanted.pdg == JET:
            return self.jets[:, wanted.rank] if wanted.rank < self.jets.shape[1] else np.full((len(self), 4), np.nan)
        places = [place for place, code in enumerate(self.codes) if code == wanted.pdg]
        if len(places) == 1:
            return self.particles[:, places[0]]
        if wanted.pdg not in self._ordered:
            twins = self.particles[:, places]
            # Where two balance each other, rounding must not order an event and its counter-event differently.
            hardness = pt(twins) * (1 - 1e-12 * np.arange(len(places)))
            order = np.argsort(-hardness, axis=1, kind="stable")
            self._ordered[wanted.pdg] = np.take_along_axis(twins, order[..., None], axis=1)
        return self._ordered[wanted.pdg][:, wanted.rank]


def find_objects(names: Sequence[str], codes: Sequence[int], jets: int | None) -> list[Object]:
    """Look up names such as "e+", "a2" and "j1", given the particles and the number of jets (None: no clustering).

    A name without a number must be listed as often as the process has that particle: m(a, a) needs no ordering.
    """
    counts = {code: codes.count(code) for code in codes}
    split = [_split_name(name, counts, jets) for name in names]
    objects = []
    for place, (name, (pdg, rank)) in enumerate(zip(names, split, strict=True)):
        if rank is None:
            if split.count((pdg, None)) != (max(jets or 0, 1) if pdg == JET else counts[pdg]):
                if counts.get(pdg) == 1:
                    raise GolemError(f"{name!r} is named twice, and the process has one")
                raise GolemError(f"{name!r} is ambiguous: write {name}1 for the hardest, {name}2 for the next")
            rank = split[:place].count((pdg, None))
        objects.append(Object(pdg, rank))
    return objects


def _split_name(name: str, counts: dict[int, int], jets: int | None) -> tuple[int, int | None]:
    match = re.fullmatch(r"([a-z]+[~+-]?)_?([1-9]\d?)?", name.lower())
    stem, rank = (match[1], int(match[2]) - 1 if match[2] else None) if match else (name, None)
    known = {particle(code).name.lower(): code for code in counts}
    if stem == "j":
        if jets is None:
            raise GolemError(f"{name!r} is a jet, so the card needs a [jets] table")
        return JET, rank
    if stem not in known:
        visible = [particle(code).name for code in counts] + ["j1", "j2"] * (jets is not None)
        raise GolemError(
            f"{brief(name)} is not among the final state's objects, which are {', '.join(visible) or 'none'} "
            f"(gluons and massless quarks are seen only as jets){did_you_mean(name, visible)}"
        )
    if rank is not None and rank >= counts[known[stem]]:
        raise GolemError(f"there is no {name!r}: the process has only {counts[known[stem]]} of that particle")
    return known[stem], rank


def pt(p: np.ndarray) -> np.ndarray:
    return np.sqrt(p[..., 1] ** 2 + p[..., 2] ** 2)


def mass(p: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(p[..., 0] ** 2 - p[..., 3] ** 2 - p[..., 1] ** 2 - p[..., 2] ** 2, 0))


def transverse_mass(p: np.ndarray) -> np.ndarray:
    """sqrt(m^2 + pt^2)."""
    return np.sqrt(np.maximum((p[..., 0] - p[..., 3]) * (p[..., 0] + p[..., 3]), 0))


def rapidity(p: np.ndarray) -> np.ndarray:
    return np.log((p[..., 0] + p[..., 3]) / (p[..., 0] - p[..., 3])) / 2


def pseudorapidity(p: np.ndarray) -> np.ndarray:
    return np.arcsinh(p[..., 3] / pt(p))


def azimuth(p: np.ndarray) -> np.ndarray:
    return np.arctan2(p[..., 2], p[..., 1])


def delta_phi(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The angle between two momenta in the transverse plane, in [0, pi]."""
    cross, dot = p[..., 1] * q[..., 2] - p[..., 2] * q[..., 1], p[..., 1] * q[..., 1] + p[..., 2] * q[..., 2]
    return np.arctan2(np.abs(cross), dot)


def delta_r(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The distance in rapidity and azimuth."""
    return np.sqrt((rapidity(p) - rapidity(q)) ** 2 + delta_phi(p, q) ** 2)


def w_transverse_mass(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """sqrt(2 pt pt' (1 - cos dphi)), as measured for a lepton and a neutrino."""
    return 2 * np.sqrt(pt(p) * pt(q)) * np.sin(delta_phi(p, q) / 2)


def scalar_sum(events: Events) -> np.ndarray:
    """HT: the transverse masses of the particles plus the transverse momenta of the jets."""
    return transverse_mass(events.particles).sum(axis=1) + np.nansum(pt(events.jets), axis=1)


def jet_count(events: Events) -> np.ndarray:
    return np.isfinite(events.jets[..., 0]).sum(axis=1, dtype=float)
