"""Rule out the covers that cost at most k, by dividing the search into subproblems for workers."""

import math
from collections import deque
from collections.abc import Generator
from contextlib import closing

from uscp.exact.engines.lp_search.case import CaseResult, CaseSearch, CaseTask, LpSearchProblem
from uscp.exact.engines.lp_search.division import Division
from uscp.exact.engines.lp_search.sampling import Dives, divided
from uscp.exact.engines.lp_search.state import LANES
from uscp.exact.engines.lp_search.workers import CaseWorkers, ClusterWorkers, ThreadWorkers
from uscp.exact.engines.proof_chunks import ChunkStore
from uscp.exact.resources import resources_of
from uscp.model.cover import Cover
from uscp.model.instance import costs_in, rows_of
from uscp.model.run import Budget
from uscp.proof.check_cases import Decisions
from uscp.proof.rules import Cases, Proof

Slices = Generator[bool | None, None, None]
"""A generator that yields after each slice of work: True if its next one will use every core."""

_ROUNDS_UNDIVIDED = 100  # a search that ends within these rounds needs no dives and no division
_LEAST_DIVES, _MOST_DIVES, _DIVING_SHARE = 32, 3000, 0.01
# A case should be long beside its start, when few lanes are busy. Many are needed to keep every
# core busy, to lose little at a stop, and as a sample of the rest.
_ROUNDS_A_CASE, _MOST_CASES = 1000, 4096
# A case is given up after _OVERRUN times its expected rounds, or _MOST_ROUNDS, and then split.
_OVERRUN, _MOST_ROUNDS, _PIECES = 30, 300_000, 32
_ROUNDS_FOR_A_CLUSTER = 20_000  # a shorter search stays on this machine
_BYTES_A_WEIGHT = 1.3  # compressed; the covered elements have none
_CASES_LIKE_THE_DIVES = 40  # in the estimate, the dives count as much as so many closed cases


