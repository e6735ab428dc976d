"""One local search for every variant: row weighting on "this much weight within this cost".

After each success it asks for more: a lower cost, or under a budget more weight. While the cost is
within its limit, it adds the best set that holds a random uncovered element, and otherwise it
removes the set that loses least. Sets are judged by the elements' prices, which rise on uncovered
elements. A partial cover must be free to give an element up, so there a price never exceeds the
element's weight, and falls while the element is covered.

The greedy rule for a variant: take the set that meets the most weight of demand for its cost.

Under a budget it passes over the sets that no longer fit.

The greedy rule and one local search, for demands, budgets and partial covers.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import (
    Array,
    Record,
    Rows,
    element_rows,
    inlined,
    kernel,
    record,
    row,
    set_rows,
    signed,
)
from uscp.kernels.min_tree import ABSENT, least_item, min_tree, set_key
from uscp.kernels.rng import below, generator
from uscp.kernels.subset import Subset, discard, insert, subset
from uscp.model.cover import Cover, objective, whole_cost
from uscp.model.instance import Instance, holders_of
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


_SAMPLE = 128  # of the chosen sets, among which one is removed
_NOISE = 500  # one removal in so many is random, which breaks the cycles of small instances
_LEAST_REST, _MORE_REST = 3, 6  # steps before a removed set may return, and a random addition
# The prices move by these shares of their first value. Larger moves were worse on every kind of
# instance tried, and so were prices of a partial cover that fall far below the weights.
_RISE, _RISES = 0.01, 4
_PARTIAL_MOVE, _FALLS, _LOWEST = 0.02, 2, 0.8


class _State(NamedTuple):
    sets: Rows
    elements: Rows
    costs: Array
    inverse_costs: Array
    weights: Array
    units: Array  # each element's first price
    prices: Array
    lack: Array  # the demand that is not met, or if negative the surplus
    uncovered: Subset
    chosen: Subset
    is_chosen: Array
    free_from: Array  # the step until which a set stays as it is
    best: Array
    rng: Array
    now: Record


class VariantSearch:
    def __init__(self, instance: Instance, seed: int) -> None:
        variant, start = instance.variant, greedy_choice(instance)
        assert variant
        lack = variant.demands - holders_of(instance, start)
        uncovered, is_chosen = np.flatnonzero(lack > 0), np.zeros(instance.n_sets, bool)
        is_chosen[start] = True
        most_cost, wanted = limits_of(variant)
        covered = int(variant.weights[lack <= 0].sum())
        cost, has_budget = whole_cost(instance, start), variant.most_cost is not None
        units = variant.weights / variant.demands if variant.is_partial else np.ones(len(lack))
        self._state = _State(
            set_rows(instance),
            element_rows(instance),
            instance.set_costs.copy(),
            inverse_costs(instance),
            variant.weights.copy(),
            units,
            units.copy(),
            lack,
            subset(instance.n_elements, uncovered),
            subset(instance.n_sets, start),
            is_chosen,
            np.zeros(instance.n_sets, np.int64),
            np.resize(start, instance.n_sets),
            generator(seed),
            record(
                step=0,
                cost=cost,
                covered=covered,
                n_chosen=len(start),
                n_uncovered=len(uncovered),
                most_cost=most_cost if has_budget else cost - 1,
                wanted=covered + 1 if has_budget else wanted,
                has_budget=has_budget,
                is_partial=variant.is_partial,
                n_best=len(start),
                objective=objective(instance, start),
            ),
        )

    def advance(self, iterations: int, target: int) -> int:
        return _advance(self._state, iterations, target)

    def size(self) -> int:
        return int(self._state.now.objective)

    def cover(self) -> Cover:
        return np.sort(self._state.best[: self._state.now.n_best])


@kernel
def _advance(state: _State, iterations: int, target: int) -> int:
    now = state.now
    for made in range(iterations):
        if now.objective <= target:
            return made
        now.step += 1
        if now.cost > now.most_cost:
            _flip(state, _best_removal(state), 1)
        else:
            element = state.uncovered.items[below(state.rng, now.n_uncovered)]
            _reprice(state, element)
            _flip(state, _best_addition(state, element), -1)
        if now.cost <= now.most_cost and now.covered >= now.wanted:
            _keep_as_best(state)
    return iterations


@inlined
def _flip(state: _State, one: int, change: int) -> None:
    """Add a set if the `change` in its elements' lack is −1, and remove it if that is 1."""
    now, is_added = state.now, change < 0
    state.is_chosen[one] = is_added
    state.free_from[one] = now.step + (
        2 if is_added else _LEAST_REST + below(state.rng, _MORE_REST)
    )
    now.cost -= change * state.costs[one]
    if is_added:
        now.n_chosen = insert(state.chosen, now.n_chosen, one)
    else:
        now.n_chosen = discard(state.chosen, now.n_chosen, one)
    for element in row(state.sets, one):
        state.lack[element] += change
        if is_added and state.lack[element] == 0:
            now.covered += state.weights[element]
            now.n_uncovered = discard(state.uncovered, now.n_uncovered, element)
        elif not is_added and state.lack[element] == 1:
            now.covered -= state.weights[element]
            now.n_uncovered = insert(state.uncovered, now.n_uncovered, element)


@inlined
def _worth(state: _State, one: int, least_lack: int) -> float:
    """For each unit of its cost, the price of a set's elements that lack at least so much."""
    total = 0.0
    for element in row(state.sets, one):
        total += state.prices[element] * (state.lack[element] >= least_lack)
    return total * state.inverse_costs[one]


@inlined
def _best_addition(state: _State, element: int) -> int:
    """A tabu set counts as worthless, and of equal sets the one that has rested longest wins."""
    best, most = 0, -1.0
    for one in row(state.elements, element):
        if not state.is_chosen[one]:
            gain = _worth(state, one, 1) * (state.free_from[one] <= state.now.step)
            if gain > most or (gain == most and state.free_from[one] < state.free_from[best]):
                best, most = signed(one), gain
    return best


@inlined
def _best_removal(state: _State) -> int:
    now = state.now
    best, least = signed(state.chosen.items[0]), np.inf
    if not below(state.rng, _NOISE):
        return signed(state.chosen.items[below(state.rng, now.n_chosen)])
    for place in range(min(now.n_chosen, _SAMPLE)):
        at = place if now.n_chosen <= _SAMPLE else below(state.rng, now.n_chosen)
        one = signed(state.chosen.items[at])
        if state.free_from[one] <= now.step:
            loss = _worth(state, one, 0)
            if loss < least or (loss == least and state.free_from[one] < state.free_from[best]):
                best, least = one, loss
    return best


@inlined
def _reprice(state: _State, uncovered: int) -> None:
    now, prices = state.now, state.prices
    if not now.is_partial:
        for _ in range(_RISES):
            prices[state.uncovered.items[below(state.rng, now.n_uncovered)]] += _RISE
        return
    unit = state.units[uncovered]
    prices[uncovered] = min(unit, prices[uncovered] + _PARTIAL_MOVE * unit)
    for _ in range(_FALLS):
        other = below(state.rng, len(prices))
        if state.lack[other] <= 0:
            prices[other] = max(_LOWEST * state.units[other], prices[other] * (1 - _PARTIAL_MOVE))


@inlined
def _keep_as_best(state: _State) -> None:
    now = state.now
    now.n_best = now.n_chosen
    for place in range(now.n_chosen):
        state.best[place] = state.chosen.items[place]
    if now.has_budget:
        now.objective -= now.covered - now.wanted + 1
        now.wanted = now.covered + 1
    else:
        now.objective, now.most_cost = now.cost, now.cost - 1
