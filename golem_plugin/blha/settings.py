"""What the keywords of an order have set when a process is reached."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from golem_plugin.models import BUILT_IN

Inputs = Mapping[str, complex]
"""The model's inputs by their standard names, the latest last. Only mixing angles and CKM elements are complex."""


@dataclass(frozen=True)
class Settings:
    kind: str = "Loop"
    correction: str = "qcd"
    alpha_s_power: int | None = None
    alpha_power: int | None = None
    other_powers: Mapping[str, int] = field(default_factory=dict)
    """Of a UFO model's couplings in the squared Born. They count e and its like, not their squares."""
    successive: bool = False
    """Whether the power of alpha_s is that of the lowest multiplicity, and rises with each further parton."""
    bornless: bool = False
    """`AlphasPower NONE`, the mark of a loop-induced process in BLHA1."""
    excluded: frozenset[int] = frozenset()
    barred: Mapping[int, str] = field(default_factory=dict)
    """Particles that must not be an inner line of the Born, each with the reason."""

    dimensional_reduction: bool = False
    average_spin: bool = True
    average_colour: bool = True
    symmetrise: bool = True
    stripped: bool = False
    unit: float = 1.0
    """A factor on all results that a caller expects without saying so."""

    model: str = "sm"
    """One that is built in, or the absolute path of a UFO folder."""
    mixing: bool | None = None
    """Whether quarks mix. None: only by the CKM elements that are given."""
    ew_scheme: str | None = None
    yukawa_scheme: str = "on-shell"
    width_scheme: str = "complex-mass"
    complex_angle: bool = False
    """Whether the order itself asks for complex masses, which then enter the couplings of a stable W or Z too."""
    massive: frozenset[int] | None = None
    floating_higgs: bool = False
    """Whether an outgoing Higgs boson has the mass of its momentum at each point."""
    inputs: Inputs = field(default_factory=dict)
    card: str | None = None
    """The path of the SLHA card."""

    digits: int = 6
    debug: bool = False

    @property
    def is_ufo(self) -> bool:
        return self.model not in BUILT_IN
