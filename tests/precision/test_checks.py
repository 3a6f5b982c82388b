"""Each check catches the fault that it is meant for, and each rung settles some point of a real amplitude."""

import functools

import numpy as np
import pytest

import golem_precision as gp
from amplitude_tools import points_of
from golem_plugin import Amplitude
from golem_plugin.integrals.reduction import Reduction
from golem_plugin.integrals.scalar import Laurent
from golem_plugin.provider import _loop_program, _stages, _twice, _virtual

MU = 100.0
MACHINE = ["double", "double-double"]


def planted(monkeypatch, change=lambda parts: parts):
    """u u~ > a a with its integrals traced anew, past every cache."""

    def integral_program(channel, contour_digits=None):
        notes = {}
        return _stages.trace_integrals(
            channel, lambda parts, x: _stages.contracted(channel, change(parts), x, notes), notes
        )

    monkeypatch.setattr(_loop_program, "integral_program", integral_program)
    monkeypatch.setattr(_virtual, "calculation", _loop_program.calculation.__wrapped__)
    amplitude = Amplitude("u u~ > a a")
    return amplitude, points_of(amplitude, 8)


def noise(x):
    """The roundoff of whichever rung runs it, 10^10 times magnified."""
    return (gp.exp(gp.log(abs(x))) / abs(x) - 1) * 10**10


def first_failures(result):
    return {escalation.attempts[0].failed for escalation in result.escalations}


def test_a_wrong_pole_fails_the_pole_check_on_every_rung(monkeypatch):
    amplitude, momenta = planted(
        monkeypatch, lambda x: x._replace(ultraviolet_pole=x.ultraviolet_pole + x.born / 10**4)
    )
    result = amplitude.evaluate(momenta[:2], MU)
    assert not result.ok.any()
    assert {attempt.failed for each in result.escalations for attempt in each.attempts} == {("poles",)}
    assert result.escalations[0].attempts[-1].rung == "multiprecision"


def test_a_noisy_integral_fails_the_rescaling_check_and_is_mended(monkeypatch):
    clean = Amplitude("u u~ > a a")
    expected, scalar = clean.evaluate(points_of(clean, 8), MU).finite, Reduction.scalar

    def noisy(self, loop):
        value = scalar(self, loop)
        return value + Laurent(finite=value.finite * noise(value.finite)) if len(loop.m) == 4 else value

    monkeypatch.setattr(Reduction, "scalar", noisy)
    amplitude, momenta = planted(monkeypatch)
    assert abs(amplitude.evaluate(momenta, MU, ladder=["double"]).finite / expected - 1).max() > 1e-6
    result = amplitude.evaluate(momenta, MU, ladder=MACHINE)
    assert first_failures(result) == {("rescaling",)}
    assert result.ok.all()
    np.testing.assert_allclose(result.finite, expected, rtol=1e-9)


def test_a_wrong_born_fails_the_rescaling_check(monkeypatch):
    amplitude, momenta = planted(monkeypatch, lambda x: x._replace(born=x.born + x.born / 10**5))
    assert first_failures(amplitude.evaluate(momenta, MU, ladder=["double"])) == {("rescaling",)}


def noisy_loop(channel, tensor, polynomial):
    """Only where the passes are compared loop by loop."""
    terms = _stages.loop_term(channel, tensor, polynomial)
    return terms * (1 + noise(terms[0, 0])) if len(terms) == 1 and terms[0, 0] != 0 else terms


def noisy_rational_part(channel, amplitude, *rest):
    """Only their sums see it."""
    (x,) = amplitude.rational
    return _stages.added_up(channel, amplitude._replace(rational=[x + x * noise(x)]), *rest)


