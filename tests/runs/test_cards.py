import contextlib
import copy
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from golem_hooks import GolemError, Process
from golem_plugin.cards import keys
from golem_plugin.cards.card import Card
from golem_plugin.files.toml import parse_toml
from saved_as import ENCODINGS

CARD = """process = "p p > e+ e- j"

[beams]
sqrt_s = 1.3e+04

[parameters]
GF = 1.16639e-5
width_scheme = "fixed"

[scales]
renormalisation = 91.1876            # or "HT/2"; it's up to you [sic
factorisation = "HT/2"
variations = 7

[jets]
algorithm = "anti-kt"
pt_min = 30

[cuts]
"m(e+, e-)" = [66, 116]
"y(e-)" = [-2.5, inf]

[histograms]
"pt(j1)" = [30, 50, 100, 200]
"""
TYPED = {
    "semicolons": lambda text: re.sub(r"(?<=\d), ", "; ", text).encode(),
    "curly quotes": lambda text: re.sub(r'"(.*?)"', r"“\1”", text).encode(),
    "American": lambda text: text.replace("isation", "ization").encode(),
    "bare points": lambda text: text.replace("= 30", "= 30.").encode(),
    "a ruled title": lambda text: ("Z + jet\n=======\n" + text).encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "card.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return Card.load(tmp_path / "card.toml")

    return load


def test_a_card_is_read(load):
    card = load(CARD)
    assert (card.incoming, card.outgoing, card.codes) == (("p", "p"), ("e+", "e-", "j"), (-11, 11))
    assert (card.sqrt_s, card.jets.radius, card.jets.pt_min, card.variations) == (13000, 0.4, 30, 7)
    assert (card.renormalisation.constant, card.factorisation.constant) == (91.1876, None)
    assert [(cut.min, cut.max) for cut in card.cuts] == [(66, 116), (-2.5, float("inf"))]
    assert Card.load(card.tables).physics() == card.physics()


@pytest.mark.parametrize("way", [*ENCODINGS, *TYPED])
def test_a_card_is_the_same_however_it_is_saved(load, way):
    assert load((ENCODINGS | TYPED)[way](CARD)).physics() == load(CARD).physics()


@pytest.mark.parametrize(
    ("process", "scale"),
    [("e+ e- > j j", "sqrt_s"), ("p p~ > e+ ve", "m(e+, ve)"), ("p p > a a", "m(a, a)"), ("p p > t t~", "HT/2")],
)
def test_default_scales(process, scale):
    card = Card.load({"process": process, "beams": {"sqrt_s": 1960}})
    assert card.renormalisation.text == card.factorisation.text == scale


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("sqrt_s", "sqrts", "unknown key 'sqrts' in [beams]; did you mean 'sqrt_s'?"),
        ("[histograms]", "[histogram]", "did you mean 'histograms'?"),
        ("process =", "order: LO\nprocess =", "(at line 1, column 6): 'order: LO'"),
        ("[beams]", "", "it belongs under [beams]"),
        ("variations = 7", 'order = "LO"', "it belongs at the top"),
        ("pt_min = 30", "pt_min = 30\nPT_MIN = 20", "pt_min is given twice"),
        ("sqrt_s = 1.3e+04", "", "needs sqrt_s"),
        ("1.3e+04", "13,000", "line 4"),
        ("1.3e+04", "nan", "must be a number above 0"),
        ("[66, 116]", "[66,5; 116]", "line 20: a list mixes commas and semicolons"),
        ("[66, 116]", "[116, 66]", "min <= max"),
        ("[66, 116]", "[66,5, 116]", "[min, max]"),
        ("100, 200", "200, 100", "rising bin edges"),
        ("anti-kt", "anti-ktt", "did you mean 'anti-kt'?"),
        ("e+ e- j", "e+ ee- j", "did you mean 'e-'?"),
        ("p p > e+ e- j", "e+ e- > e+ ve", "charge conservation"),
        ("p p > e+ e- j", "p p > e+ e- j j j j j j", "10 legs, past the limit of 9"),
        ("p p >", "p >", "two beams"),
        ('[jets]\nalgorithm = "anti-kt"\npt_min = 30', "", "needs a [jets] table"),
        ("GF =", "alpha = 0.0075\nGF =", "alpha or GF"),
        ("91.1876", "-1", "at least 1 GeV"),
        ("[30, 50, 100, 200]", str(list(range(10_002))), "limit of 10000 bins"),
        ("[30, 50, 100, 200]", "[" * 5000, "nested more than 16"),
        ("[jets]", "[" + "a." * 5000 + "a]", "limit of 500 dots"),
        ("[jets]", "[" + '"a".' * 50_000 + "a]", "limit of 500 dots"),
        ("[jets]", "[virtual]\ndigits = 1000\n[jets]", "from 1 to 100"),
        ("1.3e+04", "1" * 5000, "card.toml"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(load, old, new, cause):
    with pytest.raises(GolemError, match=re.escape(cause)):
        load(CARD.replace(old, new))


def test_a_pdf_beside_the_card_is_found_from_any_folder(load, tmp_path):
    (tmp_path / "Mine").mkdir()
    assert load(CARD.replace("[beams]", '[beams]\npdf = "Mine"')).pdf == str(tmp_path / "Mine")


def test_wall_times():
    assert [keys.duration(time) for time in (90, "90", "1.5m", "2 h", "1d", "01:00:30")] == [
        90,
        90,
        90,
        7200,
        86400,
        3630,
    ]


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "cards.md").read_text(encoding="utf-8")
    names = [*keys.TOP, *(name for table in keys.TABLES.values() for name in table)]
    assert [name for name in names if f"`{name}`" not in manual] == []


NAMES = st.sampled_from(
    ["p", "p~", "j", "g", "u", "u~", "e+", "e-", "ve", "a", "Z", "W+", "t", "t~", "21", "-11", ">", ">", "->"]
) | st.text(max_size=3)
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.sampled_from(["HT", "inf", 10**400])
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(SCALARS, inner), max_leaves=4)
PLACES = [(name,) for name in (*keys.TOP, *keys.TABLES, "cuts", "histograms")]
PLACES += [(table, name) for table in keys.TABLES for name in keys.TABLES[table]]
PLACES += [("cuts", "HT"), ("histograms", "HT"), ("cuts", 1.5)]


