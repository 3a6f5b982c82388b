"""The declarations in a UFO folder, such as `u = Particle(pdg_code = 2, ...)`, read from their syntax trees."""

import ast
import hashlib
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from golem_hooks import GolemError, did_you_mean
from golem_plugin.files.text import MEGABYTE, brief

_FILES = {
    "parameters.py": ("Parameter", "name nature type value texname lhablock lhacode"),
    "particles.py": ("Particle", "pdg_code name antiname spin color mass width texname antitexname charge"),
    "lorentz.py": ("Lorentz", "name spins structure"),
    "couplings.py": ("Coupling", "name value order"),
    "vertices.py": ("Vertex", "name particles color lorentz couplings"),
    "coupling_orders.py": ("CouplingOrder", "name expansion_order hierarchy"),
    "function_library.py": ("Function", "name arguments expression"),
}
"""The class that each file declares, and the order of its arguments. Beside them only the switches are read."""
_SWITCHES = "configuration.py"
_OPTIONAL = ("coupling_orders.py", "function_library.py", _SWITCHES)
_UNUSED_ATTRIBUTES = ("counterterm", "loop_particles", "partial_widths", "texname", "antitexname", "line")
_LARGEST_FILE = 8 * MEGABYTE
_DEEPEST_VALUE = 8
_PYTHON_2 = [
    (re.compile(r"\\(.)"), lambda found: found[0] if found[1] in "\\'\"" else f"/{found[1]}"),  # as in '\upsilon'
    (re.compile(r"(?m)^([ \t]*+)print\b.*"), r"\1pass"),
    (re.compile(r"(?m)^([ \t]*+except[ \t]++\w++)[ \t]*+,[ \t]*+\w++"), r"\1"),
    (re.compile(r"(?<![\w.'\"])(\d++)L\b"), r"\1"),
]


class Reference(NamedTuple):
    """The variable of another declaration, such as `P.u`."""

    variable: str


@dataclass(frozen=True, eq=False)
class Declaration:
    """`anti_of` is set for `variable = other.anti()`, which has the other's arguments."""

    where: str
    arguments: dict[str, Any]
    anti_of: "Declaration | None" = None

    def error(self, message: str) -> GolemError:
        return GolemError(f"{self.where}: {message}")

    def get(self, name: str, kind: Any, default: Any = None) -> Any:
        """An argument of the given type, which is required if it has no default."""
        if name not in self.arguments and default is None:
            raise self.error(f"the argument {name!r} is missing")
        value = self.arguments.get(name, default)
        if not isinstance(value, kind):
            raise self.error(f"{brief(value)} is no valid {name!r}")
        return value

    def each(self, name: str, kind: Any) -> list[Any]:
        """An argument that is a list of one type."""
        values = self.get(name, list)
        if not all(isinstance(value, kind) for value in values):
            raise self.error(f"{brief(values)} is no valid {name!r}")
        return values


@dataclass(frozen=True, eq=False)
class Source:
    """The declarations of each class, by their variables."""

    digest: str
    declared: dict[str, dict[str, Declaration]]

    def all(self, kind: str) -> list[Declaration]:
        return list(dict.fromkeys(self.declared[kind].values()))

    def find(self, kind: str, reference: Any, user: Declaration) -> Declaration:
        if not isinstance(reference, Reference):
            raise user.error(f"{brief(reference)} stands where a {kind} is expected")
        if reference.variable not in self.declared[kind]:
            hint = did_you_mean(reference.variable, self.declared[kind])
            raise user.error(f"the model has no {kind} {brief(reference.variable)}{hint}")
        return self.declared[kind][reference.variable]


def read(folder: Path) -> Source:
    return _parsed(str(folder), tuple(_content(folder / name) for name in (*_FILES, _SWITCHES)))


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            if path.name in _OPTIONAL and not path.exists():
                return b""
            raise GolemError(f"{path.parent} is no UFO model: it has no file {path.name}")
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise GolemError(f"{path} cannot be read: {error.strerror}") from None
    if len(data) > _LARGEST_FILE:
        raise GolemError(f"{path} is too large: a model's file may have {_LARGEST_FILE // MEGABYTE} MB")
    return data


@lru_cache(maxsize=8)
def _parsed(folder: str, contents: tuple[bytes, ...]) -> Source:
    digest = hashlib.sha256(b"\0".join(contents)).hexdigest()[:24]
    switches = _switches(Path(folder, _SWITCHES), contents[-1])
    files = zip(_FILES.items(), contents[:-1], strict=True)
    declared = {kind: _declarations(Path(folder, name), data, switches) for (name, (kind, _)), data in files}
    for name, (kind, _) in _FILES.items():
        if not declared[kind] and name not in _OPTIONAL:
            raise GolemError(f"{Path(folder, name)} declares no {kind}, so it is empty or cut short")
    return Source(digest, declared)


