"""The steps of `uscp/proof/check_cases.py`, compiled.

No sum can overflow: it has fewer than 2¹⁵ weights, and as many excesses, of at most 2¹⁵ each.
"""

from typing import NamedTuple

import numpy as np

from uscp.compiled.jit import Array, Record, inlined, kernel, signed
from uscp.proof.check_cases import (
    BRANCH,
    LANES,
    MOST_CAPACITY,
    MOST_WAITING,
    RESUME,
    UNCOVERABLE,
    VOID_LACK,
    WEIGHTS,
)
from uscp.streaming.vectors import above, add_to, less_by, only, read, repeated, write

HOLDS, FAILS, NEEDS_STACK = range(3)


class Board(NamedTuple):
    set_start: Array
    set_elements: Array
    element_start: Array
    element_sets: Array
    costs: Array
    capacities: Array
    present: Array  # a bit for each lane: the sets that it allows, and then its uncovered elements
    room: Array  # of each lane; −1 stands for any that is negative
    stack: Array  # a byte for each of `present`, for each case that waits
    stacked_room: Array
    weights: Array  # scratch from here on, all of it by lanes
    lacks: Array
    bounds: Array
    most_lacks: Array
    scalars: Record


@kernel
def apply_steps(board: Board, words: Array) -> int:
    """From `scalars.position`, which says where it has stopped unless all of them hold."""
    scalars, sets, elements = board.scalars, len(board.costs), len(board.element_start) - 1
    while scalars.position < len(words):
        at = scalars.position
        if at + 3 > len(words) or not 0 <= words[at + 1] < LANES or words[at + 2] < 0:
            return FAILS
        step, lane, subject = words[at], signed(words[at + 1]), signed(words[at + 2])
        has_case, end = scalars.busy >> lane & 1, at + 3
        if step == BRANCH and has_case and subject < sets and scalars.waiting < MOST_WAITING:
            if scalars.waiting == len(board.stack):
                return NEEDS_STACK
            _branch(board, lane, subject)
        elif step == RESUME and not has_case and scalars.waiting:
            _resume(board, lane)
        elif step == UNCOVERABLE and has_case and subject < elements:
            if not _is_uncoverable(board, lane, subject):
                return FAILS
            scalars.busy &= ~(1 << lane)
        elif step == WEIGHTS and end + LANES * elements <= len(words):
            _weigh(board, words, end)
            end += LANES * elements
        else:
            return FAILS
        scalars.position = end
    return HOLDS


@inlined
def _branch(board: Board, lane: int, chosen: int) -> None:
    present, entry, sets = board.present, board.stack[board.scalars.waiting], len(board.costs)
    bit = np.uint32(1 << lane)
    for one in range(len(present)):
        entry[one] = np.uint32(present[one] & bit) != 0
    entry[chosen], board.stacked_room[board.scalars.waiting] = 0, board.room[lane]
    board.scalars.waiting += 1
    for element in board.set_elements[board.set_start[chosen] : board.set_start[chosen + 1]]:
        present[sets + element] &= ~bit
    board.room[lane] = max(-1, board.room[lane] - board.costs[chosen])


@inlined
def _resume(board: Board, lane: int) -> None:
    board.scalars.waiting -= 1
    present, entry, bit = board.present, board.stack[board.scalars.waiting], np.uint32(1 << lane)
    for one in range(len(present)):
        present[one] = present[one] | bit if entry[one] else present[one] & ~bit
    board.room[lane] = board.stacked_room[board.scalars.waiting]
    board.scalars.busy |= 1 << lane


@inlined
def _is_uncoverable(board: Board, lane: int, element: int) -> bool:
    for holder in board.element_sets[
        board.element_start[element] : board.element_start[element + 1]
    ]:
        if board.present[holder] >> lane & 1:
            return False
    return board.present[len(board.costs) + element] >> lane & 1 == 1


@inlined
def _weigh(board: Board, words: Array, at: int) -> None:
    scalars, sets, zero, void = board.scalars, len(board.costs), repeated(0), 0
    for lane in range(LANES):
        board.bounds[lane] = 0
    for element in range(len(board.element_start) - 1):
        given = read(words, at + element * LANES)
        weights = only(board.present[sets + element] & above(given, zero), given)
        write(board.weights, element * LANES, weights)
        add_to(board.bounds, weights)
    for one in range(sets):
        lacks, allowed = repeated(board.capacities[one]), board.present[one]
        for place in range(board.set_start[one], board.set_start[one + 1]):
            lacks = less_by(lacks, read(board.weights, board.set_elements[place] * LANES))
        write(board.lacks, one * LANES, lacks)
        add_to(board.bounds, only(allowed & above(zero, lacks), lacks))
        void |= allowed & ~above(lacks, repeated(VOID_LACK))
    for lane in range(LANES):
        limit = max(board.room[lane], 0) * scalars.numerator // scalars.denominator
        slack = MOST_CAPACITY if void >> lane & 1 else limit - board.bounds[lane]
        board.most_lacks[lane] = min(max(slack, 0), MOST_CAPACITY)
        if slack < 0 or board.room[lane] < 0:
            scalars.busy &= ~(1 << lane)
    most_lacks = read(board.most_lacks, 0)
    for one in range(sets):
        board.present[one] &= ~above(read(board.lacks, one * LANES), most_lacks)
