"""The LP search on one core and on two, with its checker and without, beside a peer.

    python reports/scripts/lp_race.py OUT.csv FILE… [--peer PROGRAM] [--limit SECONDS]

Each run rules out one set less than the best known size. The peer is called as `PROGRAM FILE K`,
and prints "refuted". If it is stopped at the limit, its time is infinite. Runs on one
core take place two at a time, each pinned to its own, and those of one file follow each other. Runs
that OUT.csv has are not made again.
"""

import argparse
import math
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

import uscp
from uscp.catalogue.best_known import best_known
from uscp.exact.by_parts import solve_by_parts
from uscp.exact.engines.lp_search.solver import lp_search
from uscp.model.run import Budget

COLUMNS = "file,run,seconds,estimate"


def ours(path, threads, checks):
    """The seconds, and the estimate of them after a twentieth."""
    uscp.bound("random:elements=60,sets=200,density=0.06", "lp-search", prove=True)  # loads kernels
    instance, bounds, estimates = uscp.load(path), [], []
    budget = Budget(upper_bound=best_known(instance).size, threads=threads, with_proof=checks)

    def report(cover=None, *, bound=None, seconds_left=None, **_):
        bounds.append(bound or 0)
        if seconds_left and seconds_left == seconds_left:
            estimates.append((budget.clock.elapsed(), seconds_left))

    solve_by_parts(lp_search, instance, budget, 0, report)
    seconds = budget.clock.elapsed()
    assert max(bounds) == budget.upper_bound
    early = [when + left for when, left in estimates if when <= seconds / 20]
    return seconds, early[-1] if early else None


def theirs(path, program, limit):
    """The seconds, which are infinite if it was stopped."""
    k, began = best_known(uscp.load(path)).size - 1, time.perf_counter()
    try:
        assert b"refuted" in subprocess.check_output([program, path, str(k)], timeout=limit)
    except subprocess.TimeoutExpired:
        return math.inf, None
    return time.perf_counter() - began, None


def race(options):
    if not options.out.exists():
        options.out.write_text(COLUMNS + "\n")
    made = set(pd.read_csv(options.out)[["file", "run"]].itertuples(index=False, name=None))

    def make(pool, path, run, function, *arguments):
        if (path.stem, run) not in made:
            seconds, estimate = pool.apply(function, (path, *arguments))
            with options.out.open("a") as file:
                file.write(
                    f"{path.stem},{run},{seconds:.2f},{f'{estimate:.2f}' if estimate else ''}\n"
                )

    def on_one_core(core):
        with get_context("spawn").Pool(1, os.sched_setaffinity, (0, {core})) as pool:
            for path in files:
                make(pool, path, "one core", ours, 1, True)
                make(pool, path, "unchecked", ours, 1, False)
                if options.peer:
                    make(pool, path, "peer", theirs, options.peer, options.limit)

    files, cores = iter(options.files), sorted(os.sched_getaffinity(0))[:2]
    with get_context("spawn").Pool(1) as pool:
        for path in options.files:
            make(pool, path, "two cores", ours, 2, True)
    with ThreadPoolExecutor() as threads:
        list(threads.map(on_one_core, cores))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--peer")
    parser.add_argument("--limit", type=float)
    options = parser.parse_intermixed_args()
    race(options)
    runs = pd.read_csv(options.out)
    table = runs.pivot(index="file", columns="run", values="seconds")
    print(table, table.sum().rename("in all"), sep="\n")
    runs["ratio"] = runs["estimate"] / runs["seconds"]
    print("the estimate after a twentieth, over the time:")
    print(runs.dropna().groupby("run")["ratio"].agg(["size", "min", "max"]))
