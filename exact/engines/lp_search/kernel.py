"""The search: in each round, every lane's case is bounded, and then closed, split or kept.

Its log is the proof, in the steps that `uscp/proof/check_cases.py` defines.

Move a case between its lane and the stack.
"""

import numpy as np

from uscp.exact.engines.lp_search.relaxation import (
    ITERATIONS,
    choose,
    gather_core,
    iterate,
    price,
    start_iterating,
)
from uscp.exact.engines.lp_search.state import LANES, ONE, LaneSearch, as_int16, load
from uscp.kernels.bits import lowest_bit, without_lowest
from uscp.kernels.jit import Array, inlined, kernel, signed, unsigned
from uscp.kernels.rng import below
from uscp.kernels.vectors import (
    store,
)
from uscp.proof.check_cases import BRANCH, RESUME, UNCOVERABLE, WEIGHTS


@inlined
def list_near_sets(search: LaneSearch) -> None:
    """Once a round, before `push`. It takes the place of the core's list."""
    core, count = search.core, 0
    for one in range(len(core.near)):
        core.sets[unsigned(count)] = one
        count += core.near[one] != 0
    search.scalars.slots = count


@inlined
def push(search: LaneSearch, lane: int) -> None:
    stack, top, core, own = search.stack, search.scalars.stacked, search.core, unsigned(lane)
    search.scalars.stacked += 1
    _save_bits(search.sets.present, lane, stack.present[top])
    _save_bits(search.elements.present, lane, stack.present[top, len(core.near) :])
    _copy(search.elements.values[:, lane], stack.weights[top], len(search.elements.present))
    _copy(search.lanes.taken[lane], stack.taken[top], search.lanes.taken[lane, 0] + 1)
    x, end = stack.x[top], np.uint64(1)
    for one in core.sets[: search.scalars.slots]:
        x[end] = one << 16 | search.sets.values[one, own]
        end += np.uint64(core.near[one] >> own & 1)
    x[0] = end


@inlined
def copy_top(search: LaneSearch, lane: int) -> None:
    """Into a lane whose bits have been cleared."""
    stack, top, core, own = search.stack, search.scalars.stacked - 1, search.core, unsigned(lane)
    _restore_bits(search.sets.present, lane, stack.present[top])
    _restore_bits(search.elements.present, lane, stack.present[top, len(core.near) :])
    _copy(stack.weights[top], search.elements.values[:, lane], len(search.elements.present))
    _copy(stack.taken[top], search.lanes.taken[lane], stack.taken[top, 0] + 1)
    for entry in stack.x[top, 1 : stack.x[top, 0]]:
        search.sets.values[unsigned(entry >> 16), own] = entry & 0xFFFF
        core.near[unsigned(entry >> 16)] |= 1 << lane
    search.lanes.room[lane] = search.scalars.k
    for chosen in stack.taken[top, 1 : stack.taken[top, 0] + 1]:
        search.lanes.room[lane] -= search.costs[chosen]


@inlined
def _save_bits(masks: Array, lane: int, saved: Array) -> None:
    bit = unsigned(1 << lane)
    for one in range(len(masks)):
        saved[one] = unsigned(masks[one] & bit) != 0


@inlined
def _restore_bits(masks: Array, lane: int, saved: Array) -> None:
    bit = unsigned(1 << lane)
    for one in range(len(masks)):
        masks[one] |= bit if saved[one] else unsigned(0)


@inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for place in range(count):
        target[place] = source[place]


RUNNING, REFUTED, COVERED, NEEDS_STACK = range(4)
_NEARLY, _MOST_AGE = 0.14, 6  # the slack, in typical capacities, that a second round may close
_LEAST_CHANCE, _MOST_CHANCE = ONE // 12, ONE // 2  # of a dive to take the set; it follows x


@kernel
def advance(search: LaneSearch, rounds: int) -> int:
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
def _fill_lanes(search: LaneSearch) -> None:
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
def _is_any_covered(search: LaneSearch) -> bool:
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
def _close_or_split(search: LaneSearch) -> None:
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
def _is_ripe(search: LaneSearch, lane: int) -> bool:
    """A case that nearly closes gets further rounds."""
    lanes, age = search.lanes, search.lanes.age[lane]
    if age < lanes.patience[lane]:
        return False
    nearly = _NEARLY * search.scalars.typical / 3 ** (min(age, _MOST_AGE) - 1)
    return lanes.core_slack[lane] > nearly or age >= _MOST_AGE


@inlined
def _branch(search: LaneSearch, lane: int, chosen: int) -> None:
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
def _log(search: LaneSearch, step: int, lane: int, subject: int) -> None:
    if search.scalars.logs:
        at = search.scalars.logged
        search.log[at], search.log[at + 1], search.log[at + 2] = step, lane, subject
        search.scalars.logged += 3


@inlined
def _log_weights(search: LaneSearch) -> None:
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
