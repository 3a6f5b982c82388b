"""The hook specifications. Plugins register through the entry-point group "golem".

An implementation names only the arguments that it needs, so a later version can add arguments without breaking it.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pluggy

from golem_hooks._amplitudes import Escalation, Tree, Virtual
from golem_hooks._parameters import Parameters
from golem_hooks._process import Process

API_VERSION = 1
"""A plugin states the version that it was written for as its attribute `golem_api_version`; without one it is 1."""

FEATURES = {
    "orders": "coupling orders",
    "selection": "diagram selection",
    "polarisation": "polarised legs",
    "decays": "decay chains",
    "ew": "electroweak corrections",
    "loop_induced": "[noborn] brackets",
    "model": "other models",  # and all that `parameters.extensions` lists, such as quark mixing
}
"""What a request may hold beyond legs, a power of alpha_s and the plain Standard Model's parameters.

A plugin lists those that it understands as its attribute `golem_features`, and is never handed a request with another.
"""

hookspec = pluggy.HookspecMarker("golem")
hookimpl = pluggy.HookimplMarker("golem")


class Pdf(Protocol):
    """A set of parton densities of the proton. Member 0 is the central one."""

    @property
    def members(self) -> int: ...

    @property
    def error_type(self) -> str:
        """One of "replicas", "hessian" or "symmhessian", as in LHAPDF."""

    @property
    def checksum(self) -> str: ...

    def xf(self, x: np.ndarray, q: np.ndarray, member: int = 0) -> np.ndarray:
        """x f(x, Q) at pairs of x and Q (GeV), shape (11, points): PDG codes -5 to 5, with the gluon for 0."""

    def alpha_s(self, q: np.ndarray) -> np.ndarray: ...


Observable = Callable[..., np.ndarray]
"""A function of one or more arrays of momenta, each (points, 4), that gives one number a point."""


@hookspec(firstresult=True)
def golem_virtual(process: Process, parameters: Parameters) -> Virtual | None:
    """The one-loop amplitude of a process. Decline with None, or with the reason by raising `UnsupportedProcess`."""


@hookspec(firstresult=True)
def golem_tree(process: Process, parameters: Parameters) -> Tree | None:
    """The tree amplitude of a process. Decline as above; raise `NoDiagrams` if it is known to be zero."""


@hookspec(firstresult=True)
def golem_pdf(name: str) -> Pdf | None:
    """The PDF set of this name or path, or None."""


@hookspec
def golem_observables() -> Mapping[str, Observable] | None:
    """Functions to add to the expressions of a card, by name."""


@hookspec
def golem_escalations(escalations: Sequence[Escalation]) -> None:
    """Hear of the points of a batch that left double precision."""


@hookspec(firstresult=True)
def golem_configure(argument: str, plugins: Any) -> object:
    """Make the provider that a user asked for as "name:argument": an object with hook implementations of its own.

    Only the plugin registered as "name" is asked. `plugins` is the host's `Plugins`.
    """
