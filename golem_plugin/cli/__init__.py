"""The `golem` command.

Each subcommand is a module here with `add_arguments(parser)` and `main(arguments) -> int | None`. It is listed below,
or lists itself by a docstring that starts "`golem NAME`: what it does." Only the one that is asked for is imported, so
`golem --help` loads neither NumPy nor a plugin.
"""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

_FIRST = {
    "run": "compute an LO and NLO cross section from a card",
    "card": "write a commented starting card for a process",
    "merge": "combine runs of one card that have different seeds",
    "eval": "evaluate one-loop amplitudes at the points of a file",
    "diagrams": "list or draw the diagrams of a process",
    "audit": "show which points of a run left double precision, why, and to what effect",
    "stability": "plot the share of points against their correct digits",
    "providers": "list the registered plugins",
    "conformance": "check that a provider keeps the contract of the hooks",
    "blha": "serve another generator through the Binoth Les Houches Accord",
}


def _self_described() -> dict[str, str]:
    commands = {}
    for module in sorted(Path(__file__).parent.glob("*.py")):
        if line := re.match(rf'"""`golem {module.stem}`: (.+?)\.?(?:"""|\n)', module.read_text(encoding="utf-8")):
            commands[module.stem] = line[1]
    return commands


COMMANDS = _FIRST | {name: text for name, text in _self_described().items() if name not in _FIRST}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # a job is one core, as a batch system expects
        os.environ.setdefault(name, "1")
    try:
        return _dispatch(words)
    except KeyboardInterrupt:
        print("golem: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _dispatch(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="golem", description="One-loop amplitudes and NLO cross sections.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    parsers = {name: commands.add_parser(name, help=text, description=text) for name, text in COMMANDS.items()}
    if not words or words[0] not in COMMANDS:
        if parser.parse_args(words).version:
            print("golem", importlib.import_module("golem_plugin").__version__)
        else:
            parser.print_help()
        return 0

    from golem_hooks import GolemError
    from golem_plugin.cli.terminal import plain, show_log

    command = importlib.import_module(f"{__name__}.{words[0]}")
    command.add_arguments(parsers[words[0]])
    arguments = parser.parse_args(words)
    try:
        with show_log():
            status = command.main(arguments) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except (GolemError, OSError, MemoryError) as error:
        print(f"golem: error: {plain(str(error)) or 'out of memory'}", file=sys.stderr)
        return 1
    return status
