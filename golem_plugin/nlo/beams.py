"""Parton luminosities and couplings, for every scale variation and PDF member at once.

A weight has one row for each pair of scale factors, then one for each further PDF member. Densities come in variants:
one for each distinct factorisation scale, then the members.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from golem_hooks import GolemError, Pdf, Plugins
from golem_plugin.cards.card import HADRONS, Card
from golem_plugin.nlo.kinematics import Real, root_kallen
from golem_plugin.nlo.phase_space.space import Collision
from golem_plugin.pdf import densities
from golem_precision import Scalar
from golem_precision.batches import vectorised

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
_ROWS = {code: code + 5 for code in range(-5, 6)} | {21: 5, 22: 11}
_ONE = np.ones((1, 1))

Flavours = tuple[tuple[tuple[tuple[int, ...], float], ...], ...]
"""For each of some amplitudes, the incoming PDG codes that share it, each with its coefficient."""


class Side:
    """What one beam gives to a batch: x f(x) of every flavour, at this momentum fraction and factorisation scale."""

    def __init__(self, beams: "Beams", pdf: Pdf | None, is_anti: bool, fraction: Real, scale: Real) -> None:
        self._beams, self.pdf, self._is_anti, self.fraction, self.scale = beams, pdf, is_anti, fraction, scale

    @functools.cached_property
    def densities(self) -> list[np.ndarray]:
        """For each variant. A beam that is no hadron has one row of ones."""
        if self.pdf is None:
            return [_ONE] * len(self._beams.variants)
        x = np.asarray(self.fraction)
        scales = (np.broadcast_to(factor * self.scale, x.shape) for factor, _ in self._beams.variants)
        xf = self.pdf.xf_with_photon if self._beams.has_photons else self.pdf.xf  # type: ignore[attr-defined]
        found = [xf(x, scale, member) for scale, (_, member) in zip(scales, self._beams.variants, strict=True)]
        return [np.concatenate([values[10::-1], values[11:]]) for values in found] if self._is_anti else found


class Contribution(NamedTuple):
    """Values (amplitudes, points) in pb, for alpha_s = 1 and x f(x) = 1, with their slopes in the log mu^2."""

    channel: str
    sides: Sequence[Side]
    flavours: Flavours
    values: np.ndarray
    factorisation_slope: np.ndarray | None = None
    renormalisation_slope: np.ndarray | None = None


@functools.cache
def _folded(flavours: Flavours, summed: bool) -> vectorised:
    def fold(values: np.ndarray, *densities: np.ndarray) -> Scalar:
        def luminosity(codes: tuple[int, ...]) -> Scalar:
            return math.prod(xf[_ROWS[code]] for code, xf in zip(codes, densities, strict=True) if len(xf) > 1)

        terms = values * [sum(share * luminosity(codes) for codes, share in each) for each in flavours]
        return terms.sum() if summed else terms

    return vectorised(fold)


class Beams:
    def __init__(self, card: Card, plugins: Plugins) -> None:
        """alpha_s is that of the first hadron's PDF, unless the card gives one."""
        names = [card.pdf, *(name for beam, name in zip(card.incoming, card.pdfs, strict=False) if beam in HADRONS)]
        sets = {name: densities(replace(card, pdfs=(name, name)), plugins) for name in dict.fromkeys(names)}
        self.pdf, self._alpha_s = sets[card.pdf]
        self.pdfs = [
            sets[name][0] if beam in HADRONS else None for beam, name in zip(card.incoming, card.pdfs, strict=False)
        ]
        self._names = card.incoming
        self.has_photons = "ew" in card.corrections and all(getattr(pdf, "has_photon", False) for pdf in self.pdfs)
        self.collision = Collision(card.energies, tuple(name in HADRONS for name in card.incoming))
        self.scale_factors = _VARIATIONS[: card.variations]
        if card.pdf_errors and len(sets) > 1:
            raise GolemError("pdf_errors needs the same PDF for both beams, since it varies them together")
        self.members = tuple(range(1, self.pdf.members)) if self.pdf and card.pdf_errors else ()

        weights = [(*factors, 0) for factors in self.scale_factors] + [(1.0, 1.0, member) for member in self.members]
        self.rows = len(weights)
        self.variants = list(dict.fromkeys((factor, member) for _, factor, member in weights))
        self._variant_of = [self.variants.index((factor, member)) for _, factor, member in weights]
        self._factors, self._factor_of = np.unique([weight[0] for weight in weights], return_inverse=True)
        self._renormalisation_logs = 2 * np.log([[weight[0]] for weight in weights])

        masses = [
            0.0 if name in HADRONS else card.parameters.mass(card.parameters.particles(name).pdg)
            for name in self._names
        ]
        s = self.collision.root**2
        self._fixed_flux = 1 / (2 * masses[0]) if card.is_width else PICOBARN / (2 * root_kallen(s, *np.square(masses)))

    def sides(self, momenta: np.ndarray, scale: Real) -> list[Side]:
        return [self.side(leg, momenta[leg, 0], scale) for leg in range(len(self.pdfs))]

    def side(self, leg: int, energy: np.ndarray, scale: Real) -> Side:
        pdf = self.pdfs[leg]
        return Side(self, pdf, self._names[leg] == "p~", energy / self.collision.energies[leg] if pdf else 1.0, scale)

    def flux(self, momenta: np.ndarray) -> Real:
        """1 / (2 s x1 x2) in pb; for a width, 1 / 2m."""
        if not any(self.collision.hadrons):
            return self._fixed_flux
        product = momenta[0, 0] * momenta[1, 0]
        return (PICOBARN * self.collision.root**2 / 32) / (product * product)

    def alpha_s(self, scale: Real) -> np.ndarray:
        return self._alpha_s(np.atleast_1d(scale))

    def central(self, contribution: Contribution) -> np.ndarray:
        """The values times their luminosities, still by amplitude and for alpha_s = 1."""
        densities = (side.densities[0] for side in contribution.sides)
        return _folded(contribution.flavours, False)(contribution.values, *densities)

    def weights(self, contributions: Iterable[Contribution], scale: Real, power: int) -> dict[str, np.ndarray]:
        """By channel, each (weights, points), with alpha_s at this renormalisation scale to this power."""
        couplings = np.array([self.alpha_s(factor * scale) ** power for factor in self._factors]) if power else _ONE
        couplings = couplings[self._factor_of] if len(couplings) > 1 else couplings
        found: dict[str, np.ndarray] = {}
        for each in contributions:
            rows = self._with_densities(each, each.values, each.factorisation_slope)
            if each.renormalisation_slope is not None and len(self._factors) > 1:
                rows = rows + self._renormalisation_logs * self._with_densities(each, each.renormalisation_slope, None)
            found[each.channel] = found[each.channel] + rows if each.channel in found else rows
        return {channel: rows * couplings for channel, rows in found.items()}

    def _with_densities(self, each: Contribution, values: np.ndarray, slope: np.ndarray | None) -> np.ndarray:
        fold, rows = _folded(each.flavours, True), []
        for variant, (factor, _) in enumerate(self.variants):
            shifted = values if slope is None or factor == 1 else values + 2 * math.log(factor) * slope
            rows.append(fold(shifted, *(side.densities[variant] for side in each.sides)))
        return np.array(rows)[self._variant_of] if self.rows > 1 else rows[0][None]
