"""Whether a provider keeps the contract of the hooks, judged on a few flat points. See docs/plugins.md."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from golem_hooks import (
    AnyParameters,
    GolemError,
    NoDiagrams,
    Parameters,
    Plugins,
    Process,
    Tree,
    UnsupportedProcess,
    VirtualResult,
)
from golem_plugin.flat import flat_points
from golem_plugin.nlo.subtraction.integrated import poles
from golem_plugin.nlo.subtraction.splitting import coloured_parton, gamma

__all__ = ["Check", "check_provider"]

TOLERANCE = 1e-5
"""Of each relative deviation. Points are asked for 6 digits."""

_POINTS, _REFERENCE = 6, "golem"


@dataclass(frozen=True)
class Check:
    name: str
    claim: str
    deviation: float
    """The largest over the points; NaN if the check could not be made, and then `error` says why."""
    error: str = ""

    @property
    def passed(self) -> bool:
        return self.deviation <= TOLERANCE


def check_provider(
    provider: str,
    process: str | Process,
    parameters: AnyParameters | None = None,
    plugins: Plugins | None = None,
    sqrt_s: float | None = None,
) -> list[Check]:
    """Check the provider's one-loop amplitude and its tree, whichever it offers for the process."""
    parameters = parameters or Parameters()
    process = process if isinstance(process, Process) else Process.parse(process, particles=parameters.particles)
    trial = _Trial(provider, process, parameters, plugins or Plugins(), sqrt_s)
    return [_run(check) for check in trial.checks()]


def _run(check: Callable[[], float]) -> Check:
    name, claim = check.__name__.replace("_", " "), (check.__doc__ or "").split("\n")[0].rstrip(".")
    try:
        with np.errstate(all="ignore"):
            return Check(name, claim, check())
    except GolemError as error:
        return Check(name, claim, math.nan, str(error))


def _deviation(found: np.ndarray, expected: np.ndarray | float, scale: np.ndarray) -> float:
    """The last axis counts the points."""
    difference = np.abs(found - expected)
    return float(np.max(np.where(difference == 0, 0, difference / scale)))


def _values(result: VirtualResult, alpha_s: np.ndarray) -> np.ndarray:
    """The Laurent series, and the Born in the same unit."""
    return np.array([result.double_pole, result.single_pole, result.finite, result.born * alpha_s / (2 * np.pi)])


