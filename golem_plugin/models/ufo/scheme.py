"""A UFO model for one set of parameters.

A program computes the couplings from the external parameters, so that the relations between them hold at every
precision. Functions other than arithmetic are evaluated beforehand, and enter as the sum of two doubles.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from golem_hooks import GolemError, ModelParameters
from golem_plugin.models import standard_model
from golem_plugin.models.functions import on_basis, tree_function
from golem_plugin.models.rules import GHOST, GLUON, QUARKS, Field, Rules, Vertex, make_vertex
from golem_plugin.models.scheme import COUPLING_SCALE, Scheme, mass_definitions
from golem_plugin.models.structures import Tensor
from golem_plugin.models.symbols import ATOMS, ZERO, Expression, I, atoms_in, real, symbol, total
from golem_plugin.models.ufo import source as sources
from golem_plugin.models.ufo.formulae import GS, number
from golem_plugin.models.ufo.numerical import MP, Numerical, is_traced
from golem_plugin.models.ufo.source import Source
from golem_plugin.models.ufo.species import Species, spectrum
from golem_plugin.models.ufo.vertices import UNIT, Rule, formulae_of, with_positive_masses, written_rules

_USUAL_HIERARCHY = {"QCD": 1, "QED": 2}
_NO_LIMIT = 99
_ROUNDING = 1e-5
_PARTS = ("real", "imag")


def numerical(external: Mapping[str, float]) -> Numerical:
    gs = external["G"] if "G" in external else MP.sqrt(4 * MP.pi * external.get("aS", 0))
    return Numerical({**external, GS: gs, UNIT: 1})


def vanishing(external: Mapping[str, float]) -> frozenset[str]:
    return frozenset(name for name, value in external.items() if not value)


@dataclass(frozen=True)
class UfoScheme(Scheme):
    source: Source = field(compare=False, repr=False)
    digest: str
    zeros: tuple[str, ...]
    with_mass: tuple[int, ...]
    negative: tuple[int, ...]
    with_width: tuple[int, ...]
    on_shell_yukawas: bool
    has_coupling_scale: bool
    matched: tuple[tuple[str, float], ...]
    whole: tuple[tuple[str, int, int], ...] = ()
    """The gluon couplings that are whole numbers up to the rounding of a mixing matrix, and those numbers."""
    functions: tuple[tuple[str, str], ...] = ()
    """The key of each function that is an input, with each of "real" and "imag" that is not zero."""
    has_goldstones: bool = False

    @staticmethod
    @lru_cache(maxsize=256)
    def from_parameters(p: ModelParameters) -> "UfoScheme":
        source, external = sources.read(Path(p.model)), dict(p.external)
        if source.digest != p.digest:
            raise GolemError(f"the files of the model {p.model} have changed since it was loaded; load it again")
        formulae, value = formulae_of(source, vanishing(external)), numerical(external)
        with_mass = tuple(code for code, mass, _ in p.spectrum if mass)
        masses = {code: formulae.parameter(spectrum(source).by_code[code].mass) for code in with_mass}
        scheme = UfoScheme(
            source=source,
            digest=source.digest,
            zeros=tuple(sorted(vanishing(external))),
            with_mass=with_mass,
            negative=tuple(code for code, mass in masses.items() if value(mass).real < 0),
            with_width=tuple(filter(p.width, with_mass)),
            on_shell_yukawas=p.yukawa_scheme == "on-shell",
            has_coupling_scale=bool(p.coupling_scale),
            matched=p.matching,
        )
        scheme._check_finite(value)
        scheme = replace(scheme, whole=tuple(sorted(_whole_gauge_couplings(scheme._written, value))))
        functions = [key for key in _shared(scheme)._leaves if ATOMS[key].arguments]
        parts = tuple((key, part) for key in functions for part in _PARTS if getattr(value.atom(key), part))
        return _shared(replace(scheme, functions=parts))

    def _check_finite(self, value: Numerical) -> None:
        seen: set[Expression] = set()
        for rule in self._written:
            try:
                for coupling in set(rule.tensor.terms.values()) - seen:
                    seen.add(coupling)
                    value(coupling)
            except ArithmeticError:
                raise rule.declaration.error("a coupling of this vertex is not finite with these parameters") from None

    @cached_property
    def _written(self) -> list[Rule]:
        whole = {text: x + I * y for text, x, y in self.whole}

        def exact(rule: Rule) -> Rule:
            return rule._replace(tensor=Tensor((term, whole.get(repr(x), x)) for term, x in rule.tensor.terms.items()))

        rules = written_rules(self.source, frozenset(self.zeros))
        return [exact(rule) if whole and rule.is_gauge_vertex else rule for rule in rules]

    @cached_property
    def _masses(self) -> dict[int, Expression]:
        formulae, species = formulae_of(self.source, frozenset(self.zeros)), spectrum(self.source).by_code
        signed = {code: real(formulae.parameter(species[code].mass)) for code in self.with_mass}
        return {code: mass * symbol(UNIT) * (-1 if code in self.negative else 1) for code, mass in signed.items()}

    @cached_property
    def _leaves(self) -> list[str]:
        """The symbols and functions from which a program computes couplings, their derivatives, and masses."""
        couplings = {coupling for rule in self._written for coupling in rule.tensor.terms.values()}
        shifted = {*self.on_shell_symbols, *self.matching}
        slopes = [coupling.derivative(name) for coupling in couplings for name in coupling.symbols & shifted]
        factors = [symbol(name) for coupling in couplings for name in coupling.symbols & shifted]
        keys = atoms_in([*couplings, *slopes, *factors, *self._masses.values(), symbol(UNIT)], is_traced)
        return sorted(key for key in keys if not is_traced(key))

    @cached_property
    def input_dimensions(self) -> dict[str, int]:
        numbers = [key for key in self._leaves if not ATOMS[key].arguments]
        numbers += [f"{key}.{part}.{piece}" for key, part in self.functions for piece in ("high", "low")]
        scales = [f"width({code})" for code in self.with_width] + [COUPLING_SCALE] * self.has_coupling_scale
        return {name: int(name == UNIT) for name in numbers} | dict.fromkeys(scales, 1)

    def inputs(self, parameters: ModelParameters) -> list[float]:
        value = numerical(dict(parameters.external))
        values = [float(value.atom(key)) for key in self._leaves if not ATOMS[key].arguments]
        for key, part in self.functions:
            exact = getattr(value.atom(key), part)
            values += [float(exact), float(exact - float(exact))]
        scales: list[Any] = [*map(parameters.width, self.with_width), parameters.coupling_scale]
        return values + scales[: len(self.with_width) + self.has_coupling_scale]

    @cached_property
    def definitions(self) -> dict[str, Expression]:
        found = {key: ZERO for key in self._leaves if ATOMS[key].arguments}
        for key, part in self.functions:
            found[key] += total(symbol(f"{key}.{part}.{piece}") for piece in ("high", "low")) * I ** (part == "imag")
        for code, mass in self._masses.items():
            is_coloured = spectrum(self.source).by_code[code].colour != 1
            found.update(mass_definitions(code, mass, code in self.with_width, is_complex=is_coloured))
        return found

    @cached_property
    def on_shell_symbols(self) -> dict[str, int]:
        """Beside the masses of the propagators, those of coloured particles in couplings, and quarks' Yukawa masses."""
        found = {f"mass({code})": code for code in self.with_mass}
        species = spectrum(self.source).by_code
        coloured = [code for code in self.with_mass if species[code].colour != 1]
        for parameter in self.source.all("Parameter") if self.on_shell_yukawas else ():
            name, arguments = parameter.get("name", str), parameter.arguments
            is_yukawa = str(arguments.get("lhablock")).lower() == "yukawa"
            owners = [c for c in coloured if species[c].mass == name or (is_yukawa and arguments.get("lhacode") == [c])]
            if len(owners) == 1 and parameter.get("nature", str) == "external":
                found[name] = owners[0]
        return found

    @property
    def matching(self) -> Mapping[str, Expression]:
        return {name: 4 * number(share) for name, share in self.matched}

    def is_minimal(self, fields: Sequence[int]) -> bool:
        return True

    def feynman(self) -> "UfoScheme":
        return _shared(replace(self, has_goldstones=True))

    @cached_property
    def rules(self) -> Rules:
        fields = {each.code: each for each in self._fields()}
        written = [rule for rule in self._written if all(each.code in fields for each in rule.fields)]
        declared = {each.get("name", str): each for each in self.source.all("CouplingOrder")}
        used = {name for rule in written for name, _ in rule.orders} | declared.keys()
        names = [*_USUAL_HIERARCHY, *sorted(used - _USUAL_HIERARCHY.keys())]
        vertices: list[Vertex] = []
        for rule in written:
            powers = dict(rule.orders)
            order = (rule.gs, 0, *(powers.get(name, 0) for name in names))
            members, tensor = [fields[each.code] for each in rule.fields], with_positive_masses(rule, self.negative)
            vertices += make_vertex(members, tensor, rule.colour, order, unsupported=rule.unsupported)

        hierarchy = dict.fromkeys(names, 1) | _USUAL_HIERARCHY
        hierarchy |= {name: each.get("hierarchy", int, 1) for name, each in declared.items()}
        limits = {name: each.get("expansion_order", int, _NO_LIMIT) for name, each in declared.items()}
        limits = {name: most for name, most in limits.items() if 0 < most < _NO_LIMIT}
        return _with_ghosts(Rules(fields.values(), vertices, names, hierarchy, limits))

    def _fields(self) -> Iterator[Field]:
        """Goldstone bosons and their ghosts come only with `has_goldstones`, and only if they have vertices."""
        species = spectrum(self.source).by_code.values()
        coupled = {each.code for rule in self._written for each in rule.fields}
        goldstones = [each for each in species if each.is_goldstone and each.code in coupled and self.has_goldstones]
        partners = {each.code: self._partner(each) for each in goldstones}
        for each in species:
            owner = abs(each.code) if abs(each.code) in self.with_mass else 0
            if not each.is_physical:
                owner = self._partner(each)
                is_weak_ghost = each.spin == "ghost" and each.colour == 1 and self.has_goldstones
                if not partners.get(each.code) and not is_weak_ghost:
                    continue
            unitary = each.spin == "vector" and bool(owner) and owner not in partners.values()
            numbers = (each.colour, each.charge, owner, owner in self.with_width, unitary)
            yield Field(each.code, each.name, each.anti.code, each.spin, *numbers)

    def _partner(self, unphysical: Species) -> int:
        """The massive vector whose mass a Goldstone boson or a ghost has, or 0."""
        vectors = (spectrum(self.source).by_code[code] for code in self.with_mass)
        alike = (each for each in vectors if each.spin == "vector" and abs(each.charge) == abs(unphysical.charge))
        return next((each.code for each in alike if each.mass == unphysical.mass), 0)

    def conventions(self, parameters: ModelParameters) -> dict[str, str]:
        p, fields = parameters, self.rules.fields
        used = set(self._leaves)
        tied = [name for name in self.on_shell_symbols if name in used and not name.startswith("mass(")]
        heavy = [fields[code].name for code in self.with_mass if fields[code].colour != 1]
        scale = f"{p.coupling_scale:g} GeV" if p.coupling_scale else "mu"
        light = " ".join(fields[code].name for code in QUARKS if code in fields and code not in self.with_mass)
        return {
            "model": p.model + (f", with the restriction {p.restriction}" if p.restriction else ""),
            "gauge": "unitary; Feynman's where a massive vector is inside a loop",
            "alpha_s": f"MSbar for {light or 'no quark'}; subtracted at zero momentum: {' '.join(heavy) or 'nothing'}",
            "on shell": "masses and fields" + (f", and in couplings {' '.join(tied)}" if tied else ""),
            "other couplings": f"MSbar, at {scale}; a vertex that only loops make is zero there",
            "matching factors": ", ".join(f"{name} (1 + {c:g} alpha_s / pi)" for name, c in p.matching) or "none",
            "width scheme": "fixed widths; complex masses in the propagators of coloured particles",
        }


