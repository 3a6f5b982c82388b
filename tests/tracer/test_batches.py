from typing import NamedTuple

import numpy as np
import pytest

from golem_precision import minimum, select, trace
from golem_precision.batches import cos_sin, nan, power, vectorised


@pytest.mark.parametrize("points", [0, 1, 63, 64, 1000])
def test_arrays_of_any_layout_agree_with_numpy(points):
    random = np.random.default_rng(points)
    p, x = random.random((points, 3, 4)).transpose(1, 2, 0), random.random(2 * points)[::2]
    f = vectorised(lambda p, x, c: (p[0] * x + 0.1 * c, minimum(x, p[2, 3]), [power(x, 0.75), power(x, -0.3), 2.5]))
    for layout in (p, np.ascontiguousarray(p)):
        first, second, third = f(layout, x, 7.0)
        np.testing.assert_allclose(first, p[0] * x + 0.7, rtol=1e-15)
        np.testing.assert_array_equal(second, np.minimum(x, p[2, 3]))
        np.testing.assert_allclose(third, [x**0.75, x**-0.3, 2.5 + 0 * x], rtol=1e-14)


def test_cos_and_sin_of_any_angle():
    angle = np.linspace(-50, 50, 2001)
    np.testing.assert_allclose(vectorised(cos_sin)(angle), [np.cos(angle), np.sin(angle)], atol=2e-14, rtol=0)


def test_named_results_and_nan():
    class Pair(NamedTuple):
        kept: object
        rest: object

    result = vectorised(lambda x, rest: Pair(select(x, x, nan()), rest))(np.array([1.0, -1.0]), np.zeros((0, 4, 2)))
    np.testing.assert_array_equal(result.kept, [1, np.nan])
    assert result.rest.shape == (0, 4, 2)


def test_other_traces_still_refuse_floats():
    with pytest.raises(TypeError, match="exact constant"):
        trace(lambda x: [0.1 * x[0]], 1)
