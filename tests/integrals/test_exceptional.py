"""Momenta that span too few dimensions, many legs, and true singularities."""

import numpy as np
import pytest

from golem_plugin import integrals
from integrals.reduction_tools import (
    error,
    error_by_rank,
    kinematic_matrix,
    light_like_offsets,
    orders,
    tensor_by_quadrature,
    triangle_matrix,
)

NODES = {3: 12, 4: 10, 5: 8, 6: 7, 7: 6, 8: 5}
DIRECTIONS = {
    "zero": np.zeros((1, 4)),
    "parallel": [[2, 0, 1, 0]],
    "light-like": [[3, 2, 2, 1]],
    "a plane": [[1, 0, 0, 0], [0, 0, 0, 1]],
    "three dimensions": [[1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]],
    "generic": np.eye(4),
}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.validate)


@pytest.mark.parametrize(
    ("lines", "rank", "directions", "masses"),
    [
        *((3, 3, name, masses) for name in ("zero", "parallel", "light-like") for masses in ("equal", "different")),
        *((4, 4, name, "different") for name in ("zero", "parallel", "light-like", "a plane")),
        (4, 4, "zero", "equal"),
        (4, 5, "generic", "equal"),
        (5, 3, "parallel", "equal"),
        (5, 2, "three dimensions", "equal"),
        (6, 2, "three dimensions", "equal"),
        slow(6, 3, "a plane", "equal"),
        (4, 4, "light-like", "equal"),
        (5, 5, "zero", "equal"),
        (5, 3, "light-like", "equal"),
        slow(6, 6, "three dimensions", "different"),
        (6, 4, "zero", "equal"),
        slow(7, 3, "parallel", "different"),
        slow(8, 4, "generic", "equal"),
    ],
)
def test_tensors_below_threshold(lines, rank, directions, masses):
    rng = np.random.default_rng(lines)
    basis = np.array(DIRECTIONS[directions], float)
    r = rng.permuted(np.tile(np.arange(-8, 9), (len(basis), 1)), axis=1)[:, :lines].T @ basis / 128
    m2 = 2 + (masses == "different") * np.arange(lines) / 32
    tensor = integrals.tensor(r, m2, rank)
    assert tensor[0, 0, 0, 0].ok
    assert error_by_rank(tensor, tensor_by_quadrature(r, m2, rank, NODES[lines])) < 1e-12


def test_parallel_momenta_need_no_nudge():
    tensor = integrals.tensor(np.outer([0, 1, 3, 7, 12], [2, 0, 1, 0]), [0] * 5, 3, ladder=["double", "double-double"])
    assert tensor[0, 0, 0, 0].ok


def test_scaleless_integrals_vanish():
    tensor = integrals.tensor(np.outer([0, 1, 3, 7], [1, 0, 1, 0]), [0] * 4, 4)
    assert all(value.ok and not orders(value).any() for value in tensor.values())
    assert not orders(integrals.basis(np.zeros((3, 3)), (1,), 6)).any()


def test_box_in_the_forward_direction():
    """Both det G and det S vanish, and nothing is singular."""

    def box(t):
        P = [[0, 0, 7.0, 0], [0, 0, 0, t], [7.0, 0, 0, 0], [0, t, 0, 0]]
        found = integrals.form_factors(kinematic_matrix(P, [1.0] * 4), 2)
        assert found["A40"][()].ok
        return [orders(value) for values in found.values() for value in values.values()]

    assert error(box(0), box(-(2.0**-44))) < 1e-12


@pytest.mark.validate
def test_hexagon_whose_det_S_is_zero():
    """Six vertices on one sphere: the propagators are linearly dependent."""
    r = np.array([[3, 0, 0, 0], [5, 4, 0, 0], [-5, 0, 4, 0], [5, 0, 0, -4], [-3, 0, 0, 0], [7, 6, 0, 2]]) / 64
    tensor = integrals.tensor(r, [2.0] * 6, 2)
    assert tensor[0, 0, 0, 0].ok
    assert error_by_rank(tensor, tensor_by_quadrature(r, [2.0] * 6, 2, 8)) < 1e-12


@pytest.mark.parametrize("ladder", [None, ["contour"]], ids=str)
def test_true_singularities_are_not_ok(ladder):
    anomalous_threshold = triangle_matrix((3.0, 3.0, 3.0), (1.0, 1.0, 1.0))
    assert not integrals.basis(anomalous_threshold, (0,), digits=6, ladder=ladder).ok
    forward = np.zeros((4, 4))
    forward[0, 2] = forward[2, 0] = 1
    assert not integrals.basis(forward, (), 6, digits=6, ladder=ladder).ok


def test_momenta_that_are_on_shell_up_to_rounding_and_their_cure():
    r = light_like_offsets(np.random.default_rng(3), 4)
    exact = integrals.tensor(r, [0] * 4, 1)
    rounded = np.stack([r, r * (1 + 1e-15 * np.arange(4)[:, None])])
    with pytest.warns(UserWarning, match="pass on_shell=1e-12 to move"):
        assert (
            integrals.tensor(rounded[1], [0] * 4, 0, digits=3)[0, 0, 0, 0].double_pole != exact[0, 0, 0, 0].double_pole
        )
    moved = integrals.tensor(rounded, [0] * 4, 1, on_shell=1e-12)
    for key, value in moved.items():
        assert value.ok.all()
        assert error(orders(value).T, [orders(exact[key])] * 2) < 1e-11
