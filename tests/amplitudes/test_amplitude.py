"""The public `Amplitude`: shapes, sharing between processes, correlators, and refusals."""

from xml.etree import ElementTree

import mpmath
import numpy as np
import pytest

from amplitude_tools import points_of, reference
from golem_hooks import Plugins, Process
from golem_plugin import Amplitude, GolemError, Parameters


def invariant(momenta, i, j):
    return 2 * (momenta[:, i] * momenta[:, j]) @ [1, -1, -1, -1]


@pytest.mark.parametrize("process", ["u u~ > e- e+", "s~ s > mu+ mu-", "e+ e- > b b~", "c s~ > vt ta+"])
def test_the_quark_form_factor(process):
    amplitude = Amplitude(process)
    result = amplitude.evaluate(points_of(amplitude, sqrt_s=300.0), mu=300.0, alpha_s=0.1, digits=10)
    ratio = np.array([result.double_pole, result.single_pole, result.finite]) / result.born
    np.testing.assert_allclose(ratio.T / (0.1 / (2 * np.pi) * 4 / 3), [[-2, -3, np.pi**2 - 8]] * 3, rtol=1e-10)


def test_a_crossed_channel_has_the_textbook_born():
    amplitude = Amplitude("g b~ > g b~")
    p = points_of(amplitude)
    s, t, u = invariant(p, 0, 1), -invariant(p, 0, 2), -invariant(p, 0, 3)
    expected = (4 * np.pi * 0.1) ** 2 * (s * s + u * u) * (1 / t**2 - 4 / (9 * s * u))
    np.testing.assert_allclose(amplitude.born(p, 0.1), expected, rtol=1e-12)


def test_the_width_of_the_top_quark():
    amplitude = Amplitude("t > b W+", Parameters(GZ=0))
    mt, mw, gf = amplitude.parameters.mt, amplitude.parameters.mW, 1.16639e-5
    x = (mw / mt) ** 2
    width = amplitude.born(points_of(amplitude)) * (1 - x) / (16 * np.pi * mt)
    np.testing.assert_allclose(width, gf * mt**3 / (8 * np.sqrt(2) * np.pi) * (1 - x) ** 2 * (1 + 2 * x), rtol=1e-12)


def test_equal_signatures_only_for_equal_processes():
    def signature(text):
        return Plugins().tree(Process.parse(text), Parameters()).signature

    assert signature("d d~ > e+ e- g") == signature("b b~ > mu+ mu- g") != signature("u u~ > e+ e- g")
    assert signature("u g > u g") == signature("b~ g > b~ g") != signature("g u > u g")
    assert signature("d d~ > W+ W-") == signature("s s~ > W+ W-") != signature("b b~ > W+ W-")
    assert signature("u d > u d") == signature("c u > c u") != signature("u u > u u")


@pytest.mark.parametrize(("process", "leg"), [("u u~ > e+ e- g", 4), ("g g > t t~", 0)])
def test_spin_correlators_add_up_to_colour_correlators(process, leg):
    amplitude = Amplitude(process)
    p = points_of(amplitude)
    first = np.cross(p[:, leg, 1:], [0.3, 0.5, 0.1])
    axes = [np.insert(v / np.linalg.norm(v, axis=1)[:, None], 0, 0, 1) for v in (first, np.cross(first, p[:, leg, 1:]))]
    linear = [axis + 0.01 * p[:, leg] for axis in axes]
    circular = [(axes[0] + sign * 1j * axes[1]) / np.sqrt(2) for sign in (1, -1)]
    expected = amplitude.colour_correlated(p)[:, leg]
    for vectors in (linear, circular):
        one, other = (amplitude.spin_correlated(p, leg, vector) for vector in vectors)
        np.testing.assert_allclose([one.colour, one.spin + other.spin], [expected] * 2, atol=1e-12 * expected.max())


def test_a_forward_point_is_escalated_and_comes_back_right():
    """Against the closed form of the amplitude in x = -t/s and y = -u/s."""
    amplitude, theta = Amplitude("u u~ > a a"), 1e-6
    n = np.array([1, 0.6 * np.sin(theta), 0.8 * np.sin(theta), np.cos(theta)])
    momenta = 250 * np.array([[1, 0, 0, 1], [1, 0, 0, -1], n, n * [1, -1, -1, -1]])
    assert not amplitude.evaluate(momenta, 500.0, 0.1, ladder=["double"]).ok[0]
    result = amplitude.evaluate(momenta, 500.0, 0.1)
    x, y = np.sin(theta / 2) ** 2, np.cos(theta / 2) ** 2
    logs = sum((a * a + 1) * np.log(a) ** 2 + b * (b + 2) * np.log(a) for a, b in ((x, y), (y, x)))
    expected = np.pi**2 - 7 + logs / (x * x + y * y)
    assert result.ok[0] and result.rung[0] != "double"
    assert result.finite[0] / result.born[0] / (0.1 / (2 * np.pi) * 4 / 3) == pytest.approx(expected, rel=1e-6)


