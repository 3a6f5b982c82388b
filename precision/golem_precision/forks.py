"""A fork has only the thread that made it, so no lock may reach the child in the hands of another thread."""

import functools
import os
import sys
import threading
import time
from types import ModuleType

from golem_precision import graph
from golem_precision.simd import machine

_IMPORT_SECONDS = 10


def _own_modules() -> list[ModuleType]:
    return [module for name, module in list(sys.modules.items()) if name.startswith("golem_") and module]


def _is_importing() -> bool:
    return any(getattr(module.__spec__, "_initializing", False) for module in _own_modules())


def _before() -> None:
    """Let other threads finish what cannot be abandoned half-way: importing our modules, and compiling."""
    deadline = time.monotonic() + _IMPORT_SECONDS
    while True:
        machine._compiling.acquire()
        if threading.active_count() == 1 or not _is_importing() or time.monotonic() > deadline:
            return
        machine._compiling.release()
        time.sleep(0.01)


def _in_child() -> None:
    """Abandon another thread's trace, which may have minutes to go."""
    machine._compiling.release()
    if graph._one_trace_at_a_time.acquire(blocking=False):
        graph._one_trace_at_a_time.release()
    else:
        graph._one_trace_at_a_time = threading.RLock()
        graph._open.clear()
    if sys.version_info < (3, 12):  # where all instances of a class share one lock for each cached property
        classes = (each for module in _own_modules() for each in vars(module).values() if isinstance(each, type))
        for attribute in (attribute for each in classes for attribute in vars(each).values()):
            if isinstance(attribute, functools.cached_property):
                attribute.lock = threading.RLock()  # type: ignore[attr-defined]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=machine._compiling.release, after_in_child=_in_child)
