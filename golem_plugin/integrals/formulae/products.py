"""Sums of products of entries of many blocks, traced by NumPy in one step.

The large tensors of pentagons and beyond come in hundreds of patterns of zeros. To trace each pattern entry by entry
would take most of the time that an amplitude needs to get ready.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from golem_precision import Block, Program, call, contract, pack, trace, whole_run


class Factor(NamedTuple):
    """For each entry of the result, a place in the flattened block, or -1 for zero."""

    block: Block
    places: tuple[int, ...]


def times_one(block: Block, places: tuple[int, ...]) -> tuple[Factor, Factor]:
    return Factor(pack([1]), (0,) * len(places)), Factor(block, places)


def sum_of_products(terms: Sequence[tuple[Factor, Factor]]) -> Block | None:
    """Entry by entry; None if all are zero."""
    if not terms:
        return None
    factors = [factor for term in terms for factor in term]
    runs = {factor.block.run: whole_run(factor.block) for factor in factors}
    *offsets, size = accumulate(map(len, runs.values()), initial=0)
    starts = dict(zip(runs, offsets, strict=True))
    program, places = _program(tuple((starts[block.run], block.layout, places) for block, places in factors), size)
    return call(program, *runs.values()).at(places) if places.any() else None


@lru_cache(maxsize=4096)
def _program(factors: tuple[tuple[int, Any, tuple[int, ...]], ...], size: int) -> tuple[Program, np.ndarray]:
    """For factors that lie in one run, each from its own start. The layout of the result comes with it."""
    rows, layouts = [], []
    for start, layout, places in factors:
        shifted = (layout.places + start * np.sign(layout.places)).reshape(-1, 2)
        rows.append(np.vstack([shifted, [0, 0]])[list(places)])

    def total(inputs: list[Block]) -> Block:
        (run,) = inputs
        result = contract(("tm,tm->m", run.at(np.array(rows[0::2])), run.at(np.array(rows[1::2]))))
        layouts.append(result.layout.places)
        return whole_run(result)

    return trace(total, 0, runs=[size]), layouts[0]
