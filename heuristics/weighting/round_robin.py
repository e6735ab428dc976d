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

_LEADERS_TURNS = 4
_TOLERATED_LAG = 0.002  # of the size, and one set more


@dataclass
class Turn:
    part: int
    iterations: int
    start: Callable[[Cover], LocalSearch]
    """From the part's best cover, at its first turn, so that none waits for another's set-up."""
    first_round: int = 0
    follows: bool = True
    """False for a search that has no use for another's cover."""
    search: LocalSearch | None = None


class RoundRobin:
    def __init__(self, presolved: Presolved, covers: list[Cover], turns: list[Turn]) -> None:
        self._presolved, self._covers, self._turns = presolved, covers, turns
        self._sizes = [
            objective(part.instance, cover)
            for part, cover in zip(presolved.parts, covers, strict=True)
        ]
        self._least = [least_objective(part.instance) for part in presolved.parts]
        self._size = presolved.offset + sum(self._sizes)
        self._taken, self._left = -1, 0

    def advance(self, iterations: int, target: int) -> int:
        """A search whose kernel is put off loses its turn, unless no other is left to run."""
        missing = None
        for _ in range(len(self._turns) + 1):
            try:
                if not self._left:
                    self._begin_next_turn()
                made = self._go_on(iterations, target)
            except NotCompiled as later:
                self._turns[self._taken % len(self._turns)].search, made, missing = None, 0, later
            if made or self._size <= target:
                return made
            self._left = 0
        if missing:
            raise missing
        return 0

    def _go_on(self, iterations: int, target: int) -> int:
        turn = self._turns[self._taken % len(self._turns)]
        held = self._sizes[turn.part]
        if not self._left or not turn.search or held <= self._least[turn.part]:
            return 0
        made = turn.search.advance(min(iterations, self._left), target - (self._size - held))
        self._left -= made
        if turn.search.size() < held:
            self._keep(turn.part, turn.search.cover())
        return made

    def size(self) -> int:
        return self._size

    def cover(self) -> Cover:
        return self._presolved.lift_cover(self._covers)

    def offer(self, cover: Cover) -> None:
        assert len(self._covers) == 1 and not self._presolved.reductions
        self._keep(0, cover)

    def _keep(self, part: int, cover: Cover) -> None:
        size = objective(self._presolved.parts[part].instance, cover)
        self._size += size - self._sizes[part]
        self._covers[part], self._sizes[part] = cover, size

    def _begin_next_turn(self) -> None:
        self._taken, self._left = self._taken + 1, 0
        rounds, place = divmod(self._taken, len(self._turns))
        turn = self._turns[place]
        if rounds < turn.first_round or (held := self._sizes[turn.part]) == self._least[turn.part]:
            return
        rivals = [
            other.search.size()
            for other in self._turns
            if other.part == turn.part and other.search and other is not turn
        ]
        leads = turn.search is not None and turn.search.size() < min(rivals, default=0)
        self._left = turn.iterations * (_LEADERS_TURNS if leads else 1)
        if not turn.search or (
            turn.follows and turn.search.size() > held + 1 + _TOLERATED_LAG * held
        ):
            turn.search = turn.start(self._covers[turn.part])
