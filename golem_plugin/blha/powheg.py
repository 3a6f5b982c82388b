"""What POWHEG-BOX means by its orders and options.

Its order names no masses and no width scheme. It sends the same 37 options for most processes, of which a library that
was generated for that process would have some fixed at zero. Which ones follows here from the contract.
"""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from golem_hooks import STANDARD_PARTICLES, GolemError
from golem_plugin.blha.order import Line
from golem_plugin.blha.settings import Inputs
from golem_plugin.files import read_text

ABSENT = ("mass(6)", "mass(25)")
"""POWHEG takes these particles out of a process by sending a mass of zero."""

_UNUSED = ("Nf", "mass(4)", "mass(11)", "mass(13)", "mass(15)", "width(5)", "width(6)", "width(15)", "yuk(5)")
_FIELDS = {"A": 22, "Z": 23, "H": 25, "T": 6, "B": 5}
"""GoSam's names of those that can be left out alone. Goldstone bosons and inner leptons follow from the gauge."""
_NO_MASS = 1e-4
"""The mass in GeV that stands for mT = 0, to ten digits. Such a top has no Yukawa coupling and cancels the axial loop
of the b, as POWHEG expects. With at most one gluon in the Born it also drops out of the gluon's self-energy."""
_ANY_B_MASS = 4.75
"""For a b that is in no diagram: that it has a mass takes it out of the running of alpha_s too."""
_LOOP_SQUARED_UNIT = (16 * math.pi**2) ** 2 / (8 * math.pi)
"""POWHEG restores 8 pi / (16 pi^2)^2 on a squared loop, besides the couplings."""


def adapted(line: Line, sent: Inputs, contract: Collection[Line]) -> tuple[Line, Inputs]:
    """A line and the options, as a caller would give them who says all that it means."""
    settings, inputs = line.settings, {name: value for name, value in sent.items() if name not in _UNUSED}
    changes: dict = {"stripped": True, "floating_higgs": True, "barred": {}}
    if settings.bornless:
        changes["unit"] = _LOOP_SQUARED_UNIT
    if not settings.complex_angle and ("width(23)" in sent or "width(24)" in sent):
        changes["width_scheme"] = "fixed"  # as in the Born that POWHEG has beside it
    if "alpha" in inputs:
        inputs.pop("GF", None)  # both are sent, rounded to ten decimals
    if settings.massive is None and not has_massive_b(sent, contract):
        inputs.pop("mass(5)", None)
    if _has_no_b(sent, contract):
        inputs["mass(5)"] = _ANY_B_MASS
    if sent.get("Nf", 5) not in (4, 5) or (sent.get("Nf") == 4 and not inputs.get("mass(5)") and not settings.massive):
        raise GolemError(f"Nf = {sent['Nf']:g} cannot be served: it is 5, or 4 with a positive mB")

    for name in ABSENT:
        code = int(name[5:-1])
        if inputs.get(name) == 0 and code in line.codes:
            raise GolemError(f"{name} is zero, but that particle is a leg")
    if inputs.get("mass(6)") == 0:
        is_in_gluon_line = not settings.bornless and (settings.alpha_s_power or 0) > 1
        inputs["mass(6)"] = math.inf if is_in_gluon_line else _NO_MASS
        changes["barred"][6] = "mT = 0"
    if inputs.get("mass(25)") == 0:
        del inputs["mass(25)"]
        changes["barred"][25] = "mH = 0"
    if sent.get("width(6)") and 6 not in line.codes:
        changes["barred"][6] = "a top quark with a fixed width has no gauge-invariant QCD correction"
    return replace(line, settings=replace(settings, **changes)), inputs


def _set_up(contract: Path) -> str:
    setup = contract.with_name("gosam.rc")
    return re.sub("#.*", "", read_text(setup, "GoSam's set-up")) if setup.is_file() else ""


def filter_notes(contract: Path) -> list[str]:
    """A filter of diagrams is Python code, which is not run."""
    keys = re.findall(r"^\s*(filter\.n?lo)\s*[=:]\s*\S", _set_up(contract), re.MULTILINE)
    return [f"{key} in gosam.rc is not applied, so the diagrams that it would drop are kept" for key in keys]


def left_out(contract: Path) -> frozenset[int]:
    """The particles that a shipped process has in no diagram, from the gosam.rc beside its contract.

    That file names them as `true=iprop[A,H,0,0]`, a condition of QGRAF. The process's other code assumes the same.
    """
    lists = re.findall(r"true\s*=\s*iprop\s*\[([\w\s,]*),\s*0\s*,\s*0\s*\]", _set_up(contract))
    return frozenset(_FIELDS[name] for names in lists for name in re.findall(r"\w+", names) if name in _FIELDS)


def has_massive_b(sent: Inputs, contract: Collection[Line]) -> bool:
    """Nf is that of the PDF, and mB is always sent. With Nf = 5 the b is massive where it is no parton.

    That is so if it is produced and never comes in, as in W b b~, and in the loop of a loop-induced process.
    """
    if not sent.get("mass(5)"):
        return False
    if sent.get("Nf", 4) == 4:
        return True
    comes_in = any(abs(code) == 5 for line in contract if line.legs for code in line.legs[0])
    return not comes_in and any(5 in line.codes or line.settings.bornless for line in contract)


def _has_no_b(sent: Inputs, contract: Collection[Line]) -> bool:
    """Four flavours with no mB, as in W W j, whose set-up leaves the b out."""
    is_absent = all(5 in line.settings.excluded and 5 not in line.codes for line in contract)
    return sent.get("Nf") == 4 and not sent.get("mass(5)") and is_absent


def summary(sent: Inputs, contract: Collection[Line]) -> str:
    """One line on how the options were read."""
    if has_massive_b(sent, contract):
        flavours = f"a b mass of {sent['mass(5)']:g} GeV and four flavours in alpha_s"
    else:
        flavours = f"{'four' if _has_no_b(sent, contract) else 'five'} massless flavours"
    absent = ({6} if sent.get("mass(6)") == 0 else set()).union(*(line.settings.excluded for line in contract))
    without = " ".join(STANDARD_PARTICLES(code).name for code in sorted(absent))
    return f"serving {len(contract)} processes to POWHEG, with {flavours}" + f"; no inner {without}" * bool(absent)
