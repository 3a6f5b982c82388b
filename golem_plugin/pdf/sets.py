"""LHAPDF sets: finding one by name or path, and its members."""

import os
import re
import sys
from importlib import metadata
from pathlib import Path

import numpy as np

from golem_hooks import GolemError, did_you_mean
from golem_plugin.files import brief, read_text
from golem_plugin.pdf import coupling
from golem_plugin.pdf.grids import Grid, Info, are_knots, read_grid
from golem_plugin.pdf.kernel import FLAVOURS, interpolate
from golem_plugin.pdf.splines import Curve

ALPHA_S_MZ, MZ = 0.118, 91.1876
ONE_SIGMA = 68.268949

_INSTALLED = {  # the grids that the pythia8mc wheel installs have no .info: their alpha_s(mZ) and its loops
    "NNPDF31_nlo_as_0118_luxqed": (0.118, 2),
    "NNPDF31_nnlo_as_0118_luxqed": (0.118, 3),
    "NNPDF31_lo_as_0118": (0.118, 1),
    "NNPDF31_lo_as_0130": (0.130, 1),
}
_SET_FILE = re.compile(r"(.+?)(?:_(\d{4})\.dat|\.info)(?:\.gz)?", re.IGNORECASE)


class LhapdfSet:
    """The set whose files in `folder` start with `name`; or, if `member` is given, that one member as a set of one."""

    def __init__(self, folder: Path, name: str, member: int | None = None) -> None:
        self.name, self.notes = name, list[str]()
        self._files = _sets_in(folder).get(name.lower(), {})
        self._folder, self._first, self._grids = folder, member or 0, dict[int, Grid]()
        path = self._files.get(None)
        info = Info(str(path or name), read_text(path, "the PDF's .info") if path else "", self._grid(0).header)
        if info.number("Particle", 2212) != 2212:
            raise GolemError(f"the PDF set {name} is not of the proton: its Particle is {info.word('Particle')}")
        self.error_type, *variations = info.word("ErrorType", "replicas").split("+")
        # A type such as "hessian+as" ends with two members for each further parameter, which are no PDF errors.
        listed = int(info.number("NumMembers", len(self._files) - bool(path))) - 2 * len(variations)
        self.members = max(listed, 1) if member is None else 1
        self.confidence_level = info.number("ErrorConfLevel", ONE_SIGMA)
        self.flavours = max((abs(code) for code in self._grid(0).particles if abs(code) <= 5), default=0)
        self.checksum = self._grid(0).checksum
        self._floor = {1: 0.0, 2: 1e-10}.get(int(info.number("ForcePositive", 0)))
        self._alpha_s = self._coupling(info)

    def xf(self, x: np.ndarray, q: np.ndarray, member: int = 0) -> np.ndarray:
        """Beyond the grid the values are those of its edge, and for x > 1 they are 0."""
        x, q = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(q, dtype=float))
        grid = self._grid(member)
        values = interpolate(grid.table, grid.x, grid.q, x.reshape(-1), q.reshape(-1))
        if self._floor is not None:
            np.maximum(values, self._floor, out=values)
        if (beyond := x.reshape(-1) > 1).any():
            values[:, beyond] = 0
        return values.reshape(FLAVOURS, *x.shape)

    def alpha_s(self, q: np.ndarray) -> np.ndarray:
        return self._alpha_s(q)

    def _grid(self, member: int) -> Grid:
        if member not in self._grids:
            place = self._first + member
            if place not in self._files:
                raise GolemError(
                    f"the PDF set {self.name} lacks member {place}: {self.name}_{place:04}.dat is not in {self._folder}"
                )
            self._grids[member] = read_grid(self._files[place])
        return self._grids[member]

    def _coupling(self, info: Info) -> Curve:
        if "AlphaS_Qs" in info and info.word("AlphaS_Type", "ipol") == "ipol":
            scales, values = info.numbers("AlphaS_Qs"), info.numbers("AlphaS_Vals")
            if len(scales) != len(values) or not are_knots(scales) or values.min() <= 0:
                raise GolemError(f"{info.name} needs rising AlphaS_Qs, and one positive value in AlphaS_Vals for each")
            return coupling.tabulated(scales, values)
        if "AlphaS_MZ" not in info:
            value, loops = _INSTALLED.get(self.name, (ALPHA_S_MZ, 2))
            if self.name not in _INSTALLED:
                self.notes.append(f"The PDF set states no alpha_s(mZ); it is {value} unless [parameters] sets alpha_s.")
            return coupling.running(value, MZ, 5, loops)
        loops = min(int(info.number("AlphaS_OrderQCD", info.number("OrderQCD", 1))) + 1, 3)
        flavours = int(np.clip(info.number("AlphaS_NumFlavors", info.number("NumFlavors", 5)), 3, 6))
        masses = [info.number(key, mass) for key, mass in [("MCharm", 1.29), ("MBottom", 4.19), ("MTop", 172.9)]]
        variable = info.word("AlphaS_FlavorScheme", info.word("FlavorScheme")) == "variable"
        thresholds = masses[: flavours - 3] if variable else []
        value = info.number("AlphaS_MZ", ALPHA_S_MZ)
        self.notes.append(f"The PDF set has no table of alpha_s, which runs from {value:g} at mZ with {loops} loops.")
        return coupling.running(value, info.number("MZ", MZ), flavours - len(thresholds), loops, thresholds)


