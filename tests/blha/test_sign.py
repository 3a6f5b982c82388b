"""Order files in the spellings of each generator, and as editors save them."""

import gzip
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from golem_hooks import GolemError, Plugins
from golem_plugin.blha.channel import Channel
from golem_plugin.blha.contract import contract_text, remarks, sign
from golem_plugin.blha.dialects import DIALECTS
from golem_plugin.blha.keywords import KEYWORDS
from golem_plugin.blha.order import MOST_LINES, parse_order
from golem_plugin.blha.resolve import resolve
from golem_plugin.blha.session import Session
from golem_plugin.blha.settings import Settings
from golem_plugin.cli import main

PLUGINS = Plugins()

ORDERS = {
    "Herwig to GoSam": """InterfaceVersion BLHA2
MatrixElementSquareType CHsummed
CorrectionType QCD
IRregularisation DRED
Model SM
MassiveParticles 6 23 24
AccuracyTarget 1.0e-08
WidthScheme ComplexMass
mass(6) 172.5
AlphasPower 2
AlphaPower 0
AmplitudeType Loop
21 21 -> 6 -6
AmplitudeType ccTree
21 21 -> 6 -6
AmplitudeType scTree
21 21 -> 6 -6
AlphaPower 2
AmplitudeType LoopInduced
21 21 -> 25 25
""",
    "Herwig to OpenLoops": """Extra AnswerFile Answers.lh
IRregularization CDR
Extra HelAvgInitial no
Extra ColAvgInitial no
Extra MCSymmetrizeFinal no
CouplingPower QCD 1
AmplitudeType Tree
2 -2 -> 11 -11 21
""",
    "Sherpa": """MatrixElementSquareType CHsummed
IRregularisation DRED
OperationMode CouplingsStrippedOff
SuccessiveMultiplicities QCD
ResonanceTreatment FixedWidthScheme
EWRenormalisationScheme alphaMZ
Z_mass 91.188
Z_width 2.49
W_mass 80.419
W_width 2.06
sin_th_2 0.222247
H_mass 125
H_width 0.004
top_mass 175
top_width 0
bottom_mass 0
bottom_width 0
AlphasPower 0
AlphaPower 2
1 -1 -> 13 -13
""",
    "POWHEG and aMC@NLO": """MatrixElementSquareType CHaveraged
IRregularisation tHV
SubdivideSubprocess no
NJetSymmetrizeFinal yes
Parameters alpha_s
AlphaPower 2
-1 2 -> 25 24
""",
    "Whizard": """EWScheme Gmu
MassiveParticleScheme OnShell
MassiveParticles 5 6 13 15 23 24 25
DebugUnstable True
Extra use_cms 0
Extra me_cache 0
Extra psp_tolerance 1e-6
CouplingPower QCD 0
CouplingPower QED 2
AmplitudeType sctree_polvect
11 -11 -> 5 -5
""",
}
ORDER = ORDERS["Herwig to GoSam"]


def signed(text):
    return sign(parse_order(text, Path("order.lh")), PLUGINS)


def contract_of(data, folder, *options):
    (folder / "order").write_bytes(data)
    assert main(["blha", "sign", str(folder / "order"), "--out", str(folder / "contract"), *options]) == 0
    return (folder / "contract").read_text()


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_each_line_is_repeated_as_its_generator_will_search_for_it(order, tmp_path):
    labels = iter(range(1, 99))
    expected = [f"{line} | {f'1 {next(labels)}' if '->' in line else 'OK'}" for line in order.splitlines()]
    contract = contract_of(order.encode(), tmp_path, "--strict")
    assert contract.splitlines()[1:] == expected
    assert contract_of(contract.encode(), tmp_path) == contract


