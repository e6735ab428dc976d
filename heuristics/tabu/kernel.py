"""The moves of Musliu's tabu search.

A move's cost is its change of the fitness: 1 − gain for ADD, and loss − 1 for REMOVE. Ties are
listed by index, removals first, and one random number picks among them. So the path is the same
however the best moves were found: by scan or buckets, from kept gains or from bit rows.
"""

from typing import NamedTuple

import numpy as np

from uscp.compiled.algorithms.bits import bit, lowest_bit, without_lowest
from uscp.compiled.algorithms.buckets import NO_KEY, Buckets, buckets, least_at, least_key, set_key
from uscp.compiled.algorithms.rng import below, generator
from uscp.compiled.jit import Array, Record, inlined, kernel, record, row
from uscp.heuristics.state import (
    NO_SET,
    Best,
    Choice,
    add_set,
    keep,
    new_best,
    new_choice,
    note_move,
    remove_set,
)
from uscp.heuristics.tabu.addable import Addable, addable, mark_last_move, mark_stale, update
from uscp.heuristics.tabu.bit_gains import (
    BitGains,
    allow_neighbours,
    bit_gains,
    count_gains,
    greatest_gain,
)
from uscp.model.cover import Cover
from uscp.model.instance import Instance

ABSENT = 2**62
FEW_UNCOVERED = 3  # a scan of so few is quicker than an update of the buckets
_MOST_BUCKET_BITS = 2**29


class Tabu(NamedTuple):
    choice: Choice
    best: Best
    bits: BitGains  # empty unless gains are counted on demand
    removable: Buckets  # 1 + the loss of the chosen sets that are not tabu; empty for a small cover
    addable: Addable  # empty for a small cover, and where gains are counted on demand
    redundant: Buckets  # the chosen sets with a loss of 0, tabu or not; empty for a small cover
    tabu_until: Array
    recent: Array  # a ring of the last `tenure` moves
    removals: Array
    additions: Array
    listed_at: Array  # the last move at which a set entered `additions`
    rng: Array
    scalars: Record


def new_tabu(
    instance: Instance, start: Cover, tenure: int, seed: int, *, dense: bool, bucketed: bool
) -> Tabu:
    choice = new_choice(instance, start, gains=not dense)
    widest = int(np.diff(instance.set_start).max())
    bucketed = bucketed and widest * instance.n_sets <= _MOST_BUCKET_BITS
    return Tabu(
        choice,
        new_best(instance, start),
        bit_gains(instance if dense else None),
        buckets(choice.in_cover * (1 + choice.loss) if bucketed else np.zeros(0), widest + 1),
        addable(choice if bucketed and not dense else None, widest),
        buckets(choice.in_cover & (choice.loss == 0) if bucketed else np.zeros(0), 1),
        np.zeros(instance.n_sets, np.int64),
        np.full(tenure, NO_SET, np.int32),
        np.zeros(instance.n_sets, np.int32),
        np.zeros(instance.n_sets, np.int32),
        np.zeros(instance.n_sets, np.int64),
        generator(seed),
        record(
            move=0,
            slot=0,
            removed=NO_SET,
            best_fitness=len(start) + int(choice.scalars.uncovered),
        ),
    )


@kernel
def advance(search: Tabu, moves: int, target: int) -> int:
    choice, scalars = search.choice, search.scalars
    for made in range(moves):
        if search.best.scalars.count <= target:
            return made
        scalars.move += 1
        # A tabu move is allowed if it costs less than this: it then beats the best fitness.
        aspiration = scalars.best_fitness - (choice.scalars.uncovered + choice.scalars.count)
        by_loss, removable = len(search.removable.key) > 0, search.removable
        if by_loss:
            if aspiration == 0 and search.redundant.totals[1]:
                removable = search.redundant  # no other removal can beat the best fitness
            key, removals = least_key(removable)
            removal_cost = key - 2 if removals else ABSENT
        else:
            removal_cost, removals = _best_removals(search, aspiration)
        addition_cost, additions, by_gain = ABSENT, 0, False
        if choice.scalars.count < search.best.scalars.count - 1:
            by_gain = _buckets_have_best_additions(search, aspiration)
            if by_gain:
                key, additions = least_key(search.addable.free)
                addition_cost = key - search.addable.scalars.widest
            else:
                addition_cost, additions = _best_additions(search, aspiration, removal_cost)
        if additions and addition_cost < removal_cost:
            removals = 0
        elif removals and removal_cost < addition_cost:
            additions = 0

        moved = scalars.removed = NO_SET
        if removals + additions:  # otherwise every move is tabu, and the turn passes
            rank = below(search.rng, removals + additions)
            if rank >= removals:
                moved = _addition_at(search, by_gain, additions, rank - removals)
                add_set(choice, moved)
            else:
                moved = (
                    least_at(removable, rank)
                    if by_loss
                    else _at_rank(search.removals, removals, rank)
                )
                remove_set(choice, moved)
                scalars.removed = moved
            note_move(search.best, moved)
        _remember(search, moved)

        scalars.best_fitness = min(
            scalars.best_fitness, choice.scalars.uncovered + choice.scalars.count
        )
        if choice.scalars.uncovered == 0 and choice.scalars.count < search.best.scalars.count:
            keep(search.best, choice.in_cover, choice.scalars.count)
    return moves


