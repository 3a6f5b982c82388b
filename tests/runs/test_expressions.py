import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from golem_hooks import GolemError
from golem_plugin.cards.expressions import Simple, Vocabulary, compile_expression
from golem_plugin.cards.objects import JET, Events, Object


def momentum(pt, y, phi, m=0.0):
    mt = math.hypot(pt, m)
    return [mt * math.cosh(y), pt * math.cos(phi), pt * math.sin(phi), mt * math.sinh(y)]


CODES = (-11, 12, 22, 22, 6)
PARTICLES = [
    momentum(30, 1, 3),
    momentum(40, -0.5, -3),
    momentum(10, 0, 1),
    momentum(20, 2, 1),
    momentum(50, 1, 0, 120),
]
EVENTS = Events(np.array([PARTICLES]), CODES, np.array([[momentum(60, -2, 0.5, 5), [math.nan] * 4]]))
VOCABULARY = Vocabulary(CODES, 1, {"mt": 173.2}, {"ratio": lambda p, q: p[:, 0] / q[:, 0], "broken": lambda p: p})
DPHI = 2 * math.pi - 6


def value(text):
    return compile_expression(text, VOCABULARY)(EVENTS)[0]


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
        ("njets", 1),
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

    assert compiled("m(a, a)").simple == Simple("m", (Object(22, 0), Object(22, 1)))
    assert compiled("abs(Y(j1))").simple == Simple("y", (Object(JET, 0),), absolute=True)
    assert compiled("2 * pt(e+)").simple is None
    assert compiled("mt / 2").constant == 86.6
    assert compiled("PT( e+ )*2.0").form == compiled("pt(e+) * 2").form != compiled("pt(ve) * 2").form


def test_balanced_twins_keep_their_order_under_rounding():
    twins = np.array([[momentum(20, 1, 0), momentum(20 * (1 + jitter), -2, math.pi)] for jitter in (-3e-16, 3e-16)])
    assert compile_expression("y(a1)", VOCABULARY)(Events(twins, (22, 22), twins[:, :0])) == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ptt(e+)", "unknown function 'ptt'; did you mean 'pt'"),
        ("pt(e-)", "'e-' is not among the final state's objects, which are e+, ve, a, t"),
        ("pt(a)", "write a1 for the hardest"),
        ("pt(a3)", "only 2"),
        ("m(e+, e+)", "named twice"),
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
        return compile_expression(lambda events: events["e+"][:, 0] > least, VOCABULARY)

    assert above(40)(EVENTS)[0] == 1
    assert above(40).form == above(40).form != above(40.5).form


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
        assert compile_expression(text, VOCABULARY)(EVENTS).shape == (1,)
    except GolemError as error:
        assert str(error).startswith("in ")
