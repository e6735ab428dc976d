"""Rule out the covers that cost at most k: divide the search into cases, and have each closed."""

import math
from collections import deque
from collections.abc import Generator
from contextlib import closing

from uscp.exact.engines.lp_search.case import CaseResult, CaseSearch, CaseTask, Problem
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

_ROUNDS_UNDIVIDED = 100  # a tree that ends within these is spared all that follows
_LEAST_DIVES, _MOST_DIVES, _DIVING_SHARE = 32, 3000, 0.01
# A case should be long beside its start, when few lanes are busy. Many are needed to keep every
# core busy, to lose little at a stop, and as a sample of the rest.
_ROUNDS_A_CASE, _MOST_CASES = 1000, 4096
_OVERRUN, _MOST_ROUNDS, _PIECES = 30, 300_000, 32
_ROUNDS_FOR_A_CLUSTER = 20_000
_BYTES_A_WEIGHT = 1.3  # compressed; the covered elements have none
_CASES_LIKE_THE_DIVES = 40  # in the estimate, the dives count as much as so many closed cases


class Refutation:
    def __init__(self, problem: Problem, division: Division, budget: Budget) -> None:
        self._problem, self.division, self._budget = problem, division, budget
        self._resources = resources_of(budget)
        self._checks = budget.with_proof or self._resources.work is not None
        is_new = not any(division.closed.values())
        self._keeper = ChunkStore(budget.with_proof and is_new, self._resources.archive)
        self._streams: dict[Decisions, list[str]] = {}
        self.cover: Cover | None = None
        self._waiting: deque[Decisions] = deque()
        self._whole: set[Decisions] = set()  # the cases that cannot be split
        self._expected, self._made, self._began = 0.0, 0, math.inf

    def run(self, expected: float = 0.0) -> Slices:
        """At its end there is a `cover`, or every case is closed.

        If dives have been made already, they say how many rounds are `expected`.
        """
        is_long = expected > 10 * _ROUNDS_UNDIVIDED
        if self.division.closed == {(): False} and not is_long:
            root = CaseSearch(
                self._problem, CaseTask((), _ROUNDS_UNDIVIDED, self._checks, self._keeper.keeps)
            )
            while root.advance():
                yield None
            self._take(root.result)
        if self.cover is not None or all(self.division.closed.values()):
            return
        self._expected = expected if is_long else (yield from self._measure())
        weights = self._expected * LANES * self._problem.instance.n_elements
        self._keeper.expect(_BYTES_A_WEIGHT * weights)
        if len(self.division.closed) == 1:
            count = max(4 * self._budget.threads, min(self._expected / _ROUNDS_A_CASE, _MOST_CASES))
            yield from self._split((), int(count))
        self._waiting += self.division.open_cases()
        left, self._began = len(self._waiting), self._budget.clock.elapsed()
        with closing(self._crew()) as crew:
            while left and self.cover is None:
                yield True
                for result in crew.work(self._next_order):
                    self._made, left = self._made + result.rounds, left - 1
                    if not self._take(result):
                        pieces = yield from self._split(result.decisions, _PIECES)
                        self._waiting.extendleft(pieces)  # helpers take from it meanwhile
                        left += len(pieces)

    def proof(self) -> Proof | None:
        """None if the streams were not checked."""
        problem, instance, division = self._problem, self._problem.instance, self.division
        assert division.is_complete(instance.n_sets)
        if not self._checks:
            return None
        streams = [self._streams.get(case, []) for case in division.in_order()]
        whole = Cases(problem.k + 1, division.splits(), problem.scale, streams)
        return self._keeper.accepted(rows_of(instance), costs_in(instance), whole)

    def seconds_left(self) -> float | None:
        """On the run's clock, at the pace so far. None until some cases have ended."""
        if not self._made:
            return None
        cases, closed = len(self.division.closed), sum(self.division.closed.values())
        rounds = self.division.rounds + _CASES_LIKE_THE_DIVES * self._expected / cases
        left = (cases - closed) * rounds / (closed + _CASES_LIKE_THE_DIVES)
        return left * (self._budget.clock.elapsed() - self._began) / self._made

    def _measure(self) -> Generator[None, None, float]:
        dives = Dives(self._problem)
        while not dives.is_over and dives.count < _MOST_DIVES:
            if dives.count > _LEAST_DIVES and dives.rounds_made > _DIVING_SHARE * dives.rounds:
                break
            dives.advance()
            yield None
        return dives.rounds

    def _crew(self) -> CaseWorkers:
        if self._resources.cluster and self._expected > _ROUNDS_FOR_A_CLUSTER:
            return ClusterWorkers(self._problem, self._resources.cluster)
        return ThreadWorkers(self._problem, self._budget.threads)

    def _next_order(self) -> CaseTask | None:
        try:
            case = self._waiting.pop()
        except IndexError:
            return None
        usual = max(_ROUNDS_A_CASE, self._expected / len(self.division.closed))
        most = math.inf if case in self._whole else min(_OVERRUN * usual, _MOST_ROUNDS)
        return CaseTask(case, most, self._checks, self._keeper.keeps)

    def _take(self, result: CaseResult) -> bool:
        """False if the case was given up."""
        self.division.seconds += result.seconds
        if result.cover is not None:
            self.cover = result.cover
        elif result.is_closed:
            self.division.closed[result.decisions] = True
            self.division.rounds += result.rounds
            self._streams[result.decisions] = list(map(self._keeper.add_packed, result.chunks))
        return result.is_closed or result.cover is not None

    def _split(self, case: Decisions, count: int) -> Generator[None, None, list[Decisions]]:
        if case in self._whole:
            raise MemoryError("its stack of cases is full")
        pieces = yield from divided(self._problem, case, count)
        self.division.closed |= dict.fromkeys(pieces, False)
        if case not in pieces:
            del self.division.closed[case]
        self._whole.update(pieces if len(pieces) == 1 else ())
        return pieces
