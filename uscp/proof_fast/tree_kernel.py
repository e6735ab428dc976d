"""The kernel that checks the steps of a `Search` proof.

`uscp/proof/check_search.py` defines the steps, and `uscp/proof/check_tree.py` gives their
arguments. A subproblem (a case) is three bit sets, end to end: the uncovered elements, the allowed
sets and the taken sets. Its *room* is how much more a cover may spend and still cost less than the
bound. A set's *gain* is the number of uncovered elements that it holds.

No sum can overflow, since the weights and the capacities stay within `Ranges`.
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

_FAILS = -2
"""What `sets_needed` returns, in place of a number of sets, for cliques that are not as claimed.

It is less than anything that a subproblem may still spend, and so closes none.
"""


class JoinedSets(NamedTuple):
    """The graph that joins two sets if some uncovered element lies in them alone.

    Two sets are joined if they are `neighbours` and neither has been `taken`.
    """

    neighbours: Array
    """For each set, a bit set of the sets with which it alone holds some element."""
    taken: Array
    """The bit set of the sets that the current subproblem has taken."""
    seen: Array
    """Scratch: the bit set of the sets met so far in the cliques of the current proof step."""
    needed: Array
    """Scratch: the bit set of the sets that unit propagation has put into the cover."""
    settled: Array
    """Scratch: the bit set of the sets that unit propagation has left out of the cover."""


@inlined
def is_clique(graph: JoinedSets, clique: Array) -> bool:
    """Whether every two of these sets are alone in holding some uncovered element."""
    for place in range(1, len(clique)):
        for other in clique[:place]:
            if not has(graph.neighbours[clique[place]], other) or has(graph.taken, other):
                return False
        if has(graph.taken, clique[place]):
            return False
    return True


@inlined
def sets_needed(graph: JoinedSets, numbers: Array) -> int:
    """Check the cliques of a `Conflicts` step, and return how many of their sets a cover needs.

    In `numbers`, a clique is twice its size, plus 1 if it joins the group before it, and then its
    sets. A cover has all but one set of each clique, and one more for each group of several. The
    result is `_FAILS` if the cliques are not as claimed.
    """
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
    """Whether unit propagation shows that a cover without `left_out` has all of some clique.

    In `cliques`, each is twice its size, plus a flag of 0 or 1, and then its sets. Any two of those
    are alone in holding some uncovered element.
    """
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
                # Adding the flag avoids a branch in this hot loop.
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
    """Mark a set as left out of the cover, and each of its neighbours in the `graph` as needed.

    A neighbour is the only other set that holds one of its elements.
    """
    add(graph.settled, left_out)
    # A set that has been taken is joined to none, so the loop is then empty.
    for word in range(0 if has(graph.taken, left_out) else len(graph.needed)):
        graph.needed[word] |= graph.neighbours[left_out, word] & ~np.uint64(graph.taken[word])


HOLDS, FAILS, SHARED = range(3)
"""The results of checking a block of steps: all hold, one fails, or the caller must apply one.

