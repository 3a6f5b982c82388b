"""The Lorentz structures of vertices and propagators, as arrays of scalars.

A vertex is i times one of these functions of its couplings and its incoming momenta. It has one axis for each field
(of length 1 for a scalar) and lower vector indices. Spinors are in the chiral basis, left-handed components first.
"""

from collections.abc import Callable, Sequence

import numpy as np

from golem_precision import Scalar
from golem_precision.numbers import exact

Couplings = tuple[Scalar, ...]
Momenta = Sequence[np.ndarray]
Structure = Callable[[Couplings, Momenta], np.ndarray]

METRIC = np.diag([1, -1, -1, -1]).astype(object)
_UNIT = np.eye(4, dtype=int).astype(object)
_PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_GAMMA = np.array([np.block([[0 * s, s], [s if mu == 0 else -s, 0 * s]]) for mu, s in enumerate(_PAULI)])
_GAMMA_LOWER = np.einsum("mn,nij->ijm", METRIC.astype(int), _GAMMA)
_G12_G34 = np.multiply.outer(METRIC, METRIC)
_G13_G24, _G14_G23 = _G12_G34.transpose(0, 2, 1, 3), _G12_G34.transpose(0, 2, 3, 1)


def dot(p: np.ndarray, q: np.ndarray) -> Scalar:
    return p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]


def _lower(p: np.ndarray) -> np.ndarray:
    return p * METRIC.diagonal()


def _gamma() -> np.ndarray:
    """(gamma_mu)_ij, with the axes (i, j, mu)."""
    return np.frompyfunc(lambda entry: exact(entry) if entry.imag else int(entry.real), 1, 1)(_GAMMA_LOWER)


def _slash(p: np.ndarray) -> np.ndarray:
    return _gamma() @ p


def _chiral(couplings: Couplings) -> np.ndarray:
    """The diagonal of left P_L + right P_R."""
    left, right = couplings
    return np.array([left, left, right, right], object)


def ffv(couplings: Couplings, k: Momenta) -> np.ndarray:
    """gamma_mu (left P_L + right P_R), for (antifermion, fermion, vector)."""
    return _gamma() * _chiral(couplings)[:, None]


def ffs(couplings: Couplings, k: Momenta) -> np.ndarray:
    """left P_L + right P_R, for (antifermion, fermion, scalar)."""
    return (_UNIT * _chiral(couplings))[:, :, None]


def ff(couplings: Couplings, k: Momenta) -> np.ndarray:
    """a p-slash + b, with p the momentum of the fermion."""
    a, b = couplings
    return _slash(k[1] * a) + _UNIT * b


def vv(couplings: Couplings, k: Momenta) -> np.ndarray:
    """(a p^2 + b) g_mu,nu + c p_mu p_nu."""
    (a, b, c), p = couplings, _lower(k[0])
    return METRIC * (a * dot(p, p) + b) + np.multiply.outer(p * c, p)


def vvv(couplings: Couplings, k: Momenta) -> np.ndarray:
    """g_mu,nu (k1 - k2)_rho and its cyclic permutations."""
    terms = [np.multiply.outer(METRIC, _lower(k[n] - k[(n + 1) % 3]) * couplings[0]) for n in range(3)]
    return terms[0] + terms[1].transpose(2, 0, 1) + terms[2].transpose(1, 2, 0)


def vvvv(couplings: Couplings, k: Momenta) -> np.ndarray:
    """a g_12 g_34 + b g_13 g_24 + c g_14 g_23."""
    a, b, c = couplings
    return _G12_G34 * a + _G13_G24 * b + _G14_G23 * c


def vv_scalars(couplings: Couplings, k: Momenta) -> np.ndarray:
    """g_mu,nu, for two vectors and then any number of scalars."""
    return (METRIC * couplings[0]).reshape(4, 4, *[1] * (len(k) - 2))


def vss(couplings: Couplings, k: Momenta) -> np.ndarray:
    """(k2 - k3)_mu, for (vector, scalar, scalar)."""
    return (_lower(k[1] - k[2]) * couplings[0]).reshape(4, 1, 1)


def ghost(couplings: Couplings, k: Momenta) -> np.ndarray:
    """The momentum of the antighost, for (antighost, vector, ghost)."""
    return (_lower(k[0]) * couplings[0]).reshape(1, 4, 1)


def scalars(couplings: Couplings, k: Momenta) -> np.ndarray:
    return np.full([1] * len(k), couplings[0], object)


LINEAR_IN_MOMENTA = (vvv, vss, ghost)


def propagator_over_i(kind: str, p: np.ndarray, mass: Scalar) -> np.ndarray:
    """The numerator of a Feynman-gauge propagator, with the axes (vertex that it leaves, vertex that it enters)."""
    if kind == "fermion":
        return (_slash(p) + _UNIT * mass).T
    if kind == "antifermion":
        return _UNIT * mass - _slash(p)
    return -METRIC if kind == "vector" else np.array([[1]], object)
