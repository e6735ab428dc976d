"""Check the streams of a tree as they come, as `uscp/proof/check_search.py` does."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from uscp.kernels.jit import Array, kernel, record
from uscp.proof.arguments import Costs, Row, require
from uscp.proof.check_search import ENTER, Ranges, SkippedCases
from uscp.proof.chunks import width_of
from uscp.proof_fast.tree_kernel import (
    FAILS,
    SHARED,
    JoinedSets,
    TreeCheckState,
    apply_steps,
    close_case,
)


class TreeQuestion:
    """Whether these rows have a cover below the bound, in the arrays that the kernel reads."""

    def __init__(self, rows: Sequence[Row], costs: Costs, bound: int, capacity: int) -> None:
        self.ranges, self.debts = Ranges(rows, costs, bound, capacity), SkippedCases()
        self.room, self.capacity = max(-1, bound - 1), capacity
        self.counts = costs is None or all(cost == 1 for cost in costs)
        n, m, lengths = self.ranges.sets, len(rows), np.array(list(map(len, rows)), np.int64)
        sets = np.fromiter(chain.from_iterable(rows), np.int64)
        elements, by_set = np.repeat(np.arange(m), lengths), np.argsort(sets, kind="stable")
        self.arrays = (
            _bits(sets, elements, n, m),
            _bits(elements, sets, m, n),
            np.searchsorted(sets[by_set], np.arange(n + 1)).astype(np.uint32),
            elements[by_set].astype(np.uint32),
            np.array(costs[:n] if costs else [1] * n, np.int64),
        )
        ends = sets[lengths[elements] == 2]
        self.neighbours = _bits(ends, ends.reshape(-1, 2)[:, ::-1].ravel(), n, n)


def _bits(rows: Array, places: Array, height: int, width: int) -> Array:
    matrix = np.zeros((height, -(-width // 64)), np.uint64)
    np.bitwise_or.at(matrix, (rows, places >> 6), np.uint64(1) << (places & 63).astype(np.uint64))
    return matrix


def _all_ones(count: int) -> Array:
    return _bits(np.zeros(count, np.int64), np.arange(count), 1, count)[0]


def count_steps(chunk: bytes) -> int:
    """Count a chunk's steps, without checking them."""
    return int(_count_steps(_numbers_in(chunk)))


@kernel
def _count_steps(numbers: Array) -> int:
    steps, at = 0, 0
    while at + 1 < len(numbers):
        steps, at = steps + 1, at + 2 + min(numbers[at + 1], len(numbers))
    return steps


def _numbers_in(chunk: bytes) -> Array:
    numbers = np.frombuffer(chunk, f"<u{width_of(chunk)}", offset=1).astype(np.int64)
    require(chunk[0] < 8 or numbers.min(initial=0) >= 0, "a number is too large")
    return numbers


class TreeChecker:
    """It is fed one stream, and raises `ProofError` at the first step that does not hold.

    The tree holds once each of its streams is finished, and the question's debts are settled.
    """

    def __init__(self, question: TreeQuestion) -> None:
        ranges, self._debts = question.ranges, question.debts
        n, m = ranges.sets, len(question.arrays[1])
        elements, sets = _all_ones(m), _all_ones(n)
        case = np.concatenate([elements, sets, np.zeros_like(sets)])
        uncovered, allowed, taken = np.split(case, [len(elements), len(elements) + len(sets)])
        self._board = TreeCheckState(
            *question.arrays,
            uncovered,
            allowed,
            JoinedSets(question.neighbours, taken, *np.zeros((3, len(sets)), np.uint64)),
            case,
            np.empty((ranges.most_waiting, len(case)), np.uint64),
            np.empty(ranges.most_waiting, np.int64),
            np.empty(n, np.uint32),
            np.empty(m, np.uint32),
            np.empty(n, np.int64),
            np.empty(m + 1, np.int64),
            np.empty(m, np.int64),
            np.empty_like(sets),
            record(
                entered_at=-1,
                room=question.room,
                capacity=question.capacity,
                counts=int(question.counts),
                most_weight=ranges.most_weight,
                **dict.fromkeys(["position", "waiting", "listed", "most_gain"], 0),
            ),
        )

    def feed(self, chunk: bytes) -> None:
        board, scalars, numbers = self._board, self._board.scalars, _numbers_in(chunk)
        scalars.position = 0
        while (status := apply_steps(board, numbers)) == SHARED:
            kind = int(numbers[scalars.position - 2])
            room = b"%d:" % int(scalars.room)
            self._debts.note(kind, room + board.uncovered.tobytes() + board.common.tobytes())
            if kind == ENTER:
                scalars.entered_at = scalars.waiting
            else:
                close_case(board)
        require(status != FAILS, "a step of a stream fails")

    def finish(self) -> None:
        require(self._board.scalars.waiting < 0, "a stream leaves a case open")
