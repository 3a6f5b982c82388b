"""The card that `golem card` writes runs as it is, and gives a positive result."""

import re
import tomllib

import pytest

from golem_hooks import GolemError
from golem_plugin import run
from golem_plugin.cli import main
from golem_plugin.cli.card import starting_card
from nlo_tools import EXAMPLES

HADRONS = """
    z; w+; w-; h; e+ e-; l+ l-; mu+ vm; l- vl~; ve ve~; ta+ ta-; z j; w+ j; h j; a j; j j; j j j; e+ e- j; e+ ve j;
    vl vl~ j; a a; a z; a w-; z z; w+ z; w+ w-; z h; w+ h; h h; a a a; a a j; e+ e- a; e+ ve a; ve ve~ a; w+ w- j;
    w+ w- z; z z z; z e+ e-; e+ e- mu+ mu-; b b~; c c~; b b~ j; t t~; t t~ j; t t~ h; t t~ z; t t~ w+; t t~ a; t w-;
    t~ w+; t j; t b~; t j $$ w+ w-; t b~ j $$ w+ w-; t h j; w+ > t b~; z b; w+ b b~; z b b~; h b b~; w- c;
    h j j $$ w+ w- z; z j j QCD=0; w+ w+ j j QCD=0; j j QED=2; z > e+ e-; e+ e- / z; h > ta+ ta-; z{0} z{0}; w+{T} z{0};
    z, z > l+ l-; w+ j, w+ > j j; z h, z > vl vl~, h > b b~; t t~, t > w+ b, t~ > w- b~; z z, z > e+ e-, z > mu+ mu-;
    t t~, (t > w+ b, w+ > e+ ve), t~ > b~ e- ve~; z z [noborn=QCD]; e+ e- [QCD] @1
"""
LEPTONS = "mu+ mu-; e+ e-; j j; j j j; b b~; t t~; t t~ h; z h; w+ w-; a a; mu+ mu- a; ve ve~ h; z b b~; u u~"
OTHERS = "p p~ > t t~; p p~ > e+ ve; e- p > e- j; e- p > ve j; g g > t t~; a a > w+ w-; t > b w+; h > b b~; z > j j"
PROCESSES = [
    *(f"p p > {' '.join(final.split())}" for final in HADRONS.split(";")),
    *(f"e+ e- > {final}" for final in LEPTONS.split("; ")),
    *OTHERS.split("; "),
]


@pytest.mark.validate
@pytest.mark.parametrize("process", PROCESSES)
def test_a_starting_card_gives_a_positive_result(process):
    tables = tomllib.loads(starting_card(process))
    result = run(tables | {"integration": {"relative_error": 0.1}})
    assert result.lo.value > 0
    assert result.nlo is None or result.nlo.value > 0


@pytest.mark.parametrize(
    ("process", "chosen"),
    [
        ("p p > b b~", {"parameters": {"mb": 4.75}}),
        ("p p > w+ w- j", {"parameters": {"mb": 4.75}}),
        ("p p > t w-", {"parameters": {}}),
        ("h > ta+ ta-", {"parameters": {"mtau": 1.777}}),
        ("p p > h > ta+ ta-", {"parameters": {"mtau": 1.777, "GH": 0.00407}}),
        ("p p > h > mu+ mu-", {"parameters": {"mmu": 0.10566, "GH": 0.00407}}),
        ("p p > z h, h > b b~", {"parameters": {"mb": 4.75, "GH": 0.00407}}),
        ("p p > j j", {"cuts": {"pt(j1)": [50, float("inf")]}}),
        ("p p > z b", {"order": "LO", "parameters": {}}),
        ("e- p > e- j", {"beams": {"energies": [27.5, 920]}, "cuts": {"Q2": [150, float("inf")]}}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_starting_card_has_what_its_process_needs(process, chosen):
    tables = tomllib.loads(starting_card(process))
    assert {name: tables.get(name) for name in ("order", *chosen)} == {"order": None} | chosen


def test_the_suggestions_of_a_starting_card_are_valid_keys(tmp_path):
    text = re.sub(r"(?m)^# (?!pdf_errors)", "", starting_card("p p > st st~", model=str(EXAMPLES / "models" / "stop")))
    (tmp_path / "card.toml").write_text(text)
    assert not main(["run", str(tmp_path / "card.toml"), "--dry-run"])


@pytest.mark.parametrize(
    ("refused", "advice", "cured"),
    [
        (["p p > z", "13"], "for 13 TeV write sqrt_s = 13000", ["p p > z", "13000"]),
        ([["p", "p"]], 'put the process in quotes, as in golem card "p p > e+ e-"', ["p p > e+ e-"]),
        (["e+ e- > z"], "name the decay products", ["e+ e- > mu+ mu-"]),
        (["h > z z"], "as in 'h > w+ e- ve~'", ["h > w+ e- ve~"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_offers_a_cure_that_works(refused, advice, cured):
    with pytest.raises(GolemError, match=re.escape(advice)):
        starting_card(*refused)
    assert tomllib.loads(starting_card(*cured))["process"]
