"""Compiling the plugin against the user's Sherpa, whose classes change their layout from version to version."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from golem_hooks import GolemError
from golem_plugin import __version__
from golem_plugin.blha.build import build as build_blha
from golem_plugin.files import write_atomically
from golem_plugin.sherpa.installation import Installation

_SUFFIX = ".dylib" if sys.platform == "darwin" else ".so"
PLUGIN = "libSherpaGolem" + _SUFFIX
_LINKED = ("ExtraXS", "PhasicProcess", "ModelMain", "PDF", "ToolsPhys", "ToolsMath", "ToolsOrg", "ToolsYaml")


def build(sherpa: Installation, folder: Path, provider: str | None = None) -> Path:
    """Write the plugin, and beside it the BLHA library that it calls."""
    compiler = shlex.split(os.environ.get("CXX") or "c++")
    if not compiler or not shutil.which(compiler[0]):
        raise GolemError(f"the C++ compiler {shlex.join(compiler)!r} was not found; install one, or name it in CXX")
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        library = build_blha(work, "sherpa", provider, name="golem_sherpa")
        command = [
            *compiler,
            *("-std=c++11", "-O1", "-shared", "-fPIC"),
            *(f'-DGOLEM_LIBRARY="{library.name}"', f'-DGOLEM_VERSION="{__version__}"'),
            *("-isystem", str(sherpa.include), str(Path(__file__).with_name("plugin.cpp")), "-o", PLUGIN),
            *(f"-L{sherpa.libraries}", "-Xlinker", "-rpath", "-Xlinker", str(sherpa.libraries)),
            *(f"-l{each}" for each in _LINKED),
            *(("-ldl", "-Wl,--no-undefined") if sys.platform != "darwin" else ()),
        ]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise GolemError(f"the compiler failed: {shlex.join(command)}\n{done.stderr.strip()}")
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / library.name, library.read_bytes())
        write_atomically(folder / PLUGIN, (work / PLUGIN).read_bytes())
    return folder / PLUGIN
