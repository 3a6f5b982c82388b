"""The relations of the paper's last two appendices, at random kinematics."""

from functools import reduce
from itertools import combinations, permutations

import numpy as np
import pytest

from golem_plugin import integrals
from golem_plugin.integrals.formulae import coefficients
from golem_plugin.integrals.formulae.tensors import MINKOWSKI
from golem_plugin.integrals.scalar.invariants import Invariants
from golem_precision import run_double, trace
from integrals.reduction_tools import METRIC, error, invariants, kinematic_matrix, light_like_offsets, orders


def full_form_factors(S, pinched=None):
    """By (metric tensors, rank), arrays over the order in eps and all labels, which are zero at a pinched one."""
    kept = [l for l in range(len(S)) if l != pinched]
    found = integrals.form_factors(S[np.ix_(kept, kept)], len(kept))
    arrays = {}
    for name, values in found.items():
        metrics, rank = "ABC".index(name[0]), int(name[2])
        arrays[metrics, rank] = np.zeros((3, *[len(S)] * (rank - 2 * metrics)), complex)
        for labels, value in values.items():
            assert value.ok
            for order in set(permutations(labels)):
                arrays[metrics, rank][:, *(kept[l] for l in order)] = orders(value)
    return arrays


def symmetrised_product(factor, array):
    """The sum over the ways to share out the labels between a symmetric factor and a form factor."""
    count = factor.ndim + array.ndim - 1
    product = np.multiply.outer(array, factor)
    return sum(
        np.moveaxis(product, range(array.ndim, count + 1), np.add(places, 1))
        for places in combinations(range(count), factor.ndim)
    )


def random_matrix(lines, masses):
    rng = np.random.default_rng(lines)
    r = light_like_offsets(rng, lines) if masses == "massless" else rng.integers(-64, 64, (lines, 4)) / 32
    return kinematic_matrix(invariants(r), np.full(lines, 0 if masses == "massless" else 0.25))


