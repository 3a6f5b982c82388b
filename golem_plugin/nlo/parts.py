"""The parts of a cross section as plain functions on the unit cube, for a user's own sampler."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.nlo.calculation import Calculation, Part
from golem_plugin.nlo.integrands.base import Task

if TYPE_CHECKING:
    from golem_plugin.cards.card import CardSource

_EDGE = 1e-12  # by which points keep off the faces of the cube
_BATCH = 6000


class Integrand:
    """`f(x)` takes (points, `f.dimensions`) in the unit cube, and gives one weight a point, in pb.

    The first coordinate picks, in equal stretches, one of `f.cells` pairs of a partonic sector and a map of phase
    space. Weights are for the central scales and PDF. One that is not finite is given as 0, and counted in `f.nans`.
    """

    def __init__(self, part: Part) -> None:
        self._cells = [(sector, index) for sector in part.sectors for index in range(len(sector.space.maps))]
        self.cells, self.nans = len(self._cells), 0
        self.dimensions = 1 + max(sector.dimensions for sector in part.sectors)

    def __call__(self, x: ArrayLike) -> np.ndarray:
        points = np.asarray(x, float)
        if points.ndim != 2 or points.shape[1] != self.dimensions:
            raise GolemError(f"this integrand takes the shape (points, {self.dimensions}), not {points.shape}")
        if not ((points >= 0) & (points <= 1)).all():
            raise GolemError("the points of an integrand must lie in the unit cube")
        r = points.T.clip(_EDGE, 1 - _EDGE)
        cells, weights = (r[0] * self.cells).astype(int), np.zeros(len(points))
        order = np.argsort(cells, kind="stable")
        for cell, members in enumerate(np.split(order, np.searchsorted(cells[order], np.arange(1, self.cells)))):
            for start in range(0, len(members), _BATCH):
                batch = members[start : start + _BATCH]
                with np.errstate(all="ignore"):
                    weights[batch] = self._weights(cell, r[1:, batch])
        self.nans += int(np.count_nonzero(~np.isfinite(weights)))
        return np.where(np.isfinite(weights), weights, 0.0)

    def _weights(self, cell: int, r: np.ndarray) -> np.ndarray:
        sector, index = self._cells[cell]
        r = np.ascontiguousarray(r[: sector.dimensions])
        momenta, weights = sector.generate(index, r), np.zeros(r.shape[1])
        volume = sector.volume(momenta, self.cells, np.ones(len(sector.space.maps)))
        for accepted, power, contributions in sector.evaluate(momenta, r, volume, Task(None)):
            for rows in sector.beams.weights(contributions, accepted.renormalisation, power).values():
                weights[accepted.points] += rows[0]
        return weights


def integrands(card: "CardSource", *, plugins: Plugins | None = None) -> dict[str, Integrand]:
    """The parts of a card's cross section: "born" and, as far as it has them, "virtual", "collinear" and "real".

    Electroweak corrections add the same names after "ew_".

    The integral of the first is LO, and that of all together NLO:

        f = golem_plugin.integrands("examples/drell_yan.toml")["born"]
        lo = f(numpy.random.random((100_000, f.dimensions))).mean()
    """
    plugins = Plugins() if plugins is None else plugins
    loaded = Card.load(card, plugins.observables())
    return {
        name: Integrand(part)
        for name, part in Calculation(replace(loaded, variations=1, pdf_errors=False), plugins).parts.items()
    }
