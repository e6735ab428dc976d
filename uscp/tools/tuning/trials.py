"""Make the runs that evaluate settings, and store them as a study, so that a tuning can resume."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uscp.model.errors import RunError
from uscp.model.instance import Instance
from uscp.model.settings import Target
from uscp.proof.units import amount
from uscp.report.folder import write_report
from uscp.run.records import Limits, Run, Spec
from uscp.run.runner import Job, Progress, Runner
from uscp.study.plan import describe_all, method_tasks, slot_of
from uscp.study.records import Slot, Study
from uscp.study.store import FILE, Store
from uscp.study.tables import results_of
from uscp.system.files import locked
from uscp.tools.tuning.scores import Sizes


@dataclass(frozen=True)
class Terms:
    """The conditions that all the runs of a tuning share: their budget, and where they execute."""

    limits: Limits
    target: Target
    jobs: int | None
    """The number of runs to make at once, or None for the default."""
    scheduler: str | None
    """The address of a Dask scheduler to run on, or None for this machine."""
    command: str
    """The command that started the tuning, which is recorded in the study."""
    progress: Progress | None


class Trials:
    """The evaluator of a tuning's parameter settings.

    It runs them on fixed instances and seeds, and reuses the runs that are stored.
    """

    def __init__(
        self,
        terms: Terms,
        instances: Sequence[Instance],
        seeds: range,
        store: Store,
        runner: Runner,
    ) -> None:
        self._terms, self._instances, self._seeds = terms, instances, seeds
        self._store, self._runner = store, runner
        self._places = np.random.RandomState(0).permutation(len(instances)).tolist()
        self._slots: dict[Slot, None] = {}
        self.study = Study(describe_all(instances, terms.target), [], [terms.command], runner.runs)

    def run(
        self, methods: Callable[[Instance], list[Spec]], count: int | None = None
    ) -> dict[str, Sizes]:
        """Run the `methods` for each instance, and return their objective values by method label.

        With `count`, each method gets only its first `count` runs, where every instance gets one
        seed before any gets the next. Without it, all the runs are made, and their progress is
        shown.
        """
        terms = self._terms
        jobs, slots = [], []
        for instance, record, place in zip(
            self._instances, self.study.instances, self._places, strict=True
        ):
            seeds = self._seeds
            if count is not None:  # the runs are dealt to the instances in turn
                seeds = seeds[: len(range(place, count, len(self._places)))]
            tasks = (
                method_tasks(instance, record, methods(instance), terms.limits, seeds)
                if seeds
                else []
            )
            jobs.append(Job(instance, tasks))
            slots += [
                (instance, slot_of(task, instance, terms.limits, terms.target)) for task in tasks
            ]
        self._slots |= {slot: None for _, slot in slots}
        self.study.slots = list(self._slots)
        runs = self._runner.runs
        runs |= self._store.reusable(
            task for job in jobs for task in job.tasks if task.key not in runs
        )
        self._store.set_plan(self.study)
        self._runner.run(jobs, None if count else terms.progress)
        found: dict[str, Sizes] = {}
        for instance, slot in dict.fromkeys(slots):
            own = found.setdefault(slot.label, {}).setdefault(instance.name, [])
            own.append(_objective_value(runs[slot.key], instance))
        return found

    def seconds_to_best(self, label: str, names: Sequence[str]) -> float:
        """Return the total seconds that the method `label`'s runs took to reach their best covers.

        Only its runs on the instances called `names` count.
        """
        slots = (slot for slot in self._slots if slot.label == label and slot.instance in names)
        return sum(run.trace[-1][0] for slot in slots if (run := self.study.runs[slot.key]).trace)

    def failure(self) -> RunError:
        """Return the error to raise when every setting had a failed or late run."""
        errors = (run.error for run in self.study.runs.values() if run.error)
        return RunError(f"every setting had a run that failed: {next(errors, 'it was late')}")

    def write_report(self, folder: Path | None) -> None:
        """Write the report of the runs so far into `folder`, unless that is None."""
        if folder:
            self._store.set_plan(self.study)
            write_report(results_of(self.study), folder)


@contextmanager
def trials_in(
    folder: Path | None, terms: Terms, instances: Sequence[Instance], seeds: range
) -> Iterator[Trials]:
    """Provide an evaluator that runs parameter settings on these instances and seeds.

    It stores its runs in `folder`, which is locked meanwhile, or in memory if that is None.
    """
    with ExitStack() as stack:
        if folder:
            stack.enter_context(locked(folder))
        store = stack.enter_context(closing(Store(folder and folder / FILE)))
        runner = Runner(terms.jobs, terms.scheduler, {}, store.add)
        yield Trials(terms, instances, seeds, store, stack.enter_context(closing(runner)))


def _objective_value(run: Run, instance: Instance) -> float:
    """Return the size of a run's cover, or its cost as the user gave the costs.

    It is infinity if the run failed or overran its time.
    """
    if run.size is None or run.stop == "late":
        return math.inf
    return float(amount(run.size, instance.cost_unit))
