import os
import subprocess
import sys
from pathlib import Path

import pytest

from uscp.kernels import numba_internals
from uscp.kernels import source_digest as source
from uscp.system.native import native

GREEDY = """
import uscp
from uscp.heuristics.greedy import greedy_cover
print(len(greedy_cover(uscp.Instance.from_sets([[1], [1, 2]]))))
"""


@pytest.mark.slow
def test_kernels_run_where_no_cache_can_be_written():
    nowhere = "from numba.core import caching; caching.CacheImpl._locator_classes = []\n"
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", nowhere + GREEDY], capture_output=True, text=True, env=environment
    )
    assert done.stdout == "1\n", done.stderr


def test_an_edit_to_an_imported_file_changes_a_kernels_digest(monkeypatch):
    digest, text = source.source_digest.__wrapped__, source._text
    before = digest("uscp.heuristics.tabu.kernel"), digest("uscp.exact.guard")
    monkeypatch.setattr(
        source, "_text", lambda name: text(name) + "#" * (name == "uscp.kernels.rng")
    )
    assert digest("uscp.heuristics.tabu.kernel") != before[0]
    assert digest("uscp.exact.guard") == before[1]


@pytest.mark.slow
@pytest.mark.floors
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_compiled_again(suffix):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": "numba"}
        command = [sys.executable, "-c", GREEDY]
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert done.stdout == "1\n", done.stderr

    run()
    files = list(Path("numba").rglob(f"*.{suffix}"))
    for file in files:
        file.write_bytes(b"")
    run()
    assert files
    assert all(file.stat().st_size for file in files)


def test_a_process_that_never_lets_go_of_a_kernel_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(numba_internals, "_LONGEST_WAIT", 0.1)
    with open("lock", "ab") as ours, open("lock", "ab") as third:
        with open("lock", "ab") as theirs:
            assert native.try_lock(theirs)
            numba_internals._lock(ours)
        numba_internals._lock(ours)
        assert not native.try_lock(third)


@pytest.mark.slow
def test_numba_looks_for_its_plug_ins_before_any_clock_runs():
    forbid = (
        "import importlib.metadata, uscp.heuristics.greedy\n"
        "importlib.metadata.entry_points = None\n"
    )
    done = subprocess.run([sys.executable, "-c", forbid + GREEDY], capture_output=True, text=True)
    assert done.stdout == "1\n", done.stderr


@pytest.mark.parametrize(
    "statement",
    [
        "from uscp.kernels import rng",
        "import uscp.kernels.rng as rng",
        "from ..kernels.rng import below",
        "def later():\n    try:\n        from uscp.kernels import (\nbits, rng)\n"
        "    finally:\n        pass",
    ],
)
def test_a_kernels_digest_follows_every_form_of_import(statement):
    assert "uscp.kernels.rng" in source._imports("uscp.heuristics.greedy", statement)


TOTAL = """
import sys, numpy as np
from numba.core.caching import IndexDataCacheFile
from uscp.kernels.jit import kernel

def total(numbers):
    result = numbers[0]
    for place in range(1, len(numbers)):
        result += numbers[place]
    return result

def full_disk(*_):
    raise OSError("No space left on device")

if "full" in sys.argv:
    IndexDataCacheFile._save_data = full_disk
total.__module__ = "uscp.kernels.jit"
print(kernel(total)(np.array([1, 2, 3, 4], sys.argv[1])))
"""


@pytest.mark.floors
@pytest.mark.slow
def test_an_index_that_was_written_without_its_data_leads_to_no_other_code():
    def total(*words):
        environment = os.environ | {"NUMBA_CACHE_DIR": "numba"}
        command = [sys.executable, "total.py", *words]
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    Path("total.py").write_text(TOTAL)
    assert total("int64") == "10"
    (index,) = Path("numba").rglob("*total*.nbi")
    index.unlink()
    assert total("float64", "full") == "10.0"
    assert total("float64") == "10.0"
