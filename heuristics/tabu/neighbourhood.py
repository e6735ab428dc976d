"""The tabu search's state, and three data layouts that find the best moves of its neighbourhood.

A set's *gain* is the number of uncovered elements that it holds, and a chosen set's *loss* is the
number of elements that only it covers. So ADD_SET changes the fitness by 1 − gain, and REMOVE_SET
by loss − 1. The layouts differ only in speed, and the search takes the same path with each:

- **Scanning** looks through the chosen sets, and the sets of the uncovered elements.
- **Buckets** hold the sets by their loss and their gain. They pay when the cover is large.
- **Bit rows** count the gains only when they are needed, in `bit_gains.py`. They pay when the
  instance is dense.

A layout that is not in use has empty arrays.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.state import NO_SET, Best, SearchState, new_best, new_state
from uscp.heuristics.tabu.bit_gains import (
    BitGains,
    allow_neighbours,
    bit_gains,
    count_gains,
    greatest_gain,
)
from uscp.kernels.bits import bit, lowest_bit, without_lowest
from uscp.kernels.buckets import NO_KEY, Buckets, buckets, least_at, least_key, set_key
from uscp.kernels.jit import Array, Record, inlined, record, row, signed
from uscp.kernels.rng import generator
from uscp.model.cover import Cover
from uscp.model.instance import Instance

_NO_CHANGE = 2**62  # worse than the change of any move
_FEW_UNCOVERED = 3  # a scan of so few elements is quicker than an update of the buckets
_MOST_BUCKET_BITS = 2**29
_LISTED, _IN_BUCKETS, _REDUNDANT = 0, 1, 2


class Moves(NamedTuple):
    """The equally best additions, or the equally best removals, that the tabu search may make."""

    change: int  # what each of them adds to the fitness
    ties: int  # how many there are
    place: int  # where their sets are: `_LISTED`, `_IN_BUCKETS` or `_REDUNDANT`


class _GainBuckets(NamedTuple):
    """Bucket queues of the unchosen sets, with those that hold most uncovered elements first.

    A set's key is 1 + the largest set's size − its uncovered elements. The keys are brought up to
    date only when they are needed, so a change that is undone before then costs nothing.
    """

    free: Buckets  # the sets that are not tabu
    tabu: Buckets  # the tabu sets that would cover at least two elements
    stale: Array  # the sets whose keys may be wrong: `scalars.stale` of them
    is_stale: Array
    scalars: Record


class TabuSearch(NamedTuple):
    """The whole state of a tabu search."""

    current: SearchState  # the current solution
    best: Best  # the best cover so far
    tabu_list: Array  # a ring of the sets of the last moves, as long as the tenure
    tabu_until: Array  # the last iteration in which each set is tabu
    rng: Array
    scalars: Record
    # For scanning and for bit rows:
    removals: Array  # the sets of this iteration's best removals
    additions: Array
    listed_at: Array  # the last iteration in which each set entered `additions`
    # For buckets:
    by_loss: Buckets  # the chosen sets that are not tabu, under the key 1 + loss
    redundant: Buckets  # the chosen sets with a loss of 0, tabu or not
    by_gain: _GainBuckets  # not used together with bit rows
    # For bit rows:
    bits: BitGains


def new_tabu(
    instance: Instance, start: Cover, tenure: int, seed: int, *, dense: bool, bucketed: bool
) -> TabuSearch:
    """Set up a tabu search from the sets in `start`, with an empty tabu list of length `tenure`.

    The flags affect only its speed. With `dense`, it counts each set's uncovered elements from a
    bit matrix when needed. With `bucketed`, it finds the best moves in bucket queues, if they fit
    in memory, and not by a scan.
    """
    n_sets, current = instance.n_sets, new_state(instance, start, gains=not dense)
    widest = int(np.diff(instance.set_start).max())
    loss_keys = redundant_keys = gain_keys = np.zeros(0)
    if bucketed and widest * n_sets <= _MOST_BUCKET_BITS:
        loss_keys = np.where(current.in_cover, 1 + current.loss, NO_KEY)
        redundant_keys = np.where(current.in_cover & (current.loss == 0), 1, NO_KEY)
        if not dense:
            gain_keys = np.where(current.in_cover, NO_KEY, widest + 1 - current.gain)
    return TabuSearch(
        current=current,
        best=new_best(instance, start),
        tabu_list=np.full(tenure, NO_SET, np.int32),
        tabu_until=np.zeros(n_sets, np.int64),
        rng=generator(seed),
        scalars=record(
            iteration=0,
            oldest=0,
            just_removed=NO_SET,
            best_fitness=len(start) + int(current.scalars.uncovered),
        ),
        removals=np.zeros(n_sets, np.int32),
        additions=np.zeros(n_sets, np.int32),
        listed_at=np.zeros(n_sets, np.int64),
        by_loss=buckets(loss_keys, widest + 1),
        redundant=buckets(redundant_keys, 1),
        by_gain=_GainBuckets(
            free=buckets(gain_keys, widest + 1),
            tabu=buckets(np.zeros_like(gain_keys), widest + 1),
            stale=np.zeros(len(gain_keys) + 1, np.uint32),
            is_stale=np.zeros(len(gain_keys), np.bool_),
            scalars=record(stale=0, widest=widest),
        ),
        bits=bit_gains(instance if dense else None),
    )


@inlined
def fitness(search: TabuSearch) -> int:
    """Return the current solution's fitness: its uncovered elements plus its sets."""
    return search.current.scalars.uncovered + search.current.scalars.count


