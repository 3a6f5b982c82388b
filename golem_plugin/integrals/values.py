"""What the public functions return."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import InitVar, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Value:
    """double_pole / eps^2 + single_pole / eps + finite. Each field is a number, or an array with one for each point."""

    __slots__ = ("__dict__", "__weakref__", "_pole")  # vars() gives the six fields alone

    double_pole: Any
    single_pole: Any
    finite: Any
    accuracy: Any
    """The estimated error, as a share of the largest modulus in the value's group."""
    rung: Any
    ok: Any
    """False where no rung reached the digits asked for."""
    _poles: InitVar[Callable[[int], Any] | None] = None

    def __post_init__(self, _poles: Callable[[int], Any] | None) -> None:
        object.__setattr__(self, "_pole", _poles)

    def __reduce__(self) -> tuple:
        return Value, (*vars(self).values(), self._pole)  # type: ignore[attr-defined]

    @property
    def ultraviolet_pole(self) -> Any:
        """The part of `single_pole` that comes from large loop momenta. It is computed when first asked for."""
        return self._pole(0) if self._pole else _plain(np.zeros(np.shape(self.single_pole), complex))  # type: ignore[attr-defined]

    @property
    def infrared_pole(self) -> Any:
        """The rest of `single_pole`, which is soft or collinear, as all of `double_pole` is."""
        return self._pole(1) if self._pole else self.single_pole  # type: ignore[attr-defined]


@dataclass(frozen=True, eq=False)
class Results:
    """The values of one call, in the shape of its points."""

    values: np.ndarray
    """The last two axes are the value and the order in eps."""
    accuracy: np.ndarray
    rung: np.ndarray
    ok: np.ndarray
    with_poles_apart: Callable[[], "Results"] | None
    """The same call with the ultraviolet and the infrared pole for its first two orders; None if there is no former."""

    @cached_property
    def _apart(self) -> np.ndarray:
        assert self.with_poles_apart
        return self.with_poles_apart().values

    def _pole(self, column: int, kind: int) -> Any:
        return _plain(self._apart[..., column, kind])

    def value(self, column: int) -> Value:
        fields = (*(self.values[..., column, order] for order in range(3)), self.accuracy, self.rung, self.ok)
        poles = partial(self._pole, column) if self.with_poles_apart else None
        return Value(*map(_plain, fields), _poles=poles)  # type: ignore[misc]


def _plain(field: np.ndarray) -> Any:
    return field if field.ndim else field.item()


class Values(Mapping[tuple[int, ...], Value]):
    """The components of a tensor, or the entries of a form factor."""

    def __init__(
        self, results: Results, columns: Mapping[tuple[int, ...], int], spelling: Callable[[tuple], Any] = tuple
    ) -> None:
        self._results, self._columns, self._spelling = results, columns, spelling

    def __getitem__(self, key: tuple[int, ...] | int) -> Value:
        column = self._columns.get(tuple(self._spelling(key if isinstance(key, tuple) else (key,))))
        if column is None:
            keys = list(self._columns)
            raise KeyError(f"{key!r} is not among the keys, which run from {keys[0]} to {keys[-1]}")
        return self._results.value(column)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return repr(dict(self))
