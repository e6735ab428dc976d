"""`--prove` with a work folder, a cluster and a large certificate."""

import json
import os
import shlex
import shutil
import signal
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

import uscp
from uscp.catalogue.best_known import best_known
from uscp.cli import study_output
from uscp.cli.flags import words_for
from uscp.exact.engines import proof_chunks
from uscp.exact.engines.lp_search import record, refutation
from uscp.model.errors import InputError
from uscp.model.settings import ReadOptions

from made_up import made_up
from support import (
    KILL,
    ROOT,
    given_enough_time,
    start_uscp,
    stop,
    uscp_command,
    uscp_json,
    wait_for,
)

pytestmark = pytest.mark.slow

SHORT = "random:elements=120,sets=500,density=0.04,seed=3"
LONG = "random:elements=200,sets=1000,density=0.02,seed=12"


def last_proof(folder):
    with suppress(OSError, ValueError):
        (part,) = json.loads(Path(folder, "proof.json").read_text())["parts"].values()
        return max(part["proofs"], key=lambda proof: proof["bound"])
    return {"bound": 0, "closed": ""}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    found = uscp.bound(LONG, prove=True, work=folder)
    assert found.proven and found.checked_in_run == found.lower_bound
    return folder, last_proof(folder)


def closed_cases(folder, bound):
    proof = last_proof(folder)
    return proof["closed"].count("1") * (proof["bound"] == bound)


def test_a_proof_that_is_killed_five_times_goes_on_and_loses_no_closed_case(unbroken):
    bound, before = unbroken[1]["bound"], 0
    words = "bound", LONG, "--prove", "--work", "work", "--jobs", 1
    for stopper in [KILL] * 4 + [signal.SIGINT]:
        process = start_uscp(*words)
        wait_for(lambda before=before: closed_cases("work", bound) > before)
        stop(process, stopper)
        process.communicate(timeout=100)
        before = closed_cases("work", bound)
        assert "0" in last_proof("work")["closed"]
    shutil.move("work", "moved")
    found = uscp_json("bound", LONG, "--prove", "--work", "moved")
    assert (found["lower_bound"], found["checked_in_run"], found["proven"]) == (bound, bound, True)
    assert last_proof("moved")["rounds"] < 1.5 * unbroken[1]["rounds"]


def test_a_doubter_repeats_one_case_and_no_other(unbroken, monkeypatch):
    folder = shutil.copytree(unbroken[0], Path("copy"))
    path, closed = folder / "proof.json", unbroken[1]["closed"]
    path.write_text(path.read_text().replace(closed, closed[:5] + "?" + closed[6:]))
    orders, order = [], refutation.CaseTask
    monkeypatch.setattr(
        refutation, "CaseTask", lambda *given: orders.append(given) or order(*given)
    )
    assert uscp.solve(LONG, prove=True, work=folder).proven
    assert len(orders) == 1
    assert last_proof(folder)["closed"] == closed


def test_a_folder_is_refused_for_another_instance_and_when_it_is_damaged(unbroken):
    folder = shutil.copytree(unbroken[0], Path("copy"))
    with pytest.raises(InputError, match="another instance"):
        uscp.bound(SHORT, prove=True, work=folder)
    path = folder / "proof.json"
    path.write_text(path.read_text().replace(',-1],"weights"', '],"weights"'))
    with pytest.raises(InputError, match=r"damaged.*checksum"):
        uscp.bound(LONG, prove=True, work=folder)
    path.write_text(path.read_text()[:100])
    with pytest.raises(InputError, match="damaged"):
        uscp.bound(LONG, prove=True, work=folder)
    with pytest.raises(InputError, match="add --prove"):
        uscp.bound(LONG, work=folder)


def test_a_full_disk_costs_only_the_record(monkeypatch, caplog):
    write = record.write_atomically

    def only_at_first(path, text):
        if path.exists():
            raise InputError("No space left on device")
        write(path, text)

    monkeypatch.setattr(record, "write_atomically", only_at_first)
    assert uscp.bound(SHORT, "lp-search", prove=True, work="work").proven
    assert caplog.text.count("No space left") == 1


