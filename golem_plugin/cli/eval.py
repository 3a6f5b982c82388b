"""golem eval"""

import argparse
import json
import logging
from typing import Any

import numpy as np

from golem_hooks import AnyParameters, GolemError, ModelParameters, Process
from golem_plugin import models
from golem_plugin.cards import keys
from golem_plugin.cli import options
from golem_plugin.cli.terminal import say, table
from golem_plugin.files import brief
from golem_plugin.files.given_points import Points
from golem_plugin.files.points import read_points
from golem_plugin.files.reshuffling import mass_of
from golem_plugin.files.slha import Slha, read_slha
from golem_plugin.files.slha_inputs import standard_model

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
    parser.add_argument("--born", action="store_true", help="only the Born, in double precision")
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")


def main(arguments: argparse.Namespace) -> None:
    digits = keys.check_value(keys.whole(1, keys.MOST_DIGITS), arguments.digits, "--digits")
    ladder = arguments.ladder and keys.check_value(keys.rungs, arguments.ladder.split(","), "--ladder")
    parameters = options.parameters(arguments)
    points = read_points(arguments.points, options.process(arguments, parameters))
    card = _parameter_card(arguments, points)
    parameters = _with_those_of_the_file(arguments, parameters, points, card)
    process = options.process(arguments, parameters)
    try:
        points.reshuffle(process, parameters)
        defects = points.defects(process, parameters)
    except GolemError as error:
        raise GolemError(f"{arguments.points}: {error}") from None

    from golem_plugin import Amplitude

    amplitude = Amplitude(process, parameters)
    momenta, printed = points.momenta.copy(), defects > _ROUNDING
    if printed.any():
        momenta[printed] = amplitude.on_shell(momenta[printed])
        points.notes.append(
            f"{printed.sum()} of {len(printed)} points were put back on shell, with momentum conserved; "
            f"they were off by at most {defects.max():.1e} of their energy."
        )
    alpha_s = _alpha_s(arguments, points, card)
    if arguments.born:
        columns: dict[str, list] = {
            "alpha_s": alpha_s.tolist(),
            "born": [*map(_printable, amplitude.born(momenta, alpha_s))],
        }
    else:
        mu = _input("mu", arguments.mu, points, mass_of(momenta[:, : len(process.incoming)].sum(axis=1)), "sqrt(s)")
        result = amplitude.evaluate(momenta, mu=mu, alpha_s=alpha_s, digits=digits, ladder=ladder or None)
        if failed := np.sum(~result.ok):
            points.notes.append(f"{failed} points did not reach {digits} digits; they are marked as not ok.")
        columns = {"mu": mu.tolist(), "alpha_s": alpha_s.tolist()}
        columns |= {name: [_printable(value, digits) for value in getattr(result, name)] for name in _VALUES}
        columns |= {"accuracy": [*map(_printable, result.accuracy)], "rung": [*map(str, result.rung)]}
        columns["ok"] = result.ok.tolist()
    if points.places[0].startswith("event"):
        columns["event"] = [int(place.split()[1]) for place in points.places]
    for note in points.notes:
        _log.info(f"note: {note}")
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    _print(process, amplitude.conventions(), rows, digits, arguments.json)


def _parameter_card(arguments: argparse.Namespace, points: Points) -> Slha | None:
    """That of the command line, or else that of the file's header."""
    if path := options.settings(arguments).get("slha"):
        if points.slha or points.named:
            points.notes.append(f"The parameters are those of {path}, and not those of the file.")
        points.named, points.parameters, points.slha = {}, {}, None
        return read_slha(path)
    if isinstance(points.slha, GolemError):
        raise GolemError(f"{arguments.points}: {points.slha}; mend it, or give the parameters with --slha")
    return points.slha


def _with_those_of_the_file(
    arguments: argparse.Namespace, parameters: AnyParameters, points: Points, card: Slha | None
) -> AnyParameters:
    if isinstance(parameters, ModelParameters):
        stated = {name: points.named[name] for name, _ in parameters.external if name in points.named}
        if unknown := [name for name in points.named if name not in (*stated, "alpha_s", "mu")]:
            points.notes.append(f"The model has no input {brief(', '.join(unknown), 200)}, as the file has.")
        for block, code, value in card.entries() if card and points.slha else ():
            if name := models.external_name(parameters, block, *code):
                stated[name] = value
    else:
        inputs = card and standard_model(card)
        points.notes += inputs.notes if inputs else []
        stated = points.parameters | (inputs.parameters if inputs and points.slha else {})
        if points.named and not stated:
            points.notes.append("None of the file's parameters has a name of this model, so they are not used.")
    if not stated:
        return parameters
    names = ", ".join([*stated][:30]) + f" and {len(stated) - 30} more" * (len(stated) > 30)
    points.notes.append(f"From the file, unless given with --set: {names}.")
    try:
        return options.parameters(arguments, stated)
    except GolemError as error:
        raise GolemError(f"with the parameters of {arguments.points}: {error}") from None


def _alpha_s(arguments: argparse.Namespace, points: Points, card: Slha | None) -> np.ndarray:
    stated = card and card.value("sminputs", 3)
    source = f"{stated:g}, from {card.name}, with no running" if card and stated else "0.118"
    return _input("alpha_s", arguments.alpha_s, points, np.full(len(points.places), stated or 0.118), source)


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


def _print(process: Process, conventions: dict[str, str], rows: list[dict], digits: int, as_json: bool) -> None:
    if as_json:
        head = {"format_version": FORMAT_VERSION, "process": str(process), "conventions": conventions}
        print(json.dumps(head | {"points": rows}, indent=1, allow_nan=False))
        return
    forms = {"mu": ".8g", "alpha_s": ".6g", **dict.fromkeys(_VALUES, f".{max(digits + 1, 10)}e"), "accuracy": ".0e"}

    def cell(name: str, value: float | str | bool | None) -> str:
        if isinstance(value, bool):
            return "yes" if value else "NO"
        return value if isinstance(value, str) else "nan" if value is None else format(value, forms[name])

    names = [name for name in rows[0] if name != "event"]
    lines = [[row.get("event", n), *(cell(name, row[name]) for name in names)] for n, row in enumerate(rows, start=1)]
    say(str(process))
    table(conventions.items(), left=2, indent=2)
    say()
    table([["event" if "event" in rows[0] else "point", *names], *lines], left=0)