@pytest.mark.parametrize(("name", "noisy"), [("loop_term", noisy_loop), ("added_up", noisy_rational_part)])
def test_from_nine_digits_on_two_whole_passes_are_compared(name, noisy, monkeypatch):
    clean = Amplitude("u u~ > a a")
    momenta = points_of(clean, 40)
    expected = clean.evaluate(momenta, MU, digits=9)
    monkeypatch.setattr(_twice, name, noisy)
    monkeypatch.setattr(_twice, "stored", lambda stage, channel, build: build())
    monkeypatch.setattr(_twice, "pass_program", functools.cache(_twice.pass_program.__wrapped__))
    monkeypatch.setattr(_virtual, "calculation", _loop_program.calculation.__wrapped__)
    result = Amplitude("u u~ > a a").evaluate(momenta, MU, digits=9, ladder=MACHINE)
    assert len(result.escalations) > 10 > len(expected.escalations)
    assert first_failures(result) == {("rescaling",)}
    assert result.ok.all()


def at_angle(theta, mass=0.0):
    p = np.sqrt(500**2 - mass**2) * np.array([np.sin(theta), 0, np.cos(theta)])
    return np.array([[500, 0, 0, 500], [500, 0, 0, -500], [500, *p], [500, *-p]])


def test_the_gram_check_names_the_integral_and_follows_lambda():
    amplitude = Amplitude("u u~ > a a")
    (escalation,) = amplitude.evaluate(at_angle(1e-3), MU).escalations
    assert "gram" in escalation.attempts[0].failed
    assert escalation.integral.startswith("box ")
    (strict,) = amplitude.evaluate(at_angle(1e-3), MU, gram_scale=1.0).escalations
    assert strict.attempts[0].checks["gram"] > 1e3 * escalation.attempts[0].checks["gram"]


def test_each_rung_settles_a_point_under_the_default_ladder():
    amplitude = Amplitude("u u~ > W+ W-")
    momenta = [at_angle(theta, amplitude.parameters.mW) for theta in (1, 1e-5, 0)]
    result, exact = (amplitude.evaluate(momenta, MU, digits=digits) for digits in (6, 14))
    assert result.rung.tolist() == ["double", "double-double", "contour"]
    assert exact.rung[2] == "multiprecision"
    assert result.ok.all() and exact.ok.all()
    np.testing.assert_allclose(result.finite, exact.finite, rtol=1e-6)


@pytest.mark.parametrize(
    "process",
    ["u u~ > W+ W-", *(pytest.param(each, marks=pytest.mark.validate) for each in ("g g > t t~", "g g > H H"))],
)
def test_the_contour_alone_settles_a_gram_determinant_of_zero(process):
    amplitude = Amplitude(process)
    mass = amplitude.parameters.mass(amplitude.process.outgoing[0])
    result = amplitude.evaluate(at_angle(0, mass), MU, ladder=["double", "contour"])
    nearby = amplitude.evaluate(at_angle(1e-8, mass), MU, ladder=["multiprecision"])
    assert (result.rung[0], result.ok[0]) == ("contour", True)
    np.testing.assert_allclose(result.finite, nearby.finite, rtol=1e-6)


def test_a_nan_point_changes_no_other_point_now_or_later():
    amplitude = Amplitude("u u~ > a a")
    momenta = np.array([*points_of(amplitude, 20), at_angle(1e-3)])
    clean = amplitude.evaluate(momenta, MU)
    spoiled = amplitude.evaluate(np.insert(momenta, 3, np.nan, axis=0), MU)
    assert (spoiled.ok[3], spoiled.accuracy[3]) == (False, np.inf)
    later = amplitude.evaluate(momenta, MU)
    for name in ("born", "single_pole", "finite", "accuracy", "rung", "ok"):
        assert np.array_equal(np.delete(getattr(spoiled, name), 3), getattr(clean, name))
        assert np.array_equal(getattr(later, name), getattr(clean, name))


def test_an_amplitude_that_vanishes_identically_stays_in_double_precision():
    amplitude = Amplitude("g g > Z")
    result = amplitude.evaluate(points_of(amplitude), MU)
    assert (result.finite.tolist(), result.ok.all(), set(result.rung)) == ([0, 0, 0], True, {"double"})
