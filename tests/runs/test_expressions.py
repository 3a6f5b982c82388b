import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from golem_hooks import GolemError
from golem_plugin.cards.expressions import compile_expression
from golem_plugin.cards.expressions.terms import Simple
from golem_plugin.cards.objects import JET, Object, Vocabulary
from selection_tools import momentum, selection, with_beams

CODES = (-11, 12, 22, 22, 6, 21)
PARTICLES = [
    momentum(30, 1, 3),
    momentum(40, -0.5, -3),
    momentum(10, 0, 1),
    momentum(20, 2, 1),
    momentum(50, 1, 0, 120),
    momentum(60, -2, 0.5, 5),
    momentum(7, 4, -1),
]
WORDS_OF_THE_CARD = {
    "constants": {"mt": 173.2},
    "observables": {"ratio": lambda p, q: p[:, 0] / q[:, 0], "broken": lambda p: p},
}
VOCABULARY = Vocabulary([CODES], **WORDS_OF_THE_CARD, clustered=True)
DPHI = 2 * math.pi - 6


def measured(**tables):
    """Of one event of real emission, whose second parton is too soft for a jet."""
    chosen = selection([CODES], (*CODES, 21), jets={"pt_min": 20}, vocabulary=WORDS_OF_THE_CARD, **tables)
    return chosen(with_beams(PARTICLES))


def value(text):
    return measured(histograms=[text]).observables.item()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pt(e+)", 30),
        ("y(t)", 1),
        ("eta(t)", math.asinh(130 * math.sinh(1) / 50)),
        ("phi(ve)", -3),
        ("m(t)", 120),
        ("mt(t) + mt", 130 + 173.2),
        ("E(a2)", 10),
        ("pt(a1) - pt(a_2)", 10),
        ("m(e+, ve)", math.sqrt(2 * 30 * 40 * (math.cosh(1.5) - math.cos(6)))),
        ("m(e+ + ve) / M(VE,E+)", 1),
        ("pt(a, a)", 30),
        ("deltaPhi(e+, ve)", DPHI),
        ("deltaR(e+, ve)", math.hypot(1.5, DPHI)),
        ("dR(a1 + a2, j)", math.hypot(2 + math.atanh(20 * math.sinh(2) / (10 + 20 * math.cosh(2))), 0.5)),
        ("mtw(e+, ve)", math.sqrt(2 * 30 * 40 * (1 - math.cos(6)))),
        ("abs(y(j1))", 2),
        ("HT/2", (30 + 40 + 10 + 20 + 130 + 60) / 2),
        ("HThat", 30 + 40 + 10 + 20 + 130 + 60 + 7),
        ("njets", 1),
        ("pt(l+) + pt(l) + pt(l+1) + pt(vl)", 130),
        ("MET", 40),
        ("mtw(l, met) - mtw(e+, ve) + phi(met)", -3),
        ("deltaY(t, j1) + deltaEta(a, a)", 5),
        ("px(final) - px(l+a1+a2+t+v) + 1", 1),
        ("sum(pt(a)) + 10 * min(pt(a)) + 100 * max(pt(a), 15)", 30 + 100 + 2000),
        ("min(deltaR(a, jets))", math.hypot(2, 0.5)),
        ("sum(pt(jets)^2)", 3600),
        ("max(deltaR(jets, jets), pt(a))", 20),  # one jet makes no pair
        ("(-pt(e+))^3 + pt(e+)^-1.5 + pt(e+)^(pt(a2)/7)", -27000 + 30**-1.5 + 30 ** (10 / 7)),
        ("sin(pt(t)) + 2*cos(pt(t)) + log10(pt(t))", math.sin(50) + 2 * math.cos(50) + math.log10(50)),
        ("sinh(y(t)) + 2*cosh(y(t)) + 4*tanh(y(t))", math.sinh(1) + 2 * math.cosh(1) + 4 * math.tanh(1)),
        ("max(pt(e+), pt(ve), 35) * min(2, 3)", 80),
        ("-2^2 + 2**3**2 - 8/4/2 - (1 - 2)", -4 + 512 - 1 + 1),
        ("sqrt(1.6D+01) * cos(pi)", -4),
        ("ratio(a2, a2 + a2)", 0.5),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-12)


