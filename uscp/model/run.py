"""The interface of one run: what a method or solver is given, and what it gives back.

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
    """The stopwatch of one run, which is paused while code compiles or a file is prepared.

    It starts when it is made, and threads may share it. Whenever it stops or starts again,
    `on_switch` is given the seconds so far and whether it is now running.
    """

    def __init__(self, on_switch: Callable[[float, bool], None] | None = None) -> None:
        self._on_switch = on_switch
        self._lock = threading.Lock()
        self._pauses = 0
        self.reserved = 0.0
        """The seconds held back from each time limit on this clock, to check the run's proof."""
        self._accumulated = 0.0
        self._since = time.perf_counter()

    def elapsed(self) -> float:
        """Return the seconds for which the clock has run, without its pauses."""
        with self._lock:
            return self._accumulated + (0.0 if self._pauses else time.perf_counter() - self._since)

    def pause(self) -> None:
        """Stop the clock. Pauses nest, so it runs again only once each has had its `resume`."""
        self._switch(+1)

    def resume(self) -> None:
        """End one pause. The clock runs again if no other is in force."""
        self._switch(-1)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Return a context in which the clock is paused."""
        self.pause()
        try:
            yield
        finally:
            self.resume()

    def _switch(self, change: int) -> None:
        """Add `change`, +1 or −1, to the number of pauses in force.

        If that stops or starts the clock, the `on_switch` callback is told.
        """
        with self._lock:
            was_running = not self._pauses
            if was_running:
                self._accumulated += time.perf_counter() - self._since
            self._pauses += change
            if self._on_switch and was_running != (not self._pauses):
                self._on_switch(self._accumulated, not self._pauses)
            self._since = time.perf_counter()


@dataclass(frozen=True)
class Budget:
    """The limits and resources of one run. The run stops at whichever limit it meets first.

    A limit of None does not apply. Costs are in whole units, and without costs they count sets.
    """

    seconds: float | None = None
    """The time limit: the run ends once its `clock` shows so many seconds. None sets no limit."""
    iterations: int | None = None
    """The most iterations that the run may make, as its algorithm counts them."""
    target: int | None = None
    """The cost that is good enough: a method may stop once it has a cover of at most this."""
    upper_bound: int | None = None
    """The cost of a cover that is known, so that a solver has only cheaper ones to rule out."""
    threads: int = 1
    """The number of threads that the run may use."""
    with_proof: bool = True
    """Whether a solver should prove its bound. It is False if nobody will ask for the proof."""
    for_proof_alone: bool = field(default=False, kw_only=True, repr=False)
    """Whether this budget is only for getting a proof of a lower bound that is known already.

    A solver may then spend any of its time on that proof.
    """
    clock: Clock = field(default_factory=Clock, repr=False, compare=False)
    """The run's stopwatch, which the budgets of all its stages share."""
    cancelled: threading.Event | None = field(default=None, repr=False, compare=False)
    """An event by which another thread can end the run: once it is set, no time remains."""

    def remaining(self) -> float:
        """Return the seconds that are left, or infinity if there is no time limit.

        Time that is reserved for checking the proof does not count, and a cancelled run has none.
        """
        if self.cancelled and self.cancelled.is_set():
            return 0.0
        if self.seconds is None:
            return math.inf
        return max(0.0, self.seconds - self.clock.reserved - self.clock.elapsed())

    def share(self, fraction: float) -> "Budget":
        """Return a budget for one stage of the run, with this fraction of the time that is left."""
        return self if self.seconds is None else self.at_most(fraction * self.remaining())

    def at_most(self, seconds: float) -> "Budget":
        """Return a budget for one stage of the run, which ends within these seconds from now."""
        end = self.clock.elapsed() + self.clock.reserved + min(seconds, self.remaining())
        return replace(self, seconds=end)

    def stop(self, objective: int, iterations: int) -> str | None:
        """Return why a search must end now: "target", "iterations" or "time", or None to go on.

        `objective` is the cost of its best cover, and `iterations` is how many it has made.
        """
        if self.target is not None and objective <= self.target:
            return "target"
        if self.iterations is not None and iterations >= self.iterations:
            return "iterations"
        return None if self.remaining() else "time"


class Report(Protocol):
    """The callback through which a run reports each better cover or lower bound at once.

    What has been reported survives even if the run is killed. A `bound` is in whole units of cost,
    and may come with its `proof`. The portfolio also names its `source`: the solver that found it.
    `seconds_left` estimates what closing the gap would take, and NaN withdraws such an estimate.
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
    """What a method or solver returns when its run ends.

    What it has reported on the way counts too, and need not be repeated here.
    """

    cover: Cover | None = None
    """The best cover that the run found, as positions of sets."""
    bound: int | None = None
    """The best lower bound that the run found, in whole units of cost."""
    iterations: int | None = None
    """The number of iterations that the run made, if it counts them."""
    stop: str = "finished"
    """Why the run ended, such as "finished", "time", "iterations" or "target"."""
    trace: Sequence[tuple[float, int]] = ()
    """The time in seconds and the cost of each better cover that the run knows only by its cost.

    These are the improvements whose sets it could not pass to its `report` callback.
    """
    warnings: Sequence[str] = ()
    """Messages about what went wrong without ending the run."""


@dataclass(frozen=True)
class Algorithm:
    """A registry's entry for a method or solver: enough to plan its runs without importing it."""

    function: str
    """Where the algorithm's function is, as `module:name`."""
    summary: str
    """A short description of the algorithm, for lists that users read."""
    random: bool = True
    """Whether the result depends on the seed. If it does not, one run is enough."""
    brief: bool = False
    """Whether the algorithm ends by itself, usually long before its budget does."""
    process: str = "numba"
    """The name of the kind of worker process that the algorithm needs.

    Runs share a worker only if they agree on this, since some libraries clash in one process.
    """
    threads: int = 1
    """The most cores that one run can use."""
    by_parts: bool = True
    """Whether a solver is given the instance's presolved, connected parts one at a time.

    If not, it takes the instance as it is, and presolves it itself.
    """
    takes: tuple[Feature, ...] = ("costs",)
    """The features beyond unicost set covering that the algorithm can deal with."""
