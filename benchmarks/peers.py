"""Libraries that the user has built, called through their public interfaces and with their default settings."""

import ctypes
from pathlib import Path

import numpy as np

from benchmarks.measure import compiled
from golem_hooks import GolemError, Parameters, Process
from golem_plugin.blha.conventions import alpha_power
from golem_plugin.blha.order import process_text


def find(place: Path, name: str) -> Path:
    """The file itself, or one of that name in the folder."""
    found = place if place.is_file() else min(place.rglob(name), key=lambda path: len(path.parts), default=None)
    if found is None:
        raise GolemError(f"there is no {name} in {place}")
    return found.resolve()


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class OpenLoops:
    """One process, with its power of alpha_s. Results have the columns Born, finite, 1/eps, 1/eps^2, accuracy."""

    def __init__(
        self, place: Path, process: Process, parameters: Parameters, loop_induced: bool, mu: float, alpha_s: float
    ) -> None:
        self.library = library = ctypes.CDLL(str(find(place, "libopenloops.so")))
        self.timing_loops, self.loop_induced = compiled("cc", "openloops_loop.c"), loop_induced
        self.masses = [parameters.mass(leg.pdg) for leg in process.legs]
        parameters = parameters.for_process(process)
        assert process.alpha_s_power is not None
        library.ol_set_init_error_fatal(0)
        switches = {"no_splash": 1, "ew_scheme": 0, "use_cms": parameters.width_scheme == "complex-mass"}
        for name, switch in {**switches, "order_ew": alpha_power(process, process.alpha_s_power, loop_induced)}.items():
            library.ol_setparameter_int(name.encode(), int(switch))
        values = {
            f"{kind}({code})": getattr(parameters, kind)(code)
            for kind in ("mass", "width")
            for code in (5, 6, 23, 24, 25)
        }
        for name, value in {**values, "alpha_qed": parameters.alpha_em, "alpha_s": alpha_s, "mu": mu}.items():
            library.ol_setparameter_double(name.encode(), ctypes.c_double(value))
        text = process_text(process.incoming, process.outgoing).encode()
        self.id = library.ol_register_process(text, 12 if loop_induced else 11)
        if self.id <= 0:
            raise GolemError(f"OpenLoops has no library for '{process}'")
        library.ol_start()

    def pack(self, momenta: np.ndarray) -> np.ndarray:
        return np.dstack([momenta, np.broadcast_to(self.masses, momenta.shape[:2])])

    def tree(self, packed: np.ndarray) -> np.ndarray:
        return self._over_points("trees", "ol_evaluate_tree", packed)

    def loop(self, packed: np.ndarray) -> np.ndarray:
        if self.loop_induced:
            return self._over_points("squared_loops", "ol_evaluate_loop2", packed)
        return self._over_points("loops", "ol_evaluate_loop", packed)

    def _over_points(self, loop: str, function: str, packed: np.ndarray) -> np.ndarray:
        results, evaluate = np.zeros((len(packed), 5)), self.library[function]
        self.timing_loops[loop](evaluate, self.id, address(packed), packed[0].size, len(packed), address(results))
        return results


class Collier:
    """N-point tensor integrals for the offsets r, of shape (points, N, 4), with light-like legs and r_N = 0."""

    def __init__(self, place: Path, r: np.ndarray, m2: float, mu2: float) -> None:
        library, modules = find(place, "libcollier.so"), find(place, "collier.mod").parent
        flags = [f"-I{modules}", str(library), f"-Wl,-rpath,{library.parent}"]
        self.timing_loop, self.n = compiled("gfortran", "collier_loop.f90", *flags), r.shape[1]
        self.timing_loop.start(self.n, ctypes.c_double(mu2))
        r = np.roll(r, 1, axis=1)
        # Its order of invariants: neighbours, then next neighbours, and so on, each pair once.
        differences = np.concatenate([np.roll(r, -step, axis=1) - r for step in range(1, self.n // 2 + 1)], axis=1)
        invariants = (differences**2 @ [1, -1, -1, -1])[:, : self.n * (self.n - 1) // 2]
        invariants[:, : self.n] = 0  # the legs are light-like, and these sums only round to something else
        self.arguments = [np.ascontiguousarray(each, complex) for each in (r[:, 1:], invariants, [m2] * self.n)]

    def tensors(self, points: int) -> np.ndarray:
        """Computes every component, and returns the one with N indices z."""
        last = np.empty(points, complex)
        self.timing_loop.tensors(self.n, points, *map(address, self.arguments), address(last))
        return last
