"""The keys of a card: how each is checked, and its default."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from golem_hooks import GolemError, Parameters, did_you_mean
from golem_plugin.files import brief, number

DEFAULT_PDF = "NNPDF31_nlo_as_0118_luxqed"
MOST_DIGITS = 100
DRESSING = 0.1
"""The radius within which photons are added to leptons, if a card has electroweak corrections and gives none."""
MOST_LINES = 100
VERSION = 1
ABSENT = object()
"""The default of a key that is left out of a card's tables unless it is given, so that older run folders resume."""

Check = Callable[[Any], Any]
"""Gives the value in its one normal form, or raises `Expected`."""


class Expected(Exception):
    """What a value should have been."""


class Key(NamedTuple):
    check: Check
    default: Any = None


def as_float(value: Any) -> float:
    """NaN for whatever is not a number. A number in quotes is one."""
    if isinstance(value, str):
        word = value.strip().lower()
        value = float(word) if word in ("inf", "+inf", "-inf") else number(word)
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    return float(value) if abs(value) < 1e308 else math.inf if value > 0 else -math.inf  # type: ignore[operator]


def real(low: float, high: float, above: bool = False) -> Check:
    def check(value: Any) -> float:
        found = as_float(value)
        if not low <= found <= high or (above and found == low):
            upper = "" if high == math.inf else f" and at most {high:g}"
            raise Expected(f"a number {'above' if above else 'of at least'} {low:g}{upper}")
        return found

    return check


def whole(low: int, high: int) -> Check:
    def check(value: Any) -> int:
        found = as_float(value)
        if not (low <= found <= high and found.is_integer()):
            raise Expected(f"a whole number from {low} to {high:.16g}")
        return int(found)

    return check


def one_of(*choices: Any, **spellings: Any) -> Check:
    def bare(value: Any) -> str:
        return re.sub(r"[-_/ ]|\.0$", "", brief(value).strip("'").lower())

    known = {bare(choice): choice for choice in choices} | spellings

    def check(value: Any) -> Any:
        if bare(value) not in known:
            hint = did_you_mean(value, map(str, choices)) if isinstance(value, str) else ""
            raise Expected(f"one of {', '.join(map(repr, choices))}", hint)
        return known[bare(value)]

    return check


def text(value: Any) -> str:
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(value, str) or not 0 < len(value.strip()) <= 1000 or "\0" in value:
        raise Expected("a text in quotes, of 1 to 1000 characters")
    return value.strip()


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise Expected("true or false")
    return value


