"""One process of an order, with the amplitude that serves it, in the conventions that the order asks for."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from golem_hooks import (
    AnyParameters,
    GolemError,
    NoDiagrams,
    Order,
    Parameters,
    Plugins,
    Process,
    Selection,
    Tree,
    Virtual,
    VirtualResult,
)
from golem_plugin.blha import conventions
from golem_plugin.blha.dialects import Dialect
from golem_plugin.blha.helicity import flip_correlators
from golem_plugin.blha.inputs import updated
from golem_plugin.blha.order import Line
from golem_plugin.blha.resolve import USUAL_MIXING, has_ckm, resolve
from golem_plugin.blha.settings import Inputs, Settings

_SHELL_TOLERANCE = 1e-6  # of p^2 - m^2, over the squared energy of the point
_ROUNDING = 1e-12


class Answer(NamedTuple):
    values: list[float]
    """In the order of the accord, for the type of amplitude."""
    accuracy: float = 0.0
    ok: bool = True
    result: VirtualResult | None = None
    """What the provider of a loop gave, for the audit, and the parameters that it had."""
    parameters: AnyParameters | None = None


class OtherType(GolemError):
    """The process has a tree and is ordered as loop-induced, or the reverse."""


class Channel:
    """Raises GolemError, with the reason, if the line cannot be served. `inputs` override those of the order.

    The values are those of the amplitude times `factor` / (4 pi alpha_s)^`stripped_power`, after `shift` times
    alpha_s times the Born is added to the finite part.
    """

    tree: Tree
    virtual: Virtual

    def __init__(self, line: Line, inputs: Inputs, plugins: Plugins, provider: str | None = None) -> None:
        assert line.legs
        self.settings = settings = _with_mixing(line)
        inputs = updated(settings.inputs, inputs)
        self.parameters, self.ignored = resolve(inputs, settings, line.codes)
        self.process = process = _process(line, self.parameters)
        if (
            isinstance(self.parameters, Parameters)
            and self.settings.kind != "LoopInduced"
            and not _feels_mixing(process)
        ):
            self.parameters = replace(self.parameters, ckm=None)  # so that a provider without mixing can serve it
        self.masses = [self.parameters.mass(leg.pdg) for leg in process.legs]
        self._plugins, self._provider = plugins, provider
        self._check_masses()

        self.vanishes = False
        """Whether a CKM element that the process needs is zero. It then has no amplitude."""
        try:
            self.alpha_s_power = self._prepare_amplitude(self.parameters)
        except NoDiagrams as error:
            self._explain_missing(error, has_ckm(inputs))
            self.vanishes, self.alpha_s_power = True, 0
        self._check_inputs(inputs)

        higgs = [place for place, leg in enumerate(process.legs) if leg.pdg == 25 and place >= len(process.incoming)]
        self.floating = higgs[0] if settings.floating_higgs and len(higgs) == 1 else None
        """The leg whose mass is that of its momentum at each point."""
        self.factor = settings.unit * conventions.counting_factor(process, settings)
        self.stripped_power = self.alpha_s_power if settings.stripped else 0
        if settings.stripped:
            self.factor /= (4 * math.pi * self.parameters.alpha_em) ** self._alpha_power
        self.shift = conventions.reduction_shift(process, self.parameters) if settings.dimensional_reduction else 0.0

    @property
    def is_loop(self) -> bool:
        return self.settings.kind in ("Loop", "LoopInduced")

    @property
    def signature(self) -> Hashable:
        """Equal for channels that give equal values."""
        amplitude = self.process if self.vanishes else (self.virtual if self.is_loop else self.tree).signature
        return amplitude, self.settings.kind, self.settings.digits, self.factor, self.stripped_power, self.shift

    @property
    def _alpha_power(self) -> int:
        """An effective Higgs vertex stands for a loop, and has as many couplings."""
        has_effective_vertex = self.settings.model == "heft" and self.alpha_s_power >= _coloured_legs(self.process) > 0
        is_loop_squared = self.settings.kind == "LoopInduced" or has_effective_vertex
        return conventions.alpha_power(self.process, self.alpha_s_power, is_loop_squared)

    def _prepare_amplitude(self, parameters: AnyParameters) -> int:
        """Take the amplitude from the plugins, and give its power of alpha_s."""
        if not self.is_loop:
            self.tree = self._plugins.tree(self.process, parameters)
            return self.tree.alpha_s_power
        self.virtual = self._plugins.virtual(self.process, parameters, self._provider)
        if self.virtual.loop_induced != (self.settings.kind == "LoopInduced"):
            has, kind = ("has no", "LoopInduced") if self.virtual.loop_induced else ("has a", "Loop")
            raise OtherType(f"'{self.process}' {has} tree amplitude; order it with AmplitudeType {kind}")
        return self.virtual.alpha_s_power

    def _explain_missing(self, error: NoDiagrams, has_matrix: bool) -> None:
        """Raise the error again, unless the process lacks diagrams only for a zero in the caller's CKM matrix."""
        if not _is_mixed(self.process.incoming, self.process.outgoing):
            raise error
        if not has_matrix or self.settings.mixing is False or not isinstance(self.parameters, Parameters):
            if self.settings.mixing or self.settings.is_ufo:
                raise error
            cause = "" if "CKM" in str(error) else " (the CKM matrix is diagonal)"
            raise NoDiagrams(f"{error}{cause}; order Model SMnondiag, or sign with --dialect powheg") from None
        self._prepare_amplitude(replace(self.parameters, ckm=USUAL_MIXING))
        del self.__dict__["virtual" if self.is_loop else "tree"]

    def _check_masses(self) -> None:
        listed = self.settings.massive
        for leg, mass in zip(self.process.legs, self.masses, strict=True):
            code = abs(leg.pdg)
            if not mass and (code in (listed or ()) or self.settings.inputs.get(f"mass({code})")):
                raise GolemError(f"the order makes {leg.name} massive, but its mass is zero here")
            if code == 6 and listed is not None and 6 not in listed:
                raise GolemError("MassiveParticles does not list 6, but the top quark is massive here")

    def _check_inputs(self, inputs: Inputs) -> None:
        # A generator may be told that a call was ignored, but an order is a promise, and Nf changes the scheme.
        for name, reason in self.ignored.items():
            matters = self.settings.is_ufo or (name == "sw2" and self._alpha_power)
            if name == "Nf" or (matters and inputs[name] == self.settings.inputs.get(name)):
                raise GolemError(f"{name} = {inputs[name]:g} cannot be served: {reason}")
        if self.settings.dimensional_reduction and self.process.correction == "ew":
            raise GolemError("electroweak corrections are not served in DRED; use CDR")
        if self.settings.barred and self.settings.kind != "LoopInduced" and not self.vanishes:
            diagrams = self._plugins.tree(self.process, self.parameters).propagators
            for code in {line.pdg for diagram in diagrams for line in diagram} & self.settings.barred.keys():
                name, reason = self.parameters.particles(code).name, self.settings.barred[code]
                raise GolemError(f"the Born of '{self.process}' has an inner {name}, but {reason}")

    def virtual_at(self, momenta: np.ndarray) -> tuple[Virtual, AnyParameters]:
        """The amplitude for one point, with its parameters. Only a floating mass makes it differ from `virtual`."""
        parameters = self._parameters_at(momenta)
        if parameters is self.parameters:
            return self.virtual, parameters
        return self._plugins.virtual(self.process, parameters, self._provider), parameters

    def _parameters_at(self, momenta: np.ndarray) -> AnyParameters:
        if self.floating is None or not isinstance(self.parameters, Parameters):
            return self.parameters
        square = _square(momenta[self.floating].tolist())
        if abs(square - self.parameters.mH**2) <= _ROUNDING * momenta[self.floating, 0] ** 2:
            return self.parameters
        return replace(self.parameters, mH=math.sqrt(square))

    def evaluate(self, momenta: np.ndarray, mu: float, alpha_s: float) -> Answer:
        """The values at one point, of shape (legs, 4)."""
        factor, kind = self._prepare(momenta, alpha_s), self.settings.kind
        if self.vanishes:
            return Answer([0.0] * len(Dialect().slots(kind, len(momenta))))
        if not self.is_loop:
            parameters = self._parameters_at(momenta)
            tree = self.tree if parameters is self.parameters else self._plugins.tree(self.process, parameters)
            return _checked(factor * self._tree_values(tree, momenta, alpha_s))
        virtual, parameters = self.virtual_at(momenta)
        result = virtual.evaluate(momenta[None], mu, alpha_s, self.settings.digits)
        finite = result.finite[0] + self.shift * alpha_s * result.born[0]
        values = [result.double_pole[0], result.single_pole[0], finite, result.born[0]] if kind == "Loop" else [finite]
        accuracy, ok = float(result.accuracy[0]), bool(result.ok[0])
        return Answer([factor * value for value in values], accuracy, ok, result, parameters)

    def _tree_values(self, tree: Tree, momenta: np.ndarray, alpha_s: float) -> np.ndarray:
        kind, legs = self.settings.kind, len(momenta)
        if kind == "Tree":
            return tree.born(momenta[None], alpha_s)
        if kind == "ccTree":
            return tree.colour_correlated(momenta[None], alpha_s)[0][np.tril_indices(legs, -1)]
        if kind == "chargeTree":
            return tree.charge_correlated(momenta[None], alpha_s)[0][np.tril_indices(legs, -1)]  # type: ignore[attr-defined]
        if kind == "scTree":
            flips = np.zeros((legs, legs), complex)
            for i, leg in enumerate(self.process.legs):
                if leg.pdg == 21:
                    flips[:, i] = flip_correlators(tree, momenta, i, i < len(self.process.incoming), alpha_s)
            np.fill_diagonal(flips, 0)
            return flips.ravel().view(float)
        raise GolemError("sctree_polvect needs an emitter and a vector: call ol_evaluate_sc")

    def evaluate_along(self, momenta: np.ndarray, emitter: int, vector: np.ndarray, alpha_s: float) -> Answer:
        """<M|Ti.Tj|M> for each leg j, with the polarisation of the gluon i = `emitter` along `vector`."""
        factor = self._prepare(momenta, alpha_s)
        if not 0 <= emitter < len(momenta):
            raise GolemError(f"'{self.process}' has no leg {emitter + 1}")
        if self.vanishes or self.process.legs[emitter].pdg != 21:
            return Answer([0.0] * len(momenta))
        spin = self.tree.spin_correlated(momenta[None], emitter, vector[None], alpha_s).spin[0]
        return _checked(factor * spin / (vector[1:] @ vector[1:] - vector[0] ** 2))

    def _prepare(self, momenta: np.ndarray, alpha_s: float) -> float:
        """Check the point, since a mass that was never set would go unnoticed, and give the overall factor."""
        rows = momenta.tolist()
        allowed = _SHELL_TOLERANCE * max(row[0] * row[0] for row in rows)
        for leg, (row, mass) in enumerate(zip(rows, self.masses, strict=True)):
            square = _square(row)
            is_on_shell = square > 0 if leg == self.floating else abs(square - mass * mass) <= allowed
            if not (is_on_shell and row[0] > 0):
                raise GolemError(
                    f"leg {leg + 1} has E = {row[0]:.9g} and p^2 = {square:.9g}, but its mass is set to {mass:.9g}"
                )
        if not 0 < alpha_s < math.inf:
            raise GolemError(f"alpha_s must be positive, not {alpha_s}")
        return self.factor / (4 * math.pi * alpha_s) ** self.stripped_power


