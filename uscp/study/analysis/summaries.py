"""Aggregate a study's results: by class of instance, by size of sample, and by time to target."""

import re

import numpy as np
import pandas as pd

from uscp.study.analysis import statistics


def class_of(name: str) -> str:
    """Return an instance's class, which is its name without the number or dimensions that end it.

    OR-Library's first digit is kept for classes 4 to 6: scp410 is the tenth instance of class scp4.
    """
    numbered = re.fullmatch(r"(scp[456])\d+|(.+?)[ ._=-]*\d+(?:x\d+)*", name)
    return (numbered[1] or numbered[2]) if numbered else name


def class_means(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the mean gaps of each method on each class of instances (the column `group`).

    A class is the instances whose names differ only in their last number. Only instances on which
    every method was run count. `wins` marks a class's best methods, unless they have a run that
    failed or missed its deadline.
    """
    rows = statistics.common(summary)
    table = (
        rows.assign(group=rows["instance"].map(class_of))
        .groupby(["group", "method"], sort=False, as_index=False)
        .agg(
            instances=("instance", "size"),
            gap_low=("gap_low", lambda gaps: gaps.mean(skipna=False)),
            gap_high=("gap_high", lambda gaps: gaps.mean(skipna=False)),
            score=("score", "mean"),
            failed=("failed", "sum"),
            late=("late", "sum"),
        )
    )
    score = table["score"].round(12)
    wins = (score == score.groupby(table["group"]).transform("min")) & statistics.is_clean(table)
    return table.assign(wins=wins).drop(columns="score")


def by_size(instances: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Return each method's mean and worst gap on small sub-instances sampled from larger ones.

    The rows are by source instance and the sample's number of elements. Only samples whose minimum
    is proven count in the gaps, which are therefore exact.
    """
    drawn = instances.dropna(subset="sample_of")[["name", "sample_of", "elements", "proven"]]
    rows = summary.astype({"instance": object}).merge(
        drawn.astype({"name": object}), left_on="instance", right_on="name"
    )
    rows["gap"] = rows["gap_low"].where(rows["proven"])
    return rows.groupby(["sample_of", "elements", "method"], sort=False, as_index=False).agg(
        samples=("gap", "size"),
        proven=("gap", "count"),
        gap=("gap", "mean"),
        worst_gap=("gap", "max"),
        failed=("failed", "sum"),
        late=("late", "sum"),
    )


def times_to_target(instances: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each run of a method, saying whether and when it reached the target.

    `hit` says whether, `reached` after how many seconds, and `spent` is that time or else the whole
    run's. The target is the one given to the study. Failing that it is the study's best cover,
    which is the optimum wherever that is proven. A failed or late run hits nothing. A result from
    outside uscp may have no times.
    """
    by_name = instances.set_index("name")
    target = by_name["target"].fillna(by_name["upper_bound"]).astype(float)
    made = runs[runs["kind"] == "method"]
    table = made[["instance", "method", "seed"]].assign(
        target=made["instance"].map(target).astype(float)
    )
    table["reached"] = np.array(
        [
            next((when for when, size in trace if size <= goal), np.nan)
            for trace, goal in zip(made["trace"], table["target"], strict=True)
        ],
        float,
    )
    table["hit"] = (made["cost"].astype(float) <= table["target"]) & ~made["late"]
    table["reached"] = table["reached"].where(table["hit"])
    table["spent"] = table["reached"].fillna(made["seconds"])
    return table


def success(times: pd.DataFrame) -> pd.DataFrame:
    """Return the success rate and expected seconds to the target, for each instance and method.

    `times` comes from `times_to_target`. The expectation is for a method that is restarted until it
    succeeds: all the time spent, divided by the number of successes.
    """
    table = times.groupby(["instance", "method"], sort=False, as_index=False).agg(
        target=("target", "first"),
        runs=("spent", "size"),
        successes=("hit", "sum"),
        spent=("spent", lambda seconds: seconds.sum(skipna=False)),
    )
    table["success_rate"] = table["successes"] / table["runs"]
    table["expected_seconds"] = table["spent"] / table["successes"].where(table["successes"] > 0)
    return table.drop(columns="spent")
