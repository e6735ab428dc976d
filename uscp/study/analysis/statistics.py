"""Rank methods over instances, and test their differences.

The instance is the statistical unit: a method's runs on it count as one mean objective. `summary`
is always the table with a row for each instance and method.
"""

import itertools

import numpy as np
import pandas as pd

from uscp.study.analysis import permutation
from uscp.study.analysis.gaps import excess

LEAST_INSTANCES = 6
"""The fewest instances for which p-values and intervals are given.

With fewer, no two-sided Wilcoxon test can reach 5%.
"""
LEVEL = 0.05
"""The significance level for p-values after Holm's correction."""
_RESAMPLES = 9999


def scores(summary: pd.DataFrame) -> pd.Series:
    """Return the score by which methods are ranked, for each row (instance and method).

    Less is better. The score is (mean objective − best cover) / best cover. If any of the row's
    runs failed or had no cover by the deadline, the score is instead a number above all those gaps,
    which grows with (2 × failed + late) / all its runs.
    """
    least = summary.groupby("instance")["mean"].transform("min")
    gaps = summary["gap_low"].fillna(excess(summary["mean"], least))
    # Above a best cover that costs nothing every gap is infinite, and the means give the order.
    unbounded = np.isinf(gaps.astype(float))
    gaps = gaps.mask(
        unbounded, 1 + gaps[~unbounded].fillna(0).to_numpy().max(initial=0) + summary["mean"]
    )
    lost = (2 * summary["failed"] + summary["late"]) / (summary["runs"] + summary["failed"])
    worst = 1 + gaps.abs().fillna(0).to_numpy().max(initial=0)
    return gaps.where(lost == 0, worst * (2 + lost)).astype(float).round(12)


def winners(summary: pd.DataFrame) -> pd.Series:
    """Return a mask of the rows (instance and method) whose method does best on the instance.

    That is by mean objective. A row with a run that failed or missed its deadline never wins.
    """
    score = scores(summary)
    return (score == score.groupby(summary["instance"]).transform("min")) & is_clean(summary)


def is_clean(summary: pd.DataFrame) -> pd.Series:
    """Return a mask of the rows (instance and method) where no run failed or was late."""
    return summary["failed"] + summary["late"] == 0


def common(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the rows (instance and method) of the instances on which every method was run.

    They gain the column `score`, by which methods are ranked, the least first.
    """
    complete = (
        summary.groupby("instance")["method"].transform("size") == summary["method"].nunique()
    )
    return summary.assign(score=scores(summary))[complete]


def standings(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the ranking: a row for each method, ordered by mean rank and then by mean gap.

    Only instances on which every method was run count.
    """
    rows = common(summary)
    rows = rows.assign(
        rank=rows["score"].groupby(rows["instance"]).rank(),
        at_best=(rows["gap_low"] <= 0) & is_clean(rows),
    )
    table = rows.groupby("method", sort=False, as_index=False).agg(
        instances=("instance", "size"),
        mean_rank=("rank", "mean"),
        gap_low=("gap_low", lambda gaps: gaps.mean(skipna=False)),
        gap_high=("gap_high", lambda gaps: gaps.mean(skipna=False)),
        worst_gap=("gap_high", lambda gaps: gaps.max(skipna=False)),
        always_at_best=("at_best", "sum"),
        failed=("failed", "sum"),
        late=("late", "sum"),
        reported=("reported", "sum"),
    )
    return table.sort_values(["mean_rank", "gap_low"], kind="stable").reset_index(drop=True)


def intervals(summary: pd.DataFrame) -> pd.DataFrame:
    """Return 95% bootstrap intervals, over instances, for each method's mean gap.

    There is one for the gap to the best cover (`gap_low`), and one for that to the lower bound
    (`gap_high`). An interval is NaN if there are too few instances, or if a gap is unknown or
    infinite.
    """
    rows = []
    for method, own in common(summary).groupby("method", sort=False):
        ends: list[float] = []
        for gaps in (own["gap_low"].to_numpy(float), own["gap_high"].to_numpy(float)):
            if len(gaps) < LEAST_INSTANCES or not np.isfinite(gaps).all():
                ends += [np.nan, np.nan]
            else:
                drawn = np.random.default_rng(0).integers(0, len(gaps), (_RESAMPLES, len(gaps)))
                ends += np.percentile(gaps[drawn].mean(axis=1), [2.5, 97.5]).tolist()
        rows.append([method, *ends])
    return pd.DataFrame(
        rows, columns=["method", "gap_low_from", "gap_low_to", "gap_high_from", "gap_high_to"]
    )


def pairwise(summary: pd.DataFrame, against: str | None = None) -> pd.DataFrame:
    """Return a row for each pair of methods, with its wins, ties, losses and p-values.

    `p_value` is of Wilcoxon's signed-rank test, and `p_holm` has Holm's correction. `is_ahead` says
    that the signed ranks favour the pair's first method. `effect_size` is the rank-biserial
    correlation: 1 if that method wins wherever the two differ, and -1 if it loses there. If one
    method is set `against` the rest, only its pairs are tested and corrected for.
    """
    gaps = _score_matrix(summary)
    rows = []
    pairs = list(itertools.combinations(gaps.columns, 2))
    if against is not None:
        pairs = [(against, other) for other in gaps.columns if other != against]
    for first, second in pairs:
        ahead = (gaps[second] - gaps[first]).round(12).to_numpy(float)
        p_value = permutation.signed_rank(ahead) if len(ahead) >= LEAST_INSTANCES else np.nan
        signs = np.sign(untied := ahead[ahead != 0])
        ranks = pd.Series(abs(untied)).rank()
        effect_size = float((signs * ranks).sum() / ranks.sum()) if len(ranks) else 0.0
        counts = (ahead > 0).sum(), (ahead == 0).sum(), (ahead < 0).sum()
        rows.append([first, second, *counts, p_value, effect_size > 0, effect_size])
    columns = ["method", "against", "wins", "ties", "losses", "p_value", "is_ahead"]
    table = pd.DataFrame(rows, columns=[*columns, "effect_size"])
    effect_sizes = table.pop("effect_size")
    rising = table["p_value"].astype(float).sort_values()
    p_holm = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
    return table.assign(p_holm=p_holm, effect_size=effect_sizes)


def friedman(summary: pd.DataFrame) -> float | None:
    """Return the p-value of Friedman's test that all methods rank alike.

    Return None for fewer than three methods, or too few instances.
    """
    table = _score_matrix(summary)
    if len(table) < LEAST_INSTANCES or len(table.columns) < 3:
        return None
    return permutation.friedman(table.to_numpy(float))


def concordance(summary: pd.DataFrame) -> float:
    """Return Kendall's W, the effect size of Friedman's test, with its correction for ties.

    It is 1 if every instance ranks the methods alike, and 0 if their mean ranks are equal.
    """
    ranks = _score_matrix(summary).rank(axis=1).to_numpy(float)
    centred = ranks - ranks.mean()
    spread = len(ranks) * (centred**2).sum()
    return float((centred.sum(axis=0) ** 2).sum() / spread) if spread else 0.0


def _score_matrix(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the scores that rank the methods, with instances as rows and methods as columns.

    A lower score is better, and the best method's column comes first.
    """
    table = common(summary).pivot(index="instance", columns="method", values="score")
    return table[list(standings(summary)["method"])]
