"""The language of cuts, histograms and scales: parsed into a tree that traces itself, and never handed to `eval`.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number | name | name "(" arguments ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from golem_hooks import GolemError, did_you_mean
from golem_plugin.cards import observables
from golem_plugin.cards.expressions import terms
from golem_plugin.cards.expressions.terms import Simple, Term, apply
from golem_plugin.cards.objects import B_JET, JET, MISSING, PARTON, Object, Vocabulary
from golem_plugin.cards.observables import Event
from golem_plugin.files import brief, number
from golem_precision import Scalar, select
from golem_precision.batches import nan

__all__ = ["Expression", "Vocabulary", "compile_expression"]

MOST_CHARACTERS = 1000
MOST_DEPTH = 32

_OF_A_SUM: dict[str, Callable] = {
    "pt": observables.pt,
    "y": observables.rapidity,
    "eta": observables.pseudorapidity,
    "phi": observables.azimuth,
    "m": observables.mass,
    "mt": observables.transverse_mass,
    **{name: lambda p, i=i: p[i] for i, name in enumerate(["e", "px", "py", "pz"])},
}
_OF_A_PAIR: dict[str, Callable] = {
    "deltar": observables.delta_r,
    "deltaphi": observables.delta_phi,
    "deltay": observables.delta_y,
    "deltaeta": observables.delta_eta,
    "mtw": observables.w_transverse_mass,
}
_OF_DIS = {"q2": observables.virtuality, "x": observables.bjorken_x, "y": observables.inelasticity}
_COUNTS = {"njets": JET, "nbjets": B_JET}
_VARIABLES = ["HT", "HThat", "MET", "njets", "nbjets", "Q2", "pi"]
_OF_A_NUMBER: dict[str, Any] = {"abs": np.abs, "sqrt": np.sqrt, "log": np.log, "exp": np.exp, "cos": np.cos}
_OF_A_NUMBER |= {"sin": np.sin, "cosh": np.cosh, "sinh": np.sinh, "tanh": np.tanh, "log10": np.log10}
_OF_NUMBERS = {"min": np.minimum, "max": np.maximum, "sum": np.add}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_SPELLINGS = {"dr": "deltar", "delta_r": "deltar", "dphi": "deltaphi", "delta_phi": "deltaphi"}
_SPELLINGS |= {"dy": "deltay", "delta_y": "deltay", "deta": "deltaeta", "delta_eta": "deltaeta"}
_ADDED_LATER = ("sum", "deltay", "deltaeta")
"""A plugin that has an observable of one of these names keeps it."""

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?"
_NAME = r"[a-z_]\w*"


@dataclass(frozen=True)
class Expression:
    """A function of an event, which is traced into the program that selects events."""

    text: str
    _term: Term = field(repr=False)

    def value(self, event: Event) -> Scalar:
        """NaN where the event lacks an object that is named."""
        found = self._term.values(event)
        return select(found[0].present, found[0].number, nan()) if found else nan()

    def within(self, event: Event, low: float, high: float) -> Scalar:
        """The condition that it is within the bounds, for each choice of the objects that have no number."""
        found = self._term.values(event)
        return math.prod(select(present, observables.within(x, low, high), 1) for x, present in found)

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

    @property
    def calls_python(self) -> bool:
        return self._term.calls_python


def compile_expression(source: object, vocabulary: Vocabulary, plural: bool = False) -> Expression:
    """From a text, a number, or a Python function of `Events`. Only if `plural` may it have several values an event."""
    if callable(source):
        name = getattr(source, "__name__", type(source).__name__)
        return Expression(name, terms.of_function(name, source, vocabulary))
    if isinstance(source, bool) or not isinstance(source, str | int | float):
        raise GolemError(f'{brief(source)} is neither a number nor an expression such as "HT/2"')
    text = source if isinstance(source, str) else brief(source, MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise GolemError(f"the expression {brief(text)} is longer than the limit of {MOST_CHARACTERS} characters")
    try:
        term = _Parser(text, vocabulary).whole()
        if term.plural and not plural:
            stem = term.plural.lower().removesuffix("ets") if term.plural.lower().endswith("jets") else term.plural
            raise GolemError(
                f"{term.plural!r} is ambiguous: write {stem}1 for the hardest, {stem}2 for the next, "
                "or put min(), max() or sum() around it"
            )
    except GolemError as error:
        raise GolemError(f"in {brief(text)}: {error}") from None
    return Expression(text, term)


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

    def whole(self) -> Term:
        term = self.sum()
        self.expect(r"\Z", "an operator or the end")
        return term

    def sum(self) -> Term:
        term = self.product()
        while operator := self.take(r"[+-]"):
            term = apply(_OPERATORS[operator], term, self.product())
        return term

    def product(self) -> Term:
        term = self.signed()
        while operator := self.take(r"[*/]"):
            term = apply(_OPERATORS[operator], term, self.signed())
        return term

    def signed(self) -> Term:
        self.depth, self.terms = self.depth + 1, self.terms + 1
        if self.depth > MOST_DEPTH or self.terms > 4 * MOST_DEPTH:
            raise GolemError(f"it is past the limit of {MOST_DEPTH} levels of nesting or {4 * MOST_DEPTH} terms")
        if sign := self.take(r"[+-]"):
            term = apply(np.negative, self.signed()) if sign == "-" else self.signed()
        else:
            term = self.atom()
            if self.take(r"\^|\*\*"):
                term = apply(np.power, term, self.signed())
        self.depth -= 1
        return term

    def atom(self) -> Term:
        if digits := self.take(_NUMBER):
            return terms.constant(number(digits) or 0.0)
        if self.take(r"\("):
            term = self.sum()
        else:
            name = self.expect(_NAME, "a number, a name or '('").lower()
            if not self.take(r"\("):
                return self.variable(name)
            spelled = _SPELLINGS.get(name, name)
            is_plugins = name in self.observables and spelled in _ADDED_LATER
            term = self.plugins_call(name) if is_plugins else self.call(spelled)
        self.expect(r"\)", "')'")
        return term

    def variable(self, name: str) -> Term:
        vocabulary = self.vocabulary
        if name in self.constants:
            return terms.constant(self.constants[name])
        if name == "ht":
            if any(set(final) == {PARTON} for final in vocabulary.finals):
                vocabulary.require(JET, name)
            return terms.of_event(name, observables.scalar_sum)
        if name == "hthat":
            return terms.of_event(name, observables.partonic_scalar_sum)
        if name == MISSING:
            return terms.measure("pt", observables.pt, [vocabulary.find([name])], [name], vocabulary)
        if kind := _COUNTS.get(name):
            vocabulary.require(kind, name)
            return terms.of_event(name, lambda event: sum(jet.present for jet in event.all_of(kind)))
        if name in _OF_DIS and observables.lepton_beam(vocabulary):
            return terms.of_event(name, _OF_DIS[name])
        if name in self.functions():
            raise GolemError(f"{name} needs arguments, as in {name}(...)")
        if name in _OF_DIS:
            raise GolemError(f"{name} belongs to deep-inelastic scattering, and needs one lepton beam and one hadron")
        raise GolemError(f"unknown name {brief(name)}{did_you_mean(name, [*_VARIABLES, *vocabulary.constants])}")

    def functions(self) -> list[str]:
        return [*_OF_A_SUM, *_OF_A_PAIR, *_OF_A_NUMBER, *_OF_NUMBERS, *self.observables]

    def call(self, name: str) -> Term:
        if name in _OF_A_NUMBER:
            return apply(_OF_A_NUMBER[name], self.sum())
        if name in _OF_NUMBERS:
            arguments = [self.sum()]
            while self.take("[,;]"):
                arguments.append(self.sum())
            return terms.over_all(_OF_NUMBERS[name], *arguments)
        if name not in self.functions():
            raise GolemError(f"unknown function {brief(name)}{did_you_mean(name, self.functions())}")
        if name not in _OF_A_SUM and name not in _OF_A_PAIR:
            return self.plugins_call(name)
        groups, written = self.groups()
        if name in _OF_A_SUM:
            whole = [entry for group in groups for entry in group]
            return terms.measure(name, _OF_A_SUM[name], [whole], written, self.vocabulary)
        if len(groups) != 2:
            raise GolemError(f"{name} takes two arguments, not {len(groups)}")
        return terms.measure(name, _OF_A_PAIR[name], groups, written, self.vocabulary)

    def plugins_call(self, name: str) -> Term:
        return terms.measure(name, self.observables[name], *self.groups(), self.vocabulary, calls_python=True)

    def groups(self) -> tuple[list[list[Object]], list[str]]:
        """Arguments that are particles, jets, or sums of them; and all their names."""
        names: list[list[str]] = []
        while not names or self.take("[,;]"):
            names.append([self.expect(self.vocabulary.pattern, "a particle or a jet")])
            while self.take(r"\+"):
                names[-1].append(self.expect(self.vocabulary.pattern, "a particle or a jet"))
        written = [name for group in names for name in group]
        objects = iter(self.vocabulary.find(written))
        return [[next(objects) for _ in group] for group in names], written
