"""The kernels of row weighting: `advance` for unit costs, and `advance_with_costs`.

The search holds a solution that is just better than the best cover, and swaps sets until it is a
cover too. The weights of uncovered elements rise, so that the search turns to those that are hard
to cover. A set's gain and loss are sums of these weights; see `state.py`. With costs, gains and
losses count for each unit of cost, and a step may remove any number of sets.

`tests/twins/weighting.py` is both kernels in plain Python, and the tests check that they agree.
"""

from typing import Any, NamedTuple

import numpy as np

from uscp.heuristics.state import (
    NO_SET,
    Best,
    SearchState,
    add_set,
    add_weight,
    keep_as_best,
    new_best,
    new_state,
    note_move,
    remove_set,
)
from uscp.heuristics.weighting.overlaps import Overlaps, gains_at, overlaps, prepare
from uscp.kernels.bits import lowest_bit, without_lowest
from uscp.kernels.jit import Array, Record, inlined, kernel, record, row, signed, unsigned
from uscp.kernels.min_tree import ABSENT, least_item, min_tree, set_key
from uscp.kernels.rng import below, generator
from uscp.kernels.vectors import store
from uscp.model.cover import Cover, objective
from uscp.model.instance import Instance

AGE_BITS = 30  # the low bits of a removal key, which hold the step at which the set last moved
EAGER_STEP = 24  # an eager rise of a weight is 1 + this // the number of the element's sets
_JUST_ADDED = 2**61  # added to the removal key of the set added last, so that it is removed last
_NEARLY_FREE = 1e-12  # stands in for a cost of 0 where costs are divided by
_MOST_WEIGHT = 2**30  # the limit on the sum of the weights, so that no gain or loss overflows


class Weighting(NamedTuple):
    """The whole state of row weighting, a local search that raises uncovered elements' weights.

    The fields of `scalars` are explained where `new_weighting` sets them.
    """

    current: SearchState  # the current solution, with the elements' weights
    best: Best  # the best cover so far
    matrices: Overlaps  # for computing gains on demand; empty if the moves keep gains up to date
    removable: Array  # a `min_tree` of the chosen sets' removal keys; empty if they are scanned
    moved_at: Array  # the last step in which each set was added or removed
    discount: Array  # how much an addition would lower each set's loss; all 0 outside `_best_swap`
    costs: Any  # each set's cost; this and the next two are None for unit costs
    inverse_costs: Any
    increments: Any  # by how much each element's weight rises
    rng: Array
    scalars: Record


class SwapRules(NamedTuple):
    """The settings of a row weighting search. `method.py` and `core_search.py` have the values."""

    joint: bool
    """Whether a swap's set to add and set to remove are chosen together, and not in turn."""
    first_weight: int
    """Each element's weight at the start. The larger it is, the more slowly the weights diverge."""
    rest: int
    """The tabu tenure: a removed set is not added again within this many steps."""
    noise: int
    """How many additions in a thousand are made at random."""
    eager: bool = False
    """Whether every swap raises the weights of all elements that its removal leaves uncovered.

    An element's weight then rises more, the fewer sets it lies in. Otherwise one weight rises, and
    only after a swap that leaves no fewer elements uncovered.
    """