def find_set(name: str) -> LhapdfSet | None:
    """From a set's name, its folder, its .info or one of its grids. "NAME/3" is member 3 alone."""
    path, member = Path(os.path.expanduser(name)), None
    if path.name.isdecimal() and len(path.parts) > 1 and not os.path.exists(path):
        path, member = path.parent, int(path.name[:9])
    if os.path.isfile(path):
        if not (match := _SET_FILE.fullmatch(path.name)):
            raise GolemError(f"{path} is not named as the files of an LHAPDF set are: NAME.info or NAME_0000.dat")
        return LhapdfSet(path.parent, match[1], int(match[2] or 0) or member)
    sets = _sets_in(path)
    if path.name.lower() in sets or len(sets) == 1:
        files = sets.get(path.name.lower()) or next(iter(sets.values()))
        return LhapdfSet(path, _name_of(files), member)
    for known, folder in available_sets().items():
        if known.lower() == str(path).lower():
            return LhapdfSet(folder, _name_of(_sets_in(folder)[known.lower()]), member)
    return None


def not_found(name: str) -> GolemError:
    places = os.environ.get("LHAPDF_DATA_PATH") or "not set"
    return GolemError(
        f"no PDF set {brief(name, 200)}: give the path of an unpacked LHAPDF set, or put its folder into one of "
        f"LHAPDF_DATA_PATH (now {places}){did_you_mean(Path(name).name, available_sets())}"
    )


def available_sets() -> dict[str, Path]:
    """The folder of each set that can be named, in the order of the search."""
    roots = [root for root in os.environ.get("LHAPDF_DATA_PATH", "").split(os.pathsep) if root]
    found: dict[str, Path] = {}
    for root in [*map(Path, roots), Path(sys.prefix, "share", "LHAPDF")]:
        found = {entry: root / entry for entry in _entries(root) if entry.lower() in _sets_in(root / entry, 50)} | found
    if folder := _installed_folder():
        found |= {name: folder for name in _INSTALLED if name not in found}
    return found


def _installed_folder() -> Path | None:
    try:
        distribution = metadata.distribution("pythia8mc")
    except metadata.PackageNotFoundError:
        return None
    grid = re.search(r"(?m)^.*pdfdata(?=/NNPDF31)", distribution.read_text("RECORD") or "")
    return Path(str(distribution.locate_file(grid[0]))).resolve() if grid else None


def _entries(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []


def _sets_in(folder: Path, most_files: int | None = None) -> dict[str, dict[int | None, Path]]:
    """For each set's name in lower case, the file of each member, and under None that of the .info."""
    sets: dict[str, dict[int | None, Path]] = {}
    for entry in _entries(folder)[:most_files]:
        if match := _SET_FILE.fullmatch(entry):
            sets.setdefault(match[1].lower(), {}).setdefault(int(match[2]) if match[2] else None, folder / entry)
    return sets


def _name_of(files: dict[int | None, Path]) -> str:
    return _SET_FILE.sub(r"\1", next(iter(files.values())).name)
