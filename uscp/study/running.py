"""Carry out a study's plan: make the runs that are not stored yet, and write the report."""

from collections.abc import Callable
from contextlib import ExitStack, closing

from uscp.model.errors import Interrupted, listed, notices
from uscp.model.settings import Execution
from uscp.report.folder import write_report
from uscp.run.runner import Job, Progress, Runner
from uscp.study.analysis.results import Results
from uscp.study.merge import added_to, left_out
from uscp.study.plan import Plan
from uscp.study.records import Study
from uscp.study.store import FILE, Store
from uscp.study.tables import results_of
from uscp.system.files import locked


def run_study(
    plan: Plan,
    execution: Execution,
    progress: Progress | None = None,
    on_instance_done: Callable[[Study], None] | None = None,
) -> Results:
    """Make the plan's missing runs, store them, and write the report if there is a folder.

    `on_instance_done` is called once for each instance in order, for as long as others remain.
    Ctrl-C raises `Interrupted`, with the results of the finished runs.
    """
    out, add = execution.out, execution.add

    def on_job_done(_: Job) -> None:
        if on_instance_done:
            on_instance_done(plan.study)

    with ExitStack() as stack:
        if out:
            stack.enter_context(locked(out))
        store = stack.enter_context(closing(Store(out and out / FILE)))
        earlier = store.study(with_runs=add) if store.has_plan() else None
        if earlier and not add and (gone := left_out(earlier, plan.study)):
            notices.warning(
                f"{out}: the new report leaves out {listed(gone)}. Those runs are still stored: "
                "with --add, a command keeps what the folder has."
            )

        def planned() -> Study:
            store.set_plan(
                whole := added_to(earlier, plan.study) if add and earlier else plan.study
            )
            return whole

        try:
            reusable = store.reusable(plan.tasks)
            planned()
            for run in plan.study.runs.values():  # those from elsewhere, and what was given
                if store.find(run.key) is None:
                    store.add(run)
            if not execution.fresh:
                plan.study.runs.update(reusable)
            with closing(
                Runner(execution.jobs, execution.scheduler, plan.study.runs, store.add)
            ) as runner:
                runner.run(plan.jobs, progress, on_job_done if on_instance_done else None)
            results = results_of(planned())
            if out:
                write_report(results, out)
        except KeyboardInterrupt:
            planned()
            results = results_of(store.study())  # after --fresh, the older runs fill the gaps
            if out:
                write_report(results, out, quick=True)
            raise Interrupted(results) from None
    return results
