import math

import numpy as np
import pytest
from scipy.integrate import quad

from golem_hooks import Parameters, Propagator
from golem_plugin.nlo.kinematics import RestFrame, dot
from golem_plugin.nlo.phase_space.space import Bounds, Collision, PhaseSpace
from golem_plugin.nlo.sampling import lattice
from golem_plugin.nlo.subtraction.jet_radiation import FromBeamPastJets, WithinJet
from golem_plugin.nlo.subtraction.radiation import FromBeam, FromFinalState
from golem_plugin.nlo.subtraction.ranges import Ranges
from golem_plugin.nlo.subtraction.splitting import CF, Parton
from golem_precision.batches import vectorised

SQRT_S = 1000.0
BEAMS = [(False, False), (True, False), (False, True), (True, True)]
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # NaN marks a point outside phase space


def line(pdg, *legs):
    return Propagator(frozenset(legs), pdg)


DIAGRAMS = [
    [line(23, 2, 3), line(21, 2, 3, 4)],
    [line(22, 2, 3), line(2, 1, 4)],
    [line(24, 1, 3, 4), line(24, 1, 3)],
    [line(6, 3, 4), line(23, 2, 3, 4)],
]


def space(masses, diagrams, hadrons, mirrored=False):
    collision = Collision((SQRT_S / 2,) * 2, hadrons, mirrored)
    return PhaseSpace([0, 0, *masses], diagrams, Parameters(GZ=30), collision, Bounds())


def uniform(dimensions, size=2039):
    """Sixteen shifted copies of a lattice, one after the other."""
    steps = lattice.steps(size, dimensions)[:, None, None] / 2.0**64
    shifted = (np.random.default_rng(1).random((dimensions, 16, 1)) + steps * np.arange(size)) % 1
    return np.abs(2 * shifted - 1).reshape(dimensions, -1).clip(1e-12, 1 - 1e-12)


def density(maps, momenta, index=None):
    """Of one map, or the sum of all."""
    shares = np.ones(len(maps.maps)) if index is None else np.eye(len(maps.maps))[index]
    return maps.mixed_density(momenta, shares[:, None])


def assert_mean(weights, expected, precision):
    means = np.nan_to_num(weights).reshape(16, -1).mean(axis=1)
    error = means.std(ddof=1) / 4
    assert error < precision * expected
    assert means.mean() == pytest.approx(expected, abs=4 * error + 1e-7 * expected)


def volume(s, first, *others):
    """Of n-body phase space, by the recursion in the mass of all but the first particle."""

    def two_body(rest):
        return math.sqrt(max((s - first**2 - rest) ** 2 - 4 * first**2 * rest, 0)) / (8 * math.pi * s)

    if len(others) == 1:
        return two_body(others[0] ** 2)
    ends = sum(others) ** 2, (math.sqrt(s) - first) ** 2
    return quad(lambda rest: two_body(rest) * volume(rest, *others), *ends)[0] / (2 * math.pi)


def with_beams(masses, hadrons):
    """The integral of (1 - x1 x2)^3 dx1 dx2 dPhi, or the volume if both beams are fixed."""
    if not any(hadrons):
        return volume(SQRT_S**2, *masses)

    def integrand(tau):
        return (1 - tau) ** 3 * (-math.log(tau) if all(hadrons) else 1) * volume(tau * SQRT_S**2, *masses)

    return quad(integrand, (sum(masses) / SQRT_S) ** 2, 1)[0]


def falling(momenta, hadrons):
    return (1 - 4 * momenta[0, 0] * momenta[1, 0] / SQRT_S**2) ** 3 if any(hadrons) else 1


def assert_physical(momenta, masses):
    momenta = momenta[..., np.isfinite(momenta).all(axis=(0, 1))]
    assert momenta.shape[-1] and (momenta[:, 0] > -1e-9).all()
    np.testing.assert_allclose(momenta[:2].sum(axis=0), momenta[2:].sum(axis=0), atol=1e-6)
    for p, mass in zip(momenta[2:], masses, strict=True):
        np.testing.assert_allclose(dot(p, p), mass**2, atol=1e-10 * SQRT_S**2)


@pytest.mark.parametrize("hadrons", BEAMS)
def test_every_map_gives_the_volume_of_phase_space(hadrons):
    masses = [20.0, 10.0, 150.0]
    maps, expected = space(masses, DIAGRAMS, hadrons), with_beams(masses, hadrons)
    assert len(maps.maps) >= 3
    for index, generate in enumerate(maps.generators):
        momenta = generate(uniform(maps.dimensions, 32749 if all(hadrons) else 2039))
        assert_physical(momenta, masses)
        assert_mean(falling(momenta, hadrons) / density(maps, momenta, index), expected, 0.03)


