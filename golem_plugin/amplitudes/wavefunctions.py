"""External states, as arrays (state, component), for incoming momenta with either sign of the energy.

Every fermion is a column spinor: u if it is physically incoming and v if it is outgoing, particle or not.

A sum over a complete set of states can use any basis and any phases. Those here are regular in every direction and at
rest, and real for vector bosons, which keeps gluon lines in real arithmetic. Helicities are those of the frame of the
momenta; for a particle at rest they are spins along z.
"""

from collections.abc import Sequence

import numpy as np

from golem_plugin.amplitudes.channel import INCOMING, Leg
from golem_precision import Block, Scalar, abs2, contract, epsilon, maximum, pack, select, sign, sqrt, subprogram

_Rows = list[list[Scalar]]


def states(leg: Leg, spin: str, p: np.ndarray, mass: Scalar) -> Block:
    if spin == "scalar":
        return pack([[1]])
    if not leg.is_paired:
        return _any_states(spin, p, mass)
    return _paired_states(spin, p * leg.direction, mass, leg.helicities, leg.direction)


@subprogram
def _any_states(spin: str, p: np.ndarray, mass: Scalar) -> Block:
    direction = sign(p[0])
    k = p * direction
    return pack(_vectors(k, mass) if spin == "vector" else _spinors(k, mass, direction))


@subprogram
def _paired_states(spin: str, k: np.ndarray, mass: Scalar, helicities: tuple[int, ...], direction: int) -> Block:
    """States of which the outgoing ones are the conjugates of the incoming ones, so that together they are the
    numerator of a propagator: epsilon*, and v = i gamma^2 u*."""
    if spin == "vector":
        block = pack(_helicity_vectors(k, mass, helicities) if helicities else _vectors(k, mass))
        return block if direction == INCOMING else block.conjugate()
    rows = [_helicity_spinor(k, mass, helicity) for helicity in helicities] or _spinors(k, mass, 1)
    return pack(rows) if direction == INCOMING else pack([[d, -c, -b, a] for a, b, c, d in rows]).conjugate()


def _spinors(k: np.ndarray, mass: Scalar, direction: Scalar) -> _Rows:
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


def _axis(k: np.ndarray) -> tuple[Scalar, np.ndarray]:
    """The length of the three-momentum, and the light-like vector (1, its direction)."""
    length = sqrt(k[1:] @ k[1:])
    return length, np.array(
        [1, *(select(length, x / length, at_rest) for x, at_rest in zip(k[1:], (0, 0, 1), strict=True))]
    )


def _helicity_spinor(k: np.ndarray, mass: Scalar, helicity: int) -> list[Scalar]:
    """u = (sqrt(E - h |k|) chi, sqrt(E + h |k|) chi), where chi has the spin h / 2 along k."""
    if mass == 0:
        return _spinors(k, 0, 1)[helicity > 0]
    length, axis = _axis(k)
    left, right = _spinors(axis, 0, 1)
    large = sqrt((k[0] + length) / 2)
    small = mass / (2 * large)
    chi, factors = (right[2:], (small, large)) if helicity > 0 else (left[:2], (large, small))
    return [factor * component for factor in factors for component in chi]


def _vectors(k: np.ndarray, mass: Scalar) -> _Rows:
    return _transverse_vectors(k) if mass == 0 else _boosted_vectors(k, mass)


def _transverse_vectors(k: np.ndarray) -> _Rows:
    """The x and y axes, reflected so that the z axis goes into the direction of k or its opposite."""
    x, y, z = k[1:] / k[0]
    side = sign(z)
    scale = 1 / (1 + side * z)
    return [[0, 1 - scale * x * x, -scale * x * y, -side * x], [0, -scale * x * y, 1 - scale * y * y, -side * y]]


def _boosted_vectors(k: np.ndarray, mass: Scalar) -> _Rows:
    """The three axes of the rest frame."""
    u = k / mass
    return [[u[i], *(int(i == j) + u[i] * u[j] / (1 + u[0]) for j in (1, 2, 3))] for i in (1, 2, 3)]


def _helicity_vectors(k: np.ndarray, mass: Scalar, helicities: tuple[int, ...]) -> _Rows:
    length, axis = _axis(k)
    first, second = np.array(_transverse_vectors(axis), object)
    rows = [[length / mass, *(axis[1:] * (k[0] / mass))]] if 0 in helicities else []
    if {-1, 1} <= set(helicities):
        return [*rows, list(first), list(second)]
    handedness = sign(axis[3])
    return rows + [list((first + second * (1j * h * handedness)) / sqrt(2)) for h in helicities if h]


def triangular_root(density: np.ndarray) -> list[Scalar]:
    """The real numbers in the lower triangular L with L L^dagger = density (Cholesky).

    A few roundoffs on the diagonal keep this stable for a singular density, which is the rule with a V - A decay.
    """
    size = len(density)
    floor = 4 * epsilon() * sum(density[n, n].real for n in range(size))
    root = np.zeros((size, size), object)
    for j in range(size):
        pivot = density[j, j].real + 2 * floor - sum(map(abs2, root[j, :j]))
        root[j, j] = sqrt(maximum(floor, pivot))
        for i in range(j + 1, size):
            rest = density[i, j] - sum(root[i, n] * root[j, n].conjugate() for n in range(j))
            root[i, j] = select(root[j, j], rest / root[j, j], 0) if root[j, j] != 0 else 0
    return [root[i, j].real if j <= i else root[j, i].imag for i in range(size) for j in range(size)]


def mixed(block: Block, root: Sequence[Scalar]) -> Block:
    """The states whose squares add up to the sum over `block` with the density of a `triangular_root`."""
    parts = np.array(root, object).reshape(len(block), len(block))
    lower = np.tril(parts) + np.triu(parts, 1).T * 1j
    return contract(("hc,hx->cx", pack(lower), block))
