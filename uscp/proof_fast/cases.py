"""Check the streams of cases as they come, with memory that does not depend on their length.

The steps of `uscp/proof/check_cases.py`, compiled.

No sum can overflow: it has fewer than 2¹⁵ weights, and as many excesses, of at most 2¹⁵ each.
"""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Record, inlined, kernel, record, signed
from uscp.proof.arguments import Costs, Row, cost_of, require
from uscp.proof.check_cases import (
    BRANCH,
    LANES,
    MOST_CAPACITY,
    MOST_LIMIT,
    MOST_WAITING,
    RESUME,
    UNCOVERABLE,
    VOID_LACK,
    WEIGHTS,
    Decisions,
    capacities_of,
    count_streamed_sets,
)
from uscp.proof_fast.instructions import above, add_to, less_by, only, read, repeated, write

HOLDS, FAILS, NEEDS_STACK = range(3)


class CaseCheckState(NamedTuple):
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
def apply_steps(board: CaseCheckState, words: Array) -> int:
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
def _branch(board: CaseCheckState, lane: int, chosen: int) -> None:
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
def _resume(board: CaseCheckState, lane: int) -> None:
    board.scalars.waiting -= 1
    present, entry, bit = board.present, board.stack[board.scalars.waiting], np.uint32(1 << lane)
    for one in range(len(present)):
        present[one] = present[one] | bit if entry[one] else present[one] & ~bit
    board.room[lane] = board.stacked_room[board.scalars.waiting]
    board.scalars.busy |= 1 << lane


@inlined
def _is_uncoverable(board: CaseCheckState, lane: int, element: int) -> bool:
    for holder in board.element_sets[
        board.element_start[element] : board.element_start[element + 1]
    ]:
        if board.present[holder] >> lane & 1:
            return False
    return board.present[len(board.costs) + element] >> lane & 1 == 1


@inlined
def _weigh(board: CaseCheckState, words: Array, at: int) -> None:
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


class CaseProblem:
    """Whether these rows have a cover within the room, in the arrays that the kernel reads."""

    def __init__(self, rows: Sequence[Row], costs: Costs, room: int, scale: Sequence[int]) -> None:
        self.sets, self.elements = count_streamed_sets(rows), len(rows)
        self.room, self.scale = room, scale
        self.costs = [cost_of(costs, s) for s in range(self.sets)]
        self.held: list[list[int]] = [[] for _ in range(self.sets)]
        for element, row in enumerate(rows):
            for holder in row:
                self.held[holder].append(element)
        self.arrays = (
            *_sparse(self.held),
            *_sparse(rows),
            np.array([min(cost, MOST_LIMIT) for cost in self.costs], np.int64),
            np.array(capacities_of(self.sets, costs, room, scale), np.int16),
        )


def _sparse(rows: Sequence[Row]) -> tuple[Array, Array]:
    starts = np.array([0, *accumulate(map(len, rows))], np.uint32)
    return starts, np.fromiter(chain.from_iterable(rows), np.uint32)


def _aligned(count: int, kind: type) -> Array:
    """Zeros that start on a cache line, for speed alone."""
    spare: Array = np.zeros(count + 64, kind)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:count]


class StreamChecker:
    """It is fed one case's stream, and raises `ProofError` at the first step that does not hold."""

    def __init__(self, question: CaseProblem, decisions: Decisions) -> None:
        sets, elements, (numerator, denominator) = question.sets, question.elements, question.scale
        present, room = np.ones(sets + elements, np.uint32), question.room
        for one in decisions:
            if one < 0:
                present[~one] = 0
            else:
                present[sets:][question.held[one]] = 0
                room -= question.costs[one]
        self._board = CaseCheckState(
            *question.arrays,
            present,
            np.full(LANES, max(-1, room), np.int64),
            np.empty((LANES, sets + elements), np.uint8),
            np.empty(LANES, np.int64),
            _aligned(elements * LANES, np.int16),
            _aligned(sets * LANES, np.int16),
            _aligned(LANES, np.int32),
            np.zeros(LANES, np.int16),
            record(position=0, busy=1, waiting=0, numerator=numerator, denominator=denominator),
        )

    def feed(self, chunk: bytes) -> None:
        words, self._board.scalars.position = np.frombuffer(chunk, "<i2"), 0
        while (status := apply_steps(board := self._board, words)) == NEEDS_STACK:
            self._board = board._replace(
                stack=np.concatenate([board.stack] * 2),
                stacked_room=np.concatenate([board.stacked_room] * 2),
            )
        require(status != FAILS, "a step of a stream does not hold")

    def finish(self) -> None:
        scalars = self._board.scalars
        require(not scalars.busy and not scalars.waiting, "a stream leaves a case open")
