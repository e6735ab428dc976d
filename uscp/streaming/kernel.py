"""The steps of `uscp/proof/check_cases.py`, compiled. Each loop over the lanes is vectorised.

No sum can overflow: a weight is below 2¹⁶, and there are fewer than 2¹⁵ elements and sets.
"""

from typing import NamedTuple

import numpy as np

from uscp.compiled.jit import Array, Record, inlined, kernel, signed
from uscp.proof.check_cases import BRANCH, LANES, MOST_WAITING, RESUME, UNCOVERABLE, WEIGHTS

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
    slack: Array
    scalars: Record


@kernel
def apply_steps(board: Board, words: Array) -> int:
    """From `scalars.position`, which says where it has stopped unless all of them hold."""
    scalars, sets, elements = board.scalars, len(board.costs), len(board.element_start) - 1
    while scalars.position < len(words):
        at = scalars.position
        if at + 3 > len(words) or words[at + 1] >= LANES:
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
            _weigh(board, words[end:])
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
def _weigh(board: Board, words: Array) -> None:
    scalars, sets, slack = board.scalars, len(board.costs), board.slack
    for lane in range(LANES):
        slack[lane] = max(board.room[lane], 0) * scalars.numerator // scalars.denominator
    for element in range(len(board.element_start) - 1):
        uncovered, weights = board.present[sets + element], board.weights[element]
        given = words[element * LANES :]
        for lane in range(len(weights)):
            weights[lane] = given[lane] * (uncovered >> np.uint32(lane) & np.uint32(1))
            slack[lane] -= weights[lane]
    for one in range(sets):
        allowed, lacks = board.present[one], board.lacks[one]
        for lane in range(len(lacks)):
            lacks[lane] = board.capacities[one]
        for element in board.set_elements[board.set_start[one] : board.set_start[one + 1]]:
            weights = board.weights[element]
            for lane in range(len(lacks)):
                lacks[lane] -= weights[lane]
        for lane in range(len(lacks)):
            slack[lane] -= min(lacks[lane], 0) * (allowed >> lane & 1)
    for one in range(sets):
        lacks, ruled_out = board.lacks[one], 0
        for lane in range(len(lacks)):
            ruled_out |= (lacks[lane] > slack[lane]) << lane
        board.present[one] &= ~ruled_out
    for lane in range(LANES):
        if slack[lane] < 0 or board.room[lane] < 0:
            scalars.busy &= ~(1 << lane)
