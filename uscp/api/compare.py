"""`uscp.compare`: run methods and solvers on instances, and score the gaps."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from uscp.analysis.results import Results
from uscp.api.arguments import accepts_numpy, as_source
from uscp.api.comparison import Comparison
from uscp.api.notebook import NotebookProgress, in_notebook
from uscp.catalogue import known as shipped
from uscp.catalogue.names import Named, as_list, load_all
from uscp.catalogue.samples import samples
from uscp.formats.published import read_published
from uscp.formats.reading import ReadOptions
from uscp.model.errors import InputError, Interrupted, listed, notices
from uscp.report.folder import write_report
from uscp.report.gates import Gates
from uscp.run.defaults import solvers_for_compare
from uscp.run.limits import check_numbers, check_target, make_limits
from uscp.run.runner import Job, Progress, Runner
from uscp.run.specs import Methods, method_spec, method_specs, solver_specs
from uscp.study.class_options import read_class_options
from uscp.study.elsewhere import add_results
from uscp.study.merge import added_to, left_out
from uscp.study.plan import Plan, make_plan
from uscp.study.records import Given, Study
from uscp.study.settings import Settings, Target
from uscp.study.store import FILE, Store, read_study
from uscp.study.tables import results_of
from uscp.system.locks import locked

METHODS = ("greedy", "random-greedy", "tabu")
_SECONDS, _EXACT_SECONDS = 1.0, 10.0
_DEMO_SECONDS, _DEMO_EXACT_SECONDS = 0.2, 3.0


@accepts_numpy
def compare(
    instances: Named | Iterable[Named] = "demo",
    methods: Methods = METHODS,
    exact: str | Iterable[str] | None = None,
    *,
    time: float | None = None,
    iterations: int | None = None,
    exact_time: float | None = None,
    runs: int = 10,
    seed: int = 1,
    jobs: int | None = None,
    target: Target = None,
    out: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    sample: bool = False,
    options: str | os.PathLike[str] | None = None,
    published: str | os.PathLike[str] | None = None,
    results: str | os.PathLike[str] | None = None,
    assume_random: bool = False,
    baseline: str | os.PathLike[str] | None = None,
    fail_above: float | None = None,
    fail_above_best_known: float | None = None,
    costs: bool = False,
    cost_column: str | None = None,
    durations: str | os.PathLike[str] | None = None,
    known: bool = True,
    bounds: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None = None,
    add: bool = False,
) -> Comparison:
    """Run each method on each instance, prove lower bounds, and score the gaps.

    Args:
        instances: One or more of: an `Instance`, a file, a folder, a built-in name, or a suite.
        methods: Names with options, as in `"tabu:tenure_factor=0.1"`, or functions that take an
            instance and return a cover. A dict gives each its label.
        exact: The solvers, by name, or `"none"`. By default the portfolio, CP-SAT and PuLP run.
        time: Seconds for each run. The default is 1, or 0.2 for the demo.
        iterations: Iterations for each run, which give the same cover on any machine.
        exact_time: Seconds for each solver on each instance. The default is 10, or 3 for the demo.
        runs: How many seeds each random method gets.
        seed: The first of those seeds.
        jobs: The cores to use. The default is all of them.
        target: A size or cost at which each run stops, or `"best-known"`.
        out: A folder for the study and its report. The same call again makes only missing runs.
        fresh: Make every run anew, even if it is stored.
        scheduler: The address of a Dask cluster that is to make the runs.
        sample: Run on small samples of each instance, whose gaps can be proven.
        options: A file from `uscp tune`, with options for each class of instances.
        published: A CSV file of results from the literature, to show beside the study's.
        results: A CSV file of runs from elsewhere, to score with the study's own.
        assume_random: Give every instance a likely minimum, as if it were drawn at random.
        baseline: An earlier study's folder. A method that is significantly worse is a problem.
        fail_above: A percentage. A mean gap that may exceed it is a problem.
        fail_above_best_known: Likewise, for the mean size above the best known size.
        costs: Minimise the costs that the file states, and not the number of sets.
        cost_column: The column of a table that holds the costs.
        durations: A JUnit XML file whose test times are the costs.
        known: Use the bounds and covers that come with uscp, unless `exact` names the solvers.
        bounds: Certificates, covers, work folders or studies, whose bounds and covers are to count.
        add: Keep what the study in `out` has, and add to it.

    Returns:
        The study, with the DataFrames `instances`, `summary` and `runs`, the list of `problems`,
        and the methods `write` and `plot`. It prints as the gap table.

    Example:
        >>> study = uscp.compare("sts9", ["greedy", "tabu"], "branch", iterations=100, runs=2)
        >>> study.summary["gap_high"].tolist()
        [0.0, 0.0]
    """
    if bounds is not None and not isinstance(bounds, str | os.PathLike):
        bounds = [os.fspath(path) for path in bounds]
    if isinstance(methods, Iterator):  # each of these two is read twice
        methods = list(methods)
    if isinstance(exact, Iterator):
        exact = list(exact)
    settings, costs_from = Settings.among(locals()), dict[str, Any]()
    costs_from.update(costs=costs, cost_column=cost_column, durations=durations)
    named = as_list(instances)
    check_numbers(jobs=jobs)
    if add and out is None:
        raise InputError("add needs the folder of a study in out")
    gates = gates_for(
        fail_above, fail_above_best_known, None if baseline is None else Path(baseline)
    )
    plan = plan_study(named, methods, settings, ReadOptions(**costs_from))
    plan.study.commands = [_as_call(named, methods, vars(settings) | costs_from)]
    found = run_study(
        plan,
        out=None if out is None else Path(out),
        jobs=jobs,
        fresh=fresh,
        add=add,
        scheduler=scheduler,
        progress=NotebookProgress() if in_notebook() else None,
    )
    return Comparison(found, gates.problems(found))


def _as_call(named: list[Named], methods: Methods, keywords: dict[str, Any]) -> str:
    """Write the call that repeats the study, without the keywords that are off."""
    arguments = [as_source(named), as_source(methods)]
    for name, value in keywords.items():
        is_off = value is True if name == "known" else value is None or value is False
        if not is_off:
            arguments.append(f"{name}={as_source(value)}")
    return f"uscp.compare({', '.join(arguments)})"


def gates_for(fail_above: float | None, best_known: float | None, baseline: Path | None) -> Gates:
    """The baseline is read now, before a run is made or its folder is written to."""
    return Gates(fail_above, best_known, results_of(read_study(baseline)) if baseline else None)


def plan_study(
    named: list[Named], methods: Methods, given: Settings, read: ReadOptions | None = None
) -> Plan:
    """Check everything and read every instance, so that no mistake waits for a run to show it."""
    check_numbers(
        time=given.time,
        iterations=given.iterations,
        exact_time=given.exact_time,
        runs=given.runs,
        seed=given.seed,
    )
    options = read_class_options(Path(given.options)) if given.options else None
    specs, solvers = (
        method_specs(methods),
        None if given.exact is None else solver_specs(given.exact),
    )
    instances = load_all(named, read or ReadOptions())
    check_target(given.target, any(instance.cost_unit for instance in instances))
    are_defaults = sorted(specs, key=lambda spec: spec.label) == method_specs(METHODS)
    if are_defaults and any(instance.whole_costs is not None for instance in instances):
        notices.info("tabu is defined for unit costs alone, so weighting takes its place.")
        specs = [method_spec("weighting") if spec.label == "tabu" else spec for spec in specs]
    if not instances or not specs:
        raise InputError("a study needs at least one instance and one method")
    drawn = (
        [draw for instance in instances for draw in samples(instance, given.seed)]
        if given.sample
        else []
    )
    demo = named == ["demo"]
    seconds = float(given.exact_time or (_DEMO_EXACT_SECONDS if demo else _EXACT_SECONDS))
    tuned = options.applied(specs, [one.name for one in instances]) if options else {}
    origins = {draw.instance.name: draw.origin for draw in drawn}
    plan = make_plan(
        [draw.instance for draw in drawn] or instances,
        lambda instance: tuned.get(origins.get(instance.name, instance.name), specs),
        lambda instance: [
            (solver, seconds)
            for solver in (solvers_for_compare(instance) if solvers is None else solvers)
        ],
        limits=make_limits(
            given.time, given.iterations, _DEMO_SECONDS if demo or given.sample else _SECONDS
        ),
        seeds=range(given.seed, given.seed + given.runs),
        target=given.target,
        named_solvers=solvers is not None,
        assume_random=given.assume_random and not given.sample,
    )
    for place, draw in enumerate(drawn):
        plan.study.instances[place] = replace(plan.study.instances[place], sample_of=draw.origin)
    _add_given(plan, given.bounds, with_known=given.known and solvers is None)
    if given.results:
        add_results(plan.study, [job.instance for job in plan.jobs], Path(given.results))
    if given.published:
        plan.study.published = read_published(
            Path(given.published), [record.name for record in plan.study.instances]
        )
    return plan


def _add_given(plan: Plan, paths: Any, *, with_known: bool) -> None:
    instances = [job.instance for job in plan.jobs]
    for instance in instances if with_known else ():
        if found := shipped.known(instance):
            plan.add_given(instance, shipped.SOURCE, Given(*found))
    if paths:
        from uscp.api.given import SOURCE, read_given

        for instance, one in read_given(
            [paths] if isinstance(paths, str | os.PathLike) else paths, instances
        ):
            plan.add_given(instance, SOURCE, one)


def run_study(
    plan: Plan,
    *,
    out: Path | None,
    jobs: int | None,
    fresh: bool = False,
    add: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_job_done: Callable[[Job], None] | None = None,
) -> Results:
    """Make the missing runs, and write the report. After Ctrl-C, it has the finished ones."""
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
            if not fresh:
                plan.study.runs.update(reusable)
            with closing(Runner(jobs, scheduler, plan.study.runs, store.add)) as runner:
                runner.run(plan.jobs, progress, on_job_done)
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
