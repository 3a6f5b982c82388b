"""The parts of a cross section that have one more power of alpha than its Born.

At that order a photon is radiated from the Born, and a gluon from the subleading Born, which has alpha in place of one
alpha_s. Each kind has a layout of its own, and the sectors of QCD serve both.
"""

from collections.abc import Iterator, Sequence

from golem_hooks import GolemError, Process
from golem_plugin.nlo.divergences import check_infrared_safety, refuse_poles
from golem_plugin.nlo.electroweak.approximation import VirtualApproximation
from golem_plugin.nlo.electroweak.layout import PhotonLayout, SubleadingLayout
from golem_plugin.nlo.electroweak.limits import limits_of, with_identical_photons
from golem_plugin.nlo.electroweak.terms import Orders
from golem_plugin.nlo.integrands.base import Sector, family, grouped
from golem_plugin.nlo.integrands.born import Born
from golem_plugin.nlo.integrands.collinear import Collinear
from golem_plugin.nlo.integrands.real import RealEmission
from golem_plugin.nlo.integrands.virtual import Correction
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.sectors import real_sectors
from golem_plugin.nlo.subtraction.splitting import PHOTON

APPROXIMATION = (
    "The electroweak correction is the virtual approximation: the loops with the integrated dipoles of Catani and "
    "Seymour, and no real emission. It holds the Sudakov logarithms, and none of the effects of photon radiation."
)

Found = Iterator[tuple[str, Sector]]


def is_approximate(layout: Layout) -> bool:
    """Photons are subtracted only between hadrons, where the Born has no jet that one could be part of."""
    return not layout.between_hadrons or bool(layout.term.jets) or layout.term.names_partons


def find_sectors(base: Layout) -> list[tuple[str, Sector]]:
    """Each with the name of its part. Refuses what cannot be served, and adds to the layout's notes."""
    card, term = base.card, base.term
    is_thomson = getattr(card.parameters, "alpha_scheme", None) == "alpha(0)"
    orders = Orders(term, photon_beams=False)
    orders.check_loops()
    if PHOTON in term.codes + term.born[0].incoming and not is_thomson:
        raise GolemError(
            f"'{term}' has a real photon, whose electroweak correction is finite only in the Thomson scheme: "
            'set ew_scheme = "alpha(0)" under [parameters]'
        )
    if term.born[0].decays:
        base.notes.append("The electroweak correction is that of the production; the decays have none.")
    if is_approximate(base):
        base.notes.append(APPROXIMATION)
        return list(_approximate(base, orders))

    if not base.beams.has_photons:
        base.notes.append("The PDF has no photon, so the electroweak correction lacks the channels that photons start.")
        return list(_complete(base, orders, is_thomson))
    with_photons = Orders(term, photon_beams=True)
    try:
        layout = PhotonLayout(base, with_photons.leading)
        refuse_poles(layout, [each for each in with_photons.leading.born if PHOTON in each.incoming], real=False)
        refuse_poles(layout, [each for each in with_photons.real if each.outgoing[-1] != PHOTON], real=True)
    except GolemError as error:
        base.notes.append(f"The channels that photons start are left out, since with them {error}.")
        return list(_complete(base, orders, is_thomson))
    return list(_complete(base, with_photons, is_thomson))


def _layouts(base: Layout, orders: Orders) -> list[Layout]:
    subleading = [SubleadingLayout(base, orders.subleading)] if orders.subleading.channels else []
    return [PhotonLayout(base, orders.leading), *subleading]


def _families(layout: Layout, processes: Sequence[Process]) -> list[list[Process]]:
    return grouped(processes, lambda process: (family(process), layout.partons(process)))


def _approximate(base: Layout, orders: Orders) -> Found:
    for layout in _layouts(base, orders):
        for each in _families(layout, layout.term.born):
            yield "ew_virtual", VirtualApproximation(layout, each)
            if layout.term is orders.subleading:
                yield "ew_born", Born(layout, each)


def _complete(base: Layout, orders: Orders, is_thomson: bool) -> Found:
    """In the Thomson scheme an incoming photon has no collinear pole, so its Born gets no photon radiation."""
    layouts = _layouts(base, orders)
    photons = layouts[0]
    left_out = {each.incoming for each in photons.term.born if PHOTON in each.incoming and is_thomson}
    if left_out:
        base.notes.append(
            'With ew_scheme = "alpha(0)", the Borns that photons start have no loop and radiate no photon.'
        )
    for layout in layouts:
        for each in _families(layout, layout.term.born):
            if layout is not photons or PHOTON in each[0].incoming:
                yield "ew_born", Born(layout, each)
            is_corrected = layout is not photons or each[0].incoming not in left_out
            if is_corrected:
                yield "ew_virtual", Correction(layout, each)
            if (collinear := Collinear(layout, each, orders.beams, is_corrected)).legs:
                yield "ew_collinear", collinear

    reals = [each for each in orders.real if each.outgoing[-1] != PHOTON or each.incoming not in left_out]
    sectors = list(real_sectors(layouts, {each: limits_of(each, orders) for each in reals}, with_identical_photons))
    singular = [sector for sector in sectors if isinstance(sector, RealEmission) and sector.radiated == PHOTON]
    base.notes += check_infrared_safety(photons, singular)
    yield from (("ew_real", sector) for sector in sectors)
