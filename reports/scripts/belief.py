"""`belief` and `uscp solve` on generated instances, beside a draft of the method in C.

    python reports/scripts/belief.py OUT.csv [NAME…] [--draft PROGRAM] [--seeds 3] [--time 10]

The draft is called as `PROGRAM FILE.hgr SWEEPS SEED`, and prints its size first. Its time is that
for 300 sweeps less that for none, which leaves out its reading and its rounding. Ours includes the
greedy cover, the layout and the rounding. Without a draft, the target is `belief`'s own first size.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import uscp
from uscp.heuristics.belief.method import FIRST_SWEEPS, belief
from uscp.model.run import Budget

from generated import generated, write_hgr

NAMES = [
    "graph-2000-16",
    "hitting-3000-8-15000",
    "regular-6000-18",
    "graph-18000-36",
    "hubs-25000-8",
    "hitting-30000-60-6000",
    "regular-40000-8",
    "hitting-50000-4-150000",
    "graph-70000-20",
    "hitting-100000-2-300000",
    "graph-20000-10",
    "graph-200000-10",
]
MOST_SWEEPS = 3000


def ours(instance, seed, sweeps, target=None, threads=1):
    """Return the size and the seconds of one run."""
    budget = Budget(iterations=sweeps, target=target, threads=threads)
    size = len(belief(instance, budget, seed, lambda _: None).cover)
    return size, budget.clock.elapsed()


def draft(program, file, sweeps, seed):
    began = time.perf_counter()
    printed = subprocess.check_output([program, file, str(sweeps), str(seed)])
    return int(printed.split()[0]), time.perf_counter() - began


def measure(name, options):
    instance = generated(name)
    ours(instance, 1, FIRST_SWEEPS, threads=2)  # so that no kernel is loaded on the clock
    solved = uscp.solve(instance, time=options.time).size
    with tempfile.TemporaryDirectory() as folder:
        write_hgr(instance, file := Path(folder, "instance.hgr"))
        for seed in range(1, options.seeds + 1):
            if options.draft:
                target, theirs = draft(options.draft, file, 300, seed)
                theirs -= draft(options.draft, file, 0, seed)[1]
            else:
                target, theirs = ours(instance, seed, FIRST_SWEEPS)
            size, seconds = ours(instance, seed, MOST_SWEEPS, target)
            one, two = (ours(instance, seed, 3 * FIRST_SWEEPS, None, n)[1] for n in (1, 2))
            row = name, instance.n_sets, seed, target, theirs, size, seconds, one, two, solved
            print(*row, flush=True)
            yield row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out")
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--draft")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time", type=float, default=10)
    options = parser.parse_args()
    columns = ["instance", "sets", "seed", "draft", "draft_seconds", "belief", "belief_seconds"]
    columns += ["one_core", "two_cores", "solve"]
    rows = pd.DataFrame(row for name in options.names for row in measure(name, options))
    rows = rows.set_axis(columns, axis=1)
    rows.round(3).to_csv(options.out, index=False)
    large = rows[rows["sets"] >= min(50_000, rows["sets"].max())]
    print("runs that miss the draft's size:", (rows["belief"] > rows["draft"]).sum())
    print("solve above the draft:", (rows["solve"] > rows["draft"]).sum())
    for title, ratios in {
        "our time over the draft's": rows["belief_seconds"] / rows["draft_seconds"],
        "speed-up on two cores, from 50,000 sets": large["one_core"] / large["two_cores"],
    }.items():
        print(f"{title}: {np.exp(np.log(ratios).mean()):.2f} as a geometric mean")


if __name__ == "__main__":
    main()
