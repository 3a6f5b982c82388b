"""The library's native path, called from this process, against the Python path that it stands in for."""

import ctypes
from concurrent.futures import ThreadPoolExecutor
from ctypes import byref, c_double, c_int, c_void_p
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from golem_hooks import Parameters, Process
from golem_plugin.blha import callbacks
from golem_plugin.blha.build import build
from golem_plugin.blha.channel import Channel
from golem_plugin.blha.dialects import DIALECTS
from golem_plugin.blha.session import Session
from golem_plugin.flat import flat_points

UNTOUCHED, STRIDE = -777.0, 60


def address(array):
    return c_void_p(None if array is None else array.ctypes.data)


def packed(process, count, parameters=None):
    momenta = flat_points(Process.parse(process), parameters or Parameters(), 600.0, count, seed=2)
    return np.dstack([momenta, np.zeros(momenta.shape[:2])])


class Host:
    """The library, and a session beside it that has been told the same."""

    def __init__(self, library, folder, monkeypatch):
        self.library, self.folder, self.session, self.in_python = library, folder, Session(DIALECTS["gosam"]), 0
        prepare = Channel._prepare

        def counted(channel, *arguments):
            self.in_python += channel not in self.session._channels.values()
            return prepare(channel, *arguments)

        monkeypatch.setattr(Channel, "_prepare", counted)

    def start(self, order):
        (path := self.folder / "order.lh").write_text(order)
        self.library.OLP_Start(bytes(path), byref(status := c_int()))
        assert status.value == 1
        self.session.start(path)
        assert self.set("alphaS", 0.118) == self.set("mass(6)", 173.2) == 1

    def set(self, name, value):
        self.library.OLP_SetParameter(name.encode(), byref(c_double(value)), None, byref(status := c_int()))
        if status.value:
            self.session.set_parameter(name, value)
        return status.value

    def one(self, p, mu=91.0):
        result, accuracy = np.full(STRIDE, UNTOUCHED), c_double()
        self.library.OLP_EvalSubProcess2(
            byref(c_int(1)), address(p), byref(c_double(mu)), address(result), byref(accuracy)
        )
        return result[result != UNTOUCHED], accuracy.value

    def batch(self, p, mu, alpha_s):
        results, accuracies = np.full((len(p), STRIDE), UNTOUCHED), np.empty(len(p))
        arrays = map(address, (p, mu, alpha_s, results))
        self.library.golem_evaluate_batch(1, len(p), *arrays, STRIDE, address(accuracies))
        return results[:, results[0] != UNTOUCHED], accuracies

    def holds(self, values, p, mu=91.0, alpha_s=None):
        expected = self.session.evaluate(1, p[:, :4], mu, alpha_s).values
        assert_allclose(values, expected, rtol=1e-12, atol=1e-13 * np.abs(expected).max())


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return ctypes.CDLL(str(build(tmp_path_factory.mktemp("library"), name="golem_native")))


@pytest.fixture
def host(library, tmp_path, monkeypatch):
    return Host(library, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("options", "process"),
    [
        ("AmplitudeType Loop", "2 -2 -> 6 -6"),
        ("IRregularisation DRED\nOperationMode CouplingsStrippedOff\nExtra ColAvgInitial no", "2 -2 -> 6 -6"),
        ("AmplitudeType LoopInduced", "21 21 -> 25"),
        *((f"AmplitudeType {kind}", "21 21 -> 6 -6") for kind in ("Tree", "ccTree", "scTree")),
        ("AmplitudeType scTree", "2 -2 -> 6 -6 21"),
        ("AmplitudeType scTree", "2 -2 -> 11 -11"),
    ],
)
def test_points_that_pass_need_no_python(host, options, process):
    host.start(f"{options}\n{process}\n")
    points, mu, alpha_s = packed(process, 3), np.array([50.0, 91, 700]), np.array([0.13, 0.1, 0.08])
    values, _ = host.batch(points, mu, alpha_s)
    for i, p in enumerate(points):
        host.holds(values[i], p, mu[i], alpha_s[i])
        assert host.set("alphaS", alpha_s[i]) == 1
        assert np.array_equal(host.one(p, mu[i])[0], values[i])
    assert host.in_python == 0


