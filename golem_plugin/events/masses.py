"""The masses that a shower gives to charm and bottom quarks, where the calculation has none.

Between hadrons Pythia finds the energy for them. Without a hadron it fails on 2% of the events, so it is done here.
"""

from collections.abc import Sequence

import numpy as np

from golem_plugin.nlo.kinematics import dot

SHOWER_MASSES = {4: 1.5, 5: 4.8}
_STEPS = 30


def with_masses(momenta: np.ndarray, masses: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """Massless momenta (legs, 4, events) on these shells, and which events have the energy for that.

    In their common rest frame, all three-momenta shrink by one factor.
    """
    total, squares = momenta.sum(axis=0), np.square(masses)[:, None]
    s = dot(total, total)
    is_open = s > 1.001 * sum(masses) ** 2
    energies = np.array([dot(p, total) for p in momenta]) / np.sqrt(s)
    factor = np.ones(len(s))
    for _ in range(_STEPS):  # Newton's method, which from above never overshoots
        new = np.sqrt(squares + (factor * energies) ** 2)
        factor -= (new.sum(axis=0) - np.sqrt(s)) / (factor * energies**2 / new).sum(axis=0)
    gains = (np.sqrt(squares + (factor * energies) ** 2) - factor * energies) / np.sqrt(s)
    return np.where(is_open, factor * momenta + gains[:, None] * total, momenta), is_open
