"""Finding plugins, and asking them one at a time, so that a fault has a name and harms no other plugin."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from importlib import metadata
from typing import Any

import pluggy

from golem_hooks import _guards, _specs
from golem_hooks._amplitudes import Escalation, Tree, Virtual
from golem_hooks._errors import GolemError, NoDiagrams, PluginError, PluginWarning, UnsupportedProcess, did_you_mean
from golem_hooks._guards import FAULTS, describe
from golem_hooks._model import AnyParameters
from golem_hooks._process import Process

_BUILT_IN = "golem"
_HOOKS = [name for name in vars(_specs) if name.startswith("golem_")]


class Plugins(pluggy.PluginManager):
    """The installed plugins. One that fails to load is kept in `broken`, with the reason, and harms no other."""

    def __init__(self, load_installed: bool = True) -> None:
        super().__init__("golem")
        self.add_hookspecs(_specs)
        self.broken: dict[str, str] = {}
        self._failed_listeners: set[str] = set()
        entries = metadata.entry_points(group="golem") if load_installed else ()
        for entry in sorted(entries, key=lambda entry: not entry.value.startswith("golem_plugin.")):
            if self.has_plugin(entry.name) or entry.name in self.broken:
                self.broken[f"{entry.name} = {entry.value}"] = f"another plugin has the name {entry.name!r}"
                continue
            try:
                self.register(entry.load(), entry.name)
            except FAULTS as error:
                self.broken[entry.name] = describe(error)

    def register(self, plugin: object, name: str | None = None) -> str | None:
        """Add a plugin, whole or not at all."""
        name = name or self.get_canonical_name(plugin)
        version = getattr(plugin, "golem_api_version", 1)
        if version != _specs.API_VERSION:
            raise PluginError(f"the plugin {name!r} is for version {version!r} of the hooks, not {_specs.API_VERSION}")
        features = getattr(plugin, "golem_features", ())
        if isinstance(features, str) or not isinstance(features, Collection):
            raise PluginError(f"the plugin {name!r} must give `golem_features` as a set of names, such as {{'orders'}}")
        marked = {item: options for item in dir(plugin) if (options := self.parse_hookimpl_opts(plugin, item))}
        if not marked:
            raise PluginError(f"the plugin {name!r} implements no hook; mark its functions with @golem_hooks.hookimpl")
        for item, options in marked.items():
            hook = options.get("specname") or item
            if hook not in _HOOKS and not options.get("optionalhook"):
                raise PluginError(
                    f"the plugin {name!r} implements the unknown hook {hook!r}{did_you_mean(hook, _HOOKS)}"
                )
        try:
            return super().register(plugin, name)
        except pluggy.PluginValidationError as error:
            self.unregister(name=name)
            raise PluginError(" ".join(str(error).split())) from error

    def virtual(self, process: Process, parameters: AnyParameters, provider: str | None = None) -> Virtual:
        """The one-loop amplitude from the named provider, or from the first that serves the process."""
        return self._amplitude("golem_virtual", _guards.GuardedVirtual, process, parameters, provider)

    def tree(self, process: Process, parameters: AnyParameters, provider: str | None = None) -> Tree:
        """The tree amplitude from the named provider, or from the first that serves the process."""
        return self._amplitude("golem_tree", _guards.GuardedTree, process, parameters, provider)

    def pdf(self, name: str) -> _specs.Pdf | None:
        """The set from the first plugin that has it. A plugin's own refusal is raised if no other has the set."""
        refusal = None
        for plugin in self._offering("golem_pdf"):
            try:
                if (pdf := self._ask(plugin, "golem_pdf", name=name)) is not None:
                    return _guards.GuardedPdf(pdf, plugin, name)
            except PluginError as error:
                _warn(error)
            except GolemError as error:
                refusal = refusal or error
        if refusal:
            raise refusal
        return None

    def observables(self) -> Mapping[str, _specs.Observable]:
        """The functions that plugins add to expressions. Of two with one name, the first is kept."""
        found: dict[str, _specs.Observable] = {}
        for plugin in self._offering("golem_observables"):
            try:
                for table in self._ask(plugin, "golem_observables"):
                    if not isinstance(table, Mapping) or not all(str(name).isidentifier() for name in table):
                        raise PluginError(f"the plugin {plugin!r} gave observables that are no table of names")
                    if taken := sorted(found.keys() & table.keys()):
                        _warn(f"the plugin {plugin!r} defines {', '.join(taken)} again; the first definition stands")
                    found = {name: _guards.GuardedObservable(table[name], plugin, name) for name in table} | found
            except GolemError as error:
                _warn(error)
        return found

    def announce(self, escalations: Sequence[Escalation]) -> None:
        """Tell every listener. One that raises is reported once and hears no more."""
        for plugin in self._offering("golem_escalations"):
            if plugin not in self._failed_listeners:
                try:
                    self._ask(plugin, "golem_escalations", escalations=escalations)
                except GolemError as error:
                    self._failed_listeners.add(plugin)
                    _warn(f"the listener {plugin!r} is switched off: {error}")

    def _offering(self, hook: str) -> list[str]:
        """The plugins that implement a hook, in the order of choice: the built-in one, then by name."""
        implementations = getattr(self.hook, hook).get_hookimpls()
        names = {each.plugin_name for each in implementations if not (each.wrapper or each.hookwrapper)}
        return sorted(names, key=lambda name: (name != _BUILT_IN, name))

    def _unknown_to(self, plugin: str, features: Mapping[str, str]) -> str:
        """Those of a request's features that a plugin has not declared, in words; empty if it may see the request."""
        declared = getattr(self.get_plugin(plugin), "golem_features", ())
        return " or ".join(words for name, words in features.items() if name not in declared)

    def _blind_wrappers(self, hook: str, features: Mapping[str, str]) -> list[str]:
        """The wrappers that would misread a request. They are left out, with a warning."""
        blind = []
        for each in getattr(self.hook, hook).get_hookimpls():
            if (each.wrapper or each.hookwrapper) and (unknown := self._unknown_to(each.plugin_name, features)):
                _warn(f"the plugin {each.plugin_name!r} does not know of {unknown}, so it does not wrap this `{hook}`")
                blind.append(each.plugin_name)
        return blind

    def _ask(self, plugin: str, hook: str, left_out: Sequence[str] = (), /, **arguments: Any) -> Any:
        """Call one plugin's implementation, inside any wrappers but those `left_out`."""
        others = [self.get_plugin(name) for name in (*self._offering(hook), *left_out) if name != plugin]
        try:
            return self.subset_hook_caller(hook, others)(**arguments)
        except GolemError:
            raise
        except FAULTS as error:
            raise PluginError(f"the plugin {plugin!r} raised {describe(error)} in `{hook}`") from error

    def _amplitude(
        self, hook: str, guard: type, process: Process, parameters: AnyParameters, provider: str | None
    ) -> Any:
        if provider is None:
            candidates = [name for name in self._offering(hook) if ":" not in name]
        else:
            candidates = [self._named(provider, hook)]
        features = {name: _specs.FEATURES[name] for name in sorted(process.features)}
        if extensions := parameters.extensions(process):
            features["model"] = " or ".join(extensions)
        blind = self._blind_wrappers(hook, features)
        reasons, faults = [], []
        for name in candidates:
            if unknown := self._unknown_to(name, features):
                reasons.append(f"{name} does not know of {unknown}")
                continue
            try:
                amplitude = self._ask(name, hook, blind, process=process, parameters=parameters)
                guarded = None if amplitude is None else guard(amplitude, name, process)
            except NoDiagrams:
                raise
            except PluginError as error:
                faults.append(error)
                continue
            except GolemError as error:
                reasons.append(f"{name}: {error}")
                continue
            if guarded is not None:
                for fault in faults:
                    _warn(f"{fault}; {name!r} serves '{process}' instead")
                return guarded
            reasons.append(f"{name} declines it")
        if provider is None:
            reasons += [f"{name} failed to load: {why}" for name, why in self.broken.items()]
        message = "; ".join([f"no plugin serves the process '{process}'", *map(str, faults), *reasons])
        if faults:
            raise PluginError(message) from faults[0]
        raise UnsupportedProcess(message)

    def _named(self, provider: str, hook: str) -> str:
        """Check a user's choice, and set the provider up if it has the form "name:argument"."""
        name, colon, argument = provider.partition(":")
        configurable = self._offering("golem_configure")
        if name in self.broken:
            raise PluginError(f"the plugin {name!r} failed to load: {self.broken[name]}")
        if not self.has_plugin(name):
            known = [each for each in (*self._offering(hook), *configurable) if ":" not in each]
            hint = did_you_mean(name, known) or f"; there are: {', '.join(known) or 'none'}"
            raise UnsupportedProcess(f"no provider is registered as {name!r}{hint}")
        if colon and not self.has_plugin(provider):
            if name not in configurable:
                raise GolemError(f"the provider {name!r} takes no argument, but was asked for as {provider!r}")
            self.register(self._ask(name, "golem_configure", argument=argument, plugins=self), provider)
        if provider not in self._offering(hook):
            if not colon and name in configurable:
                raise GolemError(f"the provider {name!r} needs an argument, as in '{name}:...'")
            raise UnsupportedProcess(f"the plugin {provider!r} does not implement `{hook}`")
        return provider


def _warn(problem: object) -> None:
    warnings.warn(str(problem), PluginWarning, stacklevel=3)
