"""A greedy rule and a local search for the variants: demands, budgets and partial covers.

An element is covered if at least its *demand* of chosen sets hold it, and its *deficit* is how many
more it needs. Its *weight* is what covering it is worth, and comes with the instance.

The greedy rule takes the set that meets the most weight of demand for its cost. Under a budget it
passes over the sets that no longer fit.

The local search is row weighting on the question "can this much weight be covered within this
cost?". After each success it asks for more: a lower cost, or under a budget more weight. While the
cost is within its limit, it adds the best set that holds a random uncovered element, and otherwise
it removes the set that loses least. Sets are judged by the elements' *prices*, which are the
search's own weights, and rise on uncovered elements. A partial cover must be free to give an
element up, so there a price never exceeds the element's weight, and falls while the element is
covered.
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
_FREE = 1e-3  # stands in for a cost of 0 where costs are divided by
_KEY_SCALE = 2.0**32  # turns the logarithm of a set's ratio into an integer key


def limits_of(variant: Variant) -> tuple[int, int]:
    """Return the most that a solution may cost, and the total weight of elements it should cover.

    They are the huge number `NO_LIMIT` and the weight of all elements, unless the variant sets
    them.
    """
    most_cost = NO_LIMIT if variant.most_cost is None else variant.most_cost
    if variant.least_weight is None:
        return most_cost, int(variant.weights.sum())
    return most_cost, variant.least_weight


def inverse_costs(instance: Instance) -> Array:
    """Return 1 / cost for each set. A set that costs nothing gets a large finite value."""
    return 1 / np.maximum(instance.set_costs, _FREE)


def greedy_for_variant(instance: Instance) -> Cover:
    """Return the sorted greedy solution for demands, a cost budget or a weight to be covered."""
    variant = instance.variant
    assert variant
    chosen = np.zeros(instance.n_sets, bool)
    tree = min_tree(np.full(instance.n_sets, -ABSENT))  # below any true key, so each is computed
    _choose_greedily(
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
def _choose_greedily(
    sets: Rows,
    costs: Array,
    inverse_costs: Array,
    weights: Array,
    prices: Array,
    deficit: Array,
    tree: Array,
    chosen: Array,
    cost_left: int,
    weight_left: int,
) -> None:
    """Mark sets in `chosen` greedily, until `weight_left` is covered or no useful set fits.

    `deficit` is how many more sets each element needs, `weights` what covering it is worth, and
    `prices` that worth for each set that it demands. The next set is the one within `cost_left`
    whose elements with a deficit have the greatest sum of prices for its cost. That ratio only
    falls, so a set's key in the min-tree `tree` is brought up to date only when it leads.
    """
    # Here and in the search below, multiplying by a condition avoids a branch.
    while weight_left > 0 and tree[1] != ABSENT:
        leader, gain = least_item(tree), 0.0
        for element in row(sets, leader):
            gain += prices[element] * (deficit[element] > 0)
        key = ABSENT
        if gain > 0 and costs[leader] <= cost_left:
            key = int(-np.log(gain * inverse_costs[leader]) * _KEY_SCALE)
        if key == tree[1]:
            chosen[leader] = True
            key = ABSENT
            cost_left = cost_left - costs[leader]
            for element in row(sets, leader):
                deficit[element] -= 1
                weight_left -= weights[element] * (deficit[element] == 0)
        set_key(tree, leader, key)


_SAMPLE = 128  # the most chosen sets that are looked at to find the one to remove
_NOISE = 500  # one removal in so many is random, which breaks the cycles of small instances
# A removed set is tabu for the least tenure, plus a random number of steps below the spread.
_LEAST_TENURE, _TENURE_SPREAD = 3, 6
# The prices move by these shares of their first value. Larger moves were worse on every kind of
# instance tried, and so were prices of a partial cover that fall far below the weights.
_RISE = 0.01  # the rise of a price, when every element must be covered
_RISES = 4  # how many uncovered elements are drawn for that rise at each addition
_PARTIAL_MOVE = 0.02  # the rise or fall of a price, for a partial cover
_FALLS = 2  # how many elements are drawn for that fall at each addition
_LOWEST = 0.8  # the share below which no price falls


class _VariantState(NamedTuple):
    """The arrays of the local search for demands, a cost budget or a weight to be covered."""

    sets: Rows
    elements: Rows
    costs: Array
    inverse_costs: Array
    weights: Array  # what covering each element is worth; they never change
    first_prices: Array  # each element's price at the start
    prices: Array  # what the search now takes each element to be worth
    deficit: Array  # each element's demand less its chosen sets; negative for a surplus
    uncovered: Subset  # the elements with a positive deficit
    chosen: Subset
    is_chosen: Array
    free_from: Array  # for each set, the first step at which it is no longer tabu
    best: Array  # the sets of the best solution so far: `scalars.n_best` of them
    rng: Array
    scalars: Record


class VariantSearch:
    """The `LocalSearch` for an instance with demands, a budget or a weight to be covered.

    It starts from the greedy solution, and an iteration adds or removes one set. `size` gives the
    best objective so far: the cost, or under a budget the weight left uncovered.
    """

    def __init__(self, instance: Instance, seed: int) -> None:
        variant = instance.variant
        assert variant
        start = greedy_for_variant(instance)
        deficit = variant.demands - holders_of(instance, start)
        uncovered = np.flatnonzero(deficit > 0)
        is_chosen = np.zeros(instance.n_sets, bool)
        is_chosen[start] = True
        most_cost, wanted = limits_of(variant)
        covered = int(variant.weights[deficit <= 0].sum())
        cost = whole_cost(instance, start)
        has_budget = variant.most_cost is not None
        first_prices = (
            variant.weights / variant.demands if variant.is_partial else np.ones(len(deficit))
        )
        self._state = _VariantState(
            set_rows(instance),
            element_rows(instance),
            instance.set_costs.copy(),
            inverse_costs(instance),
            variant.weights.copy(),
            first_prices,
            first_prices.copy(),
            deficit,
            subset(instance.n_elements, uncovered),
            subset(instance.n_sets, start),
            is_chosen,
            np.zeros(instance.n_sets, np.int64),
            np.resize(start, instance.n_sets),
            generator(seed),
            record(
                step=0,
                cost=cost,
                covered=covered,  # the weight of the covered elements
                n_chosen=len(start),
                n_uncovered=len(uncovered),
                # A solution is a new best if it covers `wanted` weight within `most_cost`.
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
        return int(self._state.scalars.objective)

    def cover(self) -> Cover:
        return np.sort(self._state.best[: self._state.scalars.n_best])


@kernel
def _advance(state: _VariantState, iterations: int, target: int) -> int:
    """Add or remove up to `iterations` sets, one at a time, and return how many moved.

    The search stops early once its best objective is at most `target`. That is the cost, or under a
    cost budget the weight left uncovered.
    """
    scalars = state.scalars
    for made in range(iterations):
        if scalars.objective <= target:
            return made
        scalars.step += 1
        if scalars.cost > scalars.most_cost:
            _flip(state, _best_removal(state), 1)
        else:
            element = state.uncovered.items[below(state.rng, scalars.n_uncovered)]
            _reprice(state, element)
            _flip(state, _best_addition(state, element), -1)
        if scalars.cost <= scalars.most_cost and scalars.covered >= scalars.wanted:
            _keep_as_best(state)
    return iterations


@inlined
def _flip(state: _VariantState, moved: int, change: int) -> None:
    """Add the set `moved` if `change` is −1, or remove it if `change` is 1, and make it tabu.

    `change` is what the move adds to the number of sets that each of its elements still needs.
    """
    scalars, is_added = state.scalars, change < 0
    state.is_chosen[moved] = is_added
    state.free_from[moved] = scalars.step + (
        2 if is_added else _LEAST_TENURE + below(state.rng, _TENURE_SPREAD)
    )
    scalars.cost -= change * state.costs[moved]
    if is_added:
        scalars.n_chosen = insert(state.chosen, scalars.n_chosen, moved)
    else:
        scalars.n_chosen = discard(state.chosen, scalars.n_chosen, moved)
    for element in row(state.sets, moved):
        state.deficit[element] += change
        if is_added and state.deficit[element] == 0:
            scalars.covered += state.weights[element]
            scalars.n_uncovered = discard(state.uncovered, scalars.n_uncovered, element)
        elif not is_added and state.deficit[element] == 1:
            scalars.covered -= state.weights[element]
            scalars.n_uncovered = insert(state.uncovered, scalars.n_uncovered, element)


@inlined
def _worth(state: _VariantState, candidate: int, least_deficit: int) -> float:
    """Return what adding or removing a set would gain or lose, divided by the set's cost.

    It sums the search's own weights of the set's elements whose demand exceeds their chosen sets by
    at least `least_deficit`. Pass 1 for the gain of adding, and 0 for the loss of removing.
    """
    total = 0.0
    for element in row(state.sets, candidate):
        total += state.prices[element] * (state.deficit[element] >= least_deficit)
    return total * state.inverse_costs[candidate]


@inlined
def _best_addition(state: _VariantState, element: int) -> int:
    """Return the unchosen set that holds this element and gains most for its cost.

    A tabu set counts as gaining nothing. Ties go to the set whose tabu ends first.
    """
    best, most = 0, -1.0
    for candidate in row(state.elements, element):
        if not state.is_chosen[candidate]:
            gain = _worth(state, candidate, 1) * (state.free_from[candidate] <= state.scalars.step)
            if gain > most or (gain == most and state.free_from[candidate] < state.free_from[best]):
                best, most = signed(candidate), gain
    return best


@inlined
def _best_removal(state: _VariantState) -> int:
    """Return the chosen set that is not tabu and loses least for its cost.

    In a large solution only a sample is looked at, and now and then the set is drawn at random. If
    all that were looked at are tabu, the result is the first chosen set.
    """
    scalars = state.scalars
    best, least = signed(state.chosen.items[0]), np.inf
    if not below(state.rng, _NOISE):
        return signed(state.chosen.items[below(state.rng, scalars.n_chosen)])
    for place in range(min(scalars.n_chosen, _SAMPLE)):
        at = place if scalars.n_chosen <= _SAMPLE else below(state.rng, scalars.n_chosen)
        candidate = signed(state.chosen.items[at])
        if state.free_from[candidate] <= scalars.step:
            loss = _worth(state, candidate, 0)
            if loss < least or (
                loss == least and state.free_from[candidate] < state.free_from[best]
            ):
                best, least = candidate, loss
    return best


@inlined
def _reprice(state: _VariantState, uncovered: int) -> None:
    """Update the search's own weights of the elements, before a set is added for `uncovered`.

    If every element must be covered, those of a few random uncovered elements rise. For a partial
    cover, that of the element `uncovered` rises, and those of a few random covered elements fall.
    """
    scalars, prices = state.scalars, state.prices
    if not scalars.is_partial:
        for _ in range(_RISES):
            prices[state.uncovered.items[below(state.rng, scalars.n_uncovered)]] += _RISE
        return
    first_price = state.first_prices[uncovered]
    prices[uncovered] = min(first_price, prices[uncovered] + _PARTIAL_MOVE * first_price)
    for _ in range(_FALLS):
        other = below(state.rng, len(prices))
        if state.deficit[other] <= 0:
            prices[other] = max(
                _LOWEST * state.first_prices[other], prices[other] * (1 - _PARTIAL_MOVE)
            )


@inlined
def _keep_as_best(state: _VariantState) -> None:
    """Record the current solution as the best, and from now on ask for a strictly better one."""
    scalars = state.scalars
    scalars.n_best = scalars.n_chosen
    for place in range(scalars.n_chosen):
        state.best[place] = state.chosen.items[place]
    if scalars.has_budget:
        scalars.objective -= scalars.covered - scalars.wanted + 1
        scalars.wanted = scalars.covered + 1
    else:
        scalars.objective, scalars.most_cost = scalars.cost, scalars.cost - 1
