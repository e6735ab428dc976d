"""`uscp.score`, `uscp.suite` and `uscp.known`. sts27 has 27 sets, and a minimum of 18."""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

import uscp
from uscp.model.renumbering import order_free_digest
from uscp.model.run import Outcome
from uscp.tools import references

from support import EXAMPLES, ROOT, all_gone, is_cover, optimum, small_instance, unix_only, wait_for

slow = pytest.mark.slow
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
AMPLE = {"time": 60, "jobs": 1}


def candidate(body, top=""):
    """Write a file whose function runs `body`, and then takes every set."""
    Path("mine.py").write_text(
        f"import json, os, subprocess, sys, threading, time\n{top}\n"
        "def search(instance, budget, seed, report, *, spare=0):\n"
        f"    {body}\n"
        "    return range(instance.n_sets)\n"
    )
    return "mine.py:search"


def without(count):
    """A method that leaves out up to `count` sets. In a Steiner system, any two can go."""
    return lambda instance: range(count, instance.n_sets)


def test_the_gap_is_the_mean_over_instances_and_nothing_is_stored():
    result = uscp.score(without(2), ["sts27", "sts45"], runs=2, **AMPLE)
    gaps = [(25 - 18) / 18, (43 - 30) / 30]
    assert (result.gap, result.failed) == (pytest.approx(sum(gaps) / 2), 0)
    assert result.table["gap"].tolist() == pytest.approx(gaps)
    columns = ["instance", "mean", "reference", "against", "basis"]
    assert result.table[columns].values.tolist() == [
        ["sts27", 25, 18, "minimum", "shipped with uscp"],
        ["sts45", 43, 30, "minimum", "shipped with uscp"],
    ]
    assert str(result) == (
        "The mean gap is 41.11%, over 4 runs on 2 instances. Each gap is to the proven minimum "
        "(shipped with uscp). 4 of 4 covers have a gap. The worst is on sts45 (330 elements, 45 "
        "sets): it has 43 sets, against the proven minimum of 30. In 4 of 4 covers, a set is "
        "redundant: the other sets hold all its elements, so it can be dropped. No run used a "
        "tenth of its 60 s, so there is time to search."
    )
    assert os.listdir() == []


@slow
def test_an_open_instance_is_scored_to_its_best_known_size():
    result = uscp.score(without(0), "cyc7", **AMPLE)
    assert result.gap == pytest.approx((448 - 144) / 144)
    assert result.table["against"].tolist() == ["best known"]
    assert "the best known size (shipped with uscp), so the gap to the minimum may" in str(result)


@slow
def test_another_instance_is_bounded_once_and_scored_in_its_own_costs(monkeypatch):
    sets, costs = [[1, 2], [2, 3], [3, 4], [1], [1, 4]], [0.5, 4, 0.25, 1, 2]
    result = uscp.score(without(0), uscp.Instance.from_sets(sets, costs=costs), **AMPLE)
    row = result.table.iloc[0]
    assert (row["mean"], row["reference"], row["against"]) == (7.75, 0.75, "minimum")
    assert "the proven minimum (found here and verified)" in result.feedback
    monkeypatch.setattr(references, "_found", None)  # so that a second search would fail
    again = uscp.score(lambda: None, uscp.Instance.from_sets(sets, costs=costs, name="other"))
    assert (again.gap, again.failed) == (pytest.approx(7 / 0.75), 1)


@slow
def test_a_bound_that_no_cover_reaches_is_not_called_a_minimum(monkeypatch):
    monkeypatch.setattr(references, "BOUND_SECONDS", 0.05)
    instance = uscp.load("random:elements=400,sets=400,density=0.05,seed=3")
    result = uscp.score(without(0), instance, **AMPLE)
    assert result.table["against"].tolist() == ["lower bound"]
    assert "so the gap to the minimum may be smaller" in result.feedback
    assert "proven" not in result.feedback


@slow
def test_a_built_in_method_at_the_minimum_has_no_gap_and_no_advice():
    result = uscp.score("best=tabu", "sts27", iterations=5000, runs=2)
    assert (result.gap, result.failed) == (0, 0)
    assert result.feedback.endswith("No cover has a gap.")


@slow
@pytest.mark.parametrize(
    ("body", "top", "reason"),
    [
        ("1 / 0", "", "ZeroDivisionError: division by zero (mine.py, line 4)"),
        ("return [0]", "", "not a cover: it misses 104 elements"),
        ("return None", "", "no cover was returned"),
        ("os._exit(3)", "", "its process exited with status 3"),
        ("return (", "", "mine.py cannot be loaded: SyntaxError"),
        ("pass", "os._exit(4)", "its process exited with status 4"),
        ("pass", "import not_installed", "cannot be loaded: ModuleNotFoundError"),
    ],
)
def test_a_failed_run_scores_every_set_and_the_loop_goes_on(body, top, reason):
    result = uscp.score(candidate(body, top), "sts27", runs=2, **AMPLE)
    assert (result.gap, result.failed) == (0.5, 2)
    assert reason in result.feedback
    assert reason in result.table["error"][0]
    assert uscp.score(without(2), "sts27", **AMPLE).gap == 7 / 18


