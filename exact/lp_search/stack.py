"""Move a case between its lane and the stack."""

import numpy as np

from uscp.compiled.jit import Array, inlined, unsigned
from uscp.exact.lp_search.state import Search


@inlined
def list_near_sets(search: Search) -> None:
    """Once a round, before `push`. It takes the place of the core's list."""
    core, count = search.core, 0
    for one in range(len(core.near)):
        core.sets[unsigned(count)] = one
        count += core.near[one] != 0
    search.scalars.slots = count


@inlined
def push(search: Search, lane: int) -> None:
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
def copy_top(search: Search, lane: int) -> None:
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
