"""golem card"""

import argparse
import itertools
import logging
import os
from collections.abc import Iterator, Sequence

from golem_hooks import GolemError, Parameters, Plugins
from golem_hooks.syntax import Clause, read_process
from golem_plugin import models
from golem_plugin.cards import keys, starting
from golem_plugin.cards.card import Card
from golem_plugin.cards.starting import Tables, merged
from golem_plugin.cards.writing import card_text
from golem_plugin.cli.terminal import say
from golem_plugin.files import write_atomically

_SUGGESTED_PARAMETERS = ("mZ", "GZ", "mW", "GW", "mt", "Gt", "mH", "GH", "mb", "width_scheme")

_log = logging.getLogger("golem_plugin")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "process", metavar="PROCESS", nargs="*", help='in quotes, such as "p p > e+ e- j"; several are added up'
    )
    parser.add_argument("--sqrt-s", metavar="GEV", help="the collision energy (default: 13600, or 500 for leptons)")
    parser.add_argument("--model", metavar="NAME", help='"sm" (default), "heft", or a UFO folder')
    parser.add_argument("--events", metavar="N", help="ask for this many events")
    parser.add_argument(
        "--madgraph", metavar="FILE", nargs="+", help="in place of a process: MadGraph's process, run and param cards"
    )
    parser.add_argument("--out", metavar="FILE", help="a new file for the card (default: print it)")


def main(arguments: argparse.Namespace) -> None:
    if arguments.out and os.path.lexists(arguments.out):
        raise GolemError(f"{arguments.out} exists already; choose another name")
    if not arguments.madgraph:
        if not arguments.process:
            raise GolemError('name a process in quotes, as in golem card "p p > e+ e-", or files after --madgraph')
        text = starting_card(arguments.process, arguments.sqrt_s, arguments.model, arguments.events)
    elif arguments.process or arguments.sqrt_s or arguments.model or arguments.events:
        raise GolemError("--madgraph takes the process, the energy and all else from its files: leave out the rest")
    else:
        text, remarks = madgraph_card(arguments.madgraph)
        for remark in remarks:
            say(remark) if arguments.out else _log.info(remark)
    if arguments.out:
        write_atomically(arguments.out, text)
        say(f"Next: golem run {arguments.out}")
    else:
        print(text, end="")


def starting_card(
    process: str | Sequence[str], sqrt_s: str | None = None, model: str | None = None, events: str | None = None
) -> str:
    """A card that `golem run` accepts as it is: with the cuts, masses and widths that make its result finite."""
    from golem_plugin.cli.preview import check

    texts = [process] if isinstance(process, str) else list(process)
    if len(texts) > 1 and not all(">" in text for text in texts):
        raise GolemError('put the process in quotes, as in golem card "p p > e+ e-": a shell takes > for a file')
    clauses = [read_process(text) for text in texts]
    top: Tables = {"process": texts if texts[1:] else texts[0]}
    if model is not None:
        top["model"] = (
            os.path.abspath(model) if model.lower() not in models.BUILT_IN and os.path.isdir(model) else model
        )
    if events is not None:
        top["events"] = {"count": keys.check_value(keys.TABLES["events"]["count"].check, events, "--events")}
    plugins, refusals = Plugins(), list[GolemError]()
    for order in ({}, {"order": "LO"}):
        at_this_order = len(refusals)
        for parameters in _parameter_choices(clauses, model):
            try:
                tables = _draft(top | order | parameters, len(clauses[0].incoming) == 1, sqrt_s)
                card = Card.load(tables, plugins.observables())
                check(card, plugins)
            except GolemError as error:
                refusals.append(error)
                continue
            why = [f"This card is LO, since NLO is refused: {refusals[0]}"] if order else []
            return card_text(tables | {"process": card.tables["process"]}, _suggestions(card), why)
    raise refusals[at_this_order]


