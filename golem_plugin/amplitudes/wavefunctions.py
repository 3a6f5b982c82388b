"""External states, as arrays (state, component), for incoming momenta with either sign of the energy.

Amplitudes are summed over complete sets of states, so any basis and any phases will do. Those here are regular in every
direction and at rest, and real for vector bosons, which keeps gluon lines in real arithmetic.
"""

import numpy as np

from golem_plugin.models.model import kind
from golem_precision import Block, Scalar, pack, select, sign, sqrt, subprogram


def states(field: int, p: np.ndarray, mass: Scalar) -> Block:
    return _states(kind(field), p, mass)


@subprogram
def _states(spin: str, p: np.ndarray, mass: Scalar) -> Block:
    direction = sign(p[0])
    k = p * direction
    if spin == "scalar":
        return pack([[1]])
    if spin == "vector":
        return pack(_transverse_vectors(k) if mass == 0 else _boosted_vectors(k, mass))
    if spin == "fermion":
        return pack(_spinors(k, mass, direction))
    return pack(_spinors(k, mass, -direction)).conjugate().take([2, 3, 0, 1], axis=1)  # psi^dagger gamma^0


def _spinors(k: np.ndarray, mass: Scalar, direction: Scalar) -> list[list[Scalar]]:
    """u(k) for direction = 1 and v(k) for direction = -1."""
    energy, z, transverse = k[0], k[3], k[1] + 1j * k[2]
    if mass == 0:
        root = sqrt(energy + abs(z))
        up, down = select(z, root, transverse.conjugate() / root), select(z, transverse / root, root)
        return [[-down.conjugate(), up.conjugate(), 0, 0], [0, 0, up, down]]
    norm = 1 / sqrt(2 * (energy + mass))
    plus, minus, off = (energy + mass + z) * norm, (energy + mass - z) * norm, transverse * norm
    return [
        [minus, -off, direction * plus, direction * off],
        [-off.conjugate(), plus, (direction * off).conjugate(), direction * minus],
    ]


def _transverse_vectors(k: np.ndarray) -> list[list[Scalar]]:
    """The x and y axes, reflected so that the z axis goes into the direction of k or its opposite."""
    x, y, z = k[1:] / k[0]
    side = sign(z)
    scale = 1 / (1 + side * z)
    return [[0, 1 - scale * x * x, -scale * x * y, -side * x], [0, -scale * x * y, 1 - scale * y * y, -side * y]]


def _boosted_vectors(k: np.ndarray, mass: Scalar) -> list[list[Scalar]]:
    """The three axes of the rest frame."""
    u = k / mass
    return [[u[i], *(int(i == j) + u[i] * u[j] / (1 + u[0]) for j in (1, 2, 3))] for i in (1, 2, 3)]
