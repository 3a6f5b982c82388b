"""From the parameters of any model to its scheme."""

from golem_hooks import AnyParameters, Parameters
from golem_plugin.models.scheme import Scheme
from golem_plugin.models.standard_scheme import StandardScheme


def scheme_of(parameters: AnyParameters, correction: str = "qcd") -> Scheme:
    """Programs for QCD corrections are shared by all electroweak input schemes."""
    if isinstance(parameters, Parameters):
        return StandardScheme.from_parameters(parameters, correction)

    from golem_plugin.models.ufo.scheme import UfoScheme  # slow to import, and seldom needed

    return UfoScheme.from_parameters(parameters)
