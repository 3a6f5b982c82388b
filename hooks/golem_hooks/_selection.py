"""Which of a process's diagrams count: coupling orders, and forbidden and required lines. All is as in MadGraph."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import NamedTuple


class Order(NamedTuple):
    """A condition on the power of a coupling in a Born diagram or, if `squared`, in a product of two.

    Powers count g_s and e, not their squares. MadGraph's "QED=2" is the relation "<="; the others are "==" and ">".
    """

    name: str
    relation: str
    value: int
    squared: bool = False

    def __str__(self) -> str:
        return f"{self.name}{'^2' * self.squared}{self.relation}{self.value}"

    def admits(self, power: int) -> bool:
        return {"<=": power <= self.value, "==": power == self.value, ">": power > self.value}[self.relation]


@dataclass(frozen=True)
class Selection:
    """Conditions on the inner lines of diagrams. It is false if it has none.

    An s-channel is a line outside any loop that has outgoing legs alone on one side. Its code has a sign: that of the
    particle which turns into those legs.
    """

    forbidden: frozenset[int] = frozenset()
    """ "/": no inner line, in a loop either, is one of these. The codes have no sign."""
    no_s_channel: frozenset[int] = frozenset()
    """ "$$": no s-channel is one of these."""
    off_shell: frozenset[int] = frozenset()
    """ "$": these s-channels count only where their mass is more than 15 widths from the pole."""
    required: frozenset[tuple[int, ...]] = frozenset()
    """ "> z | a >": alternatives, each a sorted tuple. A diagram has all the s-channels of at least one."""
    removed: frozenset[tuple[int, tuple[int, ...]]] = frozenset()
    """Diagram removal: no s-channel is one of these pairs of a code and the sorted codes of the legs it turns into."""

    def __bool__(self) -> bool:
        return any(getattr(self, field.name) for field in fields(self))

    def allows_s_channel(self, code: int, products: Iterable[int]) -> bool:
        if abs(code) in self.forbidden or code in self.no_s_channel:
            return False
        return (code, tuple(sorted(products))) not in self.removed

    def has_required(self, s_channels: Iterable[int]) -> bool:
        """Whether a diagram with these s-channels has those that are required."""
        present = Counter(s_channels)
        return not self.required or any(Counter(codes) <= present for codes in self.required)

    def written(self, name: Callable[[int], str]) -> tuple[str, str]:
        """What stands before the outgoing legs of a process string, and what stands after them."""

        def names(codes: Iterable[int]) -> str:
            return " ".join(map(name, codes))

        removed = [f"{name(code)}{{{names(products)}}}" for code, products in sorted(self.removed)]
        lists = {
            "/": names(sorted(self.forbidden)),
            "$": names(sorted(self.off_shell)),
            "$$": " ".join([*map(name, sorted(self.no_s_channel)), *removed]),
        }
        before = " | ".join(map(names, sorted(self.required))) + " > " * bool(self.required)
        return before, "".join(f" {mark} {listed}" for mark, listed in lists.items() if listed)
