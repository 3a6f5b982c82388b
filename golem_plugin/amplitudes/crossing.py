"""From a process to the amplitude that it shares with its crossings and with equivalent flavours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from golem_hooks import NoDiagrams, Process, Selection, UnsupportedProcess
from golem_plugin.amplitudes import symmetries
from golem_plugin.amplitudes.channel import INCOMING, OUTGOING, Channel, Leg
from golem_plugin.amplitudes.diagrams import Diagrams, diagrams_of
from golem_plugin.amplitudes.orders import (
    QCD,
    Order,
    Products,
    added,
    alpha_s_power,
    counted_names,
    is_square,
    less,
    orders_in,
)
from golem_plugin.amplitudes.symmetries import Families
from golem_plugin.models.rules import HIGGS
from golem_plugin.models.scheme import Scheme

MOST_TREE_LEGS, MOST_LOOP_LEGS = 9, 7


@dataclass(frozen=True)
class Crossing:
    """A process with all legs incoming. `literal` has its own flavours and order, `channel` the shared ones."""

    literal: Channel
    exchangeable: Sequence[Families] = ()
    conjugable: bool = False

    @cached_property
    def _equivalents(self) -> list[tuple[Leg, ...]]:
        fields = self.literal.scheme.rules.fields
        found = symmetries.relabellings(self.exchangeable, self.literal.fields)
        found += [tuple(fields[code].anti for code in each) for each in found if self.conjugable]
        return [
            tuple([Leg(code, *leg[1:]) for code, leg in zip(each, self.literal.legs, strict=True)]) for each in found
        ]

    @property
    def signature(self) -> Channel:
        """The same for processes that are equal leg by leg."""
        return self.literal._replace(legs=min(self._equivalents))

    @cached_property
    def channel(self) -> Channel:
        return self.literal._replace(legs=tuple(min(map(sorted, self._equivalents))))

    @cached_property
    def legs(self) -> list[int]:
        """For each leg of the channel, that of the process."""
        legs = min(self._equivalents, key=sorted)
        return sorted(range(len(legs)), key=legs.__getitem__)

    @property
    def is_conjugated(self) -> bool:
        """Whether the channel has the antiparticles of the process."""
        return self.conjugable and 2 * self._equivalents.index(min(self._equivalents, key=sorted)) >= len(
            self._equivalents
        )

    def variants(self) -> set[Channel]:
        """The equivalent channels that are no crossings of each other."""
        return {self.literal._replace(legs=tuple(sorted(legs))) for legs in self._equivalents}


@dataclass(frozen=True, eq=False)
class _Trees:
    """For each order of a channel's trees, the particles of their inner lines, without signs."""

    inner: dict[Order, frozenset[int]]

    def of(self, products: Products) -> frozenset[int]:
        return frozenset().union(*(self.inner.get(order, ()) for order in orders_in(products)))


@lru_cache(maxsize=20_000)
def _survey(channel: Channel, most: tuple[float, ...] | None) -> _Trees:
    diagrams = Diagrams(channel, most)
    orders = {joint.order for joint in diagrams.trees}
    lines = {order: diagrams.below(diagrams.of_orders([order]))[1] for order in orders}
    return _Trees({order: frozenset(abs(diagrams.particle(line.field)) for line in lines[order]) for order in orders})


@lru_cache(maxsize=20_000)
def _trees(channel: Channel, most: tuple[float, ...] | None = None) -> _Trees:
    """Surveyed once for all crossings and generations."""
    plain = channel._replace(
        products=(), loop_products=(), correction="", legs=tuple(Leg(*leg[:2]) for leg in channel.legs)
    )
    return _survey(Crossing(plain, _generations(plain)).channel, most)


def named_particles(selection: Selection) -> set[int]:
    """The particles whose lines a selection acts on, without signs."""
    codes = [*selection.forbidden, *selection.no_s_channel, *selection.off_shell]
    codes += [code for code, _ in selection.removed] + [code for each in selection.required for code in each]
    return set(map(abs, codes))


def _classes(channel: Channel, candidates: Families, colourless: frozenset[int] | None = None) -> list[Families]:
    named = named_particles(channel.selection) | {abs(code) for _, codes in channel.selection.removed for code in codes}
    free = tuple(family for family in candidates if named.isdisjoint(family))
    return symmetries.exchangeable(channel.scheme, free, colourless)


def _generations(channel: Channel) -> list[Families]:
    return _classes(channel, symmetries.QUARK_DOUBLETS) + _classes(channel, symmetries.LEPTON_DOUBLETS)


