"""Compare methods over instances. The instance is the unit: its runs count as one mean size."""

import itertools

import numpy as np
import pandas as pd

LEAST_INSTANCES = 6
"""With fewer, no two-sided Wilcoxon test can reach 5%, so no p-value or interval is given."""


def common(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows that can be set side by side: of methods that gave some cover, on the instances
    where each of them did.
    """
    scored = summary[summary["runs"] > 0]
    complete = scored.groupby("instance")["method"].transform("size") == scored["method"].nunique()
    return scored[complete]


def standings(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, the best first: by mean rank, and then by mean gap."""
    rows = common(summary)
    rows = rows.assign(
        rank=rows["mean"].round(9).groupby(rows["instance"]).rank(), at_best=rows["gap_low"] == 0
    )
    table = rows.groupby("method", sort=False, as_index=False).agg(
        instances=("instance", "size"),
        mean_rank=("rank", "mean"),
        gap_low=("gap_low", "mean"),
        gap_high=("gap_high", lambda gaps: gaps.mean(skipna=False)),
        worst_gap=("gap_high", lambda gaps: gaps.max(skipna=False)),
        always_at_best=("at_best", "sum"),
    )
    return table.sort_values(["mean_rank", "gap_low"], kind="stable").reset_index(drop=True)


def intervals(summary: pd.DataFrame) -> pd.DataFrame:
    """95% bootstrap intervals, over instances, of each end of each method's mean gap."""
    from scipy import stats

    rows = []
    for method, own in common(summary).groupby("method", sort=False):
        ends: list[float] = []
        for gaps in (own["gap_low"].to_numpy(float), own["gap_high"].to_numpy(float)):
            if len(gaps) < LEAST_INSTANCES or np.isnan(gaps).any():
                ends += [np.nan, np.nan]
            else:
                rng = np.random.default_rng(0)
                ends += stats.bootstrap(
                    [gaps], np.mean, method="percentile", rng=rng
                ).confidence_interval
        rows.append([method, *ends])
    return pd.DataFrame(
        rows, columns=["method", "gap_low_from", "gap_low_to", "gap_high_from", "gap_high_to"]
    )


def pairwise(summary: pd.DataFrame) -> pd.DataFrame:
    """Wins, ties and losses, and Wilcoxon's signed-rank test on the gaps with Holm's correction."""
    from scipy import stats

    gaps, rows = _gaps(summary), []
    for first, second in itertools.combinations(gaps.columns, 2):
        ahead = (gaps[second] - gaps[first]).round(12).to_numpy(float)
        p_value = np.nan
        if len(ahead) >= LEAST_INSTANCES:
            p_value = (
                stats.wilcoxon(ahead[ahead != 0]).pvalue if np.count_nonzero(ahead) > 1 else 1.0
            )
        rows.append(
            [first, second, (ahead > 0).sum(), (ahead == 0).sum(), (ahead < 0).sum(), p_value]
        )
    table = pd.DataFrame(rows, columns=["method", "against", "wins", "ties", "losses", "p_value"])
    rising = table["p_value"].astype(float).sort_values()
    return table.assign(p_holm=(rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1))


def friedman(summary: pd.DataFrame) -> float | None:
    """The p-value of Friedman's test that all methods rank alike, for three methods or more."""
    from scipy import stats

    gaps = _gaps(summary).round(12)
    if len(gaps) < LEAST_INSTANCES or len(gaps.columns) < 3:
        return None
    if (gaps.nunique(axis=1) == 1).all():
        return 1.0
    return float(stats.friedmanchisquare(*gaps.to_numpy(float).T).pvalue)


def _gaps(summary: pd.DataFrame) -> pd.DataFrame:
    """Instances by methods, the best method first."""
    gaps = common(summary).pivot(index="instance", columns="method", values="gap_low")
    return gaps[list(standings(summary)["method"])]
