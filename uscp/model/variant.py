"""The variants of set covering, as data that an `Instance` can carry."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]
"""An array of whole numbers."""
Feature = Literal["costs", "demands", "partial"]
"""What a problem may have beyond unicost set covering.

Methods, solvers and presolve rules each say which features they take.
"""
EVERY_FEATURE: tuple[Feature, ...] = ("costs", "demands", "partial")


@dataclass(frozen=True, eq=False)
class Variant:
    """The demands, weights and limits that turn an instance into multicover or partial cover.

    An element is *covered* if at least its demand of chosen sets hold it. With neither `most_cost`
    nor `least_weight`, every element must be covered at the least cost.
    """

    demands: Whole
    """For each element, how many chosen sets must hold it for it to count as covered."""
    weights: Whole
    """For each element, what covering it is worth, in whole units."""
    most_cost: int | None = None
    """The most that the chosen sets may cost, as a whole number of the cost unit, or None.

    With such a limit, what is minimised is the weight of the elements that stay uncovered.
    """
    least_weight: int | None = None
    """The total weight of elements that must be covered at the least cost, or None if not set."""

    @property
    def is_partial(self) -> bool:
        """Whether a solution may leave some elements uncovered."""
        return self.most_cost is not None or self.least_weight is not None

    @property
    def features(self) -> set[Feature]:
        """Which of the features "demands" and "partial" the variant has."""
        features: set[Feature] = set()
        if (self.demands != 1).any():
            features.add("demands")
        if self.is_partial:
            features.add("partial")
        return features
