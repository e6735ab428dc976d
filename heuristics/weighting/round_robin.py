"""Several searches that take turns, on the independent parts of a reduced instance.

Turns are counted in iterations and never in seconds, so that the path repeats exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass

from uscp.compiled.slices import Search
from uscp.model.cover import Cover, objective
from uscp.presolve.presolved import Presolved


@dataclass
class Turn:
    part: int
    iterations: int
    start: Callable[[], Search]
    search: Search | None = None
    """Started at its first turn, so that the first search need not wait for the others."""


class RoundRobin:
    def __init__(self, presolved: Presolved, covers: list[Cover], turns: list[Turn]) -> None:
        self._presolved, self._covers, self._turns = presolved, covers, turns
        self._sizes = [
            objective(part.instance, cover)
            for part, cover in zip(presolved.parts, covers, strict=True)
        ]
        self._size = presolved.offset + sum(self._sizes)
        self._at, self._used = 0, 0

    def advance(self, iterations: int, target: int) -> int:
        for _ in range(len(self._turns) + 1):
            turn = self._turns[self._at]
            held = self._sizes[turn.part]
            if self._used < turn.iterations and held > 1:
                turn.search = search = turn.search or turn.start()
                made = search.advance(
                    min(iterations, turn.iterations - self._used), target - (self._size - held)
                )
                self._used += made
                if search.size() < held:
                    self._covers[turn.part], self._sizes[turn.part] = search.cover(), search.size()
                    self._size -= held - search.size()
                return made
            self._at, self._used = (self._at + 1) % len(self._turns), 0
        return 0

    def size(self) -> int:
        return self._size

    def cover(self) -> Cover:
        return self._presolved.lift_cover(self._covers)
