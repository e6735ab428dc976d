"""Deadlines, signals, and that nothing is left running."""

import json
import os
import signal
import sys
from contextlib import closing
from pathlib import Path

import pytest

import uscp
from uscp.run.records import Limits, Spec, Task
from uscp.run.workers.worker import ProcessWorker

from support import (
    KILL,
    all_gone,
    descendants,
    needs_program,
    processor_seconds,
    start_uscp,
    stop,
    stored_keys,
    uscp_process,
    wait_for,
)

SOLVERS = {
    "stuck": "def solver(instance, report):\n    report(range(9), bound=4)\n    while True: pass\n",
    "forger": (
        "from uscp.proof.rules import Dual\n"
        "def solver(instance, report):\n    report(bound=4, proof=Dual(4, 4, [1] * 12))\n"
    ),
}


def run_solver(name):
    Path("solver.py").write_text(SOLVERS[name])
    instance, spec = (
        uscp.load("sts9"),
        Spec(name, "solver", "solver.py:solver", "", root=os.getcwd()),
    )
    with closing(ProcessWorker(lambda: None, "any")) as worker:
        return worker.run(Task(spec, instance.fingerprint, 0, Limits(0.5)), instance)


@pytest.mark.slow
def test_a_solver_that_is_killed_at_its_deadline_keeps_its_bound_and_cover():
    run = run_solver("stuck")
    assert (run.stop, run.bound, run.size, run.error) == ("deadline", 4, 9, None)


def test_a_solver_whose_proof_does_not_hold_fails():
    run = run_solver("forger")
    assert (run.stop, run.bound, run.error) == ("failed", None, "a 'dual' step falls short of 4")


@pytest.mark.slow
def test_a_solver_that_fails_is_a_row_that_says_why_and_the_study_goes_on(monkeypatch):
    Path("broken").mkdir()
    Path("broken/pulp.py").write_text("raise ImportError('PuLP is broken')")
    monkeypatch.setenv("PYTHONPATH", "broken")
    done = uscp_process("compare", "sts27", "-m", "greedy", "-e", "pulp", "-e", "cp-sat", "--json")
    found = json.loads(done.stdout)
    assert "PuLP is broken" in found["runs"][1]["error"]
    assert found["instances"][0]["proven"]


@pytest.mark.parametrize("stopper", [signal.SIGINT, KILL])
@pytest.mark.parametrize(
    ("busy", "depth"),
    [
        (["-m", "tabu", "--time", 500, "-e", "none"], 1),
        (["-e", "cp-sat"], 1),
        (
            [
                "-m",
                f"command:run={sys.executable} -c 'import time; time.sleep(500)'",
                "--time",
                500,
            ],
            2,
        ),
        pytest.param(
            ["-e", "pulp:solver=cbc"],
            2,
            marks=needs_program("cbc"),
        ),
    ],
    ids=["tabu", "cp-sat", "program", "cbc"],
)
@pytest.mark.slow
def test_no_process_outlives_the_command(busy, depth, stopper):
    process = start_uscp("compare", "cyc8", "-m", "greedy", *busy, "--exact-time", 500, "-o", "out")
    known = "-e" not in busy  # then the known bound is stored before any run
    wait_for(lambda: len(stored_keys("out")) > known)
    if depth > 1:
        wait_for(lambda: any(one.ppid() != process.pid for one in descendants(process)))
    else:  # until a worker is past its imports, and at work
        before = processor_seconds(descendants(process))
        wait_for(lambda: processor_seconds(descendants(process)) > before + 2)
    started = descendants(process)
    stop(process, stopper)
    table, messages = process.communicate(timeout=30)
    assert started
    assert wait_for(lambda: all_gone(started), 5)
    if stopper == signal.SIGINT:
        assert process.returncode == 130
        assert "Traceback" not in messages
        assert "greedy" in table
        assert "greedy" in Path("out/report.html").read_text()
