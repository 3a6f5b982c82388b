"""Squared trees and their colour and spin correlations, in double precision."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import AnyParameters, Correlators, GolemError, Process, Propagator, UnsupportedProcess
from golem_hooks._amplitudes import ColourFlows
from golem_plugin.amplitudes.channel import Channel
from golem_plugin.amplitudes.crossing import tree_crossing
from golem_plugin.amplitudes.diagrams import diagrams_of
from golem_plugin.amplitudes.enumeration import inner_lines
from golem_plugin.amplitudes.kinematics import members
from golem_plugin.amplitudes.squared import Point
from golem_plugin.models.colour import colour_lines
from golem_plugin.models.rules import GLUON, PHOTON
from golem_plugin.provider._caveats import caveats
from golem_plugin.provider._inputs import as_momenta
from golem_plugin.provider._shared import CrossedAmplitude, Wiring, tree_program
from golem_precision import Program, Scalar, call, run_double, trace
from golem_precision.batches import vectorised

_TYPICAL_ALPHA_S = 0.118
_LEAST_FOR_ROWS = 32
"""Points. From so many on, a batch that has the points as its fastest axis is read as it lies."""


def _coloured(channel: Channel) -> list[int]:
    return [leg for leg, field in enumerate(channel.particles) if field.colour != 1]


def _pairs(channel: Channel) -> list[tuple[int, int]]:
    return list(itertools.combinations(_coloured(channel), 2))


@lru_cache(maxsize=1024)
def square_program(channel: Channel, correlated: bool = False) -> Program:
    """|M|^2, followed if `correlated` by <M|Ti.Tj|M> for each pair of coloured legs."""
    pairs = [None, *_pairs(channel)] if correlated else [None]
    return tree_program("correlated tree" if correlated else "tree", channel, lambda point: point.correlations(pairs))


def _partners(channel: Channel, boson: int) -> list[int]:
    """The legs with which a gluon exchanges colour. A photon has none."""
    return [leg for leg in _coloured(channel) if leg != boson] if boson in _coloured(channel) else []


@lru_cache(maxsize=1024)
def _spin_program(channel: Channel, boson: int, is_complex: bool) -> Program:
    def outputs(point: Point, *parts: Scalar) -> list[Scalar]:
        vector = np.array(parts[:4], object) + (1j * np.array(parts[4:], object) if is_complex else 0)
        return point.spin_correlations(boson, vector, [(boson, leg) for leg in _partners(channel, boson)] or [None])

    return tree_program(f"tree with spin {boson, is_complex}", channel, outputs, 8 if is_complex else 4)


@lru_cache(maxsize=1024)
def _flow_program(channel: Channel) -> Program:
    """The weight of each flow of colour. The notes have its lines, each from a leg that brings colour in."""
    notes: dict[str, Any] = {}

    def outputs(point: Point) -> list[Scalar]:
        flows = [(flow, weight) for flow, weight in point.colour_flows() if weight != 0]
        notes["lines"] = [colour_lines(flow) for flow, _ in flows]
        return [weight for _, weight in flows]

    return tree_program("colour flows", channel, outputs, notes=notes)


class _Output:
    """A channel's program as one of a process. `arrange` puts its values into the order of the process."""

    def __init__(
        self,
        wiring: Wiring,
        shared: Program,
        arrange: Callable[[list[Scalar]], Sequence[Scalar]] = list,
        vectors: int = 0,
    ) -> None:
        self._wiring, self._shared, self._arrange, self._vectors = wiring, shared, arrange, vectors
        self._size = 4 * (len(wiring.process.all_legs) + vectors)
        self.by_rows = vectorised(self._of_rows)

    def _values(self, rows: Sequence[Scalar], alpha_s: Scalar, numbers: Sequence[Scalar]) -> Sequence[Scalar]:
        """`rows` are the components of the momenta and of any vectors."""
        masses = self._wiring.masses(numbers)
        given = np.array(rows, object).reshape(-1, 4)
        boosted = self._wiring.at_rest(given[: len(masses)], masses, list(given[len(masses) :]))
        inputs = self._wiring.inputs(boosted, numbers, alpha_s)
        return self._arrange(list(call(self._shared, inputs.flat, list(boosted[len(masses) :].flat))))

    def _coupled(self, rows: Sequence[Scalar], alpha_s: Scalar, numbers: Sequence[Scalar]) -> list[Scalar]:
        couplings = self._wiring.couplings(numbers, alpha_s)
        return [couplings * value for value in self._values(rows, alpha_s, numbers)]

    def _of_rows(self, momenta: np.ndarray, alpha_s: Scalar, numbers: np.ndarray, *vectors: np.ndarray) -> list[Scalar]:
        return self._coupled([*momenta.flat, *itertools.chain(*vectors)], alpha_s, list(numbers))

    @cached_property
    def whole(self) -> Program:
        """From (momenta, vectors, alpha_s, shared numbers) to the values."""
        size = self._size
        return trace(lambda x: self._coupled(x[:size], x[size], x[size + 1 :]), size + 1 + self._wiring.shared_count)


@lru_cache(maxsize=8192)
def _square(wiring: Wiring) -> _Output:
    return _Output(wiring, square_program(wiring.crossing.channel))


