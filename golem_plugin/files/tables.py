"""Momenta in a text table: a row for each particle, or a row for each point."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from golem_hooks import GolemError, Process
from golem_plugin.files.given_points import COMPONENTS, Points, leg_order
from golem_plugin.files.text import brief, number

_COMMENT = re.compile(r"(#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))|(?:[#!%]|//).*")
"""The group is a spreadsheet's error, which is a cell and no comment."""
_UNIT = re.compile(r"(?i)(?: ?[\[(/_]| in | ) ?([mgt])ev(?:/c\^?2?)?(?:\s*[\])])?")
_GEV = {"m": 1e-3, "g": 1.0, "t": 1e3}
_SPELLINGS = {"energy": "e", "en": "e", "pe": "e", "x": "px", "y": "py", "z": "pz", "mur": "mu", "scale": "mu"}
_SPELLINGS |= {"alphas": "alpha_s", "as": "alpha_s", "pid": "pdg", "pdgid": "pdg", "µ": "mu", "μ": "mu"}
_LONGEST_LINE = 5000


class _Row(NamedTuple):
    line: int
    cells: list[str]
    values: list[float | None]

    @property
    def shape(self) -> tuple[bool, ...]:
        return tuple(value is not None for value in self.values)


class _Header(NamedTuple):
    line: int
    names: list[str]
    legs: list[str]
    """What is left of each name without its component: "2" for "px2"."""
    unit: float


def read_table(text: str, process: Process) -> Points:
    lines, legs = text.split("\n"), len(process.all_legs)
    rows, notes = _data_rows(lines)
    width, indexed = len(rows[0].cells), all(row.cells[0].isdigit() or not row.shape[0] for row in rows)
    header = _header(lines[: rows[0].line - 1], width, indexed)
    for row in rows[:-1] if header else []:  # a later header must not say otherwise
        if (later := _header(lines[row.line : row.line + 3], width, indexed)) and later.names != header.names:  # type: ignore[union-attr]
            raise GolemError(f"line {row.line + later.line}: a second header names other columns than the first")
    table = np.array([row.values for row in rows], dtype=float)
    columns = _named_columns(header, rows[0], legs) if header else _bare_columns(table, rows[0], legs, notes)
    step = legs // len(columns)
    if len(rows) % step:
        raise GolemError(
            f"it has {len(rows)} rows of momenta, from line {rows[0].line} to {rows[-1].line}, which is no multiple "
            f"of the {legs} legs of '{process}'" + "".join(f". {note[:-1]}" for note in notes)
        )
    unit = header.unit if header else 1.0
    with np.errstate(over="ignore"):
        momenta = table[:, columns].reshape(-1, legs, 4) * unit
    points = Points(momenta, [f"line {row.line}" for row in rows[::step]], notes=notes)
    names = header.names if header else []
    for name in {"mu", "alpha_s"} & set(names):
        values = table[:, names.index(name)].reshape(-1, step)
        if not (agree := np.isfinite(values) & (values == values[:, :1])).all():
            raise GolemError(f"line {rows[agree.argmin()].line}: {name} must be one finite number for the whole point")
        setattr(points, name, values[:, 0])
    if unit != 1:
        notes.append(f"The momenta are multiplied by {unit:g} to give GeV, as the header says; mu is in GeV.")
    if step > 1:
        _follow_labels(points, rows, [c for c in range(table.shape[1]) if c not in columns[0]], names, process)
    return points


def _split(line: str, decimal_comma: bool = False) -> list[str]:
    line = re.sub(r"[\[\](){}\"']", " ", line.replace(",", ".") if decimal_comma else line)
    for separator in ";|,\t":
        if separator in line.strip():
            cells = [cell.strip() for cell in line.strip().strip(separator).split(separator)]
            if not any(len(words := cell.split()) > 1 and number(words[-1]) is not None for cell in cells):
                return cells
    return re.split(r"[\s,;|]+", line.strip(" \t,;|"))


def _value(cell: str) -> float | None:
    found = number(cell)
    return math.nan if found is None and cell.lower().lstrip("+-") in ("nan", "inf", "infinity") else found


