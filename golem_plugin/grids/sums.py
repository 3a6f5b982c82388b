"""What a chunk of points adds to the grids."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Column(NamedTuple):
    """The coefficient of alpha_s^p alpha^q ln(xi_R^2)^log_r ln(xi_F^2)^log_f, times the PDFs summed over `partons`.

    Each entry of `partons` is a PDG code for each hadron beam, and a factor.
    """

    alpha_s: int
    alpha: int
    log_r: int
    log_f: int
    partons: tuple[tuple[tuple[int, ...], float], ...]


class Box(NamedTuple):
    """Coefficients at the nodes from `corner` on."""

    corner: tuple[int, ...]
    values: np.ndarray

    def __add__(self, other: "Box") -> "Box":  # type: ignore[override]
        if self.corner == other.corner and self.values.shape == other.values.shape:
            return Box(self.corner, self.values + other.values)
        low = np.minimum(self.corner, other.corner)
        high = np.maximum(np.add(self.corner, self.values.shape), np.add(other.corner, other.values.shape))
        values = np.zeros(high - low)
        for box in self, other:
            start = box.corner - low
            values[tuple(map(slice, start, start + box.values.shape))] += box.values
        return Box(tuple(low.tolist()), values)


@dataclass(frozen=True)
class GridSums:
    """Sums of weights by column and bin, where the bins of all histograms lie end to end.

    `scales` has one entry if both scales are the same and else two: the value of a fixed one, or None.
    """

    scales: tuple[float | None, ...]
    beams: tuple[int, ...]
    """The PDG codes of the hadrons."""
    boxes: Mapping[tuple[Column, int], Box] = field(default_factory=dict)

    def __add__(self, other: "GridSums") -> "GridSums":
        both = {key: box + other.boxes[key] for key, box in self.boxes.items() if key in other.boxes}
        return GridSums(self.scales, self.beams, {**self.boxes, **other.boxes, **both})

    def scaled(self, factor: float) -> "GridSums":
        boxes = {key: Box(box.corner, box.values * factor) for key, box in self.boxes.items()}
        return GridSums(self.scales, self.beams, boxes)

    def arrays(self) -> dict[str, np.ndarray]:
        """`index` is UTF-8 JSON, and `values` has the boxes one after the other."""
        boxes = [[*key, box.corner, box.values.shape] for key, box in self.boxes.items()]
        index = json.dumps({"scales": self.scales, "beams": self.beams, "boxes": boxes})
        values = np.concatenate([[], *(box.values.ravel() for box in self.boxes.values())])
        return {"index": np.frombuffer(index.encode(), np.uint8), "values": values}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "GridSums":
        index, values, boxes, start = json.loads(arrays["index"].tobytes()), arrays["values"], {}, 0
        for (*powers, partons), place, corner, shape in index["boxes"]:
            column = Column._make([*powers, tuple((tuple(codes), factor) for codes, factor in partons)])
            size = int(np.prod(shape))
            boxes[column, place] = Box(tuple(corner), values[start : start + size].reshape(shape))
            start += size
        return cls(tuple(index["scales"]), tuple(index["beams"]), boxes)
