"""Reading back the events that a run wrote."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from golem_hooks import GolemError

_WEIGHT_NAME = re.compile(r'<weight id="\d+"[^>]*>([^<]*)</weight>')
_WEIGHT = re.compile(r'<wgt id="\d+">([^<]*)</wgt>')


class Row(NamedTuple):
    pdg: int
    status: int
    mother: int
    """The place of the resonance that it comes from, counted from 1; else 0 or 1."""
    momentum: tuple[float, ...]
    """E, px, py, pz."""


class Written(NamedTuple):
    rows: list[Row]
    weights: list[float]
    """The central one, and then those of `weight_names`."""


def _lines(path: Path) -> Iterator[str]:
    try:
        with gzip.open(path, "rt", encoding="utf-8") as file:
            yield from file
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, cause: object) -> GolemError:
    return GolemError(f"{path} is damaged ({cause!s:.100}); remove it, and `golem run` writes it again")


def weight_names(path: Path) -> list[str]:
    names: list[str] = []
    for line in _lines(path):
        if line.startswith("<init>"):
            return names
        names += _WEIGHT_NAME.findall(line)
    raise _damaged(path, "it has no <init>")


def events(path: Path) -> Iterator[Written]:
    lines = _lines(path)
    try:
        for line in lines:
            if line.startswith("</LesHouchesEvents>"):
                return
            if line.startswith("<event>"):
                count, _, weight, *_ = next(lines).split()
                fields = [next(lines).split() for _ in range(int(count))]
                rows = [Row(*map(int, f[:3]), tuple(map(float, (f[9], *f[6:9])))) for f in fields]  # type: ignore[call-arg, arg-type]
                rest = "".join(iter(lambda: next(lines).replace("</event>\n", "</event>"), "</event>"))
                yield Written(rows, [float(weight), *map(float, _WEIGHT.findall(rest))])
    except (ValueError, IndexError, TypeError, StopIteration) as error:
        raise _damaged(path, error) from None
    raise _damaged(path, "it ends early")
