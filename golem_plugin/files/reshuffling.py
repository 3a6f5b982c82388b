"""Moving an event to other mass shells, with the directions in its rest frame kept."""

import numpy as np

from golem_hooks import Process


def mass_of(p: np.ndarray) -> np.ndarray:
    length = np.linalg.norm(p[..., 1:], axis=-1)
    return np.sqrt(np.maximum((p[..., 0] - length) * (p[..., 0] + length), 0))


def reshuffled(momenta: np.ndarray, masses: np.ndarray, process: Process) -> np.ndarray:
    """Points of shape (points, legs, 4) on the shells of `masses`: first the production, then each decay."""
    moved, count = momenta.copy(), len(process.incoming)
    outgoing = list(range(count, len(process.legs)))
    total = momenta[:, :count].sum(axis=1)
    velocity, sqrt_s = total / mass_of(total)[:, None], mass_of(total)
    at_rest = _boosted(momenta[:, : len(process.legs)], velocity, -1)
    # sqrt(s) stays, unless the new masses fix it or do not fit below it. Then the three-momenta stay.
    with_same_momenta = np.hypot(np.linalg.norm(at_rest[:, outgoing, 1:], axis=2), masses[outgoing]).sum(axis=1)
    fits = (sqrt_s > masses[outgoing].sum()) & (len(outgoing) > 1)
    sqrt_s = np.full(len(total), masses[0]) if count == 1 else np.where(fits, sqrt_s, with_same_momenta)
    for side in list(range(count)), outgoing:
        moved[:, side] = _boosted(_sharing(sqrt_s, at_rest[:, side], masses[side]), velocity, 1)
    for _, parent, places in process.chain:
        products = list(places)
        moved[:, products] = on_shells(momenta[:, products], momenta[:, parent], masses[products], moved[:, parent])
    return moved


def on_shells(products: np.ndarray, old: np.ndarray, masses: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Momenta (points, legs, 4) that add up to `old`, with these masses and adding up to `new`."""
    at_rest = _boosted(products, old / mass_of(old)[:, None], -1)
    return _boosted(_sharing(mass_of(new), at_rest, masses), new / mass_of(new)[:, None], 1)


def _sharing(energy: np.ndarray, at_rest: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The three-momenta times the one factor for which the energies add up to `energy`, by Newton's method."""
    if len(masses) == 1:
        return energy[:, None, None] * np.array([1.0, 0, 0, 0])
    squares = np.sum(at_rest[..., 1:] ** 2, axis=2)
    factor = (energy / np.sqrt(squares).sum(axis=1))[:, None]  # too large, so the steps fall steadily to the root
    for _ in range(40):
        energies = np.sqrt(masses**2 + factor**2 * squares)
        factor = factor - ((energies.sum(axis=1) - energy) / (factor * squares / energies).sum(axis=1))[:, None]
    return np.concatenate(
        [np.sqrt(masses**2 + factor**2 * squares)[..., None], factor[..., None] * at_rest[..., 1:]], 2
    )


def _boosted(p: np.ndarray, velocity: np.ndarray, sign: int) -> np.ndarray:
    """Out of the rest frame of a four-velocity for the sign 1, and into it for -1."""
    gamma, u = velocity[:, None, :1], sign * velocity[:, None, 1:]
    energy = gamma * p[..., :1] + np.sum(u * p[..., 1:], axis=2, keepdims=True)
    return np.concatenate([energy, p[..., 1:] + u * (p[..., :1] + energy) / (1 + gamma)], axis=2)
