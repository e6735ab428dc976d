import os
import shutil
import socket
from pathlib import Path

import pytest

from support import EXAMPLES, KILL, start_uscp, stored_keys, uscp_command, uscp_json, wait_for

pytestmark = pytest.mark.usefixtures("without_plots")

distributed = pytest.importorskip("distributed")


def local_cluster(workers=2):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_though_a_worker_is_killed_and_our_files_are_gone():
    Path("mine").mkdir()
    shutil.copy(EXAMPLES / "simple.py", "mine/simple.py")
    Path("mine/method.py").write_text("from simple import search")
    uscp_command("generate", "cyc8", "-o", "mine/cube.txt")
    study = [
        "compare",
        "mine/cube.txt",
        "-m",
        "tabu",
        "-m",
        "mine/method.py:search",
        "-e",
        "lp",
        "--iterations",
        500_000,
    ]
    local = uscp_json(*study, "-o", "local")

    with local_cluster() as cluster:
        process = start_uscp(*study, "-o", "far", "--scheduler", cluster.scheduler_address)
        wait_for(lambda: stored_keys("far"))
        shutil.rmtree("mine")
        os.kill(next(iter(cluster.workers.values())).pid, KILL)
        assert len(stored_keys("far")) < len(local["runs"])
        _, messages = process.communicate(timeout=300)
    assert process.returncode == 0, messages
    far = uscp_json("report", "far")
    assert [(r["size"], r["bound"]) for r in far["runs"]] == [
        (r["size"], r["bound"]) for r in local["runs"]
    ]


@pytest.mark.slow
def test_a_tuning_on_a_cluster_has_the_local_trials_and_verdict():
    tuning = "tune", "cyc6", "--param", "tenure=1..40", "--trials", 4, "--iterations", 50
    local = uscp_json(*tuning, "--runs", 3, "-o", "local")
    with local_cluster() as cluster:
        far = uscp_json(*tuning, "--runs", 3, "-o", "far", "--scheduler", cluster.scheduler_address)
        tasks_seen = cluster.scheduler.n_tasks
    assert tasks_seen >= len(stored_keys("far/trials")) > 0
    assert far["trials"] == local["trials"] and far["verdict"] == local["verdict"]


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_a_clear_error():
    with socket.socket() as ours:  # bound and not listening, so that nothing else has the port
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = uscp_command("compare", "sts9", "--scheduler", address, status=2)
    assert "no Dask scheduler" in done.stderr


WAITS_FOR_A_FILE = """
import os, time
def search(instance, seed):
    open(f"started-{time.time_ns()}", "w").close()
    while not os.path.exists("go"):
        time.sleep(0.02)
    return range(instance.n_sets)
"""


@pytest.mark.slow
def test_workers_that_end_one_after_another_fail_no_run():
    Path("mine.py").write_text(WAITS_FOR_A_FILE)
    with local_cluster(workers=1) as cluster:
        study = "compare", "sts9", "-m", "mine.py:search", "-e", "none", "--runs", 4, "--time", 300
        process = start_uscp(*study, "--scheduler", cluster.scheduler_address)
        for lost in range(5):
            wait_for(lambda lost=lost: len(list(Path().glob("started-*"))) > lost)
            os.kill(cluster.workers[0].pid, KILL)
        Path("go").touch()
        _, messages = process.communicate(timeout=300)
    assert process.returncode == 0, messages
    assert [run["size"] for run in uscp_json("report", "reports/latest")["runs"]] == [9] * 4
