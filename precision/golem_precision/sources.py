"""The source files that shape a cache entry, and whether they are still those that this process runs.

After an upgrade, a Python that was open holds old code while the disk holds new code, and its programs belong to
neither. So a package records `_source_stats` when it is imported, and its files are compared with that record.
"""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path

_source_stats = {path: path.stat() for path in Path(__file__).parent.rglob("*.py")}


def installed_packages() -> list[Path]:
    """Every entry depends on the whole of an installed release. In a checkout it depends on the sources it names."""
    home = Path(__file__).parents[1]
    packages = [home / name for name in ("golem_hooks", "golem_plugin", "golem_precision")]
    return packages if all(package.is_dir() for package in packages) else []


def _files(source: Path) -> list[Path]:
    return sorted(source.rglob("*.py")) if source.is_dir() else [source]


def _at_import(source: Path) -> dict[Path, os.stat_result] | None:
    """The record of the files of `source`; None if it is in no package that keeps one."""
    for module in __name__, *(folder.name for folder in (source, *source.parents)):
        stats = getattr(sys.modules.get(module), "__dict__", {}).get("_source_stats", {})
        if own := {path: stat for path, stat in stats.items() if path.is_relative_to(source)}:
            return own
    return None


def is_as_imported(source: Path) -> bool:
    if (before := _at_import(source)) is None:
        return True
    try:
        now = {path: path.stat() for path in _files(source)}
    except OSError:
        return False
    old, new = ({path: (stat.st_mtime_ns, stat.st_size) for path, stat in each.items()} for each in (before, now))
    return old == new


@cache
def source_hash(source: Path) -> str | None:
    """Of a file, or of the Python files under a folder; None if they changed since they were imported."""
    digest = hashlib.sha256()
    try:
        for path in _files(source):
            digest.update(path.name.encode() + b"\0" + path.read_bytes())
    except OSError:
        return None
    return digest.hexdigest() if is_as_imported(source) else None
