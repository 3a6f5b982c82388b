"""Small LHAPDF sets, one for each way in which a set can ask to be read."""

import numpy as np

from golem_hooks import Plugins, hookimpl

CODES = [*range(-5, 0), 21, *range(1, 6), 22]
HEAD = f"""Format: lhagrid1
NumMembers: 1
Particle: 2212
Flavors: {CODES}
XMin: 1e-5
XMax: 1
QMin: 1.3
QMax: 1e4
MCharm: 1.4
MBottom: 4.5
"""
TABLE = """AlphaS_Type: ipol
AlphaS_Qs: [1.3, 2, 3, 4.5, 4.5, 10, 91.1876, 1000, 10000]
AlphaS_Vals: [0.38, 0.30, 0.25, 0.22, 0.221, 0.18, 0.125, 0.09, 0.07]
"""
LAMBDAS = "AlphaS_Type: analytic\nAlphaS_Lambda4: 0.215\nAlphaS_Lambda5: 0.165\n"
SOLVED = "AlphaS_Type: ode\nAlphaS_MZ: 0.118\nAlphaS_Reference: 0.125\nAlphaS_MassReference: 80\n"

GRIDS = {
    "plain": TABLE,
    "two_knots": TABLE,
    **{name: f"{TABLE}Interpolator: {name}\n" for name in ("linear", "log", "cubic")},
    "nearest": TABLE + "Extrapolator: nearest\n",
    "positive": TABLE + "ForcePositive: 2\n",
}
COUPLINGS = {
    **{f"analytic_{loops}": f"{LAMBDAS}AlphaS_OrderQCD: {loops}\n" for loops in (1, 2, 3, 4)},
    "analytic_fixed": LAMBDAS + "AlphaS_OrderQCD: 2\nFlavorScheme: fixed\nNumFlavors: 4\n",
    "analytic_three": LAMBDAS + "AlphaS_Lambda3: 0.25\nNumFlavors: 6\n",
    **{f"ode_{loops}": f"{SOLVED}AlphaS_OrderQCD: {loops}\n" for loops in (1, 2, 3)},
    "ode_six": SOLVED + "AlphaS_OrderQCD: 2\nNumFlavors: 6\n",
    "ode_fixed": SOLVED + "AlphaS_OrderQCD: 2\nFlavorScheme: fixed\nNumFlavors: 4\n",
}


def density(code, x, q):
    """Some flavours are negative at large x, and the b quark is zero up to its threshold."""
    shape = (1 + code % 7 / 10) * x ** (-0.05 * np.log(10 * q)) * (1 - x) ** 3 - 0.01 * x * (code < 0)
    return shape * (max(np.log(q / 4.5), 0) if abs(code) == 5 else 1)


def write_set(root, name, info=TABLE):
    x_knots = np.geomspace(1e-5, 1, 25)
    subgrids = [[1.3, 2, 3, 4.5], [4.5, 10, 100, 1000, 1e4]]
    if name == "two_knots":
        subgrids[:1] = [1.3, 2], [2, 3, 4.5]
    lines = ["PdfType: central", "Format: lhagrid1", "---"]
    for scales in subgrids:
        lines += [" ".join(f"{value:.8E}" for value in knots) for knots in (x_knots, scales)]
        lines.append(" ".join(map(str, CODES)))
        lines += [" ".join(f"{density(code, x, q):.6E}" for code in CODES) for x in x_knots for q in scales]
        lines.append("---")
    folder = root / name
    folder.mkdir(parents=True)
    (folder / f"{name}.info").write_text(HEAD + info)
    (folder / f"{name}_0000.dat").write_text("\n".join(lines) + "\n")
    return folder


class ScaledMembers:
    """The default set, with members that are multiples of it."""

    members, error_type, checksum = 3, "replicas", "scaled"

    def __init__(self):
        self._central = Plugins().pdf("NNPDF31_nlo_as_0118_luxqed")
        self.alpha_s = self._central.alpha_s

    @hookimpl
    def golem_pdf(self, name):
        return self if name == "scaled" else None

    def xf(self, x, q, member=0):
        return (1 + member) * self._central.xf(x, q)
