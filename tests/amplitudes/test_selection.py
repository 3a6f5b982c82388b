"""Coupling orders, selections of diagrams, and what a tree offers its host beyond its square."""

import numpy as np
import pytest

from amplitude_tools import points_of
from golem_hooks import Plugins, Process
from golem_plugin import Amplitude, Parameters


def born(process, momenta, **options):
    return Amplitude(process, **options).born(momenta)


def tree(process, parameters=None):
    return Plugins().tree(Process.parse(process), parameters or Parameters())


def test_squared_orders_add_up_to_the_whole_square():
    whole = Amplitude("u u > u u QED<=2")
    p = points_of(whole)
    parts = [born(f"u u > u u QCD^2=={power}", p) for power in (0, 2, 4)]
    np.testing.assert_allclose(sum(parts), whole.born(p), rtol=1e-12)
    np.testing.assert_allclose(parts[0], born("u u > u u QCD=0", p), rtol=1e-12)
    np.testing.assert_allclose(parts[1], born("u u > u u QED<=2", p, alpha_s_power=1), rtol=1e-12)
    np.testing.assert_allclose(parts[2], born("u u > u u", p), rtol=1e-12)
    np.testing.assert_allclose(whole.born(p, 0.236), parts[0] + 2 * parts[1] + 4 * parts[2], rtol=1e-12)


def test_the_interference_of_gluon_and_photon_has_its_closed_form():
    """Only t with u: twice the Moller term s^2 / t u, with the colour factor 4 / 9."""
    amplitude = Amplitude("u u > u u / Z QCD^2==2")
    p = points_of(amplitude)
    s, t, u = (2 * sign * (p[:, 0] * p[:, leg]) @ [1, -1, -1, -1] for leg, sign in ((1, 1), (2, -1), (3, -1)))
    couplings = (4 * np.pi) ** 2 * 0.118 * amplitude.parameters.alpha_em * 4 / 9
    np.testing.assert_allclose(amplitude.born(p), couplings * 4 / 9 * 8 * s * s / (t * u) / 2, rtol=1e-12)


def test_corrections_to_several_orders_add_up():
    whole = Amplitude("u u~ > s s~ QED<=2")
    p = points_of(whole)
    parts = [Amplitude("u u~ > s s~", alpha_s_power=power).evaluate(p, 200.0, digits=8) for power in (0, 2)]
    parts.append(Amplitude("u u~ > s s~ QCD^2==2").evaluate(p, 200.0, digits=8))
    result = whole.evaluate(p, 200.0, digits=8)
    assert result.ok.all() and not parts[2].born.any() and parts[2].finite.all()
    np.testing.assert_allclose(result.finite, sum(part.finite for part in parts), rtol=1e-8)


@pytest.mark.parametrize(
    ("process", "is_mixed"), [("u u~ > s s~ QCD=0", False), ("u u > u u QCD=0", True), ("u u > u u", False)]
)
def test_a_correction_says_whether_it_has_photon_poles(process, is_mixed):
    assert Plugins().virtual(Process.parse(process), Parameters()).is_mixed == is_mixed


@pytest.mark.parametrize(
    ("process", "trees", "loops"),
    [
        ("u u~ > e+ e-", 2, 14),  # a vertex for each boson, and six quark loops that vanish by colour
        ("u u~ > e+ e- / a", 1, 7),
        ("u u~ > Z > e+ e-", 1, 7),
        ("u u~ > Z | a > e+ e-", 2, 14),
        ("e+ e- > e+ e- $$ Z", 3, 0),
        ("e+ e- > e+ e- / Z", 2, 0),
        ("u d~ > t b~ H $$ W-", 2, None),
        ("u b > d t $$ W+ W-", 1, None),
        ("g g > t W- b~ $$ t~", 5, None),
        ("g g > t W- b~ $$ t~{W- b~}", 5, None),
        ("g g > t t~ > W+ b W- b~", 3, None),
    ],
)
def test_how_many_diagrams_a_selection_keeps(process, trees, loops):
    amplitude = Amplitude(process)
    assert len(amplitude.diagrams()) == trees
    assert loops is None or len(amplitude.diagrams(1)) == loops


