"""Coupling orders: which are counted, and which products of two amplitudes a process asks for."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache

from golem_hooks import GolemError, Process, did_you_mean
from golem_plugin.models.rules import Rules, Vertex

Order = tuple[int, ...]
"""The powers of g_s and of e, MadGraph's weighted sum of the model's orders, and then some of those by name."""
Products = tuple[tuple[Order, Order], ...]
"""The orders of the conjugated and of the other amplitude, in each term of a square or an interference."""

GS, E, WEIGHTED, QCD = range(4)
_ALWAYS = ("gs", "e", "WEIGHTED", "QCD")


def added(*orders: Order) -> Order:
    return tuple(map(sum, zip(*orders, strict=True)))


def less(order: Order, other: Order) -> Order:
    return tuple(a - b for a, b in zip(order, other, strict=True))


def highest(orders: Iterable[Order]) -> Order:
    return tuple(map(max, zip(*orders, strict=True)))


def counted_names(process: Process, rules: Rules) -> tuple[str, ...]:
    """Lines that differ only in other orders are added up, which keeps a model with many operators cheap."""
    known = ("WEIGHTED", *rules.orders[2:])
    for condition in process.orders:
        if condition.name not in known:
            hint = did_you_mean(condition.name, known)
            raise GolemError(f"'{process}': the model has no coupling order {condition.name}{hint}")
    return tuple(dict.fromkeys((*_ALWAYS, *sorted({*rules.limits, *(each.name for each in process.orders)}))))


class Counting:
    """Reads the orders with these names off the vertices of a model."""

    def __init__(self, rules: Rules, names: tuple[str, ...]) -> None:
        self.rules, self.names = rules, names
        self.zero = (0,) * len(names)
        self.of = cache(self._of)
        distinct = {self.of(vertex.order) for vertex in rules.vertices}
        self._only_grows = [min(column) >= 0 for column in zip(*distinct, strict=True)]

    def _of(self, declared: tuple[int, ...]) -> Order:
        powers = dict(zip(self.rules.orders, declared, strict=True))
        powers["WEIGHTED"] = sum(weight * powers[name] for name, weight in self.rules.hierarchy.items())
        return tuple(powers.get(name, 0) for name in self.names)

    def of_vertex(self, vertex: Vertex) -> Order:
        return self.of(vertex.order)

    def step(self, correction: str) -> Order:
        """What a loop adds."""
        raised = ("gs", "QCD") if correction == "qcd" else ("e", "QED")
        return self.of(tuple(2 * (name in raised) for name in self.rules.orders))

    def may_grow_to(self, order: Order, most: Sequence[float]) -> bool:
        """Whether a part of a diagram can have this order, if the whole has at most the other."""
        return all(x <= limit or not grows for x, limit, grows in zip(order, most, self._only_grows, strict=True))

    def declared_bounds(self, orders: Collection[Order]) -> tuple[int, ...]:
        """Upper bounds on all orders of the model, in any part of a diagram that has one of these counted ones."""
        bounds = dict(zip(self.names, highest(orders), strict=True))
        weights = self.rules.hierarchy
        can_cancel = any(min(vertex.order) < 0 for vertex in self.rules.vertices)
        rest = max(order[WEIGHTED] - (0 if can_cancel else weights["QCD"] * order[QCD]) for order in orders)
        return tuple(bounds.get(name, rest // max(weights.get(name, 1), 1)) for name in self.rules.orders)

    def bounds(self, process: Process) -> tuple[float, ...]:
        """The highest orders that a process admits. A limit of the model holds unless the process names that order."""
        most: dict[str, float] = dict(self.rules.limits)
        most |= {condition.name: math.inf for condition in process.orders if not condition.squared}
        for condition in process.orders:
            if condition.relation != ">" and (
                self._only_grows[self.names.index(condition.name)] or not condition.squared
            ):
                most[condition.name] = min(most.get(condition.name, math.inf), condition.value)
        return tuple(most.get(name, math.inf) for name in self.names)

    def _admits(self, process: Process, order: Order, squared: bool) -> bool:
        conditions = (condition for condition in process.orders if condition.squared == squared)
        return all(condition.admits(order[self.names.index(condition.name)]) for condition in conditions)

    def products(self, process: Process, available: Collection[Order], power: int | None) -> Products:
        """The terms that a process asks for, among those of amplitudes with these orders.

        Without conditions it is the square of the least weighted order, in the Standard Model that with most gluons.
        """
        most = self.bounds(process)
        orders = sorted(order for order in available if all(x <= limit for x, limit in zip(order, most, strict=True)))
        if not process.orders:
            orders = [order for order in orders if power in (None, order[GS])]
            least = min((order[WEIGHTED] for order in orders), default=0)
            return tuple(_square([order for order in orders if order[WEIGHTED] == least]))
        pairs = _square([order for order in orders if self._admits(process, order, False)])
        pairs_of_power = (pair for pair in pairs if power in (None, alpha_s_power(pair)))
        return tuple(pair for pair in pairs_of_power if self._admits(process, added(*pair), True))


def _square(orders: Sequence[Order]) -> Iterable[tuple[Order, Order]]:
    return itertools.product(orders, orders)


@cache
def counting(rules: Rules, names: tuple[str, ...]) -> Counting:
    return Counting(rules, names)


def alpha_s_power(pair: tuple[Order, Order]) -> int:
    """Rounded down: an operator of higher dimension can interfere with an odd power of g_s."""
    return (pair[0][GS] + pair[1][GS]) // 2


def orders_in(products: Products) -> frozenset[Order]:
    return frozenset(order for pair in products for order in pair)


def is_square(products: Products) -> bool:
    return len(products) == len(orders_in(products)) ** 2


def grouped(products: Products) -> list[tuple[frozenset[Order], frozenset[Order]]]:
    """The same terms as few products of sums."""
    partners: dict[Order, set[Order]] = defaultdict(set)
    for bra, ket in products:
        partners[ket].add(bra)
    groups: dict[frozenset[Order], set[Order]] = defaultdict(set)
    for ket, bras in partners.items():
        groups[frozenset(bras)].add(ket)
    return [(bras, frozenset(kets)) for bras, kets in groups.items()]
