"""What an LHAPDF set says of itself, in its .info and in the header of each grid (arXiv:1412.7420, section 5)."""

import re
from collections.abc import Collection

import numpy as np

from golem_hooks import GolemError
from golem_plugin.files import brief, number

_COMMENT = re.compile(r"""(:[ \t]*+"(?:[^"\\]|\\.){0,9999}+"(?=[ \t,;]*+(?:#|$)))|(?:^|[ \t])#.*""", re.MULTILINE)
"""The group is a quoted value, in which # starts no comment."""
_ENTRY = re.compile(
    r"""^[ \t]*+(\w++)[ \t]*+: (?:
        \s*+ ( "(?:[^"\\]|\\.)*+" | '(?:[^']|'')*+' )(?=[ \t,;]*+$)  # quoted, on any number of lines
      | \s*+ \[ ( [^\]]*+ )                                         # a list in brackets
      | ( (?: \s*+ (?<=\s) -[ \t].*+ )++ )                           # a list with an item a line
      | [ \t]*+ (?: \n[ \t]++(?!\w++[ \t]*+:) )? ( .*+ ) )""",
    re.MULTILINE | re.VERBOSE,
)


class Info:
    """The part of YAML that sets use: "Key: value" in any letter case, and lists. Later texts prevail."""

    def __init__(self, name: str, *texts: str) -> None:
        self.name, self.entries = name, dict[str, str]()
        for text in texts:
            for key, quoted, bracketed, items, plain in _ENTRY.findall(_COMMENT.sub(r"\1", text)):
                self.entries[key.lower()] = quoted or bracketed or re.sub(r"-[ \t]", "", items) or plain

    def __contains__(self, key: str) -> bool:
        return key.lower() in self.entries

    def word(self, key: str, default: str = "") -> str:
        return self.entries.get(key.lower(), default).strip("'\" \t,;").lower()

    def numbers(self, key: str) -> np.ndarray:
        text = self.word(key)
        values = [number(word) for word in re.split(r"[\s,;]+", text) if word]
        if not values or None in values or not np.isfinite(np.array(values)).all():
            raise GolemError(f"{key} in {self.name} must hold numbers, not {brief(text)}")
        return np.array(values)

    def number(self, key: str, default: float) -> float:
        values = self.numbers(key) if key in self else [default]
        if len(values) != 1:
            raise GolemError(f"{key} in {self.name} must be one number, with a decimal point, not {self.word(key)!r}")
        return float(values[0])

    def choice(self, key: str, choices: Collection[str], default: str) -> str:
        if (word := self.word(key, default)) not in choices:
            raise GolemError(f"{key} in {self.name} must be one of {', '.join(choices)}, not {brief(word)}")
        return word
