"""The state of a run.

A run is a series of rounds, and a round is a list of seeded chunks. A round is planned from the sums of the rounds
before it and from modelled costs, never from a clock, and chunks are added in their order. So the numbers do not
depend on how many workers there are, nor on where the run was stopped.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.audit import AuditLog
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.sums import Sums


class Chunk(NamedTuple):
    """A piece of work that depends on nothing else."""

    part: str
    state: dict[str, np.ndarray]
    seed: tuple[int, ...]
    points: int
    train: bool

    def compute(self, calculation: Calculation) -> Sums:
        return calculation.sample(self.part, self.state, self.seed, self.points, train=self.train)


class Estimate(NamedTuple):
    """A cross section in pb, and its Monte Carlo error."""

    value: float
    error: float


@dataclass
class Ledger:
    """`plan` gives each part's (chunks, points a chunk) in the current round, of which `done` chunks are in `sums`."""

    description: dict[str, Any]
    states: dict[str, dict[str, np.ndarray]]
    warm_up_rounds: int
    round: int = 0
    plan: dict[str, tuple[int, int]] = field(default_factory=dict)
    done: int = 0
    sums: dict[str, Sums] = field(default_factory=dict)
    provisional: list[str] = field(default_factory=list)
    """The parts whose sums are those of a past round of the warm-up, which their next chunk replaces."""
    audits: dict[str, AuditLog] = field(default_factory=dict)
    dipoles: dict[str, Sums] = field(default_factory=dict)
    """The sums, with their audits, of checkpoints of version 1. Only the sum of their corrections equals today's."""
    history: list[dict[str, Any]] = field(default_factory=list)
    seconds: float = 0.0

    @classmethod
    def start(cls, calculation: Calculation, description: dict[str, Any]) -> "Ledger":
        states = {name: calculation.initial_state(name) for name in calculation.parts}
        return cls(description, states, calculation.warm_up_rounds)

    @property
    def warming_up(self) -> bool:
        return self.round < self.warm_up_rounds

    @property
    def counted(self) -> dict[str, Sums]:
        """The sums that are not of the warm-up."""
        return {} if self.warming_up else {name: self.sums[name] for name in self.sums if name not in self.provisional}

    @property
    def has_result(self) -> bool:
        """Whether every part has points that count."""
        return self.states.keys() in (self.counted.keys(), self.dipoles.keys())

    @property
    def points(self) -> int:
        return sum(int(sums.points) for sums in (*self.counted.values(), *self.dipoles.values()))

    def combined(self) -> "Ledger":
        """With the sums of version 1 in `sums`. The Born, and the whole correction, are averaged by their errors."""
        if self.dipoles.keys() != self.states.keys():
            return self
        ledger = replace(self, sums={}, audits={}, dipoles={}, provisional=[], warm_up_rounds=0)
        for group in ["born"], [name for name in self.states if name != "born"]:
            new = {name: replace(sums, audit=self.audits.get(name)) for name, sums in self.counted.items()}
            sources = [each for each in (self.dipoles, new) if each.keys() >= set(group)]
            precisions = np.array([1 / (_variance(each, group) or 1e-300) for each in sources])
            for name in group:
                points = sum(each[name].points for each in sources)
                for each, share in zip(sources, precisions / precisions.sum(), strict=True):
                    ledger.add(name, each[name].scaled(share * points / each[name].points))
        return replace(ledger, done=self.done)

    def estimate(self, *parts: str) -> Estimate:
        """The sum of the named parts, or of all."""
        sums, names = self.combined().sums, parts or list(self.states)
        return Estimate(
            float(sum(sums[name].total[0] / sums[name].points for name in names)), math.sqrt(_variance(sums, names))
        )

    def chunks(self) -> Iterator[Chunk]:
        """What is left of this round, with the parts interleaved so that a run stopped early has gained in all."""
        queues = [_spread(name, count) for name, (count, _) in self.plan.items()]
        for _, name, index in itertools.islice(heapq.merge(*queues), self.done, None):
            seed = (*divmod(self.description["seeds"][0], 2**32), list(self.states).index(name), self.round, index, 2)
            yield Chunk(name, self.states[name], seed, self.plan[name][1], self.warming_up)

    def add(self, part: str, sums: Sums) -> None:
        if part in self.provisional:
            self.provisional = [name for name in self.provisional if name != part]
            del self.sums[part]
        if sums.audit is not None:
            self.audits.setdefault(part, AuditLog()).merge(sums.audit)
        sums = replace(sums, audit=None)
        self.sums[part] = self.sums[part] + sums if part in self.sums else sums
        self.done += 1

    def absorb(self, other: "Ledger") -> None:
        """Add the points of another run of the same card."""
        for name, sums in other.counted.items():
            self.add(name, replace(sums, training={}, audit=other.audits.get(name)))
        self.dipoles |= {
            name: self.dipoles[name] + sums if name in self.dipoles else sums for name, sums in other.dipoles.items()
        }
        self.seconds, self.warm_up_rounds = self.seconds + other.seconds, 0

    def close_round(self, calculation: Calculation) -> None:
        """The sampling goes on learning after the warm-up. Each chunk is unbiased, whatever was learnt before it."""
        self.states = calculation.adapt(self.states, self.sums)
        self.sums = {name: replace(sums, training={}) for name, sums in self.sums.items()}
        if self.warming_up:
            self.provisional = list(self.sums)
        else:
            self.history.append(self.step())
        self.round, self.plan, self.done = self.round + 1, {}, 0

    def step(self) -> dict[str, Any]:
        """The present state as an entry of `history`."""
        return {"points": self.points, "lo": list(self.estimate("born")), "total": list(self.estimate())}


def _variance(sums: dict[str, Sums], names: Sequence[str]) -> float:
    return float(sum(sums[name].variance[0] / float(sums[name].points) ** 2 for name in names))


def _spread(part: str, count: int) -> Iterator[tuple[float, str, int]]:
    return (((index + 0.5) / count, part, index) for index in range(count))
