from pathlib import Path

import pytest

import uscp

from support import uscp_command, uscp_process

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_plots")]

MINE = """
import random
def pick(sets):
    return sets[99]
def broken(instance):
    print("so far so good")
    return pick([])
def from_one(instance):
    return range(1, instance.n_sets + 1)
def drawn(instance):
    return random.sample(range(instance.n_sets), instance.n_sets - 1)
"""


@pytest.fixture(autouse=True)
def mine(in_scratch_folder):
    Path("mine.py").write_text(MINE)


def test_the_first_traceback_is_shown_and_each_runs_output_is_kept():
    words = "sts9", "-m", "Mine v2=mine.py:broken", "-e", "none", "--runs", 2, "-o", "out"
    shown = uscp_command("compare", *words, status=1).stdout
    assert shown.count("return sets[99]") == 1
    assert "Mine v2" in shown
    assert "worker.py" not in shown
    logs = [path.read_text() for path in Path("out/logs").iterdir()]
    assert len(logs) == 2
    assert all("so far so good" in log and "line 4, in pick" in log for log in logs)


def test_a_cover_that_counts_from_one_is_told_so():
    run = uscp.compare("sts9", "mine.py:from_one", "none", runs=1).runs.iloc[0]
    assert "off by one" in run["error"]
    Path("cover.txt").write_text("0 1 2 3 4 5 6 7")
    assert "off by one" in uscp_command("verify", "sts9", "cover.txt", status=1).stdout


def test_debug_repeats_a_run_of_a_study_in_this_process():
    study = uscp.compare("sts27", "mine.py:drawn", "none", seed=7, runs=1)
    assert uscp.debug("sts27", "mine.py:drawn", seed=7) == study.instances["cover"][0]
    with pytest.raises(IndexError):
        uscp.debug("sts9", "mine.py:broken")
    with pytest.raises(uscp.RunError, match="off by one"):
        uscp.debug("sts9", "mine.py:from_one")


def test_the_debugger_opens_where_the_method_failed():
    words = "debug", "sts9", "-m", "mine.py:broken", "--pdb"
    done = uscp_process(*words, status=1, input="p ('sets', sets)\nq\n", tracebacks=True)
    assert "so far so good" in done.stdout
    assert "('sets', [])" in done.stdout
