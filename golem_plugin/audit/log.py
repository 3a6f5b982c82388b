"""The log of a run: a tally for each channel, and a bounded list of points. docs/precision.md gives the format."""

import json
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import AnyParameters, Attempt, Escalation, GolemError, Process, Virtual, VirtualResult
from golem_plugin.audit.tally import RUNGS, Tally, nullable, or_zero
from golem_plugin.audit.verify import Finding, norm_of, sampled, verify
from golem_plugin.files import write_atomically

FORMAT_VERSION = 1
SUMMARY_FILE, POINTS_FILE = "audit.json", "audit.jsonl"

MOST_FAILED = 20_000
"""Of failed points and of wrong claims. Only a ladder that cannot give the digits asked for gets near it."""
MOST_BY_IMPACT = 400
MOST_BY_DIGITS = 100

Record = dict[str, Any]


class _Points(NamedTuple):
    """A batch that was evaluated."""

    result: VirtualResult
    process: Process
    momenta: np.ndarray
    mu: np.ndarray
    alpha_s: np.ndarray
    weights: np.ndarray
    digits: int

    @classmethod
    def of(
        cls,
        result: VirtualResult,
        process: Process,
        momenta: np.ndarray,
        mu: ArrayLike,
        alpha_s: ArrayLike,
        weights: ArrayLike,
        digits: int,
    ) -> "_Points":
        mu, alpha_s, weights = (np.broadcast_to(np.asarray(x, float), len(momenta)) for x in (mu, alpha_s, weights))
        return cls(result, process, momenta, mu, alpha_s, weights, digits)

    def record(self, point: int, escalation: Escalation | None = None, finding: Finding | None = None) -> Record:
        result = self.result
        head = {
            "format_version": FORMAT_VERSION,
            "kind": "wrong" if finding else "escalated" if result.ok[point] else "failed",
            "process": str(self.process),
            "alpha_s_power": self.process.alpha_s_power,
            "momenta": [_numbers(p) for p in self.momenta[point]],
            "digits": self.digits,
            "rung": str(result.rung[point]),
            "ok": bool(result.ok[point]),
        }
        columns = {"mu": self.mu, "alpha_s": self.alpha_s, "weight": self.weights}
        columns |= {name: getattr(result, name) for name in ("born", "finite", "accuracy")}
        numbers = {name: nullable(float(column[point])) for name, column in columns.items()}
        return head | numbers | _history(escalation, finding)


