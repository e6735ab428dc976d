import shutil
import sqlite3
from pathlib import Path

import psutil
import pytest

import uscp

from support import (
    all_gone,
    descendants,
    start_uscp,
    stored_keys,
    unix_only,
    uscp_command,
    uscp_json,
    uscp_process,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("without_plots")

QUICK = {"methods": "tabu", "exact": "none", "iterations": 100, "runs": 2, "out": "out"}
LONG = [
    "compare",
    "cyc8",
    "sts81",
    "-m",
    "tabu",
    "-e",
    "none",
    "--iterations",
    400_000,
    "--runs",
    8,
]


def new_runs(instances="sts27", **changes):
    before = len(stored_keys("out"))
    uscp.compare(instances, **QUICK | changes)
    return len(stored_keys("out")) - before


def sizes(document):
    return [(run["instance"], run["seed"], run["size"]) for run in document["runs"]]


@pytest.mark.slow
def test_only_what_is_missing_or_changed_is_run():
    assert new_runs() == 2
    assert new_runs() == 0
    assert new_runs(runs=3) == 1
    assert new_runs(methods=["tabu", "greedy"], exact="lp") == 2
    assert new_runs(methods="tabu:tenure_factor=0.2") == 2
    assert new_runs(iterations=101) == 2
    assert new_runs(fresh=True) == 2


@pytest.mark.slow
def test_a_file_is_known_by_its_content():
    Path("a.txt").write_text("x: 1 2\ny: 2 3\n")
    assert new_runs("a.txt") == 2
    assert new_runs(shutil.copy("a.txt", "b.txt")) == 0
    Path("a.txt").write_text("x: 1 2\ny: 1 3\n")
    assert new_runs("a.txt") == 2


@pytest.mark.slow
def test_an_edit_to_a_method_or_to_a_module_that_it_imports_is_never_served_from_the_store():
    Path("mine.py").write_text("import helper\ndef search(one):\n    return helper.pick(one)\n")
    for skipped in (0, 1):
        Path("helper.py").write_text(f"def pick(one):\n    return range({skipped}, one.n_sets)\n")
        for _ in range(2):
            found = uscp_json(
                "compare", "sts9", "-m", "mine.py:search", "-e", "none", "--runs", 1, "-o", "out"
            )
            assert found["summary"][0]["best"] == 9 - skipped
            assert len(stored_keys("out")) == 1 + skipped


@pytest.mark.slow
def test_a_callable_that_closes_over_another_value_is_run_again():
    def skipping(count):
        return lambda one: range(count, one.n_sets)

    assert [new_runs(methods=skipping(count)) for count in (0, 0, 1)] == [2, 0, 2]


@pytest.mark.slow
def test_after_kill_9_the_same_command_ends_like_an_unbroken_study_and_repeats_nothing():
    for finished in (1, 5, 9):
        process = start_uscp(*LONG, "-o", "out")
        wait_for(lambda least=finished: len(stored_keys("out")) >= least)
        workers = descendants(process)
        process.kill()
        process.communicate()
        assert wait_for(lambda dying=workers: all_gone(dying), 5)
    resumed = uscp_json(*LONG, "-o", "out")
    assert len(stored_keys("out")) == len(set(stored_keys("out"))) == 16
    unbroken = uscp_json(*LONG, "-o", "other", "--jobs", 1)
    assert sizes(resumed) == sizes(unbroken)
    assert resumed["instances"] == unbroken["instances"]


@pytest.mark.slow
def test_an_interrupted_fresh_study_loses_nothing_and_a_second_command_is_refused():
    whole = uscp_json(*LONG, "-o", "out")
    process = start_uscp(*LONG, "-o", "out", "--fresh")
    wait_for(lambda: len(stored_keys("out")) > 16)
    psutil.Process(process.pid).suspend()
    assert "another uscp command" in uscp_command(*LONG, "-o", "out", status=2).stderr
    process.kill()
    process.communicate()
    assert sizes(uscp_json("report", "out")) == sizes(whole)


@unix_only("Windows cannot limit the size of a process's files")
@pytest.mark.slow
def test_a_full_disk_is_a_clear_error_that_leaves_the_store_whole():
    import resource

    def fill_at_40_kb():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    study = [
        "compare",
        "cyc8",
        "-m",
        "tabu",
        "-e",
        "none",
        "--iterations",
        10,
        "-o",
        "out",
        "--runs",
    ]
    uscp_command(*study, 1)
    assert "disk full" in uscp_process(*study, 40, status=2, preexec_fn=fill_at_40_kb).stderr
    assert 1 <= len(uscp_json("report", "out")["runs"]) < 40
    assert len(uscp_json(*study, 40)["runs"]) == len(stored_keys("out")) == 40


def test_a_folder_that_cannot_be_made_is_a_clear_error():
    Path("taken").touch()
    assert "cannot write" in uscp_command("compare", "sts9", "-o", "taken/out", status=2).stderr


@pytest.mark.slow
def test_reports_merge_without_the_instance_files_and_keep_other_budgets_apart():
    Path("a.txt").write_text("x: 1 2\ny: 2 3\nz: 1\n")
    uscp.compare("a.txt", **QUICK | {"out": "one"})
    uscp.compare(["a.txt", "sts9"], **QUICK | {"out": "two", "runs": 3, "exact": "lp"})
    uscp.compare("a.txt", **QUICK | {"out": "three", "iterations": 7})
    Path("a.txt").unlink()
    merged = uscp_json("report", "one", "two", "three", "-o", "all")
    rows = [(row["instance"], row["method"], row["runs"]) for row in merged["summary"]]
    assert rows == [("a", "tabu", 3), ("a", "tabu [7 iterations]", 2), ("sts9", "tabu", 3)]
    assert merged["instances"][0]["proven"]
    assert merged["instances"][0]["cover"] in (["x", "y"], ["y", "z"])


def test_a_newer_or_damaged_store_is_refused_and_left_alone():
    new_runs()
    store = sqlite3.connect("out/study.sqlite")
    store.execute("PRAGMA user_version = 99")
    store.close()
    assert "Upgrade uscp" in uscp_command("report", "out", status=2).stderr
    Path("out/study.sqlite").write_text("not a database, but somebody's notes")
    assert "damaged" in uscp_command("compare", "sts9", "-o", "out", status=2).stderr
    assert Path("out/study.sqlite").read_text().endswith("notes")
