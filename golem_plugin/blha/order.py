"""Reading an order file, or a contract, which is an order file with an answer after each line."""

import difflib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from golem_hooks import GolemError, did_you_mean
from golem_plugin.blha import ufo
from golem_plugin.blha.inputs import read_card, read_number, updated
from golem_plugin.blha.keywords import KEYWORDS, PATH_KEYWORDS, READERS, Changes, split_keyword
from golem_plugin.blha.settings import Settings
from golem_plugin.files import brief, read_text

MOST_LINES = 20_000
MOST_CHARACTERS = 1000
_SEPARATORS = re.compile(r"""[\s,;="']+""")
_TITLE_WORDS = {"blha", "order", "file", "keyword", "key", "option", "value"}


@dataclass(frozen=True)
class Line:
    """A keyword or a process. `text` is its standard spelling, so that layout and letter case leave no trace."""

    number: int
    text: str
    answer: str = ""
    """What stood after the "|" of a contract."""
    refusal: str = ""
    """Why the line cannot be served."""
    legs: tuple[tuple[int, ...], tuple[int, ...]] | None = None
    """The incoming and outgoing PDG codes, if the line is a process."""
    settings: Settings = Settings()  # noqa: RUF009
    notes: tuple[str, ...] = ()
    """What could mislead in a line that is served."""

    @property
    def codes(self) -> frozenset[int]:
        """Of the legs, without their signs."""
        return frozenset(abs(code) for side in self.legs or () for code in side)

    def without(self, particles: frozenset[int]) -> "Line":
        return replace(self, settings=replace(self.settings, excluded=self.settings.excluded | particles))

    @property
    def label(self) -> int | None:
        """The label that a contract gave to the whole process."""
        match = re.fullmatch(r"1\s+([0-9]{1,9})", self.answer)
        return int(match[1]) if match else None


@dataclass(frozen=True)
class Order:
    path: Path
    lines: tuple[Line, ...]
    answer_file: str | None = None
    audit_folder: str | None = None
    title: str | None = None
    by_powheg: bool = False
    """Whether a comment says that POWHEG-BOX wrote it."""

    @property
    def is_contract(self) -> bool:
        return any(line.answer for line in self.lines)

    @property
    def processes(self) -> list[Line]:
        return [line for line in self.lines if line.legs]


def read_order(path: Path) -> Order:
    return parse_order(read_text(path, "the order file"), path)


def parse_order(text: str, path: Path) -> Order:
    """A line that cannot be served is kept with its reason; only a file that is no order at all is an error."""
    reader, statements, title = _Reader(path.parent), _statements(text, path), None
    if statements and not statements[0][2] and _is_title(_words(statements[0][1])):
        title = statements.pop(0)[1]
    lines = tuple(reader.read(*statement) for statement in statements)
    if not any("->" in line.text for line in lines):
        raise GolemError(f"the order file {path} names no process; a process is a line such as '21 21 -> 6 -6'")
    by_powheg = re.search(r"#\s*created\s+by\s+powheg", text, re.IGNORECASE) is not None
    return Order(path, lines, reader.paths.get("AnswerFile"), reader.paths.get("AuditFolder"), title, by_powheg)


class _Meaning(NamedTuple):
    spelling: str
    changes: Changes
    notes: Sequence[str] = ()


