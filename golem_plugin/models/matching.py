"""Inputs that come from beyond one loop or from the full theory: running masses, and the top loop of g g > H."""

import cmath
import math

from golem_hooks import GolemError

_ALPHA_S_MZ, _MZ = 0.118, 91.1876
_BOTTOM_THRESHOLD = 4.18
_LOWEST_SCALE = 1.0
_STEPS = 200


def top_triangle(higgs_mass: float, top_mass: float) -> complex:
    """The amplitude of g g > H over its limit for an infinite top mass: 3 tau (1 + (1 - tau) f(tau)) / 2."""
    tau = 4 * top_mass**2 / higgs_mass**2
    if tau > 1e3:  # the closed form cancels
        return 1 + 7 / (30 * tau) + 2 / (21 * tau**2) + 26 / (525 * tau**3)
    return 1.5 * tau * (1 + (1 - tau) * cmath.asin(tau**-0.5) ** 2)


def running_mass(mass: float, scale: float) -> float:
    """The MSbar mass m(scale) from m(m), at two loops with alpha_s(mZ) = 0.118 and at most five flavours."""
    if min(mass, scale) < _LOWEST_SCALE:
        raise GolemError(
            f"a Yukawa mass cannot be run from {mass:g} to {scale:g} GeV, as one is below {_LOWEST_SCALE:g} GeV; "
            "give its value at coupling_scale, with yukawa_scheme = 'MSbar'"
        )
    return mass * math.exp(_log_mass_ratio(scale) - _log_mass_ratio(mass))


def _log_mass_ratio(scale: float) -> float:
    """log(m(scale) / m(mZ)), by the midpoint rule in log mu^2 on either side of the b threshold."""
    a, result = _ALPHA_S_MZ / math.pi, 0.0
    middle = max(scale, _BOTTOM_THRESHOLD)
    for flavours, start, end in ((5, _MZ, middle), (4, middle, scale)):
        step = 2 * math.log(end / start) / _STEPS
        for _ in range(_STEPS):
            halfway = a + step / 2 * _beta(a, flavours)
            a += step * _beta(halfway, flavours)
            result -= step * halfway * (1 + halfway * (202 / 3 - 20 * flavours / 9) / 16)
    return result


def _beta(a: float, flavours: int) -> float:
    """d a / d log mu^2, for a = alpha_s / pi."""
    return -a * a * ((11 - 2 * flavours / 3) / 4 + a * (102 - 38 * flavours / 3) / 16)
