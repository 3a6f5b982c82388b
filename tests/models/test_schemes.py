"""Whole amplitudes in each model and scheme, against closed forms and against each other."""

import math

import numpy as np
import pytest

from amplitude_tools import points_of
from golem_hooks import UnsupportedProcess
from golem_plugin import Amplitude, GolemError, Parameters
from golem_plugin.models import load
from model_tools import DARK_MATTER, OCTETS, STOP, edited, public_model

ALPHA_S, CF = 0.118, 4 / 3
STABLE = {"GZ": 0, "GW": 0}


def values(amplitude, momenta, mu):
    result = amplitude.evaluate(momenta, mu=mu, alpha_s=ALPHA_S, digits=10)
    assert result.ok.all()
    return result


def relative(amplitude, momenta, mu):
    """The finite part over the Born, in units of alpha_s / 2 pi."""
    result = values(amplitude, momenta, mu)
    return result.finite / result.born / (ALPHA_S / (2 * math.pi))


def decay(amplitude):
    return points_of(amplitude, 1, amplitude.parameters.mass(amplitude.process.incoming[0]))


def test_the_scalar_form_factor_of_a_massless_quark():
    amplitude = Amplitude("H > b b~", Parameters(ymb=2.8))
    np.testing.assert_allclose(relative(amplitude, decay(amplitude), 125), CF * (math.pi**2 - 2), rtol=1e-10)


@pytest.mark.parametrize("scale", [None, 60.0])
def test_msbar_and_on_shell_yukawa_couplings_differ_as_the_masses_do(scale):
    """m = m(q) (1 + alpha_s / pi (4/3 + log(q^2 / m^2)))."""
    on_shell = Amplitude("H > b b~", Parameters(mb=4.75, ymb=3))
    minimal = Amplitude("H > b b~", Parameters(mb=4.75, ymb=3, yukawa_scheme="MSbar", coupling_scale=scale))
    difference = relative(minimal, decay(minimal), 200) - relative(on_shell, decay(minimal), 200)
    np.testing.assert_allclose(difference, 4 * (4 / 3 + 2 * math.log((scale or 200) / 4.75)), rtol=1e-10)


def test_a_running_yukawa_coupling_and_the_cure_for_a_light_one():
    running, fixed = (Amplitude("H > b b~", Parameters(ymb=4.18, yukawa_scheme=name)) for name in ("running", "MSbar"))
    assert running.born(decay(fixed)) / fixed.born(decay(fixed)) == pytest.approx((2.8 / 4.18) ** 2, rel=0.02)
    with pytest.raises(GolemError, match="give its value at coupling_scale, with yukawa_scheme = 'MSbar'"):
        Amplitude("H > c c~", Parameters(ymc=0.6, yukawa_scheme="running"))
    assert Amplitude("H > c c~", Parameters(ymc=0.6, yukawa_scheme="MSbar", coupling_scale=125)).born(decay(fixed)) > 0


def test_inner_flavours_are_summed_with_their_phases():
    """Between massless down quarks a unitary matrix drops out."""
    ckm = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3, 2)) @ [1, 1j])[0]
    mixed, diagonal = (Amplitude("u u~ > W+ W-", Parameters(ckm=matrix)) for matrix in (ckm, None))
    momenta = points_of(mixed)
    np.testing.assert_allclose(mixed.born(momenta), diagonal.born(momenta), rtol=1e-11)
    assert (Amplitude("u c~ > W+ W-", Parameters(ckm=ckm)).born(momenta) < 1e-20 * diagonal.born(momenta)).all()


@pytest.mark.parametrize("process", ["g g > H", "g g > H H"])
def test_the_effective_coupling_is_the_limit_of_a_heavy_top(process):
    effective, full = Amplitude(process, model="heft"), Amplitude(process, Parameters(mt=1e5))
    momenta = (
        points_of(effective, 2, 300) if "H H" in process else [[62.5, 0, 0, 62.5], [62.5, 0, 0, -62.5], [125, 0, 0, 0]]
    )
    np.testing.assert_allclose(effective.born(momenta, ALPHA_S), values(full, momenta, 100).finite, rtol=1e-4)


def test_rescaling_gives_the_exact_born_for_one_higgs_boson():
    momenta = [[62.5, 0, 0, 62.5], [62.5, 0, 0, -62.5], [125, 0, 0, 0]]
    rescaled = Amplitude("g g > H", Parameters(heft_rescaling=True, model="heft"))
    exact = values(Amplitude("g g > H"), momenta, 100).finite
    np.testing.assert_allclose(rescaled.born(momenta, ALPHA_S), exact, rtol=1e-10)
    np.testing.assert_allclose(relative(rescaled, momenta, 125), 3 * math.pi**2 + 11, rtol=1e-10)


