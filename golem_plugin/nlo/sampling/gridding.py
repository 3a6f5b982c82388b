"""Handing the weights of events to the interpolation grids, while they are still coefficients of the PDFs."""

import numpy as np

from golem_plugin.grids import Column, Filler
from golem_plugin.nlo.beams import Contribution
from golem_plugin.nlo.integrands.base import Entry


def fill_grids(filler: Filler, entry: Entry, events: np.ndarray | slice, shares: np.ndarray, bins: np.ndarray) -> None:
    """These shares of these events of an entry go into `bins` (rows, events). A share of 0 may hide a NaN."""

    def chosen(values: np.ndarray | float) -> np.ndarray | float:
        return values[events] if np.ndim(values) else values  # type: ignore[index]

    scales = chosen(entry.accepted.renormalisation), chosen(entry.accepted.factorisation)
    by_sides: dict[int, list[Contribution]] = {}
    for contribution in entry.contributions:
        by_sides.setdefault(id(contribution.sides), []).append(contribution)
    for group in by_sides.values():
        hadrons = [leg for leg, side in enumerate(group[0].sides) if side.pdf]
        terms: dict[Column, np.ndarray] = {}
        for each in group:
            by_logs = {(0, 0): each.values, (1, 0): each.renormalisation_slope, (0, 1): each.factorisation_slope}
            for logs, rows in by_logs.items():
                for flavours, values in zip(each.flavours, rows, strict=True) if rows is not None else ():
                    partons = tuple(
                        sorted((tuple(codes[leg] for leg in hadrons), factor) for codes, factor in flavours)
                    )
                    column = Column(entry.power, filler.alpha, *logs, partons)
                    terms[column] = terms.get(column, 0) + np.where(shares, values[events] * shares, 0)
        filler.add(scales, [chosen(group[0].sides[leg].fraction) for leg in hadrons], terms, bins)
