"""List the minimum covers of an instance whose minimum is known, by branch and bound.

Each branch either takes a set or forbids it, so no cover comes twice. A node's bound is the
Lagrangian one at the multipliers that a few primal-dual steps on its LP reach, as in the solver
`lp-search`. Any multipliers give a valid bound, and it closes a node only with a margin for
rounding.
"""

from collections.abc import Iterator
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
from uscp.kernels.subset import Subset, discard, insert, subset
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.run import Budget

_FREE, _TAKEN, _FORBIDDEN = 0, 1, 2
_PAUSED, _FOUND, _ENDED = 0, 1, 2
_SLICE_NONZEROS = 5_000_000
_MOST_NONZEROS = 100_000_000  # after which even the root takes no more steps, to heed the deadline
_STEPS, _ROOT_STEPS, _BALANCE = 10, 2000, 12.0
_HOPELESS = 0.3  # a bound that is this share of the room too low gets no further steps


class _CoverListing(NamedTuple):
    """The state of the branch and bound that lists minimum covers."""

    sets: Rows
    elements: Rows
    costs: Array
    costless: Array  # the sets that cost nothing
    status: Array
    lack: Array
    n_free: Array  # of each element's sets
    uncovered: Subset
    trail: Array  # the sets that are not free, in the order of their decisions
    branchings: Array  # the places in the trail of the sets that are yet to be forbidden
    active: Array  # the free sets that hold an uncovered element
    sizes: Array  # how many uncovered elements each of those holds
    loads: Array
    shares: Array  # the LP's x
    leads: Array  # x, carried on by its last step
    prices: Array
    now: Record


def minimum_covers(
    instance: Instance, minimum: int, budget: Budget, fixed: tuple[int, bool] | None = None
) -> Iterator[Cover | None]:
    """Yield each cover of the instance that costs at most `minimum`, until the budget's time is up.

    None is yielded after each few milliseconds without a cover, so that the caller can do other
    work. `fixed` is a set and whether the covers must have it (True) or lack it (False).
    """
    assert instance.variant
    n, m, costs = instance.n_sets, instance.n_elements, instance.set_costs
    trail, branchings, active, sizes = np.zeros((4, n), np.int64)
    loads, shares, leads = np.zeros((3, n))
    search = _CoverListing(
        set_rows(instance),
        element_rows(instance),
        costs.copy(),
        np.flatnonzero(costs == 0),
        np.zeros(n, np.int8),
        instance.variant.demands.copy(),
        np.diff(instance.element_start),
        subset(m, np.arange(m)),
        trail,
        branchings,
        active,
        sizes,
        loads,
        shares,
        leads,
        np.zeros(m),
        record(
            room=minimum,
            n_uncovered=m,
            n_trail=0,
            depth=0,
            n_active=0,
            is_closed=0,
            work=0,
            balance=_BALANCE / max(1.0, float(instance.cheapest_costs.mean())),
            fixed=fixed[0] if fixed else -1,
            fixed_as=_TAKEN if fixed and fixed[1] else _FORBIDDEN,
        ),
    )
    while budget.remaining() and (state := _advance(search)) != _ENDED:
        yield np.flatnonzero(search.status == _TAKEN).astype(np.int32) if state == _FOUND else None


@kernel
def _advance(search: _CoverListing) -> int:
    """Search for the next minimum cover for a few milliseconds.

    Return `_FOUND` if the taken sets are now a cover, `_ENDED` if no cover is left, and otherwise
    `_PAUSED`.
    """
    now = search.now
    now.work = 0
    if now.fixed >= 0:
        _decide(search, now.fixed, now.fixed_as)
        now.fixed = -1
    while now.work < _SLICE_NONZEROS:
        if now.is_closed:
            if not now.depth:
                return _ENDED
            now.depth -= 1
            while now.n_trail > search.branchings[now.depth]:
                _undo(search)
            _decide(search, search.trail[now.n_trail], _FORBIDDEN)
        now.is_closed = not _propagate(search)
        if not now.is_closed:
            one = _bound_and_choose(search) if now.n_uncovered else _free_costless_set(search)
            if one >= 0:
                search.branchings[now.depth] = now.n_trail
                now.depth += 1
                _decide(search, one, _TAKEN)
            elif now.is_closed and not now.n_uncovered:
                return _FOUND
    return _PAUSED


@inlined
def _decide(search: _CoverListing, one: int, status: int) -> None:
    """Take or forbid the set `one`, as `status` says, and push it on the undo stack."""
    now = search.now
    search.status[one], search.trail[now.n_trail] = status, one
    now.n_trail += 1
    now.room -= search.costs[one] * (status == _TAKEN)
    for element in row(search.sets, one):
        search.n_free[element] -= 1
        if status == _TAKEN:
            search.lack[element] -= 1
            if search.lack[element] == 0:
                now.n_uncovered = discard(search.uncovered, now.n_uncovered, element)


