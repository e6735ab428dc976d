"""Try every choice of at most 20 sets at once, which is quicker than starting any solver."""

import numpy as np

from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.variant import Whole

_MOST_SETS, _MOST_SETS_FOR_ALL = 20, 16  # where one best choice is wanted, and where all are
_MOST_STEPS = 2**25  # choices, times the kinds of element that demand more than one set


def best_choices(instance: Instance, most: int | None = None) -> list[Cover] | None:
    """Try every choice of sets, and return up to `most` of the best, the cheapest first.

    It returns None if the instance is too large for that.
    """
    n, variant = instance.n_sets, instance.variant
    if n > (_MOST_SETS if most else _MOST_SETS_FOR_ALL):
        return None
    ones = np.ones(instance.n_elements, np.int64)
    weights = variant.weights if variant and variant.is_partial else ones
    missed = _missed_weight(instance, variant.demands if variant else ones, weights)
    if missed is None:
        return None
    costs = np.zeros(1, np.int64)
    for cost in instance.set_costs:  # a choice's bits are its sets
        costs = np.append(costs, costs + cost)
    if variant and variant.most_cost is not None:
        objective, allowed = missed, costs <= variant.most_cost
    elif variant and variant.least_weight is not None:
        objective, allowed = costs, weights.sum() - missed >= variant.least_weight
    else:
        objective, allowed = costs, missed == 0
    best = np.flatnonzero(allowed & (objective == objective[allowed].min()))
    bits = best[np.argsort(costs[best], kind="stable"), None] >> np.arange(n) & 1
    return [np.flatnonzero(one).astype(np.int32) for one in bits[:most]]


def _missed_weight(instance: Instance, demands: Whole, weights: Whole) -> Whole | None:
    """Return for each choice of sets the weight that it leaves uncovered, or None if that is slow.

    An element that demands one set is missed if all its sets lie outside the choice. So a sum over
    subsets deals with all of those at once, however many they are.
    """
    n = instance.n_sets
    masks = np.add.reduceat(1 << instance.element_sets, instance.element_start[:-1])
    kinds: dict[tuple[int, int], int] = {}
    for element in np.flatnonzero(demands > 1).tolist():
        kind = int(masks[element]), int(demands[element])
        kinds[kind] = kinds.get(kind, 0) + int(weights[element])
    if len(kinds) << n > _MOST_STEPS:
        return None
    within = np.zeros(1 << n, np.int64)
    np.add.at(within, masks[demands == 1], weights[demands == 1])
    for bit in range(n):
        halves = within.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
    missed, choices = within[::-1], np.arange(1 << n, dtype=np.int32)
    for (mask, demand), weight in kinds.items():
        missed += weight * (np.bitwise_count(choices & mask) < demand)
    return missed
