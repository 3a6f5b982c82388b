"""The isolation of photons, and the dressing of leptons with them."""

import math
from collections.abc import Sequence

from golem_plugin.cards.expressions.analysis import Isolation
from golem_plugin.cards.observables import Candidate, Vector, choose, delta_r, delta_r_squared, pt, total
from golem_precision import Scalar, select
from golem_precision.batches import cos_sin, power


def is_isolated(photon: Vector, others: Sequence[Vector], cone: Isolation) -> Scalar:
    """Frixione's condition (hep-ph/9801442): within every r < R, sum pt <= eps pt ((1 - cos r) / (1 - cos R))^n."""
    distances, isolated = [delta_r(photon, p) for p in others], 1
    for r in distances:
        profile = (cos_sin(r / 2)[1] / math.sin(cone.radius / 2)) ** 2
        allowed = cone.epsilon * pt(photon) * power(profile, cone.exponent)
        inside = sum(select(distance - r, 0, pt(p)) for p, distance in zip(others, distances, strict=True))
        isolated = select(cone.radius - r, select(inside - allowed, 0, isolated), isolated)
    return isolated


def dress(leptons: Sequence[Vector], photons: Sequence[Vector], radius: float) -> tuple[list[Vector], list[Candidate]]:
    """Add each photon to the nearest bare lepton within the radius. The photons that are left over are present."""
    dressed, left = list(leptons), []
    for photon in photons:
        least, nearest = radius**2, -1
        for place, lepton in enumerate(leptons):
            distance = delta_r_squared(photon, lepton)
            least, nearest = select(least - distance, distance, least), select(least - distance, place, nearest)
        dressed = [choose(1 - (nearest - place) ** 2, total([p, photon]), p) for place, p in enumerate(dressed)]
        left.append(Candidate(photon, select(-nearest, 1, 0)))
    return dressed, left
