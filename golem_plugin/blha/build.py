"""Compiling the library that a generator links to."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from string import Template

from golem_hooks import GolemError
from golem_plugin import __version__
from golem_plugin.blha.dialects import DIALECTS
from golem_plugin.files import write_atomically

HEADER = "golem_blha.h"
_SOURCES = ("olp.c", "native.c")
_SUFFIX = ".dylib" if sys.platform == "darwin" else ".so"
LIBRARY = "libgolem_blha" + _SUFFIX

_BOOT = """\
import signal, sys
sys.path += [folder for folder in {path!a} if folder not in sys.path]
try:
    from golem_plugin.blha.callbacks import install
    install(*table, {dialect!a}, {provider!a})
except BaseException as error:
    print("golem: error: the library cannot start golem-plugin:", repr(error), file=sys.stderr, flush=True)
"""


def build(folder: Path, dialect: str = "gosam", provider: str | None = None, name: str = "golem_blha") -> Path:
    """Write the library and its header. The library runs the Python environment that this is called from."""
    compiler = shlex.split(os.environ.get("CC") or "cc")
    if not compiler or not shutil.which(compiler[0]):
        raise GolemError(f"the C compiler {shlex.join(compiler)!r} was not found; install one, or name it in CC")
    here, library = Path(__file__).parent, f"lib{name}{_SUFFIX}"
    choices = {key: int(getattr(DIALECTS[dialect], key)) for key in ("by_pointer", "tree_slot", "loop_induced_slot")}
    header = Template((here / HEADER).read_text()).substitute(choices, dialect=dialect)
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        for source in (*_SOURCES, "native.h"):
            shutil.copy(here / source, work)
        (work / HEADER).write_text(header)
        (work / "config.h").write_text(_configuration(dialect, provider))
        naming = (
            f"-Wl,-install_name,@rpath/{library}" if sys.platform == "darwin" else f"-Wl,-soname,{library},-z,nodelete"
        )
        command = [*compiler, "-O2", "-shared", "-fPIC", "-pthread", naming, *_SOURCES, "-o", library, "-ldl", "-lm"]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
        if done.returncode or not (work / library).exists():
            raise GolemError(f"the compiler failed: {shlex.join(command)}\n{done.stderr.strip()}")
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / library, (work / library).read_bytes())
    write_atomically(folder / HEADER, header)
    return folder / library


def _configuration(dialect: str, provider: str | None) -> str:
    # An environment finds its own packages. One made of PYTHONPATH, as on CVMFS, needs to be remembered.
    path = [os.path.abspath(folder) for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
    boot = ascii(_BOOT.format(path=path, dialect=dialect, provider=provider))
    values = {"VERSION": __version__, "PYTHON": sys.executable, "LIBPYTHON": str(_libpython()), "BOOT": boot}
    texts = "".join(f"#define {name} {_c_string(value)}\n" for name, value in values.items())
    return f"{texts}#define HEEDS_STATUS {DIALECTS[dialect].heeds_status:d}\n"


def _c_string(text: str) -> str:
    return '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(text)) + '"'


def _libpython() -> Path:
    stem = "libpython" + sysconfig.get_config_var("LDVERSION")
    configured = Path(sysconfig.get_config_var("LIBDIR") or "")
    folders = [Path(sys.base_prefix, "lib"), configured, configured / (sysconfig.get_config_var("MULTIARCH") or "")]
    for folder in folders:
        for suffix in (".so.1.0", ".so", ".dylib"):
            if (folder / (stem + suffix)).is_file():
                return folder / (stem + suffix)
    raise GolemError(
        f"this Python has no shared library {stem}, which a C program needs to run it; install the system's package "
        f"{stem}, or use a Python that was configured with --enable-shared"
    )
