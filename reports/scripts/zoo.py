"""Race `uscp solve` and `uscp bound` against HiGHS and CP-SAT, each alone with its defaults.

    python reports/scripts/zoo.py OUT.csv [PATTERN…] [--aside] [--who NAME…] [--time 10]

A case is a family of `zoo_families.py`, a size, perhaps costs, and a question, as in
`intervals-large-costs:times`. Patterns such as `*-large:plain` choose among them. Runs that are in
OUT.csv already are not made again. Under `--at-most`, the objective is the number of elements left
uncovered.

The peers get half of our time, and no time for building their models is counted. HiGHS uses one
core, so two of its runs go side by side. CP-SAT is left out where HiGHS proves the minimum within a
fifth of our time. Our run is interrupted once it has the peers' best cover and best bound.
"""

import argparse
import csv
import math
import signal
import time
from _thread import interrupt_main
from fnmatch import fnmatch
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import uscp
from uscp.api.problem import pose
from uscp.exact.formulation import program_of
from uscp.heuristics.greedy import greedy_cover
from uscp.model.errors import Interrupted
from uscp.model.settings import FixedSets, Question, ReadOptions
from uscp.run.workers.pool import LocalPool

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


def posed_case(case):
    name, _, question = case.partition(":")
    instance = generated(name)
    return instance, keywords(instance, question)


def unit_of(instance, asked):
    return 1 if "at_most" in asked else int(instance.cost_unit or 1)


def run_peer(who, seconds, case):
    """Return a row with the objective, the lower bound on it, and the seconds taken."""
    instance, asked = posed_case(case)
    posed = pose(instance, ReadOptions(), FixedSets(), Question(**asked)).constraints.instance
    peer = with_highs if who == "highs" else with_cp_sat
    best, bound, taken = peer(program_of(posed), seconds)
    unit = unit_of(instance, asked)
    return case, who, np.rint(best) * unit, math.ceil(max(bound, 0) - 1e-6) * unit, taken


def interrupting_at(objective, bound):
    """Return a context in which a run is interrupted once it has this objective and this bound."""
    best, highest, is_over = math.inf, 0, False

    def watch(run):
        nonlocal best, highest, is_over
        best = best if run.size is None else min(best, run.size)
        highest = max(highest, run.bound or 0)
        if not is_over and bound <= highest < best <= objective:
            is_over = True
            interrupt_main()

    class WatchedPool(LocalPool):
        def __init__(self, cores, _, *others):
            super().__init__(cores, watch, *others)

    return patch("uscp.run.runner.LocalPool", WatchedPool)


def run_ours(who, seconds, case, peers):
    """Return a row like that of `run_peer`. `peers` has the peers' rows for this case."""
    instance, asked = posed_case(case)
    unit = unit_of(instance, asked)
    # `bound` has only to match the bound, unless it has to prove the minimum.
    needs_cover = who == "solve" or quickly_proven(peers, seconds)
    objective = peers["objective"].min() / unit if needs_cover else math.inf
    try:
        with interrupting_at(objective, peers["bound"].max() / unit):
            found = getattr(uscp, who)(instance, time=seconds, **asked)
    except Interrupted as interrupted:
        found = interrupted.result
    if who == "bound":
        objective, bound = found.upper_bound, found.lower_bound
    elif "at_most" in asked:
        objective, bound = found.total - found.covered, found.total - found.covered_bound
    else:
        objective, bound = found.cost, found.lower_bound
    return case, who, objective, bound, found.seconds


def quickly_proven(rows, seconds):
    """Return the cases whose minimum a peer has proven within a fifth of our time."""
    is_quick = (rows["objective"] <= rows["bound"]) & (rows["seconds"] <= seconds / 5)
    return set(rows["case"][is_quick & rows["who"].isin(PEERS)])


def summarise(rows, seconds):
    """Print each of our runs that loses to a peer, and the share of the cases without a loss."""
    lost, missed, cases = set(), set(), 0
    quick = quickly_proven(rows, seconds)
    for case, own in rows.groupby("case", sort=False):
        peers, ours = own[own["who"].isin(PEERS)], own[own["who"].isin(OURS)]
        if peers.empty or ours.empty:
            continue
        cases += 1
        best, bound = peers["objective"].min(), peers["bound"].max()
        for row in ours.itertuples():
            if row.bound < bound or (row.who == "solve" and row.objective > best):
                lost.add(case)
                print(f"{case}, {row.who}: {row.bound:.0f} to {row.objective:.0f},", end=" ")
                print(f"against {bound:.0f} to {best:.0f}")
            if case in quick and row.bound < row.objective:
                missed.add(case)
    print(f"no worse than the better peer on {cases - len(lost)} of {cases} cases")
    print(f"a peer proves {len(quick)} in a fifth of our time; we miss {sorted(missed)}")


def runs_of(who, cases, rows, seconds):
    """Yield a row for each of the cases that `who` has yet to run. `rows` has the earlier runs."""
    done = set(rows["case"][rows["who"] == who])
    if who == "cp-sat":
        done |= quickly_proven(rows, seconds)
    cases = [case for case in cases if case not in done]
    if who in PEERS:
        # The two peers cannot be loaded into one process.
        with get_context("spawn").Pool(2 if who == "highs" else 1) as pool:
            yield from pool.imap(partial(run_peer, who, seconds / 2), cases)
        return
    for case in cases:
        if who == "solve" or case.endswith(":plain"):
            peers = rows[(rows["case"] == case) & rows["who"].isin(PEERS)]
            yield run_ours(who, seconds, case, peers)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*-small*", "*-large*"])
    parser.add_argument("--aside", action="store_true", help="the families that are not tuned on")
    parser.add_argument("--who", nargs="*", default=PEERS + OURS)
    parser.add_argument("--time", type=float, default=10)
    options = parser.parse_args()
    # A shell's background job ignores SIGINT, with which we interrupt our own runs.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if not options.out.exists():
        options.out.write_text(",".join(COLUMNS) + "\n")
    parts = ASIDE if options.aside else TUNED_ON, ["-tiny", "-small", "-large"], ["", "-costs"]
    cases = [f"{''.join(words)}:{question}" for question in QUESTIONS for words in product(*parts)]
    cases = [case for case in cases if any(fnmatch(case, one) for one in options.patterns)]
    for who in options.who:
        for *found, taken in runs_of(who, cases, pd.read_csv(options.out), options.time):
            with options.out.open("a", newline="") as file:
                csv.writer(file, lineterminator="\n").writerow([*found, round(taken, 2)])
    rows = pd.read_csv(options.out)
    summarise(rows[rows["case"].isin(cases)], options.time)


if __name__ == "__main__":
    main()
