"""The decision problem: is there a cover that costs at most k?

The search can be paused, and can run on several threads. If it finds no cover, its tree is the
proof. That proof is recorded and checked during the search, for as long as checking is affordable.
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
from uscp.proof_fast.trees import TreeChecker, TreeProblem

# Checking may take this share of the time limit, or this many seconds if that is more.
_CHECKING_SHARE, _LEAST_SECONDS = 0.15, 1.0
_SECONDS_A_VISIT = 1e-7  # for the plain checker to visit one element
PLAIN_VISITS = 1_000_000
"""The most work, in visits to elements, that the pure Python checker may need for one proof.

Search trees within this allowance are written as plain steps, and need no compiled checker.
"""


class Transcript:
    """The proof being recorded that no cover costs at most some k, and the time left to check it.

    Slow checking may take only a share of a time limit, so that it costs no bound. Once that share
    is spent, `is_on` becomes False and the search goes on without a proof.
    """

    def __init__(self, budget: Budget, is_wanted: bool = True) -> None:
        self.is_on = is_wanted and budget.with_proof
        self.chunk_store = ChunkStore(self.is_on, resources_of(budget).archive)
        seconds = math.inf if budget.seconds is None or budget.for_proof_alone else budget.seconds
        self._seconds_left = max(_LEAST_SECONDS, _CHECKING_SHARE * seconds)
        self._plain_visits_left = PLAIN_VISITS

    def charge(self, seconds: float = 0.0, visits: int = 0) -> None:
        """Deduct from the time allowed for checking a proof, and stop recording once it is spent.

        `seconds` is checking that has been done. `visits` counts the visits to elements that the
        pure Python checker will have to make later.
        """
        self._seconds_left -= seconds + _SECONDS_A_VISIT * visits
        self.is_on &= self._seconds_left >= 0

    def takes_plainly(self, visits: int) -> bool:
        """Return whether a search tree is small enough to leave to the pure Python proof checker.

        `visits` is how often that would visit an element. If so, they are deducted from the visits
        allowed for this proof.
        """
        if fits := visits <= self._plain_visits_left:
            self._plain_visits_left -= visits
        return fits


class DecisionResult(NamedTuple):
    """The answer to whether some cover costs at most k."""

    cover: Cover | None = None
    """A cover that costs at most k, or None if there is none."""
    proof: rules.Proof | None = None
    """The proof that there is no such cover. It is None if there is one, or if no proof was made.
    """


Decision = Generator[bool | None, None, DecisionResult]
"""A search in progress for a cover that costs at most k, which returns a `DecisionResult`.