VARIANTS = {
    "upper case": ORDER.upper().encode(),
    "lower case": ORDER.lower().encode(),
    "blanks": ("  " + ORDER.replace(" ", "   ").replace("\n", " \n\n  ").replace("(6)", " ( 6 )")).encode(),
    "no blanks": ORDER.replace(" -> ", "->").strip().encode(),
    "comments": ("# 1 -1 -> 2 -2\n" + ORDER.replace("\n", " # OK | no\n#\n")).encode(),
    "tabs": ORDER.replace(" ", "\t").encode(),
    "commas": ("keyword,value\n,,\n" + ORDER.replace(" ", ",").replace("\n", ",,\n")).encode(),
    "semicolons": ORDER.replace(" ", ";").encode(),
    "title": ("Top pairs at the LHC\n" + ORDER).encode(),
    "title with an arrow": ("Order file for p p -> t t~\n" + ORDER).encode(),
    "CRLF": ORDER.replace("\n", "\r\n").encode(),
    "CR": ORDER.replace("\n", "\r").encode(),
    "byte-order mark": ORDER.encode("utf-8-sig"),
    "UTF-16": ORDER.replace("->", "→").replace(" -6", " −6").encode("utf-16"),
    "code page": ("# für Jürgen\n" + ORDER).encode("cp1252"),
    "Fortran exponent": ORDER.replace("e-08", "D-08").encode(),
    "gzip": gzip.compress(ORDER.encode(), mtime=0),
}


@pytest.mark.parametrize("data", VARIANTS.values(), ids=VARIANTS)
def test_the_way_a_file_was_saved_leaves_no_trace(data, tmp_path):
    assert contract_of(data, tmp_path) == contract_text(signed(ORDER))


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        ("CorrectionType QED", "only QCD and electroweak"),
        ("Model mssm", "not built in"),
        ("IRsubtractionMethod DIPOLE", "nothing subtracted"),
        ("MatrixElementSquareType Csummed Caveraged", "use Hsummed or Haveraged"),
        ("AmplitudeType stree", "use Loop or Tree"),
        ("MassiveParticleScheme MSbar", "on shell"),
        ("MassiveParticles 3 5 6", "massless"),
        ("mass(3) 0.1", "massless"),
        ("mass(23) 91,2", "one value is needed, not 2"),
        ("mass(23) nan", "not a number"),
        ("top_mass -3", "positive"),
        ("AccuracyTarget 1e-20", "1e-15"),
        ("AlphasPower two", "whole number"),
        ("IRregularisaton DRED", "did you mean 'IRregularisation'"),
        ("Frobnicate yes", "unknown keyword"),
        ("Extra TOKEN 1", "unknown keyword 'token'"),
        ("ModelFile nowhere.dat", "does not exist"),
        ("2 -3 -> 25 24", "CKM matrix is diagonal"),
        ("2 -1 -> 11 -11", "charge"),
        ("21 21 -> 1000021 1000021", "unknown particle"),
        ("2 -2 -> e+ e-", "PDG codes"),
        ("21 21 -> 25 25", "AmplitudeType LoopInduced"),
        ("21 21 ->" + " 21" * 9, "legs"),
        ("AmplitudeType LoopInduced\n2 -2 -> 11 -11", "AmplitudeType Loop"),
        ("AlphasPower 1\nAlphaPower 2\n2 -2 -> 11 -11", "add up to 2"),
        ("MassiveParticles 6 15\nmtau 0\n2 -2 -> 15 -15", "makes ta- massive"),
        ("MassiveParticles 5\n2 -2 -> 6 -6", "does not list 6"),
        ("W_mass 80.4\nsin_th_2 0.23\n2 -2 -> 11 -11", "masses make it 0.2226"),
        ("W_mass 95\n2 -2 -> 11 -11", "below mZ"),
    ],
)
def test_a_line_that_cannot_be_served_is_answered_with_the_reason(lines, reason):
    answer = signed(f"{lines}\n1 -1 -> 13 -13\n").lines[-2].answer
    assert answer.startswith("Error: ") and reason in answer and "OK" not in answer


def test_a_refused_keyword_bars_the_processes_that_it_holds_for(tmp_path, capsys):
    order = b"AmplitudeType ccLoop\n2 -2 -> 6 -6\nAmplitudeType Tree\n2 -2 -> 6 -6\n"
    assert re.findall(r"\| (Error|OK|1 1)", contract_of(order, tmp_path)) == ["Error", "Error", "OK", "1 1"]
    assert "line 2, '2 -2 -> 6 -6': it stands under" in capsys.readouterr().err
    assert main(["blha", "sign", str(tmp_path / "order"), "--strict"]) == 1
    assert (tmp_path / "order.olc").exists()


