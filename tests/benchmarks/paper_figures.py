"""How a study of the musliu suite stands against the paper's tables and the stock solvers.

python tests/benchmarks/paper_figures.py reports/musliu musliu_tables.csv
"""

import sys
from pathlib import Path

import pandas as pd


def tally(label, holds, detail):
    print(
        f"{label}: {holds.sum()} of {len(holds)}; not:",
        ", ".join(f"{n} ({detail[n]:g})" for n in holds.index[~holds]),
    )


if __name__ == "__main__":
    instances, summary, runs = (
        pd.read_csv(Path(sys.argv[1], f"{name}.csv")) for name in ("instances", "summary", "runs")
    )
    instances = instances.set_index("name")
    paper = pd.read_csv(sys.argv[2], index_col="instance").loc[instances.index]
    best, mean = (
        summary.pivot(index="instance", columns="method", values=v).loc[paper.index]
        for v in ("best", "mean")
    )
    for label, ours, theirs in (
        ("tabu's best at or below the paper's", best["tabu"], paper["tabu_best"]),
        ("tabu's mean at or below the paper's", mean["tabu"], paper["tabu_mean"]),
        ("weighting's best at the best known size", best["weighting"], instances["best_known"]),
    ):
        tally(label, ours <= theirs + 1e-9, ours - theirs)
    print("tabu's best below the paper's:", (best["tabu"] < paper["tabu_best"]).sum())
    for method, column in {
        "random-greedy": "grossman_wool",
        "iteg": "iteg",
        "reactive-tabu": "kinney",
    }.items():
        apart = (best[method] - paper[f"{column}_best"]).dropna().filter(regex="^scp(?!cyc|clr)")
        tally(f"{method}'s best within 1 of its column", apart.abs() <= 1, apart)

    bounds = runs[runs["kind"] == "solver"].pivot(
        index="instance", columns="method", values="bound"
    )
    stock = bounds.reindex(columns=["cp-sat", "pulp"]).dropna()
    ours = bounds.drop(columns=stock.columns, errors="ignore").max(axis=1)[stock.index]
    lead = ours - stock.max(axis=1)
    print(
        f"our own solvers against both stock ones: above on {(lead > 0).sum()}, "
        f"below on {list(lead.index[lead < 0])}, of {len(lead)}"
    )
    print("proven:", list(instances.index[instances["proven"]]))
    print("checked:", (instances["checked_bound"] == instances["lower_bound"]).sum())
    print(
        f"mean of (U − L)/L: {(instances['upper_bound'] / instances['lower_bound'] - 1).mean():.1%}"
    )
