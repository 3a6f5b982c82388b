import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from golem_plugin.cli import main

WHEEL = "sherpa-mc==3.0.3b2"
PARTON_LEVEL = {
    "BEAMS": 2212,
    "BEAM_ENERGIES": 6500,
    "EVENTS": 0,
    "SHOWER_GENERATOR": "None",
    "FRAGMENTATION": "None",
    "MI_HANDLER": "None",
    "BEAM_REMNANTS": False,
    "INTEGRATION_ERROR": 1,
}


class Outcome(NamedTuple):
    status: int
    log: str

    @property
    def parts(self):
        """The cross section and its error in pb, for each group of processes."""
        assert self.status == 0, self.log[-3000:]
        found = re.findall(r"^(2_\S+) : (\S+) pb \+- \( (\S+) pb", self.log, re.MULTILINE)
        return {name: (float(value), float(error)) for name, value, error in found}

    @property
    def total(self):
        last_steps = re.findall(r"(?m)^(\S+) pb \+- \( (\S+) pb", self.log)[-1:]  # a single process has no summary
        values, errors = zip(*(self.parts.values() or [tuple(map(float, step)) for step in last_steps]), strict=True)
        return sum(values), sum(error**2 for error in errors) ** 0.5


class Sherpa:
    """Sherpa from its wheel. Only its executable is used, which needs no particular Python."""

    def __init__(self, folder):
        self.prefix, self.plugin = folder / "wheel", folder / "plugin"
        wheel = ["--target", self.prefix, "--python-version", "3.12", "--only-binary", ":all:", WHEEL]
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", *wheel], check=True)
        assert main(["sherpa", "build", "--sherpa", str(self.prefix), "--out", str(self.plugin)]) == 0
        self.share = self.prefix / "share" / "SHERPA-MC"
        self.environment = os.environ | {"LD_LIBRARY_PATH": str(self.plugin), "SHERPA_CMAKE_PATH": str(self.share)}

    def run(self, folder: Path, process, options, points=300, **settings):
        """`points` sets the length of the integration, about ten times as many."""
        lengths = {"PSI": {"ITMIN": points, "NOPT": 4, "MAXOPT": 2}}
        card = PARTON_LEVEL | lengths | settings | {"PROCESSES": [{process: {"Loop_Generator": "Golem"} | options}]}
        folder.mkdir(exist_ok=True)
        (folder / "Sherpa.yaml").write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in card.items()))
        outcome = self._call(folder, self.prefix / "bin" / "Sherpa")
        if "Source code created" in outcome.log:  # Amegic has written its Borns
            assert self._call(folder, "bash", "makelibs").status == 0
            outcome = self._call(folder, self.prefix / "bin" / "Sherpa")
        return outcome

    def _call(self, folder, *command):
        done = subprocess.run(
            command, cwd=folder, env=self.environment, stdout=-1, stderr=subprocess.STDOUT, text=True, errors="replace"
        )
        log = re.sub(r"\x1b\[[0-9;?]*[a-z]", "", done.stdout)
        (folder / "log").write_text(log)
        return Outcome(done.returncode, log)


@pytest.fixture(scope="session")
def sherpa(tmp_path_factory):
    return Sherpa(tmp_path_factory.mktemp("sherpa"))