IMPROVED = Parameters(heft_rescaling=True, model="heft", mt=160)


def test_rescaling_gives_the_exact_born_for_two_higgs_bosons_and_keeps_the_k_factor():
    improved, plain = Amplitude("g g > H H", IMPROVED), Amplitude("g g > H H", model="heft")
    momenta = points_of(plain, 5, 600)
    exact = values(Amplitude("g g > H H", Parameters(mt=160)), momenta, 100).finite
    np.testing.assert_allclose(improved.born(momenta, ALPHA_S), exact, rtol=1e-9)
    np.testing.assert_allclose(improved.colour_correlated(momenta, ALPHA_S)[:, 0, 1], -3 * exact, rtol=1e-9)
    np.testing.assert_allclose(values(improved, momenta, 100).born, exact, rtol=1e-9)
    np.testing.assert_allclose(relative(improved, momenta, 100), relative(plain, momenta, 100), rtol=1e-12)
    assert not improved.evaluate(momenta, 100, digits=14).ok.any()


@pytest.mark.parametrize("across", [1e-3, 200.0])
def test_a_higgs_pair_with_a_jet_is_rescaled_at_its_mass_and_collins_soper_angle(across):
    """In the pair's rest frame that axis bisects the beams, and a boost across them leaves it as it is."""
    born = points_of(Amplitude("g g > H H"), 1, 600)[0]
    energy = math.hypot(600, across)
    boost = np.eye(4)
    boost[:2, :2] = np.array([[energy, across], [across, energy]]) / 600
    pair, jet = born[2:] @ boost, np.array([math.hypot(across, 90), -across, 0, 90])
    total = pair.sum(axis=0) + jet
    beams = [np.array([1, 0, 0, side]) * (total[0] + side * total[3]) / 2 for side in (1, -1)]

    def ratio(process, momenta):
        return Amplitude(process, IMPROVED).born(momenta) / Amplitude(process, model="heft").born(momenta)

    np.testing.assert_allclose(ratio("g u > H H u", [*beams, *pair, jet]), ratio("g g > H H", born), rtol=1e-8)


def test_rescaling_leaves_other_higgs_pairs_alone_or_is_refused():
    fusion = Amplitude("u d~ > W+ H H", IMPROVED)
    momenta = points_of(fusion, 2)
    assert np.array_equal(fusion.born(momenta), Amplitude("u d~ > W+ H H", model="heft").born(momenta))
    with pytest.raises(UnsupportedProcess, match="heft_rescaling has no exact Born"):
        Amplitude("g g > H H H", IMPROVED)


def test_two_higgs_bosons_have_the_form_factor_of_one_and_a_tree_with_two_vertices():
    pair = Amplitude("g g > H H", model="heft")
    born_factor = 3 * 125**2 / (400**2 - 125**2) - 1
    expected = 3 * math.pi**2 + 11 + 4 / 3 / born_factor
    np.testing.assert_allclose(relative(pair, points_of(pair, 2, 400), 400), expected, rtol=1e-10)


def test_qcd_from_a_folder_is_the_built_in_one():
    ours, read = Amplitude("u u~ > t t~"), Amplitude("u u~ > t t~ DMV=0", model=DARK_MATTER)
    momenta = points_of(ours)
    np.testing.assert_allclose(values(read, momenta, 90).finite, values(ours, momenta, 90).finite, rtol=1e-10)


def test_a_coupling_in_msbar_runs_with_its_anomalous_dimension():
    """Between a quark, a scalar triplet and a singlet, d log y / d log mu^2 = -3 CF alpha_s / 8 pi."""
    at_mu, fixed = (Amplitude("st > t chi", given, model=STOP) for given in ({}, {"coupling_scale": 100}))
    difference = relative(at_mu, decay(fixed), 300) - relative(fixed, decay(fixed), 300)
    np.testing.assert_allclose(difference, 3 * CF / 2 * math.log(9), rtol=1e-10)


def test_a_matching_factor_and_the_yukawa_scheme_of_a_folder():
    choices = ({}, {"matching": {"gS": 1.5}}, {"yukawa_scheme": "MSbar"})
    amplitudes = [Amplitude("Y0 > t t~", {"MY0": 500} | given, model=DARK_MATTER) for given in choices]
    plain, matched, minimal = (relative(each, decay(each), 173.2) for each in amplitudes)
    np.testing.assert_allclose([matched - plain, minimal - plain], [[4 * 1.5], [4 * 4 / 3]], rtol=1e-10)
    assert "gS (1 + 1.5 alpha_s / pi)" in amplitudes[1].conventions()["matching factors"]


