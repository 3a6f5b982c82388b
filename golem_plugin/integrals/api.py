"""The public functions. Each takes one point or arrays of points, and climbs the ladder to the digits asked for."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache, lru_cache, partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from golem_hooks import GolemError
from golem_plugin.integrals import inputs
from golem_plugin.integrals.programs import Request, calculation, entries
from golem_plugin.integrals.structure import by_structure, canonical, classify
from golem_plugin.integrals.values import Results, Value, Values
from golem_precision import check_request, climb

Ladder: TypeAlias = Collection[str] | None

DIGITS = 12
MOST_LINES = 8
MOST_LABELS = 4
_DOUBLE_DIGITS = 15


def A0(m: Any, mu2: Any = 1.0, *, digits: int = DIGITS, ladder: Ladder = None) -> Value:
    """The tadpole of a squared mass."""
    return _scalar("scalar", {}, {"m": m}, mu2, digits, ladder)


def B0(p: Any, m1: Any, m2: Any, mu2: Any = 1.0, *, digits: int = DIGITS, ladder: Ladder = None) -> Value:
    """The bubble of a squared momentum and two squared masses."""
    return _scalar("scalar", {"p": p}, {"m1": m1, "m2": m2}, mu2, digits, ladder)


def dB0(p: Any, m1: Any, m2: Any, mu2: Any = 1.0, *, digits: int = DIGITS, ladder: Ladder = None) -> Value:
    """The derivative of B0 by its squared momentum."""
    return _scalar("dB0", {"p": p}, {"m1": m1, "m2": m2}, mu2, digits, ladder)


def C0(
    p1: Any, p2: Any, p3: Any, m1: Any, m2: Any, m3: Any, mu2: Any = 1.0, *, digits: int = DIGITS, ladder: Ladder = None
) -> Value:
    """The triangle. All arguments are squares; p1 lies between the lines 1 and 2, p2 between 2 and 3."""
    return _scalar("scalar", {"p1": p1, "p3": p3, "p2": p2}, {"m1": m1, "m2": m2, "m3": m3}, mu2, digits, ladder)


def D0(
    p1: Any, p2: Any, p3: Any, p4: Any, s12: Any, s23: Any, m1: Any, m2: Any, m3: Any, m4: Any, mu2: Any = 1.0,
    *, digits: int = DIGITS, ladder: Ladder = None,
) -> Value:  # fmt: skip
    """The box. All arguments are squares; p1 lies between the lines 1 and 2, s12 between 1 and 3."""
    legs = {"p1": p1, "s12": s12, "p4": p4, "p2": p2, "s23": s23, "p3": p3}
    return _scalar("scalar", legs, {"m1": m1, "m2": m2, "m3": m3, "m4": m4}, mu2, digits, ladder)


def _scalar(function: str, legs: dict, lines: dict, mu2: Any, digits: int, ladder: Ladder) -> Value:
    return of_invariants(Request(function, len(lines)), legs, lines, mu2, digits, ladder).value(0)


def of_invariants(request: Request, legs: dict, lines: dict, mu2: Any, digits: int, ladder: Ladder) -> Results:
    """The legs and squared masses by their names. The legs are in the order of `inputs.pairs`."""
    m2 = [inputs.masses(inputs.numbers(value, name), name) for name, value in lines.items()]
    columns = [*(m.real for m in m2), *(m.imag for m in m2), *(inputs.real(p, name) for name, p in legs.items())]
    return _evaluate(request, [x[..., None] for x in columns], mu2, digits, ladder)


def basis(
    S: Any,
    labels: Sequence[int] = (),
    dimension: int = 4,
    mu2: Any = 1.0,
    *,
    digits: int = DIGITS,
    ladder: Ladder = None,
) -> Value:
    """I_N^D(labels) for N <= 4, with D = n, n + 2 or n + 4 for `dimension` 4, 6 or 8. Labels count from 0."""
    m2, above_diagonal = inputs.kinematic_matrix(S, 4)
    lines = m2.real.shape[-1]
    if not isinstance(dimension, Real) or dimension not in (4, 6, 8):
        raise GolemError(f"dimension must be 4, 6 or 8, for n, n + 2 or n + 4, not {dimension!r}")
    if not isinstance(labels, Iterable) or len(given := list(labels)) > MOST_LABELS:
        raise GolemError(f"labels must be a tuple of at most {MOST_LABELS} lines, not {labels!r}")
    index = tuple(sorted(inputs.whole(label, "a label", 0, lines - 1) for label in given))
    request = Request("basis", lines, len(index), int(dimension) // 2 - 2)  # type: ignore[call-overload]
    return _evaluate(request, [*m2, above_diagonal], mu2, digits, ladder).value(_columns(request)[""][index])


def form_factors(
    S: Any, rank: int, mu2: Any = 1.0, *, digits: int = DIGITS, ladder: Ladder = None
) -> dict[str, Values]:
    """The form factors of all ranks up to `rank` <= N <= 5, by name and labels: ["A42"][0, 2] is A^(4,2)_(13)."""
    m2, above_diagonal = inputs.kinematic_matrix(S, 5)
    lines = m2.real.shape[-1]
    request = Request("form_factors", lines, inputs.whole(rank, "rank", 0, lines, f" for N = {lines}"))
    results = _evaluate(request, [*m2, above_diagonal], mu2, digits, ladder)
    return {name: Values(results, columns, sorted) for name, columns in _columns(request).items()}


def tensor(
    r: Any, m2: Any, rank: int, mu2: Any = 1.0, *, digits: int = DIGITS, ladder: Ladder = None, on_shell: float = 0.0
) -> Values:
    """The integrals of k^mu1 ... k^mur / prod((k + r_i)^2 - m2_i) of all ranks up to `rank`.

    `r` has the shape (..., N, 4) and `m2` the shape (..., N). The key (n0, n1, n2, n3) counts the upper indices that
    have each value. With `on_shell`, a leg that is light-like or on its mass shell to within that share of the squared
    energies is moved there exactly.
    """
    momenta, masses = inputs.real(r, "r"), inputs.masses(inputs.numbers(m2, "m2"), "m2")
    if momenta.ndim < 2 or momenta.shape[-1] != 4:
        raise GolemError(f"r must have the shape (N, 4) or (points, N, 4), not {momenta.shape}")
    lines = inputs.whole(momenta.shape[-2], "N, the number of propagators,", 1, MOST_LINES)
    if masses.real.shape[-1:] != (lines,):
        raise GolemError(f"m2 must have a squared mass for each of {lines} momenta, not the shape {masses.real.shape}")
    if isinstance(on_shell, bool) or not isinstance(on_shell, Real) or not 0 <= on_shell <= 1e-8:
        raise GolemError(f"on_shell must be a relative tolerance from 0 to 1e-8, not {on_shell!r}")
    request = Request("tensor", lines, inputs.whole(rank, "rank", 0, lines + 1, f" for N = {lines}"))
    columns = [*masses, momenta.reshape(*momenta.shape[:-2], 4 * lines)]
    return Values(_evaluate(request, columns, mu2, digits, ladder, float(on_shell)), _columns(request)[""])


@cache
def _columns(request: Request) -> dict[str, dict[tuple[int, ...], int]]:
    """Where each value of a request lies, by the name of its form factor if it has one, and by its key."""
    columns: dict[str, dict[tuple[int, ...], int]] = {}
    for column, (index, *_) in enumerate(entries(request)):
        name, key = "", tuple(label for label in index if label < request.lines)
        if request.function == "tensor":
            key = tuple(map(index.count, range(4)))
        elif request.function == "form_factors":
            name = f"{'ABC'[(len(index) - len(key)) // 2]}{request.lines}{len(index)}"
        columns.setdefault(name, {})[key] = column
    return columns


def _evaluate(
    request: Request, columns: list[np.ndarray], mu2: Any, digits: int, ladder: Ladder, on_shell: float = 0
) -> Results:
    try:
        rungs = check_request(digits, ladder)
    except ValueError as error:
        raise GolemError(str(error)) from None
    rows, shape = inputs.side_by_side([*columns, inputs.scale(mu2)[..., None]])
    if request.function in ("basis", "coefficients", "derivatives") and not shape and rows.dtype == float:
        return _remembered(request, rows.tobytes(), digits, rungs)
    return _climb(request, rows, shape, digits, rungs, on_shell)


@lru_cache(maxsize=32)
def _remembered(request: Request, row: bytes, digits: int, rungs: tuple[str, ...]) -> Results:
    """The basis integrals or coefficients of a point are made together, and asked for one by one."""
    return _climb(request, np.frombuffer(row)[None], (), digits, rungs, 0)


def _climb(
    request: Request, rows: np.ndarray, shape: tuple[int, ...], digits: int, rungs: tuple[str, ...], on_shell: float
) -> Results:
    count, width = len(rows), len(entries(request))
    again = partial(_climb, request._replace(apart=True), rows, shape, digits, rungs, on_shell)
    apart = again if request.may_diverge and not request.apart else None
    fields = [
        np.empty((count, 6 * width), object if digits > _DOUBLE_DIGITS else float),
        *(np.empty(count, kind) for kind in (float, "U14", bool)),
    ]
    if count:
        codes, invariants = classify(request.given, request.lines, rows, on_shell)
        if request.given != "invariants":
            rows = np.concatenate([rows[:, :-1], invariants, rows[:, -1:]], axis=1)
        for structure, points in by_structure(request.lines, codes):
            chosen = rows[points]
            if request.is_scalar:
                structure, order = canonical(structure)
                chosen = chosen[:, order]
            outcome = climb(calculation(request, structure, rows.shape[1]), chosen, (), digits, rungs)
            parts = [outcome.values, outcome.accuracy, outcome.rung, outcome.ok]
            if isinstance(points, slice):
                fields = parts
            else:
                for field, part in zip(fields, parts, strict=True):
                    field[points] = part
    values, *others = fields
    accuracy, rung, ok = (field.reshape(shape) for field in others)
    return Results(_complex(values).reshape(*shape, width, 3), accuracy, rung, ok, apart)


def _complex(pairs: np.ndarray) -> np.ndarray:
    if pairs.dtype != object:
        return (pairs if pairs.strides[-1] == pairs.itemsize else pairs.copy(order="C")).view(complex)
    from mpmath import mp  # slow to import

    return np.frompyfunc(lambda re, im: mp.make_mpc((re._mpf_, im._mpf_)), 2, 1)(pairs[:, 0::2], pairs[:, 1::2])
