"""The state behind the library's functions: a contract, the inputs set so far, and the channels that follow."""

import math
import os
import sys
import time
from collections import Counter
from collections.abc import Collection, Hashable
from pathlib import Path

import numpy as np

from golem_hooks import GolemError, Plugins
from golem_plugin.audit.hosted import HostedLog
from golem_plugin.blha import powheg, ufo
from golem_plugin.blha.channel import Answer, Channel
from golem_plugin.blha.contract import contract_text, sign
from golem_plugin.blha.dialects import Dialect
from golem_plugin.blha.inputs import check_input, standard_input, updated
from golem_plugin.blha.order import Line, Order, read_order
from golem_plugin.blha.resolve import resolve
from golem_plugin.blha.settings import Inputs, Settings
from golem_plugin.files import plain, write_atomically

SET, IGNORED = 1, 2
AUDIT_VARIABLE = "GOLEM_AUDIT"
_DEFAULT_ALPHA_S = 0.118
_MOST_MESSAGES = 50
_MOST_REMEMBERED = 4


class Session:
    def __init__(self, dialect: Dialect, provider: str | None = None) -> None:
        self.dialect, self.provider, self.plugins = dialect, provider, Plugins()
        self.lines: dict[int, Line] = {}
        self.alpha_s: float | None = None
        self.version = 0
        """Rises whenever the channels that were handed out no longer hold."""
        self._ufo: str | None = None
        self._sent: dict[str, complex] = {}
        """The parameters as they were spelled, which a contract with another model reads anew."""
        self._inputs: Inputs = {}
        self._channels: dict[int, Channel] = {}
        self._channels_by_inputs: dict[Hashable, dict[int, Channel]] = {}
        self._labels: dict[Hashable, int] = {}
        self._audit: HostedLog | None = None
        self._missed: Counter[str] = Counter()
        self._said: set[str] = set()

    def say(self, message: str, always: bool = False) -> None:
        """To standard error, once each, and only so many: a fault may recur at each of a million points."""
        if always or (message not in self._said and len(self._said) < _MOST_MESSAGES):
            if not always:
                self._said.add(message)
            last = "; further messages are left out" if not always and len(self._said) == _MOST_MESSAGES else ""
            print(f"golem: {plain(message)}{last}", file=sys.stderr, flush=True)

    def fail(self, reason: str, always: bool = False) -> bool:
        """Report an error, and tell whether the program must stop, since its status would go unread."""
        stops = not self.dialect.heeds_status
        self.say(f"error: {reason}", always or stops)
        return stops

    def start(self, path: Path) -> None:
        """Take on a contract, with its labels, whoever signed it. An order is signed first, as OpenLoops does."""
        earlier, self.lines = self.lines, {}
        contract = read_order(path)
        adds = self.dialect.accumulates and not contract.is_contract
        if adds:
            self.lines = earlier
        else:
            self._labels, self._channels_by_inputs = {}, {}
            self._renew_channels()
        if not contract.is_contract:
            contract = self._signed(contract)
        lines = self._labelled(contract, shared=adds)
        if not lines and not adds:
            refusal = next((f": {line.refusal}" for line in contract.processes if line.refusal), "")
            raise GolemError(f"{path} has no process that is served{refusal}")
        if self.dialect.is_powheg and (left_out := powheg.left_out(path)):
            lines = {label: line.without(left_out) for label, line in lines.items()}
        self._follow_model(lines.values())
        for line in () if adds else lines.values():
            try:
                self._channel_of(line, self._inputs if self.dialect.is_powheg else {}, list(lines.values()))
            except GolemError as error:
                raise GolemError(f"{path}, line {line.number}, '{line.text}': {error}") from None
        self.lines = lines | self.lines
        for note in dict.fromkeys(note for line in contract.lines for note in line.notes):
            self.say(note)
        if self.dialect.is_powheg:
            for note in (*powheg.filter_notes(path), powheg.summary(self._inputs, lines.values())):
                self.say(note)
        if not self._audit and (folder := os.environ.get(AUDIT_VARIABLE) or contract.audit_folder):
            self._audit = HostedLog(Path(folder).absolute(), self.provider)

    def _follow_model(self, lines: Collection[Line]) -> None:
        folders = {line.settings.model if line.settings.is_ufo else None for line in lines}
        if len(folders) > 1:
            raise GolemError("a contract with a UFO model can have no other model")
        if folders - {self._ufo}:
            (self._ufo,), self._inputs = folders, {}
            self._renew_channels()
            for spelling, value in self._sent.items():
                if standard_input(spelling, value) != ("alpha_s", value):  # the library may have a later one
                    self._set(spelling, value)

    def _signed(self, order: Order) -> Order:
        def shared_label(channel: Channel) -> int:
            return self._labels.setdefault(channel.signature, len(self._labels) + 1)

        contract = sign(
            order, self.plugins, self.provider, self.dialect, shared_label if self.dialect.accumulates else None
        )
        default = order.path if self.dialect.signs_in_place else order.path.with_suffix(".olc")
        write_atomically(contract.answer_file or default, contract_text(contract))
        return contract

    def _labelled(self, contract: Order, shared: bool) -> dict[int, Line]:
        lines: dict[int, Line] = {}
        for line in contract.lines:
            where = f"{contract.path}, line {line.number}, '{line.text}'"
            if shared:  # its caller reads the answers
                lines |= {line.label: line} if line.label is not None else {}
            elif line.legs and line.answer.lower().startswith("error"):
                if not self.dialect.heeds_status:
                    raise GolemError(f"{where} has no label: {line.answer}")
                self.say(f"{where} has no label: {line.answer}")
            elif line.refusal:
                raise GolemError(f"{where}: {line.refusal}")
            elif line.legs:
                if line.label is None or line.label in lines:
                    raise GolemError(f"{where}: the answer must be '1' and a label of its own, not {line.answer!r}")
                lines[line.label] = line
        return lines

    def _renew_channels(self) -> None:
        """Those of the last few sets of inputs are kept, for a caller that goes back and forth between them."""
        key = tuple(self._inputs.items())
        self._channels = self._channels_by_inputs[key] = self._channels_by_inputs.pop(key, {})
        if len(self._channels_by_inputs) > _MOST_REMEMBERED:
            del self._channels_by_inputs[next(iter(self._channels_by_inputs))]
        self.version += 1

    def set_parameter(self, spelling: str, value: complex) -> int:
        status = self._set(spelling, value)
        self._sent.pop(spelling, None)
        self._sent[spelling] = value
        return status

    def _set(self, spelling: str, value: complex) -> int:
        found = ufo.own_input(self._ufo, spelling, value) if self._ufo else standard_input(spelling, value)
        if found is None:
            later = "" if self.lines else " unless the contract names a UFO model that has it"
            self.say(f"the parameter {spelling!r} is unknown, and ignored{later}")
            return IGNORED
        name, value = found
        if name == "alpha_s" or not self._ufo:
            value = 0.0 if self.dialect.is_powheg and name in powheg.ABSENT and not value else check_input(name, value)
        if name == "alpha_s":
            self.alpha_s = value.real
            return SET
        inputs = updated(self._inputs, {name: value})
        is_later = name in ("alpha", "GF") and list(inputs) != list(self._inputs)  # of these two, the later counts
        if value != self._inputs.get(name) or is_later:
            self._inputs = inputs
            self._renew_channels()
        return SET if self.dialect.is_powheg or self._is_honoured(name) else IGNORED

    def _is_honoured(self, name: str) -> bool:
        line = next(iter(self.lines.values()), None)
        settings = line.settings if line else Settings()
        try:
            _, ignored = resolve(updated(settings.inputs, self._inputs), settings, line.codes if line else ())
        except GolemError:
            return True  # mW may lie above mZ until the next call; an evaluation will tell
        return name not in ignored or name == "Nf"

    def line(self, label: int) -> Line:
        if label not in self.lines:
            raise GolemError(f"the contract has no label {label}" if self.lines else "OLP_Start has not succeeded")
        return self.lines[label]

    def channel(self, label: int) -> Channel:
        if label not in self._channels:
            channel = self._channel_of(self.line(label), self._inputs, list(self.lines.values()))
            for name, reason in channel.ignored.items():
                self.say(f"{name} is ignored: {reason}")
            self._channels[label] = channel
        channel = self._channels[label]
        if self._audit and channel.is_loop:
            self._audit.introduce(label, channel.process, channel.parameters, channel.settings.digits)
        return channel

    def _channel_of(self, line: Line, inputs: Inputs, contract: list[Line]) -> Channel:
        if self.dialect.is_powheg:
            line, inputs = powheg.adapted(line, inputs, contract)
        return Channel(line, inputs, self.plugins, self.provider)

    def coupling(self, label: int) -> float:
        return self.alpha_s or self.line(label).settings.inputs.get("alpha_s", _DEFAULT_ALPHA_S).real

    def evaluate(self, label: int, momenta: np.ndarray, mu: float, alpha_s: float | None) -> Answer:
        channel, start = self.channel(label), time.perf_counter()
        if not self.dialect.heeds_status and not np.isfinite([mu, *momenta.flat]).all():  # a point, not the set-up
            self._missed[str(channel.process)] += 1
            return Answer([math.nan] * len(self.dialect.slots(channel.settings.kind, len(momenta))), math.nan, False)
        alpha_s = self.coupling(label) if alpha_s is None else alpha_s
        answer = channel.evaluate(momenta, mu, alpha_s)
        if not answer.ok:
            self._missed[str(channel.process)] += 1
            point = f" at mu = {mu!r} and {momenta.tolist()}" if channel.settings.debug else ""
            self.say(f"a point of '{channel.process}' missed its accuracy{point}", always=channel.settings.debug)
        if self._audit and answer.result and answer.parameters:
            seconds = time.perf_counter() - start
            self._audit.add(label, momenta, mu, alpha_s, answer.result, answer.parameters, seconds)
        return answer

    def count(self, label: int, by_digits: np.ndarray) -> None:
        """Hear of the points that were settled without Python, by their estimated digits in quarters."""
        if self._audit:
            self._audit.count(label, by_digits)

    def finish(self) -> None:
        """At the end of the program. A host may take a NaN for zero and say nothing."""
        if self._missed:
            worst, _ = self._missed.most_common(1)[0]
            self.say(f"points that missed their accuracy: {self._missed.total()}, most of them in '{worst}'", True)
            self._missed.clear()
        if self._audit:
            self._audit.write()

    def parameter_table(self) -> str:
        """The values in use for the first process, as OLP_PrintParameter writes them."""
        label = next(iter(self.lines), 0)
        parameters = self.channel(label).parameters
        names = {
            f"{kind}({code})": getattr(parameters, kind)(code)
            for kind in ("mass", "width")
            for code in (5, 6, 23, 24, 25)
        }
        values = {"alphaS": self.coupling(label), "alpha": parameters.alpha_em, "sw2": parameters.sin2_theta_w, **names}
        return "".join(f"{name} {value.real!r} {value.imag!r}\n" for name, value in values.items())
