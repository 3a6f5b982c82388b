from types import SimpleNamespace

import fastjet
import numpy as np
import pytest

from golem_plugin.nlo.selection import Reconstructed
from selection_tools import momentum, selection, with_beams

ALGORITHMS = {
    "anti-kt": fastjet.antikt_algorithm,
    "kt": fastjet.kt_algorithm,
    "cambridge-aachen": fastjet.cambridge_algorithm,
}


def crowded(partons, masses=0.0):
    random, shape = np.random.default_rng(partons), (partons, 300)
    pt, y, phi = random.exponential(30, shape), random.normal(0.5, 0.7, shape), random.normal(np.pi, 0.6, shape)
    return momentum(pt, y, phi, masses)


def fastjets(event, algorithm):
    """Each jet above 15 GeV, hardest first, with the places of its constituents."""
    inputs = [fastjet.PseudoJet(*p[1:], p[0]) for p in event]
    for place, entry in enumerate(inputs):
        entry.set_user_index(place)
    sequence = fastjet.ClusterSequence(inputs, fastjet.JetDefinition(ALGORITHMS[algorithm], 0.7))
    jets = sorted(sequence.inclusive_jets(15), key=lambda jet: -jet.pt())
    return [(jet, {part.user_index() for part in jet.constituents()}) for jet in jets]


def energies(jets, places):
    return [jet.E() for jet in jets] + [np.nan] * (places - len(jets))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("partons", "required"), [(1, 0), (2, 1), (3, 0), (3, 2), (3, 3), (4, 2), (6, 0), (6, 3)])
def test_jets_are_those_of_fastjet(algorithm, partons, required):
    momenta = crowded(partons)
    definition = {"algorithm": algorithm, "radius": 0.7, "pt_min": 15, "y_max": 1.2, "required": required}
    names = [f"E(j{rank + 1})" for rank in range(partons)]
    found = selection([(21,) * partons], jets=definition, histograms=names)(with_beams(momenta))
    events = [fastjets(event, algorithm) for event in np.moveaxis(momenta, -1, 0)]
    central = [[jet for jet, _ in jets if abs(jet.rap()) <= 1.2] for jets in events]
    assert found.points.tolist() == [place for place, jets in enumerate(central) if len(jets) >= required] != []
    np.testing.assert_allclose(found.observables.T, [energies(central[i], partons) for i in found.points], rtol=1e-12)
    assert sum(any(len(parts) > 1 for _, parts in jets) for jets in events) > 50 or partons == 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("required", [0, 1, 2])
def test_a_jet_that_holds_a_massive_b_is_a_b_jet(algorithm, required):
    momenta = crowded(4, np.array([[4.75], [0], [4.75], [0]]))
    definition = {"algorithm": algorithm, "radius": 0.7, "pt_min": 15, "eta_max": 1, "b_jets": True}
    names = ["E(j1)", "E(j2)", "E(bj1)", "E(bj2)", "nbjets", "HT"]
    chosen = selection([(5, 21, -5, 21)], jets=definition | {"required": required}, histograms=names)
    found, expected = chosen(with_beams(momenta)), {}
    for place, event in enumerate(np.moveaxis(momenta, -1, 0)):
        jets = [(jet, parts) for jet, parts in fastjets(event, algorithm) if abs(jet.eta()) <= 1]
        light, heavy = ([jet for jet, parts in jets if bool(parts & {0, 2}) == tagged] for tagged in (False, True))
        if len(light) >= required:
            expected[place] = [*energies(light, 2), *energies(heavy, 2), len(heavy), sum(j.pt() for j, _ in jets)]
    assert found.points.tolist() == list(expected) != []
    np.testing.assert_allclose(found.observables.T, list(expected.values()), rtol=1e-12)


def test_the_smooth_cone_admits_less_the_nearer_a_parton_is():
    def isolated(*partons):
        chosen = selection([(22,) + (21,) * len(partons)], photons={"radius": 0.4, "epsilon": 0.5, "exponent": 2})
        return len(chosen(with_beams([momentum(pt, y, 0) for pt, y in [(100, 0), *partons]])).points) == 1

    allowed = 50 * ((1 - np.cos(0.2)) / (1 - np.cos(0.4))) ** 2
    assert isolated((0.99 * allowed, 0.2)) and not isolated((1.01 * allowed, 0.2))
    assert isolated((1000, 0.41)) and not isolated((1e-3, 1e-3))
    assert isolated((0.6 * allowed, 0.2), (0.6 * allowed, 0.3))
    assert not isolated((0.6 * allowed, 0.2), (0.6 * allowed, -0.199))


@pytest.mark.parametrize("other", [22, 11])
def test_photons_can_be_isolated_from_photons_and_leptons(other):
    events = with_beams([momentum([100, 100], 0, 0), momentum([90, 90], [0.3, 0.5], 0)])
    assert selection([(22, other)], photons={"electromagnetic": True})(events).points.tolist() == [1]
    assert selection([(22, other)], photons={})(events).points.tolist() == [0, 1]


def test_a_radiated_photon_dresses_the_nearest_lepton():
    photon = momentum([10] * 4, [0.05, 0.09, 0.22, 0.3], 0)
    events = with_beams([momentum([30] * 4, 0, 0), momentum([40] * 4, 0.15, 0), photon])
    found = selection([(11, -11)], (11, -11, 22), leptons={}, histograms=["pt(e-)", "pt(e+)", "HThat"])(events)
    np.testing.assert_allclose(found.observables, [[40, 30, 30, 30], [40, 50, 50, 40], [80] * 4])


def test_the_photon_of_the_born_is_the_hardest_that_no_lepton_takes():
    photons = momentum([50] * 3, [0.05, 1, 0.05], 0), momentum([20] * 3, [2, 2, -0.05], 0)
    events = with_beams([momentum([30] * 3, 0, 0), *photons])
    found = selection([(11, 22)], (11, 22, 22), leptons={}, histograms=["pt(e-)", "pt(a)"])(events)
    assert found.points.tolist() == [0, 1]
    np.testing.assert_allclose(found.observables, [[80, 30], [20, 50]])


def test_jets_from_a_shower_are_cut_ordered_and_counted():
    card = SimpleNamespace(analysis=selection([(23, 21)], jets={"pt_min": 30}, histograms=["pt(j1)", "HThat"]).analysis)
    jets = momentum([[40, 20, np.nan], [50, np.nan, 35]], 0, 0)
    found = Reconstructed(card, (23, 21), jets=2)(with_beams([momentum([0] * 3, 0, 0, 91), *jets]))
    assert found.points.tolist() == [0, 2]
    np.testing.assert_allclose(found.observables, [[50, 35], [181, 126]])
