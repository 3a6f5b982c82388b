import math
import re

import numpy as np
import pytest

from golem_hooks import GolemError, Parameters
from golem_plugin.files.slha import parse_slha, read_slha
from golem_plugin.files.slha_inputs import _ckm, standard_model
from saved_as import ENCODINGS

CARD = """# a card of our own
Block SPINFO
    1 SomeGenerator
Block SMINPUTS
    1 1.325070e+02 # 1/alpha
    2 1.166390e-05 # GF
    3 1.300000e-01 # alpha_s
    4 9.118800e+01
    6 1.700000e+02
Block MASS
    5 0.000000e+00
   25 1.300000e+02
   1000022 -9.700000e+01
Block NMIX Q= 4.670000e+02
  1 2 -5.300000e-02
Block NMIX Q= 1.000000e+03
  1 2 -6.000000e-02
Block ALPHA
   -1.100000e-01
DECAY 6 1.500000e+00
   1.000000e+00 2 5 24
DECAY 1000022 auto
"""


def inputs(text):
    return standard_model(parse_slha(text, "the card"))


@pytest.mark.parametrize("way", ENCODINGS)
def test_a_card_however_it_is_saved(way, tmp_path):
    (tmp_path / "card").write_bytes(ENCODINGS[way](CARD))
    card = read_slha(tmp_path / "card")
    assert [card.value("NMIX", 1, 2), card.value("alpha"), card.value("DECAY", 6)] == [-0.053, -0.11, 1.5]
    assert (card.scales, card.widths[1000022], card.decays[6]) == ({"nmix": 467}, None, {(5, 24): 1})
    assert card.blocks == parse_slha(CARD, "").blocks


def test_sminputs_gives_the_masses_and_couplings():
    found = inputs(CARD)
    parameters = Parameters(**found.parameters)
    assert (parameters.mZ, parameters.mt, parameters.mH, parameters.Gt, found.alpha_s) == (91.188, 170, 130, 1.5, 0.13)
    assert parameters.mW == pytest.approx(80.419, abs=1e-3)
    assert Parameters(mZ=parameters.mZ, mW=parameters.mW, GF=1.16639e-5).alpha_em == pytest.approx(1 / 132.507)
    assert "the mass of 1000022" in found.notes[-1]
    assert "block NMIX" in found.notes[-1]


def test_four_electroweak_inputs_that_disagree():
    found = inputs(CARD.replace("   25 ", "   24 80.0\n   25 "))
    assert (found.parameters["mW"], found.parameters["GF"], "alpha" in found.parameters) == (80, 1.16639e-5, False)
    assert "alpha does not follow" in found.notes[0]


def test_madgraphs_w_mass_follows_its_inputs():
    found = inputs(CARD.replace("   25 ", "   24 80.0 # w+ : cmath.sqrt(...)\n   25 "))
    assert found.parameters["mW"] == pytest.approx(80.419, abs=1e-3)


def test_yukawa_couplings_apart_from_masses():
    parameters = Parameters(**inputs(CARD + "BLOCK YUKAWA\n5 4.2\n6 170").parameters)
    assert (parameters.mb, parameters.ymb, parameters.ymt) == (0, 4.2, None)


def test_the_barred_wolfenstein_parameters_are_the_apex_of_the_triangle():
    v = np.array(_ckm(parse_slha("BLOCK VCKMIN\n1 0.225\n2 0.826\n3 0.159\n4 0.348", "")))
    assert v @ v.conj().T == pytest.approx(np.eye(3), abs=1e-15)
    assert -v[0, 0] * v[0, 2].conj() / (v[1, 0] * v[1, 2].conj()) == pytest.approx(0.159 + 0.348j, abs=1e-14)
    assert _ckm(parse_slha("BLOCK CKMBLOCK\n1 0.2", ""))[0][1] == math.sin(0.2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1.300000e+02", "1.3x", "line 12: '1.3x' is not a number"),
        ("1.300000e+02", "130,5", "line 12: an entry of MASS is one code and one value"),
        ("1.300000e+02", "", "line 12: an entry of MASS is one code and one value"),
        ("    5 0.0", "   25 0.0", "line 12: MASS 25 is given twice"),
        ("Block MASS", "Blok MASS", "line 10: 'blok' is not a whole number"),
        ("6 1.500000e+00", "6 auto", "the width of 6 is 'auto'"),
        ("2 5 24", "3 5 24", "line 21: a line of a decay table"),
        ("1.325070e+02", "7.5e-3", "no W mass fits"),
    ],
)
def test_mistakes_are_named(old, new, cause):
    with pytest.raises(GolemError, match=re.escape(cause)):
        inputs(CARD.replace(old, new))
