"""Work out each instance's bounds, and each method's gap to the optimum.

With a lower bound L and a best cover U, an objective s lies between (s − U)/U and (s − L)/L above
the optimum. These fractions are the columns `gap_low` and `gap_high`. A run's `cost` is its size
unless the instance has costs. A run is late if it had no cover by its deadline.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import pandas as pd

from uscp.model.bounds import Finding, bounds_of
from uscp.model.costs import spelt_units

SAVINGS = ("redundant", "exchangeable", "repaired_mean")
"""The summary's columns on what dropping redundant sets and exchanging two for one would save."""
_BOUND_COLUMNS = [
    "lower_bound",
    "bound_source",
    "checked_bound",
    "checked_in_run",
    "upper_bound",
    "proven",
    "contradiction",
    "cover",
    "bound_command",
    "recorded_in",
]


def with_bounds(instances: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return the table of instances, extended by the bounds and best cover that the runs give.

    A best known size, a size reported without a cover, and a `likely_minimum` (a random instance's
    probabilistic lower bound) play no part in the bounds, though a bound above the best known size
    is a contradiction. The likely minimum is blanked unless it lies above the lower bound and no
    cover beats it. If one does, the column `not_random` is set.
    """
    by_instance = defaultdict(list)
    for run in runs.itertuples():
        by_instance[run.instance].append(run)
    rows = [
        _bounds(by_instance[row.name], row.labels, row.cost_unit, row.best_known)
        for row in instances.itertuples()
    ]
    found = pd.DataFrame(rows, columns=_BOUND_COLUMNS, index=instances.index, dtype=object)
    integers = dict.fromkeys(
        ["lower_bound", "checked_bound", "checked_in_run", "upper_bound"], "Int64"
    )
    table = pd.concat(
        [instances.drop(columns="labels"), found.astype({**integers, "proven": bool})], axis=1
    )
    likely = table["likely_minimum"]
    beaten = (table["upper_bound"] < likely).fillna(False).astype(bool)
    idle = (table["lower_bound"] >= likely).fillna(False).astype(bool)
    return table.assign(likely_minimum=likely.mask(beaten | idle), not_random=beaten)


def without_impossible(instances: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs, marking as failed each that claims to beat its instance's lower bound.

    This concerns results from outside uscp, which may give a size or cost without a cover.
    """
    by_name = instances.set_index("name")
    lower = runs["instance"].map(by_name["lower_bound"]).astype("Int64")
    runs = runs.copy()
    for row in runs.index[((runs["stop"] == "reported") & (runs["cost"] < lower)).fillna(False)]:
        unit = by_name["cost_unit"][runs["instance"][row]]
        told, least = (spelt_units(int(n), unit) for n in (runs["cost"][row], lower[row]))
        what = "cost" if unit else "size"
        runs.loc[row, ["stop", "error", "size", "cost", "seconds_to_best"]] = [
            "failed",
            f"its reported {what} of {told} is below the lower bound of {least}",
            pd.NA,
            pd.NA,
            math.nan,
        ]
    return runs


def _bounds(
    runs: list[Any], labels: int | list[Any], unit: Fraction | None, best_known: Any
) -> list[object]:
    """Return an instance's bounds, their sources and its best cover, from the rows of its runs.

    The values are in the order of `_BOUND_COLUMNS`. The cover is given by its sets' `labels`, where
    a single integer is the first of consecutive ones. `unit` is the cost that 1 stands for, or None
    without costs.
    """

    def whole(cell: Any) -> int | None:
        return None if pd.isna(cell) else int(cell)

    found = bounds_of(
        [
            Finding(
                run.method,
                None if run.cover is None else int(run.cost),
                whole(run.bound),
                whole(run.checked_bound),
                whole(run.checked_in_run),
                run.bound_source,
                run.recorded_in,
            )
            for run in runs
        ],
        unit,
        whole(best_known),
    )
    cover = None
    if found.best is not None:
        positions = runs[found.best].cover.tolist()
        cover = [labels + s if isinstance(labels, int) else labels[s] for s in positions]
    lower, source, checked, in_run, upper, _, contradiction, recorded_in = found
    commands = (run.command for run in runs if run.command and whole(run.bound) == lower != checked)
    return [
        lower,
        source,
        checked,
        in_run,
        upper,
        found.proven,
        contradiction,
        cover,
        next(commands, None),
        recorded_in,
    ]


def summarise(instances: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return a table of objectives and gaps, with a row for each instance and method.

    Failed runs have no objective, and are counted in the column `failed` and not in `runs`. A run
    whose first cover came after its deadline keeps its objective. The means of what two repairs
    would save (`redundant`, `exchangeable`, `repaired_mean`) are missing unless every run has them.
    """
    methods = runs[runs["kind"] == "method"].astype({"cost": float})
    methods = methods.assign(reported=methods["stop"] == "reported")
    summary = methods.groupby(["instance", "method"], sort=False, as_index=False).agg(
        runs=("cost", "count"),
        best=("cost", "min"),
        mean=("cost", "mean"),
        sd=("cost", "std"),
        seconds_to_best=("seconds_to_best", "mean"),
        failed=("error", "count"),
        late=("late", "sum"),
        reported=("reported", "sum"),
        redundant=("redundant", "mean"),
        exchangeable=("exchangeable", "mean"),
        repaired_mean=("repaired", "mean"),
        repaired_runs=("repaired", "count"),
    )
    is_whole = summary.pop("repaired_runs") == summary["runs"]
    savings = {name: summary.pop(name).where(is_whole) for name in SAVINGS}
    by_name = instances.set_index("name")
    summary = summary.sort_values(
        "instance", key=lambda names: by_name.index.get_indexer(names), kind="stable"
    )
    for place, (gap, side) in enumerate(
        [("gap_low", "upper_bound"), ("gap_high", "lower_bound")], 6
    ):
        bound = summary["instance"].map(by_name[side].astype(float)).astype(float)
        summary.insert(place, gap, excess(summary["mean"], bound))
    likely = summary["instance"].map(by_name["likely_minimum"].astype(float)).astype(float)
    summary["gap_likely"] = (summary["mean"] - likely) / likely
    known = summary["instance"].map(by_name["best_known"].astype(float)).astype(float)
    summary["gap_best_known"] = excess(summary["mean"], known)
    return summary.assign(**savings).astype({"best": "Int64"}).reset_index(drop=True)


def excess(mean: pd.Series, bound: pd.Series) -> pd.Series:
    """Return how far each mean lies above its bound, as a fraction of the bound.

    Above a bound of 0, a mean of 0 has no gap, and any other an infinite one.
    """
    return ((mean - bound) / bound).mask(mean == bound, 0.0)


def above(summary: pd.DataFrame, percent: float) -> pd.DataFrame:
    """Return the rows, one for each instance and method, whose gap may exceed `percent`.

    The gap is that of the mean objective to the lower bound. Rows with no bound, or with a run that
    failed or missed its deadline, are returned too.
    """
    within = summary["gap_high"] * 100 <= percent + 1e-9
    return summary[~within | (summary["failed"] + summary["late"] > 0)]


def beyond_best_known(
    instances: pd.DataFrame, summary: pd.DataFrame, percent: float
) -> pd.DataFrame:
    """Return the summary's rows whose mean is more than `percent` above the best known size.

    Rows with a failed or late run are returned too, but none whose instance has no best known size.
    They gain the columns `best_known` and `excess`, a fraction.
    """
    known = summary["instance"].map(instances.set_index("name")["best_known"].astype(float))
    rows = summary.assign(best_known=known, excess=summary["gap_best_known"])
    refused = above(rows.assign(gap_high=rows["excess"]), percent)
    return refused.dropna(subset="best_known")
