"""Sending a run to a worker that starts from nothing, with the caller's plugins, and proving that it arrived.

What is sent lives in memory only, between processes of one user; no pickle is ever read from disk.
"""

import contextlib
import hashlib
import io
import pickle
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from golem_hooks import GolemError, Plugins, PluginWarning
from golem_plugin.cards.card import Card
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.runs.setup import differences, prepare

_PROBE_POINTS = 256, 4096, 65536
_ROUNDING = 1e-6  # between processors, after the cancellations of real emission
_CURE = "run it with one job"


@dataclass(frozen=True)
class Shipment:
    """The card and the plugins, and what a worker must compute with them."""

    parcels: tuple[bytes, ...]
    """Ways to send them, of which a worker takes the first that gives the caller's numbers."""
    identity: dict[str, Any]
    probes: dict[str, float]

    @classmethod
    def of(cls, calculation: Calculation, card: Card, plugins: Plugins, description: Mapping[str, Any]) -> "Shipment":
        return cls(_parcels(card, plugins), _identity(description), _probes(calculation))

    @property
    def key(self) -> str:
        return hashlib.sha256(pickle.dumps(self)).hexdigest()

    def unpack(self) -> Calculation:
        """On a worker: the caller's calculation, or an error."""
        for parcel in self.parcels:
            try:
                return self._proven(*_prepare(parcel))
            except Exception as error:  # of a plugin's own code too
                cause = str(error) if isinstance(error, GolemError) else f"{type(error).__name__}: {error}"
        raise GolemError(
            f"a worker cannot repeat this machine's calculation: {cause}. Give it the same golem-plugin, plugins and "
            f"files, or {_CURE}"
        )

    def _proven(self, calculation: Calculation, description: Mapping[str, Any]) -> Calculation:
        if changes := differences(self.identity, _identity(description)):
            raise GolemError(f"it differs in {', '.join(changes[:4])}")
        probes, size = _probes(calculation), max(map(abs, self.probes.values()))
        for part, expected in self.probes.items():
            if not np.isclose(probes[part], expected, rtol=_ROUNDING, atol=_ROUNDING**2 * size, equal_nan=True):
                raise GolemError(f"the same points of the {part} part give {probes[part]:.9g} for {expected:.9g}")
        return calculation


def _identity(description: Mapping[str, Any]) -> dict[str, Any]:
    return {"version": description["version"], **description["physics"]}


def _probes(calculation: Calculation) -> dict[str, float]:
    """The sum of each part over a few fixed points, or over more if none of those passes the cuts."""
    probes = {}
    for part in calculation.parts:
        for points in _PROBE_POINTS:
            sums = calculation.sample(part, calculation.initial_state(part), (0,), points)
            if sums.accepted:
                break
        probes[part] = float(sums.total[0])
    return probes


def _prepare(parcel: bytes) -> tuple[Calculation, dict[str, Any]]:
    plugins = Plugins(load_installed=False)
    tables, registered = _Unpickler(parcel, plugins).load()
    for name, plugin in registered.items():
        plugins.register(plugin, name)
    return prepare(Card.load(tables, plugins.observables()), plugins)


def _parcels(card: Card, plugins: Plugins) -> tuple[bytes, ...]:
    """First with the code and the variables of the user's modules as they are now, then with their names alone."""
    registered = {name: plugin for name, plugin in plugins.list_name_plugin() if _is_needed(name, plugin, plugins)}
    ways: dict[bool, bytes] = {}
    for by_value in True, False:
        with contextlib.suppress(Exception):
            ways[by_value] = _dumps(card.tables, registered, plugins, by_value)
    if ways:
        return tuple(dict.fromkeys(ways.values()))
    for name, plugin in registered.items():
        try:
            _dumps({}, {name: plugin}, plugins, by_value=False)
        except Exception as error:
            raise GolemError(
                f"the plugin {name!r} cannot be sent to the workers ({error}); let its __getstate__ leave that out, "
                f"or {_CURE}"
            ) from None
    raise GolemError(f"a function of the card cannot be pickled for the workers; {_CURE}")


def _is_needed(name: str, plugin: object, plugins: Plugins) -> bool:
    if plugin is None:  # a blocked name
        return False
    maker, colon, _ = name.partition(":")
    if colon and maker in (each.plugin_name for each in plugins.hook.golem_configure.get_hookimpls()):
        return False  # the worker makes its own, from the card
    if [hook.name for hook in plugins.get_hookcallers(plugin) or ()] == ["golem_escalations"]:
        try:
            _dumps({}, {name: plugin}, plugins, by_value=False)
        except Exception as error:
            warnings.warn(f"the listener {name!r} hears nothing from the workers: {error}", PluginWarning, stacklevel=2)
            return False
    return True


def _dumps(tables: Mapping[str, Any], registered: Mapping[str, object], plugins: Plugins, by_value: bool) -> bytes:
    modules = {_users_module(each) for each in (*registered.values(), *_functions(tables))} - {None}
    sent = {
        name: _Hooks(plugin, plugins) if by_value and isinstance(plugin, ModuleType) and plugin in modules else plugin
        for name, plugin in registered.items()
    }
    stream = io.BytesIO()
    with contextlib.ExitStack() as stack:
        for module in modules if by_value else ():
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():  # type: ignore[union-attr]
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(stream, plugins).dump((dict(tables), sent))
    return stream.getvalue()


def _functions(value: Any) -> Iterator[object]:
    """Those among the keys and values of a card."""
    if isinstance(value, Mapping):
        for each in (*value.keys(), *value.values()):
            yield from _functions(each)
    elif callable(value):
        yield value


def _users_module(thing: object) -> ModuleType | None:
    module = thing if isinstance(thing, ModuleType) else sys.modules.get(getattr(thing, "__module__", None) or "")
    package = getattr(module, "__name__", "sys").partition(".")[0]
    return None if package in ("golem_plugin", "numpy") or package in sys.stdlib_module_names - {"__main__"} else module


class _Hooks:
    """A module as a plugin, without whatever else it holds."""

    def __init__(self, module: ModuleType, plugins: Plugins) -> None:
        for name, value in vars(module).items():
            is_setting = name.startswith("golem_") and not isinstance(value, ModuleType)
            if is_setting or plugins.parse_hookimpl_opts(module, name):
                setattr(self, name, value)


class _Pickler(cloudpickle.Pickler):
    """A plugin that holds the caller's manager gets the worker's."""

    def __init__(self, stream: io.BytesIO, plugins: Plugins) -> None:
        super().__init__(stream)
        self.plugins = plugins

    def persistent_id(self, thing: object) -> str | None:
        return "plugins" if thing is self.plugins else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, parcel: bytes, plugins: Plugins) -> None:
        super().__init__(io.BytesIO(parcel))
        self.plugins = plugins

    def persistent_load(self, _: str) -> Plugins:
        return self.plugins
