"""Amplitudes are Lorentz invariant, and keep their digits in any frame."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from golem_hooks import GolemError, Parameters
from golem_plugin import Amplitude
from golem_plugin.amplitudes.kinematics import in_plane
from golem_plugin.flat import flat_points
from golem_precision import run_double, trace

BEAM, OBLIQUE = (0, 0, 1), (2, -3, 6)


def boosted(vectors, rapidity, axis):
    """Exact, and then rounded."""
    with mpmath.workdps(40):
        n = np.array(axis) / mpmath.norm(axis)
        v = np.frompyfunc(mpmath.mpf, 1, 1)(vectors)
        e, along = v[..., :1], (v[..., 1:] @ n)[..., None]
        cosh, sinh = mpmath.cosh(rapidity), mpmath.sinh(rapidity)
        three = v[..., 1:] + (along * (cosh - 1) + e * sinh) * n
        return np.concatenate([e * cosh + along * sinh, three], axis=-1).astype(float)


def points_of(amplitude, energy, count):
    return flat_points(amplitude.process, amplitude.parameters, energy, count, seed=4)


@pytest.mark.parametrize(("rapidity", "axis", "error"), [(7, BEAM, 1e-12), (-12, BEAM, 1e-12), (7, OBLIQUE, 1e-10)])
def test_drell_yan_at_a_high_rapidity_escalates_no_more_than_at_rest(rapidity, axis, error):
    amplitude = Amplitude("u u~ > e- e+")
    momenta = points_of(amplitude, 91.0, 200)
    moving = boosted(momenta, rapidity, axis)
    at_rest, result = (amplitude.evaluate(p, 91.0, digits=9) for p in (momenta, moving))
    assert len(result.escalations) <= len(at_rest.escalations) == 0
    assert_allclose(result.finite, at_rest.finite, rtol=error)
    assert_allclose(amplitude.born(moving), at_rest.born, rtol=error)


@pytest.mark.parametrize(("process", "axis"), [("u u~ > t t~", BEAM), ("u u~ > t t~", OBLIQUE), ("t > b W+", OBLIQUE)])
def test_massive_legs_and_decays_keep_their_digits(process, axis):
    amplitude = Amplitude(process)
    momenta = points_of(amplitude, 500.0, 30)
    result = amplitude.evaluate(boosted(momenta, 6, axis), 173.2)
    assert not result.escalations
    assert_allclose(result.finite, amplitude.evaluate(momenta, 173.2).finite, rtol=1e-9)


def test_a_polarisation_vector_goes_with_the_momenta():
    amplitude = Amplitude("g g > t t~")
    momenta, vector = points_of(amplitude, 500.0, 5), np.tile([0, 0.6, 0.8, 0], (5, 1))
    moving = amplitude.spin_correlated(boosted(momenta, 3, OBLIQUE), 0, boosted(vector, 3, OBLIQUE))
    assert_allclose(moving, amplitude.spin_correlated(momenta, 0, vector), rtol=1e-10)


def test_the_boost_hides_no_wrong_energy():
    amplitude = Amplitude("u u~ > e- e+")
    good, bad = boosted(points_of(amplitude, 91.0, 2), 7, BEAM)
    amplitude.evaluate(good, 91.0)
    bad[2:, 0] += [0.1, -0.1]
    with pytest.raises(GolemError, match="off shell"):
        amplitude.evaluate(bad, 91.0)


@pytest.mark.parametrize("process", ["u u~ > t t~", "H > b b~ a", "g g > H"])
def test_the_turn_into_a_plane_keeps_every_invariant(process):
    amplitude = Amplitude(process, Parameters(mb=4.75))
    momenta = boosted(points_of(amplitude, 500.0, 20), 0.4, OBLIQUE)
    masses = [Fraction(amplitude.parameters.mass(leg.pdg)) for leg in amplitude.process.legs]

    def turned(inputs):
        rows = in_plane(np.array(inputs, object).reshape(-1, 4), masses, len(amplitude.process.incoming))
        assert list(rows[:, 2]) == [0] * len(rows)
        return list(rows.flat)

    planar = run_double(trace(turned, momenta[0].size), momenta.reshape(20, -1)).reshape(momenta.shape)
    before, after = (np.einsum("pim,m,pjm->pij", p, [1, -1, -1, -1], p) for p in (momenta, planar))
    assert_allclose(after, before, atol=1e-14 * before.max())
