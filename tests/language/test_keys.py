"""The keys that cards gained with the process language."""

import math
import re

import pytest

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card, read_tables
from nlo_tools import EXAMPLES, calculation, card

PLUGINS = Plugins()
SLHA = """
Block SMINPUTS
  2 1.2e-5
  4 91.0
Block MASS
  6 170.0
  24 80.0
  1000021 900
DECAY 6 1.3
"""


def test_a_card_without_a_new_key_has_the_physics_that_older_run_folders_hold():
    physics = Card.load(card("P P>E+ e-", cuts={"m(e+, e-)": [66, 116]})).physics()
    assert physics.keys() == {
        *("process", "order", "alpha_s_power", "flavours", "beams", "parameters", "scales"),
        *("subtraction", "virtual", "cuts", "histograms"),
    }
    assert (physics["process"], physics["beams"]) == ("p p > e+ e-", {"sqrt_s": 13000, "pdf_errors": False})
    assert len(physics["parameters"]) == 13


@pytest.mark.parametrize(
    "spelled_out",
    [
        {"version": 1, "model": "SM", "corrections": ["QCD"], "labels": {}},
        {"process": ["p p > z"], "beams": {"energies": [6500, 6500], "polarisation": [0, 0]}},
        {"events": {"count": 10}, "grids": {"pineappl": True}, "integration": {"bin_error": 0.1}},
    ],
)
def test_defaults_and_outputs_do_not_change_the_physics(spelled_out):
    assert Card.load(card("p p > z") | spelled_out).physics() == Card.load(card("p p > z")).physics()


@pytest.mark.parametrize(
    "tables",
    [
        card(["p p > wpm j [QCD] @1", "p p > z j"], labels={"wpm": ["w+", "w-"]}, jets={}),
        card("p p > w+", parameters={"ckm": [[0.6, 0.8j, 0], [[0, 0.8], 0.6, 0], [0, 0, 1]]}),
        card("p p > st st~", model=str(EXAMPLES / "models" / "stop"), parameters={"Mst": 700}),
        card("p p > h", model="heft", beams={"energies": [4000, 1580], "pdf": ["A", 324900]}),
        card("e- e+ > z h [QCD QED]", beams={"sqrt_s": 250, "polarization": [-0.8, 0.3]}),
        {"process": "h > b b~", "parameters": {"mb": 4.75}},
    ],
    ids=lambda tables: str(tables["process"]),
)
def test_the_completed_tables_give_the_same_card(tables):
    loaded = Card.load(tables)
    assert Card.load(loaded.tables).physics() == loaded.physics()


def test_beams():
    hera = Card.load(card("e- p > e- j", beams={"energies": [27.5, 920], "pdf": 324900}))
    assert (hera.incoming, hera.energies, hera.pdf) == (("e-", "p"), (27.5, 920), "324900")
    assert hera.sqrt_s == pytest.approx(math.sqrt(4 * 27.5 * 920))
    assert Card.load(card("q q > z", labels={"q": "u u~"})).incoming == ("p", "p")


def test_brackets_set_the_corrections_and_the_order():
    assert Card.load(card("p p > z [QED]")).corrections == ("ew",)
    assert Card.load(card("p p > z [QED QCD]")).corrections == ("qcd", "ew")
    assert Card.load(card("p p > z [LOonly=QCD]")).order == "LO"


def test_a_number_repeats_a_leg():
    assert Card.load(card("p p > z 3j")).outgoing == ("Z", "j", "j", "j")


def test_an_slha_file_gives_what_the_card_leaves_out(tmp_path):
    (tmp_path / "param_card.dat").write_text(SLHA)
    (tmp_path / "other.dat").write_text(SLHA.replace("91.0", "92.0"))
    path = tmp_path / "card.toml"
    path.write_text('process = "p p > z"\n[beams]\nsqrt_s = 13000\n[parameters]\nslha = "param_card.dat"\nmt = 175')
    loaded = Card.load(path)
    found = loaded.parameters
    assert (found.mZ, found.mW, found.GF, found.Gt, found.mt, found.mH) == (91, 80, 1.2e-5, 1.3, 175, 125)
    assert "the mass of 1000021" in loaded.notes[0]
    assert Card.load(loaded.tables).parameters == found
    assert Card.load(read_tables(path, slha=tmp_path / "other.dat")).parameters.mZ == 92


@pytest.mark.parametrize(
    ("process", "cause", "word"),
    [
        ("p p > wpn j", "did you mean 'wpm'?", "wpn"),
        ("p p > z NP=1", "QCD and QED, and no NP", "NP=1"),
        ("p p > z j{+}", "sums over the helicities", "{+}"),
        ("p p > l+{0} l-", "cannot have the polarisation", "{0}"),
        ("p p > z p~", "is a beam", "p~"),
        ("p p g > z", "two beams", "g"),
        ("l+ l- > z h", "e+ is none of them", "l+"),
        ("p p > z, z > e+ mu-", "conserves charge and flavour", "z"),
        (["p p > z", "e+ e- > z h"], "e+ is none of them", "e+"),
        (["p p > z", "p p~ > w+"], "all lines share their beams", "p"),
        (["p p > z", "z > e+ e-"], "cross sections or widths", "z"),
    ],
    ids=str,
)
def test_a_mistake_in_a_card_is_pointed_at(process, cause, word):
    with pytest.raises(GolemError, match=re.escape(cause)) as caught:
        Card.load(card(process, labels={"wpm": "w+ w-"}))
    _, shown, carets = str(caught.value).split("\n")
    assert shown[carets.index("^") : len(carets)].lower().rstrip("~") == word.lower().rstrip("~")


def test_the_flavours_with_which_alpha_s_runs():
    def at_500(**parameters):
        return calculation(card("e+ e- > t t~", 500, order="LO", parameters=parameters)).beams.alpha_s(500.0)[0]

    assert at_500(mb=4.75) < at_500(mb=4.75, alpha_s_flavours=5) == at_500() == pytest.approx(0.0945, abs=1e-3)


def test_a_pdf_without_a_hadron_gets_a_note():
    assert "is not used" in " ".join(Card.load(card("e+ e- > z h", beams={"sqrt_s": 250, "pdf": "CT18NLO"})).notes)
    assert not Card.load(card("e+ e- > z h", 250)).notes
