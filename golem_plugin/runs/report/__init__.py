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
from golem_plugin.cards.expressions.analysis import axis_labels
from golem_plugin.runs import result_figures as figures
from golem_plugin.runs.report.charts import Panel, Scale, chart
from golem_plugin.runs.result_events import with_stages
from golem_plugin.runs.result_figures import Data

_DRAWN = "lo", "nlo_qcd", "nlo", *figures.STAGES
_MOST_CHARTS = 24


def _page(template: str, **values: Any) -> str:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["square"] = np.square
    pages.globals |= {
        "estimate": lambda value, error: figures.with_error(value, error).replace("+-", "±"),
        "indices": lambda entry: np.ndindex(np.shape(entry["lo"]["values"])),
        **{
            function.__name__: function for function in (figures.spreads, figures.percent, figures.bin_name, figures.at)
        },
    }
    return pages.get_template(template).render(**values)


def render(data: Data, audit: AuditLog, events: Data) -> str:
    """`events` may have the facts of the sample, and the stages of its shower."""
    data = with_stages(data, events)
    with np.errstate(all="ignore"):
        return _page(
            "report.html.jinja",
            title=data["card"]["title"] or data["process"],
            heading=figures.heading(data),
            data=data,
            unit=data["unit"],
            orders=figures.orders(data),
            best=figures.best_order(data),
            stopped=figures.STOPPED.get(data["status"]),
            channels=list(dict.fromkeys(label for part in data["parts"].values() for label in part["channels"])),
            distributions={
                label: _distribution(data, label) if len(figures.axes(entry)) == 1 else _map(data, label)
                for label, entry in data["histograms"].items()
            },
            events=events.get("events"),
            shower=events.get("shower"),
            drawn=_DRAWN,
            worst=figures.worst_bins(data),
            bin_goal=data["card"]["integration"].get("bin_error"),
            convergence=_convergence(data, figures.best_order(data)),
            stability=_stability(audit),
            card="\n".join(_toml(data["card"])).strip(),
        )


def render_scan(data: Data, orders: list[str]) -> str:
    """From the content of scan.json: the totals against the first key, for each value of the others."""
    first, *others = data["points"][0]["values"]
    groups: dict[str, list[Data]] = {}
    for point in data["points"]:
        groups.setdefault(", ".join(f"{key} = {point['values'][key]}" for key in others), []).append(point)
    charts = {name: _scanned(points, first, data["unit"]) for name, points in list(groups.items())[:_MOST_CHARTS]}
    return _page(
        "scan.html.jinja",
        title=data["process"],
        data=data,
        orders={order: figures.ORDERS[order] for order in orders},
        charts={name: figure for name, figure in charts.items() if figure},
    )


def _scanned(points: list[Data], key: str, unit: str) -> Markup | None:
    if len(points) < 2 or not all(type(point["values"][key]) in (int, float) for point in points):
        return None
    points = sorted(points, key=lambda point: point["values"][key])
    x, missing = [point["values"][key] for point in points], {"value": np.nan, "error": np.nan}
    curves = {
        order: np.array([[(point[order] or missing)[name] for point in points] for name in ("value", "error")])
        for order in ("lo", "nlo")
    }
    extent = np.array([[value - error, value + error] for value, error in curves.values()])
    panel = Panel(Scale.around(x), Scale.around(extent, 0 < 30 * np.nanmin(extent) < np.nanmax(extent)), unit, 260)
    for order, (values, errors) in curves.items():
        panel.line(x, values, order)
        panel.bars(x, values, errors, order)
        panel.bars(x, values, 0 * errors, f"{order} dots")
    return chart([panel], key)


def _map(data: Data, label: str) -> Markup | None:
    """The highest order per unit of area, in shades that span at most four decades."""
    entry, order = data["histograms"][label], figures.best_order(data)
    x, y = figures.axes(entry)
    shown = np.ix_(np.isfinite(np.diff(x)), np.isfinite(np.diff(y)))
    density = (np.array(entry[order]["values"]) / np.outer(np.diff(x), np.diff(y)))[shown]
    if not density.any():
        return None
    x, y, sizes = x[np.isfinite(x)], y[np.isfinite(y)], np.abs(density)
    high, low = sizes.max(), max(sizes[sizes > 0].min(), 1e-4 * sizes.max())
    shades = np.sign(density) * (0.08 + 0.92 * Scale(low / 1.001, high, log=True).fraction(sizes).clip(0, 1)).reshape(
        sizes.shape
    )
    across, up = axis_labels(label)
    panel = Panel(Scale(x[0], x[-1]), Scale(y[0], y[-1]), up[:44], 330)
    panel.cells(x, y, shades)
    caption = Markup('<div class="faint">{} in {} / bin area: logarithmic shades from {:.2g} to {:.2g}{}.</div>')
    negative = ", orange if negative" * bool((density < 0).any())
    return chart([panel], across) + caption.format(figures.orders(data)[order], data["unit"], low, high, negative)


def _distribution(data: Data, label: str) -> Markup | None:
    """Per unit of the observable, without the bins that reach to infinity."""
    entry, orders = data["histograms"][label], [order for order in _DRAWN if data.get(order)]
    (edges,) = figures.axes(entry)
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

    panels = [panel(curves, f"{data['unit']} / bin width", 220, log, 0)]
    if len(curves) > 1:
        lo = np.where(curves["lo"][0] != 0, curves["lo"][0], np.nan)
        panels.append(panel({order: curve / lo for order, curve in curves.items()}, "ratio to LO", 100, False, 1))
    return chart(panels, label)


def _convergence(data: Data, order: str) -> Markup | None:
    steps = [(step["points"], step[order]["value"], step[order]["error"]) for step in data["convergence"]]
    if not steps or not data[order]["error"]:
        return None
    points, values, errors = np.array(steps, dtype=float).T
    x, goal = (
        Scale.around([points.min() / 1.2, points.max() * 1.2], log=True),
        data["card"]["integration"]["relative_error"],
    )
    upper = Panel(x, Scale.around([values - errors, values + errors]), f"{order.upper()} in {data['unit']}", 130)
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
