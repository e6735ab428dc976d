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
from uscp.kernels.compiling import NotCompiled, not_waiting
from uscp.model.errors import RunError
from uscp.model.run import Budget

# A turn lasts a tenth of the time so far, so that an easy instance never waits long for its engine.
_SHORTEST_TURN, _LONGEST_TURN = 0.002, 0.05
_CHARGE_FOR_A_COVER = 0.2  # a turn that improves the cover counts for only this much of its time
_SPARE_PROCESSES = 6  # beyond one for each core; each costs memory even while it is stopped


@dataclass
class _Entry:
    choice: EnginePlan
    interval: Interval
    seed: int
    weight: float
    """How much of the time this engine's part gets, beside the other parts."""
    priority: float = 0.0
    """The entry with the lowest priority takes the next turn."""
    seconds: float = 0.0
    running: OnThread | InChildProcess | None = None
    done: bool = False
    compiled: threading.Event | None = None
    """Set when the kernel that it lacked at its last turn is ready."""

    @property
    def uses_all_cores(self) -> bool:
        return self.running is not None and self.running.uses_all_cores


class Scheduler:
    def __init__(self, budget: Budget, seed: int) -> None:
        self._budget, self._seed = budget, seed
        self._entries: list[_Entry] = []
        self._part_seconds: dict[Interval, float] = {}
        self.failures: list[str] = []

    def add(self, interval: Interval, choices: list[EnginePlan]) -> None:
        """A larger part gets more of the time, but less than in proportion."""
        self._part_seconds.setdefault(interval, 0.0)
        weight = interval.instance.nonzeros**0.5
        for place, choice in enumerate(choices):
            self._entries.append(_Entry(choice, interval, self._seed + place, weight))

    def rounds(self) -> Iterator[None]:
        """In a round, one engine has all the cores, or as many as there are cores have one each."""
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
    def latecomers(self) -> list[str]:
        """The engines that have lost time, or never took part, for want of a kernel."""
        return [entry.choice.name for entry in self._entries if entry.compiled]

    def close(self) -> None:
        for entry in self._entries:
            if entry.running:
                entry.running.close()

    def _is_over(self, entry: _Entry) -> bool:
        interval, choice = entry.interval, entry.choice
        owes = entry.running and choice.proves_later and interval.source == choice.name
        return interval.closed and not (owes and self._budget.with_proof and interval.lacks_proof)

    def _next_round(self) -> list[_Entry]:
        for entry in self._entries:
            entry.done |= self._is_over(entry)
            if entry.done and entry.running:
                entry.running.close()
        self._entries = [entry for entry in self._entries if not entry.done]
        free = self._budget.threads + _SPARE_PROCESSES
        free -= sum(isinstance(entry.running, InChildProcess) for entry in self._entries)
        due, early = list[_Entry](), list[_Entry]()
        for entry in sorted(self._entries, key=lambda entry: entry.priority):
            if entry.compiled and not entry.compiled.is_set():
                continue
            if entry.running or free > 0 or not entry.choice.is_foreign:
                is_due = self._part_seconds[entry.interval] >= entry.choice.after
                (due if is_due else early).append(entry)
        started = [entry.priority for entry in due if entry.running]
        for entry in self._entries:  # it has no claim on the time that passes before it starts
            if not entry.running and (entry.choice.after or entry.compiled):
                entry.priority = min(started, default=0.0)
        if not due:
            return sorted(early, key=lambda entry: entry.choice.after)[:1]
        if due[0].uses_all_cores:
            return due[:1]
        return [entry for entry in due if not entry.uses_all_cores][: self._budget.threads]

    def _take_turn(self, entry: _Entry, deadline: float) -> None:
        choice, interval, clock = entry.choice, entry.interval, self._budget.clock
        began, size = clock.elapsed(), interval.size
        try:
            with not_waiting(None if choice.is_awaited else resources_of(self._budget).compiler):
                entry.running = entry.running or self._start(entry)
                entry.done = not entry.running.run_until(deadline, lambda: self._is_over(entry))
        except NotCompiled as later:  # the engine has ended, and will begin anew
            entry.running, entry.compiled = None, later.ready
        except (RunError, MemoryError) as error:
            self.failures.append(f"{choice.name} failed: {str(error) or 'out of memory'}")
            entry.done = True
        spent = clock.elapsed() - began
        entry.seconds += spent
        share = choice.share(interval)
        if entry.seconds < choice.first_seconds:
            share = max(share, 1)
        improved = interval.size < size and choice.name == "search"
        entry.priority += spent * (_CHARGE_FOR_A_COVER if improved else 1) / (share * entry.weight)

    def _start(self, entry: _Entry) -> OnThread | InChildProcess:
        engine, interval = entry.choice.engine, entry.interval
        budget = replace(self._budget, upper_bound=None)
        if entry.choice.is_foreign:
            return InChildProcess(
                interval, entry.choice.name, engine, entry.seed, budget.with_proof
            )
        return OnThread(engine(interval, budget, entry.seed))
