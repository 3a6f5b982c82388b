"""Checking a card and listing its channels, with no integration: what --dry-run does."""

import itertools
from collections.abc import Iterator, Sequence

from golem_hooks import Plugins
from golem_plugin.cards.card import Card
from golem_plugin.events.sources import check_card
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.channels import Subprocesses

_MOST_LINES = 400


def describe(card: Card, plugins: Plugins) -> list[str]:
    """Lines of text. A card that a run would refuse is refused here, with the same message."""
    calculation = check(card, plugins)
    terms = [layout.term for layout in calculation.layouts]
    where = "at rest" if card.is_width else f"at {card.sqrt_s:g} GeV"
    order = "LO" if calculation.loop_induced else card.order
    corrections = f" {' and '.join(card.corrections).upper()}" * (order == "NLO")
    born = len(calculation.processes)
    listing = list(itertools.islice(_listing(terms), _MOST_LINES + 1))
    if len(listing) > _MOST_LINES:
        listing[-1] = "  ..."
    return [
        f"{card.process} {where}, {order}{corrections}: {_count(born, 'Born channel')} in {_count(len(terms), 'term')}",
        *listing,
        *(f"Note: {note}" for note in calculation.notes),
        "The card is ready to run.",
    ]


def check(card: Card, plugins: Plugins) -> Calculation:
    """All that a run refuses before its first point. No amplitude is built."""
    if card.events:
        check_card(card)
    return Calculation(card, plugins, builds=False)


def _listing(terms: Sequence[Subprocesses]) -> Iterator[str]:
    for term in terms:
        facts = [f"alpha_s^{term.power}", _count(len(term.born), "channel")]
        facts += ["loop-induced"] * term.loop_induced + ["each with its mirror image"] * term.mirrored
        facts += [f"weight {term.weight:g}"] * (term.weight != 1)
        yield f"{term}  ({', '.join(facts)})"
        yield from (f"  {process}" for process in term.born)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
