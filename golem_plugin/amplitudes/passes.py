"""Which spin states share a program.

With a Born, states are summed as a loop is built. A loop-induced amplitude needs a numerator for each state, and all of
them at once would not fit in memory. Some of its vector bosons then take their states in turn, one pass for each.
"""

import itertools
import math

from golem_plugin.amplitudes.channel import Channel

_MOST_STATES = {5: 8, 6: 2, 7: 1}
"""In one pass, by the number of legs."""


def legs_in_turn(channel: Channel) -> list[int]:
    """Fermions are never among them: that would hide the zeros of chirality."""
    if not channel.loop_induced:
        return []
    counts = list(map(channel.state_count, range(len(channel.legs))))
    vectors = [leg for leg, field in enumerate(channel.particles) if field.spin == "vector"]
    legs, states = [], math.prod(counts)
    for leg in sorted(vectors, key=lambda leg: -counts[leg]):
        if states > _MOST_STATES.get(len(counts), math.inf):
            legs.append(leg)
            states //= counts[leg]
    return legs


def spin_passes(channel: Channel) -> list[tuple[int, ...]]:
    """For each pass, the number of the state of each of those legs."""
    return list(itertools.product(*(range(channel.state_count(leg)) for leg in legs_in_turn(channel))))
