"""From the sums of a run to its cross sections, distributions and uncertainties: the content of result.json."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.audit import AuditLog
from golem_plugin.cards.expressions.analysis import axes_of
from golem_plugin.nlo.sums import Sums
from golem_plugin.runs.ledger import Estimate, Ledger
from golem_plugin.runs.notes import doubts
from golem_plugin.runs.setup import plain_json

FORMAT_VERSION = 1


class _Mean(NamedTuple):
    """`weights` has the scale variations and then the PDF's members on its first axis; `variance` is of the first."""

    weights: np.ndarray
    variance: np.ndarray


def describe(ledger: Ledger, status: str) -> tuple[dict[str, Any], AuditLog]:
    """Only the Born needs to have points: without all other parts, there is no NLO."""
    ledger, description = ledger.combined(), ledger.description
    parts = {name: ledger.sums[name] for name in ledger.states if name in ledger.sums}
    has_nlo = description["order"] == "NLO" and len(parts) == len(ledger.states)
    audit = AuditLog()
    for name in parts:
        if name in ledger.audits:
            audit.merge(ledger.audits[name].scaled(1 / parts[name].points))

    def by_order(of_sums: Callable[[Sums], tuple], value: str, error: str) -> dict[str, Any]:
        means = {name: _mean(sums.points, *of_sums(sums)) for name, sums in parts.items()}
        return dict.fromkeys(("lo", "nlo")) | {
            order: {value: mean.weights[0], error: np.sqrt(mean.variance)} | _uncertainties(ledger, mean.weights)
            for order, mean in _orders(means, has_nlo).items()
        }

    histograms, start = {}, 0
    for label, edges in description["card"]["histograms"].items():
        shape = tuple(len(axis) - 1 for axis in axes_of(edges))
        bins, start = np.arange(start, start + math.prod(shape)).reshape(shape), start + math.prod(shape)
        histograms[label] = {"edges": edges} | by_order(
            lambda sums, bins=bins: (sums.histograms[:, bins], sums.histogram_variance[bins]),  # type: ignore[misc]
            "values",
            "errors",
        )
    totals = by_order(lambda sums: (sums.total, sums.variance[0]), "value", "error")
    lo, process = totals["lo"]["value"], description["card"]["process"]
    data = {
        "format_version": FORMAT_VERSION,
        "process": process if isinstance(process, str) else "; ".join(process),
        "status": status,
        "unit": unit_of(description),
        **totals,
        "k_factor": totals["nlo"]["value"] / lo if has_nlo and lo else None,
        "parts": {name: _part(ledger, name) for name in parts},
        "histograms": histograms,
        "precision": audit.summary(),
        "diagnostics": _diagnostics(list(parts.values()) if has_nlo else [parts["born"]]),
        "convergence": _convergence(ledger, has_nlo) if len(parts) == len(ledger.states) else [],
        "seconds": round(ledger.seconds, 2),
        **{key: value for key, value in description.items() if key != "physics"},
    }
    data = plain_json(data)
    return data | {"notes": data["notes"] + _history(ledger) + doubts(data)}, audit


def _history(ledger: Ledger) -> list[str]:
    early = "These numbers come from the warm-up, whose errors are rough; they are dropped when the run goes on."
    return [early] if not ledger.has_result else []


def unit_of(description: dict[str, Any]) -> str:
    """A process with one incoming leg has a width."""
    return "GeV" if len(description["processes"][0].split(">")[0].split()) == 1 else "pb"


def _mean(points: int, total: np.ndarray, variance: np.ndarray) -> _Mean:
    return _Mean(total / points, variance / float(points) ** 2)


def _sum(means: Sequence[_Mean]) -> _Mean:
    return _Mean(*(np.sum(values, axis=0) for values in zip(*means, strict=True)))