def test_a_mixture_of_maps_gives_the_volume_of_four_bodies():
    diagrams = [[line(23, 2, 3), line(24, 4, 5)], [line(2, 1, 5), line(2, 1, 4, 5), line(23, 2, 3)]]
    maps = space([0.0] * 4, diagrams, (False, False))
    events = [generate(uniform(maps.dimensions)) for generate in maps.generators]
    weights = sum(np.nan_to_num(1 / density(maps, momenta)) for momenta in events)
    assert_mean(weights, SQRT_S**4 / (24576 * math.pi**5), 0.05)


def test_one_particle_is_spread_over_its_rapidities():
    maps = space([125.0], [[]], (True, True))
    momenta = maps.generators[0](uniform(maps.dimensions))
    assert_physical(momenta, [125.0])
    assert_mean(1 / density(maps, momenta), 2 * math.pi / SQRT_S**2 * math.log(SQRT_S**2 / 125**2), 1e-6)


def test_maps_follow_resonances_and_stay_within_cuts():
    bounds = Bounds(mass={frozenset({2, 3}): (66, 116)}, pt={frozenset({4}): 30})
    maps = PhaseSpace([0] * 5, DIAGRAMS[:2], Parameters(), Collision((6500, 6500), (True, True)), bounds)
    (generate,) = maps.generators
    momenta = generate(uniform(maps.dimensions, 61))
    momenta = momenta[..., np.isfinite(momenta).all(axis=(0, 1))]
    mass = np.sqrt(2 * dot(momenta[2], momenta[3]))
    assert mass.min() > 65.999 and mass.max() < 116.001 and np.hypot(*momenta[4, 1:3]).min() >= 30
    assert np.mean(abs(mass - 91.1876) < 2.4952) > 0.6


def test_mirroring_turns_half_of_the_events_and_keeps_every_invariant():
    plain, mirrored = (space([20.0, 10.0, 150.0], DIAGRAMS[:1], (True, True), each) for each in (False, True))
    momenta, moved = (maps.generators[0](uniform(maps.dimensions, 7)) for maps in (plain, mirrored))
    assert not (momenta[0, 3] < 0).any() and 0.4 < np.mean(moved[0, 3] < 0) < 0.6
    for i, j in [(0, 1), (0, 2), (1, 3), (2, 4)]:
        np.testing.assert_allclose(dot(moved[i], moved[j]), dot(momenta[i], momenta[j]), rtol=1e-8)


@pytest.mark.parametrize(
    "kind, leg, masses, hadrons",
    [
        (FromBeam, 0, [100.0, 50.0], (True, True)),
        (FromBeam, 1, [60.0, 300.0], (True, True)),
        (FromBeam, 0, [150.0, 0.0], (True, False)),
        (FromBeamPastJets, 1, [100.0, 50.0], (True, True)),
        (WithinJet, 3, [100.0, 0.0], (True, True)),
        (WithinJet, 3, [100.0, 50.0], (True, True)),
        (FromFinalState, 3, [0.0, 0.0], (False, False)),
        (FromFinalState, 3, [200.0, 0.0], (False, False)),
        (FromFinalState, 2, [300.0, 200.0], (False, False)),
    ],
)
def test_radiation_from_a_born_event_fills_real_phase_space(kind, leg, masses, hadrons):
    maps, collision = space(masses, [[]], hadrons), Collision((SQRT_S / 2,) * 2, hadrons)
    partons = [Parton(place, mass, CF) for place, mass in enumerate([0, 0, *masses])]
    more = {FromFinalState: [masses[3 - leg if leg > 1 else 0]], FromBeamPastJets: [collision, range(2, 3)]}

    def radiate(born, r):
        ranges = Ranges(RestFrame(born, 2), partons, 1.0, all(hadrons))
        return kind(ranges, partons[leg], r, *more.get(kind, [collision])).event()

    r = uniform(3 + maps.dimensions, 32749 if kind is WithinJet else 8191)
    born = maps.generators[0](r[3:])
    real, volume = vectorised(radiate)(born, r[:3])
    assert_physical(real, [*masses, 0.0])
    weights, expected = falling(real, hadrons) * volume / density(maps, born), with_beams([*masses, 0.0], hadrons)
    if kind is WithinJet:  # its weights have no bound where the pair is no jet, which other regions claim
        direct = space([*masses, 0.0], [[]], (True, False))
        others = direct.generators[0](uniform(direct.dimensions, 32749))
        luminosity = -np.log(4 * others[0, 0] * others[1, 0] / SQRT_S**2)
        expected = np.mean(
            np.nan_to_num(luminosity * falling(others, hadrons) * jetty(others) / density(direct, others))
        )
        weights = weights * jetty(real)
    assert_mean(weights, expected, 0.03)


def jetty(momenta):
    """The pt of the last two legs together, over their transverse mass, to the fourth power."""
    e, x, y, z = momenta[3] + momenta[4]
    return ((x * x + y * y) / (e * e - z * z)) ** 2


def test_a_lattice_beats_independent_points_on_a_smooth_integrand():
    values = np.prod(1 + (uniform(5, 1009) - 0.5) / 2, axis=0)
    assert_mean(values, 1.0, 0.05 * values.std() / math.sqrt(values.size))
