"""report.html: one page, with no script and nothing to fetch."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from golem_plugin.audit import AuditLog
from golem_plugin.audit.plot import share_below
from golem_plugin.runs.report.charts import Panel, Scale, chart
from golem_plugin.runs.result import STOPPED, Result, spreads, with_error


def render(result: Result) -> str:
    data = result.data
    orders = [order for order in ("lo", "nlo") if data[order]]
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.globals |= {"estimate": lambda value, error: with_error(value, error).replace("+-", "±"), "spreads": spreads}
    pages.filters["square"] = np.square
    with np.errstate(all="ignore"):
        return pages.from_string(Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")).render(
            data=data,
            orders=orders,
            stopped=STOPPED.get(data["status"]),
            channels=list(dict.fromkeys(label for part in data["parts"].values() for label in part["channels"])),
            distributions={label: _distribution(label, entry, orders) for label, entry in data["histograms"].items()},
            convergence=_convergence(data, orders[-1]),
            stability=_stability(result.audit),
            card="\n".join(_toml(data["card"])).strip(),
        )


def _distribution(label: str, entry: Mapping[str, Any], orders: list[str]) -> Markup | None:
    """Per unit of the observable, without the bins that reach to infinity."""
    edges = np.array([float(edge) for edge in entry["edges"]])
    shown = np.isfinite(np.diff(edges))
    if not shown.any():
        return None
    edges = edges[np.abs(edges) < np.inf]
    curves = {}
    for order in orders:
        bins = entry[order]
        band = [bins["scales"][end] for end in ("min", "max")] if "scales" in bins else [bins["values"]] * 2
        curves[order] = np.array([bins["values"], bins["errors"], *band], dtype=float)[:, shown] / np.diff(edges)
    values = np.concatenate([curve[0] for curve in curves.values()])
    log = values.min() >= 0 and values.max() > 30 * values[values > 0].min(initial=np.inf)
    x = Scale(edges[0], edges[-1])

    def panel(curves: dict[str, np.ndarray], title: str, height: int, log: bool, base: float) -> Panel:
        extent = [
            [value + error, np.where(log, value, value - error), low, high]
            for value, error, low, high in curves.values()
        ]
        drawn = Panel(x, Scale.around(np.append(extent, base), log), title, height)
        for order, (value, error, low, high) in curves.items():
            drawn.band(edges, low, high, order)
            drawn.steps(edges, value, order)
            drawn.bars((edges[1:] + edges[:-1]) / 2, value, error, order)
        return drawn

    panels = [panel(curves, "pb / bin width", 220, log, 0)]
    if "nlo" in curves:
        lo = np.where(curves["lo"][0] != 0, curves["lo"][0], np.nan)
        panels.append(panel({order: curve / lo for order, curve in curves.items()}, "ratio to LO", 100, False, 1))
    return chart(panels, label)


def _convergence(data: Mapping[str, Any], order: str) -> Markup | None:
    steps = [(step["points"], step[order]["value"], step[order]["error"]) for step in data["convergence"]]
    if not steps or not data[order]["error"]:
        return None
    points, values, errors = np.array(steps, dtype=float).T
    x, goal = (
        Scale.around([points.min() / 1.2, points.max() * 1.2], log=True),
        data["card"]["integration"]["relative_error"],
    )
    upper = Panel(x, Scale.around([values - errors, values + errors]), f"{order.upper()} in pb", 130)
    upper.line(points, values, order)
    upper.bars(points, values, errors, order)
    relative = errors / np.abs(values)
    lower = Panel(x, Scale.around([*relative, goal], log=True), "relative error", 110)
    lower.line([x.low, x.high], [goal, goal], "goal")
    lower.line(points, relative, order)
    lower.bars(points, relative, 0 * relative, f"{order} dots")
    return chart([upper, lower], "points")


def _stability(log: AuditLog) -> Markup | None:
    tally = log.total
    if not tally.points.total():
        return None
    digits = np.arange(0, max(16, min(log.digits or 0, 30) + 2) + 0.1, 0.25)
    y = Scale(0.5 / max(tally.points.total(), 10), 1.5, log=True)
    panel = Panel(Scale(0, digits[-1]), y, "share of points with fewer digits", 240)
    panel.line([log.digits or 0] * 2, [y.low, y.high], "goal")
    for counts, kind in (tally.digits_after, "nlo"), (tally.digits_before, "lo"):
        panel.line(digits, [share_below(counts, each) for each in digits], kind)
    return chart([panel], "digits, as estimated by the checks")


def _toml(tables: Mapping[str, Any]) -> Iterator[str]:
    """The complete card, fit to be run again."""
    for key, value in sorted(tables.items(), key=lambda item: isinstance(item[1], dict)):
        if isinstance(value, dict):
            yield from [f"\n[{key}]", *_toml(value)] if value else []
        elif value is not None:
            text = json.dumps(value, ensure_ascii=False).replace('"inf"', "inf").replace('"-inf"', "-inf")
            yield f"{key if key.isidentifier() else json.dumps(key)} = {text}"
