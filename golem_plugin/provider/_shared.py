"""What trees and one-loop amplitudes have in common: the shared programs, and the way from a process to them."""

import logging
import time
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

import numpy as np

import golem_hooks
from golem_hooks import Parameters, Process
from golem_plugin.amplitudes.crossing import Channel, Crossing
from golem_plugin.models.model import Masses, Scheme, name
from golem_precision import Program, Scalar, cached_program

_log = logging.getLogger("golem_plugin")
_PACKAGE = Path(__file__).parent.parent
_SLOW_FROM_LEGS = 5


def stored(stage: str, channel: Channel, build: Callable[[], Program], integrals: bool = False) -> Program:
    """A program of a channel, from the disk cache if it is there."""

    def announced() -> Program:
        level = logging.INFO if len(channel.fields) >= _SLOW_FROM_LEGS and "tree" not in stage else logging.DEBUG
        what = f"the {stage} of {' '.join(map(name, channel.fields))}"
        _log.log(level, "preparing %s", what)
        start = time.monotonic()
        program = build()
        _log.log(level, "prepared %s in %.1f s", what, time.monotonic() - start)
        return program

    sources = [
        _PACKAGE / "models",
        _PACKAGE / "amplitudes",
        _PACKAGE / "provider",
        Path(golem_hooks.__file__).with_name("_particles.py"),
    ]
    return cached_program(f"{stage} {channel}", announced, sources + [_PACKAGE / "integrals"] * integrals)


def read_point(channel: Channel, inputs: Sequence[Scalar]) -> tuple[np.ndarray, Masses, Sequence[Scalar]]:
    """A channel's programs take the momenta, then the inputs of the scheme, then any others."""
    size = 4 * len(channel.fields)
    end = size + channel.scheme.size
    return np.array(inputs[:size], object).reshape(-1, 4), Masses(channel.scheme, inputs[size:end]), inputs[end:]


class CrossedAmplitude:
    """A process with its parameters, evaluated through the channel that it shares with others."""

    def __init__(self, process: Process, parameters: Parameters, cross: Callable[[Process, Scheme], Crossing]) -> None:
        self.process, self.parameters = process, parameters.for_process(process)
        scheme = Scheme.of(self.parameters)
        self._crossing = cross(process, scheme)
        self._mass_inputs = scheme.inputs(self.parameters)
        self._states = process.initial_states * process.identical_particle_divisor

    @property
    def alpha_s_power(self) -> int:
        return self._crossing.literal.gs

    @property
    def signature(self) -> Hashable:
        return self._crossing.signature, len(self.process.incoming), self.parameters

    def _crossed(self, momenta: np.ndarray) -> list[Scalar]:
        """The physical momenta of the process as the incoming ones of the channel."""
        incoming = len(self.process.incoming)
        return [x if leg < incoming else -x for leg in self._crossing.legs for x in momenta[leg]]