`SHARED` is for an `ENTER` or `SKIP` step, by which the search's threads share a subproblem.
"""
_MOST_ROOM_TO_EXHAUST, _ELEMENTS_TRIED = 2, 8


class TreeCheckState(NamedTuple):
    """The arrays with which the kernel checks one search thread's steps in a `Search` proof.

    They hold the instance, the current subproblem, the stack of those that wait, and scratch.
    """

    elements_of: Array
    """For each set, the bit set of its elements."""
    sets_of: Array
    """For each element, the bit set of the sets that hold it."""
    set_start: Array
    """Where each set's elements start in `set_elements`, as in CSR form."""
    set_elements: Array
    costs: Array
    uncovered: Array
    """The bit set of the elements that the current subproblem has yet to cover."""
    allowed: Array
    """The bit set of the sets that the current subproblem has not forbidden."""
    graph: JoinedSets
    case: Array
    """The current subproblem: the bit sets of uncovered elements, allowed sets and taken sets.

    They lie end to end, and `uncovered`, `allowed` and `graph.taken` are views of this memory.
    """
    stack: Array
    """For each subproblem that waits, a row with three bit sets end to end.

    They are its uncovered elements, its allowed sets and its taken sets.
    """
    stacked_room: Array
    """For each subproblem that waits, how much more its cover may cost."""
    sets: Array
    """Scratch: a list of sets."""
    elements: Array
    """Scratch: a list of elements."""
    gains: Array
    """Scratch: each set's number of uncovered elements, or in `_weigh` its reduced cost."""
    tally: Array
    """Scratch: for each number of uncovered elements, how many allowed sets hold so many."""
    weights: Array
    """Scratch: each element's Lagrangian weight, which is 0 if it is covered."""
    common: Array
    """Scratch: a bit set of sets."""
    scalars: Record
    """The single numbers of the check.

    - `position`: the index of the next step among the chunk's numbers.
    - `room`: how much more a cover may cost. −1 stands for any negative amount.
    - `waiting`: how many subproblems are on the stack, or −1 once the last is closed.
    - `entered_at`: what `waiting` was at the `ENTER` step that is in force, or else −1.
    - `capacity` and `most_weight`: the weight of one unit of cost, and the limit on a weight.
    - `has_unit_costs`: whether every set costs 1, which the steps that count sets need.
    - `listed` and `most_gain`: how many sets `_count_gains` listed, and their greatest gain.
    """


@kernel
def apply_steps(state: TreeCheckState, numbers: Array) -> int:
    """Check and apply the steps of a `Search` proof in `numbers`, from `scalars.position` on.

    Return `HOLDS` if all of them hold, and `FAILS` if one does not. Return `SHARED` after reading a
    step that the caller must apply: `ENTER`, which starts to prove a subproblem for all the
    search's threads, or `SKIP`, which leaves it to another. The current subproblem is then that
    step's, and the bit set `state.common` has its allowed sets that hold an uncovered element.
    """
    scalars = state.scalars
    while scalars.position < len(numbers):
        at = scalars.position + 2
        if scalars.waiting < 0 or at > len(numbers) or numbers[at - 1] > len(numbers) - at:
            return FAILS
        kind, given = numbers[at - 2], numbers[at : at + numbers[at - 1]]
        scalars.position = at + len(given)
        if kind == steps.ENTER or kind == steps.SKIP:
            if scalars.entered_at >= 0 or len(given):
                return FAILS
            _list_useful_sets(state)
            return SHARED
        if not _apply(state, kind, given):
            return FAILS
    return HOLDS


@kernel
def close_case(state: TreeCheckState) -> None:
    """Drop the current subproblem, and go on to the next that waits.

    This applies a `SKIP` step, which says that the subproblem is proved elsewhere.
    """
    _close(state)


@inlined
def _apply(state: TreeCheckState, kind: int, given: Array) -> bool:
    """Apply a step of this `kind`, whose numbers are `given`, and return whether it is valid."""
    scalars = state.scalars
    names_a_set = len(given) == 1 and given[0] < len(state.costs)
    if kind == steps.BRANCH:
        return names_a_set and _branch(state, given[0])
    if kind == steps.ONLY:
        return len(given) == 1 and _is_left(state, given[0]) and _only(state, given[0])
    if kind == steps.WEIGHTS:
        return _weigh(state, given)
    if kind == steps.PROPAGATE and names_a_set:
        for at in range(state.set_start[given[0]], state.set_start[given[0] + 1]):
            element = state.set_elements[at]
            if has(state.uncovered, element) and _holders(state, element) == 1:
                _only(state, element)
        return True
    if kind == steps.COUNT and not len(given):
        left = _count_gains(state)
        holds = scalars.room < 0 or (
            scalars.has_unit_costs and _greatest(state, scalars.room) < left
        )
    elif not scalars.has_unit_costs:
        return False
    elif kind == steps.SHORT and not len(given):
        left = _count_gains(state)
        others = _greatest(state, scalars.room - 1)
        for one in state.sets[: scalars.listed]:
            if state.gains[one] + others < left:
                remove(state.allowed, one)
        return True
    elif kind == steps.SIMPLICIAL and names_a_set:
        return _spare(state, given[0])
    elif kind == steps.EXHAUST and not len(given):
        holds = scalars.room <= _MOST_ROOM_TO_EXHAUST and not _is_coverable(state)
    elif kind == steps.DISJOINT:
        holds = len(given) > scalars.room and _are_disjoint(state, given)
    else:
        holds = kind == steps.CONFLICTS and sets_needed(state.graph, given) > scalars.room
    _close(state)
    return holds