def test_a_photon_alone_gives_the_textbook_born_and_the_same_form_factor():
    amplitude = Amplitude("e+ e- > d d~ / Z")
    p = points_of(amplitude)
    result = amplitude.evaluate(p, 1200.0)
    expected = (4 * np.pi * amplitude.parameters.alpha_em) ** 2 / 3 * (1 + (p[:, 2, 3] / p[:, 2, 0]) ** 2)
    np.testing.assert_allclose(result.born, expected, rtol=1e-12)
    np.testing.assert_allclose(result.finite / expected, 0.118 / (2 * np.pi) * 4 / 3 * (np.pi**2 - 8), rtol=1e-9)


def test_a_forbidden_top_quark_leaves_the_loops_and_their_counterterms():
    p = points_of(Amplitude("u u~ > d d~"))
    without = Amplitude("u u~ > d d~ / t").evaluate(p, 300.0).finite
    np.testing.assert_allclose(
        without, Amplitude("u u~ > d d~", Parameters(mt=1e7)).evaluate(p, 300.0).finite, rtol=1e-6
    )
    assert (abs(Amplitude("u u~ > d d~").evaluate(p, 300.0).finite / without - 1) > 1e-3).all()


@pytest.mark.parametrize(("widths", "like"), [(14.9, "/ Z"), (15.1, ""), (-14.9, "/ Z"), (-15.1, "")])
def test_a_dollar_removes_an_s_channel_near_its_pole(widths, like):
    amplitude = Amplitude("u u~ > e+ e- $ Z")
    p = points_of(amplitude, sqrt_s=91.1876 + widths * 2.4952)
    ours, expected = (each.evaluate(p, 100.0) for each in (amplitude, Amplitude(f"u u~ > e+ e- {like}")))
    np.testing.assert_allclose([ours.born, ours.finite], [expected.born, expected.finite], rtol=1e-10)


def test_a_selection_takes_a_goldstone_boson_with_its_vector_boson():
    parameters = Parameters(mb=40.0, mtau=30.0)
    p = points_of(Amplitude("b b~ > ta+ ta-", parameters))
    selected = [born(f"b b~ > {text}", p, parameters=parameters) for text in ("Z | a | H > ta+ ta-", "ta+ ta-")]
    np.testing.assert_allclose(*selected, rtol=1e-11)


@pytest.mark.parametrize(
    ("process", "words"),
    [
        ("u u~ > e+ e- g / a", None),
        ("u d~ > W+ > t b~", None),
        ("u u~ > W+ W- $$ H", None),
        ("u u~ > W+ W- / Z", r"its W+"),
        ("u d~ > e+ ve a / e-", "its a"),
        ("g g > t t~ $$ g", "its g"),
    ],
)
def test_a_selection_that_breaks_gauge_invariance_says_so(process, words):
    caveats = tree(process).caveats
    assert words in caveats[0] if words else not caveats


@pytest.mark.parametrize(
    "process", ["u d~ > H u d~ $$ W+ W- Z", "u u > H u u $$ W+ W- Z", "u g > t b~ d $$ W+ W-", "u d~ > W+ > t b~ g"]
)
def test_a_loop_goes_with_the_tree_whose_poles_it_has(process):
    """Each has boxes of a gluon and a weak boson, of which the selection keeps some."""
    virtual = Plugins().virtual(Process.parse(process), Parameters())
    assert not virtual.caveats
    assert virtual.evaluate(points_of(Amplitude(process)), 200.0, 0.118, ladder=["double", "double-double"]).ok.all()


@pytest.mark.validate
def test_fusion_with_a_jet_is_served_with_a_caveat():
    process = Process.parse("g u > H u u u~ $$ W+ W- Z")
    virtual = Plugins().virtual(process, Parameters())
    assert "fails the pole check" in virtual.caveats[0]
    assert virtual.evaluate(points_of(Amplitude(process)), 200.0, 0.118).ok.all()


def test_a_selection_that_touches_nothing_costs_no_program():
    assert tree("u d~ > e+ ve g $$ t t~ H").signature == tree("c s~ > mu+ vm g").signature


