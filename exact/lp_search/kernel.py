"""The search: in each round, every lane's case is bounded, and then closed, split or kept.

Its log is the proof, in the steps that `uscp/proof/check_cases.py` defines.
"""

import numpy as np

from uscp.compiled.algorithms.bits import lowest_bit, without_lowest
from uscp.compiled.algorithms.rng import below
from uscp.compiled.jit import Array, inlined, kernel, signed, unsigned
from uscp.compiled.vectors import (
    store,
)
from uscp.exact.lp_search.lanes import LANES, as_int16, load
from uscp.exact.lp_search.pricing import choose, price
from uscp.exact.lp_search.relaxation import ITERATIONS, gather_core, iterate, start_iterating
from uscp.exact.lp_search.stack import copy_top, list_near_sets, push
from uscp.exact.lp_search.state import ONE, Search
from uscp.proof.check_cases import BRANCH, RESUME, UNCOVERABLE, WEIGHTS

RUNNING, REFUTED, COVERED, NEEDS_STACK = range(4)
_NEARLY, _MOST_AGE = 0.14, 6  # the slack, in typical capacities, that a second round may close
_LEAST_CHANCE, _MOST_CHANCE = ONE // 12, ONE // 2  # of a dive to take the set; it follows x


@kernel
def advance(search: Search, rounds: int) -> int:
    """Make up to this many rounds, while the log has room. After COVERED, `found` is its lane."""
    scalars = search.scalars
    for _ in range(rounds):
        if scalars.logged + LANES * (len(search.elements.place) + 16) > len(search.log):
            break
        if scalars.stacked + LANES > len(search.stack.x):
            return NEEDS_STACK
        _fill_lanes(search)
        if not scalars.busy:
            return REFUTED
        gather_core(search)
        start_iterating(search)
        if _is_any_covered(search):
            return COVERED
        for _ in range(ITERATIONS):
            iterate(search)
        price(search)
        _log_weights(search)
        choose(search)
        _close_or_split(search)
        scalars.rounds += 1
    return RUNNING


@inlined
def _fill_lanes(search: Search) -> None:
    scalars, lanes = search.scalars, search.lanes
    for masks in (search.sets.present, search.elements.present, search.core.near):
        _keep_bits(masks, unsigned(scalars.busy))
    for lane in range(LANES):
        if scalars.stacked and not scalars.busy >> lane & 1:
            copy_top(search, lane)
            lanes.age[lane], lanes.patience[lane], lanes.multiplicity[lane] = 0, 0, 1
            scalars.busy |= 1 << lane
            if scalars.diving:
                scalars.dives += 1
            else:
                scalars.stacked -= 1
                _log(search, RESUME, lane, 0)


@inlined
def _keep_bits(masks: Array, bits: int) -> None:
    for one in range(len(masks)):
        masks[one] &= bits


@inlined
def _is_any_covered(search: Search) -> bool:
    """Also closes each case in which an element has no set left."""
    scalars, elements, unfinished = search.scalars, search.elements, 0
    for element in range(len(elements.present)):
        unfinished |= elements.present[element]
        in_core = load(search.core.degrees, element * LANES) > 0
        lost = np.uint64(elements.present[element] & ~in_core & scalars.busy)
        for at in range(elements.start[element], elements.start[element + 1] if lost else 0):
            lost &= ~np.uint64(search.sets.present[elements.items[at] // LANES])
        scalars.busy &= ~signed(lost)
        while lost:
            _log(search, UNCOVERABLE, lowest_bit(lost), elements.original[element])
            lost = without_lowest(lost)
    for lane in range(LANES):
        if (scalars.busy & ~unfinished) >> lane & 1 and search.lanes.room[lane] >= 0:
            scalars.found = lane
            return True
    return False


@inlined
def _close_or_split(search: Search) -> None:
    scalars, lanes, pending = search.scalars, search.lanes, np.uint64(search.scalars.busy)
    list_near_sets(search)
    while pending:
        lane, pending = lowest_bit(pending), without_lowest(pending)
        scalars.estimate += lanes.multiplicity[lane]
        lanes.age[lane] += 1
        if lanes.slack[lane] < 0 or lanes.room[lane] < 0:
            scalars.busy &= ~(1 << lane)
        elif lanes.choice[lane] >= 0 and _is_ripe(search, lane):
            _branch(search, lane, lanes.choice[lane])


@inlined
def _is_ripe(search: Search, lane: int) -> bool:
    """A case that nearly closes gets further rounds."""
    lanes, age = search.lanes, search.lanes.age[lane]
    if age < lanes.patience[lane]:
        return False
    nearly = _NEARLY * search.scalars.typical / 3 ** (min(age, _MOST_AGE) - 1)
    return lanes.core_slack[lane] > nearly or age >= _MOST_AGE


@inlined
def _branch(search: Search, lane: int, chosen: int) -> None:
    """The lane takes the set, and the case without it waits. A dive draws one of the two."""
    scalars, sets, lanes, others = search.scalars, search.sets, search.lanes, ~(1 << lane)
    lanes.age[lane] = lanes.patience[lane] = 0
    if scalars.diving and not scalars.stacked:
        push(search, lane)  # every later dive starts from here
    sets.present[chosen] &= others
    chance = min(max(3 * sets.values[chosen, lane] // 4, _LEAST_CHANCE), _MOST_CHANCE)
    if not scalars.diving:
        _log(search, BRANCH, lane, sets.original[chosen])
        push(search, lane)
    elif below(search.rng, ONE) < chance:
        lanes.multiplicity[lane] *= ONE / chance
    else:
        lanes.multiplicity[lane] *= ONE / (ONE - chance)
        return
    for offset in sets.items[sets.start[chosen] : sets.start[chosen + 1]]:
        search.elements.present[offset // LANES] &= others
    lanes.taken[lane, 0] += 1
    lanes.taken[lane, lanes.taken[lane, 0]] = chosen
    lanes.room[lane] -= search.costs[chosen]


@inlined
def _log(search: Search, step: int, lane: int, subject: int) -> None:
    if search.scalars.logs:
        at = search.scalars.logged
        search.log[at], search.log[at + 1], search.log[at + 2] = step, lane, subject
        search.scalars.logged += 3


@inlined
def _log_weights(search: Search) -> None:
    scalars, elements = search.scalars, search.elements
    if scalars.logs:
        _log(search, WEIGHTS, 0, 0)
        at = scalars.logged
        for element in range(len(elements.place)):
            store(search.log, at + element * LANES, as_int16(0))
        for element in range(len(elements.original)):
            weights = load(elements.values, element * LANES)
            store(search.log, at + elements.original[element] * LANES, weights)
        scalars.logged += LANES * len(elements.place)
