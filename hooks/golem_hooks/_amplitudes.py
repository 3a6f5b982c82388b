"""What a provider of amplitudes hands to its host.

Momenta have the shape (points, legs, 4): (E, px, py, pz) in GeV, physical, incoming first. `mu` and `alpha_s` are a
number or one a point. All values include their couplings, are summed over outgoing and averaged over incoming colours
and spins, and are divided by n! for n identical outgoing particles.

With decay chains the momenta are those of `process.all_legs`. Values are then |M|^2 of production and decays without
the denominators of the resonances, so that each needs dPhi / (2 m Gamma); correlators, flows and propagators belong to
the production's `process.legs`, and loops correct the production only.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Propagator:
    """An internal line of a tree diagram, for phase space to follow.

    `legs` (counted from 0) are those on the side of the line away from leg 0; `pdg` is the code of its particle,
    without sign. The line is space-like if `legs` holds the other incoming leg and is not all that remain.
    """

    legs: frozenset[int]
    pdg: int


class Correlators(NamedTuple):
    """For one gluon i and every leg j, each of shape (points, legs)."""

    colour: np.ndarray
    """<M|Ti.Tj|M>."""
    spin: np.ndarray
    """The same with the gluon's polarisation sum replaced by one vector v: <M_mu v^mu|Ti.Tj|M_nu v^nu>."""


class ColourFlows(NamedTuple):
    """The ways in which colour can flow through a tree, in the limit of many colours."""

    lines: np.ndarray
    """Shape (flows, legs, 2): the numbers, from 1, of each leg's colour and anticolour line, or 0 for none.

    They are physical, as in a Les Houches event: a line joins a colour to an anticolour on the same side of the
    process, or to a colour on the other side.
    """
    weights: np.ndarray
    """Shape (points, flows), never negative. Only their ratios at one point have a meaning."""


class Tree(Protocol):
    """A squared tree amplitude. Momenta are trusted to be on shell; a NaN point gives NaN.

    A tree may offer more, which a host finds with `hasattr`:

    - `operations`: the arithmetic operations of `born` for one point, as a model of its cost.
    - `caveats`: sentences on why the values may be unphysical, such as a selection that breaks gauge invariance.
    - `colour_flows(momenta)`: its `ColourFlows`.
    - `charge_correlated(momenta, alpha_s)`: Qi Qj |M|^2, shape (points, legs, legs), with all legs outgoing.
    - `photon_correlated(momenta, leg, vector, alpha_s)`: `Correlators` of shape (points,) for a photon: |M|^2, and
      the same with `vector` as its only polarisation.
    """

    @property
    def alpha_s_power(self) -> int: ...

    @property
    def signature(self) -> Hashable:
        """Equal for processes whose values are equal at the same momenta, so that a host evaluates one of them."""

    @property
    def propagators(self) -> Sequence[Sequence[Propagator]]:
        """The internal lines of each diagram."""

    def born(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        """|M|^2, shape (points,)."""

    def colour_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        """<M|Ti.Tj|M>, shape (points, legs, legs). The diagonal is the Casimir times |M|^2."""

    def spin_correlated(self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike) -> Correlators:
        """`vector`, shape (points, 4), real or complex, is orthogonal to the momentum of the gluon `leg`.

        It stands where the polarisation vector stands in M, for an outgoing gluon too, and is not normalised: for two
        orthogonal vectors with v^2 = -1 the `spin` values add up to `colour`.
        """


@dataclass(frozen=True)
class Attempt:
    """One evaluation of one point on one rung of the precision ladder."""

    rung: str
    finite: float
    accuracy: float
    checks: Mapping[str, float]
    """The relative error that each check estimates, by its name: "gram", "rescaling", "poles" or "levels"."""
    failed: tuple[str, ...]
    """The checks that the point failed here."""
    seconds: float


@dataclass(frozen=True)
class Escalation:
    """A point that double precision did not settle. `point` is its place in the batch."""

    process: str
    point: int
    momenta: np.ndarray
    mu: float
    alpha_s: float
    digits: int
    attempts: tuple[Attempt, ...]
    ok: bool
    integral: str = ""
    """The integral that the Gram check blames most."""


@dataclass(frozen=True)
class VirtualResult:
    """2 Re(M0* M1) = (4 pi)^eps / Gamma(1 - eps) (double_pole / eps^2 + single_pole / eps + finite), one entry a point.

    The scheme is 't Hooft-Veltman, and ultraviolet poles are renormalised. For a loop-induced process `finite` is
    |M1|^2, and `born` and the poles are 0.
    """

    born: np.ndarray
    double_pole: np.ndarray
    single_pole: np.ndarray
    finite: np.ndarray
    accuracy: np.ndarray
    """The estimated error of `finite`, over max(|finite|, |born| alpha_s / 2 pi), with alpha for "ew"."""
    rung: np.ndarray
    """One of "double", "double-double", "contour" or "multiprecision"."""
    ok: np.ndarray
    """False where no rung reached the digits asked for."""
    escalations: Sequence[Escalation] = ()


class Virtual(Protocol):
    """A one-loop correction, or a squared loop-induced amplitude.

    It may also offer `operations` and `caveats`, as a `Tree` does, and `is_mixed`: whether its order is at once a QCD
    correction to one Born and an electroweak one to another, so that it has the poles of both gluons and photons.
    """

    @property
    def alpha_s_power(self) -> int: ...

    @property
    def loop_induced(self) -> bool: ...

    @property
    def signature(self) -> Hashable:
        """As for `Tree`."""

    def evaluate(
        self,
        momenta: ArrayLike,
        mu: ArrayLike,
        alpha_s: ArrayLike,
        digits: int = 6,
        ladder: Sequence[str] | None = None,
        gram_scale: float | None = None,
    ) -> VirtualResult:
        """`ladder` restricts the rungs and `gram_scale` is Lambda in GeV; a provider that has neither ignores them."""
