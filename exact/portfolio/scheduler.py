"""Stride scheduling: the engines that have had least time for their share take the next turns."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from uscp.exact.interval import Interval
from uscp.exact.portfolio.choice import EnginePlan
from uscp.exact.portfolio.turns import InChildProcess, OnThread
from uscp.exact.resources import resources_of
from uscp.kernels.compiling import NotCompiled, deferring_compilation
from uscp.model.errors import RunError
from uscp.model.run import Budget

# A turn lasts a tenth of the time so far, so that an easy instance never waits long for its engine.
_SHORTEST_TURN, _LONGEST_TURN = 0.002, 0.05
_CHARGE_FOR_A_COVER = 0.2  # a turn that improves the cover counts for only this much of its time
_SPARE_PROCESSES = 6  # beyond one for each core; each costs memory even while it is stopped


@dataclass
class _ScheduledEngine:
    """One solver on one part of a presolved instance, with the account of its time and state."""

    plan: EnginePlan
    interval: Interval
    seed: int
    weight: float
    """A factor on the solver's share of time, for the size of what it solves: √nonzeros."""
    priority: float = 0.0
    """The engine's time so far, divided by its share and weight. The lowest takes the next turn."""
    seconds: float = 0.0
    """The total length of the engine's turns so far."""
    idle_seconds: float = 0.0
    """The part of that time since the engine last improved the bound or the cover."""
    running: OnThread | InChildProcess | None = None
    """The started engine, or None if it has yet to start, or must start again."""
    done: bool = False
    """Whether the engine has ended, has failed, or is needed no more."""
    compiled: threading.Event | None = None
    """The event that is set once the kernel that the engine last lacked has been compiled.

    It is None if the engine has never lacked one.
    """

    @property
    def uses_all_cores(self) -> bool:
        """Whether the engine wants every core for its next turn."""
        return self.running is not None and self.running.uses_all_cores


