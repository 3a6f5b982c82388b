"""The transverse momentum kt in which emissions are ordered, and radiation at a given kt.

For a beam, kt is the emitted parton's pt. For a massless outgoing emitter kt^2 = t (1 - t) m^2, with m the mass of the
pair, which is what the shower's veto measures. For a massive one it is E^2 (theta^2 + m^2 / E_emitter^2), at small
angles.
"""

import math
from typing import NamedTuple

import numpy as np

from golem_plugin.nlo.integrands.real import radiation_of
from golem_plugin.nlo.kinematics import only_if
from golem_plugin.nlo.layout import Layout
from golem_plugin.nlo.subtraction.jet_radiation import FromBeamPastJets, WithinJet
from golem_plugin.nlo.subtraction.radiation import Radiation
from golem_plugin.nlo.subtraction.splitting import Parton
from golem_precision import Scalar
from golem_precision.batches import exp, log, sqrt

CUT_OFF = math.sqrt(0.8)
"""In GeV. No softer emission is generated."""


class Radiated(NamedTuple):
    """Real events, each with its phase space over that of its Born and of the variables that made it."""

    momenta: Scalar
    volume: Scalar
    resolution: Scalar
    kt: Scalar
    fraction: Scalar
    """The emitted parton's share of the energy, in the collinear limit."""
    root: Scalar
    """The Born's partonic energy."""


def anywhere(layout: Layout, partons: tuple[Parton, ...], leg: int, born: np.ndarray, r: np.ndarray) -> Radiated:
    """From three random numbers, as the counterterms take them."""
    radiation = radiation_of(layout, partons, leg, born, r)
    return _radiated(radiation, _hardness(radiation))


def at_hardness(
    layout: Layout, partons: tuple[Parton, ...], leg: int, born: np.ndarray, r: np.ndarray, kt: Scalar
) -> Radiated:
    """r[0] runs along the line of this kt, and r[2] is the azimuth. The volume is per d ln kt^2."""
    radiation = radiation_of(layout, partons, leg, born, r)
    line = _beam_line if _is_beam(radiation) else _massive_line if radiation.emitter.mass else _massless_line
    t, v, jacobian = line(radiation, kt / radiation.born.root, r[0])
    radiation.place(only_if(1 - t, t), only_if(1 - v, v), jacobian)
    return _radiated(radiation, kt)


def _is_beam(radiation: Radiation) -> bool:
    return radiation.emitter.leg < radiation.born.incoming


def _radiated(radiation: Radiation, kt: Scalar) -> Radiated:
    fraction = radiation.t * (radiation.xi_max if _is_beam(radiation) else 1)
    return Radiated(*radiation.event(), radiation.resolution(), kt, fraction, radiation.born.root)


def _cone(radiation: Radiation) -> Scalar:
    return (radiation.emitter.mass / (2 * radiation.energy)) ** 2


def _energy(radiation: Radiation, xi: Scalar) -> Scalar:
    """Of a parton from a beam, over half of the Born's energy."""
    return xi / (1 - xi) if isinstance(radiation, FromBeamPastJets) else xi / sqrt(1 - xi)


def _hardness(radiation: Radiation) -> Scalar:
    t, xi, root = radiation.t, radiation.t * radiation.xi_max, radiation.born.root
    v, _ = radiation.angle(xi)
    if _is_beam(radiation):
        return root * _energy(radiation, xi) * sqrt(v * (1 - v))
    if radiation.emitter.mass:
        return root * xi * sqrt(v + _cone(radiation))
    return root * xi * (1 - t) * sqrt(v / (1 - 4 * t * (1 - t) * v if isinstance(radiation, WithinJet) else 1 - xi))


def _beam_line(radiation: Radiation, kappa: Scalar, u: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """t, v and dt dv / (d ln kt^2 du) for kt = kappa sqrt(s), evenly in the rapidity of the emitted parton."""
    reach = log(_energy(radiation, radiation.xi_max) / kappa)
    ratio = exp((2 * u - 1) * only_if(reach, reach))
    v, energy = 1 / (1 + ratio * ratio), kappa * (ratio + 1 / ratio)
    if isinstance(radiation, FromBeamPastJets):
        xi = energy / (1 + energy)
        slope = xi * (1 - xi) / 2
    else:
        xi = 2 * energy / (energy + sqrt(4 + energy * energy))
        slope = xi * (1 - xi) / (2 - xi)
    return xi / radiation.xi_max, v, slope / radiation.xi_max * 4 * reach * v * (1 - v)


def _massive_line(radiation: Radiation, kappa: Scalar, u: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """Evenly in the logarithm of the angle, outside the dead cone."""
    cone = _cone(radiation)
    span = log(1 + 1 / cone)
    opening = cone * exp(u * span)
    t = kappa / (radiation.xi_max * sqrt(opening))
    return t, opening - cone, t / 2 * opening * span


def _massless_line(radiation: Radiation, kappa: Scalar, u: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """Evenly in ln(t / (1 - t)), over a range that holds all with v < 1."""
    kappa = kappa / radiation.xi_max
    least = log(kappa / (1 + 4 * kappa))
    t = 1 / (1 + exp((3 * u - 1) * least))
    both = t * (1 - t)
    if isinstance(radiation, WithinJet):
        v = kappa**2 / (both * (both + 4 * kappa**2))
        slope = v * both / (both + 4 * kappa**2)
    else:
        slope = v = (kappa / both) ** 2 * (1 - t * radiation.xi_max)
    return t, v, -3 * least * both * slope
