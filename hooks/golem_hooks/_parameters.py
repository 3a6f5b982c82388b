"""The inputs of the Standard Model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from numbers import Complex, Real
from typing import TYPE_CHECKING, Any

from golem_hooks._errors import GolemError, did_you_mean
from golem_hooks._model_widths import may_resonate, stable_legs
from golem_hooks._particles import STANDARD_PARTICLES, Particles

if TYPE_CHECKING:
    from golem_hooks._process import Process

_MASSES = {4: "mc", 5: "mb", 6: "mt", 11: "me", 13: "mmu", 15: "mtau", 23: "mZ", 24: "mW", 25: "mH"}
_WIDTHS = {6: "Gt", 23: "GZ", 24: "GW", 25: "GH"}
_YUKAWA_MASSES = {4: "ymc", 5: "ymb", 6: "ymt", 11: "yme", 13: "ymmu", 15: "ymtau"}
_OPTIONAL = ("alpha", "GF", "coupling_scale", *_YUKAWA_MASSES.values())
_MAY_VANISH = ("mc", "mb", "me", "mmu", "mtau", "delta_alpha", *_WIDTHS.values(), *_YUKAWA_MASSES.values())
_CHOICES = {
    "width_scheme": ("complex-mass", "fixed"),
    "model": ("sm", "heft"),
    "yukawa_scheme": ("on-shell", "MSbar", "running"),
    "ew_scheme": (None, "Gmu", "alpha(0)", "alpha(mZ)"),
    "complex_angle": (None, True, False),
    "heft_rescaling": (True, False),
}
_FIRST_FIELDS = ("mZ", "mW", "mH", "mt", "mb", "GZ", "GW", "GH", "Gt", "alpha", "GF", "width_scheme")
"""Those that every provider knows."""
_DEFAULT_GF = 1.16639e-5
_DEFAULT_ALPHA = {"alpha(0)": 1 / 137.035999084, "alpha(mZ)": 1 / 128.93}
_MOST_NON_UNITARITY = 0.1
"""Generators send rounded entries, or Wolfenstein's form to first order."""

