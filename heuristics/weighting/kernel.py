"""The swaps of the row weighting search.

With costs, gains and losses count for each unit of cost, and a step may remove any number of sets.
"""

from typing import Any, NamedTuple

import numpy as np

from uscp.heuristics.state import (
    NO_SET,
    Best,
    SearchState,
    add_set,
    add_weight,
    keep,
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

AGE_BITS = 30
EAGER_STEP = 24
_JUST_ADDED = 2**61
_NEARLY_FREE = 1e-12
_MOST_WEIGHT = 2**30  # in all, so that no gain or loss overflows


class Weighting(NamedTuple):
    choice: SearchState
    best: Best
    matrices: Overlaps  # empty unless gains are worked out on demand
    removable: Array  # the removal keys of the chosen sets; empty for a small cover
    moved_at: Array
    discount: Array  # all 0 between uses
    costs: Any  # this and the next two are None for unit costs
    inverse_costs: Any
    increments: Any  # by how much each element's weight rises
    rng: Array
    scalars: Record


class SwapRules(NamedTuple):
    """How a search moves. The values in use are in `choice.py`."""

    joint: bool
    """Weigh each addition together with the removal that suits it, and not one after the other."""
    first_weight: int
    """The larger this is, the more slowly the weights diverge."""
    rest: int
    """A removed set is not added again within this many steps."""
    noise: int
    """How many additions in a thousand are made at random."""
    eager: bool = False
    """After every swap, raise the weight of all that the removed set has left uncovered, and the
    more the fewer sets it lies in. Otherwise one weight grows, after a swap that gained nothing."""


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
    """An instance with costs needs `increments`, which its first weights are multiples of."""
    assert not (dense and rules.joint), "a joint swap reads kept gains"
    choice = new_state(instance, start, gains=not dense, weights=increments)
    first = max(1, min(rules.first_weight, _MOST_WEIGHT // (4 * int(choice.weight.sum()))))
    choice.weight[:] *= first
    choice.loss[:] *= first
    costs, inverse, losses = instance.whole_costs, None, choice.loss
    if costs is not None:
        inverse = (1 / np.maximum(costs, _NEARLY_FREE)).astype(np.float32)
        losses = (losses.astype(np.float32) * inverse).view(np.int32)
    keys = np.where(choice.in_cover, losses.astype(np.int64) << AGE_BITS, ABSENT)
    best = new_best(instance, start)
    best.scalars.count = objective(instance, start)
    return Weighting(
        choice,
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
            step=rules.rest,
            added=NO_SET,
            total=int(choice.weight.sum()),
            spent=best.scalars.count,
            joint=int(rules.joint),
            rest=rules.rest,
            noise=rules.noise,
            eager=int(rules.eager),
        ),
    )


@kernel
def advance(search: Weighting, steps: int, target: int) -> int:
    choice, scalars = search.choice, search.scalars
    for made in range(steps):
        if search.best.scalars.count <= target:
            return made
        scalars.step += 1
        # From a cover, a step only removes a set. Every other step swaps one for another.
        before = choice.scalars.uncovered
        added, removed = NO_SET, _cheapest(search)
        if before and scalars.joint:
            added, removed = _best_swap(search, _random_uncovered(search), removed)
        remove_set(choice, removed)
        _note(search, removed)
        if before:
            if added == NO_SET:
                added = _best_addition(search, _random_uncovered(search))
            add_set(choice, added)
            spared, scalars.added = scalars.added, added
            _note(search, added)
            if spared != NO_SET:
                _refresh(search, spared)
            if scalars.eager:
                for element in row(choice.sets, removed):
                    if choice.cover_count[element] == 0:
                        _raise(
                            search, element, 1 + EAGER_STEP // len(row(choice.elements, element))
                        )
            elif choice.scalars.uncovered >= before:
                _raise(search, _random_uncovered(search), 1)
            if scalars.total > _MOST_WEIGHT:
                _halve_weights(search)
        if choice.scalars.uncovered == 0:
            keep(search.best, choice.in_cover, choice.scalars.count)
    return steps


@kernel
def advance_with_costs(search: Weighting, steps: int, target: int) -> int:
    """Add a set for an uncovered element, and remove sets until the rest beat the best cover."""
    choice, best, scalars = search.choice, search.best, search.scalars
    for made in range(steps):
        if best.scalars.count <= target:
            return made
        scalars.step += 1
        if choice.scalars.uncovered:
            added = _best_addition(search, _random_uncovered(search))
            add_set(choice, added)
            scalars.spent += search.costs[added]
            spared, scalars.added = scalars.added, added
            _note(search, added)
            if spared != NO_SET:
                _refresh(search, spared)
        while choice.scalars.count and (
            scalars.spent >= best.scalars.count or not choice.scalars.uncovered
        ):
            if scalars.spent < best.scalars.count:
                keep(best, choice.in_cover, scalars.spent)
            removed = _cheapest(search)
            remove_set(choice, removed)
            scalars.spent -= search.costs[removed]
            _note(search, removed)
        if choice.scalars.uncovered:
            element = _random_uncovered(search)
            _raise(search, element, search.increments[element])
        if scalars.total > _MOST_WEIGHT:
            _halve_weights(search)
    return steps


@inlined
def _per_cost(inverse_costs: Array | None, candidate: int, amount: int) -> int:
    """A number that rises with the amount over the set's cost: the bits of that float."""
    if inverse_costs is None:
        return amount
    ratio: Any = np.float32(np.float32(amount) * inverse_costs[candidate])
    return ratio.view(np.int32)


@inlined
def _random_uncovered(search: Weighting) -> int:
    return search.choice.uncovered.items[below(search.rng, search.choice.scalars.uncovered)]


@inlined
def _removal_key(search: Weighting, chosen: int, loss: int) -> int:
    """Least loss first, and then the longest unmoved. The set just added comes last of all."""
    key = signed(_per_cost(search.inverse_costs, chosen, loss)) << AGE_BITS | (
        search.moved_at[chosen] & (2**AGE_BITS - 1)
    )
    return key + _JUST_ADDED * (chosen == search.scalars.added)


@inlined
def _cheapest(search: Weighting) -> int:
    if len(search.removable):
        return least_item(search.removable)
    cheapest, least = NO_SET, ABSENT
    for place in range(search.choice.scalars.count):
        chosen = search.choice.chosen.items[place]
        key = _removal_key(search, chosen, search.choice.loss[chosen])
        if key < least:
            cheapest, least = chosen, key
    return cheapest


@inlined
def _beats(search: Weighting, candidate: int, score: int, greatest: int, oldest: int) -> bool:
    """Whether a set may be added, and scores higher than the best so far, or as high and older."""
    moved_at = search.moved_at[candidate]
    better = score > greatest or (score == greatest and moved_at < oldest)
    return better and search.scalars.step - moved_at >= search.scalars.rest


@inlined
def _best_addition(search: Weighting, element: int) -> int:
    """Of the element's sets, the one of greatest gain, and then the longest unmoved."""
    choice, holders = search.choice, row(search.choice.elements, element)
    best, greatest, oldest = holders[0], 1, search.scalars.step + 1
    if below(search.rng, 1000) < search.scalars.noise:
        return holders[below(search.rng, len(holders))]
    if len(choice.gain):
        for holder in holders:
            gain = _per_cost(search.inverse_costs, holder, choice.gain[holder])
            if gain >= greatest and _beats(search, holder, gain, greatest, oldest):
                best, greatest, oldest = holder, gain, search.moved_at[holder]
        return best
    width = prepare(search.matrices, choice, element)
    for word in range(width):
        gains = gains_at(search.matrices, choice, element, width, word)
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
    """The addition for this element, and the removal, that together leave least weight uncovered.

    An addition lowers the loss only of the sets that it overlaps, so the best removal is one of
    those or else the `cheapest`.
    """
    choice, holders = search.choice, row(search.choice.elements, element)
    added, removed, greatest, oldest = NO_SET, cheapest, -ABSENT, 0
    first, last = 0, len(holders)
    if below(search.rng, 1000) < search.scalars.noise:
        first = below(search.rng, len(holders))
        last = first + 1
    for at in range(first, last):
        holder = holders[unsigned(at)]
        if not _beats(search, holder, choice.gain[holder], greatest, oldest):
            continue  # not even with a removal that loses nothing
        partner, key, touched = cheapest, _removal_key(search, cheapest, choice.loss[cheapest]), 0
        for other in row(choice.sets, holder):
            if choice.cover_count[other] == 1:
                owner = choice.owner[other]
                search.discount[owner] += choice.weight[other]
                choice.changed[touched] = owner
                touched += 1
                offered = _removal_key(search, owner, choice.loss[owner] - search.discount[owner])
                if offered < key:
                    partner, key = owner, offered
        for place in range(touched):
            search.discount[choice.changed[place]] = 0
        score = choice.gain[holder] - ((key & (_JUST_ADDED - 1)) >> AGE_BITS)
        if _beats(search, holder, score, greatest, oldest):
            added, removed, greatest, oldest = holder, partner, score, search.moved_at[holder]
    return added, removed


@inlined
def _note(search: Weighting, moved: int) -> None:
    search.moved_at[moved] = search.scalars.step
    note_move(search.best, moved)
    if len(search.removable):
        _refresh(search, moved)
        for place in range(search.choice.scalars.changed):
            _refresh(search, search.choice.changed[place])


@inlined
def _refresh(search: Weighting, changed: int) -> None:
    if len(search.removable):
        key = _removal_key(search, changed, search.choice.loss[changed])
        set_key(search.removable, changed, key if search.choice.in_cover[changed] else ABSENT)


@inlined
def _raise(search: Weighting, element: int, amount: int) -> None:
    add_weight(search.choice, element, amount)
    search.scalars.total += amount


@inlined
def _halve_weights(search: Weighting) -> None:
    choice = search.choice
    for element in range(len(choice.weight)):
        _raise(search, element, -(choice.weight[element] // 2))
    for place in range(choice.scalars.count):
        _refresh(search, choice.chosen.items[place])
