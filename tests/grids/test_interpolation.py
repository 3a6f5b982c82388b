"""Events that are spread over a grid, written and convolved by PineAPPL, give the sum of their weights."""

import numpy as np
import pineappl
import pytest

from golem_plugin.cards.card import Card
from golem_plugin.grids import Column, Filler, GridSums, write_grids


def density(code, x, q2):
    return (2 + code % 5) * x**-0.2 * (1 - x) ** 3 * np.log(q2)


def coupling(q2):
    return 1 / np.log(q2 / 0.04)


@pytest.mark.parametrize("scales", [(91, 91), ("HT", "HT"), ("HT", 50), ("HT", "HT/2")])
def test_a_convolution_gives_the_weights_of_the_events(scales, tmp_path):
    edges = [[-np.inf, 0.3, 0.9], [0, 0.5, 1]]
    tables = {"process": "p p~ > z", "beams": {"sqrt_s": 13000}, "histograms": {"y(z) vs pt(z)": edges}}
    card = Card.load(tables | {"scales": {"renormalisation": scales[0], "factorisation": scales[1]}})
    random, sums, expected = np.random.default_rng(0), None, 0
    for _ in range(2):
        x, ht = 10 ** random.uniform(-3, -0.3, (2, 500)), 10 ** random.uniform(2, 2.5, 500)
        mu_r, mu_f = ({"HT": ht, "HT/2": ht / 2}.get(scale, scale) for scale in scales)
        born, logarithm, *observables = random.uniform(size=(4, 500))
        bins = 2 * np.digitize(observables[0], edges[0][1:]) + (observables[1] > 0.5)
        terms = {Column(1, 0, 0, 0, (((2, -1), 2.0),)): born, Column(2, 0, 0, 1, (((21, 21), 1.0),)): logarithm}
        filler = Filler(card)
        filler.add((mu_r, mu_f), x, terms, bins[None])
        sums = filler.sums() if sums is None else GridSums.from_arrays(sums.arrays()) + filler.sums()
        a, q2 = coupling((2 * mu_r) ** 2), (mu_f / 2) ** 2
        weights = 2 * born * a * density(2, x[0], q2) * density(1, x[1], q2)  # a d~ in the antiproton is a d
        weights += logarithm * np.log(1 / 4) * a**2 * density(21, x[0], q2) * density(21, x[1], q2)
        expected += np.histogram2d(*observables, edges, weights=weights)[0].ravel()

    facts = dict.fromkeys(["process", "unit", "version", "status", "card"], "") | {"pdf": {"name": ""}}
    (path,) = write_grids(tmp_path, facts | {"histograms": {"y(z) vs pt(z)": {"edges": edges}}}, sums)
    proton = pineappl.convolutions.Conv(pineappl.convolutions.ConvType(False, False), 2212)
    found = pineappl.grid.Grid.read(str(path)).convolve([proton], [density], coupling, xi=[(2, 0.5, 1)])
    assert found == pytest.approx(expected, rel=2e-4)
