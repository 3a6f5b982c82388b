"""golem eval"""

import argparse
import json
import logging
from typing import Any

import numpy as np

from golem_hooks import GolemError
from golem_plugin.cards import keys
from golem_plugin.cli import options
from golem_plugin.cli.terminal import say, table
from golem_plugin.files.listing import Points
from golem_plugin.files.points import read_points

FORMAT_VERSION = 1
_VALUES = ("born", "double_pole", "single_pole", "finite")
_ROUNDING = 1e-13  # of the energy: a point that is further off was printed with fewer digits than a double has

_log = logging.getLogger("golem_plugin")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_process(parser)
    parser.add_argument("points", metavar="POINTS", help="a JSON, text or LHE file of momenta in GeV, incoming first")
    parser.add_argument("--mu", metavar="GEV", help="the renormalisation scale (default: the file's, or sqrt(s))")
    parser.add_argument("--alpha-s", metavar="X", help="the strong coupling (default: the file's, or 0.118)")
    parser.add_argument("--digits", metavar="N", default="6", help="the digits asked for (default: 6)")
    parser.add_argument("--ladder", metavar="RUNGS", help="the rungs allowed, such as double,multiprecision")
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")


def main(arguments: argparse.Namespace) -> None:
    digits = keys.check_value(keys.whole(1, keys.MOST_DIGITS), arguments.digits, "--digits")
    ladder = arguments.ladder and keys.check_value(keys.rungs, arguments.ladder.split(","), "--ladder")
    process = options.process(arguments)
    points = read_points(arguments.points, process)
    parameters = options.parameters(arguments, points.parameters)
    if points.parameters:
        points.notes.append(f"From the file, unless given with --set: {', '.join(points.parameters)}.")
    try:
        defects = points.defects(process, parameters)
    except GolemError as error:
        raise GolemError(f"{arguments.points}: {error}") from None

    from golem_plugin import Amplitude

    amplitude = Amplitude(str(process), parameters, alpha_s_power=process.alpha_s_power)
    momenta, printed = points.momenta.copy(), defects > _ROUNDING
    if printed.any():
        momenta[printed] = amplitude.on_shell(momenta[printed])
        points.notes.append(
            f"{printed.sum()} of {len(printed)} points were put back on shell, with momentum conserved; "
            f"they were off by at most {defects.max():.1e} of their energy."
        )
    incoming = momenta[:, : len(process.incoming)].sum(axis=1)
    sqrt_s = np.sqrt(np.abs(incoming[:, 0] ** 2 - np.sum(incoming[:, 1:] ** 2, axis=1)))
    mu = _input("mu", arguments.mu, points, sqrt_s, "sqrt(s)")
    alpha_s = _input("alpha_s", arguments.alpha_s, points, np.full(len(momenta), 0.118), "0.118")
    result = amplitude.evaluate(momenta, mu=mu, alpha_s=alpha_s, digits=digits, ladder=ladder or None)
    if not result.ok.all():
        points.notes.append(f"{np.sum(~result.ok)} points did not reach {digits} digits; they are marked as not ok.")
    rows = [
        {"mu": float(mu[i]), "alpha_s": float(alpha_s[i])}
        | {name: _printable(getattr(result, name)[i], digits) for name in _VALUES}
        | {"accuracy": _printable(result.accuracy[i]), "rung": str(result.rung[i]), "ok": bool(result.ok[i])}
        | ({"event": int(place.split()[1])} if place.startswith("event") else {})
        for i, place in enumerate(points.places)
    ]
    for note in points.notes:
        _log.info(f"note: {note}")
    if arguments.json:
        head = {"format_version": FORMAT_VERSION, "process": str(process), "conventions": amplitude.conventions()}
        print(json.dumps(head | {"points": rows}, indent=1, allow_nan=False))
    else:
        say(str(process))
        table(amplitude.conventions().items(), left=2, indent=2)
        say()
        _show(rows, digits)


def _input(name: str, option: str | None, points: Points, default: np.ndarray, default_text: str) -> np.ndarray:
    """One value a point: from the command line, else from the file, else the default."""
    positive, flag, values = keys.real(0, 1e30, above=True), "--" + name.replace("_", "-"), getattr(points, name)
    if option is not None:
        return np.full(len(default), keys.check_value(positive, option, flag))
    if values is None:
        points.notes.append(f"Neither the file nor {flag} gives {name}, so it is {default_text}.")
        return default
    for value, place in zip(values.tolist(), points.places, strict=True):
        keys.check_value(positive, value, f"{name} at {place}")
    return values


def _printable(value: Any, digits: int = 0) -> float | str | None:
    """Above 15 digits a text, since readers of JSON round its numbers to doubles."""
    if not np.isfinite(float(value)):
        return None
    if digits <= 15:
        return float(value)
    import mpmath

    return mpmath.nstr(value, digits + 2, min_fixed=0, max_fixed=0)


def _show(rows: list[dict[str, Any]], digits: int) -> None:
    def cell(value: float | str | None, form: str) -> str:
        return value if isinstance(value, str) else "nan" if value is None else format(value, form)

    forms = {"mu": ".8g", "alpha_s": ".6g", **dict.fromkeys(_VALUES, f".{max(digits + 1, 10)}e"), "accuracy": ".0e"}
    lines = [
        [
            row.get("event", count),
            *(cell(row[name], form) for name, form in forms.items()),
            row["rung"],
            "yes" if row["ok"] else "NO",
        ]
        for count, row in enumerate(rows, start=1)
    ]
    table([["event" if "event" in rows[0] else "point", *forms, "rung", "ok"], *lines], left=0)
