"""Compiled programs give the interpreter's results, bit for bit."""

import gc

import numpy as np
import pytest

import golem_precision as gp
from golem_plugin import Amplitude
from golem_plugin.flat import flat_points
from golem_plugin.provider._shared import wiring
from golem_precision import executors, loading
from golem_precision.simd import machine
from golem_precision.simd.compiler import compiler

HOST = machine.host()
pytestmark = pytest.mark.skipif(compiler(1, HOST) is None, reason="this processor's programs are only interpreted")


@gp.subprogram
def functions(x, y):
    series = gp.bernoulli_series(x / 9 + 1j * y / 9)
    return [gp.log(x), gp.exp(y), gp.atan2(x, y), gp.sqrt(x) / y, gp.bernoulli_series(y / 9), series.real, series.imag]


@gp.subprogram
def powers(matrix, x):
    """Long enough for far offsets, long moves, and more factors than registers."""
    square = gp.contract(("ab,bc->ac", matrix, matrix))
    return gp.contract(("ab,bc->ac", square, matrix), ("ba,bc->ac", matrix, square)), x * gp.pi() - gp.epsilon()


def every_instruction(x):
    matrix = gp.pack([[x[i % 4] * (i + 1) - x[j % 3] * x[3] / (j + 1) for i in range(20)] for j in range(20)])
    cube, shifted = powers(matrix, x[2])
    guarded = [gp.select(x[0], value, -x[1]) for value in functions.where(x[0])(x[0], x[1])]
    return [*guarded, *cube[::7, ::5].scalars().flat, shifted, x[0] - x[1] + x[2], -x[3], 0 * x[0]]


def outputs(loaded, entry, points):
    results = np.empty((len(points), loaded.outputs))
    loaded.run_piece(points, b"", results, entry)
    return results


@pytest.mark.parametrize("width", sorted({4, max(HOST.width, 4)}))
@pytest.mark.parametrize("alone", [True, False])
def test_every_instruction_in_each_encoding(width, alone, monkeypatch):
    monkeypatch.setattr(machine, "host", lambda: HOST._replace(width=width))
    program = gp.trace(every_instruction, 4)
    loaded, lanes = executors._Running(program), 1 if alone else width
    points = np.random.default_rng(1).normal(size=(43, 4))
    points[8:24, 0], points[30] = -1, [0.0, -0.0, 0.0, -0.0]  # whole vectors that skip the guarded call; signed zeros
    expected = outputs(loaded, loaded.interpreted(lanes), points)
    assert np.isfinite(expected).all()
    assert outputs(loaded, loaded.compiled(lanes), points).tobytes() == expected.tobytes()
    points[:, 1] = np.nan
    expected = outputs(loaded, loaded.interpreted(lanes), points)
    assert np.array_equal(outputs(loaded, loaded.compiled(lanes), points), expected, equal_nan=True)


@pytest.mark.parametrize("width", sorted({4, max(HOST.width, 4)}))
def test_two_calls_of_a_single_point_share_a_vector(width, monkeypatch):
    monkeypatch.setattr(machine, "host", lambda: HOST._replace(width=width))
    inner = gp.trace(every_instruction, 4)

    def twice(x):
        first, second = gp.call_twice(inner, [x[:4]], [x[4:]])
        return [second, first[3] * x[0]]

    program = gp.trace(twice, 8)
    loaded, points = executors._Running(program), np.random.default_rng(2).normal(size=(12, 8))
    apart = [gp.run_double(inner, half) for half in np.hsplit(points, 2)]
    expected = np.column_stack([apart[1], apart[0][:, 3] * points[:, 0]])
    for entry in (loaded.interpreted(1), loaded.compiled(1), loaded.compiled(width)):
        assert np.array_equal(outputs(loaded, entry, points), expected)
    assert compiler(2, machine.host()).words_to_compile(program.routines[0].twin) == 0


@pytest.mark.parametrize("count", [1, 2, 3, 7, 8, 9, 17, 96, 97])
def test_runs_of_any_length_are_moved_whole(count):
    inner = gp.trace(lambda x: [x[0] + n for n in range(1, count + 1)], 1)
    program = gp.trace(lambda x: [gp.call(inner, [x[0]]), x[1], gp.call(inner, [x[1]])], 2)
    loaded, steps = executors._Running(program), np.arange(1.0, count + 1)
    for lanes in (1, 2):
        assert outputs(loaded, loaded.compiled(lanes), np.array([[0.0, 1000]])).tolist() == [
            [*steps, 1000, *steps + 1000]
        ]


def test_the_code_of_a_stored_program_is_shared_and_kept_on_disk(tmp_path, monkeypatch):
    monkeypatch.setenv("GOLEM_CACHE", str(tmp_path))
    points = np.array([[np.e, 3.0]])
    for factor in (2, 3, 4):
        inner = gp.cached_program("inner", lambda: gp.trace(lambda x: [gp.log(x[0]) * x[1]], 2), [])
        assert (compiler(1, HOST).words_to_compile(inner) == 0) == (factor > 2)
        program = gp.trace(lambda x, factor=factor, inner=inner: [factor * gp.call(inner, x)[0]], 2)
        loaded = executors._Running(program)
        entry = loaded.compiled(1)
        gc.collect()
        assert outputs(loaded, entry, points) == pytest.approx(3 * factor)


def test_an_amplitude_does_not_change_when_it_comes_to_be_compiled(monkeypatch):
    before = Amplitude("u u~ > t t~")
    momenta = flat_points(before.process, before.parameters, 500.0, 20)
    interpreted = before.evaluate(momenta, 173.2)
    monkeypatch.setattr(loading, "_OPERATIONS_A_WORD", 1e-3)
    wiring.cache_clear()
    after = Amplitude("u u~ > t t~")
    batch, singles = after.evaluate(momenta, 173.2), [after.evaluate(point, 173.2) for point in momenta]
    assert executors._loaded(after._virtual._calculation.program, 1)._compiled
    for name in ("born", "double_pole", "single_pole", "finite", "accuracy", "rung", "ok"):
        expected = getattr(interpreted, name)
        assert np.array_equal(getattr(batch, name), expected)
        assert np.array_equal(np.concatenate([getattr(single, name) for single in singles]), expected)
