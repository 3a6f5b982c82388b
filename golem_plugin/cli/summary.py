"""The result of a run, for the terminal."""

import os
import textwrap
from collections.abc import Sequence
from pathlib import Path

from golem_plugin.cli.terminal import say, table
from golem_plugin.runs import result_figures as figures
from golem_plugin.runs.result import Result
from golem_plugin.runs.result_figures import STOPPED, Data, percent, with_error
from golem_plugin.runs.scans import ScanPoint, described


def show(result: Result, out: str | os.PathLike) -> None:
    data, unit = result.data, result.data["unit"]
    say()
    if data["card"]["title"]:
        say(data["card"]["title"])
    say(figures.heading(data))
    say()
    rows = []
    for order, title in figures.orders(data).items():
        bands = [f"{text} ({source})" for source, text in figures.spreads(data[order]).items()]
        rows.append([title, f"{_estimate(data[order])} {unit}", *bands])
    if data["k_factor"] is not None:
        rows.append(["K factor", f"{data['k_factor']:.4f}"])
    table(rows, left=4, indent=2)
    say()
    parts = [[name, _estimate(part), part["points"]] for name, part in data["parts"].items()]
    table([["part", unit, "points"], *parts], indent=2)
    say()
    _show_worst_bin(data)
    if any(data["precision"]["points"].values()):
        rungs = ", ".join(f"{count} {rung}" for rung, count in data["precision"]["points"].items())
        say(f"Loop points by rung: {rungs}; {data['precision']['failed']} failed.")
    events = result._events.get("events") if "events" in data["card"] else None
    if events:
        say(
            f"events.lhe.gz has {events['count']} {events['order']} events for {_estimate(events)} {unit}; "
            f"{percent(events['negative_share'])} have negative weights."
        )
    for note in data["notes"] + (events["notes"] if events else []):
        show_note(f"Note: {note}")
    if data["status"] in STOPPED:
        say(STOPPED[data["status"]])
    grids = ", the grids" * any(Path(out).glob("grids/*.pineappl.lz4"))
    say(f"After {data['seconds']:.1f} s: result.json, report.html{grids} and the audit log are in {out}")


def show_scan(done: Sequence[tuple[ScanPoint, Result]], points: int, out: str | os.PathLike) -> None:
    orders = {order: title for _, result in done for order, title in figures.orders(result.data).items()}
    rows = [[*done[0][0].values, *(f"{title} in {done[0][1].data['unit']}" for title in orders.values()), "status"]]
    for point, result in done:
        totals = [_estimate(result.data[order]) if result.data.get(order) else "" for order in orders]
        rows.append([*point.values.values(), *totals, result.data["status"]])
    say()
    table(rows, indent=2)
    say()
    noted: dict[str, list[str]] = {}
    for point, result in done:
        for note in result.notes:
            noted.setdefault(note, []).append(described(point.values))
    for note, where in noted.items():
        show_note(f"Note: {note}" if len(where) == len(done) else f"Note on {'; '.join(where)}: {note}")
    if len(done) < points or any(result.data["status"] != "converged" for _, result in done):
        say("Not every point has reached its error; the same command resumes the scan.")
    say(f"scan.json, scan.csv, scan.html and a folder for each point are in {out}")


def _estimate(entry: Data) -> str:
    return with_error(entry["value"], entry["error"])


def show_note(text: str) -> None:
    say(textwrap.fill(text, 116, subsequent_indent=" " * 6))


def _show_worst_bin(data: Data) -> None:
    if worst := figures.worst_bins(data):
        label, goal = max(worst, key=lambda label: worst[label]), data["card"]["integration"].get("bin_error")
        asked = f"the goal is {percent(goal)}" if goal else "bin_error sets a goal"
        say(
            f"Largest error of a bin: {percent(worst[label].relative_error)}, in {label} {worst[label].place}; {asked}."
        )
