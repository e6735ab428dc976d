"""The checker's limits of memory and work, so that no certificate can exhaust it.

Let N count the instance's elements and nonzeros, and C the proof's rules, steps and numbers. The
checker holds at most 16·(N + C) entries of rows at once, and visits at most 100·N·C. Each limit has
a floor of a million, and an entry takes about 100 bytes.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from uscp.proof.rules import ProofError

_ENTRIES_A_SIZE, _VISITS_A_PRODUCT, _FLOOR = 16, 100, 10**6
_VISITS_A_LOOK_AT_THE_CLOCK = 200_000


class OutOfTime(Exception):
    """The caller's deadline has passed. That says nothing of the proof."""


class Meter:
    def __init__(self, instance_size: int, proof_size: int, deadline: float = math.inf) -> None:
        """The `deadline` is a value of `time.perf_counter`."""
        self._entries = max(_FLOOR, _ENTRIES_A_SIZE * (instance_size + proof_size))
        self._most_visits = max(_FLOOR, _VISITS_A_PRODUCT * instance_size * proof_size)
        self._visits, self._next_look, self._deadline = 0, _VISITS_A_LOOK_AT_THE_CLOCK, deadline

    @staticmethod
    def unlimited() -> "Meter":
        """For a proof that is checked as it is made, whose size is not known yet."""
        return Meter(2**60, 2**60)

    def visit(self, entries: int) -> None:
        self._visits += entries
        if self._visits > self._next_look:
            self._next_look = self._visits + _VISITS_A_LOOK_AT_THE_CLOCK
            if self._visits > self._most_visits:
                raise ProofError("checking it takes more work than its size allows")
            self.look_at_the_clock()

    def look_at_the_clock(self) -> None:
        if time.perf_counter() > self._deadline:
            raise OutOfTime

    def hold(self, entries: int) -> None:
        """Call this before the entries are made, and with their negative once they are gone."""
        self._entries -= entries
        if self._entries < 0:
            raise ProofError("checking it takes more memory than its size allows")
        self.visit(max(0, entries))

    @contextmanager
    def scope(self) -> Iterator[None]:
        """All that is held inside is gone afterwards."""
        before = self._entries
        yield
        self._entries = before


def size_of(value: Any) -> int:
    """The rules, steps, numbers and characters of a proof, or of any piece of one."""
    if isinstance(value, int | None):
        return 1
    if isinstance(value, str):
        return len(value)
    if isinstance(value, list):
        return 1 + (len(value) if value and type(value[0]) is int else sum(map(size_of, value)))
    return 1 + sum(map(size_of, vars(value).values()))
