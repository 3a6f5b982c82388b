"""The language of cuts, histograms and scales: parsed into a tree of NumPy calls, and never handed to `eval`.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number | name | name "(" arguments ")" | "(" sum ")"
"""

import functools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from golem_hooks import GolemError, Observable, did_you_mean
from golem_plugin.cards import objects as kinematics
from golem_plugin.cards.objects import Events, Object, find_objects
from golem_plugin.files import brief, number

MOST_CHARACTERS = 1000
MOST_DEPTH = 32

_OF_A_SUM: dict[str, Observable] = {
    "pt": kinematics.pt,
    "y": kinematics.rapidity,
    "eta": kinematics.pseudorapidity,
    "phi": kinematics.azimuth,
    "m": kinematics.mass,
    "mt": kinematics.transverse_mass,
    **{name: lambda p, i=i: p[..., i] for i, name in enumerate(["e", "px", "py", "pz"])},  # type: ignore[misc]
}
_OF_A_PAIR: dict[str, Observable] = {
    "deltar": kinematics.delta_r,
    "deltaphi": kinematics.delta_phi,
    "mtw": kinematics.w_transverse_mass,
}
_OF_THE_EVENT = {"ht": kinematics.scalar_sum, "njets": kinematics.jet_count}
_OF_A_NUMBER: dict[str, Any] = {"abs": np.abs, "sqrt": np.sqrt, "log": np.log, "exp": np.exp, "cos": np.cos}
_OF_A_NUMBER |= {"sin": np.sin, "cosh": np.cosh, "sinh": np.sinh, "tanh": np.tanh, "log10": np.log10}
_OF_NUMBERS = {"min": np.minimum, "max": np.maximum}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_SPELLINGS = {"dr": "deltar", "delta_r": "deltar", "dphi": "deltaphi", "delta_phi": "deltaphi"}

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?"
_NAME = r"[a-z_]\w*"
_OBJECT = r"(?:(?:e|mu|ta|w)[+-]|[a-z]+~?)(?:_?\d+)?"


@dataclass(frozen=True)
class Vocabulary:
    """What an expression may name. `jets` is how many the process asks for, or None if there is no clustering."""

    codes: tuple[int, ...]
    jets: int | None
    constants: Mapping[str, float] = field(default_factory=dict)
    observables: Mapping[str, Observable] = field(default_factory=dict)


class Simple(NamedTuple):
    """The shape of `function(objects)` or, if `absolute`, of `abs(function(objects))`. The name is in lower case."""

    function: str
    objects: tuple[Object, ...]
    absolute: bool = False


@dataclass(frozen=True)
class _Term:
    """A node of the tree. `form` spells it in one way, whatever the blanks and letter case of the text."""

    form: str
    evaluate: Callable[[Events], Any]
    constant: float | None = None
    simple: Simple | None = None


@dataclass(frozen=True)
class Expression:
    """One number for each event; NaN where it names a jet that is absent."""

    text: str
    _term: _Term = field(repr=False)

    def __call__(self, events: Events) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = self._term.evaluate(events)
        return values if self.constant is None else np.broadcast_to(values, (len(events),))

    @property
    def constant(self) -> float | None:
        return self._term.constant

    @property
    def simple(self) -> Simple | None:
        """Which observable this is, if it is a bare one; phase space follows the cuts on those."""
        return self._term.simple

    @property
    def form(self) -> str:
        """Equal for two expressions that differ only in how they are written."""
        return self._term.form


