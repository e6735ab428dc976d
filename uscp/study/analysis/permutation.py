"""Permutation tests that are exact in the presence of ties.

Cover sizes tie all the time, and the textbook approximations then give p-values that are too low.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Beyond these limits an exact p-value takes too long, and it is approximated.
_MOST_DIFFERENCES = 400
_MOST_METHODS = 6
_MOST_STEPS = 300_000
_RESAMPLES = 50_000


def signed_rank(differences: Floats) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test on paired differences.

    Zeros are dropped. The value is exact, over every choice of signs, for up to `_MOST_DIFFERENCES`
    differences, and SciPy's approximation for more.
    """
    differences = differences[differences != 0]
    if len(differences) > _MOST_DIFFERENCES:
        from scipy import stats  # imported late, since that takes a second

        return float(stats.wilcoxon(differences).pvalue)
    ranks = (2 * pd.Series(np.abs(differences)).rank().to_numpy()).astype(int)
    smaller = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    chances = np.zeros(smaller + 1)  # of each sum of ranks up to the observed one
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))


def friedman(scores: Floats) -> float:
    """Return the p-value of Friedman's test that the columns (methods) rank alike in the rows.

    It is exact, over all permutations of each row, where those can be counted. Otherwise it is
    estimated from a sample of them with a fixed seed.
    """
    ranks = (2 * pd.DataFrame(scores).rank(axis=1).to_numpy()).astype(int)
    ranks = ranks[np.ptp(ranks, axis=1) > 0]
    observed = int((ranks.sum(axis=0) ** 2).sum())
    if chances := _rank_sums(ranks):
        return min(1.0, sum(p for sums, p in chances.items() if np.dot(sums, sums) >= observed))
    rng = np.random.default_rng(0)
    sums = np.zeros((_RESAMPLES, ranks.shape[1]), int)
    for row in ranks:
        sums += rng.permuted(np.broadcast_to(row, sums.shape), axis=1)
    return (1 + int(((sums**2).sum(axis=1) >= observed).sum())) / (1 + _RESAMPLES)


def _rank_sums(ranks: NDArray[np.int64]) -> dict[tuple[int, ...], float] | None:
    """Return the distribution of the columns' rank sums when each row is permuted at random.

    It maps each sorted tuple of sums to its probability. Return None if that is too much work.
    """
    if ranks.shape[1] > _MOST_METHODS:
        return None
    chances = {(0,) * ranks.shape[1]: 1.0}
    steps = 0
    for row in ranks.tolist():
        orders = set(permutations(row))
        if (steps := steps + len(chances) * len(orders)) > _MOST_STEPS:
            return None
        later: dict[tuple[int, ...], float] = {}
        for sums, chance in chances.items():
            for order in orders:
                key = tuple(sorted(a + b for a, b in zip(sums, order, strict=True)))
                later[key] = later.get(key, 0.0) + chance / len(orders)
        chances = later
    return chances


class TwoSamples:
    """The rank-sum statistic of two samples, with its exact distribution under the null hypothesis.

    `observed` is the sum of the second sample's dense ranks. `chances[s]` is the probability of the
    sum s if the two samples are exchangeable.
    """

    def __init__(self, first: Sequence[float], second: Sequence[float]) -> None:
        ranks = np.unique([*first, *second], return_inverse=True)[1].tolist()
        self.observed = sum(ranks[len(first) :])
        count = len(second)
        ways = np.zeros((count + 1, sum(sorted(ranks)[-count:]) + 1))  # by count and by sum
        ways[0, 0] = 1
        for rank in Counter(ranks).elements():
            ways[1:, rank:] += ways[:-1, : ways.shape[1] - rank].copy()
        self.chances: Floats = ways[count] / ways[count].sum()


def second_is_larger(strata: Sequence[TwoSamples]) -> float:
    """Return the exact one-sided p-value for the second samples being larger than the first.

    Each stratum is one pair of samples, such as the runs on one instance, and values are permuted
    only within their stratum.
    """
    chances = np.ones(1)
    for stratum in strata:
        chances = np.convolve(chances, stratum.chances)
    return min(1.0, float(chances[sum(stratum.observed for stratum in strata) :].sum()))
