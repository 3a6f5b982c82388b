"""Flat points pushed towards the limits in which a reduction loses digits."""

import numpy as np

from golem_hooks import AnyParameters, GolemError, Process
from golem_plugin.flat import flat_points, stretched

LIMITS = ("threshold", "soft", "collinear", "planar")


def pushed_points(
    process: Process,
    parameters: AnyParameters,
    sqrt_s: float,
    points: int,
    limit: str,
    seed: int = 0,
    distances: tuple[float, float] = (1e-6, 1e-1),
) -> np.ndarray:
    """Points at a distance t from a limit, with log t uniform between `distances`.

    threshold: the energy is 1 + t times the outgoing masses, or 1 +- t times that of a top pair if there are none.
    soft: the last leg's three-momentum is scaled by t, so a massive one is nearly at rest.
    collinear: the last leg is at an angle of order t to the beam or, in every other point, to the leg before it.
    planar: every y component is scaled by t.
    """
    legs = len(process.outgoing)
    if len(process.incoming) != 2 or legs < 2 + (limit == "soft"):
        raise GolemError(f"the {limit} limit needs two incoming and at least {2 + (limit == 'soft')} outgoing legs")
    masses = np.array([parameters.mass(leg.pdg) for leg in process.legs])
    flat = flat_points(process, parameters, sqrt_s, points, seed)
    random = np.random.default_rng([seed, 1])
    nearest, furthest = np.log10(distances)
    t = 10 ** random.uniform(nearest, furthest, (points, 1))
    q, energy = flat[:, 2:, 1:].copy(), np.full((points, 1), float(sqrt_s))
    if limit == "threshold":
        lowest = max(masses[:2].sum(), masses[2:].sum())
        energy = lowest * (1 + t) if lowest else 2 * parameters.mass(6) * (1 + t * random.choice([-1, 1], (points, 1)))
    elif limit == "soft":
        q[:, -1] *= t
    elif limit == "collinear":
        axis = np.tile([0.0, 0, 1], (points, 1))
        if legs > 2:
            axis[1::2] = q[1::2, -2] / np.linalg.norm(q[1::2, -2], axis=1, keepdims=True)
        q[:, -1] = axis * np.linalg.norm(q[:, -1], axis=1, keepdims=True) + t * q[:, -1]
    else:
        q[:, :, 1] *= t
    q[:, 0] = -q[:, 1:].sum(axis=1)
    return np.concatenate([stretched(flat[:, :2, 1:], masses[:2], energy), stretched(q, masses[2:], energy)], axis=1)
