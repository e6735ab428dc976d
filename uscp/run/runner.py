"""The one way to make runs, and the summary of what they found.

Commands describe their runs as `Job`s, and the `Runner` makes them on a pool of workers. The
variants' search and solvers run side by side, in `Runner.race`.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from uscp.exact.resources import Resources
from uscp.kernels.compiling import CompileWatcher, watching
from uscp.model.bounds import Bounds, Finding, bounds_of, duration_in_words
from uscp.model.errors import RunError, notices
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.proof.rules import Proof, is_kept
from uscp.run.records import Run, Task
from uscp.run.workers.compile_ahead import CompileAhead
from uscp.run.workers.pool import LocalPool, Pool
from uscp.run.workers.worker import OnProgress
from uscp.system.hardware import cores


@dataclass(frozen=True)
class Findings:
    """The finished runs on one instance, from which its best cover, bound and proof are
    worked out.
    """

    made: list[tuple[Task, Run]]
    cost_unit: Fraction | None = None
    interrupted: bool = False
    best_known: int | None = None
    """The best known size from the literature. A lower bound above it is a contradiction."""
    recorded_in: str | None = None
    """The `--work` folder, if the solvers resumed a proof that was saved there.

    The subproblems that it lists as finished were not checked again.
    """

    @cached_property
    def bounds(self) -> Bounds:
        findings = [
            Finding(
                task.spec.label,
                run.size,
                run.bound,
                run.proof.bound if run.proof else None,
                run.checked_in_run,
                run.setting.get("source", task.spec.label),
                self.recorded_in if task.resources else run.setting.get("recorded_in"),
            )
            for task, run in self.made
        ]
        return bounds_of(findings, self.cost_unit, self.best_known)

    @property
    def proof(self) -> Proof | None:
        """The proof of the highest lower bound among those that the runs hold in memory, if any."""
        proofs = [run.proof for _, run in self.made if run.proof]
        return max(proofs, key=lambda proof: proof.bound, default=None)

    @property
    def archived_proof(self) -> Proof | None:
        """The best proof that was too large for memory and was written whole to a certificate file.

        It is None if there is no such proof.
        """
        proofs = [run.proof_in_run for _, run in self.made if run.proof_in_run]
        whole = [proof for proof in proofs if is_kept(proof, or_archived=True)]
        return max(whole, key=lambda proof: proof.bound, default=None)

    @property
    def seconds_left(self) -> float | None:
        """The least of the runs' estimates of the seconds that closing the gap would take. None if
        it is closed.
        """
        estimates = [run.setting.get("seconds_left") for _, run in self.made]
        return None if self.bounds.proven else min(filter(None, estimates), default=None)

    @property
    def seconds(self) -> float:
        """The seconds that the runs took in all, given that methods ran side by side and solvers
        one after another.
        """
        searches = [run.seconds for task, run in self.made if task.spec.kind == "method"]
        proving = [run.seconds for task, run in self.made if task.spec.kind == "solver"]
        return max(searches, default=0.0) + sum(proving)

    def without_solvers_covers(self) -> "Findings":
        """Return a copy without the covers that exact solvers found. Their lower bounds stay."""
        made = [
            (task, run if task.spec.kind == "method" else replace(run, cover=None, size=None))
            for task, run in self.made
        ]
        return replace(self, made=made)

    def require_cover(self) -> Run:
        """Return the run with the best cover.

        It raises `RunError` if a method failed, a bound contradicts a cover, or there is no cover.
        """
        best = self.bounds.best
        if best is None and self.interrupted:
            raise KeyboardInterrupt
        for task, run in self.made:
            if run.error and (task.spec.kind == "method" or best is None):
                raise RunError(f"{task.spec.label} failed: {run.error}")
            if run.error:
                notices.warning(f"{task.spec.label} failed: {run.error}")
        if best is None:
            raise RunError("the time ran out before any cover was found")
        if self.bounds.contradiction:
            raise RunError(f"contradiction: {self.bounds.contradiction}")
        return self.made[best][1]


Lane = Sequence[tuple[Task, float]]
"""The tasks that one core runs in turn, while other cores run theirs (see `Runner.race`).

Each comes with the fraction that it gets of the time that is left when it starts. A method that has
stopped finding better covers gives way to the next task, if there is one.
"""

_BRIEF_SECONDS = 1.0
_BRIEF_SOLVER_SECONDS = 3.0
_LOOK_SECONDS = 0.01  # between two looks at whether a race is over
_PATIENCE_PER_SET = 0.005  # seconds without a better cover, after which a search has stalled


@dataclass
class Job:
    """The runs to be made on one instance. Its solvers run after its methods, one after another."""

    instance: Instance
    methods: Sequence[Task] = ()
    solvers: Sequence[Task] = ()
    skip_when_closed: bool = True
    """Whether the remaining solvers are skipped once the minimum is proven. They are not if the
    user named them.
    """
    stop_at_target: bool = False
    """Whether all runs end as soon as one finds a cover of its target size or cost.

    The `Runner` can make no further run after that.
    """
    awaits_engines: bool = True
    """Whether the portfolio waits for all its kernels to compile. Otherwise it starts searching
    meanwhile.
    """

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
        """Announce `to_do` new runs, beside the `stored` ones. `length` says in sentences how long
        they may take.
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
        race = _Race(self._pool, instance, Budget(seconds), earlier)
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
        """Make the job's runs. After Ctrl-C, keep what the unfinished runs had found, and make no
        more.
        """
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
        """Return whether the job's remaining solvers are needless, because its minimum
        is proven.
        """
        return job.skip_when_closed and self.findings(job).bounds.proven

    def _open_solvers(self, job: Job) -> Iterator[Task]:
        """Yield the job's solver tasks that have not run yet, unless a proven minimum
        spares them.
        """
        if not self._is_settled(job):
            yield from (task for task in job.solvers if task.key not in self.runs)

    def _length(self, methods: list[Task], solvers: list[list[Task]]) -> str:
        """Return sentences that say how long these runs may take. `solvers` has a list for each
        instance.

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


class _Race:
    """The state of `Runner.race`, in which each core works through its own sequence of tasks.

    It holds the tasks that are running, and the runs that are finished.
    """

    def __init__(
        self, pool: LocalPool, instance: Instance, budget: Budget, earlier: Findings
    ) -> None:
        self._pool, self._instance, self.budget = pool, instance, budget
        self._running: dict[str, tuple[Task, Lane]] = {}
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
        """End each search that has stalled, if another task waits for its core.

        A search has stalled if it found its best cover in the first quarter of its time so far, and
        none since for a time that grows with the instance.
        """
        for run in self._pool.unfinished():
            task, rest = self._running.get(run.key, (None, ()))
            if task and task.spec.kind == "method" and rest and run.trace:
                found_at = run.trace[-1][0]
                patience = max(3 * found_at, _PATIENCE_PER_SET * self._instance.n_sets)
                if self.budget.clock.elapsed() > found_at + patience:
                    self._pool.cancel_running(run.key)

    def _note(self, run: Run) -> Lane:
        """Record a finished run, and return the tasks that are to follow it on its core."""
        task, rest = self._running.pop(run.key)
        self.made.append((task, run))
        return rest

    def _bounds(self) -> Bounds:
        """Work out the bounds so far, from the unfinished runs too."""
        unfinished = [run for run in self._pool.unfinished() if run.key in self._running]
        return Findings(self.made + [(self._running[run.key][0], run) for run in unfinished]).bounds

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
                self._running[task.key] = task, lane[place + 1 :]
                self._pool.submit(task, self._instance)
                return
