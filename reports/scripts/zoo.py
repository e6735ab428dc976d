"""Race `uscp solve` and `uscp bound` against HiGHS and CP-SAT, each alone with its defaults.

    python reports/scripts/zoo.py OUT.csv [PATTERN…] [--aside] [--who NAME…] [--time 10]

A case is a family of `zoo_families.py`, a size, perhaps costs, and a question, as in
`intervals-large-costs:times`. Patterns such as `*-large:plain` choose among them. The peers get
half of our time, and no time for building their models is counted. Runs that are in OUT.csv already
are not made again. Under `--at-most`, the objective is the number of elements left uncovered.
"""

import argparse
import csv
import math
import time
from fnmatch import fnmatch
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import uscp
from uscp.api.problem import pose
from uscp.exact.formulation import program_of
from uscp.heuristics.greedy import greedy_cover
from uscp.model.settings import FixedSets, Question, ReadOptions

from zoo_families import ASIDE, TUNED_ON, generated

QUESTIONS = ("plain", "times", "at_most", "fraction")
OURS, PEERS = ("solve", "bound"), ("highs", "cp-sat")
COLUMNS = ["case", "who", "objective", "bound", "seconds"]


def keywords(instance, question):
    if question == "at_most":
        return {"at_most": instance.cost_of(greedy_cover(instance, prune=True)) // 2}
    return {"times": {"times": 2, "cap_times": True}, "fraction": {"fraction": 0.9}}.get(
        question, {}
    )


def with_highs(program, seconds):
    import highspy

    highs, count, nothing = highspy.Highs(), len(program.objective), np.zeros(0, np.int32)
    highs.silent()
    highs.setOptionValue("time_limit", float(seconds))
    highs.addCols(count, program.objective, np.zeros(count), program.most, 0, *[nothing] * 3)
    rows = len(program.columns), program.start[:-1], program.columns, program.factors
    highs.addRows(len(program.least), program.least, np.full(len(program.least), np.inf), *rows)
    highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    began = time.perf_counter()
    highs.run()
    found = highs.getInfo()
    return found.objective_function_value, found.mip_dual_bound, time.perf_counter() - began


def with_cp_sat(program, seconds):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    chosen = [model.new_bool_var("") for _ in program.objective]
    total = cp_model.LinearExpr.weighted_sum
    for columns, factors, least in program.rows():
        model.add(total([chosen[column] for column in columns], factors) >= least)
    model.minimize(total(chosen, program.objective.tolist()))
    solver.parameters.max_time_in_seconds = seconds
    has_cover = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    best = solver.objective_value if has_cover else math.inf
    return best, solver.best_objective_bound, solver.wall_time


def run(who, instance, asked, seconds, processes):
    """Return the objective, the lower bound on it, and the seconds taken."""
    if who in PEERS:
        posed = pose(instance, ReadOptions(), FixedSets(), Question(**asked)).constraints.instance
        peer = with_highs if who == "highs" else with_cp_sat
        best, bound, taken = processes[who].apply(peer, (program_of(posed), seconds / 2))
        unit = 1 if "at_most" in asked else int(instance.cost_unit or 1)
        return np.rint(best) * unit, math.ceil(max(bound, 0) - 1e-6) * unit, taken
    if who == "bound":
        found = uscp.bound(instance, time=seconds)
        return found.upper_bound, found.lower_bound, found.seconds
    found = uscp.solve(instance, time=seconds, **asked)
    if "at_most" in asked:
        return found.total - found.covered, found.total - found.covered_bound, found.seconds
    return found.cost, found.lower_bound, found.seconds


def summarise(rows, seconds):
    """Print each of our runs that loses to a peer, and the share of the cases without a loss."""
    lost, missed, cases = set(), set(), 0
    for case, own in rows.groupby("case", sort=False):
        peers, ours = own[own["who"].isin(PEERS)], own[own["who"].isin(OURS)]
        if len(peers) < len(PEERS) or ours.empty:
            continue
        cases += 1
        best, bound = peers["objective"].min(), peers["bound"].max()
        is_quick = (
            (peers["objective"] <= peers["bound"]) & (peers["seconds"] <= seconds / 5)
        ).any()
        for row in ours.itertuples():
            if row.bound < bound or (row.who == "solve" and row.objective > best):
                lost.add(case)
                print(f"{case}, {row.who}: {row.bound:.0f} to {row.objective:.0f},", end=" ")
                print(f"against {bound:.0f} to {best:.0f}")
            if is_quick and row.bound < row.objective:
                missed.add(case)
    print(f"no worse than the better peer on {cases - len(lost)} of {cases} cases")
    print(f"not proven, though a peer takes a fifth of our time: {sorted(missed)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*-small*", "*-large*"])
    parser.add_argument("--aside", action="store_true", help="the families that are not tuned on")
    parser.add_argument("--who", nargs="*", default=OURS + PEERS)
    parser.add_argument("--time", type=float, default=10)
    options = parser.parse_args()
    if not options.out.exists():
        options.out.write_text(",".join(COLUMNS) + "\n")
    done = {(row.case, row.who) for row in pd.read_csv(options.out).itertuples()}
    parts = ASIDE if options.aside else TUNED_ON, ["-tiny", "-small", "-large"], ["", "-costs"]
    cases = [f"{''.join(words)}:{question}" for question in QUESTIONS for words in product(*parts)]
    cases = [case for case in cases if any(fnmatch(case, one) for one in options.patterns)]
    context = get_context("spawn")  # the two peers cannot be loaded into one process
    with context.Pool(1) as highs, context.Pool(1) as cp_sat:
        processes = dict(zip(PEERS, (highs, cp_sat), strict=True))
        for case, who in product(cases, options.who):
            name, _, question = case.partition(":")
            if (case, who) not in done and (who != "bound" or question == "plain"):
                instance = generated(name)
                *found, taken = run(
                    who, instance, keywords(instance, question), options.time, processes
                )
                with options.out.open("a", newline="") as file:
                    csv.writer(file, lineterminator="\n").writerow(
                        [case, who, *found, round(taken, 2)]
                    )
    rows = pd.read_csv(options.out)
    summarise(rows[rows["case"].isin(cases)], options.time)


if __name__ == "__main__":
    main()