def test_thirty_digits_agree_with_fifty():
    amplitude, points = reference("uux_aa")
    low, high = (amplitude.evaluate(points["momenta"][0], 91.0, 0.118, digits=digits) for digits in (30, 50))
    assert low.ok[0] and high.ok[0] and isinstance(low.finite[0], mpmath.mpf)
    with mpmath.workdps(60):
        assert abs(low.finite[0] / high.finite[0] - 1) < 1e-30
        assert abs(high.double_pole[0] / high.born[0] * 2 * mpmath.pi / mpmath.mpf(0.118) * 3 / 8 + 1) < 1e-50


def test_no_points_give_no_values():
    amplitude = Amplitude("u u~ > e- e+")
    assert amplitude.evaluate(np.zeros((0, 4, 4)), 91.0, 0.118).finite.shape == (0,)
    assert amplitude.colour_correlated(np.zeros((0, 4, 4))).shape == (0, 4, 4)


def test_diagrams_are_drawn():
    amplitude = Amplitude("g g > t t~")
    for diagram in amplitude.diagrams(0) + amplitude.diagrams(1):
        assert "nan" not in diagram.svg()
        lines = ElementTree.fromstring(diagram.svg()).findall("{*}polyline")
        assert len(lines) == 4 + len(diagram.lines) + len(diagram.loop)


@pytest.mark.parametrize(
    ("process", "options", "reason"),
    [
        ("u u~ > e+ e+", {}, "charge conservation"),
        ("u ubar > e+ e-", {}, "did you mean 'u~'"),
        ("p p > e+ e-", {}, "run card"),
        ("g g > g g g g g g g g", {}, "limited to 9"),
        ("u u~ > e+ e- g g g g", {}, "limited to 7"),
        ("H > b b~", {}, "no Yukawa coupling"),
        ("u u~ > t t~ QED==1", {}, "of these orders"),
        ("u u~ > t t~ NP=1", {}, "no coupling order NP"),
        ("u u~ > e+ e- [noborn=QCD]", {}, "has a tree"),
        ("u u~ > Z H, H > a a", {}, "needs a tree"),
        ("u u~ > g g / u", {}, "pole check.*selection"),
        ("u u~ > e+ mu-", {}, "no tree diagram and no one-loop diagram"),
        ("u u~ > t t~", {"alpha_s_power": 1}, "it has 0 and 2"),
        ("b b~ > W+ W-", {"parameters": Parameters(Gt=1.4, width_scheme="fixed")}, "complex-mass"),
    ],
)
def test_a_process_that_is_not_supported_is_refused_with_the_reason(process, options, reason):
    with pytest.raises(GolemError, match=reason):
        amplitude = Amplitude(process, **options)
        amplitude.evaluate(points_of(amplitude), 100.0, 0.1)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda p: p * [1.001, 1, 1, 1], "off shell"),
        (lambda p: p * np.array([1, 1, 1, 1.01])[:, None], "not conserved"),
        (lambda p: p * np.array([1, 1, -1, -1])[:, None], "physical"),
        (lambda p: p * np.nan, "not finite"),
        (lambda p: p[:, :3], r"shape \(points, 4, 4\)"),
        (lambda p: p * 1j, "real numbers"),
    ],
)
def test_bad_momenta_are_named(spoil, reason):
    amplitude = Amplitude("u u~ > e- e+")
    with pytest.raises(GolemError, match=reason):
        amplitude.evaluate(spoil(points_of(amplitude)), 100.0, 0.1)


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_large_batch_gives_what_its_points_give_alone(threads, monkeypatch):
    monkeypatch.setenv("GOLEM_THREADS", threads)
    amplitude = Amplitude("u u~ > a a")
    momenta, mu = points_of(amplitude, 20_000), np.linspace(50, 500, 20_000)
    whole = amplitude.evaluate(momenta, mu, digits=10)
    escalated = [each.point for each in whole.escalations]
    assert escalated == np.flatnonzero(whole.rung != "double").tolist() and escalated[-1] > 10_000
    chosen = [*escalated, *range(0, 20_000, 999)]
    alone = amplitude.evaluate(momenta[chosen], mu[chosen], digits=10)
    for name in ("born", "single_pole", "finite", "accuracy", "rung", "ok"):
        assert np.array_equal(getattr(whole, name)[chosen], getattr(alone, name))

    momenta[19_000, 2, 0] *= 1.01
    with pytest.raises(GolemError, match="point 19000: leg 2"):
        amplitude.evaluate(momenta, mu)
