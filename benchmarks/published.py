"""Compute rows of the table of the MadGraph5_aMC@NLO paper (arXiv:1405.0301), and print them beside its values.

Each row is a run in a folder of its own, so the same command goes on where it was stopped.
"""

import argparse
import fnmatch
import json
import math
import os
import sys
from pathlib import Path
from typing import Any

import golem_plugin
from golem_hooks import GolemError

REFERENCE = Path(__file__).parents[1] / "tests" / "reference" / "published_table"
ROWS = {row["label"]: row for row in json.loads((REFERENCE / "rows.json").read_text())}

_LABELS = {"wpm": "w+ w-", "tt": "t t~", "bb": "b b~"}
_PARAMETERS = {"mZ": 91.188, "mW": 80.419, "mH": 125, "mt": 173.2, "GF": 1.16639e-5, "GZ": 0, "width_scheme": "fixed"}
_EFFECTIVE_THEORY = ("g.1", "g.2", "g.3", "h.1")
_WITH_W_WIDTH = ("g.17", "h.13")
_HARD_JETS = [f"d.{number}" for number in range(1, 7)]
_B_JETS = [*_HARD_JETS[2:], *(f"i.{number}" for number in range(11, 19))]
_SIGMAS, _ALLOWANCE = 3.5, 0.005
_SHOWN = 0.16  # the plot gives ratios farther from 1 as numbers

Measured = dict[str, Any]
"""A row's "lo" and "nlo" as [value, error] and its CPU "seconds", or else its "refusal"."""


def card(label: str) -> dict[str, Any]:
    """The paper's set-up for one row."""
    row = ROWS[label]
    lines, is_hadronic, has_massive_b = row["process"].split(", "), row["process"][0] == "p", row["flavours"] == 4
    outgoing = lines[0].partition("$")[0].rpartition(">")[2].split()
    pdf = str(REFERENCE / f"MSTW2008nlo68cl{'_nf4' * has_massive_b}")
    is_large = len(outgoing) >= 5 or outgoing.count("j") >= 4
    tables: dict[str, Any] = {
        "process": lines,
        "model": "heft" if label in _EFFECTIVE_THEORY else "sm",
        "labels": {name: text for name, text in _LABELS.items() if name in outgoing},
        "beams": {"sqrt_s": 13000, "pdf": pdf} if is_hadronic else {"sqrt_s": 1000},
        "parameters": _PARAMETERS | {"mb": 4.75 * has_massive_b, "GW": 2.0476 * (label in _WITH_W_WIDTH)},
        "scales": {"renormalisation": "HThat/2"},
        "cuts": {},
        "integration": {"relative_error": 0.02 if is_large else 0.01},
    }
    if label == "h.1":
        tables["parameters"]["heft_rescaling"] = True
    if not is_hadronic:
        tables["parameters"]["alpha_s_flavours"] = 5  # as MadGraph has it with no PDF, in any flavour scheme
    if "j" in outgoing or label in _B_JETS:
        tables["jets"] = {"algorithm": "anti-kt", "radius": 0.5, "pt_min": 30, "eta_max": 4}
    if label in _B_JETS:
        tables["jets"]["b_jets"] = True
        tables["cuts"]["nbjets"] = [2 * outgoing.count("b"), math.inf]
    if label in _HARD_JETS:
        tables["jets"]["pt_min"] = 80
        hardest = "max(pt(bjets), pt(jets))" if label in _B_JETS else "pt(j1)"
        tables["cuts"] |= {hardest: [100, math.inf]} | ({"abs(eta(bjets))": [0, 2.5]} if label in _B_JETS else {})
    if "a" in outgoing:
        tables["photons"] = {"radius": 0.7, "epsilon": 1, "exponent": 1}
        tables["cuts"] |= {"pt(a)": [20, math.inf], "abs(eta(a))": [0, 2]}
        tables["cuts"] |= {"deltaR(a, a)": [0.7, math.inf]} if outgoing.count("a") > 1 else {}
    return tables


def compute(label: str, folder: Path, settings: dict[str, Any], jobs: int) -> Measured:
    """Run or resume a row. Its CPU time, programs and workers included, adds up over the calls."""
    tables, before = card(label), _cpu_seconds()
    tables["integration"] |= settings
    earlier = stored(label, folder) or {}
    try:
        result = golem_plugin.run(tables, folder / label, jobs=jobs)
        values = {"lo": result.lo, "nlo": result.nlo}
        measured: Measured = {order: each and [each.value, each.error] for order, each in values.items()}
    except GolemError as error:
        measured = {"refusal": str(error)}
    measured["seconds"] = earlier.get("seconds", 0) + _cpu_seconds() - before
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{label}.json").write_text(json.dumps(measured))
    return measured


def stored(label: str, folder: Path) -> Measured | None:
    path = folder / f"{label}.json"
    return json.loads(path.read_text()) if path.exists() else None


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def _reaches(measured: Measured | None, goal: float) -> bool:
    values = [measured[order] for order in ("lo", "nlo") if measured.get(order)] if measured else []
    return bool(values) and all(error <= goal * abs(value) for value, error in values)


