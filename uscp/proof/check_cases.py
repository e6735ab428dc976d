"""The check of the rule `Cases`: a search that is divided into subproblems, called cases.

Each case is refuted by a *stream* of steps, which this file defines. A stream is signed 16-bit
numbers, little-endian. It works on 32 *lanes*, each empty or with a case, so that a compiled
checker can bound 32 cases at once, and on a stack of cases that wait. At the start, the stream's
own case is in lane 0. Every cover that is cheaper than the bound lies in some case, and each step
keeps it so. At the end no case is left.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, cost_of, count_sets, entries_of, require
from uscp.proof.chunks import ReadMember, unpacked
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

LANES = 32
"""The number of subproblems that a list of steps in a `Cases` proof works on side by side."""
BRANCH, RESUME, UNCOVERABLE, WEIGHTS = range(4)
"""The numbers that stand for the kinds of steps in a `Cases` proof."""
MOST_WAITING, MOST_LIMIT = 2**14, 2**60
"""The most subproblems that may wait on the stack in a `Cases` proof, and a limit on its numbers.

The numerator and the denominator that scale its costs, and the bound times that numerator, must
stay below `MOST_LIMIT`.
"""
MOST_CAPACITY, VOID_LACK = 2**15 - 1, -(2**15)
"""The cap on a set's scaled cost in a `Cases` proof, and a floor for its reduced cost.

