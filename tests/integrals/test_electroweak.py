"""The scalar integrals of electroweak loops, from the threshold to 20 TeV."""

from itertools import permutations

import numpy as np
import pytest

from golem_plugin import integrals
from golem_precision import run_double, run_double_double
from integrals.electroweak_tools import W, Z, random_loops
from integrals.reduction_tools import error, orders
from integrals.scalar_quadrature import PAIRS, applies, quadrature
from integrals.scalar_tools import prepare

MU2 = 1e4


def errors_in_double(p2, m2, order):
    """Of the formula alone, as amplitudes use it, for each row of invariants and with the lines in some order."""
    pairs = list(map(frozenset, PAIRS[len(m2)]))
    p2, m2 = p2[:, [pairs.index(frozenset(order[i] for i in pair)) for pair in pairs]], [m2[i] for i in order]
    program, _ = prepare("C0" if len(m2) == 3 else "D0", p2[0], m2, MU2)
    inputs = np.array([[*np.array([*row, *m2], complex).view(float), MU2] for row in p2])
    accurate = run_double_double(program, inputs)[0]
    return abs(run_double(program, inputs) - accurate).max(axis=1) / abs(accurate).max(axis=1)


@pytest.mark.parametrize("mass", [W, Z, Z - 228j])
@pytest.mark.parametrize("crossed", [False, True])
def test_a_boson_between_two_quarks_keeps_its_digits_in_every_order(mass, crossed):
    s = np.geomspace(300, 20000, 20) ** 2
    s, t = (-s / 3, s) if crossed else (s, -s / 3)
    p2 = np.column_stack(np.broadcast_arrays(0, 0, W, Z, s, t))
    for order in permutations(range(4)):
        assert errors_in_double(p2, [0, mass, 0, 0], order).max() < 1e-12, order


@pytest.mark.parametrize("loops", [30, pytest.param(2000, marks=pytest.mark.validate)])
def test_double_precision_holds_at_high_energies(loops):
    rng = np.random.default_rng(2)
    lines = [3 + (k % 6 > 0) for k in range(loops)]
    errors = np.concatenate([errors_in_double(*random_loops(rng, n, 40), rng.permutation(n)) for n in lines])
    print(f"median {np.median(errors):.0e}, above 1e-12: {np.mean(errors > 1e-12):.2%}, worst {errors.max():.0e}")
    assert np.mean(errors > 1e-12) < 0.005
    assert errors.max() < 1e-9


@pytest.mark.parametrize("loops", [10, pytest.param(300, marks=pytest.mark.validate)])
def test_against_quadrature(loops):
    rng, errors = np.random.default_rng(3), []
    for k in range(loops):
        rows, m2 = random_loops(rng, 3 + (k % 4 > 0), 3)
        for p2 in rows.tolist():
            value = (integrals.C0 if len(m2) == 3 else integrals.D0)(*p2, *m2, MU2)
            assert value.ok
            if applies(p2, m2):
                errors.append(error(orders(value), quadrature(p2, m2, MU2)))
                assert errors[-1] < 1e-11, (p2, m2)
    print(f"{len(errors)} points, worst {max(errors):.0e}")
    assert len(errors) > 2 * loops


@pytest.mark.parametrize("loops", [2, pytest.param(60, marks=pytest.mark.validate)])
def test_tensor_coefficients_have_the_digits_that_they_claim(loops):
    rng = np.random.default_rng(4)
    for k in range(loops):
        lines = 3 + k % 2
        p2, m2 = random_loops(rng, lines, 16)
        found, accurate = (
            integrals.coefficients("CD"[k % 2], *p2.T, *m2, MU2, rank=lines, digits=digits) for digits in (8, 15)
        )
        for kind in {(len(name), name.count("0")) for name in found}:
            group = [name for name in found if (len(name), name.count("0")) == kind]
            values, expected = (np.array([orders(each[name]) for name in group]) for each in (found, accurate))
            assert found[group[0]].ok.all() and accurate[group[0]].ok.all()
            assert (abs(values - expected).max(axis=(0, 1)) <= 1e-8 * abs(expected).max(axis=(0, 1))).all(), (k, group)
