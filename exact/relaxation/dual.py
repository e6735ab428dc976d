"""Lower bounds from prices on the elements, worked out in integers.

Give each element a whole weight, and call a set's total its load. A cover pays for every weight,
and each of its sets carries at most its cost × `capacity`, plus whatever its load exceeds that by.

    cost of the cover × capacity ≥ total weight − total excess.
"""

import numpy as np
from numpy.typing import NDArray

from uscp.compiled.algorithms.prices import reduced_costs, scale_of, weights_at
from uscp.model.csr import owners
from uscp.model.instance import Instance
from uscp.proof.rules import Dual


def feasible(instance: Instance, prices: NDArray[np.float64]) -> NDArray[np.float64]:
    """Scale each price down by the worst overload among its element's sets."""
    prices = np.clip(np.nan_to_num(prices), 0, instance.cheapest_costs)
    loads = np.bincount(owners(instance.set_start), prices[instance.set_elements], instance.n_sets)
    overload = (loads / np.maximum(1, instance.set_costs))[instance.element_sets]
    return prices / np.maximum(1, np.maximum.reduceat(overload, instance.element_start[:-1]))


def dual_bound(instance: Instance, prices: NDArray[np.floating]) -> Dual:
    """The bound that any prices support, as a proof. Feasible prices leave no excess."""
    return dual_of(instance, weights_at(instance, prices))


def dual_of(instance: Instance, weights: NDArray[np.integer]) -> Dual:
    scale, excess = scale_of(instance), np.maximum(-reduced_costs(instance, weights), 0)
    bound = max(0, -((int(excess.sum()) - int(weights.sum())) // scale))
    return Dual(bound, scale, weights.tolist())
