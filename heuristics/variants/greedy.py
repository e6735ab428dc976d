"""The greedy rule for a variant: take the set that meets the most weight of demand for its cost.

Under a budget it passes over the sets that no longer fit.
"""

import numpy as np

from uscp.compiled.algorithms.min_tree import ABSENT, least_item, min_tree, set_key
from uscp.compiled.jit import Array, Rows, kernel, row, set_rows
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.variant import Variant

NO_LIMIT = 2**62
_FREE = 1e-3  # what a set of no cost is divided by
_KEY_SCALE = 2.0**32  # of a ratio's logarithm


def limits_of(variant: Variant) -> tuple[int, int]:
    """The most cost, and the weight at which nothing more is wanted."""
    most_cost = NO_LIMIT if variant.most_cost is None else variant.most_cost
    return most_cost, int(
        variant.weights.sum()
    ) if variant.least_weight is None else variant.least_weight


def inverse_costs(instance: Instance) -> Array:
    return 1 / np.maximum(instance.set_costs, _FREE)


def greedy_choice(instance: Instance) -> Cover:
    variant = instance.variant
    assert variant
    chosen, tree = np.zeros(instance.n_sets, bool), min_tree(np.full(instance.n_sets, -ABSENT))
    _choose(
        set_rows(instance),
        instance.set_costs.copy(),
        inverse_costs(instance),
        variant.weights.copy(),
        variant.weights / variant.demands,
        variant.demands.copy(),
        tree,
        chosen,
        *limits_of(variant),
    )
    return np.flatnonzero(chosen).astype(np.int32)


@kernel
def _choose(
    sets: Rows,
    costs: Array,
    inverse_costs: Array,
    weights: Array,
    prices: Array,
    lack: Array,
    tree: Array,
    chosen: Array,
    room: int,
    wanted: int,
) -> None:
    """Ratios only fall, so a set's key is brought up to date only when it leads."""
    while wanted > 0 and tree[1] != ABSENT:
        leader, gain = least_item(tree), 0.0
        for element in row(sets, leader):
            gain += prices[element] * (lack[element] > 0)
        key = ABSENT
        if gain > 0 and costs[leader] <= room:
            key = int(-np.log(gain * inverse_costs[leader]) * _KEY_SCALE)
        if key == tree[1]:
            chosen[leader], key, room = True, ABSENT, room - costs[leader]
            for element in row(sets, leader):
                lack[element] -= 1
                wanted -= weights[element] * (lack[element] == 0)
        set_key(tree, leader, key)