class _Reader:
    """Reads one statement after the other, and keeps what they have set."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.settings = folder, Settings()
        self.paths: dict[str, str] = {}
        self._refused: dict[str, Line] = {}
        """The keywords in force that were refused, and so bar the processes below them."""

    def read(self, number: int, statement: str, answer: str) -> Line:
        words = _words(statement)
        extra = ["Extra"] if words[0].lower() == "extra" and len(words) > 1 else []
        words = words[len(extra) :]
        keyword, values = (words[0], words[1:]) if self._is_own(words[0]) else split_keyword(words)
        if keyword is None:
            return self._without_keyword(Line(number, " ".join(extra + words).lower(), answer), words)
        try:
            spelling, changes, notes = self._meaning(keyword, values, statement)
        except GolemError as error:
            text = " ".join([*extra, keyword, *map(str.lower, values)])
            self._refused[keyword] = Line(number, text, answer, str(error))
            return self._refused[keyword]
        self._refused.pop(keyword, None)
        is_other_model = self.settings.is_ufo or replace(self.settings, **changes).is_ufo
        kept = {} if "model" in changes and is_other_model else self.settings.inputs
        self.settings = replace(self.settings, **{**changes, "inputs": updated(kept, changes.get("inputs", {}))})
        return Line(number, " ".join([*extra, keyword, spelling]).strip(), answer, notes=tuple(notes))

    def _without_keyword(self, line: Line, words: list[str]) -> Line:
        if "->" not in words:
            name = words[0].lower()
            return replace(line, refusal=f"unknown keyword {brief(name)}{did_you_mean(name, KEYWORDS)}")
        line = _process(line, words, self.settings)
        if self._refused and not line.refusal:
            first = min(self._refused.values(), key=lambda refused: refused.number)
            return replace(line, refusal=f"it stands under the refused line '{first.text}'")
        return line

    def _is_own(self, word: str) -> bool:
        return self.settings.is_ufo and ufo.own_input(self.settings.model, word, 1) is not None

    def _meaning(self, keyword: str, values: list[str], statement: str) -> _Meaning:
        if self._is_own(keyword) or keyword == "HostParameter":
            return self._own_parameter(keyword, values)
        if keyword == "CouplingPower":
            return self._own_power(values)
        is_folder = keyword == "Model" and "".join(values).lower().startswith("ufo:")
        if keyword not in PATH_KEYWORDS and not is_folder:
            meaning = _Meaning(*READERS[keyword](values))
            if self.settings.is_ufo and "inputs" in meaning.changes:
                raise GolemError("the model has no such parameter")
            return meaning
        name = self.paths[keyword] = _path_after(keyword, statement)
        if keyword in ("AnswerFile", "AuditFolder"):
            return _Meaning(name, {})
        path = self._found(name[len("ufo:") :].strip() if is_folder else name)
        if is_folder or keyword == "UFOModel":
            ufo.defaults(str(path))
            return _Meaning(name, {"model": str(path)})
        inputs, notes = ({}, []) if self.settings.is_ufo else read_card(path)
        return _Meaning(name, {"inputs": inputs, "card": str(path)}, notes)

    def _own_parameter(self, keyword: str, values: list[str]) -> _Meaning:
        """`HostParameter NAME VALUE` is one of all that a host has, and counts only if the model takes that name."""
        *_, name, value = words = [keyword, *values] if values else [keyword, ""]
        if len(words) != 2 + (keyword == "HostParameter") or not self.settings.is_ufo:
            raise GolemError("one value is needed" if self.settings.is_ufo else "a UFO model must be named first")
        if keyword == "HostParameter" and name not in dict(ufo.defaults(self.settings.model).external):
            return _Meaning(" ".join(values), {})
        found = ufo.own_input(self.settings.model, name, read_number(value))
        return _Meaning(" ".join(values), {"inputs": dict([found] if found else [])})

    def _own_power(self, values: list[str]) -> _Meaning:
        """Like the others it counts squared couplings, so an interference can have half a power."""
        if not self.settings.is_ufo or len(values) != 2:
            raise GolemError("name QCD, QED or a coupling order of a UFO model, and its power")
        name, power = values[0], 2 * read_number(values[1])
        if power != int(power):
            raise GolemError("a power is a multiple of one half")
        return _Meaning(" ".join(values), {"other_powers": {**self.settings.other_powers, name: int(power)}})

    def _found(self, name: str) -> Path:
        """A file is looked for in the working directory, and then beside the order."""
        return (Path(name) if os.path.exists(name) else self.folder / name).absolute()


def _statements(text: str, path: Path) -> list[tuple[int, str, str]]:
    """The number, statement and answer of each line that has more than a comment."""
    found = []
    for number, line in enumerate(text.split("\n"), start=1):
        statement, _, answer = line.partition("#")[0].partition("|")
        if len(statement.strip()) > MOST_CHARACTERS:
            raise GolemError(f"{path}, line {number}: longer than the limit of {MOST_CHARACTERS} characters")
        if _SEPARATORS.sub("", statement):
            found.append((number, statement.strip(), answer.strip()))
        if len(found) > MOST_LINES:
            raise GolemError(f"{path} has more than the limit of {MOST_LINES} lines")
    return found


def _words(statement: str) -> list[str]:
    statement = statement.replace("→", "->").replace("->", " -> ")
    statement = re.sub(r"\b(mass|width|yuk)\s*\(\s*([0-9]+)\s*\)", r"\1(\2) ", statement, flags=re.IGNORECASE)
    return [word for word in _SEPARATORS.split(statement) if word]


def _is_title(words: list[str]) -> bool:
    """Whether a first line is a title or a header row, and not a process or a keyword with a slip in it."""
    first = words[0].lower()
    if first == "extra" or split_keyword(words)[0] or re.fullmatch(r"[+-]?[0-9]+|.*\(.*", first):
        return False
    if difflib.get_close_matches(first, [keyword.lower().split()[0] for keyword in KEYWORDS], cutoff=0.8):
        return False
    return bool(_TITLE_WORDS.intersection(map(str.lower, words))) or (len(words) != 2 and "->" not in words)


def _path_after(keyword: str, statement: str) -> str:
    name = re.split(keyword, statement, maxsplit=1, flags=re.IGNORECASE)[-1].strip(" \t,;=\"'")
    if not name:
        raise GolemError("the name of a file is needed")
    return name


def _process(line: Line, words: list[str], settings: Settings) -> Line:
    arrow = words.index("->")
    sides = words[:arrow], words[arrow + 1 :]
    if not all(side and all(re.fullmatch(r"[+-]?[0-9]{1,9}", word) for word in side) for side in sides):
        return replace(line, refusal="a process is PDG codes on both sides of one arrow")
    incoming, outgoing = (tuple(map(int, side)) for side in sides)
    if settings.bornless:  # the power of alpha is then that of no amplitude
        settings = replace(settings, kind="LoopInduced", alpha_power=None)
    return replace(line, text=process_text(incoming, outgoing), legs=(incoming, outgoing), settings=settings)


def process_text(incoming: tuple[int, ...], outgoing: tuple[int, ...]) -> str:
    return " ".join(map(str, (*incoming, "->", *outgoing)))