@settings(max_examples=200)
@given(st.lists(NAMES, max_size=9).map(" ".join))
def test_any_process_gives_a_result_or_our_error(text):
    with contextlib.suppress(GolemError):
        assert Process.parse(str(process := Process.parse(text))) == process
    with contextlib.suppress(GolemError):
        assert len(Card.load({"process": text, "beams": {"sqrt_s": 100}, "jets": {}}).incoming) == 2


@settings(max_examples=200)
@given(st.sampled_from(PLACES), VALUES)
def test_any_value_gives_a_card_or_our_error(place, value):
    tables = copy.deepcopy(tomllib.loads(CARD))
    (tables.setdefault(place[0], {}) if place[1:] else tables)[place[-1]] = value
    with contextlib.suppress(GolemError):
        card = Card.load(tables)
        assert Card.load(card.tables).physics() == card.physics()


@settings(max_examples=200)
@given(st.integers(0, len(CARD)), st.integers(0, 8), st.text("[]\"'=,;.#\n\\“”1De {}") | st.text())
def test_any_edit_gives_a_card_or_our_error(start, length, text):
    edited = CARD[:start] + text + CARD[start + length :]
    with contextlib.suppress(GolemError):
        tables = parse_toml(edited, "the card")
        with contextlib.suppress(tomllib.TOMLDecodeError):
            assert tables == tomllib.loads(edited)  # what is TOML keeps its meaning
        Card.load(tables)
