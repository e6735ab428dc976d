"""Several searches that take turns, on the independent parts of a reduced instance.

Turns are counted in iterations and never in seconds, so that the path repeats exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uscp.heuristics.slices import Search
from uscp.model.cover import Cover
from uscp.model.reduction import Part, Reduction


@dataclass
class Turn:
    part: int
    iterations: int
    start: Callable[[], Search]
    search: Search | None = None
    """Started at its first turn, so that the first search need not wait for the others."""


class Rota:
    def __init__(
        self, reduction: Reduction, parts: list[Part], covers: list[Cover], turns: list[Turn]
    ) -> None:
        self._reduction, self._parts, self._covers, self._turns = reduction, parts, covers, turns
        self._size = len(reduction.forced) + sum(map(len, covers))
        self._at, self._used = 0, 0

    def advance(self, iterations: int, target: int) -> int:
        for _ in range(len(self._turns) + 1):
            turn = self._turns[self._at]
            held = len(self._covers[turn.part])
            if self._used < turn.iterations and held > 1:
                turn.search = search = turn.search or turn.start()
                made = search.advance(
                    min(iterations, turn.iterations - self._used), target - (self._size - held)
                )
                self._used += made
                if search.size() < held:
                    self._covers[turn.part] = search.cover()
                    self._size -= held - search.size()
                return made
            self._at, self._used = (self._at + 1) % len(self._turns), 0
        return 0

    def size(self) -> int:
        return self._size

    def cover(self) -> Cover:
        chosen = [part.sets[cover] for part, cover in zip(self._parts, self._covers, strict=True)]
        return self._reduction.lift(np.concatenate(chosen))
