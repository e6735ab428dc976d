"""The variants of set covering, as data that an `Instance` can carry.

An element is *covered* if at least its demand of chosen sets hold it. With neither limit, every
element must be covered at the least cost.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Whole = NDArray[np.int64]
Feature = Literal["costs", "demands", "partial"]
"""What a problem may have beyond the plain one. Methods, solvers and rules say which they take."""
EVERY_FEATURE: tuple[Feature, ...] = ("costs", "demands", "partial")


@dataclass(frozen=True, eq=False)
class Variant:
    demands: Whole
    weights: Whole
    most_cost: int | None = None
    """The budget, within which the weight left uncovered is minimised."""
    least_weight: int | None = None
    """The weight that must be covered, at the least cost."""

    @property
    def is_partial(self) -> bool:
        return self.most_cost is not None or self.least_weight is not None

    @property
    def features(self) -> set[Feature]:
        has: dict[Feature, bool] = {
            "demands": bool((self.demands != 1).any()),
            "partial": self.is_partial,
        }
        return {feature for feature, present in has.items() if present}
