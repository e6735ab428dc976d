"""The decision problem: is there a cover that costs at most k? Its search can be paused.

The proof of one refutation, which is made for as long as checking it is affordable.
"""

import itertools
import math
import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

from uscp.exact.engines.branch.tree import (
    COVERED,
    NEEDS_TICKET,
    REFUTED,
    RUNNING,
    SLICE_WORK,
    NewSearch,
)
from uscp.exact.engines.proof_chunks import ChunkStore, chunk_of
from uscp.exact.resources import resources_of
from uscp.kernels.jit import Array
from uscp.kernels.prices import scale_of
from uscp.model.cover import Cover
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.run import Budget
from uscp.proof import rules
from uscp.proof.check_search import step_of
from uscp.proof.chunks import steps_in
from uscp.proof_fast.trees import TreeChecker, TreeQuestion

_CHECKING_SHARE, _LEAST_SECONDS = 0.15, 1.0
_SECONDS_A_VISIT = 1e-7  # of the plain checker
PLAIN_VISITS = 1_000_000
"""A tree that takes no more is written as plain steps, and needs no compiled checker."""


class Transcript:
    """Where checking is slow, it may take only a share of a limited time, so no bound is lost."""

    def __init__(self, budget: Budget, is_wanted: bool = True) -> None:
        self.is_on = is_wanted and budget.with_proof
        self.keeper = ChunkStore(self.is_on, resources_of(budget).archive)
        seconds = math.inf if budget.seconds is None or budget.for_proof_alone else budget.seconds
        self._seconds, self._plain = max(_LEAST_SECONDS, _CHECKING_SHARE * seconds), PLAIN_VISITS

    def charge(self, seconds: float = 0.0, visits: int = 0) -> None:
        """For checking that has been done, or that the plain checker will have to do."""
        self._seconds -= seconds + _SECONDS_A_VISIT * visits
        self.is_on &= self._seconds >= 0

    def takes_plainly(self, visits: int) -> bool:
        if fits := visits <= self._plain:
            self._plain -= visits
        return fits


class DecisionResult(NamedTuple):
    """A cover, or else there is none. That has a proof unless the transcript was off."""

    cover: Cover | None = None
    proof: rules.Proof | None = None


Decision = Generator[bool | None, None, DecisionResult]
"""It yields after each slice of work."""

_SLICE_SECONDS = 0.03  # of all threads together; long enough that starting them costs little
_WORK_ALONE = 5 * SLICE_WORK  # after this, all threads start again together


class Subproblem:
    """The decision on one instance. Its tree is checked as it is made."""

    def __init__(
        self,
        instance: Instance,
        k: int,
        weights: Array | None,
        transcript: Transcript,
        new: NewSearch,
    ) -> None:
        self.instance, self.k, self.transcript = instance, k, transcript
        self.kernel = new(instance, k, weights)
        self._first = _Walk(self, 1)

    @cached_property
    def rows(self) -> list[list[int]]:
        return rows_of(self.instance)

    @cached_property
    def question(self) -> TreeQuestion:
        return TreeQuestion(self.rows, costs_in(self.instance), self.k + 1, scale_of(self.instance))

    def is_quick(self, slices: float = 1) -> bool:
        """Search briefly, and say whether that settled it."""
        return self._first.advance(int(slices * SLICE_WORK)) != RUNNING

    def answer(self, threads: int) -> Decision:
        walks = [first := self._first]
        while not self.is_quick() and (threads == 1 or first.tree.scalars.work < _WORK_ALONE):
            yield None
        if first.status == RUNNING:
            walks = yield from self._together(threads)
        for walk in walks:
            if walk.status == COVERED:
                return DecisionResult(self.kernel.cover(walk.tree))
        return DecisionResult(proof=self._proof(walks) if self.transcript.is_on else None)

    def _together(self, threads: int) -> Generator[bool, None, list["_Walk"]]:
        walks, tickets = [_Walk(self, threads) for _ in range(threads)], itertools.count()
        for walk in walks if self.transcript.is_on else ():
            walk.checker = TreeChecker(self.question)  # here, so that all have the same question

        def advance(walk: _Walk, until: float) -> None:
            while walk.advance(SLICE_WORK) in (RUNNING, NEEDS_TICKET):
                if walk.status == NEEDS_TICKET:
                    walk.tree.scalars.ticket = next(tickets)
                if time.perf_counter() > until:
                    return

        with ThreadPoolExecutor(threads) as pool:
            while (statuses := {w.status for w in walks}) != {REFUTED} and COVERED not in statuses:
                yield True
                list(pool.map(advance, walks, [time.perf_counter() + _SLICE_SECONDS] * threads))
        return walks

    def _proof(self, walks: list["_Walk"]) -> rules.Proof:
        bound, capacity, tree = self.k + 1, scale_of(self.instance), walks[0].tree
        if not walks[0].checker and self.transcript.takes_plainly(self.kernel.checking(tree)):
            logged = steps_in([chunk_of(tree.log[: tree.scalars.logged])])
            steps = [step_of(step, self.instance.n_sets) for step in logged]
            return rules.Tree(bound, steps, capacity)
        for walk in walks:
            walk.check_log().finish()
        self.question.debts.settle(len(walks))
        whole = rules.Search(bound, capacity, [walk.chunks for walk in walks])
        return self.transcript.keeper.accepted(self.rows, costs_in(self.instance), whole)


class _Walk:
    """One thread's way through the tree, and its stream."""

    def __init__(self, case: Subproblem, threads: int) -> None:
        self._case, self._threads, self.status = case, threads, RUNNING
        self.tree = case.kernel.new_tree(case.transcript.is_on, threads > 1)
        self.checker: TreeChecker | None = None
        self.chunks: list[str] = []

    def advance(self, work: int) -> int:
        if self.status in (RUNNING, NEEDS_TICKET):
            self.status, scalars = self._case.kernel.search(self.tree, work), self.tree.scalars
            if scalars.logged > scalars.most_logged and self.status != COVERED:
                if self._case.transcript.is_on:
                    self.check_log()
                scalars.logged = 0
        return self.status

    def check_log(self) -> TreeChecker:
        case, began = self._case, time.thread_time()
        is_first, self.checker = not self.chunks, self.checker or TreeChecker(case.question)
        self.checker.feed(chunk := chunk_of(self.tree.log[: self.tree.scalars.logged]))
        self.chunks.append(case.transcript.keeper.add(chunk))
        if case.kernel.is_slow_to_check and not is_first:  # the first may have to be compiled
            case.transcript.charge((time.thread_time() - began) / self._threads)
        return self.checker
