"""Score settings by their runs, and test whether one is significantly better than another."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from uscp.study.analysis.permutation import TwoSamples, second_is_larger
from uscp.study.analysis.summaries import class_of

Sizes = dict[str, list[float]]
"""The objective values (sizes or costs) of one setting's runs, by instance name.

A failed or late run has the value infinity.
"""
LEVEL = 0.05
"""The significance level of the test."""
_MOST_RUNS = 100
"""The test uses at most this many runs per instance: its time grows with their fourth power."""


def class_sums(sizes: Sizes) -> dict[str, float]:
    """Return Musliu's measure for each class: the sum of its instances' mean objective values."""
    sums: dict[str, float] = {}
    for name, own in sizes.items():
        sums[class_of(name)] = sums.get(class_of(name), 0.0) + fmean(own)
    return {group: round(total, 9) for group, total in sums.items()}


def score(sizes: Sizes) -> float:
    """Return a setting's score, where less is better: the geometric mean of its `class_sums`.

    With that mean, an improvement of one percent counts alike in every class.
    """
    return math.exp(fmean(math.log(total or 1e-9) for total in class_sums(sizes).values()))


@dataclass(frozen=True)
class Difference:
    """The outcome of a statistical comparison of one setting with another."""

    change: float | None
    """The first setting's score relative to the other's: -0.02 is 2% less. None if a run failed."""
    p_value: float
    """The two-sided p-value: twice the smaller tail probability, and at most 1."""
    verdict: Literal["better", "worse", "no significant difference"]


def difference(sizes: Sizes, other: Sizes) -> Difference:
    """Compare a setting's runs with an `other`'s, by an exact permutation test within each
    instance.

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
