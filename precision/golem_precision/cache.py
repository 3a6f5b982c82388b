"""Programs on disk: a JSON description of each routine, and all their integers in one array."""

import importlib.util
import json
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from golem_precision import forks  # noqa: F401 (whoever prepares programs needs its handlers)
from golem_precision.program import Kernel, Program, stored_programs
from golem_precision.store import Entry

_SCALARS = ("base", "inputs", "outputs", "end", "operations", "notes")
_TRACER = ("assembler", "blocks", "cache", "contraction", "graph", "numbers", "program", "tracer")


def cached_program(key: str, build: Callable[[], Program], sources: Iterable[Path | str] | None = None) -> Program:
    """The program stored under `key`, built and stored first if need be.

    `sources` are the files and folders whose code shapes the program; a change to them or to the tracer makes a new
    entry. By default they are the whole package that `build` comes from. A program that calls Python is not stored.
    """
    tracer = [Path(__file__).with_name(f"{name}.py") for name in _TRACER]
    own = _package_of(getattr(build, "func", build).__module__) if sources is None else map(Path, sources)
    entry = Entry(f"program {key}", [*tracer, *own])
    if arrays := entry.read():
        stored_programs.add(program := _unflatten(*arrays))
        return program
    program = build()
    routines = _callees_first(program, {})
    if all(isinstance(routine, Program | Kernel) for routine in routines):
        entry.write(_flatten(routines))
        stored_programs.add(program)
    return program


@cache
def _package_of(module: str) -> list[Path]:
    try:
        spec = importlib.util.find_spec(module.partition(".")[0])
    except ValueError:  # a script
        return []
    if spec is None or not spec.has_location or spec.origin is None:
        return []
    return [Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)]


def _callees_first(routine: Any, numbers: dict[Any, int]) -> dict[Any, int]:
    if routine not in numbers:
        for callee in routine.routines if isinstance(routine, Program) else ():
            _callees_first(callee, numbers)
        numbers[routine] = len(numbers)
    return numbers


def _flatten(routines: dict[Any, int]) -> list[np.ndarray]:
    entries, pieces = [], []
    entry: dict[str, Any]
    for routine in routines:
        if isinstance(routine, Kernel):
            arrays, entry = [routine.code], {"products": routine.products}
        else:
            arrays = [routine.code, routine.constant_sites, routine.routine_sites]
            entry = {name: getattr(routine, name) for name in _SCALARS}
            entry |= {"constants": routine.constants, "routines": [routines[callee] for callee in routine.routines]}
        entries.append([[len(array) for array in arrays], entry])
        pieces += arrays
    return [np.concatenate(pieces, dtype=np.int32), np.frombuffer(json.dumps(entries).encode(), np.uint8)]


def _unflatten(integers: np.ndarray, description: np.ndarray) -> Program:
    routines: list[Any] = []
    start = 0
    for lengths, entry in json.loads(description.tobytes()):
        arrays = []
        for length in lengths:
            arrays.append(integers[start : start + length])
            start += length
        if "products" in entry:
            routines.append(Kernel(arrays[0], **entry))
        else:
            entry |= {"constants": tuple(entry["constants"]), "routines": tuple(routines[i] for i in entry["routines"])}
            routines.append(Program(arrays[0], constant_sites=arrays[1], routine_sites=arrays[2], **entry))
    return routines[-1]
