"""The singular limits of real emission at the electroweak order."""

from collections.abc import Iterator
from dataclasses import replace

from golem_hooks import Process
from golem_plugin.nlo.electroweak.terms import Orders
from golem_plugin.nlo.subtraction.counterterms import Pair
from golem_plugin.nlo.subtraction.regions import Limit, Region, limits_among, singular_limits
from golem_plugin.nlo.subtraction.splitting import PHOTON, Branching


def _branchings(real: Process) -> Iterator[tuple[int, int, Branching, int]]:
    """Those of QED, by the names of their likes in QCD. A particle that is produced alone has no region."""
    last, emitted = len(real.legs) - 1, real.legs[-1]
    for leg, emitter in enumerate(real.legs[: last if last > 3 else 2]):
        if emitted.pdg == PHOTON and emitter.charge:
            yield last, leg, Branching.QUARK_TO_QUARK, emitter.pdg
        elif leg < 2 and emitted.charge and emitter.pdg == PHOTON:
            yield last, leg, Branching.GLUON_TO_QUARK, -emitted.pdg
        elif leg < 2 and emitted.charge and emitter.pdg == emitted.pdg:
            yield last, leg, Branching.QUARK_TO_GLUON, PHOTON


def limits_of(real: Process, orders: Orders) -> dict[Pair, Limit]:
    found = limits_among(real, orders.leading, _branchings(real))
    if real.outgoing[-1] == PHOTON or not orders.subleading.channels:
        return found
    return found | singular_limits(real, orders.subleading, [True] * len(real.legs))


def with_identical_photons(region: Region) -> Region:
    """Any photon can be the one that was radiated: the last one's region stands for those of all."""
    real, order = region.real, region.limit.order
    if real.outgoing[-1] != PHOTON:
        return region
    photons = [place for place, leg in enumerate(order) if leg >= 2 and real.legs[leg].pdg == PHOTON]
    pairs = tuple(sorted((photon, emitter) for photon in photons for _, emitter in region.partition.pairs))
    return replace(region, partition=region.partition._replace(pairs=pairs), count=region.count * len(photons))
