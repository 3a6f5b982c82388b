"""What preparing a channel will take, within a factor of about three, from counts that cost far less."""

import math
import os
from functools import lru_cache
from typing import NamedTuple

from golem_hooks import GolemError, Process, UnsupportedProcess
from golem_plugin.amplitudes.channel import Channel
from golem_plugin.amplitudes.diagrams import diagrams_of

MEMORY_LIMIT = 8.0
"""In GB, unless GOLEM_MEMORY_LIMIT gives another."""

_SMALL_LEGS = 5


class Estimate(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        time = f"{self.seconds:.0f} s" if self.seconds < 100 else f"{self.seconds / 60:.0f} minutes"
        return (
            f"about {time} and {self.gigabytes:.2g} GB"
            if self.gigabytes < 10
            else f"about {time} and {self.gigabytes:.0f} GB"
        )


def _colours(channel: Channel) -> float:
    """The size of a tree's colour basis for n partons with k pairs of triplets: (n - 2)! 2^(k - 1) / k!."""
    representations = [abs(field.colour) for field in channel.particles]
    pairs, partons = representations.count(3) // 2, len(representations) - representations.count(1)
    return math.factorial(max(partons - 2, 0)) * 2 ** max(pairs - 1, 0) / math.factorial(pairs)


def _spins(channel: Channel) -> float:
    """The spin states that chirality leaves."""
    massless_fermions = sum(field.spin == "fermion" and not field.owner for field in channel.particles)
    return math.prod(map(channel.state_count, range(len(channel.legs)))) / 2 ** (massless_fermions / 2)


@lru_cache(maxsize=4096)
def estimate(channel: Channel) -> Estimate:
    """The coefficients are fitted to the preparations in docs/performance.md."""
    colours, spins = _colours(channel), _spins(channel)
    if not channel.correction:
        operations = 0.5 * spins * colours * (colours + 150)
        gluons = sum(field.colour == 8 for field in channel.particles)
        return Estimate(1e-6 * operations + 1e-5 * colours**2 * 2**gluons, 0.1 + 1e-7 * operations)
    counts = diagrams_of(channel).loop_counts()
    work = sum(counts[order] for order in channel.loop_orders) * (1 + colours / 60) * (1 + 2 * channel.loop_induced)
    return Estimate(7e-3 * work, 0.1 + 1e-4 * work)


def refuse_if_too_large(process: Process, channel: Channel) -> None:
    if len(channel.legs) <= _SMALL_LEGS:
        return
    setting = os.environ.get("GOLEM_MEMORY_LIMIT") or MEMORY_LIMIT
    try:
        limit = float(setting)
    except ValueError:
        limit = math.nan
    if not limit > 0:
        raise GolemError(f"GOLEM_MEMORY_LIMIT must be a positive number of gigabytes, not {setting!r}")
    if (needed := estimate(channel)).gigabytes > limit:
        raise UnsupportedProcess(
            f"'{process}' is too large: preparing its {'loops' if channel.correction else 'tree'} would take {needed}, "
            f"and the limit is {limit:g} GB; GOLEM_MEMORY_LIMIT sets another"
        )
