"""The "lhagrid1" file of one member of an LHAPDF set (arXiv:1412.7420, section 5)."""

import hashlib
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from golem_hooks import GolemError
from golem_plugin.files import MEGABYTE, brief, number, read_text
from golem_plugin.pdf.kernel import WIDTH

COLUMNS = (*range(-5, 6), 22)
MOST_BYTES = 64 * MEGABYTE
_SEPARATORS = str.maketrans("dD,;", "ee  ")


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
    x: np.ndarray
    q: np.ndarray
    table: np.ndarray
    """Shape (x knots + 2, q knots + 2, WIDTH), with a border of zeros."""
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
    return Grid(pieces[0], checksum, xs[0], q, table, frozenset(codes[0]))


def _plain_rows(text: str) -> list[np.ndarray] | None:
    """Quickly, if the text is as programs write it."""
    try:
        *head, body = text.strip().split("\n", 3)
        rows, values = [np.array(line.split(), dtype=float) for line in head], np.loadtxt(io.StringIO(body), ndmin=2)
        is_whole = values.shape == (len(rows[0]) * len(rows[1]), len(rows[2]))
    except (ValueError, IndexError):
        return None
    return [*rows, *values] if is_whole and all(np.isfinite(each).all() for each in (*rows, values)) else None


def _rows(text: str, path: Path, first_line: int) -> list[np.ndarray]:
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
    return rows


def _subgrid(text: str, path: Path, first_line: int) -> tuple[np.ndarray, np.ndarray, list[int], np.ndarray]:
    rows = _plain_rows(text) or _rows(text, path, first_line)
    if len(rows) < 3 or len(rows) - 3 != len(rows[0]) * len(rows[1]):
        raise GolemError(
            f"{path}, line {first_line}: the subgrid that starts here needs a line each of x, Q and flavours, then one "
            f"for each pair of x and Q, and it has {len(rows)} lines; is the file cut short?"
        )
    x, q, codes = rows[0], rows[1], [0 if code == 21 else int(code) for code in rows[2]]
    values, table = np.reshape(rows[3:], (len(x), len(q), -1)), np.zeros((len(x), len(q), WIDTH))
    for column, code in enumerate(codes):
        if code in COLUMNS:
            table[..., COLUMNS.index(code)] = values[..., column]
    return x, q, codes, table