@slow
@pytest.mark.parametrize(
    ("body", "top"),
    [
        ("threading.Event().wait()", ""),
        ("pass", "threading.Event().wait()"),
        ("while budget.clock.elapsed() < 0.6: pass", ""),
    ],
    ids=["hangs", "hangs as it loads", "is late"],
)
def test_a_run_with_no_cover_by_its_deadline_scores_every_set(body, top):
    result = uscp.score(candidate(body, top), "sts27", time=0.5)
    assert (result.gap, result.failed) == (0.5, 1)
    assert "it gave no cover within its 0.5 s" in result.feedback


@slow
def test_only_covers_that_were_delivered_in_time_count():
    def anytime(instance, budget, report):
        report(range(1, 27))
        while budget.clock.elapsed() < 1.1:
            pass
        report(range(2, 27))
        threading.Event().wait()

    result = uscp.score(anytime, "sts27", time=1)
    assert (result.gap, result.failed) == (8 / 18, 0)


@slow
def test_a_size_that_is_only_claimed_does_not_count():
    def boasts(instance):
        return Outcome(np.arange(27), trace=[(0.0, 18)])

    assert uscp.score(boasts, "sts27", **AMPLE).gap == 0.5


def test_a_function_that_cannot_be_run_is_scored_as_failed():
    result = uscp.score(lambda: None, "sts27")
    assert (result.gap, result.failed) == (0.5, 1)
    assert "whose first parameter takes the instance" in result.feedback


@slow
def test_a_file_takes_options_and_its_neighbours_and_is_read_again_when_they_change():
    method = candidate("return range(spare + helper.MORE, 27)", "import helper")
    for more in (0, 1):
        Path("helper.py").write_text(f"MORE = {more}")
        assert uscp.score(f"new={method}:spare=1", "sts27", **AMPLE).gap == (8 - more) / 18
    assert "helper" not in sys.modules
    assert "unknown function in mine.py: 'other'" in uscp.score("mine.py:other", "sts27").feedback


@slow
def test_each_numba_candidate_runs_its_own_code():
    for spare in (1, 2):
        top = f"import numba\nSPARE = {spare}\nfirst = numba.njit(lambda: SPARE)"
        result = uscp.score(candidate("return range(first(), 27)", top), "sts27", runs=3, **AMPLE)
        assert (result.gap, result.failed) == ((9 - spare) / 18, 0), result.feedback


@slow
@unix_only("it runs a shell script")
def test_a_program_is_scored():
    Path("all.sh").write_text("seq 3 27")
    result = uscp.score("command:run=sh all.sh {instance}", "sts27", **AMPLE)
    assert (result.gap, result.failed) == (7 / 18, 0)


@pytest.mark.parametrize(
    ("method", "instances", "options", "message"),
    [
        ("absent.py:search", "sts27", {}, "absent.py: no such file"),
        ("greddy", "sts27", {}, "Did you mean 'greedy'"),
        (["greedy"], "sts27", {}, "expected a method's name or a function"),
        ("greedy", [], {}, "at least one instance"),
        ("greedy", "sts27", {"time": 0}, "positive number of seconds"),
        ("greedy", "sts27", {"runs": None}, "whole numbers"),
    ],
)
def test_a_mistake_in_the_call_is_an_error(method, instances, options, message):
    with pytest.raises(uscp.InputError, match=message):
        uscp.score(method, instances, **options)


@slow
def test_a_function_gets_a_nameless_copy_that_depends_on_the_seed_alone():
    def notes(instance, budget, seed):
        import uscp

        facts = [instance.name, instance.format, budget.target, uscp.known(instance)]
        labels = [list(instance.set_labels), list(instance.element_labels)]
        with open("seen", "a") as file:
            print(json.dumps([seed, instance.fingerprint, facts, labels]), file=file)

    uscp.score(notes, "sts27", runs=2, **AMPLE)
    uscp.score(notes, uscp.load("sts27"), seed=2, **AMPLE)
    first, second, again = map(json.loads, Path("seen").read_text().splitlines())
    assert second == again
    assert len({first[1], second[1], uscp.load("sts27").fingerprint}) == 3
    assert first[2:] == [["", "python", None, None], [list(range(27)), list(range(117))]]


@pytest.mark.parametrize("seed", range(10))
def test_a_renumbered_copy_is_the_same_problem(seed):
    plain = small_instance(seed)
    for instance in (plain, plain.with_costs(np.arange(1, plain.n_sets + 1) / 4)):
        copy = references.renumbered(instance, seed)
        assert order_free_digest(copy) == order_free_digest(instance)
        assert (optimum(copy), copy.cost_unit) == (optimum(instance), instance.cost_unit)


