"""Running a card's analysis on given momenta."""

from types import SimpleNamespace

import numpy as np

from golem_plugin.cards import keys
from golem_plugin.cards.expressions import analysis
from golem_plugin.cards.objects import Vocabulary
from golem_plugin.nlo.selection import Selection


def momentum(pt, y, phi, m=0.0):
    """Of shape (..., 4, points), or (4,) from numbers."""
    pt, y, phi = np.broadcast_arrays(pt, y, phi)
    mt = np.hypot(pt, m)
    return np.stack([mt * np.cosh(y), pt * np.cos(phi), pt * np.sin(phi), mt * np.sinh(y)], axis=max(pt.ndim - 1, 0))


def selection(finals, codes=None, *, cuts=(), histograms=(), scale=91, vocabulary=(), real=None, **tables):
    """`histograms` is a list of expressions, and `tables` are those of jets, photons and leptons."""
    tables = {name: keys.checked(table, keys.TABLES[name], name) for name, table in tables.items()}
    tables["cuts"] = analysis.windows(dict(cuts))
    tables["histograms"] = analysis.binnings(
        histograms if isinstance(histograms, dict) else dict.fromkeys(histograms, (0, 1))
    )
    tables["scales"] = {"renormalisation": scale, "factorisation": scale}
    card = SimpleNamespace(analysis=analysis.read_analysis(tables, Vocabulary(finals, **dict(vocabulary))))
    return Selection(card, finals[0] if codes is None else codes, real)


def with_beams(outgoing):
    """From (legs, 4, points), or (legs, 4) for one event. The beams' momenta are left zero."""
    outgoing = np.atleast_3d(outgoing)
    return np.concatenate([np.zeros((2, *outgoing.shape[1:])), outgoing])
