"""From a worker's messages to a `Run` whose cover and proof have been checked."""

import math
from dataclasses import asdict
from typing import Any

from uscp.model.cover import checked, least_objective, objective
from uscp.model.errors import RunError
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.proof.checker import check
from uscp.run.environment import environment
from uscp.run.limits import last_moment
from uscp.run.records import Run, Task


class Recording:
    def __init__(self, task: Task, instance: Instance) -> None:
        self._task, self._instance, self._due = task, instance, _due(task)
        setting = {
            "instance": task.fingerprint,
            "label": task.spec.label,
            "options": task.spec.options,
            "code": task.spec.code,
            "seed": task.seed,
            **asdict(task.limits),
            "upper_bound": task.upper_bound,
            "threads": task.threads,
        }
        where = environment() if task.in_study else {}
        self.run = Run(task.key, "finished", 0.0, setting=setting, environment=where)

    @property
    def in_time(self) -> bool:
        return bool(self.run.trace) and self.run.trace[0][0] <= self._due

    def take(self, message: tuple[Any, ...]) -> None:
        """Note a message on a cover, a bound or the run's end. A failure is a `RunError`."""
        run = self.run
        match message:
            case "cover", seconds, cover if seconds <= self._due or not self.in_time:
                run.cover, run.size = cover, objective(self._instance, cover)
                run.trace.append((seconds, run.size))
            case "bound", bound, proof, source:
                run.bound, run.proof = bound, proof or run.proof
                if source:
                    run.setting["source"] = source
            case "done", seconds, outcome:
                run.seconds, run.stop, run.iterations = seconds, outcome.stop, outcome.iterations
                if outcome.warnings:
                    run.setting["warnings"] = list(outcome.warnings)
                run.trace = _falling([*outcome.trace, *run.trace])
                if run.trace and not self.in_time:
                    run.stop = "late"
            case "failed", seconds, reason, traceback:
                run.seconds, run.traceback = seconds, traceback
                raise RunError(reason)

    def checked(self) -> Run:
        run, kind = self.run, self._task.spec.kind
        if run.cover is not None or (kind == "method" and run.stop != "cancelled"):
            run.cover = checked(self._instance, run.cover)
        if kind == "solver":
            run.bound = max(least_objective(self._instance), run.bound or 0)
        if run.proof:
            check(rows_of(self._instance), run.proof, costs_in(self._instance))
        return run

    def failed(self, error: Exception) -> Run:
        run = self.run
        return Run(
            run.key,
            "failed",
            run.seconds,
            error=str(error),
            setting=run.setting,
            environment=run.environment,
            traceback=run.traceback,
        )


def _due(task: Task) -> float:
    """The seconds on its clock after which a cover is late. A program's method judges that."""
    seconds, spec = task.limits.seconds, task.spec
    if not task.in_study or seconds is None or spec.kind == "solver" or spec.process == "command":
        return math.inf
    return last_moment(seconds)


def _falling(trace: list[tuple[float, int]]) -> list[tuple[float, int]]:
    kept: list[tuple[float, int]] = []
    for seconds, size in sorted(trace):
        if not kept or size < kept[-1][1]:
            kept.append((seconds, size))
    return kept
