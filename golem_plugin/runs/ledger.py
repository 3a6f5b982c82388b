"""The state of a run, and the plan that follows from it.

A run is a series of rounds, and a round is a list of seeded chunks. A round is planned from the sums of the rounds
before it and from modelled costs, never from a clock, and chunks are added in their order. So the numbers do not
depend on how many workers there are, nor on where the run was stopped.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.audit import AuditLog
from golem_plugin.cards.card import Integration
from golem_plugin.nlo.calculation import Calculation, Part
from golem_plugin.nlo.sums import Sums

_SHORTEST_CHUNK, _LONGEST_CHUNK = 0.1e6, 10e6  # modelled microseconds
_GROWTH = 4  # of a part's points in one round, so that no plan rests on a poor variance
_MARGIN = 1.1  # costs nothing, since a round ends with the chunk that reaches the error
_LEAST_SHARE = 0.01  # of the time, for each part: its variance may be underestimated
_FEW_ACCEPTED, _MOST_IN_VAIN = 200, 1_000_000
_TRUSTED_CHUNKS = 6
_FEWEST_POINTS = 64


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
    audits: dict[str, AuditLog] = field(default_factory=dict)
    history: list[dict[str, Any]] = field(default_factory=list)
    seconds: float = 0.0

    @classmethod
    def start(cls, calculation: Calculation, description: dict[str, Any]) -> "Ledger":
        states = {name: calculation.initial_state(name) for name in calculation.parts}
        return cls(description, states, max(len(part.warm_up) for part in calculation.parts.values()))

    @property
    def warming_up(self) -> bool:
        return self.round < self.warm_up_rounds

    @property
    def has_result(self) -> bool:
        return not self.warming_up and self.sums.keys() == self.states.keys()

    @property
    def points(self) -> int:
        return 0 if self.warming_up else sum(int(sums.points) for sums in self.sums.values())

    def estimate(self, *parts: str) -> Estimate:
        """The sum of the named parts, or of all."""
        chosen = [self.sums[name] for name in parts or self.states]
        variance = sum(sums.variance[0] / sums.points**2 for sums in chosen)
        return Estimate(float(sum(sums.total[0] / sums.points for sums in chosen)), math.sqrt(variance))

    def chunks(self) -> Iterator[Chunk]:
        """What is left of this round, with the parts interleaved so that a run stopped early has gained in all."""
        queues = [_spread(name, count) for name, (count, _) in self.plan.items()]
        for _, name, index in itertools.islice(heapq.merge(*queues), self.done, None):
            seed = (*divmod(self.description["seeds"][0], 2**32), list(self.states).index(name), self.round, index)
            yield Chunk(name, self.states[name], seed, self.plan[name][1], self.warming_up)

    def add(self, part: str, sums: Sums) -> None:
        if sums.audit is not None and not self.warming_up:
            self.audits.setdefault(part, AuditLog()).merge(sums.audit)
        sums = replace(sums, audit=None)
        self.sums[part] = self.sums[part] + sums if part in self.sums else sums
        self.done += 1

    def close_round(self, calculation: Calculation) -> None:
        if self.warming_up:
            self.states |= {name: calculation.adapt(name, self.states[name], sums) for name, sums in self.sums.items()}
            self.sums = {}
        else:
            self.history.append(self.step())
        self.round, self.plan, self.done = self.round + 1, {}, 0

    def step(self) -> dict[str, Any]:
        """The present state as an entry of `history`."""
        return {"points": self.points, "lo": list(self.estimate("born")), "total": list(self.estimate())}

    def verdict(self, parts: Mapping[str, Part], goal: Integration) -> str:
        """Why the run may end with the chunk that was added last; empty if it must go on."""
        if not self.has_result:
            return ""
        if not self.needed(parts, goal.relative_error):
            return "converged"
        return "max points" if self.points >= goal.max_points else ""

    def plan_round(self, parts: Mapping[str, Part], goal: Integration) -> None:
        if self.warming_up:
            points = {name: part.warm_up[self.round] for name, part in parts.items() if self.round < len(part.warm_up)}
        else:
            if self.sums:
                points = self._increase(parts, goal.relative_error)
            else:
                points = {name: max(part.min_points, int(_SHORTEST_CHUNK / part.cost)) for name, part in parts.items()}
            share = min(1, (goal.max_points - self.points) / sum(points.values()))
            points = {name: max(math.ceil(n * share), _FEWEST_POINTS) for name, n in points.items()}
        cost = sum(n * parts[name].cost for name, n in points.items())
        # Large chunks sample more evenly, and many keep the workers busy: let both grow as the root of the round.
        chunk_cost = min(max(math.sqrt(cost * _SHORTEST_CHUNK / 2), _SHORTEST_CHUNK), _LONGEST_CHUNK)
        for name, n in points.items():
            count = max(1, min(round(n * parts[name].cost / chunk_cost), n // parts[name].min_points))
            self.plan[name] = count, math.ceil(n / count)

    def needed(self, parts: Mapping[str, Part], relative_error: float) -> dict[str, float]:
        """The points in all that bring both LO and NLO to the relative error at least cost; empty if they are there.

        With sigma^2 the variance and c the cost of one point, each part gets points in proportion to sigma / sqrt(c).
        """
        sigma = {name: math.sqrt(sums.variance[0] / sums.points) for name, sums in self.sums.items()}
        needed: dict[str, float] = {}
        for group in (["born"], list(parts)):
            value, error = self.estimate(*group)
            if error > relative_error * abs(value):
                allowed = max(relative_error * abs(value), 1e-30 * error) ** 2
                effort = sum(sigma[name] * math.sqrt(parts[name].cost) for name in group)
                for name in group:
                    best = sigma[name] / math.sqrt(parts[name].cost) * effort / allowed
                    least = _LEAST_SHARE * effort**2 / allowed / parts[name].cost
                    needed[name] = max(needed.get(name, 0), _MARGIN * best, least)
            for name in group:
                # Stopping on a variance from few points would favour the runs that underestimate it.
                trusted = _TRUSTED_CHUNKS * parts[name].min_points
                if self.sums[name].points < trusted and 3 * self.estimate(name).error > relative_error * abs(value):
                    needed[name] = max(needed.get(name, 0), trusted)
        for name, sums in self.sums.items():
            if sums.accepted < _FEW_ACCEPTED and sums.points < _MOST_IN_VAIN:  # too few for the variance to be trusted
                needed[name] = max(needed.get(name, 0), _GROWTH * sums.points)
        return needed

    def _increase(self, parts: Mapping[str, Part], relative_error: float) -> dict[str, int]:
        needed, have = self.needed(parts, relative_error), {name: int(sums.points) for name, sums in self.sums.items()}
        spent = sum(have[name] * parts[name].cost for name in parts)
        scale = min(1, _GROWTH * spent / sum(n * parts[name].cost for name, n in needed.items()))
        wanted = {name: min(n * scale, _GROWTH**2 * have[name]) - have[name] for name, n in needed.items()}
        return {name: max(int(n), parts[name].min_points) for name, n in wanted.items() if n > 0}


def _spread(part: str, count: int) -> Iterator[tuple[float, str, int]]:
    return (((index + 0.5) / count, part, index) for index in range(count))
