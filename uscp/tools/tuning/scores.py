"""How settings are scored, and whether one is significantly better than another."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from uscp.study.analysis.permutation import TwoSamples, second_is_larger
from uscp.study.analysis.summaries import class_of

Sizes = dict[str, list[float]]
"""A setting's size or cost in each run, by instance. A failed or late run's is infinite."""
LEVEL = 0.05
_MOST_RUNS = 100  # of one instance in the test, whose time grows with their fourth power


def class_sums(sizes: Sizes) -> dict[str, float]:
    """Musliu's measure: each class's sum of mean sizes."""
    sums: dict[str, float] = {}
    for name, own in sizes.items():
        sums[class_of(name)] = sums.get(class_of(name), 0.0) + fmean(own)
    return {group: round(total, 9) for group, total in sums.items()}


def score(sizes: Sizes) -> float:
    """The geometric mean of the classes' sums, so that a percent counts alike in each."""
    return math.exp(fmean(math.log(total or 1e-9) for total in class_sums(sizes).values()))


@dataclass(frozen=True)
class Difference:
    change: float | None
    """Of the score, as a fraction: −0.02 is 2% smaller. None if a run failed."""
    p_value: float
    """Two-sided: twice the smaller tail, and at most 1."""
    verdict: Literal["better", "worse", "no significant difference"]


def difference(sizes: Sizes, other: Sizes) -> Difference:
    """Compare two settings by an exact two-sided permutation test within each instance.

    A verdict also needs the score to move the same way, and a tie gives none.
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
