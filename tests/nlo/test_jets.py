import fastjet
import numpy as np
import pytest

from golem_plugin.cards.card import Isolation, Jets
from golem_plugin.nlo.jets import find_jets, is_isolated

ALGORITHMS = {
    "anti-kt": fastjet.antikt_algorithm,
    "kt": fastjet.kt_algorithm,
    "cambridge-aachen": fastjet.cambridge_algorithm,
}


def massless(pt, y, phi):
    return np.stack([pt * np.cosh(y), pt * np.cos(phi), pt * np.sin(phi), pt * np.sinh(y)], axis=-2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("partons", [1, 2, 3, 6])
def test_jets_are_those_of_fastjet(algorithm, partons):
    random, shape = np.random.default_rng(partons), (partons, 300)
    momenta = massless(random.exponential(30, shape), random.normal(0.5, 0.7, shape), random.normal(np.pi, 0.6, shape))
    with np.errstate(invalid="ignore"):
        found = find_jets(momenta, Jets(algorithm, radius=0.7, pt_min=15, y_max=1.2))
    definition, merged = fastjet.JetDefinition(ALGORITHMS[algorithm], 0.7), 0
    for event, ours in zip(np.moveaxis(momenta, -1, 0), np.moveaxis(found, -1, 0), strict=True):
        sequence = fastjet.ClusterSequence([fastjet.PseudoJet(*p[1:], p[0]) for p in event], definition)
        jets = [jet for jet in sequence.inclusive_jets(15) if abs(jet.rap()) <= 1.2]
        expected = [[jet.E(), jet.px(), jet.py(), jet.pz()] for jet in sorted(jets, key=lambda jet: -jet.pt())]
        np.testing.assert_allclose(ours, expected + [[np.nan] * 4] * (partons - len(jets)), rtol=1e-12)
        merged += len(sequence.inclusive_jets()) < partons
    assert merged > 50 or partons == 1


def test_the_smooth_cone_admits_less_the_nearer_a_parton_is():
    def isolated(*partons):
        photon = massless(*np.array([[100.0], [0.0], [0.0]]))
        hadronic = np.array([massless(*np.array([[pt], [y], [0.0]])) for pt, y in partons])
        return is_isolated(photon, hadronic, Isolation(radius=0.4, epsilon=0.5, exponent=2))[0]

    allowed = 50 * ((1 - np.cos(0.2)) / (1 - np.cos(0.4))) ** 2
    assert isolated((0.99 * allowed, 0.2)) and not isolated((1.01 * allowed, 0.2))
    assert isolated((1000, 0.41)) and not isolated((1e-3, 1e-3))
    assert isolated((0.6 * allowed, 0.2), (0.6 * allowed, 0.3))
    assert not isolated((0.6 * allowed, 0.2), (0.6 * allowed, -0.199))
