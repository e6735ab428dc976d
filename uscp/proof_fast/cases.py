"""The compiled check of the streams of a `Cases` proof.

`uscp/proof/check_cases.py` defines the steps and gives their arguments. A stream works on 32
subproblems (cases) side by side, one in each *lane* of a vector. It is checked as it comes, with
memory that does not depend on its length.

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
"""The results of checking a block of steps: all hold, one fails, or the stack must grow first."""


class CaseCheckState(NamedTuple):
    """The arrays with which the kernel checks the steps for one subproblem of a `Cases` proof.

    The first four are the instance in CSR form, by set and by element. The steps split that
    subproblem further, and work on up to 32 at once, each in a place that is called a *lane*.
    """

    set_start: Array
    set_elements: Array
    element_start: Array
    element_sets: Array
    costs: Array
    capacities: Array
    """Each set's cost, scaled to the units of the proof's Lagrangian weights."""
    present: Array
    """For each set and then each element, a mask with a bit for each of 32 subproblems in progress.

    The bit says that the set is allowed there, or that the element is uncovered.
    """
    room: Array
    """For each of the 32 subproblems in progress, how much more its cover may cost.

    −1 stands for any negative amount.
    """
    stack: Array
    """For each subproblem that waits, a row with a byte for each set and then each element.

    The byte says whether the set is allowed, or the element is uncovered.
    """
    stacked_room: Array
    """For each subproblem that waits on the stack, how much more its cover may cost."""
    weights: Array
    """Scratch: each element's Lagrangian weight in each of the 32 subproblems in progress."""
    lacks: Array
    """Scratch: each set's scaled reduced cost in each of the 32 subproblems in progress."""
    bounds: Array
    """Scratch: the scaled Lagrangian bound of each of the 32 subproblems in progress."""
    most_lacks: Array
    """Scratch: for each subproblem in progress, the most reduced cost an allowed set may have."""
    scalars: Record
    """The single numbers of the check.

    They are the next step's `position` in the current block of steps, the mask `busy` of which of
    the 32 places hold a subproblem, how many subproblems are `waiting` on the stack, and the
    `numerator` and `denominator` that scale a cost to the units of the Lagrangian weights.
    """


@kernel
def apply_steps(state: CaseCheckState, words: Array) -> int:
    """Check and apply the steps of a `Cases` proof in 16-bit `words`, from `scalars.position` on.

    Return `HOLDS` if all of them hold, `FAILS` if one does not, and `NEEDS_STACK` if the stack of
    waiting subproblems must grow first. In the last two events, the position is that of the step at
    which it stopped.
    """
    scalars, sets, elements = state.scalars, len(state.costs), len(state.element_start) - 1
    while scalars.position < len(words):
        at = scalars.position
        if at + 3 > len(words) or not 0 <= words[at + 1] < LANES or words[at + 2] < 0:
            return FAILS
        step, lane, subject = words[at], signed(words[at + 1]), signed(words[at + 2])
        has_case, end = scalars.busy >> lane & 1, at + 3
        if step == BRANCH and has_case and subject < sets and scalars.waiting < MOST_WAITING:
            if scalars.waiting == len(state.stack):
                return NEEDS_STACK
            _branch(state, lane, subject)
        elif step == RESUME and not has_case and scalars.waiting:
            _resume(state, lane)
        elif step == UNCOVERABLE and has_case and subject < elements:
            if not _is_uncoverable(state, lane, subject):
                return FAILS
            scalars.busy &= ~(1 << lane)
        elif step == WEIGHTS and end + LANES * elements <= len(words):
            _weigh(state, words, end)
            end += LANES * elements
        else:
            return FAILS
        scalars.position = end
    return HOLDS


@inlined
def _branch(state: CaseCheckState, lane: int, chosen: int) -> None:
    """Take the set `chosen` in a subproblem, and stack the one that forbids it instead.

    `lane` says which of the 32 subproblems in progress it is.
    """
    present, entry, sets = state.present, state.stack[state.scalars.waiting], len(state.costs)
    bit = np.uint32(1 << lane)
    for one in range(len(present)):
        entry[one] = np.uint32(present[one] & bit) != 0
    entry[chosen], state.stacked_room[state.scalars.waiting] = 0, state.room[lane]
    state.scalars.waiting += 1
    for element in state.set_elements[state.set_start[chosen] : state.set_start[chosen + 1]]:
        present[sets + element] &= ~bit
    state.room[lane] = max(-1, state.room[lane] - state.costs[chosen])