def test_an_absent_jet_gives_nan_through_every_operation():
    assert all(math.isnan(value(text)) for text in ("pt(j2)", "max(1, m(j1, j2))", "0 * y(j7)"))


def test_shapes_that_phase_space_follows():
    def compiled(text):
        return compile_expression(text, VOCABULARY)

    assert compiled("m(a, a)").simple == Simple("m", (Object((22,), None),) * 2)
    assert compiled("abs(Y(j1))").simple == Simple("y", (Object(JET, 0),), absolute=True)
    assert compiled("2 * pt(e+)").simple is None
    assert compiled("mt / 2").constant == 86.6
    assert compiled("PT( e+ )*2.0").form == compiled("pt(e+) * 2").form != compiled("pt(ve) * 2").form


def test_forms_are_those_that_stored_runs_have():
    forms = {"m(a, a)": "m(22:0+22:1)", "abs(y(j))": "absolute(y(0:0))", "max(HT/2, 3)": "maximum(divide(ht,2.0),3.0)"}
    assert {text: compile_expression(text, VOCABULARY).form for text in forms} == forms


def test_balanced_twins_keep_their_order_under_rounding():
    twins = with_beams([momentum([20, 20], 1, 0), momentum(20 * (1 + np.array([-3e-16, 3e-16])), -2, math.pi)])
    assert selection([(22, 22)], histograms=["y(a1)"])(twins).observables[0] == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ptt(e+)", "unknown function 'ptt'; did you mean 'pt'"),
        ("pt(e-)", "'e-' is not among the final state's objects, which are e+, ve, a, t"),
        ("pt(a)", "write a1 for the hardest"),
        ("pt(a3)", "only 2"),
        ("m(e+, e+)", "named twice"),
        ("pt(jets)", "write j1 for the hardest"),
        ("m(j, j)", "or jets for each of them"),
        ("pt(a) / E(a)", "stands for several objects in one part"),
        ("pt(bj1)", "set mb = 4.75"),
        ("Q2", "one lepton beam and one hadron"),
        ("Htt", "did you mean 'HT'"),
        ("pt", "needs arguments"),
        ("pt(e+", "expected ')' at the end"),
        ("pt(e+) > 3", "expected an operator or the end at '> 3'"),
        ("deltaR(e+)", "takes two arguments"),
        ("1/0", "not a finite number"),
        ("broken(t)", "must give one number an event"),
        ("__import__('os').getcwd()", "unknown function"),
        ("(" * 40 + "1" + ")" * 40, "limit of 32 levels"),
        ("+".join(["HT"] * 300), "128 terms"),
        ("1" * 2000, "limit of 1000 characters"),
    ],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(GolemError, match=re.escape(cause)):
        value(text)


def test_python_functions_are_told_apart_by_what_they_do():
    def above(least):
        return lambda events: events["e+"][:, 0] > least

    assert value(above(40)) == 1
    first, same, other = (compile_expression(above(least), VOCABULARY).form for least in (40, 40, 40.5))
    assert first == same != other


def test_python_functions_see_what_expressions_see():
    def ratio(events):
        return events["a1"][:, 0] / events["j1"][:, 0] + events["met"][:, 0] + np.isnan(events["j2"][:, 0])

    assert value(ratio) == pytest.approx(value("E(a1) / E(j1) + MET + 1"))
    passed = [len(measured(cuts={ratio: [low, 99], "ratio(a, t)": [0, 1]}, scale=ratio).points) for low in (41, 42)]
    assert passed == [1, 0]


@pytest.mark.parametrize(
    ("text", "lowest", "highest"),
    [
        ("pt(a)", 10, 20),
        ("abs(y(a)) + 1", 1, 3),
        ("deltaY(a, jets)", 2, 4),
        ("deltaY(a1, a)", 2, 2),
        ("pt(jets)", 60, 60),
    ],
)
def test_a_cut_holds_for_each_object_without_a_number(text, lowest, highest):
    windows = [(lowest - 0.01, highest + 0.01), (lowest + 0.01, 99), (0, highest - 0.01)]
    assert [len(measured(cuts={text: window}).points) for window in windows] == [1, 0, 0]


