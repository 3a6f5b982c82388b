"""Reference amplitudes and flat points, for the tests."""

import itertools
import json
from pathlib import Path

import numpy as np

from golem_plugin import Amplitude, Parameters
from golem_plugin.amplitudes.channel import Inputs
from golem_plugin.amplitudes.corrections import correction, loop_induced
from golem_plugin.flat import flat_points
from golem_plugin.provider._stages import contracted, loop_point
from golem_precision import pack, run_double, trace

REFERENCE = Path(__file__).parent / "reference" / "amplitudes"
MU = 200.0


def reference(name):
    """The amplitude of a reference file, and its points as columns."""
    data = json.loads((REFERENCE / f"{name}.json").read_text())
    keys = ("mZ", "mW", "mH", "mt", "mb", "GZ", "GW", "GH", "Gt", "alpha")
    amplitude = Amplitude(data["process"], Parameters(**{key: data["parameters"][key] for key in keys}))
    points = data["points"]
    return amplitude, {key: np.array([point[key] for point in points if key in point]) for key in points[0]}


def points_of(amplitude, count=3, sqrt_s=1200.0):
    return flat_points(amplitude.process, amplitude.parameters, sqrt_s, count, seed=7)


def signs(amplitude):
    return [1] * len(amplitude.process.incoming) + [-1] * len(amplitude.process.outgoing)


def finite_part(amplitude, momenta, longitudinal=None):
    """The finite part, perhaps with one polarisation vector of the loop amplitude replaced by p / E."""
    virtual = amplitude._virtual
    channel = virtual._crossing.literal
    channel = channel._replace(
        legs=tuple(
            leg._replace(is_paired=True, direction=d) for leg, d in zip(channel.legs, signs(amplitude), strict=True)
        )
    )

    def traced(numbers):
        inputs, (mu2, _) = Inputs.read(channel, numbers)
        p, (physical, changed) = inputs.momenta, (loop_point(channel, inputs, mu2) for _ in range(2))
        if longitudinal is not None:
            changed.states[longitudinal] = pack([p[longitudinal] / p[longitudinal, 0], [0] * 4])
        parts = loop_induced(changed) if channel.loop_induced else correction(changed, mu2, born_from=physical)
        return [contracted(channel, parts, numbers, {}).finite]

    points, shared = (
        (momenta * np.array(signs(amplitude))[:, None]).reshape(len(momenta), -1),
        [*virtual._mass_inputs[:-1], 1, 1, MU**2, 1e6],
    )
    return run_double(trace(traced, points.shape[1] + len(shared)), points, shared)[:, 0]


def dipole_poles(momenta, masses, correlated, legs):
    """The double and single poles from the pairs of these legs in hep-ph/0201036, eq. 6.16, with the loop's sign."""
    double, single = 0, 0
    for j, k in itertools.permutations(legs, 2):
        s = 2 * abs((momenta[:, j] * momenta[:, k]) @ [1, -1, -1, -1])
        if masses[j] and masses[k]:
            v = np.sqrt(1 - (2 * masses[j] * masses[k] / s) ** 2)
            order2, order1 = 0, np.log(2 * masses[j] * masses[k] / s / (1 + v)) / v
        elif masses[j] or masses[k]:
            order2, order1 = 1 / 2, np.log((masses[j] + masses[k]) ** 2 / s) / 2
        else:
            order2, order1 = 1, 0
        double += correlated[:, j, k] * order2
        single += correlated[:, j, k] * (order1 + order2 * np.log(MU**2 / s))
    return double, single
