"""Parameters with some widths taken out."""

from collections.abc import Collection
from dataclasses import replace

from golem_hooks import AnyParameters, Parameters

_NAMES = {6: "Gt", 23: "GZ", 24: "GW", 25: "GH"}


def without_widths(parameters: AnyParameters, codes: Collection[int]) -> AnyParameters:
    if isinstance(parameters, Parameters):
        zeros: dict = {name: 0.0 for code, name in _NAMES.items() if code in codes}
        return replace(parameters, **zeros)
    spectrum = tuple((code, mass, 0.0 if code in codes else width) for code, mass, width in parameters.spectrum)
    return replace(parameters, spectrum=spectrum)
