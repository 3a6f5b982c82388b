"""Where callers disagree about the library's functions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    by_pointer: bool = False
    """Whether the C function OLP_EvalSubProcess takes its label and scale by pointer."""
    tree_slot: int = 3
    loop_induced_slot: int = 2
    signs_in_place: bool = False
    """Whether OLP_Start writes its answers over an order that names no AnswerFile."""
    first_label: int = 1
    heeds_status: bool = True
    """Whether the caller looks at statuses. If not, what cannot be served stops the program."""
    is_powheg: bool = False
    """Whether orders and options mean what powheg.py says."""
    accumulates: bool = False
    """Whether an order adds to the processes of earlier starts. Equal amplitudes then share a label."""

    def slots(self, kind: str, legs: int) -> range:
        """The entries of the result that a type of amplitude defines."""
        first = {"Tree": self.tree_slot, "LoopInduced": self.loop_induced_slot}.get(kind, 0)
        pairs = legs * (legs - 1) // 2
        count = {"Loop": 4, "ccTree": pairs, "chargeTree": pairs, "scTree": 2 * legs**2, "sctree_polvect": legs}
        return range(first, first + count.get(kind, 1))


DIALECTS = {
    "gosam": Dialect(),
    "openloops": Dialect(by_pointer=True, tree_slot=0, loop_induced_slot=0, signs_in_place=True),
    "powheg": Dialect(first_label=0, heeds_status=False, is_powheg=True),
    "sherpa": Dialect(accumulates=True),
}