def _parameter_choices(clauses: Sequence[Clause], model: str | None) -> Iterator[Tables]:
    if (model or "sm").lower() not in models.BUILT_IN:
        yield {}
        return
    particles, pending, named, decaying = Parameters().particles, list(clauses), set(), set()
    while pending:
        clause = pending.pop()
        pending += clause.decays
        named |= {found.pdg for leg in clause.outgoing if (found := particles.get(leg.name.text))}
        resonances = [*(decay.incoming[0].name for decay in clause.decays), *itertools.chain(*clause.required)]
        decaying |= {found.pdg for name in resonances if (found := particles.get(name.text))}
    for parameters in starting.parameter_choices(named, decaying):
        yield {"parameters": parameters} if parameters else {}


def _draft(tables: Tables, is_width: bool, sqrt_s: str | None) -> Tables:
    probe = Card.load(tables | {"jets": {}} | ({} if is_width else {"beams": {"sqrt_s": 1e4}}))
    energy = sqrt_s and keys.check_value(keys.TABLES["beams"]["sqrt_s"].check, sqrt_s, "--sqrt-s")
    tables = tables | starting.beams(probe.incoming, is_width, energy or None)
    card = Card.load(tables | {"jets": {}})
    scale = "sqrt(Q2)" if starting.is_inclusive_dis(card) else card.renormalisation.text
    settings = {
        "scales": {"renormalisation": scale, "factorisation": scale, "variations": 7},
        "integration": {"relative_error": 1e-2, "seed": 1},
        "virtual": {"digits": 6},
    }
    return merged(tables | settings, starting.analysis(card))


def _suggestions(card: Card) -> Tables:
    """Keys that users often want, to be written as comments."""
    suggested: Tables = {"order": "LO", "integration": {"wall_time": "12h"}, "virtual": {"provider": "golem"}}
    if card.hadronic:
        suggested["beams"] = {"pdf": keys.DEFAULT_PDF, "pdf_errors": True}
    if isinstance(card.parameters, Parameters):
        defaults = {name: getattr(Parameters, name) for name in _SUGGESTED_PARAMETERS}
        return suggested | {"parameters": defaults | {"GF": 1.16639e-5}}
    return suggested | {"parameters": dict(card.parameters.external[:40])}


def madgraph_card(paths: Sequence[str]) -> tuple[str, list[str]]:
    """The card, and what a user should know of it, which it also has as comments."""
    from golem_plugin.cards.madgraph import translate
    from golem_plugin.pdf import numbers, search

    tables, remarks = translate(paths)
    if (pdf := tables.get("beams", {}).get("pdf")) is not None:
        name = (numbers.set_name(pdf) if isinstance(pdf, int) else None) or pdf
        tables["beams"]["pdf"] = name
        if search.locate(str(name)) is None:
            remarks.append(f"The PDF set {name} is not installed: install it, or delete its line for the default set.")
    tables = _repaired(tables, remarks)
    return card_text(tables, {}, [f"From {', '.join(map(os.path.basename, paths))}.", *remarks]), remarks


def _repaired(tables: Tables, remarks: list[str]) -> Tables:
    """The tables, with complex masses if only those are served. Any other refusal becomes a remark."""
    from golem_plugin.cli.preview import check

    plugins, refusal = Plugins(), None
    has_fixed_widths = tables.get("parameters", {}).get("width_scheme") == "fixed"
    complex_masses = merged(tables, {"parameters": {"width_scheme": "complex-mass"}})
    for attempt in (tables, complex_masses):
        card = Card.load(merged(attempt, {"beams": {"pdf": None}}), plugins.observables())  # it may not be installed
        try:
            check(card, plugins)
        except GolemError as error:
            refusal = refusal or error
            if has_fixed_widths and "complex-mass" in str(error):
                continue
            break
        remarks += ["The widths are in the complex-mass scheme, which these loops need."] * (attempt is not tables)
        return attempt
    remarks.append(f"As it stands, `golem run` refuses this card: {refusal}")
    return tables
