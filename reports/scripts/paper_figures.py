"""How a study of the musliu suite stands against the paper's tables.

python reports/scripts/paper_figures.py reports/musliu musliu_tables.csv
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
    instances, summary = (
        pd.read_csv(Path(sys.argv[1], f"{name}.csv")) for name in ("instances", "summary")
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
        ("the same with the default tenure, best", best["default"], paper["tabu_best"]),
        ("the same with the default tenure, mean", mean["default"], paper["tabu_mean"]),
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

    print("proven:", list(instances.index[instances["proven"]]))
    print("checked:", (instances["checked_bound"] == instances["lower_bound"]).sum())
    gaps = (mean["tabu"] / instances["lower_bound"] - 1)[instances["proven"]]
    print(f"tabu's mean above the {len(gaps)} proven minima: {gaps.mean():.3%}; not at them:")
    print(gaps[gaps > 0].to_string())
    likely = instances["likely_minimum"].fillna(instances["lower_bound"])
    for label, bounds in {
        "checked bound": instances["checked_in_run"],
        "lower bound": instances["lower_bound"],
        "likely minimum, or else the lower bound": likely,
    }.items():
        print(f"tabu's mean above the {label}: {(mean['tabu'] / bounds - 1).mean():.2%}")
    above = (instances["best_known"] / instances["likely_minimum"] - 1).dropna()
    print(f"best known above the likely minimum, on {len(above)}: {above.mean():.2%}")
