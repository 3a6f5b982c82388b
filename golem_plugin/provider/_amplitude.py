"""The amplitude of a process, as users meet it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks import AnyParameters, Correlators, GolemError, NoDiagrams, Parameters, Process, VirtualResult
from golem_plugin.amplitudes.crossing import MOST_LOOP_LEGS
from golem_plugin.amplitudes.diagrams import diagrams_of
from golem_plugin.amplitudes.drawing import Diagram
from golem_plugin.amplitudes.enumeration import loop_diagrams, tree_diagrams
from golem_plugin.amplitudes.orders import GS, E, added
from golem_plugin.models import load
from golem_plugin.models.schemes import scheme_of
from golem_plugin.provider._improved import tree_amplitude, virtual_amplitude
from golem_plugin.provider._inputs import as_momenta, finite_points, positive_column
from golem_plugin.provider._shared import CrossedAmplitude
from golem_plugin.provider._tree import TreeAmplitude
from golem_plugin.provider._virtual import VirtualAmplitude
from golem_precision import Scalar, run_double, trace


class Amplitude:
    """The Born and the one-loop correction of one channel, written as in MadGraph.

    >>> amplitude = Amplitude("g g > t t~", Parameters(mt=180))
    >>> momenta = [[300, 0, 0, 300], [300, 0, 0, -300], [300, 144, 0, 192], [300, -144, 0, -192]]
    >>> result = amplitude.evaluate(momenta, mu=180, alpha_s=0.118)
    >>> result.born, result.double_pole, result.single_pole, result.finite, result.ok

    The process may have coupling orders, a selection of diagrams, polarisations and decay chains. Without orders the
    Born is the one with the highest power of alpha_s, unless `alpha_s_power` names another. A process with no tree is
    loop-induced. `model` is "sm", "heft" or a UFO folder, whose `parameters` are a dict with its own names.
    `correction` is "qcd" or "ew".

    Momenta have the shape (points, legs, 4) or (legs, 4): (E, px, py, pz) in GeV, physical, incoming first, and
    followed by the products of any decays in the order of `process.all_legs`. `mu` and `alpha_s` are a number or one
    a point.
    """

    def __init__(
        self,
        process: str | Process,
        parameters: AnyParameters | Mapping[str, Any] | None = None,
        alpha_s_power: int | None = None,
        *,
        model: str | PathLike[str] | None = None,
        correction: str | None = None,
    ) -> None:
        self._given = load(model, parameters)
        if not isinstance(process, Process):
            process = Process.parse(process, alpha_s_power, particles=self._given.particles, correction=correction)
        power = process.alpha_s_power if alpha_s_power is None else alpha_s_power
        self.process = replace(process, alpha_s_power=power, correction=correction or process.correction)
        self.parameters = self._given.for_process(self.process)
        self._lowest_order: CrossedAmplitude
        try:
            self._lowest_order = self._virtual if process.loop_induced else tree_amplitude(self.process, self._given)
        except NoDiagrams:
            if len(process.legs) > MOST_LOOP_LEGS:
                raise
            self._lowest_order = self._virtual

    def __repr__(self) -> str:
        return f"Amplitude({str(self.process)!r}, {self.parameters}, alpha_s_power={self.alpha_s_power})"

    def __reduce__(self) -> tuple:
        """Programs are not pickled: the copy finds them in the cache."""
        return type(self), (self.process, self._given)

    @cached_property
    def _virtual(self) -> VirtualAmplitude:
        return virtual_amplitude(self.process, self._given)

    @property
    def alpha_s_power(self) -> int:
        """The power of alpha_s in the squared Born, or in the squared loop if it is loop-induced."""
        return self._lowest_order.alpha_s_power

    @property
    def loop_induced(self) -> bool:
        return not isinstance(self._lowest_order, TreeAmplitude)

    def evaluate(
        self,
        momenta: ArrayLike,
        mu: ArrayLike,
        alpha_s: ArrayLike = 0.118,
        digits: int = 6,
        ladder: Sequence[str] | None = None,
        gram_scale: float | None = None,
    ) -> VirtualResult:
        """The Born and the renormalised one-loop correction, to `digits` digits or flagged.

        `momenta` have the shape (points, legs, 4) or (legs, 4): (E, px, py, pz) in GeV, incoming first. `mu` (GeV) and
        `alpha_s` are a number or one a point. `ladder` restricts the rungs. `gram_scale` is the Lambda of the Gram
        check, in GeV; by default sqrt(s).

        The result has arrays with one entry a point: `born`; `double_pole`, `single_pole` and `finite` of
        2 Re(M0* M1); the estimated relative `accuracy`; the `rung` that settled the point; and `ok`, which is false
        where none did. `escalations` lists the points that left double precision.
        """
        return self._virtual.evaluate(momenta, mu, alpha_s, digits, ladder, gram_scale)

    def born(self, momenta: ArrayLike, alpha_s: ArrayLike = 0.118) -> np.ndarray:
        """|M|^2 at tree level, in double precision."""
        return self._tree.born(*self._checked(momenta, alpha_s))

    def colour_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike = 0.118) -> np.ndarray:
        """<M|Ti.Tj|M>, with the shape (points, legs, legs)."""
        return self._tree.colour_correlated(*self._checked(momenta, alpha_s))

    def charge_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike = 0.118) -> np.ndarray:
        """Qi Qj |M|^2 with all legs outgoing, with the shape (points, legs, legs)."""
        return self._tree.charge_correlated(*self._checked(momenta, alpha_s))

    def spin_correlated(
        self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike = 0.118
    ) -> Correlators:
        """<M|Ti.Tj|M> for the gluon i = `leg` and each j: summed over its spins, and with `vector` as its only one."""
        momenta, alpha_s = self._checked(momenta, alpha_s)
        if np.shape(vector) not in ((4,), (len(momenta), 4)):
            raise GolemError(f"the vector has the shape (4,) or (points, 4), not {np.shape(vector)}")
        return self._tree.spin_correlated(momenta, leg, vector, alpha_s)

    @property
    def _tree(self) -> TreeAmplitude:
        if not isinstance(self._lowest_order, TreeAmplitude):
            raise NoDiagrams(f"'{self.process}' is loop-induced, and has no tree; `evaluate` gives its squared loop")
        return self._lowest_order

    def _checked(self, momenta: ArrayLike, alpha_s: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        momenta = as_momenta(momenta, self.process)
        finite_points(momenta, self.process, self.parameters)
        return momenta, positive_column(alpha_s, "alpha_s", len(momenta))

    def on_shell(self, momenta: ArrayLike) -> np.ndarray:
        """The nearby points that are on shell and conserve momentum, as `evaluate` finds them."""
        points = as_momenta(momenta, self.process)
        wiring, size = self._lowest_order._wiring, 4 * points.shape[1]

        def traced(inputs: list[Scalar]) -> list[Scalar]:
            given = np.array(inputs[:size], object).reshape(-1, 4)
            return list(wiring.on_shell(given, wiring.masses(inputs[size:])).flat)

        program = trace(traced, size + wiring.shared_count)
        return run_double(program, points.reshape(-1, size), self._lowest_order._mass_inputs).reshape(np.shape(momenta))

    def diagrams(self, loops: int = 0) -> list[Diagram]:
        """The diagrams with 0 or 1 loop, with all legs incoming. Each has a text form and an `svg()`."""
        if loops not in (0, 1):
            raise GolemError(f"diagrams have 0 or 1 loop, not {loops!r}")
        diagrams = diagrams_of((self._virtual if loops else self._lowest_order)._crossing.literal)
        found = loop_diagrams(diagrams) if loops else [] if self.loop_induced else tree_diagrams(diagrams)
        return [replace(diagram, incoming=len(self.process.incoming)) for diagram in found]

    @property
    def caveats(self) -> Sequence[str]:
        """Whether the selection of diagrams breaks the gauge invariance of the tree, in sentences."""
        return () if self.loop_induced else self._tree.caveats

    def conventions(self) -> dict[str, str]:
        """The derived parameters and the conventions in use: what to compare first when two programs disagree."""
        p, process, channel = self.parameters, self.process, self._lowest_order._crossing.literal
        totals = sorted({(total[GS], total[E]) for total in (added(*pair) for pair in channel.products)}, reverse=True)
        is_built_in = isinstance(p, Parameters)
        orders = " + ".join(f"alpha_s^{gs / 2:g}" + f" alpha^{e / 2:g}" * is_built_in for gs, e in totals)
        laurent = "(4 pi)^eps / Gamma(1 - eps) (double_pole / eps^2 + single_pole / eps + finite)"
        found = {
            "order": f"{orders} in {'|M1|^2, loop-induced' if self.loop_induced else '|M0|^2'}",
            "normalisation": "finite = |M1|^2" if self.loop_induced else f"2 Re(M0* M1) = {laurent}",
            "averaging": f"over {process.initial_states} incoming states",
            "identical particles": f"divided by {process.identical_particle_divisor}",
            "regularisation": "'t Hooft-Veltman, D = 4 - 2 eps",
            "renormalisation": f"on-shell masses; MSbar alpha_s, {p.light_flavours} flavours, heavy quarks decoupled",
        }
        if process.correction == "ew" and not self.loop_induced:
            found["correction"] = "the whole order with one more alpha"
        if channel.selection:
            found["selection"] = "in the unitary gauge" if channel.unitary else "in the Feynman gauge"
        if process.polarisations:
            found["helicities"] = "in the frame of the momenta"
        if process.decays:
            found["decays"] = "on shell and at tree level, without the denominators of the resonances"
        if isinstance(p, Parameters):
            found |= _standard_inputs(p)
        return found | scheme_of(p, process.correction).conventions(p)

    def _stages(self) -> dict[str, int]:
        """Operations a point."""
        return self._virtual._stages()


def _standard_inputs(p: Parameters) -> dict[str, str]:
    masses = ["mZ", "mW", "mH", "mt", "mb", *(name for name in ("mc", "me", "mmu", "mtau") if getattr(p, name))]
    sin2 = p.sin2_theta_w
    source = "as given" if p.alpha else "from GF" if p.alpha_scheme == "Gmu" else f"the default {p.alpha_scheme}"
    return {
        "masses": ", ".join(f"{name} = {getattr(p, name):.12g}" for name in masses),
        "widths": ", ".join(f"{name} = {getattr(p, name):.12g}" for name in ("GZ", "GW", "GH", "Gt")),
        "width scheme": p.width_scheme,
        "alpha": f"1/{1 / p.alpha_em:.12g}, {source}",
        "sin^2 theta_w": f"{sin2 if sin2.imag else sin2.real:.12g}",
    }