def _data_rows(lines: list[str]) -> tuple[list[_Row], list[str]]:
    """The rows of numbers, which all have one shape. Lines of text are passed over, and anything between is refused."""
    bare = [(line, _COMMENT.sub(r"\1", text)) for line, text in enumerate(lines, start=1)]
    bare = [(line, text) for line, text in bare if re.search(r"\w", text)]
    if long := [line for line, text in bare if len(text) > _LONGEST_LINE]:
        raise GolemError(f"line {long[0]} is longer than the limit of {_LONGEST_LINE} characters")
    decimal_comma = any(_has_decimal_commas(text) for _, text in bare[:50])
    rows = []
    for line, text in bare:
        cells = _split(text, decimal_comma)
        rows.append(_Row(line, cells, [_value(cell) for cell in cells]))
        if decimal_comma and "." in text and sum(rows[-1].shape) >= 3:
            raise GolemError(f"line {line} has decimal points, and the table has decimal commas; use one of them")
    shapes = Counter(row.shape for row in rows if sum(row.shape) >= 3)
    if not shapes:
        raise GolemError("it is neither JSON nor LHE, and no line of it holds the four numbers of a momentum")
    shape = max(shapes, key=lambda each: (shapes[each], sum(each)))
    data, skipped = list[_Row](), list[int]()
    for row in rows:
        words = len(row.cells) - sum(row.shape)
        is_title = not data and words > shape.count(False) + (len(row.cells) == len(shape)) and not _has_momenta(row)
        if row.shape == shape:
            data.append(row)
        elif is_title or sum(row.shape) <= min(words, 1) or (not data and len(row.cells) == 1):
            skipped += [row.line] * any(row.shape)
        elif len(row.cells) != len(shape):
            raise GolemError(f"line {row.line} has {len(row.cells)} columns, and the other rows have {len(shape)}")
        else:
            column = next(place for place, is_number in enumerate(shape) if is_number != row.shape[place])
            kind = "a number" if shape[column] else "a label"
            raise GolemError(f"line {row.line}: {brief(row.cells[column])} in column {column + 1} is not {kind}")
    more = f" and {len(skipped) - 1} more" * (len(skipped) > 1)
    return data, [
        f"Line {line}{more} of the file are taken for text, with their numbers."
        if more
        else f"Line {line} of the file is taken for text, with its numbers."
        for line in skipped[:1]
    ]


def _has_momenta(row: _Row) -> bool:
    return sum("." in cell for cell, is_number in zip(row.cells, row.shape, strict=True) if is_number) >= 3


def _has_decimal_commas(text: str) -> bool:
    """As in "1,5; 0; 0; 1,5": something else parts at least four numbers."""
    cells = re.split(r"[;\s|]+", text.replace('","', ";").replace('"', " ").strip())
    numbers = [cell for cell in cells if not cell.endswith(",") and number(cell.replace(",", ".")) is not None]
    return len(numbers) >= 4 and any("," in cell for cell in numbers)


def _header(lines: list[str], width: int, indexed: bool) -> _Header | None:
    """The last line that names the four components, even as a comment. It need not name a first column of labels."""
    for line in range(len(lines), 0, -1):
        text = lines[line - 1][:_LONGEST_LINE].strip().lstrip("#!%/ ")
        if not re.search(r"(?i)z", text):
            continue
        units = {unit.lower() for unit in _UNIT.findall(text)}
        cells = [cell.lower() for cell in _split(_UNIT.sub("", text))]
        if len(cells) < 4 or re.search(r"\s(?:e|px)$", cells[0]):  # a sentence that ends in a list
            cells = re.split(r"[\s,;:]+", " ".join(cells))
        cells = [""] * (indexed and len(cells) == width - 1) + cells
        names = [re.sub(r"[\d\W_]", "", cell) for cell in cells]
        names = [_SPELLINGS.get(name, name) for name in names]
        names = [name[1:] if name in ("ppx", "ppy", "ppz") else name for name in names]
        if not set(names) >= set(COMPONENTS):
            continue
        if len(units) > 1:
            raise GolemError(f"line {line}: the header mixes units of energy")
        legs = [re.sub(r"\D", "", cell) for cell in cells]
        if len(names) != width:
            names, legs = [name for name in names if name in COMPONENTS], []
        return _Header(line, names, legs, _GEV[units.pop() if units else "g"])
    return None


