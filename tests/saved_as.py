"""The ways in which editors, spreadsheets and Fortran programs save a text."""

import gzip
import re

ENCODINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "code page and title": lambda text: ("Jörg’s µ scan, 2 runs\n" + text).encode("cp1252"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "Fortran exponents": lambda text: re.sub(r"(?<=\d)[eE](?=[+-]\d)", "D", text).encode(),
    "minus signs": lambda text: re.sub(r"(?<=[ \[])-(?=\d)", "\u2212", text).encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
    "gzip of UTF-16": lambda text: gzip.compress(text.encode("utf-16"), mtime=0),
}
