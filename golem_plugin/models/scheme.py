"""What a program has to know of a model when it is traced, and the traced values of its couplings."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from golem_plugin.models.rules import Rules, Vertex, mass_symbol
from golem_plugin.models.symbols import ATOMS, Expression, I, root, symbol
from golem_precision import Scalar, log, pi, sqrt
from golem_precision.numbers import exact

COUPLING_SCALE, MU2 = "coupling scale", "mu^2"
"""Symbols."""


class Scheme(ABC):
    """Which masses, widths and couplings vanish, and the conventions. The values are the inputs of a program.

    Subclasses are frozen dataclasses, whose repr names a program in the cache.
    """

    has_coupling_scale: bool
    """Whether MSbar couplings are given at a scale of their own, in place of mu."""

    @property
    @abstractmethod
    def rules(self) -> Rules: ...

    @property
    @abstractmethod
    def input_dimensions(self) -> Mapping[str, int]:
        """The symbol of each input, and the power of a common factor on all masses that it takes."""

    @property
    @abstractmethod
    def definitions(self) -> Mapping[str, Expression]:
        """The other symbols, in terms of the inputs."""

    @abstractmethod
    def inputs(self, parameters: Any) -> list[float]: ...

    @abstractmethod
    def conventions(self, parameters: Any) -> dict[str, str]: ...

    @property
    @abstractmethod
    def on_shell_symbols(self) -> Mapping[str, int]:
        """The symbols that are renormalised as the mass of a particle is, and that particle."""

    @property
    @abstractmethod
    def matching(self) -> Mapping[str, Expression]:
        """The symbols that change at one loop, by this share in units of g_s^2 / 16 pi^2."""

    @abstractmethod
    def is_minimal(self, fields: Sequence[int]) -> bool:
        """Whether this vertex can have a coupling that is renormalised in MSbar."""

    @property
    def generations_alike(self) -> bool:
        """Whether the two light generations of quarks can be exchanged, and the three of leptons."""
        return False

    @property
    def has_real_couplings(self) -> bool:
        """Whether all is real but for what gamma5 and widths bring."""
        return False

    def has_complex_mass(self, field: int) -> bool:
        """Whether the width of a field enters the numerator of its propagator too."""
        owner = self.rules.fields[field].owner
        return owner in self.unstable and self.definitions[f"mass({owner})"] == self.definitions[f"pole({owner})"]

    def feynman(self) -> "Scheme":
        """The same with Goldstone bosons, as far as the model has them."""
        return self

    @property
    def size(self) -> int:
        return len(self.input_dimensions)

    @cached_property
    def massive(self) -> tuple[int, ...]:
        return tuple(code for code, field in self.rules.fields.items() if field.owner == code)

    @cached_property
    def unstable(self) -> tuple[int, ...]:
        return tuple(code for code in self.massive if self.rules.fields[code].unstable)

    def rescaled(self, inputs: Sequence[Scalar], factor: Scalar) -> list[Scalar]:
        """The inputs with all masses multiplied by a factor."""
        return [x * factor**power for x, power in zip(inputs, self.input_dimensions.values(), strict=True)]


def mass_definitions(
    owner: int, real: Expression, unstable: bool, is_complex: bool
) -> Iterator[tuple[str, Expression]]:
    """The symbols of `mass_symbol`. With `is_complex`, the width enters couplings and numerators too."""
    m = mass_symbol(owner, "real")  # so that a program knows the squared mass of a leg for that of its lines
    squared = m * m - I * m * symbol(f"width({owner})") * unstable
    pole = root(mass_symbol(owner, "squared")) if unstable else m
    kinds = {"real": real, "squared": squared, "pole": pole, "mass": pole if is_complex else m}
    return ((f"{kind}({owner})", value) for kind, value in kinds.items())


TwoPoint = Callable[..., Mapping[str, Any]]
"""(p^2, m0^2, m1^2, mu^2, rank) to the coefficients B0, B1, B00, ..., dB0, ..., with their poles."""


class Values:
    """The masses and couplings of a scheme, from its traced inputs. Counterterms need `mu2` and `two_point` too."""

    def __init__(
        self, scheme: Scheme, inputs: Sequence[Scalar], mu2: Scalar = None, two_point: TwoPoint | None = None
    ) -> None:
        self.scheme, self._two_point = scheme, two_point
        self._known = {**dict(zip(scheme.input_dimensions, inputs, strict=True)), MU2: mu2}
        self._value, self._bubbles = cache(self._evaluate), cache(self._find_bubbles)

    def __call__(self, expression: Expression) -> Scalar:
        return self._value(expression)

    def couplings(self, vertex: Vertex) -> tuple[Scalar, ...]:
        return tuple(map(self._value, vertex.couplings))

    def real(self, field: int) -> Scalar:
        return self._mass(field, "real")

    def squared(self, field: int) -> Scalar:
        """m^2 - i m G, as in the denominator of the propagator."""
        return self._mass(field, "squared")

    def mass(self, field: int) -> Scalar:
        """The mass in couplings and numerators."""
        return self._mass(field, "mass")

    def _mass(self, field: int, kind: str) -> Scalar:
        owner = field and self.scheme.rules.fields[field].owner
        return self._atom(f"{kind}({owner})") if owner else Fraction(0)

    def _evaluate(self, expression: Expression) -> Scalar:
        result: Scalar = 0
        for monomial, coefficient in sorted(expression.terms.items()):
            factors = (self._power(key, power) for key, power in monomial)
            result += math.prod(factors) * Fraction(int(coefficient.numerator), int(coefficient.denominator))
        return result

    def _power(self, key: str, power: int) -> Scalar:
        value = self._atom(key)
        return value if power == 1 else (Fraction(value) if isinstance(value, int) else value) ** power

    def _atom(self, key: str) -> Scalar:
        if key not in self._known:
            definition = self.scheme.definitions.get(key)
            self._known[key] = self._function(key) if definition is None else self(definition)
        return self._known[key]

    def _function(self, key: str) -> Scalar:
        name, arguments, labels, *_ = ATOMS[key]
        if name == "bubble":
            coefficient, part, rank = labels
            value = self._bubbles(arguments, rank)[coefficient]
            return value.finite if part == "finite" else value.ultraviolet + value.infrared
        return _FUNCTIONS[name](*map(self, arguments))

    def _find_bubbles(self, arguments: tuple[Expression, ...], rank: int) -> Mapping[str, Any]:
        assert self._two_point, "counterterms need the two-point functions"
        return self._two_point(*map(self, arguments), self._known[MU2], rank)


_FUNCTIONS: dict[str, Callable[..., Scalar]] = {
    "#i": lambda: exact(1j),
    "#root_pi": lambda: sqrt(pi()),
    "bracket": lambda x: x,
    "conjugate": lambda x: x.conjugate(),
    "real": lambda x: x.real,
    "sqrt": sqrt,
    "log": log,
}
