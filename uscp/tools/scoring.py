"""Make the runs of `uscp.score`, on worker processes that are kept from one call to the next.

Nothing of a method stays behind after its call, here or in a worker, so a loop may try thousands.
`references.py` has the instances' side, and `feedback.py` puts the result into words.
"""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.util import Finalize
from statistics import fmean
from typing import NamedTuple, TypeVar

import numpy as np

from uscp.model.cover import Cover
from uscp.model.errors import InputError
from uscp.model.instance import Instance, holders_of
from uscp.model.settings import Method
from uscp.proof.units import Amount, amount
from uscp.run.limits import last_moment, limits_for
from uscp.run.own import function as user
from uscp.run.own.command import COMMAND
from uscp.run.records import Limits, Run, Spec, Task
from uscp.run.specs import BUILT_IN, check_suits, method_spec, split_method
from uscp.run.workers.series import SeriesWorkers
from uscp.tools.references import Against, copies_of, reference_of

Item = TypeVar("Item")

_OVERTIME = 0.06  # seconds: just past `last_moment`, after which no cover would count
_LOOK_SECONDS = 0.2  # between two looks for Ctrl-C, which does not end a wait on every system


class ScoredRun(NamedTuple):
    """What one run counts for in a score."""

    cost: Amount
    """The size or cost of its best cover by the deadline, or that of all the sets if it failed."""
    seconds: float
    error: str | None = None
    """Why the run failed, or None if it did not."""
    is_redundant: bool = False
    """Whether its cover has a set that could simply be dropped."""


@dataclass(frozen=True)
class ScoredInstance:
    """A method's runs on one instance, and the size or cost to which their gap is measured."""

    name: str
    n_elements: int
    n_sets: int
    has_costs: bool
    reference: Amount
    against: Against
    basis: str
    runs: list[ScoredRun]

    @property
    def mean(self) -> float:
        """The runs' mean size or cost."""
        return fmean(run.cost for run in self.runs)

    @property
    def gap(self) -> float:
        """The runs' mean excess over the reference, as a fraction of it.

        Above a reference of 0, any excess is an infinite gap, as in a study.
        """
        excess = fmean(run.cost - self.reference for run in self.runs)
        if self.reference:
            return excess / self.reference
        return math.inf if excess else 0.0

    @property
    def errors(self) -> list[str]:
        """The reason of each run that failed."""
        return [run.error for run in self.runs if run.error is not None]


def score_method(
    method: Method, instances: list[Instance], limits: Limits, seeds: range, jobs: int
) -> list[ScoredInstance]:
    """Run the method on a renumbered copy of each instance for each seed, and score the runs."""
    spec = _candidate_spec(method)
    if isinstance(spec, Spec):
        for instance in instances:
            check_suits([spec], instance)
    references = [reference_of(instance, jobs) for instance in instances]
    copies = [
        (seed, copy)
        for instance in instances
        for seed, copy in zip(seeds, copies_of(instance, seeds), strict=True)
    ]
    if isinstance(spec, Spec):
        own = limits_for(spec, limits)
        work = [
            (Task(spec, copy.fingerprint, seed, own, overtime=_OVERTIME), copy)
            for seed, copy in copies
        ]
        runs = _run_all(work, jobs)
    else:
        runs = [_failed(copy, 0.0, spec) for _, copy in copies]
    return [
        ScoredInstance(
            instance.name,
            instance.n_elements,
            instance.n_sets,
            instance.cost_unit is not None,
            amount(reference.value, instance.cost_unit),
            reference.against,
            reference.basis,
            runs[place * len(seeds) : (place + 1) * len(seeds)],
        )
        for place, (instance, reference) in enumerate(zip(instances, references, strict=True))
    ]


def _candidate_spec(method: Method) -> Spec | str:
    """Return the method's spec, or the reason why this function cannot be run at all.

    A fault of the candidate is to be scored. One of the caller, such as an unknown name or a file
    that is not there, raises `InputError`. No code of a candidate's file runs in this process.
    """
    if callable(method):
        try:
            return user.callable_spec(method, travels=False)
        except InputError as error:
            return str(error)
        except Exception as error:  # its annotations are evaluated, and may raise anything
            return f"its parameters cannot be read: {type(error).__name__}: {error}"
    if isinstance(method, str):
        _, name, options = split_method(method)
        file, _, function = (name, "", "") if name.endswith(".py") else name.rpartition(":")
        if name not in BUILT_IN["method"] and file.endswith(".py"):
            written = ",".join(f"{key}={value}" for key, value in options.items())
            return user.unloaded_file_spec(file, function, written)
    return method_spec(method)


