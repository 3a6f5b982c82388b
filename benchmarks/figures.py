"""Draw the pictures of the manual into docs/: those of the tutorial, and showered top pairs."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import golem_plugin
from golem_plugin.cli import main as golem

ROOT = Path(__file__).parents[1]
_LHC = {"beams": {"sqrt_s": 13000}, "integration": {"bin_error": 0.01}}


def _steps(axes: Any, edges: Any, values: Any, label: str, **style: Any) -> None:
    axes.stairs(np.array(values) / np.diff(edges), edges, label=label, baseline=None, linewidth=1.6, **style)


def _lepton_angle(events: Any) -> np.ndarray:
    """The cosine between the lepton and the W's direction of flight, in the W's frame."""
    pair = events["e+"] + events["b"]
    return 1 - 2 * (1 - (pair[:, 0] ** 2 - (pair[:, 1:] ** 2).sum(axis=1)) / (173.2**2 - 80.385**2))


def language() -> Figure:
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    decay = {"order": "LO", "parameters": {"mb": 4.75}, "integration": {"bin_error": 0.01}}
    panels = [
        (_LHC, "abs(eta(l))", np.linspace(0, 4, 11), ["p p > l+ vl", "p p > l- vl~"], "pb"),
        (_LHC, "abs(y(t))", np.linspace(0, 3, 11), ["p p > t j $$ w+ w-", "p p > t j"], "pb"),
        (decay, _lepton_angle, np.linspace(-1, 1, 21), [f"t > b w+{h}, w+ > e+ ve" for h in ("", "{0}", "{-}")], "GeV"),
    ]
    for axes, (tables, observable, edges, processes, unit) in zip(figure.subplots(1, 3), panels, strict=True):
        for process in processes:
            result = golem_plugin.run(tables | {"process": process, "histograms": {observable: edges}})
            (histogram,) = result.histograms.values()
            _steps(axes, edges, (histogram.nlo or histogram.lo).values(), process.replace("$", r"\$"))
        axes.set(
            xlabel=observable if isinstance(observable, str) else "cos θ* of the lepton", ylabel=f"{unit} per unit"
        )
        axes.set_ylim(0, 1.35 * axes.get_ylim()[1])
        axes.legend(frameon=False, prop={"family": "monospace", "size": 8})
    return figure


def showered() -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        result = golem_plugin.run(ROOT / "examples" / "top_events.toml", folder)
        golem(["shower", folder, "--parton-level", "--no-hepmc"])
        stages = json.loads(Path(folder, "shower.json").read_text())["stages"]
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for axes, (label, entry) in zip(figure.subplots(1, 2), result.data["histograms"].items(), strict=True):
        _steps(axes, entry["edges"], entry["nlo"]["values"], "NLO, fixed order", color="grey", linestyle="--")
        _steps(axes, entry["edges"], stages["les_houches"]["histograms"][label]["values"], "Les Houches events")
        _steps(axes, entry["edges"], stages["showered"]["histograms"][label]["values"], "after the shower")
        axes.set(xlabel=f"{label} in GeV", ylabel="pb / GeV", ylim=(0, None), xlim=(0, entry["edges"][-1]))
    axes.legend(frameon=False)
    return figure


if __name__ == "__main__":
    for draw in language, showered:
        draw().savefig(ROOT / "docs" / f"{draw.__name__}.png", dpi=90)
