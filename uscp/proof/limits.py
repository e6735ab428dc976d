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
"""The factors of the checker's limits of memory and of work, and the least that either is.

With N the instance's size and C the proof's, it may hold 16·(N + C) entries of the matrix at once,
and read 100·N·C in all.
"""
_VISITS_A_LOOK_AT_THE_CLOCK = 200_000
FREE_STEPS, STEPS_A_BYTE = 2**15, 8
"""The search steps that any certificate may have, and how many more each byte of its file allows.

We pack steps by run-length coding alone, so a step's two numbers take two bits or more.
"""
_FREE_BYTES, _BYTES_A_BYTE = 2**25, 1100  # one layer of zlib unpacks at most 1032-fold


class OutOfTime(Exception):
    """The error for a check that has passed its deadline. The proof may still be right."""


class Meter:
    """The account of the memory, work and time that one check of a proof may still spend.

    It raises `ProofError` once a limit is passed, and `OutOfTime` after the deadline.
    """

    def __init__(
        self,
        instance_size: int,
        proof_size: int,
        deadline: float = math.inf,
        file_size: int | None = None,
    ) -> None:
        """Set the limits in proportion to the instance, the proof and its file.

        Args:
            instance_size: The number of the instance's elements and nonzeros.
            proof_size: The `size_of` the proof.
            deadline: The value of `time.perf_counter` at which the check gives up.
            file_size: The bytes of the certificate, or None for a proof of our own, which has
                no file. Its steps and its unpacked bytes are then not limited.
        """
        self._steps = self._bytes = math.inf
        if file_size is not None:
            proof_size = min(proof_size, 2 * file_size + instance_size)
            self._steps = FREE_STEPS + STEPS_A_BYTE * file_size
            self._bytes = _FREE_BYTES + _BYTES_A_BYTE * file_size
        self._entries = max(_FLOOR, _ENTRIES_A_SIZE * (instance_size + proof_size))
        self._most_visits = max(_FLOOR, _VISITS_A_PRODUCT * instance_size * proof_size)
        self._visits = 0
        self._next_look = _VISITS_A_LOOK_AT_THE_CLOCK
        self._deadline = deadline

    @staticmethod
    def unlimited() -> "Meter":
        """Return a meter without limits, for a proof that is checked while it is being made.

        The size of such a proof is not known yet.
        """
        return Meter(2**60, 2**60)

    def visit(self, entries: int) -> None:
        """Count the reading of so many entries of the instance's matrix against the limit of work.

        That limit and the deadline are tested only now and then, to keep this cheap.
        """
        self._visits += entries
        if self._visits > self._next_look:
            self._next_look = self._visits + _VISITS_A_LOOK_AT_THE_CLOCK
            if self._visits > self._most_visits:
                raise ProofError("checking it takes more work than its size allows")
            self.look_at_the_clock()

    def take_steps(self, steps: int) -> None:
        """Count so many of a proof's search steps, and raise `ProofError` past their limit.

        Call this before they are checked.
        """
        self._steps -= steps
        if self._steps < 0:
            raise ProofError("it has more steps than its size allows")

    def unpack(self, size: int) -> None:
        """Count a decompressed block of `size` bytes against what a proof may unpack to.

        Opening a block takes as long as several steps, so it counts against the limit on steps too.
        """
        self._bytes -= size
        if self._bytes < 0:
            raise ProofError("its chunks unpack to more than its size allows")
        self.take_steps(STEPS_A_BYTE)

    def look_at_the_clock(self) -> None:
        """Raise `OutOfTime` if the deadline has passed."""
        if time.perf_counter() > self._deadline:
            raise OutOfTime

    def hold(self, entries: int) -> None:
        """Count so many stored entries of an instance's matrix against the limit of memory.

        Call this before the entries are made, and with their negative once they are gone.
        """
        self._entries -= entries
        if self._entries < 0:
            raise ProofError("checking it takes more memory than its size allows")
        self.visit(max(0, entries))

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Return a context at whose end all the memory that `hold` counted in it is free again."""
        before = self._entries
        yield
        self._entries = before


def size_of(value: Any) -> int:
    """Count the rules, steps, numbers and characters of a proof, or of any piece of one."""
    if isinstance(value, int | None):
        return 1
    if isinstance(value, str):
        return len(value)
    if isinstance(value, list):
        return 1 + (len(value) if value and type(value[0]) is int else sum(map(size_of, value)))
    return 1 + sum(map(size_of, vars(value).values()))
