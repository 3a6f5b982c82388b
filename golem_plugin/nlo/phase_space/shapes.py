"""Distributions of one variable between two limits, each with its map from [0, 1] and its density."""

import math
from dataclasses import dataclass

from golem_precision import Scalar, maximum, minimum, select
from golem_precision.batches import atan2, circle, power

_CONTINUUM_SHARE = 0.1


@dataclass(frozen=True)
class Falling:
    """A density proportional to (s + offset)^-power."""

    offset: float
    power: float

    def sample(self, r: Scalar, low: Scalar, high: Scalar) -> Scalar:
        start, end = self._primitive(low), self._primitive(high)
        return power(start + r * (end - start), 1 / (1 - self.power)) - self.offset

    def density(self, s: Scalar, low: Scalar, high: Scalar) -> Scalar:
        norm = (self._primitive(high) - self._primitive(low)) / (1 - self.power)
        return self._primitive(s) / ((s + self.offset) * norm)

    def _primitive(self, s: Scalar) -> Scalar:
        return power(s + self.offset, 1 - self.power)


@dataclass(frozen=True)
class Resonance:
    """The Breit-Wigner density of a squared mass."""

    mass: float
    width: float

    def sample(self, r: Scalar, low: Scalar, high: Scalar) -> Scalar:
        start, end = self._angle(low), self._angle(high)
        cos, sin = circle((start + r * (end - start)) / math.tau)
        return self.mass * (self.mass + self.width * sin / cos)

    def density(self, s: Scalar, low: Scalar, high: Scalar) -> Scalar:
        gap = self.mass * self.width
        return gap / (((s - self.mass**2) ** 2 + gap**2) * (self._angle(high) - self._angle(low)))

    def _angle(self, s: Scalar) -> Scalar:
        return atan2(s - self.mass**2, self.mass * self.width)


@dataclass(frozen=True)
class Spectrum:
    """Resonances on a continuum. Each has its own stretch of the random number."""

    continuum: Falling
    resonances: tuple[Resonance, ...]

    def sample(self, r: Scalar, low: Scalar, high: Scalar) -> Scalar:
        s, start = None, 0.0
        for index, (share, shape) in enumerate(self._shares()):
            inner = (r - start) / share
            here = shape.sample(1 - inner if index % 2 else inner, low, high)  # back and forth, so s has no jump
            s, start = here if s is None else select(r - start, here, s), start + share
        return maximum(minimum(s, high), low)  # against rounding; a NaN in `low` is kept

    def density(self, s: Scalar, low: Scalar, high: Scalar) -> Scalar:
        return sum(share * shape.density(s, low, high) for share, shape in self._shares())

    def _shares(self) -> list[tuple[float, Falling | Resonance]]:
        peaks = [((1 - _CONTINUUM_SHARE) / len(self.resonances), peak) for peak in self.resonances]
        return [(_CONTINUUM_SHARE if peaks else 1.0, self.continuum), *peaks]


@dataclass(frozen=True)
class Transverse:
    """pt^2: `tail` from the cut upwards, and flat below it with the share `below` of the points."""

    tail: Falling
    cut: float
    high: float
    below: float

    def sample(self, r: Scalar) -> Scalar:
        if self.below == 1:
            return r * self.cut
        above = self.tail.sample((r - self.below) / (1 - self.below), self.cut, self.high)
        return select(r - self.below, above, r * self.cut / self.below) if self.below else above

    def density(self, square: Scalar) -> Scalar:
        above = (1 - self.below) * self.tail.density(square, self.cut, self.high)
        return select(square - self.cut, above, self.below / self.cut) if self.cut else above
