"""Parton luminosities and couplings, for every scale variation and PDF member at once.

A weight has one row for each pair of scale factors, then one for each further PDF member. A luminosity has a row for
each distinct factorisation scale, then the members.
"""

from collections.abc import Callable, Sequence

import numpy as np

from golem_hooks import Pdf
from golem_plugin.cards.card import HADRONS, Card
from golem_plugin.nlo.kinematics import Real

PICOBARN = 0.389379e9  # GeV^-2, the value of the reference cross sections

_VARIATIONS = (
    (1.0, 1.0),
    (2.0, 2.0),
    (0.5, 0.5),
    (2.0, 1.0),
    (0.5, 1.0),
    (1.0, 2.0),
    (1.0, 0.5),
    (2.0, 0.5),
    (0.5, 2.0),
)


def row(code: int) -> int:
    """The place of a flavour among the 11 densities. A beam that is no hadron has ones in all of them."""
    return code + 5 if abs(code) <= 5 else 5


class Beams:
    def __init__(self, card: Card, pdf: Pdf | None, alpha_s: Callable[[np.ndarray], np.ndarray]) -> None:
        self._pdf, self._alpha_s, self._names = pdf, alpha_s, card.incoming
        self.energy = card.sqrt_s / 2
        self.hadrons = (card.incoming[0] in HADRONS, card.incoming[1] in HADRONS)
        self.scale_factors = _VARIATIONS[: card.variations]
        self.members = tuple(range(1, pdf.members)) if pdf and card.pdf_errors else ()

        weights = [(*factors, 0) for factors in self.scale_factors] + [(1.0, 1.0, member) for member in self.members]
        self._variants = list(dict.fromkeys((factor, member) for _, factor, member in weights))
        self._variant_of = [self._variants.index((factor, member)) for _, factor, member in weights]
        self._factors, self._factor_of = np.unique([weight[0] for weight in weights], return_inverse=True)
        self.renormalisation_logs = 2 * np.log([[weight[0]] for weight in weights])
        """log(mu_R^2 / central^2), shape (weights, 1)."""
        self.factorisation_logs = 2 * np.log([[factor] for factor, _ in self._variants])
        """log(mu_F^2 / central^2), shape (variants, 1)."""

    def densities(self, momenta: np.ndarray, leg: int, scale: Real, x: Real = 1.0) -> np.ndarray:
        """eta f(eta), shape (variants, 11, points), where eta is the leg's momentum fraction over x."""
        energy, pz = momenta[leg, 0], momenta[leg, 3]
        if self._pdf is None or not self.hadrons[leg]:
            return np.ones((1, 11, len(energy)))
        fraction, scale = np.minimum(energy / (self.energy * x), 1), np.broadcast_to(scale, energy.shape)
        values = np.stack([self._pdf.xf(fraction, factor * scale, member) for factor, member in self._variants])
        if "p~" not in self._names:
            return values
        return np.where(np.where(pz > 0, self._names[0] == "p~", self._names[1] == "p~"), values[:, ::-1], values)

    def flux(self, momenta: np.ndarray) -> np.ndarray:
        """1 / (2 s x1 x2), in pb."""
        product = momenta[0, 0] * momenta[1, 0]
        return PICOBARN * self.energy**2 / (8 * product * product)

    def luminosity(self, pairs: Sequence[tuple[int, ...]], momenta: np.ndarray, scale: Real) -> np.ndarray:
        """f(x1) f(x2) / 2s, shape (variants, pairs, points)."""
        first, second = (self.densities(momenta, leg, scale)[:, [row(pair[leg]) for pair in pairs]] for leg in (0, 1))
        return first * second * self.flux(momenta)

    def alpha_s(self, scale: Real) -> np.ndarray:
        return self._alpha_s(np.atleast_1d(scale))

    def weights(self, values: np.ndarray, scale: Real, power: int) -> np.ndarray:
        """From values by variant with no coupling, the weights with alpha_s to this power."""
        values = values[self._variant_of if len(values) > 1 else [0] * len(self._variant_of)]
        if not power:
            return values
        return values * np.stack([self.alpha_s(factor * scale) ** power for factor in self._factors])[self._factor_of]