def duration(value: Any) -> float:
    """Seconds, from a number of them, "90m", "12h", "2d" or "11:30:00"."""
    word = value.strip().lower() if isinstance(value, str) else ""
    seconds = as_float(value)
    if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d):([0-5]\d)", word):
        seconds = 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3])
    elif unit := re.fullmatch(r"([\d.]+) ?(s|m|min|h|d)", word):
        seconds = as_float(unit[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[unit[2][0]]
    if not 0 < seconds < math.inf:
        raise Expected('a number of seconds, or a time such as "90m", "12h" or "11:30:00"')
    return seconds


def rungs(value: Any) -> tuple[str, ...]:
    if not is_list(value) or not 0 < len(value) <= 4:
        raise Expected('a list of rungs, such as ["double", "multiprecision"]')
    return tuple(map(one_of("double", "double-double", "contour", "multiprecision"), value))


def is_list(value: Any) -> bool:
    return value.ndim == 1 if isinstance(value, np.ndarray) else isinstance(value, list | tuple | range)


def _as_given(value: Any) -> Any:
    return value


def pair(check: Check, kind: str) -> Check:
    """One value for each beam."""

    def check_both(value: Any) -> tuple:
        if not is_list(value) or len(value) != 2:
            raise Expected(kind)
        return tuple(map(check, value))

    return check_both


def _process(value: Any) -> str | tuple[str, ...]:
    lines = list(value[: MOST_LINES + 1]) if is_list(value) else [value]
    if not 0 < len(lines) <= MOST_LINES:
        raise Expected(f"a text in quotes, or a list of 1 to {MOST_LINES} of them")
    texts = tuple(" ".join(text(line).split()) for line in lines)
    return texts if len(texts) > 1 else texts[0]


def _version(value: Any) -> int:
    if as_float(value) != VERSION:
        raise Expected(f"{VERSION}", "; a later card needs a later golem-plugin" * (as_float(value) > VERSION))
    return VERSION


def _corrections(value: Any) -> tuple[str, ...]:
    given = value if is_list(value) else [value]
    if not 0 < len(given) <= 2:
        raise Expected('["qcd"], ["ew"] or ["qcd", "ew"]')
    return tuple(sorted(set(map(one_of("qcd", "ew", qed="ew"), given)), reverse=True))


def _pdfs(value: Any) -> str | tuple[str, str]:
    """The name of a set or its LHAPDF number, or one for each beam."""

    def name(entry: Any) -> str:
        return str(entry) if type(entry) is int and 0 < entry < 10**12 else text(entry)

    first, second = pair(name, "a set's name or number, or one for each beam")(value if is_list(value) else [value] * 2)
    return first if first == second else (first, second)


def _matrix(value: Any) -> tuple:
    def entry(given: Any) -> float | tuple[float, ...]:
        parts = given if is_list(given) else (given.real, given.imag) if isinstance(given, complex) else (given, 0)
        found = pair(real(-2, 2), "made of numbers, or of pairs [real, imaginary]")(parts)
        return found if found[1] else found[0]

    rows = value.tolist() if isinstance(value, np.ndarray) else value
    if not is_list(rows) or len(rows) != 3 or not all(is_list(row) and len(row) == 3 for row in rows):
        raise Expected("three rows (u c t) of three entries (d s b)")
    return tuple(tuple(map(entry, row)) for row in rows)


_MASSES_AND_WIDTHS = ("mZ", "mW", "mH", "mt", "mb", "GZ", "GW", "GH", "Gt")
_LIGHT_AND_YUKAWA_MASSES = ("mc", "me", "mmu", "mtau", "ymt", "ymb", "ymc", "yme", "ymmu", "ymtau")

TOP = {
    "process": Key(_process),
    "title": Key(text),
    "order": Key(one_of("LO", "NLO"), "NLO"),
    "alpha_s_power": Key(whole(0, 10)),
    "flavours": Key(whole(1, 5)),
    "model": Key(text, ABSENT),
    "corrections": Key(_corrections, ABSENT),
    "version": Key(_version, ABSENT),
}
TABLES = {
    "beams": {
        "sqrt_s": Key(real(0, 1e7, above=True)),
        "pdf": Key(_pdfs, DEFAULT_PDF),
        "pdf_errors": Key(flag, False),
        "energies": Key(pair(real(0, 1e12, above=True), "the energies of the two beams, such as [27.5, 920]"), ABSENT),
        "polarisation": Key(pair(real(-1, 1), "one number for each beam, such as [-0.8, 0.3]"), ABSENT),
        "particles": Key(pair(text, 'the two beams, such as ["p", "p"]'), ABSENT),
    },
    "parameters": {
        **{name: Key(real(0, 1e7), getattr(Parameters, name)) for name in _MASSES_AND_WIDTHS},
        "alpha": Key(real(0, 1, above=True)),
        "GF": Key(real(0, 1, above=True)),
        "width_scheme": Key(one_of("complex-mass", "fixed"), Parameters.width_scheme),
        "alpha_s": Key(real(1e-6, 0.2)),
        "alpha_s_flavours": Key(whole(3, 6), ABSENT),
        **{name: Key(real(0, 1e7), ABSENT) for name in _LIGHT_AND_YUKAWA_MASSES},
        "ckm": Key(_matrix, ABSENT),
        "yukawa_scheme": Key(one_of("on-shell", "MSbar", "running"), ABSENT),
        "coupling_scale": Key(real(0, 1e7, above=True), ABSENT),
        "complex_angle": Key(flag, ABSENT),
        "ew_scheme": Key(one_of("Gmu", "alpha(0)", "alpha(mZ)"), ABSENT),
        "delta_alpha": Key(real(0, 1), ABSENT),
        "heft_rescaling": Key(flag, ABSENT),
        "slha": Key(text, ABSENT),
    },
    "scales": {
        "renormalisation": Key(_as_given),
        "factorisation": Key(_as_given),
        "variations": Key(one_of(1, 3, 7, 9), 1),
    },
    "jets": {
        "algorithm": Key(one_of("anti-kt", "kt", "cambridge-aachen", ca="cambridge-aachen"), "anti-kt"),
        "radius": Key(real(0, 10, above=True), 0.4),
        "pt_min": Key(real(0, 1e7), 0.0),
        "y_max": Key(real(0, math.inf, above=True), math.inf),
        "eta_max": Key(real(0, math.inf, above=True), ABSENT),
        "b_jets": Key(flag, ABSENT),
        "required": Key(whole(0, 20), ABSENT),
    },
    "photons": {
        "radius": Key(real(0, 3, above=True), 0.4),
        "epsilon": Key(real(0, 100, above=True), 1.0),
        "exponent": Key(real(0, 10, above=True), 1.0),
        "electromagnetic": Key(flag, ABSENT),
    },
    "leptons": {"dressing": Key(real(0, 3), DRESSING)},
    "subtraction": {"alpha": Key(real(1e-6, 1), 1.0), "technical_cut": Key(real(1e-14, 1e-3), 1e-8)},
    "integration": {
        "relative_error": Key(real(0, 1, above=True), 1e-3),
        "seed": Key(whole(0, 10**15), 1),
        "max_points": Key(whole(1, 10**15), 10**12),
        "wall_time": Key(duration),
        "bin_error": Key(real(0, 1, above=True), ABSENT),
    },
    "virtual": {
        "provider": Key(text),
        "digits": Key(whole(1, MOST_DIGITS), 6),
        "ladder": Key(rungs),
        "gram_scale": Key(real(0, 1e7, above=True)),
        "spot_check": Key(real(0, 1), 0.0),
    },
    "events": {
        "count": Key(whole(1, 10**12)),
        "hdamp": Key(_as_given),
        "generation_cut": Key(real(0, 1e7, above=True)),
        "suppression": Key(real(0, 1e7, above=True)),
    },
    "grids": {"pineappl": Key(flag, False)},
}
OPTIONAL_TABLES = ("jets", "photons", "leptons", "events", "grids")
_SPELLINGS = {
    "renormalization": "renormalisation",
    "factorization": "factorisation",
    "flavors": "flavours",
    "polarization": "polarisation",
}


def by_name(given: Any, names: Sequence[str], where: str) -> dict[str, Any]:
    """The entries of a table under their proper names, whatever the letter case."""
    if not isinstance(given, Mapping):
        raise GolemError(f"{where} must be a table of keys and values, not {brief(given)}")
    proper, entries = {name.lower(): name for name in names}, {}
    for written, value in given.items():
        lower = (written if isinstance(written, str) else brief(written)).strip().lower()
        lower = _SPELLINGS.get(lower, lower)
        if lower not in proper:
            homes = [f"under [{table}]" for table, keys in TABLES.items() if lower in map(str.lower, keys)]
            homes += ["at the top, above every table"] * (lower in TOP)
            hint = f"; it belongs {' or '.join(homes)}" if homes else did_you_mean(lower, names)
            raise GolemError(f"unknown key {brief(written)} in {where}{hint or '; its keys are ' + ', '.join(names)}")
        if proper[lower] in entries:
            raise GolemError(f"{proper[lower]} is given twice in {where}")
        entries[proper[lower]] = value
    return entries


def checked(given: Any, keys: Mapping[str, Key], where: str) -> dict[str, Any]:
    """Every key of a table, with its checked value or its default."""
    values = {name: key.default for name, key in keys.items() if key.default is not ABSENT}
    for name, value in by_name(given, list(keys), where).items():
        if value is not None:
            values[name] = check_value(keys[name].check, value, f"{name} in {where}")
    return values


def check_value(check: Check, value: Any, name: str) -> Any:
    try:
        return check(value)
    except Expected as expected:
        kind, *hint = expected.args
        raise GolemError(f"{name} must be {kind}, not {brief(value)}{''.join(hint)}") from None