@inlined
def _is_left(state: TreeCheckState, element: int) -> bool:
    """Whether the element exists and is still uncovered."""
    return element < len(state.sets_of) and has(state.uncovered, element)


@inlined
def _holders(state: TreeCheckState, element: int) -> int:
    """Return the number of allowed sets that hold the element."""
    return count_shared(state.sets_of[element], state.allowed)


@inlined
def _take(state: TreeCheckState, chosen: int) -> None:
    """Pay for the set `chosen`, and cover its elements unless it is forbidden."""
    state.scalars.room = max(-1, state.scalars.room - state.costs[chosen])
    if has(state.allowed, chosen):
        add(state.graph.taken, chosen)
        for word in range(len(state.uncovered)):
            state.uncovered[word] &= ~state.elements_of[chosen, word]


@inlined
def _branch(state: TreeCheckState, chosen: int) -> bool:
    """Take the set `chosen`, and stack the subproblem that forbids it instead.

    Return False, and do neither, if the stack is full.
    """
    scalars = state.scalars
    if scalars.waiting == len(state.stack):
        return False
    entry, state.stacked_room[scalars.waiting] = state.stack[scalars.waiting], scalars.room
    for word in range(len(entry)):
        entry[word] = state.case[word]
    remove(entry, 64 * len(state.uncovered) + chosen)
    scalars.waiting += 1
    _take(state, chosen)
    return True


@inlined
def _close(state: TreeCheckState) -> None:
    """Drop the current subproblem, and take the next from the stack.

    After the last one, `scalars.waiting` is −1.
    """
    scalars = state.scalars
    scalars.waiting -= 1
    if scalars.waiting < scalars.entered_at:
        scalars.entered_at = -1
    if scalars.waiting >= 0:
        scalars.room, entry = state.stacked_room[scalars.waiting], state.stack[scalars.waiting]
        for word in range(len(entry)):
            state.case[word] = entry[word]


@inlined
def _only(state: TreeCheckState, element: int) -> bool:
    """Take the element's only allowed set, or close the subproblem if it has none.

    Return whether the step is valid, which it is not if the element has several.
    """
    holders = list_ones(state.sets_of[element], state.allowed, state.sets)
    if holders:
        _take(state, state.sets[0])
    else:
        _close(state)
    return holders <= 1


@inlined
def _weigh(state: TreeCheckState, weights: Array) -> bool:
    """Apply Lagrangian `weights`, and return whether each uncovered element has one in range.

    The subproblem is closed if their bound exceeds what may still be spent. Otherwise each set
    whose reduced cost exceeds the difference is forbidden.
    """
    scalars, slack = state.scalars, state.scalars.room * state.scalars.capacity
    if len(weights) != list_ones(state.uncovered, state.uncovered, state.elements):
        return False
    for element in range(len(state.weights)):
        state.weights[element] = 0
    for place, weight in enumerate(weights):
        if weight > scalars.most_weight:
            return False
        state.weights[state.elements[place]] = weight
        slack -= weight
    sets = state.sets[: list_ones(state.allowed, state.allowed, state.sets)]
    for one in sets:
        lack = state.costs[one] * scalars.capacity
        for at in range(state.set_start[one], state.set_start[one + 1]):
            lack -= state.weights[state.set_elements[at]]
        state.gains[one] = lack
        slack -= min(lack, 0)
    if slack < 0 or scalars.room < 0:
        _close(state)
        return True
    for one in sets:
        if state.gains[one] > slack:
            remove(state.allowed, one)
    return True