@inlined
def _best_removals(search: Tabu, aspiration: int) -> tuple[int, int]:
    least, count = ABSENT, 0
    for place in range(search.choice.scalars.count):
        chosen = search.choice.chosen.items[place]
        cost = search.choice.loss[chosen] - 1
        if cost <= least and (search.tabu_until[chosen] < search.scalars.move or cost < aspiration):
            if cost < least:
                least, count = cost, 0
            search.removals[count] = chosen
            count += 1
    return least, count


@inlined
def _buckets_have_best_additions(search: Tabu, aspiration: int) -> bool:
    """Not under the neighbour rule, nor in the rare case that a tabu set is among them."""
    sets = search.addable
    if not len(sets.is_stale) or search.scalars.removed != NO_SET:
        return False
    if 0 < search.choice.scalars.uncovered <= FEW_UNCOVERED:
        return False
    update(sets, search.choice, search.tabu_until, search.scalars.move)
    key, count = least_key(sets.tabu)
    return count == 0 or key - sets.scalars.widest >= aspiration or key > least_key(sets.free)[0]


@inlined
def _best_additions(search: Tabu, aspiration: int, to_match: int) -> tuple[int, int]:
    """The least cost of an allowed ADD and how many have it, unless it is above `to_match`."""
    choice, removed = search.choice, search.scalars.removed
    least, count = ABSENT, 0
    if len(search.bits.allowed):
        least, count = _additions_by_bits(search, aspiration)
    elif removed == NO_SET:
        for place in range(choice.scalars.uncovered):
            for holder in row(choice.elements, choice.uncovered.items[place]):
                least, count = _offer(
                    search, holder, 1 - choice.gain[holder], aspiration, least, count
                )
    else:
        for element in row(choice.sets, removed):
            for holder in row(choice.elements, element):
                least, count = _offer(
                    search, holder, 1 - choice.gain[holder], aspiration, least, count
                )
    if count == 0 and to_match >= 1 and (removed == NO_SET or len(search.bits.allowed)):
        # Each allowed set that covers something is tabu, which leaves those that cover nothing.
        for idle in range(len(choice.in_cover)):
            if removed == NO_SET or (
                len(search.bits.allowed) and search.bits.allowed[idle >> 6] & bit(idle)
            ):
                least, count = _offer(search, idle, 1, aspiration, least, count)
    return least, count


@inlined
def _offer(
    search: Tabu, candidate: int, cost: int, aspiration: int, least: int, count: int
) -> tuple[int, int]:
    if (
        cost > least
        or search.choice.in_cover[candidate]
        or search.listed_at[candidate] == search.scalars.move
        or (search.tabu_until[candidate] >= search.scalars.move and cost >= aspiration)
    ):
        return least, count
    count = count if cost == least else 0
    search.additions[count] = candidate
    search.listed_at[candidate] = search.scalars.move
    return cost, count + 1


@inlined
def _additions_by_bits(search: Tabu, aspiration: int) -> tuple[int, int]:
    bits = search.bits
    count_gains(bits, search.choice)
    if search.scalars.removed == NO_SET:
        for word in range(len(bits.allowed)):
            bits.allowed[word] = ~np.uint64(0)
    else:
        allow_neighbours(bits, search.choice, search.scalars.removed)
    for recent in search.recent:
        if recent != NO_SET:
            gain = 0
            for plane in range(len(bits.planes)):
                gain += ((bits.planes[plane, recent >> 6] & bit(recent)) != 0) << plane
            if 1 - gain >= aspiration:
                bits.allowed[recent >> 6] &= ~bit(recent)
    gain, count = greatest_gain(bits), 0
    if gain == 0:
        return ABSENT, 0
    for word in range(len(bits.winners)):
        winners = bits.winners[word]
        while winners:
            search.additions[count] = 64 * word + lowest_bit(winners)
            count += 1
            winners = without_lowest(winners)
    return 1 - gain, count


@inlined
def _addition_at(search: Tabu, by_gain: bool, additions: int, rank: int) -> int:
    if by_gain:
        return least_at(search.addable.free, rank)
    return _at_rank(search.additions, additions, rank)


@inlined
def _at_rank(items: Array, count: int, rank: int) -> int:
    """Hoare's selection of the item with this many smaller ones."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = items[rank], low, high
        while left <= right:
            while items[left] < pivot:
                left += 1
            while pivot < items[right]:
                right -= 1
            if left <= right:
                items[left], items[right] = items[right], items[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return items[rank]


@inlined
def _remember(search: Tabu, moved: int) -> None:
    """Make the moved set tabu, and release the one that was moved `tenure` moves ago."""
    scalars, choice = search.scalars, search.choice
    released = search.recent[scalars.slot]
    search.recent[scalars.slot] = moved
    scalars.slot = scalars.slot + 1 if scalars.slot + 1 < len(search.recent) else 0
    if moved != NO_SET:
        search.tabu_until[moved] = scalars.move + len(search.recent)
    if len(search.addable.is_stale):
        if released != NO_SET:
            mark_stale(search.addable, released)
        if moved != NO_SET:
            mark_last_move(search.addable, choice, moved)
    if len(search.removable.key):
        if released != NO_SET:
            _refresh(search, released)
        if moved != NO_SET:
            _refresh(search, moved)
            for place in range(choice.scalars.changed):
                _refresh(search, choice.changed[place])


@inlined
def _refresh(search: Tabu, changed: int) -> None:
    chosen, loss = search.choice.in_cover[changed], search.choice.loss[changed]
    free = chosen and search.tabu_until[changed] <= search.scalars.move
    set_key(search.removable, changed, 1 + loss if free else NO_KEY)
    set_key(search.redundant, changed, 1 if chosen and loss == 0 else NO_KEY)