Lagrangian weights that give an allowed set a reduced cost of `VOID_LACK` or less are taken to prove
nothing. These two let the compiled checker keep each reduced cost in 16 bits.
"""
MOST_ROWS = 2**15 - 1
"""The most elements, and the most sets, that an instance may have for the rule `Cases`."""

Decisions = tuple[int, ...]
"""The branching decisions that define a subproblem: s takes the set s, and ~s forbids it."""


def cases_of(splits: Sequence[int], sets: int) -> Iterator[Decisions]:
    """Check that `splits` is a whole binary tree, and yield the decisions that lead to each leaf.

    The tree is in preorder, and an entry is the set that is branched on, or `LEAF`. `sets` is the
    number of sets. Each split has both its sides, so together the leaves leave no cover out.
    """
    path: list[int] = []
    for number, chosen in enumerate(splits, 1):
        if chosen != rules.LEAF:
            require(0 <= chosen < sets and len(path) < sets, f"split {number} is of no new set")
            path.append(chosen)
            continue
        yield tuple(path)
        while path and path[-1] < 0:
            path.pop()
        if not path:
            require(number == len(splits), "there are splits after the last case")
            return
        path[-1] = ~path[-1]
    raise ProofError("the splits leave a case out")


def capacities_of(sets: int, costs: Costs, room: int, scale: Sequence[int]) -> list[int]:
    """Return each set's cost times the `scale`, rounded down and capped to fit 16 bits.

    That puts it in the units of a `Cases` proof's Lagrangian weights. `sets` is the number of sets,
    `room` is the most that a cover may cost, and `scale` is a numerator and a denominator, whose
    range is checked here. For a cover within the room, the sum of the results is at most the scaled
    room.
    """
    numerator, denominator = scale
    require(
        0 < numerator < MOST_LIMIT and 0 < denominator < MOST_LIMIT, "the scale is not positive"
    )
    require(abs(room) * numerator < MOST_LIMIT, "the bound is too large for its scale")
    return [min(cost_of(costs, s) * numerator // denominator, MOST_CAPACITY) for s in range(sets)]


def count_streamed_sets(rows: Sequence[Row]) -> int:
    """Return the number of sets, or raise `ProofError` if the instance is too large for `Cases`.

    The steps of such a proof name sets and elements by 16-bit numbers.
    """
    sets = count_sets(rows)
    require(max(sets, len(rows)) <= MOST_ROWS, "the instance is too large for a stream")
    return sets


@dataclass(frozen=True)
class _LaneCase:
    """A subproblem in the check of a `Cases` proof, which is being worked on or waits its turn."""

    forbidden: frozenset[int]
    uncovered: frozenset[int]
    room: int
    """How much more a cover may spend and still cost less than the bound."""


def check_cases(
    rows: Sequence[Row],
    proof: rules.Cases,
    costs: Costs,
    meter: Meter,
    read_member: ReadMember | None = None,
) -> int:
    """Check that no cover costs less than a `Cases` proof's bound, and return that bound.

    The proof's `splits` divide all covers among subproblems, and each of those must be refuted by
    its own list of steps. `read_member` reads the blocks of steps that lie in the certificate's ZIP
    file, if it has one.
    """
    cases = cases_of(proof.splits, count_streamed_sets(rows))
    for decisions, chunks in zip(cases, proof.streams, strict=True):
        stream = Stream(rows, costs, proof.bound - 1, proof.scale, meter)
        stream.check(decisions, (unpacked(chunk, read_member, meter) for chunk in chunks))
    return proof.bound


class Stream:
    """The plain Python checker of the steps that refute one subproblem of a `Cases` proof.

    They must show that it has no cover that costs at most `room`. The `scale` is a numerator and a
    denominator, which turn a cost into the units of the steps' Lagrangian weights.
    """

    def __init__(
        self, rows: Sequence[Row], costs: Costs, room: int, scale: Sequence[int], meter: Meter
    ) -> None:
        self._rows, self._costs, self._scale, self._meter = rows, costs, scale, meter
        self._capacities = capacities_of(count_sets(rows), costs, room, scale)
        self._lanes = {0: _LaneCase(frozenset(), frozenset(range(len(rows))), room)}
        self._waiting: list[_LaneCase] = []

    def check(self, decisions: Decisions, chunks: Iterable[bytes]) -> None:
        """Check that the steps in the decompressed `chunks` refute a subproblem, or raise an error.

        The branching `decisions` define that subproblem.
        """
        for one in decisions:
            case = self._lanes[0]
            self._lanes[0] = self._taking(case, one) if one >= 0 else _without(case, {~one})
        for chunk in chunks:
            require(len(chunk) % 2 == 0, "a chunk of the proof is cut short")
            words, at = struct.unpack(f"<{len(chunk) // 2}h", chunk), 0
            while at < len(words):
                step, lane, subject = words[at : at + 3]
                end = at + 3
                if step == WEIGHTS:
                    end += LANES * len(self._rows)
                require(
                    end <= len(words) and 0 <= lane < LANES and subject >= 0, "a step is malformed"
                )
                self._apply(step, lane, subject, words[at + 3 : end])
                at = end
        require(not self._lanes and not self._waiting, "a stream leaves a case open")

    def _apply(self, step: int, lane: int, subject: int, weights: Sequence[int]) -> None:
        """Check one step of a `Cases` proof, and apply it to the open subproblems.

        `step` is its kind, and `lane` says which of the 32 places for a subproblem it acts on. The
        `subject` is the set of a `BRANCH` or the element of an `UNCOVERABLE`. Only a `WEIGHTS` step
        has `weights`, and it acts on all the lanes.
        """
        self._meter.visit(len(self._rows))
        case = self._lanes.get(lane)
        if step == BRANCH and case and subject < len(self._capacities):  # it is taken, or not
            require(len(self._waiting) < MOST_WAITING, "too many cases wait")
            self._waiting.append(_without(case, {subject}))
            self._lanes[lane] = self._taking(case, subject)
        elif step == RESUME and not case and self._waiting:
            self._lanes[lane] = self._waiting.pop()
        elif step == UNCOVERABLE and case and subject in case.uncovered:
            require(case.forbidden.issuperset(self._rows[subject]), "an element can be covered")
            del self._lanes[lane]
        elif step == WEIGHTS:  # each element has a weight for each lane
            for each in list(self._lanes):
                self._weigh(each, [max(0, weight) for weight in weights[each::LANES]])
        else:
            raise ProofError("a step of a stream does not hold")

    def _taking(self, case: _LaneCase, chosen: int) -> _LaneCase:
        """Return the subproblem that is left of the `case` once the set `chosen` is taken."""
        left = frozenset(e for e in case.uncovered if chosen not in self._rows[e])
        return replace(case, uncovered=left, room=case.room - cost_of(self._costs, chosen))

    def _weigh(self, lane: int, weights: Sequence[int]) -> None:
        """Refute or narrow one subproblem by the Lagrangian bound of these weights on the elements.

        `lane` says which of the 32 subproblems in progress it is. A cover carries each uncovered
        element's weight, and a set carries at most its scaled cost plus an excess. So the bound is
        the sum of the weights less the allowed sets' excesses. The subproblem is refuted if that
        exceeds what it may still spend, scaled likewise.

        Taking a set whose elements weigh less than its scaled cost adds the difference, its reduced
        cost, to the bound. The set is forbidden if the bound would then exceed what may be spent.
        """
        case, lacks = self._lanes.pop(lane), dict(enumerate(self._capacities))
        self._meter.visit(entries_of(self._rows))
        for element in case.uncovered:
            for holder in self._rows[element]:
                lacks[holder] -= weights[element]
        excesses = [-lack for s, lack in lacks.items() if lack < 0 and s not in case.forbidden]
        bound = sum(weights[element] for element in case.uncovered) - sum(excesses)
        slack = case.room * self._scale[0] // self._scale[1] - bound
        if case.room < 0:
            return
        if -max(excesses, default=0) <= VOID_LACK:  # such weights are taken to prove nothing
            self._lanes[lane] = case
        elif slack >= 0:
            self._lanes[lane] = _without(case, {s for s, lack in lacks.items() if lack > slack})


def _without(case: _LaneCase, sets: set[int]) -> _LaneCase:
    """Return the subproblem in which these sets are forbidden too."""
    return replace(case, forbidden=case.forbidden | sets)
