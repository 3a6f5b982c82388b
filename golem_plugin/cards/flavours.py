"""What a model's flavours conserve, and which are alike. Both spare the search for channels most of its work."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from functools import cache, lru_cache

from golem_hooks import AnyParameters, Parameters

GLUON, PHOTON = 21, 22
MASS_KEYS = {4: "mc", 5: "mb", 11: "me", 13: "mmu", 15: "mtau"}
_UP, _DOWN, _LEPTONS = (2, 4, 6), (1, 3, 5), (11, 13, 15)

Relabelling = dict[int, int]


def rank(code: int) -> tuple[bool, bool, int]:
    """The order of massless partons in a process: quarks, antiquarks, gluons."""
    return code == GLUON, code < 0, abs(code)


def partons_of(flavours: int) -> tuple[int, ...]:
    quarks = range(1, flavours + 1)
    return (*quarks, *(-quark for quark in quarks), GLUON)


class Flavours:
    def __init__(self, parameters: AnyParameters) -> None:
        self.parameters, self.particles = parameters, parameters.particles
        self.is_standard = isinstance(parameters, Parameters)
        """Of another model only the charge, the triality and the number of fermions are known to be conserved."""
        ckm = getattr(parameters, "ckm", None)
        pairs = itertools.product(range(3), repeat=2)
        self._mixed = {(_UP[i], _DOWN[j]) for i, j in pairs if (ckm[i][j] if ckm else i == j)}
        self._families = _connected(self._mixed) if self.is_standard else []
        self._numbers = cache(self._quantum_numbers)
        self.relabellings = cache(self._relabellings)

    def is_parton(self, code: int) -> bool:
        return (code == GLUON or abs(code) <= 6) and not self.parameters.mass(code)

    def anti(self, code: int) -> int:
        return -code if self.particles.get(-code) else code

    def balance(self, incoming: Iterable[int], outgoing: Iterable[int] = ()) -> tuple[int, ...]:
        """The charge and the quark numbers that are left over; all are zero in a process that can happen."""
        numbers = [self._numbers(code) for code in (*incoming, *map(self.anti, outgoing))]
        triality, fermions, *others = map(sum, zip((0,) * (3 + len(self._families)), *numbers, strict=True))
        return triality % 3, fermions % 2, *others

    def conserves_leptons(self, incoming: Sequence[int], outgoing: Sequence[int]) -> bool:
        codes = [*incoming, *map(self.anti, outgoing)]
        numbers = (_number(codes, (lepton, lepton + 1)) for lepton in _LEPTONS)
        return not (self.is_standard and any(numbers))

    def _quantum_numbers(self, code: int) -> tuple[int, ...]:
        leg = self.particles(code)
        triality, is_fermion = {3: 1, -3: -1, 6: -1, -6: 1}.get(leg.colour, 0), leg.spin.denominator == 2
        return triality, is_fermion, round(3600 * leg.charge), *(_number([code], each) for each in self._families)

    def _relabellings(self, named: frozenset[int]) -> tuple[list[Relabelling], list[Relabelling]]:
        """The exchanges of quarks, and those of leptons, that keep the set of diagrams.

        They move only massless flavours without a Yukawa coupling, and map the `named` codes to themselves.
        """
        if not isinstance(parameters := self.parameters, Parameters):
            return [{}], [{}]

        def exchanges(codes: Sequence[int]) -> list[Relabelling]:
            free = [code for code in codes if not parameters.mass(code) and not parameters.yukawa_mass(code)]
            return [dict(zip(free, order, strict=True)) for order in itertools.permutations(free)]

        quarks = [ups | downs for ups in exchanges(_UP) for downs in exchanges(_DOWN)]
        quarks = [new for new in quarks if {(new.get(u, u), new.get(d, d)) for u, d in self._mixed} == self._mixed]
        leptons = [new | {old + 1: code + 1 for old, code in new.items()} for new in exchanges(_LEPTONS)]

        def signed(tables: list[Relabelling]) -> list[Relabelling]:
            kept = (table for table in tables if all(table.get(code, code) == code for code in named))
            return [table | {-old: -new for old, new in table.items()} for table in kept]

        return signed(quarks), signed(leptons)


@lru_cache(maxsize=16)
def flavours_of(parameters: AnyParameters) -> Flavours:
    return Flavours(parameters)


def _number(codes: Iterable[int], family: Collection[int]) -> int:
    return sum(1 if code > 0 else -1 for code in codes if abs(code) in family)


def _connected(pairs: Iterable[tuple[int, int]]) -> list[set[int]]:
    """The sets of quarks that the W turns into each other."""
    families: list[set[int]] = []
    for pair in sorted(pairs):
        joined = set(pair).union(*(family for family in families if family & set(pair)))
        families = [*(family for family in families if not family & joined), joined]
    return families
