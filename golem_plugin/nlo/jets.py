"""Jets and photon isolation, for a few partons in many events at once. Momenta have the shape (partons, 4, points)."""

import itertools

import numpy as np

from golem_plugin.cards.card import Isolation, Jets
from golem_plugin.cards.objects import delta_r, pt, rapidity

_POWERS = {"anti-kt": -2, "cambridge-aachen": 0, "kt": 2}


def find_jets(partons: np.ndarray, definition: Jets) -> np.ndarray:
    """The jets that pass the cuts, hardest first; NaN stands for each of the others."""
    jets = partons.copy()
    close = np.zeros(partons.shape[-1], bool)
    for first, second in itertools.combinations(partons, 2):
        close |= delta_r(first.T, second.T) < definition.radius
    if close.any():
        jets[..., close] = _cluster(partons[..., close], definition)

    vectors = jets.swapaxes(1, 2)
    hardness = pt(vectors)
    hardness[~((hardness >= definition.pt_min) & (np.abs(rapidity(vectors)) <= definition.y_max))] = -1
    jets += np.where(hardness < 0, np.nan, 0)[:, None]
    if len(jets) < 2:
        return jets
    # Where two balance each other, rounding must not order an event and its counter-event differently.
    order = np.argsort(hardness * (1e-12 * np.arange(len(jets))[:, None] - 1), axis=0, kind="stable")
    return np.take_along_axis(jets, order[:, None], axis=0)


def _cluster(partons: np.ndarray, definition: Jets) -> np.ndarray:
    """The inclusive generalised kt algorithm with the E scheme (arXiv:0802.1189). An absorbed parton becomes NaN."""
    vectors, points = partons.swapaxes(1, 2).copy(), np.arange(partons.shape[-1])
    waiting = np.ones(vectors.shape[:2], bool)
    first, second = np.triu_indices(len(partons))  # a parton paired with itself stands for the beam
    for _ in partons[1:]:
        weight = pt(vectors) ** _POWERS[definition.algorithm]
        separation = (delta_r(vectors[first], vectors[second]) / definition.radius) ** 2
        separation[first == second] = 1
        distance = np.minimum(weight[first], weight[second]) * separation
        distance = np.where(waiting[first] & waiting[second], np.nan_to_num(distance, nan=np.finfo(float).max), np.inf)
        nearest = np.argmin(distance, axis=0)
        i, j = first[nearest], second[nearest]
        waiting[j, points] = False
        i, j, merging = i[i != j], j[i != j], points[i != j]
        vectors[i, merging] += vectors[j, merging]
        vectors[j, merging] = np.nan
    return vectors.swapaxes(1, 2)


def is_isolated(photon: np.ndarray, partons: np.ndarray, cone: Isolation) -> np.ndarray:
    """Frixione's condition (hep-ph/9801442): within every r < R, sum pt <= eps pt ((1 - cos r) / (1 - cos R))^n."""
    vectors = partons.swapaxes(1, 2)
    distances, momenta = delta_r(photon.T, vectors), pt(vectors)
    isolated = np.ones(photon.shape[-1], bool)
    for r in distances:
        allowed = cone.epsilon * pt(photon.T) * (np.sin(r / 2) / np.sin(cone.radius / 2)) ** (2 * cone.exponent)
        isolated &= ~((r < cone.radius) & (np.sum(momenta * (distances <= r), axis=0) > allowed))
    return isolated