@pytest.mark.parametrize(
    ("lines", "masses"),
    [(4, "massless"), (4, "massive"), (5, "massless"), pytest.param(5, "massive", marks=pytest.mark.validate)],
)
def test_relations_between_form_factors(lines, masses):
    """Eqs. (eq1R4P1) to (eq5R5P4). Those of a pentagon hold once its metric is written as H."""
    S = random_matrix(lines, masses)
    b, c = 0, 2
    own, without_b, without_c = (full_form_factors(S, pinched) for pinched in (None, b, c))
    unit, inverse = np.eye(lines), np.linalg.inv(S)
    H = 2 * (np.outer(inverse.sum(0), inverse.sum(0)) / inverse.sum() - inverse)
    HH = symmetrised_product(H, H[None])[0] / 2

    def sum_rule(metrics, rank):
        return own[metrics, rank].sum(axis=-1), -own[metrics, rank - 1]

    def contraction(metrics, rank):
        right = without_b[metrics, rank - 1] - without_c[metrics, rank - 1]
        if (metrics + 1, rank) in own:
            right = right + 2 * symmetrised_product(unit[c] - unit[b], own[metrics + 1, rank])
        return own[metrics, rank] @ (S[c] - S[b]), right

    for relation in (sum_rule, contraction):
        for rank in range(1, lines + 1):
            pairs = [relation(metrics, rank) for metrics in range((rank + 1) // 2)]
            if lines == 5 and (relation is contraction or rank == 5):
                factors = [np.ones(()), H, HH]
                pairs = [[sum(map(symmetrised_product, factors, side)) for side in zip(*pairs, strict=True)]]
            for left, right in pairs:
                assert error(left, right) < 1e-10, (relation.__name__, rank)


def reduction_coefficients(r, m2, formula):
    """b, and the paper's C, V and T with r_a = 0, as far as the formula has them."""
    lines, shapes = len(m2), []

    def traced(x):
        loop = Invariants(
            tuple(x[:lines]), tuple(tuple(row) for row in np.reshape(x[lines : -4 * lines], (lines, lines)))
        )
        found, _ = formula(loop, tuple(map(tuple, np.reshape(x[-4 * lines :], (lines, 4)))))
        blocks = [block for block in found if block is not None]
        shapes.extend(block.shape for block in blocks)
        return [value for block in blocks for value in block.scalars().flat]

    inputs = np.concatenate([m2, invariants(r).ravel(), r.ravel()])
    outputs = np.split(run_double(trace(traced, len(inputs)), inputs[None])[0], np.cumsum([np.prod(s) for s in shapes]))
    return [sign * x.reshape(shape) for sign, x, shape in zip((1, -1, -1, 2), outputs, shapes, strict=False)]


def by_inverse(r, m2):
    return reduction_coefficients(r, m2, lambda loop, r: coefficients.from_kinematic_matrix(loop, r, MINKOWSKI))


def by_pseudo_inverse(r, m2):
    return reduction_coefficients(r, m2, lambda loop, r: coefficients.from_pseudo_inverse(loop, r, range(4)))


def random_loop(lines, seed):
    rng = np.random.default_rng(seed)
    r = rng.normal(size=(lines, 4))
    return r - r[0], rng.random(lines)


@pytest.mark.parametrize("seed", range(3))
def test_relations_between_the_coefficients_of_a_pentagon(seed):
    r, m2 = random_loop(5, seed)
    b, C, V, T = by_inverse(r, m2)
    bc, Cc, Vc, Tc = by_inverse(r[:4], m2[:4])
    B, squares = b.sum(), r**2 @ METRIC
    gram = 2 * (r[1:] * METRIC) @ r[1:].T
    for name, left, right in [
        ("eqONEOVERB1", np.outer(bc, C[4]) - b[4] * Cc, np.outer(b[:4], C[4]) - b[4] * C[:4]),
        ("eqONEOVERB2", C[4] * bc.sum() - b[4] * Vc, C[4] * B - b[4] * V),
        ("eqONEOVERB3", np.outer(C[4], Vc) - b[4] * Tc / 2, np.outer(C[4], V) - b[4] * T / 2),
        ("before A2", b @ (squares - m2), 1 + B * m2[0]),
        ("A2", invariants(r)[2] @ C, r[2] + m2[2] * V + m2 @ C),
        ("eqPROOF5", T, 2 * np.outer(V, V) / B),
        ("detSGrel", B * np.linalg.det(kinematic_matrix(invariants(r), m2)), np.linalg.det(gram)),
    ]:
        assert error(left, right) < 1e-11, name


@pytest.mark.parametrize("lines", [6, 7, 8])
def test_relations_between_the_coefficients_of_larger_loops(lines):
    r, m2 = random_loop(lines, lines)
    b, C = by_pseudo_inverse(r, m2)
    S, k = kinematic_matrix(invariants(r), m2), np.array([0.3, -1.2, 0.7, 2.1])
    for name, left, right in [
        ("bdef", S @ b, np.ones(lines)),
        ("eqCDEF", S @ C, r),
        ("bzero", b[1:].sum(), -b[0]),
        ("eqEQUATION2", b[1:-1] @ r[1:-1], -b[-1] * r[-1]),
        ("c117", b @ ((k + r) ** 2 @ METRIC - m2), 1),
        ("eqEQUATION1", C.T @ r, -np.diag(METRIC) / 2),
    ]:
        assert error(left, right) < 1e-11, name


PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@pytest.mark.parametrize("seed", range(3))
def test_compact_coefficients_of_the_massless_hexagon(seed):
    """Eqs. (simpdets), (bieps) and (identif), whose ratios do not depend on the convention for epsilon."""
    r = light_like_offsets(np.random.default_rng(seed), 6)
    r -= r[0]
    p, S = r - np.roll(r, 1, axis=0), invariants(r)

    def with_gamma5(*momenta):
        def chiral(first):
            slashed = (np.tensordot(q * METRIC ** ((k + first) % 2), PAULI, 1) for k, q in enumerate(momenta))
            return np.trace(reduce(np.matmul, slashed))

        return chiral(0) - chiral(1)

    def dual(i, a):
        """4 i times v_a of eq. (defvi), with an upper index. Labels count from 1 here."""
        legs = [p[(i + k) % 6] for k in range(1, 5)]
        return (-1) ** i * METRIC * [with_gamma5(*legs[: a - 1], unit, *legs[a:]) for unit in np.eye(4)]

    whole = with_gamma5(*p)
    b, C = by_pseudo_inverse(r, np.zeros(6))
    assert error(np.linalg.det(S), -(whole**2)) < 1e-9
    assert error(b, [(-1) ** i * with_gamma5(*np.roll(p, -i - 1, axis=0)[:4]) / whole for i in range(1, 7)]) < 1e-10
    D = [sum((S[(i + a) % 6, 0] - S[(i + a - 1) % 6, 0]) * dual(i, a) for a in range(1, 5)) for i in range(1, 7)]
    assert error(C, np.array(D) / (2 * whole)) < 1e-10
