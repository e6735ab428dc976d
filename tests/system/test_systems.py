"""What must hold alike on Linux, macOS and Windows. `.ci/full` runs this file under Wine too."""

import json
import os
import re
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import uscp
from uscp.exact.engines.maxsat.oll import Oll
from uscp.model.run import Budget
from uscp.report.names import stems_of
from uscp.run.own.command import command
from uscp.system import files, shell
from uscp.system.native import native

from support import (
    ROOT,
    WINDOWS,
    all_gone,
    descendants,
    given_enough_time,
    has_paused_child,
    start_uscp,
    stop,
    stored_keys,
    unix_only,
    uscp_command,
    uscp_json,
    uscp_process,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("without_plots")

SAMPLES = Path(__file__).with_name("samples")
HANGS_WITH_A_CHILD = """
import os, subprocess, sys, time
def search(instance=None):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(999)"])
    with open("pids", "a") as log:
        print(os.getpid(), child.pid, file=log)
    time.sleep(999)
if __name__ == "__main__":
    search()
"""
UNTIL_TOLD = """
import os, signal, sys, time
signal.signal(getattr(signal, "SIGBREAK", signal.SIGTERM), signal.SIG_IGN)
assert open(sys.argv[1], "rb").read().startswith(b"p hs 9 12\\n")
while not os.path.exists(sys.argv[2]):
    time.sleep(0.01)
print(8, *range(1, 9), sep="\\n")
"""


def logged_processes():
    return [int(pid) for pid in Path("pids").read_text().split()] if Path("pids").exists() else []


def have_ended(pids):
    try:
        return all_gone([psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)])
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    "method",
    ["mine.py:search", f"command:run={shell.quote(sys.executable)} mine.py"],
    ids=["function", "program"],
)
@pytest.mark.slow
def test_a_hang_is_killed_with_all_that_it_has_started(method):
    Path("mine.py").write_text(HANGS_WITH_A_CHILD)
    run = given_enough_time(
        lambda time: uscp.compare("sts9", method, "none", time=time, runs=1).runs.iloc[0],
        lambda _: logged_processes(),
    )
    assert run["stop"] == "failed"
    assert wait_for(lambda: have_ended(logged_processes()), 20)


def test_a_program_in_a_folder_with_spaces_learns_from_a_file_that_its_time_is_up():
    program = Path("my programs", "until told.py").absolute()
    program.parent.mkdir()
    program.write_text(UNTIL_TOLD)
    words = shell.join([sys.executable, "-S", str(program)])
    method = f"command:run={words} {{instance}} {{stop}},format=pace-hs,grace=60"
    run = uscp.compare("sts9", method, "none", time=0.5, runs=1).runs.iloc[0]
    assert run["size"] == 8 and run["seconds"] >= 0.5, run["error"]


@pytest.mark.slow
def test_a_killed_study_leaves_no_process_and_no_lock_and_resumes():
    Path("mine.py").write_text(
        HANGS_WITH_A_CHILD + "def second_hangs(instance, seed):\n"
        "    return search() if seed == 2 and not os.path.exists('pids') else range(9)\n"
    )
    study = ["compare", "sts9", "-m", "mine.py:second_hangs", "-e", "none", "--runs", 2]
    study += ["--time", 500, "--jobs", 1, "-o", "out"]
    process = start_uscp(*study)
    wait_for(logged_processes)
    assert "another uscp command" in uscp_command(*study, status=2).stderr
    process.kill()
    process.communicate()
    assert wait_for(lambda: have_ended(logged_processes()), 20)
    assert len(before := stored_keys("out")) == 1
    assert [run["size"] for run in uscp_json(*study)["runs"]] == [9, 9]
    assert stored_keys("out")[:-1] == before


@unix_only("Windows has no path for macOS")
@pytest.mark.slow
def test_without_linuxs_signal_a_paused_solver_still_dies_with_its_parent(monkeypatch):
    """This is the path of macOS."""
    Path("sitecustomize.py").write_text("import fcntl\nvars(fcntl).pop('F_SETSIG', None)\n")
    monkeypatch.setenv("PYTHONPATH", os.getcwd(), os.pathsep)
    process = start_uscp("solve", "cyc9", "--prove")
    wait_for(lambda: has_paused_child(process))
    started = descendants(process)
    stop(process, 9)
    process.communicate()
    assert wait_for(lambda: all_gone(started), 20)


@pytest.mark.parametrize("method", ["random-greedy", "tabu", "weighting"])
@pytest.mark.slow
def test_a_seed_and_iterations_give_the_cover_that_they_gave_on_linux_and_under_wine(method):
    """Both systems wrote the same sample. A change to a method's moves must write it again."""
    stored = json.loads((SAMPLES / "covers.json").read_text())
    for name, cover in stored[method].items():
        study = uscp.compare(name, method, "none", iterations=3000, runs=1, seed=7)
        assert study.instances["cover"][0] == cover


