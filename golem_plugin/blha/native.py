"""Plans for native.c: a channel's amplitude, conventions and checks as one program.

Whatever a plan does not settle goes to `Channel.evaluate`, which has the same conventions, the ladder and the messages.
"""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_char_p, c_double, c_int64, c_uint64, c_void_p
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from golem_hooks import Parameters
from golem_plugin.blha.channel import Channel
from golem_plugin.models.components import dot
from golem_plugin.provider._native import DOUBLE_DIGITS, Traced, traced_loop, traced_tree
from golem_plugin.provider._tree import TreeAmplitude, _colour, _spin, _square
from golem_plugin.provider._virtual import _THOROUGH_FROM_DIGITS, VirtualAmplitude
from golem_precision import Scalar, if_finite, maximum, pi, select, sqrt, trace
from golem_precision.loading import Loaded

ONE_POINT, MANY_POINTS = 0, -1
"""The uses of a label. A positive one is the emitter of ol_evaluate_sc, counted from 1."""

_MOST_POINTS, _DIGIT_BINS = 256, 129
_GLUON = 21


class Plan(ctypes.Structure):
    """`struct plan` of native.h. Without `run` it leaves every point to Python."""

    _fields_ = (
        *(("next", c_void_p), ("run", c_void_p), ("header", c_char_p), ("shared", c_char_p)),
        *((name, c_int64) for name in ("label", "use", "legs", "first_slot", "values", "work_size")),
        *(("tolerance", c_double), ("default_alpha_s", c_double), ("by_digits", c_uint64 * _DIGIT_BINS)),
    )


def plan_of(channel: Channel, use: int) -> Plan:
    """All but the label, the first slot and the default alpha_s, which are the session's."""
    legs, formula = len(channel.masses), _Formula.of(channel, use)
    if formula is None:
        return Plan(use=use, legs=legs)
    columns = 4 * legs + 2 + 4 * (use > 0)
    program = trace(formula.traced, columns + len(formula.shared))
    entry = Loaded(program).quickest(_MOST_POINTS if use == MANY_POINTS else 1)
    plan = Plan(use=use, legs=legs, values=program.outputs - 1, tolerance=10.0**-channel.settings.digits)
    plan.run, plan.header, plan.work_size = ctypes.cast(entry.run, c_void_p).value, entry.header, entry.doubles
    plan.shared, plan.owner = np.array(formula.shared, float).tobytes(), entry
    return plan


