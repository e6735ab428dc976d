"""Runs side by side: who gets a core, and what survives Ctrl-C."""

from contextlib import closing

import uscp
from uscp.run.findings import Findings
from uscp.run.records import Limits, Task
from uscp.run.runner import Runner
from uscp.run.specs import method_spec, solver_spec
from uscp.run.workers.pool import LocalPool


def test_a_search_that_has_stalled_gives_its_core_to_the_next_task():
    lane = [
        (Task(spec, "", 1, Limits(None)), 1.0)
        for spec in (method_spec("weighting"), solver_spec("branch"))
    ]
    with closing(Runner(1)) as runner:
        found, _ = runner.race(uscp.load("sts15"), [lane], 60, Findings([]))
    assert (found.bounds.lower, found.bounds.upper) == (9, 9)


def test_a_run_is_salvaged_even_if_ctrl_c_struck_as_it_was_handed_out():
    task = Task(method_spec("greedy"), "", 1, Limits(None))
    with closing(LocalPool(1, None, lambda: None)) as pool:
        pool.submit(task, uscp.load("sts9"))
        pool.next_finished()
        assert [(run.key, run.size) for run in pool.salvage()] == [(task.key, 5)]


def test_a_search_with_its_own_share_of_the_time_keeps_it():
    lane = [
        (Task(method_spec("weighting"), "", 1, Limits(None)), 0.01),
        (Task(solver_spec("branch"), "", 1, Limits(None)), 1.0),
    ]
    with closing(Runner(1)) as runner:
        found, _ = runner.race(uscp.load("sts15"), [lane], 60, Findings([]))
    task, run = found.made[0]
    assert task.spec.kind == "method" and run.seconds >= task.limits.seconds
