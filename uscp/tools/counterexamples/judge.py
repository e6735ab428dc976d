"""Call a method on one instance after another, and say whether it failed."""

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
"""A cover above the minimum; a crash or a wrong cover; or no end."""
_RIVAL_ITERATIONS = 2000
_LEAST_SECONDS = 0.1  # of a hasty call


@dataclass(frozen=True)
class Verdict:
    instance: Instance
    run: Run
    failure: Failure | None
    rival: Cover | None = None
    """A minimum cover, or on a large instance a good one. None if the run gave no cover."""
    proven: bool = False
    """Whether the rival is known to be a minimum."""

    @property
    def ratio(self) -> float:
        """Of the method's size to the rival's. It is infinite for an error or a hang."""
        if self.rival is None or self.run.size is None:
            return math.inf
        least = objective(self.instance, self.rival)
        return self.run.size / least if least else math.inf if self.run.size else 1.0


class Judge:
    """A function stays loaded in one worker, which is replaced only when it dies."""

    def __init__(self, method: Spec, limits: Limits, seed: int) -> None:
        self._task = Task(replace(method, sources={}), "", seed, limits, shares_process=True)
        self._rival = Task(method_spec("weighting"), "", 1, Limits(iterations=_RIVAL_ITERATIONS))
        self._workers = Workers()
        self.calls = 0
        self._usual_seconds = 0.0

    def close(self) -> None:
        self._workers.close()

    def __call__(
        self, instance: Instance, *, seed: int | None = None, hasty: bool = False
    ) -> Verdict:
        """A `hasty` call gives up soon after the usual time, so a slow run may pass for a hang."""
        check_suits([self._task.spec], instance)
        task = self._task if seed is None else replace(self._task, seed=seed)
        seconds = task.limits.seconds or math.inf
        if hasty:
            seconds = min(seconds, _LEAST_SECONDS + 3 * self._usual_seconds)
            task = replace(task, limits=replace(task.limits, seconds=seconds), overtime=0.05)
        self.calls += 1
        run = self._workers.run(task, instance)
        if run.stop == "deadline" or (run.error and run.seconds >= seconds):
            return Verdict(instance, run, "hang")
        if run.size is None:
            return Verdict(instance, run, "error")
        self._usual_seconds += (run.seconds - self._usual_seconds) / min(self.calls, 10)
        rival, proven = self._rival_on(instance)
        failure: Failure | None = "larger" if run.size > objective(instance, rival) else None
        return Verdict(instance, run, failure, rival, proven)

    def _rival_on(self, instance: Instance) -> tuple[Cover, bool]:
        """A cover of ours, and whether it is proven to be a minimum."""
        if (cover := solve_tiny(instance, Clock())) is not None:
            return checked(instance, cover), True
        return checked(instance, self._workers.run(self._rival, instance).cover), False

    def afresh(self, instance: Instance) -> Verdict:
        """In a new process, as the command that repeats a failure calls the method."""
        self._replace_workers()
        return self(instance)

    def isolate_calls(self) -> bool:
        """From now on give each call of a function a new process. False if nothing changes."""
        task = self._task
        self._task = replace(task, shares_process=False)
        self._replace_workers()
        return bool(task.spec.root) and task.shares_process

    def _replace_workers(self) -> None:
        self._workers.close()
        self._workers = Workers()
