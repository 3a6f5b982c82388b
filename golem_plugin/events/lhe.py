"""Writing Les Houches event files, version 3.0 (hep-ph/0609017, arXiv:1405.1067), as a series of gzip members."""

import gzip
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from golem_hooks import STANDARD_PARTICLES
from golem_plugin.cards.card import Card
from golem_plugin.cards.writing import card_text
from golem_plugin.events.records import Records
from golem_plugin.nlo.beams import Beams

END = "</LesHouchesEvents>\n"
_FIRST_WEIGHT = 1001
_MEAN_IS_THE_CROSS_SECTION = -4  # IDWTUP
_HADRONS = {"p": 2212, "p~": -2212}


def compressed(text: str) -> bytes:
    return gzip.compress(text.encode(), compresslevel=1, mtime=0)


def header(card: Card, beams: Beams, terms: Sequence[tuple[float, float, float]], facts: Mapping[str, Any]) -> str:
    """`terms` are the cross section, the error and the largest weight of each. `facts` describe the sample."""
    codes = [_HADRONS.get(name) or card.parameters.particles(name).pdg for name in card.incoming]
    attributes = " ".join(f"{name}={quoteattr(str(value))}" for name, value in facts.items())
    lines = [
        '<LesHouchesEvents version="3.0">',
        "<header>",
        f"<golem {attributes}>\n{escape(card_text(_written(card.tables), {}))}</golem>",
        *_slha(card),
        *_weight_names(card, beams),
        "</header>",
        "<init>",
        f"{codes[0]} {codes[1]} {card.energies[0]:.8e} {card.energies[1]:.8e} -1 -1 -1 -1 "
        f"{_MEAN_IS_THE_CROSS_SECTION} {len(terms)}",
        *(f"{value:.8e} {error:.8e} {most:.8e} {n}" for n, (value, error, most) in enumerate(terms, 1)),
        f'<generator name="golem-plugin" version="{metadata.version("golem-plugin")}"></generator>',
        "</init>",
    ]
    return "\n".join(lines) + "\n"


def _written(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Without what is not set, and without the limit of time, on which no event depends."""
    return {
        key: _written(value) if isinstance(value, Mapping) else getattr(value, "__name__", value)
        for key, value in tables.items()
        if value is not None and key != "wall_time"
    }


def _weight_names(card: Card, beams: Beams) -> Iterator[str]:
    if beams.rows == 1:
        return
    scales = [(high, low, 0) for high, low in beams.scale_factors]
    groups = [("scale_variation", "envelope", scales)]
    if beams.pdf and beams.members:
        groups.append((card.pdf, beams.pdf.error_type, [(1.0, 1.0, member) for member in beams.members]))
    number = _FIRST_WEIGHT
    yield "<initrwgt>"
    for name, combination, weights in groups:
        yield f"<weightgroup name={quoteattr(name)} combine={quoteattr(str(combination))}>"
        for high, low, member in weights:
            facts = f'MUR="{high}" MUF="{low}" MEMBER="{member}"'
            yield f'<weight id="{number}" {facts}>muR={high} muF={low} member={member}</weight>'
            number += 1
        yield "</weightgroup>"
    yield "</initrwgt>"


def _slha(card: Card) -> Iterator[str]:
    """What a shower must know of the particles that are not the Standard Model's."""
    parameters = card.parameters
    new = [each for each in parameters.particles if each.pdg > 0 and not STANDARD_PARTICLES.get(each.pdg)]
    if not new:
        return
    yield "<slha>"
    for each in new:
        yield f"BLOCK QNUMBERS {each.pdg} # {escape(each.name)} {escape(each.anti.name)}"
        numbers = int(3 * each.charge), int(2 * each.spin) + 1, each.colour, each.anti.pdg != each.pdg
        yield from (f" {place} {int(number)}" for place, number in enumerate(numbers, 1))
    yield "BLOCK MASS"
    yield from (f" {each.pdg} {parameters.mass(each.pdg):.8e}" for each in new)
    yield from (f"DECAY {each.pdg} {parameters.width(each.pdg):.8e}" for each in new)
    yield "</slha>"


def events_text(records: Records, unit: float, alpha: float) -> str:
    """`unit` is the weight in pb of an event that has 1 in `records`."""
    texts, weights = np.empty(len(records.template), object), unit * records.weights
    variations = weights if weights.shape[1] > 1 else weights[:, :0]
    order = np.argsort(records.template, kind="stable")
    for events in np.split(order, np.flatnonzero(np.diff(records.template[order])) + 1):
        rows = records.templates[records.template[events[0]]]
        rows = rows[rows[:, 0] != 0]
        momenta = records.momenta[events, : len(rows)]
        layout, varying = _layout(rows, momenta, records.term[events[0]], alpha, variations.shape[1])
        columns = [weights[events, 0], records.scale[events], records.alpha_s[events], momenta[:, varying]]
        texts[events] = [layout % tuple(each) for each in np.column_stack([*columns, variations[events]]).tolist()]
    return "".join(texts)


def _layout(rows: np.ndarray, momenta: np.ndarray, term: int, alpha: float, weights: int) -> tuple[str, np.ndarray]:
    """The text that such events share, and which of their momenta go into it."""
    varying = (momenta != momenta[0]).any(axis=0)
    lines = [f"<event>\n{len(rows)} {term} %.8e %.6e {alpha:.6e} %.6e"]
    for numbers, values, varies in zip(rows.tolist(), momenta[0], varying, strict=True):
        fields = ("%.10e" if is_free else f"{value + 0.0:.10e}" for value, is_free in zip(values, varies, strict=True))
        lines.append(f"{' '.join(map(str, numbers))} {' '.join(fields)} 0. 9.")
    if weights:
        lines += ["<rwgt>", *(f'<wgt id="{_FIRST_WEIGHT + n}">%.8e</wgt>' for n in range(weights)), "</rwgt>"]
    return "\n".join([*lines, "</event>\n"]), varying
