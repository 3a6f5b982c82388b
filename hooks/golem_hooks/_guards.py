"""What a plugin returns reaches the host inside a guard, which holds it to the contract and names it if it fails."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from golem_hooks._amplitudes import ColourFlows, Correlators, VirtualResult
from golem_hooks._errors import GolemError, PluginError

RUNGS = ("double", "double-double", "contour", "multiprecision")
FAULTS = (Exception, SystemExit)
"""What a plugin may raise without ending its host. Ctrl-C is not among them."""

_VALUES = ("born", "double_pole", "single_pole", "finite", "accuracy")
_REAL, _TEXT, _TRUTH = "fiuO", "UTO", "b"  # NumPy's dtype kinds; above 15 digits the numbers are objects


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, GolemError) else f"{type(error).__name__}: {error}"


class _Guard:
    """Stands in for `target`, whose other attributes stay in reach."""

    _properties: ClassVar[Mapping[str, Any]] = {}
    """The type of each. It is checked on use, since a property may be costly."""
    _optional: ClassVar[Mapping[str, Any]] = {}
    """The same for those that a plugin may lack."""
    _methods: tuple[str, ...] = ()

    def __init__(self, target: Any, plugin: str, subject: Any) -> None:
        self._target, self._plugin, self._subject = target, plugin, subject
        for name in (*self._methods, *self._properties):
            if not (hasattr(type(target), name) or self._call(name, hasattr, target, name)):
                raise self._fault(f"returned a {type(target).__name__}, which has no `{name}`")

    def __getattr__(self, name: str) -> Any:
        if name == "_target":  # asked for while an instance is being copied
            raise AttributeError(name)
        kind = self._properties.get(name) or self._optional.get(name)
        if kind is None or (name in self._optional and not self._call(name, hasattr, self._target, name)):
            return getattr(self._target, name)
        value = self._call(name, getattr, self._target, name)
        if not isinstance(value, kind):
            raise self._fault(f"gave `{name}` as a {type(value).__name__}")
        return value

    def _fault(self, what: str) -> PluginError:
        return PluginError(f"the plugin {self._plugin!r} {what}, for '{self._subject}'")

    def _call(self, name: str, function: Callable, *arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except GolemError:
            raise
        except FAULTS as error:
            raise self._fault(f"raised {describe(error)} in `{name}`") from error

    def _array(self, name: str, value: Any, shape: tuple[int, ...], kinds: str = _REAL) -> np.ndarray:
        if not isinstance(value, np.ndarray | np.generic):
            raise self._fault(f"gave `{name}` as a {type(value).__name__}, not as an array of shape {shape}")
        if value.shape != shape:
            raise self._fault(f"gave `{name}` the shape {value.shape}, not {shape}")
        if value.dtype.kind not in kinds:
            raise self._fault(f"gave `{name}` the type {value.dtype}")
        return value  # type: ignore[return-value]


def _batch(momenta: ArrayLike) -> np.ndarray:
    batch = np.asarray(momenta)
    if batch.ndim not in (2, 3) or batch.shape[-1] != 4:
        raise GolemError(f"momenta cross the hooks with the shape (points, legs, 4), not {batch.shape}")
    return batch if batch.ndim == 3 else batch[None]


class GuardedTree(_Guard):
    _properties: ClassVar = {"alpha_s_power": Integral, "signature": Hashable, "propagators": Sequence}
    _optional: ClassVar = {"operations": Integral, "caveats": Sequence}
    _methods = ("born", "colour_correlated", "spin_correlated")

    def __getattr__(self, name: str) -> Any:
        value = super().__getattr__(name)
        checks = {"colour_flows": self._flows, "charge_correlated": self._charges, "photon_correlated": self._photon}
        return checks.get(name, value)

    def _legs(self, batch: np.ndarray) -> tuple[int, int]:
        """The number of points, and that of the legs without the products of decays."""
        return len(batch), len(self._subject.legs) if getattr(self._subject, "decays", ()) else batch.shape[1]

    def _flows(self, momenta: ArrayLike) -> ColourFlows:
        batch = _batch(momenta)
        flows, (points, legs) = self._call("colour_flows", self._target.colour_flows, batch), self._legs(batch)
        if not isinstance(flows, ColourFlows):
            raise self._fault(f"returned a {type(flows).__name__} from `colour_flows`, not ColourFlows")
        count = np.shape(flows.lines)[:1]
        self._array("lines", flows.lines, (*count, legs, 2), "iu")
        if (self._array("weights", flows.weights, (points, *count)) < 0).any():
            raise self._fault("gave a colour flow a negative weight")
        return flows

    def _charges(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        return self._matrix("charge_correlated", _batch(momenta), alpha_s)

    def _photon(self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike) -> Correlators:
        batch = _batch(momenta)
        return self._pair("photon_correlated", batch.shape[:1], batch, leg, vector, alpha_s)

    def _matrix(self, name: str, batch: np.ndarray, alpha_s: ArrayLike) -> np.ndarray:
        points, legs = self._legs(batch)
        return self._array(name, self._call(name, getattr(self._target, name), batch, alpha_s), (points, legs, legs))

    def _pair(self, name: str, shape: tuple[int, ...], *arguments: Any) -> Correlators:
        pair = self._call(name, getattr(self._target, name), *arguments)
        if not isinstance(pair, Correlators):
            raise self._fault(f"returned a {type(pair).__name__} from `{name}`, not Correlators")
        for part, values in zip(pair._fields, pair, strict=True):
            self._array(part, values, shape)
        return pair

    def born(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        batch = _batch(momenta)
        return self._array("born", self._call("born", self._target.born, batch, alpha_s), batch.shape[:1])

    def colour_correlated(self, momenta: ArrayLike, alpha_s: ArrayLike) -> np.ndarray:
        return self._matrix("colour_correlated", _batch(momenta), alpha_s)

    def spin_correlated(self, momenta: ArrayLike, leg: int, vector: ArrayLike, alpha_s: ArrayLike) -> Correlators:
        batch = _batch(momenta)
        return self._pair("spin_correlated", self._legs(batch), batch, leg, vector, alpha_s)


class GuardedVirtual(_Guard):
    _properties: ClassVar = {"alpha_s_power": Integral, "loop_induced": (bool, np.bool_), "signature": Hashable}
    _optional: ClassVar = {"operations": Integral, "caveats": Sequence, "is_mixed": (bool, np.bool_)}
    _methods = ("evaluate",)

    def __init__(self, target: Any, plugin: str, subject: object) -> None:
        super().__init__(target, plugin, subject)
        self._taken = self._call("evaluate", inspect.signature, target.evaluate).parameters
        self._takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in self._taken.values())

    def evaluate(
        self,
        momenta: ArrayLike,
        mu: ArrayLike,
        alpha_s: ArrayLike,
        digits: int = 6,
        ladder: Sequence[str] | None = None,
        gram_scale: float | None = None,
    ) -> VirtualResult:
        batch = _batch(momenta)
        options = {"digits": digits, "ladder": ladder, "gram_scale": gram_scale}
        taken = {name: value for name, value in options.items() if self._takes_any or name in self._taken}
        result = self._call("evaluate", self._target.evaluate, batch, mu, alpha_s, **taken)
        if not isinstance(result, VirtualResult):
            raise self._fault(f"returned a {type(result).__name__} from `evaluate`, not a VirtualResult")
        shape = batch.shape[:1]
        values = [self._array(name, getattr(result, name), shape) for name in _VALUES]
        if not set(self._array("rung", result.rung, shape, _TEXT).tolist()).issubset(RUNGS):
            raise self._fault(f"named a `rung` that is none of {', '.join(RUNGS)}")
        ok = self._array("ok", result.ok, shape, _TRUTH)
        if (ok & ~np.isfinite(self._call("evaluate", np.array, values, float)).all(axis=0)).any():
            raise self._fault("marked a point `ok` whose values are not finite")
        return result


class GuardedPdf(_Guard):
    _properties: ClassVar = {"members": Integral, "error_type": str, "checksum": str}
    _methods = ("xf", "alpha_s")

    def xf(self, x: np.ndarray, q: np.ndarray, member: int = 0) -> np.ndarray:
        return self._array("xf", self._call("xf", self._target.xf, x, q, member), (11, *np.broadcast(x, q).shape))

    def alpha_s(self, q: np.ndarray) -> np.ndarray:
        return self._array("alpha_s", self._call("alpha_s", self._target.alpha_s, q), np.shape(q))


class GuardedObservable(_Guard):
    def __init__(self, target: Any, plugin: str, subject: object) -> None:
        super().__init__(target, plugin, subject)
        if not callable(target):
            raise self._fault(f"gave a {type(target).__name__} in place of a function")
        self.__wrapped__ = target  # so that `inspect.signature` counts the observable's own arguments

    def __call__(self, *momenta: np.ndarray) -> np.ndarray:
        name = str(self._subject)
        return self._array(name, self._call(name, self._target, *momenta), momenta[0].shape[:1], _REAL + _TRUTH)
