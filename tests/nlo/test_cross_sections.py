"""Whole cross sections against closed forms, and against themselves where a choice must not matter."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import spence

from golem_hooks import Plugins, hookimpl
from golem_plugin import integrands, run
from golem_plugin.cards.card import read_tables
from golem_plugin.nlo.beams import PICOBARN
from golem_plugin.nlo.sampling import kernels
from nlo_tools import EXAMPLES, INF, calculation, card, estimate, example, integrate, pull, trained
from toy_sets import ScaledMembers

DRELL_YAN = example("drell_yan", histograms={})
WINDOW = {"m(e+, e-)": [66, 116]}


def correction(tables, points, seed=0):
    """NLO less LO."""
    calc = calculation(tables)
    shares = {"virtual": 1, "collinear": 1 / 4, "real": 1}
    return estimate(*(integrate(calc, part, int(points * shares[part]), seed) for part in list(calc.parts)[1:]))


def test_the_hadronic_cross_section_gains_alpha_s_over_pi():
    result = run(card("e+ e- > j j", 91.1876, integration={"relative_error": 3e-5}))
    assert result.nlo.error < 1e-3 * (result.nlo.value - result.lo.value)
    assert result.nlo.value == pytest.approx(result.lo.value * (1 + 0.118 / math.pi), abs=3 * result.nlo.error)


def test_muon_pairs_have_the_point_cross_section_and_no_correction():
    calc = calculation(card("e+ e- > mu+ mu-", 1.0, parameters={"alpha": 1 / 137}))
    assert list(calc.parts) == ["born"] and "no QCD correction" in calc.notes[0]
    expected = 4 * math.pi / (3 * 137**2) * PICOBARN
    assert estimate(integrate(calc, "born", 8192))[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("alpha", [1.0, 0.1])
def test_heavy_quarks_from_a_photon_get_the_kallen_sabry_correction(alpha):
    """The closed form is that of the vector current; a Z of 1000 TeV leaves nothing else."""
    far = {"mZ": 1e6, "mW": 9e5, "alpha": 1 / 137, "alpha_s": 0.05}
    tables = card("e+ e- > t t~", 500, parameters=far, scales={"renormalisation": 1e6}, subtraction={"alpha": alpha})
    b = math.sqrt(1 - 4 * 173.2**2 / 500**2)
    p = (1 - b) / (1 + b)
    logs = 4 / 3 * math.log((1 + b) ** 3 / (8 * b * b)) * math.log(1 / p) / 2
    soft = (1 + b * b) * (spence(1 - p * p) + 2 * spence(1 - p) + 3 / 2 * logs)
    soft += 3 * b * math.log((1 - b * b) / (4 * b)) - b * math.log(b)
    rest = (33 + 22 * b**2 - 7 * b**4) / (8 * (3 - b * b)) * math.log(1 / p) + 3 * b * (5 - 3 * b * b) / (
        4 * (3 - b * b)
    )
    born, (value, error) = estimate(integrate(calculation(tables), "born", 262144))[0], correction(tables, 32768)
    assert error < 1e-3 * value
    assert value == pytest.approx(born * 4 / 3 * 0.05 / math.pi * (soft + rest) / b, abs=3 * error)


def test_drell_yan_does_not_depend_on_alpha():
    wide, narrow = (correction(DRELL_YAN | {"subtraction": {"alpha": alpha}}, 65536) for alpha in (1, 0.02))
    assert narrow[1] < 0.02 * narrow[0] and abs(pull(wide, narrow)) < 3


@pytest.mark.validate
@pytest.mark.parametrize(
    "name, points",
    [
        ("top_pair", 100_000),
        ("dijets", 600_000),
        ("diphoton", 600_000),
        ("wz", 100_000),
        ("top_pair_higgs", 100_000),
        ("ee_top_pair", 100_000),
        ("ee_three_jets", 400_000),
        ("stop_pair", 100_000),
        ("dark_matter", 100_000),
    ],
)
def test_no_example_depends_on_alpha(name, points):
    tables = example(name, histograms={})
    tables["scales"]["variations"] = 1
    born = estimate(integrate(calculation(tables), "born", 50_000))
    wide, narrow = (correction(tables | {"subtraction": {"alpha": alpha}}, points) for alpha in (1, 0.1))
    print(f"\n{name}: LO {born}, correction {wide} and {narrow}, pull {pull(wide, narrow):+.1f}")
    assert math.hypot(wide[1], narrow[1]) < 0.03 * born[0] and abs(pull(wide, narrow)) < 3


@pytest.mark.validate
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_runs(path, tmp_path):
    tables = read_tables(path)
    result = run(tables | {"integration": {"relative_error": 0.03}}, tmp_path)
    total = result.nlo or result.lo
    assert 0 < total.error <= 0.03 * total.value and 0.3 < total.value / result.lo.value < 6
    assert not any(part["nans"] for part in result.data["parts"].values())


@pytest.mark.parametrize(
    "process, scale, tables", [("p p > t t~", "HT / 2", {}), ("p p~ > e+ e-", "91", {"cuts": WINDOW})]
)
def test_each_scale_variation_equals_a_run_at_those_scales(process, scale, tables):
    """On the same points, so to rounding."""
    scales = {"renormalisation": scale, "factorisation": scale, "variations": 7}
    tables = card(process, **tables, histograms={"HT": [0, 90, 400, 500, INF]})
    varied = calculation(tables | {"scales": scales})
    together = {part: varied.sample(part, varied.initial_state(part), (1,), 256) for part in varied.parts}
    assert len(set(varied.scale_factors)) == 7
    for index, (high, low) in enumerate(varied.scale_factors):
        scales = {"renormalisation": f"{high} * {scale}", "factorisation": f"{low} * {scale}"}
        single = calculation(tables | {"scales": scales})
        for part, sums in together.items():
            alone = single.sample(part, single.initial_state(part), (1,), 256)
            np.testing.assert_allclose(sums.total[index], alone.total[0], rtol=1e-6)
            np.testing.assert_allclose(sums.histograms[index], alone.histograms[0], rtol=1e-6, atol=1e-6)


def test_histograms_leave_the_total_alone_and_add_up_to_it():
    plain = calculation(DRELL_YAN)
    binned = calculation(DRELL_YAN | {"histograms": {"pt(e-)": [*np.linspace(0, 100, 200), INF]}})
    for part in plain.parts:
        without, sums = (integrate(calc, part, 4096, chunks=2) for calc in (plain, binned))
        assert np.array_equal(without.total, sums.total) and np.array_equal(without.variance, sums.variance)
        np.testing.assert_allclose(sums.histograms.sum(axis=1), sums.total, rtol=1e-9)
        assert sums.channels.sum() == pytest.approx(sums.total[0], rel=1e-9)


def test_pdf_members_follow_the_scale_variations_in_every_part():
    plugins = Plugins()
    plugins.register(ScaledMembers(), "scaled")
    calc = calculation(example("drell_yan", beams={"sqrt_s": 13000, "pdf": "scaled", "pdf_errors": True}), plugins)
    for part in calc.parts:
        sums = calc.sample(part, calc.initial_state(part), (0,), 256)
        np.testing.assert_allclose(sums.total[7:], np.array([4, 9]) * sums.total[0], rtol=1e-9)
        np.testing.assert_allclose(sums.histograms[8], 9 * sums.histograms[0], rtol=1e-6)


def test_antiprotons_come_from_the_side_that_the_card_names():
    def halves(process):
        tables = card(process, 1960, order="LO", histograms={"y(e+, ve)": [-INF, 0, INF]})
        return integrate(calculation(tables), "born", 32768).histograms[0]

    forward, backward = halves("p p~ > e+ ve"), halves("p~ p > e+ ve")
    assert forward[1] > 1.3 * forward[0]  # the proton's u carries more momentum than the antiproton's d~
    np.testing.assert_allclose(forward, backward[::-1], rtol=0.01)


def test_a_boson_on_shell_is_its_decay_over_the_branching_ratio():
    """To the order of the width, and with the same correction."""
    narrow = {"parameters": {"GW": 0.01, "width_scheme": "fixed"}, "scales": {"renormalisation": 80}}
    stable, decayed = card("p p > W+", **narrow), card("p p > e+ ve", **narrow, cuts={"m(e+, ve)": [60, 100]})
    ratio = 1.16639e-5 * 80.385**3 / (6 * math.sqrt(2) * math.pi) / 0.01
    borns = [estimate(integrate(calculation(tables), "born", 16384))[0] for tables in (stable, decayed)]
    assert borns[1] == pytest.approx(ratio * borns[0], rel=1e-3)
    assert abs(pull(ratio * np.array(correction(stable, 16384)), correction(decayed, 16384))) < 3


def test_gluon_fusion_is_loop_induced_and_has_its_closed_form():
    calc = calculation(card("p p > H", scales={"renormalisation": 125}))
    assert calc.loop_induced and list(calc.parts) == ["born"] and calc.processes == ("g g > H",)
    beams, tau, ratio = calc.beams, (125 / 13000) ** 2, 125**2 / (4 * 173.2**2)
    form_factor = 3 / 2 * (ratio + (ratio - 1) * math.asin(math.sqrt(ratio)) ** 2) / ratio**2
    partonic = 1.16639e-5 * beams.alpha_s(125.0)[0] ** 2 / (288 * math.sqrt(2) * math.pi) * form_factor**2
    x = tau ** ((np.arange(2000) + 0.5) / 2000)
    gluons = Plugins().pdf(calc.card.pdf).xf(x, np.full(2000, 125.0))[5]
    expected = partonic * PICOBARN * np.mean(gluons * gluons[::-1]) * -math.log(tau)
    assert estimate(integrate(calc, "born", 4096))[0] == pytest.approx(expected, rel=1e-3)


LEPTON_BINS = {"pt(e-)": [25, 35, 45, 60, 200], "abs(y(e+, e-))": [0, 0.8, 1.6, 2.5]}
PHOTONS = {"pt(a)": [20, INF], "abs(eta(a))": [0, 2.5], "deltaR(a, a)": [0.4, INF]}
SCATTERING = {
    "drell_yan": (example("drell_yan", histograms=LEPTON_BINS, scales={"renormalisation": "mZ"}), 1e-3),
    "fiducial": (example("drell_yan_fiducial", histograms=LEPTON_BINS, scales={"renormalisation": "mZ"}), 5e-3),
    "three_photons": (
        card(
            "p p > a a a",
            cuts=PHOTONS,
            photons={},
            histograms={"pt(a1)": [20, 40, 60, 100, 300], "abs(y(a1))": [0, 1, 2, 2.5]},
        ),
        0.01,
    ),
    "top_higgs_jet": (
        card("p p > t H j $$ w+ w-", histograms={"pt(H)": [0, 50, 100, 200, 500], "abs(y(t))": [0, 0.8, 1.6, 3]}),
        0.01,
    ),
}


@pytest.mark.validate
@pytest.mark.parametrize("name", SCATTERING)
def test_pulls_over_fifty_seeds_have_unit_width(name):
    (tables, error), values, errors = SCATTERING[name], [], []
    for seed in range(50):
        result = run(tables | {"integration": {"relative_error": error, "seed": seed}}).data
        for found, one, many in ((values, "value", "values"), (errors, "error", "errors")):
            bins = [number for entry in result["histograms"].values() for number in entry["nlo"][many]]
            found.append([result["lo"][one], result["nlo"][one], *bins])
    pulls = (np.array(values) - np.mean(values, axis=0)) / errors
    widths = pulls.std(axis=0, ddof=1)
    print(f"\n{name}: widths {widths.round(2)}, of all bins {pulls[:, 2:].std():.2f}")
    assert all(0.8 < width < 1.25 for width in (*widths[:2], pulls[:, 2:].std()))


@pytest.mark.parametrize("cuts", [{"m(e+, e-)": [14000, INF]}, WINDOW | {"abs(y(e+, e-))": [20, 30]}])
def test_cuts_that_leave_nothing_give_zero(cuts):
    calc = calculation(DRELL_YAN | {"cuts": cuts})
    for part in calc.parts:
        sums = integrate(calc, part, 1024)
        assert sums.accepted == sums.nans == 0 and not sums.total.any() and not sums.variance.any()


class SometimesNaN:
    """Serves the trees of the built-in provider, but NaN wherever the first lepton has px > 40 GeV."""

    def __init__(self, tree=None):
        self._tree = tree

    @hookimpl
    def golem_tree(self, process, parameters):
        return SometimesNaN(Plugins().tree(process, parameters))

    def born(self, momenta, alpha_s):
        return np.where(momenta[:, 2, 1] > 40, np.nan, self._tree.born(momenta, alpha_s))

    def __getattr__(self, name):
        return getattr(self._tree, name)


def test_a_nan_weight_is_counted_and_does_not_spread():
    plugins = Plugins(load_installed=False)
    plugins.register(SometimesNaN(), "flaky")
    tables = example("drell_yan", order="LO")
    flaky, sound = calculation(tables, plugins), calculation(tables | {"cuts": WINDOW | {"px(e+)": [-INF, 40]}})
    spoilt, cut = (integrate(calc, "born", 8192) for calc in (flaky, sound))
    assert spoilt.nans > 100 and cut.nans == 0
    assert cut.accepted - (spoilt.accepted - spoilt.nans) in (0, 1)  # both counts are shares that are rounded up
    np.testing.assert_allclose(spoilt.histograms, cut.histograms, rtol=1e-9)
    np.testing.assert_allclose(spoilt.variance, cut.variance, rtol=1e-6)


class SlightlyWrong:
    """Serves only virtuals: those of the built-in provider, off by a thousandth."""

    def __init__(self, virtual=None):
        self._virtual = virtual

    @hookimpl
    def golem_virtual(self, process, parameters):
        return SlightlyWrong(Plugins().virtual(process, parameters))

    def evaluate(self, momenta, mu, alpha_s, digits=6, ladder=None, gram_scale=None):
        result = self._virtual.evaluate(momenta, mu, alpha_s, digits)
        return replace(result, finite=result.finite + 1e-3 * result.born)

    def __getattr__(self, name):
        return getattr(self._virtual, name)


def test_a_named_provider_gives_the_loops_and_the_default_one_checks_them():
    plugins = Plugins()
    plugins.register(SlightlyWrong(), "wrong")
    named = DRELL_YAN | {"virtual": {"provider": "wrong", "spot_check": 0.1}}
    theirs, ours = integrands(named, plugins=plugins), integrands(DRELL_YAN)
    x = np.random.default_rng(0).random((256, ours["virtual"].dimensions))
    born = ours["born"](np.delete(x, 1, axis=1))  # that number draws the points that get a loop
    np.testing.assert_allclose(theirs["virtual"](x) - ours["virtual"](x), 1e-3 * born, rtol=1e-6)
    calc = calculation(named, plugins)
    wrong = calc.sample("virtual", calc.initial_state("virtual"), (0,), 256)
    assert wrong.audit.summary()["spot_checks"]["wrong"] > 5


@pytest.mark.parametrize("name", ["drell_yan", "top_pair", "ee_top_pair"])
def test_random_numbers_of_exactly_zero_and_one_do_no_harm(name, monkeypatch):
    def with_corners(phases, steps, grid, r, *others, draw=kernels.draw):
        """The first step of each copy of the lattice lies on faces of the cube."""
        edge = np.random.default_rng(phases[0]).random(phases.shape)
        draw(np.where(edge < 0.3, 0, np.where(edge > 0.7, np.uint64(2**63), phases)), steps, grid, r, *others)
        nearest.append(min(r.min(), 1 - r.max()))

    calc, nearest = calculation(example(name)), []
    states = {part: trained(calc, part) if name == "drell_yan" else calc.initial_state(part) for part in calc.parts}
    scale = estimate(calc.sample("born", states["born"], (0,), 1024))[0]
    monkeypatch.setattr(kernels, "draw", with_corners)
    for part, state in states.items():
        for train in (False, True):
            sums = calc.sample(part, state, (0,), 256 if part == "virtual" else 2048, train)
            assert sums.accepted and abs(estimate(sums)[0]) < 5 * scale
            assert all(np.isfinite(values).all() for values in sums.arrays().values())
        adapted = calc.adapt(states, {part: sums})[part]
        assert all(np.isfinite(values).all() for key, values in adapted.items() if key != "control")
    assert max(nearest) < 1e-9
