"""The events of one process in a Les Houches file (hep-ph/0609017), with the parameters of its header."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from golem_hooks import GolemError, Process
from golem_plugin.files.given_points import PRINTING_ERROR, Points, leg_order
from golem_plugin.files.reshuffling import mass_of
from golem_plugin.files.slha import parse_slha
from golem_plugin.files.text import brief, number

_INCOMING, _OUTGOING, _RESONANCE = -1, 1, 2
_HEAVY = {6: "mt", 23: "mZ", 24: "mW", 25: "mH"}
_HEAVIEST_SHOWER_MASS = 6.0  # GeV, above any b mass
_MOST_TRIALS = 2000


class _Particle(NamedTuple):
    code: float
    status: float
    momentum: tuple[float, ...]
    mass: float
    line: int


def read_events(text: str, process: Process) -> Points:
    """SCALUP is mu, and AQCDUP is alpha_s."""
    header_end = re.search(r"(?i)</init>", text)
    others, events, places, scales = Counter[str](), list[list[_Particle]](), [], []
    for count, (head, particles) in enumerate(_events(text, header_end.end() if header_end else 0), start=1):
        if legs := _legs(particles, process):
            events.append(legs)
            places.append(f"event {count}")
            scales.append((head[3], head[5]))
        else:
            sides = ([each for each in particles if each.status == status] for status in (_INCOMING, _OUTGOING))
            others[" > ".join(" ".join(_name(each.code, process) for each in side) for side in sides)] += 1
    listed = ", ".join(name for name, _ in others.most_common(5))[:300]
    if not events:
        raise GolemError(f"it holds no event of '{process}'" + f"; it has {listed}" * bool(others))
    mu, alpha_s = (column if np.all(column > 0) else None for column in np.array(scales).T)
    points = Points(np.array([[leg.momentum for leg in legs] for legs in events]), places, mu, alpha_s)
    points.notes += [f"{others.total()} events of other processes are left out: {listed}."] * bool(others)
    _read_masses(points, events, process)
    _read_header(points, text[: header_end.start() if header_end else 0])
    return points


def _events(text: str, start: int) -> Iterator[tuple[list[float], list[_Particle]]]:
    line, place = 1, 0
    for event in re.compile(r"(?i)<event(?:\s[^<>]*+)?>([^<]*+)(<?)").finditer(text, start):
        line, place = line + text.count("\n", place, event.start(1)), event.start(1)
        rows = [(at, row) for at, row in enumerate(event[1].split("\n"), start=line) if row.strip()[:1] not in "#"]
        head = _fields(*rows[0], 6) if rows else [0.0]
        if not event[2] or not 0 < head[0] < len(rows):
            raise GolemError(f"the event at line {line} is cut short")
        listed = [(at, _fields(at, row, 11)) for at, row in rows[1 : 1 + int(head[0])]]
        yield head, [_Particle(row[0], row[1], (row[9], *row[6:9]), row[10], at) for at, row in listed]


def _legs(particles: list[_Particle], process: Process) -> list[_Particle] | None:
    """The particles that are the legs of the process, in its order; None if the event is of another."""
    incoming, outgoing = ([each for each in particles if each.status == status] for status in (_INCOMING, _OUTGOING))
    if sorted(each.code for each in incoming) != sorted(process.incoming):
        return None
    plain = incoming + outgoing
    if not process.decays and (order := leg_order([each.code for each in plain], process)):
        return [plain[place] for place in order]
    if not (resonances := [each for each in particles if each.status == _RESONANCE]):
        return None
    incoming = incoming if incoming[0].code == process.incoming[0] else incoming[::-1]
    total = np.sum([each.momentum for each in incoming], axis=0)
    found = _products(total, process, resonances + outgoing, PRINTING_ERROR * total[0])
    return found and incoming + found


def _products(total: np.ndarray, step: Process, free: list[_Particle], tolerance: float) -> list[_Particle] | None:
    """The outgoing legs of a step, then those of its decays. Momentum tells them, as files often name no mothers."""
    choices = [[each for each in free if each.code == code] for code in step.outgoing]
    for chosen in itertools.islice(itertools.product(*choices), _MOST_TRIALS):
        excess = np.sum([each.momentum for each in chosen], axis=0) - total
        if len(set(chosen)) < len(chosen) or not np.abs(excess).max() <= tolerance:
            continue
        legs = list(chosen)
        for parent, decay in zip(chosen, step.decays, strict=False):
            left = [each for each in free if each not in legs]
            products = _products(np.array(parent.momentum), decay, left, tolerance) if decay else []
            if products is None:
                break
            legs += products
        else:
            return legs
    return None


def _read_masses(points: Points, events: Sequence[Sequence[_Particle]], process: Process) -> None:
    """A stable heavy particle with one mass throughout gives a parameter. Other masses belong to the event alone."""
    stated, status = (
        np.array([[getattr(leg, name) for leg in legs] for legs in events]) for name in ("mass", "status")
    )
    with np.errstate(all="ignore"):
        energy, length = points.momenta[..., 0], np.linalg.norm(points.momenta[..., 1:], axis=2)
        is_true = np.abs(energy - np.hypot(length, stated)) <= PRINTING_ERROR * energy.max(axis=1, keepdims=True)
        is_light = mass_of(points.momenta) < _HEAVIEST_SHOWER_MASS
    is_own = status == _RESONANCE
    codes = np.array([abs(leg.pdg) for leg in process.all_legs])
    for code in set(codes.tolist()):
        own = codes == code
        if code <= 5 or 11 <= code <= 16 or code == 21:
            is_own[:, own] |= is_light[:, own]
        elif np.ptp(stated[:, own]) > PRINTING_ERROR * stated[:, own].max():
            is_own[:, own] = True
        elif code in _HEAVY and is_true[:, own].all() and stated[:, own].min() > 0 and not is_own[:, own].any():
            points.parameters[_HEAVY[code]] = float(stated[:, own].max())
    points.movable = is_own & is_true


def _read_header(points: Points, header: str) -> None:
    start = re.search(r"(?i)<slha(?:\s[^<>]*+)?>", header)
    end = start and re.compile(r"(?i)</slha>").search(header, start.end())
    if start and end:
        try:
            first_line = 1 + header.count("\n", 0, start.end())
            points.slha = parse_slha(header[start.end() : end.start()], "the file's header", first_line)
        except GolemError as error:
            points.slha = error


def _fields(line: int, row: str, count: int) -> list[float]:
    words = re.split(r"[\s,;]+", row.strip())[:count]
    values = [number(word) for word in words]
    if None in values:
        raise GolemError(f"line {line}: {brief(words[values.index(None)])} is not a finite number")
    if len(values) < count:
        raise GolemError(f"line {line}: this line of an event needs {count} numbers, and has {len(values)}")
    return values  # type: ignore[return-value]


def _name(code: float, process: Process) -> str:
    known = process.particles.get(f"{code:.0f}")
    return known.name if known else f"{code:.0f}"
