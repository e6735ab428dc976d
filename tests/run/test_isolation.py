"""One process makes many runs of a user's function, and no run sees another's state."""

import os
import sys
from pathlib import Path

import psutil
import pytest

import uscp

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

# Each function takes one more set for each earlier run whose traces it finds.
STATEFUL = """
import builtins, json, os, random, subprocess, sys, tempfile
import numpy as np
calls = []
drawn = random.random(), np.random.random()

def cover(instance, extra): return range(min(instance.n_sets, 7 + extra))
def in_module(instance):
    calls.append(1)
    return cover(instance, len(calls) - 1)
def in_environment(instance):
    os.environ["SEEN"] = os.environ.get("SEEN", "") + "x"
    return cover(instance, len(os.environ["SEEN"]) - 1)
def in_temporary_files(instance):
    path = os.path.join(tempfile.gettempdir(), "seen")
    extra = os.path.exists(path)
    open(path, "w").close()
    return cover(instance, extra)
def in_library(instance):
    json.seen = builtins.seen = getattr(json, "seen", 0) + getattr(builtins, "seen", 0) + 1
    return cover(instance, json.seen - 1)
def at_import(instance):
    return cover(instance, int(sum(drawn) * 1000) % 3)
def crashes_once(instance, seed):
    if seed == 2: os.abort()
    return cover(instance, 0)
def leaves_a_process(instance):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    with open("children.txt", "a") as file: print(child.pid, file=file)
    return cover(instance, 0)
def tells_its_parent(instance):
    with open("parents.txt", "a") as file: print(os.getppid(), file=file)
    return cover(instance, 0)
"""
COMPILED = """
import random
import numba
EXTRA = random.randrange(3) if {varies} else 1

@numba.njit
def count(): return 7 + EXTRA

def search(instance):
    size = count()
    assert size == 7 + EXTRA
    with open("compiled.txt", "a") as file: print(sum(count.stats.cache_misses.values()), file=file)
    return range(size)
"""


def runs_of(function, source=STATEFUL, **settings):
    Path("own.py").write_text(source)
    settings = {"runs": 4, "jobs": 1} | settings
    return uscp.compare("sts9", f"own.py:{function}", "none", **settings).runs


@pytest.mark.parametrize(
    "function",
    [
        "in_module",
        "in_environment",
        "in_temporary_files",
        pytest.param("in_library", marks=linux_only),
    ],
)
def test_no_run_sees_what_an_earlier_one_has_changed(function):
    assert runs_of(function)["size"].tolist() == [7] * 4


@pytest.mark.slow
def test_what_a_module_draws_as_it_loads_depends_on_the_seed_alone():
    together = runs_of("at_import", runs=8)["size"].tolist()
    assert len(set(together)) > 1
    assert runs_of("at_import", seed=6, runs=3)["size"].tolist() == together[5:]


def test_a_crash_fails_one_run_alone():
    assert runs_of("crashes_once")["error"].notna().tolist() == [False, True, False, False]


@pytest.mark.slow
def test_a_process_that_a_run_leaves_behind_is_killed():
    assert runs_of("leaves_a_process", runs=2)["error"].isna().all()
    ids = [int(word) for word in Path("children.txt").read_text().split()]
    assert len(ids) == 2
    for process in (psutil.Process(one) for one in ids if psutil.pid_exists(one)):
        assert process.status() == psutil.STATUS_ZOMBIE


@linux_only
def test_the_runs_share_one_interpreter():
    runs_of("tells_its_parent")
    parents = Path("parents.txt").read_text().split()
    assert len(parents) == 4 and len(set(parents)) == 1 and parents[0] != str(os.getpid())


@pytest.mark.slow
def test_a_numba_function_is_compiled_once():
    assert runs_of("search", COMPILED.format(varies=False))["size"].tolist() == [8] * 4
    assert Path("compiled.txt").read_text().split() == ["1", "0", "0", "0"]


@pytest.mark.slow
def test_it_is_compiled_again_for_another_value_of_a_global():
    runs = runs_of("search", COMPILED.format(varies=True), runs=8)
    assert runs["error"].isna().all() and len(set(runs["size"])) > 1


@pytest.mark.parametrize("function", ["in_module", "in_environment", "in_temporary_files"])
@pytest.mark.slow
def test_a_system_without_fork_keeps_runs_apart_too(function, monkeypatch, tmp_path):
    (site := tmp_path / "site").mkdir()
    (site / "sitecustomize.py").write_text(
        "import uscp.system.forking\nuscp.system.forking.HAS_FORK = False\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(site))
    assert runs_of(function)["size"].tolist() == [7] * 4
    assert runs_of("in_library")["size"].tolist() != [7] * 4  # so there was indeed no fork