def ratio(label: str, measured: Measured, order: str) -> tuple[float, float] | None:
    """Ours over theirs, with the error of both."""
    if not measured.get(order) or not ROWS[label][order]:
        return None
    (ours, our_error), (theirs, their_error) = measured[order], ROWS[label][order]
    return ours / theirs, math.hypot(our_error, their_error) / theirs


def agrees(label: str, measured: Measured) -> bool:
    """Every published value is matched within 3.5 standard deviations plus 0.5%."""
    ratios = [ratio(label, measured, order) for order in ("lo", "nlo") if ROWS[label][order]]
    return all(each and abs(each[0] - 1) <= _SIGMAS * each[1] + _ALLOWANCE for each in ratios)


def _with_error(pair: Any) -> str:
    """Such as 1.773(7)e+05."""
    if not pair or not pair[0]:
        return ""
    value, error = pair
    exponent = math.floor(math.log10(abs(value)))
    decimals = min(max(exponent - math.floor(math.log10(error or abs(value) * 1e-4)) + 1, 1), 4)
    power = f"e{exponent}" * bool(exponent)
    return f"{value / 10**exponent:.{decimals}f}({math.ceil(error / 10 ** (exponent - decimals))}){power}"


def report(results: dict[str, Measured]) -> None:
    print("| row | process | LO, pb | published | NLO, pb | published | NLO ratio | agrees | CPU s |")
    print("| --- " * 9 + "|")
    for label, measured in results.items():
        values = [_with_error(each.get(order)) for order in ("lo", "nlo") for each in (measured, ROWS[label])]
        nlo = ratio(label, measured, "nlo")
        verdict = "refused" if "refusal" in measured else "yes" if agrees(label, measured) else "**no**"
        cells = [label, f"`{ROWS[label]['process']}`", *values, f"{nlo[0]:.3f} ± {nlo[1]:.3f}" if nlo else ""]
        print("| " + " | ".join([*cells, verdict, f"{measured['seconds']:.0f}"]) + " |")
    agreeing, seconds = sum(map(agrees, results, results.values())), sum(each["seconds"] for each in results.values())
    print(f"\n{agreeing} of {len(results)} rows agree, in {seconds:.0f} CPU seconds.")
    for label, measured in results.items():
        if "refusal" in measured:
            print(f"{label}: {measured['refusal']}")


def plot(results: dict[str, Measured], path: Path) -> None:
    from matplotlib.figure import Figure

    labels = [label for label, measured in results.items() if "refusal" not in measured]
    figure = Figure(figsize=(max(6, 0.11 * len(labels) + 1), 4.5), layout="constrained")
    for axes, order in zip(figure.subplots(2, sharex=True), ("lo", "nlo"), strict=True):
        ratios = {x: found for x, label in enumerate(labels) if (found := ratio(label, results[label], order))}
        values, errors = ([each[part] for each in ratios.values()] for part in (0, 1))
        axes.axhline(1, color="grey", linewidth=0.8)
        axes.errorbar(list(ratios), values, errors, fmt="o", markersize=2.5, linewidth=0.8)
        axes.set(ylabel=f"{order.upper()}, ours / published", xlim=(-1, len(labels)), ylim=(1 - _SHOWN, 1 + _SHOWN))
        for x, (value, _) in ratios.items():
            if abs(value - 1) > _SHOWN:
                edge = 1 + math.copysign(0.85 * _SHOWN, value - 1)
                axes.text(x, edge, f"{value:.3g}", color="C3", fontsize=7, rotation=90, ha="center", va="center")
    axes.set_xticks(range(len(labels)), labels, rotation=90, fontsize=6)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.published", description=__doc__)
    parser.add_argument("rows", nargs="*", default=["*"], help='such as f.1 g.4 or "e.*" (default: all 172)')
    parser.add_argument("--out", type=Path, default=Path("runs/published"), help="default: runs/published")
    parser.add_argument("--relative-error", type=float, help="default: 0.01, or 0.02 with seven legs or four jets")
    parser.add_argument("--wall-time", help="the most for each row in this call, such as 600 or 2h")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--show", action="store_true", help="compute nothing, and show the rows that are there")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the ratios")
    arguments = parser.parse_args()
    if unknown := [pattern for pattern in arguments.rows if not fnmatch.filter(ROWS, pattern)]:
        parser.error(f"there is no row {unknown[0]}; they run from a.1 to j.17")

    settings = {key: value for key in ("relative_error", "wall_time") if (value := getattr(arguments, key))}
    results = {}
    for label in (label for label in ROWS if any(fnmatch.fnmatch(label, pattern) for pattern in arguments.rows)):
        measured, goal = stored(label, arguments.out), (card(label)["integration"] | settings)["relative_error"]
        if not arguments.show and not _reaches(measured, goal):
            print(f"{label}  {ROWS[label]['process']}", file=sys.stderr, flush=True)
            measured = compute(label, arguments.out, settings, arguments.jobs)
        if measured:
            results[label] = measured
    report(results)
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
