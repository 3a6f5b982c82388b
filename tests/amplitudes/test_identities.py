"""What any one-loop amplitude obeys, for processes that have no reference values."""

import numpy as np
import pytest

from amplitude_tools import MU, dipole_poles, finite_part, points_of
from golem_plugin import Amplitude, Parameters
from golem_plugin.amplitudes.passes import spin_passes

ALPHA_S = 0.11
MASSIVE_B, UNSTABLE_TOP = Parameters(mb=4.75), Parameters(Gt=1.4)
QUICK = [
    ("u u > u u", None),
    ("u g > u g", None),
    ("d d~ > Z Z", None),
    ("u d~ > W+ Z", None),
    ("u d~ > W+ a", None),
    ("u g > u a", None),
    ("u b > d t", None),
    ("u d~ > t b~", MASSIVE_B),
    ("g b > t W-", None),
    ("g b > b H", MASSIVE_B),
    ("b b~ > W+ W-", UNSTABLE_TOP),
    ("e- u > e- u", Parameters(width_scheme="fixed")),
    ("a a > t t~", None),
    ("u u~ > Z H", None),
    ("t > b W+", MASSIVE_B),
    ("H > b b~ g", MASSIVE_B),
    ("u d~ > t t~ W+", None),
]
SLOW = [
    ("u u~ > u u~ g", None),
    ("g g > b b~", MASSIVE_B),
    ("u u~ > W+ W- Z", None),
    ("u u~ > W+ W- g", None),
    ("u u~ > Z H g", None),
    ("u u~ > Z Z g", None),
    ("u u~ > t t~ Z", None),
    ("g g > t t~ Z", None),
    ("g g > t t~ a", None),
    ("u u~ > a a a", None),
    ("u b > d t H", None),
    ("u b > d t g", None),
    ("u u > u u H", None),
    ("u d > d u H", None),
    ("u b > u b H", None),
    ("u d~ > e+ ve b b~", MASSIVE_B),
    ("u u~ > e+ e- mu+ mu-", None),
    ("u u~ > e+ e- e+ e-", None),
    ("u u~ > e+ ve mu- vm~", None),
    ("u u~ > e+ e- d d~", None),
    ("u u > e+ e- u u", None),
    ("u u~ > e+ e- g g", None),
    ("e+ e- > W+ W- b b~", UNSTABLE_TOP),
    ("u u~ > t t~ b b~", MASSIVE_B),
    ("u u~ > t t~ H H", None),
]
LOOP_INDUCED = [("g g > Z H", None), ("g g > W+ W-", None), ("u u~ > H g", None), ("H > g g", None)]
SLOW_LOOP_INDUCED = [("g g > Z Z", None), ("g g > Z g", None), ("g g > a g", None), ("g g > H g g", None)]


def cases(quick, slow):
    marks = [[]] * len(quick) + [[pytest.mark.validate]] * len(slow)
    chosen = [pytest.param(*case, marks=mark, id=case[0]) for case, mark in zip(quick + slow, marks, strict=True)]
    return pytest.mark.parametrize(("process", "parameters"), chosen)


def universal_poles(amplitude, momenta):
    """Minus the poles of the I operator of hep-ph/0201036, eq. 6.16."""
    legs, parameters = amplitude.process.legs, amplitude.parameters
    born, correlated = amplitude.born(momenta, ALPHA_S), amplitude.colour_correlated(momenta, ALPHA_S)
    masses = [parameters.mass(leg.pdg) for leg in legs]
    coloured = [n for n, leg in enumerate(legs) if leg.colour != 1]
    double, single = dipole_poles(momenta, masses, correlated, coloured)
    for j in coloured:
        gluon = 11 / 2 - parameters.light_flavours / 3
        single -= born * (gluon if legs[j].colour == 8 else 4 / 3 if masses[j] else 2)
    return np.array([double, single]) * ALPHA_S / (2 * np.pi)


@cases(QUICK, SLOW)
def test_poles_are_universal_and_mu_follows_the_renormalisation_group(process, parameters):
    amplitude = Amplitude(process, parameters)
    momenta = points_of(amplitude)
    at_mu, at_3mu = (amplitude.evaluate(momenta, mu, ALPHA_S, digits=10) for mu in (MU, 3 * MU))
    assert at_mu.ok.all()
    computed = np.array([at_mu.double_pole, at_mu.single_pole])
    np.testing.assert_allclose(computed / at_mu.born, universal_poles(amplitude, momenta) / at_mu.born, atol=1e-9)

    L, beta0 = np.log(9), 11 - 2 * amplitude.parameters.light_flavours / 3
    running = amplitude.alpha_s_power * beta0 * ALPHA_S / (4 * np.pi) * at_mu.born
    expected = at_mu.finite + L * (at_mu.single_pole + running) + L**2 / 2 * at_mu.double_pole
    np.testing.assert_allclose(at_3mu.finite / at_mu.born, expected / at_mu.born, atol=1e-9)


@cases(LOOP_INDUCED, SLOW_LOOP_INDUCED)
def test_loop_induced_amplitudes_are_finite_and_independent_of_mu(process, parameters):
    amplitude = Amplitude(process, parameters)
    momenta = points_of(amplitude)
    at_mu, at_3mu = (amplitude.evaluate(momenta, mu, ALPHA_S, digits=10) for mu in (MU, 3 * MU))
    assert amplitude.loop_induced and at_mu.ok.all() and (at_mu.finite > 0).all()
    np.testing.assert_allclose(at_3mu.finite, at_mu.finite, rtol=1e-9)


@cases([("g g > H g g", None)], [("g g > Z H g", None)])
def test_states_taken_in_turn_add_up_to_all_states_at_once(process, parameters):
    amplitude = Amplitude(process, parameters)
    channel, momenta = amplitude._virtual._crossing.channel, points_of(amplitude)
    assert len(spin_passes(channel)) > 1
    couplings = np.prod((4 * np.pi * np.array([ALPHA_S, amplitude.parameters.alpha_em])) ** channel.powers)
    states = amplitude.process.initial_states * amplitude.process.identical_particle_divisor
    at_once = finite_part(amplitude, momenta) * couplings / states / (4 * np.pi) ** 4
    np.testing.assert_allclose(amplitude.evaluate(momenta, MU, ALPHA_S).finite, at_once, rtol=1e-8)


def with_gauge_bosons(table):
    return [case for case in table if {"g", "a"} & set(case[0].split())]


@cases(with_gauge_bosons(QUICK + LOOP_INDUCED), with_gauge_bosons(SLOW + SLOW_LOOP_INDUCED))
def test_gauge_invariance_for_each_gluon_and_photon(process, parameters):
    amplitude = Amplitude(process, parameters)
    momenta = points_of(amplitude)
    physical = finite_part(amplitude, momenta)
    for n, leg in enumerate(amplitude.process.legs):
        if leg.name in ("g", "a"):
            ratio = abs(finite_part(amplitude, momenta, n) / physical)
            assert (ratio < (1e-16 if amplitude.loop_induced else 1e-8)).all(), (n, ratio)
