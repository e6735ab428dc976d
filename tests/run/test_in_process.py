"""`solve` and `bound` run our own kernels in the caller's process."""

import gc
import os
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import uscp
from uscp.exact.engines.branch.tiny import solve_tiny
from uscp.model.run import Clock

from support import (
    is_cover,
    optimum,
    small_instance,
    start_uscp,
    stop,
    uscp_process,
    wait_for,
)


@pytest.mark.parametrize("compiled", [False, True])
def test_the_tiny_search_finds_the_minimum(compiled):
    for seed in range(400):
        instance = small_instance(seed, 62 if seed % 4 == 0 else 16, 20)
        cover = solve_tiny(instance, Clock(), compiled=compiled)
        assert is_cover(instance, cover)
        assert len(cover) == optimum(instance), seed


def test_an_instance_that_is_too_hard_for_the_tiny_search_goes_to_the_portfolio():
    assert solve_tiny(uscp.load("sts45"), Clock()) is None
    found = uscp.solve("sts45", prove=True)
    assert (found.size, found.proven) == (30, True)


@pytest.fixture
def no_processes(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("a process was started")

    monkeypatch.setattr(subprocess, "Popen", refuse)
    monkeypatch.setattr("uscp.run.workers.compile_ahead.CompileAhead.begin", lambda _: None)


@pytest.mark.floors
@pytest.mark.slow
def test_no_process_is_started(no_processes):
    instance = "random:elements=30,sets=100,density=0.15"
    assert uscp.solve(instance).proven
    assert uscp.solve("cyc6", "tabu", iterations=2000, time=0.1).size >= 60
    assert uscp.bound(instance, "branch").proven


@pytest.mark.slow
def test_calls_from_several_threads_give_what_one_thread_gets():
    names = [f"random:elements=25,sets={40 + 3 * n},density=0.15,seed={n}" for n in range(24)]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(uscp.solve, names))
    assert all(found.proven for found in together)
    assert [found.size for found in together] == [optimum(uscp.load(name)) for name in names]


@pytest.mark.parametrize("budget", [{"time": 500}, {"method": "tabu", "iterations": 10**12}])
@pytest.mark.slow
def test_ctrl_c_ends_a_call_and_all_its_threads(budget):
    before, start = set(threading.enumerate()), time.process_time()

    def interrupt_the_search():
        wait_for(lambda: len(set(threading.enumerate()) - before) > 1)  # this thread is one
        wait_for(lambda: time.process_time() > start + 1)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt_the_search).start()
    with pytest.raises(KeyboardInterrupt):
        uscp.solve("cyc8", **budget)
    assert wait_for(lambda: set(threading.enumerate()) <= before)


@pytest.mark.slow
def test_a_search_that_runs_out_of_time_leaves_no_thread_to_the_garbage_collector():
    before = set(threading.enumerate())
    gc.disable()
    try:
        assert not uscp.bound("sts135", "symmetry", time=4, jobs=2).proven
        assert wait_for(lambda: set(threading.enumerate()) <= before)
    finally:
        gc.enable()


def test_the_command_solves_a_small_table_without_numba_or_pandas():
    Path("tests.csv").write_text("test,line\na,1\na,2\nb,2\nb,3\nc,3\nc,4\n")
    done = uscp_process("solve", "tests.csv", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "Cover of 2 sets" in done.stdout
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert {"numpy", "numba", "pandas", "scipy"} & imported == {"numpy"}


@pytest.mark.slow
def test_compiling_is_announced_once_and_ctrl_c_does_not_wait_for_it():
    process = start_uscp(
        "solve", "cyc8", "--time", 500, env=os.environ | {"NUMBA_CACHE_DIR": "numba"}
    )
    assert "Compiling" in process.stderr.readline()
    wait_for(lambda: len(list(Path("numba").rglob("*.nbc"))) >= 2)  # with more kernels to come
    stop(process)
    assert process.communicate(timeout=60)[1].strip() == ""
    assert process.returncode == 130