def _literal(process: Process, scheme: Scheme, selection: Selection, as_decay: bool = False) -> Channel:
    """`as_decay` marks leg 0 as a resonance, whose states pair up with those of its production."""
    for leg in process.legs:
        if leg.pdg not in scheme.rules.fields:
            raise NoDiagrams(f"'{process}' has no diagram: with these parameters the model has no {leg.name}")
    first, has_s_channels = len(process.incoming), bool(replace(selection, forbidden=frozenset()))
    helicities = process.polarisations or ((),) * len(process.legs)
    decays = (None,) * first + (process.decays or (None,) * len(process.outgoing))
    legs = []
    for n, particle in enumerate(process.legs):
        field = scheme.rules.fields[particle.pdg]
        if field.spin == "vector" and not field.owner and 0 in helicities[n]:
            raise NoDiagrams(f"'{process}' is zero: {field.name} is massless, and has no helicity 0")
        is_paired = bool(helicities[n] or decays[n] or (as_decay and not n))
        direction = (INCOMING if n < first else OUTGOING) if is_paired or has_s_channels else 0
        legs.append(Leg(field.code if n < first else field.anti, direction, helicities[n], bool(decays[n]), is_paired))
    return Channel(tuple(legs), scheme, counted_names(process, scheme.rules), selection)


def _check_size(process: Process, most_legs: int, what: str) -> None:
    if len(process.legs) > most_legs:
        raise UnsupportedProcess(f"'{process}' has {len(process.legs)} legs; {what} are limited to {most_legs}")


def _tree_channel(process: Process, scheme: Scheme, as_decay: bool = False) -> tuple[Channel, _Trees]:
    """A selection that does not touch the tree is dropped. Any other has MadGraph's meaning: the unitary gauge."""
    channel = _literal(process, scheme, Selection(), as_decay)
    counting = channel.counting
    trees = _trees(channel, counting.bounds(process))
    products = counting.products(process, trees.inner, process.alpha_s_power)
    if (
        process.selection.required
        or named_particles(process.selection) & trees.of(products)
        or _names_a_flavour(process)
    ):
        channel = _literal(process, scheme, process.selection, as_decay)._replace(unitary=process.correction == "qcd")
        trees = _trees(channel, counting.bounds(process))
        products = counting.products(process, trees.inner, process.alpha_s_power)
    return channel._replace(products=products), trees


def _names_a_flavour(process: Process) -> bool:
    """A survey knows the flavours of its own channel only, which may be of another generation."""
    return any(code <= 4 or 11 <= code <= 16 for code in named_particles(process.selection))


def _missing(process: Process, channel: Channel, available: Sequence[Order], what: str) -> NoDiagrams:
    powers = sorted(set(map(alpha_s_power, channel.counting.products(process, available, None))))
    if not process.orders:
        powers = sorted({order[0] for order in available})
    if powers and process.alpha_s_power is not None:
        listed = " and ".join(map(str, powers))
        return NoDiagrams(f"'{process}' has no {what} with alpha_s_power = {process.alpha_s_power}; it has {listed}")
    return NoDiagrams(f"'{process}' has no {what} diagram{' of these orders' * bool(process.orders)}")


def tree_crossing(process: Process, scheme: Scheme, as_decay: bool = False) -> Crossing:
    _check_size(process, MOST_TREE_LEGS, "trees")
    channel, trees = _tree_channel(process, scheme, as_decay)
    if not channel.products:
        raise _missing(process, channel, list(trees.inner), "Born" if trees.inner else "tree")
    return _shared(channel, trees, channel.counting.bounds(process))


@lru_cache(maxsize=20_000)
def _shared(channel: Channel, trees: _Trees, most: tuple[float, ...]) -> Crossing:
    """Flavours are alike as far as the bosons that can reach them do not tell them apart, in QCD loops too."""
    fields = channel.scheme.rules.fields
    coloured = sum(field.colour != 1 for field in channel.particles)
    only_gluons_between_quarks = all(order[QCD] == coloured - 2 for order in orders_in(channel.products))
    if (
        not only_gluons_between_quarks
        or channel.correction == "ew"
        or len(channel.loop_products) > len(channel.products)
    ):
        return Crossing(channel, _generations(channel))

    def bosons(found: _Trees) -> frozenset[int]:
        codes = found.of(channel.products) | set(map(abs, channel.fields))
        return frozenset(code for code in codes if fields[code].colour == 1 and not 11 <= code <= 16)

    vectors = bosons(trees)
    colourless = vectors | {
        abs(code) for code, field in fields.items() if field.spin == "scalar" and field.owner in vectors
    }
    quarks = _classes(channel, symmetries.QUARK_FLAVOURS, colourless) or _classes(channel, symmetries.QUARK_DOUBLETS)
    is_marked = channel.selection or any(leg.direction for leg in channel.legs)
    everything = colourless | set(range(11, 17))
    conjugable = not is_marked and symmetries.conserves_charge_conjugation(channel.scheme, everything)
    crossing = Crossing(channel, quarks + _classes(channel, symmetries.LEPTON_DOUBLETS), conjugable)
    if all(bosons(_trees(variant, most)) == vectors for variant in crossing.variants()):
        return crossing
    return Crossing(channel, _generations(channel))  # another flavour feels a further boson