def test_flavours_stay_alike_where_a_parameter_does_not_reach():
    mixing = Parameters(ckm=[[0.36, -0.8, -0.48], [0.48, 0.6, -0.64], [0.8, 0, 0.6]], mtau=1.777)
    assert tree("u u~ > e+ e- g", mixing).signature == tree("c c~ > mu+ mu- g", mixing).signature
    assert tree("u u~ > e+ e- g", mixing).signature != tree("u u~ > ta+ ta- g", mixing).signature
    assert tree("u d~ > e+ ve", mixing).signature != tree("c s~ > e+ ve", mixing).signature


@pytest.mark.parametrize(
    ("process", "count"),
    [
        ("u d > u d", 1),
        ("u~ g > u~ g", 2),
        ("g g > t t~", 2),
        ("g g > g g", 6),
        ("u u > u u", 2),
        ("u d~ > W+ g g", 2),
        ("e+ e- > mu+ mu-", 1),
    ],
)
def test_colour_flows_join_the_legs_as_a_les_houches_event_does(process, count):
    amplitude = Amplitude(process)
    lines, weights = tree(process).colour_flows(points_of(amplitude))
    assert len(lines) == count == len({flow.tobytes() for flow in lines}) and (weights > 0).all()
    carried = [{1: (0, 0), 3: (1, 0), -3: (0, 1), 8: (1, 1)}[leg.colour] for leg in amplitude.process.legs]
    for flow in lines:
        assert np.array_equal(flow > 0, carried)
        assert sorted([*flow[:2, 0], *flow[2:, 1]]) == sorted([*flow[:2, 1], *flow[2:, 0]])


@pytest.mark.parametrize("process", ["g g > u u~", "u~ g > u~ g", "g u > u g", "g g > g g", "g g > d~ d g"])
def test_a_flow_of_colour_is_singular_between_its_neighbours(process):
    """These amplitudes are of Parke and Taylor's form: each line of colour divides by the invariant of its ends."""
    p = points_of(Amplitude(process))
    lines, weights = tree(process).colour_flows(p)
    for flow, weight in zip(lines, weights.T, strict=True):
        for number in range(1, flow.max() + 1):
            i, j = np.nonzero(flow == number)[0]
            weight *= abs((p[:, i] * p[:, j]) @ [1, -1, -1, -1])
    np.testing.assert_allclose(weights / weights[:, :1], 1, rtol=1e-10)


def test_charge_and_photon_correlators():
    photons, p = tree("u d~ > W+ a"), points_of(Amplitude("u d~ > W+ a"))
    square, charges = photons.born(p, 1.0), photons.charge_correlated(p, 1.0)
    np.testing.assert_allclose(charges[:, 0, :3] / square[:, None], [[4 / 9, 2 / 9, -2 / 3]] * 3)
    first = np.cross(p[:, 3, 1:], [0.3, 0.5, 0.1])
    axes = [np.insert(v / np.linalg.norm(v, axis=1)[:, None], 0, 0, 1) for v in (first, np.cross(first, p[:, 3, 1:]))]
    one, other = (photons.photon_correlated(p, 3, axis, 1.0) for axis in axes)
    np.testing.assert_allclose([one.colour, one.spin + other.spin], [square] * 2, rtol=1e-12)


def test_a_batch_with_the_points_as_its_fastest_axis_gives_the_same():
    gluons, p = tree("g u > Z u"), points_of(Amplitude("g u > Z u"), 100)
    view, alpha_s, vector = (
        np.ascontiguousarray(p.transpose(1, 2, 0)).transpose(2, 0, 1),
        np.linspace(0.1, 1, 100),
        [0, 1, 1j, 0],
    )
    np.testing.assert_allclose(
        gluons.colour_correlated(view, alpha_s), gluons.colour_correlated(p, alpha_s), rtol=1e-11
    )
    np.testing.assert_allclose(
        gluons.spin_correlated(view, 0, vector, 1.0), gluons.spin_correlated(p, 0, vector, 1.0), rtol=1e-11
    )
