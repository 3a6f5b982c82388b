"""What any electroweak loop obeys: its poles, gauge invariance, and the Sudakov logarithms."""

from dataclasses import replace

import numpy as np
import pytest

from amplitude_tools import MU, dipole_poles, finite_part, points_of
from golem_plugin import Amplitude, Parameters

NO_WIDTHS = Parameters(GZ=0, GW=0, ew_scheme="alpha(0)")
QUICK = ["u d~ > W+ a", "e- e+ > t t~"]
SLOW = [
    *("e- e+ > Z a", "e- e+ > a a", "e- e+ > H Z", "e- e+ > ve ve~", "e- e+ > e- e+", "e- a > ve W-", "a a > W+ W-"),
    *("a a > t t~", "a a > mu- mu+", "u d~ > W+ Z", "u d~ > W+ H", "d d~ > Z Z", "u g > u a", "u g > d W+"),
    *("g b > t W-", "u u~ > Z g", "t > b W+", "Z > e- e+", "u d~ > ve e+ a", "e- e+ > Z H a", "g g > t t~ H"),
]  # fmt: skip


def cases(keep=lambda process: True):
    chosen = [*QUICK, *(pytest.param(each, marks=pytest.mark.validate) for each in SLOW if keep(each))]
    return pytest.mark.parametrize("process", chosen)


def photon_poles(amplitude, momenta):
    """Minus the poles of the I operator of hep-ph/0201036, eq. 6.16, with charges for colours, over alpha / 2 pi."""
    masses = [amplitude.parameters.mass(leg.pdg) for leg in amplitude.process.legs]
    correlated = amplitude.charge_correlated(momenta)
    collinear = -sum(correlated[:, j, j] * (1 if mass else 3 / 2) for j, mass in enumerate(masses))
    double, single = dipole_poles(momenta, masses, correlated, range(len(masses)))
    return np.array([double, single + collinear])


@cases()
def test_only_the_universal_poles_are_left_and_mu_follows_them(process):
    """An ultraviolet pole would show in the first, and a logarithm without its pole in the second."""
    amplitude = Amplitude(process, NO_WIDTHS, correction="ew")
    momenta = points_of(amplitude)
    at_mu, at_3mu = (amplitude.evaluate(momenta, mu, digits=9) for mu in (MU, 3 * MU))
    unit, of_mu = at_mu.born * NO_WIDTHS.alpha_em / (2 * np.pi), np.log(9)
    assert at_mu.ok.all()
    computed = np.array([at_mu.double_pole, at_mu.single_pole]) / unit
    np.testing.assert_allclose(computed, photon_poles(amplitude, momenta) / at_mu.born, atol=1e-7)
    expected = at_mu.finite + of_mu * at_mu.single_pole + of_mu**2 / 2 * at_mu.double_pole
    np.testing.assert_allclose(at_3mu.finite / unit, expected / unit, atol=1e-6)


@pytest.mark.validate
@pytest.mark.parametrize("process", [each for each in QUICK + SLOW if {"a", "g"} & set(each.split())])
def test_gauge_invariance_for_each_photon_and_gluon(process):
    """A leg that could decay adds i Im Sigma times a tree to the Ward identity, since only Re Sigma is renormalised.

    So the top quark is too light to decay here. A W always can, but in the plane y = 0 that term has no real part.
    """
    amplitude = Amplitude(process, replace(NO_WIDTHS, mt=60), correction="ew")
    momenta = points_of(amplitude)
    if momenta.shape[1] == 4:
        momenta[..., 1:3] = np.stack(
            [np.copysign(np.hypot(*momenta.T[1:3]).T, momenta[..., 1]), 0 * momenta[..., 2]], -1
        )
    physical = finite_part(amplitude, momenta)
    for n, leg in enumerate(amplitude.process.legs):
        if leg.name in ("g", "a"):
            assert (abs(finite_part(amplitude, momenta, n) / physical) < 1e-8).all(), n


LEFT_UP, LEFT_ELECTRON, HIGGS = (1 / 2, 1 / 6, 2 / 3), (1 / 2, -1 / 2, -1), (1 / 2, 1 / 2, 0)
RIGHT_UP, RIGHT_ELECTRON = (0, 2 / 3, 2 / 3), (0, -1, -1)
"""The weak isospin, the hypercharge and the charge."""


@pytest.mark.parametrize(
    "process, pairs",
    [
        ("u{-} u~{+} > e-{-} e+{+}", [LEFT_UP, LEFT_ELECTRON]),
        pytest.param("u{+} u~{-} > e-{+} e+{-}", [RIGHT_UP, RIGHT_ELECTRON], marks=pytest.mark.validate),
        pytest.param("u{-} u~{+} > Z{0} H", [LEFT_UP, HIGGS], marks=pytest.mark.validate),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_at_ten_tev_the_double_logarithm_is_that_of_sudakov(process, pairs):
    """At mu^2 = s each leg gives -(C - Q^2) alpha / 4 pi log^2(s / M^2), with C its electroweak Casimir."""
    parameters = Parameters(GZ=0, GW=0)
    amplitude, sin2 = Amplitude(process, parameters, correction="ew"), parameters.sin2_theta_w.real
    ratios = []
    for energy in 5e3, 1e4, 2e4:
        values = amplitude.evaluate(points_of(amplitude, sqrt_s=energy), energy)
        ratios.append(values.finite / values.born)
    found = np.diff(ratios, 2, axis=0)[0] / (2 * np.log(4) ** 2)
    casimirs = sum(2 * (t * (t + 1) / sin2 + y * y / (1 - sin2) - q * q) for t, y, q in pairs)
    print(f"\n{process}: {found / (-casimirs * parameters.alpha_em / (4 * np.pi))}")
    np.testing.assert_allclose(found, -casimirs * parameters.alpha_em / (4 * np.pi), rtol=0.05)
