"""Finding an LHAPDF set by its path, its name or its number."""

import contextlib
import functools
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from golem_hooks import GolemError, did_you_mean
from golem_plugin.files import MEGABYTE, brief, read_text
from golem_plugin.pdf.info import Info
from golem_plugin.pdf.numbers import NAMES

SHIPPED = Path(__file__).with_name("data")

_SET_FILE = re.compile(r"(.+?)(?:_(\d{4})\.dat|\.info)(?:\.gz)?", re.IGNORECASE)
_NUMBER = re.compile(r"\d{1,9}", re.ASCII)

Files = dict[int | None, Path]
"""The file of each member, and under None the .info."""


class Place(NamedTuple):
    """`member` is None for the whole set."""

    folder: Path
    name: str
    member: int | None


def locate(name: str) -> Place | None:
    path, member = Path(os.path.expanduser(name)), None
    if _NUMBER.fullmatch(path.name) and len(path.parts) > 1 and not os.path.exists(path):
        path, member = path.parent, int(path.name)
    if os.path.isfile(path):
        if not (match := _SET_FILE.fullmatch(path.name)):
            raise GolemError(f"{path} is not named as the files of an LHAPDF set are: NAME.info or NAME_0000.dat")
        return Place(path.parent, match[1], int(match[2] or 0) or member)
    sets = sets_in(path)
    if path.name.lower() in sets or len(sets) == 1:
        return Place(path, _name_of(sets.get(path.name.lower()) or next(iter(sets.values()))), member)
    if _NUMBER.fullmatch(name):
        numbered = _by_number(int(name))
        return numbered and _by_name(numbered[0], numbered[1] or None)
    return _by_name(str(path), member)


def not_found(name: str) -> GolemError:
    variable = next((each for each in ("LHAPDF_DATA_PATH", "LHAPATH") if os.environ.get(each)), None)
    places = f"{variable} is {os.environ[variable]}" if variable else "it is not set"
    cure = f"give the path of an unpacked LHAPDF set, or put its folder into one of LHAPDF_DATA_PATH ({places})"
    if not _NUMBER.fullmatch(name):
        known = [entry for root in roots() for entry in _entries(root) if os.path.isdir(root / entry)]
        hint = did_you_mean(Path(name).name, [*known, *map(_name_of, sets_in(SHIPPED).values())])
        return GolemError(f"no PDF set {brief(name, 200)}: {cure}{hint}")
    if numbered := _by_number(int(name)):
        return GolemError(f"the PDF with the LHAPDF number {name} is of {numbered[0]}, which is not installed: {cure}")
    return GolemError(f"no installed PDF set has the LHAPDF number {name}: {cure}")


def roots() -> Iterator[Path]:
    """The folders of sets, in the order of the search. As in LHAPDF, a path that ends in "::" is all there is."""
    for variable in "LHAPDF_DATA_PATH", "LHAPATH":
        listed = os.environ.get(variable, "")
        yield from (Path(os.path.expanduser(root)) for root in listed.split(os.pathsep) if root)
        if listed.endswith("::"):
            return
    if program := shutil.which("lhapdf-config"):
        yield _own_folder(program)
    for prefix in filter(None, [sys.prefix, os.environ.get("CONDA_PREFIX"), "/usr/local", "/usr"]):
        yield Path(prefix, "share", "LHAPDF")


@functools.cache
def _own_folder(lhapdf_config: str) -> Path:
    """That of an installed LHAPDF."""
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        answer = subprocess.run([lhapdf_config, "--datadir"], capture_output=True, stdin=subprocess.DEVNULL, timeout=10)
        if os.path.isdir(folder := os.fsdecode(answer.stdout).strip()):
            return Path(folder)
    return Path(lhapdf_config).resolve().parents[1] / "share" / "LHAPDF"


def configuration() -> str:
    """The text of lhapdf.conf, which has the defaults of every set."""
    return _first_text("lhapdf.conf")


def _first_text(name: str) -> str:
    path = next((root / name for root in roots() if os.path.isfile(root / name)), None)
    return "" if path is None else read_text(path, "LHAPDF's file", 4 * MEGABYTE)


def _index() -> dict[int, str]:
    """The name of each set by the number of its first member, from pdfsets.index."""
    return {
        int(number): name for number, name in re.findall(r"(?m)^\s*(\d{1,9})\s+(\S+)", _first_text("pdfsets.index"))
    }


def number_of(name: str) -> int | None:
    return next((number for number, each in (NAMES | _index()).items() if each.lower() == name.lower()), None)


def _by_number(number: int) -> tuple[str, int] | None:
    """The name of a set, and the member. The members of a set have consecutive numbers."""
    index = _index()
    if name := index.get(number):
        return name, 0
    for root in roots():
        for entry in _entries(root):
            with contextlib.suppress(GolemError):
                if os.path.isfile(path := root / entry / f"{entry}.info"):
                    info = Info(entry, read_text(path, "the PDF's .info"))
                    first = int(info.number("SetIndex", -1))
                    if 0 < first <= number < first + info.number("NumMembers", 1):
                        return entry, number - first
    if name := NAMES.get(number):
        return name, 0
    first = max((each for each in index if each < number), default=0)
    return (index[first], number - first) if first and number - first <= 1000 else None


def _by_name(name: str, member: int | None) -> Place | None:
    folders = (root / entry for root in roots() for entry in _entries(root) if entry.lower() == name.lower())
    for folder in *folders, SHIPPED:
        if files := sets_in(folder).get(name.lower()):
            return Place(folder, _name_of(files), member)
    return None


def _entries(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []


def sets_in(folder: Path) -> dict[str, Files]:
    """By the name of each set, in lower case."""
    sets: dict[str, Files] = {}
    for entry in _entries(folder):
        if match := _SET_FILE.fullmatch(entry):
            sets.setdefault(match[1].lower(), {}).setdefault(int(match[2]) if match[2] else None, folder / entry)
    return sets


def _name_of(files: Files) -> str:
    return _SET_FILE.sub(r"\1", next(iter(files.values())).name)
