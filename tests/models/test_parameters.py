"""The inputs of the built-in models."""

import json
import math

import pytest

from golem_hooks import GolemError, Parameters, Process
from golem_plugin.models import load
from golem_plugin.models.matching import running_mass, top_triangle

CKM = [[0.6, 0.8j, 0], [[0, 0.8], 0.6, 0], [0, 0, 1]]


def test_plain_values_restore_them():
    p = Parameters(model="heft", mb=4.75, mc=1.5, ckm=CKM, ymb=3, yukawa_scheme="MSbar")
    assert load(None, json.loads(json.dumps(p.as_dict()))) == p
    assert p.light_flavours == 3
    assert len(Parameters().as_dict()) == 12


@pytest.mark.parametrize(
    ("text", "power", "widths"),
    [
        ("u u~ > Z H", None, (0, 2.085)),
        ("e+ e- > Z b b~", None, (2.4952, 2.085)),
        ("e+ e- > Z b b~ g", None, (2.4952, 2.085)),
        ("u u~ > W+ e- ve~", None, (2.4952, 2.085)),
        ("u u~ > Z d d~", None, (0, 2.085)),
        ("u u~ > Z d d~", 0, (2.4952, 2.085)),
        ("Z > e+ e- mu+ mu-", None, (0, 2.085)),
        ("u u~ > W+ W- [QED]", None, (0, 0)),
    ],
)
def test_a_leg_keeps_its_width_only_where_a_second_one_resonates(text, power, widths):
    process = Process.parse(text, power)
    seen = Parameters().for_process(process)
    assert widths == (seen.GZ, seen.GW)
    assert seen.sin2_theta_w.imag == 0
    assert seen.for_process(process) == seen


def test_a_complex_angle_on_request():
    assert (
        Parameters(complex_angle=True).for_process(Process.parse("t > b W+")).sin2_theta_w == Parameters().sin2_theta_w
    )


def test_what_an_older_provider_would_misread():
    process = Process.parse("u u~ > W+ W-")
    assert not Parameters(mb=4.75, ymb=4.75, alpha=1 / 128, ckm=[[1, 0, 0], [0, 1, 0], [0, 0, 1]]).extensions(process)
    for later in ({"ckm": CKM}, {"model": "heft"}, {"mtau": 1.777}, {"ymt": 165}, {"mt": math.inf}):
        assert Parameters(**later).extensions(process)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"ckm": [[1, 0], [0, 1]]}, "three rows"),
        ({"ckm": [["1", 0, 0]] * 3}, "three rows"),
        ({"ckm": [[1, 1, 0], [0, 1, 0], [0, 0, 1]]}, "far from unitary"),
        ({"ckm": [[math.nan] * 3] * 3}, "far from unitary"),
        ({"mc": 1.5}, "needs a massive b"),
        ({"ymb": -1}, "ymb must be zero or a positive"),
        ({"ew_scheme": "gmu"}, "did you mean 'Gmu'"),
        ({"ew_scheme": "alpha(0)", "GF": 1e-5}, "is alpha, not GF"),
        ({"heft_rescaling": True}, "needs model = 'heft'"),
        ({"mtop": 170}, "no parameter 'mtop'"),
        ({"model": "hefft"}, "did you mean 'heft'"),
    ],
)
def test_bad_values(values, cause):
    with pytest.raises(GolemError, match=cause):
        load(None, values)


def test_running_mass_against_the_closed_form_at_two_loops():
    """m is proportional to a^(12/23) (1 + 1.175 a) with five flavours, where a = alpha_s / pi."""
    low, high = 0.118 / math.pi, 0.11263 / math.pi  # at mZ and at 125 GeV
    expected = (high / low) ** (12 / 23) * (1 + 1.175 * high) / (1 + 1.175 * low)
    assert running_mass(4.18, 125) / running_mass(4.18, 91.1876) == pytest.approx(expected, rel=1e-4)
    assert running_mass(4.18, 4.18) == 4.18


def test_the_top_triangle_is_continuous_and_tends_to_one():
    seam = 125 * math.sqrt(1e3) / 2
    assert top_triangle(125, seam * (1 - 1e-12)) == pytest.approx(top_triangle(125, seam * (1 + 1e-12)), abs=1e-11)
    assert top_triangle(125, 1e8) == pytest.approx(1)
