"""The built-in models, "sm" and "heft", for a set of `Parameters`."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from golem_hooks import Parameters, particle
from golem_hooks._particles import STANDARD_PARTICLES
from golem_plugin.models import standard_model
from golem_plugin.models.matching import running_mass, top_triangle
from golem_plugin.models.rules import (
    CHI,
    GHOST,
    HIGGS,
    PHI,
    QUARKS,
    TOP,
    Field,
    Rules,
    Vertex,
    W,
    Z,
    make_vertex,
    mass_symbol,
)
from golem_plugin.models.scheme import COUPLING_SCALE, Scheme, mass_definitions
from golem_plugin.models.standard_model import DOWNS, LEPTONS, TADPOLE, UPS, WILSON
from golem_plugin.models.symbols import ONE, ZERO, Expression, I, expression, symbol

DELTA_ALPHA = "delta alpha / alpha"
_FERMIONS = (4, 5, 6, *LEPTONS)
_SPINS = {Fraction(0): "scalar", Fraction(1, 2): "fermion", Fraction(1): "vector"}
_HEFT_MATCHING = 11
"""1 + 11 alpha_s / 4 pi, for one and for two Higgs bosons, from two loops of the full theory."""
_UNPHYSICAL = [  # code, name, that of the antiparticle, spin, colour, charge, owner of the mass
    (CHI, "G0", "G0", "scalar", 1, 0, Z),
    (PHI, "G+", "G-", "scalar", 1, 1, W),
    (GHOST, "gh", "gh~", "ghost", 8, 0, 0),
    (standard_model.GHOST_A, "ghA", "ghA~", "ghost", 1, 0, 0),
    (standard_model.GHOST_Z, "ghZ", "ghZ~", "ghost", 1, 0, Z),
    (standard_model.GHOST_PLUS, "gh+", "gh+~", "ghost", 1, 1, W),
    (standard_model.GHOST_MINUS, "gh-", "gh-~", "ghost", 1, -1, W),
]


@dataclass(frozen=True)
class StandardScheme(Scheme):
    model: str
    has_top: bool
    with_mass: tuple[int, ...]
    with_width: tuple[int, ...]
    complex_masses: bool
    complex_angle: bool
    own_yukawas: tuple[int, ...]
    """The fermions whose Yukawa coupling has an input of its own."""
    no_yukawas: tuple[int, ...]
    minimal_yukawas: tuple[int, ...]
    has_coupling_scale: bool
    ckm: tuple[tuple[int, int, str], ...]
    """(up, down, "real" or "imag") for each part of an entry that is not zero."""
    is_rescaled: bool
    alpha_scheme: str | None

    @staticmethod
    @lru_cache(maxsize=256)
    def from_parameters(p: Parameters, correction: str) -> "StandardScheme":
        has_top = p.model == "sm" and p.mt < math.inf
        fermions = [f for f in _FERMIONS if has_top or f != TOP]
        with_mass = tuple(code for code in sorted([*fermions, Z, W, HIGGS]) if p.mass(code))
        with_width = tuple(filter(p.width, with_mass))
        coupled = [f for f in fermions if p.yukawa_mass(f)]
        minimal = tuple(f for f in coupled if f in QUARKS and (p.yukawa_scheme != "on-shell" or not p.mass(f)))
        ckm = tuple(
            (up, down, part)
            for up, down, part in itertools.product(UPS, DOWNS, ("real", "imag"))
            if p.ckm and getattr(_ckm_entry(p, up, down), part)
        )
        scheme = StandardScheme(
            model=p.model,
            has_top=has_top,
            with_mass=with_mass,
            with_width=with_width,
            complex_masses=p.width_scheme == "complex-mass",
            complex_angle=p.has_complex_angle,
            own_yukawas=tuple(f for f in coupled if f in minimal or p.yukawa_mass(f) != p.mass(f)),
            no_yukawas=tuple(f for f in fermions if p.mass(f) and f not in coupled),
            minimal_yukawas=minimal,
            has_coupling_scale=bool(minimal and _coupling_scale(p)),
            ckm=ckm,
            is_rescaled=p.heft_rescaling,
            alpha_scheme=p.alpha_scheme if correction == "ew" else None,
        )
        return _shared(scheme)

    @cached_property
    def input_dimensions(self) -> dict[str, int]:
        masses = [f"m({code})" for code in self.with_mass] + [f"width({code})" for code in self.with_width]
        masses += [f"yukawa({f})" for f in self.own_yukawas] + [COUPLING_SCALE] * self.has_coupling_scale
        numbers = [f"ckm({up},{down}).{part}" for up, down, part in self.ckm]
        numbers += [WILSON] * self.is_rescaled + [DELTA_ALPHA] * (self.alpha_scheme == "alpha(0)")
        return dict.fromkeys(masses, 1) | dict.fromkeys(numbers, 0)

    def inputs(self, parameters: Parameters) -> list[float]:
        p = parameters
        values = [*map(p.mass, self.with_mass), *map(p.width, self.with_width)]
        values += [_yukawa_mass(p, f) for f in self.own_yukawas] + [_coupling_scale(p)] * self.has_coupling_scale
        values += [getattr(_ckm_entry(p, up, down), part) for up, down, part in self.ckm]
        values += [abs(top_triangle(p.mH, p.mt))] if self.is_rescaled else []
        return values + [p.delta_alpha / p.alpha_em] * (self.alpha_scheme == "alpha(0)")

    @cached_property
    def definitions(self) -> dict[str, Expression]:
        found = {TADPOLE: ZERO, WILSON: ONE}
        for code in self.with_mass:
            is_complex = self.complex_angle if code in (W, Z) else self.complex_masses
            found.update(mass_definitions(code, symbol(f"m({code})"), code in self.with_width, is_complex))
        return found

    @cached_property
    def on_shell_symbols(self) -> dict[str, int]:
        yukawas = {f"yukawa({f})": f for f in self.own_yukawas if f not in self.minimal_yukawas and f in self.with_mass}
        return {f"mass({code})": code for code in self.with_mass} | yukawas

    @property
    def matching(self) -> Mapping[str, Expression]:
        return {WILSON: expression(_HEFT_MATCHING)} if self.model == "heft" else {}

    def is_minimal(self, fields: Sequence[int]) -> bool:
        codes = set(map(abs, fields))
        return bool(codes & set(self.minimal_yukawas) and codes & {HIGGS, CHI, PHI})

    @property
    def generations_alike(self) -> bool:
        return not self.ckm and not {4, *LEPTONS} & {*self.with_mass} and not {*self.own_yukawas} - {*self.with_mass}

    @property
    def has_real_couplings(self) -> bool:
        return all(part == "real" for *_, part in self.ckm)

    @cached_property
    def rules(self) -> Rules:
        fields = {field.code: field for field in self._fields() if self.has_top or abs(field.code) != TOP}
        is_heft = self.model == "heft"
        vertices: list[Vertex] = []
        for rule in self._written_rules():
            if fields.keys() >= set(rule.fields):
                e = len(rule.fields) - 2 + 2 * rule.effective - rule.gs
                declared = (rule.gs - 2, e - 1, 1) if rule.effective else (rule.gs, e, 0)
                order = (rule.gs, e, *declared[: 2 + is_heft])
                vertices += make_vertex([fields[code] for code in rule.fields], rule.tensor, rule.colour, order)
        hierarchy = {"QCD": 1, "QED": 2} | ({"HIG": 1} if is_heft else {})
        return Rules(fields.values(), vertices, list(hierarchy), hierarchy, {"HIG": 1} if is_heft else {})

    def _fields(self) -> Iterator[Field]:
        def field(code: int, name: str, anti: int, spin: str, colour: int, charge: Fraction, owner: int) -> Field:
            return Field(code, name, anti, spin, colour, charge, owner, owner in self.with_width)

        for p in STANDARD_PARTICLES:
            owner = abs(p.pdg) if abs(p.pdg) in self.with_mass else 0
            yield field(p.pdg, p.name, p.anti.pdg, _SPINS[p.spin], p.colour, p.charge, owner)
        for code, name, anti_name, spin, colour, charge, owner in _UNPHYSICAL:
            anti = code if name == anti_name else -code
            yield field(code, name, anti, spin, colour, Fraction(charge), owner)
            yield field(anti, anti_name, code, spin, colour, Fraction(-charge), owner)

    def _written_rules(self) -> Iterator[standard_model.Rule]:
        yukawas = {f: mass_symbol(f) for f in self.with_mass if f not in self.no_yukawas}
        yukawas |= {f: symbol(f"yukawa({f})") for f in self.own_yukawas}
        ckm = {} if self.ckm else dict.fromkeys(zip(UPS, DOWNS, strict=True), ONE)
        for up, down, part in self.ckm:
            value = symbol(f"ckm({up},{down}).{part}") * (I if part == "imag" else ONE)
            ckm[up, down] = ckm.get((up, down), ZERO) + value
        yield from standard_model.qcd()
        yield from standard_model.fermions(yukawas, ckm)
        yield from standard_model.electroweak_bosons()
        yield from standard_model.electroweak_ghosts()
        if self.model == "heft":
            yield from standard_model.effective_higgs()

    def conventions(self, parameters: Parameters) -> dict[str, str]:
        p = parameters
        found = {"model": "the Standard Model" + " without the top quark" * (not self.has_top)}
        if self.model == "heft":
            found["Higgs-gluon coupling"] = "alpha_s / (3 pi v), with the matching factor 1 + 11 alpha_s / (4 pi)"
        if self.is_rescaled:
            factor = abs(top_triangle(p.mH, p.mt)) ** 2
            found["rescaling"] = (
                f"by the exact Born of g g > H, a factor {factor:.6g}; for a pair, by that of g g > H H"
            )
        scale = f"{_coupling_scale(p):g} GeV" if self.has_coupling_scale else "mu"
        yukawas = [
            f"{particle(f).name} {_yukawa_mass(p, f):.6g} GeV "
            + (f"in MSbar at {scale}" if f in self.minimal_yukawas else "on shell")
            for f in _FERMIONS
            if p.yukawa_mass(f) and (self.has_top or f != TOP)
        ]
        found["Yukawa couplings"] = ", ".join(yukawas) or "none; a massless fermion has no Yukawa coupling"
        found["CKM matrix"] = "as given" if self.ckm else "diagonal"
        if self.alpha_scheme:
            found["electroweak renormalisation"] = f"on shell, in the {self.alpha_scheme} scheme"
        return found


@lru_cache(maxsize=256)
def _shared(scheme: StandardScheme) -> StandardScheme:
    """The first of equal schemes, which has the tables already."""
    return scheme


def _ckm_entry(parameters: Parameters, up: int, down: int) -> complex:
    assert parameters.ckm
    return parameters.ckm[UPS.index(up)][DOWNS.index(down)]


def _coupling_scale(parameters: Parameters) -> float:
    """0 stands for the mu of each call."""
    return parameters.coupling_scale or (parameters.mH if parameters.yukawa_scheme == "running" else 0.0)


def _yukawa_mass(parameters: Parameters, fermion: int) -> float:
    given = parameters.yukawa_mass(fermion)
    if parameters.yukawa_scheme == "running" and fermion in QUARKS:
        return running_mass(given, _coupling_scale(parameters))
    return given
