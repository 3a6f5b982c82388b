"""From the sums of a run to its cross sections, distributions and uncertainties."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from golem_plugin.audit import AuditLog
from golem_plugin.runs.ledger import Estimate, Ledger
from golem_plugin.runs.setup import plain_json

if TYPE_CHECKING:
    import hist

FORMAT_VERSION = 1
STOPPED = {
    "interrupted": "The run was interrupted before it reached its error; the same command resumes it.",
    "terminated": "The run was terminated before it reached its error; the same command resumes it.",
    "wall time": "The wall time ran out before the run reached its error; the same command resumes it.",
    "max points": "The run stopped at max_points before it reached its error; raise max_points to go on.",
}


class Distribution(NamedTuple):
    """In pb a bin, with the squared Monte Carlo errors as variances."""

    lo: "hist.Hist"
    nlo: "hist.Hist | None"


@dataclass(frozen=True)
class Result:
    """`data` is the content of result.json. `nlo` is the whole cross section, and None if only LO was computed."""

    data: dict[str, Any]
    audit: AuditLog

    @property
    def lo(self) -> Estimate:
        return Estimate(self.data["lo"]["value"], self.data["lo"]["error"])

    @property
    def nlo(self) -> Estimate | None:
        return self.data["nlo"] and Estimate(self.data["nlo"]["value"], self.data["nlo"]["error"])

    @cached_property
    def histograms(self) -> dict[str, Distribution]:
        import hist

        def filled(label: str, edges: list, bins: dict) -> hist.Hist:
            axis = hist.axis.Variable([float(edge) for edge in edges], label=label, flow=False)
            data = np.column_stack([bins["values"], np.square(bins["errors"])])
            return hist.Hist(axis, storage=hist.storage.Weight(), data=data, label="pb")

        return {
            label: Distribution(
                *(entry[order] and filled(label, entry["edges"], entry[order]) for order in ("lo", "nlo"))
            )
            for label, entry in self.data["histograms"].items()
        }

    def html(self) -> str:
        """The page that a run saves as report.html."""
        from golem_plugin.runs.report import render

        return render(self)

    def __repr__(self) -> str:
        return f"Result({self.data['process']!r}, lo={self.lo}, nlo={self.nlo})"


def with_error(value: float, error: float) -> str:
    """Rounded to two digits of the error."""
    if not error > 0:
        return f"{value:.6g} +- 0"
    size = math.floor(math.log10(max(abs(value), error)))
    power = size if not -4 < size < 7 else 0
    places = min(max(0, 1 + power - math.floor(math.log10(error))), 12)
    text = f"{value / 10.0**power:.{places}f} +- {error / 10.0**power:.{places}f}"
    return f"({text})e{power}" if power else text


def spreads(total: dict[str, Any]) -> dict[str, str]:
    """The scale and PDF uncertainties of a total, in per cent."""
    value, found = total["value"], {}
    if "scales" in total:
        found["scales"] = total["scales"]["max"] - value, value - total["scales"]["min"]
    if "pdf" in total:
        found["PDF"] = total["pdf"]["up"], total["pdf"]["down"]
    return {name: f"+{up / abs(value):.1%} -{down / abs(value):.1%}" for name, (up, down) in found.items() if value}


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


def summarise(ledger: Ledger, status: str) -> Result:
    description = ledger.description
    orders = {"lo": ["born"], "nlo": list(ledger.states) if description["order"] == "NLO" else None}
    totals = {order: parts and _total(ledger, parts) for order, parts in orders.items()}
    audit = AuditLog()
    for name in ledger.states:
        if name in ledger.audits:
            audit.merge(ledger.audits[name].scaled(1 / ledger.sums[name].points))
    histograms, start = {}, 0
    for label, edges in description["card"]["histograms"].items():
        bins, start = slice(start, start + len(edges) - 1), start + len(edges) - 1
        histograms[label] = {"edges": edges} | {
            order: parts and _bins(ledger, parts, bins) for order, parts in orders.items()
        }
    lo, total, precision = ledger.estimate("born"), ledger.estimate(), audit.summary()
    data = {
        "format_version": FORMAT_VERSION,
        "process": description["card"]["process"],
        "status": status,
        "unit": "pb",
        **totals,
        "k_factor": total.value / lo.value if orders["nlo"] and lo.value else None,
        "parts": {name: _part(ledger, name) for name in ledger.states},
        "histograms": histograms,
        "precision": precision,
        "notes": [*description["notes"], *_notes(ledger, precision)],
        "convergence": [
            {
                "points": step["points"],
                "lo": Estimate(*step["lo"])._asdict(),
                "nlo": orders["nlo"] and Estimate(*step["total"])._asdict(),
            }
            for step in ledger.history + [ledger.step()] * bool(ledger.done)
        ],
        "seconds": round(ledger.seconds, 2),
        **{key: value for key, value in description.items() if key not in ("notes", "physics")},
    }
    return Result(plain_json(data), audit)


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


def _total(ledger: Ledger, parts: list[str]) -> dict[str, Any]:
    weights = np.sum([ledger.sums[name].total / ledger.sums[name].points for name in parts], axis=0)
    return ledger.estimate(*parts)._asdict() | _uncertainties(ledger, weights)


def _bins(ledger: Ledger, parts: list[str], bins: slice) -> dict[str, Any]:
    chosen = [ledger.sums[name] for name in parts]
    weights = np.sum([sums.histograms[:, bins] / sums.points for sums in chosen], axis=0)
    variances = np.sum([sums.histogram_variance[bins] / float(sums.points) ** 2 for sums in chosen], axis=0)
    return {"values": weights[0], "errors": np.sqrt(variances)} | _uncertainties(ledger, weights)


def _part(ledger: Ledger, name: str) -> dict[str, Any]:
    sums, labels = ledger.sums[name], ledger.description["physics"]["channels"][name]
    channels = zip(labels, sums.channels / sums.points, np.sqrt(sums.channel_variance) / sums.points, strict=True)
    return ledger.estimate(name)._asdict() | {
        "points": sums.points,
        "accepted": sums.accepted,
        "nans": sums.nans,
        "channels": {label: {"value": value, "error": error} for label, value, error in channels},
    }


def _notes(ledger: Ledger, precision: dict[str, Any]) -> list[str]:
    notes, parts = [], {name: ledger.sums[name] for name in ledger.states}
    if not any(sums.accepted for sums in parts.values()):
        notes.append(f"None of {ledger.points} points passed the cuts, so the cross section is zero.")
    elif not parts["born"].accepted:
        notes.append("No Born point passed the cuts, so LO is zero, and the NLO value is a leading-order prediction.")
    elif (fewest := min(sums.accepted or math.inf for sums in parts.values())) < 100:
        notes.append(f"Only {fewest} points of one part passed the cuts, too few for the errors to be trusted.")
    for name, sums in parts.items():
        if sums.nans:
            notes.append(f"{sums.nans} of {sums.points} weights of the {name} part were not finite, and count as zero.")
    if precision["failed"]:
        notes.append(
            f"{precision['failed']} loop points did not reach their digits; they could change the result by "
            f"{precision['failed_bound']:.2g} pb. `golem audit` shows them."
        )
    return notes
