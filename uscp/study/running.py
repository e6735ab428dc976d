"""Carry out a study's plan: make the runs that are not stored yet, and write the report."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Literal, Protocol

from uscp.model.errors import Interrupted, listed, notices
from uscp.model.settings import Execution
from uscp.report.folder import write_report
from uscp.run.runner import Job, Progress, Runner
from uscp.study.analysis.results import Results
from uscp.study.merge import added_to, left_out
from uscp.study.plan import Plan
from uscp.study.records import Study
from uscp.study.savings import add_savings
from uscp.study.store import FILE, Store
from uscp.study.tables import results_of
from uscp.system.files import locked


class ResultsListener(Protocol):
    """Someone who shows a study's results as soon as there are any, ahead of the report."""

    wants_each_instance: bool

    def instance_done(self, study: Study) -> None:
        """Note that the next instance in the study's order is finished, while others remain."""

    def scored(self, results: Results) -> None:
        """Take the results of the finished study, whose report is yet to be written."""


def run_study(
    plan: Plan,
    execution: Execution,
    progress: Progress | None = None,
    listener: ResultsListener | None = None,
) -> Results:
    """Make the plan's missing runs, store them, and return the scored results.

    If `execution.out` names a folder, the study is stored and its report is written there. Ctrl-C
    raises `Interrupted`, with the results of the finished runs.
    """
    on_instance_done = listener.instance_done if listener and listener.wants_each_instance else None
    out = execution.out
    with ExitStack() as stack:
        if out:
            stack.enter_context(locked(out))
        store = stack.enter_context(closing(Store(out / FILE if out else None)))
        earlier = _study_to_extend(store, plan.study, execution)
        try:
            _prepare_store(store, plan, earlier, fresh=execution.fresh)
            _make_missing_runs(store, plan, execution, progress, on_instance_done)
            # This waits until the last run has ended, so that it takes no time from any.
            store.update_settings(add_savings(plan.study, plan.instances))
            results = results_of(_save_plan(store, plan.study, earlier))
            if listener:
                listener.scored(results)
            if out:
                plots: Literal["usual", "none"] = "usual" if execution.plots else "none"
                write_report(results, out, plots=plots, jobs=execution.jobs)
        except KeyboardInterrupt:
            _save_plan(store, plan.study, earlier)
            raise Interrupted(_report_unfinished(store, out)) from None
    return results


def _study_to_extend(store: Store, study: Study, execution: Execution) -> Study | None:
    """Return the stored study if there is one and `--add` asks to extend it, and otherwise None.

    Without `--add`, warn of the stored instances and methods that the new `study` leaves out.
    """
    if not store.has_plan():
        return None
    earlier = store.study(with_runs=execution.add)
    if execution.add:
        return earlier
    if gone := left_out(earlier, study):
        notices.warning(
            f"{execution.out}: the new report leaves out {listed(gone)}. Those runs are still "
            "stored: with --add, a command keeps what the folder has."
        )
    return None


def _prepare_store(store: Store, plan: Plan, earlier: Study | None, *, fresh: bool) -> None:
    """Save the plan in the store, and add to it the stored runs that need not be made again.

    The results that the plan holds already, such as supplied bounds, are saved too. `earlier` is
    the stored study that is being extended, if any. With `fresh`, no run is reused.
    """
    # This comes first, since it finds the stale runs, which are saved with the plan.
    reusable = store.reusable(plan.tasks)
    _save_plan(store, plan.study, earlier)
    for run in plan.study.runs.values():  # so far, only outside results and supplied bounds
        if store.find(run.key) is None:
            store.add(run)
    if not fresh:
        plan.study.runs.update(reusable)


def _make_missing_runs(
    store: Store,
    plan: Plan,
    execution: Execution,
    progress: Progress | None,
    on_instance_done: Callable[[Study], None] | None,
) -> None:
    """Make the runs that the plan's study lacks, and add each to it and to the store as it ends."""

    def on_job_done(_: Job) -> None:
        if on_instance_done:
            on_instance_done(plan.study)

    with closing(Runner(execution.jobs, execution.scheduler, plan.study.runs, store.add)) as runner:
        runner.run(plan.jobs, progress, on_job_done if on_instance_done else None)


def _save_plan(store: Store, study: Study, earlier: Study | None) -> Study:
    """Store `study` as the plan, joined to any `earlier` one, and return what is stored."""
    whole = study if earlier is None else added_to(earlier, study)
    store.set_plan(whole)
    return whole


def _report_unfinished(store: Store, out: Path | None) -> Results:
    """Return the results of an interrupted study, and write a quick report if there is a folder.

    The runs are read from the store, so that after `--fresh` the older runs fill the gaps.
    """
    results = results_of(store.study())
    if out:
        write_report(results, out, quick=True)
    return results