def _named_columns(header: _Header, row: _Row, legs: int) -> list[list[int]]:
    """For each leg in a row, the columns of E, px, py and pz."""
    places = [[place for place, name in enumerate(header.names) if name == component] for component in COMPONENTS]
    counts, numeric = {len(each) for each in places}, np.flatnonzero(row.shape).tolist()
    if not header.legs:
        if counts == {1} and len(numeric) in (4, 4 * legs):
            return [[numeric[start + each[0]] for each in places] for start in range(0, len(numeric), 4)]
        raise GolemError(
            f"line {header.line}: the header does not name each of the {len(row.cells)} columns of line {row.line}"
        )
    if counts not in ({1}, {legs}):
        raise GolemError(
            f"line {header.line}: the header must name E, px, py and pz once, or once for each of {legs} legs"
        )
    if wrong := [place for each in places for place in each if place not in numeric]:
        raise GolemError(f"line {row.line}: {brief(row.cells[wrong[0]])} in column {wrong[0] + 1} is not a number")
    places = [sorted(each, key=lambda place: int(header.legs[place][:9] or 0)) for each in places]
    return [list(leg) for leg in zip(*places, strict=True)]


def _bare_columns(table: np.ndarray, row: _Row, legs: int, notes: list[str]) -> list[list[int]]:
    """With no header: E, px, py, pz, perhaps after whole numbers that count or label, and before the mass."""
    numeric = np.flatnonzero(row.shape).tolist()
    if len(numeric) in (4, 4 * legs):
        return [numeric[start : start + 4] for start in range(0, len(numeric), 4)]
    readings = []
    with np.errstate(all="ignore"):
        for start in range(max(len(numeric) - 5, 0), len(numeric) - 3) if len(numeric) < 9 else ():
            labels, p, mass = np.split(table[:, numeric], [start, start + 4], axis=1)
            square, scale = 1 - np.sum(np.square(p[:, 1:] / p[:, :1]), axis=1, keepdims=True), p[:, :1]
            is_physical = np.all(p[:, 0] > 0) and np.all(square > -1e-4)
            if is_physical and np.all(labels % 1 == 0) and np.all(np.abs(square - (mass / scale) ** 2) < 1e-4):
                readings.append(numeric[start : start + 4])
    if len(readings) != 1:
        raise GolemError(
            f"line {row.line} has {len(numeric)} numbers, where a particle has 4 and a point {4 * legs}; "
            "name the columns in a header line such as: pdg E px py pz mu"
        )
    notes.append(f"With no header, columns {readings[0][0] + 1} to {readings[0][3] + 1} are read as E, px, py, pz.")
    return readings


def _follow_labels(points: Points, rows: list[_Row], others: list[int], names: list[str], process: Process) -> None:
    """If a column names the particles, put the legs into the order of the process."""
    legs = points.momenta.shape[1]
    for column in others:
        codes = {cell: _code(cell, process) for cell in {row.cells[column] for row in rows}}
        listed = [codes[row.cells[column]] for row in rows]
        orders = [leg_order(listed[start : start + legs], process) for start in range(0, len(rows), legs)]
        if None not in orders:
            if np.any(np.array(orders) != np.arange(legs)):
                points.momenta = np.take_along_axis(points.momenta, np.array(orders)[..., None], axis=1)
                points.notes.append(f"The legs are put into the order of '{process}', by column {column + 1}.")
            return
        if any(orders) or names[column : column + 1] == ["pdg"] or (all(listed) and rows[0].values[column] is None):
            place = points.places[orders.index(None)]
            raise GolemError(
                f"{place}: the particles in column {column + 1} are not those of '{process}', incoming first"
            )


def _code(cell: str, process: Process) -> int:
    known = process.particles.get(re.sub(r"^\+|\.0*$", "", cell))
    return known.pdg if known else 0
