"""Run a method on one instance after another, and say of each run whether it failed."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from uscp.exact.engines.branch.tiny import solve_tiny
from uscp.model.cover import Cover, checked, objective
from uscp.model.instance import Instance
from uscp.model.run import Clock
from uscp.run.records import Limits, Run, Spec, Task
from uscp.run.specs import check_suits, method_spec
from uscp.run.workers.pool import Workers

Failure = Literal["larger", "error", "hang"]
"""How a method failed: by a worse cover than ours, by a crash or a non-cover, or by not ending."""
_REFERENCE_ITERATIONS = 2000
_LEAST_HASTY_SECONDS = 0.1


@dataclass(frozen=True)
class Verdict:
    """The outcome of running the method under test on one instance."""

    instance: Instance
    run: Run
    failure: Failure | None
    """How the method failed, or None if it did not."""
    rival: Cover | None = None
    """The reference cover that the method's is compared with, or None if the method gave none.

    It is a minimum cover, or on a large instance a good one.
    """
    proven: bool = False
    """Whether the reference cover, `rival`, is known to be a minimum."""

    @property
    def ratio(self) -> float:
        """The size or cost of the method's cover, divided by that of our own best cover, `rival`.

        It is infinite if the method gave no cover, because of an error or a hang.
        """
        if self.rival is None or self.run.size is None:
            return math.inf
        least = objective(self.instance, self.rival)
        if least:
            return self.run.size / least
        return math.inf if self.run.size else 1.0


class Judge:
    """A callable that runs the method under test on an instance, and returns a `Verdict`.

    A user's function stays loaded in one worker process between calls, until that process dies or a
    fresh one is asked for. `calls` counts the method's runs.
    """

    def __init__(self, method: Spec, limits: Limits, seed: int) -> None:
        self._task = Task(replace(method, sources={}), "", seed, limits, shares_process=True)
        self._reference_task = Task(
            method_spec("weighting"), "", 1, Limits(iterations=_REFERENCE_ITERATIONS)
        )
        self._workers = Workers()
        self.calls = 0
        self._usual_seconds = 0.0

    def close(self) -> None:
        """Stop the worker processes in which the method under test is run."""
        self._workers.close()

    def __call__(
        self, instance: Instance, *, seed: int | None = None, hasty: bool = False
    ) -> Verdict:
        """Run the method on the instance, with another `seed` if given, and judge the result.

        A `hasty` call gives up after a few times the usual duration, so a slow run may pass for a
        hang.
        """
        check_suits([self._task.spec], instance)
        task = self._task if seed is None else replace(self._task, seed=seed)
        seconds = task.limits.seconds or math.inf
        if hasty:
            seconds = min(seconds, _LEAST_HASTY_SECONDS + 3 * self._usual_seconds)
            task = replace(task, limits=replace(task.limits, seconds=seconds), overtime=0.05)
        self.calls += 1
        run = self._workers.run(task, instance)
        if run.stop == "deadline" or (run.error and run.seconds >= seconds):
            return Verdict(instance, run, "hang")
        if run.size is None:
            return Verdict(instance, run, "error")
        self._usual_seconds += (run.seconds - self._usual_seconds) / min(self.calls, 10)
        rival, proven = self._reference_cover(instance)
        failure: Failure | None = "larger" if run.size > objective(instance, rival) else None
        return Verdict(instance, run, failure, rival, proven)

    def _reference_cover(self, instance: Instance) -> tuple[Cover, bool]:
        """Return our own best cover of the instance, and whether it is proven to be a minimum."""
        if (cover := solve_tiny(instance, Clock())) is not None:
            return checked(instance, cover), True
        return checked(instance, self._workers.run(self._reference_task, instance).cover), False

    def afresh(self, instance: Instance) -> Verdict:
        """Run the method under test on the instance in a new process, and return the verdict.

        No state is left from earlier calls, just as when the user repeats a failure by a command.
        """
        self._replace_workers()
        return self(instance)

    def isolate_calls(self) -> bool:
        """Give each later call of a user's function a new process.

        Return whether that changes anything: it does not if the method is no such function, or if
        its calls were isolated already.
        """
        task = self._task
        self._task = replace(task, shares_process=False)
        self._replace_workers()
        return bool(task.spec.root) and task.shares_process

    def _replace_workers(self) -> None:
        self._workers.close()
        self._workers = Workers()
