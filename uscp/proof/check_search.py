"""The check of the rule `Search`: a search tree whose steps come in binary streams.

This file defines how the steps are written, and `check_tree.py` has the argument for each. Several
threads may share one tree, and then each writes a stream. A stream closes every subproblem (case),
but it may `SKIP` one, if the same case is proved elsewhere: some stream must `ENTER` it, and close
it without skipping anything.
"""

import hashlib
from collections.abc import Callable, Iterable, Sequence

from uscp.proof import rules
from uscp.proof.arguments import Costs, Row, count_sets, entries_of, require
from uscp.proof.check_tree import Case, apply_step
from uscp.proof.chunks import ReadMember, Step, steps_in, unpacked
from uscp.proof.limits import Meter
from uscp.proof.rules import ProofError

BRANCH, ONLY, COUNT, DISJOINT, WEIGHTS, EXHAUST, SHORT, PROPAGATE = range(8)
SIMPLICIAL, CONFLICTS, ENTER, SKIP = range(8, 12)
MOST_SUM, MOST_CELLS = 2**62, 2**30
"""A `Search` proof's limits on any sum of Lagrangian weights, and on sets × elements."""

_OF_A_SET: dict[int, Callable[[int], rules.TreeStep]] = {
    BRANCH: rules.Branch,
    PROPAGATE: rules.Propagate,
    SIMPLICIAL: rules.Simplicial,
}
"""The classes of the `Search` steps whose one argument is a set, by their binary codes."""
_BARE: dict[int, Callable[[], rules.TreeStep]] = {
    COUNT: rules.Count,
    EXHAUST: rules.Exhaust,
    SHORT: rules.Short,
}
"""The classes of the `Search` steps that have no arguments, by their binary codes."""


class Ranges:
    """The limits on the numbers in a `Search` proof, which let a compiled checker work in 64 bits.

    Making one refuses an instance, bound or capacity that is too large. `sets` is the number of
    sets, `most_weight` is the greatest weight that an element may have, and `most_waiting` is the
    greatest depth of the stack of subproblems.
    """

    def __init__(self, rows: Sequence[Row], costs: Costs, bound: int, capacity: int) -> None:
        self.sets = count_sets(rows)
        self.most_weight = MOST_SUM // max(1, entries_of(rows))
        self.most_waiting = 2 * min(self.sets, len(rows))
        require(self.sets * len(rows) <= MOST_CELLS, "the instance is too large for a search")
        require(0 < (abs(bound) + max(costs or [1])) * capacity < MOST_SUM, "a number is too large")


class SkippedCases:
    """The record of which subproblems of a `Search` proof were skipped, and which were proved.

    The proof has a list of steps for each thread of the search. One list may `SKIP` a subproblem
    only if some list has an `ENTER` step for it, and so proves it for all.
    """

    def __init__(self) -> None:
        self._cases: dict[int, set[bytes]] = {ENTER: set(), SKIP: set()}

    def note(self, kind: int, case: bytes) -> None:
        """Record that a subproblem is proved here (`kind` is `ENTER`), or left to others (`SKIP`).

        `case` describes the subproblem. Only its digest is kept, so that the memory for it does not
        grow with the instance.
        """
        self._cases[kind].add(hashlib.sha256(case).digest())

    def settle(self, streams: int) -> None:
        """Check at the end that each subproblem which one thread skipped was proved by some.

        `streams` is the number of the proof's lists of steps, one for each thread, and must be at
        least 1. A failure raises `ProofError`.
        """
        require(streams > 0, "a search has no stream")
        require(self._cases[SKIP] <= self._cases[ENTER], "a case is skipped, and proved nowhere")


def check_search(
    rows: Sequence[Row],
    proof: rules.Search,
    costs: Costs,
    meter: Meter,
    read_member: ReadMember | None = None,
) -> int:
    """Check that the proof's search tree has no cover below its bound, and return that bound.

    The proof has a list of steps for each thread of the search. Each list must close the whole
    tree, but may skip a subproblem that some list proves. `read_member` reads the blocks of steps
    that lie in the certificate's ZIP file, if it has one.
    """
    ranges = Ranges(rows, costs, proof.bound, proof.capacity)
    skipped = SkippedCases()
    for chunks in proof.streams:
        with meter.scope():
            case = Case(rows, proof.bound - 1, proof.capacity, costs, meter)
            steps = steps_in((unpacked(chunk, read_member, meter) for chunk in chunks), meter)
            _check_stream(case, steps, ranges, skipped)
    skipped.settle(len(proof.streams))
    return proof.bound


def _check_stream(case: Case, steps: Iterable[Step], ranges: Ranges, skipped: SkippedCases) -> None:
    """Check that one search thread's `steps` close the whole tree, whose root is the `case`.

    The subproblems that they leave to other threads, or prove for them, are recorded in `skipped`,
    for the caller to match.
    """
    entered_at = -1  # how many cases were waiting when the current one was entered
    for kind, numbers in steps:
        require(case.is_open, "a step of a stream has no case")
        if kind in (ENTER, SKIP):
            require(entered_at < 0 and not numbers, "an entered case is shared further")
            rows = zip(sorted(case.left), map(sorted, case.rows()), strict=True)
            skipped.note(kind, repr((max(case.room, -1), *rows)).encode())
            if kind == ENTER:
                entered_at = case.waiting
            else:
                case.close()
        else:
            require(
                apply_step(case, step_of((kind, numbers), ranges.sets, ranges.most_weight)),
                "a step of a stream fails",
            )
        require(case.waiting <= ranges.most_waiting, "too many cases wait")
        entered_at = -1 if case.waiting < entered_at else entered_at
    require(not case.is_open, "a stream leaves a case open")


def step_of(step: Step, sets: int, most_weight: int = MOST_SUM) -> rules.TreeStep:
    """Decode a binary step into a tree step, or raise `ProofError` if it is malformed.

    `sets` is the number of sets, and `most_weight` is the greatest Lagrangian weight that an
    element may have.
    """
    kind, numbers = step
    if kind in _OF_A_SET and len(numbers) == 1 and numbers[0] < sets:
        return _OF_A_SET[kind](numbers[0])
    if kind in _BARE and not numbers:
        return _BARE[kind]()
    if kind == ONLY and len(numbers) == 1:
        return rules.Only(numbers[0])
    if kind == DISJOINT:
        return rules.Disjoint(list(numbers))
    if kind == WEIGHTS and max(numbers, default=0) <= most_weight:
        return rules.Weights(list(numbers))
    if kind == CONFLICTS:
        return rules.Conflicts(_groups_in(numbers, sets))
    raise ProofError("a step of a stream is malformed")


def _groups_in(numbers: Sequence[int], sets: int) -> list[list[list[int]]]:
    """Decode the numbers of a `Conflicts` step into groups of cliques, each a list of sets.

    A clique is written as twice its size, plus 1 if it joins the group before it, and then its
    members. `sets` is the number of sets.
    """
    groups: list[list[list[int]]] = []
    at = 0
    while at < len(numbers):
        size, joins = divmod(numbers[at], 2)
        clique, at = list(numbers[at + 1 : at + 1 + size]), at + 1 + size
        require(len(clique) == size and max(clique) < sets, "a clique is malformed")
        if not joins:
            groups.append([])
        groups[-1].append(clique)
    return groups