@inlined
def _undo(search: _CoverListing) -> None:
    """Take back the latest decision to take or forbid a set, which is then undecided again."""
    now = search.now
    now.n_trail -= 1
    one = search.trail[now.n_trail]
    was_taken, search.status[one] = search.status[one] == _TAKEN, _FREE
    now.room += search.costs[one] * was_taken
    for element in row(search.sets, one):
        search.n_free[element] += 1
        if was_taken:
            search.lack[element] += 1
            if search.lack[element] == 1:
                now.n_uncovered = insert(search.uncovered, now.n_uncovered, element)


@inlined
def _propagate(search: _CoverListing) -> bool:
    """Take all the undecided sets of each element that cannot meet its demand without every one.

    Return whether a cover within the cost limit is still possible.
    """
    now, place = search.now, search.now.n_uncovered - 1
    now.work += 10 + place
    while place >= 0 and now.room >= 0:
        element = search.uncovered.items[place]
        if search.n_free[element] < search.lack[element]:
            return False
        if search.n_free[element] == search.lack[element]:
            for one in row(search.elements, element):
                if search.status[one] == _FREE:
                    _decide(search, signed(one), _TAKEN)
        place = min(place, now.n_uncovered) - 1
    return now.room >= 0


@inlined
def _free_costless_set(search: _CoverListing) -> int:
    """Return an undecided set that costs nothing, to branch on once every element is covered.

    Each such set doubles the covers. If there is none, the node is closed as one cover, and the
    result is −1.
    """
    for one in search.costless:
        search.now.work += 1
        if search.status[one] == _FREE:
            return one
    search.now.is_closed = True
    return -1


@inlined
def _bound_and_choose(search: _CoverListing) -> int:
    """Bound the current node, and return the set to branch on.

    The result is −1 if the node is closed, or if reduced costs have fixed some sets.
    """
    now = search.now
    for place in range(now.n_active):
        search.sizes[search.active[place]] = 0
    now.n_active = 0
    for place in range(now.n_uncovered):
        for one in row(search.elements, search.uncovered.items[place]):
            if search.status[one] == _FREE:
                if not search.sizes[one]:
                    search.active[now.n_active], search.loads[one] = one, 0
                    now.n_active += 1
                search.sizes[one] += 1
                search.loads[one] += search.prices[search.uncovered.items[place]]
    spare = _spare(search)
    for step in range(_STEPS + (_ROOT_STEPS >> min(now.n_trail, 30))):
        is_hopeless = now.n_trail > 0 and step >= 2 and spare > _HOPELESS * now.room
        if spare < 0 or is_hopeless or now.work > _MOST_NONZEROS:
            break
        _step(search)
        spare = _spare(search)
    if spare < 0:
        now.is_closed = True
        return -1
    best, most, fixed = -1, -1.0, False
    for place in range(now.n_active):
        one = search.active[place]
        reduced_cost, share = search.costs[one] - search.loads[one], search.shares[one]
        if abs(reduced_cost) > spare:
            _decide(search, one, _FORBIDDEN if reduced_cost > 0 else _TAKEN)
            fixed = True
        score = (share + 0.01) ** 2 * (1.02 - share) * search.sizes[one] ** 2
        if score > most:
            best, most = one, score
    return -1 if fixed else best


@inlined
def _spare(search: _CoverListing) -> float:
    """Return how much a cover may still spend, less the node's Lagrangian bound on what it must.

    A margin for rounding is added, so a negative result proves that the node has no minimum cover.
    """
    now, total, excess = search.now, 0.0, 0.0
    for place in range(now.n_uncovered):
        element = search.uncovered.items[place]
        total += search.lack[element] * search.prices[element]
    for place in range(now.n_active):
        one = search.active[place]
        excess += max(0.0, search.loads[one] - search.costs[one])
    return now.room - total + excess + 1e-9 * (1 + now.room + total + excess)


@inlined
def _step(search: _CoverListing) -> None:
    """Make one primal-dual step on the LP of the current node."""
    now = search.now
    for place in range(now.n_active):
        one = search.active[place]
        slope = (search.costs[one] - search.loads[one]) * now.balance / search.sizes[one]
        share = min(1.0, max(0.0, search.shares[one] - slope))
        search.leads[one], search.shares[one] = 2 * share - search.shares[one], share
        search.loads[one] = 0
    for place in range(now.n_uncovered):
        element = search.uncovered.items[place]
        holders, short = row(search.elements, element), float(search.lack[element])
        now.work += len(holders)
        for holder in holders:
            short -= search.leads[holder] * (search.status[holder] == _FREE)
        price = max(0.0, search.prices[element] + short / (now.balance * search.n_free[element]))
        search.prices[element] = price
        for holder in holders:
            search.loads[holder] += price
