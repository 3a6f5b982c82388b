"""`golem blha`: sign an order, build the library, or write the order for another program's library."""

import argparse
import logging
from dataclasses import replace
from pathlib import Path

from golem_hooks import GolemError, Parameters, Plugins
from golem_plugin.blha.build import HEADER, build
from golem_plugin.blha.contract import contract_text, remarks, sign
from golem_plugin.blha.dialects import DIALECTS
from golem_plugin.blha.external import order_lines
from golem_plugin.blha.order import read_order
from golem_plugin.cli.terminal import say
from golem_plugin.files import write_atomically

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION", title="actions")

    signing = actions.add_parser("sign", help="answer a generator's order file")
    signing.add_argument("order", type=Path, metavar="ORDER")
    signing.add_argument("--out", type=Path, metavar="CONTRACT", help="default: the order's name with .olc")
    signing.add_argument("--strict", action="store_true", help="exit with status 1 if a line is refused")
    signing.add_argument(
        "--dialect", type=str.lower, choices=DIALECTS, help="default: powheg if POWHEG wrote the order, or else gosam"
    )
    signing.set_defaults(action=_sign)

    building = actions.add_parser("build", help="compile the library that a generator links to")
    building.add_argument("--out", type=Path, metavar="DIR", required=True)
    building.add_argument("--dialect", type=str.lower, choices=DIALECTS, default="gosam", help="default: gosam")
    building.set_defaults(action=_build)

    for each in (signing, building):
        each.add_argument("--provider", metavar="NAME", help="the provider of the one-loop amplitudes")

    ordering = actions.add_parser("order", help="write the order for a card, for a provider that signs beforehand")
    ordering.add_argument("card", type=Path, metavar="CARD")
    ordering.add_argument("--out", type=Path, metavar="ORDER", required=True)
    ordering.set_defaults(action=_order)


def main(arguments: argparse.Namespace) -> int | None:
    return arguments.action(arguments)


def _sign(arguments: argparse.Namespace) -> int:
    dialect = replace(DIALECTS[arguments.dialect], accumulates=False) if arguments.dialect else None
    contract = sign(read_order(arguments.order), Plugins(), arguments.provider, dialect)
    out = arguments.out or arguments.order.with_suffix(".olc")
    if not arguments.out and out == arguments.order:
        raise GolemError(f"the contract would replace {out}; name its file with --out")
    out.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(out, contract_text(contract))
    for remark in remarks(contract):
        _log.warning("%s", remark)
    served, refused = (
        sum(line.label is not None for line in contract.lines),
        sum(bool(line.refusal) for line in contract.lines),
    )
    say(f"{out}: processes served: {served}; lines refused: {refused}")
    return int(arguments.strict and refused > 0)


def _build(arguments: argparse.Namespace) -> None:
    library = build(arguments.out, arguments.dialect, arguments.provider).absolute()
    say(f"Built {library} and {HEADER}, in the {arguments.dialect} dialect. Compile and link with")
    say(f"  -I{library.parent} -L{library.parent} -Wl,-rpath,{library.parent} -lgolem_blha")


def _order(arguments: argparse.Namespace) -> None:
    from golem_plugin.cards.card import Card
    from golem_plugin.nlo.channels import terms

    plugins = Plugins()
    card = Card.load(arguments.card, observables=plugins.observables())
    found = terms(replace(card, virtual=replace(card.virtual, provider=None)), plugins)
    requests = [(born, term.loop_induced) for term in found for born in term.born]
    for process, _ in requests:
        if unserved := [
            *sorted(process.features),
            *card.parameters.extensions(process),
            *set(card.corrections) - {"qcd"},
        ]:
            raise GolemError(f"an order for another library cannot say this of '{process}': {', '.join(unserved)}")
    parameters = card.parameters.for_process(requests[0][0])
    assert isinstance(parameters, Parameters)
    write_atomically(arguments.out, "\n".join(order_lines(requests, parameters, card.virtual.digits)) + "\n")
    say(f"{arguments.out}: processes ordered: {len(requests)}")
