"""Find a residual's best cover and a bound: the search on one core, and solvers on another."""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from uscp.compiled.compiling import Watcher, watching
from uscp.exact import MOST_NONZEROS_FOR_STOCK
from uscp.model.cover import Cover, objective
from uscp.model.errors import RunError, notices
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.questions.exhaustive import best_choices
from uscp.run.defaults import SOLVE_SECONDS
from uscp.run.records import Limits, Run, Spec, Task
from uscp.run.solving import find_cover
from uscp.run.specs import Method, is_default_search, method_spec, solver_spec
from uscp.run.workers.pool import Workers
from uscp.system.hardware import cores

Lane = list[tuple[str, float]]
"""The runs of one core in their order, each with its share of the time that is then left."""
_SEARCH: Lane = [("search", 1.0)]
_BOUNDS: Lane = [("lagrange", 0.2), ("lp", 0.95), ("pulp", 0.5), ("cp-sat", 1.0)]
_PROOFS: list[Lane] = [[("search", 0.2), ("cp-sat", 1.0)], [("pulp", 1.0)]]
_BOUND_SHARE = 0.2  # of the time, after a method that runs to its own end
_GROWTH = 4  # of each round of a proof that has no time limit


@dataclass(frozen=True)
class Effort:
    """`uscp.solve` says what each means."""

    method: Method
    time: float | None
    iterations: int | None
    seed: int
    jobs: int | None
    prove: bool


@dataclass
class Found:
    cover: Cover | None = None
    value: float = math.inf
    """The cover's objective."""
    bound: int = 0
    seconds: float = 0.0
    interrupted: bool = False

    @property
    def closed(self) -> bool:
        return self.bound >= self.value


def settle(instance: Instance | None, effort: Effort, workers: Workers) -> Found:
    """After Ctrl-C it gives what it has, if that includes a cover."""
    if instance is None:
        return Found(np.zeros(0, np.int32), 0)
    method = method_spec(effort.method)
    is_default = is_default_search(method) and effort.iterations is None
    exact = best_choices(instance, 1)
    bound = objective(instance, exact[0]) if exact else 0
    if exact and (is_default or effort.prove):
        return Found(exact[0], bound, bound)
    if not instance.variant:
        plain = find_cover(instance, **vars(effort), on_improvement=None, long=None)
        best, lower = plain.require_cover(), max(bound, plain.bounds.lower or 0)
        return Found(best.cover, best.size or 0, lower, plain.seconds, plain.interrupted)
    race = _Race(instance, method, effort, workers, Found(bound=bound))
    seconds = effort.time or SOLVE_SECONDS
    try:
        if is_default:
            race.run([_SEARCH, _BOUNDS], seconds)
        else:
            race.run([_SEARCH], effort.time or (None if effort.iterations is not None else seconds))
            race.takes_covers = effort.prove
            if effort.prove or not exact:
                race.run([_BOUNDS], seconds * _BOUND_SHARE)
        while effort.prove and not race.found.closed:
            seconds = effort.time - race.found.seconds if effort.time else seconds * _GROWTH
            if seconds <= 0:
                break
            race.run(_PROOFS, seconds)
    except KeyboardInterrupt:
        if race.found.cover is None:
            raise
        race.found.interrupted = True
    if race.found.bound > race.found.value:
        raise RunError("contradiction: a solver's bound lies beyond a checked cover")
    return replace(race.found)


class _Race:
    def __init__(
        self, instance: Instance, method: Spec, effort: Effort, workers: Workers, found: Found
    ) -> None:
        self._instance, self._method = instance, method
        self._effort, self._workers = effort, workers
        self.found, self.takes_covers = found, True
        self._changed, self._seed = threading.Condition(), effort.seed
        self._failed: dict[str, str] = {}

    def run(self, lanes: list[Lane], seconds: float | None) -> None:
        """Until the gap closes, the time is up or the lanes end. Compiling is on no clock."""
        if (self._effort.jobs or cores()) < len(lanes):
            for lane in lanes:
                self.run([lane], seconds and seconds / len(lanes))
            return
        if self.found.closed:
            return
        budget = Budget(seconds, cancelled=(over := threading.Event()))
        threads = [
            threading.Thread(target=self._serve, args=[lane, budget], daemon=True) for lane in lanes
        ]
        with watching(Watcher(budget.clock.paused, lambda: None)):
            for thread in threads:
                thread.start()
            try:
                with self._changed:
                    while any(one.is_alive() for one in threads) and not self._is_over(budget):
                        self._changed.wait(0.01)
            finally:
                over.set()
                self.found.seconds += budget.clock.elapsed()
                self._workers.cancel_running()
            for thread in threads:
                while thread.is_alive():  # it may have begun a run just now
                    self._workers.cancel_running()
                    thread.join(0.01)
        self._seed += 1
        if self.found.cover is None:
            raise RunError(f"{self._method.label} failed: {self._failed.get('search')}")

    def _is_over(self, budget: Budget) -> bool:
        if self.found.cover is None:
            return "search" in self._failed
        return self.found.closed or not budget.remaining()

    def _serve(self, lane: Lane, budget: Budget) -> None:
        instance, found = self._instance, self.found
        for name, share in lane:
            seconds = None if budget.seconds is None else share * budget.remaining()
            spec = self._method if name == "search" else solver_spec(name)
            is_too_large = spec.process != "numba" and instance.nonzeros > MOST_NONZEROS_FOR_STOCK
            if name != "search" and (not seconds or is_too_large or name in self._failed):
                continue
            limits = Limits(seconds, self._effort.iterations, found.bound)
            upper = None if found.cover is None else int(found.value)
            task = Task(spec, "", self._seed, limits, upper, with_proof=False)
            run = self._workers.run(task, instance, self._take)
            if run.error:
                self._failed[name] = run.error
                if name != "search":
                    notices.warning(f"{name} failed: {run.error}")
            self._take(run)

    def _take(self, run: Run) -> None:
        found = self.found
        with self._changed:
            found.bound = max(found.bound, run.bound or 0)
            if run.size is not None and run.size < found.value and self.takes_covers:
                found.cover, found.value = run.cover, run.size
            if found.closed:
                self._changed.notify()
