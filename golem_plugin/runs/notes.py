"""Why a physicist would distrust a result. Each note names a cause, and the cure if there is one."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from golem_hooks import GolemError, particle
from golem_plugin.runs.result_figures import Data, best_order, bin_name, orders, percent, with_error

_USUAL_K = 0.4, 2.5
_NOTABLE_RESONANCE = 0.01
_NOTABLE_SHARE = 1e-3
_FEW_POINTS = 100
_BEYOND_THE_GRID = {"pdf: x below": "x below", "pdf: q below": "scales below", "pdf: q above": "scales above"}


def doubts(data: Data) -> list[str]:
    """From the rest of result.json."""
    checks = _statistics, _negative, _k_factor, _resonances, _beyond_the_grid, _not_finite, _negative_bins, _precision
    return [note for check in checks for note in check(data)]


def _quantity(data: Data) -> str:
    return "width" if data["unit"] == "GeV" else "cross section"


def _statistics(data: Data) -> Iterator[str]:
    accepted = {name: part["accepted"] for name, part in data["parts"].items()}
    if not any(accepted.values()):
        points = sum(part["points"] for part in data["parts"].values())
        yield f"None of {points} points passed the cuts, so the {_quantity(data)} is zero."
    elif not accepted["born"]:
        yield "No Born point passed the cuts, so LO is zero, and the NLO value is a leading-order prediction."
    elif (fewest := min(count or math.inf for count in accepted.values())) < _FEW_POINTS:
        yield f"Only {fewest} points of one part passed the cuts, too few for the errors to be trusted."
    if data["order"] == "NLO" and not data["nlo"]:
        yield "The run stopped before every part of the correction had points, so only LO is known."


def _largest_correction(data: Data, sign: float) -> str:
    """Names the channel that moves the total most in this direction."""
    corrections: dict[str, float] = defaultdict(float)
    for name, part in data["parts"].items():
        for label, channel in part["channels"].items() if name != "born" else ():
            corrections[label] += channel["value"]
    if not corrections:
        return ""
    label = max(corrections, key=lambda label: sign * corrections[label])
    whole = sum(corrections.values())
    share = f", {percent(corrections[label] / whole)} of the correction" if whole else ""
    is_new = not data["parts"]["born"]["channels"].get(label, {}).get("value")
    new = ", and LO does not have it: it is another process, known only to its own leading order" if is_new else ""
    return f" The channel {label} gives {corrections[label]:.4g} {data['unit']}{share}{new}."


def _negative(data: Data) -> Iterator[str]:
    order = best_order(data)
    value, error = data[order]["value"], data[order]["error"]
    if value >= 0:
        return
    subject = f"The {orders(data)[order]} {_quantity(data)} is negative"
    if value > -2 * error:
        yield f"{subject}, but within two errors of zero: it needs more points."
    elif order == "lo":
        yield f"{subject}, which only an interference term or a negative PDF can be."
    else:
        equal = ", as equal pt cuts on two jets or photons do (raise the cut on the hardest by a third)"
        yield (
            f"{subject}, so fixed order has broken down.{_largest_correction(data, -1)} Usually a cut leaves no room "
            f"for soft radiation{equal if _has_balanced_pair(data) else ''}, or the scales are far from those of the "
            "process."
        )


def _has_balanced_pair(data: Data) -> bool:
    return len(data["processes"][0].split(">")[1].split()) == 2 and bool(data["card"].keys() & {"jets", "photons"})


def _k_factor(data: Data) -> Iterator[str]:
    k = data["k_factor"]
    if k is None or data["nlo"]["value"] < 0:
        return
    error = math.hypot(data["nlo"]["error"], k * data["lo"]["error"]) / abs(data["lo"]["value"])
    if not _USUAL_K[0] - error <= k <= _USUAL_K[1] + error:
        yield (
            f"The K factor is {k:.3g}, so the result has no NLO accuracy, and scale variations underestimate its "
            f"uncertainty.{_largest_correction(data, k - 1)}"
        )


def _share(data: Data, value: float) -> float:
    total = data[best_order(data)]["value"]
    return value / total if total else 0.0


def _name(code: str) -> str:
    try:
        return "j" if code == "21" else particle(code).name
    except GolemError:
        return code


def _resonances(data: Data) -> Iterator[str]:
    for key, value in data["diagnostics"].items():
        if key.startswith("resonance:") and abs(_share(data, value)) > _NOTABLE_RESONANCE:
            parent, _, *products = map(_name, key.split()[1:])
            yield (
                f"{value:.3g} {data['unit']}, {percent(_share(data, value))} of the result, is near the resonance "
                f"{parent} > {' '.join(products)}, which is usually counted as a process of its own. To leave out "
                f"its diagrams, add '$$ {parent}' to the process."
            )


def _beyond_the_grid(data: Data) -> Iterator[str]:
    for key, where in _BEYOND_THE_GRID.items():
        if abs(share := _share(data, data["diagnostics"].get(key, 0))) > _NOTABLE_SHARE:
            yield (
                f"{percent(share)} of the result comes from {where} the grid of the PDF, where its values are "
                "extrapolated."
            )


def _not_finite(data: Data) -> Iterator[str]:
    for name, part in data["parts"].items():
        if part["nans"]:
            share = part["nans"] / max(part["accepted"], part["nans"])
            yield (
                f"{part['nans']} of {part['points']} weights of the {name} part were not finite, and count as zero."
                + f" That is {percent(share)} of those inside the cuts, so the result is not to be trusted."
                * (share > _NOTABLE_SHARE)
            )
    if data["diagnostics"].get("scale not positive"):
        yield "In some events a scale was not a positive number: bound it from below, as in max(HT/2, 10)."


def _negative_bins(data: Data) -> Iterator[str]:
    order = best_order(data)
    for label, histogram in data["histograms"].items() if data[order]["value"] > 0 else ():
        values, errors = (np.array(histogram[order][key]) for key in ("values", "errors"))
        if len(negative := np.argwhere(values < -4 * errors)):
            index = tuple(negative[0])
            others = f", and so are {len(negative) - 1} more" * (len(negative) > 1)
            yield (
                f"The bin {bin_name(histogram, index)} of {label} is negative "
                f"({with_error(values[index], errors[index])} {data['unit']}){others}: fixed order fails near an edge "
                "of the Born's phase space, and wider bins there average over it."
            )


def _precision(data: Data) -> Iterator[str]:
    precision = data["precision"]
    if precision["failed"]:
        bound = precision["failed_bound"]
        yield (
            f"{precision['failed']} loop points did not reach their digits; they could change the result by "
            f"{f'{bound:.2g}' if isinstance(bound, float) else 'an unknown amount of'} {data['unit']}. "
            "`golem audit` shows them."
        )
