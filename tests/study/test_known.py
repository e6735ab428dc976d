"""The bounds and covers that come with uscp, and those that the user gives."""

import json
import shutil
from pathlib import Path

import pytest

import uscp
from uscp.catalogue import shipped_bounds
from uscp.catalogue.names import load_all
from uscp.model.settings import ReadOptions, StudySettings
from uscp.study.audit.audit import audit
from uscp.study.plan import plan_study

from support import ROOT, uscp_command, uscp_json

pytestmark = pytest.mark.usefixtures("without_plots")

PLANTED = "planted:elements=200,sets=1000,optimum=40,seed=3"
SMALL = "random:elements=60,sets=120,density=0.06,seed=77"


def solvers_of(study):
    return set(study.runs["method"][study.runs["kind"] == "solver"])


@pytest.mark.slow
def test_a_known_minimum_gives_exact_gaps_with_no_solver_and_the_report_verifies():
    study = uscp.compare(["sts45", "cyc6", PLANTED], "greedy", out="out")
    assert study.instances["lower_bound"].tolist() == [30, 60, 40]
    assert study.instances["proven"].all() and solvers_of(study) == {"known"}
    assert set(study.instances["bound_source"]) == {"known"}
    assert (study.summary["gap_low"] == study.summary["gap_high"]).all()
    assert "uscp bound cyc6 --prove" in Path("out/report.md").read_text()
    assert "to repeat its proof: uscp bound cyc6 --prove" in repr(study)
    found = audit(Path("out"), [], ReadOptions())
    assert found.valid and all(one.known and not one.solvers_word for one in found.instances)
    assert [one.checked_bound for one in found.instances][1:] == [None, 40]


@pytest.mark.parametrize("options", [{"known": False}, {"exact": "lagrange"}, {"exact": "none"}])
@pytest.mark.slow
def test_they_are_left_out_on_request_and_beside_named_solvers(options):
    assert "known" not in solvers_of(uscp.compare("sts27", "greedy", **options))


def test_solvers_try_to_raise_a_shipped_bound_only_if_they_are_given_a_time():
    def solvers(**settings):
        plan = plan_study(["cyc7"], "greedy", StudySettings(**settings))
        return [task.spec.label for task in plan.jobs[0].solvers]

    assert solvers() == []
    assert solvers(exact_time=1) == solvers(known=False) == ["portfolio", "cp-sat", "pulp"]
    assert solvers(exact="lp") == ["lp"]


def test_bound_and_solve_never_see_them(monkeypatch):
    monkeypatch.setattr(shipped_bounds, "table", lambda: pytest.fail("it was read"))
    assert uscp.bound("sts27").bound_source != "known"
    assert uscp.solve("sts27").size == 18


@pytest.mark.parametrize(("key", "value"), [("cover", "0 1 2"), ("bound", "61"), ("cover", "x")])
def test_a_wrong_entry_is_refused(key, value, monkeypatch):
    monkeypatch.setitem(shipped_bounds.table()[uscp.load("cyc6").fingerprint], key, value)
    with pytest.raises(uscp.InputError, match="--no-known"):
        uscp.compare("cyc6", "greedy")


def test_a_report_cannot_pass_off_a_bound_as_known(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(shipped_bounds.table()[uscp.load("cyc7").fingerprint], "bound", "144")
        uscp.compare("cyc7", "greedy", out="out")
    (verdict,) = audit(Path("out"), [], ReadOptions()).instances
    assert "not a bound that uscp knows" in verdict.errors[0]


@pytest.mark.slow
def test_every_minimum_of_the_suite_is_known():
    instances = load_all(["proven"], ReadOptions())
    assert len(instances) >= 40
    for instance in instances:
        found = shipped_bounds.known(instance)
        assert len(found.cover) == found.bound, instance.name


@pytest.mark.slow
def test_every_entry_holds_and_the_papers_instances_are_all_there(data):
    loaded = set()
    for row in shipped_bounds.table().values():
        name = row["instance"].removesuffix("-costs")
        instance = uscp.load(name, costs=name != row["instance"])
        assert instance.fingerprint == row["fingerprint"] and shipped_bounds.known(instance)
        loaded.add(instance.fingerprint)
    assert {one.fingerprint for one in load_all(["musliu"], ReadOptions())} <= loaded


@pytest.fixture
def evidence():
    """A certificate and a cover of the minimum, in the folder `mine`."""
    uscp_command("generate", SMALL, "-o", "small.hgr")
    found = uscp.bound("small.hgr", prove=True, certificate="mine/proof.json")
    uscp_command("solve", "small.hgr", "--prove", "-o", "mine/small.sol")
    return found.lower_bound


@pytest.mark.slow
def test_certificates_covers_and_studies_are_taken_after_checking(evidence):
    first = uscp.compare("small.hgr", "greedy", bounds="mine", out="first")
    second = uscp.compare("small.hgr", "greedy", "none", bounds=["first"])
    for study in (first, second):
        (row,) = study.instances.itertuples()
        assert row.checked_bound == row.upper_bound == evidence
        assert solvers_of(study) == {"given"}
    assert audit(Path("first"), [], ReadOptions()).valid


@pytest.mark.slow
def test_forged_or_foreign_evidence_is_refused(evidence):
    document = json.loads(Path("mine/proof.json").read_text())
    document["lower_bound"] = document["proof"]["bound"] = evidence + 1
    Path("forged.json").write_text(json.dumps(document))
    Path("small.txt").write_text("1 2 3")
    for path, words in {
        "forged.json": "refused",
        "small.txt": "refused",
        "gone": "no such",
    }.items():
        with pytest.raises(uscp.InputError, match=words):
            uscp.compare("small.hgr", "greedy", bounds=path)
    with pytest.raises(uscp.InputError, match="nothing for the study's instances"):
        uscp.compare("sts9", "greedy", bounds="mine/proof.json")


@pytest.mark.slow
def test_a_work_folder_is_called_recorded_and_counts_only_when_complete(data):
    work = shutil.copytree(ROOT / "reports/proofs/scp47", Path("work"))
    before = (work / "proof.json").read_text()
    words = "compare", "scp47", "-m", "greedy", "-e", "none", "--bounds", work
    (row,) = uscp_json(*words)["instances"]
    assert (row["lower_bound"], row["checked_in_run"], row["checked_bound"]) == (38, 38, None)
    assert row["recorded_in"] == "work" and "--work" not in row["bound_command"]
    assert row["proven"] and (work / "proof.json").read_text() == before
    (work / "proof.json").write_text(before.replace('"closed":"1', '"closed":"0'))
    assert not uscp_json(*words)["instances"][0]["proven"]
    (work / "proof.json").write_text(before.replace('"bound":', '"bound":1'))
    assert "contradiction" in uscp_command(*words, status=2).stderr
