"""The result of a run, for the terminal."""

import os
import textwrap

from golem_plugin.cli.terminal import say, table
from golem_plugin.runs.result import STOPPED, Result, spreads, with_error


def show(result: Result, out: str | os.PathLike) -> None:
    data, card = result.data, result.data["card"]
    say()
    if card["title"]:
        say(card["title"])
    say(f"{data['process']} at {card['beams']['sqrt_s']:g} GeV" + (f", {data['pdf']['name']}" if data["pdf"] else ""))
    say()
    rows = []
    for order in ("lo", "nlo"):
        if total := data[order]:
            bands = [f"{text} ({source})" for source, text in spreads(total).items()]
            rows.append([order.upper(), f"{with_error(total['value'], total['error'])} pb", *bands])
    if data["k_factor"] is not None:
        rows.append(["K factor", f"{data['k_factor']:.4f}"])
    table(rows, left=4, indent=2)
    say()
    parts = [[name, with_error(part["value"], part["error"]), part["points"]] for name, part in data["parts"].items()]
    table([["part", "pb", "points"], *parts], indent=2)
    say()
    if any(data["precision"]["points"].values()):
        rungs = ", ".join(f"{count} {rung}" for rung, count in data["precision"]["points"].items())
        say(f"Loop points by rung: {rungs}; {data['precision']['failed']} failed.")
    for note in data["notes"]:
        say(textwrap.fill(f"Note: {note}", 116, subsequent_indent=" " * 6))
    if data["status"] in STOPPED:
        say(STOPPED[data["status"]])
    say(f"After {data['seconds']:.1f} s: result.json, report.html and the audit log are in {out}")
