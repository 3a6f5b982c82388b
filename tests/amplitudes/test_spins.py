"""Polarised legs and decay chains."""

import itertools
import json
import pickle

import numpy as np
import pytest

from amplitude_tools import REFERENCE, points_of
from golem_plugin import Amplitude, Parameters

NO_WIDTHS = {"GZ": 0, "GW": 0}
KEYS = ("born", "double_pole", "single_pole", "finite")


def dot(p, q):
    return (p * q) @ [1, -1, -1, -1]


def laurent(amplitude, momenta, mu=150.0):
    result = amplitude.evaluate(momenta, mu, digits=10)
    assert result.ok.all()
    return np.array([getattr(result, key) for key in KEYS])


@pytest.mark.parametrize(("name", "process"), [("t_bWp", "t > b W+{}"), ("uux_Zg", "u u~ > Z{} g")])
@pytest.mark.parametrize(("helicity", "sign"), [(-1, "{-}"), (0, "{0}"), (1, "{+}")])
def test_helicities_against_madloop(name, process, helicity, sign):
    data = json.loads((REFERENCE / "sm" / f"{name}.json").read_text())
    parameters = Parameters(mb=data["parameters"]["MB"], alpha=1 / data["parameters"]["aEWM1"], **NO_WIDTHS)
    momenta, mu = (np.array([point[key] for point in data["points"]]) for key in ("momenta", "mu"))
    parts = [part for point in data["points"] for part in point["polarised"] if part["helicity"] == helicity]
    expected = np.array([[part[key] for part in parts] for key in KEYS])
    amplitude = Amplitude(process.format(sign), parameters)
    np.testing.assert_allclose(laurent(amplitude, momenta, mu), expected, rtol=1e-8, atol=1e-10 * expected[0].min())
    np.testing.assert_allclose(amplitude.born(momenta), expected[0], rtol=1e-10)


@pytest.mark.parametrize("signs", list(itertools.product("-+", repeat=3)))
def test_helicities_of_beams_and_of_a_massless_product(signs):
    """Through a photon alone, like helicities of the fermions give 4 e^4 u^2 / s^2, and unlike ones t for u."""
    electron, positron, muon = signs
    amplitude = Amplitude(f"e-{{{electron}}} e+{{{positron}}} > mu-{{{muon}}} mu+ / Z")
    p = points_of(amplitude)
    ratio = dot(p[:, 0], p[:, 3 if electron == muon else 2]) / dot(p[:, 0], p[:, 1])
    expected = 4 * (4 * np.pi * amplitude.parameters.alpha_em * ratio) ** 2 * (electron != positron)
    np.testing.assert_allclose(amplitude.born(p), expected, rtol=1e-12)


def test_a_w_couples_to_left_handed_particles_and_right_handed_antiparticles():
    momenta = points_of(Amplitude("u d~ > ve e+"))
    only = Amplitude("u{L} d~{R} > ve{L} e+{R}").born(momenta)
    np.testing.assert_allclose(only, 4 * Amplitude("u d~ > ve e+").born(momenta), rtol=1e-12)


