"""The inputs of a model that was read from a UFO folder."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from golem_hooks._model_widths import stable_legs
from golem_hooks._parameters import Parameters
from golem_hooks._particles import Particles

if TYPE_CHECKING:
    from golem_hooks._process import Process


@dataclass(frozen=True, kw_only=True)
class ModelParameters:
    """What crosses the hooks in place of `Parameters` for a UFO model. `golem_plugin.models.load` makes one.

    `model` is the folder, and `digest` a hash of the files that were read. `external` has every external parameter
    under its name in the model, and `derived` the real internal ones. `spectrum` has (code, mass, width).
    """

    model: str
    digest: str
    restriction: str | None
    external: tuple[tuple[str, float], ...]
    derived: tuple[tuple[str, float], ...] = field(compare=False, repr=False)
    spectrum: tuple[tuple[int, float, float], ...] = field(repr=False)
    particles: Particles = field(compare=False, repr=False)
    yukawa_scheme: str = "on-shell"
    coupling_scale: float | None = None
    """The scale of the MSbar couplings. None is the mu of each call."""
    matching: tuple[tuple[str, float], ...] = ()
    """(name, c): at one loop, this external parameter is multiplied by 1 + c alpha_s / pi."""

    @cached_property
    def _by_code(self) -> dict[int, tuple[float, float]]:
        return {code: (mass, width) for code, mass, width in self.spectrum}

    def mass(self, pdg: int) -> float:
        return self._by_code.get(abs(pdg), (0.0, 0.0))[0]

    def width(self, pdg: int) -> float:
        return self._by_code.get(abs(pdg), (0.0, 0.0))[1]

    def for_process(self, process: "Process") -> "ModelParameters":
        """These parameters as a process sees them: a leg has no width, unless a second one can resonate."""
        stable = stable_legs(process, self.mass)
        spectrum = tuple((code, mass, 0.0 if code in stable else width) for code, mass, width in self.spectrum)
        return replace(self, spectrum=spectrum)

    def at_fixed_scale(self, scale: float) -> "ModelParameters":
        """With MSbar couplings given at this scale, if they would otherwise follow the mu of each call."""
        return self if self.coupling_scale else replace(self, coupling_scale=scale)

    def extensions(self, process: "Process") -> tuple[str, ...]:
        """What a provider would misread that knows only the Standard Model."""
        return (f"model = {self.model!r}",)

    def as_dict(self) -> dict[str, Any]:
        """Plain values for JSON, from which `golem_plugin.models.load(None, values)` is equal."""
        settings = {"model": self.model, "restriction": self.restriction or "none", "yukawa_scheme": self.yukawa_scheme}
        return settings | {"coupling_scale": self.coupling_scale, "matching": dict(self.matching)} | dict(self.external)

    @property
    def named_values(self) -> dict[str, float]:
        """The numbers that expressions may name: the model's own, and masses and widths by their usual names."""
        masses = {name: self.mass(code) for name, code in (("mb", 5), ("mt", 6), ("mZ", 23), ("mW", 24), ("mH", 25))}
        widths = {name: self.width(code) for name, code in (("Gt", 6), ("GZ", 23), ("GW", 24), ("GH", 25))}
        return masses | widths | dict(self.derived) | dict(self.external)

    @property
    def light_flavours(self) -> int:
        """The number of massless quarks, which are the ones that make alpha_s run."""
        return sum(code in self._by_code and not self.mass(code) for code in range(1, 7))

    @property
    def width_scheme(self) -> str:
        return "fixed"

    @property
    def mZ(self) -> float:
        return self.mass(23) or Parameters.mZ

    @property
    def alpha_em(self) -> float:
        """For reports only: the couplings of a UFO model hold their own charge."""
        values = self.named_values
        return values["ee"] ** 2 / (4 * math.pi) if "ee" in values else values.get("aEW") or Parameters().alpha_em

    @property
    def sin2_theta_w(self) -> complex:
        return complex(self.named_values.get("sw2", 1 - (self.mass(24) / self.mZ) ** 2))


AnyParameters = Parameters | ModelParameters