def syntax_tree(text: str, mode: str) -> Any:
    """Raises SyntaxError for whatever Python's parser cannot take. Nothing is compiled or run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode=mode)
    except (RecursionError, MemoryError):
        raise SyntaxError("it is nested too deeply") from None
    except ValueError as error:
        raise SyntaxError(str(error)) from None


def _statements(path: Path, data: bytes) -> list[ast.stmt]:
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace"))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise GolemError(f"{path}, line {line}: it holds a null byte, so it is no text")
    for pattern, replacement in _PYTHON_2:
        text = pattern.sub(replacement, text)  # type: ignore[call-overload]
    try:
        return syntax_tree(text, "exec").body
    except SyntaxError as error:
        longest = max(enumerate(text.split("\n"), 1), key=lambda row: len(row[1]))[0]
        raise GolemError(f"{path}, line {error.lineno or longest}: {error.msg}") from None


def _switches(path: Path, data: bytes) -> dict[str, bool]:
    """Such as `bottomYukawa = False`, on which a model like SMEFTatNLO makes declarations depend."""
    found = {}
    for statement in _with_effect(_statements(path, data), {}):
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant(value=value)):
                found[name] = bool(value)
            case _:
                raise GolemError(f"{path}, line {statement.lineno}: this is no switch, and a model's code is never run")
    return found


def _declarations(path: Path, data: bytes, switches: dict[str, bool]) -> dict[str, Declaration]:
    found: dict[str, Declaration] = {}
    for statement in _with_effect(_statements(path, data), switches):
        where = f"{path}, line {statement.lineno}"
        match statement:
            case ast.Assign(targets=[ast.Name(id=variable)], value=value):
                found[variable] = _declaration(value, where, found, *_FILES[path.name])
            case _:
                raise GolemError(f"{where}: this is no declaration, and a model's code is never run")
    return found


def _with_effect(statements: list[ast.stmt], switches: dict[str, bool]) -> Iterator[ast.stmt]:
    """Without imports, comments in quotes, what is switched off, and what concerns counterterms or typesetting only."""
    for statement in statements:
        match statement:
            case ast.Import() | ast.ImportFrom() | ast.Pass() | ast.Expr(value=ast.Constant()):
                pass
            case ast.Try(body=body, handlers=handlers, orelse=orelse, finalbody=final):
                handled = (line for each in handlers for line in each.body)
                yield from _with_effect([*body, *handled, *orelse, *final], switches)
            case ast.If(test=ast.Attribute(value=ast.Name(id="configuration"), attr=name)) if name in switches:
                yield from _with_effect(statement.body if switches[name] else statement.orelse, switches)
            case ast.Assign(targets=[ast.Name()], value=ast.Attribute(value=ast.Name(id="object_library"))):
                pass  # an import by another spelling
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant()) if name.startswith("__"):
                pass
            case ast.Assign(targets=[ast.Attribute(attr=name)], value=value) if name in _UNUSED_ATTRIBUTES:
                if any(isinstance(node, ast.Call) for node in ast.walk(value)):
                    yield statement
            case _:
                yield statement


def _declaration(value: ast.expr, where: str, earlier: dict[str, Declaration], kind: str, order: str) -> Declaration:
    match value:
        case ast.Name(id=other) if other in earlier:
            return earlier[other]
        case ast.Call(func=ast.Attribute(value=ast.Name(id=other), attr="anti"), args=[]) if other in earlier:
            return earlier[other].anti_of or Declaration(where, earlier[other].arguments, earlier[other])
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(value=ast.Name(), attr=name)) if name == kind:
            named = [*zip(order.split(), value.args, strict=False), *((k.arg, k.value) for k in value.keywords)]
            path = where.rpartition(", line")[0]
            return Declaration(where, {str(key): _literal(node, path, _DEEPEST_VALUE) for key, node in named})
    raise GolemError(f"{where}: this is no {kind}(...), and a model's code is never run")


def _literal(node: ast.expr | None, path: str, depth: int) -> Any:
    """Numbers, text, references, and lists and dicts of them. A quotient is exact, as in `charge = 2/3`."""

    def inner(child: ast.expr | None) -> Any:
        return _literal(child, path, depth - 1)

    match node if depth else None:
        case ast.Constant(value=str() | None as value):
            return value
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
            return value
        case ast.Attribute(value=ast.Name(), attr=variable) | ast.Name(id=variable):
            return Reference(variable)
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return list(map(inner, items))
        case ast.Dict(keys=keys, values=values):
            names = [tuple(key) if isinstance(key, list) else key for key in map(inner, keys)]
            if all(isinstance(x, int | str) for name in names for x in (name if isinstance(name, tuple) else [name])):
                return dict(zip(names, map(inner, values), strict=True))
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            if isinstance(value := inner(operand), int | float | Fraction):
                return -value if isinstance(sign, ast.USub) else value
        case ast.BinOp(left=left, op=ast.Div() | ast.Mult() | ast.Add() | ast.Sub() as operator, right=right):
            a, b = inner(left), inner(right)
            if isinstance(a, str) and isinstance(b, str) and isinstance(operator, ast.Add):
                return a + b
            if isinstance(a, int | float | Fraction) and isinstance(b, int | float | Fraction) and b:
                x, y = Fraction(a), Fraction(b)
                result = {ast.Div: x / y, ast.Mult: x * y, ast.Add: x + y, ast.Sub: x - y}[type(operator)]
                if abs(result) < 1e300 and math.isfinite(result):
                    return result
    cause = "only numbers, text, lists and names can stand here" if depth else "this value is nested too deeply"
    raise GolemError(f"{path}, line {getattr(node, 'lineno', 1)}: {cause}; a model's code is never run")
