"""The one way to make runs. `solve`, `bound`, `compare` and `hypertree` describe theirs as jobs."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from uscp.model.errors import notices
from uscp.model.forecast import duration_in_words
from uscp.model.instance import Instance
from uscp.run.findings import Findings
from uscp.run.records import Run, Task
from uscp.run.workers.handle import OnProgress
from uscp.run.workers.pool import LocalPool, Pool
from uscp.run.workers.warm_up import WarmUp
from uscp.system.hardware import cores

_BRIEF_SECONDS = 1.0


@dataclass
class Job:
    """The runs on one instance. Its solvers run after its methods, one after another."""

    instance: Instance
    methods: Sequence[Task] = ()
    solvers: Sequence[Task] = ()
    skip_when_closed: bool = True
    """False if the user named the solvers, and so wants to see each of them."""
    stop_at_target: bool = False
    """Whether all runs end when one method reaches its target. No run can follow them."""
    awaits_engines: bool = True
    """False if the portfolio is to begin with its first search, while the rest is compiled."""

    given: list[Task] = field(default_factory=list)
    """They stand for bounds and covers that are among the runs from the start."""

    @property
    def tasks(self) -> list[Task]:
        return [*self.methods, *self.solvers]


class Progress(Protocol):
    def begin(self, to_do: int, stored: int, cores: int, length: str) -> None:
        """The `length` says in sentences how long the runs may take."""

    def advance(self, runs: int, doing: str) -> None: ...


class Runner:
    """A pool of workers, here or on a cluster, and the `runs` that have been made, by key."""

    def __init__(
        self,
        jobs: int | None,
        scheduler: str | None = None,
        runs: dict[str, Run] | None = None,
        on_finished: Callable[[Run], None] | None = None,
        on_improvement: OnProgress | None = None,
    ) -> None:
        self.runs, self._on_finished = {} if runs is None else runs, on_finished
        self._pending: dict[str, tuple[Task, Job]] = {}
        self._progress: Progress | None = None
        self.interrupted = False
        self._pool: Pool
        local_cores = jobs or cores()
        self._warm_up = WarmUp(
            local_cores, lambda: isinstance(self._pool, LocalPool) and self._pool.is_timing()
        )
        if scheduler is None:
            self._pool = LocalPool(local_cores, on_improvement, self._warm_up.begin)
        else:
            from uscp.run.workers.cluster import ClusterPool

            self._pool = ClusterPool(scheduler)

    @property
    def cores(self) -> int:
        return self._pool.cores

    def close(self) -> None:
        self._warm_up.close()
        self._pool.close()

    def findings(self, *jobs: Job) -> Findings:
        """What the runs of these jobs, all on one instance, have found so far."""
        tasks = [task for job in jobs for task in (*job.tasks, *job.given)]
        made = [(task, self.runs[task.key]) for task in tasks if task.key in self.runs]
        return Findings(made, jobs[0].instance.cost_unit, self.interrupted)

    def run(
        self,
        jobs: Sequence[Job],
        progress: Progress | None = None,
        on_job_done: Callable[[Job], None] | None = None,
    ) -> None:
        """Make each run of these jobs that is not among the `runs` yet.

        `on_job_done` is told of the jobs in their order, for as long as others remain.
        """
        self._progress = progress
        methods: dict[str, tuple[Task, Job]] = {}
        for job in jobs:
            for task in (task for task in job.methods if task.key not in self.runs):
                methods.setdefault(task.key, (task, job))
        waiting = {
            id(job): [self._prepared(t, job) for t in self._open_solvers(job)] for job in jobs
        }
        tasks = [*methods.values(), *((task, job) for job in jobs for task in waiting[id(job)])]
        for task, job in tasks:
            self._warm_up.expect(task, job.instance)
        if progress:
            own = {task.key for job in jobs for task in job.tasks}
            stored = len(own & self.runs.keys())  # results from elsewhere are among the runs too
            length = self._length([task for task, _ in methods.values()], list(waiting.values()))
            progress.begin(len(tasks), stored, self.cores, length)
        untold = deque(jobs if on_job_done else ())

        def finish_one() -> Job:
            finished = self._finish_one()
            while on_job_done and len(untold) > 1 and self._is_done(untold[0]):
                on_job_done(untold.popleft())
            return finished

        if on_job_done and jobs[1:] and self._may_go_first(jobs[0]):
            for key in [key for key, (_, job) in methods.items() if job is jobs[0]]:
                self._submit(*methods.pop(key))
            while self._pending:
                finish_one()
            self._start_solver(jobs[0], waiting[id(jobs[0])])
            while self._pending:
                finish_one()
        for task, job in methods.values():
            self._submit(task, job)
        while self._pending:
            finish_one()
        for job in jobs:
            self._start_solver(job, waiting[id(job)])
        while self._pending:
            job = finish_one()
            self._start_solver(job, waiting[id(job)])

    def _prepared(self, task: Task, job: Job) -> Task:
        elsewhere = None if job.awaits_engines else self._warm_up.compile_elsewhere
        return replace(task, compile_elsewhere=elsewhere)

    def _may_go_first(self, job: Job) -> bool:
        """Whether its methods and its first solver can run alone, with cores idle only briefly."""
        is_brief = all((t.limits.seconds or math.inf) <= _BRIEF_SECONDS for t in job.methods)
        fills_cores = all(task.spec.threads >= self.cores for task in job.solvers[:1])
        return isinstance(self._pool, LocalPool) and is_brief and fills_cores

    def _is_done(self, job: Job) -> bool:
        has_methods = all(task.key in self.runs for task in job.methods)
        return has_methods and not any(self._open_solvers(job))

    def run_or_salvage(self, job: Job) -> None:
        """Like `run`. After Ctrl-C it keeps what the unfinished runs had, and makes no more."""
        try:
            if not self.interrupted:
                self.run([job])
        except KeyboardInterrupt:
            self.interrupted = True
            self.runs.update({run.key: run for run in self._pool.salvage()})

    def _submit(self, task: Task, job: Job) -> None:
        self._pending[task.key] = task, job
        self._pool.submit(task, job.instance)

    def _finish_one(self) -> Job:
        run = self._pool.next_finished()
        if self._on_finished:
            self._on_finished(run)
        self.runs[run.key] = run
        task, job = self._pending.pop(run.key)
        for warning in dict.fromkeys(run.setting.get("warnings", ())):
            notices.warning(f"{job.instance.name}: within {task.spec.label}, {warning}")
        if job.stop_at_target and run.stop == "target" and isinstance(self._pool, LocalPool):
            self._pool.cancel()
        if self._progress:
            self._progress.advance(1, f"{task.spec.label} on {job.instance.name}")
        return job

    def _start_solver(self, job: Job, waiting: list[Task]) -> None:
        """Start the first of the job's waiting solvers that is still needed."""
        while waiting:
            task = waiting.pop(0)
            if task.key in self.runs or task.key in self._pending or self._is_settled(job):
                if self._progress:
                    self._progress.advance(1, job.instance.name)
                continue
            upper = self.findings(job).bounds.upper if task.spec.warm else None
            threads = min(task.spec.threads, self._pool.threads)
            self._submit(replace(task, upper_bound=upper, threads=threads), job)
            return

    def _is_settled(self, job: Job) -> bool:
        return job.skip_when_closed and self.findings(job).bounds.proven

    def _open_solvers(self, job: Job) -> Iterator[Task]:
        if not self._is_settled(job):
            yield from (task for task in job.solvers if task.key not in self.runs)

    def _length(self, methods: list[Task], solvers: list[list[Task]]) -> str:
        """Solvers mostly end long before their limits, so those are not added up."""
        timed = [task.limits for task in methods if not task.spec.brief]
        lengths = [limits.seconds for limits in timed if limits.seconds is not None]
        sentences = []
        if any(limits.iterations is not None for limits in timed):
            sentences.append("The methods' time depends on --iterations.")
        elif lengths:
            total = duration_in_words(max(sum(lengths) / self.cores, *lengths))
            early = " or less, as runs reach their targets" * any(one.target for one in timed)
            sentences.append(f"The methods' limits add up to {total}{early}.")
        if each := max((sum(t.limits.seconds or 0 for t in own) for own in solvers), default=0):
            sentences.append(f"Solvers take up to {each:g} s on each instance that stays open.")
        return " ".join(sentences)
