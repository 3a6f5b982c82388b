"""The one place where bytes become text, and text becomes numbers."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from golem_hooks import GolemError, did_you_mean

MEGABYTE = 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\ufeff": "", "\u200b": ""}
_NUMBER = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d++))(?:[edq]([+-]?\d++)|([+-]\d{3}))?", re.IGNORECASE | re.ASCII)


def read_text(path: str | os.PathLike, what: str, limit: int = MEGABYTE) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" for line ends. `what` names the file in messages."""
    name = f"{what} {path}"
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        folder = Path(path).parent
        neighbours = os.listdir(folder)[:1000] if os.access(folder, os.R_OK) else []
        raise GolemError(f"{name} does not exist{did_you_mean(Path(path).name, neighbours)}") from None
    except (OSError, ValueError) as error:
        raise GolemError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    return decode(data, name, limit)


def decode(data: bytes, name: str, limit: int = MEGABYTE) -> str:
    """Undo gzip, the encoding, the line ends and the typography of a word processor."""
    if data.startswith(b"\x1f\x8b") and len(data) <= limit:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise GolemError(f"{name} is a damaged gzip file: {error}") from None
    if len(data) > limit:
        raise GolemError(f"{name} is larger than the limit of {limit / MEGABYTE:g} MB")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8":
            raise GolemError(f"{name} is damaged {error.encoding} text: {error.reason}") from None
        # Code pages agree on ASCII, which is all that carries meaning in our formats.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise GolemError(f"{name} is not a text file")
    for fancy, plain in _PLAIN.items():
        text = text.replace(fancy, plain)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def number(word: str) -> float | None:
    """The value of a number as C or Fortran prints it (1e2, 1.0D+02, 0.1-100); None for any other word."""
    match = _NUMBER.fullmatch(word)
    if match is None or (match[3] and "." not in word):
        return None
    return float(f"{match[1]}e{match[2] or match[3] or 0}")


def brief(value: object, most: int = 60) -> str:
    """A user's value, quoted and short enough for a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        return "a value too large to print"
    return text if len(text) <= most else text[: most - 3] + "..."


def plain(text: str) -> str:
    """The text with its control characters, other than line ends, spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
