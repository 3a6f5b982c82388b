"""Other machines than this one: their wheels, the oldest libraries, and Arm. These tests need a package index."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

pytestmark = pytest.mark.validate

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]


def manylinux(machine):
    return [f"manylinux2014_{machine}", *(f"manylinux_2_{minor}_{machine}" for minor in range(17, 29))]


PLATFORMS = {
    "x86-64 Linux": (manylinux("x86_64"), PYTHONS),
    "Arm Linux": (manylinux("aarch64"), PYTHONS),
    "Arm Mac": (["macosx_14_0_arm64"], PYTHONS),
    "Intel Mac": (["macosx_13_0_x86_64"], PYTHONS[:3]),  # llvmlite left Intel Macs before Python 3.14
}


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
    return done.stdout


def install_wheels(platform, python, target, *options):
    tags = [f"--platform={tag}" for tag in PLATFORMS[platform][0]]
    only_wheels = ["--only-binary=:all:", "--ignore-installed", "--python-version", python, "--target", target]
    return call(sys.executable, "-m", "pip", "install", *tags, *only_wheels, *options, *PROJECT["dependencies"])


@pytest.mark.parametrize(
    ("platform", "python"), [(name, v) for name, (_, pythons) in PLATFORMS.items() for v in pythons]
)
def test_wheels_are_enough(platform, python, tmp_path):
    assert "llvmlite" in install_wheels(platform, python, tmp_path, "--dry-run").splitlines()[-1]


def test_the_quick_tests_at_the_lowest_versions(tmp_path):
    lowest = [requirement.replace(">=", "==") for requirement in PROJECT["dependencies"]]
    assert all("==" in requirement for requirement in lowest)
    call(sys.executable, "-m", "venv", tmp_path)
    call(tmp_path / "bin/pip", "install", "--only-binary=:all:", "--editable", f"{ROOT}[dev]", *lowest)
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTEST", "GOLEM"))}
    assert re.search(r"\d+ passed", call(tmp_path / "bin/pytest", "-q", cwd=ROOT, env=environment))


def debian_python_for_arm(folder):
    """Unpack it into a folder, with package lists of its own, so that the system's stay as they are."""
    for name in "lists/partial", "archives/partial":
        (folder / name).mkdir(parents=True)
    (folder / "status").touch()
    settings = {"APT::Architecture": "arm64", "APT::Architectures": "arm64", "Debug::NoLocking": 1}
    settings |= {"Dir::State": folder, "Dir::State::status": folder / "status", "Dir::Cache": folder}
    apt = ["apt-get", "-qq", "-y", *(f"-o{name}={value}" for name, value in settings.items())]
    call(*apt, "update")
    call(*apt, "install", "--download-only", "--no-install-recommends", "python3", "libstdc++6")
    for package in folder.glob("archives/*.deb"):
        call("dpkg-deb", "--extract", package, folder / "root")
    if not (folder / "root/lib").exists():  # a merged /usr
        (folder / "root/lib").symlink_to("usr/lib")
    return folder / "root"


EVERY_RUNG = """
import json, platform
from golem_plugin import Amplitude
from golem_plugin.pdf.sets import find_set

momenta = [[500, 0, 0, 500], [500, 0, 0, -500], [500, 300, 0, 400], [500, -300, 0, -400]]
amplitude, values = Amplitude("u u~ > a a"), {"machine": platform.machine()}
for rung in "double", "double-double", "contour", "multiprecision":
    result = amplitude.evaluate(momenta, mu=91.1876, digits=4 if rung == "contour" else 10, ladder=[rung])
    assert result.ok.all() and result.rung[0] == rung
    values[rung] = [float(result.born[0]), float(result.single_pole[0]), float(result.finite[0])]
values["PDF"] = find_set("NNPDF31_lo_as_0118").xf(0.01, 100.0).tolist()
print(json.dumps(values))
"""


def test_every_rung_on_an_emulated_arm(tmp_path):
    qemu = shutil.which("qemu-aarch64-static") or shutil.which("qemu-aarch64")
    if not (qemu and shutil.which("apt-get")):
        pytest.skip("this test needs Debian or Ubuntu, with qemu-user-static")
    root = debian_python_for_arm(tmp_path / "debian")
    python = (root / "usr/bin/python3").resolve()
    install_wheels("Arm Linux", python.name.removeprefix("python"), tmp_path / "wheels", "--no-compile")
    path = os.pathsep.join(map(str, [tmp_path / "wheels", ROOT, ROOT / "hooks", ROOT / "precision"]))
    environment = {"PYTHONPATH": path, "GOLEM_CACHE": os.environ["GOLEM_CACHE"], "OPENBLAS_NUM_THREADS": "1"}

    here = json.loads(call(sys.executable, "-c", EVERY_RUNG))
    on_arm = json.loads(call(qemu, "-L", root, python, "-c", EVERY_RUNG, env=environment))
    assert on_arm.pop("machine") == "aarch64"
    for name, values in on_arm.items():
        assert values == pytest.approx(here[name], rel=1e-12), name