def test_in_a_sum_a_cut_spares_the_terms_without_its_particle_unless_it_has_a_number():
    finals, event = [(-11, 12), (13, -14)], with_beams([momentum(30, 0, 0), momentum(30, 0, 3)])
    for text, expected in {"pt(l)": [0, 0], "pt(l+)": [0, 1], "pt(mu-)": [1, 0]}.items():
        assert [len(selection(finals, f, cuts={text: [40, 99]})(event).points) for f in finals] == expected
    assert [len(selection(finals, f, cuts={"pt(l+1)": [0, 99]})(event).points) for f in finals] == [1, 0]


def test_deep_inelastic_variables_are_those_of_the_electron_method():
    beam, proton, energy, theta = 27.5, 920, 20.0, 2.5  # theta from the proton, which runs along +z
    scattered = [energy, energy * math.sin(theta), 0, energy * math.cos(theta)]
    event = np.array([[92, 0, 0, 92], [beam, 0, 0, -beam], scattered, momentum(5, 1, math.pi)])[..., None]
    words = {"incoming": (2212, 11), "constants": {"sqrt_s": math.sqrt(4 * beam * proton)}}
    chosen = selection([(12, 21)], histograms=["Q2", "y", "x"], cuts={"Q2": [25, 1e3]}, vocabulary=words)
    q2, y = 2 * beam * energy * (1 + math.cos(theta)), 1 - energy / beam * math.sin(theta / 2) ** 2
    assert chosen(event).observables[:, 0] == pytest.approx([q2, y, q2 / (y * 4 * beam * proton)])
    assert chosen.limits.transfer == {(1, 2): (25, 1e3)}


def test_two_dimensions_give_two_rows():
    found = measured(histograms={"pt(t) vs y(j1)": [[0, 1], [0, 1, 2]], "MET": [0, 1]})
    assert found.observables[:, 0] == pytest.approx([50, -2, 40])
    with pytest.raises(GolemError, match="one list of edges for each expression"):
        measured(histograms={"pt(t) vs y(j1)": [0, 1]})


def test_limits_follow_the_cuts_that_hold_for_every_order_in_pt():
    cuts = {"m(l+, l-)": [60, 120], "pt(l)": [5, 99], "pt(e+1)": [50, 99], "pt(e-2)": [7, 99], "m(jets, jets)": [9, 99]}
    limits = selection([(-11, -11, 11, 11, 21, 21)], cuts=cuts, jets={"pt_min": 30}).limits
    pairs = {frozenset([i, j]): (60, 120) for i in (2, 3) for j in (4, 5)}
    assert limits.mass == pairs | {frozenset([6, 7]): (9, 99)}
    assert limits.pt == {frozenset([leg]): pt for leg, pt in enumerate([5, 5, 7, 7, 30, 30], 2)}


def test_an_event_with_a_nan_fails_and_a_scale_that_is_not_positive_is_nan():
    events = with_beams([momentum([30, math.nan, 10], 0, 0)])
    found = selection([(22,)], scale="pt(a) - 20")(events)
    assert found.points.tolist() == [0, 2]
    np.testing.assert_allclose(found.factorisation, [10, math.nan])


WORDS = [
    "pt(",
    "m(",
    "abs(",
    "deltaR(",
    "min(",
    "ratio(",
    "(",
    ")",
    ",",
    "+",
    "-",
    "*",
    "/",
    "^",
    "e+",
    "ve",
    "a",
    "a1",
    "j1",
    "j9",
    "t",
    "HT",
    "mt",
    "2",
    "0",
    "1e308",
    ".5",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS) | st.characters(), max_size=9).map("".join))
def test_any_text_gives_a_value_or_our_error(text):
    try:
        assert isinstance(value(text), float)
    except GolemError as error:
        assert str(error).startswith("[histograms] ")