def _square(p: list[float]) -> float:
    return p[0] * p[0] - p[1] * p[1] - p[2] * p[2] - p[3] * p[3]


def _checked(values: np.ndarray) -> Answer:
    return Answer(values.tolist()) if np.isfinite(values).all() else Answer(values.tolist(), math.nan, False)


def _coloured_legs(process: Process) -> int:
    return sum(leg.colour != 1 for leg in process.legs)


def _with_mixing(line: Line) -> Settings:
    """Sherpa and POWHEG, which strip the couplings, order mixed lines without naming a model."""
    settings = line.settings
    is_implied = settings.stripped and settings.mixing is None and line.legs and _is_mixed(*line.legs)
    return replace(settings, mixing=True) if is_implied else settings


def _process(line: Line, parameters: AnyParameters) -> Process:
    """The process at the powers of the couplings that the order names, which must fit its number of legs."""
    assert line.legs
    settings = line.settings
    process = Process(
        *line.legs,
        settings.alpha_s_power,
        selection=Selection(forbidden=settings.excluded),
        correction=settings.correction if settings.kind == "Loop" else "qcd",
        particles=parameters.particles,
    )
    strong, weak = settings.alpha_s_power, settings.alpha_power
    if settings.is_ufo:
        powers = {**settings.other_powers} | ({} if weak is None else {"QED": 2 * weak})
        return replace(process, orders=tuple(Order(name, "==", power, squared=True) for name, power in powers.items()))
    if weak is None or settings.model != "sm":  # in other models the legs do not fix the sum of the powers
        return process
    implied = conventions.alpha_power(process, weak, settings.kind == "LoopInduced")
    if implied < 0 or not (strong in (None, implied) or (settings.successive and implied > (strong or 0))):
        raise GolemError(
            f"the powers of alpha_s and alpha of '{process}' add up to {implied + weak} for this AmplitudeType, "
            f"and the order gives {'' if strong is None else f'{strong} and '}{weak}"
        )
    process = replace(process, alpha_s_power=implied)
    return (
        replace(process, orders=(Order("QCD", "<=", 2 * implied),)) if _has_interference(process, settings) else process
    )


