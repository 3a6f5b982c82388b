"""A fork made while another thread prepares a program can prepare its own."""

import multiprocessing
import threading

import pytest

import golem_precision as gp
from golem_precision.program import Program
from golem_precision.simd import machine

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def square_in_a_fork():
    def square():
        program = gp.trace(lambda x: [x[0] * x[0]], 1)
        machine.native_code("forked", lambda: "define void @run() { ret void }", "run", [])
        assert gp.run_double(program, [[3.0]]).tolist() == gp.run_multiprecision(program, [[3.0]]).tolist() == [[9]]

    child = multiprocessing.get_context("fork").Process(target=square)
    child.start()
    child.join(120)
    child.kill()
    return child.exitcode


def test_while_another_thread_traces():
    inside, forked = threading.Event(), threading.Event()
    locks = [each.lock for each in vars(Program).values() if hasattr(each, "lock")]  # of cached properties, to 3.11

    def wait(x):
        for lock in locks:
            lock.acquire()
        inside.set()
        forked.wait()
        for lock in locks:
            lock.release()
        return x

    thread = threading.Thread(target=gp.trace, args=(wait, 1))
    thread.start()
    inside.wait()
    status = square_in_a_fork()
    forked.set()
    thread.join()
    assert status == 0


def test_while_another_thread_compiles(tmp_path, monkeypatch):
    gp.run_double(gp.trace(lambda x: x, 1), [[1.0]])
    monkeypatch.setenv("GOLEM_CACHE", str(tmp_path))
    inside = threading.Event()

    def source():
        inside.set()
        return "".join(f"define i64 @f{n}() {{ ret i64 {n} }}\n" for n in range(1000))

    thread = threading.Thread(target=machine.native_code, args=("slow", source, "f0", []))
    thread.start()
    inside.wait()
    assert square_in_a_fork() == 0
    thread.join()
