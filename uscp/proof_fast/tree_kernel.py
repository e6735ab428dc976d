"""The steps of `uscp/proof/check_search.py`, compiled. The plain checker has their arguments.

A case is three rows of bits, end to end: the uncovered elements, the allowed sets and the taken
sets. No sum can overflow, since the weights and the capacities stay within `Ranges`.

The arguments of `uscp/proof/check_tree.py`, compiled.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Record, inlined, kernel, signed, unsigned
from uscp.proof import check_search as steps
from uscp.proof_fast.instructions import (
    add,
    clear,
    count_shared,
    has,
    list_ones,
    lowest_one,
    remove,
    shares_any,
)

_FAILS = -2  # less than any room


class JoinedSets(NamedTuple):
    neighbours: Array  # for each set, a row of bits: those with which it alone holds an element
    taken: Array
    seen: Array  # scratch from here on
    needed: Array
    settled: Array


@inlined
def is_clique(graph: JoinedSets, clique: Array) -> bool:
    """Whether any two of these sets are joined."""
    for place in range(1, len(clique)):
        for other in clique[:place]:
            if not has(graph.neighbours[clique[place]], other) or has(graph.taken, other):
                return False
        if has(graph.taken, clique[place]):
            return False
    return True


@inlined
def sets_needed(graph: JoinedSets, numbers: Array) -> int:
    clear(graph.seen)
    needed, at, group_start = 0, 0, 0
    while at < len(numbers):
        size, joins = numbers[at] >> 1, numbers[at] & 1
        if not 0 < size < len(numbers) - at or (joins and not at):
            return _FAILS
        clique, group_start = numbers[at + 1 : at + 1 + size], group_start if joins else at
        for member in clique:
            if member >= len(graph.neighbours) or has(graph.seen, member):
                return _FAILS
            add(graph.seen, member)
        if not is_clique(graph, clique):
            return _FAILS
        needed, at = needed + size - 1, at + 1 + size
        if joins and (at == len(numbers) or not numbers[at] & 1):  # a group of several ends here
            others = group_start + 1 + (numbers[group_start] >> 1)
            for left_out in numbers[group_start + 1 : others]:
                if not _fails(graph, left_out, numbers[others:at]):
                    return _FAILS
            needed += 1
    return needed


@inlined
def _fails(graph: JoinedSets, left_out: int, cliques: Array) -> bool:
    clear(graph.needed)
    clear(graph.settled)
    _leave_out(graph, left_out)
    has_changed = True
    while has_changed:
        has_changed, at = False, 0
        while at < len(cliques):
            count, last, end = 0, 0, at + 1 + (cliques[at] >> 1)
            for member in cliques[at + 1 : end]:
                is_free = not has(graph.needed, member)
                count, last = count + is_free, member if is_free else last
            if not count:
                return True
            if count == 1 and not has(graph.settled, last):
                _leave_out(graph, last)
                has_changed = True
            at = end
    return False


@inlined
def _leave_out(graph: JoinedSets, left_out: int) -> None:
    add(graph.settled, left_out)
    for word in range(0 if has(graph.taken, left_out) else len(graph.needed)):
        graph.needed[word] |= graph.neighbours[left_out, word] & ~np.uint64(graph.taken[word])


HOLDS, FAILS, SHARED = range(3)
_MOST_ROOM_TO_EXHAUST, _ELEMENTS_TRIED = 2, 8


class TreeCheckState(NamedTuple):
    elements_of: Array  # a row of bits for each set
    sets_of: Array  # and for each element
    set_start: Array
    set_elements: Array
    costs: Array
    uncovered: Array
    allowed: Array
    graph: JoinedSets
    case: Array  # the memory of `uncovered`, `allowed` and `graph.taken`
    stack: Array
    stacked_room: Array
    sets: Array  # scratch from here on
    elements: Array
    gains: Array
    tally: Array
    weights: Array
    common: Array
    scalars: Record


@kernel
def apply_steps(board: TreeCheckState, numbers: Array) -> int:
    """From `scalars.position`. After SHARED, `common` and the case are those of that step."""
    scalars = board.scalars
    while scalars.position < len(numbers):
        at = scalars.position + 2
        if scalars.waiting < 0 or at > len(numbers) or numbers[at - 1] > len(numbers) - at:
            return FAILS
        kind, given = numbers[at - 2], numbers[at : at + numbers[at - 1]]
        scalars.position = at + len(given)
        if kind == steps.ENTER or kind == steps.SKIP:
            if scalars.entered_at >= 0 or len(given):
                return FAILS
            _list_useful_sets(board)
            return SHARED
        if not _apply(board, kind, given):
            return FAILS
    return HOLDS


@kernel
def close_case(board: TreeCheckState) -> None:
    _close(board)


@inlined
def _apply(board: TreeCheckState, kind: int, given: Array) -> bool:
    scalars = board.scalars
    names_a_set = len(given) == 1 and given[0] < len(board.costs)
    if kind == steps.BRANCH:
        return names_a_set and _branch(board, given[0])
    if kind == steps.ONLY:
        return len(given) == 1 and _is_left(board, given[0]) and _only(board, given[0])
    if kind == steps.WEIGHTS:
        return _weigh(board, given)
    if kind == steps.PROPAGATE and names_a_set:
        for at in range(board.set_start[given[0]], board.set_start[given[0] + 1]):
            element = board.set_elements[at]
            if has(board.uncovered, element) and _holders(board, element) == 1:
                _only(board, element)
        return True
    if kind == steps.COUNT and not len(given):
        left = _count_gains(board)
        holds = scalars.room < 0 or (scalars.counts and _greatest(board, scalars.room) < left)
    elif not scalars.counts:
        return False
    elif kind == steps.SHORT and not len(given):
        left = _count_gains(board)
        others = _greatest(board, scalars.room - 1)
        for one in board.sets[: scalars.listed]:
            if board.gains[one] + others < left:
                remove(board.allowed, one)
        return True
    elif kind == steps.SIMPLICIAL and names_a_set:
        return _spare(board, given[0])
    elif kind == steps.EXHAUST and not len(given):
        holds = scalars.room <= _MOST_ROOM_TO_EXHAUST and not _is_coverable(board)
    elif kind == steps.DISJOINT:
        holds = len(given) > scalars.room and _are_disjoint(board, given)
    else:
        holds = kind == steps.CONFLICTS and sets_needed(board.graph, given) > scalars.room
    _close(board)
    return holds


@inlined
def _is_left(board: TreeCheckState, element: int) -> bool:
    return element < len(board.sets_of) and has(board.uncovered, element)


@inlined
def _holders(board: TreeCheckState, element: int) -> int:
    return count_shared(board.sets_of[element], board.allowed)


@inlined
def _take(board: TreeCheckState, chosen: int) -> None:
    board.scalars.room = max(-1, board.scalars.room - board.costs[chosen])
    if has(board.allowed, chosen):
        add(board.graph.taken, chosen)
        for word in range(len(board.uncovered)):
            board.uncovered[word] &= ~board.elements_of[chosen, word]


@inlined
def _branch(board: TreeCheckState, chosen: int) -> bool:
    scalars = board.scalars
    if scalars.waiting == len(board.stack):
        return False
    entry, board.stacked_room[scalars.waiting] = board.stack[scalars.waiting], scalars.room
    for word in range(len(entry)):
        entry[word] = board.case[word]
    remove(entry, 64 * len(board.uncovered) + chosen)
    scalars.waiting += 1
    _take(board, chosen)
    return True


@inlined
def _close(board: TreeCheckState) -> None:
    """After the last case, −1 are waiting."""
    scalars = board.scalars
    scalars.waiting -= 1
    if scalars.waiting < scalars.entered_at:
        scalars.entered_at = -1
    if scalars.waiting >= 0:
        scalars.room, entry = board.stacked_room[scalars.waiting], board.stack[scalars.waiting]
        for word in range(len(entry)):
            board.case[word] = entry[word]


@inlined
def _only(board: TreeCheckState, element: int) -> bool:
    holders = list_ones(board.sets_of[element], board.allowed, board.sets)
    if holders:
        _take(board, board.sets[0])
    else:
        _close(board)
    return holders <= 1


@inlined
def _weigh(board: TreeCheckState, weights: Array) -> bool:
    scalars, slack = board.scalars, board.scalars.room * board.scalars.capacity
    if len(weights) != list_ones(board.uncovered, board.uncovered, board.elements):
        return False
    for element in range(len(board.weights)):
        board.weights[element] = 0
    for place, weight in enumerate(weights):
        if weight > scalars.most_weight:
            return False
        board.weights[board.elements[place]] = weight
        slack -= weight
    sets = board.sets[: list_ones(board.allowed, board.allowed, board.sets)]
    for one in sets:
        lack = board.costs[one] * scalars.capacity
        for at in range(board.set_start[one], board.set_start[one + 1]):
            lack -= board.weights[board.set_elements[at]]
        board.gains[one] = lack
        slack -= min(lack, 0)
    if slack < 0 or scalars.room < 0:
        _close(board)
        return True
    for one in sets:
        if board.gains[one] > slack:
            remove(board.allowed, one)
    return True


@inlined
def _count_gains(board: TreeCheckState) -> int:
    """List the allowed sets, tally how many elements each would cover, and count those left."""
    left = count_shared(board.uncovered, board.uncovered)
    for gain in range(left + 1):
        board.tally[gain] = 0
    board.scalars.listed, most = list_ones(board.allowed, board.allowed, board.sets), 0
    for one in board.sets[: board.scalars.listed]:
        board.gains[one] = gain = count_shared(board.elements_of[one], board.uncovered)
        board.tally[unsigned(gain)] += 1
        most = max(most, gain)
    board.scalars.most_gain = most
    return left


@inlined
def _greatest(board: TreeCheckState, count: int) -> int:
    """The sum of so many of the greatest gains."""
    total = 0
    for gain in range(board.scalars.most_gain, 0, -1):
        used = max(0, min(count, board.tally[gain]))
        total, count = total + used * gain, count - used
    return total


@inlined
def _are_disjoint(board: TreeCheckState, elements: Array) -> bool:
    clear(board.common)
    for element in elements:
        if not _is_left(board, element) or shares_any(board.sets_of[element], board.common):
            return False
        for word in range(len(board.common)):
            board.common[word] |= board.sets_of[element, word] & board.allowed[word]
    return True


@inlined
def _list_useful_sets(board: TreeCheckState) -> None:
    """The allowed sets that hold an uncovered element."""
    clear(board.common)
    for one in board.sets[: list_ones(board.allowed, board.allowed, board.sets)]:
        if shares_any(board.elements_of[one], board.uncovered):
            add(board.common, one)


@inlined
def _spare(board: TreeCheckState, spared: int) -> bool:
    clear(board.common)
    left = list_ones(board.elements_of[spared], board.uncovered, board.elements)
    for element in board.elements[: left if has(board.allowed, spared) else 0]:
        if _holders(board, element) != 2:
            return False
        for word in range(len(board.common)):
            board.common[word] |= board.sets_of[element, word] & board.allowed[word]
    remove(board.common, spared)
    remove(board.allowed, spared)
    return is_clique(board.graph, board.sets[: list_ones(board.common, board.common, board.sets)])


@inlined
def _is_coverable(board: TreeCheckState) -> bool:
    """By at most two sets. The first is one of a rare element's."""
    room, left = board.scalars.room, list_ones(board.uncovered, board.uncovered, board.elements)
    if room <= 0 or not left:
        return room >= 0 and not left
    rare, fewest = 0, len(board.costs) + 1
    for element in board.elements[: min(left, _ELEMENTS_TRIED)]:
        if _holders(board, element) < fewest:
            rare, fewest = signed(element), _holders(board, element)
    for first in board.sets[: list_ones(board.sets_of[rare], board.allowed, board.sets)]:
        if _is_finished_by(board, first, room - 1):
            return True
    return False


@inlined
def _is_finished_by(board: TreeCheckState, first: int, others: int) -> bool:
    """Whether the set leaves no element, or one other set holds all that it leaves."""
    common, before = board.common, board.allowed
    for word in range(len(board.uncovered)):
        pending = board.uncovered[word] & ~board.elements_of[first, word]
        while pending:
            holders, any_left = board.sets_of[64 * word + lowest_one(pending)], np.uint64(0)
            for at in range(len(common)):
                common[at] = before[at] & holders[at]
                any_left |= common[at]
            if not others or not any_left:
                return False
            before, pending = common, pending & (pending - np.uint64(1))
    return True
