"""Coefficients by name, and ultraviolet poles apart from infrared ones."""

import dataclasses
import inspect
import pickle
from itertools import combinations_with_replacement, permutations
from math import factorial

import mpmath
import numpy as np
import pytest

from golem_plugin import GolemError, integrals
from integrals.reduction_tools import METRIC, cases, complexes, error, invariants, orders, simplex_rule

LEGS = {1: [], 2: [(0, 1)], 3: [(0, 1), (1, 2), (2, 0)], 4: [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)]}


def by_quadrature(name, p2, m2):
    """The ultraviolet pole and the finite part from Feynman parameters, far below all thresholds and with mu^2 = 1."""
    lines, k = len(m2), name.count("0") // 2
    z, weights = simplex_rule(lines, 24) if lines > 1 else (np.ones((1, 1)), np.ones(1))
    R2 = z @ m2 - sum(p * z[:, i] * z[:, j] for p, (i, j) in zip(p2, LEGS[lines], strict=True))
    weights = (-1) ** lines * (-0.5) ** k * weights * np.prod([-z[:, int(l)] for l in name[1:] if l != "0"], axis=0)
    power = k + 2 - lines
    if power < 0:
        return 0, factorial(-power - 1) * weights @ R2**power
    weights = weights * (-R2) ** power / factorial(power)
    return weights.sum(), weights @ (float(mpmath.harmonic(power)) - np.log(R2))


@pytest.mark.parametrize(
    ("p2", "m2", "rank"),
    [
        ([], [2 - 0.5j], 6),
        ([-0.7], [2, 3 - 0.5j], 6),
        ([0.5, -1, -2.5], [2, 3 - 0.5j, 2.5], 4),
        ([0, 0, 0], [2, 3, 2.5], 2),
        ([0.5, 0, 0.5], [2, 3, 3], 3),
        ([0.5, -1, -2.5, 0.25, -3, 0.75], [2, 3, 2.5, 2], 4),
        *(
            pytest.param(*case, marks=pytest.mark.validate)
            for case in [
                ([0.5, -1, -2.5], [2, 3 - 0.5j, 2.5], 6),
                ([0, 0, 0], [2, 2, 2], 4),
                ([0.5, -1, -2.5, 0.25, -3, 0.75], [2, 3 - 0.5j, 2.5, 2], 6),
                ([0] * 6, [2, 3, 2.5, 2], 4),
            ]
        ),
    ],
    ids=str,
)
def test_against_feynman_parameters(p2, m2, rank):
    for name, value in integrals.coefficients("ABCD"[len(m2) - 1], *p2, *m2, rank=rank).items():
        pole, finite = by_quadrature(name, p2, np.array(m2))
        assert value.ok
        found = [*orders(value), value.ultraviolet_pole, value.infrared_pole]
        assert error(found, [0, pole, finite, pole, 0]) < 1e-11, name