class Scheduler:
    """Gives turns to the solvers on a presolved instance's parts, in proportion to their shares.

    `add` each part, iterate over `rounds`, and then `close` the scheduler.
    """

    def __init__(self, budget: Budget, seed: int) -> None:
        self._budget, self._seed = budget, seed
        self._entries: list[_ScheduledEngine] = []
        self._part_seconds: dict[Interval, float] = {}
        """For each part of the presolved instance, the seconds in which some solver ran on it."""
        self.failures: list[str] = []
        """A warning for each engine that has failed. The other engines go on without it."""

    def add(self, interval: Interval, plans: list[EnginePlan]) -> None:
        """Schedule these solvers on `interval.instance`, one part of the presolved instance.

        Each gets its own seed. A larger part gets more of the time, but less than in proportion.
        """
        self._part_seconds.setdefault(interval, 0.0)
        weight = interval.instance.nonzeros**0.5
        for place, plan in enumerate(plans):
            self._entries.append(_ScheduledEngine(plan, interval, self._seed + place, weight))

    def rounds(self) -> Iterator[None]:
        """Run rounds of turns until no engine can take one, and yield after each round.

        In a round, either one engine has all the cores, or several engines have one core each. The
        caller must stop iterating when the time is up.
        """
        longest = min(_LONGEST_TURN, self._budget.remaining() / max(1, len(self._entries)))
        with ThreadPoolExecutor(max(1, self._budget.threads - 1)) as pool:
            while entries := self._next_round():
                length = max(min(self._budget.clock.elapsed() / 10, longest), _SHORTEST_TURN)
                deadline = time.perf_counter() + min(length, self._budget.remaining())
                began = self._budget.clock.elapsed()
                others = [pool.submit(self._take_turn, entry, deadline) for entry in entries[1:]]
                self._take_turn(entries[0], deadline)
                for other in others:
                    other.result()
                for interval in {entry.interval for entry in entries}:
                    self._part_seconds[interval] += self._budget.clock.elapsed() - began
                yield

    @property
    def delayed_by_compiling(self) -> list[str]:
        """The names of the unfinished engines that have had to wait for a kernel to be compiled."""
        return [entry.plan.name for entry in self._entries if entry.compiled]

    def close(self) -> None:
        """Stop every engine that has started, and end its child process if it has one."""
        for entry in self._entries:
            if entry.running:
                entry.running.close()

    def _is_over(self, entry: _ScheduledEngine) -> bool:
        """Return whether the solver is needed no more: its gap is closed, and it owes no proof."""
        interval, plan = entry.interval, entry.plan
        owes_proof = entry.running and plan.proves_later and interval.source == plan.name
        return interval.closed and not (
            owes_proof and self._budget.with_proof and interval.lacks_proof
        )

    def _next_round(self) -> list[_ScheduledEngine]:
        """Drop the solvers that are done, and return those that take the next turns, side by side.

        A solver is due once its part of the instance has been worked on for `EnginePlan.after`
        seconds. Of those, the ones that have had least time for their share are chosen. If none is
        due, the one with the least delay starts early.
        """
        for entry in self._entries:
            entry.done |= self._is_over(entry)
            if entry.done and entry.running:
                entry.running.close()
        self._entries = [entry for entry in self._entries if not entry.done]
        free_processes = self._budget.threads + _SPARE_PROCESSES
        free_processes -= sum(isinstance(entry.running, InChildProcess) for entry in self._entries)
        due, early = list[_ScheduledEngine](), list[_ScheduledEngine]()
        for entry in sorted(self._entries, key=lambda entry: entry.priority):
            if entry.compiled and not entry.compiled.is_set():
                continue
            if entry.running or free_processes > 0 or not entry.plan.is_foreign:
                is_due = entry.plan.is_due(entry.interval, self._part_seconds[entry.interval])
                (due if is_due else early).append(entry)
        started = [entry.priority for entry in due if entry.running]
        # An engine that starts late has no claim on the time that has passed before.
        for entry in self._entries:
            if not entry.running and (entry.plan.after or entry.compiled):
                entry.priority = min(started, default=0.0)
        if not due:
            return sorted(early, key=lambda entry: entry.plan.after)[:1]
        if due[0].uses_all_cores:
            return due[:1]
        return [entry for entry in due if not entry.uses_all_cores][: self._budget.threads]

    def _take_turn(self, entry: _ScheduledEngine, deadline: float) -> None:
        """Run the engine until `deadline`, on `time.perf_counter`, and charge it for that time.

        The engine is started if need be. If it fails, it is marked as done and noted in `failures`.
        """
        plan, interval, clock = entry.plan, entry.interval, self._budget.clock
        began = clock.elapsed()
        objective_before = interval.size
        try:
            with deferring_compilation(
                None if plan.is_awaited else resources_of(self._budget).compiler
            ):
                entry.running = entry.running or self._start(entry)
                entry.done = not entry.running.run_until(deadline, lambda: self._is_over(entry))
        except NotCompiled as later:  # the engine has ended, and will begin anew
            entry.running, entry.compiled = None, later.ready
        except (RunError, MemoryError) as error:
            self.failures.append(f"{plan.name} failed: {str(error) or 'out of memory'}")
            entry.done = True
        spent = clock.elapsed() - began
        entry.seconds += spent
        has_gained = isinstance(entry.running, InChildProcess) and entry.running.has_gained
        entry.idle_seconds = 0 if has_gained else entry.idle_seconds + spent
        share = plan.share(interval) / (1 + (entry.idle_seconds / plan.patience) ** 4)
        if entry.seconds < plan.first_seconds:
            share = max(share, 1)
        improved = interval.size < objective_before and plan.name == "search"
        entry.priority += spent * (_CHARGE_FOR_A_COVER if improved else 1) / (share * entry.weight)

    def _start(self, entry: _ScheduledEngine) -> OnThread | InChildProcess:
        """Start the engine: in a child process if it calls another library, or else here."""
        engine, interval = entry.plan.engine, entry.interval
        budget = replace(self._budget, upper_bound=None)
        if entry.plan.is_foreign:
            return InChildProcess(interval, entry.plan.name, engine, entry.seed, budget.with_proof)
        return OnThread(engine(interval, budget, entry.seed))
