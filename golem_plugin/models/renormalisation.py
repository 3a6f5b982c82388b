"""The counterterms of any model, derived from its Feynman rules.

They are what loops with four-dimensional numerators and at least two lines lack: R2, the loops with one line, and the
renormalisation. That is the change of the tree-level rules with their parameters, and with the fields of the legs.
Whatever ultraviolet pole is then left in a vertex belongs to a coupling in MSbar.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial

from golem_hooks import UnsupportedProcess
from golem_plugin.models.electroweak import Electroweak, refuse_if_inconsistent
from golem_plugin.models.functions import (
    Function,
    conserved,
    mapped,
    on_basis,
    on_slot,
    ratio,
    scaled,
    summed,
    tree_function,
)
from golem_plugin.models.irreducible import Irreducible, Loop, added
from golem_plugin.models.on_shell import (
    POLE,
    ULTRAVIOLET,
    OnShell,
    by_order,
    laurent,
    logarithm,
    marker,
    one_point,
    parts,
)
from golem_plugin.models.rules import CHI, GLUON, PHI, PHOTON, Order, Placement, Vertex, make_vertex, placed
from golem_plugin.models.scheme import COUPLING_SCALE, MU2, Scheme
from golem_plugin.models.standard_model import TADPOLE
from golem_plugin.models.standard_scheme import StandardScheme
from golem_plugin.models.structures import LEFT, scalar
from golem_plugin.models.symbols import ONE, ZERO, Expression, bracket, symbol, total

FINITE, POLES = "finite", "pole"
"""The two insertions."""


class Counterterms:
    """The counterterm vertices for one channel, in units of 1 / 16 pi^2, looked up as those of `Rules` are.

    With `correction="qcd"` they come from the loops that have only coloured lines and at least g_s^2, and with "ew"
    from all. `most` bounds the orders of the amplitude, and `without` has fields that are left out of all loops.
    """

    def __init__(
        self,
        scheme: Scheme,
        legs: Sequence[int],
        correction: str = "qcd",
        most: Order | None = None,
        without: frozenset[int] = frozenset(),
        loop_induced: bool = False,
    ) -> None:
        self.scheme, self.rules, self._legs = scheme, scheme.rules, tuple(legs)
        self._loop_induced, self._is_qcd = loop_induced, correction == "qcd"
        fields = [field for field in self.rules.fields.values() if not {field.code, field.anti} & without]
        self._lines = [field for field in fields if field.colour != 1 or not self._is_qcd]
        self._open_ends = [field.code for field in fields if field.spin != "ghost"]
        self._loops = self._irreducible(most or (len(legs) + 2,) * len(self.rules.orders))
        self._on_shell = OnShell(self._loops)
        self._strong = self.rules.order(gs=2, QCD=2)
        self._electroweak = None
        if not self._is_qcd and isinstance(scheme, StandardScheme):
            refuse_if_inconsistent(scheme, self._legs)
            self._electroweak = Electroweak(scheme, self._on_shell)
        elif not self._is_qcd and not loop_induced:
            raise UnsupportedProcess("electroweak corrections are those of the built-in Standard Model only")
        self.most_fields = min(len(legs), max(self.rules.most_fields, int(self._loops.most_dimension)))
        self.vertices, self._leg_constants = cache(self._find_vertices), cache(self._find_leg_constants)
        self.complete, self.lacking_one = cache(self._complete), cache(self._lacking_one)

    def _irreducible(self, most: Order) -> Irreducible:
        return Irreducible(self.rules, self._lines, most, least_gs=2 * self._is_qcd)

    def _complete(self, fields: tuple[int, ...]) -> list[Placement]:
        return [placed(vertex, fields) for vertex in self.vertices(tuple(sorted(fields)))]

    def _lacking_one(self, fields: tuple[int, ...]) -> list[Placement]:
        if len(fields) >= self.most_fields:
            return []
        completed = (tuple(sorted((*fields, last))) for last in self._open_ends)
        return [placed(vertex, fields) for each in completed for vertex in self.vertices(each)]

    def factor(self, gs: int) -> tuple[Expression, Expression]:
        """The pole and the finite part of gs delta g / g + (the sum of delta Z over the legs) / 2, at order g_s^2.

        They multiply a tree with that power of g_s, and are no part of the vertices.
        """
        constant = total(self._common(leg) for leg in self._legs) + (gs * self._of_qcd(self._charge) if gs else ZERO)
        finite, pole, _ = parts(constant / marker(self._strong))
        return pole, finite

    @property
    def photon_gamma(self) -> Fraction:
        return self._electroweak.photon_gamma if self._electroweak else Fraction(0)

    def _of_qcd(self, constant: Expression) -> Expression:
        return by_order(constant, len(self._strong)).get(self._strong, ZERO) * marker(self._strong)

    def _common(self, leg: int) -> Expression:
        """The part of a leg's delta Z / 2 that is in `factor`."""
        return self._of_qcd(total(self._on_shell.field(leg, leg).values()) / 2)

    @cached_property
    def _charge(self) -> Expression:
        """delta g_s / g_s. Its pole makes the ghost-gluon vertex finite. Its finite part cancels that of the gluon's
        delta Z, so that massive coloured fields are subtracted at zero momentum.
        """
        ghost = max((field.code for field in self._lines if field.spin == "ghost" and field.colour == 8), default=0)
        if not ghost:
            raise UnsupportedProcess("its QCD corrections need the gluon, with the three-gluon vertex of QCD")
        fields = (-ghost, GLUON, ghost)
        loops = self._irreducible(self.rules.order(gs=3, QCD=3))
        vertex = ratio(loops.local(fields, "pole"), tree_function(self.rules, fields)) * marker(self._strong)
        gluon, ghosts = (parts(self._on_shell.field(field, field)[LEFT]) for field in (GLUON, ghost))
        pole = -vertex - gluon.ultraviolet - 2 * ghosts.ultraviolet
        return pole * (POLE + ULTRAVIOLET) - gluon.finite

    def _find_vertices(self, fields: tuple[int, ...]) -> list[Vertex]:
        if len(fields) > self.most_fields or not conserved(self.rules, fields):
            return []
        tree = self._tree(fields)
        changes = [*self._parameter_changes(tree), *self._leg_changes(fields)]
        if self._loops.dimension(fields) <= self._loops.most_dimension:
            changes += [self._loops.local(fields, "R2", least_lines=2), self._one_line(fields)]
            if self.scheme.is_minimal(fields) and not self._loop_induced:
                changes.append(scaled(self._remaining_pole(fields), self._minimal))
        function = {key: tensor for key, tensor in summed(changes).items() if self._loops.fits(key[0])}
        return [*self._tabled(fields, function, FINITE), *self._tabled(fields, function, POLES)]

    def _tree(self, fields: tuple[int, ...]) -> Function:
        function = tree_function(self.rules, fields)
        if self._electroweak and function and len(fields) == 2 and abs(fields[0]) in (CHI, PHI):
            return {key: tensor + scalar(symbol(TADPOLE)) for key, tensor in function.items()}
        return function

    def _one_line(self, fields: tuple[int, ...]) -> Function:
        def integral(loop: Loop, name: tuple[str, str]) -> Expression:
            return laurent(one_point(name[0], loop.steps[0].line.owner), name[1])

        loops = [loop for loop in self._loops.loops(fields) if len(loop.steps) == 1]
        return self._loops.summed(fields, loops, integral, in_full=True)

    def _parameter_changes(self, tree: Function, gs_too: bool = False) -> Iterator[Function]:
        """The change of the tree with each parameter. That with g_s is left to `factor`, as far as it can be."""
        if self._loop_induced:
            return
        names = {name for tensor in tree.values() for coupling in tensor.terms.values() for name in coupling.symbols}
        for name in sorted(names):
            if shift := self._shift(name):
                slope = mapped(tree, partial(Expression.derivative, name=name))
                yield self._times(slope, shift)
        for (order, colour), tensor in tree.items():
            if order[0] and self._loops.fits(added(order, self._strong)):
                rest = self._charge if gs_too else self._charge - self._of_qcd(self._charge)
                yield self._times({(order, colour): tensor * order[0]}, rest)
            if order[1] and self._electroweak and self._loops.fits(added(order, self.rules.order(e=2))):
                yield self._times({(order, colour): tensor * order[1]}, self._electroweak.charge)

    def _shift(self, name: str) -> Expression:
        if name in self.scheme.on_shell_symbols:
            return symbol(name) * self._on_shell.mass(self.scheme.on_shell_symbols[name])
        if name in self.scheme.matching:
            return symbol(name) * self.scheme.matching[name] * marker(self._strong)
        return self._electroweak.tadpole if name == TADPOLE and self._electroweak else ZERO

    def _leg_changes(self, fields: tuple[int, ...]) -> Iterator[Function]:
        """A leg's field enters every vertex of the fields that it mixes with. On inner lines that cancels."""
        for slot, field in enumerate(fields):
            for into, constants in self._leg_constants(field).items() if field in self._legs else ():
                tree = self._tree((*fields[:slot], into, *fields[slot + 1 :]))
                yield from self._field_changes(tree, slot, field, constants)

    def _field_changes(
        self, tree: Function, slot: int, field: int, constants: dict[int, Expression]
    ) -> Iterator[Function]:
        if self.rules.fields[field].spin != "fermion":
            yield self._times(tree, constants[LEFT])
            return
        for side, constant in constants.items():
            yield self._times(on_slot(tree, slot, side), constant)

    def _find_leg_constants(self, leg: int) -> dict[int, dict[int, Expression]]:
        """For each field that a leg mixes with, and for each chirality: delta Z / 2, less what `factor` has."""
        own, found = self.rules.fields[leg], {}
        for into in self._open_ends:
            other = self.rules.fields[into]
            if (other.spin, other.colour, other.charge) != (own.spin, own.colour, own.charge):
                continue
            constants = self._on_shell.field(leg, into)
            if into == leg:
                extra = self._electroweak.photon if leg == PHOTON and self._electroweak else ZERO
                constants = {side: value - self._common(leg) + extra for side, value in constants.items()}
            elif self.scheme.is_minimal((leg, other.anti)) and not self._loop_induced:
                constants = {side: x - parts(x).ultraviolet * self._minimal for side, x in constants.items()}
            if any(constants.values()) and not (self._loop_induced and into == leg):
                found[into] = constants
        return found

    @cached_property
    def _minimal(self) -> Expression:
        """1 / eps, for a coupling in MSbar at its scale."""
        if self.scheme.has_coupling_scale:
            return POLE + logarithm(symbol(MU2) / symbol(COUPLING_SCALE) ** 2)
        return POLE

    def _remaining_pole(self, fields: tuple[int, ...]) -> Function:
        """Minus the ultraviolet pole that is left when g_s, the masses and all fields are renormalised."""
        tree = tree_function(self.rules, fields, gauge_fixing=False)
        changes = list(self._parameter_changes(tree, gs_too=True))
        for slot, field in enumerate(fields) if tree else ():
            changes += self._field_changes(tree, slot, field, self._on_shell.field(field, field))
        cancelled = mapped(summed(changes), lambda coupling: parts(coupling).ultraviolet)
        remaining = on_basis(scaled(summed([self._loops.local(fields, "pole"), cancelled]), -ONE))
        remaining = {key: tensor for key, tensor in remaining.items() if self._loops.fits(key[0])}
        of_gauge_vertex = self.rules.order(gs=len(fields), QCD=len(fields))
        if tree and GLUON in fields and any(order == of_gauge_vertex for order, _ in remaining):
            names = " ".join(self.rules.fields[field].name for field in fields)
            raise UnsupportedProcess(
                f"the model cannot be renormalised: g_s and the fields do not absorb the pole of its vertex {names}, "
                "so its couplings to gluons are not gauge invariant"
            )
        return remaining

    def _times(self, function: Function, constant: Expression) -> Function:
        """The finite part and the pole of the constant stay in brackets, so that each is computed once."""
        products = []
        for order, share in by_order(constant, len(self._strong)).items():
            factor = _bracketed(share)
            raised = {(added(own, order), colour): tensor for (own, colour), tensor in function.items()}
            products.append({key: tensor * factor for key, tensor in raised.items() if self._loops.fits(key[0])})
        return summed(products)

    def _tabled(self, fields: tuple[int, ...], function: Function, insertion: str) -> Iterator[Vertex]:
        part = mapped(function, lambda coupling: getattr(parts(coupling), insertion))
        for (order, colour), tensor in on_basis(part).items():
            yield from make_vertex([self.rules.fields[field] for field in fields], tensor, colour, order, insertion)


@lru_cache(maxsize=4096)
def _bracketed(constant: Expression) -> Expression:
    finite, pole, ultraviolet = parts(constant)
    return bracket(finite) + bracket(pole) * POLE + ultraviolet * ULTRAVIOLET
