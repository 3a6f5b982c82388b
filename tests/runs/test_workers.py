"""Every kind of worker computes with the caller's plugins, or refuses to start."""

import dataclasses
import importlib
import subprocess
import sys
import threading

import pytest
from distributed import Client, LocalCluster

from golem_hooks import GolemError, Plugins, PluginWarning, hookimpl
from golem_plugin import run
from golem_plugin.cards.card import Card
from golem_plugin.runs import workers
from golem_plugin.runs.plugins import Shipment
from golem_plugin.runs.setup import prepare

CARD = {
    "process": "p p > e+ ve",
    "beams": {"sqrt_s": 1000, "pdf": "doubled"},
    "cuts": {"pt(e+)": [20, 1000]},
    "integration": {"relative_error": 0.05},
}
LEADING = CARD | {"order": "LO"}
USERS_MODULE = """
import types
from golem_hooks import hookimpl
from golem_plugin.pdf.sets import find_set

FACTOR = 1.0

@hookimpl
def golem_pdf(name):
    if name != "doubled":
        return None
    pdf = find_set("NNPDF31_lo_as_0118")
    facts = {"members": 1, "error_type": "replicas", "checksum": "own", "alpha_s": pdf.alpha_s}
    return types.SimpleNamespace(xf=lambda x, q, member=0: FACTOR * pdf.xf(x, q), **facts)
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    """A module that no other process can import, with a variable that was set afterwards."""
    (tmp_path / "users_pdf.py").write_text(USERS_MODULE)
    with monkeypatch.context() as briefly:
        briefly.syspath_prepend(tmp_path)
        module = importlib.import_module("users_pdf")
    module.FACTOR = 2.0
    manager = Plugins()
    manager.register(module, "own")
    yield manager
    del sys.modules["users_pdf"]


def wrapper(manager, shift):
    class Shifted:
        def __init__(self, virtual):
            self.virtual = virtual

        def __getattr__(self, name):
            return getattr(self.virtual, name)

        def evaluate(self, *arguments, **options):
            result = self.virtual.evaluate(*arguments, **options)
            return dataclasses.replace(result, finite=result.finite + shift * result.born)

    class Wrapper:
        @hookimpl(wrapper=True)
        def golem_virtual(self):
            assert manager.has_plugin("own")
            return Shifted((yield))

    return Wrapper()


def digits(result):
    return result.lo.value, result.lo.error, result.nlo.value, result.nlo.error


def test_one_job_fork_spawn_and_dask_give_the_same_digits(plugins, monkeypatch):
    unshifted = run(CARD, plugins=plugins)
    plugins.register(wrapper(plugins, 0.5), "shift")
    expected = digits(run(CARD, plugins=plugins))
    assert expected[2] > 1.2 * unshifted.nlo.value

    assert digits(run(CARD, plugins=plugins, jobs=2)) == expected
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        assert digits(run(CARD, plugins=plugins, scheduler=client)) == expected
    monkeypatch.setattr(workers, "_forks", lambda: False)
    assert digits(run(CARD, plugins=plugins, jobs=2)) == expected


def shipped(plugins, card=LEADING):
    card = Card.load(card, plugins.observables())
    calculation, description = prepare(card, plugins)
    return Shipment.of(calculation, card, plugins, description)


class Scaled:
    """A PDF that loses its factor on the way, and keeps its checksum."""

    members, error_type, checksum, factor = 1, "replicas", "own", 1.0

    def __init__(self, factor):
        self.factor, self.lock = factor, threading.Lock()

    @hookimpl
    def golem_pdf(self, name):
        return self if name == "doubled" else None

    def xf(self, x, q, member=0):
        return self.factor * (1 - x + 0 * q)[None].repeat(11, axis=0)

    def alpha_s(self, q):
        return 0.118 + 0 * q


def test_a_plugin_that_arrives_changed_is_refused_with_a_cure():
    class Forgetful(Scaled):
        def __getstate__(self):
            return {}

    manager = Plugins()
    manager.register(Forgetful(2.0), "own")
    with pytest.raises(
        GolemError, match=r"cannot repeat .* the same points of the born part give.*Give it the same.*one job"
    ):
        shipped(manager).unpack()
    assert run(LEADING, plugins=manager).lo.value > 0


def test_a_plugin_that_cannot_be_sent_is_named_and_the_cures_work():
    class Portable(Scaled):
        def __getstate__(self):
            return {"factor": self.factor}

    manager = Plugins()
    manager.register(Scaled(2.0), "own")
    with pytest.raises(
        GolemError, match=r"plugin 'own' cannot be sent.*let its __getstate__ leave.*run it with one job"
    ):
        shipped(manager)
    assert run(LEADING, plugins=manager).lo.value > 0
    manager.unregister(name="own")
    manager.register(Portable(2.0), "own")
    assert "born" in shipped(manager).unpack().parts


def test_a_listener_that_cannot_be_sent_stays_behind(plugins):
    class Listener:
        lock = threading.Lock()

        @hookimpl
        def golem_escalations(self):
            pass

    plugins.register(Listener(), "log")
    with pytest.warns(PluginWarning, match="'log' hears nothing"):
        assert "born" in shipped(plugins).unpack().parts


SCRIPT = """
import multiprocessing, golem_plugin
multiprocessing.set_start_method("spawn", force=True)
if {guard}:
    print(golem_plugin.run({{"process": "e+ e- > mu+ mu-", "beams": {{"sqrt_s": 10}}}}, jobs=2).lo.value)
"""


@pytest.mark.validate
def test_a_script_without_a_guard_is_told_the_cure(tmp_path):
    def start(guard):
        (tmp_path / "script.py").write_text(SCRIPT.format(guard=guard))
        return subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)

    assert 'put its call of run under if __name__ == "__main__":' in start("True").stderr.splitlines()[-1]
    assert float(start('__name__ == "__main__"').stdout) > 0