class _Trial:
    """Each check gives its deviation, and the first line of its docstring is what it claims."""

    def __init__(
        self, provider: str, process: Process, parameters: AnyParameters, plugins: Plugins, sqrt_s: float | None
    ) -> None:
        self.provider, self.process, self.parameters, self.plugins = provider, process, parameters, plugins
        self.masses = [parameters.mass(leg.pdg) for leg in process.legs]
        sqrt_s = max(300.0, 2 * sum(self.masses)) if sqrt_s is None else sqrt_s
        self.momenta = flat_points(process, parameters, sqrt_s, _POINTS)
        self.mu, self.alpha_s = np.geomspace(50, 500, _POINTS), np.linspace(0.13, 0.09, _POINTS)

    def checks(self) -> Iterator[Callable[[], float]]:
        declined = []
        try:
            self.virtual = self.plugins.virtual(self.process, self.parameters, self.provider)
        except UnsupportedProcess as error:
            declined.append(error)
        else:
            yield from (self.shapes, self.batches, self.lorentz_invariance)
            if self._follows_plain_qcd():
                yield from (self.coupling, self.normalisation, self.poles, self.scale_dependence, self.finite_part)
            else:
                yield from (self.normalisation, self.laurent_series)
        try:
            self.tree = self.plugins.tree(self.process, self.parameters, self.provider)
        except UnsupportedProcess:
            if declined:
                raise declined[0] from None
        else:
            yield from (self.tree_normalisation, self.colour_correlators, self.spin_correlators)

    def _follows_plain_qcd(self) -> bool:
        """Whether one power of alpha_s, the poles of gluons and the running of alpha_s are all that there is."""
        has_running_couplings = self.parameters.at_fixed_scale(1.0) != self.parameters
        is_mixed = getattr(self.virtual, "is_mixed", False)
        return not (self.process.features & {"orders", "decays", "ew"} or has_running_couplings or is_mixed)

    @cached_property
    def result(self) -> VirtualResult:
        return self.virtual.evaluate(self.momenta, self.mu, self.alpha_s)

    @cached_property
    def values(self) -> np.ndarray:
        return _values(self.result, self.alpha_s)

    def _from_values(self, other: np.ndarray, rows: slice = slice(None)) -> float:
        return _deviation(self.values[rows], other, np.abs(self.values).max(axis=0))

    @cached_property
    def reference(self) -> Tree | None:
        try:
            return self.plugins.tree(self.process, self.parameters, _REFERENCE)
        except NoDiagrams:
            return None

    def shapes(self) -> float:
        """One value a point, of the right type, and every point ok."""
        hash(self.virtual.signature)
        if not self.result.ok.all() or not (self.result.accuracy <= 1e-6).all():
            raise GolemError(f"not every point has 6 digits; the worst accuracy is {self.result.accuracy.max():.1e}")
        return 0.0

    def batches(self) -> float:
        """A point gives the same alone, with mu and alpha_s as numbers."""
        points = zip(self.momenta, self.mu.tolist(), self.alpha_s.tolist(), strict=True)
        alone = [_values(self.virtual.evaluate(p[None], mu, alpha_s), alpha_s) for p, mu, alpha_s in points]
        return self._from_values(np.hstack(alone))

    def lorentz_invariance(self) -> float:
        """Nothing changes under a boost along the beams and a rotation about them."""
        move = np.array([[1.25, 0, 0, 0.75], [0, 0.6, 0.8, 0], [0, -0.8, 0.6, 0], [0.75, 0, 0, 1.25]])
        if self.process.polarisations:  # a boost changes the helicity of a massive leg
            move[::3, ::3] = np.eye(2)
        moved = self.virtual.evaluate(self.momenta @ move, self.mu, self.alpha_s)
        return self._from_values(_values(moved, self.alpha_s))

    def coupling(self) -> float:
        """The values scale with the stated power of alpha_s."""
        doubled = _values(self.virtual.evaluate(self.momenta, self.mu, 2 * self.alpha_s), 2 * self.alpha_s)
        return self._from_values(doubled / 2 ** (self.virtual.alpha_s_power + (not self.virtual.loop_induced)))

    def normalisation(self) -> float:
        """The Born is the built-in tree's, with its averages and identical-particle factor."""
        if self.virtual.loop_induced != (self.reference is None):
            raise GolemError(f"`loop_induced` should be {self.reference is None}")
        if self.reference is None:
            return self._from_values(np.zeros(_POINTS), slice(3, 4))
        born = self.reference.born(self.momenta, self.alpha_s)
        return _deviation(self.result.born, born, np.abs(born))

    def poles(self) -> float:
        """The poles cancel those of real emission."""
        if self.reference is None:
            return self._from_values(np.zeros(_POINTS), slice(2))
        legs, flavours = enumerate(self.process.legs), self.parameters.light_flavours
        partons = [coloured_parton(i, self.masses[i], float(x.casimir), flavours) for i, x in legs if x.colour != 1]
        born = self.reference.born(self.momenta, self.alpha_s)
        correlated = self.reference.colour_correlated(self.momenta, self.alpha_s).transpose(1, 2, 0)
        integrated = poles(partons, self.momenta.transpose(1, 2, 0), born, correlated, self.mu)
        return self._from_values(-np.array(integrated).reshape(2, -1) * self.alpha_s / (2 * np.pi), slice(2))

    def laurent_series(self) -> float:
        """The poles and the finite part are the built-in provider's, at several mu and alpha_s."""
        return self._from_values(self._built_in_values)

    def scale_dependence(self) -> float:
        """The dependence on mu is that of the renormalisation group.

        The bare amplitude goes as mu^(2 eps); the counterterm of alpha_s, -n gamma_g / eps times the Born, does not.
        """
        double, single, finite, born = _values(
            self.virtual.evaluate(self.momenta, self.mu / 3, self.alpha_s), self.alpha_s
        )
        log, running = math.log(9), self.virtual.alpha_s_power * gamma(True, self.parameters.light_flavours)
        finite = finite + (single + running * born) * log + double * log**2 / 2
        return self._from_values(np.array([double, single + double * log, finite, born]))

    def finite_part(self) -> float:
        """The finite part is the built-in provider's, in the 't Hooft-Veltman scheme."""
        return self._from_values(self._built_in_values[2], slice(2, 3))

    @property
    def _built_in_values(self) -> np.ndarray:
        built_in = self.plugins.virtual(self.process, self.parameters, _REFERENCE)
        return _values(built_in.evaluate(self.momenta, self.mu, self.alpha_s, digits=8), self.alpha_s)

    @cached_property
    def born(self) -> np.ndarray:
        return self.tree.born(self.momenta, self.alpha_s)

    def _reference_tree(self) -> Tree:
        if self.reference is None:
            raise GolemError("the process has no tree: raise NoDiagrams")
        return self.reference

    def tree_normalisation(self) -> float:
        """The tree is the built-in one, with its power of alpha_s."""
        reference = self._reference_tree()
        if self.tree.alpha_s_power != reference.alpha_s_power or not self.tree.propagators:
            raise GolemError(
                f"`alpha_s_power` should be {reference.alpha_s_power}, and `propagators` list each diagram"
            )
        return _deviation(self.born, reference.born(self.momenta, self.alpha_s), np.abs(self.born))

    def colour_correlators(self) -> float:
        """<M|Ti.Tj|M> is the built-in one, its diagonal included."""
        found, expected = (
            t.colour_correlated(self.momenta, self.alpha_s).T for t in (self.tree, self._reference_tree())
        )
        return _deviation(found, expected, np.abs(self.born))

    def spin_correlators(self) -> float:
        """Each gluon's correlators are the built-in ones."""
        deviations = [0.0]
        helicities = self.process.polarisations or ((),) * len(self.process.legs)
        for leg in (i for i, leg in enumerate(self.process.legs) if leg.pdg == 21 and len(helicities[i]) != 1):
            across = np.cross(self.momenta[:, leg, 1:], [1, 2, 3])
            vector = np.pad(across / np.linalg.norm(across, axis=1, keepdims=True), ((0, 0), (1, 0)))
            trees = (self.tree, self._reference_tree())
            found, expected = (np.hstack(t.spin_correlated(self.momenta, leg, vector, self.alpha_s)).T for t in trees)
            deviations.append(_deviation(found, expected, np.abs(self.born)))
        return float(np.max(deviations))