@inlined
def _resume(state: CaseCheckState, lane: int) -> None:
    """Pop a waiting subproblem into `lane`, an empty one of the 32 places for those in progress."""
    state.scalars.waiting -= 1
    present, entry, bit = state.present, state.stack[state.scalars.waiting], np.uint32(1 << lane)
    for one in range(len(present)):
        present[one] = present[one] | bit if entry[one] else present[one] & ~bit
    state.room[lane] = state.stacked_room[state.scalars.waiting]
    state.scalars.busy |= 1 << lane


@inlined
def _is_uncoverable(state: CaseCheckState, lane: int, element: int) -> bool:
    """Whether the element is uncovered in a subproblem, and has no allowed set there.

    `lane` says which of the 32 subproblems in progress it is.
    """
    for holder in state.element_sets[
        state.element_start[element] : state.element_start[element + 1]
    ]:
        if state.present[holder] >> lane & 1:
            return False
    return state.present[len(state.costs) + element] >> lane & 1 == 1


@inlined
def _weigh(state: CaseCheckState, words: Array, at: int) -> None:
    """Bound all 32 subproblems in progress by the Lagrangian weights that start at `words[at]`.

    This is the `WEIGHTS` step. A subproblem is closed if its bound exceeds what it may still spend.
    Otherwise the sets whose reduced costs are too high are forbidden. `Stream._weigh` in the plain
    checker says why that is sound.
    """
    scalars, sets, zero, void = state.scalars, len(state.costs), repeated(0), 0
    for lane in range(LANES):
        state.bounds[lane] = 0
    for element in range(len(state.element_start) - 1):
        given = read(words, at + element * LANES)
        weights = only(state.present[sets + element] & above(given, zero), given)
        write(state.weights, element * LANES, weights)
        add_to(state.bounds, weights)
    for one in range(sets):
        lacks, allowed = repeated(state.capacities[one]), state.present[one]
        for place in range(state.set_start[one], state.set_start[one + 1]):
            lacks = less_by(lacks, read(state.weights, state.set_elements[place] * LANES))
        write(state.lacks, one * LANES, lacks)
        add_to(state.bounds, only(allowed & above(zero, lacks), lacks))
        void |= allowed & ~above(lacks, repeated(VOID_LACK))
    for lane in range(LANES):
        limit = max(state.room[lane], 0) * scalars.numerator // scalars.denominator
        slack = MOST_CAPACITY if void >> lane & 1 else limit - state.bounds[lane]
        state.most_lacks[lane] = min(max(slack, 0), MOST_CAPACITY)
        if slack < 0 or state.room[lane] < 0:
            scalars.busy &= ~(1 << lane)
    most_lacks = read(state.most_lacks, 0)
    for one in range(sets):
        state.present[one] &= ~above(read(state.lacks, one * LANES), most_lacks)


class CaseProblem:
    """The claim that no cover of the rows costs at most `room`, as arrays for the `Cases` kernel.

    The checkers of all the subproblems of one proof share it. The `scale` is a numerator and a
    denominator, which turn a cost into the units of the proof's Lagrangian weights.
    """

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
    """Return the rows in CSR form: where each row starts, and all their items end to end."""
    starts = np.array([0, *accumulate(map(len, rows))], np.uint32)
    return starts, np.fromiter(chain.from_iterable(rows), np.uint32)


def _aligned(count: int, kind: type) -> Array:
    """Return `count` zeros of the type `kind` that start on a cache line, for speed alone."""
    spare: Array = np.zeros(count + 64, kind)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:count]


class StreamChecker:
    """The compiled checker of the steps that refute one subproblem of a `Cases` proof.

    The branching `decisions` define that subproblem. The steps are fed to it a block at a time.
    """

    def __init__(self, problem: CaseProblem, decisions: Decisions) -> None:
        sets, elements, (numerator, denominator) = problem.sets, problem.elements, problem.scale
        present, room = np.ones(sets + elements, np.uint32), problem.room
        for one in decisions:
            if one < 0:
                present[~one] = 0
            else:
                present[sets:][problem.held[one]] = 0
                room -= problem.costs[one]
        self._state = CaseCheckState(
            *problem.arrays,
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
        """Check the next decompressed block of steps, and raise `ProofError` if one fails."""
        words, self._state.scalars.position = np.frombuffer(chunk, "<i2"), 0
        while (status := apply_steps(state := self._state, words)) == NEEDS_STACK:
            self._state = state._replace(
                stack=np.concatenate([state.stack] * 2),
                stacked_room=np.concatenate([state.stacked_room] * 2),
            )
        require(status != FAILS, "a step of a stream does not hold")

    def finish(self) -> None:
        """Raise `ProofError` unless the steps that were fed have closed every subproblem."""
        scalars = self._state.scalars
        require(not scalars.busy and not scalars.waiting, "a stream leaves a case open")
