"""Check the streams of cases as they come, with memory that does not depend on their length."""

from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np

from uscp.compiled.jit import Array, record
from uscp.proof.arguments import Costs, Row, cost_of, require
from uscp.proof.check_cases import (
    LANES,
    MOST_LIMIT,
    Decisions,
    capacities_of,
    count_streamed_sets,
)
from uscp.streaming.case_kernel import FAILS, NEEDS_STACK, Board, apply_steps


class Question:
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

    def __init__(self, question: Question, decisions: Decisions) -> None:
        sets, elements, (numerator, denominator) = question.sets, question.elements, question.scale
        present, room = np.ones(sets + elements, np.uint32), question.room
        for one in decisions:
            if one < 0:
                present[~one] = 0
            else:
                present[sets:][question.held[one]] = 0
                room -= question.costs[one]
        self._board = Board(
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
