"""The numbers of result.json as the summary, the report and the notes print them."""

import math
import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.cards.expressions.analysis import axes_of

Data = Mapping[str, Any]

ORDERS = {
    "lo": "LO",
    "nlo_qcd": "NLO QCD",
    "nlo_ew": "NLO EW",
    "nlo": "NLO",
    "nlo_multiplicative": "NLO QCD x EW",
}
STAGES = {"les_houches": "Les Houches events", "showered": "after the shower"}
APPROXIMATE = "the virtual approximation"
STOPPED = {
    "interrupted": "The run was interrupted before it reached its error; the same command resumes it.",
    "terminated": "The run was terminated before it reached its error; the same command resumes it.",
    "wall time": "The wall time ran out before the run reached its error; the same command resumes it.",
    "max points": "The run stopped at max_points before it reached its error; raise max_points to go on.",
}


class WorstBin(NamedTuple):
    relative_error: float
    place: str


def orders(data: Data) -> dict[str, str]:
    """The keys of the totals that a result has, with their titles."""
    titles = ORDERS | STAGES | ({"nlo": "NLO QCD + EW"} if data.get("nlo_multiplicative") else {})
    if method := data.get("method", {}).get("electroweak"):
        titles["nlo"] = titles["nlo"] if data.get("nlo_multiplicative") else "NLO EW"
        titles = {
            order: title.replace("EW", "EWvirt") if method == APPROXIMATE else title for order, title in titles.items()
        }
    return {order: title for order, title in titles.items() if data.get(order)}


def best_order(data: Data) -> str:
    return "nlo" if data["nlo"] else "lo"


def heading(data: Data) -> str:
    """The process with its energy and PDF."""
    beams = data["card"]["beams"]
    if data["unit"] == "GeV":
        return f"the width of {data['process']}"
    energies = beams.get("energies") or [beams["sqrt_s"]]
    pdf = f", {data['pdf']['name']}" if data["pdf"] else ""
    return f"{data['process']} at {' on '.join(f'{energy:g}' for energy in energies)} GeV{pdf}"


def with_error(value: float, error: float) -> str:
    """Rounded to two digits of the error."""
    if not error > 0:
        return f"{value:.6g} +- 0"
    size = math.floor(math.log10(max(abs(value), error)))
    power = size if not -4 < size < 7 else 0
    places = min(max(0, 1 + power - math.floor(math.log10(error))), 12)
    text = f"{value / 10.0**power:.{places}f} +- {error / 10.0**power:.{places}f}"
    return f"({text})e{power}" if power else text


def spreads(total: Data) -> dict[str, str]:
    """The scale and PDF uncertainties of a total, in per cent."""
    value, found = total["value"], {}
    if "scales" in total:
        found["scales"] = total["scales"]["max"] - value, value - total["scales"]["min"]
    if "pdf" in total:
        found["PDF"] = total["pdf"]["up"], total["pdf"]["down"]
    return {name: f"+{up / abs(value):.1%} -{down / abs(value):.1%}" for name, (up, down) in found.items() if value}


def axes(histogram: Data) -> list[np.ndarray]:
    """The edges of each axis of an entry of "histograms", where infinity is stored as text."""
    return [np.array([float(edge) for edge in edges]) for edges in axes_of(histogram["edges"])]


def at(values: Any, index: tuple[int, ...]) -> Any:
    """An entry of nested lists."""
    return reduce(operator.getitem, index, values)


def bin_name(histogram: Data, index: tuple[int, ...]) -> str:
    return " and ".join(f"{edges[i]:g} to {edges[i + 1]:g}" for edges, i in zip(axes(histogram), index, strict=True))


def worst_bins(data: Data) -> dict[str, WorstBin]:
    """For each histogram that is not empty, the bin of the highest order with the largest relative error."""
    found = {}
    for label, histogram in data["histograms"].items():
        values, errors = (np.array(histogram[best_order(data)][key], float) for key in ("values", "errors"))
        if values.any():
            relative = np.divide(errors, np.abs(values), out=np.zeros_like(errors), where=values != 0)
            index = tuple(map(int, np.unravel_index(relative.argmax(), relative.shape)))
            found[label] = WorstBin(float(relative[index]), bin_name(histogram, index))
    return found


def percent(share: float) -> str:
    """With two digits, and no exponent above 0.001%."""
    return f"{100 * share:.0f}%" if abs(share) >= 0.0995 else f"{100 * share:.2g}%"


def duration(seconds: float) -> str:
    for unit, size, most in ("s", 1, 100), ("min", 60, 100), ("h", 3600, 48):
        if seconds < size * most:
            return f"{seconds / size:.0f} {unit}" if unit != "h" else f"{seconds / size:.1f} h"
    return f"{seconds / 86400:.3g} days"
