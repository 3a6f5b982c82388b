"""Random on-shell points, for checks, plots and benchmarks."""

import numpy as np

from golem_hooks import AnyParameters, GolemError, Process


def typical_energy(process: Process, parameters: AnyParameters) -> float:
    """One well above the threshold."""
    return 100 + 2 * sum(parameters.mass(leg.pdg) for leg in process.legs)


def flat_points(process: Process, parameters: AnyParameters, sqrt_s: float, points: int, seed: int = 0) -> np.ndarray:
    """RAMBO (Kleiss, Stirling and Ellis, CPC 40 (1986) 359) without its weights, with shape (points, legs, 4).

    A decay, or a process with one outgoing particle, takes place at that particle's mass whatever `sqrt_s` is.
    The products of decay chains follow, as in `process.all_legs`.
    """
    random = np.random.default_rng(seed)
    momenta = _production(process, parameters, sqrt_s, points, random)
    for step in process.chain:
        at_rest = _production(step.process, parameters, sqrt_s, points, random)
        momenta = np.concatenate(
            [momenta, _boosted(at_rest[:, 1:], momenta[:, [step.parent]], at_rest[:, :1, :1])], axis=1
        )
    return momenta


def _boosted(momenta: np.ndarray, parent: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """From the rest frame of the parent."""
    energy = (momenta[..., :1] * parent[..., :1] + np.sum(momenta[..., 1:] * parent[..., 1:], -1, keepdims=True)) / mass
    along = (energy + momenta[..., :1]) / (parent[..., :1] + mass)
    return np.concatenate([energy, momenta[..., 1:] + along * parent[..., 1:]], axis=-1)


def _production(
    process: Process, parameters: AnyParameters, sqrt_s: float, points: int, random: np.random.Generator
) -> np.ndarray:
    masses = np.array([parameters.mass(leg.pdg) for leg in process.legs])
    before, after = np.split(masses, [len(process.incoming)])
    energy = before[0] if len(before) == 1 else after[0] if len(after) == 1 else sqrt_s
    if any(len(side) > 1 and not side.sum() < energy < np.inf for side in (before, after)):
        raise GolemError(f"'{process}' is below its threshold at an energy of {energy:g} GeV")

    direction = random.normal(size=(points, len(after), 3))
    e = random.gamma(2, size=(points, len(after), 1))
    q = e * direction / np.linalg.norm(direction, axis=-1, keepdims=True)
    if len(after) > 1:  # boost to the frame in which they sum to zero
        total_e, total = e.sum(1, keepdims=True), q.sum(1, keepdims=True)
        mass = np.sqrt(total_e**2 - np.sum(total**2, -1, keepdims=True))
        q = q + total / mass * (np.sum(q * total, -1, keepdims=True) / (total_e + mass) - e)
        q -= q.mean(1, keepdims=True)  # what rounding has left
    beams = np.broadcast_to([[0.0, 0, 1], [0, 0, -1]], (points, 2, 3))[:, : len(before)]
    return np.concatenate([stretched(beams, before, energy), stretched(q, after, energy)], axis=1)


def stretched(q: np.ndarray, masses: np.ndarray, energy: float | np.ndarray) -> np.ndarray:
    """Four-momenta from three-momenta, scaled by the common factor that makes their energies add up to `energy`."""
    squares = np.sum(q**2, axis=-1)
    factor = energy / np.sqrt(squares).sum(1, keepdims=True) * (len(masses) > 1)
    for _ in range(40 if len(masses) > 1 and masses.any() else 0):  # Newton's method, from above on a convex function
        e = np.sqrt(masses**2 + factor**2 * squares)
        factor = factor - (e.sum(1, keepdims=True) - energy) / (factor * squares / e).sum(1, keepdims=True)
    return np.concatenate([np.sqrt(masses**2 + factor**2 * squares)[..., None], factor[..., None] * q], axis=-1)
