"""What a physicist should know of a tree before trusting it: a selection that breaks gauge invariance."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from golem_hooks import AnyParameters, Process
from golem_plugin.amplitudes.channel import Channel, Inputs, Leg
from golem_plugin.amplitudes.gauge import violations
from golem_plugin.flat import flat_points, typical_energy
from golem_plugin.models.schemes import scheme_of
from golem_plugin.provider._shared import tree_program
from golem_plugin.provider._widths import without_widths
from golem_precision import Program, run_double

_TOLERANCE = 1e-14
"""Of a squared amplitude, relative to the squared tree."""


@lru_cache(maxsize=256)
def _program(channel: Channel) -> Program:
    return tree_program("gauge check", channel, violations)


def caveats(process: Process, parameters: AnyParameters, channel: Channel) -> Sequence[str]:
    """Widths break the identities a little whatever is selected, so they are left out of the check."""
    if not channel.selection:
        return ()
    stable = without_widths(parameters, [particle.pdg for particle in parameters.particles])
    scheme = scheme_of(stable).feynman()
    plain = channel._replace(scheme=scheme, legs=tuple(Leg(leg.field, leg.direction) for leg in channel.legs))
    size = len(process.legs)
    momenta = flat_points(process, parameters, typical_energy(process, parameters), 2)[:, :size]
    momenta[:, len(process.incoming) :] *= -1
    shared = Inputs(np.empty(0), scheme.inputs(stable)).flat
    square, *broken = run_double(_program(plain), momenta.reshape(2, -1), shared).T
    names = [f"the Ward identity of its {leg.name}" for leg in process.legs] + ["independence of the gauge"]
    failed = dict.fromkeys(
        name for name, value in zip(names, broken, strict=True) if (value > _TOLERANCE * square).any()
    )
    if not failed:
        return ()
    return (f"the selection of diagrams in '{process}' breaks gauge invariance: {' and '.join(failed)} fails",)
