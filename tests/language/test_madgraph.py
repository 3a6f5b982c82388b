"""Cards from MadGraph's."""

import math
import re
import tomllib

import pytest

from golem_hooks import GolemError
from golem_plugin.cards.card import Card
from golem_plugin.cli import main
from golem_plugin.cli.card import madgraph_card
from nlo_tools import EXAMPLES, INF
from saved_as import ENCODINGS

PROCESS = """\
# W + photon
set group_subprocesses Auto
import model loop_sm-ckm_no_b_mass
define p = p b b~
define lep = e+ e- mu+ mu- ta+ ta-; define nu = vl vl~
define light = lep / ta+ ta-
generate p p > light nu a [QCD] @0
output wgamma -nojpeg
"""
NLO_RUN = """\
#   mind the format:   value    = variable     ! comment
  tag_1 = run_tag ! name of the run
 2000 = nevents ! events = what is written
 0.005 = req_acc_FO
 33 = iseed
 1 = lpp1
 -1 = lpp2
 9.8d2 = ebeam1
 980 = ebeam2
 lhapdf = pdlabel
 324900, 303400 = lhaid
 .true. = fixed_ren_scale
 False = fixed_fac_scale
 80.0 = muR_ref_fixed
 91.188 = muF_ref_fixed
 -1 = dynamical_scale_choice
 0.5 = muR_over_ref
 2.0 = muF_over_ref
 True = reweight_scale
 True = reweight_PDF
 3 = ickkw
 1.0 = jetalgo
 0.7 = jetradius
 15.0 = ptj
 -1.0 = etaj
 20.0 = ptl
 2.4 = etal
 30.0 = mll_sf
 25.0 = ptgmin
 2.6 = etagamma
 0.3 = R0gamma
 2.0 = xn
 0.5 = epsgamma
 True = isoEM
 {} = pt_min_pdg
"""
LO_RUN = """\
 6800 = ebeam1
 6800 = ebeam2
 'nn23lo1' = pdlabel
 2 = dynamical_scale_choice
 0.25 = scalefact
 F = cut_decays
 20 = ptj
 5 = etaj
 0.4 = drjj
 500 = mmjj
 10 = ptl
 1d5 = ejmax
 40 = ptj1min
 30 = misset
 50 = ptheavy
 3 = deltaeta
 {6: 100} = pt_min_pdg
"""
PARAMETERS = """\
Block mass
    6 1.725000e+02 # MT
   23 9.100000e+01 # MZ
   24 80.419002 # w+ : cmath.sqrt(MZ__exp__2/2. + cmath.sqrt(MZ__exp__4/4.))
Block yukawa
    6 1.725000e+02 # ymt
DECAY   6 Auto
"""


