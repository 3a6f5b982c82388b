"""The sampling state of a part, and how it learns.

A cell is one map of one sector. It has a vegas grid, a share in the partition of its sector among the maps, and its
fraction of the part's points, the effort. Little data moves them little, so they can learn in every round of a run.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from vegas import AdaptiveMap

from golem_plugin.nlo.integrands.base import Sector
from golem_plugin.nlo.integrands.virtual import Correction
from golem_plugin.nlo.sampling.bins import Bins
from golem_plugin.nlo.sampling.kernels import BINS, add_at

State = Mapping[str, np.ndarray]

_POWER = 1.5  # of the weight, on which grids train: with vegas's 2 they chase the few largest weights
_RATE = 2.0
_HALF_TRUST = 150.0  # the effective number of points that moves a grid at half the rate
_FLAT_SHARE = 0.03  # of each axis, so that no region goes unsampled
_EVEN_SHARE = 0.05  # of the effort and of the partition, for the same reason
_LEAST_SCATTER = 0.1  # of the virtual correction about its mean ratio to the Born, however few loops have shown it


def cells_of(sectors: Sequence[Sector]) -> list[slice]:
    ends = itertools.accumulate((len(sector.space.maps) for sector in sectors), initial=0)
    return [slice(start, stop) for start, stop in itertools.pairwise(ends)]


def initial_state(sectors: Sequence[Sector], bins: Bins) -> dict[str, np.ndarray]:
    maps = np.array([len(sector.space.maps) for sector in sectors])
    dimensions = max(sector.dimensions for sector in sectors)
    return {
        "grids": np.tile(np.linspace(0, 1, BINS + 1), (maps.sum(), dimensions, 1)),
        "shares": np.repeat(1 / maps, maps),
        "effort": np.full(maps.sum(), 1 / maps.sum()),
        "sizes": np.zeros(maps.sum()),  # the root mean square of each cell's integrand
        "cost": np.array([sector.guessed_cost for sector in sectors]),
        "control": np.tile([0.0, np.inf], (len(sectors), 1)),
        "values": np.zeros(bins.count + 1),  # the latest estimates of the bins and of the total
        "importance": np.append(np.zeros(bins.count + 1), 1.0),  # of the bins, of what falls outside, and of the total
        "zones": np.zeros(bins.zones),
        "smooth": np.zeros(bins.zones, bool),
    }


def empty_training(state: State) -> dict[str, np.ndarray]:
    (cells, dimensions, _), sectors = state["grids"].shape, len(state["cost"])
    shapes = {"moments": (cells, 4), "axes": (cells, dimensions, BINS), "work": (sectors,), "products": (sectors, 3)}
    return {name: np.zeros(shape) for name, shape in shapes.items()}


def train(
    training: State, bins: np.ndarray, scores: np.ndarray, ends: np.ndarray, pieces: Sequence[tuple[int, float]]
) -> None:
    """Add a batch, which is made of pieces: each a cell, and the share of the chunk that one of its points has."""
    cells, shares = np.array(pieces).T
    sizes = scores / np.repeat(shares, np.diff(ends))
    powers = sizes * np.sqrt(sizes) if _POWER == 1.5 else sizes**_POWER
    add_at(training["axes"], bins, powers)
    moments = [
        np.diff(ends),
        *(np.add.reduceat(values, ends[:-1]) for values in (sizes, sizes * sizes, powers * powers)),
    ]
    np.add.at(training["moments"], cells.astype(int), np.transpose(moments))


def adapt(state: State, training: State, sectors: Sequence[Sector]) -> dict[str, np.ndarray]:
    count, total, squares, fourth = training["moments"].T
    cells, trust = cells_of(sectors), _trust(total**2 / np.maximum(squares, 1e-300), 10)
    found = np.sqrt(squares / np.maximum(count, 1))
    # A size that is low by chance would starve its cell, so it falls only as far as the data can be trusted.
    sizes = np.maximum(found, (1 - trust) * state["sizes"] * _scale(found, state["sizes"]) + trust * found)

    # Each map's part in the partition becomes its part in the integral of |f|: a step of expectation maximisation.
    shares = state["shares"].copy()
    for sector in cells:
        parts, belief = total[sector] / np.maximum(count[sector], 1), trust[sector].max()
        if parts.any():
            shares[sector] = (1 - belief) * shares[sector] + belief * _evened(parts, np.ones(len(parts)))
    points = np.add.reduceat(count, [sector.start for sector in cells])
    cost = np.array([sector.overhead for sector in sectors]) + training["work"] / np.maximum(points, 1)
    cost = np.where(training["work"] > 0, cost, state["cost"])
    sizes *= np.sqrt(shares / state["shares"])
    changes = {
        "grids": _refined(state["grids"], training["axes"], fourth),
        "shares": shares,
        "sizes": sizes,
        "cost": cost,
    }
    return {**state, **changes, "effort": _effort(sizes, cost, cells), "zones": state["zones"] + training["zones"]}


def following(
    state: State, sectors: Sequence[Sector], borns: Sequence[tuple[State, Sequence[Sector]]]
) -> dict[str, np.ndarray]:
    """A state whose sectors draw their Born events as the Born parts have learnt to. The first of those leads."""
    grids, shares, sizes = state["grids"].copy(), state["shares"].copy(), np.zeros(len(state["sizes"]))
    teachers = {
        sector.family: (born, sector, cells)
        for born, born_sectors in reversed(borns)
        for sector, cells in zip(born_sectors, cells_of(born_sectors), strict=True)
    }
    for sector, cells in zip(sectors, cells_of(sectors), strict=True):
        # The lot that picks the points for a loop must not change their weights, on which their chance depends.
        grids[cells, : sector.lead] = np.linspace(0, 1, BINS + 1)
        if sector.family not in teachers:
            sizes[cells] = 0.1 * borns[0][0]["sizes"].mean()
            continue
        born, teacher, taught = teachers[sector.family]
        known = {each.clusters: cell for cell, each in enumerate(teacher.space.maps, taught.start)}
        for cell, (clusters, below) in enumerate(sector.space.maps, cells.start):
            sizes[cell] = born["sizes"][known.get(clusters, taught)].mean() / (1 + below)
            if clusters in known:
                nodes = born["grids"][known[clusters], : teacher.dimensions]
                flat = 0.0 if sector.space is teacher.space else 0.3 if below else 0.1
                grids[cell, sector.lead : sector.dimensions] = _flattened(nodes, flat)
                shares[cell] = born["shares"][known[clusters]] / (1 + below)
        shares[cells] /= shares[cells].sum()
    return {**state, "grids": grids, "shares": shares, "effort": _effort(sizes, state["cost"], cells_of(sectors))}


def control(state: State, products: np.ndarray, sectors: Sequence[Sector]) -> np.ndarray:
    """The best ratio of the virtual correction to the Born, and how many loops the scatter about it is worth."""
    found = state["control"].copy()
    for row, (born, mixed, virtual), sector in zip(found, products, sectors, strict=True):
        assert isinstance(sector, Correction)
        cheap, loop = sector.costs()
        row[0] = mixed / born if born else row[0]
        scatter = np.sqrt(abs(1 - mixed / born * mixed / virtual)) if born and virtual else 1.0
        row[1] = max(scatter, _LEAST_SCATTER) * np.sqrt(cheap / loop)
    return found


def _scale(found: np.ndarray, before: np.ndarray) -> float:
    """By how much all sizes have changed together, as they do when the grids or the importance of the bins change."""
    return min(found.sum() / before.sum(), 1e30) if before.any() else 0.0


def _trust(points: np.ndarray, half: float) -> np.ndarray:
    return points / (points + half)


def _effort(sizes: np.ndarray, cost: np.ndarray, cells: Sequence[slice]) -> np.ndarray:
    cheapness = np.repeat(cost, [sector.stop - sector.start for sector in cells]) ** -0.5
    return _evened(sizes * cheapness, cheapness)


def _refined(grids: np.ndarray, axes: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """One step of vegas for every axis that has data, after that is blended with a flat distribution by its trust."""
    totals = axes.sum(axis=2, keepdims=True)
    trained = totals[..., 0] > 0
    if not trained.any():
        return grids
    trust = _trust(totals**2 / np.maximum(squares, 1e-300)[:, None, None], _HALF_TRUST)[trained]
    data = trust * axes[trained] / totals[trained] + (1 - trust) / BINS
    mapped = AdaptiveMap(grids[trained])
    mapped.sum_f, mapped.n_f = np.ascontiguousarray(data), np.ones(data.shape)
    mapped.adapt(alpha=_RATE)
    grids = grids.copy()
    grids[trained] = _flattened(np.array(mapped.grid), _FLAT_SHARE * trust)
    return grids


def _flattened(nodes: np.ndarray, share: np.ndarray | float) -> np.ndarray:
    """Grids (axes, nodes) that draw this share of their points evenly."""
    even, offsets = np.linspace(0, 1, BINS + 1), 2 * np.arange(len(nodes))[:, None]
    cumulative = (1 - share) * even + share * nodes
    mixed = np.interp((even + offsets).ravel(), (cumulative + offsets).ravel(), nodes.ravel()).reshape(nodes.shape)
    mixed[:, 0], mixed[:, -1] = 0, 1
    return mixed


def _evened(weights: np.ndarray, floor: np.ndarray) -> np.ndarray:
    if not 0 < weights.sum() < np.inf:
        return floor / floor.sum()
    return (1 - _EVEN_SHARE) * weights / weights.sum() + _EVEN_SHARE * floor / floor.sum()
