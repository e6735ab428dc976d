"""The LP relaxation of the cases in all lanes, by Chambolle and Pock's primal-dual method.

A round calls `gather_core`, `start_iterating`, `iterate` many times, `price` and `choose`. The
iterations work in 16 bits on the core, which is the sets of low reduced cost. They may round or
saturate, since they only guide the search. `price` then works out exactly, over all the sets, what
the weights prove in each lane, and `choose` picks the sets to branch on.
"""

import numpy as np

from uscp.exact.engines.lp_search.state import (
    LANES,
    ONE,
    UNROLLED,
    Core,
    LaneSearch,
    MatrixSide,
    as_float32,
    as_int16,
    as_int32,
    as_int64,
    load,
)
from uscp.kernels.jit import Array, inlined, signed, unsigned
from uscp.kernels.vectors import (
    Vector,
    maximum,
    minimum,
    multiply_high,
    saturating_add,
    saturating_subtract,
    store,
    where,
)
from uscp.proof.check_cases import MOST_CAPACITY, VOID_LACK

ITERATIONS = 21
"""The primal-dual iterations before each bounding. Fewer make more nodes, and more slower ones."""
_MOST = 2**15 - 1
_PRIMAL_WEIGHT = 5.7  # the steps of x are this many times longer, and those of the weights shorter
_MEAN_SHIFT = 3  # each iteration moves the mean weights by an eighth of the way
# A sum of 64-bit integers is signed, and numba would test each for a negative index.
_index = np.uint64


