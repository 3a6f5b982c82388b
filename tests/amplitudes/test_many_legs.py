"""Loops with seven legs, trees with more, and the limit on the size of a preparation."""

import logging

import numpy as np
import pytest

from amplitude_tools import points_of, reference
from golem_plugin import Amplitude, GolemError
from golem_plugin.amplitudes.diagrams import diagrams_of
from golem_plugin.provider import _shared
from golem_precision import trace

HEPTAGONS = [
    "u u~ > a a a a a",
    "u d~ > W+ g g g g",
    "u u~ > t t~ g g H",
    "u u~ > t t~ a H H",
    "u u~ > t t~ g H H",
    "u u~ > s s~ a a a",
]


@pytest.mark.validate
@pytest.mark.parametrize("name", ["udx_veepggg", "gg_veepuxdg"])
def test_w_with_three_jets_against_openloops(name):
    amplitude, expected = reference(f"seven_legs/{name}")
    result = amplitude.evaluate(expected["momenta"], expected["mu"], 0.118, digits=8)
    assert result.ok.all()
    for key in ("born", "double_pole", "single_pole", "finite"):
        allowed = np.maximum(1e-8, expected["accuracy"]) * abs(expected[key])
        assert (abs(getattr(result, key) - expected[key]) <= allowed).all(), key


@pytest.mark.validate
@pytest.mark.parametrize("process", HEPTAGONS)
def test_heptagons_have_the_universal_poles_and_are_gauge_invariant(process):
    """Only universal poles are `ok`. A slow boost adds a multiple of its momentum to each polarisation."""
    amplitude = Amplitude(process)
    channel = amplitude._virtual._crossing.channel
    assert max(map(len, diagrams_of(channel).loops(channel.loop_orders))) == 7
    momenta = points_of(amplitude, 2)
    boost = np.array([[13, 0, 5, 0], [0, 12, 0, 0], [5, 0, 13, 0], [0, 0, 0, 12]]) / 12
    result = amplitude.evaluate([*momenta, *momenta @ boost], 200.0, digits=8, ladder=["double", "double-double"])
    assert result.ok.all()
    np.testing.assert_allclose(*(result.finite / result.born).reshape(2, 2), rtol=2e-8, atol=2e-9)


@pytest.mark.parametrize("process", ["u d~ > e+ ve g g g g", "u u~ > e+ e- mu+ mu- a a g"])
def test_a_large_tree_factorises_in_the_limit_of_a_soft_gluon(process):
    real, born = Amplitude(process), Amplitude(process[:-2])
    p = points_of(born, 2)
    k = 1e-6 * np.array([7.0, 2, 3, 6])
    ratio = real.born(np.insert(p, p.shape[1], k, axis=1)) * real.process.identical_particle_divisor
    currents = p / ((p * k) @ [1, -1, -1, -1])[..., None]
    eikonal = np.einsum("nia,a,nja,nij->n", currents, [1, -1, -1, -1], currents, born.colour_correlated(p))
    np.testing.assert_allclose(ratio, -4 * np.pi * 0.118 * eikonal * born.process.identical_particle_divisor, rtol=1e-4)


@pytest.mark.parametrize(("process", "what"), [("g g > g g g g g g", "tree"), ("g g > g g g g g", "loops")])
def test_too_large_a_preparation_is_refused_with_its_estimate(process, what):
    with pytest.raises(
        GolemError, match=rf"its {what} would take about \d+ minutes and [\d.]+ GB, and the limit is 8 GB"
    ):
        Amplitude(process).diagrams(loops=1)


@pytest.mark.parametrize(("setting", "words"), [("0.1", "the limit is 0.1 GB"), ("much", "positive number")])
def test_the_limit_can_be_set(setting, words, monkeypatch):
    monkeypatch.setenv("GOLEM_MEMORY_LIMIT", setting)
    with pytest.raises(GolemError, match=words):
        Amplitude("g g > t t~ g g")


def test_a_long_preparation_is_announced_before_it_starts(caplog, monkeypatch):
    channel = Amplitude("g g > g g g g")._virtual._crossing.channel
    monkeypatch.setattr(_shared, "cached_program", lambda key, build, sources: build())
    with caplog.at_level(logging.WARNING, "golem_plugin"):
        _shared.stored("loop numerators", channel, lambda: trace(list, 1))
    assert "minutes and" in caplog.messages[0]
