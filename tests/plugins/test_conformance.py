"""The conformance check passes sound providers, and each planted fault fails the check that is meant for it."""

from dataclasses import replace

import numpy as np
import pytest

from golem_hooks import NoDiagrams, Plugins, Process, UnsupportedProcess, hookimpl
from golem_plugin.cli import main
from golem_plugin.conformance import check_provider

PROCESS = "u u~ > t t~"


class Altered:
    """The built-in amplitude, with some of its methods passed through functions."""

    def __init__(self, amplitude, **alterations):
        self.amplitude, self.alterations = amplitude, alterations

    def __getattr__(self, name):
        original = getattr(self.amplitude, name)
        if name not in self.alterations:
            return original
        return lambda *arguments, **_: self.alterations[name](original(*arguments), *arguments)


def failures(process=PROCESS, **alterations):
    plugins = Plugins()

    class Plugin:
        @hookimpl
        def golem_virtual(self, process, parameters):
            return Altered(plugins.virtual(process, parameters, "golem"), **alterations)

        @hookimpl
        def golem_tree(self, process, parameters):
            return Altered(plugins.tree(process, parameters, "golem"), **alterations)

    plugins.register(Plugin(), "altered")
    return {check.name for check in check_provider("altered", process, plugins=plugins) if not check.passed}


def scaled(result, factor):
    names = ("born", "double_pole", "single_pole", "finite")
    return replace(result, **{name: factor * getattr(result, name) for name in names})


def shifted(result, **shifts):
    return replace(result, **{name: getattr(result, name) + shift * result.born for name, shift in shifts.items()})


@pytest.mark.parametrize("process", [PROCESS, "u d~ > ve e+ g", "t > W+ b", "g g > H"])
def test_the_built_in_provider_conforms(process, capsys):
    assert main(["conformance", "golem", process]) == 0
    assert capsys.readouterr().out.count("pass") == (8 if process == "g g > H" else 11)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (lambda r, p, mu, a: scaled(r, 4), {"normalisation", "poles", "finite part"}),
        (lambda r, p, mu, a: shifted(r, finite=a / 10), {"finite part"}),
        (lambda r, p, mu, a: shifted(r, finite=a * np.log(mu) / 1e3), {"scale dependence", "finite part"}),
        (lambda r, p, mu, a: shifted(r, single_pole=a / 1e3), {"poles", "scale dependence"}),
        (lambda r, p, mu, a: shifted(r, finite=(a - 0.118) * 0.1), {"coupling", "finite part"}),
        (lambda r, p, mu, a: shifted(r, finite=a * (p[:, 0, 0] - p[:, 1, 0])), {"lorentz invariance"}),
        (lambda r, p, mu, a: shifted(r, finite=a * (len(p) == 1)), {"batches"}),
        (lambda r, p, mu, a: replace(r, accuracy=r.accuracy + 1e-3), {"shapes"}),
    ],
    ids=["unaveraged", "scheme", "running", "pole", "fixed coupling", "frame", "batch", "accuracy"],
)
def test_a_fault_in_the_loop_is_found(fault, expected):
    assert failures(evaluate=fault) == expected


def test_nonsense_fails_and_does_not_raise():
    assert {"shapes", "poles"} <= failures(evaluate=lambda *_: None)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ({"born": lambda born, *_: 2 * born}, "tree normalisation"),
        ({"colour_correlated": lambda matrix, *_: matrix * (1 - np.eye(5))}, "colour correlators"),
        ({"spin_correlated": lambda pair, *_: pair._replace(spin=pair.colour - pair.spin)}, "spin correlators"),
    ],
)
def test_a_fault_in_the_tree_is_found(fault, expected):
    assert failures("u d~ > ve e+ g", **fault) == {expected}


def test_a_provider_that_declines_is_not_said_to_conform():
    with pytest.raises(UnsupportedProcess, match="no provider is registered as 'nobody'"):
        check_provider("nobody", PROCESS)


def test_the_cure_for_a_tree_that_does_not_exist():
    def said(golem_tree):
        plugins = Plugins()
        virtual = hookimpl(lambda process, parameters: plugins.virtual(process, parameters, "golem"))
        plugins.register(
            type("Own", (), {"golem_tree": staticmethod(golem_tree), "golem_virtual": staticmethod(virtual)}), "own"
        )
        return " ".join(str(check) for check in check_provider("own", "g g > H", plugins=plugins) if not check.passed)

    @hookimpl
    def invented(parameters):
        return Plugins().tree(Process.parse("u u~ > Z"), parameters)

    @hookimpl
    def none():
        raise NoDiagrams("loop-induced")

    assert "raise NoDiagrams" in said(invented)
    assert not said(none)