@pytest.mark.parametrize("emitter", [1, 2, 4])
def test_a_spin_correlation_along_a_vector(host, emitter):
    host.start("AmplitudeType sctree_polvect\n2 21 -> 2 21\n")
    (p,), result = packed("u g > u g", 1), np.empty(4)
    vector = np.array([0, *np.cross(p[emitter - 1, 1:4], [1, 2, 3])])
    host.library.ol_evaluate_sc(1, address(p), emitter, address(vector), address(result))
    assert_allclose(result, host.session.channel(1).evaluate_along(p[:, :4], emitter - 1, vector, 0.118).values, 1e-12)
    assert host.in_python == 0


def test_a_batch_hands_only_its_hard_and_bad_points_to_python(host, capfd):
    host.start("AccuracyTarget 1e-9\n2 -2 -> 6 -6\n")
    points, mu = packed("u u~ > t t~", 300), np.full(300, 91.0)
    speed = np.linalg.norm(points[0, 2, 1:4]) * np.array([1e-5, 0, np.sqrt(1 - 1e-10)])
    points[270, 2:, 1:4], points[7, 2, 0], mu[9] = [speed, -speed], 1.0, -91.0
    values, accuracies = host.batch(points, mu, None)
    assert host.in_python == 3 and "mu must be" in capfd.readouterr().err
    assert np.flatnonzero(~(accuracies <= 1e-9)).tolist() == np.flatnonzero(np.isnan(values[:, 2])).tolist() == [7, 9]
    for i in (0, 255, 256, 270, 299):
        host.holds(values[i], points[i])


def test_fortran_passes_the_numbers_of_a_batch_by_pointer(host):
    host.start("2 -2 -> 11 -11\n")
    points, mu, alpha_s, results = (
        packed("u u~ > e- e+", 2),
        np.array([80.0, 90]),
        np.array([0.1, 0.2]),
        np.empty((2, 4)),
    )
    label, count, stride = (byref(c_int(number)) for number in (1, 2, 4))
    host.library.golem_evaluate_batch_(label, count, *map(address, (points, mu, alpha_s, results)), stride, None)
    host.holds(results[1], points[1], 90.0, 0.2)


def test_plans_follow_the_parameters(host):
    host.start("2 -2 -> 6 -6\n")
    for mass in (173.2, 150.0, 173.2):
        assert host.set("mass(6)", mass) == 1
        (p,) = packed("u u~ > t t~", 1, Parameters(mt=mass))
        host.holds(host.one(p)[0], p)
    assert [host.set("alphaS", value) for value in (0.2, -1, np.inf, np.nan, 0)] == [1, 0, 0, 0, 0]
    host.holds(host.one(p)[0], p, alpha_s=0.2)
    assert host.in_python == 0


@pytest.mark.parametrize("kind", ["Loop", "Tree"])
def test_a_higgs_off_its_pole_needs_no_python(host, kind, monkeypatch):
    def as_in_powheg(session, line, *arguments, channel_of=Session._channel_of):
        return channel_of(session, replace(line, settings=replace(line.settings, floating_higgs=True)), *arguments)

    monkeypatch.setattr(Session, "_channel_of", as_in_powheg)
    host.start(f"AmplitudeType {kind}\n2 -2 -> 23 25\n")
    for mass in (120.0, 131.0):
        (p,) = packed("u u~ > Z H", 1, Parameters(mH=mass))
        host.holds(host.one(p)[0], p)
    assert host.in_python == 0


def test_threads_evaluate_while_plans_are_dropped(host):
    host.start("2 -2 -> 11 -11\n")
    points = packed("u u~ > e- e+", 50)
    expected = [host.one(p)[0] for p in points]
    with ThreadPoolExecutor(3) as pool:
        runs = [pool.submit(lambda: [host.one(p)[0] for p in np.tile(points, (20, 1, 1))]) for _ in range(3)]
        for mass in (170.0, 173.2) * 5:  # which Drell-Yan does not feel
            host.set("mass(6)", mass)
    for run in runs:
        assert np.array_equal(run.result(), expected * 20)


def test_the_table_of_an_older_library_is_not_overrun(tmp_path):
    table = (c_void_p * 16)()
    callbacks.install(ctypes.addressof(table), 1, "gosam", None)
    (path := tmp_path / "order.lh").write_text("2 -2 -> 11 -11\n")
    assert ctypes.CFUNCTYPE(c_int, ctypes.c_char_p)(table[0])(bytes(path)) == 1
    assert all(table[:7]) and not any(table[7:])
