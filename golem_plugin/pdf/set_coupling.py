"""The alpha_s that the metadata of an LHAPDF set describe."""

import numpy as np

from golem_hooks import GolemError
from golem_plugin.pdf import coupling
from golem_plugin.pdf.grids import are_knots
from golem_plugin.pdf.info import Info
from golem_plugin.pdf.splines import Curve

ALPHA_S_MZ, MZ = 0.118, 91.1876

_QUARKS = {4: ("Charm", 1.29), 5: ("Bottom", 4.19), 6: ("Top", 172.9)}  # with LHAPDF's default masses


def coupling_of(info: Info) -> tuple[Curve, list[str]]:
    """alpha_s, and the notes on it. A set that lacks what its AlphaS_Type needs is served from what it has."""
    kind = info.choice("AlphaS_Type", ("ipol", "analytic", "ode"), "ipol")
    lambdas = {n: info.number(f"AlphaS_Lambda{n}", 0) for n in (3, 4, 5) if f"AlphaS_Lambda{n}" in info}
    has_table = "AlphaS_Qs" in info and "AlphaS_Vals" in info
    if lambdas and (kind == "analytic" or (kind == "ipol" and not has_table)):
        return _analytic(info, lambdas)
    if ("AlphaS_Qs" in info and kind == "ipol") or (has_table and kind == "analytic"):
        scales, values = info.numbers("AlphaS_Qs"), info.numbers("AlphaS_Vals")
        if len(scales) != len(values) or not are_knots(scales) or values.min() <= 0:
            raise GolemError(f"{info.name} needs rising AlphaS_Qs, and one positive value in AlphaS_Vals for each")
        return coupling.tabulated(scales, values), []
    if "AlphaS_Reference" in info or "AlphaS_MZ" in info:
        return _solved(info)
    note = f"The PDF set states no alpha_s(mZ); it is {ALPHA_S_MZ} unless [parameters] sets alpha_s."
    return coupling.running(ALPHA_S_MZ, MZ, 5), [note]


def _lhapdf_loops(info: Info) -> int:
    """LHAPDF's own solvers take AlphaS_OrderQCD as the number of loops, and not as the order beyond the leading one."""
    return int(np.clip(info.number("AlphaS_OrderQCD", 4), 0, 4))


def _flavours(info: Info) -> tuple[int, dict[int, float]]:
    """The most flavours, and the threshold of each heavy one. A fixed scheme has no thresholds."""
    most = int(np.clip(info.number("AlphaS_NumFlavors", info.number("NumFlavors", 5)), 3, 6))
    thresholds = {}
    if info.word("AlphaS_FlavorScheme", info.word("FlavorScheme")) != "fixed":
        for n, (quark, mass) in _QUARKS.items():
            for key in "M", "AlphaS_M", "Threshold", "AlphaS_Threshold":
                mass = info.number(key + quark, mass)
            thresholds[n] = mass
    return most, {n: mass for n, mass in thresholds.items() if n <= most}


def _analytic(info: Info, lambdas: dict[int, float]) -> tuple[Curve, list[str]]:
    (most, thresholds), loops = _flavours(info), _lhapdf_loops(info)
    used = {n: value for n, value in lambdas.items() if n == most or (n < most and thresholds)}
    if not used or not all(0.01 < value < 0.6 for value in used.values()):
        raise GolemError(f"{info.name} needs AlphaS_Lambda{min(most, 5)}, and each Lambda in GeV, from 0.01 to 0.6")
    used = {n: used[max(fewer for fewer in used if fewer <= n)] for n in range(min(used), max(used) + 1)}
    note = "The PDF set has AlphaS_OrderQCD: 0, so alpha_s runs with one loop; LHAPDF would hold it at 0.118."
    return coupling.analytic(used, max(loops, 1), thresholds), [note] * (loops == 0)


def _solved(info: Info) -> tuple[Curve, list[str]]:
    most, thresholds = _flavours(info)
    if "AlphaS_Reference" in info:
        if "AlphaS_MassReference" not in info:
            raise GolemError(f"{info.name} has AlphaS_Reference, and needs its scale as AlphaS_MassReference")
        value, scale = info.number("AlphaS_Reference", 0), info.number("AlphaS_MassReference", 0)
        loops = matching = _lhapdf_loops(info)
    else:  # which LHAPDF 6.5 refuses; its manual has AlphaS_OrderQCD as the order
        value, scale = info.number("AlphaS_MZ", 0), info.number("MZ", MZ)
        loops, matching = min(int(info.number("AlphaS_OrderQCD", info.number("OrderQCD", 1))) + 1, 3), 0
    note = f"The PDF set has no table of alpha_s, which runs from {value:g} at {scale:g} GeV with {loops} loops."
    return coupling.running(value, scale, most - len(thresholds), loops, [*thresholds.values()], matching), [note]
