"""One channel in MadGraph's language."""

import contextlib
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from golem_hooks import GolemError, Order, Process, Selection

CHAIN = "g g > t t~, (t > W+ b, W+ > e+ ve), t~ > W- b~"


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("u u~>e- e+ @3", {}),
        ("2 -2 -> 11 -11 [virt=QCD]", {}),
        ("u u~ > e- e+[QED]", {"correction": "ew"}),
        ("u u~ > e- e+ [ noborn = QCD ]", {"loop_induced": True}),
        ("u u~ > e- e+ QED = 2 qcd==0", {"orders": (Order("QED", "<=", 2), Order("QCD", "==", 0))}),
        ("u u~ > e- e+ QED>1 QCD^2<=2", {"orders": (Order("QED", ">", 1), Order("QCD", "<=", 2, True))}),
        ("u u~ > e- e+ aEW=2", {"orders": (Order("QED", "<=", 4, True),)}),
        ("u u~ > e- e+/a w-", {"selection": Selection(forbidden=frozenset({22, 24}))}),
        ("u u~ > e- e+ $z $$ w-", {"selection": Selection(off_shell=frozenset({23}), no_s_channel=frozenset({-24}))}),
        ("u u~ > Z > 11 -11", {"selection": Selection(required=frozenset({(23,)}))}),
        ("u u~ > z h|a > e- e+", {"selection": Selection(required=frozenset({(23, 25), (22,)}))}),
        ("u u~ > e- e+ $$ z{e- e+}", {"selection": Selection(removed=frozenset({(23, (-11, 11))}))}),
        ("u{L} u~{R} > e-{-} e+{T}", {"polarisations": ((-1,), (1,), (-1,), (-1, 1))}),
    ],
)
def test_each_form_is_read_and_written_back(text, fields):
    process = Process.parse(text)
    assert process == Process((2, -2), (11, -11), **fields)
    assert Process.parse(str(process)) == process
    assert hash(pickle.loads(pickle.dumps(process))) == hash(process)


def test_the_momenta_of_a_chain_are_depth_first():
    process = Process.parse(CHAIN)
    assert str(process) == CHAIN
    assert " ".join(leg.name for leg in process.all_legs) == "g g t t~ W+ b e+ ve W- b~"
    assert [(step.parent, step.products) for step in process.chain] == [(2, (4, 5)), (4, (6, 7)), (3, (8, 9))]
    assert process.stable == (5, 6, 7, 8, 9)


def test_options_belong_to_the_step_that_they_follow():
    process = Process.parse("g g > t t~ QED=0, (t > b e+ ve) / h, t~ > b~ e- ve~ $$ z")
    assert (bool(process.selection), len(process.orders)) == (False, 1)
    assert [decay.selection for decay in process.decays] == [
        Selection(forbidden=frozenset({25})),
        Selection(no_s_channel=frozenset({23})),
    ]


@pytest.mark.parametrize(
    ("text", "divisor"),
    [
        ("u u~ > z z", 2),
        ("u u~ > z{0} z{0}", 2),
        ("u u~ > z{0} z{T}", 1),
        ("u u~ > z z, z > e+ e-", 2),
        ("u u~ > z z, z > e+ e-, z > e- e+", 2),
        ("u u~ > z z, z > e+ e-, z > mu+ mu-", 1),
        ("u u~ > h h, h > a a", 8),
    ],
)
def test_legs_that_differ_in_polarisation_or_decay_are_not_identical(text, divisor):
    assert Process.parse(text).identical_particle_divisor == divisor


def test_a_polarised_beam_is_averaged_over_the_helicities_that_it_lists():
    texts = ["e- e+ > z h", "e-{L} e+ > z h", "e-{L} e+{R} > z h", "z{T} > e- e+"]
    assert [Process.parse(text).initial_states for text in texts] == [4, 2, 1, 2]


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("g g > t «tt~»", "did you mean 't~'?"),
        ("g g t t~«»", "both sides of one '>'"),
        ("g g > t t~ «[»QCD", "never closed"),
        ("g g > t t~ «[QDC]»", "names its corrections"),
        ("g g > t t~ «[vrit=QCD]»", "did you mean 'virt'?"),
        ("g g > t t~ «[QCD QED]»", "one correction"),
        ("g g > t t~ [QCD] «[QED]»", "one bracket"),
        ("g g > t t~ «QED=»two", "whole number"),
        ("g g > t t~ «QED>=2»", "QED>2"),
        ("g g > t t~ «QED=-1»", "whole number"),
        ("g g > t t~ «QED^3==2»", "QED^2==4"),
        ("g g > t t~ QED=0 «QED<=2»", "given twice"),
        ("g g > t QED=0 «t~»", "particles come before the options"),
        ("g g > t t~ «/»", "at least one particle"),
        ("g g > t t~ $$ «tp»", "unknown particle"),
        ("g g > t t~ $$ t«{b}»", "products of a resonance"),
        ("g g > t t~ «@x»", "whole number"),
        ("g g > t«{0}» t~", "it has {-}, {+}"),
        ("g g > a«{0}» a", "it has {-}, {+}"),
        ("g g > h«{T}»", "it has {0}"),
        ("g g > z«{X}» z", "unknown polarisation"),
        ("g g > z{0}«{T}» z", "once"),
        ("g g > z«{»0 z", "never closed"),
        ("u u~ > z«{0}» > e+ e-", "write a decay"),
        ("u u~ > z > z «>» e+ e-", "at most two"),
        ("g g > t t~, «(»t > w+ b", "never closed"),
        ("g g > t t~, t > w+ b«)»", "closes no"),
        ("g g > t t~, t > w+ b, «w+» > e+ ve", "parentheses"),
        ("g g > t t~, t «t~» > w+ b", "one particle"),
        ("g g > t t~, t«{+}» > w+ b", "where the particle is produced"),
        ("g g > t t~, t > w+ b «[QCD]»", "before the first comma"),
        ("g g > t t~, t > w+ b @1 «QED=1»", "not of the whole chain"),
        ("g g > t t~, t > w+ b, «t» > w+ s", "one decay for each"),
    ],
)
def test_a_mistake_is_pointed_at(marked, cause):
    text, start = marked.replace("«", "").replace("»", ""), marked.index("«")
    with pytest.raises(GolemError) as caught:
        Process.parse(text)
    message, shown, carets = str(caught.value).split("\n")
    assert cause in message
    assert shown == "    " + text
    assert carets == " " * (4 + start) + "^" * max(marked.index("»") - start - 1, 1)


PIECES = "u u~ z t w+ b e+ ve 11 > > -> , ( ) / $ $$ | {0} {T} { [QCD] [ QED=2 QCD^2==2 QED>1 @1 = ^ <".split()  # noqa: SIM905


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=8), st.sampled_from(["", " "]))
def test_any_ending_gives_a_process_or_our_error(pieces, space):
    with contextlib.suppress(GolemError):
        process = Process.parse("u u~ > z " + space.join(pieces))
        assert Process.parse(str(process)) == process
