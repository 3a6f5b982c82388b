"""The arguments that several commands share."""

import argparse
import json
from collections.abc import Mapping
from typing import Any

from golem_hooks import AnyParameters, GolemError, Process
from golem_plugin.cards import keys, theory
from golem_plugin.files import brief, number
from golem_plugin.models import BUILT_IN


def add_process(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("process", metavar="PROCESS", help='in quotes, such as "g g > t t~" or "u u~ > e- e+ / a"')
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a parameter, such as mt=172.5 or width_scheme=fixed",
    )
    parser.add_argument("--model", metavar="MODEL", help="sm (default), heft, or a UFO folder")
    parser.add_argument("--slha", "--param-card", metavar="FILE", help="an SLHA card with the parameters")
    parser.add_argument(
        "--correction", type=str.lower, choices=("qcd", "ew"), help="the coupling that the loop adds (default: qcd)"
    )
    parser.add_argument("--alpha-s-power", metavar="N", type=int, help="of the squared Born (default: the highest)")


def process(arguments: argparse.Namespace, model: AnyParameters | None = None) -> Process:
    particles = (model or parameters(arguments)).particles
    return Process.parse(
        arguments.process, arguments.alpha_s_power, particles=particles, correction=arguments.correction
    )


def is_standard(arguments: argparse.Namespace) -> bool:
    return (arguments.model or "sm").lower() in BUILT_IN


def parameters(arguments: argparse.Namespace, defaults: Mapping[str, Any] | None = None) -> AnyParameters:
    """Those given with --set, then those of --slha, and where neither gives one, `defaults`."""
    given, defaults = settings(arguments), dict(defaults or {})
    tables = {"model": arguments.model or str(defaults.get("model", "sm"))}
    replaced = {"model", *map(str.lower, given)}
    if is_standard(arguments):
        if tables["model"].lower() not in BUILT_IN:
            raise GolemError(f"the file is for the model {brief(tables['model'], 200)}; name its folder with --model")
        replaced |= {"alpha", "gf"} if given.keys() & {"alpha", "GF"} else set()
    exact = defaults.keys() & given.keys()  # in a UFO model, names may differ in their case alone
    replaced -= {name.lower() for name in exact}
    given = {name: value for name, value in defaults.items() if name.lower() not in replaced} | given
    try:
        theory.complete(tables, given, None)
    except GolemError as error:
        raise GolemError(str(error).replace("[parameters]", "the parameters")) from None
    return theory.read_parameters(tables)


def settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """What the command line says, as the [parameters] of a card."""
    if wrong := [setting for setting in arguments.set if "=" not in setting]:
        raise GolemError(f"--set takes NAME=VALUE, as in mt=172.5, not {brief(wrong[0])}")
    given = {name.strip(): _value(name, text) for name, text in (setting.split("=", 1) for setting in arguments.set)}
    if "alpha_s" in map(str.lower, given):
        raise GolemError("alpha_s is given with --alpha-s, not with --set")
    if is_standard(arguments):
        given = keys.by_name(given, [name for name in keys.TABLES["parameters"] if name != "alpha_s"], "--set")
    return given | ({"slha": arguments.slha} if arguments.slha else {})


def _value(name: str, text: str) -> Any:
    """A number, a list or a table in JSON, or else a word."""
    if text.lstrip()[:1] in ("[", "{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise GolemError(f"--set {name}: {brief(text)} is no list such as [[1, 0], [0, 1]]") from None
    found = None if name.lower() in ("slha", "restriction") else number(text.strip())
    return text if found is None else found
