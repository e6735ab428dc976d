"""The LP relaxation of the cases in all lanes, by Chambolle and Pock's primal-dual method.

The iterations work in 16 bits and may round or saturate, since they only guide the search. `price`
then works out, exactly, the Lagrangian bound of the weights that they have reached. Both sides only
gather: a store to an address that must first be loaded stalls many processors.
"""

import numpy as np

from uscp.compiled.jit import Array, inlined, signed, unsigned
from uscp.exact.lp_search.lanes import (
    LANES,
    Lanes,
    at_least,
    at_most,
    load,
    long,
    minus,
    plus,
    real,
    scaled,
    short,
    store,
    where,
    whole,
)
from uscp.exact.lp_search.state import ABSENT, FULL, ONE, Search, Side

_MOST = 2**15 - 1


@inlined
def find_present(side: Side, busy: int) -> None:
    for one in range(len(side.present)):
        values = load(side.values, one * LANES)
        side.present[one] = present = (values > ABSENT) & unsigned(busy)
        store(side.values, one * LANES, where(present, values, 0))
        store(side.shown, one * LANES, where(present, short(1), 0))


@inlined
def _sum(side: Side, one: int, lanes: Array) -> Lanes:
    total = short(0)
    for at in range(side.start[one], side.start[one + 1]):
        total = plus(total, load(lanes, side.items[np.uint64(at)]))
    return total


@inlined
def set_steps(side: Side, other: Side, step: float, plus_: float) -> None:
    """Each step is inverse to the row's length in that lane. A step of 0 holds a value at 0."""
    for one in range(len(side.present)):
        length = _sum(side, one, other.shown)
        own = short(at_most(real(step) / (real(length) + plus_), _MOST))
        store(side.lengths, one * LANES, length)
        store(side.steps, one * LANES, where(side.present[one], own, 0))


@inlined
def begin_round(search: Search) -> None:
    sets, elements, t = search.sets, search.elements, search.tune
    find_present(sets, search.scalars.busy)
    find_present(elements, search.scalars.busy)
    set_steps(sets, elements, t[0] * 2**16 * ONE / FULL, t[12])
    set_steps(elements, sets, t[1] * 2**16 * FULL / ONE / t[0], t[8])
    for element in range(len(elements.present)):
        store(elements.shown, element * LANES, load(elements.values, element * LANES))


@inlined
def iterate(search: Search) -> None:
    elements, shift = search.elements, signed(search.tune[2])
    # With a constant size, the compiler unrolls the loop over a set's elements.
    _update_sets(search, 1)
    _update_sets(search, 2)
    _update_sets(search, 3)
    _update_sets(search, 4)
    _update_sets(search, 5)
    _update_sets(search, 6)
    _update_sets(search, 7)
    _update_sets(search, 8)
    for size in range(9, len(search.sets.first_of_length) - 1):
        _update_sets(search, size)
    relax = signed(search.tune[13])
    for element in range(len(elements.present)):
        own = element * LANES
        shortfall = minus(short(ONE), _sum(elements, element, search.sets.shown))
        change = scaled(shortfall, load(elements.steps, own))
        before = load(elements.shown, own)
        weight = at_least(plus(before, change), 0)
        mean = load(elements.values, own)
        store(elements.values, own, mean + ((weight - mean) >> shift))
        moved = minus(weight, before)
        store(elements.shown, own, plus(weight, moved - (moved >> relax)))


@inlined
def _update_sets(search: Search, size: int) -> None:
    sets, weights = search.sets, search.elements.shown
    relax = signed(search.tune[13])
    at = sets.start[sets.first_of_length[size]]
    for one in range(sets.first_of_length[size], sets.first_of_length[size + 1]):
        lack = short(search.short_capacities[np.uint64(one)])
        for place in range(size):
            lack = minus(lack, load(weights, sets.items[np.uint64(at + place)]))
        at += size
        before = load(sets.values, one * LANES)
        after = at_most(at_least(before - scaled(lack, load(sets.steps, one * LANES)), 0), ONE)
        moved = after - before
        store(sets.shown, one * LANES, after + moved)
        store(sets.values, one * LANES, after + moved - (moved >> relax))


@inlined
def price(search: Search) -> None:
    """Work out each lane's `slack`, forbid the sets that lack more than that, and choose a set."""
    sets, elements, bound, t = search.sets, search.elements, long(0), search.tune
    for element in range(len(elements.present)):
        weight = load(elements.values, element * LANES)
        store(elements.wide, element * LANES, whole(weight))
        bound = bound + weight
        y = real(weight) * (1 / FULL)
        merit = (
            real(t[14])
            + y * t[15]
            + y * y * t[16]
            + real(t[17]) / (real(load(elements.lengths, element * LANES)) + 0.1)
        )
        store(
            elements.merits,
            element * LANES,
            where(elements.present[element], short(merit * 256), 0),
        )
    for one in range(len(sets.present)):
        lack = whole(search.capacities[one])
        for at in range(sets.start[one], sets.start[one + 1]):
            lack = lack - load(elements.wide, sets.items[np.uint64(at)])
        store(sets.wide, one * LANES, lack)
        bound = bound + where(sets.present[one], at_most(lack, 0), 0)
    slack = load(search.limit, 0) - bound
    store(search.slack, 0, slack)
    most_lack, best, choice = whole(at_most(at_least(slack, 0), 2**30)), real(-1e30), whole(-1)
    for one in range(len(sets.present)):
        x, gain = (
            at_most(at_least(load(sets.values, one * LANES), 0), ONE),
            load(sets.lengths, one * LANES),
        )
        lack = load(sets.wide, one * LANES)
        allowed = sets.present[one] & (gain > 0) & ~(lack > most_lack)
        store(sets.values, one * LANES, where(allowed, x, ABSENT))
        share, size = (
            real(x) * (1 / ONE),
            real(_sum(sets, one, elements.merits)) * (1 / 256) + t[10],
        )
        score = (
            share
            * (share * t[19] + t[11])
            * (real(t[9]) - share)
            * size
            * size
            * (size * t[20] + 1)
            * (real(1) - real(lack) * (t[18] / FULL))
        )
        better = allowed & (score > best)
        best, choice = where(better, score, best), where(better, whole(one), choice)
    store(search.choice, 0, long(choice))
