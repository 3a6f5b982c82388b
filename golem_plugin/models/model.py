"""Fields, their masses, and tables of vertices."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from golem_hooks import Parameters, UnsupportedProcess, particle
from golem_plugin.models.colour import ONE, Colour
from golem_plugin.models.lorentz import Couplings, Structure
from golem_precision import Scalar, sqrt

BOTTOM, TOP, GLUON, PHOTON, Z, W, HIGGS = 5, 6, 21, 22, 23, 24, 25
GHOST, CHI, PHI = 82, 250, 251  # the gluon's ghost, and the neutral and the positive Goldstone boson
QUARKS = range(1, 7)

SLOT = 10
"""In the colour of a vertex, its fields have the indices SLOT, SLOT + 1, ...; legs have their own numbers."""

_SERVED = (*Parameters().as_dict(), "complex_angle")
_UNPHYSICAL = {GHOST: "gh", -GHOST: "gh~", CHI: "G0", PHI: "G+", -PHI: "G-"}


def name(field: int) -> str:
    return _UNPHYSICAL.get(field) or particle(field).name


def anti(field: int) -> int:
    return field if field in (GLUON, PHOTON, Z, HIGGS, CHI) else -field


def kind(field: int) -> str:
    if is_fermion(field):
        return "fermion" if field > 0 else "antifermion"
    return "vector" if GLUON <= abs(field) <= W else "scalar"


def is_fermion(field: int) -> bool:
    return abs(field) < GLUON


def representation(field: int) -> int:
    return 8 if abs(field) in (GLUON, GHOST) else 1 if abs(field) > TOP else 3 if field > 0 else -3


class Scheme(NamedTuple):
    """What a program has to know of the parameters when it is traced. Their values are its inputs."""

    massive: tuple[int, ...]
    unstable: tuple[int, ...]
    complex_masses: bool
    complex_angle: bool

    @classmethod
    def of(cls, parameters: Parameters) -> "Scheme":
        if later := [name for name in parameters.as_dict() if name not in _SERVED]:
            raise UnsupportedProcess(f"this engine does not follow the parameter {later[0]}")
        massive = tuple(field for field in (BOTTOM, TOP, Z, W, HIGGS) if parameters.mass(field))
        unstable = tuple(filter(parameters.width, massive))
        return cls(massive, unstable, parameters.width_scheme == "complex-mass", parameters.has_complex_angle)

    @property
    def size(self) -> int:
        return len(self.massive) + len(self.unstable)

    def inputs(self, parameters: Parameters) -> list[float]:
        return [*map(parameters.mass, self.massive), *map(parameters.width, self.unstable)]


class Masses:
    """The masses of a scheme, from its inputs."""

    def __init__(self, scheme: Scheme, inputs: Sequence[Scalar]) -> None:
        self.scheme = scheme
        self._real = dict(zip(scheme.massive, inputs, strict=False))
        self._widths = dict(zip(scheme.unstable, inputs[len(scheme.massive) :], strict=True))

    @staticmethod
    def owner(field: int) -> int:
        """The particle whose mass a field has."""
        return {CHI: Z, PHI: W}.get(abs(field), abs(field))

    def real(self, field: int) -> Scalar:
        return self._real.get(self.owner(field), Fraction(0))

    def squared(self, field: int) -> Scalar:
        """m^2 - i m G, as in the denominator of the propagator."""
        m, width = self.real(field), self._widths.get(self.owner(field))
        return m * m if width is None else m * m - 1j * (m * width)

    def __call__(self, field: int) -> Scalar:
        """The mass in couplings and numerators."""
        in_couplings = self.scheme.complex_angle if self.owner(field) in (Z, W) else self.scheme.complex_masses
        is_complex = in_couplings and self.owner(field) in self._widths
        return sqrt(self.squared(field)) if is_complex else self.real(field)


@dataclass(frozen=True, eq=False)
class Vertex:
    """One term of a Feynman rule, with all fields incoming: i * structure(couplings) * colour * g_s^gs.

    The terms for one set of fields add up to a rule that is symmetric in identical fields. A vertex with an
    `insertion` is a counterterm: a diagram has at most one, and those with the same name are summed.
    """

    fields: tuple[int, ...]
    structure: Structure
    couplings: Couplings
    colour: Colour = ONE
    gs: int = 0
    insertion: str = ""


Placement = tuple[Vertex, tuple[int, ...]]
"""A vertex, and which of its slots each of a list of fields takes."""


class Model:
    """A table of vertices, looked up by fields in any order."""

    def __init__(self, vertices: Iterable[Vertex]) -> None:
        self.complete: dict[tuple[int, ...], list[Placement]] = defaultdict(list)
        self.lacking_one: dict[tuple[int, ...], list[Placement]] = defaultdict(list)
        self.fields: set[int] = set()
        for vertex in vertices:
            if all(coupling == 0 for coupling in vertex.couplings):
                continue
            self.fields.update(vertex.fields)
            orders: dict[tuple[int, ...], tuple[int, ...]] = {}
            for slots in itertools.permutations(range(len(vertex.fields))):
                orders.setdefault(tuple(vertex.fields[slot] for slot in slots), slots)
            for fields, slots in orders.items():
                self.complete[fields].append((vertex, slots))
                self.lacking_one[fields[:-1]].append((vertex, slots))
