"""Finding the headers and libraries of a Sherpa."""

import re
import shutil
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from golem_hooks import GolemError

_NEEDED_HEADER = Path("PHASIC++", "Process", "Virtual_ME2_Base.H")
_ONLY_IN_SHERPA_3 = Path("ATOOLS", "Org", "Scoped_Settings.H")


class Installation(NamedTuple):
    prefix: Path
    include: Path
    libraries: Path

    @property
    def executable(self) -> Path:
        return self.prefix / "bin" / "Sherpa"

    @property
    def version(self) -> str:
        """From the header that its build wrote. Sherpa-config is no help: in a wheel it has the packager's paths."""
        header = self.include / "ATOOLS" / "Org" / "CXXFLAGS.H"
        text = header.read_text(errors="replace") if header.is_file() else ""
        parts = dict(re.findall(r'#define SHERPA_(VERSION|SUBVERSION) "([^"]*)"', text))
        return ".".join(parts[key] for key in ("VERSION", "SUBVERSION") if key in parts) or "3"


def find(given: Path | None = None) -> Installation:
    """`given` is the executable, its prefix, or a Python environment with the wheel. Else this environment, or PATH."""
    for prefix in _prefixes(given):
        include = prefix / "include" / "SHERPA-MC"
        libraries = [
            folder for folder in sorted(prefix.glob("lib*/SHERPA-MC")) if any(folder.glob("libPhasicProcess*"))
        ]
        if (include / _NEEDED_HEADER).is_file() and libraries:
            if not (include / _ONLY_IN_SHERPA_3).is_file():
                raise GolemError(f"{prefix} holds Sherpa 2, and the plugin needs Sherpa 3")
            return Installation(prefix, include, libraries[0])
    if given:
        raise GolemError(f"{given} is no Sherpa: give its executable, or the folder that holds include/SHERPA-MC")
    raise GolemError(
        "no Sherpa is in this environment or on PATH; name one with --sherpa, or `pip install sherpa-mc`, "
        "which needs Python 3.12 or 3.13"
    )


def _prefixes(given: Path | None) -> Iterator[Path]:
    if given:
        given = given.expanduser().resolve()
        yield from (given, given.parent, given.parent.parent) if given.exists() else ()
        yield from given.glob("lib/python*/site-packages")
        return
    try:
        yield Path(str(metadata.distribution("sherpa-mc").locate_file("")))
    except metadata.PackageNotFoundError:
        if executable := shutil.which("Sherpa"):
            yield Path(executable).resolve().parent.parent
