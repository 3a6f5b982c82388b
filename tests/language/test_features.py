"""A plugin is never handed a request that it would misread."""

import pytest

from golem_hooks import (
    Parameters,
    PluginError,
    Plugins,
    PluginWarning,
    Process,
    UnsupportedProcess,
    hookimpl,
)
from golem_plugin import models
from nlo_tools import EXAMPLES

MIXING = [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]
PLAIN = Parameters()
STOPS = models.load(EXAMPLES / "models" / "stop")
REQUESTS = [
    ("orders", Process.parse("u u~ > e- e+ QED=2"), PLAIN),
    ("selection", Process.parse("u u~ > e- e+ / a"), PLAIN),
    ("polarisation", Process.parse("u u~ > e-{L} e+"), PLAIN),
    ("decays", Process.parse("u u~ > z, z > e- e+"), PLAIN),
    ("ew", Process.parse("u u~ > e- e+ [QED]"), PLAIN),
    ("loop_induced", Process.parse("g g > h [noborn=QCD]"), PLAIN),
    ("model", Process.parse("u d~ > e+ ve"), Parameters(ckm=MIXING)),
    ("model", Process.parse("u u~ > ta- ta+"), Parameters(mtau=1.777)),
    ("model", Process.parse("g g > h g"), Parameters(model="heft")),
    ("model", Process.parse("g g > t t~"), STOPS),
]


class Provider:
    """Declines everything, and keeps what it was asked."""

    def __init__(self):
        self.asked = []

    @hookimpl
    def golem_virtual(self, process):
        self.asked.append(process)


class Wrapper(Provider):
    @hookimpl(wrapper=True)
    def golem_virtual(self, process):
        self.asked.append(process)
        return (yield)


def manager(plugin):
    plugins = Plugins()
    plugins.register(plugin, "mine")
    return plugins


@pytest.mark.parametrize(("feature", "process", "parameters"), REQUESTS, ids=[str(each[1]) for each in REQUESTS])
def test_only_a_plugin_that_declares_a_feature_hears_of_it(feature, process, parameters):
    provider, wrapper = Provider(), Wrapper()
    with pytest.raises(UnsupportedProcess, match="mine does not know of"):
        manager(provider).virtual(process, parameters, "mine")
    with pytest.warns(PluginWarning, match="'mine' does not know of"):
        manager(wrapper).virtual(process, parameters)
    assert provider.asked == wrapper.asked == []

    provider.golem_features = wrapper.golem_features = {feature}
    with pytest.raises(UnsupportedProcess, match="mine declines it"):
        manager(provider).virtual(process, parameters, "mine")
    manager(wrapper).virtual(process, parameters)
    assert provider.asked == wrapper.asked == [process]


def test_the_features_of_a_decay_count_too():
    assert Process.parse("g g > t t~, t > b w+{0} / h").features == {"decays", "polarisation", "selection"}


def test_a_plain_request_reaches_every_plugin():
    wrapper, process = Wrapper(), Process.parse("u u~ > e- e+ [QCD] @1")
    manager(wrapper).virtual(process, Parameters(mb=4.75, Gt=1.4))
    assert wrapper.asked == [process]


def test_features_are_a_set_of_names():
    provider = Provider()
    provider.golem_features = "orders"
    with pytest.raises(PluginError, match="as a set of names"):
        manager(provider)
