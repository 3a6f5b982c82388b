"""A card that cannot be run is refused, by a dry run too, and the cure that the message offers works."""

import pytest

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.cli.preview import check
from golem_plugin.nlo.divergences import _advice
from nlo_tools import INF, card, changed, refused

PLUGINS = Plugins()
JETS = {"jets": {"pt_min": 30}}
LO = {"order": "LO"}
MASSIVE_B = {"parameters": {"mb": 4.75}}
PHOTONS = {"photons": {}, "cuts": {"pt(a2)": [25, INF]}}


def cut(expression, least):
    return {"cuts": {expression: [least, INF]}}


def height(events):
    return events["z"][:, 3]


def energy(events):
    return events["z"][:, 0]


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
    (
        card("p p > a a j j", **JETS, **PHOTONS | cut("pt(a) + pt(jets)", 50), **LO),
        "number them, or put min(), max() or sum() around one part",
        {"cuts": None},
        cut("pt(a2)", 25),
        cut("pt(a1) + pt(jets)", 50),
        cut("pt(a) + min(pt(jets))", 50),
    ),
    (
        card("p p > e+ e-", labels={"lep": "e+ e-", "neg": "e- mu-"}, **cut("m(lep, neg)", 50), **LO),
        "name them so that they cannot",
        {"cuts": None},
        cut("m(lep1, lep2)", 50),
    ),
    (
        card("p p > z", histograms={(lambda e: energy(e)): [0, 1], (lambda e: height(e)): [0, 1]}),
        "use def",
        {"histograms": None},
        {"histograms": {height: [0, 1], energy: [0, 100]}},
    ),
]
DIVERGENCES = [
    (card("p p > t t~", alpha_s_power=0), "choose a higher alpha_s_power", {"alpha_s_power": 2}),
    (card("p p > z j j", **JETS, alpha_s_power=0), "choose a higher alpha_s_power", {"alpha_s_power": 2}),
    (card("e+ e- > t t~ t t~", 1000, alpha_s_power=0), "take the highest power of alpha_s", {"alpha_s_power": 2}),
    (card("e+ e- > t t~ t t~", 1000, alpha_s_power=0), 'or set order = "LO"', LO),
    (card("p p > h > ta+ ta-", parameters={"GH": 0.004}), "set mtau under [parameters]", {"parameters": {"mtau": 2}}),
    (card("p p > e+ e-"), 'add "m(e+, e-)" = [10, inf]', cut("m(e+, e-)", 10)),
    (card("p p > z j"), "add a [jets] table with pt_min = 30", JETS),
    (card("p p > a a", photons={}), 'add "pt(a2)" = [20, inf]', cut("pt(a2)", 20)),
    (card("p p > a a", **cut("pt(a2)", 25)), "add a [photons] table with radius = 0.4", {"photons": {"radius": 0.4}}),
    (
        card("w+ > e+ ve a", None),
        'add "pt(a)" = [20, inf] and "deltaR(e+, a)" = [0.4, inf] under [cuts]',
        cut("pt(a)", 20),
        cut("deltaR(e+, a)", 0.4),
    ),
    (card("p p > w+ w- j", **JETS, **LO), "set Gt under [parameters]", {"parameters": {"Gt": 1.4}}),
    (card("p p > w+ w- j", **JETS, **LO), "add '$$ t' to the process", {"process": "p p > w+ w- j $$ t t~"}),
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
ELECTROWEAK = [
    (
        card("p p > z a", corrections=["ew"], photons={}, **cut("pt(a)", 30)),
        'set ew_scheme = "alpha(0)"',
        {"parameters": {"ew_scheme": "alpha(0)"}},
    ),
]
EVENTS = {"events": {"count": 10}}
OUTPUTS = [
    (card("t > b w+", None, **EVENTS), "remove the table", {"events": None}),
    (card("p p > z", corrections=["qcd", "ew"], **EVENTS), 'set corrections = ["qcd"]', {"corrections": ["qcd"]}),
    (card("p p > z", corrections=["qcd", "ew"], **EVENTS), "remove the table", {"events": None}),
    (card("p p > z", **LO, events={"count": 10, "hdamp": 50}), "remove the key", {"events": None}, EVENTS),
    (card("p p > z", events={"count": 10, "hdamp": "0 * 1"}), "leave it out for no damping", {"events": None}, EVENTS),
    (card("p p > z", events={"count": 10, "suppression": 50}), "remove the key", {"events": None}, EVENTS),
    (card("e+ e- > j j", 91, grids={"pineappl": True}), "remove that table", {"grids": None}),
    (card("p p > z", parameters={"alpha_s_flavours": 4}), "set alpha_s too", {"parameters": {"alpha_s": 0.114}}),
    (card("p p > z", parameters={"alpha_s_flavours": 4}), "or remove the key", {"parameters": None}),
    (card("p p > z", scan={"mZ": [90, 91]}), "ask for one point of it", {"scan": None, "parameters": {"mZ": 90}}),
]
NOTES = [
    (card("p p > w+ b b~ $ t", **LO, **MASSIVE_B), "set a width", {"parameters": {"Gt": 1.4}}),
    (card("p p > w+ b b~ $ t", **LO, **MASSIVE_B), "write '$$'", {"process": "p p > w+ b b~ $$ t"}),
    (card("g g > t t~", **LO), "write p for it under [beams]", {"beams": {"particles": ["p", "p"]}}),
    (card(["p p > z", "p p > z j"], **JETS), "Run each multiplicity with a card", {"process": "p p > z j"}),
]


@pytest.mark.parametrize(
    "case", EXPRESSIONS + DIVERGENCES + ELECTROWEAK + OUTPUTS, ids=lambda case: f"{case[0]['process']}: {case[1]}"
)
def test_the_cure_works(case):
    tables, advice, *changes = case
    with refused(advice):
        check(Card.load(tables), PLUGINS)
    assert check(Card.load(changed(tables, *changes)), PLUGINS)


@pytest.mark.parametrize("case", NOTES, ids=lambda case: case[1])
def test_the_cure_in_a_note_works(case):
    tables, advice, *changes = case
    assert advice in " ".join(check(Card.load(tables), PLUGINS).notes)
    assert advice not in " ".join(check(Card.load(changed(tables, *changes)), PLUGINS).notes)


def test_the_cure_for_a_pole_in_the_collision_energy():
    """In the Standard Model a pair of outgoing legs is always blamed first."""
    (layout,) = check(Card.load(card("p p > e+ e-", **LO, **cut("HT", 20))), PLUGINS).layouts
    assert 'add a cut on the mass or the pt of the final state under [cuts], such as "HT"' in _advice(
        layout, layout.process, 0, 1
    )


def test_two_jets_keep_a_tau_lepton_off_its_pole():
    tables = card("p p > ta+ vt j j QCD=0", **LO, parameters={"mtau": 1.777, "Gt": 1.4})
    assert check(Card.load(tables | JETS), PLUGINS)
    with pytest.raises(GolemError, match="runs through the resonance ta"):
        check(Card.load(tables | {"jets": {"pt_min": 4}}), PLUGINS)
