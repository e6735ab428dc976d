"""How `weighting` stands against the best of the other methods in a stored study.

python reports/scripts/race_figures.py FOLDER [METHOD TO LEAVE OUT…]
"""

import sys
from pathlib import Path

import numpy as np

from uscp.study.store import read_study
from uscp.study.tables import results_of


def expected_time(runs, size):
    """Until `size` is reached, with restarts; infinite if no run reached it."""
    hits = [next((when for when, found in trace if found <= size), None) for trace in runs["trace"]]
    spent = sum(
        seconds if hit is None else hit for hit, seconds in zip(hits, runs["seconds"], strict=True)
    )
    return spent / count if (count := sum(hit is not None for hit in hits)) else np.inf


if __name__ == "__main__":
    results, ratios = results_of(read_study(Path(sys.argv[1]))), []
    for name, rows in results.summary.groupby("instance", sort=False):
        peer = (
            rows[~rows["method"].isin(["weighting", *sys.argv[2:]])]
            .sort_values(["mean", "seconds_to_best"])
            .iloc[0]
        )
        runs = results.runs[results.runs["instance"] == name]
        ours, theirs = (runs[runs["method"] == method] for method in ("weighting", peer["method"]))
        whole = [expected_time(ours, run.size) / run.seconds_to_best for run in theirs.itertuples()]
        # A program's clock also holds its start-up and reading, which end before its first cover.
        net = [
            expected_time(ours, run.size) / max(1e-3, run.seconds_to_best - run.trace[0][0])
            for run in theirs.itertuples()
        ]
        ratios.append(np.log([whole, net]).mean(axis=1))
        print(
            f"{name:14} {ours['size'].mean():9.1f} {peer['mean']:9.1f} {peer['method']:18}",
            np.exp(ratios[-1]).round(2),
        )
    print(
        "geometric mean of our time over theirs, whole and net:",
        np.exp(np.mean(ratios, axis=0)).round(2),
    )
