"""One-loop amplitudes from another program's BLHA2 library, as the provider "blha:LIBRARY[,CONTRACT]"."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import (
    GolemError,
    NoDiagrams,
    Parameters,
    Plugins,
    Process,
    UnsupportedProcess,
    VirtualResult,
    hookimpl,
)
from golem_plugin.blha import conventions
from golem_plugin.blha.library import load
from golem_plugin.blha.order import Line, process_text, read_order

_HEAVY = (5, 6, 23, 24, 25)
_MOST_DIGITS = 15

_ROTATION = np.array([[7, 0, 0, 0], [0, 2, 3, 6], [0, 3, -6, 2], [0, 6, 2, -3]]) / 7
_MARGIN = 10
"""A point that comes without an accuracy is evaluated again after a rotation. Its error is this times the change."""

Request = tuple[Process, bool]
"""A process with its power of alpha_s, and whether it is loop-induced."""


@hookimpl
def golem_configure(argument: str, plugins: Plugins) -> "Provider":
    library, _, contract = (part.strip() for part in argument.partition(","))
    if not library:
        raise GolemError("name the library, as in blha:/path/libopenloops.so or blha:LIBRARY,CONTRACT")
    return Provider(library, Path(contract).expanduser().absolute() if contract else None, plugins)


def order_lines(
    requests: Iterable[Request], parameters: Parameters, digits: int, openloops: bool = False
) -> tuple[str, ...]:
    """OpenLoops refuses or misreads the keywords that it is not sent, and infers the correction from the QED power."""
    fixed = _width_scheme(parameters) == "fixed"
    lines = ["InterfaceVersion BLHA2", "Model SMdiag", "IRregularisation CDR", "EWScheme alpha0"]  # alpha is an input
    if openloops:
        lines.append(f"Extra use_cms {int(not fixed)}")
    else:
        lines += [
            "CorrectionType QCD",
            f"WidthScheme {'FixedWidth' if fixed else 'ComplexMass'}",
            f"MassiveParticles {' '.join(str(code) for code in _HEAVY if parameters.mass(code))}",
            f"AccuracyTarget 1e-{min(digits, _MOST_DIGITS)}",
        ]
    for process, loop_induced in requests:
        assert process.alpha_s_power is not None
        lines.append(f"AmplitudeType {'LoopInduced' if loop_induced else 'Loop'}")
        if not openloops:
            lines.append(f"CouplingPower QCD {process.alpha_s_power}")
        lines.append(f"CouplingPower QED {conventions.alpha_power(process, process.alpha_s_power, loop_induced)}")
        lines.append(process_text(process.incoming, process.outgoing))
    return tuple(lines)


def _width_scheme(parameters: Parameters) -> str:
    """The accord has no word for complex masses beside a real mixing angle, which a W or Z among the legs brings."""
    if parameters.complex_angle is False and parameters.width_scheme != "fixed" and parameters.Gt:
        raise UnsupportedProcess("a BLHA library cannot have a real mixing angle beside a complex top mass")
    return "fixed" if parameters.complex_angle is False else parameters.width_scheme


class Provider:
    def __init__(self, library: str, contract: Path | None, plugins: Plugins) -> None:
        self.library, self._contract, self._plugins = load(library), contract, plugins
        self._signed = read_order(contract).processes if contract else []
        self._requests: list[Request] = []

    @hookimpl
    def golem_virtual(self, process: Process, parameters: Parameters) -> "ExternalVirtual":
        """The accord cannot ask a library for the orders of a process, so they come from the other providers."""
        signature: Hashable
        try:
            model = self._plugins.virtual(process, parameters)
            power, loop_induced, signature = model.alpha_s_power, model.loop_induced, model.signature
        except NoDiagrams:
            raise
        except UnsupportedProcess:
            power, loop_induced = self._plugins.tree(process, parameters).alpha_s_power, False
            signature = process, parameters
        process = replace(process, alpha_s_power=power)
        amplitude = ExternalVirtual(self, process, parameters.for_process(process), loop_induced, (self, signature))
        with self.library.turn:
            self.prepare(amplitude, digits=6)
        return amplitude

    def prepare(self, amplitude: "ExternalVirtual", digits: int) -> Line:
        """Put the library in the state that an amplitude needs, and give its line of the contract."""
        parameters, request = amplitude.parameters, (amplitude.process, amplitude.loop_induced)
        inputs = {f"{kind}({code})": getattr(parameters, kind)(code) for kind in ("mass", "width") for code in _HEAVY}
        self.library.set_inputs({**inputs, "alpha": parameters.alpha_em})
        if self._contract:
            line = self._signed_line(amplitude)
            self.library.start_from_contract(self._contract)
            return line
        # A new request is tried on its own, so that a refusal harms no other.
        requests = self._requests if request in self._requests else [request]
        lines = self.library.start_from_order(order_lines(requests, parameters, digits, self.library.is_openloops))
        if request not in self._requests:
            self._requests.append(request)
        return lines[requests.index(request)]

    def _signed_line(self, amplitude: "ExternalVirtual") -> Line:
        process, kind = amplitude.process, "LoopInduced" if amplitude.loop_induced else "Loop"
        weak = conventions.alpha_power(process, amplitude.alpha_s_power, amplitude.loop_induced)
        for line in self._signed:
            asked = line.settings
            same_order = asked.alpha_s_power in (None, process.alpha_s_power) and asked.alpha_power in (None, weak)
            if line.legs == (process.incoming, process.outgoing) and asked.kind == kind and same_order:
                if line.label is None:
                    raise UnsupportedProcess(f"{self._contract}, line {line.number} has no label: {line.answer}")
                if asked.stripped or asked.width_scheme != _width_scheme(amplitude.parameters):
                    fault = "stripped couplings" if asked.stripped else f"the width scheme {asked.width_scheme!r}"
                    raise UnsupportedProcess(f"{self._contract} was signed for {fault}")
                return line
        text = process_text(process.incoming, process.outgoing)
        raise UnsupportedProcess(f"{self._contract} has no {kind} line '{text}'; `golem blha order` writes the order")


@dataclass(frozen=True)
class ExternalVirtual:
    provider: Provider
    process: Process
    parameters: Parameters
    loop_induced: bool
    signature: Hashable

    @property
    def alpha_s_power(self) -> int:
        return self.process.alpha_s_power or 0

    def evaluate(self, momenta: np.ndarray, mu: ArrayLike, alpha_s: ArrayLike, digits: int = 6) -> VirtualResult:
        """The accord does not tell the rung, so every point counts as "double"."""
        if momenta.shape[1] != len(self.process.legs):
            raise GolemError(f"'{self.process}' has {len(self.process.legs)} legs, and the momenta {momenta.shape[1]}")
        mu, alpha_s = (np.broadcast_to(np.asarray(each, float), len(momenta)) for each in (mu, alpha_s))
        born, double, single, finite, accuracy = values = self._values(momenta, mu, alpha_s, digits)
        usable = np.isfinite(values[:4]).all(axis=0)
        if (unknown := usable & ~(accuracy > 0)).any():  # OpenLoops gives -1 where it has not tested the point
            again = self._values(momenta[unknown] @ _ROTATION, mu[unknown], alpha_s[unknown], digits)[3]
            size = np.maximum(np.abs(finite), np.abs(born) * alpha_s / (2 * np.pi))[unknown]
            accuracy[unknown] = _MARGIN * np.abs(again - finite[unknown]) / np.where(size, size, 1) + math.ulp(1.0)
        ok = usable & (accuracy <= 10.0**-digits)
        return VirtualResult(born, double, single, finite, accuracy, np.full(len(momenta), "double"), ok)

    def _values(self, momenta: np.ndarray, mu: np.ndarray, alpha_s: np.ndarray, digits: int) -> np.ndarray:
        """The Born, the Laurent series and the library's accuracy, in the conventions of the hooks."""
        process, parameters = self.process, self.parameters
        masses = np.broadcast_to([parameters.mass(leg.pdg) for leg in process.legs], momenta.shape[:2])
        with self.provider.library.turn:
            line = self.provider.prepare(self, digits)
            assert line.label is not None
            results = self.provider.library.evaluate(line.label, np.dstack([momenta, masses]), mu, alpha_s)
        double, single, finite, born = results[:, :4].T / conventions.counting_factor(process, line.settings)
        if self.loop_induced:  # GoSam writes the value to the third slot, and OpenLoops to the first
            finite = double if self.provider.library.is_openloops else np.where(np.isnan(finite), double, finite)
            double, single, born = np.zeros((3, len(momenta)))
        elif line.settings.dimensional_reduction:
            finite = finite - conventions.reduction_shift(process, parameters) * alpha_s * born
        return np.array([born, double, single, finite, results[:, 4]])
