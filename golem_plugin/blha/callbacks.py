"""The Python side of olp.c: C pointers become a `Session`'s calls, and no exception goes back."""

import atexit
import contextlib
import ctypes
import math
import os
import threading
from collections.abc import Callable, Iterator
from ctypes import CFUNCTYPE, POINTER, c_char, c_char_p, c_double, c_int, c_void_p
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from golem_hooks import GolemError
from golem_plugin.blha.channel import Channel
from golem_plugin.blha.dialects import DIALECTS
from golem_plugin.blha.helicity import polarisation
from golem_plugin.blha.inputs import read_number, standard_input
from golem_plugin.blha.session import Session
from golem_plugin.files import write_atomically

if TYPE_CHECKING:
    from golem_plugin.blha.native import Plan

TABLE_VERSION = 2
"""Of `struct table` in olp.c. A library that was built once keeps working, so entries may only be appended."""

GAVE_UP = 1e10
"""The accuracy of a point that has no value, as in GoSam."""

_STOP = -1
_DOUBLES = POINTER(c_double)
_FUNCTIONS: dict[str, tuple] = {
    "start": (c_char_p,),
    "set_parameter": (c_char_p, c_double, c_double),
    "option": (c_char_p,),
    "print_parameters": (c_char_p,),
    "evaluate": (c_int, _DOUBLES, c_double, _DOUBLES, _DOUBLES, _DOUBLES),
    "evaluate_along": (c_int, _DOUBLES, c_int, _DOUBLES, _DOUBLES),
    "polarisation": (_DOUBLES, _DOUBLES, _DOUBLES),
    "prepare": (c_int, c_int),
    "finish": (),
}
_FIRST_FUNCTIONS = 7
"""All that a table of version 1 has."""
_installed: list[object] = []  # C holds these functions for as long as the process lives


class Table(ctypes.Structure):
    _fields_ = (
        *((name, CFUNCTYPE(c_int, *types)) for name, types in _FUNCTIONS.items()),
        *(("add_plan", CFUNCTYPE(None, c_void_p)), ("drop_plans", CFUNCTYPE(None))),
        *(("alpha_s", c_double), ("alpha_s_name", c_char * 16)),
    )


def install(address: int, version: int, dialect: str, provider: str | None) -> None:
    """Fill the library's table of functions."""
    if version > TABLE_VERSION:
        raise GolemError("this BLHA library was built by a later golem-plugin; run `golem blha build` again")
    table = Table.from_address(address)
    bridge = _Bridge(Session(DIALECTS[dialect], provider), table if version > 1 else None)
    for name in list(_FUNCTIONS)[: None if version > 1 else _FIRST_FUNCTIONS]:
        setattr(table, name, CFUNCTYPE(c_int, *_FUNCTIONS[name])(bridge.sealed(getattr(bridge, name))))
    _installed.append(table)
    atexit.register(bridge.sealed(bridge.finish))  # if the caller is Python, which ends before C's handlers run


