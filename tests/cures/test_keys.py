"""A card that cannot be read is refused, and the cure that the message offers works."""

import pytest

from golem_hooks import Plugins
from golem_plugin.cards.card import Card
from golem_plugin.nlo import channels
from nlo_tools import card, changed, refused

PLUGINS = Plugins()
LEPTONS = {"sqrt_s": 250}
CURES = [
    (card("p p > z", 13), "for 13 TeV write sqrt_s = 13000", {"beams": {"sqrt_s": 13000}}),
    (card("e+ e- > t t~", 250), "raise it in [beams]", {"beams": {"sqrt_s": 400}}),
    (card("p p > z", version=2), "a later golem-plugin", {"version": 1}),
    (
        card("p p > z", beams={"sqrt_s": 1, "energies": [1e3, 2e3]}),
        "give sqrt_s or energies in [beams], not both",
        {"beams": {"sqrt_s": None}},
    ),
    (card("p p > z", events={}), "count = 100000", {"events": {"count": 100000}}),
    (card("p p > z", beams=LEPTONS | {"polarisation": [0.5, 0]}), "must be 0", {"beams": {"polarisation": [0, 0]}}),
    (
        card("e-{L} e+ > z h", beams=LEPTONS | {"polarisation": [0.5, 0]}),
        "leave out that or the braces",
        {"process": "e- e+ > z h"},
    ),
    (
        card("e- e+ > z h", beams=LEPTONS | {"polarisation": [1, 1]}),
        "annihilate left with right",
        {"beams": {"polarisation": [-1, 1]}},
    ),
    (card("e- p > e- j", beams=LEPTONS | {"pdf": ["A", "B"]}), "name one set", {"beams": {"pdf": "B"}}),
    (
        card("p p > mu+ vm", corrections=["ew"], leptons={"dressing": 0}),
        "set its mass under [parameters], as in mmu = 0.10566",
        {"parameters": {"mmu": 0.10566}},
    ),
    (card("t > b w+"), "leave [beams] out", {"beams": {"sqrt_s": None}}),
    (
        {"process": "h > w+ w-"},
        "Name the products of the one that is off shell, as in 'h > w+ e- ve~'",
        {"process": "h > w+ e- ve~"},
    ),
    (
        card("p p > z h, h > w+ w-"),
        "name the products of the one that is off shell, as in 'h > w+ e- ve~'",
        {"process": "p p > z h, h > w+ e- ve~"},
    ),
    (card("p p > z h, h > b b~"), "set mb under [parameters]", {"parameters": {"mb": 4.75}}),
    (card("p p > z h, h > ta+ ta-"), "set mtau under [parameters]", {"parameters": {"mtau": 1.777}}),
    (card("p p > ta+ ta-, ta- > vt e- ve~"), "massless here", {"parameters": {"mtau": 1.777}}),
    (
        card("p p > t t~, t > w+ b, w+ > e+ ve"),
        "goes in parentheses",
        {"process": "p p > t t~, (t > w+ b, w+ > e+ ve)"},
    ),
    (card("p p > z{0} > e+ e-"), "write a decay, as in 'p p > z{0}, z > e+ e-'", {"process": "p p > z{0}, z > e+ e-"}),
    (
        card("p p > z > z > e+ e-"),
        "write decays after commas: 'p p > z h, z > e+ e-'",
        {"process": "p p > z h, z > e+ e-"},
    ),
    (card("p p > z | a"), "'p p > z | a > e+ e-'", {"process": "p p > z | a > e+ e-"}),
    (card("p p > z [QCD] [QED]"), "write [QCD QED]", {"process": "p p > z [QCD QED]"}),
    (
        card("p p > z, z > e+ e- [QCD]"),
        "move the bracket before the first comma",
        {"process": "p p > z [QCD], z > e+ e-"},
    ),
    (card("p p > z [real=QCD]"), "write [QCD] for all", {"process": "p p > z [QCD]"}),
    (card("p p > w+ z [noborn=QCD]"), "write [QCD]", {"process": "p p > w+ z [QCD]"}),
    (card("p p > z [QCD]", corrections=["ew"]), "leave this bracket out", {"process": "p p > z"}),
    (
        card(["p p > z", "p p > w+ [LOonly=QCD]"]),
        "give this line a card of its own",
        {"process": "p p > w+ [LOonly=QCD]"},
    ),
    (card("p p > z", labels={"p": "p b b~"}, parameters={"mb": 4.75}), "set mb = 0", {"parameters": {"mb": 0}}),
    (
        card("p p > z", labels={"p": "p a"}),
        'corrections = ["qcd", "ew"]',
        {"labels": None, "corrections": ["qcd", "ew"]},
    ),
    (
        card("p p > v", labels={"v": "w z", "w": "w+"}),
        "define a label above its use",
        {"labels": None},
        {"labels": {"w": "w+", "v": "w z"}},
    ),
    (card("p p > z", labels={"Z": "w+"}), "choose another name for", {"labels": None}, {"labels": {"v": "w+"}}),
    (
        card("p p > 6x", labels={"x": "l+ l- vl vl~ a z"}),
        "give them fewer particles",
        {"labels": {"x": "z"}},
    ),
    (card("p p > z", labels={"2v": "z"}), "start with a letter", {"labels": None}, {"labels": {"v2": "z"}}),
    (card("t > b w+"), "or name two beams", {"process": "e+ e- > t t~"}),
    (card("p p > z", labels={"p": "p b b~"}, parameters={"mb": 4.75}), "or leave it out", {"labels": None}),
    (card("p p > z", parameters={"alpha": 0.0078, "GF": 1.2e-5}), "give alpha or GF", {"parameters": {"GF": None}}),
    (
        card("p p > z j, z > e+ e- @1 QED=2", jets={"pt_min": 30}),
        "write the orders of the production and of each decay",
        {"process": "p p > z j QED=1, z > e+ e- QED=1 @1"},
    ),
]


@pytest.mark.parametrize("case", CURES, ids=lambda case: case[1])
def test_a_refusal_offers_a_cure_that_works(case):
    tables, advice, *changes = case
    with refused(advice):
        channels.terms(Card.load(tables), PLUGINS, builds=False)
    assert channels.terms(Card.load(changed(tables, *changes)), PLUGINS, builds=False)
