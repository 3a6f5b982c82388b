"""An amplitude's program cut short after each stage, for the benchmarks to time."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from golem_plugin.amplitudes.channel import Channel, Inputs
from golem_plugin.amplitudes.corrections import OneLoop
from golem_plugin.integrals.traced import Invariants, Laurent, Reduction
from golem_plugin.provider._loop_program import loop_program
from golem_plugin.provider._stages import Contracted, integral_program, loop_terms, trace_integrals
from golem_plugin.provider._virtual import VirtualAmplitude
from golem_precision import Scalar, run_double


class _Watched(Reduction):
    def __init__(self, mu2: Scalar) -> None:
        super().__init__(mu2)
        self.scalars: list[Scalar] = []

    def scalar(self, loop: Invariants) -> Laurent:
        value = super().scalar(loop)
        self.scalars.append(value.finite)
        return value


def _until(stage: str, channel: Channel, amplitude: OneLoop, inputs: Sequence[Scalar]) -> Contracted:
    """Outputs that keep the work of this stage alive, and mean nothing."""
    kept: Scalar = 0
    if stage != "trees and numerators":
        reduction = _Watched(inputs[-2])
        terms = loop_terms(channel, amplitude.numerators, Inputs.read(channel, inputs)[0], reduction, poles=True)
        kept = sum(reduction.scalars) if stage == "scalar integrals" else terms.sum()
    return Contracted(1, 0, 0, kept.real, 0, 0, 0, 0)


def stage_runs(virtual: VirtualAmplitude, momenta: np.ndarray, mu: float) -> dict[str, Callable[[], object]]:
    """For each stage in order, a call that runs it and all before it, in double precision."""
    channel = virtual._crossing.channel
    stages = ("trees and numerators", "scalar integrals", "reduction")
    programs = {
        stage: loop_program(
            virtual._wiring, trace_integrals(channel, partial(_until, stage, channel)), rechecks_tree=False
        )
        for stage in stages
    }
    programs["checks"] = loop_program(virtual._wiring, integral_program(channel))
    points, shared = virtual._points(momenta, mu, 1.0), [*virtual._shared(None), 0]
    return {stage: partial(run_double, program, points, shared) for stage, program in programs.items()}
