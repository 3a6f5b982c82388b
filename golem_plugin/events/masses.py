"""The masses that a shower gives to charm and bottom quarks, where the calculation has none.

Between hadrons Pythia finds the energy for them. Without a hadron it fails on 2% of the events, so it is done here.
"""

from collections.abc import Sequence

import numpy as np

from golem_plugin.files.reshuffling import mass_of, on_shells

SHOWER_MASSES = {4: 1.5, 5: 4.8}


def with_masses(momenta: np.ndarray, masses: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """Massless momenta (legs, 4, events) on these shells with the same sum, and which events have the energy."""
    points = momenta.transpose(2, 0, 1)
    total = points.sum(axis=1)
    is_open = mass_of(total) > 1.001 * sum(masses)
    return np.where(is_open, on_shells(points, total, np.array(masses), total).transpose(1, 2, 0), momenta), is_open