Matrix = tuple[tuple[complex, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Masses and widths in GeV, and one of `alpha` and `GF` (GF = 1.16639e-5 if neither is given).

    With `width_scheme="complex-mass"` the squared masses m^2 - i m G also enter the weak mixing angle and the
    couplings; with "fixed" they enter the propagators only. docs/models.md describes every field.

    >>> Parameters(mb=4.75, mtau=1.777, ymb=2.8, yukawa_scheme="MSbar").light_flavours
    4
    """

    mZ: float = 91.1876
    mW: float = 80.385
    mH: float = 125.0
    mt: float = 173.2
    """`math.inf` takes the top quark out of the model."""
    mb: float = 0.0
    GZ: float = 2.4952
    GW: float = 2.085
    GH: float = 0.0
    Gt: float = 0.0
    alpha: float | None = None
    GF: float | None = None
    width_scheme: str = "complex-mass"

    model: str = "sm"
    mc: float = 0.0
    me: float = 0.0
    mmu: float = 0.0
    mtau: float = 0.0
    ckm: Matrix | None = None
    """Rows u c t, columns d s b. An entry is a number, or [real, imaginary]."""
    ymt: float | None = None
    """The mass in the Yukawa coupling, if it is not the particle's; likewise the next five."""
    ymb: float | None = None
    ymc: float | None = None
    yme: float | None = None
    ymmu: float | None = None
    ymtau: float | None = None
    yukawa_scheme: str = "on-shell"
    coupling_scale: float | None = None
    """The scale of MSbar Yukawa couplings. None is the mu of each call, or mH if they are "running"."""
    complex_angle: bool | None = None
    """Whether the widths of W and Z enter the couplings. None: in the complex-mass scheme, unless one is a leg."""
    ew_scheme: str | None = None
    """What alpha means in electroweak corrections. None is "Gmu", or "alpha(mZ)" if `alpha` is given."""
    delta_alpha: float = 0.0591
    """1 - alpha(0) / alpha(mZ), from all fermions but the top. Only the alpha(0) scheme needs it."""
    heft_rescaling: bool = False

    def __post_init__(self) -> None:
        if self.alpha is not None and self.GF is not None:
            raise GolemError("give alpha or GF, not both: each follows from the other")
        for name in (*_MASSES.values(), *_WIDTHS.values(), *_OPTIONAL, "delta_alpha"):
            object.__setattr__(self, name, _checked_number(name, getattr(self, name)))
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        object.__setattr__(self, "ckm", _checked_ckm(self.ckm))
        if self.mW >= self.mZ:
            raise GolemError(f"mW = {self.mW} must be below mZ = {self.mZ}: their ratio is the weak mixing angle")
        if self.mc and not self.mb:
            raise GolemError(f"mc = {self.mc} needs a massive b as well: the light flavours are the first 3, 4 or 5")
        if self.complex_angle and self.width_scheme == "fixed":
            raise GolemError("complex_angle needs width_scheme = 'complex-mass'")
        if self.GF is not None and self.ew_scheme in _DEFAULT_ALPHA:
            raise GolemError(f"the input of ew_scheme = {self.ew_scheme!r} is alpha, not GF")
        if self.heft_rescaling and (self.model != "heft" or self.mt == math.inf):
            raise GolemError("heft_rescaling needs model = 'heft' and a finite mt")

    @property
    def particles(self) -> Particles:
        return STANDARD_PARTICLES

    def mass(self, pdg: int) -> float:
        return getattr(self, _MASSES[abs(pdg)]) if abs(pdg) in _MASSES else 0.0

    def width(self, pdg: int) -> float:
        return getattr(self, _WIDTHS[abs(pdg)]) if abs(pdg) in _WIDTHS else 0.0

    def yukawa_mass(self, pdg: int) -> float:
        """The mass that is given for a fermion's Yukawa coupling."""
        if abs(pdg) not in _YUKAWA_MASSES:
            return 0.0
        given = getattr(self, _YUKAWA_MASSES[abs(pdg)])
        return self.mass(pdg) if given is None else given

    def for_process(self, process: "Process") -> "Parameters":
        """These parameters as a process sees them.

        A particle that is a leg has no width, unless a second one can resonate. With a W or Z as a leg, the mixing
        angle is real. `complex_angle=True` keeps the widths of both, and the angle that follows from them.
        Electroweak loops need the angle that follows from the masses, so there a W or Z loses a width that no
        resonance needs.
        """
        stable = stable_legs(process, self.mass) - ({23, 24} if self.complex_angle else set())
        changes: dict[str, Any] = {_WIDTHS[code]: 0.0 for code in stable & _WIDTHS.keys()}
        seen = _changed(self, **changes)
        if not ({23, 24} & _codes(process) and self.complex_angle is None and seen.has_complex_angle):
            return seen
        if process.correction != "ew":
            return _changed(seen, complex_angle=False)
        idle = [code for code in (23, 24) if not may_resonate(self.particles(code), process, self.mass)]
        changes.update({_WIDTHS[code]: 0.0 for code in idle})
        return replace(self, **changes)

    def at_fixed_scale(self, scale: float) -> "Parameters":
        """With MSbar couplings given at this scale, if they would otherwise follow the mu of each call."""
        massless = [code for code in (4, 5) if self.yukawa_mass(code) and not self.mass(code)]
        follows_mu = self.yukawa_scheme == "MSbar" or (self.yukawa_scheme == "on-shell" and massless)
        return replace(self, coupling_scale=scale) if follows_mu and self.coupling_scale is None else self

    def extensions(self, process: "Process") -> tuple[str, ...]:
        """What a provider would misread that knows only the twelve first fields; empty if there is nothing."""
        harmless = ("complex_angle", "ew_scheme", "delta_alpha", "coupling_scale")
        names = [name for name in self.as_dict() if name not in (*_FIRST_FIELDS, *harmless)]
        same = [name for code, name in _YUKAWA_MASSES.items() if self.yukawa_mass(code) == self.mass(code)]
        found = [f"model = {self.model!r}" if name == "model" else name for name in names if name not in same]
        seen = self.for_process(process)
        found += ["no top quark"] * (self.mt == math.inf)
        found += ["alpha from ew_scheme"] * (self.alpha is None and self.ew_scheme in _DEFAULT_ALPHA)
        found += ["complex_angle"] * (self.complex_angle is False and not {23, 24} & _codes(process))
        return (*found, *("the width of a leg",) * any(map(seen.width, _codes(process))))

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, from which `Parameters(**values)` is equal. Later fields appear only if set."""
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        if self.ckm:
            values["ckm"] = [[[v.real, v.imag] if v.imag else v.real for v in row] for row in self.ckm]
        return {f.name: values[f.name] for f in fields(self) if f.name in _FIRST_FIELDS or values[f.name] != f.default}

    @property
    def named_values(self) -> dict[str, float]:
        """The numbers that expressions may name."""
        return {name: getattr(self, name) for name in (*_MASSES.values(), *_WIDTHS.values())}

    @property
    def light_flavours(self) -> int:
        """The number of massless quarks, which are the ones that make alpha_s run."""
        return 3 if self.mc else 4 if self.mb else 5

    @property
    def alpha_scheme(self) -> str:
        """`ew_scheme`, with its default filled in."""
        return self.ew_scheme or ("Gmu" if self.alpha is None else "alpha(mZ)")

    @property
    def alpha_em(self) -> float:
        """alpha as given, or that of `ew_scheme`: by default sqrt(2) GF mW^2 (1 - mW^2/mZ^2) / pi with real masses."""
        if self.alpha is not None:
            return self.alpha
        if self.ew_scheme in _DEFAULT_ALPHA:
            return _DEFAULT_ALPHA[self.ew_scheme]
        return math.sqrt(2) * (self.GF or _DEFAULT_GF) * self.mW**2 * (1 - self.mW**2 / self.mZ**2) / math.pi

    @property
    def has_complex_angle(self) -> bool:
        return self.width_scheme == "complex-mass" and self.complex_angle is not False and bool(self.GW or self.GZ)

    @property
    def sin2_theta_w(self) -> complex:
        widths = 1j if self.has_complex_angle else 0j
        return 1 - self.mW * (self.mW - widths * self.GW) / (self.mZ * (self.mZ - widths * self.GZ))


def _codes(process: "Process") -> set[int]:
    return {abs(code) for code in process.incoming + process.outgoing}


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if not any(value == choice and isinstance(value, type(choice)) for choice in choices):
        *most, last = (repr(choice) for choice in choices if choice is not None)
        hint = did_you_mean(str(value), (choice for choice in choices if isinstance(choice, str)))
        raise GolemError(f"{name} is {', '.join(most)} or {last}, not {value!r}{hint}")


def _checked_number(name: str, value: Any) -> float | None:
    if value is None and name in _OPTIONAL:
        return None
    may_vanish = name in _MAY_VANISH
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 1e-30 < number < 1e30 or (may_vanish and number == 0) or (name == "mt" and number == math.inf):
            return number
    raise GolemError(f"{name} must be {'zero or ' * may_vanish}a positive finite number, not {value!r}")


def _checked_ckm(ckm: Any) -> Matrix | None:
    """The matrix as tuples of complex numbers, or None for the unit matrix."""
    if ckm is None:
        return None
    try:
        rows = tuple(tuple(map(_complex_entry, row)) for row in ckm)
    except (TypeError, ValueError):
        rows = ()
    if [len(row) for row in rows] != [3, 3, 3]:
        raise GolemError("ckm is three rows (u c t) of three entries (d s b), each a number or [real, imaginary]")
    for i, one in enumerate(rows):
        for j, other in enumerate(rows):
            product = sum(a * b.conjugate() for a, b in zip(one, other, strict=True))
            if not abs(product - (i == j)) <= _MOST_NON_UNITARITY:
                raise GolemError(
                    f"ckm is far from unitary: the product of its rows {'uct'[i]} and {'uct'[j]} has the modulus "
                    f"{abs(product):.3g}, in place of {int(i == j)}"
                )
    return None if rows == ((1, 0, 0), (0, 1, 0), (0, 0, 1)) else rows


def _complex_entry(entry: Any) -> complex:
    if isinstance(entry, Complex) and not isinstance(entry, bool):
        return complex(entry)
    real, imaginary = entry
    if not isinstance(real, Real) or not isinstance(imaginary, Real):
        raise TypeError
    return complex(real, imaginary)


_changed = lru_cache(maxsize=256)(replace)
"""Thousands of channels ask for the same few changes."""
