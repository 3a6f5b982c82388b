"""What trees and one-loop amplitudes have in common: the shared programs, and the way from a process to them."""

import logging
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

import golem_hooks
from golem_hooks import AnyParameters, GolemError, NoDiagrams, Process, UnsupportedProcess
from golem_plugin.amplitudes.channel import Channel, Inputs
from golem_plugin.amplitudes.crossing import Crossing, tree_crossing
from golem_plugin.amplitudes.estimates import estimate, refuse_if_too_large
from golem_plugin.amplitudes.kinematics import at_rest, on_shell
from golem_plugin.amplitudes.orders import alpha_s_power, is_square
from golem_plugin.amplitudes.squared import Point
from golem_plugin.amplitudes.wavefunctions import triangular_root
from golem_plugin.models.scheme import Scheme, Values
from golem_plugin.models.schemes import scheme_of
from golem_precision import Program, Scalar, cached_program, call, pi, sqrt, trace

_log = logging.getLogger("golem_plugin")
_PACKAGE = Path(__file__).parent.parent
_WORTH_A_WORD, _WORTH_A_WARNING = 3, 60
"""Seconds of preparation."""


def stored(stage: str, channel: Channel, build: Callable[[], Program]) -> Program:
    """A program of a channel, from the disk cache if it is there."""
    is_tree = not channel.correction

    def announced() -> Program:
        needed = estimate(channel)
        is_slow = needed.seconds > _WORTH_A_WORD or (len(channel.legs) > 4 and not is_tree)
        level = logging.WARNING if needed.seconds > _WORTH_A_WARNING else logging.INFO if is_slow else logging.DEBUG
        what = f"the {stage} of {' '.join(field.name for field in channel.particles)}"
        _log.log(level, "preparing %s%s", what, f" (all stages: {needed})" * (needed.seconds > _WORTH_A_WORD))
        start = time.monotonic()
        program = build()
        _log.log(level, "prepared %s in %.1f s", what, time.monotonic() - start)
        return program

    hooks = Path(golem_hooks.__file__).parent
    sources = [_PACKAGE / "models", _PACKAGE / "amplitudes", _PACKAGE / "provider"]
    sources += [hooks / "_particles.py", hooks / "_selection.py"] + [_PACKAGE / "integrals"] * (not is_tree)
    return cached_program(f"{stage} {channel}", announced, sources)


def tree_program(
    stage: str, channel: Channel, outputs: Callable[..., Sequence[Scalar]], more: int = 0, notes: dict | None = None
) -> Program:
    """From the `Inputs` of a channel and `more` numbers to `outputs(point, *those)`."""

    def traced(numbers: list[Scalar]) -> Sequence[Scalar]:
        inputs, rest = Inputs.read(channel, numbers)
        return outputs(Point(channel, inputs), *rest)

    return stored(stage, channel, lambda: trace(traced, channel.input_count + more, notes))


@lru_cache(maxsize=1024)
def _decay_program(channel: Channel, parent: int) -> Program:
    """The matrix that mixes the spin states of a resonance, from the density of its decay averaged over its colours."""
    colours = abs(channel.particles[parent].colour)
    return tree_program(
        f"decay of leg {parent}", channel, lambda point: triangular_root(point.density(parent) / colours)
    )


def _aligned(process: Process) -> Process:
    """A resonance has the same helicities in its production and in its decay, whichever of them names these."""
    if not process.decays:
        return process
    helicities = list(process.polarisations or ((),) * len(process.legs))
    decays = list(process.decays)
    for n, decay in enumerate(process.decays):
        if decay:
            leg, (own, *others) = len(process.incoming) + n, decay.polarisations or ((),) * len(decay.legs)
            if helicities[leg] and own and helicities[leg] != own:
                raise GolemError(f"'{process}' produces and decays {decay.legs[0].name} with different polarisations")
            helicities[leg] = helicities[leg] or own
            decays[n] = _aligned(replace(decay, polarisations=(helicities[leg], *others)))
    return replace(process, polarisations=tuple(helicities), decays=tuple(decays))


@lru_cache(maxsize=1024)
def _decay_crossing(decay: Process, scheme: Scheme) -> Crossing:
    try:
        crossing = tree_crossing(decay, scheme, as_decay=True)
    except NoDiagrams as error:
        raise NoDiagrams(f"{error}; a decay in a chain needs a tree") from None
    if not is_square(crossing.literal.products):
        raise UnsupportedProcess(f"the decay '{decay}' limits a squared order, so it has no spin density of its own")
    return crossing


def _crossed(crossing: Crossing, momenta: np.ndarray, incoming: int) -> np.ndarray:
    """The physical momenta of a process as the incoming ones of its channel."""
    return np.array([momenta[leg] if leg < incoming else -momenta[leg] for leg in crossing.legs])


