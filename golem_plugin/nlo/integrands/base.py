"""What the integrands have in common."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from golem_hooks import Process, Tree
from golem_plugin.audit import AuditLog
from golem_plugin.nlo.beams import Contribution, Flavours
from golem_plugin.nlo.channels import kind
from golem_plugin.nlo.kinematics import Real
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.phase_space.space import PhaseSpace
from golem_plugin.nlo.selection import Accepted
from golem_plugin.nlo.subtraction.counterterms import Pair
from golem_plugin.nlo.subtraction.splitting import Parton
from golem_precision import Scalar

Item = TypeVar("Item")

_OPERATION = 6e-5  # microseconds for one multiply-add of an amplitude


class Entry(NamedTuple):
    """Events or counter-events. Their weight is the sum of the contributions, times alpha_s to this power."""

    accepted: Accepted
    power: int
    contributions: Sequence[Contribution]


@dataclass
class Task:
    """What one sector is told, and what it tells, while a chunk is sampled. There is no `log` in the warm-up."""

    log: AuditLog | None
    ratio: float = 0.0
    """The typical ratio of the virtual correction to the Born."""
    rate: float = np.inf
    """The share of the points that get a loop amplitude."""
    work: float = 0.0
    """A model of the microseconds that amplitudes took. It never comes from a clock, so that runs are reproducible."""
    moments: np.ndarray = field(default_factory=lambda: np.zeros(3))
    """The weighted sums of Born^2, Born x virtual and virtual^2."""


class Sector(ABC):
    """An integrand with one phase space. A point has `lead` random numbers of its own, then those of that space."""

    lead = 0
    overhead = 0.15
    """A model of the microseconds that a point takes, without its amplitudes."""
    resonance = ""
    """The one that this sector integrates, as the result's diagnostics name it."""

    def __init__(self, layout: Layout, space: PhaseSpace, born: Process, incoming: Sequence[int]) -> None:
        self.layout, self.space, self.beams = layout, space, layout.beams
        self.family = id(layout.base), *family(born)
        """Equal for sectors whose Born events are distributed alike."""
        self.channel = layout.term.label(*map(kind, incoming))
        self.channels = [self.channel]
        self.power = layout.term.power + layout.decay_power

    @property
    def guessed_cost(self) -> float:
        """Of a point, before any has been drawn."""
        return self.overhead + _OPERATION * 5 ** (len(self.space.outgoing) + self.layout.incoming + (self.lead > 1))

    @property
    def dimensions(self) -> int:
        return self.lead + self.space.dimensions + (self.layout.decays.dimensions if self.layout.decays else 0)

    def generate(self, index: int, r: np.ndarray) -> np.ndarray:
        """Events by one of the maps, from random numbers of the shape (dimensions, points)."""
        return self.space.generators[index](r[self.lead : self.lead + self.space.dimensions])

    def volume(self, momenta: np.ndarray, measure: Real, shares: np.ndarray) -> np.ndarray:
        """`measure` over the maps' mixed density. An event at the very edge, which has none, gets a NaN."""
        volume = measure / self.space.mixed_density(momenta, shares[:, None])
        momenta[0, 0, ~(volume < np.inf)] = np.nan
        return volume

    @abstractmethod
    def evaluate(self, momenta: np.ndarray, r: np.ndarray, volume: np.ndarray, task: Task) -> list[Entry]:
        """`volume` is the phase space that each point stands for. Of two entries, the second is the counter-events."""


def family(process: Process) -> tuple[str, ...]:
    return tuple(map(kind, process.incoming + process.outgoing))


def grouped(items: Iterable[Item], key: Any) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


class FlavourSum(Generic[Item]):
    """A sum over incoming flavours, in which equal amplitudes are evaluated once."""

    def __init__(self, terms: Iterable[tuple[Hashable, Item, tuple[int, ...], float]]) -> None:
        """Each term is a key that equal ones share, the amplitude, the incoming codes, and a coefficient."""
        items: dict[Hashable, Item] = {}
        coefficients: dict[Hashable, dict[tuple[int, ...], float]] = {}
        for key, item, incoming, coefficient in terms:
            items.setdefault(key, item)
            shares = coefficients.setdefault(key, {})
            shares[incoming] = shares.get(incoming, 0.0) + coefficient
        self.items = list(items.values())
        self.flavours: Flavours = tuple(tuple(shares.items()) for shares in coefficients.values())


def cost(amplitude: Any, process: Process, loop: bool = False) -> float:
    """Microseconds a point, from the provider's count of operations or else from the number of legs."""
    guess = 25 * 5 ** len(process.legs) if loop else 4 ** len(process.legs)
    return 0.03 + _OPERATION * (getattr(amplitude, "operations", None) or guess)


def reduced(partons: Sequence[Parton], own: Scalar, factors: dict[Pair, Scalar]) -> tuple[Scalar, list[Scalar]]:
    """The factors of the Born and of those <M|Ti.Tj|M> that colour conservation does not fix, in `open_pairs`."""
    casimirs, charges = {each.leg: each.casimir for each in partons}, {each.leg: each.charge for each in partons}
    for (i, j), factor in factors.items():
        if i == j:
            own += casimirs[i] * factor
        elif charges[i] is not None:
            own += charges[i] * charges[j] * factor  # type: ignore[operator]
        elif not open_pairs(partons):
            own += (sum(casimirs.values()) / 2 - casimirs[i] - casimirs[j]) * factor
    return own, [factors[pair] for pair in open_pairs(partons) if factors]


def open_pairs(partons: Sequence[Parton]) -> list[Pair]:
    is_open = len(partons) > 3 and partons[0].charge is None
    return list(itertools.combinations([parton.leg for parton in partons], 2)) if is_open else []


def correlated(tree: Tree, momenta: np.ndarray, partons: Sequence[Parton], factors: np.ndarray) -> tuple:
    """The Born, and the sum of its colour correlators with the `factors` of `reduced`. Points come first."""
    if not len(factors):
        return tree.born(momenta, 1.0), 0.0
    matrix, (leg, _, casimir, *_) = tree.colour_correlated(momenta, 1.0).transpose(1, 2, 0), partons[0]
    return matrix[leg, leg] / casimir, np.einsum(
        "pn,pn->n", matrix[tuple(zip(*open_pairs(partons), strict=True))], factors
    )
