"""Score settings by their runs, and test whether one is significantly better than another."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from uscp.study.analysis.permutation import TwoSamples, second_is_larger
from uscp.study.analysis.summaries import class_of

Sizes = dict[str, list[float]]
"""The cover sizes or costs of the runs with one choice of parameter values, by instance name.

A run that failed or overran its time has the value infinity.
"""
LEVEL = 0.05
"""The significance level of the test of whether one parameter setting beats another."""
_MOST_RUNS = 100
"""The most runs per instance in a permutation test, whose time grows with their fourth power."""


def class_sums(sizes: Sizes) -> dict[str, float]:
    """Return the sum of the instances' mean cover sizes or costs in each class, as Musliu does.

    A class is a group of instances whose names differ only in a final number.
    """
    sums: dict[str, float] = {}
    for name, own in sizes.items():
        sums[class_of(name)] = sums.get(class_of(name), 0.0) + fmean(own)
    return {group: round(total, 9) for group, total in sums.items()}


def score(sizes: Sizes) -> float:
    """Return one figure for the runs of a parameter setting, where less is better.

    The instances' mean cover sizes or costs are summed within each class (names that differ only in
    a final number), and the figure is the geometric mean of those sums. With that mean, an
    improvement of one percent counts alike in every class.
    """
    return math.exp(fmean(math.log(total or 1e-9) for total in class_sums(sizes).values()))


@dataclass(frozen=True)
class Difference:
    """The outcome of a statistical comparison of one setting with another."""

    change: float | None
    """The relative difference in cover size or cost of one parameter setting from the other.

    -0.02 means that the first is 2% better. It is None if a run failed.
    """
    p_value: float
    """The two-sided p-value: twice the smaller tail probability, and at most 1."""
    verdict: Literal["better", "worse", "no significant difference"]


def difference(sizes: Sizes, other: Sizes) -> Difference:
    """Compare two settings' runs by an exact permutation test within each instance.

    The test is two-sided. The verdict is "better" or "worse" only if the score also moves that way,
    so equal scores give neither.
    """
    pairs = [(sizes[name][:_MOST_RUNS], other[name][:_MOST_RUNS]) for name in sizes]
    smaller = second_is_larger([TwoSamples(own, theirs) for own, theirs in pairs])
    larger = second_is_larger([TwoSamples(theirs, own) for own, theirs in pairs])
    ours, theirs = score(sizes), score(other)
    change = ours / theirs - 1 if max(ours, theirs) < math.inf else None
    p_value = min(1.0, 2 * min(smaller, larger))
    if p_value <= LEVEL and smaller < larger and ours < theirs:
        return Difference(change, p_value, "better")
    if p_value <= LEVEL and larger < smaller and ours > theirs:
        return Difference(change, p_value, "worse")
    return Difference(change, p_value, "no significant difference")
