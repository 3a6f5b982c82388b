"""Between the conventions of the hooks and those that an order asks for."""

import math

from golem_hooks import AnyParameters, Process
from golem_plugin.blha.settings import Settings


def alpha_power(process: Process, alpha_s_power: int, loop_induced: bool) -> int:
    """A squared amplitude with n legs has n - 2 couplings in all, and two more if it is loop-induced.

    So the same function gives the power of alpha_s from that of alpha.
    """
    return len(process.legs) - (0 if loop_induced else 2) - alpha_s_power


def counting_factor(process: Process, settings: Settings) -> float:
    """Undoes the averages and the identical-particle factor that the order does not want."""
    colours = math.prod(abs(leg.colour) for leg in process.legs[: len(process.incoming)])
    return (
        (1 if settings.average_colour else colours)
        * (1 if settings.average_spin else process.initial_states // colours)
        * (1 if settings.symmetrise else process.identical_particle_divisor)
    )


def reduction_shift(process: Process, parameters: AnyParameters) -> float:
    """Dimensional reduction minus 't Hooft-Veltman, over Born times alpha_s, with alpha_s in MSbar in both.

    Each gluon gives CA / 6 and each massless quark CF / 2, times 1 / 2 pi (Kunszt, Signer and Trocsanyi,
    hep-ph/9305239). A massive quark, renormalised on shell, gives nothing.
    """
    massless = [leg for leg in process.legs if not parameters.mass(leg.pdg)]
    return float(sum(leg.casimir / (6 if leg.colour == 8 else 2) for leg in massless)) / (2 * math.pi)