@lru_cache(maxsize=64)
def _shared(scheme: UfoScheme) -> UfoScheme:
    """The first of equal schemes, which has the tables already."""
    return scheme


def _whole_gauge_couplings(rules: Sequence[Rule], value: Numerical) -> Iterator[tuple[str, int, int]]:
    """A model may write the gluon's coupling as g_s R R-dagger. Loops need it to be g_s exactly."""
    for coupling in {x for rule in rules if rule.is_gauge_vertex for x in rule.tensor.terms.values()}:
        number = complex(value(coupling))
        x, y = round(number.real), round(number.imag)
        if coupling.symbols and abs(number - complex(x, y)) < _ROUNDING:
            yield repr(coupling), x, y


def _with_ghosts(rules: Rules) -> Rules:
    """With the gluon's ghost, which a model need not have. Its coupling has the sign of the three-gluon vertex."""
    three_gluons = next(standard_model.gluon_vertices())
    order = rules.order(gs=1, QCD=1)
    if GLUON not in rules.fields:
        return rules
    gluon = rules.fields[GLUON]
    ours = list(make_vertex([gluon] * 3, three_gluons.tensor, three_gluons.colour, order))
    own, standard_form = (
        {key: tensor.terms for key, tensor in on_basis(tree_function(each, (GLUON,) * 3)).items() if key[0] == order}
        for each in (rules, Rules([gluon], ours, rules.orders[2:], {}, {}))
    )
    opposite = {key: {term: -x for term, x in terms.items()} for key, terms in standard_form.items()}
    if own not in (standard_form, opposite):
        return rules
    code = next(code for code in itertools.count(GHOST) if not {code, -code} & rules.fields.keys())
    ghosts = [gluon._replace(code=s * code, name=n, anti=-s * code, spin="ghost") for s, n in ((-1, "gh~"), (1, "gh"))]
    rule = standard_model.ghost_vertex(code)
    tensor = rule.tensor * (1 if own == standard_form else -1)
    vertices = [*rules.vertices, *make_vertex([ghosts[0], gluon, ghosts[1]], tensor, rule.colour, order)]
    return Rules([*rules.fields.values(), *ghosts], vertices, rules.orders[2:], rules.hierarchy, rules.limits)
