"""The disk cache: lists of plain arrays, one file a key.

A file is a header, the arrays' types and lengths as JSON, and their bytes. It is written under another name and then
renamed, and its checksum is tested on reading, so a reader gets a whole file or builds it anew. The
checksum guards against damage, not against intent: entries are programs and machine code, and are run as they are.
"""

import contextlib
import hashlib
import json
import os
import stat
import struct
import uuid
import warnings
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from golem_precision.sources import installed_packages, is_as_imported, source_hash

_MAGIC = b"golem\0\0\1"  # the last byte is the version of the format
_HEADER = struct.Struct("<8sII")  # magic, checksum of the rest, length of the JSON

_warned: set[str] = set()


def cache_folder() -> Path:
    if folder := os.environ.get("GOLEM_CACHE"):
        return Path(folder).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("golem-plugin")


class Entry:
    """The arrays that the code in `sources` makes for `key`. If that code changes on disk, the cache is left alone."""

    def __init__(self, key: str, sources: Iterable[Path]) -> None:
        self.sources = [*sources, *installed_packages()]
        hashes = [source_hash(source) for source in self.sources]
        name = hashlib.sha256(" ".join([key, *map(str, hashes)]).encode()).hexdigest()[:32]
        self.path = None if None in hashes else cache_folder() / f"{name}.arrays"

    def read(self) -> list[np.ndarray] | None:
        return read_arrays(self.path) if self.path else None

    def write(self, arrays: Sequence[np.ndarray]) -> None:
        if self.path and all(map(is_as_imported, self.sources)):  # building may have imported more of them
            write_arrays(self.path, arrays)
        else:
            _warn_once("golem-plugin's files changed after this Python imported them, so nothing is cached; restart it")


def _warn_once(message: str) -> None:
    if message not in _warned:
        _warned.add(message)
        warnings.warn(message, stacklevel=3)


def _is_a_strangers(path: Path, owner: int) -> bool:
    """Whether another user wrote a file that is in a folder where anyone may write."""
    if not hasattr(os, "getuid") or owner in (0, os.getuid()) or not path.parent.stat().st_mode & stat.S_IWOTH:
        return False
    _warn_once(f"anyone may write to the cache {path.parent}, so the files of other users are not run")
    return True


def read_arrays(path: Path) -> list[np.ndarray] | None:
    """None if the file is missing, damaged or not to be trusted."""
    try:
        with path.open("rb") as file:
            if _is_a_strangers(path, os.fstat(file.fileno()).st_uid):
                return None
            content = file.read()
        magic, checksum, length = _HEADER.unpack_from(content)
    except (OSError, struct.error):
        return None
    if magic != _MAGIC or checksum != zlib.crc32(memoryview(content)[_HEADER.size :]):
        return None
    arrays, offset = [], _HEADER.size + length
    try:
        for dtype, size in json.loads(content[_HEADER.size : offset]):
            arrays.append(np.frombuffer(content, dtype, size, offset))  # which refuses Python objects
            offset += arrays[-1].nbytes
    except (ValueError, TypeError):
        return None
    return arrays


def write_arrays(path: Path, arrays: Sequence[np.ndarray]) -> None:
    """Store one-dimensional arrays, or warn once that the folder cannot be written."""
    contents = json.dumps([(array.dtype.str, len(array)) for array in arrays]).encode()
    contents += b" " * (-len(contents) % 8)
    pieces: list[bytes | memoryview] = [contents, *(np.ascontiguousarray(array).data for array in arrays)]
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    temporary = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.writelines([_HEADER.pack(_MAGIC, checksum, len(contents)), *pieces])
        temporary.replace(path)
    except OSError as error:
        _warn_once(
            f"cannot write to the cache {path.parent} ({error.strerror}), so programs will be prepared again "
            "next time; set GOLEM_CACHE to a writable folder"
        )
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def cached_arrays(key: str, build: Callable[[], list[np.ndarray]], sources: Iterable[Path]) -> list[np.ndarray]:
    entry = Entry(key, sources)
    arrays = entry.read()
    if arrays is None:
        arrays = build()
        entry.write(arrays)
    return arrays
