"""The built-in provider: amplitudes and integrals on the precision ladder, served through the hooks."""

from golem_hooks import AnyParameters, Process, Tree, Virtual, hookimpl
from golem_plugin.provider._amplitude import Amplitude
from golem_plugin.provider._tree import TreeAmplitude
from golem_plugin.provider._virtual import VirtualAmplitude

__all__ = ["Amplitude", "golem_tree", "golem_virtual"]

golem_features = {"orders", "selection", "polarisation", "decays", "ew", "loop_induced", "model"}


@hookimpl
def golem_tree(process: Process, parameters: AnyParameters) -> Tree:
    return TreeAmplitude(process, parameters)


@hookimpl
def golem_virtual(process: Process, parameters: AnyParameters) -> Virtual:
    return VirtualAmplitude(process, parameters)
