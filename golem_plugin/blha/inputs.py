"""The inputs of the Standard Model under the names that generators give them."""

import cmath
import math
from pathlib import Path

from golem_hooks import GolemError
from golem_plugin.blha.settings import Inputs
from golem_plugin.files import brief, number
from golem_plugin.files.slha import read_slha
from golem_plugin.files.slha_inputs import standard_model

_PARTICLES = {5: ("B", "bottom"), 6: ("T", "top"), 23: ("Z", "Z"), 24: ("W", "W"), 25: ("H", "H")}
_LIGHT = {1: "D", 2: "U", 3: "S", 4: "C", 11: "e", 13: "mu", 15: "tau"}
_CODES = (*range(1, 7), *range(11, 17), *range(21, 26))

FIELDS = {
    **{f"mass({code})": name for code, name in {4: "mc", 5: "mb", 6: "mt", 11: "me", 13: "mmu", 15: "mtau"}.items()},
    **{f"mass({code})": name for code, name in {23: "mZ", 24: "mW", 25: "mH"}.items()},
    **{f"width({code})": name for code, name in {6: "Gt", 23: "GZ", 24: "GW", 25: "GH"}.items()},
    **{f"yuk({code})": name for code, name in {4: "ymc", 5: "ymb", 6: "ymt", 11: "yme", 13: "ymmu"}.items()},
    "yuk(15)": "ymtau",
    "YukawaScale": "coupling_scale",
}
"""The inputs that are fields of `Parameters`."""

CKM = tuple(tuple(f"V{up}{down}" for down in "DSB") for up in "UCT")
_CONJUGATES = {f"cv{name[2]}{name[1]}".lower(): name for row in CKM for name in row}

NAMES = {
    **{f"{kind}({code})": f"{kind}({code})" for kind in ("mass", "width") for code in _CODES},
    **{name: name for name in FIELDS},
    **{f"m{short}": f"mass({code})" for code, (short, _) in _PARTICLES.items()},
    **{f"w{short}": f"width({code})" for code, (short, _) in _PARTICLES.items()},
    **{f"{long}_{kind}": f"{kind}({code})" for code, (_, long) in _PARTICLES.items() for kind in ("mass", "width")},
    **{f"m{short}": f"mass({code})" for code, short in _LIGHT.items()},
    "wtau": "width(15)",
    "mBMS": "yuk(5)",
    **{name: name for row in CKM for name in row},
    **{f"VV{i}{j}": name for i, row in enumerate(CKM, 1) for j, name in enumerate(row, 1)},
    **dict.fromkeys(("alphaS", "alpha_s"), "alpha_s"),
    **dict.fromkeys(("alpha", "alphaEW", "alpha_qed"), "alpha"),
    **dict.fromkeys(("Gf", "Gmu"), "GF"),
    **dict.fromkeys(("sw2", "sin_th_2"), "sw2"),
    "Nf": "Nf",
}
"""Each spelling, and the input that it means."""

_BY_LOWER_CASE = {spelling.lower(): name for spelling, name in NAMES.items()}
_NEVER_ZERO = ("mass(6)", "mass(23)", "mass(24)", "mass(25)")


def standard_input(spelling: str, value: complex) -> tuple[str, complex] | None:
    """The input that a caller means, or None if it is unknown. CVDU is the conjugate of VUD."""
    word = "".join(spelling.split()).lower()
    if word in _CONJUGATES:
        return _CONJUGATES[word], value.conjugate()
    return (_BY_LOWER_CASE[word], value) if word in _BY_LOWER_CASE else None


def may_be_complex(name: str) -> bool:
    return name == "sw2" or any(name in row for row in CKM)


def updated(inputs: Inputs, changes: Inputs) -> Inputs:
    return {**{name: value for name, value in inputs.items() if name not in changes}, **changes}


def read_number(word: str) -> float:
    """A finite number, perhaps with a Fortran exponent."""
    value = number(word)
    if value is None or not math.isfinite(value):
        raise GolemError(f"{brief(word)} is not a number")
    return value


def check_input(name: str, value: complex) -> complex:
    """The value, as a float unless it has an imaginary part."""
    if value.imag and not may_be_complex(name):
        raise GolemError(f"{name} must be real; a width is set on its own")
    if name != "sw2" and may_be_complex(name):
        if not (cmath.isfinite(value) and abs(value) < 1.05):
            raise GolemError(f"{name} is an element of a unitary matrix, and cannot be {value:g}")
    else:
        may_vanish = name.startswith(("mass", "width", "yuk")) and name not in _NEVER_ZERO
        if not (0 < value.real < math.inf or (may_vanish and value == 0)):
            raise GolemError(f"{name} must be {'zero or ' * may_vanish}positive and finite, not {value.real}")
    return value if value.imag else value.real


def read_card(path: Path) -> tuple[Inputs, list[str]]:
    """What an SLHA card says of the Standard Model, and notes on what it holds besides."""
    given, alpha_s, notes = standard_model(read_slha(path))
    names = {field: name for name, field in FIELDS.items()} | {"alpha": "alpha", "GF": "GF"}
    inputs = {names[field]: value for field, value in given.items() if field in names}
    for row, values in zip(CKM, given.get("ckm") or (), strict=False):
        inputs |= dict(zip(row, values, strict=True))
    inputs |= {"alpha_s": alpha_s} if alpha_s else {}
    return {name: check_input(name, value) for name, value in inputs.items()}, notes
