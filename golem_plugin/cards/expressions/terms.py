"""The nodes of an expression's tree, each of which traces its value for an event."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from golem_hooks import GolemError
from golem_plugin.cards import observables
from golem_plugin.cards.objects import B_JET, JET, PARTON, Events, Kind, Object, Vocabulary
from golem_plugin.cards.observables import Candidate, Event, Vector, is_number, ratio
from golem_precision import Number, Scalar, exp, log, select, sqrt
from golem_precision.batches import cos_sin, nan, power
from golem_precision.numbers import exact


class Simple(NamedTuple):
    """The shape of `function(objects)` or, if `absolute`, of `abs(function(objects))`. The name is in lower case."""

    function: str
    objects: tuple[Object, ...]
    absolute: bool = False


class Value(NamedTuple):
    """A number, with the condition that the event has the objects that it was taken of."""

    number: Scalar
    present: Scalar = 1


@dataclass(frozen=True)
class Term:
    """`form` spells the term in one way, whatever the blanks and letter case of the text.

    `values` has one entry for each choice of the objects without a number: none if the final state lacks them.
    """

    form: str
    values: Callable[[Event], list[Value]]
    constant: float | None = None
    simple: Simple | None = None
    plural: str = ""
    """The name that can give it several values in one event."""
    calls_python: bool = False


def _larger(a: Scalar, b: Scalar) -> Scalar:
    return select(a - b, a, select(b - a, b, (a + b) / 2))  # the last keeps a NaN


def _product(a: Scalar, b: Scalar) -> Scalar:
    return select(is_number(a + b), 0, nan()) if a == 0 or b == 0 else a * b


def _power(x: Scalar, exponent: Scalar) -> Scalar:
    small = isinstance(x, Number) and not isinstance(exponent, Number) and 0 < abs(exponent) <= 64
    return power(x, exponent) if small else exp(exponent * log(x))


_TRACED: dict[np.ufunc, Callable[..., Scalar]] = {
    np.add: lambda a, b: a + b,
    np.subtract: lambda a, b: a - b,
    np.multiply: _product,
    np.divide: ratio,
    np.power: _power,
    np.negative: lambda x: -x,
    np.minimum: lambda a, b: -_larger(-a, -b),
    np.maximum: _larger,
    np.abs: abs,
    np.sqrt: sqrt,
    np.log: log,
    np.log10: lambda x: log(x) / math.log(10),
    np.exp: exp,
    np.cos: lambda x: cos_sin(x)[0],
    np.sin: lambda x: cos_sin(x)[1],
    np.cosh: lambda x: (exp(x) + exp(-x)) / 2,
    np.sinh: lambda x: (exp(x) - exp(-x)) / 2,
    np.tanh: lambda x: 1 - 2 / (exp(2 * x) + 1),
}


def constant(value: float) -> Term:
    if not math.isfinite(value):
        raise GolemError("a constant part of it is not a finite number")
    return Term(repr(value), lambda event: [Value(exact(value))], value)


def of_event(name: str, function: Callable[[Event], Scalar]) -> Term:
    return Term(name, lambda event: [Value(function(event))], simple=Simple(name, ()))


def apply(function: np.ufunc, *terms: Term) -> Term:
    if all(term.constant is not None for term in terms):
        with np.errstate(all="ignore"):
            return constant(float(function(*(term.constant for term in terms))))
    plurals = [term.plural for term in terms if term.plural]
    if len(plurals) > 1:
        raise GolemError(
            f"{plurals[0]} stands for several objects in one part and {plurals[1]} in another: "
            "number them, or put min(), max() or sum() around one part"
        )

    def values(event: Event) -> list[Value]:
        return [
            Value(_TRACED[function](*(x.number for x in operands)), math.prod(x.present for x in operands))
            for operands in itertools.product(*(term.values(event) for term in terms))
        ]

    form = f"{function.__name__}({','.join(term.form for term in terms)})"
    simple = terms[0].simple._replace(absolute=True) if function is np.abs and terms[0].simple else None
    return Term(form, values, None, simple, "".join(plurals), any(term.calls_python for term in terms))


def over_all(function: np.ufunc, *terms: Term) -> Term:
    """The sum, the least or the largest of all values of the terms. The last two have no value if no term has one."""

    def combined(a: Value, b: Value) -> Value:
        both = _TRACED[function](a.number, b.number)
        return Value(select(a.present, select(b.present, both, a.number), b.number), select(a.present, 1, b.present))

    def values(event: Event) -> list[Value]:
        found = [Value(0)] * (function is np.add) + [value for term in terms for value in term.values(event)]
        return [reduce(combined, found)] if found else []

    if len(terms) > 1:
        whole = reduce(lambda first, second: apply(function, first, second), (over_all(function, x) for x in terms))
        return replace(whole, values=values) if any(term.plural for term in terms) else whole
    if function is not np.add and not terms[0].plural:
        return terms[0]
    return Term(f"{function.__name__}.reduce({terms[0].form})", values, calls_python=terms[0].calls_python)


def measure(
    name: str,
    function: Callable,
    groups: Sequence[Sequence[Object]],
    written: Sequence[str],
    vocabulary: Vocabulary,
    calls_python: bool = False,
) -> Term:
    """`function` of one summed momentum for each group. `written` has the names of all the objects."""
    objects = [entry for group in groups for entry in group]
    each = [entry.kind for entry in objects if entry.rank is None]
    several = {kind for kind in each if kind in (JET, B_JET) or max(vocabulary.counts(kind)) > each.count(kind)}
    plural = next((text for text, entry in zip(written, objects, strict=True) if entry in _each_of(several)), "")
    if plural:
        _refuse_overlap(objects, written)
    bare = len(groups) == 1 or all(len(group) == 1 for group in groups)
    # Our own functions of bare objects are symmetric, and need no ordering in pt.
    ordered = calls_python or not bare or any(entry.rank is not None and entry.kind in each for entry in objects)

    def values(event: Event) -> list[Value]:
        found = []
        for chosen in _choices(event, objects, ordered):
            if plural and any(chosen.count(c) > 1 for c in _free(chosen, objects)):
                continue
            momenta = iter(candidate.p for candidate in chosen)
            sums = [observables.total(next(momenta) for _ in group) for group in groups]
            number = event.call(name, _of_momenta(name, function), sums) if calls_python else function(*sums)
            found.append(Value(number, math.prod(candidate.present for candidate in _free(chosen, objects))))
        return found

    spelled = iter(_spelled(objects, several))
    form = ",".join("+".join(next(spelled) for _ in group) for group in groups)
    return Term(f"{name}({form})", values, None, Simple(name, tuple(objects)) if bare else None, plural, calls_python)


def _each_of(kinds: set[Kind]) -> list[Object]:
    return [Object(kind, None) for kind in kinds]


def _free(chosen: Sequence[Candidate], objects: Sequence[Object]) -> list[Candidate]:
    """Those that were chosen for a name without a number."""
    return [candidate for candidate, entry in zip(chosen, objects, strict=True) if entry.rank is None]


def _refuse_overlap(objects: Sequence[Object], written: Sequence[str]) -> None:
    for (first, one), (second, other) in itertools.combinations(zip(objects, written, strict=True), 2):
        if first.kind != second.kind and first.pdg and second.pdg and set(first.kind) & set(second.kind):
            raise GolemError(f"{one} and {other} can be the same particle: name them so that they cannot")


def _spelled(objects: Sequence[Object], several: set[Kind]) -> list[str]:
    """Where a name is listed as often as the process has it, it is spelled with the ranks 0, 1, ..."""
    words = []
    for place, (kind, rank) in enumerate(objects):
        codes = "0" if kind == JET else kind if isinstance(kind, str) else "|".join(map(str, kind))
        unnumbered = "each" if kind in several else objects[:place].count(Object(kind, None))
        words.append(f"{codes}:{unnumbered if rank is None else rank}")
    return words


def _choices(event: Event, objects: Sequence[Object], ordered: bool) -> list[list[Candidate]]:
    """Each way to fill in the objects. A name without a number that is listed n times takes each set of n."""
    each = [kind for kind, rank in objects if rank is None]
    kinds = list(dict.fromkeys(each))
    pools = [event.ranked(kind) if ordered else event.all_of(kind) for kind in kinds]
    sets = [itertools.combinations(pool, each.count(kind)) for kind, pool in zip(kinds, pools, strict=True)]
    ways = []
    for picked in itertools.product(*sets):
        unused = dict(zip(kinds, map(iter, picked), strict=True))
        ways.append([next(unused[kind]) if rank is None else _ranked(event, kind, rank) for kind, rank in objects])
    return ways


def _ranked(event: Event, kind: Kind, rank: int) -> Candidate:
    ranked = event.ranked(kind)
    return ranked[rank] if rank < len(ranked) else Candidate(observables.absent(), 0)


def _of_momenta(name: str, function: Callable) -> Callable[[np.ndarray], np.ndarray]:
    return lambda vectors: _checked(f"observable {name!r}", function, *vectors.swapaxes(0, 1))


def of_function(name: str, function: Callable[[Events], np.ndarray], vocabulary: Vocabulary) -> Term:
    """A user's Python function of `Events`."""

    def checked(events: Events) -> np.ndarray:
        return _checked(f"the function {name!r}", function, events)

    def values(event: Event) -> list[Value]:
        codes, jets = tuple(code for code, _ in event.particles), event.ranked(JET)
        vectors: list[Vector] = [p for _, p in event.particles] + [p for p, _ in jets + event.ranked(B_JET)]

        def of_vectors(array: np.ndarray) -> np.ndarray:
            particles, light, heavy = np.split(array, [len(codes), len(codes) + len(jets)], axis=1)
            return checked(Events(particles, codes, light, heavy, vocabulary))

        return [Value(event.call(form, of_vectors, vectors))]

    form = f"{name}#{_fingerprint(checked, vocabulary)}"
    return Term(form, values, calls_python=True)