def compile_expression(source: object, vocabulary: Vocabulary) -> Expression:
    """From a text, a number, or a Python function of `Events`."""
    if callable(source):
        name = getattr(source, "__name__", type(source).__name__)
        evaluate = functools.partial(_checked, f"the function {name!r}", source)
        return Expression(name, _Term(f"{name}#{_fingerprint(evaluate, vocabulary)}", evaluate))
    if isinstance(source, bool) or not isinstance(source, str | int | float):
        raise GolemError(f'{brief(source)} is neither a number nor an expression such as "HT/2"')
    text = source if isinstance(source, str) else brief(source, MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise GolemError(f"the expression {brief(text)} is longer than the limit of {MOST_CHARACTERS} characters")
    try:
        return Expression(text, _Parser(text, vocabulary).whole())
    except GolemError as error:
        raise GolemError(f"in {brief(text)}: {error}") from None


def _checked(name: str, function: Callable, *arguments: Any) -> np.ndarray:
    """Call a function of a user's or a plugin's, which must give one number an event."""
    try:
        values = np.asarray(function(*arguments), dtype=float)
    except Exception as error:
        raise GolemError(f"{name} failed: {type(error).__name__}: {error}") from error
    if values.shape != (len(arguments[0]),):
        raise GolemError(f"{name} must give one number an event, shape ({len(arguments[0])},), not {values.shape}")
    return values


def _fingerprint(function: Callable[[Events], np.ndarray], vocabulary: Vocabulary) -> str:
    """Tell Python functions apart by their values on fixed events, so that a changed one is not resumed."""
    random = np.random.default_rng(0)
    count, shape = len(vocabulary.codes), (20_000, len(vocabulary.codes) + (vocabulary.jets or 0) + 1)
    p = random.normal(size=(*shape, 4)) * 10 ** random.uniform(0.5, 3, size=(shape[0], 1, 1))
    p[..., 0] = np.linalg.norm(p, axis=-1)
    with np.errstate(all="ignore"):
        values = np.arcsinh(function(Events(p[:, :count], vocabulary.codes, p[:, count:])))
    return f"{np.nan_to_num(values, posinf=0, neginf=0) @ random.uniform(size=shape[0]):.9e}"


def _constant(value: float) -> _Term:
    if not math.isfinite(value):
        raise GolemError("a constant part of it is not a finite number")
    return _Term(repr(value), lambda events: value, value)


def _apply(function: np.ufunc, *terms: _Term) -> _Term:
    if all(term.constant is not None for term in terms):
        with np.errstate(all="ignore"):
            return _constant(float(function(*(term.constant for term in terms))))
    simple = terms[0].simple._replace(absolute=True) if function is np.abs and terms[0].simple else None
    form = f"{function.__name__}({','.join(term.form for term in terms)})"
    return _Term(form, lambda events: function(*[term.evaluate(events) for term in terms]), simple=simple)


def _measure(name: str, function: Observable, groups: Sequence[Sequence[Object]]) -> _Term:
    """`function` of one summed momentum for each group."""
    form = ",".join("+".join(f"{pdg}:{rank}" for pdg, rank in group) for group in groups)
    bare = len(groups) == 1 or all(len(group) == 1 for group in groups)
    simple = Simple(name, tuple(entry for group in groups for entry in group)) if bare else None
    return _Term(f"{name}({form})", lambda events: function(*(events.momentum(*g) for g in groups)), simple=simple)


class _Parser:
    """Recursive descent. The signs in `e+` and `W-` are read as part of a name only where a particle is expected."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.rest, self.vocabulary, self.depth, self.terms = text.strip(), vocabulary, 0, 0
        self.constants = {"pi": math.pi} | {name.lower(): value for name, value in vocabulary.constants.items()}
        self.observables = {name.lower(): function for name, function in vocabulary.observables.items()}

    def take(self, pattern: str) -> str | None:
        match = re.match(pattern, self.rest, re.IGNORECASE | re.ASCII)
        if match:
            self.rest = self.rest[match.end() :].lstrip()
        return match[0] if match else None

    def expect(self, pattern: str, what: str) -> str:
        found = self.take(pattern)
        if found is None:
            raise GolemError(f"expected {what} at {brief(self.rest, 24) if self.rest else 'the end'}")
        return found

    def whole(self) -> _Term:
        term = self.sum()
        self.expect(r"\Z", "an operator or the end")
        return term

    def sum(self) -> _Term:
        term = self.product()
        while operator := self.take(r"[+-]"):
            term = _apply(_OPERATORS[operator], term, self.product())
        return term

    def product(self) -> _Term:
        term = self.signed()
        while operator := self.take(r"[*/]"):
            term = _apply(_OPERATORS[operator], term, self.signed())
        return term

    def signed(self) -> _Term:
        self.depth, self.terms = self.depth + 1, self.terms + 1
        if self.depth > MOST_DEPTH or self.terms > 4 * MOST_DEPTH:
            raise GolemError(f"it is past the limit of {MOST_DEPTH} levels of nesting or {4 * MOST_DEPTH} terms")
        if sign := self.take(r"[+-]"):
            term = _apply(np.negative, self.signed()) if sign == "-" else self.signed()
        else:
            term = self.atom()
            if self.take(r"\^|\*\*"):
                term = _apply(np.power, term, self.signed())
        self.depth -= 1
        return term

    def atom(self) -> _Term:
        if digits := self.take(_NUMBER):
            return _constant(number(digits) or 0.0)
        if self.take(r"\("):
            term = self.sum()
        else:
            name = self.expect(_NAME, "a number, a name or '('").lower()
            if not self.take(r"\("):
                return self.variable(name)
            term = self.call(_SPELLINGS.get(name, name))
        self.expect(r"\)", "')'")
        return term

    def variable(self, name: str) -> _Term:
        if name in self.constants:
            return _constant(self.constants[name])
        if name in _OF_THE_EVENT:
            if self.vocabulary.jets is None and (name == "njets" or not self.vocabulary.codes):
                raise GolemError(f"{name} needs jets, so the card needs a [jets] table")
            return _Term(name, _OF_THE_EVENT[name], simple=Simple(name, ()))
        if name in self.functions():
            raise GolemError(f"{name} needs arguments, as in {name}(...)")
        hint = did_you_mean(name, ["HT", "njets", "pi", *self.vocabulary.constants])
        raise GolemError(f"unknown name {brief(name)}{hint}")

    def functions(self) -> list[str]:
        return [*_OF_A_SUM, *_OF_A_PAIR, *_OF_A_NUMBER, *_OF_NUMBERS, *self.observables]

    def call(self, name: str) -> _Term:
        if name in _OF_A_NUMBER:
            return _apply(_OF_A_NUMBER[name], self.sum())
        if name in _OF_NUMBERS:
            term = self.sum()
            while self.take("[,;]"):
                term = _apply(_OF_NUMBERS[name], term, self.sum())
            return term
        if name not in self.functions():
            raise GolemError(f"unknown function {brief(name)}{did_you_mean(name, self.functions())}")
        groups = self.groups()
        if name in _OF_A_SUM:
            return _measure(name, _OF_A_SUM[name], [[entry for group in groups for entry in group]])
        if name not in _OF_A_PAIR:
            return _measure(name, functools.partial(_checked, f"observable {name!r}", self.observables[name]), groups)
        if len(groups) != 2:
            raise GolemError(f"{name} takes two arguments, not {len(groups)}")
        return _measure(name, _OF_A_PAIR[name], groups)

    def groups(self) -> list[list[Object]]:
        """Arguments that are particles, jets, or sums of them."""
        names: list[list[str]] = []
        while not names or self.take("[,;]"):
            names.append([self.expect(_OBJECT, "a particle or a jet")])
            while self.take(r"\+"):
                names[-1].append(self.expect(_OBJECT, "a particle or a jet"))
        listed = [name for group in names for name in group]
        objects = iter(find_objects(listed, self.vocabulary.codes, self.vocabulary.jets))
        return [[next(objects) for _ in group] for group in names]
