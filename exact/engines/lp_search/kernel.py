"""The compiled branch and bound of the LP search. Read `advance` first.

In each round, the case (search node) in every lane is bounded, and then closed, split, or kept for
another round. A split leaves one child in the lane, and puts the other on a stack, from which free
lanes are filled. The search's log is its proof, in the steps that `uscp/proof/check_cases.py`
defines.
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
from uscp.kernels.vectors import store
from uscp.proof.check_cases import BRANCH, RESUME, UNCOVERABLE, WEIGHTS


@inlined
def list_near_sets(search: LaneSearch) -> None:
    """List the sets whose LP value `push` may have to save when it stacks a search node.

    They are those flagged in `core.near`: of low reduced cost or positive value in some node. Call
    it once a round, before any `push`. The list overwrites `core.sets`, and its length
    `scalars.slots`.
    """
    core, count = search.core, 0
    for one in range(len(core.near)):
        core.sets[unsigned(count)] = one
        count += core.near[one] != 0  # adding the comparison avoids a branch
    search.scalars.slots = count


@inlined
def push(search: LaneSearch, lane: int) -> None:
    """Save a copy of the node in this vector lane, with its LP solution, on the waiting stack."""
    stack, top, core, own = search.stack, search.scalars.stacked, search.core, unsigned(lane)
    search.scalars.stacked += 1
    _save_bits(search.sets.present, lane, stack.present[top])
    _save_bits(search.elements.present, lane, stack.present[top, len(core.near) :])
    _copy(search.elements.values[:, lane], stack.weights[top], len(search.elements.present))
    _copy(search.lanes.taken[lane], stack.taken[top], search.lanes.taken[lane, 0] + 1)
    x, end = stack.x[top], np.uint64(1)
    for one in core.sets[: search.scalars.slots]:
        x[end] = one << 16 | search.sets.values[one, own]
        end += np.uint64(core.near[one] >> own & 1)  # keeps the entry or not, without a branch
    x[0] = end


@inlined
def copy_top(search: LaneSearch, lane: int) -> None:
    """Copy the node on top of the waiting stack into a vector lane, and leave it on the stack.

    The lane's bit must have been cleared in `sets.present`, `elements.present` and `core.near`.
    """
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
    """Write bit number `lane` of each of the `masks` into `saved`, as one byte for each."""
    bit = unsigned(1 << lane)
    for one in range(len(masks)):
        saved[one] = unsigned(masks[one] & bit) != 0


@inlined
def _restore_bits(masks: Array, lane: int, saved: Array) -> None:
    """Set bit number `lane` in each of the `masks` whose byte in `saved` is not 0."""
    bit = unsigned(1 << lane)
    for one in range(len(masks)):
        masks[one] |= bit if saved[one] else unsigned(0)


@inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for place in range(count):
        target[place] = source[place]


RUNNING, REFUTED, COVERED, NEEDS_STACK = range(4)
_NEARLY = 0.14  # the slack, in typical capacities, that a second round may close
_MOST_AGE = 6  # the most rounds that a case gets for being nearly closed
# The limits of the probability that a dive takes the branching set. Between them it follows x.
_LEAST_CHANCE, _MOST_CHANCE = ONE // 12, ONE // 2


@kernel
def advance(search: LaneSearch, rounds: int) -> int:
    """Make up to this many rounds of branch and bound, and return the search's status.

    - `RUNNING`: there is more to do. It returns early with this if the proof log is nearly full.
    - `REFUTED`: no case is left, so no cover costs at most k.
    - `COVERED`: the sets taken in the lane `scalars.found` are such a cover.
    - `NEEDS_STACK`: the stack of waiting cases must grow before the search can go on.
    """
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
    """Clear the free vector lanes, and move a node from the stack into each, while any is left.

    When the search makes random dives to estimate its tree's size, the stack's one node stays
    there, and each free lane starts a new dive from it.
    """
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
    """Return whether the node in some vector lane covers every element within the cost limit.

    That lane is stored in `scalars.found`. This also prunes each node in which an uncovered element
    has no set left.
    """
    scalars, elements, unfinished = search.scalars, search.elements, 0
    for element in range(len(elements.present)):
        unfinished |= elements.present[element]
        in_core = load(search.core.degrees, element * LANES) > 0
        lost = np.uint64(elements.present[element] & ~in_core & scalars.busy)
        # The sets outside the core are looked at only if some lane has no set in the core.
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
    """Prune each vector lane's node if its bound exceeds the cost limit, or else branch on it.

    A node that is due more LP iterations first is left as it is.
    """
    scalars, lanes, pending = search.scalars, search.lanes, np.uint64(search.scalars.busy)
    list_near_sets(search)
    while pending:
        lane, pending = lowest_bit(pending), without_lowest(pending)
        scalars.estimate += lanes.multiplicity[lane]
        lanes.age[lane] += 1
        if lanes.slack[lane] < 0 or lanes.room[lane] < 0:
            scalars.busy &= ~(1 << lane)
        elif lanes.choice[lane] >= 0 and _is_ready_to_split(search, lane):
            _branch(search, lane, lanes.choice[lane])


@inlined
def _is_ready_to_split(search: LaneSearch, lane: int) -> bool:
    """Return whether this vector lane's node should be split now, or get more LP iterations.

    It first gets `lanes.patience[lane]` rounds of them. A node whose bound nearly prunes it gets
    further ones.
    """
    lanes, age = search.lanes, search.lanes.age[lane]
    if age < lanes.patience[lane]:
        return False
    nearly = _NEARLY * search.scalars.typical / 3 ** (min(age, _MOST_AGE) - 1)
    return lanes.core_slack[lane] > nearly or age >= _MOST_AGE


@inlined
def _branch(search: LaneSearch, lane: int, chosen: int) -> None:
    """Split the node in this vector lane on the set `chosen`.

    The lane takes the set, and the child that forbids it goes on the stack. A random dive, made to
    estimate the tree's size, instead follows one of the two, and divides the number of nodes that
    it stands for by that one's probability.
    """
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
    """Append a step to the proof log, if one is kept: its kind, lane, and set or element."""
    if search.scalars.logs:
        at = search.scalars.logged
        search.log[at], search.log[at + 1], search.log[at + 2] = step, lane, subject
        search.scalars.logged += 3


@inlined
def _log_weights(search: LaneSearch) -> None:
    """Append the elements' dual values in every vector lane to the proof log, if one is kept.

    They are in the instance's order, with zeros for the elements that were covered before this
    search began.
    """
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
