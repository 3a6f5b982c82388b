"""Self-energies, and the constants that put masses and fields on shell (A. Denner, arXiv:0709.1075, section 3).

A constant is one expression. Its terms are marked with their coupling order, and with POLE if they multiply 1 / eps.
Terms marked ULTRAVIOLET are no part of its value: they say how much of the pole is ultraviolet.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from golem_plugin.models.colour import delta, overlap
from golem_plugin.models.functions import Function
from golem_plugin.models.irreducible import Irreducible, Loop
from golem_plugin.models.rules import SLOT, Order, mass_symbol
from golem_plugin.models.scheme import MU2
from golem_plugin.models.structures import LEFT, MOMENTUM, RIGHT, Term
from golem_plugin.models.symbols import ATOMS, ONE, ZERO, Expression, I, atom, bracket, call, real, symbol, total

POLE, ULTRAVIOLET, P2 = symbol("#pole"), symbol("#ultraviolet"), symbol("#p^2")
_ORDER = "#order "
_BOSON = ("boson", 0)


def marker(order: Order) -> Expression:
    return math.prod((symbol(f"{_ORDER}{k}") ** power for k, power in enumerate(order) if power), start=ONE)


class Parts(NamedTuple):
    finite: Expression
    pole: Expression
    ultraviolet: Expression


def parts(constant: Expression) -> Parts:
    by_pole = constant.by_power("#pole")
    by_ultraviolet = by_pole.get(0, ZERO).by_power("#ultraviolet")
    return Parts(by_ultraviolet.get(0, ZERO), by_pole.get(1, ZERO), by_ultraviolet.get(1, ZERO))


@lru_cache(maxsize=4096)
def by_order(constant: Expression, size: int) -> dict[Order, Expression]:
    found = defaultdict(list)
    for monomial, coefficient in constant.terms.items():
        order, rest = [0] * size, []
        for key, power in monomial:
            if key.startswith(_ORDER):
                order[int(key.removeprefix(_ORDER))] = power
            else:
                rest.append((key, power))
        found[tuple(order)].append((tuple(rest), coefficient))
    return {order: Expression(terms) for order, terms in sorted(found.items())}


def logarithm(x: Expression) -> Expression:
    return call("log", x)


def one_point(name: str, owner: int) -> Parts:
    """A0, A00, ...: m^(2k + 2) / (2^k (k + 1)!) (1 / eps + H_(k+1) - log(m^2 / mu^2))."""
    if not owner:
        return Parts(ZERO, ZERO, ZERO)
    k, squared = name.count("0") // 2, mass_symbol(owner, "squared")
    pole = squared ** (k + 1) / (2**k * math.factorial(k + 1))
    harmonic = sum(Fraction(1, n) for n in range(1, k + 2))
    return Parts(pole * (harmonic - logarithm(squared / symbol(MU2))), pole, ZERO)


def _two_point(name: str, p2: Expression, owners: Sequence[int]) -> Parts:
    if not p2 and not any(owners):
        return Parts(ZERO, ZERO, ZERO)
    rank = max(2, len(name.lstrip("dB")))
    masses = [mass_symbol(owner, "squared") for owner in owners]
    finite, pole = (call("bubble", p2, *masses, labels=(name, part, rank)) for part in ("finite", "pole"))
    return Parts(finite, pole, ZERO)


def laurent(integral: Parts, part: str) -> Expression:
    """An integral, or for the part "eps" that times eps."""
    return integral.pole if part == "eps" else integral.finite + integral.pole * POLE


class SelfEnergy:
    """The loops that turn an incoming field into another one, as functions of p^2.

    For fermions i (p-slash P_L Sigma^L + p-slash P_R Sigma^R + P_L Sigma^l + P_R Sigma^r), whose form factors are
    named ("vector", chirality) and ("scalar", chirality). For scalars i Sigma, and for vectors -i g Sigma + p p terms.
    """

    def __init__(self, loops: Irreducible, field: int, into: int, keeps: Callable[[Loop], bool] = bool) -> None:
        table = loops.rules.fields
        fields, self._is_vector = (field, table[into].anti), table[field].spin == "vector"
        kept = list(filter(keeps, loops.loops(fields)))
        in_full = loops.summed(fields, kept, self._placeholder, in_full=True, masses="pole")
        uv = call("integral", labels=("ultraviolet",))
        poles = loops.summed(fields, kept, lambda _, part: uv * (part[1] == "pole"), in_full=False)
        self._form_factors: dict[tuple[str, int], Expression] = defaultdict(Expression)
        for function in (in_full, poles):
            self._project(function, table[field].colour)

    @staticmethod
    def _placeholder(loop: Loop, integral: tuple[str, str]) -> Expression:
        return call("integral", labels=(*integral, *(step.line.owner for step in reversed(loop.steps))))

    def _project(self, function: Function, representation: int) -> None:
        unit = delta(representation, SLOT + 1, SLOT)
        for (order, colour), tensor in function.items():
            factor = marker(order) * (overlap(unit, colour) / overlap(unit, unit))
            for term, coupling in tensor.terms.items():
                name, sign = self._name(term)
                self._form_factors[name] += coupling * (factor * sign * P2 ** term.tensors.count((MOMENTUM, MOMENTUM)))

    def _name(self, term: Term) -> tuple[tuple[str, int], int]:
        if term.chains:
            chain, sign = term.chains[0].flipped()
            return ("vector" if chain.gammas else "scalar", chain.chirality), sign
        return _BOSON, -((0, 1) in term.tensors) if self._is_vector else 1

    def __bool__(self) -> bool:
        return any(self._form_factors.values())

    def __call__(self, p2: Expression, name: tuple[str, int] = _BOSON) -> Expression:
        return _evaluated(self._form_factors[name], p2, "")

    def slope(self, p2: Expression, name: tuple[str, int] = _BOSON) -> Expression:
        """The derivative by p^2."""
        form_factor = self._form_factors[name]
        return _evaluated(form_factor.derivative("#p^2"), p2, "") + _evaluated(form_factor, p2, "d")


def _evaluated(form_factor: Expression, p2: Expression, derivative: str) -> Expression:
    @cache
    def value(key: str) -> Expression:
        if ATOMS[key].name != "integral":
            return p2 if key == "#p^2" else atom(key)
        name, *rest = ATOMS[key].labels
        if name.startswith("B"):
            return laurent(_two_point(derivative + name, p2, rest[1:]), rest[0])
        if derivative:
            return ZERO
        return laurent(one_point(name, rest[1]), rest[0]) if rest else ULTRAVIOLET

    return form_factor.mapped(value)


class OnShell:
    """The constants of a model, in units of 1 / 16 pi^2. An unstable particle is renormalised at its complex pole."""

    def __init__(self, loops: Irreducible) -> None:
        self.loops, self._fields = loops, loops.rules.fields
        self.self_energy = cache(lambda field, into: SelfEnergy(loops, field, into))
        self.mass, self.field = cache(self._mass), cache(self._field)

    def shell(self, field: int) -> Expression:
        return mass_symbol(self._fields[field].owner, "squared")

    def _mass(self, owner: int) -> Expression:
        """delta m / m."""
        sigma, p2 = self.self_energy(owner, owner), self.shell(owner)
        if self._fields[owner].spin == "fermion":
            vector, scalar = (sigma(p2, (name, LEFT)) + sigma(p2, (name, RIGHT)) for name in ("vector", "scalar"))
            shift = (vector + scalar / mass_symbol(owner, "pole")) / 2
        else:
            shift = sigma(p2) / (2 * p2)
        shift = self._in_one_mass(shift, owner)
        return shift if self._fields[owner].unstable else self.dispersive(shift, p2)

    @staticmethod
    def _in_one_mass(constant: Expression, owner: int) -> Expression:
        """With the ultraviolet part in the mass of the Feynman rules alone, so that it cancels symbolically."""
        mass = mass_symbol(owner)
        names = {f"pole({owner})": mass, f"squared({owner})": mass * mass}
        ultraviolet = parts(constant).ultraviolet
        return constant + (ultraviolet.mapped(lambda key: names.get(key) or atom(key)) - ultraviolet) * ULTRAVIOLET

    def dispersive(self, constant: Expression, scale: Expression) -> Expression:
        """Without the absorptive part. Where complex couplings make the pole complex, it keeps its logarithm."""
        found = []
        for order, share in by_order(constant, len(self.loops.most)).items():
            finite, pole, ultraviolet = parts(share)
            kept = real(finite)
            if scale and any(field.unstable for field in self._fields.values()):
                kept += I * real(-I * pole) * logarithm(symbol(MU2) / scale)
            found.append(marker(order) * (kept + pole * POLE + ultraviolet * ULTRAVIOLET))
        return total(found)

    def _field(self, field: int, into: int) -> dict[int, Expression]:
        """delta Z / 2 for each chirality: how much of the field `into` an incoming leg holds. Bosons have one value."""
        sigma, p2, owner = self.self_energy(field, into), self.shell(field), self._fields[field].owner
        if not sigma:
            return {LEFT: ZERO, RIGHT: ZERO}
        if self._fields[field].spin == "fermion":
            values = self._fermion(sigma, field) if field == into else self._mixed_fermion(sigma, field, into)
        elif field == into:
            values = dict.fromkeys((LEFT, RIGHT), self.dispersive(-sigma.slope(p2) / 2, p2))
        else:
            values = dict.fromkeys((LEFT, RIGHT), sigma(p2) / bracket(self.shell(into) - p2))
        return {side: self._in_one_mass(value, owner) for side, value in values.items()} if owner else values

    def _fermion(self, sigma: SelfEnergy, field: int) -> dict[int, Expression]:
        p2, m = self.shell(field), mass_symbol(self._fields[field].owner, "pole")
        sides = (LEFT, RIGHT)
        slope = total(m * sigma.slope(p2, ("vector", side)) + sigma.slope(p2, ("scalar", side)) for side in sides)
        found = {side: self.dispersive(-(sigma(p2, ("vector", side)) + m * slope) / 2, p2) for side in sides}
        if phase := sigma(p2, ("scalar", LEFT)) - sigma(p2, ("scalar", RIGHT)):  # if CP is violated
            return {side: value - side * phase / (4 * m) if m else value for side, value in found.items()}
        return found

    def _mixed_fermion(self, sigma: SelfEnergy, field: int, into: int) -> dict[int, Expression]:
        """The propagator of `into` times Sigma u(p), where Sigma u = (a_L P_L + a_R P_R) u."""
        p2 = self.shell(field)
        m, other = (mass_symbol(self._fields[code].owner, "pole") for code in (field, into))
        if not m and not other:
            return {side: -sigma(p2, ("vector", side)) / 2 for side in (LEFT, RIGHT)}
        a = {side: sigma(p2, ("scalar", side)) + m * sigma(p2, ("vector", -side)) for side in (LEFT, RIGHT)}
        return {side: (m * a[-side] + other * a[side]) / bracket(self.shell(into) - p2) for side in (LEFT, RIGHT)}
