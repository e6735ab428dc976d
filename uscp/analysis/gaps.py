"""Bounds and gaps. With a lower bound L and a best cover U, a size s lies between (s − U)/U and
(s − L)/L above the optimum.
"""

from typing import Any

import pandas as pd

_BOUND_COLUMNS = [
    "lower_bound",
    "bound_source",
    "checked_bound",
    "upper_bound",
    "proven",
    "contradiction",
    "cover",
]


def with_bounds(instances: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Each instance with its bounds and best cover. The best known size plays no part in them."""
    by_instance = dict(list(runs.groupby("instance", sort=False)))
    rows = [
        _bounds(by_instance.get(row.name, runs[:0]), row.labels) for row in instances.itertuples()
    ]
    found = pd.DataFrame(rows, columns=_BOUND_COLUMNS, index=instances.index, dtype=object)
    integers = dict.fromkeys(["lower_bound", "checked_bound", "upper_bound"], "Int64")
    return pd.concat(
        [instances.drop(columns="labels"), found.astype({**integers, "proven": bool})], axis=1
    )


def _bounds(runs: pd.DataFrame, labels: int | list[Any]) -> list[object]:
    covers, bounds = runs.dropna(subset="size"), runs.dropna(subset="bound")
    upper = cover = contradiction = lower = source = checked = None
    if len(covers):
        best = covers.loc[covers["size"].idxmin()]
        upper, positions = int(best["size"]), best["cover"].tolist()
        cover = [labels + s if isinstance(labels, int) else labels[s] for s in positions]
        false = bounds[bounds["bound"] > upper]
        if len(false):
            culprit = false.iloc[0]
            contradiction = (
                f"{culprit['method']} claims a lower bound of {culprit['bound']}, "
                f"but {best['method']} found a checked cover of {upper}"
            )
            bounds = bounds.drop(false.index)
    if len(bounds):
        lower = int(bounds["bound"].max())
        tied = bounds[bounds["bound"] == lower]
        with_proof = tied[tied["checked_bound"].fillna(0) == lower]
        source = (with_proof if len(with_proof) else tied)["bound_source"].iloc[0]
        checked = bounds["checked_bound"].max()
    return [
        lower,
        source,
        checked,
        upper,
        lower is not None and lower == upper,
        contradiction,
        cover,
    ]


def summarise(instances: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and method. Failed runs are counted apart, and never scored."""
    methods = runs[runs["kind"] == "method"].astype({"size": float})
    summary = methods.groupby(["instance", "method"], sort=False, as_index=False).agg(
        runs=("size", "count"),
        best=("size", "min"),
        mean=("size", "mean"),
        sd=("size", "std"),
        seconds_to_best=("seconds_to_best", "mean"),
        failed=("error", "count"),
    )
    by_name = instances.set_index("name")
    summary = summary.sort_values(
        "instance", key=lambda names: by_name.index.get_indexer(names), kind="stable"
    )
    for place, (gap, side) in enumerate(
        [("gap_low", "upper_bound"), ("gap_high", "lower_bound")], 6
    ):
        bound = summary["instance"].map(by_name[side].astype(float)).astype(float)
        summary.insert(place, gap, (summary["mean"] - bound) / bound)
    return summary.astype({"best": "Int64"}).reset_index(drop=True)


def above(summary: pd.DataFrame, percent: float) -> pd.DataFrame:
    """The rows that a gate at this gap refuses: it may be exceeded, or a run failed."""
    within = summary["gap_high"] * 100 <= percent + 1e-9
    return summary[~within | (summary["failed"] > 0)]
