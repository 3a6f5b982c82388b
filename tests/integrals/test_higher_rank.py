"""Rank N + 1 for five legs and more, heptagons, and the rational terms of extra-dimensional numerators."""

import numpy as np
import pytest

from golem_plugin import integrals
from golem_plugin.integrals.formulae.tensors import indices
from golem_plugin.integrals.traced import extra_dimensional
from golem_precision import run_double, trace
from integrals.reduction_tools import (
    METRIC,
    error_by_rank,
    invariants,
    light_like_offsets,
    orders,
    tensor_by_quadrature,
)

UNITS = np.eye(4, dtype=int)


def keys(rank):
    return [tuple(map(index.count, range(4))) for index in indices(4, rank)]


def rational_terms(r, m2, rank, power=1):
    lines = len(m2)

    def formula(x):
        P = np.reshape(x[5 * lines :], (lines, lines))
        return extra_dimensional(
            np.reshape(x[: 4 * lines], (lines, 4)), P, x[4 * lines : 5 * lines], rank, power
        ).scalars()

    inputs = np.concatenate([np.ravel(r), m2, invariants(r).ravel()])
    return dict(zip(keys(rank), run_double(trace(formula, len(inputs)), inputs[None])[0], strict=True))


def test_extra_dimensional_integrals():
    r, m2, scalar = np.random.default_rng(0).normal(size=(5, 4)), np.arange(1.0, 6), (0, 0, 0, 0)
    assert rational_terms(r[:2], m2[:2], 0)[scalar] == pytest.approx((1 + 2 - invariants(r)[0, 1] / 3) / 2)
    assert rational_terms(r[:3], m2[:3], 0)[scalar] == pytest.approx(1 / 2)
    assert rational_terms(r[:4], m2[:4], 0, power=2)[scalar] == pytest.approx(-1 / 6)
    assert rational_terms(r, m2, 0, power=3)[scalar] == pytest.approx(1 / 12)


@pytest.mark.parametrize(("lines", "nodes"), [(5, 9), pytest.param(6, 7, marks=pytest.mark.validate)])
def test_rank_above_the_number_of_legs_against_feynman_parameters(lines, nodes):
    rng = np.random.default_rng(lines)
    r, m2 = rng.integers(-32, 32, (lines, 4)) / 64, np.full(lines, 6.0)
    assert error_by_rank(integrals.tensor(r, m2, lines + 1), tensor_by_quadrature(r, m2, lines + 1, nodes)) < 1e-11


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.validate)


@pytest.mark.parametrize(
    ("lines", "rank", "mass"), [(5, 6, 0), slow(5, 6, 0.125), slow(6, 7, 0), slow(7, 7, 0), slow(7, 8, 0.125)]
)
def test_a_propagator_in_the_numerator_cancels(lines, rank, mass):
    """(k + r_j)^2 - m_j^2 is the four-dimensional square less mu^2. The kinematics are physical."""
    r, m2 = light_like_offsets(np.random.default_rng(lines), lines), np.full(lines, float(mass))
    tensor, rational = integrals.tensor(r, m2, rank), rational_terms(r, m2, rank - 2)
    assert tensor[0, 0, 0, 0].ok
    for j in (0, lines - 1):
        pinched = integrals.tensor(np.delete(r, j, 0), m2[1:], rank - 2)
        for key in keys(rank - 2):
            terms = [(r[j] ** 2 @ METRIC - m2[j]) * orders(tensor[key]), [0, 0, -rational[key]], -orders(pinched[key])]
            for unit, g, x in zip(UNITS, METRIC, r[j], strict=True):
                terms += [g * orders(tensor[tuple(key + 2 * unit)]), 2 * g * x * orders(tensor[tuple(key + unit)])]
            assert abs(np.sum(terms, axis=0)).max() < 1e-11 * abs(np.array(terms)).max(), key


@pytest.mark.validate
@pytest.mark.parametrize(("lines", "rank"), [(5, 6), (6, 7), (7, 7)])
def test_every_rung_agrees(lines, rank):
    r, m2 = light_like_offsets(np.random.default_rng(1), lines), np.zeros(lines)
    exact = integrals.tensor(r, m2, rank, ladder=["multiprecision"])
    expected = {key: orders(value) for key, value in exact.items()}
    for rung, digits in [("double", 3), ("double-double", 14), ("contour", 6)]:
        found = integrals.tensor(r, m2, rank, digits=digits, ladder=[rung])
        assert (found[0, 0, 0, 0].ok, found[0, 0, 0, 0].rung) == (True, rung)
        assert error_by_rank(found, expected) < max(found[0, 0, 0, 0].accuracy, 1e-15)