@lru_cache(maxsize=4096)
def _colour(wiring: Wiring) -> _Output:
    channel, legs = wiring.crossing.channel, wiring.crossing.legs

    def arrange(values: list[Scalar]) -> list[Scalar]:
        matrix = np.diag(np.array([leg.casimir * values[0] for leg in wiring.process.legs], object))
        for (i, j), value in zip(_pairs(channel), values[1:], strict=True):
            matrix[legs[i], legs[j]] = matrix[legs[j], legs[i]] = value
        return list(matrix.flat)

    return _Output(wiring, square_program(channel, True), arrange)


@lru_cache(maxsize=4096)
def _spin(wiring: Wiring, boson: int, is_complex: bool) -> _Output:
    channel, legs = wiring.crossing.channel, wiring.crossing.legs
    partners = [legs[n] for n in _partners(channel, legs.index(boson))]

    def arrange(values: list[Scalar]) -> list[Scalar]:
        if not partners:
            return values
        rows = np.zeros((2, len(legs)), object)
        rows[:, partners] = np.array(values, object).reshape(2, -1)
        rows[:, boson] = -rows.sum(axis=1)  # colour conservation
        return list(rows.flat)

    return _Output(wiring, _spin_program(channel, legs.index(boson), is_complex), arrange, 1 + is_complex)


@lru_cache(maxsize=4096)
def _flows(wiring: Wiring) -> tuple[_Output, np.ndarray]:
    """The weights, and for each flow and leg the numbers of its colour and anticolour line."""
    crossing, incoming = wiring.crossing, len(wiring.process.incoming)
    program = _flow_program(crossing.channel)
    tags = np.zeros((len(program.notes["lines"]), len(crossing.legs), 2), int)
    for flow, lines in enumerate(program.notes["lines"]):
        for number, ends in enumerate(lines, start=1):
            for side, end in enumerate(ends):
                leg = crossing.legs[end]
                tags[flow, leg, side ^ crossing.is_conjugated ^ (leg >= incoming)] = number
    tags.flags.writeable = False
    return _Output(wiring, program), tags


class TreeAmplitude(CrossedAmplitude):
    """The `golem_hooks.Tree` of a process."""

    def __init__(self, process: Process, parameters: AnyParameters) -> None:
        super().__init__(process, parameters, tree_crossing)
        self._legs, self._column = len(process.legs), np.array(self._mass_inputs, float)[:, None]

    @property
    def operations(self) -> int:
        return _square(self._wiring).whole.operations

    @cached_property
    def caveats(self) -> Sequence[str]:
        return caveats(self.process, self.parameters, self._crossing.literal)

    @cached_property
    def propagators(self) -> list[list[Propagator]]:
        diagrams = diagrams_of(self._crossing.literal)

        @cache
        def propagator(legs: int, particle: int) -> Propagator:
            return Propagator(frozenset(members(legs ^ diagrams.all_legs if legs & 1 else legs)), particle)

        return [[propagator(*line) for line in lines] for lines in inner_lines(diagrams)]

    def born(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        return self._run(_square(self._wiring), momenta, alpha_s)[:, 0]

    def colour_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        return self._run(_colour(self._wiring), momenta, alpha_s).reshape(-1, self._legs, self._legs)

    def charge_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        first = len(self.process.incoming)
        charges = np.array([float(leg.charge) * (1 if n >= first else -1) for n, leg in enumerate(self.process.legs)])
        return self.born(momenta, alpha_s)[:, None, None] * np.outer(charges, charges)

    def spin_correlated(self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike) -> Correlators:
        values = self._with_vector(momenta, leg, vector, alpha_s, GLUON)
        return Correlators(values[:, : self._legs], values[:, self._legs :])

    def photon_correlated(self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike) -> Correlators:
        return Correlators(*self._with_vector(momenta, leg, vector, alpha_s, PHOTON).T)

    def colour_flows(self, momenta: ArrayLike) -> ColourFlows:
        output, tags = _flows(self._wiring)
        return ColourFlows(tags, self._run(output, momenta, _TYPICAL_ALPHA_S))

    def _with_vector(
        self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike, boson: int
    ) -> np.ndarray:
        if leg not in range(self._legs) or self.process.legs[leg].pdg != boson:
            name = "gluon" if boson == GLUON else "photon"
            raise GolemError(f"leg {leg} of '{self.process}' is not a {name}; legs count from 0")
        if len(self._crossing.literal.legs[leg].helicities) == 1:
            raise UnsupportedProcess(f"leg {leg} of '{self.process}' has one helicity, and so no spin correlation")
        rows = np.atleast_2d(np.asarray(vector))
        parts = (rows.real, rows.imag) if np.iscomplexobj(rows) else (rows,)
        return self._run(_spin(self._wiring, leg, len(parts) == 2), momenta, alpha_s, parts)

    def _run(
        self, output: _Output, momenta: ArrayLike, alpha_s: ArrayLike, vectors: Sequence[np.ndarray] = ()
    ) -> np.ndarray:
        points = as_momenta(momenta, self.process)
        if len(points) >= _LEAST_FOR_ROWS and points.strides[0] == points.itemsize:
            return output.by_rows(points.transpose(1, 2, 0), alpha_s, self._column, *(v.T for v in vectors)).T
        size = 4 * points.shape[1]
        if not vectors and np.ndim(alpha_s) == 0:
            return run_double(output.whole, points.reshape(-1, size), np.append(alpha_s, self._column))
        columns = np.empty((len(points), size + 4 * len(vectors) + 1))
        columns[:, :size], columns[:, -1] = points.reshape(-1, size), alpha_s
        for n, vector in enumerate(vectors):
            columns[:, size + 4 * n : size + 4 * n + 4] = vector
        return run_double(output.whole, columns, self._mass_inputs)