@pytest.mark.parametrize(("process", "sense"), [("t{} > b e+ ve", 1), ("t~{} > b~ e- ve~", -1)])
@pytest.mark.parametrize("helicity", [1, -1])
def test_the_lepton_follows_the_spin_of_a_top_quark(process, sense, helicity):
    """|M|^2 goes as (p - m s).l, also for a top that moves."""
    whole, part = (Amplitude(process.format(sign)) for sign in ("", "{+}" if helicity > 0 else "{-}"))
    p = points_of(whole) @ np.array([[1.25, 0.75, 0, 0], [0.75, 1.25, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    spin = sense * helicity * whole.parameters.mt * np.array([0.75, 1.25, 0, 0])
    expected = whole.born(p) * dot(p[:, 0] - spin, p[:, 2]) / dot(p[:, 0], p[:, 2])
    np.testing.assert_allclose(part.born(p), expected, rtol=1e-11)


@pytest.mark.parametrize("leg", ["t", "t~"])
def test_a_fast_top_quark_has_the_helicity_of_its_chirality(leg):
    process = {"t": "u d~ > t{} b~", "t~": "d u~ > t~{} b"}[leg]
    momenta = points_of(Amplitude(process.format("")), sqrt_s=1e5)
    minus, plus = (Amplitude(process.format(sign)).born(momenta) for sign in ("{-}", "{+}"))
    assert ((plus / minus if leg == "t" else minus / plus) < 1e-3).all()


@pytest.mark.parametrize(
    ("process", "signs"),
    [("u u~ > t{} t~", ("{-}", "{+}")), ("u d~ > W+{} Z", ("{T}", "{0}")), ("g g > Z{} H", ("{-}", "{0}", "{+}"))],
)
def test_helicities_add_up(process, signs):
    whole = Amplitude(process.format(""))
    momenta = points_of(whole)
    parts = sum(laurent(Amplitude(process.format(sign)), momenta) for sign in signs)
    np.testing.assert_allclose(parts, laurent(whole, momenta), rtol=1e-9)


def test_gluons_of_one_helicity_do_not_scatter_into_the_other():
    momenta = points_of(Amplitude("g g > g g"))
    allowed, forbidden = (Amplitude(f"g{{+}} g{{+}} > g{{{h}}} g{{{h}}}").born(momenta) for h in "+-")
    assert (forbidden < 1e-25 * allowed).all()


@pytest.mark.parametrize(
    ("chain", "off_shell", "widths"),
    [
        ("g g > t t~, t > b W+, t~ > b~ W-", "g g > t t~ > b W+ b~ W-", {"Gt": 1e-4}),
        ("u d~ > W+ Z, W+ > e+ ve, Z > mu+ mu-", "u d~ > W+ Z > e+ ve mu+ mu-", {"GW": 1e-4, "GZ": 1e-4}),
        ("u b > d t, (t > b W+, W+ > e+ ve)", "u b > t W+ > d b e+ ve", {"Gt": 1e-4, "GW": 1e-4}),
        ("e+ e- > Z H, Z > u u~", "e+ e- > Z > H u u~", {"GZ": 1e-4}),
    ],
)
def test_a_decay_chain_is_the_residue_of_the_off_shell_process(chain, off_shell, widths):
    parameters = Parameters(**NO_WIDTHS | widths)
    narrow, full = Amplitude(chain, Parameters(**NO_WIDTHS)), Amplitude(off_shell, parameters)
    momenta, legs = points_of(narrow), narrow.process.all_legs
    poles = np.prod(
        [parameters.mass(legs[s.parent].pdg) * parameters.width(legs[s.parent].pdg) for s in narrow.process.chain]
    )
    external = momenta[:, [0, 1, *narrow.process.stable]]
    np.testing.assert_allclose(narrow.born(momenta), full.born(external) * poles**2, rtol=1e-4)


def test_loops_see_the_spin_correlations_of_a_decay():
    chain, full = Amplitude("u d~ > W+ g, W+ > ve e+"), Amplitude("u d~ > ve e+ g")
    momenta = points_of(chain)
    narrow, wide = laurent(chain, momenta), laurent(full, momenta[:, [0, 1, 4, 5, 3]])
    np.testing.assert_allclose(narrow / narrow[0], wide / wide[0], rtol=1e-9)
    vector = np.pad(np.cross(momenta[:, 3, 1:], [1, 2, 3]), ((0, 0), (1, 0)))
    ours = chain.spin_correlated(momenta, 3, vector).spin[:, 0] / narrow[0]
    np.testing.assert_allclose(ours, full.spin_correlated(momenta[:, [0, 1, 4, 5, 3]], 4, vector).spin[:, 0] / wide[0])


@pytest.mark.parametrize(
    ("sign", "shape"), [("-", lambda c: (1 - c) ** 2), ("0", lambda c: 2 - 2 * c * c), ("+", lambda c: (1 + c) ** 2)]
)
def test_a_polarised_w_decays_with_its_angular_distribution(sign, shape):
    parameters = Parameters(mb=20.0)
    stable, chain = (Amplitude(f"t > b W+{{{sign}}}{decay}", parameters) for decay in ("", ", W+ > e+ ve"))
    p = points_of(chain)
    speed = np.linalg.norm(p[:, 2, 1:], axis=1) / p[:, 2, 0]
    cosine = (2 * p[:, 3, 0] / p[:, 2, 0] - 1) / speed
    decay = Amplitude("W+ > e+ ve").born(points_of(Amplitude("W+ > e+ ve")))
    np.testing.assert_allclose(chain.born(p), stable.born(p[:, :3]) * decay * 3 / 4 * shape(cosine), rtol=1e-10)


def test_an_amplitude_pickles():
    amplitude = Amplitude("u u~ > Z{T} H / a, Z > e+ e-", Parameters(mH=130))
    momenta = points_of(amplitude)
    expected = laurent(amplitude, momenta)
    assert np.array_equal(laurent(pickle.loads(pickle.dumps(amplitude)), momenta), expected)
