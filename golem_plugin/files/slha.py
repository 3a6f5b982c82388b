"""Les Houches parameter cards (hep-ph/0311123, arXiv:0801.0045), as spectrum generators and MadGraph write them."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from golem_hooks import GolemError
from golem_plugin.files.text import MEGABYTE, brief, number, read_text

_TEXT_BLOCKS = ("spinfo", "dcinfo", "modsel")  # they say where the card came from, often in words
_SCALE = re.compile(r"\bq\s*=\s*([^\s,;]+)")
_DERIVED_MW = re.compile(r"(?im)^[ \t]*+24[ \t]++\S++[ \t]*+#[ \t]*+w\+[ \t]*+:[ \t]*+cmath\.sqrt")
_AUTOMATIC = ("auto", "auto@nlo")

Code = tuple[int, ...]


@dataclass
class Slha:
    """Block names are in lower case, and the code of an entry is a tuple: `card.blocks["mass"][(6,)]`."""

    name: str
    blocks: dict[str, dict[Code, float]] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    """The Q of each block that states one."""
    widths: dict[int, float | None] = field(default_factory=dict)
    """By PDG code. None stands for MadGraph's "auto"."""
    decays: dict[int, dict[Code, float]] = field(default_factory=dict)
    """By PDG code, the branching ratio into each set of daughters."""
    has_derived_mw: bool = False
    """MadGraph prints the W mass with its formula, and ignores the number."""

    def value(self, block: str, *code: int) -> float | None:
        """An entry, or None. As in a UFO model, the block "decay" has the widths."""
        if block.lower() == "decay":
            return self.widths.get(code[0])
        return self.blocks.get(block.lower(), {}).get(code)

    def entries(self) -> Iterator[tuple[str, Code, float]]:
        """The block, the code and the value of every entry, and of every width that is a number."""
        for block, values in self.blocks.items():
            yield from ((block, code, value) for code, value in values.items())
        yield from (("decay", (code,), width) for code, width in self.widths.items() if width is not None)


def read_slha(path: str | os.PathLike, what: str = "the parameter card") -> Slha:
    card = parse_slha(read_text(path, what, 16 * MEGABYTE), str(path))
    if not card.widths and not any(card.blocks.values()):
        raise GolemError(f"{path} has no entry of a BLOCK and no DECAY line, so it is no SLHA card")
    return card


def parse_slha(text: str, name: str, first_line: int = 1) -> Slha:
    """Whatever stands before the first BLOCK or DECAY is a title. A line after it is understood or refused."""
    card = Slha(name, has_derived_mw=bool(_DERIVED_MW.search(text)))
    entries: dict[Code, float] | None = None  # of the block or decay table that is open, unless it is passed over
    block = ""
    for line, bare, words in _lines(text, first_line):
        try:
            if words[0] == "block":
                block, entries = _open_block(card, bare, words)
            elif words[0] == "decay":
                block, entries = "decay", _open_decay(card, words)
            elif words[0] == "xsection":
                entries = None
            elif entries is not None and block == "decay":
                _add_branching(entries, words)
            elif entries is not None:
                _add_entry(entries, block, words)
        except GolemError as error:
            raise GolemError(f"{name}, line {line}: {error}") from None
    return card


def _lines(text: str, first_line: int) -> Iterator[tuple[int, str, list[str]]]:
    for line, row in enumerate(text.lower().split("\n"), start=first_line):
        bare = re.split("[#!]", row, maxsplit=1)[0]
        if (words := re.findall(r"""[^\s,;"']+""", bare)) and not words[0].startswith(("<", "]]>")):
            yield line, bare, words


def _open_block(card: Slha, bare: str, words: list[str]) -> tuple[str, dict[Code, float] | None]:
    if len(words) < 2:
        raise GolemError("BLOCK needs a name")
    block = words[1]
    if block in _TEXT_BLOCKS:
        return block, None
    if block == "qnumbers" and len(words) > 2:  # one block for each new particle
        block = f"qnumbers {words[2]}"
    if (scale := _SCALE.search(bare)) and card.scales.setdefault(block, _number(scale[1])) != _number(scale[1]):
        return block, None  # the same block again, run to another scale
    return block, card.blocks.setdefault(block, {})


def _open_decay(card: Slha, words: list[str]) -> dict[Code, float]:
    if len(words) != 3:
        raise GolemError("DECAY needs a PDG code and a width with a decimal point, as in DECAY 6 1.4915")
    code, width = _whole(words[1]), None if words[2] in _AUTOMATIC else _number(words[2])
    if card.widths.setdefault(code, width) != width:
        raise GolemError(f"DECAY {code} is given twice, with different widths")
    return card.decays.setdefault(code, {})


def _add_branching(table: dict[Code, float], words: list[str]) -> None:
    ratio = _number(words[0])
    if len(words) < 3 or _whole(words[1]) != len(words) - 2:
        raise GolemError("a line of a decay table needs a branching ratio, the number of daughters, and their codes")
    daughters = tuple(map(_whole, words[2:]))
    table[daughters] = table.get(daughters, 0) + ratio


def _add_entry(entries: dict[Code, float], block: str, words: list[str]) -> None:
    code, value = tuple(map(_whole, words[:-1])), _number(words[-1])
    if block in ("mass", "sminputs", "yukawa") and len(code) != 1:
        raise GolemError(f"an entry of {block.upper()} is one code and one value with a decimal point, as in 6 173.2")
    if entries.setdefault(code, value) != value:
        raise GolemError(f"{block.upper()} {' '.join(words[:-1])} is given twice, with different values")


def _number(word: str) -> float:
    value = number(word)
    if value is None or not math.isfinite(value):
        raise GolemError(f"{brief(word)} is not a number")
    return value


def _whole(word: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,18}(\.0*)?", word, re.ASCII):
        raise GolemError(f"{brief(word)} is not a whole number")
    return int(word.partition(".")[0])
