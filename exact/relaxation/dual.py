"""Lower bounds from prices on the elements, worked out in integers.

Give each element a whole weight, and call a set's total its load. A cover pays for every weight,
and each of its sets carries at most `capacity`, plus whatever its load exceeds that by. So

    size × capacity ≥ total weight − total excess.
"""

import numpy as np
from numpy.typing import NDArray

from uscp.model.instance import Instance, owners
from uscp.proof.rules import Dual

_SCALE = 2**20  # loads stay below 2⁵³, where a float holds every integer


def counting_prices(instance: Instance) -> NDArray[np.float64]:
    """Feasible prices that need no solver: one over the size of an element's largest set."""
    return 1 / _greatest(instance, np.diff(instance.set_start))


def feasible(instance: Instance, prices: NDArray[np.float64]) -> NDArray[np.float64]:
    """Scale each price down by the worst overload among its element's sets."""
    prices = np.clip(np.nan_to_num(prices), 0, 1)
    return prices / np.maximum(1, _greatest(instance, _loads(instance, prices)))


def dual_bound(instance: Instance, prices: NDArray[np.floating]) -> Dual:
    """The bound that any prices support, as a proof. Feasible prices leave no excess."""
    weights = np.floor(np.clip(np.nan_to_num(prices), 0, 1).astype(float) * _SCALE).astype(np.int64)
    excess = np.maximum(_loads(instance, weights).astype(np.int64) - _SCALE, 0)
    bound = max(0, -((int(excess.sum()) - int(weights.sum())) // _SCALE))
    return Dual(bound, _SCALE, weights.tolist())


def _loads(instance: Instance, prices: NDArray[np.number]) -> NDArray[np.number]:
    return np.bincount(owners(instance.set_start), prices[instance.set_elements], instance.n_sets)


def _greatest(instance: Instance, by_set: NDArray[np.number]) -> NDArray[np.float64]:
    return np.maximum.reduceat(by_set[instance.element_sets], instance.element_start[:-1]).astype(
        float
    )
