"""Reading an order file, or a contract, which is an order file with an answer after each line."""

import difflib
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from golem_hooks import GolemError, did_you_mean
from golem_plugin.blha.inputs import read_card, updated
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
    lines: list[Line] = []
    settings, title = Settings(), None
    paths: dict[str, str] = {}
    refused: dict[str, int] = {}  # keywords in force that were refused, and so bar the processes below them
    for number, statement, answer in _statements(text, path):
        words = _words(statement)
        extra = ["Extra"] if words[0].lower() == "extra" and len(words) > 1 else []
        keyword, values = split_keyword(words[len(extra) :])
        line = Line(number, " ".join(extra + words[len(extra) :]).lower(), answer)
        if keyword:
            head = [*extra, keyword]
            line = replace(line, text=" ".join([*head, *map(str.lower, values)]))
            try:
                if keyword in PATH_KEYWORDS:
                    spelling = paths[keyword] = _path_after(keyword, statement)
                    changes, notes = _read_path(keyword, spelling, path.parent)
                    line = replace(line, notes=tuple(notes))
                else:
                    spelling, changes = READERS[keyword](values)
            except GolemError as error:
                refused[keyword] = len(lines)
                line = replace(line, refusal=str(error))
            else:
                refused.pop(keyword, None)
                inputs = updated(settings.inputs, changes.get("inputs", {}))
                settings = replace(settings, **{**changes, "inputs": inputs})
                line = replace(line, text=" ".join([*head, spelling]).strip())
        elif not lines and title is None and not answer and _is_title(words):
            title = statement
            continue
        elif "->" in words:
            line = _process(line, words, settings)
            if refused and not line.refusal:
                line = replace(line, refusal=f"it stands under the refused line '{lines[min(refused.values())].text}'")
        else:
            name = words[len(extra)].lower()
            line = replace(line, refusal=f"unknown keyword {brief(name)}{did_you_mean(name, KEYWORDS)}")
        lines.append(line)
    if not any("->" in line.text for line in lines):
        raise GolemError(f"the order file {path} names no process; a process is a line such as '21 21 -> 6 -6'")
    by_powheg = re.search(r"#\s*created\s+by\s+powheg", text, re.IGNORECASE) is not None
    return Order(path, tuple(lines), paths.get("AnswerFile"), paths.get("AuditFolder"), title, by_powheg)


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
    if first == "extra" or re.fullmatch(r"[+-]?[0-9]+|.*\(.*", first):
        return False
    if difflib.get_close_matches(first, [keyword.lower().split()[0] for keyword in KEYWORDS], cutoff=0.8):
        return False
    return bool(_TITLE_WORDS.intersection(map(str.lower, words))) or (len(words) != 2 and "->" not in words)


def _path_after(keyword: str, statement: str) -> str:
    name = re.split(keyword, statement, maxsplit=1, flags=re.IGNORECASE)[-1].strip(" \t,;=\"'")
    if not name:
        raise GolemError("the name of a file is needed")
    return name


def _read_path(keyword: str, name: str, folder: Path) -> tuple[Changes, list[str]]:
    """An input is looked for in the working directory, and then beside the order."""
    if keyword in ("AnswerFile", "AuditFolder"):
        return {}, []
    path = Path(name) if os.path.exists(name) else folder / name
    inputs, notes = read_card(path)
    return {"inputs": inputs, "card": str(path)}, notes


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
