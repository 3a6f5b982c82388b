"""The coefficients of Passarino and Veltman by name, in the conventions of LoopTools and COLLIER."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from golem_hooks import GolemError
from golem_plugin.integrals import api, inputs
from golem_plugin.integrals.programs import Request, coefficient_name, entries
from golem_plugin.integrals.values import Value

HIGHEST_RANK = 6

_SCALARS: dict[str, Callable[..., Value]] = {"A": api.A0, "B": api.B0, "dB": api.dB0, "C": api.C0, "D": api.D0}
_LEGS = {1: (), 2: ("p",), 3: ("p1", "p3", "p2"), 4: ("p1", "s12", "p4", "p2", "s23", "p3")}
"""By the number of lines, in the order of `inputs.pairs`."""


def coefficients(family: str, *arguments: Any, rank: int, **options: Any) -> dict[str, Value]:
    """All coefficients of the family "A", "B", "dB", "C" or "D" up to a rank, by name.

    The arguments and options are those of the family's scalar function:

    >>> coefficients("C", 0, 0, 9.0, 1.0, 1.0, 1.0, mu2=2.0, rank=2).keys()
    dict_keys(['C0', 'C1', 'C2', 'C11', 'C12', 'C22', 'C00'])
    """
    if not isinstance(family, str) or family not in _SCALARS:
        raise GolemError(f"the family must be one of {', '.join(map(repr, _SCALARS))}, not {family!r}")
    bound = inspect.signature(_SCALARS[family]).bind(*arguments, **options)
    bound.apply_defaults()
    given = bound.arguments
    masses = {name: value for name, value in given.items() if re.fullmatch(r"m\d?", name)}
    legs = {name: given[name] for name in _LEGS[len(masses)]}

    function = "derivatives" if family == "dB" else "coefficients"
    request = Request(function, len(masses), inputs.whole(rank, "rank", 0, HIGHEST_RANK))
    results = api.of_invariants(request, legs, masses, given["mu2"], given["digits"], given["ladder"])
    return {coefficient_name(request, entry.place): results.value(k) for k, entry in enumerate(entries(request))}


def by_name(family: str, digits: str) -> Callable[..., Value]:
    """The function for one coefficient, such as C001."""
    name, lines = family + digits, "ABCD".index(family[-1]) + 1
    if digits != "".join(sorted(digits)) or digits.count("0") % 2 or int(max(digits)) >= lines:
        labels = f", then labels from 1 to {lines - 1} in ascending order" if lines > 1 else ""
        raise AttributeError(f"there is no coefficient {name}: its indices are pairs of zeros{labels}")
    if len(digits) > HIGHEST_RANK:
        raise AttributeError(f"there is no coefficient {name}: the highest rank is {HIGHEST_RANK}")

    def function(*arguments: Any, **options: Any) -> Value:
        return coefficients(family, *arguments, rank=len(digits), **options)[name]

    function.__name__ = function.__qualname__ = name
    function.__module__ = __package__
    function.__doc__ = f"The Passarino-Veltman coefficient {name}, with the arguments of {family}0."
    function.__signature__ = inspect.signature(_SCALARS[family])  # type: ignore[attr-defined]
    return function