@inlined
def no_moves() -> Moves:
    return Moves(signed(_NO_CHANGE), signed(0), signed(_LISTED))


@inlined
def best_removals(search: TabuSearch) -> Moves:
    """Find the removals of one set that leave the least fitness (uncovered elements plus sets).

    A tabu removal counts only if it beats the best fitness so far.
    """
    if not len(search.by_loss.key):
        return _removals_by_scan(search)
    if _aspiration(search) == 0 and search.redundant.totals[1]:
        # Removing a redundant set beats the best fitness, tabu or not. No other removal can.
        return Moves(signed(-1), signed(least_key(search.redundant)[1]), signed(_REDUNDANT))
    key, ties = least_key(search.by_loss)
    return Moves(signed(key - 2 if ties else _NO_CHANGE), signed(ties), signed(_IN_BUCKETS))


@inlined
def best_additions(search: TabuSearch, removals: Moves) -> Moves:
    """Find the additions of one set that leave the least fitness (uncovered elements plus sets).

    A tabu addition counts only if it beats the best fitness so far. After a removal, only sets that
    share an element with the removed one are allowed. Additions that are worse than the `removals`
    may be left out.
    """
    if _buckets_have_best_additions(search):
        key, ties = least_key(search.by_gain.free)
        change = key - search.by_gain.scalars.widest if ties else _NO_CHANGE
        return Moves(signed(change), signed(ties), signed(_IN_BUCKETS))
    if len(search.bits.allowed):
        change, ties = _additions_by_bits(search)
    else:
        change, ties = _additions_by_scan(search)
    if ties == 0 and removals.change >= 1:
        change, ties = _additions_that_cover_nothing(search)
    return Moves(signed(change), signed(ties), signed(_LISTED))


@inlined
def removal_at(search: TabuSearch, removals: Moves, rank: int) -> int:
    """Return the set at this `rank`, from 0 and by rising index, among the tied `removals`."""
    if removals.place == _LISTED:
        return _at_rank(search.removals, removals.ties, rank)
    if removals.place == _REDUNDANT:
        return least_at(search.redundant, rank)
    return least_at(search.by_loss, rank)


@inlined
def addition_at(search: TabuSearch, additions: Moves, rank: int) -> int:
    """Return the set at this `rank`, from 0 and by rising index, among the tied `additions`."""
    if additions.place == _LISTED:
        return _at_rank(search.additions, additions.ties, rank)
    return least_at(search.by_gain.free, rank)


