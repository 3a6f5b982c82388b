"""One-loop amplitudes and NLO cross sections for any process, in the Standard Model or your own."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from golem_hooks import GolemError, Parameters
    from golem_plugin import integrals
    from golem_plugin.nlo.parts import integrands
    from golem_plugin.provider import Amplitude
    from golem_plugin.runs import run, scan
    from golem_plugin.runs.result import Result

__all__ = ["Amplitude", "GolemError", "Parameters", "Result", "integrals", "integrands", "run", "scan"]

_source_stats = {path: path.stat() for path in Path(__file__).parent.rglob("*.py")}
"""The program cache tells from this whether the package was upgraded under a running Python."""

_HOMES = {
    "Amplitude": "golem_plugin.provider",
    "GolemError": "golem_hooks",
    "Parameters": "golem_hooks",
    "Result": "golem_plugin.runs.result",
    "integrands": "golem_plugin.nlo.parts",
    "run": "golem_plugin.runs",
    "scan": "golem_plugin.runs",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command starts quickly and the integrator does not load the provider."""
    if name == "integrals":
        return importlib.import_module("golem_plugin.integrals")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("golem-plugin")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
