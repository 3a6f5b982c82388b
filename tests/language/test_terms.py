"""The terms and channels that a card stands for."""

import contextlib
import itertools
from collections import Counter
from dataclasses import replace

import pytest

from golem_hooks import GolemError, NoDiagrams, Plugins, Process
from golem_plugin.cards.card import Card
from golem_plugin.nlo import channels
from golem_plugin.nlo.electroweak.terms import Orders
from nlo_tools import EXAMPLES, card

PLUGINS = Plugins()
CABIBBO = [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]
MIXED = [[0.36, -0.8, -0.48], [0.48, 0.6, -0.64], [0.8, 0, 0.6]]
PARTONS = (1, 2, 3, 4, 5, -1, -2, -3, -4, -5, 21)


def terms(process, **tables):
    return channels.terms(Card.load(card(process, jets={}) | tables), PLUGINS, builds=False)


def names(found):
    return sorted(map(str, found))


def every_born(found):
    """With the mirror images, and whatever the order of the outgoing legs."""
    for term in found:
        for process in term.born:
            beams = {process.incoming, process.incoming[::-1]} if term.mirrored else {process.incoming}
            yield from ((incoming, tuple(sorted(process.outgoing))) for incoming in beams)


def test_labels_give_each_final_state_once():
    assert names(terms("p p > l+ l-")) == ["p p > e+ e-", "p p > mu+ mu-"]
    assert names(terms("p p > v v", labels={"v": "w+ w- z"})) == [
        "p p > W+ W-",
        "p p > W+ Z",
        "p p > W- Z",
        "p p > Z Z",
    ]
    assert len(terms("p p > l+ l- l+ l-")) == 3
    assert len(terms("p p > l+ vl", labels={"l+": "l+ ta+"})) == 3


def test_a_channel_that_two_lines_have_counts_once():
    alone, twice = terms("p p > l+ l- j"), terms(["p p > l+ l- j", "p p > e- e+ g", "u g > mu+ mu- u"])
    assert Counter(every_born(twice)) == Counter(every_born(alone))
    assert channels.notes(twice) == []


@pytest.mark.parametrize(
    ("outgoing", "options", "parameters"),
    [
        ("w+ j", "", {"ckm": CABIBBO}),
        ("w+ j", "", {"ckm": MIXED}),
        ("t j", "$$ w+", {"ckm": MIXED}),
        ("z j", "/ u", {}),
        ("h j", "", {"ymb": 3.0}),
    ],
)
def test_the_search_by_classes_finds_what_asking_for_every_channel_finds(outgoing, options, parameters):
    found = terms(f"p p > {outgoing} {options}", parameters=parameters)
    expected, inputs = set(), found[0].catalogue.card.parameters
    for first, second, parton in itertools.product(PARTONS, repeat=3):
        with contextlib.suppress(GolemError):
            process = Process.parse(f"{first} {second} > {outgoing[:-1]}{parton} {options}", found[0].power)
            PLUGINS.tree(process, inputs)
            expected.add((process.incoming, tuple(sorted(process.outgoing))))
    assert sorted(every_born(found)) == sorted(expected)


def test_without_orders_a_line_has_its_highest_power_and_with_them_all_that_pass():
    lines = ["", "QCD=0", "QED=2", "QCD^2==2", "QED==0"]
    assert [sorted(term.power for term in terms(f"p p > j j {orders}")) for orders in lines] == [
        [2],
        [0],
        [0, 1, 2],
        [1],
        [2],
    ]


def test_real_emission_has_the_selection_and_one_more_power():
    (term,) = terms("p p > w+ > t b~ QCD=0", parameters={"mb": 4.75})
    assert {str(process).partition(" > ")[2][-6:] for process in term.real()} == {"QCD<=1"}
    assert {process.selection for process in term.real()} == {term.born[0].selection}
    assert "u g > W+ > t b~ d QCD<=1" in map(str, term.real())


def test_a_resonance_of_real_emission_alone_is_removed_with_a_note():
    for parameters in ({}, {"Gt": 1.4}):
        (term,) = found = terms("p p > t w-", parameters=parameters)
        real = {str(replace(process, selection=term.born[0].selection)): process for process in term.real()}
        assert real["g g > t W- b~"].selection.removed == {(-6, (-24, -5))}
        assert not real["b g > t W- g"].selection
        assert "t~ > W- b~" in channels.notes(found)[0]


def test_a_resonance_with_a_width_stays():
    assert not any(process.selection for process in terms("p p > w+ w-", parameters={"Gt": 1.4})[0].real())
    assert not any(process.selection for process in terms("p p > t j")[0].real())