def _has_interference(process: Process, settings: Settings) -> bool:
    """Whether diagrams of two orders meet at this power. Quark lines are joined by g_s^2 or by e^2."""
    quarks, gluons = (sum(abs(leg.colour) == colour for leg in process.legs) for colour in (3, 8))
    between_lines = (process.alpha_s_power or 0) - gluons
    return settings.kind != "LoopInduced" and 0 < between_lines < quarks - 2


def _feels_mixing(process: Process) -> bool:
    """False where no W can couple to a quark: on one quark line that gives off no W, nor a lepton and its neutrino."""
    codes = [abs(code) for code in process.incoming + process.outgoing]
    has_w = 24 in codes or any(lepton in codes and lepton + 1 in codes for lepton in (11, 13, 15))
    quarks = sum(code <= 6 for code in codes)
    is_strong = process.alpha_s_power == len(codes) - 2
    is_mixed = _is_mixed(process.incoming, process.outgoing)
    return has_w or is_mixed or process.correction == "ew" or (quarks > 2 and not is_strong)


def _is_mixed(incoming: tuple[int, ...], outgoing: tuple[int, ...]) -> bool:
    quarks = [code for code in (*incoming, *(-code for code in outgoing)) if abs(code) <= 6]
    return any(sum(np.sign(code) for code in quarks if (abs(code) + 1) // 2 == family) for family in (1, 2, 3))
