"""The histograms of a result as objects of the `hist` package."""

from collections.abc import Sequence
from typing import Any

import hist
import numpy as np


class OpenEnded(hist.Hist):
    """A histogram with a bin that reaches infinity, which a plot leaves out."""

    def finite(self) -> hist.Hist:
        bins = np.ix_(*(np.isfinite(axis.widths) for axis in self.axes))
        edges = [axis.edges[np.isfinite(axis.edges)] for axis in self.axes]
        labels = [axis.label for axis in self.axes]
        return filled(edges, labels, self.values()[bins], self.variances()[bins], self.label)  # type: ignore[index]

    def plot1d(self, **options: Any) -> Any:  # type: ignore[override]
        return self.finite().plot1d(**options)

    def plot2d(self, **options: Any) -> Any:  # type: ignore[override]
        return self.finite().plot2d(**options)


def filled(
    edges: Sequence[np.ndarray], labels: Sequence[str], values: Any, variances: Any, unit: str | None
) -> hist.Hist:
    axes = [hist.axis.Variable(row, label=label, flow=False) for row, label in zip(edges, labels, strict=True)]
    kind = hist.Hist if all(np.isfinite(row).all() for row in edges) else OpenEnded
    return kind(*axes, storage=hist.storage.Weight(), data=np.stack([values, variances], axis=-1), label=unit)
