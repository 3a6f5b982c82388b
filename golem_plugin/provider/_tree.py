"""Squared trees and their colour and spin correlations, in double precision."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import Correlators, GolemError, Parameters, Process, Propagator
from golem_plugin.amplitudes.crossing import Channel, diagrams_of, tree_crossing
from golem_plugin.amplitudes.kinematics import members
from golem_plugin.amplitudes.listing import tree_diagrams
from golem_plugin.amplitudes.squared import Point
from golem_plugin.models.model import GLUON, Masses, representation
from golem_plugin.provider._inputs import as_momenta
from golem_plugin.provider._shared import CrossedAmplitude, read_point, stored
from golem_precision import Program, Scalar, call, run_double, trace


def _coloured(channel: Channel) -> list[int]:
    return [leg for leg, field in enumerate(channel.fields) if representation(field) != 1]


def _pairs(channel: Channel) -> list[tuple[int, int]]:
    return list(itertools.combinations(_coloured(channel), 2))


def _tree_program(stage: str, channel: Channel, more_inputs: int, outputs: Callable[..., list[Scalar]]) -> Program:
    def traced(inputs: list[Scalar]) -> list[Scalar]:
        momenta, mass, more = read_point(channel, inputs)
        return outputs(Point(channel, momenta, mass), *more)

    return stored(stage, channel, lambda: trace(traced, 4 * len(channel.fields) + channel.scheme.size + more_inputs))


@lru_cache(maxsize=1024)
def _square_program(channel: Channel, correlated: bool) -> Program:
    """|M|^2, followed if `correlated` by <M|Ti.Tj|M> for each pair of coloured legs."""
    pairs = [None, *_pairs(channel)] if correlated else [None]
    return _tree_program(
        "correlated tree" if correlated else "tree", channel, 0, lambda point: point.correlations(pairs)
    )


@lru_cache(maxsize=1024)
def _spin_program(channel: Channel, gluon: int, is_complex: bool) -> Program:
    def outputs(point: Point, *parts: Scalar) -> list[Scalar]:
        vector = np.array(parts[:4], object) + (1j * np.array(parts[4:], object) if is_complex else 0)
        return point.spin_correlations(gluon, vector, [leg for leg in _coloured(channel) if leg != gluon])

    return _tree_program(f"tree with spin {gluon, is_complex}", channel, 8 if is_complex else 4, outputs)


class TreeAmplitude(CrossedAmplitude):
    """The `golem_hooks.Tree` of a process."""

    def __init__(self, process: Process, parameters: Parameters) -> None:
        super().__init__(process, parameters, tree_crossing)
        self._legs = len(process.legs)
        self._factor = (4 * math.pi * self.parameters.alpha_em) ** self._crossing.literal.e / self._states
        self._spin_correlated = cache(self._trace_spin_correlated)

    @cached_property
    def propagators(self) -> list[list[Propagator]]:
        fields, gs, scheme, _ = self._crossing.literal
        diagrams = diagrams_of(fields, scheme)
        distinct = dict.fromkeys(frozenset(diagram.lines) for diagram in tree_diagrams(diagrams, gs))
        return [
            [
                Propagator(frozenset(members(legs ^ diagrams.all_legs if legs & 1 else legs)), Masses.owner(field))
                for legs, field in sorted(lines)
            ]
            for lines in distinct
        ]

    def born(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        return self._run(self._born, momenta, alpha_s)[:, 0]

    def colour_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        return self._run(self._colour_correlated, momenta, alpha_s).reshape(-1, self._legs, self._legs)

    def spin_correlated(self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike) -> Correlators:
        if leg not in range(self._legs) or self.process.legs[leg].pdg != GLUON:
            raise GolemError(f"leg {leg} of '{self.process}' is not a gluon; legs count from 0")
        is_complex = bool(np.iscomplexobj(vector))
        parts = np.atleast_2d(np.asarray(vector))
        parts = np.hstack([parts.real, parts.imag]) if is_complex else parts
        values = self._run(self._spin_correlated(leg, is_complex), momenta, alpha_s, parts)
        return Correlators(values[:, : self._legs], values[:, self._legs :])

    def _run(
        self, program: Program, momenta: ArrayLike, alpha_s: ArrayLike, vector: np.ndarray | None = None
    ) -> np.ndarray:
        points = as_momenta(momenta, self.process).reshape(-1, 4 * self._legs)
        if vector is not None:
            points = np.hstack([points, np.broadcast_to(vector, (len(points), vector.shape[1]))])
        values = run_double(program, points, self._mass_inputs)
        values *= np.reshape(self._factor * (4 * math.pi * np.asarray(alpha_s)) ** self.alpha_s_power, (-1, 1))
        return values

    def _crossed_program(self, shared: Program, arrange: Callable[[list[Scalar]], Sequence[Scalar]]) -> Program:
        """A channel's program as one of this process, with the inputs (momenta, any vector, masses)."""
        size, masses = 4 * self._legs, len(self._mass_inputs)

        def traced(inputs: list[Scalar]) -> Sequence[Scalar]:
            momenta = self._crossed(np.array(inputs[:size], object).reshape(-1, 4))
            return arrange(list(call(shared, momenta, inputs[-masses:], inputs[size:-masses])))

        return trace(traced, shared.inputs)

    @cached_property
    def _born(self) -> Program:
        return self._crossed_program(_square_program(self._crossing.channel, False), list)

    @cached_property
    def _colour_correlated(self) -> Program:
        channel, legs = self._crossing.channel, self._crossing.legs

        def arrange(values: list[Scalar]) -> list[Scalar]:
            matrix = np.diag(np.array([leg.casimir * values[0] for leg in self.process.legs], object))
            for (i, j), value in zip(_pairs(channel), values[1:], strict=True):
                matrix[legs[i], legs[j]] = matrix[legs[j], legs[i]] = value
            return list(matrix.flat)

        return self._crossed_program(_square_program(channel, True), arrange)

    def _trace_spin_correlated(self, gluon: int, is_complex: bool) -> Program:
        channel, legs = self._crossing.channel, self._crossing.legs
        others = [legs[n] for n in _coloured(channel) if legs[n] != gluon]

        def arrange(values: list[Scalar]) -> list[Scalar]:
            rows = np.zeros((2, self._legs), object)
            rows[:, others] = np.array(values, object).reshape(2, -1)
            rows[:, gluon] = -rows.sum(axis=1)  # colour conservation
            return list(rows.flat)

        return self._crossed_program(_spin_program(channel, legs.index(gluon), is_complex), arrange)
