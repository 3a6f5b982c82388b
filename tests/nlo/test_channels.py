"""Which partonic processes a card stands for, and which cards are refused."""

import pytest

from golem_hooks import GolemError, Plugins, UnsupportedProcess
from nlo_tools import EXAMPLES, INF, calculation, card, example

JETS = {"pt_min": 30}
WINDOW = {"m(e+, e-)": [66, 116]}
HARD_PHOTONS = {"pt(a2)": [25, INF]}


def test_flavours_with_equal_amplitudes_are_evaluated_once():
    calc = calculation(card("p p > e+ e-", cuts=WINDOW))
    assert calc.processes == tuple(f"{q} {q}~ > e+ e-" for q in "duscb")
    assert [len(sector.trees.items) for sector in calc.parts["born"].sectors] == [2]
    assert set(calc.parts["real"].channels) == set(calc.parts["collinear"].channels) == {"q q~", "q g", "q~ g"}


def test_all_channels_have_the_highest_power_of_alpha_s_unless_the_card_names_one():
    strong = calculation(card("p p > j j", order="LO", jets=JETS)).processes
    weak = calculation(card("p p > j j", order="LO", jets=JETS, alpha_s_power=0)).processes
    assert "g g > g g" in strong and "u d~ > c s~" not in strong
    assert "g g > g g" not in weak and "u d~ > c s~" in weak


def test_real_emission_includes_processes_that_have_no_singular_limit():
    calc = calculation(card("p p > W+ j", jets=JETS))
    assert "u u~ > W+ s c~" in map(str, calc.layouts[0].term.real())


def test_a_massive_b_is_no_parton():
    assert not any("b" in name for name in calculation(card("p p > t t~", parameters={"mb": 4.75})).processes)


def test_without_a_provider_the_message_says_that_no_plugin_serves_the_process():
    with pytest.raises(UnsupportedProcess, match=r"no plugin serves the process 'd d~ > e\+ e-'"):
        calculation(card("p p > e+ e-", cuts=WINDOW), Plugins(load_installed=False))


@pytest.mark.parametrize(
    "tables, message",
    [
        (card("p p > e+ e-"), r'add "m\(e\+, e-\)" = \[10, inf\]'),
        (card("p p > e+ e-", cuts={"m(e+, e-)": [0, 116]}), r'add "m\(e\+, e-\)"'),
        (card("p p > e+ e-", cuts={"pt(e+)": [25, INF], "pt(e-)": [25, INF]}), r'add "m\(e\+, e-\)"'),
        (card("p p > e+ e- j", cuts=WINDOW), r"\[jets\] table with pt_min"),
        (card("p p > j j", jets={"y_max": 2}, order="LO"), r"\[jets\] table with pt_min"),
        (card("e+ e- > j j j", 91), r"\[jets\] table with pt_min"),
        (card("e+ e- > t t~ j", 500), r"\[jets\] table with pt_min"),
        (card("p p > a a", cuts=HARD_PHOTONS), r"\[photons\] table"),
        (card("p p > a a", photons={}), r'add "pt\(a2\)"'),
        (card("p p > e+ ve a", photons={}, cuts={"pt(a)": [20, INF]}), r'"deltaR\(e\+, a\)"'),
        (card("e+ e- > e+ e-", 91), r'add "pt\(e[+-]\)"'),
        (card("p p > H j"), r"\[jets\] table with pt_min"),
        (card("e+ e- > vm vm~ b b~", 250, parameters={"mb": 4.75}), r"resonance H > b b~.*set GH"),
        (card("g g > t t~", 1000), r'write p, or set order = "LO"'),
        (card("p p > Z b", jets=JETS), r"write j for each massless parton"),
        (card("p p > Z j", jets=JETS, flavours=4), r"set mb = 4.75"),
        (card("p p > e+ e+"), r"no partonic channel of 'p p > e\+ e\+' conserves charge"),
        (card("p p > e+ mu-"), r"no partonic channel .* has a diagram"),
        (card("p p > e+ e-", jets={}, cuts=WINDOW | {"njets": [1, INF]}), r"a soft or collinear parton changes"),
        (card("e+ e- > Z", 91.1876), r"name the decay products"),
    ],
    ids=lambda value: value["process"] if isinstance(value, dict) else "",
)
def test_a_card_that_cannot_be_integrated_is_refused_with_the_way_on(tables, message):
    with pytest.raises(GolemError, match=message):
        calculation(tables)


@pytest.mark.parametrize(
    "tables",
    [
        card("p p > e+ ve"),
        card("p p > ve ve~"),
        card("p p > e+ e-", cuts={"m(e+, e-)": [0.5, INF]}),
        card("p p > e+ e-", order="LO", cuts={"pt(e+)": [25, INF]}),
        card("p p > e+ e-", cuts={"m(e+, e-) / 2": [30, INF]}),
        card("p p > e+ e- j", cuts=WINDOW | {"pt(e+, e-)": [30, INF]}),
        card("p p > a a", order="LO", cuts=HARD_PHOTONS),
        card("p p > e+ ve a", photons={}, cuts={"pt(a)": [20, INF], "deltaR(e+, a)": [0.7, INF]}),
        card("e+ e- > e+ e-", 91, cuts={"abs(eta(e+))": [0, 3]}),
        card("e+ e- > u u~", 91),
        card("p p > t j"),
        card("p p > t W-"),
        card("p p > W+ W-"),
        card("p p > W+ W-", flavours=4),
        card("p p > W+ W-", parameters={"Gt": 1.4}),
        card("p p > W+ W-", order="LO"),
    ],
    ids=lambda tables: tables["process"],
)
def test_a_finite_card_is_accepted(tables):
    calc = calculation(tables)
    assert calc.processes and not any("infrared" in note for note in calc.notes)


def test_observables_that_a_soft_parton_changes_get_a_warning():
    histograms = {"y(a1)": [-3, 0, 3], "y(a, a)": [-3, 0, 3], "pt(a1)": [25, 50, 100], "pt(a, a)": [0, 10, 100]}
    cuts = HARD_PHOTONS | {"abs(y(a2))": [0, 1]}
    notes = calculation(card("p p > a a", photons={}, cuts=cuts, histograms=histograms)).notes
    assert [note.split(" not ")[0] for note in notes if "infrared" in note] == [
        "The cuts are",
        "The histogram of y(a1) is",
    ]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_examples_are_finite_and_infrared_safe(path):
    assert not any("infrared" in note for note in calculation(example(path.stem)).notes)
