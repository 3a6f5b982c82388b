"""One-loop integrals for any masses, to the digits asked for. docs/integrals.md has the conventions.

Besides the names below, every Passarino-Veltman coefficient up to rank 6 is a function: B1, dB00, C12, D0023, ...
"""

import importlib
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from golem_plugin.integrals.api import A0, B0, C0, D0, basis, dB0, form_factors, tensor
    from golem_plugin.integrals.passarino_veltman import coefficients
    from golem_plugin.integrals.values import Value

__all__ = ["A0", "B0", "C0", "D0", "Value", "basis", "coefficients", "dB0", "form_factors", "tensor"]

_MODULES = {"Value": "values", "coefficients": "passarino_veltman"}
_UP_TO_RANK_2 = "A00 B1 B00 B11 dB1 dB00 dB11 C1 C2 C00 C11 C12 C22 D1 D2 D3 D00 D11 D12 D13 D22 D23 D33"


def __getattr__(name: str) -> Any:
    """Import on first use."""
    if name in __all__:
        found = getattr(importlib.import_module(f"{__name__}.{_MODULES.get(name, 'api')}"), name)
    elif match := re.fullmatch(r"([dD]B|[ABCD])([0-9]+)", name):  # LoopTools writes the derivatives as DB
        family, digits = match[1].replace("DB", "dB"), match[2]
        if name != family + digits:
            return __getattr__(family + digits)
        found = importlib.import_module(f"{__name__}.passarino_veltman").by_name(family, digits)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, found)


def __dir__() -> list[str]:
    return [*__all__, *_UP_TO_RANK_2.split()]