def test_a_process_that_sherpa_would_mistake_is_pointed_out():
    header, short, long = "OperationMode CouplingsStrippedOff\n", "2 -2 -> 11 -11\n", "2 -2 -> 11 -11 21\n"
    assert not remarks(signed(header + short + long))
    assert "Sherpa would take line 2" in remarks(signed(header + long + short))[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [("# nothing\n", "names no process"), ("\n" + "21 " * 999, "line 2"), ("1 -> 1\n" * (MOST_LINES + 1), "limit")],
    ids=["empty", "wide", "long"],
)
def test_a_file_that_is_no_order_is_refused_whole(text, message):
    with pytest.raises(GolemError, match=message):
        signed(text)


def test_a_model_file_sets_the_parameters(tmp_path):
    (tmp_path / "Card.dat").write_text(
        "BLOCK MASS\n 6 1.725D+02 # MT\n 15 1.777\nBlock sminputs\n 1 128\n 3 0.118\n"
        "DECAY 23 2.44 # WZ\n 0.5 2 11 -11\nBlock yukawa\n 6 160\n"
    )
    line = parse_order("ModelFile Card.dat\n2 -2 -> 6 -6", tmp_path / "order").lines[-1]
    parameters = Channel(line, {}, PLUGINS).parameters
    assert (parameters.mt, parameters.GZ, parameters.alpha) == (172.5, 2.44, 1 / 128)


@pytest.mark.parametrize(
    ("inputs", "scheme", "massive", "field", "value", "ignored"),
    [
        ({"GF": 1e-5, "alpha": 0.01}, None, None, "alpha", 0.01, {"GF"}),
        ({"GF": 1e-5, "alpha": 0.01}, "alphaGF", None, "GF", 1e-5, {"alpha"}),
        ({"alpha": 0.01}, "alphaGF", None, "alpha", 0.01, set()),
        ({}, "alpha0", None, "alpha", 1 / 137.035999, set()),
        ({"mass(23)": 100, "sw2": 0.36}, None, None, "mW", 80, set()),
        ({"mass(5)": 4.2}, None, None, "mb", 4.2, set()),
        ({"mass(5)": 4.2}, None, {6}, "mb", 0, {"mass(5)"}),
        ({"Nf": 5}, None, {5, 6}, "mb", 4.75, {"Nf"}),
    ],
)
def test_inputs_that_compete_are_settled_by_the_order(inputs, scheme, massive, field, value, ignored):
    parameters, reasons = resolve(inputs, Settings(ew_scheme=scheme, width_scheme="fixed", massive=massive))
    assert getattr(parameters, field) == pytest.approx(value) and reasons.keys() == ignored


WORDS = st.sampled_from(["Extra", "->", "|", "#", "0", "1", "2", "-2", "6", "-6", "21", "Tree", "yes", "1e999", "(1,"])
LINES = st.tuples(st.sampled_from(KEYWORDS) | WORDS, st.lists(WORDS | st.text(max_size=5), max_size=5))


@settings(max_examples=300)
@given(st.lists(LINES, max_size=5))
def test_any_text_gives_a_contract_or_our_own_error(lines):
    text = "".join(" ".join([first, *rest]) + "\n" for first, rest in lines) + "2 -2 -> 6 -6"
    try:
        contract = signed(text)
    except GolemError:
        return
    rows = contract_text(contract).split("\n")[1:-1]
    assert len(rows) == len(contract.lines) and all(re.fullmatch(r"[^|]+ \| (OK|1 \d+|Error: [^|]+)", r) for r in rows)


SHERPA = """MatrixElementSquareType CHsummed
IRregularisation DRED
OperationMode CouplingsStrippedOff
ResonanceTreatment ComplexMassScheme
Z_mass 91.2
Z_width 2.5
W_mass 80.4
"""


def channel_of(text):
    return Channel(parse_order(text, Path("order.lh")).lines[-1], {}, PLUGINS)