@pytest.fixture
def convert(tmp_path):
    def convert(*contents):
        paths = [tmp_path / f"{number}.dat" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        text, remarks = madgraph_card(list(map(str, paths)))
        return tomllib.loads(text), " ".join(remarks)

    return convert


def test_nlo_cards(convert):
    tables, remarks = convert(NLO_RUN, PARAMETERS, PROCESS)
    card = Card.load(tables)
    assert (card.order, card.incoming, card.sqrt_s) == ("NLO", ("p", "p~"), 1960)
    assert (card.pdf, card.events.count, card.variations) == ("NNPDF31_nlo_as_0118_luxqed", 2000, 9)
    assert (card.integration.seed, card.integration.relative_error) == (33, 0.005)
    assert (card.renormalisation.constant, card.factorisation.text) == (40, "2 * HThat/2")
    assert tables["labels"]["light"] == "e+ e- mu+ mu-"
    assert convert("generate p p > z j", NLO_RUN)[0]["jets"] == {"algorithm": "kt", "radius": 0.7, "pt_min": 15}
    assert tables["photons"] == {"radius": 0.3, "epsilon": 0.5, "exponent": 2, "electromagnetic": True}
    assert sorted(tables["cuts"].values()) == [[0, 2.4], [0, 2.6], [20, INF], [25, INF]]

    inputs = card.parameters
    assert (inputs.mt, inputs.mZ, inputs.mb, inputs.mtau, inputs.width_scheme) == (172.5, 91, 0, 1.777, "fixed")
    assert abs(inputs.ckm[0][1]) == pytest.approx(0.2253, rel=1e-4)
    fermi = math.pi * inputs.alpha / (math.sqrt(2) * inputs.mW**2 * (1 - inputs.mW**2 / 91**2))
    assert fermi == pytest.approx(1.16639e-5)  # the W mass follows the Z's, whatever the card prints
    for said in ("ickkw", "reweight_pdf = True", "'auto'"):
        assert said in remarks


def test_lo_cards(convert):
    tables, remarks = convert("generate p p > t t~ w+ j j, w+ > l+ vl\nlaunch\nset mt 170\nset ptj 25", LO_RUN)
    assert (tables["order"], tables["parameters"]["mt"], tables["parameters"]["mb"]) == ("LO", 170, 4.7)
    assert tables["scales"] == {"renormalisation": "0.25 * HThat", "factorisation": "0.25 * HThat"}
    assert tables["jets"] == {"algorithm": "anti-kt", "radius": 0.4, "pt_min": 25, "eta_max": 5}
    assert tables["cuts"] == {
        "pt(j1)": [40, INF],
        "MET": [30, INF],
        "m(jets, jets)": [500, INF],
        "pt(t~)": [100, INF],
        "pt(t)": [100, INF],
    }
    assert "Not carried over from the run card: ptheavy = 50, deltaeta = 3." in remarks
    assert "NNPDF23_lo_as_0130_qed is not installed" in remarks


def test_lepton_beams_and_named_partons(convert):
    run = "0 = lpp1\n0 = lpp2\n125 = ebeam1\n125 = ebeam2\n-80 = polbeam1\n30 = polbeam2\n"
    assert convert("generate e- e+ > z h", run)[0]["beams"] == {"sqrt_s": 250, "polarisation": [-0.8, 0.3]}
    assert convert("generate g g > h [noborn=QCD]")[0]["beams"]["particles"] == ["p", "p"]


def test_a_label_means_what_it_meant_when_the_line_was_given(convert):
    tables, _ = convert("define v = w+\ngenerate p p > v h\ndefine v = v z\nadd process p p > v\\\n a")
    assert (tables["process"], tables["labels"]) == (["p p > v h", "p p > v_ a"], {"v": "w+", "v_": "w+ z"})


def test_a_banner_holds_all_three_cards(convert):
    parts = {"MG5ProcCard": f"<![CDATA[\n{PROCESS}]]>", "MGRunCard": NLO_RUN, "slha": PARAMETERS}
    banner = "".join(f"<{tag}>\n{text}\n</{tag}>\n" for tag, text in parts.items())
    assert convert(f"<header>\n{banner}</header>")[0] == convert(PROCESS, NLO_RUN, PARAMETERS)[0]


def test_a_ufo_model(convert):
    tables, _ = convert(f"import model {EXAMPLES / 'models' / 'stop'}\ngenerate p p > st st~\nset MST 650")
    assert Card.load(tables).parameters.named_values["Mst"] == 650


@pytest.mark.parametrize("way", ENCODINGS)
def test_cards_are_the_same_however_they_are_saved(convert, way):
    process = "generate p p > z j\nset ptj 25\n"
    saved, plain = convert(*map(ENCODINGS[way], (process, LO_RUN))), convert(process, LO_RUN)
    assert Card.load(saved[0]).tables == Card.load(plain[0]).tables


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ([LO_RUN], "give the proc_card.dat as well"),
        (["generate p p > z", "Dear diary"], "is no process card, run card or parameter card"),
        (["generate p p > z", LO_RUN, NLO_RUN], "both hold a run card"),
        (["\ngenerate p p > z [QDC]"], "0.dat, line 2: a bracket names"),
        (["import model MSSM_SLHA2\ngenerate p p > go go"], "put its UFO folder beside the process card"),
        (["generate p p > z", LO_RUN.replace("6800 =", "6800,5 =")], "write decimals with a point"),
        (["generate p p > z", LO_RUN.replace("20 = ptj", "20 ptj")], "line 7: expected 'value = name'"),
        (["generate p p > z j", LO_RUN.replace("20 = ptj", "XX = ptj")], "ptj in the run card must be a number"),
        (["generate p p > z\nset mt heavy"], "'heavy' is not a number"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_mistakes_are_named(convert, contents, cause):
    with pytest.raises(GolemError, match=re.escape(cause)):
        convert(*contents)


def test_the_command_says_what_it_left_out_and_the_card_passes_a_dry_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "proc_card.dat").write_text("generate p p > l+ l- / h\ndecay z > e+ e-\n")
    assert not main(["card", "--madgraph", "proc_card.dat", "--out", "card.toml"])
    assert "Not carried over: line 2 of proc_card.dat" in capsys.readouterr().out
    assert not main(["run", "card.toml", "--dry-run"])
    assert "c c~ > mu+ mu- / H" in capsys.readouterr().out
    assert not (tmp_path / "runs").exists()


def test_an_empty_file_gets_a_remark(convert):
    assert "1.dat is empty" in convert(PROCESS, "# nothing\n")[1]


def test_without_a_pdf_alpha_s_runs_with_five_flavours(convert):
    process, run = (
        "import model sm\ngenerate e+ e- > b b~ g",
        "0 = lpp1\n0 = lpp2\n500 = ebeam1\n500 = ebeam2\n20 = ptj",
    )
    assert convert(process, run)[0]["parameters"]["alpha_s_flavours"] == 5
