"""The set-up of event generation: grids, bounds on the weights, and as much folding as keeps the weights positive."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from golem_hooks import GolemError
from golem_plugin.events import sudakov
from golem_plugin.events.generator import Envelope, Generator, table_key
from golem_plugin.events.weights import summed
from golem_plugin.nlo.sampling.adaptation import State
from golem_plugin.nlo.sampling.kernels import COPIES
from golem_plugin.nlo.sums import Sums

Work = Callable[[Iterable[tuple]], Iterator[Any]]
"""Takes jobs (function, *arguments), and gives each `function(generator, *arguments)` in their order."""

_ROUNDS = {"born": range(6), "real": range(2, 8)}
_ROUND_COST = 1.5e6  # modelled microseconds, at most
_EXCESS = 1e-3  # the share of the cross section that may lie above each kind of bound
_LEAST_BOUND = 0.01  # of the mean, for a cell in which the set-up saw little or nothing
_NEGATIVE, _LEAST_GAIN, _MOST_FOLDS = 0.01, 0.005, 64
_TABLE_TRIALS = 12_000


def set_up(generator: Generator, count: int, seed: Sequence[int], work: Work) -> tuple[Envelope, float]:
    """The envelope, and an estimate in pb of the integral of the absolute weight."""
    parts, calculation = generator.calculation.parts, generator.calculation
    states = {name: calculation.initial_state(name) for name in parts}

    def points(name: str) -> int:
        affordable = min(np.clip(2 * count, 10_000, 200_000), _ROUND_COST / parts[name].cost(states[name]))
        return int(max(affordable, 4 * COPIES * parts[name].cells))

    for step in range(max(_ROUNDS[name].stop for name in parts)):
        names = [name for name in parts if step in _ROUNDS[name]]
        sums = work((_train, name, states[name], (*seed, 0, step, len(name)), points(name)) for name in names)
        states = calculation.adapt(states, dict(zip(names, sums, strict=True)))

    jobs = ((_weights, name, states[name], (*seed, 1, n), 2 * points(name)) for n, name in enumerate(parts))
    weights = dict(zip(parts, work(jobs), strict=True))
    sizes = {name: sum(each.mean() for each in cells) for name, cells in weights.items()}
    if not sizes["born"] > 0:
        raise GolemError("[events] cannot be made, since no Born point passes the cuts")
    bounds = {name: bounds_on(cells, _EXCESS * sum(sizes.values())) for name, cells in weights.items()}
    envelope = Envelope(states, bounds, np.ones(len(parts["born"].sectors)))
    if not any(generator.radiates("born", source) for source, _ in generator.sources("born")):
        return envelope, sum(sizes.values())
    exposure = np.clip(count / 5, 1000, 8000) / sizes["born"]
    envelope, k_factor = next(work([(_calibrated, envelope, exposure, (*seed, 2))]))
    return envelope, sum(sizes.values()) + sizes["born"] * (k_factor - 1)


def bounds_on(samples: Sequence[np.ndarray], allowed: float) -> np.ndarray:
    """For samples of weights, the bounds with the least sum above which their means have at most `allowed` in all.

    Such bounds are exceeded equally often in every sample.
    """
    falling = [np.sort(each)[::-1] for each in samples]
    for tail in np.geomspace(0.1, 1e-7, 31):
        bounds = np.array([each[int(tail * len(each))] for each in falling])
        pairs = zip(falling, bounds, strict=True)
        if sum((each[: int(tail * len(each))] - bound).sum() / len(each) for each, bound in pairs) <= allowed:
            break
    return np.maximum(bounds, _LEAST_BOUND * bounds.mean())


def _train(generator: Generator, part: str, state: State, seed: Sequence[int], points: int) -> Sums:
    return generator.calculation.sample(part, state, seed, points, train=True)


def _weights(generator: Generator, part: str, state: State, seed: Sequence[int], points: int) -> list[np.ndarray]:
    """The sizes of the weights of some points of each cell."""
    random, found = np.random.default_rng(seed), []
    with np.errstate(all="ignore"):
        for source, cells in generator.sources(part):
            for index, effort in enumerate(state["effort"][cells]):
                count = max(int(points * effort), 8 * COPIES)
                batches = source.trials(state, cells, index, count, random, even=generator.radiates(part, source))
                sizes = np.concatenate([[], *(np.abs(each.weights).sum(axis=0) for each in batches)])
                found.append(np.pad(sizes, (0, count - len(sizes))))
    return found


def _calibrated(
    generator: Generator, envelope: Envelope, exposure: float, seed: Sequence[int]
) -> tuple[Envelope, float]:
    """With the folds and the bounds that some Born events ask for, and their mean |B-bar| / B."""
    random = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        batches = [
            (number, *batch)
            for number, source, drawn in generator.drawn("born", envelope, exposure, random, Counter())
            if generator.radiates("born", source)
            for batch in generator.by_flavour(source, drawn, 4)
        ]
        if not batches:
            return envelope._replace(ratios=2 * envelope.ratios, tables={None: sudakov.UNKNOWN}), 1.0
        fixed = [
            summed(born.born_and_virtual(points), born.beams, len(some.rows))[0] for _, born, some, points in batches
        ]

        def folded(folds: int) -> np.ndarray:
            ratios = [
                (part + summed(born.radiative(points, folds, random), born.beams, len(part))[0]) / some.weight
                for (_, born, some, points), part in zip(batches, fixed, strict=True)
            ]
            return np.nan_to_num(np.concatenate(ratios), posinf=0, neginf=0)

        folds, ratios = 1, folded(1)
        while _negative_share(ratios) > _NEGATIVE and folds < _MOST_FOLDS:
            better = folded(more := _next_folds(folds))
            if _negative_share(better) > _negative_share(ratios) - _LEAST_GAIN and folds > 2:
                break
            folds, ratios = more, better
        tables = _tables(batches, random)

    sizes, sectors = np.abs(ratios), np.concatenate([np.full(len(some.rows), number) for number, _, some, _ in batches])
    bounds = np.full(len(envelope.ratios), bounds_on([sizes], _EXCESS * sizes.mean())[0])
    for number in np.flatnonzero(np.bincount(sectors) >= 200):
        bounds[number] = bounds_on([sizes[sectors == number]], _EXCESS * sizes.mean())[0]
    return envelope._replace(ratios=bounds, folds=folds, tables=tables), float(sizes.mean())


def _next_folds(folds: int) -> int:
    """Primes, for which there are lattices."""
    return next(size for size in (2, 3, 7, 13, 31, 61, 127) if size > folds)


def _negative_share(weights: np.ndarray) -> float:
    return float(np.maximum(-weights, 0).sum() / max(np.abs(weights).sum(), 1e-300))


def _tables(batches: Sequence[tuple], random: np.random.Generator) -> Mapping[Hashable, np.ndarray]:
    events, largest = Counter[Hashable](), dict[Hashable, np.ndarray]()
    for number, born, some, _ in batches:
        events.update({table_key(number, born, emitter): len(some.rows) for emitter in born.emitters})
    for number, born, some, points in batches:
        for emitter in born.emitters:
            key = table_key(number, born, emitter)
            repeated = points.take(np.tile(np.arange(len(some.rows)), -(-_TABLE_TRIALS // events[key])))
            largest[key] = np.maximum(largest.get(key, -1), sudakov.largest_rates(born, emitter, repeated, random))
    tables = {key: sudakov.bounds(table) for key, table in largest.items()}
    return tables | {None: np.maximum.reduce([*tables.values(), sudakov.UNKNOWN])}