class _Bridge:
    """Results are set to NaN first, so that whatever goes wrong afterwards leaves no stale number.

    A library of version 1 has no `table`: it takes no plans, and cannot be told to stop.
    """

    def __init__(self, session: Session, table: Table | None) -> None:
        self.session, self._table, self._turn = session, table, threading.RLock()
        self._plans: dict[tuple[int, int], Plan] = {}
        """Those that C has, by label and use."""
        self._version = session.version
        self._made: WeakKeyDictionary[Channel, dict[tuple[int, int], Plan]] = WeakKeyDictionary()

    def sealed(self, function: Callable[..., int | None]) -> Callable[..., int]:
        def call(*arguments: Any) -> int:
            try:
                with self._turn, self._in_step():
                    status = function(*arguments)
                    return 1 if status is None else status
            except BaseException as error:
                with contextlib.suppress(BaseException):
                    reason = str(error) if isinstance(error, GolemError) else f"{type(error).__name__}: {error}"
                    if self.session.fail(reason, always=function == self.start):
                        return _STOP if self._table else os._exit(1)
                return 0

        return call

    @contextlib.contextmanager
    def _in_step(self) -> Iterator[None]:
        """Keep alpha_s and the plans the same in C and in the session."""
        session, table = self.session, self._table
        if table:
            session.alpha_s = before = table.alpha_s or None
        try:
            yield
        finally:
            if table and session.alpha_s != before:
                table.alpha_s = session.alpha_s or 0
            if session.version != self._version:
                self._drop_plans()

    def _drop_plans(self) -> None:
        if self._table:
            self._table.drop_plans()
        plans, self._plans, self._version = self._plans, {}, self.session.version
        for (label, _), plan in plans.items():
            by_digits = np.ctypeslib.as_array(plan.by_digits)
            if by_digits.any():
                self.session.count(label, by_digits.astype(int))
                by_digits[:] = 0

    def prepare(self, label: int, use: int) -> int:
        """Give C a plan. If there is none to give, `evaluate` comes next, and says why."""
        session = self.session
        if label not in session.lines or not self._table:
            return 0
        if (label, use) not in self._plans:  # or another thread came first
            self._plans[label, use] = plan = self._plan(label, use)
            self._table.add_plan(ctypes.addressof(plan))
        return 1

    def _plan(self, label: int, use: int) -> "Plan":
        from golem_plugin.blha.native import Plan, plan_of  # another provider may have no use for ours

        session, line = self.session, self.session.line(label)
        legs = sum(map(len, line.legs or ()))
        try:
            channel = session.channel(label)
            made = self._made.setdefault(channel, {})
            plan = made[label, use] = made.get((label, use)) or plan_of(channel, use)
        except Exception as error:
            if not isinstance(error, GolemError):
                session.say(f"'{line.text}' is evaluated in Python, which is slower: {type(error).__name__}: {error}")
            plan = Plan(use=use, legs=legs)
        plan.label, plan.default_alpha_s = label, session.coupling(label)
        plan.first_slot = session.dialect.slots(line.settings.kind, legs).start
        return plan

    def finish(self) -> None:
        self._drop_plans()
        self.session.finish()

    def start(self, path: bytes) -> None:
        self._drop_plans()  # while their labels still mean what they did
        self.session.start(Path(os.fsdecode(path).strip()))

    def set_parameter(self, name: bytes, real: float, imaginary: float) -> int:
        spelling, value = name.decode(errors="replace"), complex(real, imaginary)
        status = self.session.set_parameter(spelling, value)
        is_alpha_s = standard_input(spelling, value) == ("alpha_s", value)
        if self._table and is_alpha_s and len(name) < Table.alpha_s_name.size:
            self._table.alpha_s_name = name
        return status

    def option(self, assignment: bytes) -> int:
        name, _, value = assignment.decode(errors="replace").partition("=")
        real, _, imaginary = value.partition(",")
        return self.session.set_parameter(
            name, complex(read_number(real.strip()), read_number(imaginary.strip() or "0"))
        )

    def print_parameters(self, path: bytes) -> None:
        table = self.session.parameter_table()
        if name := os.fsdecode(path).strip():
            write_atomically(name, table)
        else:
            print(table, end="", flush=True)

    def evaluate(self, label: int, p: Any, mu: float, alpha_s: Any, result: Any, accuracy: Any) -> None:
        """BLHA1 passes `alpha_s` and no `accuracy`, BLHA2 the reverse, and a batch either or both."""
        if accuracy:
            accuracy[0] = GAVE_UP
        if alpha_s and label not in self.session.lines:
            _write(result, range(4), [math.nan] * 4)
        kind, momenta, slots = self._point(label, p, result)
        answer = self.session.evaluate(label, momenta, mu, alpha_s[0] if alpha_s else None)
        if not accuracy and not answer.ok:
            answer.values[2 if kind == "Loop" else 0] = math.nan  # the only way to tell a BLHA1 caller
        _write(result, slots, answer.values)
        if accuracy and math.isfinite(answer.accuracy):
            accuracy[0] = answer.accuracy

    def evaluate_along(self, label: int, p: Any, emitter: int, vector: Any, result: Any) -> None:
        if self.session.line(label).settings.kind != "sctree_polvect":
            raise GolemError(f"ol_evaluate_sc needs a label of AmplitudeType sctree_polvect, and {label} is none")
        _, momenta, slots = self._point(label, p, result)
        alpha_s = self.session.coupling(label)
        answer = self.session.channel(label).evaluate_along(momenta, emitter - 1, np.array(vector[:4]), alpha_s)
        _write(result, slots, answer.values)

    def polarisation(self, p: Any, q: Any, result: Any) -> None:
        _write(result, range(8), polarisation(np.array(p[:4]), np.array(q[:4])).view(float).tolist())

    def _point(self, label: int, p: Any, result: Any) -> tuple[str, np.ndarray, range]:
        line = self.session.line(label)
        legs = sum(map(len, line.legs or ()))
        slots = self.session.dialect.slots(line.settings.kind, legs)
        _write(result, slots, [math.nan] * len(slots))
        return line.settings.kind, np.array(p[: 5 * legs]).reshape(legs, 5)[:, :4], slots


def _write(result: Any, slots: range, values: list[float]) -> None:
    for slot, value in zip(slots, values, strict=True):
        result[slot] = value
