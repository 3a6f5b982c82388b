"""A card from MadGraph5_aMC@NLO's process, run and parameter cards, with a list of what is not carried over."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from golem_hooks import GolemError
from golem_plugin.cards import starting
from golem_plugin.cards.card import Card
from golem_plugin.cards.madgraph.commands import Script, read_commands
from golem_plugin.cards.madgraph.cuts import analysis_of
from golem_plugin.cards.madgraph.model import model_tables
from golem_plugin.cards.madgraph.run_card import RunCard, read_run_card, settings_of
from golem_plugin.cards.starting import Tables, merged
from golem_plugin.files import MEGABYTE, read_text

_KINDS = {
    "parameter card": re.compile(
        r"(?im)^[ \t]*+(?:block[ \t]++[a-z]\w*+[ \t]*+(?:$|[#!]|\d|q[ \t]*+=)|decay[ \t]++\d)"
    ),
    "run card": re.compile(r"(?im)^[^#!=\n]++=[ \t]*+(?:ebeam[12]|lpp[12]|nevents|ptj|lhaid|pdlabel)\b"),
    "process card": re.compile(r"(?im)(?:^|;)[ \t]*+(?:generate|add[ \t]++process|import|define|set|decay|launch)\b"),
}
_BANNER = {"process card": "MG5ProcCard", "run card": "MGRunCard", "parameter card": "slha"}


class Source(NamedTuple):
    path: Path
    text: str


class Translation(NamedTuple):
    tables: Tables
    remarks: list[str]
    """What was not carried over, or means something else here."""


def translate(paths: Sequence[str | os.PathLike]) -> Translation:
    """Each file is known by what it holds. A banner holds all three cards, and `set` commands change the others."""
    script = Script()
    found = _by_kind(paths, script.remarks)
    for source in sorted(found["process card"], key=lambda source: not re.search(r"(?im)^\s*(gen|add)", source.text)):
        read_commands(script, source.text, source.path)
    if not script.processes:
        raise GolemError("none of the files has a `generate` line: give the proc_card.dat as well")
    remarks = script.remarks
    run = RunCard()
    for source in found["run card"]:
        read_run_card(run, source.text, source.path, remarks)
    slha = next(iter(found["parameter card"]), None)
    tables = script.tables() | model_tables(script, slha and (slha.text, slha.path), run, remarks)

    is_width = len(script.processes[0].partition(">")[0].split()) == 1
    probe = Card.load(merged(tables, {"jets": {}} | ({} if is_width else {"beams": {"sqrt_s": 13000}})))
    tables = merged(tables, settings_of(run, probe, remarks))
    card = Card.load(merged(tables, {"jets": {}}))
    if found["run card"]:
        tables = merged(tables, analysis_of(run, card, remarks))
    else:
        remarks.append("There is no run card, so the beams, scales and cuts are those of a starting card.")
        tables = merged(merged(tables, starting.analysis(card)), analysis_of(run, card, remarks))
    if any(line.decays for line in card.lines):
        remarks.append("Decay chains are in the narrow-width approximation here, and not Breit-Wigner distributed.")
    if left := run.unused():
        remarks.append(f"Not carried over from the run card: {', '.join(left)}.")
    return Translation(tables, remarks)


def _by_kind(paths: Sequence[str | os.PathLike], remarks: list[str]) -> dict[str, list[Source]]:
    found: dict[str, list[Source]] = {kind: [] for kind in _KINDS}
    for path in map(Path, paths):
        text = read_text(path, "the MadGraph card", 16 * MEGABYTE)
        parts = {kind: inside for kind, tag in _BANNER.items() if (inside := _between(text, tag))}
        if not parts and (kind := next((kind for kind, mark in _KINDS.items() if mark.search(text)), None)):
            parts = {kind: text}
        if not parts and re.search(r"(?m)^[ \t]*+[^#\s]", text):
            raise GolemError(f"{path} is no process card, run card or parameter card of MadGraph")
        remarks += [f"{path.name} is empty, or has only comments."] * (not parts)
        for kind, inside in parts.items():
            if found[kind] and kind != "process card":
                raise GolemError(f"{found[kind][0].path} and {path} both hold a {kind}; give one")
            found[kind].append(Source(path, inside))
    return found


def _between(text: str, tag: str) -> str:
    """A card inside a banner, on the lines that it has there."""
    start, end = (text.lower().find(mark.lower()) for mark in (f"<{tag}>", f"</{tag}>"))
    inside = re.sub(r"<!\[CDATA\[|\]\]>", "", text[start + len(tag) + 2 : end])
    return "\n" * text.count("\n", 0, start) + inside if 0 <= start < end else ""
