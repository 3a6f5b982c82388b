"""The arguments that several commands share."""

import argparse
from collections.abc import Mapping
from typing import Any

from golem_hooks import GolemError, Parameters, Process
from golem_plugin.cards import keys
from golem_plugin.files import brief


def add_process(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("process", metavar="PROCESS", help='in quotes, such as "g g > t t~"')
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a parameter, such as mt=172.5 or width_scheme=fixed",
    )
    parser.add_argument("--alpha-s-power", metavar="N", type=int, help="of the squared Born (default: the highest)")


def process(arguments: argparse.Namespace) -> Process:
    return Process.parse(arguments.process, arguments.alpha_s_power)


def parameters(arguments: argparse.Namespace, defaults: Mapping[str, Any] | None = None) -> Parameters:
    """Those given with --set, and where none is given, `defaults`."""
    if wrong := [setting for setting in arguments.set if "=" not in setting]:
        raise GolemError(f"--set takes NAME=VALUE, as in mt=172.5, not {brief(wrong[0])}")
    known = {name: key for name, key in keys.TABLES["parameters"].items() if name != "alpha_s"}
    settings = dict(setting.split("=", 1) for setting in arguments.set)
    if "alpha_s" in map(str.lower, settings):
        raise GolemError("alpha_s is given with --alpha-s, not with --set")
    given = keys.by_name(settings, list(known), "--set")
    replaced = {"alpha", "GF"} if given.keys() & {"alpha", "GF"} else set()
    kept = {name: value for name, value in (defaults or {}).items() if name not in replaced}
    return Parameters(**keys.checked(kept | given, known, "the parameters"))
