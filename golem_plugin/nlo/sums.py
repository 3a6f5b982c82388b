"""What a chunk of points adds to a part of the cross section."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from golem_plugin.audit import AuditLog
from golem_plugin.grids import GridSums

_COUNTS = ("points", "accepted", "nans")
_TRAINING, _DIAGNOSTICS, _GRIDS = "training_", "diagnostics_", "grids_"


@dataclass(frozen=True)
class Sums:
    """Sums of weights in pb, and their variances: a value is total / points, and its error sqrt(variance) / points.

    "weights" are the scale variations and then the PDF members; "bins" are those of all histograms, end to end.
    """

    points: int
    accepted: int
    """The points at which an event or a counter-event passed the cuts."""
    nans: int
    """The points that were left out because a weight was not finite."""
    total: np.ndarray  # (weights,)
    variance: np.ndarray
    channels: np.ndarray  # (channels,)
    channel_variance: np.ndarray
    histograms: np.ndarray  # (weights, bins)
    histogram_variance: np.ndarray  # (bins,)
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    """Named shares of the central total, such as that from beyond the grid of the PDF."""
    training: Mapping[str, np.ndarray] = field(default_factory=dict)
    audit: AuditLog | None = None
    grids: GridSums | None = None

    def __add__(self, other: "Sums") -> "Sums":
        first, second = (replace(each, grids=None).arrays() for each in (self, other))
        audit = None
        for log in (self.audit, other.audit):
            if log is not None:
                audit = AuditLog() if audit is None else audit
                audit.merge(log)
        both = {name: first[name] + second[name] for name in first if name in second}
        grids = self.grids + other.grids if self.grids and other.grids else None
        return replace(Sums.from_arrays(first | second | both, audit), grids=grids)

    def scaled(self, factor: float) -> "Sums":
        """With every weight multiplied by a positive factor."""
        return replace(
            self,
            **{name: getattr(self, name) * factor for name in ("total", "channels", "histograms")},
            **{
                name: getattr(self, name) * factor**2 for name in ("variance", "channel_variance", "histogram_variance")
            },
            diagnostics={name: value * factor for name, value in self.diagnostics.items()},
            training={},
            audit=self.audit and self.audit.scaled(factor),
            grids=self.grids and self.grids.scaled(factor),
        )

    def arrays(self) -> dict[str, np.ndarray]:
        """All but the audit."""
        plain = {entry.name: np.asarray(getattr(self, entry.name)) for entry in fields(self)[:-4]}
        diagnostics = {_DIAGNOSTICS + name: np.asarray(value) for name, value in self.diagnostics.items()}
        grids = {_GRIDS + name: values for name, values in self.grids.arrays().items()} if self.grids else {}
        return plain | diagnostics | grids | {_TRAINING + name: values for name, values in self.training.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], audit: AuditLog | None = None) -> "Sums":
        def named(prefix: str) -> dict[str, np.ndarray]:
            return {name.removeprefix(prefix): arrays[name] for name in sorted(arrays) if name.startswith(prefix)}

        plain: dict = {entry.name: arrays[entry.name] for entry in fields(cls)[:-4]}
        plain |= {name: int(arrays[name]) for name in _COUNTS}
        diagnostics = {name: float(value) for name, value in named(_DIAGNOSTICS).items()}
        grids = GridSums.from_arrays(named(_GRIDS)) if named(_GRIDS) else None
        return cls(**plain, diagnostics=diagnostics, training=named(_TRAINING), audit=audit, grids=grids)