class Wiring:
    """How the momenta of a process and the numbers that all its points share become the `Inputs` of its channel.

    The shared numbers are the inputs of the production's scheme, those of each decay's, and alpha.
    """

    def __init__(
        self, process: Process, schemes: tuple[Scheme, ...], cross: Callable[[Process, Scheme], Crossing]
    ) -> None:
        self.process, aligned = process, _aligned(process)
        self.crossing = cross(aligned, schemes[0])
        self._decays = [
            (step, _decay_crossing(step.process, s)) for step, s in zip(aligned.chain, schemes[1:], strict=True)
        ]
        self._starts = np.cumsum([0, *(scheme.size for scheme in schemes)]).tolist()
        self.shared_count = self._starts[-1] + 1
        self.states = process.initial_states * process.identical_particle_divisor
        self.powers = self.crossing.literal.powers or (0, 0)
        """Those of alpha_s and alpha that the channel's programs leave out."""

    @cached_property
    def signature(self) -> Hashable:
        decays = tuple((step.parent, crossing.signature) for step, crossing in self._decays)
        return self.crossing.signature, len(self.process.incoming), decays, self.states

    def _model(self, shared: Sequence[Scalar], stage: int) -> Sequence[Scalar]:
        return shared[self._starts[stage] : self._starts[stage + 1]]

    def masses(self, shared: Sequence[Scalar]) -> list[Scalar]:
        """Those of all legs."""
        crossings = [self.crossing, *(crossing for _, crossing in self._decays)]
        masses: list[Scalar] = []
        for stage, crossing in enumerate(crossings):
            values = Values(crossing.literal.scheme, self._model(shared, stage))
            masses += map(values.real, crossing.literal.fields[bool(stage) :])
        return masses

    def rescaled(self, shared: Sequence[Scalar], factor: Scalar) -> list[Scalar]:
        """With the production in other units of energy."""
        model = self.crossing.literal.scheme.rescaled(self._model(shared, 0), factor)
        return [*model, *shared[len(model) :]]

    def at_rest(self, momenta: np.ndarray, masses: Sequence[Scalar], vectors: Sequence = ()) -> np.ndarray:
        """The momenta and vectors in a slow frame, unless a boost would change the helicity of a massive leg."""
        channels = [self.crossing.literal, *(crossing.literal for _, crossing in self._decays)]
        if any(
            leg.helicities and field.owner for c in channels for leg, field in zip(c.legs, c.particles, strict=True)
        ):
            return np.array([*momenta, *vectors], object)
        return at_rest(momenta, masses, len(self.process.incoming), vectors)

    def on_shell(self, momenta: np.ndarray, masses: Sequence[Scalar]) -> np.ndarray:
        """The production is put on shell, and then each decay of it."""
        size, restored = len(self.process.legs), momenta.copy()
        restored[:size] = on_shell(momenta[:size], masses[:size], len(self.process.incoming))
        for step, _ in self._decays if len(momenta) > size else ():
            places = [step.parent, *step.products]
            restored[places[1:]] = on_shell(restored[places], [masses[place] for place in places], 1)[1:]
        return restored

    def crossed(self, momenta: np.ndarray) -> np.ndarray:
        return _crossed(self.crossing, momenta, len(self.process.incoming))

    def inputs(self, momenta: np.ndarray, shared: Sequence[Scalar], alpha_s: Scalar) -> Inputs:
        gs, e = sqrt(4 * pi() * alpha_s), sqrt(4 * pi() * shared[-1])
        mixings: dict[int, list[Scalar]] = {}

        def of(stage: int, crossing: Crossing, places: Sequence[int], incoming: int) -> Inputs:
            roots = [x for leg in crossing.legs if leg >= incoming for x in mixings.get(places[leg], ())]
            couplings = (1, 1) if crossing.literal.powers else (gs, e)
            return Inputs(
                _crossed(crossing, momenta[list(places)], incoming), self._model(shared, stage), roots, *couplings
            )

        for stage, (step, crossing) in reversed(list(enumerate(self._decays, start=1))):
            program = _decay_program(crossing.channel, crossing.legs.index(0))
            root = call(program, of(stage, crossing, (step.parent, *step.products), 1).flat)
            powers = crossing.literal.powers or (0, 0)
            mixings[step.parent] = [x * gs ** powers[0] * e ** powers[1] for x in root]
        return of(0, self.crossing, range(len(self.process.legs)), len(self.process.incoming))

    def couplings(self, shared: Sequence[Scalar], alpha_s: Scalar) -> Scalar:
        """What the squares of the channel's programs lack: couplings, the average, and identical particles."""
        return (4 * pi() * alpha_s) ** self.powers[0] * (4 * pi() * shared[-1]) ** self.powers[1] / self.states


wiring = lru_cache(maxsize=8192)(Wiring)
"""It holds no value of a parameter, so programs that are traced around it serve all values."""


class CrossedAmplitude:
    """A process with its parameters, evaluated through the channel that it shares with others."""

    def __init__(
        self,
        process: Process,
        parameters: AnyParameters,
        cross: Callable[[Process, Scheme], Crossing],
        correction: str = "qcd",
    ) -> None:
        self.process, self._given = process, parameters
        self.parameters = parameters.for_process(process)
        of_decays = [parameters.for_process(step.process) for step in process.chain]
        schemes = (scheme_of(self.parameters, correction), *map(scheme_of, of_decays))
        self._wiring = wiring(process, schemes, cross)
        self._crossing = self._wiring.crossing
        refuse_if_too_large(process, self._crossing.channel)
        inputs = (scheme.inputs(own) for scheme, own in zip(schemes, [self.parameters, *of_decays], strict=True))
        self._mass_inputs = [*(x for each in inputs for x in each), self.parameters.alpha_em]

    def __reduce__(self) -> tuple:
        return type(self), (self.process, self._given)

    @cached_property
    def alpha_s_power(self) -> int:
        """The highest, if the square has several."""
        return max(map(alpha_s_power, self._crossing.literal.products))

    @property
    def signature(self) -> Hashable:
        return self._wiring.signature, tuple(self._mass_inputs)