@dataclass
class AuditLog:
    """Logs of separate chunks merge to the same log however the chunks were shared out."""

    channels: dict[str, Tally] = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)
    digits: int | None = None
    hosted: bool = False
    """Whether another generator made the run, so that no weight is known."""

    def evaluate(
        self,
        virtual: Virtual,
        process: Process,
        momenta: np.ndarray,
        mu: ArrayLike,
        alpha_s: ArrayLike,
        weights: ArrayLike,
        digits: int = 6,
        ladder: Sequence[str] | None = None,
        gram_scale: float | None = None,
        spot_check: float = 0.0,
        referee: Virtual | None = None,
    ) -> VirtualResult:
        """Evaluate a batch and log it. The sum of `weights` times the finite parts is a cross section in pb.

        The share `spot_check` of the points that pass in double precision is verified, by `referee` if there is one.
        """
        start = time.perf_counter()
        result = virtual.evaluate(momenta, mu, alpha_s, digits=digits, ladder=ladder, gram_scale=gram_scale)
        log = AuditLog.of(result, process, momenta, mu, alpha_s, weights, digits, time.perf_counter() - start)
        if spot_check:
            start, (tally,) = time.perf_counter(), log.channels.values()
            points = _Points.of(result, process, momenta, mu, alpha_s, weights, digits)
            chosen = np.flatnonzero(sampled(momenta, spot_check) & result.ok & (result.rung == "double"))
            claims = momenta[chosen], points.mu[chosen], points.alpha_s[chosen], result.finite[chosen]
            found = verify(referee or virtual, *claims, digits, "double", is_claimant=referee is None)
            for point, finding in zip(chosen.tolist(), found, strict=True):
                tally.spot_checks[finding.verdict] += 1
                log.records += [points.record(point, finding=finding)] if finding.verdict == "wrong" else []
            tally.seconds.update({"spot checks": time.perf_counter() - start})
        self.merge(log)
        return result

    @classmethod
    def of(
        cls,
        result: VirtualResult,
        process: Process,
        momenta: np.ndarray,
        mu: ArrayLike,
        alpha_s: ArrayLike,
        weights: ArrayLike,
        digits: int,
        seconds: float,
    ) -> "AuditLog":
        """The log of one batch. A weight that is not known is NaN."""
        points = _Points.of(result, process, momenta, mu, alpha_s, weights, digits)
        with np.errstate(all="ignore"):
            norm = norm_of(result.finite, result.born, points.alpha_s)
            tally = Tally.of(result, or_zero(points.weights), norm, seconds)
        escalations = {escalation.point: escalation for escalation in result.escalations}
        noteworthy = sorted({*escalations, *np.flatnonzero(~result.ok).tolist()})
        return cls({str(process): tally}, [points.record(i, escalations.get(i)) for i in noteworthy], digits)

    def merge(self, other: "AuditLog") -> None:
        for channel, tally in other.channels.items():
            self.channels[channel] = self.channels.get(channel, Tally()) + tally
        if other.records:
            self.records = _worth_keeping(self.records + other.records)
        self.digits = min(filter(None, (self.digits, other.digits)), default=None)

    def scaled(self, factor: float) -> "AuditLog":
        """A copy with every weight multiplied by a positive factor."""
        records = [each | {"weight": each["weight"] and each["weight"] * factor} for each in self.records]
        channels = {name: tally.scaled(factor) for name, tally in self.channels.items()}
        return replace(self, channels=channels, records=records)

    @property
    def total(self) -> Tally:
        return sum((tally for _, tally in sorted(self.channels.items())), Tally())

    def summary(self) -> dict[str, Any]:
        total = self.total
        return {
            "points": {rung: total.points[rung] for rung in RUNGS},
            "failed": total.failed,
            "failed_bound": nullable(total.failed_bound),
            "escalation_shift": nullable(total.escalation_shift),
            "spot_checks": {verdict: total.spot_checks[verdict] for verdict in ("confirmed", "wrong", "undecided")},
        }

    def to_json(self) -> dict[str, Any]:
        channels = {name: tally.to_json() for name, tally in sorted(self.channels.items())}
        head = {"format_version": FORMAT_VERSION} | ({"hosted": True} if self.hosted else {})
        return head | {"digits": self.digits, "channels": channels, "records": self.records}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "AuditLog":
        if data["format_version"] > FORMAT_VERSION:
            raise GolemError(f"the audit log has format {data['format_version']}, from a newer golem-plugin; upgrade")
        channels = {name: Tally.from_json(tally) for name, tally in data["channels"].items()}
        return cls(channels, list(data["records"]), data["digits"], bool(data.get("hosted")))

    def write(
        self,
        folder: str | os.PathLike,
        parameters: AnyParameters,
        provider: str | None = None,
        cross_section: tuple[float, float] | None = None,
    ) -> None:
        """Each file is replaced whole, so a killed run leaves the log of its last checkpoint."""
        data = self.to_json()
        lines = (json.dumps(record, allow_nan=False) + "\n" for record in data.pop("records"))
        write_atomically(Path(folder, POINTS_FILE), "".join(lines))
        value = cross_section and dict(zip(("value", "error"), _numbers(cross_section), strict=True))
        context = {"provider": provider, "parameters": parameters.as_dict(), "cross_section": value}
        write_atomically(Path(folder, SUMMARY_FILE), json.dumps(data | context | self.summary(), indent=1) + "\n")


def _numbers(values: Any) -> list[float | None]:
    return [nullable(float(x)) for x in values]


def _attempt(attempt: Attempt) -> dict[str, Any]:
    finite, accuracy, seconds, *checks = _numbers(
        [attempt.finite, attempt.accuracy, attempt.seconds, *attempt.checks.values()]
    )
    return {
        "rung": attempt.rung,
        "finite": finite,
        "accuracy": accuracy,
        "checks": dict(zip(attempt.checks, checks, strict=True)),
        "failed": list(attempt.failed),
        "seconds": seconds,
    }


def _history(escalation: Escalation | None, finding: Finding | None) -> Record:
    return {
        "integral": escalation.integral if escalation else "",
        "attempts": [_attempt(attempt) for attempt in escalation.attempts] if escalation else [],
        "spot_check_error": nullable(finding.error) if finding else None,
    }


def first_attempt(record: Record) -> Record:
    return (record["attempts"] or [record])[0]


def impact(record: Record) -> float:
    """What escalation changed in the cross section through this point, in pb; for a failed point, its contribution.

    A point of a hosted run has no weight, and the change is then relative to its own size.
    """
    before = first_attempt(record)["finite"] if record["kind"] == "escalated" else 0
    change = abs((record["finite"] or 0) - (before or 0))
    if "parameters" in record:
        size = float(norm_of(*(record[name] or 0 for name in ("finite", "born", "alpha_s"))))
        return change / size if size else 1.0
    return abs(record["weight"] or 0) * change


def _worth_keeping(records: list[Record]) -> list[Record]:
    """Troubles first, then by falling impact. Ties go by the momenta, so the order of merging does not matter."""

    def first_error(record: Record) -> float:
        accuracy = first_attempt(record)["accuracy"]
        return np.inf if accuracy is None else accuracy

    records = sorted(records, key=lambda each: (-impact(each), [x or 0 for x in each["momenta"][-1]], each["process"]))
    escalated = [each for each in records if each["kind"] == "escalated"]
    kept = {
        id(each)
        for each in escalated[:MOST_BY_IMPACT] + sorted(escalated, key=first_error, reverse=True)[:MOST_BY_DIGITS]
    }
    troubles = [[each for each in records if each["kind"] == kind][:MOST_FAILED] for kind in ("wrong", "failed")]
    return [*troubles[0], *troubles[1], *(each for each in escalated if id(each) in kept)]
