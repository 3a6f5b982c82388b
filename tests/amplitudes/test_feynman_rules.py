"""The model and the diagrams, against identities and an independent generator."""

import feyngraph
import numpy as np
import pytest

from amplitude_tools import points_of
from golem_plugin import Amplitude, Parameters
from golem_plugin.amplitudes.channel import Inputs, Leg
from golem_plugin.amplitudes.diagrams import Diagrams
from golem_plugin.amplitudes.squared import Point
from golem_plugin.amplitudes.trees import Currents
from golem_plugin.models.rules import CHI, PHI, W, Z
from golem_precision import pack, run_double, trace


@pytest.mark.parametrize(
    "process",
    [
        "W+ W- > W+ W- Z",
        "W+ W- > Z Z H",
        "W+ W- > a a Z",
        "W+ a > W+ H H",
        "Z Z > H H H",
        "t b~ > W+ Z H",
        "t t~ > W+ W- a",
    ],
)
def test_slavnov_taylor_identities(process):
    """A vector boson with its momentum for a polarisation is m times its Goldstone boson, or zero for a photon."""
    amplitude = Amplitude(process, Parameters(mb=40.0, GZ=0, GW=0))
    channel = amplitude._tree._crossing.literal
    momenta = points_of(amplitude, 1) * np.array([1, 1, -1, -1, -1])[:, None]

    def traced(numbers):
        point = Point(channel, Inputs.read(channel, [*numbers, 1])[0])
        p, values = point.inputs.momenta, point.values

        def tree(leg, field, state):
            fields, states = list(channel.fields), list(point.states)
            fields[leg], states[leg] = field, pack([state])
            diagrams = Diagrams(channel._replace(legs=tuple(map(Leg, fields))))
            currents = Currents(diagrams, values, point.kinematics, states)
            return currents.amplitude(diagrams.trees).values.scalars().ravel()

        differences = []
        for leg, field in enumerate(channel.fields):
            if abs(field) in (22, Z, W):
                goldstone, phase = {Z: (CHI, 1j), W: (PHI, 1), -W: (-PHI, -1)}.get(field, (None, 0))
                expected = tree(leg, goldstone, [phase * values.mass(field)]) if goldstone else 0
                differences += [abs(value) for value in tree(leg, field, p[leg]) - expected]
        return [sum(differences), point.correlations([None])[0] * p[0, 0] ** 2]

    program = trace(traced, momenta.size + channel.scheme.size + 1)
    ((violation, square),) = run_double(program, momenta.reshape(1, -1), amplitude._tree._mass_inputs)
    assert violation < 1e-9 * np.sqrt(square)


@pytest.mark.parametrize("process", ["g g > g g", "u u~ > u u~", "g g > t t~ g", "u d~ > ve e+ g", "u u~ > a a g"])
@pytest.mark.parametrize("loops", [0, 1])
def test_as_many_diagrams_as_feyngraph_finds(process, loops):
    amplitude = Amplitude(process)
    gs = amplitude.alpha_s_power
    selector = feyngraph.DiagramSelector()
    selector.select_coupling_power("QCD", gs + 2 * loops)
    selector.select_coupling_power("QED", len(amplitude.process.legs) - 2 - gs)
    selector.select_on_shell()
    selector.select_tadpoles(0)
    selector.select_self_loops(0)
    incoming, outgoing = (side.split() for side in process.split(">"))
    expected = feyngraph.generate_diagrams(incoming, outgoing, loops, selector=selector)
    assert len(amplitude.diagrams(loops)) == len(expected)


def test_a_tree_with_seven_legs_is_symmetric_in_its_gluons():
    amplitude = Amplitude("u u~ > e+ e- g g g")
    momenta = points_of(amplitude, 2)
    np.testing.assert_allclose(amplitude.born(momenta[:, [0, 1, 2, 3, 6, 4, 5]]), amplitude.born(momenta), rtol=1e-11)
