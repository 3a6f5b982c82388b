"""A result in the formats of other tools: YODA for Rivet's scripts, and CSV."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from golem_plugin.cards.expressions.analysis import axis_labels, file_names
from golem_plugin.runs import result_figures as figures
from golem_plugin.runs.result_figures import Data

_COLUMNS = ["observable", "order", "x_low", "x_high", "y_low", "y_high", "value", "error"]
_COLUMNS += ["scale_min", "scale_max", "pdf_down", "pdf_up", "unit"]


def as_csv(data: Data) -> dict[str, str]:
    """One table, with a row for each total and each bin of each order."""
    rows = [["total", order, *[""] * 4, *_numbers(data[order], "value", "error", ())] for order in figures.orders(data)]
    for label, histogram in data["histograms"].items():
        axes = figures.axes(histogram)
        for order in figures.orders(data):
            for index in np.ndindex(*(len(edges) - 1 for edges in axes)):
                bounds = [float(edge) for edges, i in zip(axes, index, strict=True) for edge in edges[i : i + 2]]
                numbers = _numbers(histogram[order], "values", "errors", index)
                rows.append([label, order, *[*bounds, "", ""][:4], *numbers])
    return {"result.csv": csv_text([_COLUMNS, *([*row, data["unit"]] for row in rows)])}


def csv_text(rows: Sequence[Sequence[object]]) -> str:
    """A text that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = io.StringIO()
    for row in rows:
        safe = [f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+@-]", cell) else cell for cell in row]
        csv.writer(text, lineterminator="\n").writerow(safe)
    return text.getvalue()


def _numbers(entry: Data, value: str, error: str, index: tuple[int, ...]) -> list:
    bands = [("scales", "min"), ("scales", "max"), ("pdf", "down"), ("pdf", "up")]
    columns = [entry[value], entry[error], *(entry[key][end] if key in entry else None for key, end in bands)]
    return ["" if column is None else figures.at(column, index) for column in columns]


def as_yoda(data: Data) -> dict[str, str]:
    """A file for each order, with the same paths in each, so that plotting scripts lay them over one another."""
    return {f"{order}.yoda": "\n".join(_yoda_objects(data, order)) for order in figures.orders(data)}


def _yoda_objects(data: Data, order: str) -> Iterator[str]:
    total, unit = data[order], data["unit"]
    factors = data["scale_factors"] if "scales" in total else [(1, 1)]
    suffixes = ["", *(f"[MUR{r:g}_MUF{f:g}]" for r, f in factors[1:])]

    def variations(entry: Data, key: str) -> Iterator[tuple[str, object]]:
        return zip(suffixes, entry["scales"]["variations"] if "scales" in entry else [entry[key]], strict=True)

    for suffix, value in variations(total, "value"):
        rows = ["# xval\t xerr-\t xerr+", _row(value, total["error"], total["error"])]
        yield _yoda_object("Scatter1D", f"/_XSEC{suffix}", {"Title": figures.heading(data)}, rows)
    for name, (label, histogram) in zip(file_names(list(data["histograms"])), data["histograms"].items(), strict=True):
        axes, errors = figures.axes(histogram), np.array(histogram[order]["errors"], float)
        labels = dict(zip(["XLabel", "YLabel", "ZLabel"], [*axis_labels(label), f"{unit} / bin size"], strict=False))
        for suffix, values in variations(histogram[order], "values"):
            rows = list(_histogram_rows(axes, np.array(values, float), errors))
            yield _yoda_object(f"Histo{len(axes)}D", f"/golem/{name}{suffix}", {"Title": label} | labels, rows)


def _histogram_rows(axes: Sequence[np.ndarray], values: np.ndarray, errors: np.ndarray) -> Iterator[str]:
    """A run keeps no moments, so each bin has those of its centre. A bin that reaches infinity is an overflow."""
    rows, outer = {}, []
    for index in np.ndindex(values.shape):
        bounds = np.array([edges[i : i + 2] for edges, i in zip(axes, index, strict=True)])
        centre = [np.mean(pair[np.isfinite(pair)]) if np.isfinite(pair).any() else 0 for pair in bounds]
        w, moments = values[index], [x**n for x in centre for n in (1, 2)] + [np.prod(centre)] * (len(axes) - 1)
        entries = (w / errors[index]) ** 2 if errors[index] else 0
        rows[index] = bounds.ravel(), np.array([w, errors[index] ** 2, *(w * m for m in moments), entries])
        outer += [index] * (not np.isfinite(bounds).all())
    whole = np.sum([numbers for _, numbers in rows.values()], axis=0)
    sums = "sumw\t sumw2\t sumwx\t sumwx2" + "\t sumwy\t sumwy2\t sumwxy" * (len(axes) - 1) + "\t numEntries"
    yield f"# ID\t ID\t {sums}"
    yield _row("Total", "Total", *whole)
    if len(axes) == 1:
        for side, is_below in ("Underflow", True), ("Overflow", False):
            beyond = [rows[index][1] for index in outer if np.isinf(rows[index][0][0]) == is_below]
            yield _row(side, side, *np.sum([0 * whole, *beyond], axis=0))
    yield "# xlow\t xhigh\t " + "ylow\t yhigh\t " * (len(axes) - 1) + sums
    yield from (_row(*bounds, *numbers) for index, (bounds, numbers) in rows.items() if np.isfinite(bounds).all())


def _row(*cells: object) -> str:
    return "\t".join(cell if isinstance(cell, str) else f"{cell:.12e}" for cell in cells)


def _yoda_object(kind: str, path: str, annotations: dict[str, str], rows: Sequence[str]) -> str:
    tag = f"YODA_{kind.upper()}_V2"
    header = [f"Path: {path}", *(f"{key}: {json.dumps(text)}" for key, text in annotations.items()), f"Type: {kind}"]
    return "\n".join([f"BEGIN {tag} {path}", *header, "---", *rows, f"END {tag}", ""])


FORMATS: dict[str, Callable[[Data], dict[str, str]]] = {"yoda": as_yoda, "csv": as_csv}
"""Each gives the texts of its files by name."""
