import json
import shutil
import sys
import tomllib
from pathlib import Path

import pytest

import uscp

from support import (
    EXAMPLES,
    SHELL_SCRIPTS,
    WINDOWS,
    unix_only,
    uscp_command,
    uscp_json,
    uscp_process,
)

pytestmark = pytest.mark.usefixtures("without_plots")

BAD = """
import os, sys
def raises(instance): raise KeyError("no such luck")
def hangs(instance):
    while True: pass
def exits(instance): os._exit(3)
def quits(instance): sys.exit(0)
def nothing(instance): pass
def wrong(instance): return [0]
def floods(instance):
    while True: print("x" * 10000)
def boasts(instance, report):
    try: report([0])
    except Exception: pass
    return range(instance.n_sets)
"""
REASONS = {
    "raises": "KeyError: 'no such luck' (bad.py, line 3)",
    "hangs": "past its budget",
    "exits": "exited with status 3",
    "quits": "sys.exit(0)",
    "nothing": "no cover",
    "wrong": "not a cover",
    "floods": "printed more than",
    "boasts": "not a cover",
}


def one_run(method, **settings):
    return uscp.compare("sts9", method, "none", **{"time": 0.5, "runs": 1} | settings).runs.iloc[0]


def program(body, words="{instance}", options=""):
    Path("program.py").write_text(f"import os, signal, sys, time\n{body}\n")
    return f"command:run={sys.executable} program.py {words}{options}"


@pytest.mark.slow
@pytest.mark.usefixtures("with_plots")
def test_bad_methods_fail_with_reasons_and_leave_tabu_intact():
    Path("bad.py").write_text(BAD)
    methods = [word for name in REASONS for word in ("-m", f"bad.py:{name}")]
    study = ["compare", "sts27", *methods, "-m", "tabu", "-e", "lp", "--time", 0.5, "--runs", 1]
    found = uscp_json(*study, status=1)
    runs = {run["method"]: run for run in found["runs"]}
    for name, reason in REASONS.items():
        assert runs[f"bad.py:{name}"]["size"] is None
        assert reason in runs[f"bad.py:{name}"]["error"]
    assert runs["tabu"]["size"] == found["instances"][0]["upper_bound"] == 18
    assert "no such luck" in uscp_command("report", "reports/latest", status=1).stdout


@pytest.mark.parametrize(
    "method",
    [
        "simple.py:search",
        "restarts.py:search:sample=3",
        pytest.param(
            "command:run=./solver.sh {instance},format=pace-hs", marks=unix_only(SHELL_SCRIPTS)
        ),
    ],
)
def test_the_examples_of_the_docs_work(method):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    assert 5 <= one_run(method)["size"] < 9


@pytest.mark.slow
def test_the_example_plug_in_is_found_through_its_entry_point(monkeypatch):
    shutil.copytree(EXAMPLES / "plug_in", "site")
    points = tomllib.loads(Path("site/pyproject.toml").read_text())["project"]["entry-points"]
    Path("site/first_fit-1.0.dist-info").mkdir()
    Path("site/first_fit-1.0.dist-info/METADATA").write_text("Name: first-fit\nVersion: 1.0\n")
    lines = [
        f"[{group}]\n{name} = {value}\n"
        for group in points
        for name, value in points[group].items()
    ]
    Path("site/first_fit-1.0.dist-info/entry_points.txt").write_text("".join(lines))
    monkeypatch.setenv("PYTHONPATH", "site")
    assert "first-fit" in uscp_process("methods").stdout
    solved = uscp_process("solve", "sts9", "-m", "first-fit", "--time", 0.2, "--json")
    assert json.loads(solved.stdout)["size"] >= 5


def test_a_function_is_given_the_seed_and_budget_that_it_asks_for():
    def mine(instance, budget, seed):
        assert budget.iterations == 12
        return range(seed - 5, instance.n_sets)

    study = uscp.compare("sts9", mine, "none", iterations=12, seed=5, runs=3)
    assert study.runs[["method", "size"]].to_numpy().tolist() == [
        ["mine", 9],
        ["mine", 8],
        ["mine", 7],
    ]


