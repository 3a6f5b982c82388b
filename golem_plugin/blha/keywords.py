"""The keywords of an order file, in every spelling that generators send, and what each one sets."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from golem_hooks import GolemError
from golem_plugin.blha.inputs import NAMES, check_input, may_be_complex, read_number
from golem_plugin.blha.settings import Settings
from golem_plugin.files import brief

Changes = Mapping[str, Any]
Reader = Callable[[list[str]], tuple[str, Changes]]
"""From the words after a keyword to their standard spelling and the settings that they change."""


def _single(words: list[str]) -> str:
    if len(words) != 1:
        raise GolemError(f"one value is needed, not {len(words)}")
    return words[0]


def _choice(served: Mapping[str, Changes], otherwise: str = "") -> Reader:
    def read(words: list[str]) -> tuple[str, Changes]:
        word = _single(words).lower()
        for spelling, changes in served.items():
            if spelling.lower() == word:
                return spelling, changes
        raise GolemError(f"{otherwise or 'this value is not served'}; use {' or '.join(served)}")

    return read


def _accept(*values: str, otherwise: str = "") -> Reader:
    return _choice({value: {} for value in values}, otherwise)


def _switch(on: Changes, off: Changes) -> Reader:
    return _choice(dict.fromkeys(("yes", "True", "on", "1"), on) | dict.fromkeys(("no", "False", "off", "0"), off))


def _flag(name: str) -> Reader:
    return _switch({name: True}, {name: False})


def _whole_number(word: str) -> int:
    if not re.fullmatch(r"[+-]?[0-9]{1,9}", word):
        raise GolemError(f"{brief(word)} is not a whole number")
    return int(word)


def _power(name: str) -> Reader:
    def read(words: list[str]) -> tuple[str, Changes]:
        if (power := _whole_number(_single(words))) < 0:
            raise GolemError("a power cannot be negative")
        return str(power), {name: power}

    return read


def _strong_power(words: list[str]) -> tuple[str, Changes]:
    if _single(words).lower() == "none":
        return "NONE", {"alpha_s_power": None, "bornless": True}
    text, changes = _power("alpha_s_power")(words)
    return text, {**changes, "bornless": False}


def _number(words: list[str]) -> tuple[str, float]:
    return _single(words).lower().replace("d", "e"), read_number(words[0])


def _accuracy(words: list[str]) -> tuple[str, Changes]:
    text, target = _number(words)
    if target < 1e-15:
        raise GolemError("results are doubles, so the target must be 1e-15 or more")
    return text, {"digits": max(Settings.digits, math.ceil(-math.log10(target) - 1e-9))}


def _massive(words: list[str]) -> tuple[str, Changes]:
    codes = [abs(_whole_number(word)) for word in words]
    if set(_MASSLESS).intersection(codes):
        raise GolemError("the gluon, the photon and the quarks d, u and s are massless here")
    return " ".join(map(str, codes)), {"massive": frozenset(codes)}


def _excluded(words: list[str]) -> tuple[str, Changes]:
    codes = [abs(_whole_number(word)) for word in words]
    return " ".join(map(str, codes)), {"excluded": frozenset(codes)}


def _input(name: str) -> Reader:
    def read(words: list[str]) -> tuple[str, Changes]:
        if may_be_complex(name) and len(words) == 2 and words[0].startswith("("):  # as C++ prints a complex number
            (first, real), (second, imaginary) = _number([words[0][1:]]), _number([words[1].removesuffix(")")])
            return f"({first},{second})", {"inputs": {name: check_input(name, complex(real, imaginary))}}
        text, value = _number(words)
        if value and name in (f"mass({code})" for code in _MASSLESS):
            raise GolemError("this particle is massless here")
        return text, {"inputs": {name: check_input(name, value)}}

    return read


def _square_type(words: list[str]) -> tuple[str, Changes]:
    """One word for colour and helicity together, or one for each, which leaves out the identical-particle factor."""
    if len(words) != 2:
        return _SQUARE_TYPES(words)
    words = sorted(words, key=str.lower)
    (colour, for_colour), (spin, for_spin) = _COLOUR_SUMS(words[:1]), _HELICITY_SUMS(words[1:])
    return f"{colour} {spin}", {**for_colour, **for_spin, "symmetrise": False}


def _without_effect(words: list[str]) -> tuple[str, Changes]:
    return _number(words)[0], {}


KINDS = ("Loop", "Tree", "ccTree", "chargeTree", "scTree", "sctree_polvect", "LoopInduced")
_MASSLESS = (1, 2, 3, 21, 22)
_AVERAGED, _SUMMED = (dict.fromkeys(("average_spin", "average_colour", "symmetrise"), on) for on in (True, False))
_SQUARE_TYPES = _choice(
    {
        "CHaveraged": _AVERAGED,
        "CHsummed": _SUMMED,
        "CHaveragedSymm": _AVERAGED,
        "CHsummedSymm": _SUMMED | {"symmetrise": True},
    }
)
_COLOUR_SUMS = _choice({"Csummed": {"average_colour": False}, "Caveraged": {"average_colour": True}})
_HELICITY_SUMS = _choice({"Hsummed": {"average_spin": False}, "Haveraged": {"average_spin": True}})
_MODELS = _choice(
    {
        "SM": {"model": "sm", "mixing": None},
        "SMdiag": {"model": "sm", "mixing": False},
        "SMnondiag": {"model": "sm", "mixing": True},
        "sm_ckm": {"model": "sm", "mixing": True},
        "heft": {"model": "heft", "mixing": None},
    },
    "this model is not built in, nor a folder written as ufo:/path",
)

_regularisation = _choice({scheme: {"dimensional_reduction": scheme == "DRED"} for scheme in ("CDR", "tHV", "DRED")})
_ew_scheme = _choice(
    {scheme: {"ew_scheme": scheme} for scheme in ("alphaGF", "alpha0", "alphaMZ")}
    | {"Gmu": {"ew_scheme": "alphaGF"}, "OLPDefined": {"ew_scheme": None}}
)
_COMPLEX_MASS = {"width_scheme": "complex-mass", "complex_angle": True}
_FIXED = {"width_scheme": "fixed", "complex_angle": False}

READERS: Mapping[str, Reader] = {
    "InterfaceVersion": _accept("BLHA1", "BLHA2"),
    "CorrectionType": _choice(
        {"QCD": {"correction": "qcd"}, "EW": {"correction": "ew"}}, "only QCD and electroweak corrections are computed"
    ),
    "Model": _MODELS,
    "AmplitudeType": _choice({kind: {"kind": kind} for kind in KINDS}, "this type of amplitude is not served"),
    "IRregularisation": _regularisation,
    "IRregularization": _regularisation,
    "CouplingPower QCD": _power("alpha_s_power"),
    "CouplingPower QED": _power("alpha_power"),
    "AlphasPower": _strong_power,
    "AlphaPower": _power("alpha_power"),
    "MatrixElementSquareType": _square_type,
    "IRsubtractionMethod": _accept("None", otherwise="the loop is given as it is, with nothing subtracted"),
    "HelAvgInitial": _flag("average_spin"),
    "ColAvgInitial": _flag("average_colour"),
    "MCSymmetrizeFinal": _flag("symmetrise"),
    "NJetSymmetrizeFinal": _flag("symmetrise"),
    "OperationMode": _choice({"CouplingsStrippedOff": {"stripped": True}}),
    "MassiveParticles": _massive,
    "ExcludedParticles": _excluded,
    "MassiveParticleScheme": _accept("OnShell", otherwise="masses are renormalised on shell"),
    "YukawaScheme": _choice({"OnShell": {"yukawa_scheme": "on-shell"}, "MSbar": {"yukawa_scheme": "MSbar"}}),
    "EWScheme": _ew_scheme,
    "EWRenormalisationScheme": _ew_scheme,
    "WidthScheme": _choice({"ComplexMass": _COMPLEX_MASS, "FixedWidth": _FIXED}),
    "ResonanceTreatment": _choice({"ComplexMassScheme": _COMPLEX_MASS, "FixedWidthScheme": _FIXED}),
    "use_cms": _switch(_COMPLEX_MASS, _FIXED),
    "AccuracyTarget": _accuracy,
    "Precision": _accuracy,
    "DebugUnstable": _flag("debug"),
    "SubdivideSubprocess": _switch({}, {}),  # a process may be divided, but need not be
    "SuccessiveMultiplicities": _choice({"QCD": {"successive": True}}),
    "Parameters": _accept("alpha_s", otherwise="OLP_EvalSubProcess reads one parameter"),
    **dict.fromkeys(("me_cache", "psp_tolerance", "stability_log", "verbose"), _without_effect),  # OpenLoops' own
    **{spelling: _input(name) for spelling, name in NAMES.items()},
}
PATH_KEYWORDS = ("AnswerFile", "AuditFolder", "ModelFile", "ParameterCard", "UFOModel")
"""These take the rest of their line as it stands."""

KEYWORDS = (*READERS, *PATH_KEYWORDS, "HostParameter", "CouplingPower")
_BY_LOWER_CASE = {keyword.lower(): keyword for keyword in KEYWORDS}


def split_keyword(words: list[str]) -> tuple[str | None, list[str]]:
    """The keyword that the words begin with, in its standard spelling, and the words after it."""
    for length in (2, 1):
        if keyword := _BY_LOWER_CASE.get(" ".join(words[:length]).lower()):
            return keyword, words[length:]
    return None, words
