"""A card's tables as commented TOML."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from golem_plugin.cards import keys

_COMMENT_COLUMN = 32
_ORDER = ("labels", "beams", "parameters", "scales", "jets", "photons", "cuts", "histograms", "integration", "events")
_REMARKS = {
    "[labels]": "names for several particles",
    "sqrt_s": "GeV",
    "energies": "GeV; the first beam runs along +z",
    "[parameters]": "in GeV",
    "[scales]": "a number in GeV, or an expression",
    "variations": "1, 3, 7 or 9 pairs of scales, by factors of 2",
    "[jets]": "each j asks for at least one more such jet",
    "algorithm": '"anti-kt", "kt" or "cambridge-aachen"',
    "[photons]": "smooth-cone isolation",
    "[cuts]": "observable = [min, max]",
    "[histograms]": "observable = bin edges",
    "relative_error": "lower it later: the run goes on from where it is",
    "order": 'the default is "NLO"',
    "pdf": "any LHAPDF set, by name, number or path",
    "pdf_errors": "the uncertainty from the set's members",
    "width_scheme": '"complex-mass" or "fixed"',
    "provider": "`golem providers` lists them",
}


def card_text(tables: Mapping[str, Any], suggestions: Mapping[str, Any], preamble: Sequence[str] = ()) -> str:
    """`suggestions` has the shape of `tables`, and is written as comments wherever `tables` lacks the key."""
    lines = [f"# {row}" for text in preamble for row in textwrap.wrap(_printable(text), 110, subsequent_indent="  ")]
    lines += _entries({"version": keys.VERSION} | _top(tables), _top(suggestions))
    for name in dict.fromkeys([*_ORDER, *tables, *suggestions]):
        given, suggested = tables.get(name, {}), suggestions.get(name, {})
        if name not in keys.TOP and (name in tables or suggested):
            lines += ["", _remarked(f"[{name}]", f"[{name}]"), *_entries(given, suggested)]
    return "\n".join(lines) + "\n"


def _top(tables: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in tables.items() if key in keys.TOP}


def _entries(given: Mapping[str, Any], suggested: Mapping[str, Any]) -> list[str]:
    rows = [("", key, value) for key, value in given.items()]
    rows += [("# ", key, value) for key, value in suggested.items() if key not in given]
    return [_remarked(f"{mark}{_key(key)} = {_value(value)}", key) for mark, key, value in rows]


def _remarked(line: str, key: str) -> str:
    return f"{line:<{_COMMENT_COLUMN - 1}} # {_REMARKS[key]}" if key in _REMARKS else line


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(_printable(value), ensure_ascii=False)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, complex):
        return _value([value.real, value.imag] if value.imag else value.real)
    if isinstance(value, list | tuple):
        entries = list(map(_value, value))
        is_long = sum(map(len, entries)) > 90
        return "[\n" + "".join(f"    {entry},\n" for entry in entries) + "]" if is_long else f"[{', '.join(entries)}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
