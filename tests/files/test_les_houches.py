"""`golem eval` on Les Houches files as generators write them."""

import json
import math

import numpy as np
import pytest

from golem_hooks import Parameters, Process
from golem_plugin import Amplitude
from golem_plugin.cli import main
from golem_plugin.files.points import parse_points
from golem_plugin.files.reshuffling import mass_of

DIRECTION = np.array([0.6, 0, 0.8])
HEADER = "<header>\n<slha>\n<![CDATA[\nBLOCK SMINPUTS\n 4 91.0\n 2 1.2e-5\nDECAY 23 2.4\n]]>\n</slha>\n</header>\n"


def pair(total, m1, m2, direction=DIRECTION):
    """Two momenta that add up to `total`, the first along `direction` in its rest frame."""
    m = mass_of(total)
    energy = (m * m + m1 * m1 - m2 * m2) / (2 * m)
    k = math.sqrt(energy**2 - m1 * m1) * direction
    boosted = (total[0] * energy + total[1:] @ k) / m
    first = np.array([boosted, *(k + total[1:] * (energy + boosted) / (total[0] + m))])
    return [first, total - first]


def collision(sqrt_s, mass=0):
    total = sqrt_s * np.array([math.cosh(1), 0, 0, math.sinh(1)])
    return total, pair(total, mass, mass, np.array([0, 0, 1]))


def lhe(*events, header=""):
    """An event is a list of (code, status, momentum)."""
    text = f'<LesHouchesEvents version="3.0">\n{header}<init>\n2212 2212\n</init>\n'
    for event in events:
        text += f"<event>\n{len(event)} 1 1 100 0.0075 0.12\n"
        for code, status, p in event:
            mass = round(float(mass_of(p)), 4)
            text += f"{code} {status} 0 0 0 0 {' '.join(f'{x:.12e}' for x in [*p[1:], p[0], mass])} 0 9\n"
        text += "</event>\n"
    return text + "</LesHouchesEvents>\n"


def drell_yan(sqrt_s=90.0, quark=0, lepton=0):
    total, beams = collision(sqrt_s, quark)
    momenta = [*beams, total, *pair(total, lepton, lepton)]
    return list(zip([2, -2, 23, 13, -13], [-1, -1, 2, 1, 1], momenta, strict=True))


def top_pair(tops=(173.2, 173.2), ws=(80.385, 80.385), b=0):
    total, beams = collision(600)
    event = [(21, -1, p) for p in beams]
    for sign, top, w_mass in zip((1, -1), pair(total, *tops), ws, strict=True):
        w, bottom = pair(top, w_mass, b, DIRECTION[::-1])
        event += [(6 * sign, 2, top), (24 * sign, 2, w), (5 * sign, 1, bottom)]
        event += zip([-11 * sign, 12 * sign], [1, 1], pair(w, 0, 0), strict=True)
    return event


def legs(event, *places):
    return np.array([event[place][2] for place in places])


@pytest.fixture
def born(tmp_path, capsys):
    def evaluate(process, text, *options):
        (tmp_path / "events.lhe").write_text(text)
        status = main(["eval", process, str(tmp_path / "events.lhe"), "--born", "--json", *options])
        printed = capsys.readouterr()
        return (json.loads(printed.out)["points"][0]["born"] if status == 0 else None), printed.err

    return evaluate


def expected(process, momenta, **parameters):
    return pytest.approx(Amplitude(process, Parameters(**parameters)).born(momenta, 0.12)[0], rel=1e-9)


def test_the_header_gives_the_parameters(born, tmp_path):
    process, text, momenta = "u u~ > mu- mu+", lhe(drell_yan(), header=HEADER), legs(drell_yan(), 0, 1, 3, 4)
    value, notes = born(process, text)
    assert value == expected(process, momenta, mZ=91, GF=1.2e-5, GZ=2.4)
    assert "From the file, unless given with --set: mZ, GZ, GF." in notes
    assert born(process, text, "--set", "alpha=0.0075")[0] == expected(process, momenta, mZ=91, alpha=0.0075, GZ=2.4)

    damaged = text.replace("91.0", "91,0")
    assert "line 6: an entry of SMINPUTS" in born(process, damaged)[1]
    (tmp_path / "card").write_text("DECAY 23 3")
    assert born(process, damaged, "--slha", str(tmp_path / "card"))[0] == expected(process, momenta, GZ=3)


def test_shower_masses_are_taken_away(born):
    value, notes = born("u u~ > mu- mu+", lhe(drell_yan(quark=0.33, lepton=0.1057)))
    assert value == expected("u u~ > mu- mu+", legs(drell_yan(), 0, 1, 3, 4))
    assert "0.33 GeV for u, 0.106 GeV for mu" in notes


def test_a_resonance_is_a_leg_when_it_is_asked_for(born):
    value, notes = born("u u~ > Z", lhe(drell_yan(88)))
    assert value == expected("u u~ > Z", legs(drell_yan(91.1876), 0, 1, 2))
    assert "3.19 GeV for Z" in notes


def test_a_resonance_with_a_jet_beside_it_is_another_process(born):
    total, beams = collision(200)
    z, gluon = pair(total, 91.1876, 0)
    momenta = [*beams, z, *pair(z, 0, 0), gluon]
    text = lhe(list(zip([2, -2, 23, 13, -13, 21], [-1, -1, 2, 1, 1, 1], momenta, strict=True)))
    assert "holds no event of 'u u~ > Z'; it has u u~ > mu- mu+ g" in born("u u~ > Z", text)[1]
    assert born("u u~ > Z g", text)[0] == expected("u u~ > Z g", [*beams, z, gluon])


@pytest.mark.parametrize(
    ("process", "places"),
    [
        ("g g > t t~", [0, 1, 2, 7]),
        ("g g > t t~, (t > W+ b, W+ > e+ ve), t~ > W- b~", [0, 1, 2, 7, 3, 4, 5, 6, 8, 9]),
    ],
)
def test_a_chain_keeps_its_angles_on_the_way_to_the_poles(process, places):
    process = Process.parse(process)
    points = parse_points(lhe(top_pair((171, 175.5), (79, 83), 4.8)), process)
    points.reshuffle(process, Parameters())
    assert points.defects(process, Parameters()).max() < 1e-11
    assert points.momenta[0] == pytest.approx(legs(top_pair(), *places), abs=1e-7)


def test_the_events_give_the_mass_of_a_stable_top(born):
    event = [(code, min(status, 1), p) for code, status, p in top_pair((172.5,) * 2)]
    text, momenta = lhe([event[place] for place in (0, 1, 2, 7)]), legs(event, 0, 1, 2, 7)
    assert born("g g > t t~", text)[0] == expected("g g > t t~", momenta, mt=172.5)
    assert "leg 3 (t) is off shell" in born("g g > t t~", text, "--set", "mt=170")[1]


def test_a_damaged_event_is_not_mended(born):
    event = drell_yan(quark=0.33)
    event[3] = (13, 1, event[3][2] * 1.01)
    assert born("u u~ > mu- mu+", lhe(event))[0] is None