def loop_crossing(process: Process, scheme: Scheme) -> Crossing:
    _check_size(process, MOST_LOOP_LEGS, "one-loop amplitudes")
    tree, trees = _tree_channel(process, scheme)
    channel = _literal(process, scheme, process.selection)._replace(correction=process.correction, unitary=tree.unitary)
    is_lowest_order = not trees.inner or (process.loop_induced and not tree.products)
    if is_lowest_order:
        return _loop_induced_crossing(process, channel._replace(loop_induced=True))
    if not tree.products:
        raise _missing(process, tree, list(trees.inner), "Born")
    if process.loop_induced:
        raise UnsupportedProcess(f"'{process}' has a tree, whose squared loop is no observable: it is not loop-induced")

    channel = channel._replace(products=tree.products, loop_products=_loop_products(process, tree))
    channel = _in_feynman_gauge(_without_idle_s_channels(process, channel))
    return _shared(channel, trees, channel.counting.bounds(process))


def _loop_products(process: Process, tree: Channel) -> Products:
    """Where electroweak loops can be renormalised, all of the order: QCD and electroweak loops cannot be told apart."""
    step = tree.counting.step(process.correction)
    if not any(vertex.e for vertex in tree.scheme.rules.vertices):
        return tuple((bra, added(ket, step)) for bra, ket in tree.products)
    totals = {added(bra, ket, step) for bra, ket in tree.products}
    others = replace(
        process, orders=tuple(each for each in process.orders if each.name not in ("QCD", "QED", "WEIGHTED"))
    )
    bras = _trees(tree, tree.counting.bounds(others)).inner
    return tuple(sorted((bra, loop) for total in totals for bra in bras if min(loop := less(total, bra)) >= 0))


def _without_idle_s_channels(process: Process, channel: Channel) -> Channel:
    """Conditions on s-channels that no line can meet would only keep the crossings from sharing a program."""
    s_channels = replace(channel.selection, forbidden=frozenset())
    if not s_channels or s_channels.required:
        return channel
    selection = Selection(forbidden=channel.selection.forbidden)
    plain = channel._replace(legs=_literal(process, channel.scheme, selection).legs, selection=selection)
    diagrams = diagrams_of(plain._replace(unitary=False))
    sets = (legs for legs in range(diagrams.all_legs) if 2 <= legs.bit_count() <= len(channel.legs) - 2)
    inner = {abs(diagrams.particle(line.field)) for legs in sets for line in diagrams.lines(legs)}
    return channel if inner & named_particles(s_channels) else plain


def _in_feynman_gauge(channel: Channel) -> Channel:
    """A model in the unitary gauge takes its Goldstone bosons if a massive vector boson may be inside a loop."""
    feynman = channel.scheme.feynman()
    if feynman == channel.scheme:
        return channel
    diagrams, fields = diagrams_of(channel), channel.scheme.rules.fields
    if not any(fields[joint.outgoing].unitary for loop in diagrams.loops(channel.loop_orders) for joint in loop):
        return channel
    return channel._replace(scheme=feynman)


def _loop_induced_crossing(process: Process, channel: Channel) -> Crossing:
    particles = channel.particles
    fermions = [field for field in particles if field.spin == "fermion"]
    if len(particles) == 3 and len(fermions) == 2 and HIGGS in channel.fields and not any(f.owner for f in fermions):
        raise NoDiagrams(f"'{process}' is zero: a massless fermion has no Yukawa coupling; give it a mass")
    channel = channel._replace(unitary=bool(process.selection.required))
    available = sorted(_loop_orders(Crossing(channel, _generations(channel)).channel, channel.counting.bounds(process)))
    if not available:
        is_diagonal = not channel.scheme.rules.complete((-2, 3, 24))
        hint = " (the CKM matrix is diagonal)" * (is_diagonal and any(field.colour != 1 for field in fermions))
        raise NoDiagrams(f"'{process}' has no tree diagram and no one-loop diagram{hint}")
    products = channel.counting.products(process, available, process.alpha_s_power)
    if not products:
        raise _missing(process, channel, available, "loop-induced")
    if not is_square(products):
        raise UnsupportedProcess(f"'{process}' asks for the interference of two loops; only their square is served")
    channel = _in_feynman_gauge(_without_idle_s_channels(process, channel._replace(products=products)))
    return Crossing(channel, _generations(channel))


@lru_cache(maxsize=1024)
def _loop_orders(channel: Channel, most: tuple[float, ...]) -> set[Order]:
    return set(Diagrams(channel, most).loop_counts())