@inlined
def update_layouts(search: TabuSearch, moved: int, released: int) -> None:
    """Update the bucket queues that rank the moves, if the search uses them, after an iteration.

    The set `moved` was added or removed, and `released` left the tabu list. Either may be `NO_SET`.
    The other ways of finding moves keep nothing between iterations.
    """
    current = search.current
    if len(search.by_gain.is_stale):
        if released != NO_SET:
            _mark_stale(search.by_gain, released)
        if moved != NO_SET:
            _mark_stale(search.by_gain, moved)
            for place in range(current.scalars.flipped):
                for holder in row(current.elements, current.flipped[place]):
                    _mark_stale(search.by_gain, holder)
    if len(search.by_loss.key):
        if released != NO_SET:
            _update_loss_keys(search, released)
        if moved != NO_SET:
            _update_loss_keys(search, moved)
            for place in range(current.scalars.changed):
                _update_loss_keys(search, current.changed[place])


@inlined
def _aspiration(search: TabuSearch) -> int:
    """Return the change of fitness below which a move beats the best, and is allowed though tabu.

    The fitness is the number of uncovered elements plus chosen sets.
    """
    return search.scalars.best_fitness - fitness(search)


# Scanning


@inlined
def _removals_by_scan(search: TabuSearch) -> Moves:
    current, iteration, aspiration = search.current, search.scalars.iteration, _aspiration(search)
    least, ties = _NO_CHANGE, 0
    for place in range(current.scalars.count):
        chosen = current.chosen.items[place]
        change = current.loss[chosen] - 1
        if change <= least and (search.tabu_until[chosen] < iteration or change < aspiration):
            if change < least:
                least, ties = change, 0
            search.removals[ties] = chosen
            ties += 1
    return Moves(signed(least), signed(ties), signed(_LISTED))


@inlined
def _additions_by_scan(search: TabuSearch) -> tuple[int, int]:
    """List the best sets to add in `search.additions`, by a scan.

    It looks at the sets that overlap the one just removed, or if there is none, at those that hold
    an uncovered element. Return what each listed set adds to the fitness (uncovered elements plus
    sets), and their number.
    """
    current, removed, aspiration = search.current, search.scalars.just_removed, _aspiration(search)
    least, ties = _NO_CHANGE, 0
    if removed == NO_SET:
        for place in range(current.scalars.uncovered):
            for holder in row(current.elements, current.uncovered.items[place]):
                change = 1 - current.gain[holder]
                least, ties = _list_addition(search, holder, change, aspiration, least, ties)
    else:
        for element in row(current.sets, removed):
            for holder in row(current.elements, element):
                change = 1 - current.gain[holder]
                least, ties = _list_addition(search, holder, change, aspiration, least, ties)
    return least, ties


@inlined
def _additions_that_cover_nothing(search: TabuSearch) -> tuple[int, int]:
    """List in `search.additions` the allowed sets, when all that would cover an element are tabu.

    Return what each adds to the fitness (uncovered elements plus sets), and their number.
    """
    unrestricted, aspiration = search.scalars.just_removed == NO_SET, _aspiration(search)
    least, ties = _NO_CHANGE, 0
    if unrestricted or len(search.bits.allowed):  # a scan of neighbours has seen these too
        for candidate in range(len(search.current.in_cover)):
            if unrestricted or search.bits.allowed[candidate >> 6] & bit(candidate):
                least, ties = _list_addition(search, candidate, 1, aspiration, least, ties)
    return least, ties


@inlined
def _list_addition(
    search: TabuSearch, candidate: int, change: int, aspiration: int, least: int, ties: int
) -> tuple[int, int]:
    """Put `candidate` into `search.additions` if it may be added and is as good as those there.

    `change` is what it adds to the fitness (uncovered elements plus sets), and must be below
    `aspiration` if the set is tabu. `least` and `ties` are the change and the number of the listed
    sets, and their new values are returned.
    """
    iteration = search.scalars.iteration
    if (
        change > least
        or search.current.in_cover[candidate]
        or search.listed_at[candidate] == iteration
        or (search.tabu_until[candidate] >= iteration and change >= aspiration)
    ):
        return least, ties
    ties = ties if change == least else 0
    search.additions[ties] = candidate
    search.listed_at[candidate] = iteration
    return change, ties + 1


