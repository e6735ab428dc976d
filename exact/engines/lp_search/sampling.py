"""Sample a search tree in advance: estimate its size, and divide it into even subproblems."""

import heapq
from collections.abc import Generator

from uscp.exact.engines.lp_search.case import LpSearchProblem
from uscp.exact.engines.lp_search.kernel import COVERED, REFUTED, advance
from uscp.exact.engines.lp_search.state import LANES
from uscp.proof.check_cases import Decisions

_PROBING_ROUNDS = 6
_BUSY_LANES = 0.85 * LANES  # on average over a case, which starts and ends with few


class Dives:
    """Random paths from the root of a search tree to its leaves, for Knuth's estimate of its size.

    Each `advance` makes more of these dives, and `rounds` is the estimate.
    """

    def __init__(self, problem: LpSearchProblem) -> None:
        self._problem = problem
        self._search = problem.search()
        self._search.scalars.diving = 1
        problem.start(self._search, 0, 1)
        self.is_over = False
        """Whether no more random dives can be made, since one found a cover or the root was pruned.
        """

    @property
    def count(self) -> int:
        """The number of random paths started from the root, not counting the first."""
        return int(self._search.scalars.dives)

    @property
    def rounds(self) -> float:
        """The estimated rounds, of up to 32 nodes each, of a search of the whole tree."""
        return float(self._search.scalars.estimate) / (self.count + 1) / _BUSY_LANES

    @property
    def rounds_made(self) -> int:
        """The rounds, of up to 32 nodes each, that the random dives themselves have taken."""
        return int(self._search.scalars.rounds)

    def advance(self) -> None:
        """Follow random paths down the search tree for about another millisecond."""
        self.is_over = advance(self._search, self._problem.rounds_a_slice) in (COVERED, REFUTED)


def divided(
    problem: LpSearchProblem, case: Decisions, count: int
) -> Generator[None, None, list[Decisions]]:
    """Split a case (subproblem) into about `count` cases that together make it up, and return them.

    The case with the most slack between its LP bound and the cost limit is split first, since its
    tree is likely the largest. It yields between slices of work.
    """
    search = problem.search()
    fresh = [case]  # the cases that are still to be bounded
    waiting: list[tuple[int, Decisions, int]] = []  # a heap of (−slack, case, set to split on)
    final: list[Decisions] = []  # the cases that cannot be split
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
