"""Workers that start early, and what keeps the start of a run cheap."""

import subprocess
import sys

import psutil

from uscp.run.workers import head_start
from uscp.system.processes import ImportMark


def test_a_worker_takes_a_process_of_its_kind_and_the_rest_are_ended():
    before = set(psutil.Process().children())
    with head_start.head_start(head_start.ISOLATED, cores=8):
        early = set(psutil.Process().children()) - before
        taken = head_start.worker_process(head_start.ISOLATED)
        assert len(early) == 2 and set(psutil.Process().children()) - before == early
        other = head_start.worker_process(head_start.BUILT_IN)
        assert len(set(psutil.Process().children()) - before) == 3
    assert sum(process.is_running() for process in early) == 1 and taken.is_alive
    taken.close()
    other.close()


def test_a_kernel_is_loaded_from_the_cache_without_setting_up_the_compiler():
    code = (
        "import sys, uscp; from uscp.heuristics.greedy import greedy_cover; "
        "print(len(greedy_cover(uscp.load('sts9'))), 'numba.np.linalg' in sys.modules)"
    )
    for _ in range(2):  # the first may have to compile
        printed = subprocess.check_output([sys.executable, "-P", "-c", code], text=True)
    assert printed.split() == ["5", "False"]


def test_a_mark_lists_later_imports_and_misses_none_when_modules_are_removed(monkeypatch):
    monkeypatch.setitem(sys.modules, "made_up_first", sys)
    mark = ImportMark()
    assert mark.later_modules() == []
    for name in ("made_up_second", "made_up_third"):
        monkeypatch.setitem(sys.modules, name, sys)
    assert mark.later_modules() == ["made_up_second", "made_up_third"]
    monkeypatch.delitem(sys.modules, "made_up_first")
    assert {"made_up_second", "made_up_third"} <= set(mark.later_modules())