def component(found, family, k, index):
    """The covariant decomposition, as the mean over the orders of the indices."""
    total = 0
    for metrics in range(len(index) // 2 + 1):
        for labels in combinations_with_replacement(range(1, len(k)), len(index) - 2 * metrics):
            terms = 0
            for order in permutations(index):
                pairs = zip(order[: 2 * metrics : 2], order[1 : 2 * metrics : 2], strict=True)
                terms += np.prod([METRIC[a] * (a == b) for a, b in pairs]) * k[labels, order[2 * metrics :]].prod()
            repeats = 2**metrics * factorial(metrics) * np.prod([factorial(labels.count(l)) for l in set(labels)])
            total += terms / repeats * orders(found[family + ("00" * metrics + "".join(map(str, labels)) or "0")])
    return total


@pytest.mark.parametrize(
    "name",
    [
        name if name[-1] in "13" else pytest.param(name, marks=pytest.mark.validate)
        for name, case in cases("tensor").items()
        if 2 <= case["N"] <= 4 and not any(case["r"][-1])
    ],
)
def test_coefficients_make_up_the_reference_tensors(name):
    """These have physical kinematics and infrared poles."""
    case = cases("tensor")[name]
    k, m2, family = np.roll(case["r"], 1, axis=0), np.roll(complexes(case["m2"]), 1), "ABCD"[case["N"] - 1]
    p2 = [invariants(k)[leg] for leg in LEGS[len(k)]]
    found = integrals.coefficients(family, *p2, *m2, case["mu2"], rank=case["rank"])
    for rank in range(1, case["rank"] + 1):
        indices = list(combinations_with_replacement(range(4), rank))
        expected = [complexes(case["components"][",".join(str(i.count(mu)) for mu in range(4))]) for i in indices]
        assert error([component(found, family, k, index) for index in indices], expected) < 1e-11


@pytest.mark.parametrize("name", ["B1", "B00", "B11", "B001"])
def test_derivatives_are_limits_of_differences(name):
    with mpmath.workdps(60):
        p, step, masses = mpmath.mpf(30), mpmath.mpf(10) ** -15, (2, 3 - 0.5j)
        above, below = (orders(getattr(integrals, name)(p + h, *masses, digits=45)) for h in (step, -step))
        assert (
            error(orders(getattr(integrals, f"d{name}")(p, *masses, digits=28)), (above - below) / (2 * step)) < 1e-27
        )


@pytest.mark.parametrize(
    ("name", "arguments", "ultraviolet", "infrared"),
    [
        ("A0", [3], 3, 0),
        ("B0", [0, 0, 0], 1, -1),
        ("B1", [0, 0, 0], -1 / 2, 1 / 2),
        ("B0", [2, 0, 2], 1, 0),
        ("B00", [2, 3, 5], (3 + 5) / 4 - 2 / 12, 0),
        ("dB0", [2, 0, 2], 0, -1 / 4),
        ("dB00", [0, 0, 0], -1 / 12, 1 / 12),
        ("C00", [0] * 6, 1 / 4, -1 / 4),
        ("C00", [0, 0, -1, 0, 0, 0], 1 / 4, 0),
        ("C001", [0, 0, -1, 0, 0, 0], -1 / 12, 0),
        ("C2", [0, 0, -1, 0, 0, 0], 0, -1),  # the integral of z_2 (z_0 z_2)^(-1 - eps)
        ("D0000", [0, 0, 0, 0, 3, -1, 0, 0, 0, 0], 1 / 24, 0),
    ],
)
def test_poles_apart(name, arguments, ultraviolet, infrared):
    value = getattr(integrals, name)(*arguments)
    assert value.ok
    expected = ultraviolet, infrared, ultraviolet + infrared
    assert (value.ultraviolet_pole, value.infrared_pole, value.single_pole) == pytest.approx(expected, abs=1e-14)


def test_poles_apart_in_the_other_functions():
    light_like, zero = [[0, 0, 0, 0], [2, 0, 0, 2]], np.zeros((3, 3))
    for value, pole in [
        (integrals.tensor(light_like, [0, 0], 1)[1, 0, 0, 0], -1),
        (integrals.basis(zero, dimension=6), -1 / 2),
        (integrals.form_factors(zero, 2)["B32"][()], 1 / 4),
    ]:
        assert (value.ultraviolet_pole, value.infrared_pole, value.single_pole) == (pole, -pole, 0)


def test_arrays_of_mixed_structure_keep_their_poles_when_pickled():
    value = pickle.loads(pickle.dumps(integrals.B1([0, 1], 0, 0)))
    assert value.ultraviolet_pole.tolist() == [-0.5, -0.5]
    assert value.infrared_pole.tolist() == [0.5, 0]
    assert len(dataclasses.astuple(value)) == 6


def test_names():
    assert inspect.signature(integrals.C12) == inspect.signature(integrals.C0)
    assert (integrals.dB0, integrals.dB1) == (integrals.DB0, integrals.DB1)
    assert pickle.loads(pickle.dumps(integrals.D0023)) is integrals.D0023
    assert all(hasattr(integrals, name) for name in dir(integrals))
    for name in ("C21", "C3", "B01", "A1", "D1111111"):
        with pytest.raises(AttributeError, match=f"no coefficient {name}"):
            getattr(integrals, name)
    with pytest.raises(GolemError, match="family must be"):
        integrals.coefficients("E", rank=1)
    with pytest.raises(GolemError, match="rank must be a whole number from 0 to 6"):
        integrals.coefficients("A", 1, rank=7)
