"""Reading files as people save them, and writing files that a crash cannot damage."""

from golem_plugin.files.atomic import replacing, write_atomically
from golem_plugin.files.text import MEGABYTE, brief, decode, number, plain, read_text

__all__ = ["MEGABYTE", "brief", "decode", "number", "plain", "read_text", "replacing", "write_atomically"]