def test_the_power_of_alpha_s_rises_through_a_merged_sample():
    powers, lines = "AlphasPower 0\nAlphaPower 2\n", "2 -2 -> 13 -13\n21 2 -> 13 -13 2\n"
    assert channel_of(SHERPA + "SuccessiveMultiplicities QCD\n" + powers + lines).alpha_s_power == 1
    assert "add up to 3" in signed(SHERPA + powers + lines).lines[-1].answer


@pytest.mark.parametrize(("w_width", "z_width"), [(0, 2.5), (2.1, 2.5), (0, 0)])
@pytest.mark.parametrize("form", ["{modulus:.12g}", "({angle.real:.12g},{angle.imag:.12g})"])
def test_the_mixing_angle_of_the_order_is_that_of_a_stable_w(w_width, z_width, form):
    angle = 1 - 80.4 * (80.4 - 1j * w_width) / (91.2 * (91.2 - 1j * z_width))
    written = form.format(angle=angle, modulus=abs(angle))
    channel = channel_of(f"{SHERPA}W_width {w_width}\nZ_width {z_width}\nsin_th_2 {written}\n1 -1 -> 24 -24")
    assert channel.parameters.for_process(channel.process).sin2_theta_w == pytest.approx(angle, rel=1e-12)


def test_a_stable_w_has_a_real_angle_unless_the_order_asks_for_complex_masses():
    plain, asked = (channel_of(head + "6 -> 5 24") for head in ("", "WidthScheme ComplexMass\n"))
    angles = [channel.parameters.for_process(channel.process).sin2_theta_w for channel in (plain, asked)]
    assert angles == pytest.approx([1 - (80.385 / 91.1876) ** 2, 1 - 80.385**2 / (91.1876 * (91.1876 - 2.4952j))])


def test_dred_beside_a_massive_quark_is_pointed_out_to_sherpa():
    (remark,) = remarks(signed(SHERPA + "11 -11 -> 6 -6\n13 -13 -> 6 -6\n"))
    assert "line 8" in remark and "LHOLE_IR_REGULARISATION: CDR" in remark
    assert not remarks(signed(SHERPA + "11 -11 -> 2 -2\n")) and not remarks(
        signed(SHERPA + "IRregularisation CDR\n11 -11 -> 6 -6")
    )


@pytest.mark.parametrize(
    ("words", "factor"),
    [("CHsummedSymm", 256), ("Csummed Haveraged", 128), ("Hsummed Caveraged", 8), ("CHaveragedSymm", 1)],
)
def test_each_way_of_summing(words, factor):
    head = f"IRsubtractionMethod None\nPrecision 1e-8\nMatrixElementSquareType {words}\n"
    channel = channel_of(head + "21 21 -> 21 21")
    assert not remarks(signed(head + "21 21 -> 21 21")) and (channel.factor, channel.settings.digits) == (factor, 8)


@pytest.mark.parametrize("keyword", ["ModelFile", "ParameterCard"])
def test_sminputs_are_the_values_of_the_run(tmp_path, keyword):
    (tmp_path / "card").write_text("Block SMINPUTS\n 2 1.2e-5\n 3 0.125\n 4 92.5\n 6 168\nBlock MASS\n 24 79\n")
    (tmp_path / "order").write_text(f"{keyword} card\n2 -2 -> 6 -6\n")
    session = Session(DIALECTS["gosam"])
    session.start(tmp_path / "order")
    found = session.channel(1).parameters
    assert (found.GF, session.coupling(1), found.mZ, found.mt, found.mW) == (1.2e-5, 0.125, 92.5, 168, 79)


def test_the_orders_of_the_sherpa_plugin_add_up_and_share_labels(tmp_path):
    session, answers = Session(DIALECTS["sherpa"]), []
    induced = "AmplitudeType LoopInduced\nCouplingPower QCD 2\n"
    for text in ("1 -1 -> 6 -6", "21 21 -> 6 -6", "2 -2 -> 6 -6", induced + "2 -2 -> 22 22", "2 -1 -> 6 -6"):
        (tmp_path / "order").write_text(text)
        session.start(tmp_path / "order")
        answers.append((tmp_path / "order.olc").read_text().split("|")[-1].strip()[:5])
    assert answers == ["1 1", "1 2", "1 1", "0", "Error"] and session.lines.keys() == {1, 2}
