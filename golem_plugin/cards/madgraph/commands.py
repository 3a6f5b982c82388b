"""The commands of a process card, or of a script for MadGraph's prompt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from golem_hooks import GolemError
from golem_hooks.syntax import read_process
from golem_plugin.cards.starting import Tables
from golem_plugin.files import brief

_PARTONS = ["g", "u", "c", "d", "s", "u~", "c~", "d~", "s~"]
_BOTTOM = ["b", "b~"]
_LEPTONS = {"l+": ["e+", "mu+"], "l-": ["e-", "mu-"], "vl": ["ve", "vm", "vt"], "vl~": ["ve~", "vm~", "vt~"]}
_WORD = re.compile(r"[^\s>,()/$|\[\]{}@]+(?![^\[{]*[\]}])")
_NO_PHYSICS = ("output", "launch", "display", "done", "exit", "quit", "history", "open", "save", "install", "convert")
_MOST_COMMANDS = 5000
MASSLESS_BOTTOM = re.compile("no_b_mass|no_masses|zeromass|5f|nomass", re.IGNORECASE)


def _usual_labels() -> dict[str, list[str]]:
    return {"p": _PARTONS, "j": _PARTONS, **_LEPTONS}


@dataclass
class Script:
    model: str = "sm"
    folder: Path = Path()
    """Where the file lies that names the model."""
    processes: list[str] = field(default_factory=list)
    settings: list[list[str]] = field(default_factory=list)
    """The words of each `set`."""
    order: str | None = None
    remarks: list[str] = field(default_factory=list)
    _labels: dict[str, list[str]] = field(default_factory=_usual_labels)
    _defined: set[str] = field(default_factory=set)
    _used: dict[str, list[str]] = field(default_factory=dict)
    """The labels that the processes name, as they were defined then."""

    def tables(self) -> Tables:
        """Without a bracket, MadGraph computes the leading order."""
        brackets = [read_process(process).bracket for process in self.processes]
        corrected = [bool(bracket and not bracket.loop_induced) for bracket in brackets]
        tables: Tables = {"process": self.processes if self.processes[1:] else self.processes[0]}
        if self.order == "LO" or not any(corrected):
            tables["order"] = "LO"
        elif not all(brackets):
            self.remarks.append("The lines without a bracket are computed at NLO too, since a card has one order.")
        own = {name: " ".join(names) for name, names in self._used.items() if name in self._defined}
        return tables | ({"labels": own} if own else {})

    def import_model(self, name: str, folder: Path) -> None:
        """A b quark enters p and j if the model makes it massless, and leaves them if not."""
        self.model, self.folder = name, folder
        for label in ("p", "j"):
            light = [each for each in self._labels[label] if each not in _BOTTOM]
            self._labels[label] = light + _BOTTOM * bool(MASSLESS_BOTTOM.search(name))
            if set(light) == set(_PARTONS):
                self._defined.discard(label)

    def define(self, text: str) -> None:
        """ "define q = p / g" leaves out what follows the slash."""
        name, *words = text.replace("=", " ", 1).replace("|", " ").replace("/", " / ").lower().split() or [""]
        cut = words.index("/") if "/" in words else len(words)
        kept, left_out = (
            [n for w in part for n in self._labels.get(w, [w])] for part in (words[:cut], words[cut + 1 :])
        )
        if not (names := [each for each in dict.fromkeys(kept) if each not in left_out]):
            raise GolemError("a label needs particles, as in: define l+ = e+ mu+")
        self._labels[name] = names
        self._defined.add(name)

    def generate(self, text: str) -> None:
        if self.processes:
            self.remarks.append(f"A later `generate` replaces {brief(self.processes[0], 100)}, as it does in MadGraph.")
        self.processes.clear()
        self._used.clear()
        self.add_process(text)

    def add_process(self, text: str) -> None:
        text, *flags = re.split(r"\s--", text)
        self.remarks += [f"Not carried over: the option --{flag.strip()}." for flag in flags]
        read_process(text)
        self.processes.append(_WORD.sub(self._as_defined_now, " ".join(text.split())))

    def _as_defined_now(self, word: re.Match) -> str:
        """A label that was defined anew since an earlier line gets a name of its own."""
        name = word[0].lower()
        if name not in self._labels:
            return word[0]
        fresh = name
        while set(self._used.setdefault(fresh, self._labels[name])) != set(self._labels[name]):
            fresh += "_"
            self._defined.add(fresh)
        return word[0] if fresh == name else fresh


def read_commands(script: Script, text: str, path: Path) -> None:
    for count, (line, command) in enumerate(_commands(text)):
        verb, rest = [*command.split(maxsplit=1), ""][:2]
        verb, second = verb.lower(), [*rest.split(maxsplit=1), "", ""]
        try:
            if count == _MOST_COMMANDS:
                raise GolemError(f"the file has more than the limit of {_MOST_COMMANDS} commands")
            if verb == "import" and second[0].lower() == "model" and second[1]:
                script.import_model(second[1].split()[0], path.parent)
            elif verb == "define":
                script.define(rest)
            elif verb == "generate":
                script.generate(rest)
            elif verb == "add" and second[0].lower() == "process":
                script.add_process(second[1])
            elif verb == "set" and rest:
                script.settings.append(rest.replace("=", " ").split())
            elif switch := re.fullmatch(r"(?i)order\s*=\s*(N?LO)", command):
                script.order = switch[1].upper()
            elif verb not in _NO_PHYSICS and not re.fullmatch(r"(?i)\d+|\w+\s*=\s*off|fixed_order\s*=\s*on", command):
                script.remarks.append(f"Not carried over: line {line} of {path.name}, {brief(command, 80)}.")
        except GolemError as error:
            raise GolemError(f"{path}, line {line}: {error}") from None


def _commands(text: str) -> Iterator[tuple[int, str]]:
    """MadGraph's own history breaks long lines with a backslash, even inside a word."""
    pending = ""
    for line, row in enumerate([*text.split("\n"), ""], start=1):
        bare = row.partition("#")[0]
        if bare.rstrip().endswith("\\"):
            pending += bare.rstrip()[:-1]
            continue
        yield from ((line, command.strip()) for command in (pending + bare).split(";") if command.strip())
        pending = ""
