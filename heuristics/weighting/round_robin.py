"""Several searches that take turns, on the independent parts of a reduced instance.

Turns are counted in iterations and never in seconds, so that the path repeats exactly. A search
that is ahead of the others on its part gets longer turns. One that has fallen well behind starts
again from the best cover.
"""

from collections.abc import Callable
from dataclasses import dataclass

from uscp.kernels.compiling import NotCompiled
from uscp.kernels.slices import LocalSearch
from uscp.model.cover import Cover, least_objective, objective
from uscp.presolve.presolved import Presolved

_LEADERS_TURNS = 4  # how many times longer the turn of a search is while it leads on its part
_TOLERATED_LAG = 0.002  # a search may lag by this share of the best objective, plus 1


@dataclass
class Turn:
    """One of several local searches that take turns: what it works on, and how long at a time."""

    part: int
    """The index, among the independent parts that presolve has left, of the one to be searched."""
    iterations: int
    """The length of each of the search's turns, which is multiplied while its cover is the best."""
    start: Callable[[Cover], LocalSearch]
    """The function that sets the search up from the part's best cover.

    It is not called until the first turn, so that no search waits for another's set-up.
    """
    first_round: int = 0
    """The round, from 0, in which the search joins in. A round gives each search one turn."""
    follows: bool = True
    """Whether the search restarts from the best cover when other searches have left it behind."""
    search: LocalSearch | None = None
    """The running search, or None if it has yet to be started."""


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

    def advance(self, iterations: int, target: int) -> int:
        """Make up to this many iterations of one search, and return how many were made.

        A search whose kernel is still being compiled in the background loses its turn. If no other
        can run, its `NotCompiled` is raised.
        """
        missing = None
        for _ in range(len(self._turns) + 1):
            try:
                if not self._iterations_left:
                    self._begin_next_turn()
                made = self._continue_turn(iterations, target)
            except NotCompiled as not_compiled:
                self._turns[self._turn_number % len(self._turns)].search = None
                made = 0
                missing = not_compiled
            if made or self._objective <= target:
                return made
            self._iterations_left = 0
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
        """Take `cover` as the best. The instance must be one part, with no reductions."""
        assert len(self._covers) == 1 and not self._presolved.reductions
        self._keep(0, cover)

    def _keep(self, part: int, cover: Cover) -> None:
        """Record `cover` as the best cover of the part with this index."""
        value = objective(self._presolved.parts[part].instance, cover)
        self._objective += value - self._objectives[part]
        self._covers[part] = cover
        self._objectives[part] = value

    def _begin_next_turn(self) -> None:
        """Pass the turn to the next search, and start it if it is new or has fallen behind.

        The turn has no iterations if the search is not due to join in until a later round, or if
        the cover of its part of the instance already meets the trivial lower bound.
        """
        self._turn_number += 1
        self._iterations_left = 0
        rounds, place = divmod(self._turn_number, len(self._turns))
        turn = self._turns[place]
        incumbent = self._objectives[turn.part]
        if rounds < turn.first_round or incumbent == self._lower_bounds[turn.part]:
            return
        rivals = [
            other.search.size()
            for other in self._turns
            if other.part == turn.part and other.search and other is not turn
        ]
        leads = turn.search is not None and turn.search.size() < min(rivals, default=0)
        self._iterations_left = turn.iterations * (_LEADERS_TURNS if leads else 1)
        if not turn.search or (
            turn.follows and turn.search.size() > incumbent + 1 + _TOLERATED_LAG * incumbent
        ):
            turn.search = turn.start(self._covers[turn.part])
