"""Try every choice of at most 16 sets at once, which is quicker than starting any solver."""

import numpy as np

from uscp.model.cover import Cover
from uscp.model.csr import owners
from uscp.model.instance import Instance

_MOST_SETS, _MOST_CELLS = 16, 2**23


def best_choices(instance: Instance, most: int | None = None) -> list[Cover] | None:
    """Try every choice of sets, and return up to `most` of those with the least objective, the
    cheapest first.

    It returns None if the instance is too large for that.
    """
    n, variant = instance.n_sets, instance.variant
    if n > _MOST_SETS or instance.n_elements << n > _MOST_CELLS:
        return None
    matrix = np.zeros((n, instance.n_elements), np.int8)
    matrix[owners(instance.set_start), instance.set_elements] = 1
    holders, costs = matrix[:1] * 0, np.zeros(1, np.int64)
    for held, cost in zip(matrix, instance.set_costs, strict=True):  # a choice's bits are its sets
        holders, costs = np.concatenate([holders, holders + held]), np.append(costs, costs + cost)
    missed = holders < (variant.demands if variant else 1)
    if variant and variant.most_cost is not None:
        objective = missed @ variant.weights
        allowed = costs <= variant.most_cost
    elif variant and variant.least_weight is not None:
        objective, allowed = costs, ~missed @ variant.weights >= variant.least_weight
    else:
        objective, allowed = costs, missed.sum(axis=1) == 0
    best = np.flatnonzero(allowed & (objective == objective[allowed].min()))
    bits = best[np.argsort(costs[best], kind="stable"), None] >> np.arange(n) & 1
    return [np.flatnonzero(one).astype(np.int32) for one in bits[:most]]
