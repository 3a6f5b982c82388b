"""The result of a run, as Python sees it."""

import json
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from golem_hooks import GolemError
from golem_plugin.audit import AuditLog, stored
from golem_plugin.cards.expressions.analysis import axis_labels
from golem_plugin.files import MEGABYTE, read_text
from golem_plugin.runs import result_figures as figures
from golem_plugin.runs.ledger import Estimate, Ledger
from golem_plugin.runs.result_data import FORMAT_VERSION, describe, pdf_errors
from golem_plugin.runs.result_events import DAMAGE, read_events
from golem_plugin.runs.result_figures import with_error

if TYPE_CHECKING:
    import hist

__all__ = ["Distribution", "Result", "pdf_errors", "summarise", "with_error"]

_MOST_BYTES = 200 * MEGABYTE


class Distribution(NamedTuple):
    """In the result's unit a bin, with the squared Monte Carlo errors as variances."""

    lo: "hist.Hist"
    nlo: "hist.Hist | None"


@dataclass(frozen=True)
class Result:
    """What `run` gives, and `Result.load` reads from the folder of a run.

    `lo` and `nlo` are (value, error) in pb, or in GeV for a width. `nlo` is the whole cross section, and None if only
    LO was computed. `histograms["pt(t)"].nlo` is a `hist.Hist`. `data` is the content of result.json.
    """

    data: dict[str, Any]
    audit: AuditLog
    _events: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def load(cls, path: str | os.PathLike) -> "Result":
        """From the folder of a run or its result.json. Nothing is computed, so the PDF and plugins are not needed."""
        file = Path(path, "result.json") if Path(path).is_dir() else Path(path)
        if not file.exists() and file.with_name("scan.json").exists():
            raise GolemError(f"{path} holds a scan: give one of the folders in it, each of which is a run")
        text = read_text(file, "the result", _MOST_BYTES)
        try:
            data = json.loads(text)
            if data["format_version"] != FORMAT_VERSION:
                raise GolemError(
                    f"{file} has format {data['format_version']!r:.20}, and this golem-plugin reads {FORMAT_VERSION}"
                )
            _check(data)
        except GolemError:
            raise
        except DAMAGE as error:
            why = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise GolemError(f"the result {file} is damaged: {why:.200}") from None
        audit = stored.read(file.parent).log if file.with_name("audit.json").exists() else AuditLog()
        return cls(data, audit)._with_events(file.parent)

    def _with_events(self, folder: Path) -> "Result":
        return replace(self, _events=read_events(folder, self.data))

    @property
    def lo(self) -> Estimate:
        return Estimate(self.data["lo"]["value"], self.data["lo"]["error"])

    @property
    def nlo(self) -> Estimate | None:
        return self.data["nlo"] and Estimate(self.data["nlo"]["value"], self.data["nlo"]["error"])

    @property
    def notes(self) -> list[str]:
        """What a reader of the numbers should know, and any reason to distrust them."""
        return self.data["notes"]

    @cached_property
    def histograms(self) -> dict[str, Distribution]:
        return {
            label: Distribution(self._histogram(label, "lo"), entry["nlo"] and self._histogram(label, "nlo"))
            for label, entry in self.data["histograms"].items()
        }

    def _histogram(self, label: str, order: str) -> "hist.Hist":
        from golem_plugin.runs.result_histograms import filled  # hist is slow to import

        entry = self.data["histograms"][label]
        values, variances = entry[order]["values"], np.square(entry[order]["errors"])
        return filled(figures.axes(entry), axis_labels(label), values, variances, self.data["unit"])

    def html(self) -> str:
        """The page that a run saves as report.html."""
        from golem_plugin.runs.report import render

        return render(self.data, self.audit, self._events)

    def __repr__(self) -> str:
        return f"Result({self.data['process']!r}, lo={self.lo}, nlo={self.nlo})"


def summarise(ledger: Ledger, status: str) -> Result:
    return Result(*describe(ledger, status))


def _check(data: dict[str, Any]) -> None:
    """Raise one of `DAMAGE` unless all numbers are there, in the shapes of their bins."""

    def numbers(entry: dict[str, Any], keys: tuple[str, str], shape: tuple[int, ...]) -> None:
        arrays = [entry[key] for key in keys]
        if "scales" in entry:
            variations = zip(data["scale_factors"], entry["scales"]["variations"], strict=True)
            arrays += [entry["scales"]["min"], entry["scales"]["max"], *(values for _, values in variations)]
        arrays += [entry["pdf"][side] for side in ("down", "up")] if "pdf" in entry else []
        if any(array.shape != shape or array.dtype.kind not in "fi" for array in map(np.array, arrays)):
            raise ValueError(f"{keys[0]} or its uncertainties are not numbers of the shape {shape}")

    figures.heading(data)
    for order in {"lo", figures.best_order(data), *figures.orders(data)}:
        numbers(data[order], ("value", "error"), ())
        for label, entry in data["histograms"].items():
            axes = [edges for edges, _ in zip(figures.axes(entry), axis_labels(label), strict=True)]
            if not all(len(edges) > 1 and (np.diff(edges) > 0).all() for edges in axes):
                raise ValueError(f"the edges of {label} do not rise")
            numbers(entry[order], ("values", "errors"), tuple(len(edges) - 1 for edges in axes))
    if not all(isinstance(text, str) for text in (*data["notes"], data["status"], data["unit"], data["version"])):
        raise ValueError("its notes, status, unit or version are not text")
