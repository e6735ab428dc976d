"""Several searches that take turns, on the independent parts of a reduced instance.

Turns are counted in iterations and never in seconds, so that the path repeats exactly. A search
that is ahead of the others on its part gets longer turns. One that has fallen well behind starts
again from the best cover.

On a large part, a search may be behind as a whole, and yet ahead in some regions. So after each of
its turns, what it holds is crossed with the best cover; see `crossover.py`.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from uscp.heuristics.crossover import crossed
from uscp.kernels.compiling import NotCompiled
from uscp.kernels.slices import LocalSearch
from uscp.model.cover import Cover, least_objective, objective
from uscp.presolve.presolved import Presolved

_LEADERS_TURNS = 4  # how many times longer the turn of a search is while it leads on its part
_MOST_REPEATS = 6  # further turns in a row for the search that gains most
_TOLERATED_LAG = 0.002  # a search may lag by this share of the best objective, plus 1


@dataclass(frozen=True)
class SearchPlan:
    """A local search that suits an instance: how to start it, and how much time it should get."""

    start: Callable[[Cover], LocalSearch]
    """The function that sets the search up from a cover.

    It is not called until the first turn, so that no search waits for another's set-up.
    """
    nanoseconds: float
    """The rough time of one iteration of the search, which converts its time into iterations."""
    share: float = 1.0
    """How long the search runs when searches take turns, as a multiple of the usual turn."""
    first_round: int = 0
    """The round, from 0, in which the search joins in. A round gives each search one turn."""
    least_iterations: int = 1
    """The fewest iterations that a turn may have."""
    follows: bool = True
    """Whether the search restarts from the best cover when it has fallen behind other searches."""
    compiles_quickly: bool = False
    """Whether the search's kernel is quick to compile, and so the one to compile first."""
    latest: Callable[[Any], Cover] | None = None
    """A function that gives a cover from the search's present state, to cross with the best."""
    builds_anew: bool = False
    """Whether the search builds each cover from nothing, for another search to polish.

    It misses most of its turns unless it has proved its worth; see `_worth`.
    """


@dataclass
class Turn:
    """One of several local searches that take turns: what it works on, and how long at a time."""

    part: int
    """The index, among the independent parts that presolve has left, of the one to be searched."""
    iterations: int
    """The length of each of the search's turns, which is multiplied while its cover is the best."""
    plan: SearchPlan
    search: LocalSearch | None = None
    """The running search, or None if it has yet to be started."""
    gain: float = math.inf
    """By how much its last turn and crossover improved the best cover, divided by its share."""
    total_gain: int = 0
    """By how much all its turns and crossovers have improved the best cover."""
    credit: float = 0.0
    """The part of a turn that a search has saved up, if it misses some."""
    offered: Cover | None = None
    """The cover that was last crossed with the best."""


def _worth(behind: float, gained: float) -> float:
    """Return the share of its turns that a search gets which builds each cover from nothing.

    Its best cover is `behind` the best of all, and it has `gained` so much on the other searches.
    Both are fractions of the best objective. It gets half if it is 0.5% behind, and a twentieth if
    it has gained nothing.
    """
    lag = behind / 0.005
    return min(1, 0.05 + gained / 0.02) / (1 + lag * lag)