def _run_all(work: list[tuple[Task, Instance]], jobs: int) -> list[ScoredRun]:
    """Make the runs on up to `jobs` threads, and return their scores in the same order."""
    waiting = deque(enumerate(work))
    scored: dict[int, ScoredRun] = {}
    errors: list[BaseException] = []

    def serve(workers: SeriesWorkers) -> None:
        try:
            for place, (task, instance) in _taken_from(waiting):
                scored[place] = _scored(task, instance, workers.run(task, instance))
            workers.end_series()
        except BaseException as error:
            errors.append(error)
            waiting.clear()

    threads: list[threading.Thread] = []
    try:
        with ExitStack() as stack:
            for _ in range(min(jobs, len(work))):
                workers = stack.enter_context(_kept_workers())
                (thread := threading.Thread(target=serve, args=[workers], daemon=True)).start()
                threads.append(thread)
            for thread in threads:
                while thread.is_alive():
                    thread.join(_LOOK_SECONDS)
            if errors:
                raise errors[0]
    finally:
        waiting.clear()
        for thread in threads:  # after Ctrl-C, each clears away the worker that has been killed
            thread.join(_LOOK_SECONDS)
    return [scored[place] for place in range(len(work))]


def _taken_from(queue: deque[Item]) -> Iterator[Item]:
    """Remove and yield the first item until there is none. Other threads may take some too."""
    with suppress(IndexError):
        while True:
            yield queue.popleft()


def _scored(task: Task, instance: Instance, run: Run) -> ScoredRun:
    """Score a run by the best cover that it had delivered by its deadline."""
    seconds = task.limits.seconds
    # A program's lateness has been judged by the code that ran it, with time to print.
    due = last_moment(seconds) if seconds and task.spec.function != COMMAND.function else math.inf
    if run.error is not None and (run.traceback or run.seconds <= due):
        return _failed(instance, run.seconds, run.error)
    sizes = [size for when, size in run.trace if when <= due]
    if not sizes or run.cover is None or run.size is None or run.stop == "late":
        return _failed(instance, run.seconds, f"it gave no cover within its {seconds:g} s")
    size = max(min(sizes), run.size)  # a trace may claim sizes, so none counts below the cover's
    is_redundant = size == run.size and _is_redundant(instance, run.cover)
    return ScoredRun(amount(size, instance.cost_unit), run.seconds, None, is_redundant)


def _failed(instance: Instance, seconds: float, reason: str) -> ScoredRun:
    """Score a run as if it had taken every set."""
    return ScoredRun(amount(int(instance.set_costs.sum()), instance.cost_unit), seconds, reason)


def _is_redundant(instance: Instance, cover: Cover) -> bool:
    """Return whether the cover has a set that costs something, and is no element's only holder."""
    is_alone = holders_of(instance, cover) == 1
    is_needed = np.zeros(instance.n_sets, bool)
    is_needed[instance.element_sets[np.repeat(is_alone, np.diff(instance.element_start))]] = True
    return bool((~is_needed[cover] & (instance.set_costs[cover] > 0)).any())


class _KeptWorkers:
    """The workers of one process between its calls of `score`. They are closed when it exits."""

    def __init__(self) -> None:
        self.idle: deque[tuple[object, SeriesWorkers]] = deque()
        """The workers that no thread is using, each with the `_inheritance` that it got."""
        # Unlike `atexit`, this also serves a process of `multiprocessing`, and not its forks.
        Finalize(None, self.close, exitpriority=0)

    def close(self) -> None:
        for _, workers in _taken_from(self.idle):
            workers.close()


_kept: dict[int, _KeptWorkers] = {}
"""The kept workers by the process's id, since a fork must leave its parent's workers alone."""


@contextmanager
def _kept_workers() -> Iterator[SeriesWorkers]:
    """Lend workers to one thread alone, so that a call's Ctrl-C or error ends no other's runs."""
    kept = _kept.get(os.getpid()) or _kept.setdefault(os.getpid(), _KeptWorkers())
    now = _inheritance()
    for then, workers in _taken_from(kept.idle):
        if then == now:
            break
        workers.close()
    else:
        workers = SeriesWorkers()
    try:
        yield workers
    except BaseException:
        workers.close()
        raise
    kept.idle.appendleft((now, workers))  # the last to be used is the most likely to have begun


def _inheritance() -> object:
    """Return what a worker inherits when it starts, and would not see change afterwards."""
    return os.getcwd(), tuple(sys.path), dict(os.environ)