@inlined
def gather_core(search: LaneSearch) -> None:
    """Rebuild the LP's core problem: the allowed sets of low reduced cost or positive value.

    A set counts if it is so in the node of any vector lane. Each such set gets a slot in the core's
    arrays, in order of size, and each uncovered element the list of its sets' slots.
    """
    sets, elements, core, slot, length = search.sets, search.elements, search.core, 1, 0
    for one in range(len(core.near)):
        is_near = core.near[one] & sets.present[one] != 0
        # Multiplying by the flag and adding it avoid a branch, here and for `length` below.
        core.sets[_index(slot)], core.slot_of[one] = one, slot * is_near * LANES
        slot += is_near
    search.scalars.slots, first = slot, 1
    for size in range(1, len(core.first_of_size)):
        while (
            first < slot and sets.start[core.sets[first] + 1] - sets.start[core.sets[first]] < size
        ):
            first += 1
        core.first_of_size[size] = first
    for element in range(len(elements.present)):
        end = elements.start[element + 1] if elements.present[element] else 0
        for at in range(elements.start[element], end):
            core.slots[_index(length)] = own = core.slot_of[elements.items[_index(at)] // LANES]
            length += own != 0
        for padding in range(3):
            core.slots[_index(length + padding)] = 0
        core.start[element + 1] = length = (length + 3) & ~3


@inlined
def over_elements(sets: MatrixSide, one: int, values: Array) -> Vector:
    """Return each vector lane's saturating sum of `values` over the set `one`'s elements."""
    total = as_int16(0)
    for at in range(sets.start[one], sets.start[one + 1]):
        total = saturating_add(total, load(values, sets.items[_index(at)]))
    return total


@inlined
def _over_sets(core: Core, element: int, values: Array) -> Vector:
    """Return, for each vector lane, the sum of `values` over the element's sets in the core LP."""
    # Slot 0 holds zeros. From a constant, LLVM would widen the whole loop to 32 bits.
    total, at, end = load(values, 0), core.start[element], core.start[element + 1]
    while at < end:
        first = load(values, core.slots[_index(at)]) + load(values, core.slots[_index(at + 1)])
        second = load(values, core.slots[_index(at + 2)]) + load(values, core.slots[_index(at + 3)])
        total, at = saturating_add(total, first + second), at + 4
    return total


@inlined
def start_iterating(search: LaneSearch) -> None:
    """Set up the LP iterations: load each vector lane's last solution, and compute step sizes.

    Each step size is inversely proportional to its row's length in that lane's node. A forbidden
    set or a covered element gets a step of 0, which holds its value at 0. A set of the core problem
    that holds no uncovered element is forbidden.
    """
    sets, elements, core, scalars = search.sets, search.elements, search.core, search.scalars
    ratio = _PRIMAL_WEIGHT * ONE / scalars.typical
    # Small sets stand steps a little beyond the limit that theory gives. Large ones then diverge.
    set_step, element_step = 2**16 * ratio, 2**16 / ratio * (1 + 1.1 / max(scalars.mean_size, 4))
    for element in range(len(elements.present)):
        store(core.weights, element * LANES, where(elements.present[element], as_int16(1), 0))
    for slot in range(1, search.scalars.slots):
        one, own = core.sets[slot], slot * LANES
        size = over_elements(sets, one, core.weights)
        sets.present[one] = useful = sets.present[one] & (size > 0)
        step = as_int16(minimum(as_float32(set_step) / (as_float32(size) + 0.1), _MOST))
        store(core.set_steps, own, where(useful, step, 0))
        store(core.x, own, where(useful & core.near[one], load(sets.values, one * LANES), 0))
        store(core.ahead, own, where(useful, as_int16(1), 0))
    for element in range(len(elements.present)):
        own, uncovered = element * LANES, elements.present[element]
        degree = _over_sets(core, element, core.ahead)
        step = as_int16(minimum(as_float32(element_step) / (as_float32(degree) + 1.1), _MOST))
        weight = where(uncovered, load(elements.values, own), 0)
        store(core.degrees, own, degree)
        store(core.element_steps, own, where(uncovered, step, 0))
        store(core.weights, own, weight)
        store(elements.values, own, weight)


@inlined
def iterate(search: LaneSearch) -> None:
    """Make one primal-dual iteration on the LPs of the nodes in all vector lanes.

    It updates the primal x, the duals, and the duals' moving average. Both x and the duals
    overshoot by three quarters of their move, which nearly halves the iterations that are needed.
    """
    core, means = search.core, search.elements.values
    # With a constant size, the compiler unrolls the loop over a set's elements.
    _update_sets(search, 1)
    _update_sets(search, 2)
    _update_sets(search, 3)
    _update_sets(search, 4)
    _update_sets(search, 5)
    _update_sets(search, 6)
    _update_sets(search, 7)
    _update_sets(search, UNROLLED)
    for size in range(UNROLLED + 1, len(core.first_of_size) - 1):
        _update_sets(search, size)
    for element in range(len(means)):
        own = element * LANES
        shortfall = saturating_subtract(as_int16(ONE), _over_sets(core, element, core.ahead))
        before = load(core.weights, own)
        weight = maximum(
            saturating_add(before, multiply_high(shortfall, load(core.element_steps, own))), 0
        )
        moved, mean = saturating_subtract(weight, before), load(means, own)
        store(core.weights, own, saturating_add(weight, moved - (moved >> 2)))
        store(means, own, mean + ((weight - mean) >> _MEAN_SHIFT))


@inlined
def _update_sets(search: LaneSearch, size: int) -> None:
    """Make the primal step, in all vector lanes, for the core LP's sets of `size` elements.

    Each set's LP value moves against its reduced cost.
    """
    sets, core = search.sets, search.core
    for slot in range(core.first_of_size[size], core.first_of_size[size + 1]):
        one, own = core.sets[_index(slot)], slot * LANES
        reduced_cost, at = as_int16(search.capacities[one]), sets.start[one]
        for place in range(size):
            reduced_cost = saturating_subtract(
                reduced_cost, load(core.weights, sets.items[_index(at + place)])
            )
        before = load(core.x, own)
        after = minimum(
            maximum(before - multiply_high(reduced_cost, load(core.set_steps, own)), 0), ONE
        )
        moved = after - before
        store(core.ahead, own, after + moved)
        store(core.x, own, after + moved - (moved >> 2))


_NO_BOUND = -(2**40)
# A set is in the next core if its reduced cost is at most this many typical capacities. The limit
# grows with the mean size of the sets, since large sets' reduced costs move more.
_NEAR, _NEAR_AN_ELEMENT = 0.07, 0.002


@inlined
def price(search: LaneSearch) -> None:
    """Compute the exact Lagrangian bound of each vector lane's node, and fix sets by reduced cost.

    `lanes.slack` gets the cost that may still be spent, less that bound. A set whose reduced cost
    exceeds it is forbidden, just as the proof checker does it. A lane in which a reduced cost
    overflows 16 bits gets no bound. This also saves the primal solution, and marks the sets of the
    next core problem.
    """
    sets, weights, lanes = search.sets, search.elements.values, search.lanes
    scalars, bound, outside, is_void = search.scalars, as_int32(0), as_int32(0), unsigned(0)
    for element in range(len(weights)):
        bound = bound + load(weights, element * LANES)
    for one in range(len(sets.present)):
        allowed = sets.present[one]
        if allowed:
            reduced_cost = as_int16(search.capacities[one])
            for at in range(sets.start[one], sets.start[one + 1]):
                reduced_cost = saturating_subtract(
                    reduced_cost, load(weights, sets.items[unsigned(at)])
                )
            store(search.reduced_costs, one * LANES, reduced_cost)
            is_void = unsigned(is_void | (allowed & ~(reduced_cost > VOID_LACK)))
            excess = as_int32(where(allowed, minimum(reduced_cost, 0), 0))
            bound = bound + excess
            # 0 − flag is a mask of all lanes or of none, which avoids a branch.
            outside = outside + where(unsigned(0 - (search.core.slot_of[one] == 0)), excess, 0)
    for lane in range(LANES):
        lanes.slack[lane] = max(lanes.room[lane], 0) * scalars.numerator // scalars.denominator
    slack = load(lanes.slack, 0) - where(~is_void, as_int64(bound), _NO_BOUND)
    store(lanes.slack, 0, slack)
    store(lanes.core_slack, 0, slack + outside)
    most_reduced_cost, near = (
        as_int16(maximum(minimum(slack, MOST_CAPACITY), 0)),
        signed((_NEAR + _NEAR_AN_ELEMENT * scalars.mean_size) * scalars.typical) + 16,
    )
    for one in range(len(sets.present)):
        reduced_cost = load(search.reduced_costs, one * LANES)
        sets.present[one] = allowed = sets.present[one] & ~(reduced_cost > most_reduced_cost)
        x = minimum(maximum(load(search.core.x, search.core.slot_of[one]), 0), ONE)
        store(sets.values, one * LANES, x)
        search.core.near[one] = allowed & ((x > 0) | ~(reduced_cost > near))


@inlined
def choose(search: LaneSearch) -> None:
    """Pick the set to branch on for the node in each vector lane, and store it in `lanes.choice`.

    A set is worth branching on if the LP takes much of it, and it holds hard elements. An element
    is hard if it has a high dual value, or few sets in the core problem.
    """
    sets, elements, core = search.sets, search.elements, search.core
    for element in range(len(elements.present)):
        weight = as_float32(load(elements.values, element * LANES)) * (5 / search.scalars.typical)
        merit = (
            minimum(weight, 50)
            + as_float32(13) / (as_float32(load(core.degrees, element * LANES)) + 1)
            + 0.8
        )
        store(
            core.merits, element * LANES, where(elements.present[element], as_int16(merit * 16), 0)
        )
    best, choice = as_float32(-1), as_int32(-1)
    for slot in range(1, search.scalars.slots):
        one = core.sets[slot]
        x = as_float32(load(sets.values, one * LANES)) * (1 / ONE)
        merit = as_float32(over_elements(sets, one, core.merits)) * (1 / 16) + 6
        score = x * (x + 1) * (as_float32(1.3) - x) * merit * merit * merit
        better = sets.present[one] & (score > best)
        best, choice = where(better, score, best), where(better, as_int32(one), choice)
    store(search.lanes.choice, 0, as_int64(choice))
