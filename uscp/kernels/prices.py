"""Lagrangian multipliers of the elements, in integers, for lower bounds and for cores of sets.

An element's *price* is its multiplier, in units of cost. Its *weight* is its price times the
instance's *scale*, rounded down, so that sums are exact. A set's *capacity* is its cost times the
scale, and its *load* is the sum of its elements' weights.
"""

import numpy as np
from numpy.typing import NDArray

from uscp.model.instance import Instance

CAPACITY = 2**20
"""The integer that stands for a cost of 1 when Lagrangian multipliers are scaled to integers.

Instances with very large costs get a smaller scale.
"""
_MOST_SUM = 2**61


def scale_of(instance: Instance) -> int:
    """Return the factor that scales the instance's costs and Lagrangian multipliers to integers.

    It is `CAPACITY`, 2²⁰, unless the costs are so large that sums would overflow.
    """
    if instance.whole_costs is None:
        return CAPACITY
    most = int(instance.whole_costs.max()) * max(instance.nonzeros, instance.n_sets)
    return max(1, min(CAPACITY, _MOST_SUM // max(1, most)))


def most_weight(instance: Instance) -> int:
    """Return a limit on scaled multipliers under which their sum over all nonzeros fits 64 bits."""
    return _MOST_SUM // instance.nonzeros


def ceilings(instance: Instance) -> NDArray[np.int64]:
    """Return each element's greatest useful Lagrangian multiplier, times `scale_of(instance)`.

    It is the cost of the element's cheapest set, since a greater one cannot improve a bound. It is
    capped at `most_weight(instance)`, so that sums do not overflow.
    """
    return np.minimum(instance.cheapest_costs * scale_of(instance), most_weight(instance))


def counting_prices(instance: Instance) -> NDArray[np.float64]:
    """Return a feasible solution of the LP's dual, a price for each element, without a solver.

    An element's price is the least ratio of cost to size among the sets that hold it.
    """
    shares = instance.set_costs / np.maximum(1, np.diff(instance.set_start))
    return np.minimum.reduceat(shares[instance.element_sets], instance.element_start[:-1])


def weights_at(instance: Instance, prices: NDArray[np.floating]) -> NDArray[np.int64]:
    """Return the Lagrangian multipliers `prices` times `scale_of(instance)`, rounded down.

    Each is clipped to lie between 0 and the scaled cost of the element's cheapest set, or a lower
    limit that prevents overflow. A price that is NaN counts as 0.
    """
    within = np.clip(np.nan_to_num(prices).astype(float), 0, instance.cheapest_costs)
    return np.minimum(np.floor(within * scale_of(instance)).astype(np.int64), ceilings(instance))


def reduced_costs(instance: Instance, weights: NDArray[np.integer]) -> NDArray[np.int64]:
    """Return each set's reduced cost times `scale_of(instance)`.

    `weights` are the elements' Lagrangian multipliers, times the same factor.
    """
    totals = np.zeros(instance.nonzeros + 1, np.int64)
    np.cumsum(weights[instance.set_elements], out=totals[1:])
    return instance.set_costs * scale_of(instance) - np.diff(totals[instance.set_start])