It yields after each slice of work, and yields True if the next slice will use every core.
"""

_SLICE_SECONDS = 0.03  # of all threads together; long enough that starting them costs little
_WORK_ALONE = 5 * SLICE_WORK  # after this much on one thread, all threads start afresh


class Subproblem:
    """The question whether an instance has a cover that costs at most k, with its search.

    `new` sets up the search kernel, and `weights` are the Lagrangian weights to start from, if any.
    The search tree is checked as it is made, and recorded in `transcript`.
    """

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
        self._first = _TreeWorker(self, 1)

    @cached_property
    def rows(self) -> list[list[int]]:
        """The sets that hold each element, as the checkers read them."""
        return rows_of(self.instance)

    @cached_property
    def question(self) -> TreeProblem:
        """The instance and the bound to prove (the cost limit + 1), for the compiled checker."""
        return TreeProblem(self.rows, costs_in(self.instance), self.k + 1, scale_of(self.instance))

    def is_quick(self, slices: float = 1) -> bool:
        """Search on one thread for about `slices` more milliseconds, and return whether it ended.

        The time is counted in units of work. `answer` resumes where this stops.
        """
        return self._first.advance(int(slices * SLICE_WORK)) != RUNNING

    def answer(self, threads: int) -> Decision:
        """Search to the end, and return a cover within the cost limit or a proof that none exists.

        The search starts on one thread. If it does not end soon, it starts afresh on all `threads`.
        It yields between slices of work.
        """
        workers = [first := self._first]
        while not self.is_quick() and (threads == 1 or first.tree.scalars.work < _WORK_ALONE):
            yield None
        if first.status == RUNNING:
            workers = yield from self._search_in_parallel(threads)
        for worker in workers:
            if worker.status == COVERED:
                return DecisionResult(self.kernel.cover(worker.tree))
        return DecisionResult(proof=self._proof(workers) if self.transcript.is_on else None)

    def _search_in_parallel(self, threads: int) -> Generator[bool, None, list["_TreeWorker"]]:
        """Search from the root with a worker on each thread, and return the workers.

        The search ends when one of them has found a cover, or all have refuted their shares.
        """
        workers = [_TreeWorker(self, threads) for _ in range(threads)]
        tickets = itertools.count()
        if self.transcript.is_on:
            # Made before the threads start, so that all share the one cached `question`.
            for worker in workers:
                worker.checker = TreeChecker(self.question)

        def advance(worker: _TreeWorker, until: float) -> None:
            while worker.advance(SLICE_WORK) in (RUNNING, NEEDS_TICKET):
                if worker.status == NEEDS_TICKET:
                    worker.tree.scalars.ticket = next(tickets)
                if time.perf_counter() > until:
                    return

        with ThreadPoolExecutor(threads) as pool:
            while (statuses := {w.status for w in workers}) != {
                REFUTED
            } and COVERED not in statuses:
                yield True
                list(pool.map(advance, workers, [time.perf_counter() + _SLICE_SECONDS] * threads))
        return workers

    def _proof(self, workers: list["_TreeWorker"]) -> rules.Proof:
        """Return the proof that no cover is within the cost limit, from workers that found none.

        A small search tree is written out as steps for the pure Python checker. Of a larger one,
        the compiled checker now checks the steps that it has not yet seen.
        """
        bound = self.k + 1
        capacity = scale_of(self.instance)
        tree = workers[0].tree
        if not workers[0].checker and self.transcript.takes_plainly(
            self.kernel.checker_visits(tree)
        ):
            logged = steps_in([chunk_of(tree.log[: tree.scalars.logged])])
            steps = [step_of(step, self.instance.n_sets) for step in logged]
            return rules.Tree(bound, steps, capacity)
        for worker in workers:
            worker.check_log().finish()
        self.question.skipped.settle(len(workers))
        whole = rules.Search(bound, capacity, [worker.chunks for worker in workers])
        return self.transcript.chunk_store.accepted(self.rows, costs_in(self.instance), whole)


class _TreeWorker:
    """One thread's share of a search: its kernel state, its checker, and its chunks of proof."""

    def __init__(self, subproblem: Subproblem, threads: int) -> None:
        self._subproblem, self._threads = subproblem, threads
        self.status = RUNNING
        self.tree = subproblem.kernel.new_tree(subproblem.transcript.is_on, threads > 1)
        self.checker: TreeChecker | None = None
        self.chunks: list[str] = []

    def advance(self, work: int) -> int:
        """Search for about `work` half-nanoseconds unless the search has ended; return its status.

        That is RUNNING, REFUTED, COVERED, or NEEDS_TICKET if this thread must be given its next
        subtree. A proof log that has become full is checked and emptied.
        """
        if self.status in (RUNNING, NEEDS_TICKET):
            self.status = self._subproblem.kernel.search(self.tree, work)
            scalars = self.tree.scalars
            if scalars.logged > scalars.most_logged and self.status != COVERED:
                if self._subproblem.transcript.is_on:
                    self.check_log()
                scalars.logged = 0
        return self.status

    def check_log(self) -> TreeChecker:
        """Feed the logged steps to this worker's checker, store them, and return the checker."""
        subproblem = self._subproblem
        began = time.thread_time()
        is_first = not self.chunks
        self.checker = self.checker or TreeChecker(subproblem.question)
        self.checker.feed(chunk := chunk_of(self.tree.log[: self.tree.scalars.logged]))
        self.chunks.append(subproblem.transcript.chunk_store.add(chunk))
        # The first chunk is not charged, since the checker may have to be compiled for it.
        if subproblem.kernel.is_slow_to_check and not is_first:
            subproblem.transcript.charge((time.thread_time() - began) / self._threads)
        return self.checker