def test_a_function_may_answer_with_labels():
    instance = uscp.Instance.from_sets({"a": [1], "b": [1, 2]})
    assert uscp.solve(instance, lambda one: ["b"], time=0.2).cover == ["b"]


def test_solve_gives_a_users_own_answer_even_where_the_solver_has_a_better_one():
    solution = uscp.solve("sts9", lambda one: range(one.n_sets))
    assert (solution.size, solution.lower_bound, solution.proven) == (9, 5, False)


@pytest.mark.slow
def test_compiling_is_not_counted_against_a_run():
    Path("jitted.py").write_text(
        "import time, numba\n"
        "from numba.core.compiler_lock import global_compiler_lock\n"
        "def search(instance):\n"
        "    with global_compiler_lock:\n"
        "        time.sleep(4)\n"
        "    return range(instance.n_sets)\n"
    )
    assert one_run("jitted.py:search")["size"] == 9


ANSWER = "print(1, 2, 3, 4, 5, 6, 7, 8)"


@pytest.mark.parametrize(
    ("body", "words", "options"),
    [
        (
            "assert open(sys.argv[1]).read().startswith('12 9'); assert "
            f"sys.argv[2:] == ['30', '1']; {ANSWER}",
            "{instance} {seconds} {seed}",
            "",
        ),
        (
            "assert input() == 'p hs 9 12'; print('c mine', 8, *range(1, 9), sep='\\n')",
            "",
            ",format=pace-hs",
        ),
        ("print('chatter'); open(sys.argv[1], 'w').write('[1,2,3,4,5,6,7,8]')", "{output}", ""),
        (f"assert sys.argv[1] == '$HOME; a,b'; {ANSWER}", "'$HOME; a,b'", ""),
    ],
)
def test_a_program_gets_what_it_asks_for_with_no_shell_between(body, words, options):
    run = one_run(program(body, words, options), time=30)
    assert run["size"] == 8, run["error"]


@unix_only("Wine delivers no Ctrl-Break, which stands for SIGTERM on Windows")
@pytest.mark.slow
def test_a_program_may_answer_on_sigterm_and_tell_when_it_improved():
    body = (
        f"signal.signal(signal.SIGTERM, lambda *_: ({ANSWER}, "
        "sys.exit()))\nprint('o 8', flush=True); time.sleep(99)"
    )
    run = one_run(program(body), time=2)
    assert (run["size"], run["stop"]) == (8, "time")
    assert run["seconds_to_best"] < run["seconds"]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("print(1, 2)", "not a cover"),
        ("print(0, 77)", "no set named 0, 77"),
        ("pass", "gave no cover"),
        (f"{ANSWER}; sys.exit('out of cheese')", "status 1 (stderr: out of cheese)"),
        (
            "import faulthandler; faulthandler._read_null()",
            "access violation" if WINDOWS else "SIGSEGV",
        ),
        ("signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(99)", "end of its grace"),
        ("while True: print('1 ' * 10000)", "printed more than"),
    ],
)
@pytest.mark.slow
def test_a_bad_program_is_a_failed_run_with_its_reason(body, reason):
    seconds = 2 if "grace" in reason else 100  # the others end by themselves, however slowly
    run = one_run(program(body, options=",grace=0.3"), time=seconds)
    assert run["stop"] == "failed"
    assert reason in run["error"]


@pytest.mark.parametrize("format", ["wcnf", "wcnf-old"])
def test_a_real_maxsat_solver_runs_as_a_method(format):
    solve = "runpy.run_module('pysat.examples.rc2', run_name='__main__')"
    body = (
        f"import runpy, shutil\nsys.argv[1:] = '-vv', shutil.copy(sys.argv[1], 'in.wcnf')\n{solve}"
    )
    method = program(body + "\nsys.exit(30)", options=f",format={format}")
    run = uscp.compare("sts9", method, "none", time=60, runs=1).runs.iloc[0]
    assert run["size"] == 5, run["error"]