def _orders(means: dict[str, _Mean], has_nlo: bool) -> dict[str, _Mean]:
    """A part whose name starts with "ew" is electroweak. "nlo" is the sum of all parts."""
    born = means["born"]
    if not has_nlo:
        return {"lo": born}
    orders = {"lo": born, "nlo": _sum(list(means.values()))}
    weak = [mean for name, mean in means.items() if name.startswith("ew")]
    strong = [mean for name, mean in means.items() if name != "born" and not name.startswith("ew")]
    if weak and strong:
        orders |= {"nlo_qcd": _sum([born, *strong]), "nlo_ew": _sum([born, *weak])}
        orders["nlo_multiplicative"] = _multiplied(born, _sum(strong), _sum(weak))
    return orders


def _multiplied(born: _Mean, strong: _Mean, weak: _Mean) -> _Mean:
    """LO (1 + delta_QCD) (1 + delta_EW), and the plain sum where LO is zero. The three are independent."""
    inverse = np.divide(1, born.weights, out=np.zeros_like(born.weights), where=born.weights != 0)
    delta_qcd, delta_ew = strong.weights * inverse, weak.weights * inverse
    slopes = 1 - delta_qcd[0] * delta_ew[0], 1 + delta_ew[0], 1 + delta_qcd[0]
    variance = sum(slope**2 * mean.variance for slope, mean in zip(slopes, (born, strong, weak), strict=True))
    return _Mean(born.weights + strong.weights + weak.weights * (1 + delta_qcd), np.asarray(variance))


def _diagnostics(parts: Sequence[Sums]) -> dict[str, float]:
    shares: Counter = Counter()
    for sums in parts:
        shares.update({key: float(total) / sums.points for key, total in sums.diagnostics.items()})
    return dict(sorted(shares.items()))


def _convergence(ledger: Ledger, has_nlo: bool) -> list[dict[str, Any]]:
    return [
        {
            "points": step["points"],
            "lo": Estimate(*step["lo"])._asdict(),
            "nlo": Estimate(*step["total"])._asdict() if has_nlo else None,
        }
        for step in ledger.history + [ledger.step()] * bool(ledger.done)
    ]


def pdf_errors(
    central: np.ndarray, members: np.ndarray, kind: str, level: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """The downward and upward error at one standard deviation (arXiv:1412.7420, section 6); members come first."""
    if kind == "replicas":
        down = up = members.std(axis=0, ddof=1)
        return down, up
    if kind == "symmhessian":
        down = up = np.linalg.norm(members - central, axis=0)
    else:
        pairs = np.array([members[0::2], members[1::2]]) - central
        down, up = (np.linalg.norm(np.maximum(sign * pairs, 0).max(axis=0), axis=0) for sign in (-1, 1))
    sigmas = NormalDist().inv_cdf(0.5 + level / 200) if level and 0 < level < 100 else 1
    return down / sigmas, up / sigmas


def _uncertainties(ledger: Ledger, weights: np.ndarray) -> dict[str, Any]:
    """`weights` has the scale variations and then the PDF's members on its first axis."""
    count, pdf = len(ledger.description["scale_factors"]), ledger.description["pdf"]
    scales, members, found = weights[:count], weights[count:], {}
    if count > 1:
        found["scales"] = {"min": scales.min(axis=0), "max": scales.max(axis=0), "variations": scales}
    if len(members):
        down, up = pdf_errors(weights[0], members, pdf["error_type"], pdf["confidence_level"])
        found["pdf"] = {"down": down, "up": up} | ({"members": members} if weights.ndim == 1 else {})
    return found


def _part(ledger: Ledger, name: str) -> dict[str, Any]:
    sums, labels = ledger.sums[name], ledger.description["physics"]["channels"][name]
    channels = zip(labels, sums.channels / sums.points, np.sqrt(sums.channel_variance) / sums.points, strict=True)
    return ledger.estimate(name)._asdict() | {
        "points": sums.points,
        "accepted": sums.accepted,
        "nans": sums.nans,
        "channels": {label: {"value": value, "error": error} for label, value, error in channels},
    }
