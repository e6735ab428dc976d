"""Check streams as they come, with memory that does not depend on their length."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, chain, islice

import numpy as np

from uscp.compiled.jit import Array, record
from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, cost_of, require
from uscp.proof.check_cases import (
    LANES,
    MOST_LIMIT,
    Decisions,
    ReadMember,
    capacities_of,
    cases_of,
    count_sets,
    unpacked,
)
from uscp.proof.limits import Meter
from uscp.streaming.kernel import FAILS, NEEDS_STACK, Board, apply_steps


class Question:
    """Whether these rows have a cover within the room, in the arrays that the kernel reads."""

    def __init__(self, rows: Sequence[Row], costs: Costs, room: int, scale: Sequence[int]) -> None:
        self.sets, self.elements, self.room, self.scale = count_sets(rows), len(rows), room, scale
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


def check_cases(
    rows: Sequence[Row],
    proof: rules.Cases,
    costs: Costs,
    meter: Meter,
    read_member: ReadMember | None = None,
    threads: int = 1,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """As the plain function of this name does. `on_progress` is told how many chunks are done."""
    question = Question(rows, costs, proof.bound - 1, proof.scale)
    done, total, failed = 0, sum(map(len, proof.streams)), False

    def check_one(decisions: Decisions, chunks: list[str]) -> int:
        checker = StreamChecker(question, decisions)
        for chunk in chunks:
            require(not failed, "another case has failed")
            meter.look_at_the_clock()
            checker.feed(unpacked(chunk, read_member))
        checker.finish()
        return len(chunks)

    cases = zip(cases_of(proof.splits, question.sets), proof.streams, strict=True)
    with ThreadPoolExecutor(threads) as pool:
        try:
            while batch := list(islice(cases, 32 * threads)):
                for chunks in pool.map(check_one, *zip(*batch, strict=True)):
                    on_progress(done := done + chunks, total)
        finally:
            failed = True  # which ends the threads soon, after Ctrl-C too


def load_kernel() -> None:
    """Load or compile the kernel now, so that no check is charged for it."""
    StreamChecker(Question([[0]], None, 0, [1, 1]), ()).feed(b"")