@inlined
def _at_rank(items: Array, count: int, rank: int) -> int:
    """Return the item that has `rank` smaller ones among the first `count`, by quickselect."""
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


# Buckets


@inlined
def _buckets_have_best_additions(search: TabuSearch) -> bool:
    """Return whether the best sets to add can be read from the bucket queue `search.by_gain.free`.

    If so, the queue has been brought up to date. It cannot serve just after a removal, when an
    added set must overlap the removed one, nor in the rare case that a tabu set is among the best.
    It is also passed over if so few elements are uncovered that a scan is quicker.
    """
    by_gain = search.by_gain
    if not len(by_gain.is_stale) or search.scalars.just_removed != NO_SET:
        return False
    if 0 < search.current.scalars.uncovered <= _FEW_UNCOVERED:
        return False
    _update_gain_keys(search)
    key, ties = least_key(by_gain.tabu)
    if ties == 0 or key - by_gain.scalars.widest >= _aspiration(search):
        return True
    return key > least_key(by_gain.free)[0]


@inlined
def _mark_stale(by_gain: _GainBuckets, changed: int) -> None:
    """Note that the key of the set `changed` in the bucket queues may be out of date.

    This has no branch, which would be mispredicted.
    """
    by_gain.stale[by_gain.scalars.stale] = changed
    by_gain.scalars.stale += not by_gain.is_stale[changed]
    by_gain.is_stale[changed] = True


@inlined
def _update_gain_keys(search: TabuSearch) -> None:
    by_gain, current, iteration = search.by_gain, search.current, search.scalars.iteration
    for place in range(by_gain.scalars.stale):
        changed = by_gain.stale[place]
        by_gain.is_stale[changed] = False
        gain, is_tabu = current.gain[changed], search.tabu_until[changed] >= iteration
        key = NO_KEY if current.in_cover[changed] else by_gain.scalars.widest + 1 - gain
        set_key(by_gain.free, changed, NO_KEY if is_tabu else key)
        set_key(by_gain.tabu, changed, key if is_tabu and gain > 1 else NO_KEY)
    by_gain.scalars.stale = 0


@inlined
def _update_loss_keys(search: TabuSearch, changed: int) -> None:
    chosen, loss = search.current.in_cover[changed], search.current.loss[changed]
    free = chosen and search.tabu_until[changed] <= search.scalars.iteration
    set_key(search.by_loss, changed, 1 + loss if free else NO_KEY)
    set_key(search.redundant, changed, 1 if chosen and loss == 0 else NO_KEY)


# Bit rows


@inlined
def _additions_by_bits(search: TabuSearch) -> tuple[int, int]:
    """List in `search.additions` the allowed sets that cover most, counted from the bit matrix.

    Return what each adds to the fitness (uncovered elements plus sets), and their number. Sets that
    would cover nothing are left out.
    """
    bits, aspiration = search.bits, _aspiration(search)
    count_gains(bits, search.current)
    if search.scalars.just_removed == NO_SET:
        for word in range(len(bits.allowed)):
            bits.allowed[word] = ~np.uint64(0)
    else:
        allow_neighbours(bits, search.current, search.scalars.just_removed)
    for tabu in search.tabu_list:
        if tabu != NO_SET:
            gain = 0
            for plane in range(len(bits.planes)):
                gain += ((bits.planes[plane, tabu >> 6] & bit(tabu)) != 0) << plane
            if 1 - gain >= aspiration:
                bits.allowed[tabu >> 6] &= ~bit(tabu)
    gain, ties = greatest_gain(bits), 0
    if gain == 0:
        return _NO_CHANGE, 0
    for word in range(len(bits.winners)):
        winners = bits.winners[word]
        while winners:
            search.additions[ties] = 64 * word + lowest_bit(winners)
            ties += 1
            winners = without_lowest(winners)
    return 1 - gain, ties
