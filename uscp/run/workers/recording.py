"""The parent's side of a run: turn a worker's messages into a checked `Run`."""

import math
import threading
import time
from contextlib import suppress
from dataclasses import asdict

from uscp.model.cover import checked, least_objective, objective
from uscp.model.errors import RunError
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.model.messages import (
    ClockSwitched,
    Failed,
    Finished,
    Forecast,
    FoundBound,
    FoundCover,
    Message,
)
from uscp.model.run import Outcome
from uscp.proof.checker import check
from uscp.proof.limits import OutOfTime
from uscp.proof.rules import Proof, is_kept
from uscp.run.limits import last_moment
from uscp.run.provenance import environment
from uscp.run.records import Run, Task
from uscp.run.workers.checking import last_moment_to_check, seconds_to_check

_ALWAYS_SECONDS = 0.2  # for checking a proof, even if the run has overstayed


class Recording:
    """Builds a `Run` from a worker's messages, and checks its cover and proof at the end."""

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
        self._proofs: list[Proof] = []
        self._proofs_in_run: list[Proof] = []
        self._lock, self._is_final = threading.Lock(), False
        self._seconds, self._running_since = 0.0, math.inf

    @property
    def in_time(self) -> bool:
        """Whether the run found its first cover before its deadline."""
        return bool(self.run.trace) and self.run.trace[0][0] <= self._due

    @property
    def is_timing(self) -> bool:
        """Whether the run's clock is running."""
        return not self._is_final and self._running_since < math.inf

    def elapsed(self) -> float:
        """Return the seconds on the run's clock now."""
        return self._seconds + max(0.0, time.monotonic() - self._running_since)

    def take(self, message: Message) -> None:
        """Add one of the worker's messages to the run. A message of failure raises `RunError`."""
        with self._lock:
            if not self._is_final:
                self._take(message)

    def cut_short(self, stop: str) -> None:
        """End the run now, with `stop` as the reason. What it has reported stands."""
        self.take(Finished(self.elapsed(), Outcome(stop=stop)))

    def _take(self, message: Message) -> None:
        run = self.run
        match message:
            case ClockSwitched(seconds, running):
                self._seconds = seconds
                self._running_since = time.monotonic() if running else math.inf
            case FoundCover(seconds, cover) if seconds <= self._due or not self.in_time:
                run.cover, run.size = cover, objective(self._instance, cover)
                run.trace.append((seconds, run.size))
            case FoundBound(bound, proof, source):
                run.bound = bound
                if proof and not is_kept(proof):
                    self._proofs_in_run = [proof]
                elif proof:  # the first is kept too, as it is mostly quick to check
                    self._proofs[1:] = [*self._proofs[1:][-1:], proof]
                if source:
                    run.setting["source"] = source
            case Forecast(seconds_left):
                run.setting["seconds_left"] = seconds_left
            case Finished(seconds, outcome, facts):
                run.setting |= facts
                run.seconds, run.stop, run.iterations = seconds, outcome.stop, outcome.iterations
                if outcome.warnings:
                    run.setting["warnings"] = list(outcome.warnings)
                run.trace = _falling([*outcome.trace, *run.trace])
                if run.trace and not self.in_time:
                    run.stop = "late"
            case Failed(seconds, reason, traceback):
                run.seconds, run.traceback = seconds, traceback
                raise RunError(reason)

    def checked(self) -> Run:
        """Check the run's cover and proof, and return the run.

        Any thread may call this, and more than once.
        """
        run, kind = self.run, self._task.spec.kind
        with self._lock:
            if not self._is_final:
                if run.cover is not None or (kind == "method" and run.stop != "cancelled"):
                    run.cover = checked(self._instance, run.cover)
                if kind == "solver":
                    run.bound = max(least_objective(self._instance), run.bound or 0)
                    self._check_proofs()
                self._is_final = True
        return run

    def _check_proofs(self) -> None:
        run = self.run
        began = time.perf_counter()
        deadline = began + last_moment_to_check(self._task) - run.seconds
        in_run = self._best_of(self._proofs_in_run, deadline)
        run.proof = self._best_of(self._proofs, deadline)
        if in_run and in_run.bound > (run.checked_in_run or 0):
            run.proof_in_run, run.setting["checked_in_run"] = in_run, in_run.bound
        run.seconds += time.perf_counter() - began

    def _best_of(self, proofs: list[Proof], deadline: float) -> Proof | None:
        """Return the last of these proofs that the checker accepts before the deadline, or None."""
        instance = self._instance
        for proof in reversed(proofs):
            left = max(deadline - time.perf_counter(), _ALWAYS_SECONDS)
            if seconds_to_check(instance, proof) <= 1.5 * left:
                with suppress(OutOfTime):
                    rows, until = rows_of(instance), time.perf_counter() + left
                    check(rows, proof, costs_in(instance), until, in_run=True)
                    return proof
        return None

    def failed(self, error: Exception) -> Run:
        """Return the run as a failure with this error, without any cover or bound."""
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
    """Return the seconds on a run's clock after which a cover is too late to count.

    It is infinity except for a method's timed run in a study. It is so for an external program too,
    whose lateness is judged by the code that runs it.
    """
    seconds, spec = task.limits.seconds, task.spec
    if not task.in_study or seconds is None or spec.kind == "solver" or spec.process == "command":
        return math.inf
    return last_moment(seconds)


def _falling(trace: list[tuple[float, int]]) -> list[tuple[float, int]]:
    """Sort pairs of seconds and size by time, and keep those that beat all before them."""
    kept: list[tuple[float, int]] = []
    for seconds, size in sorted(trace):
        if not kept or size < kept[-1][1]:
            kept.append((seconds, size))
    return kept
