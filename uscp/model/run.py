"""The terms of one run: what a method or solver is given, and what it gives back.

Every method and solver is one function::

    def name(instance, budget, seed, report, *, option: type = default) -> Outcome
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from uscp.model.cover import Cover
from uscp.model.variant import Feature
from uscp.proof.rules import Proof


class Clock:
    """Seconds of a run. It stands still while code compiles or a file is prepared."""

    def __init__(self, on_switch: Callable[[float, bool], None] | None = None) -> None:
        self._on_switch = on_switch
        self._lock = threading.Lock()
        self._pauses = 0
        self.reserved = 0.0
        """Seconds that every budget on this clock leaves unused, for checking the run's proof."""
        self._banked = 0.0
        self._since = time.perf_counter()

    def elapsed(self) -> float:
        with self._lock:
            return self._banked + (0.0 if self._pauses else time.perf_counter() - self._since)

    def pause(self) -> None:
        self._switch(+1)

    def resume(self) -> None:
        self._switch(-1)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()

    def _switch(self, change: int) -> None:
        with self._lock:
            was_running = not self._pauses
            if was_running:
                self._banked += time.perf_counter() - self._since
            self._pauses += change
            if self._on_switch and was_running != (not self._pauses):
                self._on_switch(self._banked, not self._pauses)
            self._since = time.perf_counter()


@dataclass(frozen=True)
class Budget:
    """When a run must stop. It stops at whichever limit it meets first."""

    seconds: float | None = None
    iterations: int | None = None
    target: int | None = None
    """A method may stop at a cover of this size. With costs, sizes and bounds are costs."""
    upper_bound: int | None = None
    """For a solver: a cover of this size is known, so only smaller ones are left to rule out."""
    threads: int = 1
    with_proof: bool = True
    """For a solver: False if nobody will ask for the proof of its bound."""
    for_proof_alone: bool = field(default=False, kw_only=True, repr=False)
    """For a solver: the bound is known already, so it may spend any time on its proof."""
    clock: Clock = field(default_factory=Clock, repr=False, compare=False)
    cancelled: threading.Event | None = field(default=None, repr=False, compare=False)
    """Once it is set, no time remains."""

    def remaining(self) -> float:
        """Seconds left, or infinity."""
        if self.cancelled and self.cancelled.is_set():
            return 0.0
        if self.seconds is None:
            return math.inf
        return max(0.0, self.seconds - self.clock.reserved - self.clock.elapsed())

    def share(self, fraction: float) -> "Budget":
        """A budget for one stage of the run, with this fraction of the time that is left."""
        return self if self.seconds is None else self.at_most(fraction * self.remaining())

    def at_most(self, seconds: float) -> "Budget":
        """A budget for one stage of the run, which ends within these seconds from now."""
        end = self.clock.elapsed() + self.clock.reserved + min(seconds, self.remaining())
        return replace(self, seconds=end)

    def stop(self, size: int, iterations: int) -> str | None:
        """Why a search with this best size and count of iterations ends now, if it does."""
        if self.target is not None and size <= self.target:
            return "target"
        if self.iterations is not None and iterations >= self.iterations:
            return "iterations"
        return None if self.remaining() else "time"


class Report(Protocol):
    """Told of each better cover or bound, so that it outlives a run that is killed.

    The portfolio names the `source` of a bound: the solver that found it. `seconds_left` estimates
    what closing the gap would take, and NaN withdraws such an estimate.
    """

    def __call__(
        self,
        cover: Any = None,
        *,
        bound: int | None = None,
        proof: Proof | None = None,
        source: str | None = None,
        seconds_left: float | None = None,
    ) -> None: ...


@dataclass(frozen=True)
class Outcome:
    """How a run ended. What it reported on the way counts too, and need not be repeated here."""

    cover: Cover | None = None
    bound: int | None = None
    iterations: int | None = None
    stop: str = "finished"
    trace: Sequence[tuple[float, int]] = ()
    """Times and sizes of improvements whose covers could not be reported."""
    warnings: Sequence[str] = ()
    """What went wrong without ending the run."""


@dataclass(frozen=True)
class Algorithm:
    """A registry's line on a method or solver: enough to plan its runs without importing it."""

    function: str
    """Where its function is, as `module:name`."""
    summary: str
    random: bool = True
    """False if the seed plays no part, so that one run is enough."""
    brief: bool = False
    """True if it ends by itself, usually long before its budget does."""
    process: str = "numba"
    """Runs share a worker only if they agree on this: some libraries clash in one process."""
    threads: int = 1
    """The most cores that one run can use."""
    by_parts: bool = True
    """For a solver: False if it takes the instance as it is, and presolves it itself."""
    takes: tuple[Feature, ...] = ("costs",)
    """What it can deal with, beyond the plain problem."""
