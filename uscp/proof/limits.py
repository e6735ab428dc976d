"""The checker's limits of memory and work, in proportion to the instance and the certificate.

Let N count the instance's elements and nonzeros, and C the proof's rules, steps and numbers. The
checker holds at most 16·(N + C) entries of rows at once, and visits at most 100·N·C. Each limit has
a floor of a million, and an entry takes about 100 bytes.

Compression must not buy a larger allowance. So for a proof from a file of F bytes, C counts as at
most 2·F + N, and F also limits the steps of its searches and the bytes that its chunks unpack to.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from uscp.proof.rules import ProofError

_ENTRIES_A_SIZE, _VISITS_A_PRODUCT, _FLOOR = 16, 100, 10**6
_VISITS_A_LOOK_AT_THE_CLOCK = 200_000
FREE_STEPS, STEPS_A_BYTE = 2**15, 8
"""We pack chunks by runs alone, so a step's two numbers take two bits or more."""
_FREE_BYTES, _BYTES_A_BYTE = 2**25, 1100  # one layer of zlib unpacks at most 1032-fold


class OutOfTime(Exception):
    """The caller's deadline has passed. That says nothing of the proof."""


class Meter:
    """What one check may still spend. It raises `ProofError` once a limit is passed."""

    def __init__(
        self,
        instance_size: int,
        proof_size: int,
        deadline: float = math.inf,
        file_size: int | None = None,
    ) -> None:
        """The `deadline` is a value of `time.perf_counter`. A proof of our own has no file."""
        self._steps = self._bytes = math.inf
        if file_size is not None:
            proof_size = min(proof_size, 2 * file_size + instance_size)
            self._steps = FREE_STEPS + STEPS_A_BYTE * file_size
            self._bytes = _FREE_BYTES + _BYTES_A_BYTE * file_size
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

    def take_steps(self, steps: int) -> None:
        """Count steps of a search, before they are checked."""
        self._steps -= steps
        if self._steps < 0:
            raise ProofError("it has more steps than its size allows")

    def unpack(self, size: int) -> None:
        """Count a chunk of this many bytes. Opening it takes as long as several steps."""
        self._bytes -= size
        if self._bytes < 0:
            raise ProofError("its chunks unpack to more than its size allows")
        self.take_steps(STEPS_A_BYTE)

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