@slow
@pytest.mark.parametrize(
    "body",
    [
        "assert not calls; calls.append(1)",
        "assert 'SEEN' not in os.environ; os.environ['SEEN'] = '1'",
        "assert os.path.exists('mine.py'); os.chdir('..')",
        "assert instance.name == ''; vars(instance)['name'] = 'seen'",
        "assert threading.active_count() == 1; threading.Timer(600, print).start()",
    ],
)
def test_no_run_sees_the_state_of_another(body):
    result = uscp.score(candidate(body, "calls = []"), "sts27", runs=3, **AMPLE)
    assert result.failed == 0, result.feedback


@slow
@on_linux
def test_the_worker_is_kept_and_nothing_of_a_candidate_is():
    def leaks(instance, mark):
        assert not hasattr(np, "mark")
        np.mark = mark
        child = subprocess.Popen(["sleep", "600"], start_new_session=True)
        Path(mark).write_text(f"{os.getppid()} {os.getpid()} {child.pid}")
        return range(27)

    workers = set()
    for mark in "ab":
        method = partial(leaks, mark=mark)
        result, reference = uscp.score(method, "sts27", **AMPLE), weakref.ref(method)
        del method
        gc.collect()
        worker, *others = map(int, Path(mark).read_text().split())
        assert (result.failed, reference()) == (0, None)
        assert not any(map(psutil.pid_exists, others))
        workers.add(worker)
    assert len(workers) == 1


@slow
def test_a_later_call_sees_a_changed_environment(monkeypatch):
    def by_variable(instance):
        return range(int(os.environ["SPARE"]), 27)

    for spare in (1, 2):
        monkeypatch.setenv("SPARE", str(spare))
        assert uscp.score(by_variable, "sts27", **AMPLE).gap == (9 - spare) / 18


@slow
def test_threads_may_score_at_once():
    def gap(count):
        return uscp.score(without(count), "sts27", runs=3, **AMPLE).gap

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(gap, [0, 1, 2] * 3)) == [9 / 18, 8 / 18, 7 / 18] * 3


@slow
@on_linux
def test_ctrl_c_ends_the_runs_and_exit_leaves_nothing_even_of_a_fork(tmp_path):
    candidate("open('begun', 'w').close(); threading.Event().wait()")
    program = """
import multiprocessing, sys, uscp
def gap(spare):
    return uscp.score(lambda instance: range(spare, 27), "sts27", time=60).gap * 18
try:
    uscp.score("mine.py:search", "sts27", time=600, runs=5, jobs=2)
except KeyboardInterrupt:
    before = gap(0)
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(round(gap(1))))
    child.start()
    child.join()
    print(before, child.exitcode, gap(2), flush=True)
    input()
"""
    (scratch := tmp_path / "scratch").mkdir()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    variables = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen([sys.executable, "-c", program], env=variables, **pipes) as process:
        try:
            wait_for(Path("begun").exists)
            hanging = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "9.0 8 7.0\n"
            assert all_gone(hanging)
            (kept,) = psutil.Process(process.pid).children(recursive=True)
            process.communicate("\n")
        finally:
            process.kill()
    assert (process.returncode, all_gone([kept]), os.listdir(scratch)) == (0, True, [])


def test_a_folder_is_read_once_and_again_when_it_changes():
    Path("own").mkdir()
    Path("own/a.json").write_text('{"x": [1], "y": [2]}')
    (first,) = uscp.suite("own")
    assert uscp.suite("own") == [first]
    Path("own/a.json").write_text('{"x": [1], "y": [2], "z": [1]}')
    assert [instance.n_sets for instance in (first, *uscp.suite("own"))] == [2, 3]
    with pytest.raises(uscp.InputError, match="Did you mean 'proven'"):
        uscp.suite("prooven")


@slow
def test_every_instance_of_the_suite_proven_has_a_known_minimum():
    instances = uscp.suite("proven")
    assert len(instances) == 55
    for instance in instances:
        found = uscp.known(instance)
        assert found.proven
        assert found.lower_bound == found.upper_bound == len(found.positions)


def test_known_gives_the_shipped_bounds_and_cover_or_none():
    instance, found = uscp.load("sts27"), uscp.known("sts27")
    assert (found.lower_bound, found.upper_bound, found.proven) == (18, 18, True)
    assert is_cover(instance, found.positions)
    assert found.cover == [instance.set_labels[position] for position in found.positions]
    assert (uscp.known("cyc7").upper_bound, uscp.known("cyc7").proven) == (144, False)
    assert uscp.known(small_instance(1)) is None


@slow
def test_the_evaluator_of_the_manual_scores_its_initial_program():
    evaluator = (EXAMPLES / "evolve/evaluator.py").read_text()
    assert f"```py\n{evaluator}```" in (ROOT / "docs/scoring.md").read_text()
    names = {"EvaluationResult": dict}  # in place of the import on the first line
    exec(evaluator.partition("\n")[2].replace("time=1,", "time=60,"), names)
    result = names["evaluate"](str(EXAMPLES / "evolve/initial_program.py"))
    assert result["metrics"]["failed"] == 0
    assert 0.5 < result["metrics"]["combined_score"] < 1
    assert "55 runs on 55 instances" in result["artifacts"]["feedback"]