class Refutation:
    """One attempt to show that no cover costs at most `problem.k`, on all the cores or a cluster.

    It divides the search into cases (subproblems), has workers search them, and marks the closed
    ones in `division`, which may come from an earlier run. After `run`, either `cover` is a
    counterexample, or `proof` gives the proof.
    """

    def __init__(self, problem: LpSearchProblem, division: Division, budget: Budget) -> None:
        self._problem, self.division, self._budget = problem, division, budget
        self._resources = resources_of(budget)
        self._checks = budget.with_proof or self._resources.work is not None
        is_new = not any(division.closed.values())
        self._store = ChunkStore(budget.with_proof and is_new, self._resources.archive)
        self._streams: dict[Decisions, list[str]] = {}
        self.cover: Cover | None = None
        self._waiting: deque[Decisions] = deque()
        self._unsplittable: set[Decisions] = set()  # the cases that cannot be split
        self._expected_rounds = 0.0  # the rounds that the whole search should take
        self._rounds_made = 0  # the rounds of the cases that the workers have returned
        self._began = math.inf  # when the workers started, on the run's clock

    def run(self, expected: float = 0.0) -> Slices:
        """Search until a cover within the cost limit is in `self.cover`, or all are ruled out.

        It yields between slices of work. `expected` is the estimated number of rounds, of up to 32
        nodes each, that the whole search takes, or 0 if there is no estimate yet.
        """
        is_long = expected > 10 * _ROUNDS_UNDIVIDED
        if self.division.closed == {(): False} and not is_long:
            root = CaseSearch(
                self._problem, CaseTask((), _ROUNDS_UNDIVIDED, self._checks, self._store.keeps)
            )
            while root.advance():
                yield None
            self._record_result(root.result)
        if self.cover is not None or all(self.division.closed.values()):
            return
        if is_long:
            self._expected_rounds = expected
        else:
            self._expected_rounds = yield from self._estimate_rounds()
        weights = self._expected_rounds * LANES * self._problem.instance.n_elements
        self._store.expect(_BYTES_A_WEIGHT * weights)
        if len(self.division.closed) == 1:
            count = max(
                4 * self._budget.threads, min(self._expected_rounds / _ROUNDS_A_CASE, _MOST_CASES)
            )
            yield from self._split((), int(count))
        self._waiting += self.division.open_cases()
        left = len(self._waiting)
        self._began = self._budget.clock.elapsed()
        with closing(self._new_workers()) as workers:
            while left and self.cover is None:
                yield True
                for result in workers.work(self._next_task):
                    self._rounds_made += result.rounds
                    left -= 1
                    if not self._record_result(result):
                        pieces = yield from self._split(result.decisions, _PIECES)
                        self._waiting.extendleft(pieces)  # other threads pop from it meanwhile
                        left += len(pieces)

    def proof(self) -> Proof | None:
        """Return the proof that no cover is within the cost limit, or None if unchecked.

        Call this only once every subproblem is ruled out.
        """
        problem, instance, division = self._problem, self._problem.instance, self.division
        assert division.is_complete(instance.n_sets)
        if not self._checks:
            return None
        streams = [self._streams.get(case, []) for case in division.in_order()]
        whole = Cases(problem.k + 1, division.splits(), problem.scale, streams)
        return self._store.accepted(rows_of(instance), costs_in(instance), whole)

    def seconds_left(self) -> float | None:
        """Estimate the seconds until every subproblem is ruled out, at the pace so far.

        They are on the run's clock. Return None until the workers have finished some subproblem.
        """
        if not self._rounds_made:
            return None
        cases, closed = len(self.division.closed), sum(self.division.closed.values())
        rounds = self.division.rounds + _CASES_LIKE_THE_DIVES * self._expected_rounds / cases
        left = (cases - closed) * rounds / (closed + _CASES_LIKE_THE_DIVES)
        return left * (self._budget.clock.elapsed() - self._began) / self._rounds_made

    def _estimate_rounds(self) -> Generator[None, None, float]:
        """Estimate by random dives how many rounds, of up to 32 nodes, the whole search takes."""
        dives = Dives(self._problem)
        while not dives.is_over and dives.count < _MOST_DIVES:
            if dives.count > _LEAST_DIVES and dives.rounds_made > _DIVING_SHARE * dives.rounds:
                break
            dives.advance()
            yield None
        return dives.rounds

    def _new_workers(self) -> CaseWorkers:
        """Return the workers: the run's Dask cluster, if any, for a long search, or threads."""
        if self._resources.cluster and self._expected_rounds > _ROUNDS_FOR_A_CLUSTER:
            return ClusterWorkers(self._problem, self._resources.cluster)
        return ThreadWorkers(self._problem, self._budget.threads)

    def _next_task(self) -> CaseTask | None:
        """Take a waiting subproblem and return the task of searching it, or None if none waits.

        Any thread may call this.
        """
        try:
            case = self._waiting.pop()
        except IndexError:
            return None
        usual = max(_ROUNDS_A_CASE, self._expected_rounds / len(self.division.closed))
        most = math.inf if case in self._unsplittable else min(_OVERRUN * usual, _MOST_ROUNDS)
        return CaseTask(case, most, self._checks, self._store.keeps)

    def _record_result(self, result: CaseResult) -> bool:
        """Record a subproblem's result. Return False if it was given up, and so has to be split."""
        self.division.seconds += result.seconds
        if result.cover is not None:
            self.cover = result.cover
        elif result.is_closed:
            self.division.closed[result.decisions] = True
            self.division.rounds += result.rounds
            self._streams[result.decisions] = list(map(self._store.add_packed, result.chunks))
        return result.is_closed or result.cover is not None

    def _split(self, case: Decisions, count: int) -> Generator[None, None, list[Decisions]]:
        """Replace a subproblem in `self.division` by about `count` smaller ones, and return those.

        One that cannot be split is returned as it is, and will be searched with no limit on its
        work. If it comes back even so, its stack of nodes was full, and this raises `MemoryError`.
        """
        if case in self._unsplittable:
            raise MemoryError("its stack of cases is full")
        pieces = yield from divided(self._problem, case, count)
        self.division.closed |= dict.fromkeys(pieces, False)
        if case not in pieces:
            del self.division.closed[case]
        if len(pieces) == 1:
            self._unsplittable.update(pieces)
        return pieces
