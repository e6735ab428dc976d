"""Every method and solver, through the real workers, against brute force."""

import shutil
import sys

import pytest

import uscp
from uscp.exact import SOLVERS
from uscp.heuristics import METHODS

from support import WINDOWS, is_cover, members, optimum, small_instance

INSTANCES = [small_instance(seed, 18, 40) for seed in range(40)]
OPTIMA = {one.name: optimum(one) for one in INSTANCES}
COMPLETE = [
    "cp-sat",
    "pulp",
    "pulp:solver=cbc",
    "branch",
    "lp-search",
    "symmetry",
    "maxsat",
    "treewidth",
    "portfolio",
]
# A program starts far sooner than a worker for a function does.
EVERY_SET = f"command:run={sys.executable} -S -c 'print([*range(1, int(input().split()[1]) + 1)])'"


@pytest.mark.slow
def test_every_method_gives_covers_and_the_best_of_them_are_minimal():
    study = uscp.compare(INSTANCES, list(METHODS), "none", iterations=200, runs=2)
    assert set(study.runs["method"]) == set(METHODS)
    assert study.runs["error"].isna().all(), study.runs["error"].dropna().iloc[0]
    # The searches reach the minimum of so small an instance, and greedy keeps its guarantee.
    best = study.summary.pivot(index="instance", columns="method", values="best")
    for instance in INSTANCES:
        sizes, least = best.loc[instance.name], OPTIMA[instance.name]
        assert sizes["weighting"] == sizes["iteg"] == least
        largest = max(map(len, members(instance)))
        assert sizes.max() <= least * sum(1 / size for size in range(1, largest + 1))
    assert study.instances["lower_bound"].isna().all()
    for instance, cover in zip(INSTANCES, study.instances["cover"], strict=True):
        assert is_cover(instance, [label - 1 for label in cover])
        assert len(cover) == OPTIMA[instance.name]


@pytest.mark.parametrize(
    "start",
    [pytest.param("tabu", marks=pytest.mark.further), EVERY_SET],
    ids=["from a good cover", "from a bad cover"],
)
@pytest.mark.parametrize("solver", [*SOLVERS, "portfolio", "pulp:solver=cbc"])
@pytest.mark.slow
def test_every_solver_stays_at_or_below_the_optimum(solver, start):
    if solver.endswith("cbc") and not shutil.which("cbc"):
        pytest.skip("CBC is not installed" + " under Wine" * WINDOWS)
    cold = solver + ("," if ":" in solver else ":") + "warm=false,reduce=false"
    study = uscp.compare(INSTANCES, start, [solver, cold], iterations=200, runs=1, exact_time=30)
    assert study.runs["error"].isna().all(), study.runs["error"].dropna().iloc[0]
    runs = study.runs[study.runs["kind"] == "solver"]
    truth = runs["instance"].map(OPTIMA)
    assert len(runs) == 2 * len(INSTANCES)
    assert (runs["bound"] <= truth).all()
    proven = study.instances[study.instances["proven"]]
    assert (proven["upper_bound"] == proven["name"].map(OPTIMA)).all()
    if solver in COMPLETE:
        assert (runs["bound"] == truth).all()
        assert len(proven) == len(INSTANCES)
