"""Looks at the top of a tree: how large it is, and how to divide it evenly."""

import heapq
from collections.abc import Generator

from uscp.exact.engines.lp_search.case import Problem
from uscp.exact.engines.lp_search.kernel import COVERED, REFUTED, advance
from uscp.exact.engines.lp_search.state import LANES
from uscp.proof.check_cases import Decisions

_PROBING_ROUNDS = 6
_BUSY_LANES = 0.85 * LANES  # on average over a case, which starts and ends with few


class Dives:
    """Knuth's estimate of a tree's size, from random paths through it."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._search = problem, problem.search()
        self._search.scalars.diving = 1
        problem.start(self._search, 0, 1)
        self.is_over = False
        """True if a dive has found a cover, or the root has closed, so that no more can be made."""

    @property
    def count(self) -> int:
        return int(self._search.scalars.dives)

    @property
    def rounds(self) -> float:
        """Those that the whole search is expected to take."""
        return float(self._search.scalars.estimate) / (self.count + 1) / _BUSY_LANES

    @property
    def rounds_made(self) -> int:
        return int(self._search.scalars.rounds)

    def advance(self) -> None:
        self.is_over = advance(self._search, self._problem.rounds_a_slice) in (COVERED, REFUTED)


def divided(
    problem: Problem, case: Decisions, count: int
) -> Generator[None, None, list[Decisions]]:
    """About `count` cases that make up this one. That with most slack is split, as the largest."""
    search, fresh = problem.search(), [case]
    waiting: list[tuple[int, Decisions, int]] = []
    final: list[Decisions] = []
    while fresh:
        search.scalars.busy = 0
        for lane, decisions in enumerate(fresh):
            problem.start(search, lane, _PROBING_ROUNDS + 1, decisions)
        for _ in range(_PROBING_ROUNDS):
            while advance(search, 1) == COVERED:  # the case's own search will meet it again
                search.scalars.busy &= ~(1 << search.scalars.found)
        for lane, decisions in enumerate(fresh):
            if search.scalars.busy >> lane & 1 and search.lanes.choice[lane] >= 0:
                chosen = int(search.sets.original[search.lanes.choice[lane]])
                heapq.heappush(waiting, (-int(search.lanes.slack[lane]), decisions, chosen))
            else:
                final.append(decisions)
        yield
        splits = min(LANES // 2, -(-len(waiting) // 3), count - len(waiting) - len(final))
        largest = [heapq.heappop(waiting) for _ in range(splits)]
        fresh = [(*above, side) for _, above, chosen in largest for side in (chosen, ~chosen)]
    return final + [decisions for _, decisions, _ in waiting]