class _Formula:
    """The values of a channel, in the order of the accord."""

    def __init__(self, channel: Channel, amplitude: Any, use: int) -> None:
        self.channel, self.amplitude, self.use = channel, amplitude, use
        self.shared = _shared_numbers(amplitude)
        self.floating: list[int] = []
        """The shared numbers that are the mass of the floating leg."""

    @classmethod
    def of(cls, channel: Channel, use: int) -> "_Formula | None":
        """None for the channels of other providers, and for whatever else only Python can serve."""
        kind = channel.settings.kind
        if channel.vanishes or not getattr(channel, "is_linear", True) or not hasattr(cls, f"_{kind.lower()}"):
            return None
        amplitude = (channel.virtual if channel.is_loop else channel.tree)._target  # type: ignore[union-attr]
        if type(amplitude) not in (TreeAmplitude, VirtualAmplitude):
            return None
        if channel.is_loop and channel.settings.digits > DOUBLE_DIGITS:
            return None
        if (kind == "sctree_polvect") != (use > 0) or use > len(channel.masses):
            return None
        formula = cls(channel, amplitude, use)
        return formula if channel.floating is None or formula._find_floating_mass() else None

    def _find_floating_mass(self) -> bool:
        """Whether another Higgs mass changes no shared number but those that are this mass."""
        parameters = self.channel.parameters
        if not isinstance(parameters, Parameters):
            return False
        masses = parameters.mH, 1.01 * parameters.mH
        other = _shared_numbers(type(self.amplitude)(self.channel.process, replace(parameters, mH=masses[1])))
        pairs = list(zip(self.shared, other, strict=True))
        self.floating = [place for place, pair in enumerate(pairs) if pair == masses]
        return all(pair == masses or pair[0] == pair[1] for pair in pairs)

    def traced(self, inputs: list[Scalar]) -> list[Scalar]:
        channel, size = self.channel, 4 * len(self.channel.masses)
        self.momenta = np.array(inputs[:size], object).reshape(-1, 4)
        self.mu, self.alpha_s, *rest = inputs[size:]
        self.vector, self.inputs = np.array(rest[: -len(self.shared)], object), rest[-len(self.shared) :]
        for place in self.floating:
            self.inputs[place] = sqrt(dot(self.momenta[channel.floating], self.momenta[channel.floating]))
        values, accuracy = getattr(self, f"_{channel.settings.kind.lower()}")()
        factor = Fraction(channel.factor) / (4 * pi() * self.alpha_s) ** channel.stripped_power
        values = [factor * value for value in values]
        return [*values, if_finite(values, accuracy)]

    def _loop(self) -> Traced:
        is_thorough = self.channel.settings.digits >= _THOROUGH_FROM_DIGITS
        calculation = self.amplitude._thorough_calculation if is_thorough else self.amplitude._calculation
        values, accuracy = traced_loop(calculation, self.momenta, self.mu, self.alpha_s, self.inputs)
        born, double_pole, single_pole, finite = values
        shift = Fraction(self.channel.shift) * self.alpha_s * born
        return Traced([double_pole, single_pole, finite + shift, born], accuracy)

    def _loopinduced(self) -> Traced:
        values, accuracy = self._loop()
        return Traced([values[2]], accuracy)

    def _from_tree(self, output: Callable[[Any], Any], vector: Sequence[Scalar] = ()) -> Traced:
        wiring = self.amplitude._wiring
        return traced_tree(wiring, output(wiring).whole, self.momenta, self.alpha_s, self.inputs, vector)

    def _tree(self) -> Traced:
        return self._from_tree(_square)

    def _cctree(self) -> Traced:
        values, accuracy = self._from_tree(_colour)
        legs = len(self.momenta)
        return Traced([values[legs * j + i] for j in range(legs) for i in range(j)], accuracy)

    def _along(self, gluon: int, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray, Scalar]:
        """The colour and the spin correlators, and their accuracy."""
        values, accuracy = self._from_tree(lambda wiring: _spin(wiring, gluon, False), list(vector))
        colour, spin = np.array(values, object).reshape(2, -1)
        return colour, spin, accuracy

    def _sctree_polvect(self) -> Traced:
        if self.channel.process.legs[self.use - 1].pdg != _GLUON:
            return Traced([0] * len(self.momenta), self._tree().accuracy)
        _, spin, accuracy = self._along(self.use - 1, self.vector)
        return Traced(list(spin * (-1 / dot(self.vector, self.vector))), accuracy)

    def _sctree(self) -> Traced:
        """`helicity.flip_correlators`, for each gluon."""
        process, legs = self.channel.process, len(self.momenta)
        flips = np.zeros((legs, legs, 2), object)
        accuracies: list[Scalar] = []
        for gluon in (place for place, leg in enumerate(process.legs) if leg.pdg == _GLUON):
            x, y = _helicity_axes(self.momenta[gluon])
            (colour, along_x, first), (_, along_sum, second) = self._along(gluon, x), self._along(gluon, x + y)
            side = Fraction(1 if gluon < len(process.incoming) else -1, 2)
            flips[:, gluon] = np.column_stack([along_x - colour * Fraction(1, 2), (along_sum - colour) * side])
            flips[gluon, gluon] = 0
            accuracies += first, second
        return Traced(list(flips.flat), maximum(*accuracies or [self._tree().accuracy]))


def _shared_numbers(amplitude: TreeAmplitude | VirtualAmplitude) -> list[float]:
    return amplitude._shared(None) if isinstance(amplitude, VirtualAmplitude) else amplitude._mass_inputs


def _helicity_axes(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x and y of `helicity.polarisation` = (x + i y) / sqrt(2), for the reference momentum (E, -px, -py, -pz)."""
    energy, transverse = p[0], p[1] - 1j * p[2]
    pt2 = p[1] * p[1] + p[2] * p[2]
    forward, backward = energy + p[3], (energy - p[3]) * select(pt2, transverse * transverse / pt2, 1)
    vector = [part / (2 * energy) for part in (forward - backward, -1j * (forward + backward), -2 * transverse)]
    return np.array([0, *(part.real for part in vector)]), np.array([0, *(part.imag for part in vector)])
