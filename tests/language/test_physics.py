"""Cards in the process language against another generator, closed forms, and the limit of small widths."""

import math

import numpy as np
import pytest

from golem_plugin import Parameters, run
from nlo_tools import INF, card, pull

STABLE = {"GZ": 0, "GW": 0}
USUAL = Parameters()


def computed(tables, error):
    return run(tables | {"integration": {"relative_error": error}})


def test_deep_inelastic_scattering():
    """Against Sherpa 3.0.3, and at LO against a quadrature of the structure functions."""
    tables = {"process": "e- p > e- j", "beams": {"energies": [27.5, 920]}, "scales": {"renormalisation": 30}}
    result = computed(tables | {"cuts": {"Q2": [150, INF]}}, 2e-3)
    assert abs(pull(result.lo, (4804.12, 7.4))) < 3
    assert abs(pull(result.lo, (4800.5, 0.5))) < 4
    assert abs(pull(result.nlo, (4316.56, 15))) < 3


@pytest.mark.parametrize(
    ("final", "polarisation", "sherpa", "closed_form"),
    [
        ("mu- mu+", [0, 0], (1.77137, 4.3e-4), 1.771722),
        ("mu- mu+", [-0.8, 0.3], (2.40753, 9.1e-4), 2.407471),
        ("z h", [0, 0], (0.240021, 7.9e-6), 0.2400144),
        ("z h", [-0.8, 0.3], (0.354187, 1.6e-5), 0.3541974),
    ],
)
def test_polarised_beams(final, polarisation, sherpa, closed_form):
    beams = {"sqrt_s": 250, "polarisation": polarisation}
    result = computed({"process": f"e- e+ > {final}", "order": "LO", "beams": beams, "parameters": STABLE}, 1e-5)
    assert abs(pull(result.lo, sherpa)) < 3
    assert result.lo.value == pytest.approx(closed_form, rel=4e-5)


def top_width(x):
    """At LO with a massless b, for x = mW^2 / mt^2."""
    return 1.16639e-5 * USUAL.mt**3 / (8 * math.pi * math.sqrt(2)) * (1 - x) ** 2 * (1 + 2 * x)


def test_the_top_width_at_nlo():
    """Jezabek and Kuehn, Nucl. Phys. B314 (1989) 1, in the limit of a massless b."""
    from scipy.special import spence

    x, alpha_s = (USUAL.mW / USUAL.mt) ** 2, 0.118
    f = (
        math.pi**2
        + 2 * spence(1 - x)
        - 2 * spence(x)
        + (4 * x * (1 - x - 2 * x**2) * math.log(x) + 2 * (1 - x) ** 2 * (5 + 4 * x) * math.log(1 - x))
        / (2 * (1 - x) ** 2 * (1 + 2 * x))
        - (5 + 9 * x - 6 * x**2) / (2 * (1 - x) * (1 + 2 * x))
    )
    result = computed({"process": "t > b w+", "scales": {"renormalisation": "mZ"}}, 1e-4)
    assert result.data["unit"] == "GeV"
    assert result.lo.value == pytest.approx(top_width(x), abs=4 * result.lo.error)
    assert result.nlo.value == pytest.approx(top_width(x) * (1 - 2 * alpha_s / (3 * math.pi) * f), rel=3e-4)


@pytest.mark.parametrize("helicity", "0-+")
def test_the_helicity_fractions_of_the_w_in_top_decays(helicity):
    """With the mass of the b: Fischer, Groote, Koerner and Mauser, hep-ph/0101322."""
    mb = 4.75
    x, y = (USUAL.mW / USUAL.mt) ** 2, (mb / USUAL.mt) ** 2
    root = math.sqrt((1 - x - y) ** 2 - 4 * x * y)
    weights = {"0": (1 - y) ** 2 - x * (1 + y), "-": x * (1 - x + y + root), "+": x * (1 - x + y - root)}
    part, whole = (
        computed({"process": f"t > b w+{sign}", "order": "LO", "parameters": {"mb": mb}}, 1e-4).lo.value
        for sign in (f"{{{helicity}}}", "")
    )
    assert part / whole == pytest.approx(weights[helicity] / sum(weights.values()), rel=1e-5)


def test_the_higgs_width_to_b_quarks_at_nlo():
    """For a small pole mass m, 1 + CF alpha_s / pi (9/4 - 3/2 log(mH^2 / m^2)): Braaten and Leveille (1980)."""
    mb, alpha_s = 1.0, 0.118
    tables = {"process": "h > b b~", "parameters": STABLE | {"mb": mb}, "scales": {"renormalisation": "mZ"}}
    result = computed(tables, 3e-4)
    born = 3 * 1.16639e-5 * USUAL.mH * mb**2 / (4 * math.sqrt(2) * math.pi) * (1 - 4 * mb**2 / USUAL.mH**2) ** 1.5
    assert result.lo.value == pytest.approx(born, abs=4 * result.lo.error)
    k = 1 + 4 / 3 * alpha_s / math.pi * (9 / 4 - 3 * math.log(USUAL.mH / mb))
    assert result.nlo.value / born == pytest.approx(k, abs=1e-3)


def in_rest_frame(p, frame):
    mass = np.sqrt(frame[:, 0] ** 2 - (frame[:, 1:] ** 2).sum(axis=1))
    energy = (p[:, 0] * frame[:, 0] - (p[:, 1:] * frame[:, 1:]).sum(axis=1)) / mass
    return np.column_stack([energy, p[:, 1:] - ((p[:, 0] + energy) / (frame[:, 0] + mass))[:, None] * frame[:, 1:]])


def opening(events):
    """The cosine between the leptons, each in the rest frame of its top quark, reached from that of the pair."""
    top, antitop = events["e+"] + events["ve"] + events["b"], events["mu-"] + events["vm~"] + events["b~"]
    pair = top + antitop
    one, other = (
        in_rest_frame(in_rest_frame(events[name], pair), in_rest_frame(parent, pair))
        for name, parent in (("e+", top), ("mu-", antitop))
    )
    return (one[:, 1:] * other[:, 1:]).sum(axis=1) / (one[:, 0] * other[:, 0])


@pytest.mark.validate
@pytest.mark.parametrize("partons", ["u u~", "g g"])
def test_a_decay_chain_is_the_limit_of_the_off_shell_process(partons):
    angles = {opening: [-1, -0.5, 0, 0.5, 1], "deltaPhi(e+, mu-)": [0, 1, 2, 2.6, 3.15], "eta(e+)": [-INF, -1, 0, INF]}
    narrow = {"mb": 4.75, "Gt": 0.015, "GW": 0.02, "GH": 0.004, "width_scheme": "fixed"}
    tables = card("", 450, order="LO", parameters=narrow, histograms=angles, scales={"renormalisation": "mt"})
    chain, full = (
        run(tables | {"process": f"{partons} > {final}", "integration": {"relative_error": 1e-3, "bin_error": 3e-3}})
        for final in ("t t~, (t > b w+, w+ > e+ ve), (t~ > b~ w-, w- > mu- vm~)", "b e+ ve b~ mu- vm~")
    )
    assert abs(pull(chain.lo, full.lo)) < 4
    for label in chain.histograms:
        one, other = (each.histograms[label].lo for each in (chain, full))
        assert (
            np.abs(pull((one.values(), one.variances() ** 0.5), (other.values(), other.variances() ** 0.5))).max() < 4
        )
    bins = chain.histograms["opening"].lo.values()
    assert abs(bins[-1] / bins[0] - 1) > 0.2  # it would be flat without spin correlations
