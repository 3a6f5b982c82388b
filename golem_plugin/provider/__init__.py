"""The built-in provider: amplitudes and integrals on the precision ladder, served through the hooks."""

from golem_hooks import AnyParameters, Process, Tree, Virtual, hookimpl
from golem_plugin.provider._amplitude import Amplitude
from golem_plugin.provider._improved import tree_amplitude, virtual_amplitude

__all__ = ["Amplitude", "golem_tree", "golem_virtual"]

golem_features = {"orders", "selection", "polarisation", "decays", "ew", "loop_induced", "model"}


@hookimpl
def golem_tree(process: Process, parameters: AnyParameters) -> Tree:
    return tree_amplitude(process, parameters)


@hookimpl
def golem_virtual(process: Process, parameters: AnyParameters) -> Virtual:
    return virtual_amplitude(process, parameters)
