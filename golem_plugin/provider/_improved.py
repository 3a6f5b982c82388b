"""Higgs pairs in the effective theory, rescaled point by point by the exact Born of g g > H H (hep-ph/9805244)."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import AnyParameters, Parameters, Process, UnsupportedProcess, VirtualResult
from golem_plugin.models.components import dot
from golem_plugin.provider._inputs import as_momenta
from golem_plugin.provider._shared import CrossedAmplitude
from golem_plugin.provider._tree import TreeAmplitude, _Output
from golem_plugin.provider._virtual import VirtualAmplitude

_HIGGS, _PAIR = 25, Process((21, 21), (25, 25))
_PROJECTION_ERROR, _MOST_DIGITS = 1e-12, 12  # it is done in double precision


def tree_amplitude(process: Process, parameters: AnyParameters) -> TreeAmplitude:
    tree = TreeAmplitude(process, parameters)
    return ImprovedTree(process, parameters) if _needs_ratio(tree) else tree


def virtual_amplitude(process: Process, parameters: AnyParameters) -> VirtualAmplitude:
    virtual = VirtualAmplitude(process, parameters)
    return ImprovedVirtual(process, parameters) if _needs_ratio(virtual) else virtual


def _needs_ratio(amplitude: CrossedAmplitude) -> bool:
    """With one Higgs boson, the factor is a constant in the coupling."""
    process, parameters, channel = amplitude.process, amplitude.parameters, amplitude._crossing.literal
    if not getattr(parameters, "heft_rescaling", False) or sum(leg.pdg == _HIGGS for leg in process.legs) < 2:
        return False
    vertices = {order[-1] for pair in channel.products for order in pair}  # the order HIG
    others = [leg for leg in process.legs if leg.colour == 1 or parameters.mass(leg.pdg)]
    if vertices == {1} and len(others) == process.outgoing.count(_HIGGS) == len(process.incoming) == 2:
        return True
    if any(vertices):
        raise UnsupportedProcess(
            f"heft_rescaling has no exact Born for '{process}', only for one Higgs boson or for two among light partons"
        )
    return False


def projected(momenta: np.ndarray, places: list[int], mass: float) -> np.ndarray:
    """Points of g g > H H with the mass of the pair at these places, and with its Collins-Soper angle."""
    p = momenta.transpose(1, 2, 0)
    (a1, a2), (b1, b2) = ([dot(higgs, beam) for higgs in p[places]] for beam in p[:2])
    squared = np.maximum(dot(*p[places]) - mass**2, 0) / 2
    along = np.minimum((a1 * b2 - a2 * b1) ** 2 / (2 * dot(*p[:2]) * (a1 + a2) * (b1 + b2)), squared)
    energy, x, z, zero = np.sqrt(squared + mass**2), np.sqrt(squared - along), np.sqrt(along), 0 * along
    legs = [[energy, zero, zero, energy], [energy, zero, zero, -energy], [energy, x, zero, z], [energy, -x, zero, -z]]
    return np.transpose(legs, (2, 0, 1))


class _Improved(CrossedAmplitude):
    def __init__(self, process: Process, parameters: Any) -> None:
        super().__init__(process, replace(parameters, heft_rescaling=False))  # type: ignore[call-arg]
        self._given, self._full = parameters, Parameters(mt=parameters.mt, mH=parameters.mH)
        self._exact = VirtualAmplitude(_PAIR, self._full)
        self._limit = TreeAmplitude(_PAIR, replace(self._full, model="heft"))

    @property
    def signature(self) -> Hashable:
        return super().signature, self._full.mt

    @cached_property
    def _places(self) -> list[int]:
        return [place for place, leg in enumerate(self.process.legs) if leg.pdg == _HIGGS]

    def _ratio(self, momenta: ArrayLike, digits: int = 6) -> tuple[np.ndarray, np.ndarray]:
        """With its relative error."""
        pairs = projected(as_momenta(momenta, self.process), self._places, self._full.mH)
        exact = self._exact.evaluate(pairs, self._full.mH, 1.0, min(digits, _MOST_DIGITS))
        with np.errstate(divide="ignore", invalid="ignore"):
            return exact.finite / self._limit.born(pairs, 1.0), np.maximum(exact.accuracy, _PROJECTION_ERROR)


class ImprovedTree(_Improved, TreeAmplitude):
    @property
    def operations(self) -> int:
        return super().operations + self._exact.operations

    def _run(
        self, output: _Output, momenta: ArrayLike, alpha_s: ArrayLike, vectors: Sequence[np.ndarray] = ()
    ) -> np.ndarray:
        return super()._run(output, momenta, alpha_s, vectors) * self._ratio(momenta)[0][:, None]


class ImprovedVirtual(_Improved, VirtualAmplitude):
    def evaluate(
        self,
        momenta: ArrayLike,
        mu: ArrayLike,
        alpha_s: ArrayLike,
        digits: int = 6,
        ladder: Sequence[str] | None = None,
        gram_scale: float | None = None,
    ) -> VirtualResult:
        plain = super().evaluate(momenta, mu, alpha_s, digits, ladder, gram_scale)
        ratio, error = self._ratio(momenta, digits)
        accuracy = np.maximum(plain.accuracy, error)
        values = (ratio * each for each in (plain.born, plain.double_pole, plain.single_pole, plain.finite))
        escalations = [
            replace(each, attempts=tuple(replace(a, finite=a.finite * ratio[each.point]) for a in each.attempts))
            for each in plain.escalations
        ]
        return VirtualResult(*values, accuracy, plain.rung, accuracy <= 10.0**-digits, escalations)  # type: ignore[call-arg]