@pytest.mark.parametrize("mass", [100, -100])
def test_the_sign_of_a_majorana_mass(tmp_path, mass):
    edited(STOP, tmp_path, "lorentz.py", "ProjM(2,1)", "Identity(2,1)")
    amplitude = Amplitude("st > t chi", {"Mchi": mass}, model=edited(STOP, tmp_path, "lorentz.py", "ProjP", "Identity"))
    np.testing.assert_allclose(amplitude.born(decay(amplitude)), 2 * 0.5**2 * (500**2 - (173.2 + mass) ** 2))


@pytest.mark.parametrize(
    "process",
    [
        "u u~ > o o NP=0",
        pytest.param("u u~ > go go NP=0", marks=pytest.mark.validate),
        pytest.param("g g > go go NP=0", marks=pytest.mark.validate),
        pytest.param("g u > go su NP=0", marks=pytest.mark.validate),
        pytest.param("u u > su su NP=0", marks=pytest.mark.validate),
        pytest.param("g g > t t~ NP<=1 NP4=0", marks=pytest.mark.validate),
    ],
)
def test_octets_and_a_dipole_operator_have_the_universal_poles(process):
    amplitude = Amplitude(process, model=OCTETS)
    assert (values(amplitude, points_of(amplitude), 300).finite != 0).all()


def test_a_four_fermion_vertex_serves_trees_only():
    amplitude = Amplitude("u u~ > t t~ NP=0 NP4=1 QCD=0", model=OCTETS)
    assert (amplitude.born(points_of(amplitude)) > 0).all()
    with pytest.raises(GolemError, match="ultraviolet divergent"):
        amplitude.evaluate(points_of(amplitude), 100, ALPHA_S)


def test_a_model_that_has_changed_is_loaded_again(tmp_path):
    folder = edited(STOP, tmp_path, "parameters.py", "", "\n")
    stale = load(folder).at_fixed_scale(77.0)
    edited(STOP, tmp_path, "parameters.py", "500.0", "600.0")
    with pytest.raises(GolemError, match="load it again"):
        Amplitude("u u~ > st st~", stale)
    assert Amplitude("u u~ > st st~", load(folder)).parameters.mass(1000006) == 600


@pytest.mark.validate
def test_alpha_zero_differs_from_alpha_mz_by_delta_alpha_but_for_real_photons():
    def correction(process, **scheme):
        amplitude = Amplitude(process, Parameters(alpha=1 / 137, **STABLE, **scheme), correction="ew")
        result = values(amplitude, points_of(amplitude), 100)
        return result.finite / result.born

    at_zero = correction("u u~ > Z H", ew_scheme="alpha(0)", delta_alpha=0.06)
    np.testing.assert_allclose(at_zero - correction("u u~ > Z H", ew_scheme="alpha(mZ)"), 2 * 0.06, rtol=1e-9)
    small, large = (correction("a a > W+ W-", ew_scheme="alpha(0)", delta_alpha=x) for x in (0.01, 0.06))
    np.testing.assert_allclose(small, large, rtol=1e-9)


@pytest.mark.validate
@pytest.mark.parametrize(
    ("process", "sqrt_s"),
    [
        ("g g > t t~ H", 900),
        ("u d~ > ve e+ g", 500),
        ("u u~ > Z g", 500),
        ("u u~ > W+ W-", 500),
        ("u b > d t", 500),
        ("u d > u d H QCD=0", 500),
        ("g g > Z Z", 500),
        ("g g > H H", 500),
        ("H > b b~", 125),
    ],
)
def test_the_standard_model_from_its_ufo_is_the_built_in_one(process, sqrt_s):
    read = Amplitude(process, dict.fromkeys(("WZ", "WW", "WT", "WH"), 0), model=public_model("ufo_sm"))
    given = read.parameters.named_values
    names = ("mZ", "mW", "mH", "mt", "mb", "ymt", "ymb", "ymtau")
    ours = Amplitude(
        process, Parameters(**{n: given[n] for n in names}, mtau=given["MTA"], alpha=given["aEW"], **STABLE)
    )
    momenta = points_of(ours, 3, sqrt_s)
    one, other = values(read, momenta, 90), values(ours, momenta, 90)
    np.testing.assert_allclose([one.born, one.finite], [other.born, other.finite], rtol=1e-9)