@pytest.mark.parametrize("system", ["linux", "wine"])
def test_a_report_from_either_system_verifies(system):
    found = uscp_json("verify", SAMPLES / system)
    assert found["valid"] and found["instances"][0]["checked_bound"] == 5


@pytest.mark.parametrize("encoding", [None, "ascii", "cp437"])
@pytest.mark.slow
def test_names_come_through_a_pipe_whatever_its_encoding(encoding, monkeypatch):
    if encoding:
        monkeypatch.setenv("PYTHONIOENCODING", encoding)
    Path("sets.json").write_text('{"Łódź": [1], "東京": [2]}', "utf-8")
    names = uscp_process("solve", "sets.json", errors="replace").stdout.splitlines()[1:]
    assert names[1] == (r"\u6771\u4eac" if encoding else "東京")
    assert ("x greedy size" if encoding else "× greedy size") in uscp_process(
        "methods", errors="replace"
    ).stdout


def test_no_file_is_named_after_a_device_or_differs_from_another_in_case_alone():
    stems = stems_of(["con", "CON", "aux.1", "Lpt1", "console", 'a:b*"c', "_con"])
    assert list(stems.values()) == [
        "_con",
        "_CON-2",
        "_aux.1",
        "_Lpt1",
        "console",
        "a_b_c",
        "_con-7",
    ]


@unix_only("Windows cannot hold a file that is named after a device")
@pytest.mark.slow
def test_an_earlier_report_with_such_a_file_still_verifies(monkeypatch):
    shutil.copy(ROOT / "tests/release/samples/format-1/parts.hgr", "aux.hgr")
    with monkeypatch.context() as patch:
        patch.setattr("uscp.report.names._DEVICE", re.compile("(?!)"))
        uscp.compare("aux.hgr", "greedy", "branch", out="out")
    assert Path("out/certificates/aux.json.gz").exists()
    assert uscp_json("verify", "out", "aux.hgr")["valid"]


@pytest.mark.parametrize("word", ["plain", "two words", r"C:\my files\a.exe", "it's", "a,b"])
def test_a_quoted_word_is_split_as_one(word):
    assert shell.split(shell.join(["run", word])) == ["run", word]


def test_one_process_traces_more_sat_solvers_than_windows_has_streams():
    handles = psutil.Process().num_handles if WINDOWS else psutil.Process().num_fds
    before = handles()
    for _ in range(520):
        Oll([[0, 1]], [1, 1], with_proof=True).close()
    assert handles() < before + 100


def test_threads_that_write_into_one_folder_each_get_their_own_file(monkeypatch):
    all_drafted, replace = threading.Barrier(4), files.replace_file

    def replace_together(draft, path):
        all_drafted.wait(60)
        replace(draft, path)

    monkeypatch.setattr(files, "replace_file", replace_together)
    names = ["a", "b", "c", "d"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: files.write_atomically(Path(name), name), names))
    assert {path.name: path.read_text() for path in Path().iterdir()} == {n: n for n in names}


LIKE_JAVA = """
import os, signal, sys, time
signal.signal(signal.SIGTERM, lambda *_: print("Full thread dump", flush=True))
end = time.time() + 1
while time.time() < end if len(sys.argv) < 3 else not os.path.exists(sys.argv[2]):
    time.sleep(0.02)
time.sleep(0.05)
print(*range(1, 10))
"""


@unix_only("Wine delivers no Ctrl-Break, so SIGTERM stands for it")
@pytest.mark.parametrize("words", ["./wrapper {instance} {stop}", "./java {instance}"])
@pytest.mark.slow
def test_ctrl_break_is_kept_from_a_program_that_may_be_java(words, monkeypatch):
    monkeypatch.setattr(native, "STOP_REQUEST", "Ctrl-Break")
    program = Path(words.split()[0])
    program.write_text(f"#!{sys.executable}{LIKE_JAVA}")
    program.chmod(0o755)
    outcome = command(uscp.load("sts9"), Budget(0.5), 1, None, run=words, grace=60)
    assert len(outcome.cover) == 9


def test_a_worker_has_its_own_temporary_folder_under_every_name(monkeypatch):
    def search(instance):
        assert os.environ["TMP"] == os.environ["TEMP"] == os.environ["TMPDIR"]
        return range(instance.n_sets)

    monkeypatch.setenv("TMP", os.getcwd())
    assert uscp.compare("sts9", search, "none", runs=1).runs["size"].tolist() == [9]