@pytest.mark.parametrize(
    ("process", "count"),
    [
        ("p p > z z, z > l+ l-", 3),
        ("p p > z z, z > l+ l-, z > l- l+", 3),
        ("p p > z z, z > e+ e-, z > j j", 5),
        ("p p > z z z, z > e+ e-, z > mu+ mu-", 4),
        ("p p > z{0} z{T}, z > e+ e-, z > mu+ mu-", 1),
        ("p p > z{0} z{T}, z > l+ l-", 4),
        ("p p > t t~, (t > w+ b, w+ > j j), t~ > b~ l- vl~", 4),
    ],
)
def test_the_decays_of_identical_particles_are_counted_once(process, count):
    assert len(terms(process, parameters={"Gt": 1.4})) == count


def test_a_born_in_order_keeps_decays_and_polarisations_on_their_legs():
    (term,) = terms("p p > j z{0} j w+, w+ > e+ ve")
    born, order = term.in_order([2, 21, 23, 24, 21, 1])
    assert (str(born), order) == ("u g > Z{0} W+ d g, W+ > e+ ve", (0, 1, 2, 3, 5, 4))
    assert born in term.born


def test_only_equal_hadrons_with_symmetric_lines_are_mirrored():
    assert terms("p p > z")[0].mirrored
    assert not terms("p p~ > z")[0].mirrored
    assert not terms("p p > z", beams={"energies": [4000, 1580]})[0].mirrored
    (named,) = terms("u d~ > w+", beams={"sqrt_s": 13000, "particles": ["p", "p"]})
    assert (named.mirrored, named.names_partons, names(named.born)) == (False, True, ["u d~ > W+"])


def test_polarised_beams_are_weights_of_helicities():
    found = terms("e- e+ > z h", beams={"sqrt_s": 250, "polarisation": [-0.8, 0.3]})
    weights = {str(term): term.multiplicity(term.born[0]) for term in found}
    assert weights == pytest.approx({"e-{-} e+{+} > Z H": 0.9 * 0.65, "e-{+} e+{-} > Z H": 0.1 * 0.35})
    bhabha = terms("e- e+ > e- e+", beams={"sqrt_s": 250, "polarisation": [-0.8, 0.3]})
    assert sum(term.weight for term in bhabha) == pytest.approx(1)


def test_loop_induced_channels_are_added_when_asked():
    for line in ("g g > z z [noborn=QCD]", "p p > z z [noborn=QCD]"):
        tree, loop = terms(["p p > z z [QCD]", line])
        assert (tree.loop_induced, tree.power, loop.loop_induced, loop.power) == (False, 0, True, 2)
        assert names(loop.born) == ["g g > Z Z"]


def test_a_width_has_one_incoming_leg():
    (term,) = channels.terms(Card.load({"process": "z > j j"}), PLUGINS)
    assert (len(term.born), term.first_parton, term.catalogue.card.sqrt_s) == (5, 1, 91.1876)
    assert names(term.real())[0] == "Z > b b~ g"


def test_another_model_has_its_own_particles():
    (term,) = terms("p p > st st~", model=str(EXAMPLES / "models" / "stop"))
    assert "g g > st st~" in names(term.born)
    assert "u g > st st~ u" in names(term.real())


def test_photon_emission_has_photons_in_the_proton():
    (term,) = terms("p p > e+ e- [QED]", flavours=1)
    real = [name.split(" QED")[0] for name in names(Orders(term, photon_beams=True).real)]
    assert sorted(real) == ["a a > e+ e- a", "a d~ > e+ e- d~", "d a > e+ e- d", "d d~ > e+ e- a"]


@pytest.mark.parametrize(
    ("process", "note"),
    [
        (["p p > z", "p p > z j"], "counts events twice"),
        (["p p > e+ e-", "p p > z > e+ e-"], "select diagrams of the same channels"),
        ("p p > w+ w- / z", "breaks gauge invariance"),
        ("p p > w+ b $ t", "removes nothing of t"),
        ("g g > t t~", "with no PDF"),
    ],
)
def test_what_a_physicist_should_know_is_noted(process, note):
    changes = {"parameters": {"ckm": MIXED}} if "$" in process else {}
    assert [note in said for said in channels.notes(terms(process, **changes))] == [True]


def test_a_selection_that_keeps_gauge_invariance_has_no_note():
    assert channels.notes(terms("p p > t j $$ w+ w-")) == []
    with pytest.raises(NoDiagrams):
        PLUGINS.tree(Process.parse("u d~ > t b~ $$ w+"), Card.load(card("p p > z")).parameters)
