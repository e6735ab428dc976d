"""The one way to make runs.

Commands describe their runs as `Job`s, and the `Runner` makes them on a pool of workers. The
variants' search and solvers run side by side, in `Runner.race`.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from uscp.exact.resources import Resources
from uscp.kernels.compiling import CompileWatcher, watching
from uscp.model.bounds import duration_in_words
from uscp.model.errors import notices
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.run.findings import Findings
from uscp.run.race import Lane, Race
from uscp.run.records import Run, Task
from uscp.run.workers.compile_ahead import CompileAhead
from uscp.run.workers.pool import LocalPool, Pool
from uscp.run.workers.worker import OnProgress
from uscp.system.hardware import cores

_BRIEF_SECONDS = 1.0
_BRIEF_SOLVER_SECONDS = 3.0


@dataclass
class Job:
    """The runs to be made on one instance. Its solvers run after its methods, one after another."""

    instance: Instance
    methods: Sequence[Task] = ()
    solvers: Sequence[Task] = ()
    skip_when_closed: bool = True
    """Whether the remaining solvers are skipped once the minimum is proven.

    They are not if the user named them.
    """
    stop_at_target: bool = False
    """Whether all runs end as soon as one finds a cover of its target size or cost.

    The `Runner` can make no further run after that.
    """
    awaits_engines: bool = True
    """Whether the portfolio waits for all its kernels to compile, or searches meanwhile."""

    given: list[Task] = field(default_factory=list)
    """Placeholder tasks for the bounds and covers that uscp ships or the user supplied.

    They are never run. Their keys look up those results, which are stored as finished runs.
    """

    @property
    def tasks(self) -> list[Task]:
        return [*self.methods, *self.solvers]


class Progress(Protocol):
    """A display of how many runs are done."""

    def begin(self, to_do: int, stored: int, cores: int, length: str) -> None:
        """Announce `to_do` new runs, beside the `stored` ones.

        `length` says in sentences how long they may take.
        """

    def advance(self, runs: int, doing: str) -> None:
        """Count `runs` more runs as done. `doing` describes the latest, as in "tabu on scp41"."""


class Runner:
    """Makes runs on a pool of workers, on `jobs` local cores or on the Dask cluster at `scheduler`.

    Finished runs are kept in `runs` by their keys, and one that is there already is not made again.
    `on_finished` is told of each finished run, and `on_improvement` of each report of an unfinished
    one.
    """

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
        self._on_job_done: Callable[[Job], None] | None = None
        self._untold: deque[Job] = deque()
        self.interrupted = False
        self._pool: Pool
        local_cores = jobs or cores()
        self._warm_up = CompileAhead(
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
        """Return what the runs of these jobs, all on one instance, have found so far."""
        tasks = [task for job in jobs for task in (*job.tasks, *job.given)]
        made = [(task, self.runs[task.key]) for task in tasks if task.key in self.runs]
        return Findings(made, jobs[0].instance.cost_unit, self.interrupted)

    def run(
        self,
        jobs: Sequence[Job],
        progress: Progress | None = None,
        on_job_done: Callable[[Job], None] | None = None,
    ) -> None:
        """Make each run of these jobs that has no result in `self.runs` yet, and add it there.

        `on_job_done` is called with each finished job in their order, except for the last.
        """
        self._progress, self._on_job_done, self._untold = progress, on_job_done, deque(jobs)
        methods = self._missing_methods(jobs)
        solvers = {
            id(job): [self._prepared(t, job) for t in self._open_solvers(job)] for job in jobs
        }
        self._announce(jobs, methods, solvers)
        if on_job_done and jobs[1:] and self._may_go_first(jobs[0]):
            self._run_methods([(task, job) for task, job in methods if job is jobs[0]])
            self._run_first_solvers(jobs[0], solvers[id(jobs[0])])
        self._run_methods([(task, job) for task, job in methods if task.key not in self.runs])
        for job in jobs:
            self._start_solver(job, solvers[id(job)])
        while self._pending:
            job = self._finish_one()
            self._start_solver(job, solvers[id(job)])

    def race(
        self, instance: Instance, lanes: Sequence[Lane], seconds: float | None, earlier: Findings
    ) -> tuple[Findings, float]:
        """Run sequences of tasks (`lanes`) side by side, until the gap closes or `seconds` pass.

        Each task starts from the best cover and bound so far, those of `earlier` included. Return
        all the findings, and the seconds taken apart from compiling. After Ctrl-C the findings
        include what the unfinished runs had found.
        """
        assert isinstance(self._pool, LocalPool)
        race = Race(self._pool, instance, Budget(seconds), earlier)
        try:
            with watching(CompileWatcher(race.budget.clock.paused, lambda: None)):
                spent = race.run(lanes)
        except KeyboardInterrupt:
            self.interrupted, spent = True, race.budget.clock.elapsed()
            race.salvage()
        return replace(earlier, made=race.made, interrupted=self.interrupted), spent

    def _missing_methods(self, jobs: Sequence[Job]) -> list[tuple[Task, Job]]:
        """List the methods' runs that are still to be made, each once even if jobs share it."""
        missing: dict[str, tuple[Task, Job]] = {}
        for job in jobs:
            for task in job.methods:
                if task.key not in self.runs:
                    missing.setdefault(task.key, (task, job))
        return list(missing.values())

    def _announce(
        self, jobs: Sequence[Job], methods: list[tuple[Task, Job]], solvers: dict[int, list[Task]]
    ) -> None:
        """Tell the background compiler and the progress display of the runs that are to come."""
        tasks = [*methods, *((task, job) for job in jobs for task in solvers[id(job)])]
        for task, job in tasks:
            self._warm_up.expect(task, job.instance)
        if self._progress:
            own = {task.key for job in jobs for task in job.tasks}
            stored = len(own & self.runs.keys())  # results from elsewhere are among the runs too
            length = self._length([task for task, _ in methods], list(solvers.values()))
            self._progress.begin(len(tasks), stored, self.cores, length)

    def _run_methods(self, methods: list[tuple[Task, Job]]) -> None:
        for task, job in methods:
            self._submit(task, job)
        while self._pending:
            self._finish_one()

    def _run_first_solvers(self, job: Job, waiting: list[Task]) -> None:
        """Run the first of the job's waiting solvers alone, and then the rest if they are brief."""
        self._start_solver(job, waiting)
        while self._pending:
            self._finish_one()
            if all((task.limits.seconds or math.inf) <= _BRIEF_SOLVER_SECONDS for task in waiting):
                self._start_solver(job, waiting)

    def _prepared(self, task: Task, job: Job) -> Task:
        """Return the task, with access to the background compiler if the job asks for no waiting.

        The solver can then start to search while its kernels are compiled.
        """
        if job.awaits_engines:
            return task
        lent = replace(task.resources or Resources(), compiler=self._warm_up.compile_elsewhere)
        return replace(task, resources=lent)

    def _may_go_first(self, job: Job) -> bool:
        """Return whether a job can run ahead of the others, so that its results can be shown early.

        That is so if its methods are brief and its first solver uses every core, so that no core is
        idle for long.
        """
        is_brief = all((t.limits.seconds or math.inf) <= _BRIEF_SECONDS for t in job.methods)
        fills_cores = all(task.spec.threads >= self.cores for task in job.solvers[:1])
        return isinstance(self._pool, LocalPool) and is_brief and fills_cores

    def _is_done(self, job: Job) -> bool:
        has_methods = all(task.key in self.runs for task in job.methods)
        return has_methods and not any(self._open_solvers(job))

    def run_or_salvage(self, job: Job) -> None:
        """Make the job's runs. After Ctrl-C, keep what they had found, and make no more."""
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
        """Wait for the next run to finish, record it, and return its job."""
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
        while self._on_job_done and len(self._untold) > 1 and self._is_done(self._untold[0]):
            self._on_job_done(self._untold.popleft())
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
        """Return whether a proven minimum makes the job's remaining solvers needless."""
        return job.skip_when_closed and self.findings(job).bounds.proven

    def _open_solvers(self, job: Job) -> Iterator[Task]:
        """Yield the job's solver tasks that are still to run, unless the minimum is proven."""
        if not self._is_settled(job):
            yield from (task for task in job.solvers if task.key not in self.runs)

    def _length(self, methods: list[Task], solvers: list[list[Task]]) -> str:
        """Return sentences that say how long these runs may take.

        `solvers` has a list for each instance.

        Solvers mostly end long before their limits, so their limits are not added up.
        """
        timed = [task.limits for task in methods if not task.spec.brief]
        lengths = [limits.seconds for limits in timed if limits.seconds is not None]
        sentences = []
        if any(limits.iterations is not None for limits in timed):
            sentences.append("The methods' time depends on --iterations.")
        elif lengths:
            total = duration_in_words(max(sum(lengths) / self.cores, *lengths))
            if any(limits.target for limits in timed):
                total += " or less, as runs reach their targets"
            sentences.append(f"The methods' limits add up to {total}.")
        if each := max((sum(t.limits.seconds or 0 for t in own) for own in solvers), default=0):
            sentences.append(f"Solvers take up to {each:g} s on each instance that stays open.")
        return " ".join(sentences)
