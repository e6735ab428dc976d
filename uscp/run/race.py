"""Run a search and solvers side by side on one instance, until the gap closes or time is up."""

from collections.abc import Sequence
from dataclasses import replace

from uscp.model.bounds import Bounds
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.run.findings import Findings
from uscp.run.records import Run, Task
from uscp.run.workers.pool import LocalPool

Lane = Sequence[tuple[Task, float]]
"""The tasks that one core runs in turn, while other cores run theirs (see `Runner.race`).

Each comes with the fraction that it gets of the time that is left when it starts. A method that has
all of that time gives way to the next task, if there is one, once it stops finding better covers.
"""

_LOOK_SECONDS = 0.01  # between two looks at whether a race is over
_PATIENCE_PER_SET = 0.005  # seconds without a better cover, after which a search has stalled


class Race:
    """The state of `Runner.race`, in which each core works through its own sequence of tasks.

    It holds the tasks that are running, and the runs that are finished.
    """

    def __init__(
        self, pool: LocalPool, instance: Instance, budget: Budget, earlier: Findings
    ) -> None:
        self._pool, self._instance, self.budget = pool, instance, budget
        self._running: dict[str, tuple[Task, Lane]] = {}
        self._giving_way: set[str] = set()
        """The keys of the searches that are ended if they stall."""
        self.made = list(earlier.made)

    def run(self, lanes: Sequence[Lane]) -> float:
        """Run the task sequences side by side until the gap closes or the time is up.

        Return the seconds that this took.
        """
        for lane in lanes:
            self._start_next(lane)
        while self._running and not self._is_over():
            if run := self._pool.finished_within(_LOOK_SECONDS):
                self._start_next(self._note(run))
            self._end_stalled_searches()
        seconds = self.budget.clock.elapsed()
        while self._running:  # a run that was submitted just now misses the first cancellation
            self._pool.cancel_running()
            if run := self._pool.finished_within(_LOOK_SECONDS):
                self._note(run)
        return seconds

    def salvage(self) -> None:
        """End all runs, and keep what they had found."""
        for run in self._pool.salvage():
            if run.key in self._running:
                self._note(run)

    def _end_stalled_searches(self) -> None:
        """End each search that has stalled, if a task would otherwise never get its core.

        A search has stalled if it found its best cover in the first quarter of its time so far, and
        none since for a time that grows with the instance.
        """
        for recording in self._pool.recordings():
            run = recording.run
            if run.key in self._giving_way and run.trace:
                found_at = run.trace[-1][0]
                patience = max(3 * found_at, _PATIENCE_PER_SET * self._instance.n_sets)
                if recording.elapsed() > found_at + patience:
                    self._pool.cancel_running(run.key)

    def _note(self, run: Run) -> Lane:
        """Record a finished run, and return the tasks that are to follow it on its core."""
        task, rest = self._running.pop(run.key)
        self.made.append((task, run))
        return rest

    def _bounds(self) -> Bounds:
        """Work out the bounds so far, from the unfinished runs too."""
        runs = [recording.run for recording in self._pool.recordings()]
        unfinished = [(self._running[run.key][0], run) for run in runs if run.key in self._running]
        return Findings(self.made + unfinished).bounds

    def _is_over(self) -> bool:
        """Whether to stop all runs, because the minimum is proven or the time is up.

        While there is no cover, they go on for as long as a heuristic method is running.
        """
        bounds = self._bounds()
        if bounds.upper is None:
            return all(task.spec.kind != "method" for task, _ in self._running.values())
        return bounds.proven or not self.budget.remaining()

    def _start_next(self, lane: Lane) -> None:
        """Start the next task of one core's sequence, `lane`, from the best bounds so far.

        It gets its fraction of the remaining time. A solver is skipped if it would have no time, or
        if the minimum is proven.
        """
        bounds = self._bounds()
        for place, (task, share) in enumerate(lane):
            seconds = None if self.budget.seconds is None else share * self.budget.remaining()
            if task.spec.kind == "method" or (seconds and not bounds.proven):
                target = max(task.limits.target or 0, bounds.lower or 0)
                limits = replace(task.limits, seconds=seconds, target=target)
                task = replace(task, limits=limits, upper_bound=bounds.upper)
                rest = lane[place + 1 :]
                self._running[task.key] = task, rest
                if task.spec.kind == "method" and share == 1 and rest:
                    self._giving_way.add(task.key)
                self._pool.submit(task, self._instance)
                return
