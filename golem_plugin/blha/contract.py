"""Answering an order."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from golem_hooks import GolemError, NoDiagrams, Plugins
from golem_plugin import __version__
from golem_plugin.blha.channel import Channel, OtherType
from golem_plugin.blha.dialects import DIALECTS, Dialect
from golem_plugin.blha.order import Line, Order
from golem_plugin.blha.resolve import has_ckm
from golem_plugin.flat import flat_points

NO_AMPLITUDE = "0"
"""The answer of the sherpa dialect to a tree or a loop-induced amplitude that does not exist."""

_DRED_WITH_MASSES = (
    "Sherpa's Comix subtracts a DRED term for massive quarks that the loop does not have, which lowers "
    "e+ e- > t t~ by 2%; set LHOLE_IR_REGULARISATION: CDR"
)


def sign(
    order: Order,
    plugins: Plugins,
    provider: str | None = None,
    dialect: Dialect | None = None,
    label_for: Callable[[Channel], int] | None = None,
) -> Order:
    """The order with an answer on every line. Unless `label_for` gives them, labels count the processes served."""
    dialect = dialect or DIALECTS["powheg" if order.by_powheg else "gosam"]
    labels = itertools.count(dialect.first_label)

    def answered(line: Line) -> Line:
        if line.refusal:
            return replace(line, answer=f"Error: {_harmless(line.refusal)}")
        if not line.legs:
            return replace(line, answer="OK")
        meant = replace(line, settings=replace(line.settings, stripped=line.settings.stripped or dialect.is_powheg))
        is_search = dialect.accumulates and line.settings.kind != "Loop"
        try:
            channel = Channel(meant, {}, plugins, provider)
            if is_search and channel.is_loop and not channel.vanishes:  # only building the loops shows if they cancel
                energy = 100 + 2 * sum(channel.masses)
                channel.virtual.evaluate(flat_points(channel.process, channel.parameters, energy, 1), energy, 0.1)
        except GolemError as error:
            if is_search and isinstance(error, NoDiagrams | OtherType):
                return replace(line, answer=NO_AMPLITUDE)
            return answered(replace(line, refusal=str(error)))
        if is_search and channel.vanishes:
            return replace(line, answer=NO_AMPLITUDE)
        label = label_for(channel) if label_for else next(labels)
        return replace(line, answer=f"1 {label}", notes=_notes(channel, dialect))

    return replace(order, lines=tuple(map(answered, order.lines)))


def _notes(channel: Channel, dialect: Dialect) -> tuple[str, ...]:
    settings = channel.settings
    notes = [f"{name} is ignored: {reason}" for name, reason in channel.ignored.items()]
    has_massive_quark = any(
        mass and leg.colour != 1 for leg, mass in zip(channel.process.legs, channel.masses, strict=True)
    )
    if settings.dimensional_reduction and settings.stripped and has_massive_quark:
        notes.append(_DRED_WITH_MASSES)
    if settings.mixing and not has_ckm(settings.inputs) and not dialect.is_powheg:
        notes.append("no CKM element is given; until one is set, a real matrix of the measured sizes is used")
    return tuple(notes)


def _harmless(reason: str) -> str:
    """On one line, and with nothing that a generator's reader takes for a mark or for consent."""
    return " ".join(reason.replace("|", "/").replace("#", "").replace("OK", "ok").split())


def contract_text(contract: Order) -> str:
    rows = [f"# Signed by golem-plugin {__version__}", *(f"{line.text} | {line.answer}" for line in contract.lines)]
    return "\n".join(rows) + "\n"


def remarks(contract: Order) -> list[str]:
    """What the person who asked should know: each refusal, and what could mislead."""
    found = [f"line {line.number}, '{line.text}': {line.refusal}" for line in contract.lines if line.refusal]
    if contract.title is not None:
        found.insert(0, f"the first line, {contract.title!r}, was taken for a title")
    first_lines = {note: line for line in reversed(contract.lines) for note in line.notes}
    found += [f"line {line.number}, '{line.text}': {note}" for note, line in reversed(first_lines.items())]
    beginnings: dict[str, int] = {}
    for line in contract.processes:
        if line.settings.stripped:  # as in the orders of Sherpa, which finds a process by substring
            if longer := beginnings.get(line.text):
                found.append(f"line {line.number}, '{line.text}': Sherpa would take line {longer} for it; swap them")
            for end in range(len(line.text)):
                beginnings.setdefault(line.text[:end], line.number)
    return found
