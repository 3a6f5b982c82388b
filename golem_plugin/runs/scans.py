"""A card that is run for several values of its keys, which it lists in the table [scan]."""

import itertools
import json
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from golem_hooks import GolemError, Observable
from golem_plugin.cards import keys
from golem_plugin.cards.card import Card, CardSource, read_tables
from golem_plugin.files import brief, write_atomically
from golem_plugin.runs import result_figures as figures
from golem_plugin.runs.export import csv_text
from golem_plugin.runs.result import Result
from golem_plugin.runs.setup import plain_json

FORMAT_VERSION = 1
MOST_POINTS = 1000
_EXAMPLE = "mt = [170, 172.5, 175]"


class ScanPoint(NamedTuple):
    """`name` is that of its folder."""

    name: str
    values: dict[str, Any]
    card: Card


def tables_of(source: CardSource) -> Mapping[str, Any]:
    return read_tables(source) if isinstance(source, str | os.PathLike) else source


def has_scan(tables: Mapping[str, Any]) -> bool:
    return isinstance(tables, Mapping) and any(
        str(name).lower() == "scan" and tables[name] is not None for name in tables
    )


def scan_points(tables: Mapping[str, Any], observables: Mapping[str, Observable]) -> list[ScanPoint]:
    """Every combination of the values, the last key fastest. All cards are checked before any is run."""
    if not has_scan(tables):
        raise GolemError(f"the card has no [scan] table, with a line such as {_EXAMPLE}")
    base = dict(tables)
    axes = dict(_axes(base.pop(_spelled("scan", base))))
    if not axes:
        raise GolemError(f"[scan] is empty; it needs a line such as {_EXAMPLE}")
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise GolemError(f"[scan] has {count} points, past the limit of {MOST_POINTS}")
    places = {key: _place(key) for key in axes}
    if len({tuple(part.lower() for part in place) for place in places.values()}) < len(places):
        raise GolemError("[scan] has the same key twice")
    points: list[ScanPoint] = []
    for combination in itertools.product(*axes.values()):
        values, changed = dict(zip(axes, combination, strict=True)), dict(base)
        for key, value in values.items():
            _set(changed, places[key], value)
        try:
            card = Card.load(changed, observables)
        except GolemError as error:
            raise GolemError(f"[scan] with {described(values)}: {error}") from None
        points.append(ScanPoint(_folder_name(values, [point.name for point in points]), values, card))
    return points


def _axes(table: Any, prefix: str = "") -> Iterator[tuple[str, list]]:
    """TOML reads jets.radius as a table within a table."""
    if not isinstance(table, Mapping):
        raise GolemError(f"[scan] must be a table of lines such as {_EXAMPLE}, not {brief(table)}")
    for key, values in table.items():
        if isinstance(values, Mapping) and not prefix:
            yield from _axes(values, f"{key}.")
            continue
        if not keys.is_list(values) or not 0 < len(values[: MOST_POINTS + 1]) <= MOST_POINTS:
            raise GolemError(
                f"{brief(key)} in [scan] must be a list of 1 to {MOST_POINTS} values, as in {_EXAMPLE}, "
                f"not {brief(values)}"
            )
        listed = values.tolist() if hasattr(values, "tolist") else list(values)
        if len(set(map(repr, listed))) < len(listed):
            raise GolemError(f"{brief(key)} in [scan] has the same value twice")
        yield f"{prefix}{key}", listed


def _place(key: str) -> tuple[str, ...]:
    """The table and the key, or the key alone if it stands at the top. What no table has is a model's parameter."""
    table, dot, inner = key.partition(".")
    if dot and table.isidentifier():
        return table, inner
    if key.lower() in keys.TOP:
        return (key,)
    homes = [name for name, table in keys.TABLES.items() if key.lower() in map(str.lower, table)]
    if len(homes) > 1 and "parameters" not in homes:
        raise GolemError(f"{key} in [scan] is ambiguous: write {' or '.join(f'{home}.{key}' for home in homes)}")
    return (homes[0] if len(homes) == 1 else "parameters"), key


def _spelled(key: str, table: Mapping) -> Any:
    return next((name for name in table if str(name).lower() == key.lower()), key)


def _set(tables: dict[str, Any], place: Sequence[str], value: Any) -> None:
    if len(place) == 2:
        name = _spelled(place[0], tables)
        if not isinstance(tables.get(name) or {}, Mapping):
            raise GolemError(f"[scan] names {'.'.join(place)}, but {place[0]} is no table")
        tables[name] = dict(tables.get(name) or {})
        tables = tables[name]
    tables[_spelled(place[-1], tables)] = value


def _shown(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(plain_json(value))


def described(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {_shown(value)}" for key, value in values.items())


def _folder_name(values: Mapping[str, Any], taken: Sequence[str]) -> str:
    """From the values alone where they allow it, so that a scan with more values finds its earlier runs."""
    name = re.sub(r"[^\w.=,+-]+", "_", ",".join(f"{key}={_shown(value)}" for key, value in values.items()))[:120]
    return f"{name}_{len(taken)}" if name.lower() in map(str.lower, taken) else name


def save_scan(out: str | os.PathLike, done: Sequence[tuple[ScanPoint, Result]]) -> None:
    """The totals of the points so far, as scan.json, scan.csv and scan.html."""
    from golem_plugin.runs.report import render_scan

    rows: list[dict[str, Any]] = [
        {"folder": point.name, "values": plain_json(point.values)}
        | {key: result.data.get(key) for key in ("status", *figures.ORDERS, "k_factor", "notes")}
        for point, result in done
    ]
    first = done[0][1].data
    data = {"format_version": FORMAT_VERSION, "process": first["process"], "unit": first["unit"], "points": rows}
    write_atomically(Path(out, "scan.json"), json.dumps(data, indent=1, allow_nan=False) + "\n")
    orders = [order for order in figures.ORDERS if any(row[order] for row in rows)]
    table = [[*rows[0]["values"], *(name for order in orders for name in (order, f"{order}_error")), "unit", "status"]]
    for row in rows:
        totals = [(row[order] or {}).get(key, "") for order in orders for key in ("value", "error")]
        table.append([*row["values"].values(), *totals, data["unit"], row["status"]])
    write_atomically(Path(out, "scan.csv"), csv_text(table))
    write_atomically(Path(out, "scan.html"), render_scan(data, orders))
