"""The inclusive generalised kt algorithm with the E scheme (arXiv:0802.1189), traced for a few partons.

A pair closer than R has d_ij < min(d_iB, d_jB). So the next pair to merge is the close one with the least d_ij, and
before it, all that have a smaller d_iB are finished as jets. That makes one step without branches for each merger.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from golem_plugin.cards.expressions.analysis import Jets
from golem_plugin.cards.observables import Candidate, Vector, azimuth, choose, pt_squared, rapidity, total
from golem_precision import Scalar, pi, select
from golem_precision.batches import nan

_FAR = 1e300


class Clustering(NamedTuple):
    """The jets that pass the cuts, in no special order, and the condition that there are as many as required."""

    jets: list[Candidate]
    b_jets: list[Candidate]
    enough: Scalar


class _Pseudojet(NamedTuple):
    """`y` is NaN once it is finished or absorbed, which puts it close to nothing."""

    p: Vector
    y: Scalar
    phi: Scalar
    beam_distance: Scalar
    exists: Scalar = 1

    @classmethod
    def of(cls, p: Vector, definition: Jets) -> "_Pseudojet":
        weight = {"anti-kt": 1 / pt_squared(p), "cambridge-aachen": 1, "kt": pt_squared(p)}[definition.algorithm]
        return cls(p, rapidity(p), azimuth(p), weight)

    def replaced(self, condition: Scalar, other: "_Pseudojet") -> "_Pseudojet":
        numbers = (select(condition, new, old) for new, old in zip(other[1:], self[1:], strict=True))
        return _Pseudojet(choose(condition, other.p, self.p), *numbers)


def find_jets(partons: Sequence[Vector], bottoms: Sequence[Vector], definition: Jets, required: int) -> Clustering:
    """A jet that holds one of the massive `bottoms` is a b jet, and is not among the `required` ones.

    Each merger beyond the first few leaves too few jets: those are not carried out, but only looked for.
    """
    pseudojets = [_Pseudojet.of(p, definition) for p in (*partons, *bottoms)]
    least = max(required + bool(bottoms), 1)
    for _ in range(len(pseudojets) - least):
        pseudojets = _merge_nearest(pseudojets, definition)
    settled: Scalar = 1
    for a, b in itertools.combinations(pseudojets, 2) if least > 1 else ():
        settled = select(definition.radius**2 - _separation(a, b), 0, settled)

    # A merged pair takes the place of its second, so the b jets are in the last places.
    found = [Candidate(jet.p, is_jet(jet.p, definition) * jet.exists) for jet in pseudojets]
    jets, b_jets = found[: len(partons)], found[len(partons) :]
    enough = select(sum(jet.present for jet in jets) - required + 1, settled, 0) if required else settled
    return Clustering(jets, b_jets, enough)


def _separation(a: _Pseudojet, b: _Pseudojet) -> Scalar:
    """Delta R^2. The angle in [0, pi] is pi - |pi - |phi_a - phi_b||."""
    return (a.y - b.y) ** 2 + (pi() - abs(pi() - abs(a.phi - b.phi))) ** 2


def _merge_nearest(pseudojets: Sequence[_Pseudojet], definition: Jets) -> list[_Pseudojet]:
    least, first, second = _FAR, -1, -1
    for (i, a), (j, b) in itertools.combinations(enumerate(pseudojets), 2):
        separation = _separation(a, b) / definition.radius**2
        weight = select(a.beam_distance - b.beam_distance, b.beam_distance, a.beam_distance)
        distance = select(1 - separation, weight * separation, _FAR)
        nearer = least - distance
        least, first, second = select(nearer, distance, least), select(nearer, i, first), select(nearer, j, second)

    is_first, is_second = ([1 - (place - i) ** 2 for i in range(len(pseudojets))] for place in (first, second))
    is_first[-1] = is_second[0] = 0
    members = [select(one, 1, select(other, 1, 0)) for one, other in zip(is_first, is_second, strict=True)]
    p = total(Vector(*(member * x for x in jet.p)) for member, jet in zip(members, pseudojets, strict=True))
    merged = _Pseudojet.of(p, definition)

    after = []
    for jet, absorbed, absorbs in zip(pseudojets, is_first, is_second, strict=True):
        y = select(absorbed, nan(), select(least - jet.beam_distance, nan(), jet.y))
        after.append(jet._replace(y=y, exists=select(absorbed, 0, jet.exists)).replaced(absorbs, merged))
    return after


def is_jet(p: Vector, definition: Jets) -> Scalar:
    """|y| <= y_max is |pz| <= E tanh y_max, and |eta| <= eta_max is |pz| <= pt sinh eta_max."""
    passed = select(definition.pt_min**2 - pt_squared(p), 0, 1) if definition.pt_min else 1
    if definition.y_max < 100:
        passed = select(p.z * p.z - p.e * p.e * math.tanh(definition.y_max) ** 2, 0, passed)
    if definition.eta_max < 100:
        passed = select(p.z * p.z - pt_squared(p) * math.sinh(definition.eta_max) ** 2, 0, passed)
    return passed