@inlined
def _count_gains(state: TreeCheckState) -> int:
    """Count each allowed set's uncovered elements, and return how many are uncovered in all.

    It lists the allowed sets in `state.sets`, and puts their counts in `state.gains`. For each
    count, `state.tally` gets the number of sets that have it.
    """
    left = count_shared(state.uncovered, state.uncovered)
    for gain in range(left + 1):
        state.tally[gain] = 0
    state.scalars.listed, most = list_ones(state.allowed, state.allowed, state.sets), 0
    for one in state.sets[: state.scalars.listed]:
        state.gains[one] = gain = count_shared(state.elements_of[one], state.uncovered)
        state.tally[unsigned(gain)] += 1
        most = max(most, gain)
    state.scalars.most_gain = most
    return left


@inlined
def _greatest(state: TreeCheckState, count: int) -> int:
    """Return the sum of the `count` greatest numbers of uncovered elements that allowed sets hold.

    No `count` sets can cover more elements than that. `_count_gains` must have counted them first.
    """
    total = 0
    for gain in range(state.scalars.most_gain, 0, -1):
        used = max(0, min(count, state.tally[gain]))
        total, count = total + used * gain, count - used
    return total


@inlined
def _are_disjoint(state: TreeCheckState, elements: Array) -> bool:
    """Whether these elements are all uncovered, and no two of them share an allowed set."""
    clear(state.common)
    for element in elements:
        if not _is_left(state, element) or shares_any(state.sets_of[element], state.common):
            return False
        for word in range(len(state.common)):
            state.common[word] |= state.sets_of[element, word] & state.allowed[word]
    return True


@inlined
def _list_useful_sets(state: TreeCheckState) -> None:
    """Put the allowed sets that hold an uncovered element into the bit set `common`."""
    clear(state.common)
    for one in state.sets[: list_ones(state.allowed, state.allowed, state.sets)]:
        if shares_any(state.elements_of[one], state.uncovered):
            add(state.common, one)


@inlined
def _spare(state: TreeCheckState, spared: int) -> bool:
    """Forbid the set `spared` for a `Simplicial` step, and return whether that is valid.

    Each of its uncovered elements must have one other allowed set, and any two of those sets must
    be alone in holding some uncovered element.
    """
    clear(state.common)
    left = list_ones(state.elements_of[spared], state.uncovered, state.elements)
    # A set that is forbidden already holds no element, so the loop is then empty.
    for element in state.elements[: left if has(state.allowed, spared) else 0]:
        if _holders(state, element) != 2:
            return False
        for word in range(len(state.common)):
            state.common[word] |= state.sets_of[element, word] & state.allowed[word]
    remove(state.common, spared)
    remove(state.allowed, spared)
    return is_clique(state.graph, state.sets[: list_ones(state.common, state.common, state.sets)])


@inlined
def _is_coverable(state: TreeCheckState) -> bool:
    """Whether the sets that the subproblem may still choose, at most two, can complete a cover.

    The first set is tried among those of an element that has few allowed sets.
    """
    room, left = state.scalars.room, list_ones(state.uncovered, state.uncovered, state.elements)
    if room <= 0 or not left:
        return room >= 0 and not left
    rare, fewest = 0, len(state.costs) + 1
    for element in state.elements[: min(left, _ELEMENTS_TRIED)]:
        if _holders(state, element) < fewest:
            rare, fewest = signed(element), _holders(state, element)
    for first in state.sets[: list_ones(state.sets_of[rare], state.allowed, state.sets)]:
        if _is_finished_by(state, first, room - 1):
            return True
    return False


@inlined
def _is_finished_by(state: TreeCheckState, first: int, others: int) -> bool:
    """Whether the set `first`, with at most `others` more allowed sets, covers all that is left.

    `others` is 0 or 1.
    """
    common, before = state.common, state.allowed
    for word in range(len(state.uncovered)):
        pending = state.uncovered[word] & ~state.elements_of[first, word]
        while pending:
            holders, any_left = state.sets_of[64 * word + lowest_one(pending)], np.uint64(0)
            for at in range(len(common)):
                common[at] = before[at] & holders[at]
                any_left |= common[at]
            if not others or not any_left:
                return False
            before, pending = common, pending & (pending - np.uint64(1))
    return True
