"""Make the runs of a plan that the store does not hold yet."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from uscp.study.plan import Job, Plan
from uscp.study.pool import Pool
from uscp.study.records import Run, Task
from uscp.study.store import Store

_START_UP_SECONDS = 5


class Progress(Protocol):
    def begin(self, to_do: int, stored: int, cores: int, seconds: float | None) -> None:
        """`seconds` is about the longest that it can take, or None under `--iterations`."""

    def advance(self, runs: int, doing: str) -> None: ...


def execute(
    plan: Plan, store: Store, pool: Pool, *, fresh: bool = False, progress: Progress | None = None
) -> None:
    """Fill in `plan.study.runs`. A run that failed before is tried again."""
    runs = plan.study.runs
    store.set_plan(plan.study)
    if not fresh:
        stored = (store.find(slot.key) for slot in plan.study.slots)
        runs.update({run.key: run for run in stored if run and not run.error})
    methods = {
        task.key: (task, job) for job in plan.jobs for task in job.methods if task.key not in runs
    }
    if progress:
        solvers = [task for job in plan.jobs for task in _open_solvers(plan, job)]
        tasks = [task for task, _ in methods.values()] + solvers
        progress.begin(len(tasks), len(runs), pool.cores, _estimate(tasks, pool))

    def finish(pending: dict[str, tuple[Task, Job]]) -> Job:
        run = pool.next_finished()
        store.add(run)
        runs[run.key] = run
        task, job = pending.pop(run.key)
        if progress:
            progress.advance(1, f"{task.spec.label} on {job.instance.name}")
        return job

    to_solve = {id(job): list(_open_solvers(plan, job)) for job in plan.jobs}
    for task, job in methods.values():
        pool.submit(task, job.instance)
    while methods:
        finish(methods)

    solving: dict[str, tuple[Task, Job]] = {}

    def start_next(job: Job) -> None:
        waiting = to_solve[id(job)]
        while waiting:
            task = waiting.pop(0)
            lower, upper = bounds(job, runs)
            if (
                task.key in runs
                or task.key in solving
                or (plan.skip_when_closed and lower == upper)
            ):
                if progress:
                    progress.advance(1, job.instance.name)
                continue
            task = replace(
                task,
                upper_bound=upper if task.spec.warm else None,
                threads=min(task.spec.threads, pool.threads),
            )
            solving[task.key] = task, job
            pool.submit(task, job.instance)
            return

    for job in plan.jobs:
        start_next(job)
    while solving:
        start_next(finish(solving))


def bounds(job: Job, runs: dict[str, Run]) -> tuple[int, int | None]:
    """The best lower bound so far, or 0, and the size of the best cover."""
    made = [runs[task.key] for task in job.methods + job.solvers if task.key in runs]
    sizes = [run.size for run in made if run.size is not None]
    return max((run.bound or 0 for run in made), default=0), min(sizes, default=None)


def _open_solvers(plan: Plan, job: Job) -> Iterator[Task]:
    lower, upper = bounds(job, plan.study.runs)
    if not (plan.skip_when_closed and lower == upper):
        yield from (task for task in job.solvers if task.key not in plan.study.runs)


def _estimate(tasks: list[Task], pool: Pool) -> float | None:
    timed = [task for task in tasks if not task.spec.brief]
    lengths = [task.limits.seconds for task in timed if task.limits.seconds is not None]
    if len(lengths) < len(timed):
        return None
    cores = [min(task.spec.threads, pool.threads) for task in timed]
    work = sum(seconds * used for seconds, used in zip(lengths, cores, strict=True))
    return _START_UP_SECONDS + max([work / pool.cores, *lengths])
