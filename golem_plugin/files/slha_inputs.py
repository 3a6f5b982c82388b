"""What an SLHA card says of the Standard Model."""

import cmath
import math
from typing import Any, NamedTuple

from golem_hooks import GolemError, Parameters
from golem_plugin.files.slha import Slha

_MASSES = {4: "mc", 5: "mb", 6: "mt", 11: "me", 13: "mmu", 15: "mtau", 23: "mZ", 24: "mW", 25: "mH"}
_WIDTHS = {6: "Gt", 23: "GZ", 24: "GW", 25: "GH"}
_YUKAWA_MASSES = {4: "ymc", 5: "ymb", 6: "ymt", 11: "yme", 13: "ymmu", 15: "ymtau"}
_POLE_MASSES = {4: 23, 6: 6, 7: 15, 11: 11, 13: 13}  # the entries of SMINPUTS, and their particles
_KNOWN_BLOCKS = ("mass", "sminputs", "yukawa", "wolfenstein", "vckmin", "ckmblock", "loop")
_PRINTED = 2e-5  # how well numbers that follow from each other agree in a card with six digits


class Inputs(NamedTuple):
    parameters: dict[str, Any]
    """Arguments for `Parameters`."""
    alpha_s: float | None
    """At mZ."""
    notes: list[str]
    """What the card holds, and the parameters do not."""


def masses(card: Slha) -> dict[int, float]:
    """The pole masses by PDG code. MASS prevails over SMINPUTS, and a sign is a convention for Majorana fields."""
    found = {code: card.value("sminputs", entry) for entry, code in _POLE_MASSES.items()}
    found |= {code: mass for (code,), mass in card.blocks.get("mass", {}).items()}
    return {code: abs(mass) if abs(code) > 25 else mass for code, mass in found.items() if mass is not None}


def standard_model(card: Slha) -> Inputs:
    given, pole_masses, unused = dict[str, Any](), masses(card), list[str]()
    for kind, names, values in ("the mass of", _MASSES, pole_masses), ("the width of", _WIDTHS, card.widths):
        for code, value in values.items():
            if abs(code) in names and value is not None:
                given[names[abs(code)]] = value
            elif value is None and abs(code) in _WIDTHS:
                raise GolemError(f"{card.name}: the width of {code} is 'auto', and must be a number")
            elif value != 0:
                unused.append(f"{kind} {code}")
    if card.value("sminputs", 5) and 5 not in pole_masses:
        unused.append("the running b mass of SMINPUTS 5 (MASS 5 makes the b quark massive)")
    for (code,), value in card.blocks.get("yukawa", {}).items():
        if code in _YUKAWA_MASSES and value != given.get(_MASSES[code]):
            given[_YUKAWA_MASSES[code]] = value
        elif code not in _YUKAWA_MASSES and value:
            unused.append(f"YUKAWA {code}")
    if ckm := _ckm(card):
        given["ckm"] = ckm
    unused += [f"block {block.upper()}" for block in card.blocks if block.split()[0] not in _KNOWN_BLOCKS]
    notes = _electroweak(card, given)
    if unused:
        more = f" and {len(unused) - 8} more" * (len(unused) > 8)
        notes.append(f"Not used of {card.name}: {', '.join(unused[:8])}{more}.")
    return Inputs(given, _positive(card, 3), notes)


def _electroweak(card: Slha, given: dict[str, Any]) -> list[str]:
    """Add the coupling. Of mZ, mW, alpha and GF only three are free: GF mW^2 (1 - mW^2/mZ^2) = pi alpha / sqrt(2)."""
    inverse_alpha, fermi = _positive(card, 1), _positive(card, 2)
    if inverse_alpha is None or fermi is None:
        given |= {"alpha": 1 / inverse_alpha} if inverse_alpha else {"GF": fermi} if fermi else {}
        return []
    mz2, product = given.get("mZ", Parameters.mZ) ** 2, math.pi / (math.sqrt(2) * inverse_alpha * fermi)
    if mz2 < 4 * product:
        raise GolemError(f"{card.name}: no W mass fits mZ and entries 1 and 2 of SMINPUTS, which are 1/alpha and GF")
    mw = math.sqrt(mz2 / 2 + math.sqrt(mz2 * (mz2 / 4 - product)))
    if math.isclose(given.get("mW", 0), mw, rel_tol=_PRINTED):
        given["alpha"] = 1 / inverse_alpha
        return []
    if "mW" not in given or card.has_derived_mw:
        given |= {"mW": mw, "alpha": 1 / inverse_alpha}
        return [f"In {card.name} the W mass is no input; mZ, alpha and GF make it {mw:.5f} GeV."]
    given["GF"] = fermi
    return [f"In {card.name}, alpha does not follow from mZ, mW and GF at tree level; those three are used."]


def _positive(card: Slha, entry: int) -> float | None:
    value = card.value("sminputs", entry)
    if value is not None and value <= 0:
        raise GolemError(f"{card.name}: SMINPUTS {entry} must be positive, not {value:g}")
    return value


def _ckm(card: Slha) -> list[list[complex]] | None:
    """The unitary matrix of the card's Wolfenstein parameters or Cabibbo angle; None if there is no mixing.

    Review of Particle Physics, "CKM Quark-Mixing Matrix": s12 = lambda, s23 = A lambda^2, and s13 exp(i delta) =
    A lambda^3 (rho + i eta). VCKMIN has the barred rho and eta.
    """
    block = "vckmin" if "vckmin" in card.blocks else "wolfenstein"
    s12, a, rho, eta = (card.value(block, entry) or 0.0 for entry in (1, 2, 3, 4))
    s12 = s12 or math.sin(card.value("ckmblock", 1) or 0)
    if not s12:
        return None
    if not (abs(s12) < 1 and abs(a) < 1e3):
        raise GolemError(f"{card.name}: the parameters of {block.upper()} give a sine above 1")
    s23, apex = a * s12**2, complex(rho, eta)
    if block == "vckmin":
        apex *= cmath.sqrt((1 - s23**2) / (1 - s12**2)) / (1 - s23**2 * apex)
    s13 = a * s12**3 * apex  # with its phase
    if max(abs(s23), abs(s13)) > 1:
        raise GolemError(f"{card.name}: the parameters of {block.upper()} give a sine above 1")
    c12, c23, c13 = (math.sqrt(1 - abs(sine) ** 2) for sine in (s12, s23, s13))
    return [
        [c12 * c13, s12 * c13, s13.conjugate()],
        [-s12 * c23 - c12 * s23 * s13, c12 * c23 - s12 * s23 * s13, s23 * c13],
        [s12 * s23 - c12 * c23 * s13, -c12 * s23 - s12 * c23 * s13, c23 * c13],
    ]
