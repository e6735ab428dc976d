"""The same seed gives the same cover, and a stored run stands only for the same code."""

import json
import os
from pathlib import Path

import pytest

import uscp

from support import stored_keys, uscp_json, uscp_process

pytestmark = pytest.mark.usefixtures("without_plots")

STATEFUL = """
import itertools
calls = itertools.count()
def search(instance):
    return range(next(calls) > 0, instance.n_sets)
"""
DRAWING = """
import numba, numpy as np
@numba.njit
def draw(count):
    return np.random.randint(count)
def search(instance):
    print(draw(10**9), hash("text"))
    return range(instance.n_sets)
"""


def printed(folder):
    return [path.read_text() for path in sorted(Path(folder, "logs").iterdir())]


def test_no_run_sees_the_module_state_of_an_earlier_one():
    Path("state.py").write_text(STATEFUL)
    Path("mine.py").write_text("from state import search")
    study = uscp.compare("sts9", "mine.py:search", "none", runs=3, jobs=1)
    assert study.runs["size"].tolist() == [9, 9, 9]


@pytest.mark.slow
@pytest.mark.floors
def test_numbas_generator_and_the_hash_of_text_follow_the_seed_alone(monkeypatch):
    Path("mine.py").write_text(DRAWING)
    for folder, seed, runs in (("both", 1, 2), ("second", 2, 1)):
        monkeypatch.setenv("PYTHONHASHSEED", str(seed))
        uscp.compare("sts9", "mine.py:search", "none", seed=seed, runs=runs, jobs=1, out=folder)
    first, second = printed("both")
    assert printed("second") == [second] != [first]


@pytest.mark.slow
def test_a_cluster_draws_what_this_machine_draws():
    distributed = pytest.importorskip("distributed")
    Path("mine.py").write_text(DRAWING)
    study = {"instances": "sts9", "methods": "mine.py:search", "exact": "none", "runs": 2}
    uscp.compare(**study, out="here")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        uscp.compare(**study, out="far", scheduler=cluster.scheduler_address)
    assert printed("far") == printed("here")


def best_size():
    words = "compare", "sts9", "-m", "mine.py:search", "-e", "none", "--runs", 1, "-o", "out"
    # A process reads the installed libraries once, and keeps the modules that it has imported.
    return json.loads(uscp_process(*words, "--json").stdout)["summary"][0]["best"]


@pytest.mark.slow
def test_an_edit_to_a_helper_that_is_found_through_sys_path_is_run_again():
    Path("elsewhere").mkdir()
    Path("mine.py").write_text(
        "import importlib, sys\n"
        "def search(instance):\n"
        f"    sys.path.append({os.path.abspath('elsewhere')!r})\n"
        "    return range(importlib.import_module('far').FIRST, instance.n_sets)\n"
    )
    for first, stored in ((0, 1), (0, 1), (1, 2)):
        Path("elsewhere/far.py").write_text(f"FIRST = {first}")
        assert (best_size(), len(stored_keys("out"))) == (9 - first, stored)


@pytest.mark.slow
def test_an_upgrade_of_a_library_is_run_again(monkeypatch):
    site = Path("lib/site-packages").absolute()
    (site / "picker.dist-info").mkdir(parents=True)
    (site / "picker.dist-info/RECORD").write_text("picker.py,,\n")
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    Path("mine.py").write_text("import picker\ndef search(one): return range(picker.FIRST, 9)\n")
    for version, stored in ((0, 1), (0, 1), (1, 2)):
        (site / "picker.py").write_text(f"FIRST = {version}")
        (site / "picker.dist-info/METADATA").write_text(f"Name: picker\nVersion: {version}.0\n")
        assert (best_size(), len(stored_keys("out"))) == (9 - version, stored)


@pytest.mark.slow
def test_runs_of_one_label_with_other_options_are_not_pooled():
    for factor in ("0.1", "5"):
        Path("options.json").write_text(
            '{"format": 1, "method": "tabu", "classes": {"sts": {"tenure_factor": "%s"}}}'.replace(
                "%s", factor
            )
        )
        uscp.compare(
            "sts27", "tabu", "none", iterations=50, runs=2, options="options.json", out=factor
        )
    summary = uscp_json("report", "0.1", "5", "-o", "both")["summary"]
    assert [row["runs"] for row in summary] == [2, 2]
    assert "tenure_factor=5" in summary[1]["method"]
