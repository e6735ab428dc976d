"""The ways in which stock solvers mislead."""

import math
import shutil
import subprocess
import sys

import numpy as np
import pytest

import uscp
from uscp.exact.dual_bounds import dual_bound, feasible
from uscp.exact.guard import integer_bound
from uscp.exact.pulp_mip import bound_in_log, pulp_mip
from uscp.model.run import Budget

from support import check_proof, given_enough_time, needs_program, optimum, small_instance

CBC = pytest.param("pulp:solver=cbc", marks=needs_program("cbc"))


@pytest.mark.parametrize(
    ("value", "upper", "bound"),
    [
        (32.8, None, 33),
        (33.0, None, 33),
        (33.00001, None, 33),
        (32.99999, None, 33),
        (40.0, 38, 38),
        (-math.inf, 38, 0),
        (math.nan, 38, 0),
        (1e50, 38, 0),
    ],
)
def test_rounding_only_weakens_a_bound_and_never_passes_the_cutoff(value, upper, bound):
    assert integer_bound(value, upper) == bound


@pytest.mark.parametrize("seed", range(50))
def test_any_prices_at_all_give_a_valid_bound(seed):
    instance = small_instance(seed)
    prices = np.random.default_rng(seed).normal(0.4, 0.5, instance.n_elements)
    for offered in (prices, feasible(instance, prices)):
        proof = dual_bound(instance, offered)
        assert check_proof(instance, proof) == proof.bound <= optimum(instance)


def test_lp_gives_the_known_value_of_the_relaxation():
    # Each square has four edges and each edge of the 6-cube lies in five squares: 240 / 5.
    found = uscp.bound("cyc6", "lp")
    assert (found.lower_bound, found.checked_bound, found.proven) == (48, 48, False)


@pytest.mark.parametrize("solver", ["cp-sat", "pulp", CBC])
@pytest.mark.parametrize("warm", ["true", pytest.param("false", marks=pytest.mark.further)])
@pytest.mark.slow
def test_a_solver_that_runs_out_of_time_gives_its_bound_and_proves_nothing(solver, warm):
    named = f"{solver}{',' if ':' in solver else ':'}warm={warm}"
    study = given_enough_time(
        lambda seconds: uscp.compare("cyc7", "greedy", named, exact_time=seconds),
        lambda study: study.instances["lower_bound"][0] >= 112,
        3,
    )
    run = study.runs.iloc[-1]
    assert run["stop"] in ("time", "deadline")
    assert 112 <= run["bound"] < 144
    assert not study.instances["proven"][0]


@pytest.mark.parametrize("solver", ["highs", "cbc"] if shutil.which("cbc") else ["highs"])
def test_pulp_runs_out_of_time_by_its_own_clock_while_ours_is_paused(solver):
    budget = Budget(seconds=0.3, upper_bound=144)
    with budget.clock.paused():
        outcome = pulp_mip(uscp.load("cyc7"), budget, 0, lambda *_, **__: None, solver=solver)
    assert outcome.stop == "time" and outcome.bound < 144


def test_highs_stops_when_its_bound_meets_a_cover_that_it_cannot_find_itself():
    instance, budget = uscp.load("planted-200x600"), Budget(seconds=20, upper_bound=20)
    outcome = pulp_mip(instance, budget, 0, lambda *_, **__: None)
    assert (outcome.stop, outcome.bound) == ("finished", 20)


@pytest.mark.parametrize("solver", ["cp-sat", "pulp"])
@pytest.mark.slow
def test_each_stock_solver_alone_proves_the_easy_instances_and_bounds_scp41(data, solver):
    def bounds(files, seconds):
        study = uscp.compare(files, "tabu", solver, iterations=10**5, runs=1, exact_time=seconds)
        return study.instances[["lower_bound", "upper_bound"]].to_numpy().tolist()

    # A proof ends its run, so ample time costs nothing, and a slow machine fails no test.
    assert bounds([data / "orlib/scpe1.txt", data / "sts/data.27"], 300) == [[5, 5], [18, 18]]
    ((lower, upper),) = given_enough_time(
        lambda seconds: bounds([data / "orlib/scp41.txt"], seconds),
        lambda found: found[0][0] >= 33,
        5,
    )
    assert 33 <= lower < upper == 38


@pytest.mark.parametrize("solver", ["lp", "cp-sat", "pulp"])
@pytest.mark.slow
def test_a_solver_with_no_time_to_find_anything_gives_no_false_cover(solver):
    study = uscp.compare("cyc10", "greedy", f"{solver}:warm=false", exact_time=0.001)
    assert study.runs["error"].isna().all()
    assert 1 <= study.instances["lower_bound"][0] <= 1792 <= study.instances["upper_bound"][0]


def test_cbcs_objective_and_its_infeasible_after_a_time_limit_are_no_bounds():
    stopped = (
        "Continuous objective value is 32.7972 - 0.02 seconds\nResult - Stopped on time "
        "limit\n\nObjective value: 41.0\nLower bound: 33.2\n"
    )
    assert bound_in_log(stopped, None, in_time=True) == 34
    cut_short = (
        "Continuous objective value is 32.7972 - 0 seconds\nPre-processing "
        "says infeasible or unbounded\n"
    )
    assert bound_in_log(cut_short, 38, in_time=False) == 33
    assert bound_in_log(cut_short, 38, in_time=True) == 38


@pytest.mark.parametrize("library", ["highspy", "ortools.sat.python.cp_model"])
@pytest.mark.slow
def test_a_script_without_a_main_guard_may_import_either_clashing_library(tmp_path, library):
    (tmp_path / "a.lp").write_text("minimize\n x + y\nsubject to\n x + y >= 1\nbinary\n x y\nend\n")
    (tmp_path / "script.py").write_text(
        f"import {library}, uscp\n"
        "study = uscp.compare(['sts9', 'a.lp'], [lambda one: "
        "range(one.n_sets)], ['cp-sat', 'pulp'], runs=1)\n"
        "print(study.runs['bound'].dropna().tolist())\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, timeout=200
    )
    assert done.stdout == "[5, 5, 1, 1]\n", done.stderr


def test_the_log_of_the_cbcbox_build_gives_its_bounds():
    root = "✔ LP Optimal — Frac: 173/1000 (17.3%)   Obj: 32.7972   Iters: 1028   Time: 0.257s\n"
    stopped = "Result - Stopped on time limit\nNo feasible solution found\nLower bound:     0\n"
    assert bound_in_log(root + stopped, 38) == 33
    assert bound_in_log("✔ LP Stopped — Frac: 0/1000 (0.0%)   Obj: 57   Time: 0.027s\n", 60) == 0
    search = (
        "▶ Branch and bound\n\n  Nodes OnTree Depth BestSol Method BestBound Gap% Time(s)\n"
        "      0      1     0       —                33.2        —     0.510\n"
        " ★   12      7     3      41 rounding       34.1   16.83%     0.660\n"
        "     40     20     9      41                39"
    )
    assert bound_in_log(root + search, None) == 35
