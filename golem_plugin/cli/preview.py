"""Checking a card and listing its channels, with no integration: what --dry-run does."""

import itertools
from collections.abc import Iterator, Sequence

from golem_hooks import Plugins
from golem_plugin.cards.card import Card
from golem_plugin.nlo import channels
from golem_plugin.nlo.channels import Subprocesses
from golem_plugin.pdf import densities

_MOST_LINES = 400


def describe(card: Card, plugins: Plugins) -> list[str]:
    """Lines of text. A card that a run would refuse is refused here, with the same message."""
    densities(card, plugins)
    terms = check(card, plugins)
    where = "at rest" if card.is_width else f"at {card.sqrt_s:g} GeV"
    order = "LO" if all(term.loop_induced for term in terms) else card.order
    corrections = f" {' and '.join(card.corrections).upper()}" * (order == "NLO")
    born = sum(term.born_count for term in terms)
    listing = list(itertools.islice(_listing(card, terms), _MOST_LINES + 1))
    if len(listing) > _MOST_LINES:
        listing[-1] = "  ..."
    return [
        f"{card.process} {where}, {order}{corrections}: {_count(born, 'Born channel')} in {_count(len(terms), 'term')}",
        *listing,
        *(f"Note: {note}" for note in channels.notes(terms)),
        "The card is ready to run.",
    ]


def check(card: Card, plugins: Plugins) -> list[Subprocesses]:
    """The terms of a card whose amplitudes are served. No program is built."""
    terms = channels.terms(card, plugins, builds=False)
    for term in channels.productions(terms):
        for correction in card.corrections if _is_corrected(card, term) else ():
            term.check_loops(correction)
            term.real() if correction == "qcd" else term.real_ew()
    return terms


def _is_corrected(card: Card, term: Subprocesses) -> bool:
    is_coloured = any(leg.colour != 1 for leg in term.born[0].legs)
    return card.order == "NLO" and not term.loop_induced and (is_coloured or "ew" in card.corrections)


def _listing(card: Card, terms: Sequence[Subprocesses]) -> Iterator[str]:
    for term in terms:
        facts = [f"alpha_s^{term.power}", _count(term.born_count, "channel")]
        facts += ["loop-induced"] * term.loop_induced + ["each with its mirror image"] * term.mirrored
        facts += [f"weight {term.weight:g}"] * (term.weight != 1)
        yield f"{term}  ({', '.join(facts)})"
        yield from (f"  {process}" for process in term.born)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
