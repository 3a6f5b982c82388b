"""How many points each part of a run needs, and in which chunks it gets them next."""

import math

import numpy as np

from golem_plugin.nlo.calculation import SMALLEST_BIN, Calculation
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.ledger import Ledger

_SHORTEST_CHUNK, _LONGEST_CHUNK = 0.05e6, 5e6  # modelled microseconds
_GROWTH = 3  # of the work in one round, so that no plan rests on a poor variance
_MARGIN = 1.1  # costs nothing, since a round ends with the chunk that reaches the error
_LEAST_SHARE = 0.01  # of the time, for each part: its variance may be underestimated
_FEW_ACCEPTED, _MOST_IN_VAIN = 200, 1_000_000
_TRUSTED_CHUNKS = 6
_FEWEST_POINTS = 64


class Planner:
    def __init__(self, ledger: Ledger, calculation: Calculation) -> None:
        self.ledger, self.goal, parts = ledger, calculation.card.integration, calculation.parts
        self.cost = {name: part.cost(ledger.states[name]) for name, part in parts.items()}
        self._least = {name: part.min_points(ledger.states[name]) for name, part in parts.items()}
        self._warm_up = {name: part.warm_up(ledger.states[name]) for name, part in parts.items()}

    def verdict(self) -> str:
        """Why the run may end with the chunk that was added last; empty if it must go on."""
        if not self.ledger.has_result:
            return ""
        if not self.needed(self.ledger.combined().sums):
            return "converged"
        return "max points" if self.ledger.points >= self.goal.max_points else ""

    def plan(self) -> dict[str, tuple[int, int]]:
        """For the next round, each part's number of chunks and their points."""
        ledger = self.ledger
        if ledger.warming_up:
            points = {name: rounds[ledger.round] for name, rounds in self._warm_up.items() if rounds[ledger.round]}
        else:
            points = self._increase(ledger.counted) if ledger.counted else self._least
            share = min(1, (self.goal.max_points - ledger.points) / sum(points.values()))
            points = {name: max(math.ceil(n * share), _FEWEST_POINTS) for name, n in points.items()}
        # Large chunks sample more evenly, and many keep the workers busy: let both grow as the root of the round.
        chunk_cost = np.clip(math.sqrt(self._work(points) * _SHORTEST_CHUNK / 2), _SHORTEST_CHUNK, _LONGEST_CHUNK)
        counts = {
            name: max(1, min(round(n * self.cost[name] / chunk_cost), n // self._least[name]))
            for name, n in points.items()
        }
        return {name: (counts[name], math.ceil(n / counts[name])) for name, n in points.items()}

    def share(self) -> float:
        """Of the modelled time of the whole run, as far as that is known."""
        ledger, planned = self.ledger, sum(count for count, _ in self.ledger.plan.values())
        rounds = [
            self._work(dict(zip(self._warm_up, each, strict=True)))
            for each in zip(*self._warm_up.values(), strict=True)
        ]
        spent = sum(rounds[: ledger.round]) + self._work({name: sums.points for name, sums in ledger.counted.items()})
        spent += rounds[ledger.round] * ledger.done / max(planned, 1) if ledger.warming_up else 0
        if ledger.counted.keys() != ledger.states.keys():
            return spent / (sum(rounds) + _TRUSTED_CHUNKS * self._work(self._least))
        needed = self.needed(ledger.counted)
        left = self._work({name: max(n - ledger.sums[name].points, 0) for name, n in needed.items()})
        return max(spent / (spent + left), min(ledger.points / self.goal.max_points, 1))

    def needed(self, sums: dict[str, Sums]) -> dict[str, float]:
        """The points in all that bring LO, NLO and their bins to their errors at least cost; empty if they are there.

        With sigma^2 the variance and c the cost of one point, each part gets points in proportion to sigma / sqrt(c).
        """
        bins = len(sums["born"].histogram_variance) if self.goal.bin_error else 0
        goals = np.array([self.goal.relative_error, *[self.goal.bin_error] * bins])
        values = {
            name: np.append(each.total[0], each.histograms[0, :bins]) / each.points for name, each in sums.items()
        }
        sigma = {
            name: np.sqrt(np.append(each.variance[0], each.histogram_variance[:bins]) / each.points)
            for name, each in sums.items()
        }
        needed: dict[str, float] = {}
        for group in ["born"], list(sums):
            size = np.abs(np.sum([values[name] for name in group], axis=0))
            size[1:] = np.maximum.reduce([size[1:], np.abs(values["born"][1:]), np.full(bins, SMALLEST_BIN * size[0])])
            errors = {name: sigma[name] / math.sqrt(sums[name].points) for name in group}
            error = np.sqrt(sum(each**2 for each in errors.values()))
            allowed = np.maximum(goals * size, 1e-30 * error)
            if (behind := error > allowed).any():
                effort = (
                    np.sum([sigma[name] * math.sqrt(self.cost[name]) for name in group], axis=0)[behind]
                    / allowed[behind]
                )
                for name in group:
                    best = np.max(sigma[name][behind] / allowed[behind] * effort) / math.sqrt(self.cost[name])
                    least = _LEAST_SHARE * np.max(effort) ** 2 / self.cost[name]
                    needed[name] = max(needed.get(name, 0), _MARGIN * best, least)
            for name in group:
                # Stopping on a variance from few points would favour the runs that underestimate it.
                trusted = _TRUSTED_CHUNKS * self._least[name]
                if sums[name].points < trusted and (3 * errors[name] > allowed).any() and not self.ledger.dipoles:
                    needed[name] = max(needed.get(name, 0), trusted)
        for name, each in sums.items():
            if each.accepted < _FEW_ACCEPTED and each.points < _MOST_IN_VAIN:  # too few for the variance to be trusted
                needed[name] = max(needed.get(name, 0), _GROWTH * each.points)
        return needed

    def _work(self, points: dict[str, float] | dict[str, int]) -> float:
        return sum(n * self.cost[name] for name, n in points.items())

    def _increase(self, sums: dict[str, Sums]) -> dict[str, int]:
        have = {name: int(each.points) for name, each in sums.items()}
        needed = self.needed(sums)
        scale = min(1, (1 + _GROWTH) * self._work(have) / (self._work(needed) or 1))
        wanted = {name: min(n * scale, 4 * _GROWTH * have[name]) - have[name] for name, n in needed.items()}
        return {name: max(int(n), self._least[name]) for name, n in wanted.items() if n > 0} or self._least
