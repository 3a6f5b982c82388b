"""What a program depends on, and what it takes as inputs."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from golem_hooks import Selection
from golem_plugin.amplitudes.orders import GS, Counting, E, Order, Products, added, counting
from golem_plugin.models.rules import Field
from golem_plugin.models.scheme import Scheme
from golem_precision import Scalar

INCOMING, OUTGOING = 1, -1


class Leg(NamedTuple):
    """An incoming field. The less else is said of it, the more crossings share a program."""

    field: int
    direction: int = 0
    """INCOMING or OUTGOING where that matters: for helicities, decays and s-channels."""
    helicities: tuple[int, ...] = ()
    decays: bool = False
    """Its spin states are mixed by a matrix, which is an input."""
    is_paired: bool = False
    """Its states have phases that agree between its production and its decay."""


class Channel(NamedTuple):
    """An amplitude with all legs incoming."""

    legs: tuple[Leg, ...]
    scheme: Scheme
    counted: tuple[str, ...]
    """The names of the entries of an order."""
    selection: Selection = Selection()
    unitary: bool = False
    """Lines outside loops are in the unitary gauge, whatever that of the model is."""
    products: Products = ()
    """The terms of the squared tree or, if it is loop-induced, of the squared loop."""
    loop_products: Products = ()
    """The orders of the tree and of the loop, in each term of a correction."""
    correction: str = ""
    loop_induced: bool = False

    @property
    def fields(self) -> tuple[int, ...]:
        return tuple(leg.field for leg in self.legs)

    @property
    def particles(self) -> list[Field]:
        return [self.scheme.rules.fields[leg.field] for leg in self.legs]

    @property
    def counting(self) -> Counting:
        return counting(self.scheme.rules, self.counted)

    @property
    def tree(self) -> "Channel":
        return self._replace(loop_products=(), correction="")

    @property
    def loop_orders(self) -> list[Order]:
        return sorted({loop for _, loop in self.loop_products or self.products})

    @property
    def powers(self) -> tuple[int, int] | None:
        """Those of alpha_s and alpha in every term, which programs leave out. None if there are no such powers."""
        totals = {(total[GS], total[E]) for total in (added(*pair) for pair in self.products)}
        gs, e = min(totals)
        return (gs // 2, e // 2) if len(totals) == 1 and gs % 2 == 0 == e % 2 else None

    @property
    def is_planar(self) -> bool:
        """Whether these are loops that are evaluated in a frame where no momentum has a y component."""
        return bool(self.correction) and len(self.legs) <= 4 and not any(leg.is_paired for leg in self.legs)

    def state_count(self, leg: int) -> int:
        field = self.scheme.rules.fields[self.legs[leg].field]
        every = {"scalar": 1, "fermion": 2}.get(field.spin, 3 if field.owner else 2)
        return len(self.legs[leg].helicities) or every

    @property
    def input_count(self) -> int:
        mixings = sum(self.state_count(n) ** 2 for n, leg in enumerate(self.legs) if leg.decays)
        return 4 * len(self.legs) + self.scheme.size + mixings + 2


class Inputs(NamedTuple):
    """The first inputs of a channel's programs."""

    momenta: np.ndarray
    model: Sequence[Scalar]
    mixings: Sequence[Scalar] = ()
    """For each leg that decays, a triangular matrix as `wavefunctions.mixed` takes it."""
    gs: Scalar = 1
    e: Scalar = 1
    """The couplings are read only if the channel has no common `powers`."""

    @classmethod
    def read(cls, channel: Channel, numbers: Sequence[Scalar]) -> tuple["Inputs", Sequence[Scalar]]:
        """The inputs, and the numbers that follow them."""
        size, end = 4 * len(channel.legs), channel.input_count
        middle = size + channel.scheme.size
        momenta = np.array(numbers[:size], object).reshape(-1, 4)
        if channel.is_planar:
            momenta[:, 2] = 0
        return cls(momenta, numbers[size:middle], numbers[middle : end - 2], *numbers[end - 2 : end]), numbers[end:]

    @property
    def flat(self) -> list[Scalar]:
        return [*self.momenta.flat, *self.model, *self.mixings, self.gs, self.e]

    def rescaled(self, scheme: Scheme, factor: Fraction) -> "Inputs":
        """In other units of energy."""
        return self._replace(momenta=self.momenta * factor, model=scheme.rescaled(self.model, factor))