def _checked(name: str, function: Callable, *arguments: Any) -> np.ndarray:
    """Call a function of a user's or a plugin's, which must give one number an event."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(*arguments), dtype=float)
    except Exception as error:
        raise GolemError(f"{name} failed: {type(error).__name__}: {error}") from error
    if values.shape != (len(arguments[0]),):
        raise GolemError(f"{name} must give one number an event, shape ({len(arguments[0])},), not {values.shape}")
    return values


def _fingerprint(function: Callable[[Events], np.ndarray], vocabulary: Vocabulary) -> str:
    """Tell Python functions apart by their values on fixed events, so that a changed one is not resumed."""
    random, checksum = np.random.default_rng(0), 0.0
    for final in vocabulary.finals[:16]:
        codes = tuple(code for code in final if code != PARTON)
        shape = 20_000, (len(final) if vocabulary.clustered else len(codes)) + 1
        p = random.normal(size=(*shape, 4)) * 10 ** random.uniform(0.5, 3, size=(shape[0], 1, 1))
        p[..., 0] = np.linalg.norm(p, axis=-1)
        events = Events(p[:, : len(codes)], codes, p[:, len(codes) :], p[:, ::-1], vocabulary)
        checksum += np.nan_to_num(np.arcsinh(function(events)), posinf=0, neginf=0) @ random.uniform(size=shape[0])
    return f"{checksum:.9e}"
