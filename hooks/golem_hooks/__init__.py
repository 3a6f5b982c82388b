"""The contract between providers of amplitudes and their hosts: hooks, and the types that cross them."""

from pathlib import Path

from golem_hooks._amplitudes import (
    Attempt,
    ColourFlows,
    Correlators,
    Escalation,
    Propagator,
    Tree,
    Virtual,
    VirtualResult,
)
from golem_hooks._errors import GolemError, NoDiagrams, PluginError, PluginWarning, UnsupportedProcess, did_you_mean
from golem_hooks._manager import Plugins
from golem_hooks._model import AnyParameters, ModelParameters
from golem_hooks._parameters import Parameters
from golem_hooks._particles import STANDARD_PARTICLES, Particle, Particles, particle
from golem_hooks._process import Process, split_process
from golem_hooks._selection import Order, Selection
from golem_hooks._specs import API_VERSION, FEATURES, Observable, Pdf, hookimpl

__all__ = [
    "API_VERSION",
    "FEATURES",
    "STANDARD_PARTICLES",
    "AnyParameters",
    "Attempt",
    "ColourFlows",
    "Correlators",
    "Escalation",
    "GolemError",
    "ModelParameters",
    "NoDiagrams",
    "Observable",
    "Order",
    "Parameters",
    "Particle",
    "Particles",
    "Pdf",
    "PluginError",
    "PluginWarning",
    "Plugins",
    "Process",
    "Propagator",
    "Selection",
    "Tree",
    "UnsupportedProcess",
    "Virtual",
    "VirtualResult",
    "did_you_mean",
    "hookimpl",
    "particle",
    "split_process",
]

_source_stats = {path: path.stat() for path in Path(__file__).parent.rglob("*.py")}
"""The program cache tells from this whether the package was upgraded under a running Python."""
