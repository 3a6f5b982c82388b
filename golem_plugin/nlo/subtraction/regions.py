"""The singular regions of real processes, each with the Born that it tends to."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from golem_hooks import Process
from golem_plugin.cards.flavours import rank
from golem_plugin.nlo.channels import Subprocesses
from golem_plugin.nlo.subtraction.counterterms import Pair, Partition
from golem_plugin.nlo.subtraction.splitting import GLUON, Branching


class Limit(NamedTuple):
    """Leg n of `born` is leg `order[n]` of the real process, and the emitted leg follows at the end of `order`."""

    branching: Branching
    born: Process
    order: tuple[int, ...]


@dataclass(frozen=True)
class Region:
    """Legs are counted as in the Born, with the emitted one last. It stands for `count` regions of identical legs."""

    real: Process
    limit: Limit
    emitter: int
    partition: Partition
    count: int


def _branchings(real: Process, first_parton: int) -> Iterator[tuple[int, int, Branching, int]]:
    """(emitted leg, its emitter, the branching, the flavour that the two leave in the Born)."""
    codes, incoming = real.incoming + real.outgoing, len(real.incoming)
    for i, j in itertools.product(range(first_parton, len(codes)), range(len(codes))):
        emitted, emitter = codes[i], codes[j]
        if i == j or real.legs[j].colour == 1:
            continue
        if emitted == GLUON:
            yield i, j, Branching.GLUON_TO_GLUON if emitter == GLUON else Branching.QUARK_TO_QUARK, emitter
        elif j < incoming and emitter == GLUON:
            yield i, j, Branching.GLUON_TO_QUARK, -emitted
        elif j < incoming and emitter == emitted:
            yield i, j, Branching.QUARK_TO_GLUON, GLUON
        elif j >= first_parton and emitter == -emitted:
            yield i, j, Branching.GLUON_TO_QUARK, GLUON


def singular_limits(real: Process, term: Subprocesses, emitters: Sequence[bool]) -> dict[Pair, Limit]:
    """`emitters` says of each leg before the partons whether it has regions of its own."""
    branchings = _branchings(real, term.first_parton)
    return limits_among(real, term, (each for each in branchings if each[1] >= term.first_parton or emitters[each[1]]))


def limits_among(
    real: Process, term: Subprocesses, branchings: Iterable[tuple[int, int, Branching, int]]
) -> dict[Pair, Limit]:
    """The branchings that leave a Born with a diagram."""
    found = {}
    for i, j, branching, merged in branchings:
        codes, kept = [*real.incoming, *real.outgoing], [leg for leg in range(len(real.legs)) if leg != i]
        codes[j] = merged
        if term.mirrored and _is_reversed(codes[0], codes[1], j):
            kept[:2] = 1, 0
        born, places = term.in_order([codes[leg] for leg in kept])
        if term.tree(born):
            found[i, j] = Limit(branching, born, (*(kept[place] for place in places), i))
    return found


def _is_reversed(first: int, second: int, emitter: int) -> bool:
    """Whether the mirror image of these Born beams is the one that is sampled. Of equal ones, the first emits."""
    return rank(first) > rank(second) or (first == second and emitter == 1)


def regions(real: Process, limits: dict[Pair, Limit], partition: Partition, mirrored: bool) -> list[Region]:
    classes: dict[Hashable, list[Pair]] = {}
    incoming = len(real.incoming)
    helicities, decays = real.polarisations or [()] * len(real.legs), real.decays or [None] * len(real.outgoing)
    for i, j in limits:
        like = (
            (real.legs[j].pdg, helicities[j], decays[j - incoming])
            if j >= incoming
            else real.incoming[j]
            if mirrored
            else j
        )
        classes.setdefault((real.legs[i].pdg, like), []).append((i, j))

    found = []
    for (i, j), *others in classes.values():
        place = limits[i, j].order.index
        pairs = tuple(sorted((place(a), place(b)) for a, b in limits))
        moved = sorted(
            ((frozenset(map(place, legs)), peak) for legs, peak in partition.peaks),
            key=lambda x: (sorted(x[0]), x[1].mass),
        )
        isolated = tuple((place(a), place(b)) for a, b in partition.isolated)
        as_in_born = partition._replace(pairs=pairs, peaks=tuple(moved), isolated=isolated)
        found.append(Region(real, limits[i, j], place(j), as_in_born, 1 + len(others)))
    return found
