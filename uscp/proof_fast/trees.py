"""The compiled check of the streams of a `Search` proof, a chunk at a time as they come.

This file lays out the arrays for `tree_kernel.py`. Its verdicts are those of
`uscp/proof/check_search.py`.
"""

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


class TreeProblem:
    """The claim that no cover of the rows is below `bound`, as arrays for the `Search` kernel.

    The proof has a list of steps for each thread of the search, and the checkers of all those share
    this. `capacity` is the Lagrangian weight that stands for one unit of cost. The attribute
    `skipped` records the subproblems that one list leaves to another or proves for it, and its
    `settle` must be called at the end.
    """

    def __init__(self, rows: Sequence[Row], costs: Costs, bound: int, capacity: int) -> None:
        self.ranges = Ranges(rows, costs, bound, capacity)
        self.skipped = SkippedCases()
        self.room, self.capacity = max(-1, bound - 1), capacity
        self.has_unit_costs = costs is None or all(cost == 1 for cost in costs)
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
    """Return a `height` × `width` matrix of bits, with a one at each (`rows[i]`, `places[i]`).

    Each row is packed into 64-bit words.
    """
    matrix = np.zeros((height, -(-width // 64)), np.uint64)
    np.bitwise_or.at(matrix, (rows, places >> 6), np.uint64(1) << (places & 63).astype(np.uint64))
    return matrix


def _all_ones(count: int) -> Array:
    """Return the bit set, in 64-bit words, of the numbers from 0 to `count` − 1."""
    return _bits(np.zeros(count, np.int64), np.arange(count), 1, count)[0]


def count_steps(chunk: bytes) -> int:
    """Count the steps in a decompressed block of a `Search` proof, without checking them."""
    return int(_count_steps(_numbers_in(chunk)))


@kernel
def _count_steps(numbers: Array) -> int:
    """Count the proof steps in `numbers`. Each is its kind, a length and so many numbers."""
    steps, at = 0, 0
    while at + 1 < len(numbers):
        steps, at = steps + 1, at + 2 + min(numbers[at + 1], len(numbers))
    return steps


def _numbers_in(chunk: bytes) -> Array:
    """Decode a decompressed block of proof steps into signed 64-bit numbers.

    A number that does not fit raises `ProofError`.
    """
    numbers = np.frombuffer(chunk, f"<u{width_of(chunk)}", offset=1).astype(np.int64)
    require(chunk[0] < 8 or numbers.min(initial=0) >= 0, "a number is too large")
    return numbers


class TreeChecker:
    """The compiled checker of one search thread's steps in a `Search` proof, fed a block at a time.

    The proof holds once the checker of every thread is finished, and `problem.skipped.settle` has
    confirmed that each subproblem which one thread skipped was proved by some thread.
    """

    def __init__(self, problem: TreeProblem) -> None:
        ranges, self._skipped = problem.ranges, problem.skipped
        n, m = ranges.sets, len(problem.arrays[1])
        elements, sets = _all_ones(m), _all_ones(n)
        case = np.concatenate([elements, sets, np.zeros_like(sets)])
        uncovered, allowed, taken = np.split(case, [len(elements), len(elements) + len(sets)])
        self._state = TreeCheckState(
            *problem.arrays,
            uncovered,
            allowed,
            JoinedSets(problem.neighbours, taken, *np.zeros((3, len(sets)), np.uint64)),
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
                room=problem.room,
                capacity=problem.capacity,
                has_unit_costs=int(problem.has_unit_costs),
                most_weight=ranges.most_weight,
                **dict.fromkeys(["position", "waiting", "listed", "most_gain"], 0),
            ),
        )

    def feed(self, chunk: bytes) -> None:
        """Check the next decompressed block of steps, and raise `ProofError` if one fails."""
        state, scalars, numbers = self._state, self._state.scalars, _numbers_in(chunk)
        scalars.position = 0
        while (status := apply_steps(state, numbers)) == SHARED:
            kind = int(numbers[scalars.position - 2])
            room = b"%d:" % int(scalars.room)
            self._skipped.note(kind, room + state.uncovered.tobytes() + state.common.tobytes())
            if kind == ENTER:
                scalars.entered_at = scalars.waiting
            else:
                close_case(state)
        require(status != FAILS, "a step of a stream fails")

    def finish(self) -> None:
        """Raise `ProofError` unless the steps that were fed have closed every subproblem."""
        require(self._state.scalars.waiting < 0, "a stream leaves a case open")
