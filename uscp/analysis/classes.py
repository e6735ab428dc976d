"""Results by class of instance."""

import re

import pandas as pd

from uscp.analysis import statistics


def class_of(name: str) -> str:
    """A name without the number that ends it. In OR-Library, scp410 is the tenth of class scp4."""
    numbered = re.fullmatch(r"(scp[456])\d+|(.+?)[ ._=-]*\d+", name)
    return numbered[1] or numbered[2] if numbered else name


def class_means(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each class and method, over the instances on which every method was run."""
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
