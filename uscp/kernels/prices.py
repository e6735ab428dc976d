"""Prices on the elements, as whole weights, for Lagrangian bounds and for cores of sets.

A set's *capacity* is its cost times the instance's scale, and its *load* is its elements' weight.
"""

import numpy as np
from numpy.typing import NDArray

from uscp.model.instance import Instance

CAPACITY = 2**20
"""The scale, unless costs are so large that sums would overflow."""
_MOST_SUM = 2**61


def scale_of(instance: Instance) -> int:
    if instance.whole_costs is None:
        return CAPACITY
    most = int(instance.whole_costs.max()) * max(instance.nonzeros, instance.n_sets)
    return max(1, min(CAPACITY, _MOST_SUM // max(1, most)))


def most_weight(instance: Instance) -> int:
    """With no weight above this, the sum of all loads fits in 64 bits."""
    return _MOST_SUM // instance.nonzeros


def ceilings(instance: Instance) -> NDArray[np.int64]:
    """No element gains from a weight above the capacity of its cheapest set."""
    return np.minimum(instance.cheapest_costs * scale_of(instance), most_weight(instance))


def counting_prices(instance: Instance) -> NDArray[np.float64]:
    """Feasible prices that need no solver: the least cost an element among each one's sets."""
    shares = instance.set_costs / np.maximum(1, np.diff(instance.set_start))
    return np.minimum.reduceat(shares[instance.element_sets], instance.element_start[:-1])


def weights_at(instance: Instance, prices: NDArray[np.floating]) -> NDArray[np.int64]:
    within = np.clip(np.nan_to_num(prices).astype(float), 0, instance.cheapest_costs)
    return np.minimum(np.floor(within * scale_of(instance)).astype(np.int64), ceilings(instance))


def reduced_costs(instance: Instance, weights: NDArray[np.integer]) -> NDArray[np.int64]:
    """Each set's capacity less its load."""
    totals = np.zeros(instance.nonzeros + 1, np.int64)
    np.cumsum(weights[instance.set_elements], out=totals[1:])
    return instance.set_costs * scale_of(instance) - np.diff(totals[instance.set_start])
