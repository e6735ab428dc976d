"""`--at-most`, `--fraction` and `--times` beside CP-SAT alone, the greedy rule and the LP.

The rivals' models are written here as a user would write them, and share no code with ours. K is
half of what the greedy rule needs for a whole cover, the fraction is 0.9, and each element is
wanted twice, if it has two sets.
"""

import argparse
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import uscp
from uscp.model.instance import rows_of
from uscp.system.hardware import cores


def by_cp_sat(instance, seconds, at_most=None, fraction=None, times=1, **_):
    from ortools.sat.python import cp_model

    model, total = cp_model.CpModel(), cp_model.LinearExpr.sum
    taken = [model.new_bool_var("") for _ in range(instance.n_sets)]
    cost = cp_model.LinearExpr.weighted_sum(taken, instance.costs.tolist())
    covered = [model.new_bool_var("") if times == 1 else 1 for _ in range(instance.n_elements)]
    for sets, is_covered in zip(rows_of(instance), covered, strict=True):
        model.add(total([taken[s] for s in sets]) >= min(times, len(sets)) * is_covered)
    if at_most:
        model.add(cost <= at_most)
        model.maximize(total(covered))
    else:
        model.add(total(covered) >= math.ceil((fraction or 1) * instance.n_elements))
        model.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, cores()
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.objective_value) if found else "none"


def by_lp(instance, at_most=None, fraction=None, times=1, **_):
    n, m = instance.n_sets, instance.n_elements
    ones = np.ones(instance.nonzeros), instance.element_sets, instance.element_start
    demands = np.minimum(times, np.diff(instance.element_start))
    rows = sparse.hstack([-sparse.csr_array(ones, (m, n)), sparse.diags_array(demands * 1.0)])
    cost, coverage = np.append(instance.costs, np.zeros(m)), np.append(np.zeros(n), -np.ones(m))
    goal, last, most = (
        (coverage, cost, at_most) if at_most else (cost, coverage, -math.ceil((fraction or 1) * m))
    )
    limits = np.append(np.zeros(m), most)
    found = linprog(
        goal, sparse.vstack([rows, last[None]]), limits, bounds=(0, 1), method="highs-ipm"
    )
    return abs(found.fun)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=["scp41", "scpa1", "rail507"])
    parser.add_argument("--time", type=float, default=10)
    parser.add_argument("--costs", action="store_true")
    given = parser.parse_args()
    print("| instance | question | uscp | its bound | CP-SAT | greedy | LP |")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
        for name in given.instances:
            instance = uscp.load(name, costs=given.costs)
            half = uscp.solve(instance, "greedy", time=0.1).cost // 2
            for asked in ({"at_most": half}, {"fraction": 0.9}, {"times": 2, "cap_times": True}):
                ours = uscp.solve(instance, time=given.time, **asked)
                greedy = uscp.solve(instance, "greedy", time=0.1, **asked)
                value, bound = (
                    ("covered", "covered_bound") if "at_most" in asked else ("cost", "lower_bound")
                )
                rival = apart.submit(by_cp_sat, instance, given.time, **asked).result()
                flag, number = next(iter(asked.items()))
                cells = [
                    name,
                    f"`--{flag.replace('_', '-')} {number}`",
                    getattr(ours, value),
                    getattr(ours, bound),
                ]
                cells += [rival, getattr(greedy, value), f"{by_lp(instance, **asked):.1f}"]
                print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
