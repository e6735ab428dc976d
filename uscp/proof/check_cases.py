"""The check of a search that is divided into cases. This file defines the steps of a stream.

A stream is signed 16-bit numbers, little-endian. It works on 32 *lanes*, each empty or with a case,
and a stack of cases that wait. At the start, the stream's own case is in lane 0. Every cover that
is cheaper than the bound lies in some case, and each step keeps it so. At the end no case is left.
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
BRANCH, RESUME, UNCOVERABLE, WEIGHTS = range(4)
MOST_WAITING, MOST_LIMIT = 2**14, 2**60
MOST_CAPACITY, VOID_LACK = 2**15 - 1, -(2**15)
"""These two let a quicker checker keep each set's lack in 16 bits."""
MOST_ROWS = 2**15 - 1
"""Of elements, and of sets."""

Decisions = tuple[int, ...]
"""What sets a case apart: s for a set that is taken, and ~s for one that is forbidden."""


def cases_of(splits: Sequence[int], sets: int) -> Iterator[Decisions]:
    """The leaves of a tree. Each split has both its sides, so together they leave nothing out."""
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
    """The costs, scaled and rounded down. A cover's sum of these is at most its scaled room."""
    numerator, denominator = scale
    require(
        0 < numerator < MOST_LIMIT and 0 < denominator < MOST_LIMIT, "the scale is not positive"
    )
    require(abs(room) * numerator < MOST_LIMIT, "the bound is too large for its scale")
    return [min(cost_of(costs, s) * numerator // denominator, MOST_CAPACITY) for s in range(sets)]


def count_streamed_sets(rows: Sequence[Row]) -> int:
    sets = count_sets(rows)
    require(max(sets, len(rows)) <= MOST_ROWS, "the instance is too large for a stream")
    return sets


@dataclass(frozen=True)
class _Case:
    forbidden: frozenset[int]
    uncovered: frozenset[int]
    room: int


def check_cases(
    rows: Sequence[Row],
    proof: rules.Cases,
    costs: Costs,
    meter: Meter,
    read_member: ReadMember | None = None,
) -> int:
    cases = cases_of(proof.splits, count_streamed_sets(rows))
    for decisions, chunks in zip(cases, proof.streams, strict=True):
        stream = Stream(rows, costs, proof.bound - 1, proof.scale, meter)
        stream.check(decisions, (unpacked(chunk, read_member, meter) for chunk in chunks))
    return proof.bound


class Stream:
    def __init__(
        self, rows: Sequence[Row], costs: Costs, room: int, scale: Sequence[int], meter: Meter
    ) -> None:
        self._rows, self._costs, self._scale, self._meter = rows, costs, scale, meter
        self._capacities = capacities_of(count_sets(rows), costs, room, scale)
        self._lanes = {0: _Case(frozenset(), frozenset(range(len(rows))), room)}
        self._waiting: list[_Case] = []

    def check(self, decisions: Decisions, chunks: Iterable[bytes]) -> None:
        for one in decisions:
            case = self._lanes[0]
            self._lanes[0] = self._taking(case, one) if one >= 0 else _without(case, {~one})
        for chunk in chunks:
            require(len(chunk) % 2 == 0, "a chunk of the proof is cut short")
            words, at = struct.unpack(f"<{len(chunk) // 2}h", chunk), 0
            while at < len(words):
                step, lane, subject = words[at : at + 3]
                end = at + 3 + LANES * len(self._rows) * (step == WEIGHTS)
                require(
                    end <= len(words) and 0 <= lane < LANES and subject >= 0, "a step is malformed"
                )
                self._apply(step, lane, subject, words[at + 3 : end])
                at = end
        require(not self._lanes and not self._waiting, "a stream leaves a case open")

    def _apply(self, step: int, lane: int, subject: int, weights: Sequence[int]) -> None:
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

    def _taking(self, case: _Case, chosen: int) -> _Case:
        left = frozenset(e for e in case.uncovered if chosen not in self._rows[e])
        return replace(case, uncovered=left, room=case.room - cost_of(self._costs, chosen))

    def _weigh(self, lane: int, weights: Sequence[int]) -> None:
        """A cover carries each uncovered element's weight, and a set its capacity or an excess.

        Taking a set whose load falls short of its capacity adds that lack to the bound.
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


def _without(case: _Case, sets: set[int]) -> _Case:
    return replace(case, forbidden=case.forbidden | sets)