def test_a_proof_that_loses_a_dask_worker_ends_with_the_same_bound(unbroken, monkeypatch):
    distributed, bound = pytest.importorskip("distributed"), unbroken[1]["bound"]
    note, at_the_kill = record.WorkFolder.note, []

    def note_and_kill_a_worker(work, interval, progress, *, now):
        closed = list(progress.division.closed.values())
        if progress.bound == bound and sum(closed) > 5 and not at_the_kill:
            os.kill(victim, KILL)
            at_the_kill.extend(closed)
        note(work, interval, progress, now=now)

    monkeypatch.setattr(record.WorkFolder, "note", note_and_kill_a_worker)
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as ours,
        distributed.Client(ours) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        with distributed.get_task_stream(client) as stream:
            found = uscp.bound(LONG, prove=True, work="work", scheduler=ours.scheduler_address)
    assert False in at_the_kill
    assert (found.proven, found.checked_in_run) == (True, bound)
    assert "0" not in last_proof("work")["closed"]
    searched = sum(task["key"].startswith("_search_on_worker") for task in stream.data)
    assert len(at_the_kill) <= searched < 1.2 * len(at_the_kill)


def test_a_large_certificate_is_announced_written_as_it_is_made_and_verified(monkeypatch, caplog):
    monkeypatch.setattr(proof_chunks, "MOST_KEPT_BYTES", 1000)
    with caplog.at_level("INFO", "uscp"):
        found = uscp.bound(SHORT, "lp-search", prove=True, certificate="proof.zip")
    assert "will take about" in caplog.text
    assert found.proven and found.checked_bound == found.lower_bound
    assert [path.name for path in Path().glob("proof*")] == ["proof.zip"]
    assert uscp_json("verify", SHORT, "proof.zip")["lower_bound"] == found.lower_bound
    with zipfile.ZipFile("proof.zip") as whole, zipfile.ZipFile("cut.zip", "w") as cut:
        last = whole.namelist()[-2]
        for name in set(whole.namelist()) - {last}:
            cut.writestr(name, whole.read(name))
    assert "damaged" in uscp_json("verify", SHORT, "cut.zip", status=1)["error"]


def test_a_run_that_ends_open_says_what_closing_would_take():
    hard = "random:elements=300,sets=3000,density=0.02"
    given_enough_time(
        lambda seconds: uscp_command("bound", hard, "--prove", "--time", seconds, status=1),
        lambda done: "Closing the gap is out of reach." in done.stdout,
    )
    study = "compare", hard, "-m", "greedy", "-e", "lp-search", "--exact-time"
    given_enough_time(
        lambda seconds: uscp_command(*study, seconds),
        lambda done: f"out of reach on {hard}" in done.stderr,
    )


def test_compare_gives_the_command_that_closes_a_gap(capsys, caplog):
    results = made_up({"my file": {"a": [7]}}, {"my file": 5})
    results.runs["seconds_left"] = 7200.0
    read = ReadOptions(cost_column="price", ignore_columns=["note"])
    sources = {"my file": shlex.join(["data/my file.csv", *words_for(read)])}
    with caplog.at_level("INFO", "uscp"):
        study_output.StudyOutput(as_json=False).finish(results, Path(), sources)
    assert (
        "about 2 hours, with uscp bound 'data/my file.csv' --cost-column price "
        "--ignore-column note --prove"
    ) in caplog.text


@pytest.mark.parametrize("folder", sorted(ROOT.glob("reports/proofs/scp*")), ids=lambda p: p.name)
def test_each_committed_record_is_whole_and_reaches_the_best_known_size(data, folder):
    instance = uscp.load(data / "orlib" / f"{folder.name}.txt")
    assert "0" not in last_proof(folder)["closed"]
    found = uscp.bound(instance, prove=True, time=200, work=shutil.copytree(folder, "copy"))
    assert found.proven and found.checked_in_run == best_known(instance).size
    assert found.recorded_in == "copy"
