"""The files of an LHAPDF set: the "lhagrid1" grid of each member, and the .info (arXiv:1412.7420, section 5)."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from golem_hooks import GolemError
from golem_plugin.files import MEGABYTE, brief, number, read_text
from golem_plugin.pdf.kernel import WIDTH
from golem_plugin.pdf.splines import Axis

MOST_BYTES = 64 * MEGABYTE
_SEPARATORS = str.maketrans("dD,;", "ee  ")


class Info:
    """The "Key: value" lines of an .info file or of a grid's header, in any letter case. Later texts prevail."""

    def __init__(self, name: str, *texts: str) -> None:
        self.name, self.entries = name, {}
        for text in texts:
            _, *pieces = re.split(r"(?m)^[ \t]*(\w+)[ \t]*:", re.sub(r"(?m)(^|[ \t])#.*", "", text))
            for key, value in zip(pieces[::2], pieces[1::2], strict=True):
                value = value.strip()
                self.entries[key.lower()] = value.partition("]")[0] if value[:1] == "[" else value.partition("\n")[0]

    def __contains__(self, key: str) -> bool:
        return key.lower() in self.entries

    def word(self, key: str, default: str = "") -> str:
        return self.entries.get(key.lower(), default).strip("'\" \t,;").lower()

    def numbers(self, key: str) -> np.ndarray:
        text = self.word(key).lstrip("[")
        values = [number(word) for word in re.split(r"[\s,;]+", text) if word]
        if not values or None in values or not np.isfinite(np.array(values)).all():
            raise GolemError(f"{key} in {self.name} must hold numbers, not {brief(text)}")
        return np.array(values)

    def number(self, key: str, default: float) -> float:
        values = self.numbers(key) if key in self else [default]
        if len(values) != 1:
            raise GolemError(f"{key} in {self.name} must be one number, with a decimal point, not {self.word(key)!r}")
        return float(values[0])


def are_knots(points: np.ndarray) -> bool:
    """Positive and rising, apart from single repeats away from the ends."""
    if len(points) < 2 or points.min() <= 0:
        return False
    widths = np.diff(np.log(points))
    return bool(np.all(widths >= 0) and np.all(np.append(widths, 0) + np.append(0, widths) > 0))


@dataclass(frozen=True)
class Grid:
    """One member, with its subgrids in Q joined end to end."""

    header: str
    checksum: str
    x: Axis
    q: Axis
    table: np.ndarray
    particles: frozenset[int]


def read_grid(path: Path) -> Grid:
    text = read_text(path, "the PDF grid", MOST_BYTES)
    pieces = re.split(r"(?m)^[ \t]*---[ \t,;]*$", text, maxsplit=100)
    if len(pieces) < 2:
        raise GolemError(f"{path} is not an LHAPDF grid: it has no '---' line after its header")
    subgrids, line = [], 1 + pieces[0].count("\n")
    for piece in pieces[1:]:
        if re.search(r"(?m)^[ \t,;]*+[^\s#]", piece):
            subgrids.append(_subgrid(piece, path, line))
        line += piece.count("\n")
    if not subgrids:
        raise GolemError(f"the PDF grid {path} holds no values")
    xs, qs, codes, tables = zip(*subgrids, strict=True)
    q = np.concatenate(qs)
    if not all(np.array_equal(x, xs[0]) for x in xs) or not are_knots(xs[0]) or not are_knots(q):
        raise GolemError(f"the PDF grid {path} needs rising knots in x and Q, and the same x knots in every subgrid")
    table = np.pad(np.concatenate(tables, axis=1), [(1, 1), (1, 1), (0, 0)])
    checksum = hashlib.sha256(text.encode()).hexdigest()
    return Grid(pieces[0], checksum, Axis.through(xs[0]), Axis.through(q), table, frozenset(codes[0]))


def _subgrid(text: str, path: Path, first_line: int) -> tuple[np.ndarray, np.ndarray, list[int], np.ndarray]:
    rows: list[np.ndarray] = []
    for line, row in enumerate(text.translate(_SEPARATORS).split("\n"), start=first_line):
        if words := row.partition("#")[0].split():
            try:
                values = np.array(words, dtype=float)
            except ValueError:
                values = np.array([number(word) for word in words], dtype=float)
            if len(rows) > 2 and len(values) != len(rows[2]):
                raise GolemError(f"{path}, line {line}: {len(values)} values for {len(rows[2])} flavours")
            rows.append(values)
            if not np.isfinite(values).all():
                bad = words[np.isfinite(values).argmin()]
                raise GolemError(f"{path}, line {line}: {brief(bad)} is not a finite number")
    if len(rows) < 3 or len(rows) - 3 != len(rows[0]) * len(rows[1]):
        raise GolemError(
            f"{path}, line {first_line}: the subgrid that starts here needs a line each of x, Q and flavours, then one "
            f"for each pair of x and Q, and it has {len(rows)} lines; is the file cut short?"
        )
    x, q, codes = rows[0], rows[1], [0 if code == 21 else int(code) for code in rows[2]]
    values, table = np.reshape(rows[3:], (len(x), len(q), -1)), np.zeros((len(x), len(q), WIDTH))
    for column, code in enumerate(codes):
        if abs(code) <= 5:
            table[..., code + 5] = values[..., column]
    return x, q, codes, table
