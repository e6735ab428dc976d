"""An edit to any of our modules that a run can use makes the stored run stale."""

import importlib.util
import pkgutil
from contextlib import closing
from pathlib import Path

import pytest

import uscp
from uscp.exact import SOLVERS
from uscp.heuristics import METHODS
from uscp.model.settings import Execution, StudySettings
from uscp.run import provenance
from uscp.study.plan import plan_study
from uscp.study.running import run_study
from uscp.study.store import Store, read_study

pytestmark = [pytest.mark.usefixtures("without_plots"), pytest.mark.slow]


def modules_in(*packages):
    for package in packages:
        folders = importlib.util.find_spec(package).submodule_search_locations
        yield from (module.name for module in pkgutil.walk_packages(folders, f"{package}."))


def planned(method, solver):
    return plan_study(["sts9"], method, StudySettings(exact=solver, iterations=10, runs=1))


def with_an_edit(monkeypatch, module):
    edited, digest = Path(importlib.util.find_spec(module).origin), provenance.digest_at
    monkeypatch.setattr(provenance, "digest_at", lambda path: digest(path) + "!" * (path == edited))


def stale_after_an_edit(module, plan, folder):
    with pytest.MonkeyPatch.context() as monkeypatch, closing(Store(folder / "study.sqlite")) as s:
        with_an_edit(monkeypatch, module)
        current = s.reusable(plan.tasks)
    return {task.spec.label for task in plan.tasks if task.key not in current}


def test_an_edit_to_each_module_that_can_run_makes_its_users_stale():
    plan, folder = planned(list(METHODS), ["portfolio", *SOLVERS]), Path("study")
    run_study(plan, Execution(out=folder, jobs=1))
    assert stale_after_an_edit("uscp.report.html", plan, folder) == set()
    for module in modules_in("uscp.exact", "uscp.presolve"):
        user = "pulp" if module == "uscp.exact.pulp_mip" else "portfolio"  # which calls HiGHS
        assert user in stale_after_an_edit(module, plan, folder), module
    for module in modules_in("uscp.heuristics", "uscp.kernels"):
        if module == "uscp.heuristics.staying":  # serves `solve --start`, which no study runs
            assert stale_after_an_edit(module, plan, folder) == set()
            continue
        assert stale_after_an_edit(module, plan, folder) & {*METHODS, "portfolio"}, module
    for name, entry in {**METHODS, **SOLVERS}.items():
        for module in (entry.function.partition(":")[0], "uscp.model.cover"):
            assert name in stale_after_an_edit(module, plan, folder), module


def test_a_stale_run_does_not_stand_in_for_one_that_is_still_to_be_made(monkeypatch):
    run_study(planned("greedy", "none"), Execution(out=Path("study"), jobs=1))
    with_an_edit(monkeypatch, "uscp.heuristics.greedy")
    plan = planned("greedy", "none")
    with closing(Store(Path("study/study.sqlite"))) as store:
        assert store.reusable(plan.tasks) == {}
        store.set_plan(plan.study)
    assert read_study(Path("study")).runs == {}
    assert len(uscp.compare("sts9", "greedy", "none", iterations=10, runs=1, out="study").runs) == 1
    assert len(read_study(Path("study")).runs) == 1
