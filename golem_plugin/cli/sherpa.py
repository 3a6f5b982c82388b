"""`golem sherpa`: build the plugin that serves Sherpa 3 as Loop_Generator: Golem."""

import argparse
from pathlib import Path

from golem_plugin.cli.terminal import say
from golem_plugin.sherpa.build import build
from golem_plugin.sherpa.installation import find


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION", title="actions")
    building = actions.add_parser("build", help="compile the plugin against a Sherpa")
    building.add_argument("--out", type=Path, metavar="DIR", help="default: Sherpa's own library folder")
    building.add_argument(
        "--sherpa", type=Path, metavar="PATH", help="its executable or prefix (default: this environment's, or PATH)"
    )
    building.add_argument("--provider", metavar="NAME", help="the provider of the one-loop amplitudes")


def main(arguments: argparse.Namespace) -> None:
    sherpa = find(arguments.sherpa)
    plugin = build(sherpa, arguments.out or sherpa.libraries, arguments.provider).absolute()
    say(f"Built {plugin} for Sherpa {sherpa.version}.")
    say(f"Put `Loop_Generator: Golem` in the card's process, and run {sherpa.executable}")
    if arguments.out:
        say(f"in {plugin.parent}, or with that folder in LD_LIBRARY_PATH.")
