"""An LHAPDF set, as the `Pdf` of the hooks."""

import hashlib
import re
from pathlib import Path

import numpy as np

from golem_hooks import GolemError
from golem_plugin.files import read_text
from golem_plugin.pdf import coupling, search
from golem_plugin.pdf.grids import read_grid
from golem_plugin.pdf.info import Info
from golem_plugin.pdf.members import Member
from golem_plugin.pdf.set_coupling import MZ, coupling_of

ONE_SIGMA = 68.268949

_SHIPPED_COUPLINGS = {  # alpha_s(mZ) and its loops, for the grids that we ship
    "NNPDF31_nlo_as_0118_luxqed": (0.118, 2),
    "NNPDF31_nnlo_as_0118_luxqed": (0.118, 3),
    "NNPDF31_lo_as_0118": (0.118, 1),
    "NNPDF31_lo_as_0130": (0.130, 1),
}


class LhapdfSet:
    """The set whose files in `folder` start with `name`; or, if `member` is given, that one member as a set of one.

    Beyond the protocol it has the grid's `x_range` and `q_range`, its `extrapolator`, the `lhapdf_id` of its first
    member or None, its number of quark `flavours`, and `has_photon`.
    """

    def __init__(self, folder: Path, name: str, member: int | None = None) -> None:
        self.name, self._files = name, search.sets_in(folder).get(name.lower(), {})
        self._folder, self._first, self._members = folder, member or 0, dict[int, Member]()
        path = self._files.get(None)
        self._source = str(path or name)
        self._texts = (search.configuration(), read_text(path, "the PDF's .info")) if path else ()
        central = self._member(0)
        grid, info = central.grid, Info(self._source, *self._texts, central.grid.header)
        if info.number("Particle", 2212) != 2212:
            raise GolemError(f"the PDF set {name} is not of the proton: its Particle is {info.word('Particle')}")
        # As in "hessian+as*mb", further parameters have members at the end: two each, or one if marked with # or $.
        self.error_type, *varied = re.split(r"\s*[+*]\s*", info.word("ErrorType", "replicas"))
        listed = int(info.number("NumMembers", len(self._files) - bool(path)))
        further = sum(1 if parameter.startswith(("#", "$")) else 2 for parameter in varied)
        self.members = max(listed - further, 1) if member is None else 1
        self.confidence_level = info.number("ErrorConfLevel", ONE_SIGMA)
        self.flavours = max((abs(code) for code in grid.particles if abs(code) <= 5), default=0)
        self.has_photon = bool(grid.table[..., -1].any())
        self.x_range, self.q_range = ((float(knots[0]), float(knots[-1])) for knots in (grid.x, grid.q))
        self.extrapolator = central.extrapolator
        number = max(int(info.number("SetIndex", 0)), 0) or search.number_of(name)
        self.lhapdf_id = None if number is None else number + self._first
        self.checksum = grid.checksum
        if (methods := f"{central.interpolator} {central.extrapolator}") != "logcubic continuation":
            self.checksum = hashlib.sha256(f"{grid.checksum} {methods}".encode()).hexdigest()
        if name in _SHIPPED_COUPLINGS and not any(key.startswith(("alphas_mz", "alphas_qs")) for key in info.entries):
            value, loops = _SHIPPED_COUPLINGS[name]
            self._alpha_s, self.notes = coupling.running(value, MZ, 5, loops), list[str]()
        else:
            self._alpha_s, self.notes = coupling_of(info)

    def xf(self, x: np.ndarray, q: np.ndarray, member: int = 0) -> np.ndarray:
        """Beyond the grid the values are extrapolated, and for x > 1 they are 0. One Q for all points is quickest."""
        return self.xf_with_photon(x, q, member)[:-1]

    def xf_with_photon(self, x: np.ndarray, q: np.ndarray, member: int = 0) -> np.ndarray:
        """The rows of `xf`, and a twelfth for the photon, which is zero unless `has_photon`."""
        x, q = np.asarray(x, dtype=float), np.asarray(q, dtype=float)
        if q.ndim and x.shape != q.shape:
            x, q = np.broadcast_arrays(x, q)
        scales = q.reshape(-1) if any(q.strides) else q.flat[:1]
        values = self._member(member)(x.reshape(-1), scales)
        return values if x.ndim == 1 else values.reshape(len(values), *x.shape)

    def alpha_s(self, q: np.ndarray) -> np.ndarray:
        return self._alpha_s(q)

    def _member(self, member: int) -> Member:
        if member not in self._members:
            place = self._first + member
            if place not in self._files:
                raise GolemError(
                    f"the PDF set {self.name} lacks member {place}: {self.name}_{place:04}.dat is not in {self._folder}"
                )
            grid = read_grid(self._files[place])
            self._members[member] = Member(grid, Info(self._source, *self._texts, grid.header))
        return self._members[member]


def find_set(name: str) -> LhapdfSet | None:
    """From a set's name or LHAPDF number, its folder, its .info or one of its grids. "NAME/3" is member 3 alone."""
    found = search.locate(name)
    return None if found is None else LhapdfSet(*found)
