"""The search of one case, with its proof checked as it is made."""

import time
from dataclasses import dataclass, field

import numpy as np

from uscp.exact.keeping import packed
from uscp.exact.lp_search.kernel import COVERED, NEEDS_STACK, REFUTED, advance
from uscp.exact.lp_search.problem import Problem
from uscp.exact.lp_search.state import with_more_stack
from uscp.model.cover import Cover
from uscp.proof.check_cases import MOST_WAITING, Decisions
from uscp.streaming.cases import StreamChecker

_FIRST_ROUNDS = 3  # from the root's solution, before the case is first split


@dataclass(frozen=True)
class Order:
    decisions: Decisions
    most_rounds: float
    """After so many rounds the case is given up, to be split."""
    checks: bool
    keeps: bool


@dataclass
class Result:
    decisions: Decisions
    is_closed: bool = False
    cover: Cover | None = None
    rounds: int = 0
    seconds: float = 0.0
    """Of one core."""
    chunks: list[bytes] = field(default_factory=list)
    """The stream, if it is kept."""


class CaseSearch:
    def __init__(self, problem: Problem, order: Order) -> None:
        self._order, self._rounds = order, problem.rounds_a_slice
        self._search, self.result = problem.search(order.decisions), Result(order.decisions)
        self._search.scalars.logs = order.checks
        problem.start(self._search, 0, _FIRST_ROUNDS)
        self._checker = StreamChecker(problem.question, order.decisions) if order.checks else None

    def advance(self) -> bool:
        """Work for about a millisecond. False once the `result` is final."""
        search, result, began = self._search, self.result, time.thread_time()
        status = advance(search, self._rounds)
        if self._checker and search.scalars.logged:
            chunk = search.log[: search.scalars.logged].astype("<i2", copy=False).tobytes()
            self._checker.feed(chunk)
            result.chunks += [packed(chunk)] if self._order.keeps else []
            search.scalars.logged = 0
        result.rounds = int(search.scalars.rounds)
        result.seconds += time.thread_time() - began
        if status == REFUTED:
            if self._checker:
                self._checker.finish()
            result.is_closed = True
        elif status == COVERED:
            taken = search.lanes.taken[search.scalars.found]
            above = [one for one in result.decisions if one >= 0]
            result.cover = np.array(
                [*above, *search.sets.original[taken[1 : 1 + taken[0]]]], np.int32
            )
        elif status == NEEDS_STACK and 2 * len(search.stack.x) <= MOST_WAITING:
            self._search = with_more_stack(search)
            return True
        else:
            return status != NEEDS_STACK and result.rounds < self._order.most_rounds
        return False


def search_case(problem: Problem, order: Order) -> Result:
    search = CaseSearch(problem, order)
    while search.advance():
        pass
    return search.result