def new_weighting(
    instance: Instance,
    start: Cover,
    seed: int,
    rules: SwapRules,
    *,
    dense: bool,
    tree: bool,
    increments: Array | None = None,
) -> Weighting:
    """Set up a row weighting search from the cover `start`.

    A `dense` search computes the weight that a set would cover on demand, from bit matrices. With
    `tree`, the set to remove is found in a tournament tree, and not by a scan. An instance with
    costs needs `increments`: the amount by which each element's weight rises, of which its first
    weight is a multiple.
    """
    assert not (dense and rules.joint), "a joint swap reads kept gains"
    current = new_state(instance, start, gains=not dense, weights=increments)
    first = max(1, min(rules.first_weight, _MOST_WEIGHT // (4 * int(current.weight.sum()))))
    current.weight[:] *= first
    current.loss[:] *= first
    costs = instance.whole_costs
    inverse = None
    losses = current.loss
    if costs is not None:
        inverse = (1 / np.maximum(costs, _NEARLY_FREE)).astype(np.float32)
        losses = (losses.astype(np.float32) * inverse).view(np.int32)
    keys = np.where(current.in_cover, losses.astype(np.int64) << AGE_BITS, ABSENT)
    best = new_best(instance, start)
    best.scalars.count = objective(instance, start)
    return Weighting(
        current,
        best,
        overlaps(instance if dense else None),
        min_tree(keys if tree else None),
        np.zeros(instance.n_sets, np.int64),
        np.zeros(instance.n_sets, np.int32),
        costs,
        inverse,
        increments,
        generator(seed),
        record(
            step=rules.rest,  # the number of this step; it starts here so that no set is tabu
            added=NO_SET,  # the set that was added last
            total=int(current.weight.sum()),  # the sum of the weights
            spent=best.scalars.count,  # the current solution's cost, in `advance_with_costs`
            joint=int(rules.joint),
            rest=rules.rest,
            noise=rules.noise,
            eager=int(rules.eager),
        ),
    )


@kernel
def advance(search: Weighting, steps: int, target: int) -> int:
    """Make up to this many steps of row weighting for unit costs, and return how many were made.

    The search stops early once its best cover has at most `target` sets.
    """
    current, scalars = search.current, search.scalars
    for made in range(steps):
        if search.best.scalars.count <= target:
            return made
        scalars.step += 1
        # From a cover, a step only removes a set. Every other step swaps one for another.
        before = current.scalars.uncovered
        added, removed = NO_SET, _best_removal(search)
        if before and scalars.joint:
            added, removed = _best_swap(search, _random_uncovered(search), removed)
        remove_set(current, removed)
        _record_move(search, removed)
        if before:
            if added == NO_SET:
                added = _best_addition(search, _random_uncovered(search))
            add_set(current, added)
            previous, scalars.added = scalars.added, added
            _record_move(search, added)
            if previous != NO_SET:
                _update_removal_key(search, previous)
            if scalars.eager:
                for element in row(current.sets, removed):
                    if current.cover_count[element] == 0:
                        _raise_weight(
                            search, element, 1 + EAGER_STEP // len(row(current.elements, element))
                        )
            elif current.scalars.uncovered >= before:
                _raise_weight(search, _random_uncovered(search), 1)
            if scalars.total > _MOST_WEIGHT:
                _halve_weights(search)
        if current.scalars.uncovered == 0:
            keep_as_best(search.best, current.in_cover, current.scalars.count)
    return steps


@kernel
def advance_with_costs(search: Weighting, steps: int, target: int) -> int:
    """Make up to this many steps of row weighting with costs, and return how many were made.

    A step adds a set for an uncovered element, and removes sets until the rest cost less than the
    best cover. The search stops early once that cover costs at most `target`.
    """
    current, best, scalars = search.current, search.best, search.scalars
    for made in range(steps):
        if best.scalars.count <= target:
            return made
        scalars.step += 1
        if current.scalars.uncovered:
            added = _best_addition(search, _random_uncovered(search))
            add_set(current, added)
            scalars.spent += search.costs[added]
            previous, scalars.added = scalars.added, added
            _record_move(search, added)
            if previous != NO_SET:
                _update_removal_key(search, previous)
        while current.scalars.count and (
            scalars.spent >= best.scalars.count or not current.scalars.uncovered
        ):
            if scalars.spent < best.scalars.count:
                keep_as_best(best, current.in_cover, scalars.spent)
            removed = _best_removal(search)
            remove_set(current, removed)
            scalars.spent -= search.costs[removed]
            _record_move(search, removed)
        if current.scalars.uncovered:
            element = _random_uncovered(search)
            _raise_weight(search, element, search.increments[element])
        if scalars.total > _MOST_WEIGHT:
            _halve_weights(search)
    return steps


@inlined
def _per_cost(inverse_costs: Array | None, candidate: int, amount: int) -> int:
    """Return an integer that rises with `amount` divided by the cost of the set `candidate`.

    It is the bits of that ratio as a float. For unit costs, it is `amount` itself.
    """
    if inverse_costs is None:
        return amount
    ratio: Any = np.float32(np.float32(amount) * inverse_costs[candidate])
    return ratio.view(np.int32)


@inlined
def _random_uncovered(search: Weighting) -> int:
    return search.current.uncovered.items[below(search.rng, search.current.scalars.uncovered)]


@inlined
def _removal_key(search: Weighting, chosen: int, loss: int) -> int:
    """Return the key by which the set `chosen` is ranked for removal: the least goes first.

    Sets are ordered by `loss`, the weight that their removal would uncover, for their cost. Then
    the longest unmoved comes first. The set just added comes last of all.
    """
    key = signed(_per_cost(search.inverse_costs, chosen, loss)) << AGE_BITS | (
        search.moved_at[chosen] & (2**AGE_BITS - 1)
    )
    return key + _JUST_ADDED * (chosen == search.scalars.added)  # the product avoids a branch


@inlined
def _best_removal(search: Weighting) -> int:
    """Return the chosen set whose removal uncovers the least weight for its cost.

    Ties go to the longest unmoved, and the set just added is the last resort.
    """
    if len(search.removable):
        return least_item(search.removable)
    cheapest, least = NO_SET, ABSENT
    for place in range(search.current.scalars.count):
        chosen = search.current.chosen.items[place]
        key = _removal_key(search, chosen, search.current.loss[chosen])
        if key < least:
            cheapest, least = chosen, key
    return cheapest


@inlined
def _beats(search: Weighting, candidate: int, score: int, greatest: int, oldest: int) -> bool:
    """Return whether `candidate`, with this `score`, is not tabu and is the best addition so far.

    Its rival has the score `greatest`, and last moved at the step `oldest`. A tie goes to the set
    that has been unmoved for longer.
    """
    moved_at = search.moved_at[candidate]
    better = score > greatest or (score == greatest and moved_at < oldest)
    return better and search.scalars.step - moved_at >= search.scalars.rest


@inlined
def _best_addition(search: Weighting, element: int) -> int:
    """Return the set that holds the uncovered `element` and covers most new weight for its cost.

    Ties go to the longest unmoved. Tabu sets are passed over, and if all are tabu, the result is
    the element's first set. Now and then the set is drawn at random.
    """
    current, holders = search.current, row(search.current.elements, element)
    best, greatest, oldest = holders[0], 1, search.scalars.step + 1
    if below(search.rng, 1000) < search.scalars.noise:
        return holders[below(search.rng, len(holders))]
    if len(current.gain):
        for holder in holders:
            gain = _per_cost(search.inverse_costs, holder, current.gain[holder])
            if gain >= greatest and _beats(search, holder, gain, greatest, oldest):
                best, greatest, oldest = holder, gain, search.moved_at[holder]
        return best
    width = prepare(search.matrices, current, element)
    for word in range(width):
        gains = gains_at(search.matrices, current, element, width, word)
        rivals = gains >= greatest
        if rivals:
            store(search.matrices.sums, 0, gains)
        while rivals:
            place = lowest_bit(rivals)
            holder, gain = holders[64 * word + place], search.matrices.sums[place]
            if _beats(search, holder, gain, greatest, oldest):
                best, greatest, oldest = holder, gain, search.moved_at[holder]
            rivals = without_lowest(rivals) & (gains >= greatest)
    return best


@inlined
def _best_swap(search: Weighting, element: int, cheapest: int) -> tuple[int, int]:
    """Return the sets to add and to remove that together leave the least weight uncovered.

    The added set holds `element`, and is `NO_SET` if all that were tried are tabu. An addition
    lowers the loss only of the sets that it overlaps, so the best removal is one of those or else
    `cheapest`, the best removal without any addition.
    """
    current, holders = search.current, row(search.current.elements, element)
    added, removed, greatest, oldest = NO_SET, cheapest, -ABSENT, 0
    first, last = 0, len(holders)
    if below(search.rng, 1000) < search.scalars.noise:
        first = below(search.rng, len(holders))
        last = first + 1
    for at in range(first, last):
        holder = holders[unsigned(at)]
        if not _beats(search, holder, current.gain[holder], greatest, oldest):
            continue  # not even with a removal that loses nothing
        partner, key, touched = cheapest, _removal_key(search, cheapest, current.loss[cheapest]), 0
        for other in row(current.sets, holder):
            if current.cover_count[other] == 1:
                owner = current.owner[other]
                search.discount[owner] += current.weight[other]
                current.changed[touched] = owner
                touched += 1
                offered = _removal_key(search, owner, current.loss[owner] - search.discount[owner])
                if offered < key:
                    partner, key = owner, offered
        for place in range(touched):
            search.discount[current.changed[place]] = 0
        score = current.gain[holder] - ((key & (_JUST_ADDED - 1)) >> AGE_BITS)
        if _beats(search, holder, score, greatest, oldest):
            added, removed, greatest, oldest = holder, partner, score, search.moved_at[holder]
    return added, removed


@inlined
def _record_move(search: Weighting, moved: int) -> None:
    """Record that a set was added or removed in this step, and re-rank the sets for removal."""
    search.moved_at[moved] = search.scalars.step
    note_move(search.best, moved)
    if len(search.removable):
        _update_removal_key(search, moved)
        for place in range(search.current.scalars.changed):
            _update_removal_key(search, search.current.changed[place])


@inlined
def _update_removal_key(search: Weighting, changed: int) -> None:
    """Update the set's key in the tree that ranks sets for removal, if the search has that tree."""
    if len(search.removable):
        key = _removal_key(search, changed, search.current.loss[changed])
        set_key(search.removable, changed, key if search.current.in_cover[changed] else ABSENT)


@inlined
def _raise_weight(search: Weighting, element: int, amount: int) -> None:
    """Add `amount`, which may be negative, to an element's weight and to the weights' total."""
    add_weight(search.current, element, amount)
    search.scalars.total += amount


@inlined
def _halve_weights(search: Weighting) -> None:
    """Halve every element's weight, rounding up, so that sums of weights do not overflow."""
    current = search.current
    for element in range(len(current.weight)):
        _raise_weight(search, element, -(current.weight[element] // 2))
    for place in range(current.scalars.count):
        _update_removal_key(search, current.chosen.items[place])
