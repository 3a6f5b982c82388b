"""A card that cannot be run is refused, by a dry run too, and the cure that the message offers works."""

import re

import pytest

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.cards.starting import merged
from golem_plugin.cli.preview import check
from nlo_tools import INF, card

PLUGINS = Plugins()
JETS = {"jets": {"pt_min": 30}}
LO = {"order": "LO"}
MASSIVE_B = {"parameters": {"mb": 4.75}}
PHOTONS = {"photons": {}, "cuts": {"pt(a2)": [25, INF]}}


def cut(expression, least):
    return {"cuts": {expression: [least, INF]}}


EXPRESSIONS = [
    (card("p p > j j"), "add a [jets] table with pt_min = 30", JETS),
    (card("p p > z", **cut("pt(j1)", 30)), "needs a [jets] table", JETS | {"process": "p p > z j"}),
    (card("p p > z j j", **JETS, **LO, **cut("pt(j)", 50)), "or jets for each", {"cuts": None}, cut("pt(jets)", 50)),
    (card("p p > z j", **JETS, **cut("pt(jets1)", 50)), "write j1", {"cuts": None}, cut("pt(j1)", 50)),
    (
        card("p p > a a", **PHOTONS, histograms={"pt(a)": [0, 100]}),
        "write a1 for the hardest, a2 for the next, or put min(), max() or sum() around it",
        {"histograms": None},
        {"histograms": {"pt(a1)": [0, 100], "sum(pt(a))": [0, 100]}},
    ),
    (card("p p > w+ b b~", jets={"b_jets": True, "pt_min": 30}), "set mb = 4.75", MASSIVE_B),
    (card("p p > b b~", **JETS, **MASSIVE_B, **cut("nbjets", 1)), "set b_jets = true", {"jets": {"b_jets": True}}),
    (
        card("p p > z", scales={"renormalisation": "pt(z)"}),
        'use a scale such as "HThat/2"',
        {"scales": {"renormalisation": "HThat/2"}},
    ),
]
DIVERGENCES = [
    (card("p p > e+ e-"), 'add "m(e+, e-)" = [10, inf]', cut("m(e+, e-)", 10)),
    (card("p p > z j"), "add a [jets] table with pt_min = 30", JETS),
    (card("p p > a a", photons={}), 'add "pt(a2)" = [20, inf]', cut("pt(a2)", 20)),
    (card("p p > a a", **cut("pt(a2)", 25)), "add a [photons] table with radius = 0.4", {"photons": {"radius": 0.4}}),
    (
        card("w+ > e+ ve a", None),
        '"pt(a)" = [20, inf] and "deltaR(e+, a)"',
        cut("pt(a)", 20),
        cut("deltaR(e+, a)", 0.4),
    ),
    (card("p p > w+ w- j", **JETS, **LO), "set Gt under [parameters]", {"parameters": {"Gt": 1.4}}),
    (card("p p > w+ w- j", **JETS, **LO), "add '$$ t", {"process": "p p > w+ w- j $$ t t~"}),
    (card("g g > t t~", 1000), 'write p, or set order = "LO"', LO),
    (card("g g > t t~", 1000), 'write p, or set order = "LO"', {"process": "p p > t t~"}),
    (card("p p > z b", **JETS), "write j for each massless parton", {"process": "p p > z j"}),
    (card("p p > z b", **JETS), 'set order = "LO"', LO),
    (card("p p > z j", **JETS, flavours=4), "set mb = 4.75", MASSIVE_B),
    (card("e+ e- > z", 91.1876), "name the decay products", {"process": "e+ e- > mu+ mu-"}),
    (card("p p > z", jets={}, **cut("njets", 1)), "give [jets] a pt_min above 0", JETS),
    (card("a p > t t~", 1000), 'set order = "LO"', LO),
    (card("p p > h, h > b b~", model="heft", **MASSIVE_B), "set GH under [parameters]", {"parameters": {"GH": 0.004}}),
    (card("z > j j h h h h h", None, parameters={"mH": 5}), 'set order = "LO"', LO),
]


@pytest.mark.parametrize("case", EXPRESSIONS + DIVERGENCES, ids=lambda case: f"{case[0]['process']}: {case[1]}")
def test_the_cure_works(case):
    tables, advice, *changes = case
    with pytest.raises(GolemError, match=re.escape(advice)):
        check(Card.load(tables), PLUGINS)
    for change in changes:
        tables = {name: table for name, table in merged(tables, change).items() if table is not None}
    assert check(Card.load(tables), PLUGINS)