class RoundRobin:
    """Several local searches that take turns on a presolved instance's parts, and act as one.

    `covers` has a first cover for each part of `presolved`, and `turns` an entry for each search.
    `size`, `cover` and the target of `advance` are in terms of the original instance.
    """

    def __init__(self, presolved: Presolved, covers: list[Cover], turns: list[Turn]) -> None:
        self._presolved, self._covers, self._turns = presolved, covers, turns
        self._objectives = [
            objective(part.instance, cover)
            for part, cover in zip(presolved.parts, covers, strict=True)
        ]
        self._lower_bounds = [least_objective(part.instance) for part in presolved.parts]
        self._objective = presolved.offset + sum(self._objectives)
        self._turn_number = -1  # the number of the present turn, counted over all rounds
        self._iterations_left = 0  # the iterations that are left of it
        self._repeats = 0  # how many turns the same search has had just before
        self._before_turn: Cover | None = None  # its part's best cover, when the turn began
        self._to_polish: dict[int, Cover] = {}  # by part, a new cover that is nearly the best

    def advance(self, iterations: int, target: int) -> int:
        """Make up to this many iterations of one search, and return how many were made.

        A search whose kernel is still being compiled in the background loses its turn. If no other
        can run, its `NotCompiled` is raised.
        """
        missing = None
        last_turn = self._turn_number + len(self._turns)
        while True:
            try:
                if not self._iterations_left:
                    self._end_turn()
                    self._begin_next_turn()
                made = self._continue_turn(iterations, target)
            except NotCompiled as not_compiled:
                self._turns[self._turn_number % len(self._turns)].search = None
                made = 0
                missing = not_compiled
            if made or self._objective <= target:
                return made
            self._iterations_left = 0
            if self._turn_number >= last_turn:
                break
        if missing:
            raise missing
        return 0

    def _continue_turn(self, iterations: int, target: int) -> int:
        """Advance the search whose turn it is, keep any better cover, and return the iterations."""
        turn = self._turns[self._turn_number % len(self._turns)]
        incumbent = self._objectives[turn.part]
        if (
            not self._iterations_left
            or not turn.search
            or incumbent <= self._lower_bounds[turn.part]
        ):
            return 0
        made = turn.search.advance(
            min(iterations, self._iterations_left), target - (self._objective - incumbent)
        )
        self._iterations_left -= made
        if turn.search.size() < incumbent:
            self._keep(turn.part, turn.search.cover())
        return made

    def size(self) -> int:
        return self._objective

    def cover(self) -> Cover:
        return self._presolved.lift_cover(self._covers)

    def offer(self, cover: Cover) -> None:
        """Take `cover` as the best, or cross it with ours. The instance must be one whole part."""
        own = self._covers[0]
        assert len(self._covers) == 1 and not self._presolved.reductions
        self._keep(0, cover)
        if any(turn.plan.latest for turn in self._turns):
            self._cross(0, own)

    def _keep(self, part: int, cover: Cover) -> None:
        """Record `cover` as the best cover of the part with this index."""
        value = objective(self._presolved.parts[part].instance, cover)
        self._objective += value - self._objectives[part]
        self._covers[part] = cover
        self._objectives[part] = value

    def _cross(self, part: int, cover: Cover) -> None:
        """Replace the best cover of the part with this index by its crossover with `cover`."""
        with suppress(NotCompiled):
            instance = self._presolved.parts[part].instance
            self._keep(part, crossed(instance, self._covers[part], cover))

    def _end_turn(self) -> None:
        """Cross what the search of the last turn holds with the best cover, if its plan says so."""
        before, self._before_turn = self._before_turn, None
        if before is None:
            return
        turn = self._turns[self._turn_number % len(self._turns)]
        instance = self._presolved.parts[turn.part].instance
        if turn.search and turn.plan.latest:
            if self._covers[turn.part] is not before:  # which may still be better in some regions
                self._cross(turn.part, before)
            with suppress(NotCompiled):
                if (cover := turn.plan.latest(turn.search)) is not turn.offered:
                    turn.offered = cover
                    self._cross(turn.part, cover)
                    is_close = not self._lags(turn.part, objective(instance, cover))
                    if turn.plan.builds_anew and is_close:
                        self._to_polish[turn.part] = cover
            gain = objective(instance, before) - self._objectives[turn.part]
            turn.gain, turn.total_gain = gain / turn.plan.share, turn.total_gain + gain

    def _lags(self, part: int, cost: int) -> bool:
        """Return whether a cover of this cost is well behind the best of the part."""
        return cost > self._objectives[part] + 1 + _TOLERATED_LAG * self._objectives[part]

    def _goes_again(self) -> bool:
        """Return whether the last search gets a further turn, since its crossover gains most."""
        turn = self._turns[self._turn_number % len(self._turns)]
        if not (turn.plan.latest and 0 < turn.gain < math.inf) or self._repeats >= _MOST_REPEATS:
            return False
        rivals = (one for one in self._turns if one.part == turn.part and one.plan.latest)
        return all(turn.gain >= rival.gain for rival in rivals)

    def _begin_next_turn(self) -> None:
        """Pass the turn to the next search, and start it if it is new or has fallen behind.

        The turn has no iterations if the search is not due to join in until a later round, if it
        misses this one, or if the cover of its part already meets the trivial lower bound.
        """
        self._repeats = self._repeats + 1 if self._goes_again() else 0
        if not self._repeats:
            self._turn_number += 1
        self._iterations_left = 0
        rounds, place = divmod(self._turn_number, len(self._turns))
        turn = self._turns[place]
        plan, incumbent = turn.plan, self._objectives[turn.part]
        if rounds < plan.first_round or incumbent == self._lower_bounds[turn.part]:
            return
        if plan.builds_anew and turn.search:
            worth = _worth(turn.search.size() / incumbent - 1, turn.total_gain / incumbent)
            is_due, turn.credit = divmod(turn.credit + worth, 1)
            if not is_due:
                turn.gain = 0
                return
        rivals = [
            other.search.size()
            for other in self._turns
            if other.part == turn.part and other.search and other is not turn
        ]
        leads = turn.search is not None and turn.search.size() < min(rivals, default=0)
        factor = _LEADERS_TURNS if leads and not self._repeats else 1
        self._iterations_left, self._before_turn = turn.iterations * factor, self._covers[turn.part]
        if plan.follows and turn.part in self._to_polish:
            turn.search = plan.start(self._to_polish.pop(turn.part))
        elif not turn.search or (plan.follows and self._lags(turn.part, turn.search.size())):
            turn.search = plan.start(self._covers[turn.part])
